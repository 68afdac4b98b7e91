"""Bounds from the fleet's workload: on the makespan, and on the waiting in a long queue.

Both rest on *weights* for the groups, such that any ships that the fleet can serve at once weigh at
most `full`. The best are the duals of the preemptive LP over such sets of ships (Mingozzi,
Maniezzo, Ricciardelli and Bianco, 1998): the least time in which the fleet does given work, if
service may be broken off. The duals are rounded to integers and their capacity is recomputed
exactly, so a bound never rests on the LP solver's tolerances, nor on its finishing.
"""

import heapq
import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from models.arrays import Array
from models.contract.budget import NO_LIMIT, Clock
from models.problem.errors import MethodError
from models.problem.terms import last_completion
from models.reductions.aggregate import MOST_GROUPS, Aggregate, RelaxedFleet, strides, sub_fleets
from models.reductions.time_grid import LONGEST_GRID, reachable_makespans

_MOST_TEAMS = 15_000
_MOST_TABLE_WORK = 1_000_000  # parts of the fleet, times teams
_MOST_PARTS = 50_000
_SCALE = 2**24
_LONGEST_SECONDS = 1e9
_OUT_OF_TIME = 1  # a status of linprog
_MOST_PROGRAMS = 40
_LP_SECONDS = 0.25  # for an LP that is begun, however late: most need a tenth of it
_PARTS = 2**64  # of a minute


class Weights(NamedTuple):
    """Integer weights per group, such that the ships served at once weigh at most `full`."""

    group: Array
    full: int
    kind: Array  # per real kind; zero where there is a table
    table: Array | None  # the most that each part of the fleet can serve


class SetsProgram:
    """The LP by column generation. A knapsack over the fleet finds the heaviest set of ships."""

    def __init__(self, fleet: RelaxedFleet) -> None:
        self._counts = np.array(fleet.counts)
        self._teams = np.concatenate(fleet.teams)
        self._group_of = np.repeat(np.arange(len(fleet.teams)), [len(t) for t in fleet.teams])
        self._steps = self._teams @ strides(fleet.counts)
        parts = sub_fleets(fleet.counts)
        fits = (parts[:, None, :] >= self._teams).all(axis=2)
        left = np.where(fits, np.arange(len(parts))[:, None] - self._steps, len(parts))
        sizes = parts.sum(axis=1)
        self._parts = len(parts)
        self._by_size = [(np.flatnonzero(sizes == n), left[sizes == n]) for n in np.unique(sizes)]
        self._sets = list(np.eye(len(fleet.teams), dtype=np.int64))

    def weights(self, work: Array, clock: Clock) -> Weights:
        """Return the weights for so many minutes of work by group, or the last when time is up."""
        duals = 1.0 * (work > 0)  # the best for lone ships; any will do, if time runs out
        while True:
            sets = np.array(self._sets)
            if len(sets) > len(work):
                with suppress(TimeoutError):
                    duals = _maximised(work, sets, np.ones(len(sets)), clock)
            group = np.rint(duals * _SCALE).astype(np.int64)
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
        fewest = aggregate.fewest_tugs(aggregate.groups)
        self._weights = Weights(fewest, sum(aggregate.counts), np.ones(len(aggregate.counts)), None)

    def weights(self, work: Array, clock: Clock) -> Weights:
        return self._weights


