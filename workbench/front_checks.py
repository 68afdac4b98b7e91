"""Checking a front: each point by itself, and the points against each other and the bounds."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from models.contract.front import Front, Point
from models.problem.checker import Violation, check_figures, check_schedule, checked_terms
from models.problem.decimals import unrounded_at_most
from models.problem.errors import InputError
from models.problem.instance import Instance
from models.problem.objectives import Objective, OwnObjective, as_objective
from workbench.methods import find_objective


def is_front(content: object) -> bool:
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
    return isinstance(objective, OwnObjective) and objective.function is None


def check_front(
    instance: Instance, front: Front, objectives: Sequence[Objective]
) -> list[Violation]:
    """Points are counted from 1. What is called proven, complete or a bound is only contradicted,
    never confirmed."""
    if not front.points:
        return [Violation("no-schedule", _why_unchecked(front))]
    found = [
        Violation(fault.rule, f"point {number}: {fault.message}")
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
    terms = checked_terms(instance, point.schedule)
    for goal, stated in zip(goals, point.values, strict=True):
        if is_unchecked(goal):
            continue
        value = goal.value(instance, point.schedule) if goal.is_own else goal.of_terms(terms)
        if value == math.inf:
            found.append(Violation("forbidden", f"{goal} forbids this schedule"))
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
