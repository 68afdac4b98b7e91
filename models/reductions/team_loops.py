"""The loops over every movement and every tug: plain Python, which is compiled for large instances.

They read lists and arrays alike, so a small instance needs neither NumPy nor Numba. They share a
file because Numba's cache watches only the file of the function that is called.
"""

import heapq
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from models.problem.instance import Instance

Answer = TypeVar("Answer")
Table = Any  # of whole numbers: lists, or an array

_MOST_PLAIN_CELLS = 300_000  # a fifth of a second, which is less than Numba takes to load
_CELLS_PER_SHIP = 10  # a ship's own work, in tugs
NO_MOMENT = 2**60


def is_large(instance: Instance) -> bool:
    return len(instance.ships) * (len(instance.tugs) + _CELLS_PER_SHIP) > _MOST_PLAIN_CELLS


def run(
    loop: Callable[..., Answer], instance: Instance, *tables: Table, flags: tuple[bool, ...] = ()
) -> Answer:
    if not is_large(instance):
        return loop(*(each if isinstance(each, list) else each.tolist() for each in tables), *flags)
    import numpy as np

    return _compiled(loop)(*map(np.ascontiguousarray, tables, _TYPES[loop]), *flags)


def load(instance: Instance) -> None:
    """Compile what the instance will need, so that no run's clock counts it."""
    if is_large(instance):
        _compiled(serve_in_turn)
        _compiled(narrow_starts)


@cache
def _compiled(loop: Callable[..., Answer]) -> Callable[..., Answer]:
    numba = _numba()
    kinds = (getattr(numba, name) for name in _TYPES[loop])
    types = tuple(kind if kind == numba.boolean else kind[:, ::1] for kind in kinds)
    try:
        return numba.njit(types, cache=True)(loop)
    except RuntimeError:  # no folder for the cache can be written
        return numba.njit(types)(loop)


@cache
def _numba() -> Any:
    import numba.extending

    for helper in (first_moment, _present, _fewest, _lean_team, _near_team):
        numba.extending.register_jitable(helper)
    return numba


def first_moment(
    moment: int, first: Table, last: Table, power: Table, tugs: int, horsepower: int
) -> int:
    """The earliest, from `moment` on, at which enough tugs are from their `first` to `last`."""
    while moment < NO_MOMENT:
        count, strength, following = 0, 0, NO_MOMENT
        for i in range(len(power)):  # without branches, so that it compiles to vectors
            is_there = (first[i] <= moment) & (moment <= last[i])
            count += is_there
            strength += is_there * power[i]
            comes = first[i] + (first[i] <= moment) * 2 * NO_MOMENT
            following = comes if comes < following else following
        if count >= tugs and strength >= horsepower:
            break
        moment = following
    return moment


def _present(first: Table, last: Table, moment: int) -> list[int]:
    present, count = [0] * len(first), 0
    for i in range(len(first)):  # compiled, this is several times as fast as appending
        present[count] = i
        count += (first[i] <= moment) & (moment <= last[i])
    del present[count:]
    return present


def _fewest(free: list[int], power: Table, size: int, missing: int) -> tuple[int, int]:
    """How many of the strongest `free` tugs suffice, and their horsepower."""
    strongest = 0
    for k in range(size):
        strongest += power[free[-1 - k]]
    while strongest < missing:
        size += 1
        strongest += power[free[-size]]
    return size, strongest


def _lean_team(free: list[int], power: Table, size: int, missing: int) -> list[int]:
    """The fewest of the `free` tugs, each the weakest with which the rest can still suffice."""
    size, strongest = _fewest(free, power, size, missing)
    team = []
    for left in range(size, 0, -1):
        strongest -= power[free[-left]]
        low, high = 0, len(free) - left
        while low < high:  # Numba has no bisect
            middle = (low + high) // 2
            if power[free[middle]] + strongest < missing:
                low = middle + 1
            else:
                high = middle
        missing -= power[free[low]]
        team.append(free.pop(low))
    return team


