"""A plan as one small array, for compiled searches: an order, and a list of tugs for each team.

Its rows are `ORDER`, `SIZES` and `SEATS` of `order_decoder`. Below the first, a column is a ship.
"""

from itertools import accumulate

import numpy as np

from heuristics.kernels.candidates import Plan
from heuristics.kernels.order_decoder import (
    DURATION,
    END,
    ORDER,
    ROW,
    SEATS,
    SIZES,
    OrderDecoder,
    Tables,
)
from models.arrays import Array
from models.compiling import inline_kernel
from models.problem.harbour import Harbour
from models.problem.schedule import Schedule

_SPARE_SEATS = 2  # a larger team can help, since a movement carries its tugs


def seats_for(harbour: Harbour) -> int:
    """The size of the largest team that a search may form."""
    weakest = list(accumulate(sorted(harbour.power)))
    for_power = int(np.searchsorted(weakest, max(harbour.least_power))) + 1
    return min(len(weakest), max(for_power, *harbour.least_tugs) + _SPARE_SEATS)


def listed(decoder: OrderDecoder, plan: Plan, seats: int) -> Array:
    """With room for teams of `seats` tugs, or for the plan's largest."""
    serves = plan.teams[decoder.tables[1][ROW]]
    sizes = serves.sum(axis=0)
    members_first = np.argsort(-serves, axis=0, kind="stable")[: max(seats, sizes.max())]
    return np.vstack([plan.order, sizes, members_first]).astype(np.uint16, order="C")


def schedule_of(decoder: OrderDecoder, plan: Array) -> Schedule:
    rows = decoder.tables[1][ROW]
    seats, ships = np.nonzero(np.arange(len(plan) - SEATS)[:, None] < plan[SIZES])
    teams = np.zeros((len(rows), plan.shape[1]), np.int64)
    teams[rows[plan[SEATS + seats, ships]], ships] = 1
    return decoder.schedule(plan[ORDER].astype(np.int64), teams)


@inline_kernel
def settle(plan: Array, tables: Tables) -> None:
    """Put the plan that was last decoded in order of start, which leaves its schedule as it is."""
    ends, durations, order = tables[0][END], tables[0][DURATION], plan[ORDER]
    for turn in range(1, len(order)):
        j, place = order[turn], turn
        start = ends[j] - durations[j]
        while place and ends[order[place - 1]] - durations[order[place - 1]] > start:
            order[place], place = order[place - 1], place - 1
        order[place] = j
