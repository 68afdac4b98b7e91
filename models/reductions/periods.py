"""A call list split where the whole fleet falls idle, so that each part can be solved alone.

Leaving ships out never makes the others worse off. So the periods' bounds on waiting add up to a
bound on the whole, and the last period's bound on its end holds for the whole. Schedules are only
joined while none runs into the next period; one that does makes the two a single period.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence

from models.contract.budget import NO_LIMIT, Clock, Start
from models.contract.incumbent import Incumbent
from models.contract.method import Outcome
from models.contract.support import TooLarge
from models.problem.harbour import harbour_of
from models.problem.instance import Instance
from models.problem.members import Ship
from models.problem.objectives import Objective
from models.problem.schedule import Job, Schedule
from models.reductions.compaction import left_shift, push_apart
from models.reductions.dispatch import first_come_first_served

_ALWAYS_MADE = 1000
DEFAULT_SECONDS = 120.0


class Period(Incumbent):
    """Some ships with their best schedule and bound, both in terms of their own `instance`."""

    schedule: Schedule

    def __init__(self, part: Instance, objective: Objective, start: Start, at: int) -> None:
        super().__init__(part, objective, start)
        self.last_part = at  # of the first schedule
        self.absorbed = False

    @property
    def ships(self) -> tuple[Ship, ...]:
        return self.instance.ships

    @property
    def first_arrival(self) -> int:
        return self.instance.first_arrival

    @property
    def is_open(self) -> bool:
        return not self.absorbed and self.bound < self.value


class Periods:
    """The best schedule and bound so far, by period, from `given` or first come, first served.

    A part that cannot add to the value becomes a `Period` only when another runs into it. Nor
    does one for which a long list leaves no time: it keeps its schedule, and has no bound.
    """

    def __init__(
        self,
        instance: Instance,
        objective: Objective,
        clock: Clock = NO_LIMIT,
        given: Start | None = None,
    ) -> None:
        self.objective = objective
        self._instance, self._harbour, self._clock = instance, harbour_of(instance), clock
        start = left_shift(instance, first_come_first_served(instance), clock)
        self._first_finder = "fcfs"
        if given and objective.value(instance, given.schedule) <= objective.value(instance, start):
            start, self._first_finder = left_shift(instance, given.schedule, clock), given.found_by
        self._parts, delayed = (
            cut_where_idle(instance, start) if objective.over_periods else ([list(start)], [])
        )
        self._counted: dict[Period, None] = {}
        self._made: dict[int, Period] = {}
        for at in delayed if objective.over_periods == "sum" else [len(self._parts) - 1]:
            if len(self._made) >= _ALWAYS_MADE and clock.expired:
                break
            self._period(at)
        self._offset = 0
        if objective.over_periods == "last":
            self._offset = self._period(len(self._parts) - 1).first_arrival - instance.first_arrival
        self.value = objective.value(instance, start)

    @property
    def bound(self) -> int:
        """The lower bound on the whole instance."""
        return self._offset + sum(period.bound for period in self._counted)

    def open(self) -> list[Period]:
        """The periods that count toward the objective and have no proof yet, smallest first."""
        return sorted((each for each in self._counted if each.is_open), key=lambda p: len(p.ships))

    def schedule(self) -> Schedule:
        """Return the periods' best schedules, joined."""
        jobs: list[Job] = []
        for at, part in enumerate(self._parts):
            if (period := self._made.get(at)) is None:
                jobs += part
            elif not period.absorbed:
                jobs += period.schedule
        return tuple(jobs)

    def outcome(self, interrupted: bool) -> Outcome:
        """Return the schedule and bound. Another method is credited if no period was improved."""
        finders = {self._first_finder, *(period.found_by for period in self._counted)}
        finder = (
            None if None in finders else max(finders, key=lambda name: name != self._first_finder)
        )
        return Outcome(self.schedule(), self.bound, interrupted=interrupted, found_by=finder)

    def offer(
        self,
        period: Period,
        schedule: Schedule | None,
        bound: int | None = None,
        found_by: str | None = None,
    ) -> None:
        """Take a period's new schedule or bound, where better. The period may grow by it."""
        period.prove(bound, "a solver")
        if schedule is None or (value := period.value_of(schedule)) >= period.value:
            return
        period.refute(value)
        schedule = left_shift(period.instance, schedule, self._clock)
        while (following := self._next(period)) and _end(schedule) > following.first_arrival:
            joined = schedule + following.schedule
            self._absorb(period, following)
            schedule = left_shift(period.instance, push_apart(period.instance, joined), self._clock)
        before = period.value
        period.offer(schedule, found_by)
        self.value -= before - period.value

    def _next(self, period: Period) -> Period | None:
        at = period.last_part + 1
        return self._period(at) if at < len(self._parts) else None

    def _absorb(self, period: Period, following: Period) -> None:
        period.instance = self._instance.part(period.ships + following.ships)
        period.schedule += following.schedule
        period.value += following.value
        period.prove(period.bound + following.bound, "an earlier step")
        if period.found_by == self._first_finder or following.found_by is None:
            period.found_by = following.found_by
        period.last_part, following.absorbed = following.last_part, True
        del self._counted[following]

    def _period(self, at: int) -> Period:
        if at not in self._made:
            jobs = tuple(self._parts[at])
            part = with_ships(self._instance, [self._harbour.index[job.ship] for job in jobs])
            self._made[at] = Period(part, self.objective, Start(jobs, self._first_finder), at)
            self._counted[self._made[at]] = None
        return self._made[at]


