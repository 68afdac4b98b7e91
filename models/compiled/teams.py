"""Choosing a team from the tugs that can come first, for an order alone or a dispatch rule.

The tugs in question are listed, weakest first, in the field `candidate` of `Decoder.tugs`.
"""

from numpy import uint64 as index

from models.arrays import Array
from models.compiled.layout import is_allowed
from models.compiled.timing import Decoder, leg_to, window
from models.compiling import inline_kernel
from models.problem.harbour import NEVER

_TAKEN = 2**62


@inline_kernel
def gather(decoder: Decoder, j: int, minute: int, keeps_shifts: bool) -> tuple[int, int]:
    """As `Timetable.first_team`: the first start that suits enough tugs, and how many it suits."""
    layout, tugs = decoder.layout, decoder.tugs
    movement = layout.movements[index(j)]
    _set_windows(decoder, j, minute, keeps_shifts)
    while minute < NEVER:
        count, power, following = 0, 0, NEVER
        for i in range(len(tugs)):
            first = tugs[i].first
            there = (first <= minute) & (minute <= tugs[i].last)
            tugs[index(count)].candidate = i
            count, power = count + there, power + there * layout.tugs[i].power
            following = min(following, first if first > minute else NEVER)
        if count >= movement.least_tugs and power >= movement.least_power:
            return minute, count
        minute = following
        if len(layout.shifts) > len(tugs):
            _set_windows(decoder, j, minute, keeps_shifts)
    return NEVER, 0


@inline_kernel
def lean_team(decoder: Decoder, j: int, count: int, team: Array, prefers_near: bool) -> int:
    """The fewest candidates, each the weakest with which the rest can suffice. Returns how many.

    Of equals it takes the first; or the nearest, and then the one that has been idle least.
    """
    tugs, missing = decoder.tugs, decoder.layout.movements[index(j)].least_power
    size, strongest = _fewest(decoder, j, count)
    first = 0
    for others in range(size - 1, -1, -1):
        strongest -= _power(decoder, count - 1 - others)
        while _power(decoder, first) < missing - strongest:
            first += 1
        best, power = first, _power(decoder, first)
        if prefers_near:
            least, rival = _remoteness(decoder, j, first), first + 1
            while rival < count and _power(decoder, rival) == power:
                own = _remoteness(decoder, j, rival)
                best, least, rival = rival if own < least else best, min(own, least), rival + 1
        team[others] = tugs[index(best)].candidate
        tugs[index(best)].candidate = tugs[index(first)].candidate
        missing, first = missing - power, first + 1
    return size


@inline_kernel
def nearest_team(decoder: Decoder, j: int, count: int, team: Array) -> int:
    """As few, each the nearest with which the rest can suffice; of equals, the weakest.

    It begins with the strongest team, and lets each candidate in turn displace its weakest open
    member. The field `first` holds a candidate's distance until it has had its turn.
    """
    tugs = decoder.tugs
    size, strongest = _fewest(decoder, j, count)
    spare, weakest = strongest - decoder.layout.movements[index(j)].least_power, count - size
    for k in range(count):
        tugs[k].first = leg_to(decoder, tugs[k].candidate, j) << 8 | k
    for place in range(size):
        while True:
            nearest = _TAKEN
            for k in range(count):
                nearest = min(nearest, tugs[k].first)
            k = nearest & 255
            while tugs[weakest].first == _TAKEN:
                weakest += 1
            tugs[k].first = _TAKEN
            loss = max(0, _power(decoder, weakest) - _power(decoder, k))
            if loss <= spare:
                spare, weakest = spare - loss, weakest + (k < weakest)
                team[place] = tugs[k].candidate
                break
    return size


@inline_kernel
def _set_windows(decoder: Decoder, j: int, minute: int, keeps_shifts: bool) -> None:
    for i in range(len(decoder.tugs)):
        first, last, _ = window(decoder, i, j, minute)
        decoder.tugs[i].first, decoder.tugs[i].last = first, last if keeps_shifts else NEVER
    for i in range(len(decoder.tugs) if len(decoder.layout.allowed) else 0):
        if not is_allowed(decoder.layout, j, i):
            decoder.tugs[i].first, decoder.tugs[i].last = NEVER, -NEVER


@inline_kernel
def _fewest(decoder: Decoder, j: int, count: int) -> tuple[int, int]:
    """How many of the strongest candidates suffice, and their horsepower."""
    movement, size, power = decoder.layout.movements[index(j)], 0, 0
    while size < movement.least_tugs or power < movement.least_power:
        size += 1
        power += _power(decoder, count - size)
    return size, power


@inline_kernel
def _power(decoder: Decoder, k: int) -> int:
    return decoder.layout.tugs[index(decoder.tugs[index(k)].candidate)].power


@inline_kernel
def _remoteness(decoder: Decoder, j: int, k: int) -> int:
    i = decoder.tugs[index(k)].candidate
    return (leg_to(decoder, i, j) << 40) - (decoder.tugs[index(i)].free_at << 8) + i
