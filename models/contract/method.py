"""The contract of a method: an instance, a budget and a seed in, one checked result out."""

import copy
import dataclasses
import gc
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from models.contract.budget import Budget, Clock, Start
from models.contract.evidence import is_credible
from models.contract.result import Improvement, Result, Status
from models.problem.checker import check_schedule, checked_terms
from models.problem.decimals import plain
from models.problem.errors import InputError, MethodError, whole
from models.problem.instance import Instance
from models.problem.members import Ship, Tug
from models.problem.objectives import MAKESPAN, Objective, is_harbour
from models.problem.schedule import Schedule, in_ship_order

MAX_SEED = 2**63 - 1
_OBJECTS_PER_COLLECTION = 100_000
TINY = Instance((Ship("J1", 150, 0), Ship("J2", 150, 0)), (Tug("T1", 4000), Tug("T2", 4000)))
TINY_HARBOUR = dataclasses.replace(TINY, tugs=(*TINY.tugs, Tug("T3", 4000, available_from=9)))
"""Instances to warm up on."""


@dataclass(frozen=True)
class Outcome:
    """What a solver hands back, before it is checked.

    A solver claims optimality only by a proven `lower_bound` equal to its schedule's value.
    On Ctrl-C it returns its best so far, with `interrupted` set. `infeasible` is for a proof that
    there is no schedule, and says why in a sentence. `found_by` names another method whose schedule
    this is. `remark` is what else a user must know of the result.
    """

    schedule: Schedule | None
    lower_bound: Any = None  # an int from every solver that works `in_whole_numbers`
    evaluations: int | None = None
    trace: tuple[Improvement, ...] = ()
    interrupted: bool = False
    infeasible: str | None = None
    found_by: str | None = None
    remark: str | None = None
    prices: Any = None  # of the flow, from which a certificate can be written


Solver = Callable[[Instance, Objective, Budget, int, Any], Outcome]
"""Takes the instance, the objective, the budget, the seed and its own parameters."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, carrying the best result found until then."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result


@dataclass(frozen=True)
class Method:
    """A solver with its objective and parameters fixed. It can be pickled for another process.

    `settings` holds, as JSON values, everything but the name and objective that decides what the
    solver computes. `warm_up` imports and compiles, off the clock; it is told whether for a
    harbour. `load` does the same for what only some instances need. `check` raises an
    InputError for a task that the method cannot take. A method `under_rule` searches only
    schedules of the hybrid rule, so its bound says nothing of the free optimum. One that
    `keeps_start` returns a first schedule that it has not beaten.
    """

    name: str
    solver: Solver
    objective: Objective = MAKESPAN
    params: Any = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    under_rule: bool = False
    warm_up: Callable[[bool], object] | None = None
    check: Callable[[Instance, Budget], None] | None = None
    load: Callable[[Instance], None] | None = None
    keeps_start: bool = True

    def __call__(self, instance: Instance, budget: Budget, seed: int) -> Result:
        seed = whole(seed, "the seed", 0, MAX_SEED)
        nameless = without_name(instance)
        if budget.start and (violations := check_schedule(instance, budget.start.schedule)):
            causes = "; ".join(map(str, violations[:5]))
            raise InputError(f"the first schedule is not feasible on this instance: {causes}")
        if self.check is not None:
            self.check(nameless, budget)
        if self.load is not None:
            self.load(instance)
        if self.warm_up is not None:
            self.warm_up(is_harbour(instance, self.objective))
        clock = Clock()
        with rare_collections():
            outcome = self.solver(nameless, self.objective, budget, seed, self.params)
        seconds = clock.elapsed
        if budget.start and self.keeps_start:
            outcome = self._no_worse(nameless, outcome, budget.start)
        result = self._checked(nameless, outcome, seed, seconds)
        if outcome.interrupted:
            raise Interrupted(result)
        return result

    def _no_worse(self, instance: Instance, outcome: Outcome, start: Start) -> Outcome:
        """The trace begins with the first schedule, and keeps only what improves on it."""
        if (value := self.objective.value(instance, start.schedule)) == math.inf:
            raise InputError(f"the first schedule is one that {self.objective} forbids")
        if outcome.schedule and check_schedule(instance, outcome.schedule):
            return outcome  # to be refused
        trace = (Improvement(0, 0.0, value), *(p for p in outcome.trace if p.value < value))
        if outcome.schedule and self.objective.value(instance, outcome.schedule) < value:
            return dataclasses.replace(outcome, trace=trace)
        return dataclasses.replace(
            outcome, schedule=start.schedule, trace=trace[:1], found_by=start.found_by, remark=None
        )

    def _checked(self, instance: Instance, outcome: Outcome, seed: int, seconds: float) -> Result:
        bound, trace = outcome.lower_bound, outcome.trace
        status: Status = "infeasible" if outcome.infeasible else "no-solution"
        value: Any = None
        terms: dict[str, Any] = {}
        if outcome.schedule is not None:
            if violations := check_schedule(instance, outcome.schedule):
                causes = "; ".join(map(str, violations[:5]))
                raise MethodError(f"{self.name} returned a wrong schedule: {causes}")
            if outcome.infeasible:
                raise MethodError(f"{self.name} returned a schedule, and said that there is none")
            terms = checked_terms(instance, outcome.schedule)
            if self.objective.is_own:
                value = self.objective.value(instance, outcome.schedule)
            else:
                value = self.objective.of_terms(terms)
            if value == math.inf:
                raise MethodError(f"{self.name} returned a schedule that {self.objective} forbids")
            if not is_credible(bound, value, self.name):
                bound = None
            if trace and trace[-1].value < value:
                raise MethodError(f"{self.name} recorded {trace[-1].value} and returned {value}")
            if not trace or trace[-1].value > value:
                trace = (*trace, Improvement(outcome.evaluations or 0, seconds, value))
            status = "optimal" if bound == value else "feasible"
        return Result(
            method=self.name,
            objective=self.objective.name,
            status=status,
            value=value,
            lower_bound=None if outcome.infeasible else bound,
            makespan=terms.get("makespan"),
            total_waiting=terms.get("waiting"),
            seed=seed,
            evaluations=outcome.evaluations,
            seconds=seconds,
            schedule=in_ship_order(instance, outcome.schedule or ()),
            trace=trace,
            reason=outcome.infeasible or outcome.remark,
            found_by=None if outcome.schedule is None else outcome.found_by or self.name,
            terms={name: plain(term) for name, term in terms.items()} or None,
        )


def without_name(instance: Instance) -> Instance:
    """A copy, since a new instance would be validated again, which takes seconds if it is large."""
    if instance.name:
        instance = copy.copy(instance)
        vars(instance).update(name="")
    return instance


@contextmanager
def rare_collections() -> Iterator[None]:
    """At Python's usual rate, the search for cycles doubles the time to build a long schedule."""
    usual = gc.get_threshold()
    if usual[0]:
        gc.set_threshold(max(usual[0], _OBJECTS_PER_COLLECTION), *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)
