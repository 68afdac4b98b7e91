"""The minutes at which a job need be tried, and at which a schedule can end.

Moved as early as they can go, jobs end at an arrival plus some durations. Pushed as late as a
deadline allows, they start some durations before it. These are the normal patterns of cutting
problems (Christofides and Whitlock, 1977). Times count from the first arrival.
"""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from models.problem.instance import Instance
from models.reductions.aggregate import Aggregate

LONGEST_GRID = 100_000
_GRID = 2048


def reachable_makespans(instance: Instance, least: int, most: int) -> list[int]:
    """Return the values in a range that are an arrival plus some durations, as an optimum is."""
    if most > LONGEST_GRID:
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


def grid_waits(aggregate: Aggregate) -> NDArray[np.int64]:
    """Return, by the minutes left before a deadline, how long it is until a start worth trying."""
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