def _end(schedule: Schedule) -> int:
    return max(job.end for job in schedule)


def cut_where_idle(instance: Instance, schedule: Schedule) -> tuple[list[list[Job]], list[int]]:
    """Cut before each ship that arrives once all earlier arrivals are done.

    Returns the parts, each in order of start, and the positions of those in which a ship waits.
    """
    job_of = {job.ship: job for job in schedule}
    parts: list[list[Job]] = []
    delayed: list[int] = []
    busy_until = 0
    for j in instance.arrival_order:
        ship = instance.ships[j]
        if ship.arrival >= busy_until:
            parts.append([])
        parts[-1].append(job := job_of[ship.id])
        busy_until = max(busy_until, job.end)
        if job.start > ship.arrival and len(parts) - 1 not in delayed[-1:]:
            delayed.append(len(parts) - 1)
    for at in delayed:  # in the others, the order of arrival is that of start
        parts[at].sort(key=lambda job: job.start)
    return parts, delayed


def with_ships(instance: Instance, ships: Sequence[int]) -> Instance:
    """Return the instance with only some ships, by index, and skip the slow checks."""
    part = instance.part([instance.ships[j] for j in ships])
    vars(part).update(needs=tuple([instance.needs[j] for j in ships]))
    return part


def longest_period(instance: Instance, objective: Objective) -> int:
    """The most ships that one model would have to hold, to begin with."""
    if objective.over_periods == "sum":  # without making each of a long list's periods
        start = left_shift(instance, first_come_first_served(instance))
        parts, delayed = cut_where_idle(instance, start)
        return max((len(parts[at]) for at in delayed), default=0)
    return max((len(period.ships) for period in Periods(instance, objective).open()), default=0)


def refuse_long_periods(method: str, longest: int, most: int) -> None:
    """Raise `TooLarge` if the longest busy period has more ships than a method takes."""
    if longest > most:
        raise TooLarge(
            f"{method} takes up to {most:,} ships between two idle moments of the fleet, and this "
            f"instance has {longest:,}"
        )


def solve_each(periods: Periods, clock: Clock, solve: Callable[[Period, Clock], Outcome]) -> None:
    """Hand each open period to an exact method, and take its schedule and bound.

    Small periods go first, and leave the time that they do not need to the others. One that has
    grown is solved again.
    """
    tried: set[tuple[Period, int]] = set()
    while waiting := [each for each in periods.open() if (each, len(each.ships)) not in tried]:
        for position, period in enumerate(waiting):
            if clock.expired:
                return
            if period.is_open:
                tried.add((period, len(period.ships)))
                found = solve(period, clock.share(1 / min(4, len(waiting) - position)))
                periods.offer(period, found.schedule, found.lower_bound)


def peaks(instance: Instance, schedule: Schedule, most_ships: int) -> list[Instance]:
    """Return the peaks of a long busy period: the ships that arrive around those that wait.

    They are disjoint, so bounds on their waiting add up. Each has at most `most_ships`, and reaches
    back far enough to hold the ships that keep the tugs from those that wait.
    """
    ships = [instance.ships[j] for j in instance.arrival_order]
    arrivals, start = [ship.arrival for ship in ships], {job.ship: job.start for job in schedule}
    longest = max(need.duration for need in instance.needs)
    spans: list[list[int]] = []
    for ship in (ship for ship in ships if start[ship.id] > ship.arrival):
        first = bisect_left(arrivals, ship.arrival - longest)
        last = bisect_right(arrivals, start[ship.id] + longest // 3)
        if spans and first < spans[-1][1]:
            spans[-1][1] = max(spans[-1][1], last)
        else:
            spans.append([first, last])
    return [
        instance.part(ships[at : min(last, at + most_ships)])
        for first, last in spans
        for at in range(first, last, most_ships)
    ]
