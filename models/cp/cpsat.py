"""`cpsat`: CP-SAT on the cumulative model or, in a harbour, on the routing model.

It sets out from first come, first served and from the best bound. For two objectives, it takes the
steps of the epsilon-constraint method. `auto` starts its proofs through the same functions.
"""

import math
from dataclasses import replace
from functools import cache, partial
from typing import TypeVar

from models.bounds.harbour.combined import raise_bound
from models.bounds.harbour.network import Network, check_legs, count_clashes, count_legs
from models.bounds.paper.resources import Resources, fleet_resources
from models.bounds.paper.workload import MakespanBound
from models.contract.budget import Budget, Clock
from models.contract.incumbent import Incumbent
from models.contract.incumbent_front import IncumbentFront
from models.contract.interrupts import deferred_interrupt
from models.contract.method import TINY, TINY_HARBOUR, Algorithm, Outcome
from models.contract.support import check_ships
from models.cp.cumulative import CumulativeModel
from models.cp.routing import RoutingModel
from models.cp.solver import CpRun, Lp
from models.problem.harbour import harbour_of
from models.problem.instance import Instance
from models.problem.objectives import MAKESPAN, WAITING, Objective, is_harbour
from models.problem.pair import Pair
from models.problem.schedule import Schedule
from models.reductions.aggregate import Aggregate, can_be_counted
from models.reductions.dispatch import dispatched
from models.reductions.epsilon import close_front, front_search, most_wanted
from models.reductions.periods import (
    DEFAULT_SECONDS,
    Period,
    Periods,
    longest_period,
    refuse_long_periods,
    solve_each,
)

MOST_SHIPS = 500
MOST_LEGS = 400_000  # pairs of movements, times shifts
_LEGS_BUILT_IN_SECONDS = 110_000

Routing = TypeVar("Routing", bound=RoutingModel)


def solve(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: None
) -> Outcome:
    """The best schedule and bound in the time. The paper's problem goes by busy periods."""

    def solve_period(period: Period, share: Clock) -> Outcome:
        run = start_period(periods, period, share, budget.threads, seed)
        return run.wait(share) if run else Outcome(None)

    with deferred_interrupt() as stop:
        clock = Clock(budget.time_limit or DEFAULT_SECONDS, stop)
        if not is_harbour(instance, objective):
            periods = Periods(instance, objective, clock, budget.start)
            solve_each(periods, clock, solve_period)
            return periods.outcome(stop.is_set())
        best = Incumbent(instance, objective, budget.start)
        best.offer(dispatched(instance, clock), "fcfs")
        raise_bound(best, clock.share(0.2))
        best.take(start(best, clock, budget.threads, seed).wait(clock), "CP-SAT")
        return best.outcome(stop.is_set())


def solve_front(
    instance: Instance, pair: Pair, budget: Budget, seed: int, params: None
) -> IncumbentFront:
    """The points of the front that can be found and proven in the time."""
    with front_search(instance, pair, budget) as (front, clock):
        prove_front(front, clock, budget.threads, seed)
    return front


def start(best: Incumbent, clock: Clock, threads: int, seed: int) -> CpRun:
    """Set CP-SAT to beat the best schedule of a harbour, or to find any."""
    return _run(best, (), clock, threads, seed)


def improve(
    best: Incumbent, fixed: Schedule, clock: Clock, threads: int, seed: int, work: float = math.inf
) -> Schedule | None:
    """A schedule that beats the best one, found with the starts and teams of some jobs `fixed`.

    This is one step of a large-neighbourhood search, so it proves nothing. In the result, a fixed
    job too may have moved earlier. `work` is as for `CpRun`.
    """
    return _run(best, fixed, clock, threads, seed, work).wait(clock).schedule


