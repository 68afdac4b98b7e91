"""The time-expanded graph through which tugs flow, and the starts among which ships choose.

A *column* is a movement at one minute of its window. A tug *waits* at a movement's origin until a
column takes it, is *free* at its destination, and sails at once to wait elsewhere, or goes home.
A tug's shifts never overlap, so one pass over the graph serves them all.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from models.arrays import Array
from models.bounds.harbour.flow.loads import Loads
from models.bounds.harbour.flow.relaxation import Relaxation
from models.bounds.harbour.windows import allowed_table, least_uses, time_windows
from models.compiled.layout import records
from models.contract.scaling import MOST_VALUE
from models.lanes import LANES
from models.problem.harbour import NEVER, NONE

BARRED = 4 * MOST_VALUE  # the cost of what cannot be done, far above any schedule's scaled value
LeastCosts = Callable[[int, int], Array]
"""`least_between` for a sailing and a working rate."""


class Starts(NamedTuple):
    """The ships' side. A rule on one start adds to `cost`, or takes groups from `able`.

    Movement j has `windows[j].width` columns from `windows[j].first` on, for the minutes from its
    earliest. The next column stands for any later start, which takes no tug's time. Others fill
    up a vector. `windows[j].slack` is the minutes by which its predecessor may be behind without
    delaying it.
    """

    movements: Array  # the layout's
    order: Array  # predecessors first
    windows: Array
    cost: Array  # [column]: its part of the chain's waiting, and its tardiness
    able: (
        Array  # [column]: a bit for each group that can serve it within a shift; 0 if it is closed
    )
    surplus: Array  # [movement, group]: what serving costs over the cheapest way between its ends


class Graph(NamedTuple):
    """Nodes are in order of time. Node v has the arcs from `first_arc[v]` to `first_arc[v + 1]`.

    An arc's cost is a `row` of a table that has the columns, then no cost, then the legs.
    """

    first_arc: Array
    head: Array
    row: Array


class Commodity(NamedTuple):
    """Tugs that flow as one. They are as good as the best of them in every respect."""

    costs: Array  # [row], before any multipliers
    home: Array  # [node]: the cost of ending the shift there
    last_node: Array  # [node]: the last of its shift. Arcs that lead past it are barred
    size: Array  # [shift]: the tugs on duty
    entry: Array  # [shift, origin]: the node at which they can first wait there, or NONE
    outward: Array  # [shift, origin]: the cost of getting there


class Grid:
    """The graph and the starts, where the window of movement j has at most `widths[j]` minutes."""

    def __init__(self, relaxation: Relaxation, widths: Array, least_costs: LeastCosts) -> None:
        self._relaxation, self.least_costs = relaxation, least_costs
        self._times = time_windows(relaxation.harbour).times
        self._movements = m = relaxation.layout.movements
        self.windows = w = _windows(m, widths)
        self.movement = np.repeat(np.arange(len(w)), _padded(w["width"]))  # by column
        self.columns = len(self.movement)
        self.offset = np.arange(self.columns) - w["first"][self.movement]
        self.origins, origin = np.unique(m["origin"], return_inverse=True)
        self._ends, end = np.unique(m["destination"], return_inverse=True)
        served = np.flatnonzero(self.offset < w["width"][self.movement])
        j = self.movement[served]
        start = m["earliest"][j] + self.offset[served]
        self._waits, tail = np.unique(origin[j] * NEVER + start, return_inverse=True)
        self._frees, head = np.unique(
            end[j] * NEVER + start + m["duration"][j], return_inverse=True
        )
        # In half minutes, since within a minute the free nodes come first.
        moments = np.concatenate([self._frees % NEVER * 2, self._waits % NEVER * 2 + 1])
        by_time = np.argsort(moments, kind="stable")
        self._moments = moments[by_time]
        self._free, self._wait = np.split(np.argsort(by_time), [len(self._frees)])
        self.graph = self._graph(self._wait[tail], self._free[head], served)
        self.starts = self._starts()
        self.loads = Loads(relaxation.harbour, w, self.columns)

    def commodity(self, tugs: list[int]) -> Commodity:
        """These tugs as one. Shifts that overlap are merged, which those of one tug never are."""
        m, times, shifts = self._movements, self._times, self._shifts(tugs)
        begin, end, origin, base = (shifts[name] for name in ("begin", "end", "origin", "base"))
        merged = np.flatnonzero(np.append(True, begin[1:] >= np.maximum.accumulate(end)[:-1]))
        on_duty = begin.searchsorted(begin, "right") - np.sort(end).searchsorted(begin, "right")
        outward, homeward = np.ix_(origin, self.origins), np.ix_(self._ends, base)
        there_by = np.minimum.reduceat(begin[:, None] + times[outward], merged)
        leave_by = np.maximum.reduceat(end[:, None] - times[homeward].T, merged)
        last_node = self.last_node(np.maximum.reduceat(end, merged))
        shift_of = last_node[:-1].searchsorted(np.arange(len(self._moments)))  # by node
        entry = self.first_wait(there_by)

        working = int(shifts["working_cost"].min())
        least = self.least_costs(int(shifts["sailing_cost"].min()), working)
        legs = least[np.ix_(self._ends, self.origins)]
        place, time = np.divmod(self._frees, NEVER)
        is_in_time = time <= leave_by[shift_of[self._free], place]
        home = np.full(len(self._moments), BARRED)
        home[self._free] = np.where(is_in_time, least[homeward].min(axis=1)[place], BARRED)
        return Commodity(
            costs=np.concatenate([working * m["duration"][self.movement], [0], legs.ravel()]),
            home=home,
            last_node=last_node[shift_of],
            size=np.maximum.reduceat(on_duty, merged),
            entry=np.where(entry <= last_node[:, None], entry, NONE),
            outward=np.minimum.reduceat(least[outward], merged),
        )

    def first_wait(self, times: Array) -> Array:
        """For a time at each origin, in the last axis: the first node there from then on."""
        origin = np.arange(len(self.origins))
        at = np.searchsorted(self._waits, origin * NEVER + np.maximum(times, 0))
        exists = np.append(self._waits // NEVER, NONE)[at] == origin
        return np.where(exists, np.append(self._wait, NONE)[at], NONE)

    def last_node(self, ends: Array) -> Array:
        """The last node that a tug can use in a shift with each of these ends."""
        return self._moments.searchsorted(2 * ends, "right") - 1

    def leads_on(self, places: Array) -> Array:
        """[place, origin]: False where that leg could only take a tug back to the same movement.

        That is where one movement alone ends at the place, and it alone starts at the origin. No
        tug serves a movement twice, so no schedule uses the leg.
        """
        ends, origins = self._movements["destination"], self._movements["origin"]
        ending, starting = (np.bincount(at, minlength=len(self._times)) for at in (ends, origins))
        is_loop = np.zeros(self._times.shape, bool)
        is_loop[ends, origins] = (ending[ends] == 1) & (starting[origins] == 1)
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
        first_arc = np.searchsorted(tail[by_tail], np.arange(len(self._moments) + 1))
        return Graph(first_arc, head[by_tail].astype(np.int32), row[by_tail].astype(np.int32))

    def _starts(self) -> Starts:
        r, m, j = self._relaxation, self._movements, self.movement
        # Delay past this many minutes is the follower's to count.
        passed_on = np.where(m["follower"] == NONE, NEVER, self.windows["slack"][m["follower"]])
        cost = m["waiting_cost"][j] * np.minimum(self.offset, passed_on[j])
        start = m["earliest"][j] + self.offset
        cost += r.costs.tardiness * np.maximum(0, start - m["due"][j])
        able, surplus = np.zeros(self.columns, np.int64), np.full((len(m), len(r.groups)), BARRED)
        for tug, *_ in r.sorts("base"):
            group = r.group_of(tug)
            able |= (self._can_serve(tug) & allowed_table(r.harbour)[tug, j]).astype(
                np.int64
            ) << group
            sailing, working = r.costs.sailing[tug], r.costs.working[tug]
            least = self.least_costs(sailing, working)[m["origin"], m["destination"]]
            surplus[:, group] = np.minimum(surplus[:, group], working * m["duration"] - least)
        able[self.offset > (m["latest_start"] - m["earliest"])[j]] = 0
        able[self._closed_columns()] = 0
        return Starts(m, np.array(r.harbour.order), self.windows, cost, able, surplus)

    def _closed_columns(self) -> list[int]:
        """Those in the windows at which a use would meet a closure."""
        h, closed = self._relaxation.harbour, []
        for j in h.movements if any(h.closed) else ():
            first, width, _ = self.windows[j].tolist()
            for use in least_uses(h, j):
                closed += [first + n for n in range(width) if use.closure_at(h.earliest[j] + n)]
        return closed

    def _can_serve(self, tug: int) -> Array:
        """[column]: whether the tug could come to it, and be back, within one shift."""
        m, j, shifts = self._movements, self.movement, self._shifts([tug])
        start = m["earliest"][j] + self.offset
        away = m["duration"] + self._times[m["destination"], shifts["base"][0]]
        s = shifts["end"].searchsorted(start + away[j])  # no other could have begun by then
        begin, origin = (shifts[name].take(s, mode="clip") for name in ("begin", "origin"))
        has_come = begin + self._times[origin, m["origin"][j]] <= start
        return (s < len(shifts)) & (has_come | (self.offset == self.windows["width"][j]))

    def _shifts(self, tugs: list[int]) -> Array:
        """The layout's records, in order of time."""
        r = self._relaxation
        shifts = r.layout.shifts[[s for i in tugs for s in r.harbour.shifts_of[i]]]
        return shifts[np.lexsort((shifts["end"], shifts["begin"]))]


def _windows(movements: Array, widths: Array) -> Array:
    earliest, before = movements["earliest"], movements[movements["predecessor"]]
    width = np.minimum(widths, movements["latest_start"] - earliest + 1)
    slack = earliest - before["earliest"] - before["duration"] - movements["stay"]
    return records(first=np.cumsum(_padded(width)) - _padded(width), width=width, slack=slack)


def _padded(width: Array) -> Array:
    """With the column for later starts, in whole vectors."""
    return (width // LANES + 1) * LANES
