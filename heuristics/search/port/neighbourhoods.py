"""Large-neighbourhood search (Shaw 1998): CP-SAT plans some jobs anew, and the others stay.

It does what the annealer over plans cannot: it holds a ship back for another, and reorders the
queue for a berth, whose arrivals and departures lie hours apart.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from models.contract.budget import Clock
from models.contract.incumbent import Incumbent
from models.cp import cpsat
from models.problem.harbour import NONE, Harbour, harbour_of
from models.problem.schedule import Schedule, in_ship_order

_FIRST_SIZE, _LEAST_SIZE, _GROWTH = 8.0, 3.0, 1.1  # in movements
_WORK = 0.1  # the most of CP-SAT's deterministic time, for one neighbourhood
_SECONDS = 0.4  # that one should take


class _Draw:
    """Neighbourhoods of about `size` movements of a schedule."""

    def __init__(
        self, harbour: Harbour, schedule: Schedule, size: int, rng: np.random.Generator
    ) -> None:
        self._harbour, self._size, self._rng = harbour, size, rng
        self._jobs = in_ship_order(harbour.instance, schedule)
        self._by_start = sorted(harbour.movements, key=lambda j: self._jobs[j].start)

    def in_a_row(self) -> list[int]:
        """Movements that start one after the other."""
        return self._around(self._any(), self._by_start, self._size)

    def of_some_tugs(self) -> list[int]:
        """A stretch of the work of the tugs that serve two movements close in time."""
        j = self._any()
        k = self._rng.choice(self._around(j, self._by_start, self._size))
        tugs = {*self._jobs[j].tugs, *self._jobs[k].tugs}
        work = [k for k in self._by_start if tugs.intersection(self._jobs[k].tugs)]
        return self._around(j, work, self._size)

    def of_a_queue(self) -> list[int]:
        """A ship that waits and others that hold the same resources, each with its follower."""
        h, waits = self._harbour, np.array(self._harbour.waits(self._jobs)) + 1
        j = self._rng.choice(len(waits), p=waits / waits.sum())
        held = {use.resource for use in h.uses[j] if use.until != NONE}
        queue = [k for k in self._by_start if any(use.resource in held for use in h.uses[k])]
        ships = self._around(j, queue if held else self._by_start, (self._size + 1) // 2)
        return [*ships, *(h.follower[k] for k in ships if h.follower[k] != NONE)]

    def _any(self) -> int:
        return int(self._rng.integers(len(self._jobs)))

    def _around(self, j: int, row: list[int], size: int) -> list[int]:
        """A stretch of the row that has movement j in it."""
        first = max(0, min(row.index(j) - int(self._rng.integers(size)), len(row) - size))
        return row[first : first + size]


@dataclass
class _Kind:
    draw: Callable[[_Draw], Sequence[int]]
    size: float = _FIRST_SIZE
    seconds: float = 0.0


class Neighbourhoods:
    """Three kinds, which share the time. One grows while CP-SAT is quick on it, or else shrinks."""

    def __init__(self, seed: int) -> None:
        self._rng = np.random.default_rng(seed)
        self._kinds = list(map(_Kind, (_Draw.of_a_queue, _Draw.in_a_row, _Draw.of_some_tugs)))

    def improve(self, best: Incumbent, clock: Clock) -> Schedule | None:
        """Search one neighbourhood of the best schedule for a better one."""
        assert best.schedule is not None
        harbour, watch = harbour_of(best.instance), Clock()
        kind = min(self._kinds, key=lambda kind: kind.seconds)
        free = set(kind.draw(_Draw(harbour, best.schedule, round(kind.size), self._rng)))
        fixed = tuple(job for job in best.schedule if harbour.index[job.ship] not in free)
        found = cpsat.improve(best, fixed, clock, 1, int(self._rng.integers(2**31)), _WORK)
        size = kind.size * _GROWTH if watch.elapsed < _SECONDS else kind.size / _GROWTH
        kind.size = max(min(size, len(harbour.movements)), _LEAST_SIZE)
        kind.seconds += watch.elapsed
        return found
