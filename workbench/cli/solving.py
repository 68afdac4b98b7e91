"""The commands `solve`, `check`, `methods` and `front`."""

import json
import shlex
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from models.problem.errors import InputError
from workbench.cli import runs
from workbench.cli.inputs import Objective, takes_instance
from workbench.cli.terminal import FAILED, INTERRUPTED, tell

if TYPE_CHECKING:
    from models.contract.front import Front
    from models.contract.result import Result
    from models.problem.instance import Instance


@takes_instance
def solve(
    instance: "Instance",
    context: typer.Context,
    method: runs.Method = "auto",
    command: Annotated[
        str | None,
        Option(
            metavar="WORDS",
            help='Your own program as the method: "./solver {instance} {result} {seed}".',
        ),
    ] = None,
    objective: Objective = "makespan",
    seed: Annotated[int, runs.Seed] = 0,
    time_limit: runs.TimeLimit = None,
    evaluations: runs.Evaluations = None,
    threads: runs.Threads = None,
    param: runs.Params = None,
    start: Annotated[
        str | None,
        Option(metavar="FILE", help="An initial schedule to improve, as JSON or a table."),
    ] = None,
    certificate: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write a proof of a lower bound, which `check` can verify."),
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
    """Schedule one instance or list of ship calls.

    Ctrl-C stops the search and prints the best schedule so far.

    Examples:
      tugbench solve paper:small/5x4-1111 --method idpso --seed 1
      tugbench solve calls.csv --fleet 2600x2,4000x3 --objective waiting
      tugbench solve harbour:small/h6x3 --objective "fuel + 0.25*waiting"
    """
    from models.contract.method import Interrupted
    from workbench import api
    from workbench.cli.printing import explanation, print_result

    runs.check_gantt(instance, gantt, gantt_window)
    params = runs.read_params(param, "repair=trim")
    chosen = method if command is None else _words(command, method)
    limits: dict[str, Any] = {
        "time_limit": time_limit,
        "evaluations": evaluations,
        "threads": threads,
        "certificate": certificate,
    }
    reading = runs.schedule_options(context.params)
    if start is None and (schedule_column or schedule_sheet or schedule_unit):
        raise InputError(
            "the --schedule-... flags describe the file of --start: add it, or leave them out"
        )
    first = None if start is None else api.stated_result(instance, start, **reading)
    try:
        result = api.solve(
            instance, chosen, objective=objective, seed=seed, params=params, start=first, **limits
        )
        code = 0 if result.schedule else FAILED
    except Interrupted as stop:
        result, code = stop.result, INTERRUPTED
        tell("interrupted: this is the best schedule so far")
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
            if command is not None and result.evaluations:
                print("The number of evaluations is the program's own claim.")
    if code:
        raise typer.Exit(code)


def _words(command: str, method: str) -> list[str]:
    """Quotes group words as in a shell, and nothing else is special."""
    if method != "auto":
        raise InputError("--command is itself the method: leave out --method")
    try:
        return shlex.split(command)
    except ValueError as error:
        raise InputError(f"--command cannot be split into words: {str(error).lower()}") from None


@takes_instance
def check(
    instance: "Instance",
    context: typer.Context,
    result: Annotated[
        str,
        Argument(
            metavar="SCHEDULE",
            help="A table (CSV, TSV, xlsx), the JSON of `solve` or `front`, or a certificate.",
        ),
    ],
    objective: Annotated[
        str | None,
        Option(
            metavar="SUM|FILE.py:FUNCTION",
            help="The objective to evaluate. Your own function is run only if you name it here.",
        ),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the verdict as JSON.")] = False,
    gantt: runs.Gantt = None,
    gantt_window: runs.GanttWindow = None,
    schedule_column: runs.ScheduleColumns = None,
    schedule_sheet: runs.ScheduleSheet = None,
    schedule_unit: runs.ScheduleUnit = None,
) -> None:
    """Check a schedule, a Pareto front or a certificate.

    Each violated constraint is listed.

    Examples:
      tugbench check instance.json result.json
      tugbench check instance.json actual.csv --objective cost --gantt actual.pdf
      tugbench check instance.json result.json --objective mine.py:fairness --json
    """
    from models.contract.front import Front
    from workbench.certificates import is_certificate
    from workbench.checks import check_result, is_front
    from workbench.cli import printing
    from workbench.files.cells.documents import located
    from workbench.files.contents.results import as_result, read_stated
    from workbench.methods import find_objective

    runs.check_gantt(instance, gantt, gantt_window)
    content = read_stated(instance, result, **runs.schedule_options(context.params))
    if gantt and (is_certificate(content) or is_front(content)):
        raise InputError(f"--gantt draws one schedule, and {result} is a front or a certificate")
    drawn = None
    if is_certificate(content):
        with located(result):
            found, text = printing.certificate_verdict(instance, content, objective)
    elif is_front(content):
        with located(result):
            saved = Front.from_dict(content)
        found, text = printing.front_verdict(instance, saved, objective)
    else:
        with located(result):
            stated = as_result(content)
        asked = None if objective is None else find_objective(objective, Path())
        finding = check_result(instance, stated, asked)
        found, text = printing.result_verdict(instance, stated, finding, asked is not None)
        drawn = replace(stated, objective=finding.objective.name) if finding.terms else None
    print(json.dumps(found) if as_json else text)
    if gantt and drawn:
        runs.write_schedule(instance, drawn, gantt, None, None, gantt_window)
    elif gantt:
        tell(f"{gantt} is not drawn, since {found['why_no_terms']}")
    if found["violations"]:
        raise typer.Exit(FAILED)


def methods() -> None:
    """List the built-in methods and their parameters.

    Each parameter is shown with its default, followed by any other choices. The exception is
    reading=paper, which selects the settings that best reproduce the paper's Table 6.

    Example:
      tugbench methods
    """
    from workbench.method_table import FRONT_METHODS, METHODS
    from workbench.parameters import describe_parameters

    for heading, table in (
        ("", METHODS),
        ("\nFor two objectives (tugbench front):\n", FRONT_METHODS),
    ):
        print(heading, end="")
        for name, entry in table.items():
            print(f"{name:<14}{entry.summary}")
            for line in describe_parameters(entry.parameters()):
                print(f"{'':<16}{line}")


@takes_instance
def front(
    instance: "Instance",
    objectives: Annotated[
        str | None,
        Option(metavar="A,B", help="Two objectives, as for `solve`; fuel,waiting by default."),
    ] = None,
    method: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="A name from `tugbench methods`, or your own FILE.py:FUNCTION; auto by default.",
        ),
    ] = None,
    seed: Annotated[int | None, runs.Seed] = None,
    time_limit: runs.TimeLimit = None,
    evaluations: runs.Evaluations = None,
    threads: runs.Threads = None,
    param: runs.Params = None,
    load: Annotated[
        str | None,
        Option(metavar="FRONT.json", help="Read a front saved with --json, instead of solving."),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the front as JSON.")] = False,
    csv: Annotated[
        Path | None, Option(metavar="FILE", help="Write a CSV file with a row per point.")
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the front: .pdf, .svg or .png.")
    ] = None,
    point: Annotated[
        int | None,
        Option(
            metavar="N",
            help="The point whose schedule to show or write: 1 is the first, and -1 the last.",
        ),
    ] = None,
    result: Annotated[
        Path | None, Option(metavar="FILE", help="Write that point's schedule as a JSON result.")
    ] = None,
    gantt: runs.Gantt = None,
    ships_csv: runs.ShipsCsv = None,
    tugs_csv: runs.TugsCsv = None,
    gantt_window: runs.GanttWindow = None,
) -> None:
    """Find the Pareto front of two objectives.

    Ctrl-C stops the search and prints the points so far.

    Examples:
      tugbench front harbour:small/h6x3 --objectives tugs,waiting --plot front.pdf
      tugbench front harbour:small/h6x3 --objectives fuel,waiting --json > front.json
      tugbench front harbour:small/h6x3 --load front.json --point 2 --gantt point.pdf
    """
    from workbench.files.cells.output import check_target, write_text

    of_point = {"result": result, "gantt": gantt, "ships-csv": ships_csv, "tugs-csv": tugs_csv}
    targets = [path for path in (csv, plot, *of_point.values()) if path]
    _check_point(point, [flag for flag, path in of_point.items() if path], as_json)
    if plot:
        check_target(plot, suffixes=runs.FIGURE_SUFFIXES)
    runs.check_gantt(instance, gantt, gantt_window)
    task: dict[str, Any] = {
        "objectives": objectives,
        "method": method,
        "seed": seed,
        "time_limit": time_limit,
        "evaluations": evaluations,
        "threads": threads,
        "params": runs.read_params(param, "population=50") or None,
    }
    task = {name: value for name, value in task.items() if value is not None}
    found, code = _solved(instance, task) if load is None else (_loaded(instance, load, task), 0)
    shown = None
    try:
        if found.points:
            _write_front(found, csv, plot)
        elif targets:
            tell("no file is written, since the front has no point")
        if found.points and point is not None:
            chosen = _chosen(found, point)
            if result:
                write_text(result, json.dumps(chosen.to_dict()) + "\n")
            runs.write_schedule(instance, chosen, gantt, ships_csv, tugs_csv, gantt_window)
            shown = None if any(of_point.values()) else chosen
    except InputError as error:
        if code != INTERRUPTED:
            raise
        tell(f"error: {error}")
    finally:  # a file that fails must not cost the run
        _print(instance, found, shown, as_json)
    if code or not found.points:
        raise typer.Exit(code or FAILED)


def _check_point(point: int | None, flags: list[str], as_json: bool) -> None:
    if point is None and flags:
        raise InputError(f"--{flags[0]} needs one point of the front: choose it with --point N")
    if point == 0:
        raise InputError("--point counts from 1, as the table does; -1 is the last")
    if point is not None and as_json and not flags:
        raise InputError("--json prints the whole front: write the point with --result FILE")


def _solved(instance: "Instance", task: dict[str, Any]) -> tuple["Front", int]:
    from models.contract.method import FrontInterrupted
    from workbench import api

    try:
        return api.front(instance, **task), 0
    except FrontInterrupted as stop:
        tell("interrupted: these are the points so far")
        return stop.front, INTERRUPTED


def _loaded(instance: "Instance", path: str, task: dict[str, Any]) -> "Front":
    from models.contract.front import Front
    from workbench import api
    from workbench.checks import is_front
    from workbench.files.cells.documents import located, read_json

    if task:
        flag = next(iter(task)).replace("_", "-").replace("params", "param")
        raise InputError(f"--load solves nothing, so --{flag} has no effect: leave out one of them")
    content = read_json(Path(path))
    with located(path):
        if not is_front(content):
            raise InputError("it is not a front: save one with tugbench front FILE --json")
        saved = Front.from_dict(content)
        if saved.points and (faults := api.check(instance, saved)):
            raise InputError(
                f"it is not a front of this instance ({faults[0].message}). Give the instance as "
                "you did when it was solved; tugbench check lists every violation"
            )
    return saved


def _chosen(found: "Front", point: int) -> "Result":
    from models.problem.errors import counted

    if abs(point) > len(found.points):
        count = counted(len(found.points), "point")
        raise InputError(f"there is no point {point}, since the front has {count}")
    return found.result(point - 1 if point > 0 else point)


def _write_front(found: "Front", csv: Path | None, plot: Path | None) -> None:
    from workbench.cli.printing import points_table

    if csv:
        from workbench.files.contents.schedules import write_csv

        write_csv(csv, points_table(found))
    if plot:
        from experiments.exhibits.figures import style
        from experiments.exhibits.figures.fronts import draw_fronts

        name = f"{found.method} ({'complete' if found.complete else 'partial'})"
        size = style.size_for([name], style.COLUMN)
        runs.write_figure(plot, style.drawn(lambda ax: draw_fronts(ax, {name: found}, None), size))


def _print(instance: "Instance", found: "Front", shown: "Result | None", as_json: bool) -> None:
    from workbench.cli.printing import explanation, print_front, print_schedule

    if as_json:
        print(json.dumps(found.to_dict()))
        if not found.points:
            tell(f"{found.status}. {explanation(found, instance)}")
        return
    print_front(instance, found)
    if shown:
        print()
        print_schedule(instance, shown)
