"""A result on the terminal: its tables, its figures, and what is known of it."""

from collections.abc import Sequence

from experiments.exhibits.timetable import shown_as_harbour
from models.contract.result import Result
from models.problem.instance import Instance
from models.problem.objectives import as_objective
from models.problem.terms import cost_parts, makespan, total_waiting
from workbench.cli.terminal import print_table
from workbench.files.contents.schedules import result_tables
from workbench.methods import takes

_TEXT_COLUMNS = ("ship", "from", "to", "tugs", "tug", "base")
_PROVERS = ("auto", "cpsat", "milp")


def print_result(instance: Instance, result: Result) -> None:
    if result.schedule:
        harbour = shown_as_harbour(instance, result.objective)
        for table in result_tables(instance, result):
            shown = _without_empty_columns(table) if harbour else table
            print_table(shown, [k for k, name in enumerate(shown[0]) if name in _TEXT_COLUMNS])
            print()
        print(f"Makespan {figures(instance, result).removeprefix('makespan ')}")
    effort = f", {result.evaluations:,} evaluations" if result.evaluations else ""
    print(f"{result.method}: {_standing(result)} ({result.seconds:.2f} s{effort}).")
    if result.found_by not in (None, result.method):
        print(f"{result.found_by} found the schedule, and {result.method} did not improve on it.")
    if not result.schedule:
        print(explanation(result, instance))


def figures(instance: Instance, result: Result) -> str:
    """From the schedule itself, since a result from elsewhere may state none."""
    span, waited = makespan(instance, result.schedule), total_waiting(instance, result.schedule)
    text = f"makespan {span} min, total waiting {waited} min."
    if not shown_as_harbour(instance, result.objective):
        return text
    parts = cost_parts(instance, result.schedule)
    return (
        f"{text}\nCost {sum(parts)}: sailing {parts.sailing}, working {parts.working}, "
        f"ships' waiting {parts.waiting}."
    )


def explanation(result: Result, instance: Instance | None = None) -> str:
    """Why there is no schedule, or what to try: given the instance, only a method that takes it."""
    if result.status == "infeasible":
        return f"No schedule exists: {(result.reason or 'that is proven').rstrip('.')}."
    ways = [] if result.method == "fcfs" else ["a longer --time-limit"]
    objective = as_objective(result.objective)
    others = (name for name in _PROVERS if name != result.method)
    able = (name for name in others if instance is None or takes(name, objective, instance))
    if other := next(able, None):
        ways.append(f"--method {other}")
    advice = ", or ".join(ways) or "a shorter period, with --from and --to"
    return f"That is no proof that none exists: try {advice}."


def _standing(result: Result) -> str:
    value, bound = result.value, result.lower_bound
    scope = " under the hybrid rule" if result.method == "rule-exact" else ""
    if result.status == "infeasible":
        return "the instance is infeasible"
    if value is None:
        limit = "" if result.method == "fcfs" else " within the limit"
        return f"no schedule was found{scope or limit}"
    if result.status == "optimal":
        return f"{result.objective} {value} is optimal{scope}"
    if bound is None:
        return f"{result.objective} {value} is feasible, with no bound known"
    share = f", {100 * (value - bound) / bound:.2f}%" if bound else ""
    return (
        f"{result.objective} {value} is feasible; lower bound{scope} {bound}, gap to the bound "
        f"{value - bound} {as_objective(result.objective).unit}{share}"
    )


def _without_empty_columns(table: Sequence[Sequence[str]]) -> Sequence[Sequence[str]]:
    kept = [column for column in zip(*table, strict=True) if any(column[1:])]
    return list(zip(*kept, strict=True))
