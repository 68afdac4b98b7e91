"""Random keys (Bean 1994) for plans: one for each ship, and then each ship's one for each tug.

Ships are served in the order of their keys. A tug's key holds it back from a ship, by so many
minutes: a ship takes the tugs that then seem soonest and nearest, until they suffice.
"""

from typing import NamedTuple

import numpy as np

from heuristics.kernels.order_decoder import (
    ARRIVAL,
    BASE,
    BEFORE,
    DESTINATION,
    DURATION,
    END,
    FREE_AT,
    LEAST_POWER,
    LEAST_TUGS,
    ORDER,
    ORIGIN,
    PICK,
    PLACE,
    POWER,
    SEATS,
    SIZE,
    SIZES,
    STAY,
    UNTIL,
    Tables,
    send_home,
    serve,
)
from models.arrays import Array
from models.compiling import inline_kernel, kernel
from models.problem.harbour import NONE

_TUG_BITS = 8  # a tug's rank and its number share one word, so that none ties
_OFF_SHIFT, _TAKEN = 2**40, 2**62


class Reader(NamedTuple):
    minutes: float  # that a tug's key of 1 stands for
    chains: Array  # the ships, each after its predecessor
    last_starts: Array  # [ship, tug], after which the tug would not be home within its shift
    turns: Array  # scratch space


def new_reader(tables: Tables, first: Array, bias: float) -> Reader:
    ships, tugs, sailing_to, _, _ = tables
    home = sailing_to[tugs[BASE], ships[DESTINATION][:, None]]
    last_starts = np.ascontiguousarray(tugs[UNTIL] - home - ships[DURATION][:, None])
    minutes = bias * float(ships[DURATION].mean())
    return Reader(minutes, first[ORDER].copy(), last_starts, np.zeros(first.shape[1]))


@kernel
def read_keys(keys: Array, plan: Array, tables: Tables, reader: Reader) -> None:
    """`plan` comes with some order; the nearer that is to the keys', the sooner it is sorted."""
    ships, tugs, sailing_to, _, _ = tables
    _sort(keys, plan[ORDER], ships[BEFORE], reader)
    send_home(tugs)
    for j in plan[ORDER]:
        team, ready = plan[SEATS:, j], _rank_tugs(keys, tables, reader, j)
        size = _take(tugs, team, ships[LEAST_TUGS, j], ships[LEAST_POWER, j])
        plan[SIZES, j] = ships[SIZE, j] = size
        serve(ships, tugs, sailing_to, team, j, ready)


@kernel
def fit_keys(keys: Array, plan: Array, tables: Tables, reader: Reader) -> None:
    """Hold back each tug that would come before one of the plan's own, by just enough."""
    ships, tugs, sailing_to, _, _ = tables
    send_home(tugs)
    for j in plan[ORDER]:
        team, ready = plan[SEATS : SEATS + plan[SIZES, j], j], _rank_tugs(keys, tables, reader, j)
        last, ranks, own = -_TAKEN, tugs[PICK], keys[_first_key(reader, j) :]
        for i in team:
            last, ranks[i] = max(last, ranks[i]), _TAKEN
        for i in range(len(ranks)):
            lead = (last - ranks[i]) >> _TUG_BITS
            if 0 <= lead < _OFF_SHIFT // 2:
                own[i] += (lead + 1.5) * 1.001 / reader.minutes
        ships[SIZE, j] = len(team)
        serve(ships, tugs, sailing_to, team, j, ready)


@inline_kernel
def _sort(keys: Array, order: Array, before: Array, reader: Reader) -> None:
    """A follower comes no sooner than just after its predecessor."""
    turns = reader.turns
    for j in reader.chains:
        turns[j] = keys[j] if before[j] == NONE else max(keys[j], turns[before[j]] + 1e-6)
    for turn in range(1, len(order)):
        j, place = order[turn], turn
        while place and turns[order[place - 1]] > turns[j]:
            order[place], place = order[place - 1], place - 1
        order[place] = j


@inline_kernel
def _first_key(reader: Reader, j: int) -> int:
    """Of ship j's keys for the tugs."""
    ships, tugs = reader.last_starts.shape
    return ships + j * tugs


@inline_kernel
def _rank_tugs(keys: Array, tables: Tables, reader: Reader, j: int) -> int:
    """By first start, plus sailing, plus key; last, if off shift. Returns when j is ready."""
    ships, tugs, sailing_to, _, _ = tables
    ready = ships[ARRIVAL, j]
    if ships[BEFORE, j] != NONE:
        ready = max(ready, ships[END, ships[BEFORE, j]] + ships[STAY, j])
    legs, own = sailing_to[np.uint64(ships[ORIGIN, j])], keys[_first_key(reader, j) :]
    for i in range(tugs.shape[1]):
        leg = legs[np.uint64(tugs[PLACE, i])]
        start = max(ready, tugs[FREE_AT, i] + leg)
        is_off = start > reader.last_starts[j, i]
        rank = start + leg + int(reader.minutes * own[i]) + _OFF_SHIFT * is_off
        tugs[PICK, i] = rank << _TUG_BITS | i
    return ready


@inline_kernel
def _take(tugs: Array, team: Array, least: int, missing: int) -> int:
    """The best ranked until they suffice, less any of them that the later ones make needless."""
    ranks, power, size = tugs[PICK], tugs[POWER], 0
    first = second = third = _TAKEN
    while size < least or missing > 0:
        if first == _TAKEN:  # most teams need only one such pass
            for rank in ranks:
                third = min(third, max(second, rank))
                second = min(second, max(first, rank))
                first = min(first, rank)
        tug = np.uint8(first & (2**_TUG_BITS - 1))
        team[np.uint64(size)], ranks[tug] = tug, _TAKEN
        size, missing = size + 1, missing - power[tug]
        first, second, third = second, third, _TAKEN
    seat = size - 1
    while seat and size > least:
        seat -= 1
        if missing + power[team[seat]] <= 0:
            size, missing = size - 1, missing + power[team[seat]]
            team[seat] = team[size]
    return size
