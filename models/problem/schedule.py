"""Schedules, and their form in JSON."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, cast

from models.problem.errors import InputError, fields, items, number
from models.problem.instance import Instance


@dataclass(frozen=True, slots=True)
class Job:
    """One ship's service: its team, and the minutes at which work starts and ends."""

    ship: str
    tugs: tuple[str, ...]
    start: int
    end: int


Schedule = tuple[Job, ...]


def in_ship_order(instance: Instance, schedule: Schedule) -> Schedule:
    """The jobs in the order of `instance.ships`. Those of ships that it lacks come last."""
    index = {ship.id: j for j, ship in enumerate(instance.ships)}
    return tuple(sorted(schedule, key=lambda job: index.get(job.ship, len(index))))


def schedule_to_list(schedule: Schedule) -> list[dict[str, Any]]:
    """The jobs as files have them, in order of start."""
    return [
        {"ship": job.ship, "tugs": list(job.tugs), "start": job.start, "end": job.end}
        for job in sorted(schedule, key=lambda job: job.start)
    ]


def schedule_from_list(data: object) -> Schedule:
    """Read the shape only: whether the schedule is right is the checker's question."""
    jobs = []
    for position, entry in enumerate(items(data, "the schedule"), start=1):
        place = f"schedule, entry {position}"
        job = fields(entry, place, ("ship", "tugs", "start", "end"), None)
        names = [job["ship"], *items(job["tugs"], f"{place}: tugs")]
        if not all(isinstance(name, str | int) for name in names):
            raise InputError(f"{place}: ships and tugs are named by their ids")
        start, end = (cast(int, number(job[key], f"{place}: {key}")) for key in ("start", "end"))
        jobs.append(Job(str(names[0]), tuple(map(str, names[1:])), start, end))
    return tuple(jobs)


def as_jobs(rows: Iterable[Job | Mapping[str, Any]]) -> Schedule:
    """A user's jobs, with plain numbers and names in them."""
    if not isinstance(rows, Iterable):
        raise InputError(f"a schedule is a list of jobs, not {rows!r:.60}")
    return schedule_from_list([_as_dict(row) if isinstance(row, Job) else row for row in rows])


def _as_dict(job: Job) -> dict[str, Any]:
    return {"ship": job.ship, "tugs": job.tugs, "start": job.start, "end": job.end}
