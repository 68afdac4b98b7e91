"""What the searches under the hybrid rule share: readings, stopping rules and a run's state."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from heuristics.kernels import driving
from heuristics.kernels.positions import (
    Problem,
    compile_problem,
    empty_positions,
    matrix_of,
    pack,
    schedule_of,
)
from heuristics.kernels.random_numbers import seeded
from heuristics.kernels.repair import ADD, DRAWS, FLIP, MINIMAL, REDRAW, TRIM, UNIFORM
from models.arrays import Array
from models.contract.budget import Budget
from models.contract.incumbent import NO_VALUE
from models.contract.method import Outcome
from models.problem.errors import InputError, whole
from models.problem.instance import Instance
from models.problem.objectives import Objective

SMALL_SHIPS = 10  # the paper's small problems end here
_MOST_CELLS = 2**30  # of all individuals together, so that a population fits in memory
_FORBIDDEN = 2.0**61  # after all that is late, and yet better than no position at all

_STARTS = {"uniform": UNIFORM, "minimal": MINIMAL, "draws": DRAWS}
_REPAIRS = {"add": ADD, "trim": TRIM, "flip": FLIP, "redraw": REDRAW}

_SHARED = {"init": "uniform", "repair": "add"}
PAPER_READING: dict[str, dict[str, Any]] = {
    "idpso": {**_SHARED, "ties": "replace", "velocity": "cells", "order": "ship"},
    "bdpso": {**_SHARED, "ties": "keep", "velocity": "tugs"},
    "ga": {**_SHARED, "selection": "roulette", "cut": "tug", "mutate": "child", "elite": True},
}
"""What `reading="paper"` stands for: the choice of `tugbench readings`."""


@dataclass(frozen=True)
class Readings:
    """The choices that the paper leaves open for every method; see docs/guides/replicate.md.

    `reading="paper"` gives each parameter that is not set its value in `PAPER`. A parameter
    whose default is None takes its first choice, and is then no part of a stored run's key.
    """

    PAPER: ClassVar[Mapping[str, Any]] = _SHARED

    reading: Literal["paper"] | None = None
    init: Literal["uniform", "minimal", "draws"] = "uniform"
    repair: Literal["add", "trim", "flip", "redraw"] = "add"


@dataclass(frozen=True)
class Stopping(Readings):
    """The paper's two stopping rules; None takes its value for the problem's size.

    With `stopping="budget"` the paper's values do not apply, and the run spends its whole budget.
    That is the default where the budget counts evaluations.
    """

    iterations: int | None = None
    no_improvement: int | None = None
    stopping: Literal["paper", "budget"] | None = None

    def __post_init__(self) -> None:
        if self.no_improvement is not None:
            whole(self.no_improvement, "no_improvement", 1)

    def check(self, budget: Budget) -> None:
        if self.stopping == "budget" and not (budget.evaluations or budget.time_limit):
            raise InputError("stopping=budget needs a time limit or a number of evaluations")

    def limit(self, budget: Budget, size: int, iterations: int, stall: int) -> Callable[[int], int]:
        """Maps the evaluation of the last improvement to the evaluation at which to stop."""
        if self.stopping == "budget" or (self.stopping is None and budget.evaluations):
            iterations = stall = NO_VALUE
        most = iterations if self.iterations is None else self.iterations
        patience = self.no_improvement or stall
        # The first positions are iteration 0.
        return lambda improved: size * (1 + min(most, max(improved - 1, 0) // size + patience))


class Run(NamedTuple):
    """The state that every search over matrices has. It is `driving.Driven`."""

    problem: Problem
    start: int
    repair: int
    rng: Array
    best: Array
    best_value: Array
    has_first: bool  # the user's first teams, which are in `best` until they are scored
    asks: bool
    is_waiting: Array
    question: Array
    value: Array  # of the position in hand


def start_run(
    instance: Instance, objective: Objective, budget: Budget, seed: int, readings: Readings
) -> Run:
    best = empty_positions(instance)
    if budget.start:
        best = pack(instance, matrix_of(instance, budget.start.schedule)[None])[0]
    return Run(
        compile_problem(instance, objective.in_whole_numbers(instance)[0]),
        _STARTS[readings.init],
        _REPAIRS[readings.repair],
        seeded(seed),
        best,
        np.array([math.inf]),
        has_first=budget.start is not None,
        asks=objective.is_own,
        is_waiting=np.array([False]),
        question=empty_positions(instance),
        value=np.zeros(1),
    )


def population_of(instance: Instance, size: int) -> Array:
    if size * (len(instance.ships) + 4) * (len(instance.tugs) + 16) > _MOST_CELLS:
        raise InputError(f"{size:,} individuals of this size would not fit in memory: use fewer")
    return empty_positions(instance, size)


def drive(
    instance: Instance,
    objective: Objective,
    run: Run,
    budget: Budget,
    advance: Callable[[int, int], int],
    limit: Callable[[int], int],
) -> Outcome:
    reading = driving.Encoding(partial(schedule_of, instance), _FORBIDDEN)
    return driving.drive(instance, objective, run, reading, budget, advance, limit)
