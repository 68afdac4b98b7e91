"""Solving again the runs whose stored bounds are false or doubtful. The store is all it needs."""

import json
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from experiments import store
from experiments.proofs import Audit, refutation
from experiments.running.runner import Progress, run_tasks
from experiments.study import Entrant, RunId, Task, has_own_objective, repeat_id
from models.contract.budget import Budget
from models.problem.instance import Instance
from workbench.fronts import FRONT_METHODS, find_front_method
from workbench.methods import METHODS, built_in_method


def solve_again(
    folder: Path,
    writer: store.Writer,
    doubted_too: bool,
    jobs: int,
    client: Any = None,
    progress: Progress | None = None,
) -> int:
    """Returns how many runs were repeated."""
    with store.reading(folder) as db:
        audit = Audit(db, plan := store.newest_plan(db))
        settings = {key: json.loads(text) for key, text in db.execute("SELECT * FROM methods")}
        texts = dict(db.execute("SELECT key, instance FROM instances"))
    faults = {proof.latest: refutation(proof) for proof in audit.refuted}
    if pair := plan.get("objectives"):
        faults |= _refuted_fronts(folder)
    for line in dict.fromkeys(faults.values()):
        warnings.warn(f"{line} It is solved again.", stacklevel=1)
    wanted = [*faults, *(proof.latest for proof in audit.doubted if doubted_too)]
    # The store holds none of the user's code.
    tasks = [
        _task(key, settings[key.method], pair, texts[key.instance])
        for key in wanted
        if settings[key.method]["method"] in (FRONT_METHODS if pair else METHODS)
        and not has_own_objective(plan)
    ]
    run_tasks(tasks, writer, jobs, client, progress)
    return len(tasks)


def _refuted_fronts(folder: Path) -> dict[RunId, str]:
    from experiments.fronts.stored import StoredFronts
    from experiments.records import Records

    return StoredFronts(folder, Records(folder)).refuted


def _task(latest: RunId, settings: Mapping[str, Any], pair: list[str] | None, text: str) -> Task:
    name, params = settings["method"], settings["params"]
    method = (
        find_front_method(name, pair, params, Path(), plugins=False)
        if pair
        else built_in_method(name, settings["objective"], params)
    )
    entrant = Entrant(method.name, method, Budget(settings["time_limit"], settings["evaluations"]))
    return Task(repeat_id(latest), entrant, Instance.from_dict(json.loads(text)))
