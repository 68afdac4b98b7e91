"""What can be minimised. Users name an objective by a string; all other code holds one of these."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate
from operator import add, mul
from typing import Any, Literal, NamedTuple

from models.problem.errors import unknown
from models.problem.harbour import harbour_of
from models.problem.instance import Instance
from models.problem.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Objective:
    """No objective may get worse when a ship starts earlier with the same team.

    `floor` is a lower bound that needs no solver. `over_periods` says how the value follows from
    those of the busy periods: their sum, to which one without a wait adds nothing, or the last
    one's end; None keeps the instance whole.
    Of an objective that `is_deadline`, a bound may assume that all work ends within its value.
    One that `needs_routes` depends on which tug does what, so tugs of a kind cannot be counted.
    """

    name: str
    title: str
    value: Callable[[Instance, Schedule], int]
    floor: Callable[[Instance], int] = lambda instance: 0
    over_periods: Literal["sum", "last"] | None = None
    is_deadline: bool = False
    unit: str = "min"
    needs_routes: bool = False

    def __str__(self) -> str:
        return self.name

    def __reduce__(self) -> tuple[Any, ...]:  # so that `is` holds in a worker process too
        return as_objective, (self.name,)


def makespan(instance: Instance, schedule: Schedule) -> int:
    """The last completion minus the first arrival."""
    return max(job.end for job in schedule) - instance.first_arrival


def last_completion(instance: Instance) -> int:
    """No ship is done before its earliest time plus its duration."""
    if "departures" in instance.features:
        harbour = harbour_of(instance)
        return max(map(add, harbour.earliest, harbour.duration)) - instance.first_arrival
    pairs = zip(instance.ships, instance.needs, strict=True)
    return max(ship.arrival + need.duration for ship, need in pairs) - instance.first_arrival


def total_waiting(instance: Instance, schedule: Schedule) -> int:
    """The sum of start minus ready, which is the arrival for a ship that follows no other."""
    if "departures" in instance.features:
        return sum(harbour_of(instance).waits(schedule))
    return sum(job.start for job in schedule) - sum(ship.arrival for ship in instance.ships)


class CostParts(NamedTuple):
    sailing: int
    working: int
    waiting: int


def cost_parts(instance: Instance, schedule: Schedule) -> CostParts:
    harbour, sailing, working = harbour_of(instance), 0, 0
    for i, (tug, route) in enumerate(zip(instance.tugs, harbour.routes(schedule), strict=True)):
        sailing += tug.sailing_cost * sum(harbour.legs(i, route))
        working += tug.working_cost * sum([harbour.duration[j] for j in route])
    return CostParts(sailing, working, sum(map(mul, harbour.waiting_cost, harbour.waits(schedule))))


def cost(instance: Instance, schedule: Schedule) -> int:
    return sum(cost_parts(instance, schedule))


def least_working_cost(instance: Instance) -> int:
    """Each ship is served throughout by at least its number of tugs, at best the cheapest."""
    cheapest = [0, *accumulate(sorted(tug.working_cost for tug in instance.tugs))]
    return sum(need.duration * cheapest[need.tugs] for need in instance.needs)


MAKESPAN = Objective("makespan", "Makespan", makespan, last_completion, "last", is_deadline=True)
WAITING = Objective("waiting", "Total waiting", total_waiting, over_periods="sum")
COST = Objective("cost", "Cost", cost, least_working_cost, unit="cost units", needs_routes=True)
OBJECTIVES = (MAKESPAN, WAITING, COST)


def is_harbour(instance: Instance, objective: Objective) -> bool:
    """Whether a task is beyond the paper's problem, so that none of its reductions holds."""
    return objective.needs_routes or bool(instance.features)


def as_objective(name: object) -> Objective:
    for objective in OBJECTIVES:
        if name in (objective, objective.name):
            return objective
    raise unknown("objective", name, map(str, OBJECTIVES))
