"""The built-in policies, and running any policy as a method."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

import numpy as np

from heuristics.online.knowledge import View
from heuristics.online.simulator import Policy, simulate
from models.contract.budget import Budget, Start
from models.contract.method import Algorithm, Outcome
from models.contract.result import Result
from models.problem.checker import check_schedule
from models.problem.errors import whole
from models.problem.harbour import harbour_of
from models.problem.instance import Instance
from models.problem.objectives import Objective
from models.problem.schedule import Job, Schedule
from models.problem.timetable import Timetable, held_back
from models.reductions.dispatch import choose_team, first_ready_first_served

EVALUATIONS_PER_DECISION = 30_000  # about 5 s for a day of 50 movements
EVALUATIONS_FOR_ONE_PLAN = 200_000


def run_policy(instance: Instance, policy: Policy, horizon: int | None = None) -> Outcome:
    """The day's schedule as a method's outcome. Ctrl-C leaves none, since the day is not over."""
    try:
        day = simulate(instance, policy, horizon)
    except KeyboardInterrupt:
        return Outcome(None, interrupted=True)
    return Outcome(day.schedule, remark=day.reason, decisions=day.decisions)


def continued(instance: Instance, plan: Sequence[Job]) -> Schedule:
    """The plan's teams and sequence, timed afresh, with all other movements added.

    Each of those takes its turn by the time at which it is ready, with a lean team that can come
    first. It may miss a window.
    """
    h = harbour_of(instance)
    turn = list(h.earliest)
    teams: list[list[int]] = [[] for _ in h.movements]
    for job in plan:
        turn[h.index[job.ship]] = job.start
        teams[h.index[job.ship]] = [h.tug_index[tug] for tug in job.tugs]
    return held_back(h, teams, sorted(h.order, key=turn.__getitem__), _first_team)


def _first_team(table: Timetable, j: int) -> list[int]:
    """Where no team fits the shifts or the resources, any that suffices."""
    there = table.first_team(j, table.ready(j))[1] or sorted(table.harbour.allowed[j])
    return choose_team(table, j, there, nearest=False)


def largest_view(instance: Instance, horizon: int | None) -> Instance:
    """Like the largest instance that a policy will be shown, to check its method on beforehand.

    With a horizon it has the ships of the busiest such stretch; a backlog may add to those. It is a
    harbour, since tugs come free at different times.
    """
    h, ships = harbour_of(instance), instance.ships
    if horizon is not None:
        due = np.sort(h.earliest)
        counts = np.searchsorted(due, due + min(horizon, due[-1]), "right") - np.arange(len(due))
        busiest = h.order[counts.argmax() :][: counts.max()]
        ships = tuple(replace(ships[j], after=None, stay=0) for j in busiest)
    view = instance.part(ships)
    vars(view).update(features=instance.features | {"shifts"})
    return view


@dataclass(frozen=True)
class FollowParams:
    """`method` makes the plan. The table of methods replaces its name by the method itself."""

    method: Callable[[Instance, Budget, int], Result] | str = field(
        default="plan-sa", metadata={"note": "the method that plans, or FILE.py:FUNCTION"}
    )


@dataclass(frozen=True)
class ReplanParams(FollowParams):
    """With a `horizon`, only the ships that are due within so many minutes are planned."""

    horizon: int | None = field(
        default=None, metadata={"note": "plan only the ships due within N minutes; by default all"}
    )

    def __post_init__(self) -> None:
        if self.horizon is not None:
            whole(self.horizon, "horizon", 1)


class Planner:
    """A method with the budget of one decision, and a seed for each."""

    def __init__(self, method: Any, budget: Budget, seed: int, evaluations: int) -> None:
        has_limit = budget.evaluations or budget.time_limit
        self._budget = budget if has_limit else replace(budget, evaluations=evaluations)
        self._method, self._rng, self.evaluations = method, np.random.default_rng(seed), 0

    def improve(self, instance: Instance, first: Schedule) -> Schedule:
        """The method's schedule, starting from this one; or this one, if it finds none."""
        takes_start = self._method.takes_start and not check_schedule(instance, first)
        budget = replace(self._budget, start=Start(first, "the last plan") if takes_start else None)
        result = self._method(instance, budget, int(self._rng.integers(2**62)))
        self.evaluations += result.evaluations or 0
        return result.schedule or first


def fcfs(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: None
) -> Outcome:
    """`online-fcfs`: at each piece of news, first come, first served on what is believed."""
    return run_policy(instance, lambda view: first_served(view.instance))


def first_served(instance: Instance) -> Schedule:
    """The dispatch rule's schedule or, where that would miss a window, a late one."""
    return first_ready_first_served(harbour_of(instance)) or continued(instance, ())


def follow(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: FollowParams
) -> Outcome:
    """`online-follow`: the first plan's teams and sequence. Ships that it lacks are fitted in."""
    planner, decisions = Planner(params.method, budget, seed, EVALUATIONS_FOR_ONE_PLAN), count()

    def policy(view: View) -> Schedule:
        plan = continued(view.instance, view.plan)
        return plan if next(decisions) else planner.improve(view.instance, plan)

    return replace(run_policy(instance, policy), evaluations=planner.evaluations)


def replan(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: ReplanParams
) -> Outcome:
    """`online-replan`: a rolling horizon. At each piece of news it improves on its last plan."""
    planner = Planner(params.method, budget, seed, EVALUATIONS_PER_DECISION)

    def policy(view: View) -> Schedule:
        return planner.improve(view.instance, continued(view.instance, view.plan))

    return replace(run_policy(instance, policy, params.horizon), evaluations=planner.evaluations)


FCFS = Algorithm(fcfs, warm_up=lambda objective: None)
FOLLOW = Algorithm(follow, FollowParams)
REPLAN = Algorithm(replan, ReplanParams)
