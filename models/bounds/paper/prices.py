"""What the bounds hand to the search and the models. Times count from the first arrival."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from models.reductions.aggregate import Aggregate

MOST_RESOURCES = 16
_GRID = 2048


@dataclass(frozen=True)
class Resources:
    """Ways (the last axis) to weigh ships and tugs such that all work at one time weighs at most 1.

    `group` is the least that a ship weighs. The most that some idle tugs can carry is the row of
    `capacity` at the sum of their kinds' `strides` or, with no such table, the sum of their rows
    of `kind`. `teams[g]` has a row of weights for each team that group g could do no better than.
    """

    group: NDArray[np.float64]
    kind: NDArray[np.float64]
    capacity: NDArray[np.float64] | None
    teams: list[NDArray[np.float64]]


@dataclass(frozen=True)
class Prices:
    """A price per minute on each resource. Past the end of the tables, all is free.

    `after[t, resource]` is the price of all minutes from t on. `cheapest[group, t]` is the least
    that a ship pays from t on: its team's price and, under waiting, its start. `likely` is a soft
    minimum of the same, which is no bound but tells better how many good choices are left.
    """

    after: NDArray[np.float64]
    cheapest: NDArray[np.float64]
    likely: NDArray[np.float64]


def strides(counts: tuple[int, ...]) -> NDArray[np.int64]:
    """What one tug of each kind adds to the index of a part of the fleet."""
    return np.cumprod([1, *(count + 1 for count in counts[:-1])])


def grid_waits(aggregate: Aggregate) -> NDArray[np.int64]:
    """By the minutes left before a deadline: how long it is until a start is worth trying.

    Pushed against the deadline, a schedule starts each ship some sum of durations before it.
    """
    sums = 1
    for group in aggregate.groups:
        for _ in range(min(len(group.ships), _GRID // group.duration)):
            sums = (sums | sums << group.duration) % (1 << _GRID)
    bits = np.frombuffer(sums.to_bytes(_GRID // 8, "little"), np.uint8)
    minutes = np.arange(_GRID)
    return minutes - np.maximum.accumulate(minutes * np.unpackbits(bits, bitorder="little"))


def grid_starts(aggregate: Aggregate, deadline: int) -> NDArray[np.int64]:
    """For each minute up to the deadline, the first start worth trying from then on."""
    waits = np.pad(grid_waits(aggregate), (0, max(0, deadline + 1 - _GRID)))
    return np.arange(deadline + 1) + waits[deadline::-1]
