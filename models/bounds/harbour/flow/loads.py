"""The resources' constraints that are relaxed, and how the columns load them.

Each resource has a *capacity row*: at any minute, its uses take at most its capacity. Each use that
could meet one in another direction has a *direction row*: at any minute, it is under way only if
the resource is open in its direction, and the resource is open in one direction at most. A *slot*
is a row at one minute, and has a multiplier. Loads rise only where a use begins, so other minutes
need none.

A use pays its row's multipliers from its beginning to its end, which is the difference of two
prefix sums. So even a hold until the follower's start is one term for each of the two starts. For a
start after the window, the end counts as that of the first such start, and the beginning as that of
the last end that is counted. Neither charges more than a real start would pay.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from models.arrays import Array
from models.problem.harbour import NONE, Harbour

_LONGEST_PASSAGE = 240  # the slots of a direction row, beyond one for each start


class Passage(NamedTuple):
    """A use, with a minute for each of the columns that decide its beginning, and its end."""

    movement: int
    number: int  # among the movement's uses
    amount: int
    direction: int
    begin_columns: Array
    begins: Array
    end_columns: Array
    ends: Array


class Row(NamedTuple):
    """A capacity row, or the direction row of the one use in `passages`."""

    resource: int
    is_direction: bool
    passages: list[Passage]
    minutes: Array  # of its slots

    @property
    def key(self) -> tuple[int, ...]:
        """The same for any windows."""
        return (self.resource, *self.passages[0][:2]) if self.is_direction else (self.resource,)


class Loads:
    """Row q has the slots `spans[q]`. A *lane* is a direction of a resource at one minute.

    Attributes:
        capacity: By slot, and 0 in a direction row.
        amount: By slot: how many times a use pays its multiplier, on average.
        directed: The slots of the direction rows. `lane` has the lane of each.
        weight: No schedule pays, and no resource earns, more than this times all multipliers.
        moment: By lane: a number that it shares with those of the same resource and minute.
    """

    def __init__(self, harbour: Harbour, windows: Array, columns: int) -> None:
        self.rows, self._columns = list(_rows(harbour, windows)), columns
        sizes = [len(row.minutes) for row in self.rows]
        ends = np.cumsum(sizes).tolist()
        self.spans = [slice(end - size, end) for size, end in zip(sizes, ends, strict=True)]
        self.slots = sum(sizes)
        self.capacity, self.amount = np.zeros(self.slots, np.int64), np.ones(self.slots)
        terms, lanes = [np.zeros((3, 0), np.int64)], [np.zeros((3, 0), np.int64)]
        for row, span in zip(self.rows, self.spans, strict=True):
            for use in row.passages:
                amount = 1 if row.is_direction else use.amount
                first, last = (
                    span.start + row.minutes.searchsorted(x) for x in (use.begins, use.ends)
                )
                terms += [_table(use.begin_columns, first, -amount)]
                terms += [_table(use.end_columns, last, amount)]
            if row.is_direction:
                lanes.append(_table(row.resource, row.minutes, row.passages[0].direction))
            else:
                self.capacity[span] = harbour.capacity[row.resource]
                self.amount[span] = np.mean([use.amount for use in row.passages])
        # A term: a column pays `amount` times the sum of the multipliers before a slot.
        self._column, self._slot, self._amount = np.hstack(terms)
        self.directed = np.flatnonzero(self.capacity == 0)
        distinct, self.lane = np.unique(np.hstack(lanes), axis=1, return_inverse=True)
        self.moment = np.unique(distinct[:2], axis=1, return_inverse=True)[1]
        self.first_lanes = np.flatnonzero(np.diff(self.moment, prepend=NONE))  # by moment
        uses = [use for row in self.rows for use in row.passages]
        self.weight = sum(use.amount for use in uses) + int(self.capacity.max(initial=1))

    def tolls(self, multipliers: Array) -> Array:
        """By column: its term in what the uses pay. That of a hold's beginning is below 0."""
        before, tolls = (
            np.append(0, multipliers.cumsum()),
            np.zeros(self._columns, multipliers.dtype),
        )
        np.add.at(tolls, self._column, self._amount * before[self._slot])
        return tolls

    def of(self, chances: Array) -> Array:
        """By slot: the load, where each column is chosen with some chance."""
        changes = np.bincount(self._slot, self._amount * chances[self._column], self.slots + 1)
        return -changes.cumsum()[:-1]

    def by_lane(self, multipliers: Array) -> Array:
        """What a resource earns at one minute, if it is open in one direction."""
        earned = np.zeros(len(self.moment), multipliers.dtype)
        np.add.at(earned, self.lane, multipliers[self.directed])
        return earned

    def earnings(self, multipliers: Array) -> int:
        """The most that any schedule pays: each resource is full, in its best direction."""
        best = np.maximum.reduceat(self.by_lane(multipliers), self.first_lanes)
        return int(self.capacity @ multipliers + best.sum())

    def carried_over(self, narrower: "Loads", multipliers: Array) -> Array:
        """Those of narrower windows, with 0 for each new slot."""
        carried = np.zeros(self.slots)
        old = {
            row.key: (row, span) for row, span in zip(narrower.rows, narrower.spans, strict=True)
        }
        for row, span in zip(self.rows, self.spans, strict=True):
            before, own = old[row.key]
            _, here, there = np.intersect1d(row.minutes, before.minutes, True, return_indices=True)
            carried[span][here] = multipliers[own][there]
        return carried


def _table(*rows: Array | int) -> Array:
    return np.stack(np.broadcast_arrays(*rows))


def _rows(harbour: Harbour, windows: Array) -> Iterator[Row]:
    """Only those that could bind. Where no two uses fit at once, directions add nothing."""
    for resource, uses in _passages(harbour, windows).items():
        capacity, minutes = harbour.capacity[resource], _beginnings(uses)
        if sum(use.amount for use in uses) > capacity:
            yield Row(resource, False, uses, minutes)
        directed = [use for use in uses if use.direction]
        if len({use.direction for use in directed}) < 2:
            continue
        minutes = _beginnings(directed)
        for use in directed if 2 * min(use.amount for use in directed) <= capacity else ():
            first, last = minutes.searchsorted([use.begins[0], use.ends[-1]])
            yield Row(
                resource, True, [use], minutes[first:last][: len(use.begins) + _LONGEST_PASSAGE]
            )


def _beginnings(uses: list[Passage]) -> Array:
    return np.unique(np.concatenate([use.begins[:-1] for use in uses]))


def _passages(harbour: Harbour, windows: Array) -> dict[int, list[Passage]]:
    """By resource."""

    def minutes(j: int, offset: int) -> tuple[Array, Array]:
        behind = np.arange(windows["width"][j] + 1)
        return windows["first"][j] + behind, harbour.earliest[j] + behind + offset

    passages = defaultdict(list)
    for j, uses in enumerate(harbour.uses):
        for number, use in enumerate(uses):
            begin_columns, begins = minutes(j, use.begin)
            end_columns, ends = minutes(j if use.until == NONE else use.until, use.end)
            begins[-1] = ends[-1]
            passages[use.resource].append(
                Passage(
                    j, number, use.amount, use.direction, begin_columns, begins, end_columns, ends
                )
            )
    return passages
