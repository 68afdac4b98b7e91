"""A log's jobs, dispatched again by `online-replan` without hindsight."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

from experiments.practice.foresight import announced, earlier, later
from experiments.practice.plans import ShownTeams
from heuristics.online.policies import continued
from models.contract.budget import Budget, Start
from models.contract.method import Method
from models.contract.result import Result
from models.contract.support import TooLarge
from models.problem.checker import check_schedule
from models.problem.errors import MethodError
from models.problem.harbour import Harbour, harbour_of
from models.problem.instance import Instance
from models.problem.objectives import COST, Objective, OwnObjective
from models.problem.schedule import Schedule
from workbench.methods import built_in_method

POLICY = "online-replan"
# For each decision, which has only the few jobs that are known. A function in Python is slow.
_EVALUATIONS, _EVALUATIONS_OF_A_FUNCTION = 2000, 200


def replay(
    instance: Instance,
    objective: Objective,
    usual: dict[str, int],
    notice: int,
    shown: ShownTeams | None,
    seed: int,
) -> Result:
    """The policy's day, on the instance's clock. If it has no schedule, `reason` says why."""
    day, lead = announced(instance, usual, notice)
    goal = _on_the_logs_clock(objective, lead) if objective.is_own else objective
    planner = _Planner(built_in_method("plan-sa", goal), shown)
    # This horizon hides nothing, but tells the policy that a long log has short views.
    horizon = max([1, *(x - at for ship in day.ships for at, x in ship.forecasts or ())])
    # The policy takes no function, but its planner does; and the day is valued below.
    policy = built_in_method(POLICY, COST if objective.is_own else objective, {"horizon": horizon})
    try:
        result = replace(policy, params=replace(policy.params, method=planner))(day, Budget(), seed)
    except (MethodError, TooLarge) as error:  # a user's function may need the whole day, say
        return no_dispatch(objective, seed, str(error))
    if not result.schedule:  # the simulator's own reason counts minutes on the other clock
        return no_dispatch(objective, seed, "it missed a latest start or the end of a shift")
    if shown and not all(map(shown.suffices, result.schedule)):
        return no_dispatch(objective, seed, "it used a team that the log does not show to suffice")
    schedule = earlier(result.schedule, lead)
    if (value := objective.value(instance, schedule)) == math.inf:
        return no_dispatch(objective, seed, f"{objective} forbids its day")
    return replace(result, objective=objective.name, value=value, schedule=schedule, trace=())


def no_dispatch(objective: Objective, seed: int, reason: str) -> Result:
    """The policy's result where it has no schedule."""
    return Result(
        POLICY, objective.name, "no-solution", None, None, None, None, seed, None, 0, (), (), reason
    )


def _on_the_logs_clock(objective: Objective, lead: int) -> Objective:
    """A user's function may know the clock, as for a tide."""

    @lru_cache(maxsize=1)
    def set_back(harbour: Harbour) -> Instance:
        return later(harbour.instance, -lead)

    def value(instance: Instance, schedule: Schedule) -> float:
        return objective.score(set_back(harbour_of(instance)), earlier(schedule, lead))

    return OwnObjective(objective.name, function=value)


@dataclass(frozen=True)
class _Planner:
    """The policy's `search`; and if that has a team that is not `shown`, one among those that are.

    The second starts from the better of the last plan and the first search's, with the port's teams
    where needed.
    """

    search: Method[Objective]
    shown: ShownTeams | None
    takes_start = True

    def __call__(self, instance: Instance, budget: Budget, seed: int) -> Result:
        last = [budget.start.schedule] if budget.start else []
        first, shown = _improved(self.search, instance, last, seed), self.shown
        if shown is None or (first.schedule and all(map(shown.suffices, first.schedule))):
            return first
        plans = [*last, first.schedule or continued(instance, ())]
        mended = [continued(instance, shown.with_logged_teams(plan)) for plan in plans]
        search = built_in_method("plan-sa", shown.confining(self.search.objective))
        second = _improved(search, instance, mended, seed)
        evaluations = (first.evaluations or 0) + (second.evaluations or 0)
        return replace(second, schedule=second.schedule or mended[0], evaluations=evaluations)


def _improved(
    search: Method[Objective], instance: Instance, plans: list[Schedule], seed: int
) -> Result:
    """The search's result, from the best of these plans that is feasible and not forbidden."""
    objective = search.objective
    values = {x: objective.value(instance, x) for x in plans if not check_schedule(instance, x)}
    plan = min((x for x in values if values[x] < math.inf), key=values.__getitem__, default=None)
    evaluations = _EVALUATIONS_OF_A_FUNCTION if objective.is_own else _EVALUATIONS
    start = Start(plan, "the last plan") if plan else None
    return search(instance, Budget(evaluations=evaluations, start=start), seed)
