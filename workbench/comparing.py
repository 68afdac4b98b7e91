"""Comparing methods across instances, from a study or from anyone's scores."""

from collections.abc import Mapping, Sequence
from os import PathLike

import pandas as pd

from experiments.replication.trials import ordinary_part
from experiments.results.comparing import compare_with_cautions
from experiments.results.frames import StudyResults
from experiments.statistics import across
from experiments.statistics.across import Comparison
from models.problem.errors import InputError
from workbench.files.cells.options import options_from
from workbench.files.contents.scores import SCORE_OPTIONS, read_scores


def compare(
    scores: pd.DataFrame | StudyResults | str | PathLike[str],
    *,
    maximize: bool | None = None,
    alpha: float = 0.05,
    control: str | None = None,
    metric: str | Sequence[str] | None = None,
    columns: Mapping[str, str] | None = None,
    ignore: str | Sequence[str] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Comparison:
    """Compare the methods of a study, or of a table of scores in a DataFrame or a file.

    The table has a row per instance and a column per method, or a row per score. If it holds
    several measures, `metric` chooses one. Lower is better unless `maximize`, which must be given
    if the measure's name says otherwise. The other keywords are the command's flags, as in
    `columns={"instance": "family+instance"}`.

    Each method is also tested against `control`. A study is scored as in its report.
    """
    chosen = options_from(
        {
            "columns": columns,
            "ignore": ignore,
            "sheet": sheet,
            "decimal": decimal,
            "encoding": encoding,
        }
    )
    if isinstance(scores, StudyResults):
        given = [name for name in SCORE_OPTIONS if chosen.is_given(name)]
        given += ["metric"] * bool(metric) + ["maximize"] * (maximize is not None)
        if given:
            raise InputError(f"a study is scored as in its report: leave out {', '.join(given)}")
        study = scores if scores.has_fronts else ordinary_part(scores)
        return compare_with_cautions(study, alpha, control)
    if not isinstance(scores, pd.DataFrame | str | PathLike):
        raise InputError(
            f"compare takes a DataFrame, a path or StudyResults, not {type(scores).__name__}"
        )
    metrics = metric if isinstance(metric, list | tuple) else [] if metric is None else [metric]
    table = read_scores(scores, chosen, list(map(str, metrics)), maximize)
    return across.compare(table, maximize=bool(maximize), alpha=alpha, control=control)
