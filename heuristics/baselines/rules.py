"""The dispatch rules. Each makes one schedule, and serves movements as they become ready."""

from models.contract.budget import Budget, Clock
from models.contract.method import Outcome
from models.problem.instance import Instance
from models.problem.objectives import Objective
from models.reductions.dispatch import dispatched


def fcfs(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: None
) -> Outcome:
    return Outcome(dispatched(instance, Clock(budget.time_limit)), evaluations=1)


def nearest(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: None
) -> Outcome:
    return Outcome(dispatched(instance, Clock(budget.time_limit), nearest=True), evaluations=1)
