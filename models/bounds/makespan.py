"""A lower bound on the makespan, and the prices behind it. Times count from the first arrival."""

from collections.abc import Iterator

import numpy as np

from models.arrays import Array
from models.bounds.workload import SetsProgram, Weights, workload_program
from models.contract.budget import Clock
from models.problem.instance import Instance
from models.problem.objectives import last_completion
from models.reductions.aggregate import Aggregate

_MOST_PROGRAMS = 40
_LONGEST_GRID = 100_000


def reachable_makespans(instance: Instance, least: int, most: int) -> list[int]:
    """The values in a range that are an arrival plus some durations, as an optimum must be."""
    if most > _LONGEST_GRID:
        return list(range(least, most + 1))
    reached = sum({1 << (ship.arrival - instance.first_arrival) for ship in instance.ships})
    for need in instance.needs:
        reached |= (reached << need.duration) & ((2 << most) - 1)
    return [value for value in range(least, most + 1) if reached >> value & 1]


class MakespanBound:
    """The workload LP from each arrival onward. Every stage is valid, so a clock may end it."""

    def __init__(self, aggregate: Aggregate, clock: Clock) -> None:
        instance = aggregate.instance
        self._clock = clock
        self._program = workload_program(aggregate)
        self._times = np.unique([ship.arrival for ship in instance.ships])
        self._work = _work_after(aggregate, self._times)
        self._times -= instance.first_arrival
        self._weights: dict[tuple[float, ...], Weights] = {}
        self.value = last_completion(instance)
        self._search_arrivals()
        longest = max(group.duration for group in aggregate.groups)
        if self.value + longest <= _LONGEST_GRID:
            self.value = reachable_makespans(instance, self.value, self.value + longest)[0]

    def weights(self, most: int) -> list[Weights]:
        """The bound's own weights, then those for mixes of ships that a search may be left with."""
        for work in self._other_mixes():
            if len(self._weights) >= most or self._clock.expired:
                break
            self._solve(work)
        return list(self._weights.values())[:most]

    def _search_arrivals(self) -> None:
        # Work only shrinks with time, so an arrival's LP value caps those of all later ones.
        caps = np.full(len(self._times), np.inf)
        position = 0
        for _ in range(_MOST_PROGRAMS if isinstance(self._program, SetsProgram) else 6):
            weights = self._solve(self._work[position])
            load = self._work @ weights.group
            ends = self._times - (-load // weights.full)
            self.value = max(self.value, int(ends.max()))
            caps[position:] = np.minimum(caps[position:], load[position] / weights.full)
            unsettled = np.flatnonzero(self._times + caps > self.value)
            if not len(unsettled) or self._clock.expired:
                return
            position = unsettled[np.argmax(ends[unsettled])]

    def _other_mixes(self) -> Iterator[Array]:
        total = self._work[0].astype(float)
        for factor in (0.7, 1.5, 0, 4) if isinstance(self._program, SetsProgram) else (0.8, 1.25):
            for group in range(min(len(total), 8)):
                mix = total.copy()
                mix[group] *= factor
                if mix.any():
                    yield mix

    def _solve(self, work: Array) -> Weights:
        weights = self._program.weights(work)
        self._weights.setdefault(tuple(np.round(weights.group / weights.full, 5)), weights)
        return weights


def _work_after(aggregate: Aggregate, times: Array) -> Array:
    """[time, group]: the minutes of service that cannot be done before that time."""

    def beyond(points: Array) -> Array:
        first = np.searchsorted(points, times)
        sums = np.append(np.cumsum(points[::-1])[::-1], 0)
        return sums[first] - times * (len(points) - first)

    arrivals = [(np.array(group.arrivals), group.duration) for group in aggregate.groups]
    return np.stack([beyond(at + duration) - beyond(at) for at, duration in arrivals], axis=1)
