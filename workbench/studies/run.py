"""Running a study from start to report."""

import os
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from experiments.provenance import usable_cores
from experiments.reports.drawing import helpers_drawing
from experiments.running.runner import Progress, run_missing
from experiments.studies import store
from experiments.studies.design import Study
from experiments.studies.out_folder import check_free, publishing
from models.problem.errors import whole
from models.problem.pair import Pair
from workbench.studies.reprove import solve_again
from workbench.studies.study_file import read_study

if TYPE_CHECKING:
    from experiments.exhibits.report import Report
    from experiments.results.frames import StudyResults


def run_study(
    study: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str],
    *,
    jobs: int | None = None,
    client: Any = None,
    methods: Mapping[str, Callable[..., Any]] | None = None,
    report: bool = True,
) -> "StudyResults":
    """Do the runs that the folder `out` lacks, write the report, and return the results.

    `study` is a TOML file, "bundled:NAME", or a dict of the same form. `methods` adds callables by
    label. Runs go to `jobs` local processes (all cores by default), or to a Dask `client`.
    Failed runs raise nothing: they give a warning, and are listed in `failures`.
    """
    results, _ = run_and_report(read_study(study, methods), Path(out), jobs, client, report)
    return results


def job_count(jobs: int | None) -> int:
    return usable_cores() if jobs is None else whole(jobs, "the number of jobs", 1, 4096)


def run_and_report(
    study: Study,
    out: Path,
    jobs: int | None,
    client: Any,
    report: bool,
    progress: Progress | None = None,
) -> tuple["StudyResults", "Report | None"]:
    """The folder stays locked until the report is written."""
    jobs = job_count(jobs)
    tables = ["runs.csv", "points.csv"] if isinstance(study.objective, Pair) else ["runs.csv"]
    check_free(out, [*tables, "report.html"] if report else tables)
    with store.writing(out) as writer:
        study = run_missing(study, writer, jobs, client, progress)
        solve_again(out, writer, jobs, client, progress, (*study.configurations, *study.references))
        shares_drawing = report and not isinstance(study.objective, Pair)
        with helpers_drawing(out, jobs if shares_drawing else 1) as helpers:
            from experiments.reports.study_report import cautions, write_runs, write_study_report
            from experiments.results.frames import StudyResults

            results = StudyResults(out)
            for caution in cautions(results):
                warnings.warn(caution, stacklevel=3)
            if report:
                return results, write_study_report(results, helpers)
        with publishing(out) as draft:
            write_runs(results, draft)
    if (out / "report.html").exists():
        warnings.warn(
            f"the report in {out} is from before: `tugbench report` renews it", stacklevel=3
        )
    return results, None
