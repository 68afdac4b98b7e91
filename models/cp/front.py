"""`cpsat` for two objectives: the epsilon-constraint method on the constraint models."""

from dataclasses import replace

from models.contract.best import Best
from models.contract.best_front import BestFront
from models.contract.budget import Budget, Clock
from models.contract.interrupts import deferred_interrupt
from models.cp import harbour_cpsat
from models.problem.instance import Instance
from models.problem.pair import Pair
from models.reductions.by_period import DEFAULT_SECONDS
from models.reductions.dispatch import dispatched
from models.reductions.epsilon import close_front


def fits(instance: Instance) -> bool:
    """Whether the model is small enough to be worth building within seconds."""
    return harbour_cpsat.fits(instance)


def check_size(instance: Instance, pair: Pair, params: None) -> None:
    harbour_cpsat.check_size(instance, pair.first, params)


def prove_front(best: BestFront, clock: Clock, threads: int, seed: int) -> None:
    """Find the points that `best` lacks, and prove what time allows. A later call goes on."""

    def minimise(step: Best, share: Clock) -> None:
        found = harbour_cpsat.start(step, share, threads, seed).wait(share)
        step.take(replace(found, found_by="cpsat"), "CP-SAT")

    close_front(best, minimise, clock)


def solve(instance: Instance, pair: Pair, budget: Budget, seed: int, params: None) -> BestFront:
    best = BestFront(instance, pair)
    with deferred_interrupt() as stop:
        clock = Clock(budget.time_limit or DEFAULT_SECONDS, stop)
        best.offer(dispatched(instance, clock), "fcfs")
        prove_front(best, clock, budget.threads, seed)
    best.interrupted = stop.is_set()
    return best
