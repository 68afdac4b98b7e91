"""The contract of a method: an instance, a budget and a seed in, a checked result or front out."""

import copy
import dataclasses
import gc
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar, overload

from models.contract.budget import Budget, Clock, Start
from models.contract.evidence import broken_rules, checked_values, is_credible
from models.contract.front import Front
from models.contract.incumbent_front import IncumbentFront, checked_front
from models.contract.result import Improvement, Result, Status, utilisation_of
from models.problem.checker import check_schedule
from models.problem.errors import InputError, MethodError, whole
from models.problem.instance import Instance
from models.problem.members import Ship, Tug
from models.problem.objectives import Objective, is_harbour
from models.problem.pair import Pair
from models.problem.schedule import Schedule, in_ship_order

MAX_SEED = 2**63 - 1
_OBJECTS_PER_COLLECTION = 100_000
TINY = Instance((Ship("J1", 150, 0), Ship("J2", 150, 0)), (Tug("T1", 4000), Tug("T2", 4000)))
TINY_HARBOUR = dataclasses.replace(TINY, tugs=(*TINY.tugs, Tug("T3", 4000, available_from=9)))
"""Instances to warm up on."""

Goal = TypeVar("Goal", Objective, Pair)
Found = TypeVar("Found")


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
    decisions: int | None = None  # of a policy
    on_word: bool = False  # the bound rests on a user's declaration, so it proves no optimum
    prices: Any = None  # of the flow, from which a certificate can be written


Solver = Callable[[Instance, Objective, Budget, int, Any], Outcome]
"""Takes the instance, the objective, the budget, the seed and its own parameters."""


FrontSolver = Callable[[Instance, Pair, Budget, int, Any], IncumbentFront]
"""The same for two objectives."""


def _nothing(*arguments: object) -> None:
    """For a step that an algorithm or a method has no need of."""


@dataclass(frozen=True)
class Algorithm(Generic[Goal, Found]):
    """What a solver's module offers to the table of methods.

    Attributes:
        solve: The solver.
        params: The dataclass of its parameters, if it has any.
        check_size: Takes the instance, the objective in whole numbers and the parameters, and
            raises `TooLarge` before any work.
        warm_up: Compiles for an objective, once a process. With none, a tiny instance is solved.
        load: Compiles what only some instances need.
        check_budget: Takes the parameters and the budget, and refuses a contradiction.
        subsolvers: Other algorithms that it calls. They are warmed up and loaded in its place.
    """

    solve: Callable[[Instance, Goal, Budget, int, Any], Found]
    params: type[Any] | None = None
    check_size: Callable[[Instance, Goal, Any], None] = _nothing
    warm_up: Callable[[Goal], None] | None = None
    load: Callable[[Instance, Goal], None] = _nothing
    check_budget: Callable[[Any, Budget], None] = _nothing
    subsolvers: tuple["Algorithm[Goal, Found]", ...] = ()

    def defaults(self) -> Any:
        """Its parameters, each at its default."""
        return self.params() if self.params else None


SingleAlgorithm = Algorithm[Objective, Outcome]
FrontAlgorithm = Algorithm[Pair, IncumbentFront]


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, carrying the best result found until then."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result


class FrontInterrupted(KeyboardInterrupt):
    """Ctrl-C, carrying the points found until then."""

    def __init__(self, front: Front) -> None:
        super().__init__(front)
        self.front = front


