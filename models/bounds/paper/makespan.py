"""A lower bound on the makespan, and the prices behind it. Times count from the first arrival."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from models.arrays import Array
from models.bounds.paper.workload import SetsProgram, Weights, workload_program
from models.contract.budget import Clock
from models.problem.instance import Instance
from models.problem.terms import last_completion
from models.reductions.aggregate import Aggregate

_MOST_PROGRAMS = 40
_LONGEST_GRID = 100_000
_LP_SECONDS = 0.25  # for an LP that is begun, however late: most need a tenth of it


def reachable_makespans(instance: Instance, least: int, most: int) -> list[int]:
    """The values in a range that are an arrival plus some durations, as an optimum must be."""
    if most > _LONGEST_GRID:
        return list(range(least, most + 1))
    arrivals = {ship.arrival - instance.first_arrival for ship in instance.ships}
    reached, up_to_most = sum(1 << arrival for arrival in arrivals), (2 << most) - 1
    for duration, ships in Counter(need.duration for need in instance.needs).items():
        step = 1
        while ships:  # 1, 2, 4, ... of them and the rest add up to any number
            step = min(step, ships)
            reached |= (reached << min(step * duration, most + 1)) & up_to_most
            ships, step = ships - step, 2 * step
    return [value for value in range(least, most + 1) if reached >> value & 1]


class MakespanBound:
    """The workload LP from each arrival onward. Every stage is valid, so a clock may end it."""

    def __init__(self, aggregate: Aggregate, clock: Clock) -> None:
        instance = aggregate.instance
        self.clock = clock
        self._program = workload_program(aggregate, clock)
        self._work = _Work(aggregate)
        self._times = np.unique(self._work.arrival)
        self._weights: dict[tuple[float, ...], Weights] = {}
        self.value = last_completion(instance)
        self._search_arrivals()
        longest = max(group.duration for group in aggregate.groups)
        if self.value + longest <= _LONGEST_GRID:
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
        weights = self._program.weights(work, clock)
        self._weights.setdefault(tuple(np.round(weights.group / weights.full, 5)), weights)
        return weights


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
