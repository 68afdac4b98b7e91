"""The FILE argument and the flags for reading it, declared once for all commands that take one."""

import functools
import inspect
import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from workbench.cli.terminal import pairs

Fleet = Option(metavar="LIST|FILE", help="Tugs, as 2600,3200 or 2600x2,1900kWx3, or a file.")
RulesFile = Annotated[
    str | None, Option(metavar="FILE", help="A table to replace the paper's Table 1.")
]
SheetName = Annotated[
    str | None, Option(metavar="NAME", help="A workbook's sheet, by name or number.")
]
Decimal = Annotated[
    str | None, Option(metavar="point|comma", help="The decimal mark, where 1,250 is unclear.")
]
Encoding = Annotated[
    str | None, Option(metavar="NAME", help="The file's code page, such as cp1251.")
]
Objective = Annotated[
    str,
    Option(
        metavar="SUM|FILE.py:FUNCTION",
        help="What to minimise: makespan, waiting, delay, fuel, tugs or cost; a sum such as "
        '"fuel + 0.25*waiting"; or your own function.',
    ),
]


def _options(
    file: Annotated[
        str,
        Argument(
            metavar="FILE", help="An instance (JSON), a call list (CSV, TSV, xlsx), or SUITE/NAME."
        ),
    ],
    fleet: Annotated[str | None, Fleet] = None,
    rules: RulesFile = None,
    column: Annotated[
        list[str] | None,
        Option(
            metavar="ROLE=NAME",
            help="The column for a role, such as length, arrival, berth, tugs or start; or none.",
        ),
    ] = None,
    sheet: SheetName = None,
    since: Annotated[
        str | None, Option("--from", metavar="TIME", help="The first arrival to take.")
    ] = None,
    until: Annotated[
        str | None, Option("--to", metavar="TIME", help="The last arrival, or day, to take.")
    ] = None,
    length_unit: Annotated[str | None, Option(metavar="m|ft", help="The unit of lengths.")] = None,
    arrival_unit: Annotated[
        str | None,
        Option(
            metavar="UNIT",
            help="For plain numbers: minutes, hours, days, seconds, hhmm, spreadsheet, unix.",
        ),
    ] = None,
    day_first: Annotated[
        bool | None, Option("--day-first/--month-first", help="How to read 1/5/2023.")
    ] = None,
    year_first: Annotated[
        bool, Option("--year-first", help="Read 23-05-01 as 1 May 2023.")
    ] = False,
    default_time: Annotated[
        str | None, Option(metavar="HH:MM", help="For dates with no time of day.")
    ] = None,
    timezone: Annotated[
        str | None, Option(metavar="ZONE", help="The port's time zone, such as Europe/Berlin.")
    ] = None,
    midnight: Annotated[
        str | None,
        Option(metavar="same-day|next-day", help="Where 00:10 after 23:50 lies, with no dates."),
    ] = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    skip_incomplete: Annotated[
        bool, Option("--skip-incomplete", help="Drop rows with blank or unreadable cells.")
    ] = False,
    duplicates: Annotated[
        str | None, Option(metavar="keep|drop", help="What to do with a row that repeats another.")
    ] = None,
    ignore: Annotated[
        str | None, Option(metavar="KEY,...", help="Keys of a JSON file to leave out.")
    ] = None,
    default_length: Annotated[
        float | None, Option(metavar="M", help="For ships with no length.")
    ] = None,
    year: Annotated[
        int | None, Option(metavar="N", help="The first year, where dates have none.")
    ] = None,
    sailing: Annotated[
        str | None, Option(metavar="FILE", help="A table of minutes between places.")
    ] = None,
    station: Annotated[
        str | None, Option(metavar="NAME", help="The place where ships meet their tugs.")
    ] = None,
    departures: Annotated[
        bool, Option("--departures", help="Add each call's departure, at its ETD.")
    ] = False,
    speed: Annotated[
        float | None, Option(metavar="KNOTS", help="Of a free tug, for distances or positions.")
    ] = None,
    daily_shifts: Annotated[
        bool | None,
        Option(
            "--daily-shifts/--no-daily-shifts",
            help="Whether a shift with no date holds every day, as by default, or only once.",
        ),
    ] = None,
    sailing_unit: Annotated[
        str | None,
        Option(
            metavar="UNIT",
            help="Of the sailing table: minutes, hours, seconds, nm, km, m, statute-miles.",
        ),
    ] = None,
    duration_unit: Annotated[
        str | None, Option(metavar="UNIT", help="Of jobs' durations: minutes, hours, seconds.")
    ] = None,
) -> dict[str, Any]:
    options = dict(locals())
    options["columns"] = pairs(options.pop("column"), "--column", "length=LOA")
    del options["file"]
    return options


def takes_instance(command: Callable[..., None]) -> Callable[..., None]:
    """Put FILE and its flags in the place of a command's first parameter, `instance`.

    A file that the command writes (a Path option) may not be one that it reads, or writes twice.
    """
    return _takes(command, as_log=False)


def takes_log(command: Callable[..., None]) -> Callable[..., None]:
    """As `takes_instance`, but the first parameter gets the instance and its jobs as logged."""
    return _takes(command, as_log=True)


def _takes(command: Callable[..., None], as_log: bool) -> Callable[..., None]:
    file, *flags = inspect.signature(_options).parameters.values()
    _, *own = inspect.signature(command).parameters.values()

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        from workbench.files.cells.output import check_targets
        from workbench.files.contents.instances import read_port
        from workbench.files.contents.results import SHARED_OPTIONS

        reading = {each.name: arguments.pop(each.name) for each in (file, *flags)}
        targets = [value for value in arguments.values() if isinstance(value, Path)]
        check_targets(targets, _inputs(reading | arguments))
        has_schedule = any(isinstance(arguments.get(name), str) for name in ("start", "result"))
        spare = SHARED_OPTIONS if has_schedule else ()
        found = read_port(reading["file"], _options(**reading), spare, as_log)
        command(found if as_log else found[0], **arguments)

    parameters = [file, *own, *flags]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


def _inputs(arguments: dict[str, Any]) -> list[str]:
    """The files that a command's arguments name to be read: data, and the user's code."""
    data = ("file", "fleet", "rules", "sailing", "start", "result", "load")
    code = [arguments.get(name) or "" for name in ("method", "objective")]
    code += (arguments.get("objectives") or "").split(",")
    code += [each.partition("=")[2] for each in arguments.get("param") or ()]
    files = [re.sub(r":\w*$", "", each.strip()) for each in code if ".py" in each.lower()]
    return files + [arguments[name] for name in data if isinstance(arguments.get(name), str)]
