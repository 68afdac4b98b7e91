"""A call list split where the whole fleet falls idle, so that each part can be solved alone.

Leaving ships out never makes the others worse off. So the periods' bounds on waiting add up to a
bound on the whole, and the last period's bound on its end holds for the whole. Schedules are only
joined while none runs into the next period; one that does makes the two a single period.
"""

import itertools
from collections.abc import Mapping

from models.contract.evidence import is_credible
from models.problem.instance import Instance
from models.problem.members import Ship
from models.problem.objectives import Objective
from models.problem.schedule import Job, Schedule
from models.reductions.compaction import left_shift, push_apart
from models.reductions.dispatch import first_come_first_served


class Period:
    """Some ships with their best schedule and bound, both in terms of their own `instance`."""

    def __init__(
        self, whole: Instance, ships: Mapping[str, Ship], schedule: Schedule, objective: Objective
    ) -> None:
        self._objective = objective
        self.instance = whole.part(ships[job.ship] for job in schedule)
        self.schedule, self.value = schedule, self.value_of(schedule)
        self.bound = objective.floor(self.instance)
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

    def value_of(self, schedule: Schedule) -> int:
        return self._objective.value(self.instance, schedule)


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

    def offer(self, period: Period, schedule: Schedule | None, bound: int | None = None) -> None:
        """Take a period's new schedule or bound, where better. The period may grow by it."""
        known = min(period.value, period.value_of(schedule)) if schedule else period.value
        if not is_credible(period.bound, known, "an earlier step"):
            period.bound = 0
        if is_credible(bound, known, "a solver"):
            period.bound = max(period.bound, bound or 0)
        if schedule is None or known == period.value:
            return
        schedule = left_shift(period.instance, schedule)
        while period.next is not None and _end(schedule) > period.next.first_arrival:
            joined = schedule + period.next.schedule
            self._absorb_next(period)
            schedule = left_shift(period.instance, push_apart(period.instance, joined))
        if (saved := period.value - period.value_of(schedule)) > 0:
            period.schedule, period.value = schedule, period.value - saved
            self.value -= saved
        if not is_credible(period.bound, period.value, "an earlier step"):
            period.bound = 0

    def _absorb_next(self, period: Period) -> None:
        following = period.next
        assert following is not None
        period.instance = self._instance.part(period.ships + following.ships)
        period.schedule += following.schedule
        period.value += following.value
        period.bound += following.bound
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
