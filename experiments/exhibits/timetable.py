"""A schedule by movement and by tug. In the paper's problem, no tug ever sails."""

from collections import Counter
from typing import Literal, NamedTuple

from models.problem.decimals import exact, plain
from models.problem.harbour import harbour_of
from models.problem.instance import Instance
from models.problem.objectives import as_objective, is_harbour
from models.problem.schedule import Schedule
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
    """By ready time."""
    harbour, job_of = harbour_of(instance), {job.ship: job for job in schedule}
    rows = []
    for ship, wait, rate in zip(
        instance.ships, harbour.waits(schedule), harbour.waiting_cost, strict=True
    ):
        job = job_of[ship.id]
        what = ship.id, ship.length, ship.origin, ship.destination
        when = job.start - wait, ship.latest_start, job.start, job.end
        rows.append(MovementRow(*what, *when, wait, _cost(rate, wait), job.tugs))
    return sorted(rows, key=lambda row: row.ready)


def tug_days(instance: Instance, schedule: Schedule) -> list[list[Stretch]]:
    """A tug leaves its base just in time. After a movement it sails at once, and then waits."""
    harbour = harbour_of(instance)
    starts, days = harbour.starts(schedule), []
    for tug, route in enumerate(harbour.routes(schedule)):
        day: list[Stretch] = []
        if route:
            *legs, home = harbour.legs(tug, route)
            free = starts[route[0]] - legs[0]
            for j, leg in zip(route, legs, strict=True):
                ship, end = instance.ships[j].id, starts[j] + harbour.duration[j]
                day += [
                    Stretch("sailing", free, free + leg, ship),
                    Stretch("waiting", free + leg, starts[j], ship),
                    Stretch("serving", starts[j], end, ship),
                ]
                free = end
            day.append(Stretch("sailing", free, free + home, None))
        days.append([stretch for stretch in day if stretch.end > stretch.start])
    return days


def voyage_rows(instance: Instance, schedule: Schedule) -> list[VoyageRow]:
    """`utilisation` is the share of the makespan spent serving."""
    span, rows = makespan(instance, schedule), []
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
