"""Time-window propagation: when each movement can start at all, and why there is no schedule.

Each movement is taken alone, with its allowed tugs and the open resources to itself, so the windows
hold in every schedule. A table of sailing times need not obey the triangle inequality, and a
movement carries its tugs too. So the least time between two places is the shortest path over both
kinds of leg.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Collection
from functools import cache, cached_property, lru_cache, partial
from itertools import groupby
from operator import attrgetter, itemgetter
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


@lru_cache(maxsize=2)
def allowed_table(harbour: Harbour) -> Array:
    """[tug, movement]: whether the tug may serve it. Read-only."""
    allowed = np.ones((len(harbour.fleet), len(harbour.movements)), bool)
    for j in harbour.movements if "allowed tugs" in harbour.instance.features else ():
        allowed[:, j] = False
        allowed[list(harbour.allowed[j]), j] = True
    return allowed


class LeastUse(NamedTuple):
    """Minutes from a movement's start in which a resource is in use in every schedule."""

    resource: int
    begin: int
    end: int
    closed: list[tuple[int, int]]

    def closure_at(self, start: int) -> tuple[int, int] | None:
        """The first that it meets, if the movement starts then."""
        n = bisect_right(self.closed, start + self.begin, key=itemgetter(1))
        is_met = n < len(self.closed) and self.closed[n][0] < start + self.end
        return self.closed[n] if is_met else None


def least_uses(harbour: Harbour, j: int) -> list[LeastUse]:
    """Of the resources that close. A hold lasts at least as if the follower did not wait."""
    h, spans = harbour, []
    for use in h.uses[j]:
        lag = 0 if use.until == NONE else h.duration[j] + h.stay[use.until]
        spans.append((use.resource, use.begin, lag + use.end))
    for use in h.holds_until(j):
        spans.append((use.resource, use.begin - h.duration[h.predecessor[j]] - h.stay[j], use.end))
    return [LeastUse(r, a, b, h.closed[r]) for r, a, b in spans if a < b and h.closed[r]]