@dataclass(frozen=True)
class Method(Generic[Goal]):
    """A solver with its objective and parameters fixed. It can be pickled for another process.

    Called with an instance, a budget and a seed, it gives a checked `Result`, or for a pair of
    objectives a checked `Front`.

    Attributes:
        solver: A `Solver`, or for a pair a `FrontSolver`.
        settings: As JSON values, all but the name and objective that decides what it computes.
        under_rule: It searches only schedules of the hybrid rule, so its bound says nothing of
            the free optimum.
        warm_up: Imports and compiles, off the clock. It is told whether for a harbour.
        check: Raises an InputError for a task that the method cannot take.
        load: As `warm_up`, for what only some instances need.
        keeps_start: It returns a first schedule that it has not beaten.
    """

    name: str
    solver: Callable[[Instance, Goal, Budget, int, Any], Any]
    objective: Goal
    params: Any = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    under_rule: bool = False
    warm_up: Callable[[bool], None] = _nothing
    check: Callable[[Instance, Budget], None] = _nothing
    load: Callable[[Instance], None] = _nothing
    keeps_start: bool = True
    takes_start: bool = True
    is_policy: bool = False

    @overload
    def __call__(
        self: "Method[Objective]", instance: Instance, budget: Budget, seed: int
    ) -> Result: ...
    @overload
    def __call__(self: "Method[Pair]", instance: Instance, budget: Budget, seed: int) -> Front: ...
    def __call__(
        self: "Method[Any]", instance: Instance, budget: Budget, seed: int
    ) -> Result | Front:
        seed, goal = whole(seed, "the seed", 0, MAX_SEED), self.objective
        nameless = without_name(instance)
        if budget.start and (causes := broken_rules(instance, budget.start.schedule)):
            raise InputError(f"the first schedule is not feasible on this instance: {causes}")
        self.check(nameless, budget)
        self.load(instance)
        self.warm_up(needs_harbour(instance, goal))
        clock = Clock()
        with rare_collections():
            found = self.solver(nameless, goal, budget, seed, self.params)
        seconds = clock.elapsed
        if isinstance(goal, Pair):
            front = checked_front(self.name, goal, found, seed, seconds)
            if found.interrupted:
                raise FrontInterrupted(front)
            return front
        if budget.start and self.keeps_start:
            found = _no_worse(nameless, goal, found, budget.start)
        result = _checked_result(self.name, nameless, goal, found, seed, seconds)
        if found.interrupted:
            raise Interrupted(result)
        return result


AnyMethod = Method[Objective] | Method[Pair]


def needs_harbour(instance: Instance, goal: Objective | Pair) -> bool:
    """Whether a task is for a method's harbour solver. A front has one solver for all tasks."""
    return isinstance(goal, Pair) or is_harbour(instance, goal)


def _no_worse(instance: Instance, objective: Objective, outcome: Outcome, start: Start) -> Outcome:
    """The trace begins with the first schedule, and keeps only what improves on it."""
    if (value := objective.value(instance, start.schedule)) == math.inf:
        raise InputError(f"the first schedule is one that {objective} forbids")
    if outcome.schedule and check_schedule(instance, outcome.schedule):
        return outcome  # to be refused
    trace = (Improvement(0, 0.0, value), *(p for p in outcome.trace if p.value < value))
    if outcome.schedule and objective.value(instance, outcome.schedule) < value:
        return dataclasses.replace(outcome, trace=trace)
    return dataclasses.replace(
        outcome, schedule=start.schedule, trace=trace[:1], found_by=start.found_by, remark=None
    )


def _checked_result(
    name: str, instance: Instance, objective: Objective, outcome: Outcome, seed: int, seconds: float
) -> Result:
    bound, trace = outcome.lower_bound, outcome.trace
    status: Status = "infeasible" if outcome.infeasible else "no-solution"
    value: Any = None
    terms: dict[str, Any] = {}
    if outcome.schedule is not None:
        (value,), terms = checked_values(name, instance, outcome.schedule, [objective])
        if outcome.infeasible:
            raise MethodError(f"{name} returned a schedule, and said that there is none")
        if value == math.inf:
            raise MethodError(f"{name} returned a schedule that {objective} forbids")
        if not is_credible(bound, value, name):
            bound = None
        if trace and trace[-1].value < value:
            raise MethodError(f"{name} recorded {trace[-1].value} and returned {value}")
        if not trace or trace[-1].value > value:
            trace = (*trace, Improvement(outcome.evaluations or 0, seconds, value))
        status = "optimal" if bound == value and not outcome.on_word else "feasible"
    return Result(
        method=name,
        objective=objective.name,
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
        decisions=outcome.decisions,
        found_by=None if outcome.schedule is None else outcome.found_by or name,
        terms=terms or None,
        utilisation=utilisation_of(instance, outcome.schedule or ()),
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
