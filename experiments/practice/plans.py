"""The port's own plan: the teams and the order of its log, timed by our model."""

from dataclasses import replace

from models.problem.harbour import NONE, harbour_of
from models.problem.instance import Instance
from models.problem.schedule import Schedule


def retimed(instance: Instance, logged: Schedule) -> Schedule:
    """Each job as early as its team, the logged order of starts, and its ready time allow.

    A movement that is logged before the one that it follows is taken just after that one.
    """
    harbour = harbour_of(instance)
    jobs = {harbour.index[job.ship]: job for job in logged}
    rank: dict[int, tuple[int, int, int]] = {}
    for j in harbour.order:
        rank[j] = jobs[j].start, jobs[j].end, harbour.arrival[j]
        if (before := harbour.predecessor[j]) != NONE:
            rank[j] = max(rank[j], rank[before])
    teams = [[harbour.tug_index[tug] for tug in jobs[j].tugs] for j in harbour.movements]
    return harbour.timetable(teams, sorted(harbour.order, key=rank.__getitem__))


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
