"""The places and minutes through which tugs flow, and what each step costs a kind of tug.

A *column* is a movement at one minute of its window. A tug *waits* at a movement's origin until a
column takes it, is *free* at its destination, and sails at once to wait elsewhere, or goes home.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from models.arrays import Array
from models.bounds.harbour.windows import time_windows
from models.contract.scaling import MOST_VALUE
from models.lanes import LANES
from models.problem.costs import Costs
from models.problem.harbour import NEVER, NONE, Harbour

BARRED = 4 * MOST_VALUE  # the cost of what cannot be done, far above any schedule's scaled value
LeastFares = Callable[[int, int], Array]
"""`least_between` for a sailing and a working rate."""


class Windows(NamedTuple):
    """Movement j has `width[j]` columns from `first[j]` on, for its minutes from `earliest[j]`.

    The next column stands for any later start, which needs no tug. Others fill up a vector.
    """

    first: Array
    width: Array
    earliest: Array
    latest: Array
    order: Array
    before: Array
    slack: Array  # the minutes by which its predecessor may be behind without delaying it
    waiting: Array  # [column]: its part of the chain's waiting


class Graph(NamedTuple):
    """Nodes are in order of time. Node v has the arcs from `first_arc[v]` to `first_arc[v + 1]`.

    An arc's cost is a `row` of a table that has the columns, then no cost, then the legs.
    """

    first_arc: Array
    head: Array
    row: Array


class Kinds(NamedTuple):
    """The last axis is for sets of tugs. Each set is as good as its best tug in every respect."""

    size: Array
    costs: Array  # [row, kind], before any prices
    home: Array  # [node, kind]
    entry: Array  # [origin, kind]: the node at which it can first wait there, or NONE
    outward: Array  # [origin, kind]
    first: Array  # [movement, kind]: its first and last possible columns, counted in the window
    last: Array
    surplus: Array  # [movement, kind]: what serving costs over the cheapest way between its ends


class Grid:
    """A window holds at most `widths[j]` minutes."""

    def __init__(
        self, harbour: Harbour, costs: Costs, widths: Array, least_fares: LeastFares
    ) -> None:
        self._harbour, self._costs, self._times = harbour, costs, time_windows(harbour).times
        self.windows = w = _windows(harbour, costs, widths)
        self.columns = int(w.first[-1])
        self.origins, origin = np.unique(harbour.origin, return_inverse=True)
        self._ends, end = np.unique(harbour.destination, return_inverse=True)
        self.movement = np.repeat(np.arange(len(w.width)), np.diff(w.first))
        self.offset = np.arange(self.columns) - w.first[self.movement]
        served = np.flatnonzero(self.offset < w.width[self.movement])
        j = self.movement[served]
        start = w.earliest[j] + self.offset[served]
        self._waits, tail = np.unique(origin[j] * NEVER + start, return_inverse=True)
        self._frees, head = np.unique(
            end[j] * NEVER + start + np.array(harbour.duration)[j], return_inverse=True
        )
        times = np.concatenate([self._frees, self._waits]) % NEVER
        node = np.argsort(np.argsort(times, kind="stable"))  # within a minute, free comes first
        self._free, self._wait = np.split(node, [len(self._frees)])
        self.fares = least_fares
        self.graph = self._graph(self._wait[tail], self._free[head], served)

    def kinds(self, sets: list[list[int]]) -> Kinds:
        by_kind = zip(*map(self._kind, sets), strict=True)
        return Kinds(*(np.stack(values, axis=-1) for values in by_kind))

    def leads_on(self, places: Array) -> Array:
        """[place, origin]: False where that leg could only take a tug back to the same movement."""
        h = self._harbour
        ending, starting = (
            np.bincount(at, minlength=len(h.sailing)) for at in (h.destination, h.origin)
        )
        is_loop = np.zeros((len(h.sailing), len(h.sailing)), bool)
        is_loop[h.destination, h.origin] = (ending[h.destination] == 1) & (starting[h.origin] == 1)
        return ~is_loop[np.ix_(places, self.origins)]

    def _graph(self, tails: Array, heads: Array, columns: Array) -> Graph:
        stays = np.flatnonzero(np.diff(self._waits // NEVER) == 0)
        place, time = np.divmod(self._frees, NEVER)
        legs = self._times[np.ix_(self._ends, self.origins)]
        reached = self.first_wait(time[:, None] + legs[place])
        free, origin = np.nonzero((reached != NONE) & self.leads_on(self._ends)[place])
        tail = np.concatenate([tails, self._wait[stays], self._free[free]])
        head = np.concatenate([heads, self._wait[stays + 1], reached[free, origin]])
        leg_rows = self.columns + 1 + place[free] * len(self.origins) + origin
        row = np.concatenate([columns, np.full(len(stays), self.columns), leg_rows])
        by_tail = np.argsort(tail, kind="stable")
        first_arc = np.searchsorted(tail[by_tail], np.arange(len(self._free) + len(self._wait) + 1))
        return Graph(first_arc, head[by_tail].astype(np.int32), row[by_tail].astype(np.int32))

    def first_wait(self, times: Array) -> Array:
        """For a time at each origin, in the last axis: the first node there from then on."""
        origin = np.arange(len(self.origins))
        at = np.searchsorted(self._waits, origin * NEVER + np.maximum(times, 0))
        exists = np.append(self._waits // NEVER, NONE)[at] == origin
        return np.where(exists, np.append(self._wait, NONE)[at], NONE)

    def _kind(self, tugs: list[int]) -> tuple[Array, ...]:
        h, costs, times = self._harbour, self._costs, self._times
        own_rates = {(costs.sailing[i], costs.working[i]) for i in tugs}
        sailing, working = map(min, zip(*own_rates, strict=True))
        fares, bases = self.fares(sailing, working), [h.base[i] for i in tugs]
        there_by = (times[bases] + np.array(h.available_from)[tugs, None]).min(axis=0)
        leave_by = (np.array(h.available_until)[tugs] - times[:, bases]).max(axis=1)
        work = working * np.array(h.duration)
        legs = fares[np.ix_(self._ends, self.origins)]
        place, time = self._ends[self._frees // NEVER], self._frees % NEVER
        home = np.full(len(self.graph.first_arc) - 1, BARRED)
        home[self._free] = np.where(
            time <= leave_by[place], fares[:, bases].min(axis=1)[place], BARRED
        )
        return (
            np.array(len(tugs)),
            np.concatenate([work[self.movement], [0], legs.ravel()]),
            home,
            self.first_wait(there_by[self.origins]),
            fares[bases].min(axis=0)[self.origins] + costs.per_tug,
            there_by[h.origin] - self.windows.earliest,
            leave_by[h.destination] - h.duration - self.windows.earliest,
            np.min([self._surplus(*rates) for rates in own_rates], axis=0),
        )

    def _surplus(self, sailing: int, working: int) -> Array:
        h = self._harbour
        return (
            working * np.array(h.duration) - self.fares(sailing, working)[h.origin, h.destination]
        )


def _windows(h: Harbour, costs: Costs, widths: Array) -> Windows:
    earliest, latest, before = (
        np.array(h.earliest),
        np.array(h.latest_start),
        np.array(h.predecessor),
    )
    count = np.minimum(widths, latest - earliest + 1)
    first = np.append(0, np.cumsum((count // LANES + 1) * LANES))
    lag = np.array(h.duration)[before] + h.stay  # from the predecessor's start
    slack = earliest - earliest[before] - lag
    # Delay past this many minutes is the follower's to count.
    passed_on = np.where(np.array(h.follower) == NONE, NEVER, slack[h.follower])
    j = np.repeat(np.arange(len(count)), np.diff(first))
    waiting = np.array(costs.waiting)[j] * np.minimum(np.arange(first[-1]) - first[j], passed_on[j])
    return Windows(first, count, earliest, latest, np.array(h.order), before, slack, waiting)
