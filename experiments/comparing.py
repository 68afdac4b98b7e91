"""Comparing methods across instances, from a study or from anyone's scores."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from experiments.amounts import without_noise
from experiments.details import Details
from experiments.front_details import FrontDetails
from experiments.outline import Outline
from experiments.replication.trials import ordinary_part
from experiments.results import StudyResults
from experiments.score_frames import by_method
from experiments.statistics import across
from experiments.statistics.across import Comparison
from experiments.statistics.gaps import mean_integrals
from experiments.statistics.misses import misses_last, scores_with_misses
from experiments.statistics.within import pairwise_runs
from models.problem.errors import InputError


def compare(
    scores: pd.DataFrame | StudyResults,
    *,
    maximize: bool = False,
    alpha: float = 0.05,
    control: str | None = None,
    metric: str | Sequence[str] | None = None,
) -> Comparison:
    """Compare the columns (methods) of a table with a row per instance, or a study's methods.

    Methods with no score at all are left out, and then instances with a score missing. Each method
    is also tested against `control`. A study is scored as in its report, with its control.

    A table may also have a row per score. If it holds several metrics, `metric` chooses one.
    """
    metrics = list(map(str, metric if isinstance(metric, list | tuple) else [metric]))
    if isinstance(scores, pd.DataFrame):
        table = by_method(scores, [] if metric is None else metrics)
        return across.compare(table, maximize=maximize, alpha=alpha, control=control)
    if not isinstance(scores, StudyResults):
        raise InputError(f"compare takes a DataFrame or StudyResults, not {type(scores).__name__}")
    if metric is not None:
        raise InputError("a study is scored as in its report: leave out metric")
    if maximize:
        what = (
            "indicators have their own directions"
            if scores.has_fronts
            else "objective is minimised"
        )
        raise InputError(f"a study's {what}: leave out maximize")
    study = scores if scores.has_fronts else ordinary_part(scores)
    details = Outline(study)
    if details.unfinished:
        warnings.warn("the study is unfinished: only the runs that ended count", stacklevel=2)
    for caution in [*details.marks.cautions(), *details.marks.borrowings()]:
        warnings.warn(caution, stacklevel=2)
    return compare_study(study, alpha, control)


def compare_runs(study: StudyResults) -> pd.DataFrame:
    """The tests on each instance. Every table takes them from here, so that none can disagree.

    They are of the final values under every measure, since tables print them beside those values.
    """
    details, runs, missed = Outline(study), study.runs, study.missed
    if study.has_fronts:
        fronts = FrontDetails(study)
        runs, missed = fronts.costs, fronts.unscored_misses
    runs = misses_last(runs.assign(value=runs["value"].astype(float).map(without_noise)), missed)
    return pairwise_runs(runs, control=details.control, untested=details.marks.borrowed_cells)


def compare_study(
    study: StudyResults, alpha: float = 0.05, control: str | None = None
) -> Comparison:
    scores, instances, words = (_indicators if study.has_fronts else _gaps)(study)
    comparison = across.compare(
        scores.reindex(index=instances, columns=list(study.methods)),
        alpha=alpha,
        control=Outline(study).control if control is None else control,
    )
    return replace(comparison, score=words)


def _gaps(study: StudyResults) -> tuple[pd.DataFrame, list[str], str]:
    """The scores, of which less is better; the instances that have them; and their name."""
    details = Details(study)
    if details.report.measure == "integral":
        scores = mean_integrals(study.runs)
    else:
        runs = study.runs if details.report.measure == "gap" else details.runs_against_best_known
        scores = scores_with_misses(runs, details.missed)
    return scores, details.measured, details.score_words


def _indicators(study: StudyResults) -> tuple[pd.DataFrame, list[str], str]:
    details = FrontDetails(study)
    scores = scores_with_misses(details.costs, details.unscored_misses)
    return scores, details.known, details.indicator.words
