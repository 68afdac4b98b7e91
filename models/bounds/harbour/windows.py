"""Time-window propagation: when each movement can start at all, and why there is no schedule.

Each movement is taken alone, with the whole fleet to itself, so the windows hold in every
schedule. A table of sailing times need not obey the triangle inequality, and a movement carries
its tugs too. So the least time between two places is the shortest path over both kinds of leg.
"""

from bisect import bisect_left
from collections import defaultdict
from functools import cache, cached_property, lru_cache
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from models.arrays import Array
from models.problem.errors import counted
from models.problem.harbour import NEVER, NONE, Harbour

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


class TimeWindows:
    """`earliest[j]` and `latest[j]` bound the start of movement j in every schedule.

    `first[s, j]` and `last[s, j]` bound it if shift s takes part. `obstacle` says why there is no
    schedule, if some movement has no start. `times` is `least_between`.
    """

    def __init__(self, harbour: Harbour) -> None:
        self._harbour = h = harbour
        self.times = least_between(h)
        self.earliest = h.earliest.copy()
        self.obstacle: str | None = None
        self._rosters = _rosters(h, self.times)
        for j in h.order:
            ready, places = h.ready(j, self.earliest), (h.origin[j], h.destination[j])
            start = _first_start(self._rosters, ready, *places, *self._need(j))
            if start is None or start > h.latest_start[j]:
                self.obstacle = self._why_no_start(j)
                break
            self.earliest[j] = start

    @cached_property
    def latest(self) -> list[int]:
        """A movement's last end is its first start, with time reversed."""
        h, rosters = self._harbour, [roster.reversed() for roster in self._rosters]
        first_start = cache(lambda *question: _first_start(rosters, *question))
        latest = h.latest_start.copy()
        for j in reversed(h.order):
            duration, after = h.duration[j], h.follower[j]
            if after != NONE and latest[after] < NEVER // 2:
                latest[j] = min(latest[j], latest[after] - h.stay[after] - duration)
            end = first_start(-latest[j] - duration, h.destination[j], h.origin[j], *self._need(j))
            if end is not None:  # or else there is an obstacle
                latest[j] = -end - duration
        return latest

    @cached_property
    def first(self) -> Array:
        h = self._harbour
        origins, begins = np.array([(shift.origin, shift.begin) for shift in h.shifts]).T
        return begins[:, None] + self.times[np.ix_(origins, h.origin)]

    @cached_property
    def last(self) -> Array:
        h = self._harbour
        bases, ends = np.array([(shift.base, shift.end) for shift in h.shifts]).T
        return ends[:, None] - self.times[np.ix_(h.destination, bases)].T - h.duration

    def _need(self, j: int) -> tuple[int, int, int]:
        h = self._harbour
        return h.duration[j], h.least_tugs[j], h.least_power[j]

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
            f"ship {ship.id!r} needs {counted(need.tugs, 'tug')} and {need.horsepower} horsepower, "
            f"and from minute {ready} {until} no such team can reach it and be back "
            "within its shifts"
        )


@lru_cache(maxsize=2)
def time_windows(harbour: Harbour) -> TimeWindows:
    """The harbour's windows. They are shared between callers, so treat them as read-only."""
    return TimeWindows(harbour)


class _Roster(NamedTuple):
    """The shifts that some tugs have in common, all from one place and to one base."""

    tugs: int
    power: int  # of them all
    begins: list[int]
    ends: list[int]
    outward: list[int]  # least minutes, by place
    homeward: list[int]

    def reversed(self) -> "_Roster":
        """The same, with time running backwards."""
        begins, ends = ([-minute for minute in each[::-1]] for each in (self.ends, self.begins))
        return _Roster(self.tugs, self.power, begins, ends, self.homeward, self.outward)


def _rosters(harbour: Harbour, times: Array) -> list[_Roster]:
    """The longest on duty come first, since a search for a team stops once it has enough."""
    powers = defaultdict(list)
    for own, power in zip(harbour.shifts_of, harbour.power, strict=True):
        shifts = harbour.shifts[own.start : own.stop]
        for places, alike in groupby(shifts, attrgetter("origin", "base")):
            powers[places, tuple(map(attrgetter("begin", "end"), alike))].append(power)
    rosters = []
    for ((origin, base), hours), each in powers.items():
        begins, ends = map(list, zip(*hours, strict=True))
        legs = times[origin].tolist(), times[:, base].tolist()
        rosters.append(_Roster(len(each), sum(each), begins, ends, *legs))
    return sorted(rosters, key=lambda roster: sum(roster.begins) - sum(roster.ends))


def _first_start(
    rosters: list[_Roster],
    minute: int,
    origin: int,
    destination: int,
    duration: int,
    least_tugs: int,
    least_power: int,
) -> int | None:
    """The first start from `minute` on at which enough tugs can come, and be back in time."""
    while True:
        lacks_tugs, lacks_power, later = least_tugs, least_power, []
        for tugs, power, begins, ends, outward, homeward in rosters:
            s = bisect_left(ends, minute + duration + homeward[destination])
            if s == len(ends):
                continue
            if (there := begins[s] + outward[origin]) > minute:
                later.append((there, tugs, power))
                continue
            lacks_tugs, lacks_power = lacks_tugs - tugs, lacks_power - power
            if lacks_tugs <= 0 and lacks_power <= 0:
                return minute
        for there, tugs, power in sorted(later):
            lacks_tugs, lacks_power = lacks_tugs - tugs, lacks_power - power
            if lacks_tugs <= 0 and lacks_power <= 0:
                minute = there  # no sooner; and by then some may have had to leave
                break
        else:
            return None
