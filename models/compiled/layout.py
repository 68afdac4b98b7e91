"""A harbour and its cost coefficients as arrays of named records: what every kernel reads.

The layout is read-only. A search keeps its own state in arrays of its own.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from models.arrays import Array
from models.problem.costs import costs_of
from models.problem.harbour import Harbour
from models.problem.objectives import Objective


class Layout(NamedTuple):
    """Fields are read as in `layout.movements[j].duration`. `layout_of` lists them.

    Movements and shifts are numbered as in `Harbour`. Tugs are numbered weakest first, and a
    tug's `row` is its number in `Harbour` and in a user's matrix.
    """

    movements: Array
    tugs: Array
    shifts: Array
    sailing_to: Array  # minutes, as [to, from]
    makespan_cost: int
    tug_cost: int
    first_arrival: int


def layout_of(harbour: Harbour, objective: Objective) -> Layout:
    """The layout under an objective that is `in_whole_numbers`."""
    h, costs = harbour, costs_of(harbour, objective)
    rows = np.argsort(h.power, kind="stable")
    movements = records(
        arrival=h.arrival,
        earliest=h.earliest,
        latest_start=h.latest_start,
        duration=h.duration,
        origin=h.origin,
        destination=h.destination,
        predecessor=h.predecessor,
        follower=h.follower,
        stay=h.stay,
        least_tugs=h.least_tugs,
        least_power=h.least_power,
        waiting_cost=costs.waiting,
    )
    tugs = records(
        row=h.fleet,
        power=h.power,
        base=h.base,
        first_shift=[own[0] for own in h.shifts_of],
        last_shift=[own[-1] for own in h.shifts_of],
        sailing_cost=costs.sailing,
        working_cost=costs.working,
    )
    owner, power, origin, base, begin, end = np.array(h.shifts).T
    shifts = records(
        tug=np.argsort(rows)[owner],
        power=power,
        origin=origin,
        base=base,
        begin=begin,
        end=end,
        sailing_cost=tugs["sailing_cost"][owner],
        working_cost=tugs["working_cost"][owner],
    )
    sailing_to = np.ascontiguousarray(h.sailing_array.T, np.int32)
    scalars = costs.makespan, costs.per_tug, h.instance.first_arrival
    return Layout(movements, tugs[rows], shifts, sailing_to, *scalars)


def records(**columns: Sequence[int] | Array) -> Array:
    """An array with a record of whole numbers for each row of these columns."""
    found = blank_records(len(next(iter(columns.values()))), *columns)
    for name, column in columns.items():
        found[name] = column
    return found


def blank_records(count: int, *names: str) -> Array:
    """So many records, with a 0 under each name."""
    return np.zeros(count, _record_type(names))


@cache
def _record_type(names: tuple[str, ...]) -> np.dtype:
    """Numba finds a kernel's code fastest for a type that it has met as the same object."""
    return np.dtype([(name, np.int64) for name in names], align=True)
