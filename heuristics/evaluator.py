"""The compiled decoder, with a budget and a convergence record, for a user's own algorithm."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from heuristics.kernels.decoder import evaluate
from heuristics.kernels.harbour_decoder import LATE
from heuristics.kernels.order_decoder import NO_PERMUTATION, OrderDecoder
from heuristics.kernels.positions import Problem, compile_problem, pack, schedule_of, unpack
from heuristics.kernels.random_numbers import seeded
from heuristics.kernels.repair import ADD, TRIM, UNIFORM, is_feasible, repair
from models.arrays import Array
from models.compiling import kernel
from models.contract.budget import Budget, Clock
from models.contract.method import Outcome
from models.contract.result import Improvement
from models.problem.checker import check_schedule
from models.problem.errors import InputError
from models.problem.instance import Instance
from models.problem.objectives import Objective, is_harbour
from models.problem.schedule import Job, Schedule, as_jobs

_CELLS_PER_SLICE = 10_000_000  # of a stack, between looks at the clock


class BudgetSpent(BaseException):
    """Ends a user's algorithm from within the evaluator. `except Exception` lets it pass."""


class Evaluator:
    """Scores matrices (when called), orders, random keys and whole schedules.

    Each is one evaluation, and a stack gives an array of values. What breaks a rule scores
    infinity, and counts. The call that would pass the budget scores what the budget allows and
    then ends the run, whose result is the best that was scored.
    """

    def __init__(self, instance: Instance, objective: Objective, budget: Budget, seed: int) -> None:
        self._clock = Clock(budget.time_limit)
        self._instance, self._objective, self._budget = instance, objective, budget
        self._most = budget.evaluations or 2**62
        self._rng = seeded(seed)
        self._best: Callable[[], Schedule] | None = None
        self._best_value = LATE if is_harbour(instance, objective) else math.inf
        self._trace: list[Improvement] = []
        self._evaluations = 0
        self._slice = max(1, _CELLS_PER_SLICE // (self.shape[1] * max(self.shape[0], 16)))

    @property
    def shape(self) -> tuple[int, int]:
        """Tugs and ships: the shape of one matrix."""
        return len(self._instance.tugs), len(self._instance.ships)

    @property
    def objective(self) -> str:
        return self._objective.name

    @property
    def budget(self) -> Budget:
        """Its `evaluations` and `time_limit`, of which one may be None."""
        return self._budget

    @property
    def evaluations(self) -> int:
        return self._evaluations

    @property
    def progress(self) -> float:
        """The share of the budget that is used, from 0 to 1; of two limits, the greater."""
        limit = self._budget.time_limit
        counted = self._evaluations / self._most if self._budget.evaluations else 0.0
        return counted if limit is None else min(1.0, max(counted, self._clock.elapsed / limit))

    @property
    def exhausted(self) -> bool:
        timed_out = self._budget.time_limit is not None and self._clock.expired
        return timed_out or self._evaluations >= self._most

    def __call__(self, matrices: ArrayLike) -> Any:
        """Assignment matrices, a row per tug and a column per ship, under the hybrid rule."""
        cells = np.asarray(matrices)
        if cells.ndim == 3 and len(cells) > self._slice:
            return self._in_slices(self, cells)
        positions, single = self._positions(cells)
        values = np.empty(self._allowed(len(positions)))
        _score(self._problem, positions[: len(values)], values)
        self._record_all(values, positions, partial(schedule_of, self._instance))
        return float(values[0]) if single else values

    def order(self, orders: ArrayLike) -> Any:
        """Permutations of the ships' indices. Each in turn gets the first team that can come."""
        orders, decoder = self._orders(orders), self._decoder
        if orders.ndim == 2 and len(orders) > self._slice:
            return self._in_slices(self.order, orders)
        allowed = self._allowed(1 if orders.ndim == 1 else len(orders))
        if orders.ndim == 2:
            values = decoder.values(orders[:allowed])
            if (values == NO_PERMUTATION).any():
                raise self._no_permutation(orders[values.argmin()])
            self._record_all(values, orders, decoder.schedule)
            return values
        if (value := decoder.value(orders)) == NO_PERMUTATION:
            raise self._no_permutation(orders)
        self._evaluations += 1
        if value < self._best_value:
            self._keep(value, self._evaluations, partial(decoder.schedule, orders.copy()))
        return float(value)

    def keys(self, keys: ArrayLike) -> Any:
        """Random keys: a number per ship, which is served in the order of these, ties by index."""
        numbers = np.asarray(keys)
        if numbers.dtype.kind not in "biuf" or not numbers.ndim or np.isnan(numbers).any():
            raise InputError("keys must be a number for each ship, and none of them NaN")
        return self.order(np.argsort(numbers, kind="stable"))

    def schedule(self, jobs: Iterable[Job | Mapping[str, Any]]) -> float:
        """A whole schedule, which is checked. One that breaks a rule scores infinity."""
        schedule = as_jobs(jobs)
        self._allowed(1)
        self._evaluations += 1
        if check_schedule(self._instance, schedule):
            return math.inf
        value = self._objective.value(self._instance, schedule)
        if value < self._best_value:
            self._keep(value, self._evaluations, lambda: schedule)
        return float(value)

    def repair(self, matrices: ArrayLike, trim: bool = False) -> Array:
        """Feasible copies, by the built-in methods' repair. It costs no evaluation."""
        positions, single = self._positions(matrices)
        _repair_all(self._problem, positions, UNIFORM, TRIM if trim else ADD, self._rng)
        repaired = unpack(self._instance, positions)
        return repaired[0] if single else repaired

    @cached_property
    def _problem(self) -> Problem:
        return compile_problem(self._instance, self._objective)

    @cached_property
    def _decoder(self) -> OrderDecoder:
        return OrderDecoder(self._instance, self._objective)

    def _in_slices(self, score: Callable[[Array], Array], stack: Array) -> Array:
        firsts = range(0, len(stack), self._slice)
        return np.concatenate([score(stack[first : first + self._slice]) for first in firsts])

    def _allowed(self, wanted: int) -> int:
        """The first call is scored however late it comes, so that a run can have a result."""
        if self._evaluations and self.exhausted:
            raise BudgetSpent
        return min(wanted, self._most - self._evaluations)

    def _record_all(self, values: Array, asked: Array, decode: Callable[[Array], Schedule]) -> None:
        for k in np.flatnonzero(values < self._best_value).tolist():
            if values[k] < self._best_value:
                self._keep(
                    int(values[k]), self._evaluations + k + 1, partial(decode, asked[k].copy())
                )
        self._evaluations += len(values)
        if len(values) < len(asked):
            raise BudgetSpent

    def _keep(self, value: int, evaluation: int, schedule: Callable[[], Schedule]) -> None:
        self._best, self._best_value = schedule, value
        self._trace.append(Improvement(evaluation, self._clock.elapsed, value))

    def _orders(self, orders: ArrayLike) -> Array:
        given, ships = np.asarray(orders), len(self._instance.ships)
        if given.ndim not in (1, 2) or given.shape[-1] != ships:
            raise InputError(
                f"an order has one entry for each of the {ships} ships, not shape {given.shape}"
            )
        if given.dtype.kind not in "iu" and (given.dtype.kind != "f" or (given % 1 != 0).any()):
            raise InputError("an order holds ships' indices; for real numbers, use evaluate.keys")
        is_usual = (
            given.dtype == np.int64 and given.flags.carray
        )  # any other would be compiled anew
        return given if is_usual else np.array(given, np.int64, order="C")

    def _no_permutation(self, order: Array) -> InputError:
        missing = min(set(range(len(order))) - set(order.tolist()))
        return InputError(
            f"an order has each index from 0 to {len(order) - 1} once; this one lacks {missing}"
        )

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
    """The best that an evaluator has scored, with its record."""
    schedule = evaluator._best() if evaluator._best else None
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
