"""The verdict of `check`, as JSON and as text."""

import math
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from models.contract.front import Front
from models.contract.result import Result
from models.problem.checker import Violation, check_schedule, checked_terms
from models.problem.decimals import plain
from models.problem.errors import InputError
from models.problem.instance import Instance
from models.problem.objectives import as_objective
from workbench import api
from workbench.certificates import check_certificate
from workbench.cli.points import counted_points
from workbench.cli.results import figures
from workbench.front_checks import check_front, is_front, is_unchecked, objectives_of
from workbench.methods import find_objective

_CLAIMS = {
    "complete": "it is complete",
    "proven": "points are proven",
    "bounds": "its bounds hold for every schedule",
}


def verdict(instance: Instance, result: Result, objective: str | None) -> dict[str, Any]:
    """`feasible` is about the schedule alone, and `violations` has wrong figures too.

    `terms` and `value` are computed here, and are None where they cannot be.
    """
    goal = (
        as_objective(result.objective) if objective is None else find_objective(objective, Path())
    )
    violations = api.check(instance, result, objective)
    terms = value = None
    if result.schedule and not check_schedule(instance, result.schedule):
        exact = checked_terms(instance, result.schedule)
        terms = {name: plain(term) for name, term in exact.items()}
        if not goal.is_own:
            value = goal.of_terms(exact)
        elif objective is not None:
            value = goal.value(instance, result.schedule)
    return {
        "feasible": terms is not None and value != math.inf,
        "violations": [asdict(violation) for violation in violations],
        "objective": goal.name,
        "value": None if value == math.inf else value,
        "terms": terms,
    }


def print_verdict(instance: Instance, result: Result, found: dict[str, Any], asked: bool) -> None:
    """`asked` says that the user named the objective."""
    for violation in found["violations"]:
        print(f"{violation['rule']}: {violation['message']}")
    if found["violations"]:
        return
    name, value = found["objective"], found["value"]
    print(f"The schedule is feasible: {figures(instance, replace(result, objective=name))}")
    if value is None:
        print(
            f"The value is unchecked, and so is any constraint of {name}: give that function as "
            "--objective FILE.py:FUNCTION."
        )
    elif asked or not name.isalpha():
        print(f"{name} = {value}.")


def certificate_verdict(
    instance: Instance, content: Any, objective: str | None
) -> tuple[dict[str, Any], str]:
    """As JSON, and as a sentence."""
    broken = check_certificate(instance, content)
    stated, bound = content["objective"], content["lower_bound"]
    if objective is not None and as_objective(objective).key != as_objective(stated).key:
        broken.append(Violation("certificate", f"it speaks of {stated}, and not of {objective}"))
    found = {
        "verified": not broken,
        "objective": stated,
        "lower_bound": bound,
        "violations": [asdict(violation) for violation in broken],
    }
    sentence = f"The certificate holds: no schedule has {stated} below {bound}."
    return found, "\n".join(map(str, broken)) or sentence


def read_front(content: Any) -> Front:
    if not is_front(content):
        raise InputError("it is no front: save one with tugbench front FILE --json")
    return Front.from_dict(content)


def front_verdict(
    instance: Instance, front: Front, objective: str | None
) -> tuple[dict[str, Any], str]:
    """As JSON, and as text. `unconfirmed` lists the claims that rest on a solver's proof."""
    goals = objectives_of(front, objective)
    broken, unchecked = check_front(instance, front, goals), list(filter(is_unchecked, goals))
    claims = {
        "complete": front.complete,
        "proven": any(point.proven for point in front.points),
        "bounds": bool(front.bounds),
    }
    found = {
        "verified": not broken,
        "objectives": [goal.name for goal in goals],
        "points": len(front.points),
        "violations": [asdict(violation) for violation in broken],
        "unchecked": [goal.name for goal in unchecked],
        "unconfirmed": [claim for claim, is_made in claims.items() if is_made],
    }
    lines = [
        f"The front holds, with {counted_points(len(front.points))}: each schedule is feasible, "
        "and no point is as good as another in both objectives."
    ]
    lines += [
        f"The values of {goal} are unchecked, and so is any constraint of it: give that function "
        "as --objective FILE.py:FUNCTION."
        for goal in unchecked
    ] or [f"The values of {goals[0]} and {goals[1]} are right."]
    if found["unconfirmed"]:
        said = ", and that ".join(_CLAIMS[claim] for claim in claims if claims[claim])
        lines.append(f"It says that {said}. That is a solver's proof, which check cannot confirm.")
    return found, "\n".join(map(str, broken) if broken else lines)
