"""When each tug could serve each movement at all, and plain reasons for there being no schedule.

A table of sailing times need not obey the triangle inequality, and a movement carries its tugs
too. So the least time between two places is the shortest path over both kinds of leg.
"""

from functools import cached_property, lru_cache

import numpy as np

from models.arrays import Array
from models.problem.harbour import NEVER, NONE, Harbour
from models.reductions.team_loops import narrow_starts, run

MOST_PLACES = 400  # for all shortest paths, whose work grows with the cube


def least_between(harbour: Harbour, sailing_rate: int = 1, working_rate: int = 1) -> Array:
    """[from, to]: no route takes fewer minutes or, given a tug's rates, costs less."""
    least = harbour.sailing_array * sailing_rate
    np.minimum.at(
        least, (harbour.origin, harbour.destination), np.array(harbour.duration) * working_rate
    )
    places = least[:-1, :-1]  # nowhere is no short cut
    if len(places) > MOST_PLACES:  # a path of several legs has a first and a last
        np.fill_diagonal(places, NEVER)
        np.minimum(places, places.min(axis=1)[:, None] + places.min(axis=0), out=places)
    np.fill_diagonal(least, 0)
    for via in range(len(places)) if len(places) <= MOST_PLACES else ():
        np.minimum(places, places[:, via, None] + places[via], out=places)
    return least


class Reach:
    """`first[i, j]` and `last[i, j]` bound the start of movement j if tug i takes part.

    `earliest[j]` and `latest[j]` bound it in every schedule. `obstacle` says why there is none.
    `times` is `least_between`.
    """

    def __init__(self, harbour: Harbour) -> None:
        self._harbour = h = harbour
        self.times = least_between(h)
        self._there_by = self.times[h.base].T + h.available_from
        self._leave_by = h.available_until - self.times[:, h.base]
        movements = [h.order, h.arrival, h.latest_start, h.duration, h.origin, h.destination]
        movements += [h.predecessor, h.stay, h.least_tugs, h.least_power]
        tugs = [h.power, [0] * len(h.fleet), [0] * len(h.fleet)]
        self.earliest, self.latest, stuck = run(
            narrow_starts, h.instance, movements, tugs, self._there_by, self._leave_by
        )
        self.obstacle = None if stuck == NONE else self._why_no_start(stuck)
        for j in reversed(h.order):
            if (before := h.predecessor[j]) != NONE and self.latest[j] < NEVER // 2:
                room = self.latest[j] - h.stay[j] - h.duration[before]
                self.latest[before] = min(self.latest[before], room)

    @cached_property
    def first(self) -> Array:
        return self._there_by[self._harbour.origin].T

    @cached_property
    def last(self) -> Array:
        return self._leave_by[self._harbour.destination].T - self._harbour.duration

    def _why_no_start(self, j: int) -> str:
        harbour = self._harbour
        ship, need = harbour.instance.ships[j], harbour.instance.needs[j]
        ready, closes = harbour.ready(j, self.earliest), harbour.latest_start[j]
        if ready > closes:
            return (
                f"ship {ship.id!r} must start by minute {closes}, and is not ready before "
                f"{ready}, since it follows {ship.after!r}"
            )
        until = f"to {closes}" if closes < NEVER else "on"
        return (
            f"ship {ship.id!r} needs {need.tugs} tug(s) and {need.horsepower} horsepower, "
            f"and from minute {ready} {until} no such team can reach it and be back "
            "within its shifts"
        )


@lru_cache(maxsize=2)
def reach_of(harbour: Harbour) -> Reach:
    """Shared between callers, so treat it as read-only."""
    return Reach(harbour)
