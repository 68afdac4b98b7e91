"""Schedules, and the objectives that measure them."""

from dataclasses import dataclass
from typing import Any, Literal, cast, get_args

from models.problem.errors import InputError, fields, items, number, unknown
from models.problem.instance import Instance

Objective = Literal["makespan", "waiting"]
OBJECTIVES: tuple[Objective, ...] = get_args(Objective)


@dataclass(frozen=True, slots=True)
class Job:
    """One ship's service: its team, and the minutes at which work starts and ends."""

    ship: str
    tugs: tuple[str, ...]
    start: int
    end: int


Schedule = tuple[Job, ...]


def as_objective(name: object) -> Objective:
    if name not in OBJECTIVES:
        raise unknown("objective", name, OBJECTIVES)
    return name


def makespan(instance: Instance, schedule: Schedule) -> int:
    """The last completion minus the first arrival."""
    return max(job.end for job in schedule) - instance.first_arrival


def total_waiting(instance: Instance, schedule: Schedule) -> int:
    """The sum of start minus arrival."""
    return sum(job.start for job in schedule) - sum(ship.arrival for ship in instance.ships)


def objective_value(instance: Instance, schedule: Schedule, objective: Objective) -> int:
    return (makespan if objective == "makespan" else total_waiting)(instance, schedule)


def schedule_to_list(schedule: Schedule) -> list[dict[str, Any]]:
    return [
        {"ship": job.ship, "tugs": list(job.tugs), "start": job.start, "end": job.end}
        for job in schedule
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
