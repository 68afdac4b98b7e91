"""The compiled decoder, with a budget and a convergence record, for a user's own algorithm."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from heuristics.kernels.compiling import kernel
from heuristics.kernels.decoder import evaluate
from heuristics.kernels.harbour_decoder import LATE
from heuristics.kernels.positions import Problem, compile_problem, pack, schedule_of, unpack
from heuristics.kernels.random_numbers import seeded
from heuristics.kernels.repair import ADD, TRIM, UNIFORM, is_feasible, repair
from models.arrays import Array
from models.contract.budget import Budget, Clock
from models.contract.method import Outcome
from models.contract.result import Improvement
from models.problem.errors import InputError
from models.problem.instance import Instance
from models.problem.objectives import Objective


class BudgetSpent(BaseException):
    """Ends a user's algorithm from within the evaluator. `except Exception` lets it pass."""


class Evaluator:
    """Scores assignment matrices (a row per tug, a column per ship) under the hybrid rule.

    Call it with one matrix for one value, or with a stack for an array. A matrix that breaks
    constraints (8) scores infinity, and counts. The call that would pass the budget scores what
    the budget allows and then ends the run, whose result is the best matrix scored.
    """

    def __init__(self, instance: Instance, objective: Objective, budget: Budget, seed: int) -> None:
        self._instance = instance
        self._problem = compile_problem(instance, objective)
        self._most = budget.evaluations or 2**62
        self._rng = seeded(seed)
        self._best: Array | None = None
        self._trace: list[Improvement] = []
        self._evaluations = 0
        self._late = math.inf if self._problem.harbour is None else LATE
        self._clock = Clock(budget.time_limit)

    @property
    def shape(self) -> tuple[int, int]:
        """Tugs and ships: the shape of one matrix."""
        return len(self._instance.tugs), len(self._instance.ships)

    @property
    def evaluations(self) -> int:
        return self._evaluations

    @property
    def exhausted(self) -> bool:
        return self._evaluations >= self._most or (self._evaluations > 0 and self._clock.expired)

    def __call__(self, matrices: ArrayLike) -> Any:
        positions, single = self._positions(matrices)
        if self.exhausted:
            raise BudgetSpent
        allowed = positions[: self._most - self._evaluations]
        values = np.empty(len(allowed))
        _score(self._problem, allowed, values)
        best = self._trace[-1].value if self._trace else self._late
        for k in np.flatnonzero(values < best):
            if values[k] < best:
                best, self._best = values[k], allowed[k]
                count = self._evaluations + int(k) + 1
                self._trace.append(Improvement(count, self._clock.elapsed, int(best)))
        self._evaluations += len(allowed)
        if len(allowed) < len(positions):
            raise BudgetSpent
        return float(values[0]) if single else values

    def repair(self, matrices: ArrayLike, trim: bool = False) -> Array:
        """Feasible copies, by the built-in methods' repair. It costs no evaluation."""
        positions, single = self._positions(matrices)
        _repair_all(self._problem, positions, UNIFORM, TRIM if trim else ADD, self._rng)
        repaired = unpack(self._instance, positions)
        return repaired[0] if single else repaired

    def _positions(self, matrices: ArrayLike) -> tuple[Array, bool]:
        cells = np.asarray(matrices)
        if cells.ndim not in (2, 3) or cells.shape[-2:] != self.shape:
            raise InputError(
                f"a matrix must have shape {self.shape} (tugs, ships), not {cells.shape}"
            )
        if cells.dtype != bool and not ((cells == 0) | (cells == 1)).all():
            raise InputError("a matrix must hold only 0 and 1")
        return pack(self._instance, cells.reshape(-1, *self.shape)), cells.ndim == 2


def best_scored(evaluator: Evaluator) -> Outcome:
    """The best matrix that an evaluator has scored, with its record."""
    best = evaluator._best
    schedule = None if best is None else schedule_of(evaluator._instance, best)
    return Outcome(schedule, None, evaluator.evaluations, tuple(evaluator._trace))


@kernel
def _score(problem: Problem, positions: Array, values: Array) -> None:
    for k in range(len(positions)):
        feasible = is_feasible(problem, positions[k])
        values[k] = evaluate(problem, positions[k]) if feasible else math.inf


@kernel
def _repair_all(problem: Problem, positions: Array, start: int, way: int, rng: Array) -> None:
    for k in range(len(positions)):
        repair(problem, positions[k], start, way, rng)
