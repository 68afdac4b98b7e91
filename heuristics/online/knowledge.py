"""What a dispatcher knows and believes. Nothing here has seen the truth, but as news."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from models.problem.harbour import ALWAYS, Harbour
from models.problem.instance import Instance
from models.problem.members import Ship, Tug
from models.problem.resources import Resource, Use
from models.problem.schedule import Schedule
from models.problem.timetable import Timetable

_MEMORY = 1440  # minutes for which a past use is shown, as a use may begin before its job


class News(NamedTuple):
    """At `minute`, a ship is forecast to arrive at `time`; or it arrives, or its job ends.

    `expected` is what `time` was last believed to be, or None if nothing was known.
    """

    minute: int
    ship: str
    kind: Literal["forecast", "arrival", "end"]
    time: int
    expected: int | None


@dataclass(frozen=True)
class View:
    """What a policy is shown at the minute `now`.

    `instance` has the known movements that are not yet ordered, as now believed. Each tug is `at`
    the place, and available from the time, at which it should come free. A resource is closed
    while ordered jobs should fill it. `plan` is what is left of the policy's last answer, and
    `history` has all news so far. `uncertain` names the ships whose arrivals are only forecasts.
    """

    now: int
    instance: Instance
    plan: Schedule
    history: tuple[News, ...]
    uncertain: frozenset[str]


class Order(NamedTuple):
    """A job that is ordered: its tugs' shifts, and the minute from which they may leave for it."""

    shifts: tuple[int, ...]
    leave: int


