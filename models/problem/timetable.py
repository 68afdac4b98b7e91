"""The plain reference for timing a plan. Tests hold the compiled decoder equal to it."""

from bisect import bisect_right, insort
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import takewhile
from operator import attrgetter, itemgetter
from typing import NamedTuple

from models.problem.harbour import NEVER, NONE, Booking, Harbour
from models.problem.schedule import Job, Schedule


class Timetable:
    """A schedule that grows by one movement at a time, each as early as the rules allow.

    For the paper's problem, these are equations (6) and (7). Without resources, no objective can do
    better with the same teams and routes. Windows and the ends of last shifts may be missed, and a
    hold may last into a closure: the checker finds those.
    """

    def __init__(self, harbour: Harbour) -> None:
        self.harbour = h = harbour
        self.jobs: list[Job] = []
        self.starts = h.arrival.copy()  # of the movements that are served
        self.shift = [own[0] for own in h.shifts_of]  # these three are by tug
        self.free_at = [h.shifts[s].begin for s in self.shift]
        self.place = [h.shifts[s].origin for s in self.shift]
        self.occupancy = Occupancy(h)
        self._names = [tug.id for tug in h.instance.tugs]
        self._has_rosters = len(h.shifts) > len(h.fleet)

    def ready(self, j: int) -> int:
        """When movement j could start, if it had its tugs. Its predecessor must be served."""
        return self.harbour.ready(j, self.starts)

    def window(self, tug: int, j: int, minute: int) -> tuple[int, int, int]:
        """The first and last starts of j, from `minute` on, that suit a tug; and in which shift.

        That is the first shift in which it can make the movement and then sail straight home; or
        else its last, and then the window may be empty.
        """
        h, s = self.harbour, self.shift[tug]
        first = self.free_at[tug] + h.sailing[self.place[tug]][h.origin[j]]
        away = h.duration[j] + h.homeward(j, s)
        while max(first, minute) + away > h.shifts[s].end and s + 1 in h.shifts_of[tug]:
            s += 1
            first = h.shifts[s].begin + h.outward(s, j)
        return max(first, minute), h.shifts[s].end - away, s

    def first_team(self, j: int, minute: int) -> tuple[int, list[int]]:
        """The first start from `minute` on that suits j's resources and enough of its tugs.

        It comes with all the tugs that it suits; or is `NEVER`, with none.
        """
        h, allowed = self.harbour, sorted(self.harbour.allowed[j])
        windows = [self.window(i, j, minute) for i in allowed]
        while (minute := self.occupancy.first_fit(j, minute)) < NEVER:
            if self._has_rosters:
                windows = [self.window(i, j, minute) for i in allowed]
            there = [i for i, w in zip(allowed, windows, strict=True) if w[0] <= minute <= w[1]]
            if h.suffices(there, j):
                return minute, there
            minute = min((first for first, _, _ in windows if first > minute), default=NEVER)
        return NEVER, []

    def first_start(self, j: int, team: Collection[int], minute: int = 0) -> int:
        """The first start of j from `minute` on, with this team. `NEVER` if a resource is held."""
        start, before = max(minute, self.ready(j)), NONE
        while before < start < NEVER:
            before = start
            start = max([start, *(self.window(i, j, start)[0] for i in team)])
            start = self.occupancy.first_fit(j, start)
        return start

    def serve(self, j: int, team: Iterable[int], minute: int = 0) -> Job:
        """Start movement j once it is ready and its team is there, and no sooner than `minute`.

        Its resources are booked whether or not they are free: `first_start` gives a `minute` at
        which they are.
        """
        team, start = sorted(team), max(minute, self.ready(j))
        if self._has_rosters:
            while (later := max([start, *(self.window(i, j, start)[0] for i in team)])) > start:
                start = later
            for i in team:
                self.enter(self.window(i, j, start)[2])
        return self._add(j, team, start)

    def serve_in_shifts(self, j: int, shifts: Iterable[int], minute: int = 0) -> Job:
        """As `serve`, for a team that is given by its tugs' shifts."""
        for s in (shifts := sorted(shifts)):
            self.enter(s)
        team = [self.harbour.shifts[s].tug for s in shifts]
        return self._add(j, team, max(minute, self.ready(j)))

    def serve_no_later(self, j: int, shifts: Collection[int], start: int, end: int) -> Job:
        """As `serve_in_shifts`, but it starts and ends by these minutes, whatever rule that breaks.

        This replays a port's log, in which a job may be earlier or faster than the rules allow.
        """
        for s in shifts:
            self.enter(s)
        busy_until = {(i := self.harbour.shifts[s].tug): self.free_at[i] for s in shifts}
        job = self.serve_in_shifts(j, shifts)
        self.starts[j] = start = min(start, job.start)
        end = min(end, start + self.harbour.duration[j])
        for i, minute in busy_until.items():
            self.free_at[i] = max(minute, end)
        self.jobs[-1] = Job(job.ship, job.tugs, start, end)
        return self.jobs[-1]

    def enter(self, s: int) -> None:
        """The tug of shift s ends any earlier shift, and is ready to set out on this one."""
        shift = self.harbour.shifts[s]
        if s > self.shift[shift.tug]:
            self.shift[shift.tug] = s
            self.free_at[shift.tug], self.place[shift.tug] = shift.begin, shift.origin

    def _add(self, j: int, team: list[int], start: int) -> Job:
        h, free_at, place = self.harbour, self.free_at, self.place
        origin = h.origin[j]
        for i in team:
            if (there := free_at[i] + h.sailing[place[i]][origin]) > start:
                start = there
        self.starts[j], end = start, start + h.duration[j]
        for i in team:
            free_at[i], place[i] = end, h.destination[j]
        if h.capacity:
            self.occupancy.book(j, start)
        job = Job(h.instance.ships[j].id, tuple([self._names[i] for i in team]), start, end)
        self.jobs.append(job)
        return job


