"""The greedy baseline: first come, first served."""

from models.contract.budget import Budget, Clock
from models.contract.method import Outcome
from models.problem.harbour import harbour_of
from models.problem.instance import Instance
from models.problem.objectives import Objective
from models.reductions.compaction import left_shift
from models.reductions.dispatch import first_come_first_served, first_ready_first_served


def solve(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: None
) -> Outcome:
    """Teams are given out in arrival order; a ship whose team is idle earlier moves up."""
    if instance.features:
        return Outcome(first_ready_first_served(harbour_of(instance)), evaluations=1)
    clock = Clock(budget.time_limit)
    return Outcome(left_shift(instance, first_come_first_served(instance), clock), evaluations=1)
