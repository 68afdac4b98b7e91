"""Checking one result: its schedule, and each figure under the objective that it belongs to."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from models.contract.result import Result
from models.problem.checker import (
    Violation,
    check_figures,
    check_schedule,
    checked_terms,
    why_no_terms,
)
from models.problem.decimals import Exact, plain
from models.problem.instance import Instance
from models.problem.objectives import COST, MAKESPAN, Objective, as_objective
from workbench.files.contents.results import UNNAMED

_UNCHECKED = {
    "infeasible": "the result says that the instance is infeasible. Only a schedule can be "
    "checked, not that proof: solve with another exact method to confirm it",
    "no-solution": "the result says that no schedule was found, so there is nothing to check",
}


class Finding(NamedTuple):
    """`feasible` is about the schedule alone, and `violations` has wrong figures too.

    `terms` and `value` are those of the schedule as given, and None where they cannot be had.
    """

    feasible: bool
    violations: list[Violation]
    objective: Objective
    value: float | None = None
    terms: dict[str, Exact] | None = None


def check_result(instance: Instance, result: Result, asked: Objective | None) -> Finding:
    """Code is never loaded because a result names it: the result may be somebody else's."""
    stated = None if result.objective == UNNAMED else as_objective(result.objective)
    goal = asked or stated or MAKESPAN
    if not result.schedule and result.status in _UNCHECKED:
        return Finding(False, [Violation("no-schedule", _UNCHECKED[result.status])], goal)
    broken = check_schedule(instance, result.schedule)
    has_terms = not (broken and why_no_terms(instance, result.schedule))
    terms = checked_terms(instance, result.schedule) if has_terms else None
    if broken or terms is None:
        value = None if terms is None or goal.is_own else goal.of_terms(terms)
        return Finding(False, broken, goal, value, terms)
    wrong: list[Violation] = []
    if not (asked or stated):
        guess, wrong = _objective_meant(result, terms)
        goal = guess or goal
        if guess is None:
            result = _without_claims(result)
    value = goal.value(instance, result.schedule) if asked and asked.is_own else _sum(goal, terms)
    if value == math.inf:
        forbidden = Violation("forbidden", f"{goal} forbids this schedule")
        return Finding(False, [forbidden], goal, None, terms)
    # A result's value and bound speak of its own objective, whichever other is asked for.
    meant = stated if stated and not (stated.is_own and goal.is_own) else goal
    if meant.is_own and not goal.is_own:
        warnings.warn(f"the result's value under {meant} is unchecked", stacklevel=1)
    wrong += _wrong_figures(instance, result, meant, value if meant is goal else _sum(meant, terms))
    if (cost := (result.terms or {}).get("cost")) not in (None, actual := COST.of_terms(terms)):
        wrong.append(
            Violation("figures", f"cost is given as {cost}, and the schedule has {actual}")
        )
    return Finding(True, wrong, goal, value, terms)


def _sum(objective: Objective, terms: Mapping[str, Exact]) -> float | None:
    return None if objective.is_own else objective.of_terms(terms)


def _without_claims(result: Result) -> Result:
    bare = replace(result, value=None, lower_bound=None)
    return replace(bare, status="feasible") if result.status == "optimal" else bare


def _wrong_figures(
    instance: Instance, result: Result, objective: Objective, value: float | None
) -> list[Violation]:
    wrong = [
        replace(each, message=f"{each.message} (the objective is {objective})")
        if each.rule != "figures" or each.message.startswith("value")
        else each
        for each in check_figures(instance, result.schedule, vars(result), lambda terms: value)
    ]
    if result.status == "infeasible":
        wrong.append(Violation("status", "called infeasible, and its own schedule is feasible"))
    return wrong


def _objective_meant(
    result: Result, terms: Mapping[str, Exact]
) -> tuple[Objective | None, list[Violation]]:
    """For a result that names none: the first term, or the cost, that its value equals."""
    advice = 'name it with --objective, or as "objective" in the result'
    if result.value is None:
        if result.lower_bound is not None or result.status == "optimal":
            warnings.warn(
                f"the result has no objective, so its bound and status are unchecked: {advice}",
                stacklevel=1,
            )
        return None, []
    figures = {name: plain(term) for name, term in terms.items()} | {"cost": COST.of_terms(terms)}
    if name := next((name for name, figure in figures.items() if figure == result.value), None):
        warnings.warn(
            f"the result has no objective. Its value equals the schedule's {name}, and is taken "
            f"as that; otherwise, {advice}",
            stacklevel=1,
        )
        return as_objective(name), []
    listed = ", ".join(f"{name} {figure}" for name, figure in figures.items())
    message = (
        f"value is given as {result.value} with no objective, and is none of {listed}: {advice}"
    )
    return None, [Violation("figures", message)]
