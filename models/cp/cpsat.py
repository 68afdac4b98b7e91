"""`cpsat`: the constraint models, from first come, first served and the best bound."""

from collections.abc import Callable

from ortools.sat.python import cp_model

from models.bounds.harbour.combined import raise_bound
from models.bounds.harbour.network import Network
from models.bounds.paper.resources import Resources, fleet_resources
from models.bounds.paper.workload import MakespanBound
from models.contract.budget import Budget, Clock
from models.contract.incumbent import Incumbent
from models.contract.interrupts import deferred_interrupt
from models.contract.method import Algorithm, Outcome
from models.contract.support import TooLarge
from models.cp.cumulative import CumulativeModel
from models.cp.routing import RoutingModel
from models.cp.solver import CpRun
from models.problem.harbour import harbour_of
from models.problem.instance import Instance
from models.problem.objectives import Objective, is_harbour
from models.reductions.aggregate import Aggregate
from models.reductions.dispatch import first_ready_first_served
from models.reductions.periods import (
    DEFAULT_SECONDS,
    Period,
    Periods,
    longest_period,
    refuse_long_periods,
    solve_each,
)

MOST_SHIPS = 500


def _relax(periods: Periods, period: Period, clock: Clock) -> tuple[Aggregate, Resources]:
    """Solve a period's workload LP, and give the period the bound."""
    aggregate = Aggregate(period.instance)
    workload = MakespanBound(aggregate, clock)
    if periods.objective.is_deadline:
        periods.offer(period, None, workload.value)
    return aggregate, fleet_resources(aggregate, workload)


def start_period(
    periods: Periods, period: Period, clock: Clock, threads: int, seed: int
) -> CpRun | None:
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


def _solve_periods(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: None
) -> Outcome:
    def solve_period(period: Period, share: Clock) -> Outcome:
        run = start_period(periods, period, share, budget.threads, seed)
        return run.wait(share) if run else Outcome(None)

    with deferred_interrupt() as stop:
        clock = Clock(budget.time_limit or DEFAULT_SECONDS, stop)
        periods = Periods(instance, objective, clock, budget.start)
        solve_each(periods, clock, solve_period)
    return periods.outcome(stop.is_set())


MOST_LEGS = 400_000  # pairs of movements, times tugs
_LEGS_BUILT_IN_SECONDS = 110_000

Builder = Callable[[Network, int, Clock], RoutingModel]


def fits(instance: Instance) -> bool:
    """Whether the model is small enough to be worth building within seconds."""
    return _legs(instance) <= _LEGS_BUILT_IN_SECONDS


def check_size(instance: Instance, objective: Objective, params: None) -> None:
    if not is_harbour(instance, objective):
        refuse_long_periods("cpsat", longest_period(instance, objective), MOST_SHIPS)
    elif _legs(instance) > MOST_LEGS:
        raise TooLarge(
            f"a routing model of {len(instance.ships):,} movements and {len(instance.tugs)} tugs "
            "is too large to be of use"
        )


def _legs(instance: Instance) -> int:
    return len(instance.ships) ** 2 * len(instance.tugs)


def _free_model(network: Network, least: int, clock: Clock) -> RoutingModel:
    built = RoutingModel(network, least, clock)
    built.forbid_useless_spares()
    return built


def start(
    best: Incumbent, clock: Clock, threads: int, seed: int, build: Builder = _free_model
) -> CpRun:
    """Set CP-SAT to beat the best schedule, or to find any."""
    value = best.value if best.has_schedule else None
    harbour, most = harbour_of(best.instance), value and value - 1
    network = Network(harbour, best.objective, most, prices=best.prices, cap=best.cap)
    if network.is_empty or not best.is_open:
        return CpRun.settled(cp_model.INFEASIBLE, value)
    try:
        built = build(network, best.bound, clock)
        if best.schedule is not None:
            built.search_near(best.schedule)
        clock.check()
    except TimeoutError:
        return CpRun.settled(cp_model.UNKNOWN, value)
    return CpRun(built.model, built.read, value, clock.remaining, threads, seed)


def improve(
    best: Incumbent, clock: Clock, threads: int, seed: int, build: Builder = _free_model
) -> None:
    raise_bound(best, clock.share(0.2))
    best.take(start(best, clock, threads, seed, build).wait(clock), "CP-SAT")


def solve(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: None
) -> Outcome:
    if not is_harbour(instance, objective):
        return _solve_periods(instance, objective, budget, seed, params)
    with deferred_interrupt() as stop:
        clock = Clock(budget.time_limit or DEFAULT_SECONDS, stop)
        best = Incumbent(instance, objective, budget.start)
        best.offer(first_ready_first_served(harbour_of(instance)), "fcfs")
        improve(best, clock, budget.threads, seed)
    return best.outcome(stop.is_set())


ALGORITHM = Algorithm(solve, None, check_size)
