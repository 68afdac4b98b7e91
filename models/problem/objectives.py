"""What can be minimised. Users name an objective by a string; all other code holds one of these."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from models.problem.errors import unknown
from models.problem.instance import Instance
from models.problem.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Objective:
    """No objective may get worse when a ship starts earlier with the same team.

    `floor` is a lower bound that needs no solver. `over_periods` says how the value follows from
    those of the busy periods: their sum, or the last one's end; None keeps the instance whole.
    Of an objective that `is_deadline`, a bound may assume that all work ends within its value.
    """

    name: str
    title: str
    value: Callable[[Instance, Schedule], int]
    floor: Callable[[Instance], int] = lambda instance: 0
    over_periods: Literal["sum", "last"] | None = None
    is_deadline: bool = False
    unit: str = "min"

    def __str__(self) -> str:
        return self.name

    def __reduce__(self) -> tuple[Any, ...]:  # so that `is` holds in a worker process too
        return as_objective, (self.name,)


def makespan(instance: Instance, schedule: Schedule) -> int:
    """The last completion minus the first arrival."""
    return max(job.end for job in schedule) - instance.first_arrival


def last_completion(instance: Instance) -> int:
    """No ship is done before its arrival plus its duration."""
    pairs = zip(instance.ships, instance.needs, strict=True)
    return max(ship.arrival + need.duration for ship, need in pairs) - instance.first_arrival


def total_waiting(instance: Instance, schedule: Schedule) -> int:
    """The sum of start minus arrival."""
    return sum(job.start for job in schedule) - sum(ship.arrival for ship in instance.ships)


MAKESPAN = Objective("makespan", "Makespan", makespan, last_completion, "last", is_deadline=True)
WAITING = Objective("waiting", "Total waiting", total_waiting, over_periods="sum")
OBJECTIVES = (MAKESPAN, WAITING)


def as_objective(name: object) -> Objective:
    for objective in OBJECTIVES:
        if name in (objective, objective.name):
            return objective
    raise unknown("objective", name, map(str, OBJECTIVES))
