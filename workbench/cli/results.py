"""A result on the terminal: its tables, its figures, and what is known of it."""

from collections.abc import Mapping, Sequence

from experiments.exhibits.timetable import shown_as_harbour
from experiments.statistics.arithmetic import difference
from models.contract.result import Result
from models.problem.checker import checked_terms
from models.problem.decimals import Exact, plain
from models.problem.instance import Instance
from models.problem.objectives import COST, as_objective
from models.problem.terms import cost_parts, makespan, total_waiting
from workbench.cli.terminal import print_table
from workbench.files.contents.schedules import result_tables
from workbench.method_table import METHODS
from workbench.methods import takes

_TEXT_COLUMNS = ("ship", "from", "to", "tugs", "tug", "base")
_PROVERS = ("auto", "cpsat", "milp")


def print_result(instance: Instance, result: Result, edited: bool = False) -> None:
    """An `edited` result is that of a model with `extend`, and its proofs are of that model."""
    if result.schedule:
        print_schedule(instance, result)
    effort = f", {result.evaluations:,} evaluations" if result.evaluations else ""
    print(f"{result.method}: {_standing(result, edited)} ({result.seconds:.2f} s{effort}).")
    if result.found_by not in (None, result.method):
        print(f"{result.found_by} found the schedule, and {result.method} did not improve on it.")
    if not result.schedule:
        print(explanation(result, instance))


def print_schedule(instance: Instance, result: Result) -> None:
    harbour = shown_as_harbour(instance, result.objective)
    for table in result_tables(instance, result):
        shown = _without_empty_columns(table) if harbour else table
        print_table(shown, [k for k, name in enumerate(shown[0]) if name in _TEXT_COLUMNS])
        print()
    print(f"Makespan {figures(instance, result).removeprefix('makespan ')}")


def figures(instance: Instance, result: Result, with_terms: bool = False) -> str:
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
    if with_terms:
        lines.append(f"Terms: {terms_text(checked_terms(instance, schedule))}.")
    return "\n".join(lines)


def terms_text(terms: Mapping[str, Exact]) -> str:
    return ", ".join(f"{name} {plain(term)}" for name, term in terms.items())


def explanation(result: Result, instance: Instance | None = None) -> str:
    """Why there is no schedule, or what to try: given the instance, only a method that takes it."""
    if result.status == "infeasible":
        return f"No schedule exists: {(result.reason or 'that is proven').rstrip('.')}."
    ways = [] if result.method == "fcfs" else ["a longer --time-limit"]
    objective = as_objective(result.objective)
    others = (name for name in _PROVERS if name != result.method and not objective.is_own)
    able = (
        name for name in others if instance is None or takes(METHODS[name], objective, instance)
    )
    if other := next(able, None):
        ways.append(f"--method {other}")
    advice = ", or ".join(ways) or "a shorter period, with --from and --to"
    return f"That is no proof that none exists: try {advice}."


def _standing(result: Result, edited: bool) -> str:
    value, bound = result.value, result.lower_bound
    scope = " under the hybrid rule" if result.method == "rule-exact" else ""
    scope = " in the edited model" if edited else scope
    if result.status == "infeasible":
        return f"the {'edited model' if edited else 'instance'} is infeasible"
    if value is None:
        limit = "" if result.method == "fcfs" else " within the limit"
        return f"no schedule was found{scope or limit}"
    # "fuel + 0.25*waiting 41" would read as a product.
    stated = f"{result.objective}{'' if result.objective.isalpha() else ' ='} {value}"
    if result.status == "optimal":
        return f"{stated} is optimal{scope}"
    if bound is None:
        return f"{stated} is feasible, with no bound known"
    gap = difference(value, bound)
    share = f", {100 * gap / bound:.2f}%" if bound > 0 else ""
    return (
        f"{stated} is feasible; lower bound{scope} {bound}, gap to the bound "
        f"{gap} {as_objective(result.objective).unit}{share}"
    )


def _without_empty_columns(table: Sequence[Sequence[str]]) -> Sequence[Sequence[str]]:
    kept = [column for column in zip(*table, strict=True) if any(column[1:])]
    return list(zip(*kept, strict=True))
