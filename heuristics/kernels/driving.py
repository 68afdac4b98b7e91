"""Running a compiled search: its budget, its record, and its pauses for a user's function."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from heuristics.kernels.positions import copy_position
from models.arrays import Array
from models.compiled.timing import LATE
from models.compiling import inline_kernel
from models.contract.budget import DEFAULT_EVALUATIONS, Budget, Clock
from models.contract.incumbent import NO_VALUE
from models.contract.incumbent_front import IncumbentFront
from models.contract.interrupts import deferred_interrupt
from models.contract.method import Outcome
from models.contract.result import Improvement
from models.problem.decimals import plain
from models.problem.errors import InputError
from models.problem.instance import Instance
from models.problem.objectives import BREACHED, Objective
from models.problem.schedule import Schedule

_CELLS_PER_SLICE = 4_000_000  # some milliseconds of work, between looks at the clock


class Driven(Protocol):
    """A search's state. Values are floats, which hold our whole ones exactly.

    A kernel cannot call a user's function. Where it `asks`, it leaves a position in `question`,
    sets `is_waiting` and returns. Called again, it takes up that evaluation with the new `value`.
    """

    @property
    def best(self) -> Array: ...
    @property
    def best_value(self) -> Array: ...
    @property
    def asks(self) -> bool: ...
    @property
    def is_waiting(self) -> Array: ...
    @property
    def question(self) -> Array: ...
    @property
    def value(self) -> Array: ...


class Encoding(NamedTuple):
    """What a position stands for, and its score where a user's function forbids that."""

    schedule: Callable[[Array], Schedule]
    forbidden: float


def check_range(params: object, least: float, most: float, *names: str) -> None:
    for name in names:
        if not least <= (given := getattr(params, name)) <= most:
            raise InputError(f"{name} must be from {least:,} to {most:,}, not {given}")


def slice_length(instance: Instance) -> int:
    """In evaluations."""
    return max(1, _CELLS_PER_SLICE // (len(instance.ships) * max(len(instance.tugs), 16)))


def limited(budget: Budget) -> Budget:
    """For a search that has no end of its own."""
    has_limit = budget.evaluations or budget.time_limit
    return budget if has_limit else replace(budget, evaluations=DEFAULT_EVALUATIONS)


@inline_kernel
def must_wait(run: Driven, position: Array) -> bool:
    """Whether `value` is yet to come from the user's function. A late position keeps its own."""
    run.is_waiting[0] = run.asks and not run.is_waiting[0] and run.value[0] < LATE
    if run.is_waiting[0]:
        copy_position(position, run.question)
    return run.is_waiting[0]


@inline_kernel
def improves(run: Driven, position: Array, value: float) -> bool:
    """Keep the position if it beats the best so far."""
    if value >= run.best_value[0]:
        return False
    run.best_value[0] = value
    copy_position(position, run.best)
    return True


def drive(
    instance: Instance,
    objective: Objective,
    run: Driven,
    encoding: Encoding,
    budget: Budget,
    advance: Callable[[int, int], int],
    limit: Callable[[int], int],
) -> Outcome:
    """Run a compiled loop in slices, whose length changes nothing that it computes.

    `advance(first, last)` makes those evaluations, or stops after one that improves the best;
    it returns the number made in all.
    """
    clock, step = Clock(budget.time_limit), slice_length(instance)
    if run.asks:
        advance = partial(_answering, instance, objective, run, encoding, advance)
    done = improved = 0
    trace: list[Improvement] = []
    with deferred_interrupt() as interrupt:
        while done < (last := min(limit(improved), budget.evaluations or NO_VALUE)):
            done = advance(done, min(last, done + step))
            if not trace or run.best_value[0] < trace[-1].value:
                trace.append(Improvement(done, clock.elapsed, float(run.best_value[0])))
                improved = done
            if clock.expired or interrupt.is_set():
                break
    unit = objective.in_whole_numbers(instance)[1]
    allowed = tuple(
        point._replace(value=plain(unit * Fraction(point.value)))
        for point in trace
        if point.value < (BREACHED if run.asks else LATE)
    )
    schedule = encoding.schedule(run.best) if allowed else None
    return Outcome(schedule, None, done, allowed, interrupt.is_set())


def offer_all(
    best: IncumbentFront,
    values: Array,
    decode: Callable[..., Schedule],
    *stacks: Array,
    found_by: str | None = None,
) -> None:
    """Offer scored candidates to a front, and decode only the few that it keeps.

    `values` has two columns, and a row for each of the `stacks`, whose rows `decode` takes.
    """
    archive, most = best.archive, BREACHED if best.pair.is_own else LATE
    ceilings = np.array([most, *archive.seconds], float)
    places = np.searchsorted(np.array(archive.firsts, float), values[:, 0], "right")
    for k in np.flatnonzero((values[:, 1] < ceilings[places]) & (values[:, 0] < most)).tolist():
        first, second = values[k].tolist()
        if not archive.covers((first, second)):
            best.add(
                (first, second), partial(decode, *(each[k].copy() for each in stacks)), found_by
            )


def _answering(
    instance: Instance,
    objective: Objective,
    run: Driven,
    encoding: Encoding,
    advance: Callable[[int, int], int],
    first: int,
    last: int,
) -> int:
    """Advance as far as the first position that is on time, and give it the user's value."""
    done = advance(first, last)
    if not run.is_waiting[0]:
        return done
    run.value[0] = min(
        objective.score(instance, encoding.schedule(run.question)), encoding.forbidden
    )
    return advance(done, done + 1)
