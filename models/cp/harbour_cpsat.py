"""`cpsat` in a harbour: the routing model, from first come, first served and the best bound."""

from collections.abc import Callable
from dataclasses import replace

from ortools.sat.python import cp_model

from models.bounds.harbour import harbour_bound
from models.bounds.network import Network
from models.contract.budget import Budget, Clock
from models.contract.evidence import is_credible
from models.contract.interrupts import deferred_interrupt
from models.contract.method import Outcome
from models.cp.cp_solver import CpRun
from models.cp.routing import RoutingModel
from models.problem.errors import InputError
from models.problem.harbour import harbour_of
from models.problem.instance import Instance
from models.problem.objectives import Objective
from models.problem.schedule import Schedule
from models.reductions.by_period import DEFAULT_SECONDS
from models.reductions.harbour_dispatch import first_ready_first_served

MOST_LEGS = 400_000  # pairs of movements, times tugs
_LEGS_BUILT_IN_SECONDS = 110_000

Builder = Callable[[Network, int, Clock], RoutingModel]


def fits(instance: Instance) -> bool:
    """Whether the model is small enough to be worth building within seconds."""
    return _legs(instance) <= _LEGS_BUILT_IN_SECONDS


def check_size(instance: Instance, objective: Objective, params: None) -> None:
    if _legs(instance) > MOST_LEGS:
        raise InputError(
            f"a routing model of {len(instance.ships):,} movements and {len(instance.tugs)} tugs "
            "is too large to be of use: use auto or local-search"
        )


def _legs(instance: Instance) -> int:
    return len(instance.ships) ** 2 * len(instance.tugs)


def _free_model(network: Network, least: int, clock: Clock) -> RoutingModel:
    built = RoutingModel(network, least, clock)
    built.forbid_useless_spares()
    return built


def start(
    instance: Instance,
    objective: Objective,
    clock: Clock,
    threads: int,
    seed: int,
    incumbent: Schedule | None,
    least: int,
    build: Builder = _free_model,
) -> CpRun:
    """Set CP-SAT to beat the incumbent, or to find any schedule. `least` is a proven bound."""
    value = None if incumbent is None else objective.value(instance, incumbent)
    if value is not None and not is_credible(least, value, "a bound of the harbour"):
        least = 0
    network = Network(harbour_of(instance), objective, None if value is None else value - 1)
    if network.is_empty or least == value:
        return CpRun.settled(cp_model.INFEASIBLE, value)
    try:
        built = build(network, least, clock)
    except TimeoutError:
        return CpRun.settled(cp_model.UNKNOWN, value)
    if incumbent is not None:
        built.search_near(incumbent)
    return CpRun(built.model, built.read, value, clock.remaining, threads, seed)


def improve(
    instance: Instance,
    objective: Objective,
    clock: Clock,
    threads: int,
    seed: int,
    first: Schedule | None,
    build: Builder = _free_model,
) -> Outcome:
    """The better of `first` and CP-SAT's schedule, with the best bound."""
    least = harbour_bound(instance, objective, clock.share(0.2))
    found = start(instance, objective, clock, threads, seed, first, least, build).wait(clock)
    best, bounds = found.schedule or first, [least, found.lower_bound or 0]
    if best is not None:
        value = objective.value(instance, best)
        bounds = [bound for bound in bounds if is_credible(bound, value, "cpsat")]
    return Outcome(best, max(bounds, default=None), infeasible=found.infeasible)


def solve(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: None
) -> Outcome:
    with deferred_interrupt() as stop:
        clock = Clock(budget.time_limit or DEFAULT_SECONDS, stop)
        first = first_ready_first_served(harbour_of(instance))
        found = improve(instance, objective, clock, budget.threads, seed, first)
    return replace(found, interrupted=stop.is_set())
