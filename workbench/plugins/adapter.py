"""A user's `solve(instance, rng, evaluate, **params)` as a method, for one objective or two."""

import contextlib
import copy
import dataclasses
import json
import math
import random
import traceback
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from experiments.studies.design import CODE_HASH
from experiments.studies.user_files import Version
from heuristics.evaluator import BudgetSpent, Evaluator, best_scored, finder_of
from heuristics.front_evaluator import FrontEvaluator, front_scored
from heuristics.kernels.driving import limited
from heuristics.kernels.plans import as_orders, as_teams, fault
from heuristics.online.policies import run_policy
from models.compiled.decoder import PlanDecoder
from models.contract.budget import Budget
from models.contract.incumbent_front import IncumbentFront
from models.contract.method import TINY, TINY_HARBOUR, Goal, Method, Outcome
from models.contract.result import Result
from models.problem.checker import check_schedule
from models.problem.errors import InputError, MethodError, whole
from models.problem.hybrid_rule import decode, is_late, teams_of_matrix
from models.problem.instance import Instance
from models.problem.objectives import MAKESPAN, Objective
from models.problem.pair import Pair
from models.problem.schedule import Job, Schedule, as_jobs
from workbench.plugins.functions import (
    Code,
    check_call,
    described,
    find_code,
    first_parameter,
    raised_at,
)

AnyEvaluator = TypeVar("AnyEvaluator", bound=Evaluator)

_UNUSED = "the front holds what the plug-in scored with evaluate; its return value is not used"


@dataclasses.dataclass(frozen=True)
class Plugin:
    """A user's search. One that is `serialised` runs in another process."""

    code: Code
    serialised: bool = False

    def warm_up(self, for_harbour: bool) -> None:
        """Compile the evaluator's kernels, and import the user's code."""
        evaluator = Evaluator(TINY_HARBOUR if for_harbour else TINY, MAKESPAN, Budget(), 0)
        evaluator(evaluator.repair(np.zeros(evaluator.shape)))
        evaluator.order([0, 1])
        evaluator.order([[0, 1]])
        with self.code.function():
            pass

    def solve(
        self,
        instance: Instance,
        objective: Objective,
        budget: Budget,
        seed: int,
        params: Mapping[str, Any],
    ) -> Outcome:
        """The better of what it returns and the best that it scored."""
        make = partial(Evaluator, instance, objective)
        evaluator, returned, interrupted = self._run(make, instance, budget, seed, params)
        best = dataclasses.replace(best_scored(evaluator), interrupted=interrupted)
        if returned is None:
            timed_out = not evaluator.evaluations and evaluator.exhausted
            may_all_fail = evaluator.evaluations and (instance.features or objective.is_own)
            if best.schedule is None and not (
                interrupted or may_all_fail or timed_out or budget.start
            ):
                raise MethodError("the plug-in returned nothing, and scored nothing feasible")
        else:
            best = _better(instance, objective, best, _as_schedule(instance, returned))
        return dataclasses.replace(best, found_by=finder_of(evaluator, best.schedule))

    def solve_front(
        self, instance: Instance, pair: Pair, budget: Budget, seed: int, params: Mapping[str, Any]
    ) -> IncumbentFront:
        """The front of all that it scored."""
        make = partial(FrontEvaluator, instance, pair)
        evaluator, returned, interrupted = self._run(make, instance, budget, seed, params)
        if not (evaluator.evaluations or evaluator.exhausted or interrupted):
            raise MethodError(
                "the plug-in scored nothing: a front is built from what is passed to evaluate"
            )
        best = front_scored(evaluator)
        best.interrupted = interrupted
        best.reason = _UNUSED if returned is not None and best.archive else None
        return best

    def dispatch(
        self,
        instance: Instance,
        objective: Objective,
        budget: Budget,
        seed: int,
        params: Mapping[str, Any],
    ) -> Outcome:
        """The day that a user's `policy(view, rng, **params)` brings about."""
        own, _, shared = np.random.SeedSequence(seed).spawn(3)
        with self._calling(shared) as function:
            policy = partial(function, **copy.deepcopy(params))
            rng = np.random.default_rng(own)
            return run_policy(instance, lambda view: _as_answer(policy(view, rng)))

    def _run(
        self,
        make: Callable[[Budget, int], AnyEvaluator],
        instance: Instance,
        budget: Budget,
        seed: int,
        params: Mapping[str, Any],
    ) -> tuple[AnyEvaluator, Any, bool]:
        """The evaluator that it used, what it returned, and whether Ctrl-C ended it."""
        own, repairs, shared = np.random.SeedSequence(seed).spawn(3)
        evaluator = make(limited(budget), int(repairs.generate_state(1)[0]))
        returned, interrupted = None, False
        with self._calling(shared) as function:
            try:
                returned = function(
                    instance, np.random.default_rng(own), evaluator, **copy.deepcopy(params)
                )
            except BudgetSpent:
                pass
            except KeyboardInterrupt:
                interrupted = True
        return evaluator, returned, interrupted

    @contextlib.contextmanager
    def _calling(self, seed: np.random.SeedSequence) -> Iterator[Callable[..., Any]]:
        """The user's function, with the global generators seeded, and its failures placed."""
        with self.code.function() as function, _seeded_globals(int(seed.generate_state(1)[0])):
            try:
                yield function
            except InputError as error:  # shown with no traceback, so it must name its own place
                error.args = (f"{error}{raised_at(error)}",)
                raise
            except Exception as error:
                if not self.serialised or isinstance(error, MethodError):
                    raise
                # A study shows a failure's first line, and its last frames may all be a library's.
                frames = "".join(traceback.format_tb(error.__traceback__)[-4:])
                raise MethodError(f"{described(error)}\n{frames}".rstrip()) from error


