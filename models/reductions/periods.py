"""A call list split where the whole fleet falls idle, so that each part can be solved alone.

Leaving ships out never makes the others worse off. So the periods' bounds on waiting add up to a
bound on the whole, and the last period's bound on its end holds for the whole. Schedules are only
joined while none runs into the next period; one that does makes the two a single period.
"""

import itertools
from collections.abc import Mapping

from models.contract.best import Best
from models.contract.method import Outcome
from models.problem.instance import Instance
from models.problem.members import Ship
from models.problem.objectives import Objective
from models.problem.schedule import Job, Schedule
from models.reductions.compaction import left_shift, push_apart
from models.reductions.dispatch import first_come_first_served


class Period(Best):
    """Some ships with their best schedule and bound, both in terms of their own `instance`."""

    schedule: Schedule

    def __init__(
        self, whole: Instance, ships: Mapping[str, Ship], schedule: Schedule, objective: Objective
    ) -> None:
        super().__init__(whole.part(ships[job.ship] for job in schedule), objective)
        self.offer(schedule, "fcfs")
        self.next: Period | None = None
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
    """The best schedule and bound so far, by period, starting from first come, first served."""

    def __init__(self, instance: Instance, objective: Objective) -> None:
        self.objective = objective
        self._instance = instance
        self._ships = {ship.id: ship for ship in instance.ships}
        start = left_shift(instance, first_come_first_served(instance))
        parts = _cut_where_idle(instance, start) if objective.over_periods else [list(start)]
        periods = [self._period(jobs) for jobs in parts]
        self._first = periods[0]
        for period, following in itertools.pairwise(periods):
            period.next = following
        counted = periods[-1:] if objective.over_periods == "last" else periods
        self._counted = dict.fromkeys(counted)
        self._offset = counted[0].first_arrival - instance.first_arrival
        self.value = self._offset + sum(period.value for period in self._counted)

    @property
    def bound(self) -> int:
        return self._offset + sum(period.bound for period in self._counted)

    def open(self) -> list[Period]:
        """The periods that count toward the objective and have no proof yet, smallest first."""
        return sorted((each for each in self._counted if each.is_open), key=lambda p: len(p.ships))

    def schedule(self) -> Schedule:
        jobs: list[Job] = []
        period: Period | None = self._first
        while period is not None:
            jobs += period.schedule
            period = period.next
        return tuple(jobs)

    def outcome(self, interrupted: bool) -> Outcome:
        """Another method is credited only if this one has improved no period."""
        finders = {period.found_by for period in self._counted}
        finder = None if None in finders else max(finders, key=lambda name: name != "fcfs")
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
        schedule = left_shift(period.instance, schedule)
        while period.next is not None and _end(schedule) > period.next.first_arrival:
            joined = schedule + period.next.schedule
            self._absorb_next(period)
            schedule = left_shift(period.instance, push_apart(period.instance, joined))
        before = period.value
        period.offer(schedule, found_by)
        self.value -= before - period.value

    def _absorb_next(self, period: Period) -> None:
        following = period.next
        assert following is not None
        period.instance = self._instance.part(period.ships + following.ships)
        period.schedule += following.schedule
        period.value += following.value
        period.prove(period.bound + following.bound, "an earlier step")
        if period.found_by == "fcfs" or following.found_by is None:
            period.found_by = following.found_by
        period.next, following.absorbed = following.next, True
        del self._counted[following]

    def _period(self, jobs: list[Job]) -> Period:
        by_start = tuple(sorted(jobs, key=lambda job: job.start))
        return Period(self._instance, self._ships, by_start, self.objective)


def _end(schedule: Schedule) -> int:
    return max(job.end for job in schedule)


def _cut_where_idle(instance: Instance, schedule: Schedule) -> list[list[Job]]:
    """Cut before each ship that arrives once all earlier arrivals are done."""
    job_of = {job.ship: job for job in schedule}
    periods: list[list[Job]] = []
    busy_until = 0
    for j in instance.arrival_order:
        ship = instance.ships[j]
        if ship.arrival >= busy_until:
            periods.append([])
        periods[-1].append(job_of[ship.id])
        busy_until = max(busy_until, job_of[ship.id].end)
    return periods
