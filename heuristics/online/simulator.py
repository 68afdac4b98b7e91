"""The simulator: a day unfolds, and a policy that sees only what is known dispatches the tugs.

At each piece of news the policy plans the movements that are not yet ordered. A job is ordered
when the first of its tugs must leave for it, and an order is final. The job starts once the ship is
truly ready, its team is there and its resources allow. The outcome is a schedule of the true
instance, timed by the plain reference.
"""

import heapq
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from heuristics.online.knowledge import Knowledge, Order, View, send
from models.problem.checker import check_schedule
from models.problem.errors import InputError, MethodError
from models.problem.harbour import NEVER, NONE, harbour_of
from models.problem.instance import Instance
from models.problem.members import Ship
from models.problem.schedule import Schedule, as_jobs
from models.problem.timetable import Timetable

Policy = Callable[[View], Iterable[Any]]
"""From a view to jobs for some or all of its movements."""

_END, _FORECAST, _ARRIVAL = range(3)
# An answer's times say only when to order, and in what sequence. So they may be out of date.
_OF_TIME = (
    "arrival",
    "after",
    "window",
    "duration",
    "sailing",
    "shift",
    "closed",
    "capacity",
    "direction",
)


class Day(NamedTuple):
    """How a day went. It has no `schedule` if a rule was broken, and then `reason` says which.

    `orders` has the minute at which each ship's job was ordered, and its tugs.
    """

    schedule: Schedule | None
    decisions: int
    orders: dict[str, tuple[int, tuple[str, ...]]]
    reason: str | None = None


class _Planned(NamedTuple):
    start: int
    order: Order


def simulate(instance: Instance, policy: Policy, horizon: int | None = None) -> Day:
    """Run a policy through the day. With a `horizon`, it hears of a ship only once that is due
    within so many minutes."""
    return _Simulator(instance, horizon).run(policy)


