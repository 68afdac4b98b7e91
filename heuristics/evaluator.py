"""The compiled decoder, with a budget and a convergence record, for a user's own algorithm."""

import math
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from heuristics.kernels.hybrid_rule import evaluate
from heuristics.kernels.insertion import Inserter
from heuristics.kernels.plans import (
    Plan,
    as_indices,
    as_matrices,
    as_orders,
    as_stacks,
    as_teams,
    fault,
    plan_of,
)
from heuristics.kernels.positions import Problem, compile_problem, pack, schedule_of, unpack
from heuristics.kernels.random_numbers import seeded
from heuristics.kernels.repair import ADD, TRIM, UNIFORM, is_feasible, repair
from models.arrays import Array
from models.compiled.decoder import PlanDecoder
from models.compiled.timing import LATE
from models.compiling import kernel
from models.contract.budget import Budget, Clock
from models.contract.method import Outcome
from models.contract.result import Improvement
from models.problem.checker import check_schedule, checked_terms
from models.problem.decimals import plain
from models.problem.errors import InputError
from models.problem.harbour import harbour_of
from models.problem.instance import Instance
from models.problem.objectives import BREACHED, Objective, is_harbour
from models.problem.schedule import Job, Schedule, as_jobs, in_ship_order
from models.reductions.dispatch import dispatched

_CELLS_PER_SLICE = 10_000_000  # of a batch, between looks at the clock
_OF_TIME = ("window", "shift", "closed", "capacity", "direction")  # what a plan can break
_SECONDS_PER_SHIP, _SECONDS_PER_SEAT = 7e-6, 5e-7


class BudgetSpent(BaseException):
    """Ends a user's algorithm from within the evaluator. `except Exception` lets it pass."""


class Details(NamedTuple):
    """What a plan comes to. `starts` and `jobs` are in the order of `Instance.ships`.

    `lateness` is the minutes by which windows and the ends of shifts are missed, and resources
    overbooked, in all.
    """

    value: float
    starts: Array
    terms: dict[str, float]
    lateness: int
    jobs: list[Job]


class Timed(NamedTuple):
    """A partial plan's value, and its starts in the order of `Instance.ships`.

    A ship that is left out has the minute at which it is ready.
    """

    value: float
    starts: Array


class Insertion(NamedTuple):
    """A ship's position in the order and its column of the matrix, with the plan that they make."""

    value: float
    position: int
    team: Array
    plan: Plan