class TeamsProgram:
    """For larger fleets: each kind of tug has a dual, and a ship weighs as its lightest team."""

    def __init__(self, fleet: RelaxedFleet) -> None:
        self._fleet = fleet
        self._teams: Any = sparse.csr_array(np.concatenate(fleet.teams))
        sizes = [len(teams) for teams in fleet.teams]
        self._firsts = np.cumsum([0, *sizes[:-1]])
        self._group_of = np.repeat(np.arange(len(sizes)), sizes)
        self._is_row = np.concatenate([np.arange(size) % (1 + size // 50) == 0 for size in sizes])

    def weights(self, work: Array, clock: Clock) -> Weights:
        """Return weights as `SetsProgram` does, generating the teams' rows as needed."""
        fleet = self._fleet
        kind = np.ones(len(fleet.counts), np.int64)  # any duals will do, if time runs out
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
    """Return the strongest of the three programs that the instance's size allows."""
    if len(aggregate.groups) > MOST_GROUPS:
        return CountedProgram(aggregate)
    fleet = RelaxedFleet(aggregate, _MOST_TEAMS, clock=clock)
    parts = math.prod(count + 1 for count in fleet.counts)
    teams = sum(map(len, fleet.teams))
    if fleet.is_real and parts <= _MOST_PARTS and parts * teams <= _MOST_TABLE_WORK:
        return SetsProgram(fleet)
    return TeamsProgram(fleet)


class MakespanBound:
    """A lower bound on the makespan, as `value`, with the weights behind it.

    The work that cannot be done before an arrival t ends no sooner than t plus its weighted minutes
    over `full`. The bound is the highest of these, raised to the next value that a makespan can
    take. It holds for any weights, so a clock may end the search for good ones.
    """

    def __init__(self, aggregate: Aggregate, clock: Clock) -> None:
        instance = aggregate.instance
        self.clock = clock
        by_need, self._need_of = _by_need(aggregate)
        self._program = workload_program(by_need, clock)
        self._work = _Work(aggregate)
        self._times = np.unique(self._work.arrival)
        self._weights: dict[tuple[float, ...], Weights] = {}
        self.value = last_completion(instance)
        self._search_arrivals()
        longest = max(group.duration for group in aggregate.groups)
        if self.value + longest <= LONGEST_GRID:
            self.value = reachable_makespans(instance, self.value, self.value + longest)[0]

    def weights(self, most: int) -> list[Weights]:
        """The bound's own weights, then those for mixes of ships that a search may be left with."""
        for work in self._other_mixes():
            if len(self._weights) >= most or self.clock.expired:
                break
            self._solve(work)
        return list(self._weights.values())[:most]

    def _search_arrivals(self) -> None:
        # Work only shrinks with time, so an arrival's LP value caps those of all later ones.
        caps = np.full(len(self._times), np.inf)
        position = 0
        for _ in range(_MOST_PROGRAMS if isinstance(self._program, SetsProgram) else 6):
            weights = self._solve(self._work.by_group(self._times[position]))
            load = self._work.weighed(weights.group, self._times)
            ends = self._times - (-load // weights.full)
            self.value = max(self.value, int(ends.max()))
            caps[position:] = np.minimum(caps[position:], load[position] / weights.full)
            unsettled = np.flatnonzero(self._times + caps > self.value)
            if not len(unsettled) or self.clock.expired:
                return
            position = unsettled[np.argmax(ends[unsettled])]

    def _other_mixes(self) -> Iterator[Array]:
        total = self._work.by_group(0)
        for factor in (0.7, 1.5, 0, 4) if isinstance(self._program, SetsProgram) else (0.8, 1.25):
            for group in range(min(len(total), 8)):
                mix = total.copy()
                mix[group] *= factor
                if mix.any():
                    yield mix

    def _solve(self, work: Array) -> Weights:
        clock = self.clock if self.clock.remaining > _LP_SECONDS else Clock(_LP_SECONDS)
        weights = self._program.weights(np.bincount(self._need_of, work), clock)
        weights = weights._replace(group=weights.group[self._need_of])
        self._weights.setdefault(tuple(np.round(weights.group / weights.full, 5)), weights)
        return weights


def _by_need(aggregate: Aggregate) -> tuple[Aggregate, Array]:
    """One group for each need of tugs and horsepower, and each real group's index among them.

    Ships that differ only in duration take the same teams, so they may weigh the same. Where each
    job has its own duration, the LP then has a few rows and not hundreds.
    """
    needs = [(group.horsepower, group.tugs) for group in aggregate.groups]
    _, firsts, need_of = np.unique(needs, axis=0, return_index=True, return_inverse=True)
    groups = tuple(aggregate.groups[g] for g in firsts)
    return Aggregate(aggregate.instance, groups), need_of.ravel()


class _Work:
    """The minutes of service that cannot be done before a time."""

    def __init__(self, aggregate: Aggregate) -> None:
        groups, origin = aggregate.groups, aggregate.instance.first_arrival
        self.arrival = np.array([at - origin for group in groups for at in group.arrivals])
        self._group = np.repeat(np.arange(len(groups)), [len(group.ships) for group in groups])
        self._duration = np.array([group.duration for group in groups])[self._group]

    def by_group(self, time: int) -> Array:
        left = np.clip(self.arrival + self._duration - time, 0, self._duration)
        return np.bincount(self._group, left)

    def weighed(self, weights: Array, times: Array) -> Array:
        """For each time. The terms may wrap around 64 bits, but their difference is in range."""

        def beyond(points: Array) -> Array:
            last_first = np.argsort(-points)
            weight, points = weights[self._group[last_first]], points[last_first]
            later = np.searchsorted(-points, -times)
            moments, total = (np.append(0, np.cumsum(x))[later] for x in (weight * points, weight))
            return moments - times * total

        return beyond(self.arrival + self._duration) - beyond(self.arrival)


def fluid_bound(aggregate: Aggregate, weights: Weights, clock: Clock = NO_LIMIT) -> int:
    """Return a lower bound on the total waiting, from the fleet as one preemptive machine.

    A ship's work is done, on average, half its duration after its start. One machine as strong as
    the fleet has the least sum of these mean busy times if it always serves the ship with the least
    work in all (Goemans, 1997), since an exchange improves any other order. Time is counted in
    whole units of 1 / `full` minutes. On a long list, a clock that expires raises TimeoutError.
    """
    pairs = zip(aggregate.groups, weights.group.tolist(), strict=True)
    loaded = [(group, weight * group.duration) for group, weight in pairs if weight]
    ships = sorted((at * weights.full, work) for group, work in loaded for at in group.arrivals)
    moments = dict.fromkeys((work for _, work in loaded), 0)  # by work: twice the integral of time
    queue: list[tuple[int, int]] = []
    now = 0
    for arrival, work in clock.watch([*ships, (math.inf, 0)]):
        while queue and now < arrival:
            whole, left = heapq.heappop(queue)
            done = int(min(left, arrival - now))
            moments[whole] += done * (2 * now + done)
            now += done
            if done < left:
                heapq.heappush(queue, (whole, left - done))
        if work:
            now = int(max(now, arrival))
            heapq.heappush(queue, (work, work))
    # Rounded down, since exact fractions of many denominators take seconds to add.
    parts = sum(moment * _PARTS // (2 * work * weights.full) for work, moment in moments.items())
    means = Fraction(parts, _PARTS)
    ideal = sum(2 * sum(g.arrivals) + g.duration * len(g.ships) for g, _ in loaded)
    return max(0, math.ceil(means - Fraction(ideal, 2)))
