"""The verdict of `check`, as JSON and as text."""

from dataclasses import replace
from typing import Any

from experiments.exhibits.escaping import one_line
from models.contract.front import Front
from models.contract.result import Result
from models.problem.checker import Violation, why_no_terms
from models.problem.decimals import plain
from models.problem.errors import InputError
from models.problem.instance import Instance
from models.problem.objectives import as_objective
from workbench.certificates import check_certificate
from workbench.cli.points import counted_points
from workbench.cli.results import figures, terms_text
from workbench.front_checks import check_front, is_front, is_unchecked, objectives_of
from workbench.result_checks import Finding

_CLAIMS = {
    "complete": "it is complete",
    "proven": "points are proven",
    "bounds": "its bounds hold for every schedule",
}


def verdict(instance: Instance, result: Result, found: Finding) -> dict[str, Any]:
    reason = why_no_terms(instance, result.schedule) if found.terms is None else None
    return {
        "feasible": found.feasible,
        "violations": [violation.to_dict() for violation in found.violations],
        "objective": found.objective.name,
        "value": found.value,
        "terms": found.terms and {name: plain(term) for name, term in found.terms.items()},
        **({"why_no_terms": reason} if reason else {}),
    }


def print_verdict(instance: Instance, result: Result, found: Finding, asked: bool) -> None:
    """`asked` says that the user named the objective."""
    for violation in found.violations:
        print(one_line(str(violation)))
    name = found.objective.name
    if found.terms is None:
        if result.schedule:
            print(f"It has no terms, since {why_no_terms(instance, result.schedule)}.")
        return
    if not found.feasible:
        print(f"The schedule is not feasible. Its terms as given: {terms_text(found.terms)}.")
    elif found.violations:
        print(f"The schedule keeps every rule. Its terms: {terms_text(found.terms)}.")
    else:
        named = replace(result, objective=name)
        print(f"The schedule is feasible: {figures(instance, named, with_terms=True)}")
    if found.value is None and not found.violations:
        print(
            f"The value is unchecked, and so is any constraint of {name}: give that function as "
            "--objective FILE.py:FUNCTION."
        )
    elif found.value is not None and (asked or not name.isalpha()):
        print(f"{name} = {found.value}.")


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
        "violations": [violation.to_dict() for violation in broken],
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
        "violations": [violation.to_dict() for violation in broken],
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
