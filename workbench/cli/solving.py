"""The commands `solve`, `check` and `methods`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from models.problem.errors import InputError
from workbench.cli import runs
from workbench.cli.reading import Objective, takes_instance
from workbench.cli.terminal import FAILED, INTERRUPTED, tell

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
    seed: Annotated[int, runs.Seed] = 0,
    time_limit: runs.TimeLimit = None,
    evaluations: runs.Evaluations = None,
    threads: runs.Threads = None,
    param: runs.Params = None,
    start: Annotated[
        str | None, Option(metavar="RESULT.json", help="A first schedule, to improve on.")
    ] = None,
    certificate: Annotated[
        Path | None, Option(metavar="FILE", help="Write the prices that prove a lower bound.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the result as JSON.")] = False,
    gantt: runs.Gantt = None,
    csv: runs.ShipsCsv = None,
    tugs_csv: runs.TugsCsv = None,
    gantt_window: runs.GanttWindow = None,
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

    runs.check_gantt(instance, gantt, gantt_window)
    params = runs.read_params(param, "repair=trim")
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
    result: Annotated[
        str,
        Argument(metavar="RESULT.json", help="From `solve` or `front` --json; or a certificate."),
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
    """Check a result or a front, and name each broken rule; or verify a certificate.

    Examples:
      tugbench check instance.json result.json
      tugbench check instance.json result.json --objective mine.py:fairness --json
    """
    from workbench.certificates import is_certificate
    from workbench.cli import checking
    from workbench.files.cells.documents import located, read_json
    from workbench.front_checks import is_front

    if is_certificate(content := read_json(Path(result))):
        with located(result):
            found, text = checking.certificate_verdict(instance, content, objective)
        print(json.dumps(found) if as_json else text)
    elif is_front(content):
        with located(result):
            front = checking.read_front(content)
        found, text = checking.front_verdict(instance, front, objective)
        print(json.dumps(found) if as_json else text)
    elif as_json:
        print(json.dumps(found := checking.verdict(instance, _read_result(result), objective)))
    else:
        found = checking.verdict(instance, stated := _read_result(result), objective)
        checking.print_verdict(instance, stated, found, objective is not None)
    if found["violations"]:
        raise typer.Exit(FAILED)


def methods() -> None:
    """List the built-in methods, with their parameters.

    Example:
      tugbench methods
    """
    from workbench.fronts import FRONT_METHODS
    from workbench.methods import METHODS
    from workbench.parameters import describe_parameters

    for heading, table in (("", METHODS), ("\nFor two objectives, with front:\n", FRONT_METHODS)):
        print(heading, end="")
        for name, entry in table.items():
            print(f"{name:<14}{entry.summary}")
            for line in describe_parameters(entry.parameters()):
                print(f"{'':<16}{line}")


def _read_result(path: str) -> "Result":
    """As `solve --json` prints it, or only its `schedule`."""
    from models.contract.result import Result
    from workbench.files.cells.documents import located, read_json
    from workbench.front_checks import is_front

    content = read_json(Path(path))
    with located(path):
        if is_front(content):
            raise InputError(
                "it is a front: save a point with front --load --point N --result FILE"
            )
        return Result.from_dict({"schedule": content} if isinstance(content, list) else content)
