"""Tuning a study's methods, from its file to `tuned.toml`."""

import importlib.util
import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from experiments.running.local import local_workers
from experiments.running.runner import Progress
from experiments.studies import store
from experiments.studies.out_folder import check_free, publishing
from models.problem.errors import InputError, MethodError
from workbench.files.cells.output import check_target
from workbench.studies.run import job_count
from workbench.studies.tuning_file import TuningFile, read_tuning

if TYPE_CHECKING:
    import pandas as pd

    from experiments.exhibits.report import Report

TUNED, FOLDER = "tuned.toml", "tuning"


@dataclass(frozen=True)
class Tuning:
    """`study` is the file to run. `chosen` has each tuned method's values, by its label."""

    study: Path
    chosen: dict[str, dict[str, Any]]
    trials: "pd.DataFrame" = field(repr=False)


def tune_study(
    study: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str],
    *,
    jobs: int | None = None,
    trials: int | None = None,
) -> Tuning:
    """Search the methods' `ranges` on the training instances, and write `out`/tuned.toml.

    `study` is a TOML file or a dict of the same form. Runs that `out` holds are not done again.
    `trials` replaces the number in `[tune]`. A failed trial gives a warning.
    """
    return tune_and_report(checked_tuning(study, Path(out), trials), Path(out), jobs)[0]


def checked_tuning(
    source: str | os.PathLike[str] | Mapping[str, Any], out: Path, trials: int | None
) -> TuningFile:
    if not all(map(importlib.util.find_spec, ("optuna", "tomli_w"))):
        raise InputError(
            "tuning needs Optuna and Tomli-W, which are the extra `tune`: in tugbench's folder, "
            "run pip install '.[tune]'"
        )
    from workbench.studies.tuned_file import study_text

    file = read_tuning(source, trials)
    check_target(out / TUNED, [] if isinstance(source, Mapping) else [source])
    study_text(file.content, file.folder, out)  # refuses now what could not be written at the end
    return file


def tune_and_report(
    file: TuningFile, out: Path, jobs: int | None, progress: Progress | None = None
) -> tuple[Tuning, "Report"]:
    """All but tuned.toml goes in a folder of its own, so that the study can be run in `out` too."""
    from experiments.tuning.bench import Bench
    from experiments.tuning.report import write_tuning_report
    from experiments.tuning.search import search
    from workbench.studies.tuned_file import study_text

    design, folder, jobs = file.design, out / FOLDER, job_count(jobs)
    check_free(out, [TUNED])
    check_free(folder, ["trials.csv", "report.html"])
    with store.writing(folder) as writer:
        with local_workers(jobs) as workers:
            bench = Bench(design, writer, workers)
            histories = search(design, bench, progress or (lambda done, total: None))
        report, trials = write_tuning_report(design, histories, folder)
        for caution in report.cautions:
            warnings.warn(caution, stacklevel=3)
        chosen = {}
        for history in histories:
            if history.winner is None:
                raise MethodError(
                    f"no values of {history.method.label} ran without failure, so {out / TUNED} "
                    f"is not written. The causes are in {folder / 'trials.csv'}"
                )
            chosen[history.method.label] = dict(history.tried[history.winner])
        content = file.with_values(list(chosen.values()))
        with publishing(out) as draft:
            (draft / TUNED).write_text(study_text(content, file.folder, out), encoding="utf-8")
    return Tuning(out / TUNED, chosen, trials), report
