"""What a user's objective function builds on: a schedule's terms, and a sum that bounds it."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from experiments.studies.design import AT_LEAST
from models.contract.budget import Budget
from models.contract.method import Method, Outcome, needs_harbour
from models.contract.result import Result
from models.problem.checker import checked_terms, why_no_terms
from models.problem.decimals import plain
from models.problem.errors import InputError
from models.problem.instance import Instance
from models.problem.objectives import Objective, as_objective
from models.problem.schedule import Job

Function = TypeVar("Function", bound=Callable[..., Any])


def terms(instance: Instance, schedule: Result | Iterable[Job]) -> dict[str, float]:
    """A schedule's makespan, waiting, delay, fuel, tugs, tardiness and cost, by name.

    It is quick enough for an objective function, because it does not check feasibility.
    """
    jobs = tuple(schedule.schedule if isinstance(schedule, Result) else schedule)
    if not isinstance(instance, Instance) or not all(isinstance(job, Job) for job in jobs):
        raise InputError("terms takes an instance, and then a result or a list of Job")
    is_whole = sorted(job.ship for job in jobs) == sorted(ship.id for ship in instance.ships)
    fleet = {tug.id for tug in instance.tugs}
    if not is_whole or not all(fleet.issuperset(job.tugs) for job in jobs):
        raise InputError(f"the schedule has no terms: {why_no_terms(instance, jobs)}")
    found = checked_terms(instance, jobs)
    found["cost"] = found["delay"] + found["fuel"]
    return {name: plain(amount) for name, amount in found.items()}


def at_least(sum_of_terms: str) -> Callable[[Function], Function]:
    """Declare that an objective function is never below a sum of terms, as `@at_least("cost")`.

    A study then measures gaps from that sum's lower bound. An allowed schedule whose value is
    below the sum is an error. The decorator only sets the function's attribute `at_least`.
    """
    declared_sum(sum_of_terms)

    def declare(function: Function) -> Function:
        vars(function)["at_least"] = sum_of_terms
        return function

    return declare


def declared_sum(given: object) -> Objective:
    """The sum of terms that an `at_least` names."""
    if not isinstance(given, str) or (found := as_objective(given)).is_own:
        raise InputError(f'at_least is a sum of terms such as "cost", not {given!r:.60}')
    return found


def bounding(method: Method[Objective], objective: Objective) -> Method[Objective]:
    """A method for the declared sum, as a reference for the function that is never below it.

    Its bound holds for the function too, since the function only raises values and forbids
    schedules. Its schedule is valued by the function, which also tests the declaration.
    """
    return Method(
        method.name,
        partial(_solve_sum, method),
        objective,
        method.params,
        {**method.settings, AT_LEAST: method.objective.name},
        under_rule=method.under_rule,
        check=method.check,
        load=partial(_load, method),
        is_policy=method.is_policy,
    )


def _load(method: Method[Objective], instance: Instance) -> None:
    method.load(instance)
    method.warm_up(needs_harbour(instance, method.objective))


def _solve_sum(
    method: Method[Objective],
    instance: Instance,
    objective: Objective,
    budget: Budget,
    seed: int,
    params: Any,
) -> Outcome:
    found: Outcome = method.solver(instance, method.objective, budget, seed, params)
    is_allowed = found.schedule and objective.value(instance, found.schedule) < math.inf
    return replace(found, schedule=found.schedule if is_allowed else None, trace=(), on_word=True)