def start_period(
    periods: Periods, period: Period, clock: Clock, threads: int, seed: int
) -> CpRun | None:
    """Set CP-SAT to beat a busy period's schedule; None if the workload bound proves it."""
    aggregate, span, resources = _relaxation(period.instance, clock)
    if periods.objective.is_deadline:
        periods.offer(period, None, span)
    if not period.is_open:
        return None
    task = aggregate, periods.objective, resources, period.bound, period.value - 1, clock
    return CpRun(partial(CumulativeModel, *task), period.value, clock, threads, seed)


def prove_front(front: IncumbentFront, clock: Clock, threads: int, seed: int) -> None:
    """Find the points that the front lacks, and prove what time allows. A later call goes on."""
    relaxation = cache(lambda: _relaxation(front.instance, clock.share(0.05)))

    def cumulative_model(step: Incumbent, share: Clock) -> CumulativeModel | None:
        aggregate, span, resources = relaxation()
        if step.objective.is_deadline:
            step.prove(span, "the workload bound")
        if not step.is_open:
            return None
        values = step.bound, most_wanted(step)
        return CumulativeModel(aggregate, step.objective, resources, *values, share, step.cap)

    def minimise(step: Incumbent, share: Clock) -> None:
        if can_be_counted(front.instance, front.pair):
            run = CpRun(partial(cumulative_model, step, share), step.value, share, threads, seed)
        else:
            run = start(step, share, threads, seed)
        step.take(replace(run.wait(share), found_by="cpsat"), "CP-SAT")

    close_front(front, minimise, clock)


def routing_model(
    kind: type[Routing], best: Incumbent, clock: Clock, fixed: Schedule = ()
) -> Routing | None:
    """A model of the schedules that beat the best one; None where it is plain that none does."""
    most = best.value - 1 if best.has_schedule else None
    harbour = harbour_of(best.instance)
    network = Network(harbour, best.objective, most, prices=best.prices, cap=best.cap, fixed=fixed)
    if network.is_empty or not best.is_open:
        return None
    built = kind(network, best.bound, clock)
    if best.schedule is not None:
        built.hint(best.schedule)
    return built


def fits(instance: Instance) -> bool:
    """Whether the routing model is small enough to be worth building within seconds."""
    return max(count_legs(instance), count_clashes(instance)) <= _LEGS_BUILT_IN_SECONDS


def check_size(instance: Instance, objective: Objective, params: None) -> None:
    """Raise `TooLarge` if the model for this task would be."""
    if is_harbour(instance, objective):
        check_legs(instance, MOST_LEGS, "routing")
    else:
        refuse_long_periods("cpsat", longest_period(instance, objective), MOST_SHIPS)


def _run(
    best: Incumbent, fixed: Schedule, clock: Clock, threads: int, seed: int, work: float = math.inf
) -> CpRun:
    """In a port, the default LP is too weak to pay for itself.

    The waits that resources force are proven fastest with no LP, and fuel with the strongest. A
    neighbourhood is small enough to need none.
    """
    build = partial(routing_model, RoutingModel, best, clock, fixed)
    lp: Lp = "default"
    if "resources" in best.instance.features:
        lp = "none" if fixed else "both"
    return CpRun(build, best.value, clock, threads, seed, work, lp)


def _check_front_size(instance: Instance, pair: Pair, params: None) -> None:
    if can_be_counted(instance, pair):
        check_ships("cpsat", instance, MOST_SHIPS)
    else:
        check_legs(instance, MOST_LEGS, "routing")


def _relaxation(instance: Instance, clock: Clock) -> tuple[Aggregate, int, Resources]:
    """The instance by kinds, with the workload LP's bound on the makespan and its resources."""
    aggregate = Aggregate(instance)
    workload = MakespanBound(aggregate, clock)
    return aggregate, workload.value, fleet_resources(aggregate, workload)


def _warm_up_front(pair: Pair) -> None:
    for tiny in (TINY, TINY_HARBOUR):
        prove_front(IncumbentFront(tiny, Pair(MAKESPAN, WAITING)), Clock(), 1, 0)


ALGORITHM = Algorithm(solve, None, check_size)
FRONT_ALGORITHM = Algorithm(solve_front, None, _check_front_size, _warm_up_front)
