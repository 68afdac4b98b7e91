"""The dispatch rules. Each makes one schedule, and serves movements as they become ready."""

from models.contract.budget import Budget, Clock
from models.contract.incumbent_front import IncumbentFront
from models.contract.method import Algorithm, Outcome
from models.problem.instance import Instance
from models.problem.objectives import Objective
from models.problem.pair import Pair
from models.reductions.dispatch import dispatched


def fcfs(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: None
) -> Outcome:
    return Outcome(dispatched(instance, Clock(budget.time_limit)), evaluations=1)


def nearest(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: None
) -> Outcome:
    return Outcome(dispatched(instance, Clock(budget.time_limit), nearest=True), evaluations=1)


def fcfs_point(
    instance: Instance, pair: Pair, budget: Budget, seed: int, params: None
) -> IncumbentFront:
    return _point(instance, pair, budget, nearest=False)


def nearest_point(
    instance: Instance, pair: Pair, budget: Budget, seed: int, params: None
) -> IncumbentFront:
    return _point(instance, pair, budget, nearest=True)


def _point(instance: Instance, pair: Pair, budget: Budget, nearest: bool) -> IncumbentFront:
    best = IncumbentFront(instance, pair)
    best.offer(dispatched(instance, Clock(budget.time_limit), nearest))
    best.evaluations = 1
    return best


FCFS, NEAREST = Algorithm(fcfs), Algorithm(nearest)
FCFS_POINT, NEAREST_POINT = Algorithm(fcfs_point), Algorithm(nearest_point)
