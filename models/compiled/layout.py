"""A harbour and its cost coefficients as arrays of named records: what every kernel reads.

The layout is read-only. A search keeps its own state in arrays of its own.
"""

from collections.abc import Sequence
from functools import cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from models.arrays import Array
from models.compiling import inline_kernel
from models.problem.costs import costs_of
from models.problem.harbour import NEVER, Booking, Harbour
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
    allowed: Array  # [movement, tug]; it has no rows where every tug may serve every movement
    uses: Array  # of all movements in turn, with the fields of `Booking`
    resources: Array
    closures: Array  # of all resources in turn, each one's between two that never meet a use
    makespan_cost: int
    tug_cost: int
    tardiness_cost: int
    first_arrival: int


def layout_of(harbour: Harbour, objective: Objective) -> Layout:
    """The layout under an objective that is `in_whole_numbers`."""
    h, costs = harbour, costs_of(harbour, objective)
    rows = np.argsort(h.power, kind="stable")
    uses_ends = [0, *accumulate(map(len, h.uses))]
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
        most_tugs=list(map(len, h.allowed)),
        least_power=h.least_power,
        waiting_cost=costs.waiting,
        due=h.due,
        first_use=uses_ends[:-1],
        uses_end=uses_ends[1:],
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
    allowed = np.zeros((len(movements) * ("allowed tugs" in h.instance.features), len(tugs)), bool)
    for j in range(len(allowed)):
        allowed[j, list(h.allowed[j])] = True
    scalars = costs.makespan, costs.per_tug, costs.tardiness, h.instance.first_arrival
    return Layout(
        movements, tugs[rows], shifts, sailing_to, allowed[:, rows].copy(), *_resources(h), *scalars
    )


def _resources(h: Harbour) -> tuple[Array, Array, Array]:
    """The uses, the resources and the closures."""
    uses = blank_records(sum(map(len, h.uses)), *Booking._fields)
    uses[:] = [tuple(use) for own in h.uses for use in own]
    closed = [[(-2 * NEVER, -2 * NEVER), *own, (2 * NEVER, 2 * NEVER)] for own in h.closed]
    counts = np.bincount(uses["resource"], minlength=len(closed)) + 1  # with a sentinel
    resources = records(
        capacity=h.capacity,
        first_booking=np.cumsum(counts) - counts + 1,
        first_closure=[*accumulate(map(len, closed), initial=1)][:-1],
    )
    begin, end = np.array([pair for own in closed for pair in own], np.int64).reshape(-1, 2).T
    return uses, resources, records(begin=begin, end=end)


@inline_kernel
def is_allowed(layout: Layout, j: int, tug: int) -> bool:
    """Whether a tug may serve movement j."""
    return not len(layout.allowed) or layout.allowed[j, tug]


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
