"""A user's `solve(instance, rng, evaluate, **params)` as a method."""

import contextlib
import copy
import dataclasses
import json
import random
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from experiments.study import CODE_HASH
from heuristics.evaluator import BudgetSpent, Evaluator, best_scored
from models.contract.budget import Budget
from models.contract.method import TINY, TINY_HARBOUR, Method, Outcome
from models.contract.result import Result
from models.problem.checker import check_schedule
from models.problem.errors import InputError, MethodError, whole
from models.problem.hybrid_rule import decode, is_late, teams_of_matrix
from models.problem.instance import Instance
from models.problem.objectives import MAKESPAN, Objective
from models.problem.schedule import Job, Schedule, as_jobs
from workbench.plugins.loading import Code, check_call, find_code

DEFAULT_EVALUATIONS = 100_000


@dataclasses.dataclass(frozen=True)
class Plugin:
    code: Code

    def warm_up(self, for_harbour: bool) -> None:
        evaluator = Evaluator(TINY_HARBOUR if for_harbour else TINY, MAKESPAN, Budget(), 0)
        evaluator(evaluator.repair(np.zeros(evaluator.shape)))
        evaluator.order([0, 1])
        evaluator.order([[0, 1]])
        with self.code.function():
            pass

    def __call__(
        self,
        instance: Instance,
        objective: Objective,
        budget: Budget,
        seed: int,
        params: Mapping[str, Any],
    ) -> Outcome:
        if not (budget.evaluations or budget.time_limit):
            budget = Budget(evaluations=DEFAULT_EVALUATIONS)
        own, repairs, shared = np.random.SeedSequence(seed).spawn(3)
        evaluator = Evaluator(instance, objective, budget, int(repairs.generate_state(1)[0]))
        returned, interrupted = None, False
        with self.code.function() as function, _seeded_globals(int(shared.generate_state(1)[0])):
            try:
                returned = function(
                    instance, np.random.default_rng(own), evaluator, **copy.deepcopy(params)
                )
            except BudgetSpent:
                pass
            except KeyboardInterrupt:
                interrupted = True
        best = dataclasses.replace(best_scored(evaluator), interrupted=interrupted)
        if returned is None:
            timed_out = not evaluator.evaluations and evaluator.exhausted
            may_be_late = evaluator.evaluations and instance.features
            if best.schedule is None and not (interrupted or may_be_late or timed_out):
                raise MethodError("the plug-in returned nothing, and scored nothing feasible")
            return best
        schedule = _as_schedule(instance, objective, returned)
        if schedule is None:
            return best
        if not best.trace or check_schedule(instance, schedule):
            return dataclasses.replace(best, schedule=schedule)
        if objective.value(instance, schedule) > best.trace[-1].value:
            return best
        return dataclasses.replace(best, schedule=schedule)


def plugin_method(
    source: Any, objective: Objective, params: Mapping[str, Any], folder: Path, travels: bool
) -> Method:
    """`source` is a callable or "file.py:function"."""
    name, code = find_code(source, folder, travels, "solve")
    check_call(name, code, ("instance", "rng", "evaluate"), params)
    try:
        settings = (
            json.loads(json.dumps({**params, CODE_HASH: code.fingerprint[:16]})) if travels else {}
        )
    except TypeError as error:
        raise InputError(
            f"{name}: parameters are stored, so they must be plain values: {error}"
        ) from None
    plugin = Plugin(code)
    return Method(name, plugin, objective, dict(params), settings, warm_up=plugin.warm_up)


@contextlib.contextmanager
def _seeded_globals(seed: int) -> Iterator[None]:
    """Code that draws from the global generators repeats too, and leaves them as they were."""
    states = random.getstate(), np.random.get_state()
    random.seed(seed)
    np.random.seed(seed)
    try:
        yield
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])


def _as_schedule(instance: Instance, objective: Objective, returned: Any) -> Schedule | None:
    """None for a matrix or order that misses a window, which is a failure but no fault."""
    try:
        if isinstance(returned, Result):
            return returned.schedule or None
        rows = list(returned)
        if not all(isinstance(row, Job | Mapping) for row in rows):
            if np.ndim(rows) == 1:
                once = Evaluator(instance, objective, Budget(), 0)
                once.order(rows)
                return best_scored(once).schedule
            if not np.isin(rows, (0, 1)).all():
                raise InputError("a matrix must hold only 0 and 1")
            decoded = decode(instance, teams_of_matrix(instance, rows))
            return None if is_late(instance, decoded) else decoded
        jobs = as_jobs(rows)
        for job in jobs:
            whole(job.start, f"the start of {job.ship!r}")
        return jobs
    except (ValueError, TypeError) as error:
        raise MethodError(
            f"the plug-in must return a matrix, an order, a list of jobs or nothing: {error}"
        ) from None
