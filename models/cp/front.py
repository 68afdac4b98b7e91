"""`cpsat` for two objectives: the epsilon-constraint method on the constraint models."""

from dataclasses import replace
from functools import cache

from ortools.sat.python import cp_model

from models.bounds.paper.resources import Resources, fleet_resources
from models.bounds.paper.workload import MakespanBound
from models.contract.budget import Budget, Clock
from models.contract.incumbent import Incumbent
from models.contract.incumbent_front import IncumbentFront
from models.contract.interrupts import deferred_interrupt
from models.contract.method import TINY, TINY_HARBOUR, Algorithm
from models.contract.support import check_ships
from models.cp import cpsat
from models.cp.cumulative import CumulativeSums
from models.cp.solver import CpRun
from models.problem.instance import Instance
from models.problem.objectives import COST, MAKESPAN, WAITING
from models.problem.pair import Pair
from models.reductions.aggregate import Aggregate, can_be_counted
from models.reductions.dispatch import dispatched
from models.reductions.epsilon import close_front
from models.reductions.periods import DEFAULT_SECONDS


def fits(instance: Instance) -> bool:
    """Whether the model is small enough to be worth building within seconds."""
    return cpsat.fits(instance)


def check_size(instance: Instance, pair: Pair, params: None) -> None:
    if can_be_counted(instance, pair):
        check_ships("cpsat", instance, cpsat.MOST_SHIPS)
    else:
        cpsat.check_size(instance, COST, params)


def warm_up() -> None:
    for tiny in (TINY, TINY_HARBOUR):
        prove_front(IncumbentFront(tiny, Pair(MAKESPAN, WAITING)), Clock(), 1, 0)


def prove_front(best: IncumbentFront, clock: Clock, threads: int, seed: int) -> None:
    """Find the points that `best` lacks, and prove what time allows. A later call goes on."""

    @cache
    def relaxed() -> tuple[Aggregate, int, Resources]:
        aggregate = Aggregate(best.instance)
        workload = MakespanBound(aggregate, clock.share(0.05))
        return aggregate, workload.value, fleet_resources(aggregate, workload)

    def minimise(step: Incumbent, share: Clock) -> None:
        if can_be_counted(best.instance, best.pair):
            run = _start_counted(step, *relaxed(), share, threads, seed)
        else:
            run = cpsat.start(step, share, threads, seed)
        step.take(replace(run.wait(share), found_by="cpsat"), "CP-SAT")

    close_front(best, minimise, clock)


def _start_counted(
    step: Incumbent,
    aggregate: Aggregate,
    span: int,
    resources: Resources,
    clock: Clock,
    threads: int,
    seed: int,
) -> CpRun:
    """`span` bounds the makespan."""
    value = step.value if step.has_schedule else None
    if step.objective is MAKESPAN:
        step.prove(span, "the workload bound")
    if not step.is_open:
        return CpRun.settled(cp_model.INFEASIBLE, value)
    try:
        built = CumulativeSums(aggregate, step, resources, clock)
    except TimeoutError:
        return CpRun.settled(cp_model.UNKNOWN, value)
    return CpRun(built.model, built.read, value, clock.remaining, threads, seed)


def solve(
    instance: Instance, pair: Pair, budget: Budget, seed: int, params: None
) -> IncumbentFront:
    best = IncumbentFront(instance, pair)
    with deferred_interrupt() as stop:
        clock = Clock(budget.time_limit or DEFAULT_SECONDS, stop)
        best.offer(dispatched(instance, clock), "fcfs")
        prove_front(best, clock, budget.threads, seed)
    best.interrupted = stop.is_set()
    return best


ALGORITHM = Algorithm(solve, None, check_size, lambda pair: warm_up())
