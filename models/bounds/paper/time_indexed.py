"""The time-indexed LP: can all ships be served by a deadline, if they may be served in fractions?

Time runs backward from the deadline, so that every job begins at a sum of durations. The LP solver
only suggests prices. A deadline counts as refuted once whole-number prices prove it.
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
from models.reductions.aggregate import Aggregate
from models.reductions.time_grid import grid_starts, reachable_makespans

_MOST_TEAMS = 120
_MOST_KINDS = 5
_MOST_PARTS = 50_000
_MOST_DEADLINE = 2000
_MOST_COLUMNS = 30_000
_MOST_USED = MOST_RESOURCES - 2
_NEW_RESOURCES = 4  # in a round
_SCALE = 2**30
_MOST_RATE = 1000  # where no tug is free a price is arbitrary, and a huge one would swamp the rest


class Rounded(NamedTuple):
    """The kinds themselves come first, with a divisor of 1."""

    weights: Array  # [resource, kind]
    divisors: Array

    def of(self, tugs: Array) -> Array:
        """[..., resource]: what some tugs, counted by kind, take of each resource."""
        return tugs @ self.weights.T // self.divisors


def rounded_resources(counts: tuple[int, ...], teams: Array) -> Rounded:
    """Those in which rounding takes something off the fleet, and that some team still uses."""
    found: dict[tuple[int, ...], tuple[int, ...]] = {}
    for divisor in (2, 3):
        for weights in itertools.product(range(divisor), repeat=len(counts)):
            whole, use = int(np.dot(counts, weights)), teams @ weights // divisor
            if whole % divisor and use.any():
                found.setdefault((whole // divisor, *use.tolist()), (*weights, divisor))
    kinds = [(*row, 1) for row in np.eye(len(counts), dtype=int).tolist()]
    table = np.array([*kinds, *found.values()])
    return Rounded(table[:, :-1], table[:, -1])


class Verdict(NamedTuple):
    """`needed` is the deadline times the share of the fleet that it takes: a guess at the bound.

    `rates[resource, minute]`, in forward time, prices the resources that were in use.
    """

    refuted: bool
    needed: float
    rates: Array


class Remainder(NamedTuple):
    """What some partial schedules leave, on average. No ship starts before `first_minute`."""

    first_minute: int
    lanes: Array  # some of the used resources, by their rows in a verdict's rates
    capacity: Array  # [one of those, minute]: the share of it that is free
    ships: Array  # [ship, group by group]: the share of them in which it is not yet served


class _Jobs(NamedTuple):
    """The LP's columns: a team, and the points of the grid at which it begins and is free."""

    grid: Array
    team: Array
    begin: Array
    end: Array
    ships: Array  # how many of its group have arrived in time for it


