"""Solving again the runs whose stored bounds are false or doubtful."""

import json
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from experiments.results.audit import Audit, in_brief
from experiments.running.runner import Progress, run_tasks
from experiments.studies import store
from experiments.studies.design import (
    Configuration,
    RunId,
    Task,
    has_own_objective,
    is_edited,
    repeat_id,
)
from models.contract.budget import Budget
from models.problem.instance import Instance
from workbench.fronts import FRONT_METHODS, find_front_method
from workbench.methods import METHODS, built_in_method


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
        settings = {key: json.loads(text) for key, text in db.execute("SELECT * FROM methods")}
        texts = dict(db.execute("SELECT key, instance FROM instances"))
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
        find_front_method(name, pair, params, Path(), plugins=False)
        if pair
        else built_in_method(name, settings["objective"], params)
    )
    return Configuration(
        method.name, method, Budget(settings["time_limit"], settings["evaluations"])
    )
