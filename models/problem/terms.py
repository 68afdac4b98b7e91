"""The measures of a schedule, of which objectives are sums."""

from fractions import Fraction
from operator import add
from typing import NamedTuple

from models.problem.decimals import THOUSAND, Exact, plain, thousandths
from models.problem.harbour import harbour_of
from models.problem.instance import Instance
from models.problem.schedule import Schedule


class Terms(NamedTuple):
    """An amount of each term, or a weight on each. Either is exact."""

    makespan: Exact = 0
    waiting: Exact = 0
    delay: Exact = 0
    fuel: Exact = 0
    tugs: Exact = 0
    tardiness: Exact = 0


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


def delay(instance: Instance, schedule: Schedule) -> Exact:
    harbour = harbour_of(instance)
    pairs = zip(harbour.waiting_cost, harbour.waits(schedule), strict=True)
    return Fraction(sum(thousandths(rate) * wait for rate, wait in pairs if wait), THOUSAND)


def fuel(instance: Instance, schedule: Schedule) -> Exact:
    return sum(_fuel_parts(instance, schedule))


def tugs(instance: Instance, schedule: Schedule) -> int:
    return len({tug for job in schedule for tug in job.tugs})


def tardiness(instance: Instance, schedule: Schedule) -> int:
    """The sum of the minutes by which starts are past their due times."""
    harbour = harbour_of(instance)
    return sum(max(0, a - b) for a, b in zip(harbour.starts(schedule), harbour.due, strict=True))


MEASURES = (makespan, total_waiting, delay, fuel, tugs, tardiness)  # in the order of `Terms`


class CostParts(NamedTuple):
    sailing: float
    working: float
    waiting: float


def cost_parts(instance: Instance, schedule: Schedule) -> CostParts:
    return CostParts(*map(plain, (*_fuel_parts(instance, schedule), delay(instance, schedule))))


def _fuel_parts(instance: Instance, schedule: Schedule) -> tuple[Fraction, Fraction]:
    harbour, sailing, working = harbour_of(instance), 0, 0
    for s, route in enumerate(harbour.routes(schedule)):
        tug = instance.tugs[harbour.shifts[s].tug]
        sailing += thousandths(tug.sailing_cost) * sum(harbour.legs(s, route))
        working += thousandths(tug.working_cost) * sum([harbour.duration[j] for j in route])
    return Fraction(sailing, THOUSAND), Fraction(working, THOUSAND)
