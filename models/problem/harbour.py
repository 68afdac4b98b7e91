"""An instance by indices, with every default filled in: what solvers of harbours read."""

from bisect import bisect_right
from collections.abc import Collection, Sequence
from functools import cached_property, lru_cache
from itertools import pairwise
from operator import attrgetter
from typing import TYPE_CHECKING, NamedTuple

from models.problem.instance import Instance
from models.problem.schedule import Schedule
from models.problem.validation import MAX_SAILING

if TYPE_CHECKING:
    from models.arrays import Array

NONE = -1  # no predecessor, or no follower
NEVER = 2**40  # no limit
ALWAYS = -MAX_SAILING  # nor is this: a tug that is free from then can be anywhere at minute 0
_begin = attrgetter("begin")


class Shift(NamedTuple):
    """One route's vehicle: it sets out from `origin` at `begin`, and is at its `base` by `end`.

    A tug's shifts never overlap, so a model may treat each as a tug of its own, but for the term
    `tugs`, which counts a tug once.
    """

    tug: int
    power: int
    origin: int
    base: int
    begin: int
    end: int


class Booking(NamedTuple):
    """A use by indices: from the movement's start plus `begin`, to its start plus `end`.

    A hold has the follower in `until`, from whose start `end` then counts. Otherwise that is NONE.
    `direction` is 0 for none. `demand` is the most that the ship itself has of the resource during
    this use, with its other uses and its predecessor's hold.
    """

    resource: int
    amount: int
    begin: int
    end: int
    until: int
    direction: int
    demand: int