def _near_team(free: list[int], power: Table, size: int, missing: int, legs: Table) -> list[int]:
    """As few, each the nearest with which the rest can still suffice; of equals, the weakest.

    It begins with the strongest team, and lets each tug in turn displace its weakest open member.
    """
    size, strongest = _fewest(free, power, size, missing)
    team, open_members, spare = [], free[-size:], strongest - missing
    by_distance = [legs[i] * len(power) + i for i in free]
    heapq.heapify(by_distance)
    while open_members:
        i = heapq.heappop(by_distance) % len(power)
        member = i if i >= open_members[0] else open_members[0]
        if power[member] - power[i] <= spare:
            spare -= power[member] - power[i]
            open_members.remove(member)
            team.append(i)
    return team


def serve_in_turn(
    movements: Table, tugs: Table, sailing: Table, sailing_to: Table, scratch: Table, nearest: bool
) -> tuple[list[int], list[int], list[int], list[int]]:
    """First come, first served, with `tugs` weakest first. It stops at a movement that it misses.

    Returns the movements in turn, their starts, their teams end to end, and where each team ends.
    """
    arrival, latest, duration, origin, destination, before, follower, stay, size, need = movements
    power, base, free_at, until = tugs
    place, first, last = scratch
    for i in range(len(power)):
        place[i] = base[i]
    queue = [(arrival[j], j) for j in range(len(arrival)) if before[j] < 0]
    heapq.heapify(queue)
    order, starts = [], []
    members, ends = [], []
    while queue:
        ready, j = heapq.heappop(queue)
        minutes_from, minutes_to = sailing_to[origin[j]], sailing[destination[j]]
        minutes = duration[j]
        for i in range(len(power)):
            first[i] = free_at[i] + minutes_from[place[i]]
            last[i] = until[i] - minutes_to[base[i]] - minutes
        start = first_moment(ready, first, last, power, size[j], need[j])
        if start > latest[j]:
            break
        free = _present(first, last, start)
        if nearest:
            team = _near_team(free, power, size[j], need[j], [minutes_from[p] for p in place])
        else:
            team = _lean_team(free, power, size[j], need[j])
        for i in team:
            free_at[i], place[i] = start + minutes, destination[j]
            members.append(i)
        order.append(j)
        starts.append(start)
        ends.append(len(members))
        k = follower[j]
        if k >= 0:
            heapq.heappush(queue, (max(arrival[k], start + minutes + stay[k]), k))
    return order, starts, members, ends


def narrow_starts(
    movements: Table, tugs: Table, there_by: Table, leave_by: Table
) -> tuple[list[int], list[int], int]:
    """Each movement's first and last moments with a team, and one that has none, or else -1.

    `there_by` and `leave_by` are [place, tug].
    """
    order, arrival, closes, duration, origin, destination, before, stay, size, need = movements
    power, first, last = tugs
    earliest, latest = list(arrival), list(closes)
    for j in order:
        ready = arrival[j]
        if before[j] >= 0:
            ready = max(ready, earliest[before[j]] + duration[before[j]] + stay[j])
        comes, leaves, minutes = there_by[origin[j]], leave_by[destination[j]], duration[j]
        for i in range(len(power)):
            last[i] = leaves[i] - minutes
        start = first_moment(ready, comes, last, power, size[j], need[j])
        if start > closes[j]:
            return earliest, latest, j
        for i in range(len(power)):  # the last moment is the first, with time reversed
            first[i], last[i] = -last[i], -comes[i]
        earliest[j] = start
        latest[j] = -first_moment(-closes[j], first, last, power, size[j], need[j])
    return earliest, latest, -1


# Of each loop's tables and flags. Narrow sailing times stay longer in the processor's cache.
_TYPES: dict[Callable[..., Any], tuple[str, ...]] = {
    serve_in_turn: ("int64", "int64", "int16", "int16", "int64", "boolean"),
    narrow_starts: ("int64",) * 4,
}
