"""The greedy baseline: first come, first served."""

from models.problem.budget import Budget
from models.problem.compaction import left_shift
from models.problem.dispatch import first_come_first_served
from models.problem.instance import Instance
from models.problem.method import Outcome
from models.problem.schedule import Objective


def solve(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: None
) -> Outcome:
    """Teams are given out in arrival order; a ship whose team is idle earlier moves up."""
    return Outcome(left_shift(instance, first_come_first_served(instance)), evaluations=1)
