"""The port's own plan: the teams and the order of its log, timed by our model."""

from dataclasses import replace

from models.problem.checker import measured_violations
from models.problem.harbour import NONE, Harbour, harbour_of
from models.problem.instance import Instance
from models.problem.schedule import Job, Schedule
from models.problem.timetable import timetable


def retimed(instance: Instance, logged: Schedule) -> Schedule:
    """Each job as early as its team, the logged order of starts, and its ready time allow.

    It keeps our rules of time, and so may hold a job beyond its logged start.
    """
    harbour = harbour_of(instance)
    jobs = _in_order(harbour, logged)
    teams = [[harbour.tug_index[tug] for tug in jobs[j].tugs] for j in harbour.movements]
    return timetable(harbour, teams, list(jobs))


def brought_forward(instance: Instance, logged: Schedule) -> Schedule:
    """As `retimed`, but no job starts or ends later than logged, so that no waiting is added.

    It breaks our rules of time where the port was earlier or faster than they allow.
    """
    harbour = harbour_of(instance)
    free_at, place = harbour.available_from.copy(), harbour.base.copy()
    starts, jobs = harbour.arrival.copy(), []
    for j, job in _in_order(harbour, logged).items():
        team = [harbour.tug_index[tug] for tug in job.tugs]
        there = [free_at[i] + harbour.sailing[place[i]][harbour.origin[j]] for i in team]
        starts[j] = min(job.start, max([harbour.ready(j, starts), *there]))
        end = min(job.end, starts[j] + harbour.duration[j])
        for i in team:
            free_at[i], place[i] = max(free_at[i], end), harbour.destination[j]
        jobs.append(replace(job, start=starts[j], end=end))
    return tuple(jobs)


def allowing(instance: Instance, schedule: Schedule) -> tuple[Instance, Schedule]:
    """The instance with no ship due after its start, and no leg longer than a tug had for it.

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
