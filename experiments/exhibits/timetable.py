"""A schedule by ship and by tug, with waits and utilisation."""

from collections import Counter
from typing import NamedTuple

from models.problem.instance import Instance
from models.problem.schedule import Schedule


class ShipRow(NamedTuple):
    ship: str
    length: float | None
    arrival: int
    start: int
    end: int
    wait: int
    tugs: tuple[str, ...]


class TugRow(NamedTuple):
    """`utilisation` is the share of the makespan spent at work."""

    tug: str
    horsepower: int
    ships: int
    minutes: int
    utilisation: float


def ship_rows(instance: Instance, schedule: Schedule) -> list[ShipRow]:
    """In arrival order."""
    job_of = {job.ship: job for job in schedule}
    pairs = ((instance.ships[j], job_of[instance.ships[j].id]) for j in instance.arrival_order)
    return [
        ShipRow(
            ship.id,
            ship.length,
            ship.arrival,
            job.start,
            job.end,
            job.start - ship.arrival,
            job.tugs,
        )
        for ship, job in pairs
    ]


def tug_rows(instance: Instance, schedule: Schedule) -> list[TugRow]:
    ships: Counter[str] = Counter()
    minutes: Counter[str] = Counter()
    for job in schedule:
        for tug in job.tugs:
            ships[tug] += 1
            minutes[tug] += job.end - job.start
    span = max(job.end for job in schedule) - instance.first_arrival
    return [
        TugRow(tug.id, tug.horsepower, ships[tug.id], minutes[tug.id], minutes[tug.id] / span)
        for tug in instance.tugs
    ]
