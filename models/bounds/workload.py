"""The workload LP: the least time in which the fleet does given work, if service may be broken off.

Only its dual prices are used. They are rounded to integers and their capacity is recomputed
exactly, so a bound never rests on the LP solver's tolerances.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from models.arrays import Array
from models.bounds.prices import strides
from models.problem.errors import MethodError
from models.reductions.aggregate import Aggregate
from models.reductions.relaxed_fleet import RelaxedFleet

_MOST_TEAMS = 15_000
_MOST_TABLE_WORK = 1_000_000  # parts of the fleet, times teams
_MOST_PARTS = 50_000
_SCALE = 2**24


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

    def weights(self, work: Array) -> Weights:
        while True:
            sets = np.array(self._sets)
            prices = _maximised(work, sets, np.ones(len(sets)))
            group = np.rint(prices * _SCALE).astype(np.int64)
            table, last_team = self._capacities(group[self._group_of])
            if table[-1] <= (sets @ group).max():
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


class TeamsProgram:
    """For larger fleets: tugs have prices, and a ship weighs as much as its cheapest team."""

    def __init__(self, fleet: RelaxedFleet) -> None:
        self._fleet = fleet
        self._teams = [sparse.csr_array(teams) for teams in fleet.teams]
        self._rows = [set(range(0, len(teams), 1 + len(teams) // 50)) for teams in fleet.teams]

    def weights(self, work: Array) -> Weights:
        fleet = self._fleet
        while True:
            wanted, kind = self._solve_on_rows(work)
            costs = [teams @ kind for teams in self._teams]
            before = sum(map(len, self._rows))
            for rows, cost, weight in zip(self._rows, costs, wanted, strict=True):
                rows.update(int(t) for t in np.argsort(cost)[:100] if cost[t] < weight - 8)
            if sum(map(len, self._rows)) == before:
                group = np.array([cost.min() for cost in costs])
                return Weights(group, int(kind @ fleet.counts), kind[fleet.kind_of], None)

    def _solve_on_rows(self, work: Array) -> tuple[Array, Array]:
        groups, counts = len(work), self._fleet.counts
        blocks = [
            np.hstack([np.tile(np.eye(groups)[g], (len(rows), 1)), -teams[sorted(rows)]])
            for g, (teams, rows) in enumerate(zip(self._fleet.teams, self._rows, strict=True))
        ]
        matrix = np.vstack([*blocks, [0] * groups + list(counts)])
        limits = np.append(np.zeros(len(matrix) - 1), 1)
        solution = _maximised(np.append(work, [0] * len(counts)), matrix, limits)
        scaled = np.rint(solution * _SCALE).astype(np.int64)
        return scaled[:groups], scaled[groups:]


def _maximised(gains: Array, matrix: Array, limits: Array) -> Array:
    found = linprog(-gains / gains.max(), matrix, limits)
    if found.x is None:
        raise MethodError(f"the workload LP failed: {found.message}")
    return np.maximum(found.x, 0)


def workload_program(aggregate: Aggregate) -> SetsProgram | TeamsProgram:
    fleet = RelaxedFleet(aggregate, _MOST_TEAMS)
    parts = math.prod(count + 1 for count in fleet.counts)
    teams = sum(map(len, fleet.teams))
    if fleet.is_real and parts <= _MOST_PARTS and parts * teams <= _MOST_TABLE_WORK:
        return SetsProgram(fleet)
    return TeamsProgram(fleet)
