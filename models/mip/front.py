"""`milp` for two objectives: the epsilon-constraint method on the strong models."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from models.bounds.harbour.network import Network
from models.bounds.paper.resources import fleet_resources
from models.bounds.paper.workload import MakespanBound
from models.contract.budget import Budget, Clock
from models.contract.incumbent import Incumbent
from models.contract.incumbent_front import IncumbentFront
from models.contract.interrupts import deferred_interrupt
from models.contract.method import Algorithm, FrontAlgorithm, FrontSolver
from models.contract.support import check_ships
from models.mip.formulations import pose_flows, pose_harbour, refuse_large
from models.mip.milp import MOST_SHIPS
from models.mip.paper import FlowSums
from models.mip.rounds import CHECK_SECONDS, Posed, Rounds, warn_of_doubt
from models.mip.solver import find_solver
from models.problem.harbour import harbour_of
from models.problem.instance import Instance
from models.problem.objectives import COST, MAKESPAN, WAITING
from models.problem.pair import Pair
from models.reductions.aggregate import Aggregate, can_be_counted
from models.reductions.dispatch import dispatched
from models.reductions.epsilon import close_front, most_wanted
from models.reductions.periods import DEFAULT_SECONDS
from models.reductions.timeline import Timeline

_WARM_EVALUATIONS, _CHECK_EVALUATIONS = 2000, 1000  # for each movement


@dataclass(frozen=True)
class Params:
    solver: str = "cbc"
    warm_start: bool = True

    def __post_init__(self) -> None:
        find_solver(self.solver)


def check_size(instance: Instance, pair: Pair, params: Params) -> None:
    """The limits of the paper's problem or of a harbour, by the model that will be built."""
    if is_counted := _is_counted(instance, pair):
        check_ships("milp", instance, MOST_SHIPS)
    refuse_large(instance, WAITING if is_counted else COST, len(instance.ships), "strong")


def solve(
    instance: Instance,
    pair: Pair,
    budget: Budget,
    seed: int,
    params: Params,
    search: FrontSolver,
    search_params: Callable[[], object],
) -> IncumbentFront:
    """`search` gives first points, and then tries to refute the solver's claims."""
    best, doubts = IncumbentFront(instance, pair), []
    rounds = Rounds(find_solver(params.solver), budget.threads, seed)
    pose = _pose_counted if _is_counted(instance, pair) else pose_harbour

    def searched(seconds: float, evaluations: int, seed: int) -> IncumbentFront:
        effort = Budget(max(seconds, 1e-3), evaluations * len(instance.ships))
        return search(instance, pair, effort, seed, search_params())

    def minimise(step: Incumbent, clock: Clock) -> None:
        verdict = rounds.close(step, pose, clock)
        if verdict.is_refuted:
            best.drop_proofs()
        if verdict.doubt and step.is_open:
            doubts.append(verdict.doubt)

    with deferred_interrupt() as stop:
        clock = Clock(budget.time_limit or DEFAULT_SECONDS, stop)
        best.offer(dispatched(instance, clock), "fcfs")
        if params.warm_start:
            for values, entry in searched(clock.remaining / 4, _WARM_EVALUATIONS, seed).archive:
                best.add(values, entry.schedule, entry.found_by or "nsga2")
        close_front(best, minimise, clock.less(min(CHECK_SECONDS, clock.remaining / 10)))
        for values, entry in searched(CHECK_SECONDS, _CHECK_EVALUATIONS, seed + 1).archive:
            if best.is_ruled_out(values):
                best.add(values, entry.schedule, entry.found_by or "nsga2")
    if doubts and not best.is_complete:
        warn_of_doubt(rounds.solver, doubts[0])
    best.interrupted = stop.is_set()
    return best


def _is_counted(instance: Instance, pair: Pair) -> bool:
    """Only a harbour's model can work on a shortened time line."""
    return can_be_counted(instance, pair) and not Timeline(instance).is_cut


def _pose_counted(best: Incumbent, clock: Clock) -> Posed | None:
    if best.cap is None and best.objective in (MAKESPAN, WAITING):
        return pose_flows(best, clock)
    network = Network(harbour_of(best.instance), best.objective, most_wanted(best), cap=best.cap)
    if network.is_empty:
        return None
    aggregate = Aggregate(best.instance)
    resources = fleet_resources(aggregate, MakespanBound(aggregate, clock.share(0.2)))
    return Posed(FlowSums(aggregate, network, resources, best.bound, clock))


def algorithm(search: FrontAlgorithm) -> FrontAlgorithm:
    """The method, with the search that gives it first points."""
    solver = partial(solve, search=search.solve, search_params=search.defaults)
    return Algorithm(solver, Params, check_size)