class _Booked(NamedTuple):
    begin: int
    end: int
    use: Booking


class Occupancy:
    """The bookings of each resource, in order of their ends.

    A hold has no end until its follower is served, so nothing is booked in its way.
    """

    def __init__(self, harbour: Harbour) -> None:
        self._harbour = harbour
        self._booked: list[list[_Booked]] = [[] for _ in harbour.capacity]
        self._reserved: dict[int, list[_Booked]] = {}
        self.in_the_way = NONE  # the resource that last delayed a movement

    def first_fit(self, j: int, minute: int) -> int:
        """The first start of movement j, from `minute` on, at which its uses fit; or `NEVER`."""
        uses, k = self._harbour.uses[j], 0
        unchecked = len(uses)
        while unchecked and minute < NEVER:  # round and round, until all have fitted in a row
            if (free := self._clash(j, uses[k], minute)) is None:
                k, unchecked = (k + 1) % len(uses), unchecked - 1
            else:
                minute, unchecked = NEVER if free >= NEVER else free - uses[k].begin, len(uses)
                self.in_the_way = uses[k].resource
        return minute

    def reserve(self, j: int, use: Booking) -> None:
        """Keep room for a use of movement j at all times, until j is booked."""
        self._reserved.setdefault(j, []).append(_Booked(-NEVER, NEVER, use._replace(until=j)))
        self._booked[use.resource].append(self._reserved[j][-1])

    def book(self, j: int, start: int) -> None:
        """Book the uses of movement j, and give an end to the holds that lasted until it."""
        for reserved in self._reserved.pop(j, ()):
            self._booked[reserved.use.resource].remove(reserved)
        for use in self._harbour.holds_until(j):
            booked = self._booked[use.resource]
            hold = next(each for each in reversed(booked) if each.use is use)
            booked.remove(hold)
            insort(booked, hold._replace(end=start + use.end), key=attrgetter("end"))
        for use in self._harbour.uses[j]:
            end = start + use.end if use.until == NONE else NEVER
            new = _Booked(start + use.begin, end, use)
            insort(self._booked[use.resource], new, key=attrgetter("end"))

    def _clash(self, j: int, use: Booking, start: int) -> int | None:
        """None if the use fits at this start. Else a minute before which it cannot begin."""
        h, begin = self._harbour, start + use.begin
        end = least_end = start + use.end
        if (k := use.until) != NONE:
            end, least_end = NEVER, max(h.arrival[k], start + h.duration[j] + h.stay[k]) + use.end
        closed = h.closed[use.resource]
        closure = bisect_right(closed, begin, key=itemgetter(1))
        if closure < len(closed) and max(begin, closed[closure][0]) < least_end:
            return closed[closure][1]
        later = takewhile(lambda each: each.end > begin, reversed(self._booked[use.resource]))
        met = [b for b in later if b.begin < min(end, b.end) and b.use.until != j]
        if use.direction and (
            ends := [b.end for b in met if b.use.direction not in (0, use.direction)]
        ):
            return max(ends)
        for minute in (max(begin, each.begin) for each in met):
            together = [each for each in met if each.begin <= minute < each.end]
            if sum(each.use.amount for each in together) + use.demand > h.capacity[use.resource]:
                return min(each.end for each in together)
        return None


def timetable(harbour: Harbour, teams: Sequence[Collection[int]], order: Iterable[int]) -> Schedule:
    """The schedule of a plan: each movement's tugs, and an order with predecessors first."""
    if harbour.capacity:
        return held_back(harbour, teams, list(order))
    table = Timetable(harbour)
    return tuple([table.serve(j, teams[j]) for j in order])


def held_back(
    harbour: Harbour,
    teams: Sequence[Collection[int]],
    order: list[int],
    choose: Callable[[Timetable, int], Collection[int]] = lambda table, j: (),
) -> Schedule:
    """As `timetable`, for any order. A follower is held back until just after its predecessor.

    A movement that a hold blocks is tried again once a hold on that resource has ended. Those that
    are left block each other, and are served in turn with no regard to resources. An empty team is
    left to `choose`.
    """
    h, table, listed, served = harbour, Timetable(harbour), iter(order), {NONE}
    due: set[int] = set()  # whose turn has come
    blocked: dict[int, int] = {}  # each with the resource in its way, or NONE to be tried again
    j = NONE
    while len(table.jobs) < len(order):
        is_forced = False
        if j not in due:
            j = next((k for k, resource in blocked.items() if resource == NONE), NONE)
            j = next(listed, NONE) if j == NONE else j
            j, is_forced = (next(iter(blocked)), True) if j == NONE else (j, False)
            blocked.pop(j, None)
            due.add(j)
        if h.predecessor[j] not in served:
            j = NONE
            continue
        team = teams[j] or choose(table, j)
        if (start := 0 if is_forced else table.first_start(j, team)) >= NEVER:
            blocked[j], j = table.occupancy.in_the_way, NONE
        else:
            table.serve(j, team, start)
            served.add(j)
            freed = {use.resource for use in h.holds_until(j)}
            blocked |= {k: NONE for k, resource in blocked.items() if resource in freed}
            j = h.follower[j]
    return tuple(table.jobs)


def timetable_of_shifts(
    harbour: Harbour, shifts: Sequence[Collection[int]], order: Iterable[int]
) -> Schedule:
    """As `timetable`, for a model that chooses shifts. `order` is by start in its solution.

    It takes no account of resources.
    """
    table = Timetable(harbour)
    return tuple([table.serve_in_shifts(j, shifts[j]) for j in order])
