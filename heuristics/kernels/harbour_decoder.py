"""The hybrid rule in a harbour. Tests hold it equal to `models.problem.hybrid_rule`."""

from typing import NamedTuple

import numpy as np

from heuristics.kernels.instructions import SHIP_LANES, TUG_LANES, disjoint_lanes
from models.arrays import Array
from models.compiling import inline_kernel, kernel
from models.lanes import lowest_one
from models.problem.costs import costs_of
from models.problem.harbour import NONE, harbour_of
from models.problem.instance import Instance
from models.problem.objectives import Objective

LATE = 2**50
"""A matrix that misses a window or the end of a shift scores this, plus its minutes of lateness."""
# Columns of `movements` and of `tugs`. Movements are numbered by earliest time.
COLUMN, ARRIVAL, LATEST, DURATION, ORIGIN, DESTINATION, BEFORE, STAY, RATE = range(9)
BASE, FROM, UNTIL, SAILING_RATE, WORKING_RATE = range(5)


class Tables(NamedTuple):
    """A harbour for the kernel, with the scratch space of one run."""

    makespan_rate: int
    per_tug: int
    first_arrival: int
    movements: Array
    tugs: Array
    sailing_to: Array  # [to, from]
    taken: Array  # [chunk, pass]: its busy tugs
    own_pass: Array
    first_of_pass: Array
    order: Array
    end: Array
    free_at: Array
    place: Array


def harbour_tables(instance: Instance, objective: Objective) -> Tables:
    h, count = harbour_of(instance), len(instance.ships)
    costs = costs_of(h, objective)
    rank = {j: k for k, j in enumerate(h.order)} | {NONE: NONE}
    column = np.argsort(instance.arrival_order)
    before = [rank[j] for j in h.predecessor]
    by_movement = (
        column,
        h.arrival,
        h.latest_start,
        h.duration,
        h.origin,
        h.destination,
        before,
        h.stay,
        costs.waiting,
    )
    rates = list(zip(costs.sailing, costs.working, strict=True))
    return Tables(
        costs.makespan,
        costs.per_tug,
        instance.first_arrival,
        np.column_stack(by_movement)[h.order],
        np.column_stack([h.base, h.available_from, h.available_until, rates]),
        np.ascontiguousarray(h.sailing_array.T, np.int32),
        np.zeros((-(-len(rates) // TUG_LANES), count + SHIP_LANES), np.uint16),
        *np.zeros((4, count + 1), np.int64),
        *np.zeros((2, len(rates)), np.int64),
    )


@kernel
def decode_harbour(h: Tables, teams: Array) -> int:
    """The objective's value, or `LATE` plus the lateness. `teams` is [chunk, ship]."""
    _sequence(h, teams)
    for tug in range(len(h.tugs)):
        h.free_at[tug], h.place[tug] = h.tugs[tug, FROM], h.tugs[tug, BASE]
    late = last_end = cost = 0
    for turn in range(len(h.movements)):
        j = h.order[turn]
        movement = h.movements[j]
        ready = movement[ARRIVAL]
        if movement[BEFORE] != NONE:
            ready = max(ready, h.end[movement[BEFORE]] + movement[STAY])
        start, paid = _serve(h, teams, movement, ready)
        h.end[j] = start + movement[DURATION]
        late += max(0, start - movement[LATEST])
        last_end = max(last_end, h.end[j])
        cost += paid + movement[RATE] * (start - ready)
    for tug in range(len(h.tugs)):
        if h.free_at[tug] > h.tugs[tug, FROM]:
            home = h.sailing_to[h.tugs[tug, BASE], h.place[tug]]
            late += max(0, h.free_at[tug] + home - h.tugs[tug, UNTIL])
            cost += h.per_tug + home * h.tugs[tug, SAILING_RATE]
    return LATE + late if late else cost + h.makespan_rate * (last_end - h.first_arrival)


@inline_kernel
def _sequence(h: Tables, teams: Array) -> None:
    """Each movement takes the first pass that has its team free, 64 passes at a look."""
    count = len(h.movements)
    h.first_of_pass[:] = 0
    h.taken[:] = 0
    for j in range(count):
        column, before = h.movements[j, COLUMN], h.movements[j, BEFORE]
        first, free = (0 if before == NONE else h.own_pass[before]) - SHIP_LANES, 0
        while not free:
            first, free = first + SHIP_LANES, -1
            for chunk in range(len(teams)):
                free &= disjoint_lanes(
                    h.taken, chunk * h.taken.shape[1] + first, teams[chunk, column]
                )
        h.own_pass[j] = own = first + lowest_one(free)
        h.first_of_pass[own + 1] += 1
        for chunk in range(len(teams)):
            h.taken[chunk, own] |= teams[chunk, column]
    for turn in range(count):
        h.first_of_pass[turn + 1] += h.first_of_pass[turn]
    for j in range(count):
        h.order[h.first_of_pass[h.own_pass[j]]] = j
        h.first_of_pass[h.own_pass[j]] += 1


@inline_kernel
def _serve(h: Tables, teams: Array, movement: Array, start: int) -> tuple[int, int]:
    """The team sails there, and starts when its last tug has come. Returns that, and its cost."""
    minutes_from, paid = h.sailing_to[movement[ORIGIN]], 0
    for chunk in range(len(teams)):
        left = int(teams[chunk, movement[COLUMN]])
        while left:
            tug = np.uint64(TUG_LANES * chunk + lowest_one(left))  # unsigned: no test for wrapping
            leg = minutes_from[np.uint64(h.place[tug])]
            start = max(start, h.free_at[tug] + leg)
            paid += leg * h.tugs[tug, SAILING_RATE] + movement[DURATION] * h.tugs[tug, WORKING_RATE]
            left &= left - 1
    for chunk in range(len(teams)):
        left = int(teams[chunk, movement[COLUMN]])
        while left:
            tug = np.uint64(TUG_LANES * chunk + lowest_one(left))
            h.free_at[tug], h.place[tug] = start + movement[DURATION], movement[DESTINATION]
            left &= left - 1
    return start, paid
