"""Results, fronts and the verdicts of `check`, as text and as JSON."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from experiments.exhibits.escaping import one_line
from experiments.exhibits.timetable import shown_as_harbour, shown_terms
from models.contract.front import Front
from models.contract.result import Result, utilisation_of
from models.problem.checker import Violation, checked_terms, why_no_terms
from models.problem.decimals import Exact, plain
from models.problem.errors import counted
from models.problem.instance import Instance
from models.problem.objectives import COST, as_objective
from models.problem.terms import Terms, cost_parts, makespan, total_waiting
from workbench.certificates import check_certificate
from workbench.checks import Finding, check_front, is_unchecked, objectives_of
from workbench.cli.terminal import print_table
from workbench.files.contents.schedules import resource_table, result_tables
from workbench.method_table import METHODS
from workbench.methods import takes

Verdict = tuple[dict[str, Any], str]
"""What `check` found, as JSON and as text."""

_TEXT_COLUMNS = ("ship", "from", "to", "tugs", "tug", "base", "waited_for", "resource")
_PROVERS = ("auto", "cpsat", "milp")
_CLAIMS = {
    "complete": "it is complete",
    "proven": "points are Pareto-optimal",
    "bounds": "its bounds hold for every schedule",
}


def print_result(instance: Instance, result: Result, edited: bool = False) -> None:
    """An `edited` result is that of a model with `extend`, and its proofs are of that model."""
    if result.schedule:
        print_schedule(instance, result)
    print(f"{result.method}: {_standing(result, edited)} {_effort(result)}.")
    if result.found_by not in (None, result.method):
        print(f"{result.found_by} found the schedule, and {result.method} did not improve on it.")
    if not result.schedule:
        print(explanation(result, instance))


def print_schedule(instance: Instance, result: Result) -> None:
    """Tables of ships, of tugs and of any resources, and the schedule's figures."""
    harbour = shown_as_harbour(instance, result.objective)
    tables = result_tables(instance, result)
    tables += [resource_table(instance, result.schedule)] if instance.resources else []
    for table in tables:
        shown = _without_empty_columns(table) if harbour else table
        print_table(shown, [k for k, name in enumerate(shown[0]) if name in _TEXT_COLUMNS])
        print()
    print(f"Makespan {_figures(instance, result).removeprefix('makespan ')}")


def _figures(instance: Instance, result: Result, with_terms: bool = False) -> str:
    """From the schedule itself, since a result from elsewhere may state none."""
    schedule = result.schedule
    span, waited = makespan(instance, schedule), total_waiting(instance, schedule)
    lines = [f"makespan {span} min, total waiting {waited} min."]
    if shown_as_harbour(instance, result.objective):
        parts = cost_parts(instance, schedule)
        lines.append(
            f"Cost {COST.value(instance, schedule)}: sailing {parts.sailing}, "
            f"working {parts.working}, ships' waiting {parts.waiting}."
        )
        with_terms |= result.objective not in ("makespan", "waiting", "cost")
        with_terms |= "due times" in instance.features
    if with_terms:
        lines.append(f"Terms: {_terms_text(instance, checked_terms(instance, schedule))}.")
    return "\n".join(lines)


def _terms_text(instance: Instance, terms: Mapping[str, Exact]) -> str:
    return ", ".join(f"{name} {plain(terms[name])}" for name in shown_terms(instance))


def explanation(found: Result | Front, instance: Instance) -> str:
    """Why there is no schedule, or what to try. A method is named only if it takes the instance."""
    if found.status == "infeasible":
        return f"No schedule exists: {(found.reason or 'this is proven').rstrip('.')}."
    by_policy = isinstance(found, Result) and found.decisions is not None
    if isinstance(found, Result) and found.reason and not by_policy:  # the method's own advice
        return f"{one_line(found.reason)}; or try a longer --time-limit."
    ways = [] if by_policy or _is_dispatch_rule(found.method) else ["a longer --time-limit"]
    if isinstance(found, Front):
        ways.append("another --method")
    elif not (objective := as_objective(found.objective)).is_own:
        others = (METHODS[name] for name in _PROVERS if name != found.method)
        if other := next((each for each in others if takes(each, objective, instance)), None):
            ways.append(f"--method {other.name}")
    advice = ", or ".join(ways) or "a shorter period, with --from and --to"
    if by_policy:
        return f"{one_line(found.reason or '')} With hindsight, a schedule may exist: try {advice}."
    return f"A schedule may still exist: try {advice}."


