"""Running a study from start to report, and solving again the runs whose proofs are doubtful."""

import json
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from experiments.provenance import usable_cores
from experiments.results.audit import Audit, in_brief
from experiments.running.runner import Progress, run_missing, run_tasks
from experiments.studies import store
from experiments.studies.design import (
    Configuration,
    RunId,
    Study,
    Task,
    has_own_objective,
    is_edited,
    repeat_id,
)
from experiments.studies.out_folder import check_free, publishing
from models.contract.budget import Budget
from models.problem.errors import whole
from models.problem.instance import Instance
from models.problem.pair import Pair
from workbench.method_table import FRONT_METHODS, METHODS
from workbench.methods import built_in_method, find_method, find_pair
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
    """The number of worker processes: as given, or one for each core."""
    return usable_cores() if jobs is None else whole(jobs, "the number of jobs", 1, 4096)


def run_and_report(
    study: Study,
    out: Path,
    jobs: int | None,
    client: Any,
    report: bool,
    progress: Progress | None = None,
) -> tuple["StudyResults", "Report | None"]:
    """As `run_study`, and returns the report too. The folder is locked until that is written."""
    jobs = job_count(jobs)
    tables = ["runs.csv", "points.csv"] if isinstance(study.objective, Pair) else ["runs.csv"]
    check_free(out, [*tables, "report.html", "article.tex"] if report else tables)
    with store.writing(out) as writer:
        study = run_missing(study, writer, jobs, client, progress)
        solve_again(out, writer, jobs, client, progress, (*study.configurations, *study.references))
        from experiments.reports.study_report import cautions, write_runs, write_study_report
        from experiments.results.frames import StudyResults

        results = StudyResults(out)
        for caution in cautions(results):
            warnings.warn(caution, stacklevel=3)
        if report:
            return results, write_study_report(results)
        with publishing(out) as draft:
            write_runs(results, draft)
    if (out / "report.html").exists():
        warnings.warn(
            f"the report in {out} was not updated: run `tugbench report` to write it again",
            stacklevel=3,
        )
    return results, None


def solve_again(
    folder: Path,
    writer: store.Writer,
    jobs: int,
    client: Any = None,
    progress: Progress | None = None,
    configurations: Iterable[Configuration] = (),
) -> tuple[int, int]:
    """Repeat the runs whose proofs are not used. Returns how many were repeated, and of how many.

    The store holds none of the user's code, so a run that needs some is repeated only if its
    method is among `configurations`.
    """
    with store.reading(folder) as db:
        faults = Audit(db, plan := store.newest_plan(db)).faults
        settings = store.stored_settings(db)
        texts = store.stored_instances(db)
    if "objectives" in plan:
        faults |= _faults_of_fronts(folder)
    given = {configuration.key: configuration for configuration in configurations}
    tasks, repeated = [], []
    for key, fault in faults.items():
        if configuration := given.get(key.method) or _built_in(settings[key.method], plan):
            instance = Instance.from_dict(json.loads(texts[key.instance]))
            tasks.append(Task(repeat_id(key), configuration, instance))
            repeated.append(fault)
    for line in in_brief(repeated, "Each such run is solved again."):
        warnings.warn(line, stacklevel=1)
    run_tasks(tasks, writer, jobs, client, progress)
    return len(tasks), len(faults)


def _faults_of_fronts(folder: Path) -> dict[RunId, str]:
    from experiments.results.fronts import StoredFronts
    from experiments.results.records import Records

    return StoredFronts(folder, Records(folder)).faults


def _built_in(settings: Mapping[str, Any], plan: Mapping[str, Any]) -> Configuration | None:
    """The method with these stored settings, or None if it needs code of the user's."""
    name, params, pair = settings["method"], settings["params"], plan.get("objectives")
    is_ours = name in (FRONT_METHODS if pair else METHODS)
    if not is_ours or has_own_objective(plan) or is_edited(settings):
        return None
    method = (
        find_method(name, find_pair(pair, Path()), params, plugins=False)
        if pair
        else built_in_method(name, settings["objective"], params)
    )
    return Configuration(
        method.name, method, Budget(settings["time_limit"], settings["evaluations"])
    )
