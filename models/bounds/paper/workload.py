"""The workload LP: the least time in which the fleet does given work, if service may be broken off.

Only its dual prices are used. They are rounded to integers and their capacity is recomputed
exactly, so a bound never rests on the LP solver's tolerances, nor on its finishing.
"""

import math
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from models.arrays import Array
from models.bounds.paper.prices import strides
from models.contract.budget import Clock
from models.problem.errors import MethodError
from models.reductions.aggregate import MOST_GROUPS, Aggregate
from models.reductions.relaxed_fleet import RelaxedFleet

_MOST_TEAMS = 15_000
_MOST_TABLE_WORK = 1_000_000  # parts of the fleet, times teams
_MOST_PARTS = 50_000
_SCALE = 2**24
_LONGEST_SECONDS = 1e9
_OUT_OF_TIME = 1  # a status of linprog


class Weights(NamedTuple):
    """Integer weights per group, such that the ships served at once weigh at most `full`."""

    group: Array
    full: int
    kind: Array  # per real kind; zero where there is a table
    table: Array | None  # the most that each part of the fleet can serve


class SetsProgram:
    """A column is a set of ships that the fleet can serve at once, generated as needed."""

    def __init__(self, fleet: RelaxedFleet) -> None:
        self._counts = np.array(fleet.counts)
        self._teams = np.concatenate(fleet.teams)
        self._group_of = np.repeat(np.arange(len(fleet.teams)), [len(t) for t in fleet.teams])
        self._steps = self._teams @ strides(fleet.counts)
        parts = np.indices(self._counts[::-1] + 1).reshape(len(self._counts), -1)[::-1].T
        fits = (parts[:, None, :] >= self._teams).all(axis=2)
        left = np.where(fits, np.arange(len(parts))[:, None] - self._steps, len(parts))
        sizes = parts.sum(axis=1)
        self._parts = len(parts)
        self._by_size = [(np.flatnonzero(sizes == n), left[sizes == n]) for n in np.unique(sizes)]
        self._sets = list(np.eye(len(fleet.teams), dtype=np.int64))

    def weights(self, work: Array, clock: Clock) -> Weights:
        prices = 1.0 * (work > 0)  # the best for lone ships; any will do, if time runs out
        while True:
            sets = np.array(self._sets)
            if len(sets) > len(work):
                with suppress(TimeoutError):
                    prices = _maximised(work, sets, np.ones(len(sets)), clock)
            group = np.rint(prices * _SCALE).astype(np.int64)
            table, last_team = self._capacities(group[self._group_of])
            if table[-1] <= (sets @ group).max() or clock.expired:
                return Weights(group, int(table[-1]), np.zeros(len(self._counts)), table)
            self._sets.append(self._heaviest_set(table, last_team))

    def _capacities(self, worth: Array) -> tuple[Array, Array]:
        """An unbounded knapsack of teams for every part of the fleet, the small parts first."""
        table, last_team = np.zeros((2, self._parts + 1), np.int64)
        table[-1] = -(2**60)  # what is left when a team does not fit
        for parts, left in self._by_size:
            totals = table[left] + worth
            table[parts], last_team[parts] = totals.max(axis=1, initial=0), totals.argmax(axis=1)
        return table[:-1], last_team

    def _heaviest_set(self, table: Array, last_team: Array) -> Array:
        served, part = np.zeros_like(self._sets[0]), len(table) - 1
        while table[part]:
            served[self._group_of[last_team[part]]] += 1
            part -= self._steps[last_team[part]]
        return served


class CountedProgram:
    """With no LP: every tug weighs 1, and a ship as much as the fewest tugs that can move it."""

    def __init__(self, aggregate: Aggregate) -> None:
        strongest = np.cumsum(np.repeat(aggregate.powers, aggregate.counts)[::-1])
        for_power = np.searchsorted(strongest, [group.horsepower for group in aggregate.groups]) + 1
        fewest = np.maximum(for_power, [group.tugs for group in aggregate.groups])
        self._weights = Weights(fewest, len(strongest), np.ones(len(aggregate.counts)), None)

    def weights(self, work: Array, clock: Clock) -> Weights:
        return self._weights


class TeamsProgram:
    """For larger fleets: tugs have prices, and a ship weighs as much as its cheapest team."""

    def __init__(self, fleet: RelaxedFleet) -> None:
        self._fleet = fleet
        self._teams: Any = sparse.csr_array(np.concatenate(fleet.teams))
        sizes = [len(teams) for teams in fleet.teams]
        self._firsts = np.cumsum([0, *sizes[:-1]])
        self._group_of = np.repeat(np.arange(len(sizes)), sizes)
        self._is_row = np.concatenate([np.arange(size) % (1 + size // 50) == 0 for size in sizes])

    def weights(self, work: Array, clock: Clock) -> Weights:
        fleet = self._fleet
        kind = np.ones(len(fleet.counts), np.int64)  # any prices will do, if time runs out
        with suppress(TimeoutError):
            while True:
                wanted, kind = self._solve_on_rows(work, clock)
                if not self._add_rows(self._teams @ kind, wanted):
                    break
        group = np.minimum.reduceat(self._teams @ kind, self._firsts)
        return Weights(group, int(kind @ fleet.counts), kind[fleet.kind_of], None)

    def _add_rows(self, costs: Array, wanted: Array) -> bool:
        """Each group's cheapest teams that cost less than it weighs. False if none is new."""
        before = self._is_row.sum()
        parts = np.split(costs, self._firsts[1:])
        for first, cost, weight in zip(self._firsts, parts, wanted, strict=True):
            cheapest = np.argsort(cost)[:100]
            self._is_row[first + cheapest[cost[cheapest] < weight - 8]] = True
        return bool(self._is_row.sum() > before)

    def _solve_on_rows(self, work: Array, clock: Clock) -> tuple[Array, Array]:
        groups, counts, rows = len(work), self._fleet.counts, np.flatnonzero(self._is_row)
        own_group = sparse.csr_array(sparse.identity(groups))[self._group_of[rows]]
        blocks: Any = [[own_group, -self._teams[rows]], [None, sparse.csr_array([counts])]]
        limits = np.append(np.zeros(len(rows)), 1)
        solution = _maximised(
            np.append(work, [0] * len(counts)), sparse.bmat(blocks), limits, clock
        )
        scaled = np.rint(solution * _SCALE).astype(np.int64)
        return scaled[:groups], scaled[groups:]


def _maximised(gains: Array, matrix: Array, limits: Array, clock: Clock) -> Array:
    clock.check()
    options: Any = {"time_limit": min(clock.remaining, _LONGEST_SECONDS)}
    found = linprog(-gains / gains.max(), matrix, limits, options=options)
    if found.status == _OUT_OF_TIME:
        raise TimeoutError
    if found.x is None:
        raise MethodError(f"the workload LP failed: {found.message}")
    return np.maximum(found.x, 0)


def workload_program(
    aggregate: Aggregate, clock: Clock
) -> SetsProgram | TeamsProgram | CountedProgram:
    if len(aggregate.groups) > MOST_GROUPS:
        return CountedProgram(aggregate)
    fleet = RelaxedFleet(aggregate, _MOST_TEAMS, clock=clock)
    parts = math.prod(count + 1 for count in fleet.counts)
    teams = sum(map(len, fleet.teams))
    if fleet.is_real and parts <= _MOST_PARTS and parts * teams <= _MOST_TABLE_WORK:
        return SetsProgram(fleet)
    return TeamsProgram(fleet)
