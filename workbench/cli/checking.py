"""The verdict of `check`, as JSON and as text."""

import math
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from models.contract.result import Result
from models.problem.checker import Violation, check_schedule, checked_terms
from models.problem.decimals import plain
from models.problem.instance import Instance
from models.problem.objectives import as_objective
from workbench import api
from workbench.certificates import check_certificate
from workbench.cli.results import figures
from workbench.methods import find_objective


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