def _is_dispatch_rule(method: str) -> bool:
    """It makes one schedule, so more time would not help."""
    return method in METHODS and METHODS[method].start == "refused"


def _effort(found: Result | Front) -> str:
    evaluations = f", {counted(found.evaluations, 'evaluation')}" if found.evaluations else ""
    decisions = ""
    if isinstance(found, Result) and found.decisions:
        each = 1000 * found.seconds / found.decisions
        decisions = f", {counted(found.decisions, 'decision')} of {each:,.1f} ms each"
    return f"({found.seconds:.2f} s{decisions}{evaluations})"


def _standing(result: Result, edited: bool) -> str:
    value, bound = result.value, result.lower_bound
    scope = " under the hybrid rule" if result.method == "rule-exact" else ""
    scope = " in the edited model" if edited else scope
    if result.status == "infeasible":
        return f"the {'edited model' if edited else 'instance'} is infeasible"
    if value is None and result.decisions is not None:
        return "the day has no solution under this policy"
    if value is None:
        limit = "" if _is_dispatch_rule(result.method) else " within the limit"
        return f"no schedule was found{scope or limit}"
    # "fuel + 0.25*waiting 41" would read as a product.
    stated = f"{result.objective}{'' if result.objective.isalpha() else ' ='} {value}"
    if result.status == "optimal":
        return f"{stated} is optimal{scope}"
    if bound is None:
        return f"{stated} is feasible, with no bound known"
    from experiments.statistics.arithmetic import difference  # pandas is slow to import

    gap = difference(value, bound)
    share = f", {100 * gap / bound:.2f}% of the bound" if bound > 0 else ""
    return (
        f"{stated} is feasible; lower bound{scope} {bound}, gap to the bound "
        f"{gap} {as_objective(result.objective).unit}{share}"
    )


def _without_empty_columns(table: Sequence[Sequence[str]]) -> Sequence[Sequence[str]]:
    kept = [column for column in zip(*table, strict=True) if any(column[1:])]
    return list(zip(*kept, strict=True))


def points_table(front: Front, names: Sequence[str] = Terms._fields) -> list[list[str]]:
    """A header, and a row per point: its number, its two values, and the other terms in `names`."""
    others = [name for name in names if name not in front.objectives]
    rows = [["point", *front.objectives, "proven", "found_by", *others]]
    for number, point in enumerate(front.points, start=1):
        proven, terms = "yes" if point.proven else "no", map((point.terms or {}).get, others)
        cells = (number, *point.values, proven, point.found_by, *terms)
        rows.append(["" if cell is None else str(cell) for cell in cells])
    return rows


def print_front(instance: Instance, front: Front) -> None:
    """Its points, and what is proven of them."""
    if front.points:
        print_table(points_table(front, shown_terms(instance)), left=(3, 4))
        print()
    method = f"{front.method}: " if front.method else ""
    print(f"{method}{_front_standing(front)} {_effort(front)}.")
    print(_front_meaning(front) if front.points else explanation(front, instance))
    if front.points and not front.complete:
        for side, name in enumerate(front.objectives):
            alone = [b for b in front.bounds if b.weights[side] > 0 and not b.weights[1 - side]]
            if alone:
                least = max(bound.value / bound.weights[side] for bound in alone)
                print(f"No schedule has {as_objective(name)} below {least:.15g}.")


