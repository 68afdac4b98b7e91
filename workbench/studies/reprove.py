"""Solving again the runs whose stored bounds are false or doubtful. The store is all it needs."""

import json
import warnings
from pathlib import Path
from typing import Any

from experiments import store
from experiments.proofs import Audit, Proof, refutation
from experiments.running.runner import Progress, run_tasks
from experiments.study import Entrant, Task, repeat_id
from models.contract.budget import Budget
from models.problem.instance import Instance
from models.problem.objectives import as_objective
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
        wanted = audit.refuted + (audit.doubted if doubted_too else [])
        # The store holds none of the user's code.
        is_own = as_objective(plan["objective"]).is_own
        proofs = [p for p in wanted if p.settings["method"] in METHODS and not is_own]
        texts = dict(db.execute("SELECT key, instance FROM instances")) if proofs else {}
    for line in dict.fromkeys(map(refutation, audit.refuted)):
        warnings.warn(f"{line} It is solved again.", stacklevel=1)
    tasks = [_task(proof, texts[proof.first.instance]) for proof in proofs]
    run_tasks(tasks, writer, jobs, client, progress)
    return len(tasks)


def _task(proof: Proof, instance: str) -> Task:
    settings = proof.settings
    method = built_in_method(settings["method"], settings["objective"], settings["params"])
    entrant = Entrant(method.name, method, Budget(settings["time_limit"], settings["evaluations"]))
    return Task(repeat_id(proof.latest), entrant, Instance.from_dict(json.loads(instance)))
