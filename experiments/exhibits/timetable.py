"""A schedule by movement and by tug. In the paper's problem, no tug ever sails."""

from collections import Counter
from typing import Literal, NamedTuple

from models.problem.decimals import exact, plain
from models.problem.harbour import harbour_of
from models.problem.instance import Instance
from models.problem.objectives import as_objective, is_harbour
from models.problem.schedule import Job, Schedule
from models.problem.terms import makespan


class MovementRow(NamedTuple):
    ship: str
    length: float | None
    origin: str | None
    destination: str | None
    ready: int
    latest_start: int | None
    start: int
    end: int
    wait: int
    cost_of_waiting: float
    tugs: tuple[str, ...]


class Stretch(NamedTuple):
    """A part of a tug's day. `ship` is the movement that it is for; None on the way home."""

    activity: Literal["sailing", "waiting", "serving"]
    start: int
    end: int
    ship: str | None


class VoyageRow(NamedTuple):
    """The three activities fill the minutes from `leaves` to `returns`, which are None if idle."""

    tug: str
    horsepower: int
    base: str | None
    ships: int
    leaves: int | None
    returns: int | None
    sailing: int
    waiting: int
    serving: int
    utilisation: float
    cost_of_sailing: float
    cost_of_working: float


def shown_as_harbour(instance: Instance, objective: str) -> bool:
    """Places are worth showing even where no sailing takes any time."""
    return is_harbour(instance, as_objective(objective)) or bool(instance.places)


def movement_rows(instance: Instance, schedule: Schedule) -> list[MovementRow]:
    """A row per job, by ready time. One that starts before it is ready has waited 0 minutes."""
    harbour, ends = harbour_of(instance), {job.ship: job.end for job in schedule}
    rows = []
    for job in sorted(schedule, key=lambda job: harbour.index[job.ship]):
        ship = instance.ships[j := harbour.index[job.ship]]
        ready = max(ship.arrival, ends[ship.after] + ship.stay if ship.after in ends else 0)
        what = ship.id, ship.length, ship.origin, ship.destination
        when, wait = (ready, ship.latest_start, job.start, job.end), max(0, job.start - ready)
        rows.append(MovementRow(*what, *when, wait, _cost(harbour.waiting_cost[j], wait), job.tugs))
    return sorted(rows, key=lambda row: row.ready)


def movement_numbers(instance: Instance) -> dict[str, int]:
    """By arrival, so that a movement has one number in every schedule."""
    return {instance.ships[j].id: k for k, j in enumerate(instance.arrival_order, start=1)}


def jobs_by_tug(instance: Instance, schedule: Schedule) -> list[list[Job]]:
    """In the order of the fleet, and each tug's by start."""
    jobs: dict[str, list[Job]] = {tug.id: [] for tug in instance.tugs}
    for job in sorted(schedule, key=lambda job: job.start):
        for tug in job.tugs:
            jobs[tug].append(job)
    return list(jobs.values())


def tug_days(instance: Instance, schedule: Schedule) -> list[list[Stretch]]:
    """A tug leaves its base just in time. After a movement it sails at once, and then waits.

    Where a schedule leaves it no time for that, its stretches overlap.
    """
    harbour, days = harbour_of(instance), []
    for tug, jobs in enumerate(jobs_by_tug(instance, schedule)):
        day: list[Stretch] = []
        if jobs:
            *legs, home = harbour.legs(tug, [harbour.index[job.ship] for job in jobs])
            free = jobs[0].start - legs[0]
            for job, leg in zip(jobs, legs, strict=True):
                day += [
                    Stretch("sailing", free, free + leg, job.ship),
                    Stretch("waiting", free + leg, job.start, job.ship),
                    Stretch("serving", job.start, job.end, job.ship),
                ]
                free = max(free, job.end)
            day.append(Stretch("sailing", free, free + home, None))
        days.append([stretch for stretch in day if stretch.end > stretch.start])
    return days


def voyage_rows(instance: Instance, schedule: Schedule) -> list[VoyageRow]:
    """`utilisation` is the share of the makespan spent serving."""
    span, rows = max(1, makespan(instance, schedule)), []
    for tug, day in zip(instance.tugs, tug_days(instance, schedule), strict=True):
        minutes: Counter[str] = Counter()
        for stretch in day:
            minutes[stretch.activity] += stretch.end - stretch.start
        rows.append(
            VoyageRow(
                tug=tug.id,
                horsepower=tug.horsepower,
                base=tug.base,
                ships=sum(stretch.activity == "serving" for stretch in day),
                leaves=day[0].start if day else None,
                returns=day[-1].end if day else None,
                sailing=minutes["sailing"],
                waiting=minutes["waiting"],
                serving=minutes["serving"],
                utilisation=minutes["serving"] / span,
                cost_of_sailing=_cost(tug.sailing_cost, minutes["sailing"]),
                cost_of_working=_cost(tug.working_cost, minutes["serving"]),
            )
        )
    return rows


def _cost(rate: float, minutes: int) -> float:
    return plain(exact(rate) * minutes)
