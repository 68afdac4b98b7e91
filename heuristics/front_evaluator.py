"""The evaluator for two objectives, which keeps the front of all that it scores."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from heuristics.evaluator import BudgetSpent, Details, Evaluator
from heuristics.kernels.driving import offer_all
from heuristics.kernels.plans import Plan, as_matrices, as_orders, as_stacks, as_teams
from heuristics.kernels.positions import pack, schedule_of
from models.arrays import Array
from models.compiled.timing import LATE
from models.contract.budget import Budget
from models.contract.incumbent_front import IncumbentFront
from models.problem.errors import InputError
from models.problem.instance import Instance
from models.problem.objectives import BREACHED
from models.problem.pair import Pair
from models.problem.schedule import Job, Schedule, as_jobs


class FrontEvaluator(Evaluator):
    """Where `Evaluator` gives a value, this gives an array of two, for one evaluation."""

    def __init__(self, instance: Instance, pair: Pair, budget: Budget, seed: int) -> None:
        super().__init__(instance, pair.first, budget, seed)
        self._front = IncumbentFront(instance, pair)
        self._scorers = [Evaluator(instance, each, Budget(), seed) for each in pair]
        self._slice = min(each._slice for each in self._scorers)

    @property
    def objective(self) -> str:
        return self._front.pair.name

    @property
    def objectives(self) -> tuple[str, ...]:
        return tuple(each.name for each in self._front.pair)

    @property
    def archive(self) -> Array:
        """The values of the front so far, a row per point."""
        return np.column_stack([self._front.archive.firsts, self._front.archive.seconds])

    def __call__(self, matrices: ArrayLike) -> Any:
        cells = as_matrices(matrices, self._shape)
        stack = cells.reshape(-1, *self._shape)
        values = self._scored(Evaluator.__call__, self._under_rule, stack)
        return values[0] if cells.ndim == 2 else values

    def order(self, orders: ArrayLike) -> Any:
        given = as_orders(orders, self._shape[1])
        values = self._scored(Evaluator.order, self._decoder.schedule, np.atleast_2d(given))
        return values[0] if given.ndim == 1 else values

    def plan(self, order: ArrayLike, teams: ArrayLike) -> Any:
        order, teams = as_orders(order, self._shape[1]), np.asarray(teams)
        is_one = order.ndim == 1 and teams.ndim == 2
        stacks = as_stacks(order[None] if is_one else order, teams, self._shape)
        values = self._scored(Evaluator.plan, self._of_plan, *stacks)
        return values[0] if is_one else values

    def details(self, order: ArrayLike, teams: ArrayLike) -> Details:
        return self._scorers[0].details(order, teams)._replace(value=self.plan(order, teams))

    def schedule(self, jobs: Iterable[Job | Mapping[str, Any]]) -> Any:
        schedule = as_jobs(jobs)
        self._allowed(1)
        first, second = (each.schedule(schedule) for each in self._scorers)
        self._evaluations += 1
        values = self._breaches_last(np.array([[first, second]]))
        offer_all(self._front, values, lambda: schedule)
        return values[0]

    def _breaches_last(self, values: Array) -> Array:
        """As in `Pair.scores`, a breach of a user's rule is the score in both objectives."""
        worst = values.max(axis=1, keepdims=True)
        is_breach = self._front.pair.is_own & (worst >= BREACHED) & (worst < LATE)
        return np.where(is_breach, worst, values)

    def _partial_plan(self, order: ArrayLike, teams: ArrayLike) -> Plan:
        raise InputError(
            "partial plans and insertions need one objective; for a front, use evaluate.plan"
        )

    def _under_rule(self, matrix: Array) -> Schedule:
        return schedule_of(self._instance, pack(self._instance, matrix[None])[0])

    def _of_plan(self, order: Array, teams: Array) -> Schedule:
        return self._decoder.schedule(order, as_teams(teams, self._shape))

    def _scored(
        self, score: Callable[..., Array], decode: Callable[..., Schedule], *stacks: Array
    ) -> Array:
        return self._in_slices(partial(self._score_slice, score, decode), *stacks)

    def _score_slice(
        self, score: Callable[..., Array], decode: Callable[..., Schedule], *stacks: Array
    ) -> Array:
        allowed = self._allowed(len(stacks[0]))
        parts = [stack[:allowed] for stack in stacks]
        values = self._breaches_last(np.column_stack([score(x, *parts) for x in self._scorers]))
        offer_all(self._front, values, decode, *parts)
        self._evaluations += allowed
        if allowed < len(stacks[0]):
            raise BudgetSpent
        return values


def front_scored(evaluator: FrontEvaluator) -> IncumbentFront:
    """All that an evaluator has kept. A point that is just the plan of `fcfs` is credited to it."""
    best = evaluator._front
    best.evaluations = evaluator.evaluations
    if lent := evaluator._lent:
        values = best.pair.values(best.instance, lent)
        best.archive.items = [
            entry._replace(found_by="fcfs")
            if at == values and {*entry.schedule()} == {*lent}
            else entry
            for at, entry in best.archive
        ]
    return best