def _as_answer(returned: Any) -> Any:
    """A policy may return a result, or nothing."""
    return (
        returned.schedule if isinstance(returned, Result) else () if returned is None else returned
    )


def _better(
    instance: Instance, objective: Objective, scored: Outcome, returned: Schedule | None
) -> Outcome:
    """A plug-in may keep a constraint that the evaluator knows nothing of, so a swap is told."""
    if returned is not None and check_schedule(instance, returned):
        return dataclasses.replace(scored, schedule=returned)  # to be refused
    value = math.inf if returned is None else objective.value(instance, returned)
    if value < math.inf and (not scored.trace or value <= scored.trace[-1].value):
        return dataclasses.replace(scored, schedule=returned)
    if not scored.trace:
        return scored
    fate = f"whose value is {value}"
    if value == math.inf:
        fate = "which is infeasible" if returned is None else f"which {objective} forbids"
    remark = (
        f"the result is a candidate that the plug-in scored, of value {scored.trace[-1].value}, "
        f"and not what it returned, {fate}. If that candidate breaks a constraint of yours, state "
        "the constraint in an objective function, which forbids a schedule by giving infinity"
    )
    return dataclasses.replace(scored, remark=remark)


def plugin_method(
    source: Any, goal: Goal, params: Mapping[str, Any], folder: Path, serialised: bool
) -> Method[Goal]:
    """The method of a callable, or of "file.py:function" from `folder`."""
    name, code = find_code(source, folder, serialised, "solve")
    is_policy = first_parameter(name, code) == "view"
    check_call(
        name, code, ("view", "rng") if is_policy else ("instance", "rng", "evaluate"), params
    )
    if is_policy and isinstance(goal, Pair):
        raise InputError(f"{name} is a policy, which takes one objective")
    try:
        stored = json.loads(json.dumps(dict(params))) if serialised else {}
        settings = {**stored, CODE_HASH: Version.of(code.origin)} if serialised else {}
    except TypeError as error:
        raise InputError(
            f"{name}: parameters are stored, so they must be JSON values: {error}"
        ) from None
    plugin = Plugin(code, serialised)
    solver = plugin.solve_front if isinstance(goal, Pair) else plugin.solve
    if is_policy:
        return Method(
            name, plugin.dispatch, goal, dict(params), settings, keeps_start=False, is_policy=True
        )
    return Method(name, solver, goal, dict(params), settings, warm_up=plugin.warm_up)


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


def _as_schedule(instance: Instance, returned: Any) -> Schedule | None:
    """None for a matrix, order or plan that misses a window, which is a failure but no fault."""
    try:
        if isinstance(returned, Result):
            return returned.schedule or None
        rows = list(returned)
        if not all(isinstance(row, Job | Mapping) for row in rows):
            decoded = _decoded(instance, rows)
            return None if is_late(instance, decoded) else decoded
        jobs = as_jobs(rows)
        for job in jobs:
            whole(job.start, f"the start of {job.ship!r}")
        return jobs
    except (ValueError, TypeError) as error:
        raise MethodError(
            f"the plug-in must return a matrix, an order, a plan (order, teams), a list of jobs "
            f"or nothing: {error}"
        ) from None


def _decoded(instance: Instance, rows: list[Any]) -> Schedule:
    is_plan = len(rows) == 2 and np.ndim(rows[1]) == 2
    if not is_plan and np.ndim(rows) != 1:
        if not np.isin(rows, (0, 1)).all():
            raise InputError("a matrix must hold only 0 and 1")
        return decode(instance, teams_of_matrix(instance, rows))
    order = as_orders(rows[0] if is_plan else rows, len(instance.ships))
    teams = as_teams(rows[1], (len(instance.tugs), len(instance.ships))) if is_plan else None
    if order.ndim != 1 or (teams is not None and teams.ndim != 2):
        raise InputError("a returned plan must have one order, not several")
    decoder = PlanDecoder(instance, MAKESPAN)
    if (code := decoder.value(order, teams)) < 0:
        raise fault(code, order)
    return decoder.schedule(order, teams)
