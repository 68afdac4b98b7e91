"""From a ranking to a schedule: whenever tugs are idle, start the waiting ship that fits best."""

import numpy as np

from heuristics.search.packing.model import MOST_WAITING, RING, Aim, Floor, Packing, PackingModel
from heuristics.search.packing.teams import release_team, take_team
from models.arrays import Array
from models.compiling import inline_kernel, kernel
from models.contract.incumbent import NO_VALUE

_TARDINESS = 4  # tugs; so that a narrow ship that ends very late is not cheap
_PLACE_BITS = (MOST_WAITING - 1).bit_length()
_FIT = 1 << 26  # above any rank with its place


@kernel
def decode(
    model: PackingModel, floor: Floor, rank: Array, plan: Packing, aim: Aim, most_late: int
) -> tuple[int, int, int]:
    """Returns the lateness, the makespan, and the ships placed.

    Lateness is the tug-minutes worked after the deadline, and a charge for each late end. Once it
    is sure to exceed `most_late`, decoding stops and both figures are NO_VALUE.
    """
    ships, deadline = len(model.ship), aim.deadline
    tugs = power = work = 0
    for kind in range(len(model.tugs)):
        floor.idle[kind] = model.tugs[kind]
        tugs += model.tugs[kind]
        power += model.tugs[kind] * model.power[kind]
    for ship in range(ships):
        work += model.width[ship] * model.duration[ship]
    room = tugs * deadline - work  # idle tug-minutes beyond these push work past the deadline
    now = arrived = waiting = running = placed = late = makespan = 0
    while placed < ships and max(late, -room) <= most_late:
        while model.arrival[arrived] <= now and waiting < MOST_WAITING:
            _admit(model, floor, arrived, rank[arrived], waiting)
            arrived += 1
            waiting += 1
        place = _best_fit(model, floor, waiting, tugs, power, now, aim) if tugs else -1
        if place >= 0:
            ship = floor.waiting[place]
            waiting -= 1
            _move(floor, waiting, place)
            size, strength = take_team(model, floor.idle, ship, plan.team[ship])
            tugs, power = tugs - size, power - strength
            plan.start[ship], end = now, now + model.duration[ship]
            _run(floor, running, ship, end)
            running += 1
            placed += 1
            over = max(0, end - max(now, deadline))
            late += model.width[ship] * over + _TARDINESS * max(0, end - deadline)
            makespan = max(makespan, end)
            continue
        then = floor.end[floor.running[running - 1]] if running else NO_VALUE
        if waiting < MOST_WAITING:
            then = min(then, model.arrival[arrived])
        room -= tugs * max(0, min(then, deadline) - now)
        now = then
        floor.is_end[now & (RING - 1)] = 0
        while running and floor.end[floor.running[running - 1]] == now:
            running -= 1
            size, strength = release_team(model, floor.idle, plan.team[floor.running[running]])
            tugs, power = tugs + size, power + strength
    for place in range(running):
        floor.is_end[floor.end[floor.running[place]] & (RING - 1)] = 0
    return (late, makespan, placed) if placed == ships else (NO_VALUE, NO_VALUE, placed)


@inline_kernel
def _best_fit(
    model: PackingModel, floor: Floor, waiting: int, tugs: int, power: int, now: int, aim: Aim
) -> int:
    """The place of the ship with most points, then highest rank; -1 if none can be served."""
    best = np.int32(-1)
    left = np.int32(min(RING, aim.deadline - now))
    idle, strength, weakest = np.int32(tugs), np.int32(power), np.int32(model.power[0])
    points = aim.points
    for_tugs, for_power, for_level = (
        np.int32(points.tugs),
        np.int32(points.power),
        np.int32(points.level),
    )
    for place in range(waiting):  # in 32 bits and with no branch, so that it can be vectorised
        width, duration = floor.width[place], floor.duration[place]
        spare = np.int32(strength - floor.horsepower[place])
        fit = for_tugs * (width == idle) + (duration == left)
        fit += for_power * (spare <= weakest >> 1) + for_power * (spare <= weakest >> 2)
        fit += for_level * floor.is_end[np.uint32((now + duration) & (RING - 1))]
        key = fit * _FIT + floor.rank[place] + place
        fits = (width <= idle) & (spare >= 0)
        best = max(best, np.int32(key if fits else -1))
    return int(best) & (MOST_WAITING - 1) if best >= 0 else -1


@inline_kernel
def _admit(model: PackingModel, floor: Floor, ship: int, rank: int, place: int) -> None:
    floor.waiting[place] = ship
    floor.width[place] = model.width[ship]
    floor.duration[place] = model.duration[ship]
    floor.horsepower[place] = model.horsepower[ship]
    floor.rank[place] = rank << _PLACE_BITS


@inline_kernel
def _move(floor: Floor, source: int, place: int) -> None:
    floor.waiting[place] = floor.waiting[source]
    floor.width[place] = floor.width[source]
    floor.duration[place] = floor.duration[source]
    floor.horsepower[place] = floor.horsepower[source]
    floor.rank[place] = floor.rank[source]


@inline_kernel
def _run(floor: Floor, running: int, ship: int, end: int) -> None:
    floor.end[ship] = end
    floor.is_end[end & (RING - 1)] = 1
    while running and floor.end[floor.running[running - 1]] < end:
        floor.running[running] = floor.running[running - 1]
        running -= 1
    floor.running[running] = ship
