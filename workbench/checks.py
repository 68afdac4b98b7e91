"""Checking what a result or a front states: its schedules, its figures and its claims."""

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from experiments.exhibits.timetable import shown_terms
from models.contract.front import Front, Point
from models.contract.result import Result, utilisation_of
from models.problem.checker import (
    Violation,
    check_figures,
    check_schedule,
    checked_terms,
    why_no_terms,
)
from models.problem.decimals import Exact, plain, unrounded_at_most
from models.problem.errors import InputError
from models.problem.instance import Instance
from models.problem.objectives import COST, MAKESPAN, Breach, Objective, OwnObjective, as_objective
from models.problem.schedule import Schedule
from workbench.files.contents.results import UNNAMED
from workbench.methods import find_objective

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
    """Check a schedule, and each figure under the objective that it belongs to.

    `asked` is the objective that the user named, if any. Code is never loaded because a result
    names it: the result may be somebody else's.
    """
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
        guess, wrong = _objective_meant(instance, result, terms)
        goal = guess or goal
        if guess is None:
            result = _without_claims(result)
    value = goal.value(instance, result.schedule) if asked and asked.is_own else _sum(goal, terms)
    if value == math.inf:
        return Finding(False, [_forbidden(goal, instance, result.schedule)], goal, None, terms)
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


def _forbidden(goal: Objective, instance: Instance, schedule: Schedule) -> Violation:
    message = f"{goal} forbids this schedule"
    if isinstance(score := goal.score(instance, schedule), Breach):
        return Violation("forbidden", f"{message}: its violation is {score.amount}")
    return Violation("forbidden", message)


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
    return [*wrong, *_wrong_utilisation(instance, result)]


def _wrong_utilisation(instance: Instance, stated: Result | Point) -> Iterator[Violation]:
    actual = utilisation_of(instance, stated.schedule) or {}
    for name, share in (stated.utilisation or {}).items():
        said = f"the utilisation of {name} is given as {share}"
        if name not in actual:
            yield Violation("figures", f"{said}, and the instance has no such resource")
        elif not math.isclose(share, actual[name]):  # another program may divide in another order
            yield Violation(
                "figures", f"{said}, and the schedule has {actual[name]}", resource=name
            )


def _objective_meant(
    instance: Instance, result: Result, terms: Mapping[str, Exact]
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
    figures = {name: plain(terms[name]) for name in shown_terms(instance)}
    figures["cost"] = COST.of_terms(terms)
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


def is_front(content: object) -> bool:
    """Whether a JSON document is a front, and not a result."""
    return isinstance(content, Mapping) and "points" in content and "schedule" not in content


def objectives_of(front: Front, given: Any = None) -> list[Objective]:
    """The front's own, or the two that are given; or one function, in the place of its name.

    Code is never loaded because a front names it: the front may be somebody else's.
    """
    stated = [as_objective(name) for name in front.objectives]
    if given is None:
        return stated
    parts = [part.strip() for part in given.split(",")] if isinstance(given, str) else given
    parts = parts if isinstance(parts, Sequence) else [parts]
    found = [find_objective(part, Path()) for part in parts]
    if len(found) == 2:
        return found
    if len(found) == 1 and found[0].is_own and sum(each.is_own for each in stated) == 1:
        return [found[0] if each.is_own else each for each in stated]
    raise InputError(f"a front is checked under two objectives, as in {','.join(front.objectives)}")


def is_unchecked(objective: Objective) -> bool:
    """Whether it is only the name of a user's function, so that no value can be checked."""
    return isinstance(objective, OwnObjective) and objective.function is None


def check_front(
    instance: Instance, front: Front, objectives: Sequence[Objective]
) -> list[Violation]:
    """Check each point by itself, and the points against each other and the bounds.

    Points are counted from 1. What is called proven, complete or a bound is only contradicted,
    never confirmed.
    """
    if not front.points:
        return [Violation("no-schedule", _why_unchecked(front))]
    found = [
        replace(fault, message=f"point {number}: {fault.message}")
        for number, point in enumerate(front.points, start=1)
        for fault in _of_point(instance, point, objectives)
    ]
    if front.status in ("infeasible", "no-solution"):
        found.append(Violation("status", f"called {front.status}, and it has points"))
    return [*found, *_between_points(front), *_below_bounds(front)]


def _why_unchecked(front: Front) -> str:
    if not front.complete:
        return "the front has no point, so there is nothing to check"
    return (
        "the front says that the instance has no schedule. Only a point can be checked, not that "
        "proof: use another exact method to confirm it"
    )


def _of_point(instance: Instance, point: Point, goals: Sequence[Objective]) -> list[Violation]:
    if broken := check_schedule(instance, point.schedule):
        return broken
    found = check_figures(instance, point.schedule, {"terms": point.terms}, lambda terms: None)
    found += _wrong_utilisation(instance, point)
    terms = checked_terms(instance, point.schedule)
    for goal, stated in zip(goals, point.values, strict=True):
        if is_unchecked(goal):
            continue
        value = goal.value(instance, point.schedule) if goal.is_own else goal.of_terms(terms)
        if value == math.inf:
            found.append(_forbidden(goal, instance, point.schedule))
        elif value != stated:
            message = f"{goal} is given as {stated}, and the schedule has {value}"
            found.append(Violation("figures", message))
    return found


def _between_points(front: Front) -> Iterator[Violation]:
    values = front.values
    lowest, *others = order = sorted(range(len(values)), key=values.__getitem__)
    for k in others:
        if values[k][1] < values[lowest][1]:
            lowest = k
        else:
            message = f"point {lowest + 1} is as good as point {k + 1} in both objectives"
            yield Violation("dominated", message)
    if order != sorted(order):
        yield Violation("order", f"the points are not in order of rising {front.objectives[0]}")


def _below_bounds(front: Front) -> Iterator[Violation]:
    for (one, other), least in front.bounds:
        for number, (first, second) in enumerate(front.values, start=1):
            if one * unrounded_at_most(first) + other * unrounded_at_most(second) < least:
                bound = f"{one}*({front.objectives[0]}) + {other}*({front.objectives[1]})"
                yield Violation("bound", f"point {number} is below the bound {least} on {bound}")
