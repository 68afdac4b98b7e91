"""When each tug could serve each movement at all, and plain reasons for there being no schedule.

A table of sailing times need not obey the triangle inequality, and a movement carries its tugs
too. So the least time between two places is the shortest path over both kinds of leg.
"""

import numpy as np

from models.arrays import Array
from models.problem.harbour import NEVER, NONE, Harbour


def shortest_times(harbour: Harbour) -> Array:
    """[from, to]: no tug gets there sooner, on any route. A tug with no base starts anywhere."""
    times = np.array(harbour.sailing, np.int64)
    np.fill_diagonal(times, 0)
    np.minimum.at(times, (harbour.origin, harbour.destination), harbour.duration)
    places = times[:-1, :-1]  # nowhere is no short cut
    for via in range(len(places)):
        np.minimum(places, places[:, via, None] + places[via], out=places)
    return times


class Reach:
    """`first[i, j]` and `last[i, j]` bound the start of movement j if tug i takes part.

    `earliest[j]` and `latest[j]` bound it in every schedule. `obstacle` says why there is none.
    """

    def __init__(self, harbour: Harbour) -> None:
        self._harbour, times = harbour, shortest_times(harbour)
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
