"""What a port's log shows: its plan, timed by our model, and the teams that suffice."""

import math
from collections import Counter
from dataclasses import replace
from typing import Any

from models.problem.checker import measured_violations
from models.problem.harbour import NONE, Harbour, harbour_of
from models.problem.instance import Instance
from models.problem.objectives import Objective, OwnObjective
from models.problem.schedule import Job, Schedule
from models.problem.timetable import Timetable


def retimed(instance: Instance, logged: Schedule) -> Schedule:
    """Each job as early as its team, its shifts, the logged order and its ready time allow.

    It keeps our constraints on time, and so may hold a job beyond its logged start.
    """
    table = Timetable(harbour_of(instance))
    for j, job in _in_order(table.harbour, logged).items():
        table.serve_in_shifts(j, _logged_shifts(table, job))
    return tuple(table.jobs)


def brought_forward(instance: Instance, logged: Schedule) -> Schedule:
    """As `retimed`, but no job starts or ends later than logged, so that no waiting is added.

    It breaks our constraints on time where the port was earlier or faster than they allow.
    """
    table, jobs = Timetable(harbour_of(instance)), []
    for j, job in _in_order(table.harbour, logged).items():
        timed = table.serve_no_later(j, _logged_shifts(table, job), job.start, job.end)
        jobs.append(replace(timed, tugs=job.tugs))
    return tuple(jobs)


def _logged_shifts(table: Timetable, job: Job) -> list[int]:
    """For each tug of the job, the shift that the logged times overstep least.

    A tug that is still at work when that shift begins has not been home, so it stays in its last.
    """
    h, shifts = table.harbour, []

    def overstep(s: int) -> int:
        return max(0, h.shifts[s].begin - job.start) + max(0, job.end - h.shifts[s].end)

    for i in map(h.tug_index.__getitem__, job.tugs):
        s = min(h.shifts_of[i], key=overstep)
        shifts.append(s if table.free_at[i] <= h.shifts[s].begin else table.shift[i])
    return shifts


def allowing(instance: Instance, schedule: Schedule) -> tuple[Instance, Schedule]:
    """The instance with no arrival after its start, and no leg longer than a tug had for it.

    The clock stays as it is, so the schedule comes back with no start before the first arrival.
    """
    leads = (max(0, instance.first_arrival - job.start) for job in schedule)
    schedule = tuple(
        replace(job, start=job.start + lead, end=job.end + lead)
        for job, lead in zip(schedule, leads, strict=True)
    )
    harbour, starts = harbour_of(instance), {job.ship: job.start for job in schedule}
    sailing = list(map(list, instance.sailing))
    for each in (b for b in measured_violations(instance, schedule) if b.rule == "sailing"):
        j, k = harbour.index[str(each.other)], harbour.index[str(each.ship)]
        row, there = sailing[harbour.destination[j]], harbour.origin[k]
        row[there] = min(row[there], harbour.leg(j, k) - int(each.amount or 0))
    ships = tuple(replace(s, arrival=min(s.arrival, starts[s.id])) for s in instance.ships)
    return replace(instance, ships=ships, sailing=tuple(map(tuple, sailing))), schedule


def _in_order(harbour: Harbour, logged: Schedule) -> dict[int, Job]:
    """The jobs by movement, in order of start.

    A movement that is logged before the one that it follows is taken just after that one.
    """
    jobs = {harbour.index[job.ship]: job for job in logged}
    rank: dict[int, tuple[int, int, int]] = {}
    for j in harbour.order:
        rank[j] = jobs[j].start, jobs[j].end, harbour.arrival[j]
        if (before := harbour.predecessor[j]) != NONE:
            rank[j] = max(rank[j], rank[before])
    return {j: jobs[j] for j in sorted(harbour.order, key=rank.__getitem__)}


def trusting_teams(instance: Instance, logged: Schedule) -> tuple[Instance, int]:
    """The instance in which no job needs more than its logged team had, and how many that eases."""
    power = {tug.id: tug.horsepower for tug in instance.tugs}
    teams = {job.ship: job.tugs for job in logged}
    ships, eased = [], 0
    for ship, need in zip(instance.ships, instance.needs, strict=True):
        team = teams[ship.id]
        count, total = min(need.tugs, len(team)), min(need.horsepower, sum(power[t] for t in team))
        is_eased = bool(team) and (count, total) != (need.tugs, need.horsepower)
        own = {"tugs": count, "horsepower": total, "duration": need.duration}
        ships.append(replace(ship, **own) if is_eased else ship)  # type: ignore[arg-type]
        eased += is_eased
    return replace(instance, ships=tuple(ships)) if eased else instance, eased


class ShownTeams:
    """A logged team has at least the horsepower that its job needs. Nothing else is known.

    So a team is shown to suffice for a job if it holds logged teams, with no tug in common, whose
    jobs together needed as much. That is true however each team's power is split among its tugs.

    Where a job's horsepower is unknown too, the size of its logged team is all that tells how heavy
    it is. It then takes only tugs that have served in a team as large.
    """

    def __init__(self, instance: Instance, logged: Schedule) -> None:
        self._instance, self._teams = instance, {job.ship: job.tugs for job in logged}
        pairs = zip(instance.ships, instance.needs, strict=True)
        self._needs = {ship.id: need.horsepower for ship, need in pairs}
        self._logged: dict[frozenset[str], int] = {}
        self._largest: Counter[str] = Counter()
        for job in (job for job in logged if job.tugs):
            self._largest |= Counter(dict.fromkeys(job.tugs, len(job.tugs)))
            team = frozenset(job.tugs)
            self._logged[team] = max(self._logged.get(team, 0), self._needs[job.ship])
        self._least: dict[frozenset[str], int] = {}

    def suffices(self, job: Job) -> bool:
        """Whether the log shows that this job's team can serve its ship."""
        if need := self._needs[job.ship]:
            return self._least_power(frozenset(job.tugs)) >= need
        return all(self._largest[tug] >= len(self._teams[job.ship]) for tug in job.tugs)

    def confining(self, objective: Objective) -> Objective:
        """The objective as a function that forbids any team that is not shown to suffice."""

        def value(instance: Instance, schedule: Schedule) -> Any:
            is_shown = all(map(self.suffices, schedule))
            return objective.score(instance, schedule) if is_shown else math.inf

        return OwnObjective(objective.name, function=value)

    def with_logged_teams(self, schedule: Schedule) -> Schedule:
        """The schedule, with the port's team on each job whose own is not shown to suffice."""
        return tuple(
            job if self.suffices(job) else replace(job, tugs=self._teams[job.ship])
            for job in schedule
        )

    def relaxation(self) -> Instance:
        """The instance in which each tug has its largest equal share of a logged job's need.

        Every team that is shown to suffice does so there, so its bounds hold. Other teams may too.
        """
        power = {tug.id: 1 for tug in self._instance.tugs}
        for team, need in self._logged.items():
            power |= {tug: max(power[tug], math.ceil(need / len(team))) for tug in team}
        tugs = tuple(replace(tug, horsepower=power[tug.id]) for tug in self._instance.tugs)
        return replace(self._instance, tugs=tugs) if any(self._needs.values()) else self._instance

    def _least_power(self, team: frozenset[str]) -> int:
        if not team:
            return 0
        if team not in self._least:
            tug = min(team)  # which either adds nothing, or counts in one logged team
            parts = {frozenset([tug]): 0} | {
                part: need for part, need in self._logged.items() if tug in part and part <= team
            }
            self._least[team] = max(need + self._least_power(team - x) for x, need in parts.items())
        return self._least[team]