class _Simulator:
    def __init__(self, instance: Instance, horizon: int | None) -> None:
        self._harbour = h = harbour_of(instance)
        self._table = Timetable(h)
        self._known = Knowledge(instance.altered(ships=(), name=""))
        ships = enumerate(instance.ships)
        self._news = sorted((*each, j) for j, ship in ships for each in _news_of(ship, horizon))
        self._now, self._answer = 0, as_jobs(())
        self._agenda: dict[int, _Planned] = {}  # in order of planned start
        self._orders: dict[int, Order] = {}  # of jobs that have not started, in turn
        self._queues: list[deque[int]] = [deque() for _ in h.fleet]
        self._holders: set[int] = set()  # ordered, with a hold whose follower is not
        self._log: dict[str, tuple[int, tuple[str, ...]]] = {}

    def run(self, policy: Policy) -> Day:
        instance, decisions = self._harbour.instance, 0
        while len(self._table.jobs) < len(instance.ships):
            if self._now >= NEVER:
                left = next(
                    s.id for s in instance.ships if s.id not in {j.ship for j in self._table.jobs}
                )
                return Day(None, decisions, self._log, f"Ship {left} was never served.")
            if self._break_news() and self._known.has_work:
                self._decide(policy)
                decisions += 1
            for j in [j for j, planned in self._agenda.items() if planned.order.leave <= self._now]:
                self._order(j, set())
            next_start = self._start_jobs()
            leaves = (planned.order.leave for planned in self._agenda.values())
            next_order = min((minute for minute in leaves if minute > self._now), default=NEVER)
            self._now = min(next_start, next_order, self._news[0][0] if self._news else NEVER)
        schedule = tuple(self._table.jobs)
        if broken := check_schedule(instance, schedule):
            return Day(None, decisions, self._log, f"The day broke a rule: {broken[0].message}.")
        return Day(schedule, decisions, self._log)

    def _break_news(self) -> bool:
        """Tell all that is new by now. Returns whether there was any."""
        h, is_new = self._harbour, False
        while self._news and self._news[0][0] <= self._now:
            _, kind, name, time, j = heapq.heappop(self._news)
            ship, is_new = h.instance.ships[j], True
            if kind == _END:
                self._known.ended(name, time)
                continue
            believed = replace(
                ship,
                arrival=time,
                latest_start=None if ship.latest_start is None else max(time, ship.latest_start),
                waiting_cost=h.waiting_cost[j],
                tugs=h.least_tugs[j],
                horsepower=h.least_power[j],
                duration=ship.expected_duration or h.duration[j],
                forecasts=None,
                expected_duration=None,
            )
            is_sure = kind == _ARRIVAL or ship.forecasts is None
            self._known.hear(
                self._now, believed, "arrival" if kind == _ARRIVAL else "forecast", is_sure
            )
        return is_new

    def _decide(self, policy: Policy) -> None:
        """Ask the policy, and note for each job when the first of its tugs must leave."""
        view = self._known.view(self._now, self._answer)
        self._answer = answer = _checked(policy(view), view)
        h, shown = self._harbour, harbour_of(view.instance)
        longest_leg = [0] * len(shown.movements)
        for s, route in enumerate(shown.routes(answer)):
            for k, leg in zip(route, shown.legs(s, route), strict=False):
                longest_leg[k] = max(longest_leg[k], leg)
        self._agenda = {}
        for job in sorted(answer, key=lambda job: job.start):
            shifts = (h.shift_at(h.tug_index[tug], max(job.start, self._now)) for tug in job.tugs)
            order = Order(tuple(shifts), job.start - longest_leg[shown.index[job.ship]])
            self._agenda[h.index[job.ship]] = _Planned(job.start, order)

    def _order(self, j: int, waiting: set[int]) -> bool:
        """Order a planned job, after those that must come first. Returns whether it is ordered.

        Those are its predecessor, the earlier jobs of its tugs, and the departures that make room
        for it. So the job that was ordered first can always start, and no tugs wait for ever.
        """
        h, name = self._harbour, self._harbour.instance.ships[j].id
        if j not in self._agenda or j in waiting:
            return name in self._log
        order, waiting = self._agenda[j].order, waiting | {j}
        tugs = {h.shifts[s].tug for s in order.shifts}
        if (before := h.predecessor[j]) != NONE and not self._order(before, waiting):
            return False
        for k in [*self._agenda][: [*self._agenda].index(j)]:
            planned = self._agenda.get(k)
            if planned and (
                self._would_block(j, k)
                or any(h.shifts[s].tug in tugs for s in planned.order.shifts)
            ):
                self._order(k, waiting)
        for k in sorted(self._in_the_way(j), key=lambda k: h.instance.ships[k].id):
            if k in self._in_the_way(j):
                self._order(h.follower[k], waiting)
        if self._in_the_way(j):
            return False
        # Only at minute 0 may a tug have left already, as one with no shift may with hindsight.
        order = order._replace(leave=max(order.leave, self._now or order.leave))
        del self._agenda[j]
        self._orders[j] = order
        self._known.ordered(name, order)
        self._log[name] = self._now, tuple(h.instance.tugs[i].id for i in sorted(tugs))
        for i in tugs:
            self._queues[i].append(j)
        self._holders.discard(before)
        if any(use.until != NONE for use in h.uses[j]):
            self._holders.add(j)
        return True

    def _in_the_way(self, j: int) -> set[int]:
        """The ships whose holds leave no room for movement j until their departures are ordered."""
        h, found = self._harbour, set()
        for use in h.uses[j]:
            holds = [
                (k, hold)
                for k in self._holders
                for hold in h.uses[k]
                if hold.resource == use.resource and hold.until not in (NONE, j)
            ]
            is_full = sum(hold.amount for _, hold in holds) + use.demand > h.capacity[use.resource]
            is_opposed = use.direction and any(
                x.direction not in (0, use.direction) for _, x in holds
            )
            found |= {k for k, _ in holds if is_full or is_opposed}
        return found

    def _would_block(self, j: int, k: int) -> bool:
        """Whether movement j holds a resource that k uses."""
        uses = self._harbour.uses
        return any(a.until != NONE and a.resource == b.resource for a in uses[j] for b in uses[k])

    def _start_jobs(self) -> int:
        """Start the ordered jobs that can start now. Returns when the next one can."""
        h, table, following = self._harbour, self._table, NEVER
        for j, order in list(self._orders.items()):
            tugs, earlier = [h.shifts[s].tug for s in order.shifts], [*self._orders]
            earlier = earlier[: earlier.index(j)]
            if any(self._queues[i][0] != j for i in tugs) or any(
                k == h.predecessor[j] or self._would_block(j, k) for k in earlier
            ):
                continue
            send(table, order)
            if (start := table.first_start(j, tugs, self._now)) > self._now:
                following = min(following, start)
                continue
            job = table.serve(j, tugs, start)
            del self._orders[j]
            self._known.started(job.ship, start, [table.shift[i] for i in tugs])
            heapq.heappush(self._news, (job.end, _END, job.ship, job.end, j))
            for i in tugs:
                self._queues[i].popleft()
            if h.holds_until(j):  # one that was passed over may now have room
                return self._start_jobs()
        return following


def _news_of(ship: Ship, horizon: int | None) -> Iterator[tuple[int, int, str, int]]:
    """Each piece as its minute, its kind, the ship, and the arrival that it tells of."""
    forecasts = ((0, ship.arrival),) if ship.forecasts is None else ship.forecasts
    ends = [*(minute for minute, _ in forecasts[1:]), ship.arrival]
    for (minute, arrival), end in zip(forecasts, ends, strict=False):
        heard = minute if horizon is None else max(minute, arrival - horizon)
        if heard < min(end, ship.arrival):
            horizon = None  # a ship that is known stays so
            yield heard, _FORECAST, ship.id, arrival
    yield ship.arrival, _ARRIVAL, ship.id, ship.arrival


def _checked(answer: Iterable[Any], view: View) -> Schedule:
    try:
        jobs = as_jobs(answer)
    except InputError as error:
        raise MethodError(
            f"at minute {view.now}, the policy's answer is no jobs: {error}"
        ) from None
    for each in check_schedule(view.instance, jobs):
        if each.rule not in (*_OF_TIME, "missing-ship"):
            raise MethodError(f"at minute {view.now}, the policy's answer breaks a rule. {each}")
    return jobs
