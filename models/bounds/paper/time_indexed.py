"""The time-indexed LP: can all ships be served by a deadline, if they may be served in fractions?

The model is that of Pritsker, Watters and Wolfe (1969), by group and team. Time runs backward from
the deadline, so that every job begins at a sum of durations. The LP minimises the share of the
fleet that is needed, under the kinds of tug and the rounded resources that its solutions overload.

The LP solver only suggests duals. A deadline counts as refuted once they prove it in whole numbers,
by the Lagrangian bound.
"""

import itertools
import math
import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import OptimizeWarning, linprog

from models.arrays import Array
from models.bounds.paper.resources import MOST_RESOURCES, Resources
from models.contract.budget import Clock
from models.contract.interrupts import unless_expired
from models.reductions.aggregate import Aggregate, sub_fleets
from models.reductions.time_grid import grid_starts, reachable_makespans

_MOST_TEAMS = 120
_MOST_KINDS = 5
_MOST_PARTS = 50_000
_MOST_DEADLINE = 2000
_MOST_COLUMNS = 30_000
_MOST_USED = MOST_RESOURCES - 2
_NEW_RESOURCES = 4  # in a round
_SCALE = 2**30
_MOST_MULTIPLIER = 1000  # where no tug is free a dual is arbitrary, and may swamp the rest


class Rounded(NamedTuple):
    """Chvátal-Gomory resources: weigh the kinds of tug, divide by 2 or 3, and round down.

    Rounded parts never add up to more than the rounded whole. So three tugs of a kind hold one pair
    at a time, and not one and a half. The kinds themselves come first, with a divisor of 1.
    """

    weights: Array  # [resource, kind]
    divisors: Array

    def of(self, tugs: Array) -> Array:
        """[..., resource]: what some tugs, counted by kind, take of each resource."""
        return tugs @ self.weights.T // self.divisors


