"""The bookings of a port's resources, compiled. It does as `models.problem.timetable.Occupancy`.

A resource's bookings lie in its own stretch of `Decoder.bookings`, in order of their ends. Plans
run roughly in order of time, so a search from the last booking stops within a few steps.
"""

from typing import Any

from numpy import uint64 as index

from models.arrays import Array
from models.compiled.timing import Decoder
from models.compiling import inline_kernel
from models.problem.harbour import NEVER, NONE

_FITS = -NEVER


@inline_kernel
def reset_resources(decoder: Decoder) -> None:
    """Nothing is booked."""
    for r in range(len(decoder.resources)):
        state, resource = decoder.resources[r], decoder.layout.resources[r]
        state.bookings_end, state.closure = resource.first_booking, resource.first_closure


@inline_kernel
def first_fit(decoder: Decoder, j: int, minute: int) -> int:
    """The first start of movement j, from `minute` on, at which all its uses fit; or `NEVER`.

    The job's `blocked_by` is the resource that last delayed it.
    """
    movement, uses = decoder.layout.movements[index(j)], decoder.layout.uses
    u, unchecked = movement.first_use, movement.uses_end - movement.first_use
    while unchecked:  # round and round, until all have fitted in a row
        free = _clash(decoder, j, uses[index(u)], minute)
        if free == _FITS:
            u, unchecked = u + 1 if u + 1 < movement.uses_end else movement.first_use, unchecked - 1
            continue
        decoder.jobs[index(j)].blocked_by = uses[index(u)].resource
        if free >= NEVER:
            return NEVER
        minute, unchecked = free - uses[index(u)].begin, movement.uses_end - movement.first_use
    return minute


@inline_kernel
def book(decoder: Decoder, j: int, start: int) -> None:
    """Book the uses of movement j. A hold has no end until `end_hold` gives it one."""
    movement, bookings = decoder.layout.movements[index(j)], decoder.bookings
    for u in range(movement.first_use, movement.uses_end):
        use = decoder.layout.uses[index(u)]
        state = decoder.resources[index(use.resource)]
        end = start + use.end if use.until == NONE else NEVER
        state.bookings_end += 1
        _insert(bookings, state.bookings_end - 1, start + use.begin, end, u)


@inline_kernel
def end_hold(decoder: Decoder, u: int, start: int) -> int:
    """End a hold whose follower has this start. Returns its minutes in closed intervals."""
    layout, bookings = decoder.layout, decoder.bookings
    use = layout.uses[index(u)]
    place = decoder.resources[index(use.resource)].bookings_end - 1
    while bookings[index(place)].use != u:
        place -= 1
    begin, end = bookings[index(place)].begin, start + use.end
    _insert(bookings, place, begin, end, u)
    late, closure = 0, _next_closure(decoder, use.resource, begin)
    while layout.closures[index(closure)].begin < end:
        closed = layout.closures[index(closure)]
        late += max(0, min(end, closed.end) - max(begin, closed.begin))
        closure += 1
    return late


@inline_kernel
def _insert(bookings: Array, place: int, begin: int, end: int, u: int) -> None:
    """From a free place, move down past those that end later. A stretch begins with a sentinel."""
    while bookings[index(place - 1)].end > end:
        moved, target = bookings[index(place - 1)], bookings[index(place)]
        target.begin, target.end, target.use = moved.begin, moved.end, moved.use
        place -= 1
    target = bookings[index(place)]
    target.begin, target.end, target.use = begin, end, u


@inline_kernel
def _next_closure(decoder: Decoder, r: int, minute: int) -> int:
    """The resource's first closure that ends after this minute. The search starts from the last."""
    closures, state = decoder.layout.closures, decoder.resources[index(r)]
    while closures[index(state.closure - 1)].end > minute:
        state.closure -= 1
    while closures[index(state.closure)].end <= minute:
        state.closure += 1
    return state.closure


@inline_kernel
def _clash(decoder: Decoder, j: int, use: Any, start: int) -> int:
    """`_FITS`, or else a minute before which the use cannot begin."""
    layout, bookings = decoder.layout, decoder.bookings
    begin, end = start + use.begin, start + use.end
    least_end = end
    if use.until != NONE:
        follower = layout.movements[index(use.until)]
        ready = max(follower.arrival, start + layout.movements[index(j)].duration + follower.stay)
        end, least_end = NEVER, ready + use.end
    closed = layout.closures[index(_next_closure(decoder, use.resource, begin))]
    if max(begin, closed.begin) < least_end:
        return closed.end
    last = first = decoder.resources[index(use.resource)].bookings_end
    load = use.demand
    while bookings[index(first - 1)].end > begin:
        first -= 1
        booking = bookings[index(first)]
        other = layout.uses[index(booking.use)]
        if booking.begin < min(end, booking.end) and other.until != j:
            if use.direction and other.direction and other.direction != use.direction:
                return booking.end
            load += other.amount
    capacity = layout.resources[index(use.resource)].capacity
    for k in range(last - 1, first - 1 if load > capacity else last - 1, -1):
        booking = bookings[index(k)]
        if booking.begin < min(end, booking.end) and layout.uses[index(booking.use)].until != j:
            minute, load, free = max(begin, booking.begin), use.demand, NEVER
            for each in range(first, last):
                booking = bookings[index(each)]
                other = layout.uses[index(booking.use)]
                if booking.begin <= minute < booking.end and other.until != j:
                    load, free = load + other.amount, min(free, booking.end)
            if load > capacity:
                return free
    return _FITS