class TimeIndexed:
    """Rounded resources join as the LP's solutions overload them, and stay for other deadlines."""

    def __init__(self, aggregate: Aggregate, teams: list[list[tuple[int, ...]]]) -> None:
        self._aggregate = aggregate
        self._teams = np.concatenate(teams)
        self._group_of = np.repeat(np.arange(len(teams)), [len(each) for each in teams])
        self._rounded = rounded_resources(aggregate.counts, self._teams)
        self._use = self._rounded.of(self._teams).T
        self._capacity = self._rounded.of(np.array(aggregate.counts))
        self._used = list(range(len(aggregate.counts)))
        self._verdicts: dict[int, Verdict] = {}

    @classmethod
    def of(cls, aggregate: Aggregate, deadline: int) -> "TimeIndexed | None":
        """None where the LP would be too large to be of use, at this deadline."""
        parts = math.prod(count + 1 for count in aggregate.counts)
        if len(aggregate.counts) > _MOST_KINDS or parts > _MOST_PARTS or deadline > _MOST_DEADLINE:
            return None
        if (teams := aggregate.minimal_teams(_MOST_TEAMS)) is None:
            return None
        program = cls(aggregate, teams)
        return program if program.columns(deadline) <= _MOST_COLUMNS else None

    def columns(self, deadline: int) -> int:
        return len(self._jobs(deadline).team)

    def raised(self, least: int, most: int, clock: Clock) -> int:
        """The first deadline from `least` that is not refuted; `most + 1` if all up to it are."""
        return max(self.raising(least, most, clock))

    def raising(self, least: int, most: int, clock: Clock) -> Iterator[int]:
        """Each bound on the way to the `raised` one."""
        unsettled = reachable_makespans(self._aggregate.instance, least, most)
        deadline = unsettled[len(unsettled) // 3] if unsettled else 0  # refuting is quicker
        while unsettled and (verdict := self.solve(deadline, clock)):
            if verdict.refuted:
                yield (least := deadline + 1)
            unsettled = [
                t for t in unsettled if (t > deadline if verdict.refuted else t < deadline)
            ]
            deadline = max(
                (t for t in unsettled if t < verdict.needed), default=min(unsettled, default=0)
            )
        yield min(reachable_makespans(self._aggregate.instance, least, most), default=most + 1)

    def solve(self, deadline: int, clock: Clock) -> Verdict | None:
        """None if time ran out, or the LP solver failed."""
        if deadline in self._verdicts:
            return self._verdicts[deadline]
        jobs = self._jobs(deadline)
        while found := self._least_share(jobs, self._whole(jobs), deadline, clock):
            served, share, prices = found
            refuted = self.refutes(prices, deadline)
            if refuted or not self._use_overloaded(jobs, served, max(1.0, share)):
                verdict = Verdict(refuted, share * deadline, self._rates(prices, jobs, deadline))
                return self._verdicts.setdefault(deadline, verdict)
        return None

    def rates_for(self, left: Remainder, deadline: int, clock: Clock) -> Array | None:
        """Like a verdict's, with prices on the remainder's lanes. None as in `solve`."""
        jobs, groups = self._jobs(deadline), self._aggregate.groups
        grid = jobs.grid[jobs.grid < deadline - left.first_minute]
        durations = np.array([group.duration for group in groups])[self._group_of[jobs.team]]
        starts = deadline - jobs.grid[jobs.begin] - durations
        useful = (starts >= left.first_minute) & (left.ships[self._last_ships(jobs)] > 0)
        team, begin, end, ships = (column[useful] for column in jobs[1:])
        jobs = _Jobs(grid, team, begin, np.minimum(end, len(grid)), ships)
        by_point = left._replace(capacity=left.capacity[:, deadline - 1 - grid])
        found = self._least_share(jobs, by_point, deadline, clock)
        return np.minimum(self._rates(found[2], jobs, deadline), _MOST_RATE) if found else None

    def refutes(self, prices: Array, deadline: int) -> bool:
        """Whether the ships must pay more than all capacity costs, in exact arithmetic.

        `prices[resource, point]` is for one unit of a used resource at one point of the grid.
        """
        jobs = self._jobs(deadline)
        whole = np.rint(np.maximum(prices, 0) * _SCALE / max(prices.max(), 1e-30)).astype(np.int64)
        before = np.pad(np.cumsum(whole, axis=1), ((0, 0), (1, 0)))
        spans = before[:, jobs.end] - before[:, jobs.begin]
        costs = (self._use[self._used][:, jobs.team] * spans).sum(axis=0)
        paid = 0
        for g, group in enumerate(self._aggregate.groups):
            own = self._group_of[jobs.team] == g
            if jobs.ships[own].max(initial=0) < len(group.ships):
                return True  # its last ship cannot end in time even alone
            cheapest = np.full(len(group.ships), costs.max())
            np.minimum.at(cheapest, jobs.ships[own] - 1, costs[own])
            paid += sum(np.minimum.accumulate(cheapest[::-1]).tolist())
        return paid > sum((self._capacity[self._used] * before[:, -1]).tolist())

    def resources(self, others: Resources) -> Resources:
        """The used resources, in the order of a verdict's rates; then others, as lanes allow."""
        counts, used = np.array(self._aggregate.counts), self._used
        parts = np.indices(counts[::-1] + 1).reshape(len(counts), -1)[::-1].T
        capacity = self._rounded.of(parts)[:, used] / self._capacity[used]
        shares = self._use[used].T / self._capacity[used]
        teams = [shares[self._group_of == g] for g in range(len(others.group))]
        if others.capacity is not None:
            spare = min(MOST_RESOURCES - len(used), others.group.shape[1] - len(counts))
            capacity = np.hstack([capacity, others.capacity[:, :spare]])
            pairs = zip(teams, others.group[:, :spare], strict=True)
            teams = [np.hstack([own, np.tile(least, (len(own), 1))]) for own, least in pairs]
        kind = np.zeros((len(counts), capacity.shape[1]))
        return Resources(np.array([each.min(axis=0) for each in teams]), kind, capacity, teams)

    def _jobs(self, deadline: int) -> _Jobs:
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
        return _Jobs(grid, *np.hstack(columns))

    def _last_ships(self, jobs: _Jobs) -> Array:
        """For each job, the last ship that has arrived in time for it, counted group by group."""
        firsts = np.cumsum([0, *(len(group.ships) for group in self._aggregate.groups)])
        return firsts[self._group_of[jobs.team]] + jobs.ships - 1

    def _whole(self, jobs: _Jobs) -> Remainder:
        lanes, ships = np.arange(len(self._used)), np.ones(len(self._aggregate.instance.ships))
        return Remainder(0, lanes, np.ones((len(lanes), len(jobs.grid))), ships)

    def _rates(self, prices: Array, jobs: _Jobs, deadline: int) -> Array:
        rates, inside = np.zeros((len(prices), deadline)), jobs.grid < deadline
        rates[:, deadline - 1 - jobs.grid[inside]] = prices[:, inside]
        return rates * self._capacity[self._used[: len(prices)], None]

    def _least_share(
        self, jobs: _Jobs, left: Remainder, deadline: int, clock: Clock
    ) -> tuple[Array, float, Array] | None:
        """The jobs that need the least share of the capacity, that share, and the prices.

        Here the capacity is given by the points of the grid.
        """
        matrix, limits = (
            self._flows(jobs, left),
            np.append(np.zeros(left.capacity.size), left.ships),
        )
        costs = np.append(np.zeros(matrix.shape[1] - 1), deadline)
        # Without crossover the prices are central, which guides a search far better than a vertex.
        options = {
            "run_crossover": "off",
            "presolve": False,
            "time_limit": min(clock.remaining, 1e6),
        }
        with warnings.catch_warnings():
            warnings.simplefilter(
                "ignore", OptimizeWarning
            )  # SciPy hands the option on, and says so
            found = unless_expired(
                lambda: linprog(
                    costs, A_eq=matrix, b_eq=limits, method="highs-ipm", options=options
                ),  # type: ignore[call-overload]
                clock,
            )
        if found is None or found.status != 0:
            return None
        levels = found.eqlin.marginals[: left.capacity.size].reshape(left.capacity.shape)
        prices = np.zeros((left.lanes[-1] + 1, len(jobs.grid)))
        prices[left.lanes] = np.diff(levels, append=0)
        return found.x[: len(jobs.team)], found.x[-1], np.maximum(prices, 0)

    def _flows(self, jobs: _Jobs, left: Remainder) -> sparse.csc_array:
        """Each resource is conserved from point to point, and each ship waits for a job."""
        points, count, groups = len(jobs.grid), len(jobs.team), self._aggregate.groups
        columns, ones, used = np.arange(count), np.ones(count), np.array(self._used)[left.lanes]
        taken, freed = (
            sparse.csr_array((ones, (at, columns)), (points + 1, count))
            for at in (jobs.begin, jobs.end)
        )
        held = sparse.vstack(
            [(taken - freed)[:points] * self._use[q, jobs.team] for q in used]
        ).tocsr()
        held.eliminate_zeros()
        idle = sparse.block_diag([_differences(points, points)] * len(used))
        fleet = np.diff(self._capacity[used, None] * left.capacity, prepend=0).reshape(-1, 1)
        sizes = [len(group.ships) for group in groups]
        served = sparse.csr_array((ones, (self._last_ships(jobs), columns)), (sum(sizes), count))
        waiting = sparse.block_diag([_differences(size, size - 1) for size in sizes])
        blocks = [[held, idle, None, sparse.csr_array(-fleet)], [served, None, waiting, None]]
        return sparse.block_array(blocks, format="csc")

    def _use_overloaded(self, jobs: _Jobs, served: Array, share: float) -> bool:
        changes = np.zeros((len(self._teams), len(jobs.grid) + 1))
        np.add.at(changes, (jobs.team, jobs.begin), served)
        np.add.at(changes, (jobs.team, jobs.end), -served)
        loads = self._use @ changes.cumsum(axis=1) / self._capacity[:, None]
        excess = np.maximum(loads - share, 0).mean(axis=1)
        excess[self._used] = 0
        room = min(_NEW_RESOURCES, _MOST_USED - len(self._used))
        worst = [int(q) for q in np.argsort(-excess, kind="stable")[:room] if excess[q] > 1e-5]
        self._used += worst
        return bool(worst)


def _differences(rows: int, columns: int) -> sparse.csr_array:
    return sparse.csr_array(np.eye(rows, columns) - np.eye(rows, columns, -1))
