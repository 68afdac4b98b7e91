"""Which annealer a task gets: the harbour's, or the one over plans, which knows every rule."""

from dataclasses import replace
from typing import Any

from heuristics.baselines.plans import annealing
from heuristics.search.harbour import search as harbour_search
from models.contract.budget import Budget
from models.contract.method import TINY_HARBOUR, Algorithm, Outcome, SingleAlgorithm
from models.contract.support import check_ships
from models.problem.instance import Instance
from models.problem.objectives import COST, Objective

PLANS_PER_STEP = 10  # evaluations of a plan that take about as long as a step of ruin and recreate
_MOST_SHIPS = 5000


def needs_plans(instance: Instance, objective: Objective) -> bool:
    """Whether the task is beyond the harbour's annealer. Due times matter only to `tardiness`."""
    counts_tardiness = "due times" in instance.features and objective.weights.tardiness > 0
    return counts_tardiness or bool(instance.features & {"resources", "allowed tugs"})


def either(in_harbour: SingleAlgorithm, in_port: SingleAlgorithm) -> SingleAlgorithm:
    """One algorithm, which is `in_port` on the tasks that need plans. It warms up as the other."""

    def chosen(instance: Instance, objective: Objective) -> SingleAlgorithm:
        return in_port if needs_plans(instance, objective) else in_harbour

    def solve(instance: Instance, objective: Objective, *others: Any) -> Outcome:
        return chosen(instance, objective).solve(instance, objective, *others)

    def check_size(instance: Instance, objective: Objective, params: Any) -> None:
        chosen(instance, objective).check_size(instance, objective, params)

    def load(instance: Instance, objective: Objective) -> None:
        chosen(instance, objective).load(instance, objective)

    return replace(in_harbour, solve=solve, check_size=check_size, load=load)


def check_size(instance: Instance, objective: Objective, params: None) -> None:
    """Refuse more movements than the searches over plans take."""
    check_ships("with allowed tugs or tardiness, auto", instance, _MOST_SHIPS)


def load_plans(instance: Instance, objective: Objective) -> None:
    """Compile or load the annealer over plans, so that no run's clock counts it."""
    if annealing.solve(
        TINY_HARBOUR, COST, Budget(evaluations=1), 0, annealing.Params()
    ).interrupted:
        raise KeyboardInterrupt


def _anneal_plans(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: None
) -> Outcome:
    """`plan-sa`, under a budget that is counted in steps of the harbour's annealer."""
    evaluations = budget.evaluations and PLANS_PER_STEP * budget.evaluations
    effort = replace(budget, evaluations=evaluations)
    found = annealing.solve(instance, objective, effort, seed, annealing.Params())
    return replace(found, found_by=found.found_by or "plan-sa")


ANY_HARBOUR = either(harbour_search.ALGORITHM, Algorithm(_anneal_plans, load=load_plans))
"""`local-search`, or `plan-sa` where that would break a rule."""
