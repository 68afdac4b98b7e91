"""Solvers work in whole numbers. Users' weights and rates may have decimals."""

from dataclasses import replace
from typing import Any

from models.contract.budget import Budget
from models.contract.incumbent_front import IncumbentFront
from models.contract.method import FrontSolver, Outcome, Solver
from models.problem.costs import ceiling, costs_of
from models.problem.decimals import plain
from models.problem.errors import InputError
from models.problem.harbour import harbour_of
from models.problem.instance import Instance
from models.problem.objectives import MAKESPAN, WAITING, Objective
from models.problem.pair import Pair

MOST_VALUE = 2**50  # a float holds it exactly, and a late schedule scores more


def solve_in_whole_numbers(
    solver: Solver, instance: Instance, objective: Objective, budget: Budget, seed: int, params: Any
) -> Outcome:
    """Run a solver on the scaled objective, and give its bound and trace in the user's units."""
    whole, step = objective.in_whole_numbers(instance)
    found = solver(instance, whole, budget, seed, params)
    if step == 1:
        return found
    bound = None if found.lower_bound is None else plain(step * found.lower_bound)
    trace = tuple(point._replace(value=plain(step * point.value)) for point in found.trace)
    return replace(found, lower_bound=bound, trace=trace)


def front_in_whole_numbers(
    solver: FrontSolver, instance: Instance, pair: Pair, budget: Budget, seed: int, params: Any
) -> IncumbentFront:
    """Run a solver on the scaled pair, and note the steps that lead back to the user's units."""
    whole, steps = pair.in_whole_numbers(instance)
    found = solver(instance, whole, budget, seed, params)
    found.steps = steps
    return found


def largest_value(instance: Instance, objective: Objective) -> int:
    """The most that a schedule with no needless delay can come to, in the solvers' whole units.

    Every ship then waits until the last arrival or shift's beginning, plus all services, stays and
    longest legs, and every tug serves every movement. It is 0 for a user's function, of which
    nothing is known.
    """
    harbour, whole = harbour_of(instance), objective.in_whole_numbers(instance)[0]
    return ceiling(harbour, costs_of(harbour, whole))


def refuse_large_values(instance: Instance, objective: Objective) -> None:
    """Raise an InputError if a value could reach MOST_VALUE. Solvers' sentinels rest on this."""
    whole, step = objective.in_whole_numbers(instance)
    is_in_minutes = whole is MAKESPAN or whole is WAITING
    if whole.is_own or (is_in_minutes and "departures" not in instance.features):
        return  # with no stays, the limits on ships and times keep plain minutes below it
    if (most := largest_value(instance, objective)) >= MOST_VALUE:
        raise InputError(
            f"{objective} could come to {float(most * step):.3g} on this instance, in steps of "
            f"{float(step):g}, which is more than can be counted exactly: use smaller weights "
            "or rates, fewer decimals, or a shorter period (--from, --to)"
        )