def _front_meaning(front: Front) -> str:
    if front.complete:
        return "Every schedule is matched or dominated by one of these points."
    if all(point.proven for point in front.points):
        return "These points are Pareto-optimal, but others may be missing."
    return "Points may be missing, and a point that is not proven may be dominated."


def _front_standing(front: Front) -> str:
    if not front.points:
        return "the instance is infeasible" if front.complete else "no schedule was found"
    points = counted(len(front.points), "point")
    if front.complete:
        return f"the front is complete, with {points}"
    proven = sum(point.proven for point in front.points)
    return f"{points}, {proven:,} proven; the front is not known to be complete"


def result_verdict(instance: Instance, result: Result, found: Finding, asked: bool) -> Verdict:
    """Of a checked result. `asked` says that the user named the objective."""
    reason = why_no_terms(instance, result.schedule) if found.terms is None else None
    shares = utilisation_of(instance, result.schedule) if found.feasible else None
    document = {
        "feasible": found.feasible,
        "violations": [violation.to_dict() for violation in found.violations],
        "objective": found.objective.name,
        "value": found.value,
        "terms": found.terms and {name: plain(term) for name, term in found.terms.items()},
        **({"utilisation": shares} if shares else {}),
        **({"why_no_terms": reason} if reason else {}),
    }
    return document, "\n".join(_verdict_lines(instance, result, found, asked))


def _verdict_lines(
    instance: Instance, result: Result, found: Finding, asked: bool
) -> Iterator[str]:
    yield from (one_line(str(violation)) for violation in found.violations)
    name = found.objective.name
    if found.terms is None:
        if result.schedule:
            yield f"No objective can be computed, since {why_no_terms(instance, result.schedule)}."
        return
    terms = _terms_text(instance, found.terms)
    if not found.feasible:
        yield f"The schedule is not feasible. Objective terms as given: {terms}."
    elif found.violations:
        yield f"The schedule meets every constraint. Objective terms: {terms}."
    else:
        named = replace(result, objective=name)
        yield f"The schedule is feasible: {_figures(instance, named, with_terms=True)}"
        if shares := utilisation_of(instance, result.schedule):
            listed = ", ".join(f"{resource} {share:.1%}" for resource, share in shares.items())
            yield one_line(f"Utilisation: {listed}.")
    if found.value is None and not found.violations:
        yield (
            f"The value of {name}, and any constraint in it, is unchecked. To check it, give "
            "--objective FILE.py:FUNCTION."
        )
    elif found.value is not None and (asked or not name.isalpha()):
        yield f"{name} = {found.value}."


def certificate_verdict(instance: Instance, content: Any, objective: str | None) -> Verdict:
    """Of a certificate's JSON, which must speak of `objective` if that is given."""
    broken = check_certificate(instance, content)
    stated, bound = content["objective"], content["lower_bound"]
    if objective is not None and as_objective(objective).key != as_objective(stated).key:
        broken.append(Violation("certificate", f"it is for {stated}, not for {objective}"))
    found = {
        "verified": not broken,
        "objective": stated,
        "lower_bound": bound,
        "violations": [violation.to_dict() for violation in broken],
    }
    sentence = f"The certificate is valid: no schedule has {stated} below {bound}."
    return found, "\n".join(map(str, broken)) or sentence


def front_verdict(instance: Instance, front: Front, objective: str | None) -> Verdict:
    """Of a front. `unconfirmed` lists the claims that rest on a solver's proof."""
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
        f"The front is valid, with {counted(len(front.points), 'point')}: each schedule is "
        "feasible, and no point repeats or dominates another."
    ]
    lines += [
        f"The values of {goal}, and any constraint in it, are unchecked. To check them, give "
        "--objective FILE.py:FUNCTION."
        for goal in unchecked
    ] or [f"The values of {goals[0]} and {goals[1]} are right."]
    if found["unconfirmed"]:
        said = ", and that ".join(_CLAIMS[claim] for claim in claims if claims[claim])
        lines.append(f"The file states that {said}. Only a solver can confirm that.")
    return found, "\n".join(map(str, broken) if broken else lines)
