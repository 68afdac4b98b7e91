"""The best of the lower bounds that hold in a harbour."""

from models.bounds.reach import Reach
from models.contract.budget import Clock
from models.problem.harbour import harbour_of
from models.problem.instance import Instance
from models.problem.objectives import Objective


def harbour_bound(instance: Instance, objective: Objective, clock: Clock) -> int:
    """It holds for every schedule, if there is one. A clock that expires only weakens it."""
    harbour = harbour_of(instance)
    if not objective.is_deadline:
        return objective.floor(instance)
    ends = zip(Reach(harbour).earliest, harbour.duration, strict=True)
    return max(map(sum, ends)) - instance.first_arrival
