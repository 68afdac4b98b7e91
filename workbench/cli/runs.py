"""What commands that run a method share: their flags, and the files of a schedule."""

import contextlib
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from models.problem.errors import InputError
from workbench.cli.terminal import pairs

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from models.contract.result import Result
    from models.problem.instance import Instance

FIGURE_SUFFIXES = (".pdf", ".svg", ".png")

Method = Annotated[
    str,
    Option(metavar="NAME", help="A name from `tugbench methods`, or your own FILE.py:FUNCTION."),
]
Seed = Option(
    metavar="N", help="The random seed. It repeats a run that is limited only by --evaluations."
)
TimeLimit = Annotated[
    float | None, Option(metavar="S", help="The time limit in seconds; 10 by default for auto.")
]
Evaluations = Annotated[
    int | None, Option(metavar="N", help="The most candidates that a search may evaluate.")
]
Threads = Annotated[
    int | None,
    Option(metavar="N", help="The solver's threads; by default 2 for auto, and otherwise 1."),
]
Params = Annotated[
    list[str] | None,
    Option(metavar="KEY=VALUE", help="Set a parameter of the method. May be repeated."),
]
Gantt = Annotated[
    Path | None, Option(metavar="FILE", help="Draw a Gantt chart: .pdf, .svg or .png.")
]
ShipsCsv = Annotated[
    Path | None, Option(metavar="FILE", help="Write the schedule as CSV, with a row per ship.")
]
TugsCsv = Annotated[
    Path | None, Option(metavar="FILE", help="Write a CSV file with a row per tug.")
]
GanttWindow = Annotated[
    str | None,
    Option(
        metavar="FROM..TO",
        help="The period to draw: minutes (30..120), clock times (22:00..02:00), dates "
        "(2023-12-04T06:00..2023-12-05, to the end of that day), whole or busiest.",
    ),
]
ScheduleColumns = Annotated[
    list[str] | None,
    Option(
        metavar="ROLE=NAME",
        help="Say which column of the schedule holds name, tugs, start, end, duration or date.",
    ),
]
ScheduleSheet = Annotated[
    str | None, Option(metavar="NAME", help="The schedule's sheet, by name or number.")
]
ScheduleUnit = Annotated[
    str | None, Option(metavar="UNIT", help="Like --arrival-unit, for the times in the schedule.")
]


def schedule_options(flags: Mapping[str, Any]) -> dict[str, Any]:
    """How to read a schedule's table: its own flags, and those that hold for every file."""
    from workbench.files.contents.results import SHARED_OPTIONS

    return {
        "columns": pairs(flags["schedule_column"], "--schedule-column", "start=Begun"),
        "sheet": flags["schedule_sheet"],
        "unit": flags["schedule_unit"],
        **{name: flags[name] for name in SHARED_OPTIONS},
    }


def read_params(given: Sequence[str] | None, example: str) -> dict[str, Any]:
    """The values of --param, each as JSON if it is that, and otherwise as text."""
    return {key: _typed(text) for key, text in pairs(given, "--param", example).items()}


def _typed(text: str) -> Any:
    with contextlib.suppress(ValueError):
        return json.loads(text)
    return text


def check_gantt(instance: "Instance", gantt: Path | None, window: str | None) -> None:
    """Before solving, so that a slip of the pen costs no run."""
    from workbench.files.cells.output import check_target

    if gantt:
        check_target(gantt, suffixes=FIGURE_SUFFIXES)
    if window is not None:
        from experiments.exhibits.figures.gantt_layout import read_window

        if not gantt:
            raise InputError("--gantt-window needs --gantt FILE")
        read_window(instance, window)


def write_schedule(
    instance: "Instance",
    result: "Result",
    gantt: Path | None,
    ships: Path | None,
    tugs: Path | None,
    window: str | None,
) -> None:
    """Write whichever are asked for, of the chart and the tables of ships and of tugs."""
    from workbench.files.contents.schedules import result_tables

    tables = result_tables(instance, result) if ships or tugs else []
    for path, table in zip((ships, tugs), tables, strict=False):
        if path:
            from workbench.files.contents.schedules import write_csv

            write_csv(path, table)
    if gantt:
        from experiments.exhibits.figures import style
        from experiments.exhibits.figures.gantt import gantt_size, plot_gantt

        size = gantt_size(instance, result, window=window)
        write_figure(gantt, style.drawn(lambda ax: plot_gantt(instance, result, ax, window), size))


def write_figure(path: Path, figure: "Figure") -> None:
    """Save a figure, and replace an earlier file only once the new one is whole."""
    from experiments.exhibits.figures import style
    from workbench.files.cells.output import replacing

    with replacing(path) as partial:
        style.save(figure, [partial])
