"""The commands `solve`, `check` and `methods`."""

import contextlib
import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from workbench.cli.reading import Objective, takes_instance
from workbench.cli.terminal import FAILED, INTERRUPTED, pairs, tell

if TYPE_CHECKING:
    from models.contract.result import Result
    from models.problem.instance import Instance


@takes_instance
def solve(
    instance: "Instance",
    method: Annotated[
        str, Option(metavar="NAME", help="See `tugbench methods`; or FILE.py:FUNCTION.")
    ] = "auto",
    objective: Objective = "makespan",
    seed: Annotated[
        int, Option(metavar="N", help="The same seed and evaluations repeat a run.")
    ] = 0,
    time_limit: Annotated[
        float | None, Option(metavar="S", help="Seconds; for auto, 10 by default.")
    ] = None,
    evaluations: Annotated[
        int | None, Option(metavar="N", help="A budget for search methods.")
    ] = None,
    threads: Annotated[
        int | None, Option(metavar="N", help="For exact solvers: 2 for auto, else 1.")
    ] = None,
    param: Annotated[
        list[str] | None, Option(metavar="KEY=VALUE", help="A method's parameter.")
    ] = None,
    start: Annotated[
        str | None, Option(metavar="RESULT.json", help="A first schedule, to improve on.")
    ] = None,
    certificate: Annotated[
        Path | None, Option(metavar="FILE", help="Write the prices that prove a lower bound.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the result as JSON.")] = False,
    gantt: Annotated[
        Path | None, Option(metavar="FILE", help="Draw a chart: .pdf, .svg or .png.")
    ] = None,
    csv: Annotated[Path | None, Option(metavar="FILE", help="Write a row per ship.")] = None,
    tugs_csv: Annotated[Path | None, Option(metavar="FILE", help="Write a row per tug.")] = None,
    gantt_window: Annotated[
        str | None,
        Option(
            metavar="FROM..TO",
            help="The part to draw, in minutes or the port's clock; or whole, or busiest.",
        ),
    ] = None,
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
    from workbench.files.cells.output import check_target

    if gantt:
        check_target(gantt, suffixes=(".pdf", ".svg", ".png"))
    if gantt_window is not None:
        _check_window(instance, gantt, gantt_window)
    params = {key: _typed(text) for key, text in pairs(param, "--param", "repair=trim").items()}
    limits: dict[str, Any] = {
        "time_limit": time_limit,
        "evaluations": evaluations,
        "threads": threads,
        "certificate": certificate,
    }
    for target in filter(None, (gantt, csv, tugs_csv, certificate)):
        check_target(target, [start])
    first = None if start is None else _read_result(start)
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
            _write_files(instance, result, gantt, csv, tugs_csv, gantt_window)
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
    result: Annotated[
        str, Argument(metavar="RESULT.json", help="As `solve --json` prints it; or a certificate.")
    ],
    objective: Annotated[
        str | None,
        Option(
            metavar="SUM|FILE.py:FUNCTION",
            help="Check the value under this. A function of yours is loaded only if given here.",
        ),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the verdict as JSON.")] = False,
) -> None:
    """Check a result against its instance, and name each broken rule; or verify a certificate.

    Examples:
      tugbench check instance.json result.json
      tugbench check instance.json result.json --objective mine.py:fairness --json
    """
    from workbench.certificates import is_certificate
    from workbench.cli.checking import certificate_verdict, print_verdict, verdict
    from workbench.files.cells.documents import located, read_json

    if is_certificate(content := read_json(Path(result))):
        with located(result):
            found, text = certificate_verdict(instance, content, objective)
        print(json.dumps(found) if as_json else text)
    elif as_json:
        print(json.dumps(found := verdict(instance, _read_result(result), objective)))
    else:
        found = verdict(instance, stated := _read_result(result), objective)
        print_verdict(instance, stated, found, objective is not None)
    if found["violations"]:
        raise typer.Exit(FAILED)


def methods() -> None:
    """List the built-in methods, with their parameters.

    Example:
      tugbench methods
    """
    from workbench.methods import METHODS
    from workbench.parameters import describe_parameters

    for name, entry in METHODS.items():
        print(f"{name:<14}{entry.summary}")
        for line in describe_parameters(entry.parameters()):
            print(f"{'':<16}{line}")


def _read_result(path: str) -> "Result":
    """As `solve --json` prints it, or only its `schedule`."""
    from models.contract.result import Result
    from workbench.files.cells.documents import located, read_json

    content = read_json(Path(path))
    with located(path):
        return Result.from_dict({"schedule": content} if isinstance(content, list) else content)


def _typed(text: str) -> Any:
    with contextlib.suppress(ValueError):
        return json.loads(text)
    return text


def _check_window(instance: "Instance", gantt: Path | None, window: str) -> None:
    """Before solving, so that a slip of the pen costs no run."""
    from experiments.exhibits.figures.gantt_window import read_window
    from models.problem.errors import InputError

    if not gantt:
        raise InputError("--gantt-window needs --gantt FILE")
    read_window(instance, window)


def _write_files(
    instance: "Instance",
    result: "Result",
    gantt: Path | None,
    ships: Path | None,
    tugs: Path | None,
    window: str | None,
) -> None:
    from workbench.files.cells.output import replacing, write_text
    from workbench.files.contents.schedules import csv_text, result_tables

    tables = result_tables(instance, result) if ships or tugs else []
    for path, table in zip((ships, tugs), tables, strict=False):
        if path:
            text = csv_text(table)
            write_text(
                path, text, "utf-8" if text.isascii() else "utf-8-sig"
            )  # Excel needs the mark
    if gantt:
        from experiments.exhibits.figures import style
        from experiments.exhibits.figures.gantt import gantt_size, plot_gantt

        size = gantt_size(instance, result, window=window)
        figure = style.drawn(lambda ax: plot_gantt(instance, result, ax, window), size)
        with replacing(gantt) as partial:
            style.save(figure, [partial])