class Harbour:
    """Lists by movement, in the order of `Instance.ships`, and by tug; and the tugs' `shifts`.

    The last place is nowhere, 0 minutes from everywhere. It is the base of a tug that has none,
    and the only place of an instance without places.
    """

    def __init__(self, instance: Instance) -> None:
        ships, tugs = instance.ships, instance.tugs
        self.instance = instance
        self.movements, self.fleet = range(len(ships)), range(len(tugs))
        place = {name: p for p, name in enumerate([*instance.places, None])}
        self.sailing = [(0,) * len(place)] * len(place)
        if "sailing times" in instance.features:
            self.sailing[:-1] = [(*row, 0) for row in instance.sailing]
        self.origin = [place[ship.origin] for ship in ships]
        self.destination = [place[ship.destination] for ship in ships]
        self.arrival = [ship.arrival for ship in ships]
        self.latest_start = [NEVER if s.latest_start is None else s.latest_start for s in ships]
        self.duration = [need.duration for need in instance.needs]
        self.least_tugs = [need.tugs for need in instance.needs]
        self.least_power = [need.horsepower for need in instance.needs]
        self.stay = [ship.stay for ship in ships]
        self.index = {ship.id: j for j, ship in enumerate(ships)}
        self.predecessor = [NONE if s.after is None else self.index[s.after] for s in ships]
        self.follower = [NONE] * len(ships)
        for j, before in enumerate(self.predecessor):
            if before != NONE:
                self.follower[before] = j
        self.tug_index = {tug.id: i for i, tug in enumerate(tugs)}
        self.power = [tug.horsepower for tug in tugs]
        self.base = [place[tug.base] for tug in tugs]
        self.shifts: list[Shift] = []
        self.shifts_of: list[range] = []  # by tug, in order of time
        for i, tug in enumerate(tugs):
            first, origin = len(self.shifts), self.base[i] if tug.at is None else place[tug.at]
            for begin, end in tug.roster:
                limits = ALWAYS if begin is None else begin, NEVER if end is None else end
                self.shifts.append(Shift(i, tug.horsepower, origin, self.base[i], *limits))
                origin = self.base[i]
            self.shifts_of.append(range(first, len(self.shifts)))
        self.due = [NEVER if ship.due is None else ship.due for ship in ships]
        self.allowed: list[Collection[int]] = [  # the tugs that each movement may have
            self.fleet
            if s.allowed_tugs is None
            else frozenset(map(self.tug_index.__getitem__, s.allowed_tugs))
            for s in ships
        ]
        self.capacity = [resource.capacity for resource in instance.resources]
        self.closed = [  # by resource, in order of time
            [(int(max(a, -NEVER)), int(min(b, NEVER))) for a, b in resource.closures]
            for resource in instance.resources
        ]
        self.uses = self._bookings() if instance.resources else [()] * len(ships)
        self.earliest = self.arrival.copy()  # the earliest ready time that its chain allows
        self.waiting_cost = [1 if s.waiting_cost is None else s.waiting_cost for s in ships]
        for j in (j for j in self.movements if self.predecessor[j] == NONE):
            while (following := self.follower[j]) != NONE:
                self.earliest[following] = self.ready(following, self.earliest)
                self.waiting_cost[following], j = self.waiting_cost[j], following
        # By earliest time, ties in input order. A predecessor comes before its follower.
        self.order = sorted(self.movements, key=self.earliest.__getitem__)
        # Nothing starts sooner. The first arrival may be a follower's, and long before this.
        self.first_ready = min(self.earliest, default=0)

    def _bookings(self) -> list[tuple[Booking, ...]]:
        ships, resources = self.instance.ships, self.instance.resources
        number = {resource.id: r for r, resource in enumerate(resources)}
        directions: dict[str | None, int] = {None: 0}
        listed: list[list[Booking]] = [[] for _ in ships]
        for j, ship in enumerate(ships):
            for use in ship.uses:
                until = self.follower[j] if use.until_follower else NONE
                end = self.duration[j if until == NONE else until] if use.end is None else use.end
                way = directions.setdefault(use.direction, len(directions))
                listed[j].append(
                    Booking(number[use.resource], use.amount, use.begin, end, until, way, 0)
                )

        def demand(j: int, use: Booking) -> int:
            before = listed[self.predecessor[j]] if self.predecessor[j] != NONE else []
            spans = [(u, u.begin, u.end if u.until == NONE else NEVER) for u in listed[j]]
            spans += [(u, -NEVER, u.end) for u in before if u.until == j]
            spans = [span for span in spans if span[0].resource == use.resource]
            end = use.end if use.until == NONE else NEVER
            minutes = [a for _, a, _ in spans if use.begin <= a < end]
            return max(sum(u.amount for u, a, b in spans if a <= t < b) for t in minutes)

        return [tuple(u._replace(demand=demand(j, u)) for u in listed[j]) for j in self.movements]

    def holds_until(self, j: int) -> list[Booking]:
        """The uses of movement j's predecessor that last until j."""
        before = self.predecessor[j]
        return [] if before == NONE else [use for use in self.uses[before] if use.until == j]

    @cached_property
    def sailing_array(self) -> "Array":
        import numpy as np  # `fcfs` on a small instance starts without it

        return np.array(self.sailing, np.int64)

    @cached_property
    def sailing_to(self) -> list[tuple[int, ...]]:
        """[to][from]"""
        if "sailing times" in self.instance.features:
            return list(zip(*self.sailing, strict=True))
        return self.sailing

    @cached_property
    def longest_leg_to(self) -> list[int]:
        """By place."""
        return list(map(max, self.sailing_to))

    @cached_property
    def horizon(self) -> int:
        """No movement ends later, once each starts as early as its routes and resources allow.

        After the last release, every minute then lies in some movement's span, from its leg or its
        first use to the end of its stay or of its last use: else all that follows could move up.
        """
        releases = [*self.arrival, *(shift.begin for shift in self.shifts)]
        releases += [end for closed in self.closed for _, end in closed[-2:] if end < NEVER]
        spans = sum(self.longest_leg_to[place] for place in self.origin)
        spans += sum(self.duration) + sum(self.stay)
        for j in self.movements if self.capacity else ():
            ends = [u.end for u in self.uses[j] if u.until == NONE]
            ends += [u.end for u in self.holds_until(j)] + [u.begin for u in self.uses[j]]
            spans += max([0, *ends, self.duration[j]]) - self.duration[j] - min([0, *ends])
        return max(releases) + spans

    def ready(self, j: int, starts: Sequence[int]) -> int:
        """The arrival or, if later, the predecessor's end plus the stay."""
        if (before := self.predecessor[j]) == NONE:
            return self.arrival[j]
        return max(self.arrival[j], starts[before] + self.duration[before] + self.stay[j])

    def suffices(self, team: Sequence[int], j: int) -> bool:
        """Whether these tugs are enough, and strong enough, for movement j."""
        power = self.power
        return (
            len(team) >= self.least_tugs[j] and sum([power[i] for i in team]) >= self.least_power[j]
        )

    def leg(self, j: int, k: int) -> int:
        """The minutes from the end of movement j to the start of movement k."""
        return self.sailing[self.destination[j]][self.origin[k]]

    def outward(self, shift: int, j: int) -> int:
        """The minutes from where a shift sets out to the start of movement j."""
        return self.sailing[self.shifts[shift].origin][self.origin[j]]

    def homeward(self, j: int, shift: int) -> int:
        """The minutes from the end of movement j to a shift's base."""
        return self.sailing[self.destination[j]][self.shifts[shift].base]

    def shift_at(self, tug: int, minute: int) -> int:
        """The tug's last shift that has begun by this minute, or else its first."""
        own = self.shifts_of[tug]
        return bisect_right(self.shifts, minute, own.start + 1, own.stop, key=_begin) - 1

    def starts(self, schedule: Schedule) -> list[int]:
        start_of = {job.ship: job.start for job in schedule}
        return [start_of[ship.id] for ship in self.instance.ships]

    def waits(self, schedule: Schedule) -> list[int]:
        starts = self.starts(schedule)
        return [start - self.ready(j, starts) for j, start in enumerate(starts)]

    def routes(self, schedule: Schedule) -> list[list[int]]:
        """Each shift's movements, in order of time."""
        routes: list[list[int]] = [[] for _ in self.shifts]
        has_rosters = len(self.shifts) > len(self.fleet)
        for job in sorted(schedule, key=lambda job: job.start):
            j = self.index[job.ship]
            for i in map(self.tug_index.__getitem__, job.tugs):
                routes[self.shift_at(i, job.start) if has_rosters else i].append(j)
        return routes

    def legs(self, shift: int, route: Sequence[int]) -> list[int]:
        """The minutes of sailing before each movement of a route, and then those to the base."""
        if not route:
            return []
        sailing, origin, destination = self.sailing, self.origin, self.destination
        between = [sailing[destination[j]][origin[k]] for j, k in pairwise(route)]
        return [self.outward(shift, route[0]), *between, self.homeward(route[-1], shift)]


class _Same:
    """A key by identity, since hashing an instance reads all of it."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance

    def __hash__(self) -> int:
        return id(self.instance)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.instance is self.instance


def harbour_of(instance: Instance) -> Harbour:
    """Shared between callers, so treat it as read-only."""
    return _built(_Same(instance))


@lru_cache(maxsize=8)
def _built(key: _Same) -> Harbour:
    return Harbour(key.instance)
