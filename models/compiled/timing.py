"""The compiled steps of timing a plan. Tests hold them equal to `models.problem.timetable`.

Indices are made unsigned in hot loops, so that Numba does not test for negative ones.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64 as index

from models.arrays import Array
from models.compiled.layout import Layout, blank_records
from models.compiling import inline_kernel
from models.problem.harbour import NEVER, NONE

LATE = 2**50
"""A plan that breaks a rule of time scores this, plus its minutes of lateness."""


class Decoder(NamedTuple):
    """A layout, with the state of the plan that is being timed."""

    layout: Layout
    jobs: Array  # by movement: status, start, position in the sequence, team size, blocked_by
    tugs: Array  # by tug: free_at, place and shift; and scratch space for choosing a team
    members: Array  # [movement, k]: the tugs of its team
    resources: Array  # by resource: the end of its bookings, and the closure last looked at
    bookings: Array


def new_decoder(layout: Layout) -> Decoder:
    """With no plan in hand."""
    movements, fleet = len(layout.movements), len(layout.tugs)
    bookings = blank_records(len(layout.uses) + len(layout.resources), "begin", "end", "use")
    bookings["end"] = -NEVER
    return Decoder(
        layout,
        blank_records(movements, "status", "start", "position", "size", "blocked_by", "queue"),
        blank_records(fleet, "free_at", "place", "shift", "first", "last", "candidate"),
        np.zeros((movements, fleet), np.uint8),
        blank_records(len(layout.resources), "bookings_end", "closure"),
        bookings,
    )


@inline_kernel
def reset_tugs(decoder: Decoder) -> None:
    """Each tug is where its first shift sets out from."""
    for i in range(len(decoder.tugs)):
        _enter(decoder, i, decoder.layout.tugs[i].first_shift)


@inline_kernel
def ready_time(decoder: Decoder, j: int) -> int:
    """The arrival or, if later, the predecessor's end plus the stay."""
    movement = decoder.layout.movements[index(j)]
    if movement.predecessor == NONE:
        return movement.arrival
    before = index(movement.predecessor)
    end = decoder.jobs[before].start + decoder.layout.movements[before].duration
    return max(movement.arrival, end + movement.stay)


@inline_kernel
def leg_to(decoder: Decoder, i: int, j: int) -> int:
    """The minutes from where tug i is to the start of movement j."""
    layout = decoder.layout
    origin = layout.movements[index(j)].origin
    return layout.sailing_to[index(origin), index(decoder.tugs[index(i)].place)]


@inline_kernel
def window(decoder: Decoder, i: int, j: int, minute: int) -> tuple[int, int, int]:
    """As `Timetable.window`: the first and last starts of j that suit tug i, and the shift."""
    layout, state = decoder.layout, decoder.tugs[index(i)]
    tug, movement, shift = layout.tugs[index(i)], layout.movements[index(j)], state.shift
    away = movement.duration + layout.sailing_to[index(tug.base), index(movement.destination)]
    first = max(minute, state.free_at + leg_to(decoder, i, j))
    while shift < tug.last_shift and first + away > layout.shifts[index(shift)].end:
        shift += 1
        outward = layout.sailing_to[index(movement.origin), index(tug.base)]
        first = max(minute, layout.shifts[index(shift)].begin + outward)
    return first, layout.shifts[index(shift)].end - away, shift


@inline_kernel
def team_start(decoder: Decoder, j: int, team: Array, start: int) -> int:
    """The first start of movement j, from this one on, that suits every tug of the team."""
    before = start - 1
    while before < start:
        before = start if len(decoder.layout.shifts) > len(decoder.tugs) else NEVER
        for i in team:
            start = window(decoder, i, j, start)[0]
    return start


@inline_kernel
def serve(decoder: Decoder, j: int, team: Array, minute: int) -> tuple[int, int]:
    """Start movement j once its team is there, from `minute` on. Returns the start and fuel."""
    layout, fuel = decoder.layout, 0
    movement, start = layout.movements[index(j)], minute
    if len(layout.shifts) > len(layout.tugs):
        start, fuel = _change_shifts(decoder, j, team, minute)
    for i in team:
        leg, tug = leg_to(decoder, i, j), layout.tugs[i]
        start = max(start, decoder.tugs[i].free_at + leg)
        fuel += leg * tug.sailing_cost + movement.duration * tug.working_cost
    for i in team:
        state = decoder.tugs[i]
        state.free_at, state.place = start + movement.duration, movement.destination
    decoder.jobs[index(j)].start = start
    return start, fuel


@inline_kernel
def serve_and_price(
    decoder: Decoder, j: int, team: Array, ready: int, minute: int
) -> tuple[int, int, int]:
    """As `serve`. Returns the movement's end, its cost, and the minutes by which it is late."""
    movement = decoder.layout.movements[index(j)]
    start, fuel = serve(decoder, j, team, minute)
    cost = fuel + movement.waiting_cost * (start - ready)
    cost += decoder.layout.tardiness_cost * max(0, start - movement.due)
    return start + movement.duration, cost, max(0, start - movement.latest_start)


@inline_kernel
def finish(decoder: Decoder, last_end: int, cost: int, late: int) -> tuple[int, int]:
    """Send the tugs home. From the sums over movements, it returns the value and the lateness."""
    layout = decoder.layout
    for i in range(len(decoder.tugs)):
        state = decoder.tugs[i]
        shift = layout.shifts[index(state.shift)]
        if state.free_at > shift.begin:  # it has worked
            home = layout.sailing_to[index(shift.base), index(state.place)]
            late += max(0, state.free_at + home - shift.end)
            cost += layout.tug_cost + home * shift.sailing_cost
    return cost + layout.makespan_cost * (last_end - layout.first_arrival), late


@inline_kernel
def ranked(value: float, lateness: int) -> float:
    """A score by which every plan that is on time beats every late one."""
    return LATE + lateness if lateness else value


@inline_kernel
def _change_shifts(decoder: Decoder, j: int, team: Array, start: int) -> tuple[int, int]:
    """Put each tug in the shift that suits the team's start. Returns that, and the fuel home."""
    layout, fuel, start = decoder.layout, 0, team_start(decoder, j, team, start)
    for i in team:
        state, later = decoder.tugs[i], window(decoder, i, j, start)[2]
        if later != state.shift:
            shift = layout.shifts[state.shift]
            if state.free_at > shift.begin:
                fuel += layout.sailing_to[shift.base, state.place] * shift.sailing_cost
            _enter(decoder, i, later)
    return start, fuel


@inline_kernel
def _enter(decoder: Decoder, i: int, s: int) -> None:
    state, shift = decoder.tugs[index(i)], decoder.layout.shifts[index(s)]
    state.shift, state.free_at, state.place = s, shift.begin, shift.origin