class TimeWindows:
    """`earliest[j]` and `latest[j]` bound the start of movement j in every schedule.

    `first[s, j]` and `last[s, j]` bound it if shift s takes part, and leave no start if its tug is
    not allowed. `obstacle` says why there is no schedule, if some movement has no start. `times` is
    `least_between`.
    """

    def __init__(self, harbour: Harbour) -> None:
        self._harbour = h = harbour
        self.times = least_between(h)
        self.earliest = h.earliest.copy()
        self.obstacle: str | None = None
        self._rosters = _rosters(h, self.times)
        self._rosters_of: Callable[..., list[_Roster]] = cache(partial(_of_tugs, h, self._rosters))
        self._has_closures = any(h.closed)
        for j in h.order:
            start, met = self._first_open_start(j)
            if start is None:
                self.obstacle = self._why_no_start(j, met)
                break
            self.earliest[j] = start

    @cached_property
    def latest(self) -> list[int]:
        """A movement's last end is its first start, with time reversed."""
        h, rosters = self._harbour, [roster.reversed() for roster in self._rosters]
        rosters_of = cache(partial(_of_tugs, h, rosters))
        first_start: Callable[..., int | None] = cache(
            lambda tugs, *question: _first_start(rosters_of(tugs), *question)
        )
        latest = h.latest_start.copy()
        for j in reversed(h.order):
            duration, after = h.duration[j], h.follower[j]
            if after != NONE and latest[after] < NEVER // 2:
                latest[j] = min(latest[j], latest[after] - h.stay[after] - duration)
            question = h.destination[j], h.origin[j], *self._need(j)
            uses = least_uses(h, j) if self._has_closures else ()
            # None is found only where there is an obstacle.
            while (end := first_start(h.allowed[j], -latest[j] - duration, *question)) is not None:
                latest[j] = start = -end - duration
                sooner = [met[0] - use.end for use in uses if (met := use.closure_at(start))]
                if not sooner or start < h.earliest[j]:
                    break
                latest[j] = min(sooner)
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
        last = ends[:, None] - self.times[np.ix_(h.destination, bases)].T - h.duration
        return np.where(allowed_table(h)[[shift.tug for shift in h.shifts]], last, -NEVER)

    def _first_open_start(self, j: int) -> tuple[int | None, set[int]]:
        """With the resources whose closures put it off. Team and closures do so in turns."""
        h, met = self._harbour, set[int]()
        minute, last = h.ready(j, self.earliest), min(h.latest_start[j], NEVER // 2)
        rosters, places = self._rosters_of(h.allowed[j]), (h.origin[j], h.destination[j])
        uses = least_uses(h, j) if self._has_closures else ()
        while True:
            start = _first_start(rosters, minute, *places, *self._need(j))
            if start is None or start > last:
                return None, met
            minute = start
            for use in uses:
                while closure := use.closure_at(minute):
                    minute = closure[1] - use.begin
                    met.add(use.resource)
            if minute == start:
                return start, met

    def _need(self, j: int) -> tuple[int, int, int]:
        h = self._harbour
        return h.duration[j], h.least_tugs[j], h.least_power[j]

    def _why_no_start(self, j: int, closed: set[int]) -> str:
        harbour = self._harbour
        ship, need = harbour.instance.ships[j], harbour.instance.needs[j]
        ready, closes = harbour.ready(j, self.earliest), harbour.latest_start[j]
        if ready > closes:
            return (
                f"ship {ship.id!r} must start by minute {closes}, and is not ready before "
                f"{ready}, since it follows {ship.after!r}"
            )
        until = f"to {closes}" if closes < NEVER else "on"
        if closed:
            names = " or ".join(repr(harbour.instance.resources[r].id) for r in sorted(closed))
            return (
                f"ship {ship.id!r} has no start from minute {ready} {until}: whenever a team could "
                f"serve it, it would use {names} while that is closed"
            )
        among = " of its allowed_tugs" * (len(harbour.allowed[j]) < len(harbour.fleet))
        return (
            f"ship {ship.id!r} needs {counted(need.tugs, 'tug')} and {need.horsepower} horsepower, "
            f"and from minute {ready} {until} no such team{among} can reach it and be back "
            "within its shifts"
        )


@lru_cache(maxsize=2)
def time_windows(harbour: Harbour) -> TimeWindows:
    """The harbour's windows. They are shared between callers, so treat them as read-only."""
    return TimeWindows(harbour)


class _Roster(NamedTuple):
    """The shifts that some tugs have in common, all from one place and to one base."""

    members: list[int]
    tugs: int
    power: int  # of them all
    begins: list[int]
    ends: list[int]
    outward: list[int]  # least minutes, by place
    homeward: list[int]

    def reversed(self) -> "_Roster":
        """The same, with time running backwards."""
        begins, ends = ([-minute for minute in each[::-1]] for each in (self.ends, self.begins))
        return self._replace(begins=begins, ends=ends, outward=self.homeward, homeward=self.outward)


def _rosters(harbour: Harbour, times: Array) -> list[_Roster]:
    """The longest on duty come first, since a search for a team stops once it has enough."""
    members = defaultdict(list)
    for tug, own in enumerate(harbour.shifts_of):
        shifts = harbour.shifts[own.start : own.stop]
        for places, alike in groupby(shifts, attrgetter("origin", "base")):
            members[places, tuple(map(attrgetter("begin", "end"), alike))].append(tug)
    rosters = []
    for ((origin, base), hours), each in members.items():
        begins, ends = map(list, zip(*hours, strict=True))
        legs = times[origin].tolist(), times[:, base].tolist()
        power = sum(harbour.power[i] for i in each)
        rosters.append(_Roster(each, len(each), power, begins, ends, *legs))
    return sorted(rosters, key=lambda roster: sum(roster.begins) - sum(roster.ends))


def _of_tugs(harbour: Harbour, rosters: list[_Roster], tugs: Collection[int]) -> list[_Roster]:
    """The rosters, with only these tugs in them."""
    return [
        roster._replace(members=own, tugs=len(own), power=sum(harbour.power[i] for i in own))
        for roster in rosters
        if (own := [i for i in roster.members if i in tugs])
    ]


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
        for _, tugs, power, begins, ends, outward, homeward in rosters:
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
