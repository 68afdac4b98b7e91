"""Random keys (Bean 1994) for plans: one for each ship, and then each ship's one for each tug.

Ships are served in the order of their keys. A tug's key holds it back from a ship, by so many
minutes: a ship takes the tugs that then seem soonest and nearest, until they suffice.
"""

from typing import NamedTuple

import numpy as np

from models.arrays import Array
from models.compiled.decoder import MEMBERS, ORDER, SIZES
from models.compiled.timing import Decoder, leg_to, ready_time, reset_tugs, serve, window
from models.compiling import inline_kernel, kernel
from models.problem.harbour import NONE

_TUG_BITS = 8  # a tug's rank and its number share one word, so that none ties
_OFF_SHIFT, _TAKEN = 2**40, 2**62


class Reader(NamedTuple):
    """How keys are read, with scratch space."""

    minutes: float  # that a tug's key of 1 stands for
    chains: Array  # the ships, each after its predecessor
    priorities: Array  # by ship
    ranks: Array  # by tug


def new_reader(decoder: Decoder, first: Array, bias: float) -> Reader:
    """`first` is a listed plan in order of start, and `bias` is in mean durations."""
    minutes = bias * float(decoder.layout.movements["duration"].mean())
    ranks = np.zeros(len(decoder.tugs), np.int64)
    return Reader(minutes, first[ORDER].copy(), np.zeros(first.shape[1]), ranks)


@kernel
def read_keys(keys: Array, plan: Array, decoder: Decoder, reader: Reader) -> None:
    """Write the keys' plan. `plan` comes with some order, which is quick to sort if it is near."""
    _sort(keys, plan[ORDER], decoder, reader)
    reset_tugs(decoder)
    for j in plan[ORDER]:
        team, ready = plan[MEMBERS:, j], _rank_tugs(keys, decoder, reader, j)
        plan[SIZES, j] = size = _take(decoder, reader.ranks, team, j)
        serve(decoder, j, team[:size], ready)


@kernel
def fit_keys(keys: Array, plan: Array, decoder: Decoder, reader: Reader) -> None:
    """Hold back each tug that would come before one of the plan's own, by just enough."""
    reset_tugs(decoder)
    for j in plan[ORDER]:
        team = plan[MEMBERS : MEMBERS + plan[SIZES, j], j]
        ready = _rank_tugs(keys, decoder, reader, j)
        last, ranks, own = -_TAKEN, reader.ranks, keys[_first_key(reader, j) :]
        for i in team:
            last, ranks[i] = max(last, ranks[i]), _TAKEN
        for i in range(len(ranks)):
            lead = (last - ranks[i]) >> _TUG_BITS
            if 0 <= lead < _OFF_SHIFT // 2:
                own[i] += (lead + 1.5) * 1.001 / reader.minutes
        serve(decoder, j, team, ready)


@inline_kernel
def _sort(keys: Array, order: Array, decoder: Decoder, reader: Reader) -> None:
    """A follower comes no sooner than just after its predecessor."""
    priorities = reader.priorities
    for j in reader.chains:
        before = decoder.layout.movements[j].predecessor
        priorities[j] = keys[j] if before == NONE else max(keys[j], priorities[before] + 1e-6)
    for position in range(1, len(order)):
        j, place = order[position], position
        while place and priorities[order[place - 1]] > priorities[j]:
            order[place], place = order[place - 1], place - 1
        order[place] = j


@inline_kernel
def _first_key(reader: Reader, j: int) -> int:
    """Of ship j's keys for the tugs."""
    return len(reader.priorities) + j * len(reader.ranks)


@inline_kernel
def _rank_tugs(keys: Array, decoder: Decoder, reader: Reader, j: int) -> int:
    """By first start, plus sailing, plus key; last, if off shift. Returns when j is ready."""
    ready, own = ready_time(decoder, j), keys[_first_key(reader, j) :]
    for i in range(len(reader.ranks)):
        first, last, _ = window(decoder, i, j, ready)
        rank = first + leg_to(decoder, i, j) + int(reader.minutes * own[i])
        reader.ranks[i] = (rank + _OFF_SHIFT * (first > last)) << _TUG_BITS | i
    return ready


@inline_kernel
def _take(decoder: Decoder, ranks: Array, team: Array, j: int) -> int:
    """The best ranked until they suffice, less any of them that the later ones make needless."""
    tugs, movement = decoder.layout.tugs, decoder.layout.movements[j]
    least, missing, size = movement.least_tugs, movement.least_power, 0
    first = second = third = _TAKEN
    while size < least or missing > 0:
        if first == _TAKEN:  # most teams need only one such pass
            for rank in ranks:
                third = min(third, max(second, rank))
                second = min(second, max(first, rank))
                first = min(first, rank)
        tug = np.uint8(first & (2**_TUG_BITS - 1))
        team[np.uint64(size)], ranks[tug] = tug, _TAKEN
        size, missing = size + 1, missing - tugs[tug].power
        first, second, third = second, third, _TAKEN
    place = size - 1
    while place and size > least:
        place -= 1
        if missing + tugs[team[place]].power <= 0:
            size, missing = size - 1, missing + tugs[team[place]].power
            team[place] = team[size]
    return size