class Evaluator:
    """Scores matrices (when called), orders, random keys, plans and whole schedules.

    Each is one evaluation, and a batch gives an array of values. What breaks a constraint scores
    infinity, and counts. The call that would pass the budget scores what the budget allows and
    then ends the run, whose result is the best that was scored. Partial plans and insertions are
    charged by the movements that they decode.
    """

    def __init__(self, instance: Instance, objective: Objective, budget: Budget, seed: int) -> None:
        self._clock = Clock(budget.time_limit and _time_to_search(instance, budget.time_limit))
        self._instance, self._objective, self._budget = instance, objective, budget
        self._shape = tugs, ships = len(instance.tugs), len(instance.ships)
        # Values are in whole numbers, as the decoders give them, until they leave this class.
        self._whole, self._unit = objective.in_whole_numbers(instance)
        self._ratio = None if self._unit == 1 else self._unit.as_integer_ratio()
        self._most = budget.evaluations or 2**62
        self._rng = seeded(seed)
        self._best: Callable[[], Schedule] | None = None
        self._best_value: float = LATE if is_harbour(instance, objective) else math.inf
        if objective.is_own:  # a breach of the user's rule is scored, but never kept
            self._best_value = BREACHED
        self._trace: list[Improvement] = []
        self._evaluations = 0
        self._prepaid = 0  # movements that the last evaluation of partial plans has left
        self._lent: Schedule | None = None  # that of `fcfs`, once it has been asked for
        # A user's function may be slow, so the clock is looked at before each call of it.
        self._slice = 1 if objective.is_own else max(1, _CELLS_PER_SLICE // (ships * max(tugs, 16)))

    @property
    def shape(self) -> tuple[int, int]:
        """Tugs and ships: the shape of one matrix."""
        return self._shape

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
        counted = self._evaluations / self._most if self._budget.evaluations else 0.0
        return counted if self._budget.time_limit is None else max(counted, self._clock.used)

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
        values = self._record_all(values, partial(schedule_of, self._instance), positions)
        return float(values[0]) if single else values

    def order(self, orders: ArrayLike) -> Any:
        """Permutations of the ships' indices. Each in turn gets the first team that can come."""
        orders = as_orders(orders, self._shape[1])
        if orders.ndim == 1:
            return self._decode(orders, None)
        return self._in_slices(self._decode_all, orders)

    def plan(self, order: ArrayLike, teams: ArrayLike) -> Any:
        """An order with a matrix of teams. Each ship in turn starts as early as its team can."""
        order, teams = as_orders(order, self._shape[1]), np.asarray(teams)
        if order.ndim == 1 and teams.ndim == 2:
            return self._decode(order, as_teams(teams, self._shape))
        return self._in_slices(self._decode_all, *as_stacks(order, teams, self._shape))

    def details(self, order: ArrayLike, teams: ArrayLike) -> Details:
        """One plan's value, with its starts, terms and lateness. It costs one evaluation."""
        order, teams = as_orders(order, self._shape[1]), as_teams(teams, self._shape)
        if (order.ndim, teams.ndim) != (1, 2):
            raise InputError("evaluate.details takes one plan, and not a batch")
        value, harbour = self._decode(order, teams), harbour_of(self._instance)
        schedule = self._decoder.schedule(order, teams)
        return Details(
            value,
            np.array(harbour.starts(schedule)),
            {name: plain(x) for name, x in checked_terms(self._instance, schedule).items()},
            sum(
                int(v.amount or 0)
                for v in check_schedule(self._instance, schedule)
                if v.rule in _OF_TIME
            ),
            list(in_ship_order(self._instance, schedule)),
        )

    def partial(self, order: ArrayLike, teams: ArrayLike) -> Timed:
        """A plan whose order may leave ships out. It is charged by the movements that it has."""
        order, teams = self._partial_plan(order, teams)
        self._allowed(1)
        value, starts = self._inserter.timed(order, teams)
        self._charge(len(order))
        self._offer(value, Plan(order, teams))
        return Timed(self._real(value), starts)

    def insertions(
        self,
        order: ArrayLike,
        teams: ArrayLike,
        ship: int,
        count: int = 1,
        positions: ArrayLike | None = None,
    ) -> list[Insertion]:
        """Up to `count` best ways to add a ship to a partial plan, best first.

        `positions` are as for `list.insert`, and by default all. `heuristics.kernels.insertion`
        says which teams are tried. There is no way if a team of the plan does not suffice.
        """
        order, teams = self._partial_plan(order, teams)
        (ship,) = as_indices([ship], self._shape[1], "the index of the ship to insert").tolist()
        if ship in order:
            raise InputError(f"ship {ship} is in the order already; take it out to insert it")
        if not isinstance(count, int | np.integer) or count < 1:
            raise InputError(f"count must be a whole number from 1 up, not {count!r:.60}")
        places = range(len(order) + 1) if positions is None else positions
        places = np.sort(as_indices(places, len(order) + 1, "the positions"))
        self._allowed(1)
        allowance = (self._most - self._evaluations) * self._shape[1] + self._prepaid
        found, decoded, is_cut = self._inserter.best(
            Plan(order, teams), ship, places, count, allowance, lambda: self.exhausted
        )
        self._charge(decoded)
        ways = []
        for value, position, team in found:
            plan = Plan(np.concatenate([order[:position], [ship], order[position:]]), teams.copy())
            plan.teams[:, ship] = team
            self._offer(value, plan)
            ways.append(Insertion(self._real(value), position, team, plan))
        if is_cut:
            raise BudgetSpent
        return ways

    def keys(self, keys: ArrayLike) -> Any:
        """Random keys: a number per ship, which is served in the order of these, ties by index."""
        numbers = np.asarray(keys)
        if numbers.dtype.kind not in "biuf" or not numbers.ndim or np.isnan(numbers).any():
            raise InputError("keys must be a number for each ship, and none of them NaN")
        return self.order(np.argsort(numbers, kind="stable"))

    def schedule(self, jobs: Iterable[Job | Mapping[str, Any]]) -> float:
        """A whole schedule, which is checked. One that breaks a constraint scores infinity."""
        schedule = as_jobs(jobs)
        self._allowed(1)
        is_wrong = check_schedule(self._instance, schedule)
        value = math.inf if is_wrong else self._whole.score(self._instance, schedule)
        self._evaluations += 1
        if value < self._best_value:
            self._keep(value, self._evaluations, lambda: schedule)
        return self._real(value)

    def repair(self, matrices: ArrayLike, trim: bool = False) -> Array:
        """Feasible copies, by the built-in methods' repair. It costs no evaluation."""
        positions, single = self._positions(matrices)
        _repair_all(self._problem, positions, UNIFORM, TRIM if trim else ADD, self._rng)
        repaired = unpack(self._instance, positions)
        return repaired[0] if single else repaired

    def fcfs_plan(self) -> Plan:
        """The plan of `fcfs`; or if that finds none, a late one. It costs no evaluation."""
        self._lent = dispatched(self._instance, self._clock)
        return plan_of(self._instance, self._lent or self._decoder.in_order_of_time(), True)

    def start_plan(self) -> Plan | None:
        """The plan of the run's first schedule, if it has one. It costs no evaluation."""
        start = self._budget.start
        return None if start is None else plan_of(self._instance, start.schedule)

    @cached_property
    def _problem(self) -> Problem:
        return compile_problem(self._instance, self._whole)

    @cached_property
    def _decoder(self) -> PlanDecoder:
        return PlanDecoder(self._instance, self._whole)

    @cached_property
    def _inserter(self) -> Inserter:
        return Inserter(self._instance, self._whole)

    def _partial_plan(self, order: ArrayLike, teams: ArrayLike) -> Plan:
        if self._objective.is_own:
            raise InputError(
                f"the objective {self.objective} needs a whole schedule, so it cannot score a "
                "partial plan; use evaluate.plan, or a sum of terms as the objective"
            )
        teams = as_teams(as_matrices(teams, self._shape), self._shape)
        if teams.ndim != 2:
            raise InputError("a partial plan has one matrix of teams, and not a batch")
        return Plan(as_indices(order, self._shape[1], "the ships' indices in an order"), teams)

    def _charge(self, movements: int) -> None:
        """An evaluation pays for as many movements as the instance has. No call is free."""
        begun, self._prepaid = divmod(self._prepaid - max(1, movements), self._shape[1])
        self._evaluations -= begun

    def _offer(self, value: float, plan: Plan) -> None:
        """Only a whole plan can be a result."""
        if len(plan.order) == self._shape[1] and value < self._best_value:
            copies = plan.order.copy(), plan.teams.copy()
            self._keep(value, self._evaluations, partial(self._decoder.schedule, *copies))

    def _decode(self, order: Array, teams: Array | None) -> float:
        """One order or plan. Users' loops call this, so it makes no array unless it must."""
        self._allowed(1)
        if (value := self._decoder.value(order, teams)) < 0:
            raise fault(value, order)
        if self._objective.is_own and value < LATE:
            value = self._objective.score(self._instance, self._decoder.schedule(order, teams))
        self._evaluations += 1
        if value < self._best_value:
            copies = order.copy(), None if teams is None else teams.copy()
            self._keep(value, self._evaluations, partial(self._decoder.schedule, *copies))
        return self._real(value)

    def _decode_all(self, orders: Array, teams: Array | None = None) -> Array:
        stacks = [as_orders(orders, self._shape[1])]
        if teams is not None:
            stacks.append(as_teams(teams, self._shape))
        allowed = self._allowed(len(orders))
        values = self._decoder.values(*(stack[:allowed] for stack in stacks))
        if (values < 0).any():
            raise fault(values.min(), orders[values.argmin()])
        return self._record_all(values, self._decoder.schedule, *stacks)

    def _in_slices(self, score: Callable[..., Array], *stacks: Array) -> Array:
        size = self._slice
        firsts = range(0, len(stacks[0]) or 1, size)
        return np.concatenate([score(*(stack[k : k + size] for stack in stacks)) for k in firsts])

    def _allowed(self, wanted: int) -> int:
        """The first call is scored however late it comes, so that a run can have a result."""
        if self._evaluations and self.exhausted:
            raise BudgetSpent
        return min(wanted, self._most - self._evaluations)

    def _record_all(self, values: Array, decode: Callable[..., Schedule], *asked: Array) -> Array:
        """`values` are a decoder's, for as many of the `asked` stacks as the budget allowed."""
        if self._objective.is_own:
            for k in np.flatnonzero(values < LATE).tolist():
                schedule = decode(*(stack[k] for stack in asked))
                values[k] = self._objective.score(self._instance, schedule)
        for k in np.flatnonzero(values < self._best_value).tolist():
            if values[k] < self._best_value:
                schedule_later = partial(decode, *(stack[k].copy() for stack in asked))
                self._keep(float(values[k]), self._evaluations + k + 1, schedule_later)
        self._evaluations += len(values)
        if len(values) < len(asked[0]):
            raise BudgetSpent
        return values if self._ratio is None else np.array([*map(self._real, values.tolist())])

    def _real(self, value: float) -> float:
        if self._ratio is None or value >= LATE:
            return float(value)
        return int(value) * self._ratio[0] / self._ratio[1]

    def _keep(self, value: float, evaluation: int, schedule: Callable[[], Schedule]) -> None:
        self._best, self._best_value = schedule, value
        real = plain(self._unit * Fraction(value))
        self._trace.append(Improvement(evaluation, self._clock.elapsed, real))

    def _positions(self, matrices: ArrayLike) -> tuple[Array, bool]:
        cells = as_matrices(matrices, self._shape)
        return pack(self._instance, cells.reshape(-1, *self._shape)), cells.ndim == 2


def _time_to_search(instance: Instance, limit: float) -> float:
    """The rest is for making the best candidate into a schedule."""
    seats = sum(need.tugs for need in instance.needs)
    return max(
        limit / 2, limit - _SECONDS_PER_SHIP * len(instance.ships) - _SECONDS_PER_SEAT * seats
    )


def best_scored(evaluator: Evaluator) -> Outcome:
    """The best that an evaluator has scored, with its record."""
    schedule = evaluator._best() if evaluator._best else None
    return Outcome(schedule, None, evaluator.evaluations, tuple(evaluator._trace))


def finder_of(evaluator: Evaluator, schedule: Schedule | None) -> str | None:
    """A plug-in that hands back the plan of `fcfs` has not found it."""
    return "fcfs" if schedule and {*schedule} == {*(evaluator._lent or ())} else None


@kernel
def _score(problem: Problem, positions: Array, values: Array) -> None:
    for k in range(len(positions)):
        feasible = is_feasible(problem, positions[k])
        values[k] = evaluate(problem, positions[k]) if feasible else math.inf


@kernel
def _repair_all(problem: Problem, positions: Array, start: int, way: int, rng: Array) -> None:
    for k in range(len(positions)):
        repair(problem, positions[k], start, way, rng)