def rounded_resources(counts: tuple[int, ...], teams: Array) -> Rounded:
    """Return those in which rounding takes something off the fleet, and that some team uses."""
    found: dict[tuple[int, ...], tuple[int, ...]] = {}
    for divisor in (2, 3):
        for weights in itertools.product(range(divisor), repeat=len(counts)):
            whole, use = int(np.dot(counts, weights)), teams @ weights // divisor
            if whole % divisor and use.any():
                found.setdefault((whole // divisor, *use.tolist()), (*weights, divisor))
    kinds = [(*row, 1) for row in np.eye(len(counts), dtype=int).tolist()]
    table = np.array([*kinds, *found.values()])
    return Rounded(table[:, :-1], table[:, -1])


class LpResult(NamedTuple):
    """The LP's answer for one deadline.

    `needed` is the deadline times the share of the fleet that it takes: a guess at the bound.
    `multipliers[resource, minute]`, in forward time, are for the resources that were in use.
    """

    refuted: bool
    needed: float
    multipliers: Array


class Residual(NamedTuple):
    """What some partial schedules leave, on average. No ship starts before `first_minute`."""

    first_minute: int
    resources: Array  # some of the used resources, by their rows in an `LpResult`
    capacity: Array  # [one of those, minute]: the share of it that is free
    ships: Array  # [ship, group by group]: the share of them in which it is not yet served


class _Columns(NamedTuple):
    """The LP's columns: a team, and the points of the grid at which it begins and is free."""

    grid: Array
    team: Array
    begin: Array
    end: Array
    ships: Array  # how many of its group have arrived in time for it


class TimeIndexed:
    """The LP of one instance. Rounded resources join as needed, and stay for other deadlines."""

    def __init__(self, aggregate: Aggregate, teams: list[list[tuple[int, ...]]]) -> None:
        self._aggregate = aggregate
        self._teams = np.concatenate(teams)
        self._group_of = np.repeat(np.arange(len(teams)), [len(each) for each in teams])
        self._rounded = rounded_resources(aggregate.counts, self._teams)
        self._use = self._rounded.of(self._teams).T
        self._capacity = self._rounded.of(np.array(aggregate.counts))
        self._used = list(range(len(aggregate.counts)))
        self._results: dict[int, LpResult] = {}

    @classmethod
    def of(cls, aggregate: Aggregate, deadline: int) -> "TimeIndexed | None":
        """Return the LP, or None where it would be too large to be of use at this deadline."""
        parts = math.prod(count + 1 for count in aggregate.counts)
        if len(aggregate.counts) > _MOST_KINDS or parts > _MOST_PARTS or deadline > _MOST_DEADLINE:
            return None
        if (teams := aggregate.minimal_teams(_MOST_TEAMS)) is None:
            return None
        program = cls(aggregate, teams)
        return program if program.columns(deadline) <= _MOST_COLUMNS else None

    def columns(self, deadline: int) -> int:
        """Return the number of variables at a deadline."""
        return len(self._columns(deadline).team)

    def raised(self, least: int, most: int, clock: Clock) -> int:
        """The first deadline from `least` that is not refuted; `most + 1` if all up to it are."""
        return max(self.raising(least, most, clock))

    def raising(self, least: int, most: int, clock: Clock) -> Iterator[int]:
        """Yield each bound on the way to the `raised` one."""
        unsettled = reachable_makespans(self._aggregate.instance, least, most)
        deadline = unsettled[len(unsettled) // 3] if unsettled else 0  # refuting is quicker
        while unsettled and (result := self.solve(deadline, clock)):
            if result.refuted:
                yield (least := deadline + 1)
            unsettled = [t for t in unsettled if (t > deadline if result.refuted else t < deadline)]
            deadline = max(
                (t for t in unsettled if t < result.needed), default=min(unsettled, default=0)
            )
        yield min(reachable_makespans(self._aggregate.instance, least, most), default=most + 1)

    def solve(self, deadline: int, clock: Clock) -> LpResult | None:
        """Solve for a deadline. Returns None if time ran out, or the LP solver failed."""
        if deadline in self._results:
            return self._results[deadline]
        cols = self._columns(deadline)
        while found := self._least_share(cols, self._whole(cols), deadline, clock):
            served, share, duals = found
            refuted = self.refutes(duals, deadline)
            if refuted or not self._use_overloaded(cols, served, max(1.0, share)):
                result = LpResult(
                    refuted, share * deadline, self._multipliers(duals, cols, deadline)
                )
                return self._results.setdefault(deadline, result)
        return None

    def multipliers_for(self, residual: Residual, deadline: int, clock: Clock) -> Array | None:
        """Return multipliers that suit a residual problem, or None as `solve` does."""
        cols, groups = self._columns(deadline), self._aggregate.groups
        grid = cols.grid[cols.grid < deadline - residual.first_minute]
        durations = np.array([group.duration for group in groups])[self._group_of[cols.team]]
        starts = deadline - cols.grid[cols.begin] - durations
        useful = (starts >= residual.first_minute) & (residual.ships[self._last_ships(cols)] > 0)
        team, begin, end, ships = (column[useful] for column in cols[1:])
        cols = _Columns(grid, team, begin, np.minimum(end, len(grid)), ships)
        by_point = residual._replace(capacity=residual.capacity[:, deadline - 1 - grid])
        found = self._least_share(cols, by_point, deadline, clock)
        return (
            np.minimum(self._multipliers(found[2], cols, deadline), _MOST_MULTIPLIER)
            if found
            else None
        )

    def refutes(self, duals: Array, deadline: int) -> bool:
        """Whether the ships cost more than all capacity is worth, in exact arithmetic.

        `duals[resource, point]` is for one unit of a used resource at one point of the grid.
        """
        cols = self._columns(deadline)
        whole = np.rint(np.maximum(duals, 0) * _SCALE / max(duals.max(), 1e-30)).astype(np.int64)
        before = np.pad(np.cumsum(whole, axis=1), ((0, 0), (1, 0)))
        spans = before[:, cols.end] - before[:, cols.begin]
        costs = (self._use[self._used][:, cols.team] * spans).sum(axis=0)
        paid = 0
        for g, group in enumerate(self._aggregate.groups):
            own = self._group_of[cols.team] == g
            if cols.ships[own].max(initial=0) < len(group.ships):
                return True  # its last ship cannot end in time even alone
            cheapest = np.full(len(group.ships), costs.max())
            np.minimum.at(cheapest, cols.ships[own] - 1, costs[own])
            paid += sum(np.minimum.accumulate(cheapest[::-1]).tolist())
        return paid > sum((self._capacity[self._used] * before[:, -1]).tolist())

    def resources(self, others: Resources) -> Resources:
        """Return the used resources, in the order of an `LpResult`, and as many others as fit."""
        counts, used = self._aggregate.counts, self._used
        capacity = self._rounded.of(sub_fleets(counts))[:, used] / self._capacity[used]
        shares = self._use[used].T / self._capacity[used]
        teams = [shares[self._group_of == g] for g in range(len(others.group))]
        if others.capacity is not None:
            spare = min(MOST_RESOURCES - len(used), others.group.shape[1] - len(counts))
            capacity = np.hstack([capacity, others.capacity[:, :spare]])
            pairs = zip(teams, others.group[:, :spare], strict=True)
            teams = [np.hstack([own, np.tile(least, (len(own), 1))]) for own, least in pairs]
        kind = np.zeros((len(counts), capacity.shape[1]))
        return Resources(np.array([each.min(axis=0) for each in teams]), kind, capacity, teams)

    def _columns(self, deadline: int) -> _Columns:
        aggregate, columns = self._aggregate, []
        grid = np.unique(deadline - grid_starts(aggregate, deadline))
        for team, g in enumerate(self._group_of):
            group = aggregate.groups[g]
            starts = aggregate.instance.first_arrival + deadline - grid - group.duration
            ships = np.searchsorted(group.arrivals, starts, side="right")
            ends = np.searchsorted(grid, grid + group.duration)
            columns.append(
                np.array([0 * grid + team, np.arange(len(grid)), ends, ships])[:, ships > 0]
            )
        return _Columns(grid, *np.hstack(columns))

    def _last_ships(self, cols: _Columns) -> Array:
        """For each job, the last ship that has arrived in time for it, counted group by group."""
        firsts = np.cumsum([0, *(len(group.ships) for group in self._aggregate.groups)])
        return firsts[self._group_of[cols.team]] + cols.ships - 1

    def _whole(self, cols: _Columns) -> Residual:
        resources, ships = np.arange(len(self._used)), np.ones(len(self._aggregate.instance.ships))
        return Residual(0, resources, np.ones((len(resources), len(cols.grid))), ships)

    def _multipliers(self, duals: Array, cols: _Columns, deadline: int) -> Array:
        multipliers, inside = np.zeros((len(duals), deadline)), cols.grid < deadline
        multipliers[:, deadline - 1 - cols.grid[inside]] = duals[:, inside]
        return multipliers * self._capacity[self._used[: len(duals)], None]

    def _least_share(
        self, cols: _Columns, residual: Residual, deadline: int, clock: Clock
    ) -> tuple[Array, float, Array] | None:
        """The cols that need the least share of the capacity, that share, and the duals.

        Here the capacity is given by the points of the grid.
        """
        matrix = self._flows(cols, residual)
        limits = np.append(np.zeros(residual.capacity.size), residual.ships)
        costs = np.append(np.zeros(matrix.shape[1] - 1), deadline)
        # Without crossover the duals are central, which guides a search far better than a vertex.
        options = {
            "run_crossover": "off",
            "presolve": False,
            "time_limit": min(clock.remaining, 1e6),
        }
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", OptimizeWarning)  # of the option that SciPy hands on
            found = unless_expired(
                lambda: linprog(
                    costs, A_eq=matrix, b_eq=limits, method="highs-ipm", options=options
                ),  # type: ignore[call-overload]
                clock,
            )
        if found is None or found.status != 0:
            return None
        levels = found.eqlin.marginals[: residual.capacity.size].reshape(residual.capacity.shape)
        duals = np.zeros((residual.resources[-1] + 1, len(cols.grid)))
        duals[residual.resources] = np.diff(levels, append=0)
        return found.x[: len(cols.team)], found.x[-1], np.maximum(duals, 0)

    def _flows(self, cols: _Columns, residual: Residual) -> sparse.csc_array:
        """Each resource is conserved from point to point, and each ship waits for a job."""
        points, count, groups = len(cols.grid), len(cols.team), self._aggregate.groups
        columns, ones, used = (
            np.arange(count),
            np.ones(count),
            np.array(self._used)[residual.resources],
        )
        taken, freed = (
            sparse.csr_array((ones, (at, columns)), (points + 1, count))
            for at in (cols.begin, cols.end)
        )
        held = sparse.vstack(
            [(taken - freed)[:points] * self._use[q, cols.team] for q in used]
        ).tocsr()
        held.eliminate_zeros()
        idle = sparse.block_diag([_differences(points, points)] * len(used))
        fleet = np.diff(self._capacity[used, None] * residual.capacity, prepend=0).reshape(-1, 1)
        sizes = [len(group.ships) for group in groups]
        served = sparse.csr_array((ones, (self._last_ships(cols), columns)), (sum(sizes), count))
        waiting = sparse.block_diag([_differences(size, size - 1) for size in sizes])
        blocks = [[held, idle, None, sparse.csr_array(-fleet)], [served, None, waiting, None]]
        return sparse.block_array(blocks, format="csc")

    def _use_overloaded(self, cols: _Columns, served: Array, share: float) -> bool:
        changes = np.zeros((len(self._teams), len(cols.grid) + 1))
        np.add.at(changes, (cols.team, cols.begin), served)
        np.add.at(changes, (cols.team, cols.end), -served)
        loads = self._use @ changes.cumsum(axis=1) / self._capacity[:, None]
        excess = np.maximum(loads - share, 0).mean(axis=1)
        excess[self._used] = 0
        room = min(_NEW_RESOURCES, _MOST_USED - len(self._used))
        worst = [int(q) for q in np.argsort(-excess, kind="stable")[:room] if excess[q] > 1e-5]
        self._used += worst
        return bool(worst)


def _differences(rows: int, columns: int) -> sparse.csr_array:
    return sparse.csr_array(np.eye(rows, columns) - np.eye(rows, columns, -1))
