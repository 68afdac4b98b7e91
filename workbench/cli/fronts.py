"""The command `front`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from models.problem.errors import InputError
from workbench.cli import runs
from workbench.cli.reading import takes_instance
from workbench.cli.terminal import FAILED, INTERRUPTED, tell

if TYPE_CHECKING:
    from models.contract.front import Front
    from models.contract.result import Result
    from models.problem.instance import Instance


@takes_instance
def front(
    instance: "Instance",
    objectives: Annotated[
        str | None,
        Option(metavar="A,B", help="Two, each as solve's --objective; fuel,waiting by default."),
    ] = None,
    method: Annotated[
        str | None,
        Option(
            metavar="NAME", help="auto by default. See `tugbench methods`; or FILE.py:FUNCTION."
        ),
    ] = None,
    seed: Annotated[int | None, runs.Seed] = None,
    time_limit: runs.TimeLimit = None,
    evaluations: runs.Evaluations = None,
    threads: runs.Threads = None,
    param: runs.Params = None,
    load: Annotated[
        str | None,
        Option(metavar="FRONT.json", help="Take a front that --json printed, and solve nothing."),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the front as JSON.")] = False,
    csv: Annotated[Path | None, Option(metavar="FILE", help="Write a row per point.")] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the front: .pdf, .svg or .png.")
    ] = None,
    point: Annotated[
        int | None,
        Option(metavar="N", help="A point, from 1 (-1 is the last), for the flags that follow."),
    ] = None,
    result: Annotated[
        Path | None, Option(metavar="FILE", help="Write the point as a result, in JSON.")
    ] = None,
    gantt: runs.Gantt = None,
    ships_csv: runs.ShipsCsv = None,
    tugs_csv: runs.TugsCsv = None,
    gantt_window: runs.GanttWindow = None,
) -> None:
    """Find the schedules that trade one objective for another. Ctrl-C prints the points so far.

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
        raise InputError(f"--{flags[0]} is of one point: choose it with --point N")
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
    from workbench import api
    from workbench.cli.checking import read_front
    from workbench.files.cells.documents import located, read_json

    if task:
        flag = next(iter(task)).replace("_", "-").replace("params", "param")
        raise InputError(f"--load solves nothing, so --{flag} has no effect: leave out one of them")
    content = read_json(Path(path))
    with located(path):
        saved = read_front(content)
        if saved.points and (faults := api.check(instance, saved)):
            raise InputError(
                f"it is no front of this instance ({faults[0].message}). Give the instance as you "
                "did when it was solved; tugbench check names every fault"
            )
    return saved


def _chosen(found: "Front", point: int) -> "Result":
    from workbench.cli.points import counted_points

    if abs(point) > len(found.points):
        count = counted_points(len(found.points))
        raise InputError(f"there is no point {point}, since the front has {count}")
    return found.result(point - 1 if point > 0 else point)


def _write_front(found: "Front", csv: Path | None, plot: Path | None) -> None:
    from workbench.cli.points import points_table

    if csv:
        runs.write_table(csv, points_table(found))
    if plot:
        from experiments.exhibits.figures import style
        from experiments.exhibits.figures.fronts import draw_fronts

        name = f"{found.method} ({'complete' if found.complete else 'partial'})"
        size = style.size_for([name], style.COLUMN)
        runs.write_figure(plot, style.drawn(lambda ax: draw_fronts(ax, {name: found}, None), size))


def _print(instance: "Instance", found: "Front", shown: "Result | None", as_json: bool) -> None:
    from workbench.cli.points import meaning, print_front
    from workbench.cli.results import print_schedule

    if as_json:
        print(json.dumps(found.to_dict()))
        if not found.points:
            tell(f"{found.status}. {meaning(found)}")
        return
    print_front(found)
    if shown:
        print()
        print_schedule(instance, shown)
