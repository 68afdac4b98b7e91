"""`cpsat`: the constraint model, from first come, first served and the workload bound."""

from models.bounds.paper.resources import Resources, fleet_resources
from models.bounds.paper.workload import MakespanBound
from models.contract.budget import Budget, Clock
from models.contract.interrupts import deferred_interrupt
from models.contract.method import Algorithm, Outcome
from models.cp.cp_solver import CpRun
from models.cp.cumulative import CumulativeModel
from models.problem.instance import Instance
from models.problem.objectives import Objective
from models.reductions.aggregate import Aggregate
from models.reductions.periods import (
    DEFAULT_SECONDS,
    Period,
    Periods,
    longest_period,
    refuse_long_periods,
    solve_each,
)

MOST_SHIPS = 500


def check_size(instance: Instance, objective: Objective, params: None) -> None:
    refuse_long_periods("cpsat", longest_period(instance, objective), MOST_SHIPS)


def _relax(periods: Periods, period: Period, clock: Clock) -> tuple[Aggregate, Resources]:
    """Solve a period's workload LP, and give the period the bound."""
    aggregate = Aggregate(period.instance)
    workload = MakespanBound(aggregate, clock)
    if periods.objective.is_deadline:
        periods.offer(period, None, workload.value)
    return aggregate, fleet_resources(aggregate, workload)


def start(periods: Periods, period: Period, clock: Clock, threads: int, seed: int) -> CpRun | None:
    """Set CP-SAT to beat a period's schedule; None if a bound proves it, or time runs out."""
    aggregate, resources = _relax(periods, period, clock)
    if not period.is_open:
        return None
    try:
        least, most = period.bound, period.value - 1
        built = CumulativeModel(aggregate, periods.objective, resources, least, most, clock)
    except TimeoutError:
        return None
    return CpRun(built.model, built.read, period.value, clock.remaining, threads, seed)


def solve(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: None
) -> Outcome:
    def solve_period(period: Period, share: Clock) -> Outcome:
        run = start(periods, period, share, budget.threads, seed)
        return run.wait(share) if run else Outcome(None)

    with deferred_interrupt() as stop:
        clock = Clock(budget.time_limit or DEFAULT_SECONDS, stop)
        periods = Periods(instance, objective, clock, budget.start)
        solve_each(periods, clock, solve_period)
    return periods.outcome(stop.is_set())


ALGORITHM = Algorithm(solve, None, check_size)