class Knowledge:
    """It is told of ships, orders, starts and ends, and gives the view at any minute.

    `port` is an instance with no ships. A ship that it is told of has its expected duration as its
    own need, and its chain's waiting cost.
    """

    def __init__(self, port: Instance) -> None:
        self._port = port
        self._ships: dict[str, Ship] = {}  # each with the arrival that was last heard of
        self._followers: dict[str | None, str] = {}
        self._uncertain: set[str] = set()
        self._unordered: set[str] = set()
        self._orders: dict[str, Order] = {}  # of jobs that have not started, in turn
        self._starts: dict[str, int] = {}
        self._ends: dict[str, int] = {}
        self._recent: set[str] = set()  # started, and perhaps still using a resource
        self._last_jobs: dict[int, str] = {}  # by shift
        self._history: list[News] = []

    @property
    def has_work(self) -> bool:
        """Whether some known movement could be ordered."""
        return any(self._is_free_to_order(self._ships[name]) for name in self._unordered)

    def hear(
        self, minute: int, ship: Ship, kind: Literal["forecast", "arrival"], is_sure: bool
    ) -> None:
        """A ship's arrival is forecast, or has happened."""
        known = self._ships.get(ship.id)
        self._history.append(
            News(minute, ship.id, kind, ship.arrival, known.arrival if known else None)
        )
        self._ships[ship.id], self._followers[ship.after] = ship, ship.id
        if known is None:
            self._unordered.add(ship.id)
        (self._uncertain.discard if is_sure else self._uncertain.add)(ship.id)

    def ordered(self, name: str, order: Order) -> None:
        self._unordered.remove(name)
        self._orders[name] = order

    def started(self, name: str, minute: int, shifts: Iterable[int]) -> None:
        del self._orders[name]
        self._starts[name] = minute
        self._recent.add(name)
        self._last_jobs |= dict.fromkeys(shifts, name)

    def ended(self, name: str, minute: int) -> None:
        self._ends[name] = minute
        expected = self._starts[name] + (self._ships[name].duration or 0)
        self._history.append(News(minute, name, "end", minute, expected))

    def view(self, now: int, plan: Schedule) -> View:
        """The view, given the policy's last answer."""
        table = self._ordered_jobs(now)
        times = {job.ship: (job.start, job.end) for job in table.jobs}
        shown: dict[str, Ship] = {}
        for ship in (self._ships[name] for name in self._unordered):
            if self._is_free_to_order(ship):
                shown[ship.id] = self._believed(ship, now, times)
                while (name := self._followers.get(ship.id)) is not None:
                    shown[name] = ship = self._believed(self._ships[name], now, times)
        ships = sorted(
            map(self._without_open_holds, shown.values()), key=lambda s: (s.arrival, s.id)
        )
        instance = self._port.altered(
            ships=tuple(ships),
            tugs=tuple(_freed(table, i, now) for i in table.harbour.fleet),
            resources=self._resources(now, times, shown),
        )
        left = tuple(job for job in plan if job.ship in shown)
        return View(
            now, instance, left, tuple(self._history), frozenset(self._uncertain & {*shown})
        )

    def _is_free_to_order(self, ship: Ship) -> bool:
        return ship.after is None or ship.after in self._orders or ship.after in self._starts

    def _job(self, name: str, now: int) -> tuple[int, int]:
        """A started job's start and end. One that overruns is believed to end in a minute."""
        start = self._starts[name]
        return start, self._ends.get(name) or max(
            now + 1, start + (self._ships[name].duration or 0)
        )

    def _believed(self, ship: Ship, now: int, times: dict[str, tuple[int, int]]) -> Ship:
        """An overdue ship is due in a minute. A stay after a timed job becomes an arrival."""
        arrival = max(ship.arrival, now + 1) if ship.id in self._uncertain else ship.arrival
        after, stay = ship.after, ship.stay
        if after is not None and (after in times or after in self._starts):
            end = (times.get(after) or self._job(after, now))[1]
            arrival, after, stay = max(arrival, end + stay), None, 0
        if (arrival, after) == (ship.arrival, ship.after):
            return ship
        latest = None if ship.latest_start is None else max(ship.latest_start, arrival)
        return replace(ship, arrival=arrival, latest_start=latest, after=after, stay=stay)

    def _ordered_jobs(self, now: int) -> Timetable:
        """The tugs after their last started jobs, and then after those that are ordered."""
        ships = tuple(self._believed(self._ships[name], now, {}) for name in self._orders)
        table = Timetable(h := Harbour(self._port.altered(ships=ships, resources=())))
        places = {name: p for p, name in enumerate([*self._port.places, None])}
        for s, name in sorted(self._last_jobs.items()):
            table.enter(s)
            table.free_at[h.shifts[s].tug] = self._job(name, now)[1]
            table.place[h.shifts[s].tug] = places[self._ships[name].destination]
        for j, order in enumerate(self._orders.values()):
            send(table, order)
            table.serve_in_shifts(j, order.shifts, now)
        return table

    def _without_open_holds(self, ship: Ship) -> Ship:
        """A hold until a follower that is not yet known is shown as ending with the job."""
        if ship.id in self._followers or not any(use.until_follower for use in ship.uses):
            return ship
        uses = (
            replace(use, until_follower=False, end=max(use.begin + 1, ship.duration or 0))
            if use.until_follower
            else use
            for use in ship.uses
        )
        return replace(ship, uses=tuple(uses))

    def _resources(
        self, now: int, times: dict[str, tuple[int, int]], shown: dict[str, Ship]
    ) -> tuple[Resource, ...]:
        """Each is also closed while the jobs that are started or ordered should fill it."""

        def job(name: str | None) -> tuple[int, int]:
            if name in shown:
                return shown[name].arrival, shown[name].arrival + (shown[name].duration or 0)
            if name is None:
                return now, now
            return times.get(name) or self._job(name, now)

        def span(name: str, use: Use) -> tuple[int, int]:
            last = self._followers.get(name) if use.until_follower else name
            start, end = job(last)
            end = end if use.end is None else start + use.end
            is_open = use.until_follower and last not in self._starts
            return job(name)[0] + use.begin, max(end, now + 1) if is_open else end

        taken: dict[str, list[tuple[int, int, int]]] = {r.id: [] for r in self._port.resources}
        for name in [*self._recent, *self._orders] if taken else ():
            spans = [(use, *span(name, use)) for use in self._ships[name].uses]
            for use, begin, end in spans:
                taken[use.resource].append((begin, end, use.amount))
            if name in self._ends and all(end < now - _MEMORY for *_, end in spans):
                self._recent.remove(name)
        return tuple(_filled(each, taken[each.id], now) for each in self._port.resources)


def send(table: Timetable, order: Order) -> None:
    """The order's tugs set out for it no sooner than it says."""
    for s in order.shifts:
        table.enter(s)
        tug = table.harbour.shifts[s].tug
        table.free_at[tug] = max(table.free_at[tug], order.leave)


def _freed(table: Timetable, i: int, now: int) -> Tug:
    """A tug from when it should come free. Before minute 0 it may sail, as with hindsight."""
    h, s = table.harbour, table.shift[i]
    tug, free = h.instance.tugs[i], max(table.free_at[i], now or ALWAYS)
    (_, end), *later = roster = tug.roster[s - h.shifts_of[i].start :]
    if end is not None and end <= free:
        left = [(max(a or 0, free), b) for a, b in roster if b is None or b > free]
        return replace(tug, at=None).with_roster(left or [(free, free)])
    place = [*h.instance.places, None][table.place[i]]
    return replace(tug, at=place).with_roster([(free, end), *later])


def _filled(resource: Resource, taken: list[tuple[int, int, int]], now: int) -> Resource:
    closed = [(a, b) for a, b in resource.closed if b is None or b > now - _MEMORY]
    for minute, _, _ in taken:
        together = [(end, amount) for begin, end, amount in taken if begin <= minute < end]
        if sum(amount for _, amount in together) >= resource.capacity:
            closed.append((max(0, minute), max(0, min(end for end, _ in together))))
    return replace(resource, closed=tuple(closed))
