"""The commands `solve`, `check` and `methods`."""

import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from models.problem.errors import InputError
from workbench.cli import runs
from workbench.cli.reading import Objective, takes_instance
from workbench.cli.terminal import FAILED, INTERRUPTED, tell

if TYPE_CHECKING:
    from models.problem.instance import Instance


@takes_instance
def solve(
    instance: "Instance",
    context: typer.Context,
    method: Annotated[
        str, Option(metavar="NAME", help="See `tugbench methods`; or FILE.py:FUNCTION.")
    ] = "auto",
    objective: Objective = "makespan",
    seed: Annotated[int, runs.Seed] = 0,
    time_limit: runs.TimeLimit = None,
    evaluations: runs.Evaluations = None,
    threads: runs.Threads = None,
    param: runs.Params = None,
    start: Annotated[
        str | None, Option(metavar="FILE", help="A first schedule to improve on: JSON or a table.")
    ] = None,
    certificate: Annotated[
        Path | None, Option(metavar="FILE", help="Write the prices that prove a lower bound.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the result as JSON.")] = False,
    gantt: runs.Gantt = None,
    csv: runs.ShipsCsv = None,
    tugs_csv: runs.TugsCsv = None,
    gantt_window: runs.GanttWindow = None,
    schedule_column: runs.ScheduleColumns = None,
    schedule_sheet: runs.ScheduleSheet = None,
    schedule_unit: runs.ScheduleUnit = None,
) -> None:
    """Schedule one instance or call list. Ctrl-C prints the best schedule so far.

    Examples:
      tugbench solve paper:small/5x4-1111 --method idpso --seed 1
      tugbench solve calls.csv --fleet 2600x2,4000x3 --objective waiting
      tugbench solve harbour:small/h6x3 --objective "fuel + 0.25*waiting"
    """
    from models.contract.method import Interrupted
    from workbench import api
    from workbench.cli.results import explanation, print_result

    runs.check_gantt(instance, gantt, gantt_window)
    params = runs.read_params(param, "repair=trim")
    limits: dict[str, Any] = {
        "time_limit": time_limit,
        "evaluations": evaluations,
        "threads": threads,
        "certificate": certificate,
    }
    reading = runs.schedule_options(context.params)
    if start is None and (schedule_column or schedule_sheet or schedule_unit):
        raise InputError(
            "the flags --schedule-... are for the table of --start: give that, or leave them out"
        )
    first = None if start is None else api.stated_result(instance, start, **reading)
    try:
        result = api.solve(
            instance, method, objective=objective, seed=seed, params=params, start=first, **limits
        )
        code = 0 if result.schedule else FAILED
    except Interrupted as stop:
        result, code = stop.result, INTERRUPTED
        tell("interrupted: this is the best so far")
    try:
        if result.schedule:
            runs.write_schedule(instance, result, gantt, csv, tugs_csv, gantt_window)
    finally:
        if as_json:
            print(json.dumps(result.to_dict()))
            if not result.schedule:
                tell(f"{result.status}. {explanation(result, instance)}")
        else:
            print_result(instance, result, method.strip().lower() == "milp" and "extend" in params)
    if code:
        raise typer.Exit(code)


@takes_instance
def check(
    instance: "Instance",
    context: typer.Context,
    result: Annotated[
        str,
        Argument(
            metavar="SCHEDULE",
            help="A table (CSV, TSV, xlsx); the JSON of `solve` or `front`; or a certificate.",
        ),
    ],
    objective: Annotated[
        str | None,
        Option(
            metavar="SUM|FILE.py:FUNCTION",
            help="Give the value under this. A function of yours is loaded only if given here.",
        ),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the verdict as JSON.")] = False,
    gantt: runs.Gantt = None,
    gantt_window: runs.GanttWindow = None,
    schedule_column: runs.ScheduleColumns = None,
    schedule_sheet: runs.ScheduleSheet = None,
    schedule_unit: runs.ScheduleUnit = None,
) -> None:
    """Check a schedule or a front, and name each broken rule; or verify a certificate.

    Examples:
      tugbench check instance.json result.json
      tugbench check instance.json actual.csv --objective cost --gantt actual.pdf
      tugbench check instance.json result.json --objective mine.py:fairness --json
    """
    from workbench.certificates import is_certificate
    from workbench.cli import checking
    from workbench.files.cells.documents import located
    from workbench.files.contents.results import as_result, read_stated
    from workbench.front_checks import is_front
    from workbench.methods import find_objective
    from workbench.result_checks import check_result

    runs.check_gantt(instance, gantt, gantt_window)
    content = read_stated(instance, result, **runs.schedule_options(context.params))
    if gantt and (is_certificate(content) or is_front(content)):
        raise InputError(f"--gantt draws one schedule, and {result} is a front or a certificate")
    if is_certificate(content):
        with located(result):
            found, text = checking.certificate_verdict(instance, content, objective)
        print(json.dumps(found) if as_json else text)
    elif is_front(content):
        with located(result):
            front = checking.read_front(content)
        found, text = checking.front_verdict(instance, front, objective)
        print(json.dumps(found) if as_json else text)
    else:
        with located(result):
            stated = as_result(content)
        asked = None if objective is None else find_objective(objective, Path())
        finding = check_result(instance, stated, asked)
        found = checking.verdict(instance, stated, finding)
        if as_json:
            print(json.dumps(found))
        else:
            checking.print_verdict(instance, stated, finding, asked is not None)
        if gantt and finding.terms is None:
            tell(f"{gantt} is not drawn, since {found['why_no_terms']}")
        elif gantt:
            drawn = replace(stated, objective=finding.objective.name)
            runs.write_schedule(instance, drawn, gantt, None, None, gantt_window)
    if found["violations"]:
        raise typer.Exit(FAILED)


def methods() -> None:
    """List the built-in methods, with their parameters.

    Example:
      tugbench methods
    """
    from workbench.method_table import FRONT_METHODS, METHODS
    from workbench.parameters import describe_parameters

    for heading, table in (("", METHODS), ("\nFor two objectives, with front:\n", FRONT_METHODS)):
        print(heading, end="")
        for name, entry in table.items():
            print(f"{name:<14}{entry.summary}")
            for line in describe_parameters(entry.parameters()):
                print(f"{'':<16}{line}")
