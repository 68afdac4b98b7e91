"""When each tug could serve each movement at all, and plain reasons for there being no schedule.

A table of sailing times need not obey the triangle inequality, and a movement carries its tugs
too. So the least time between two places is the shortest path over both kinds of leg.
"""

import numpy as np

from models.arrays import Array
from models.problem.harbour import NEVER, NONE, Harbour

_MOST_PLACES = 400  # for all shortest paths, whose work grows with the cube


def least_between(harbour: Harbour, sailing_rate: int = 1, working_rate: int = 1) -> Array:
    """[from, to]: no route takes fewer minutes or, given a tug's rates, costs less."""
    least = np.array(harbour.sailing, np.int64) * sailing_rate
    np.minimum.at(
        least, (harbour.origin, harbour.destination), np.array(harbour.duration) * working_rate
    )
    places = least[:-1, :-1]  # nowhere is no short cut
    if len(places) > _MOST_PLACES:  # a path of several legs has a first and a last
        np.fill_diagonal(places, NEVER)
        np.minimum(places, places.min(axis=1)[:, None] + places.min(axis=0), out=places)
    np.fill_diagonal(least, 0)
    for via in range(len(places)) if len(places) <= _MOST_PLACES else ():
        np.minimum(places, places[:, via, None] + places[via], out=places)
    return least


class Reach:
    """`first[i, j]` and `last[i, j]` bound the start of movement j if tug i takes part.

    `earliest[j]` and `latest[j]` bound it in every schedule. `obstacle` says why there is none.
    """

    def __init__(self, harbour: Harbour) -> None:
        self._harbour, times = harbour, least_between(harbour)
        self.first = (
            np.array(harbour.available_from)[:, None] + times[np.ix_(harbour.base, harbour.origin)]
        )
        home = times[np.ix_(harbour.destination, harbour.base)].T + harbour.duration
        self.last = np.array(harbour.available_until)[:, None] - home
        self.earliest, self.latest = harbour.arrival.copy(), harbour.latest_start.copy()
        self._power = np.array([tug.horsepower for tug in harbour.instance.tugs])
        self.obstacle: str | None = None
        for j in harbour.order:
            self.obstacle = self.obstacle or self._narrow(j)
        for j in reversed(harbour.order):
            if (before := harbour.predecessor[j]) != NONE and self.latest[j] < NEVER // 2:
                room = self.latest[j] - harbour.stay[j] - harbour.duration[before]
                self.latest[before] = min(self.latest[before], room)

    def _narrow(self, j: int) -> str | None:
        harbour = self._harbour
        ship, need = harbour.instance.ships[j], harbour.instance.needs[j]
        ready, closes = harbour.ready(j, self.earliest), harbour.latest_start[j]
        if ready > closes:
            return (
                f"ship {ship.id!r} must start by minute {closes}, and is not ready before "
                f"{ready}, since it follows {ship.after!r}"
            )
        first, last = np.maximum(self.first[:, j], ready), np.minimum(self.last[:, j], closes)
        for limits, side, pick in ((first, self.earliest, min), (last, self.latest, max)):
            moments = np.unique(limits)
            there = (first <= moments[:, None]) & (moments[:, None] <= last)
            enough = (there.sum(axis=1) >= need.tugs) & (there @ self._power >= need.horsepower)
            if not enough.any():
                until = f"to {closes}" if closes < NEVER else "on"
                return (
                    f"ship {ship.id!r} needs {need.tugs} tug(s) and {need.horsepower} horsepower, "
                    f"and from minute {ready} {until} no such team can reach it and be back "
                    "within its shifts"
                )
            side[j] = int(pick(moments[enough]))
        return None
