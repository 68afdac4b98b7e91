"""The FILE argument and the flags for reading it, declared once for all commands that take one."""

import functools
import inspect
import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from workbench.cli.terminal import pairs

Fleet = Option(
    metavar="LIST|FILE",
    help="The tugs' horsepowers, as 2600,3200 or 2600x2,1900kWx3; or a file of tugs.",
)
RulesFile = Annotated[
    str | None,
    Option(
        metavar="FILE", help="Tug requirements by ship length, in place of the paper's Table 1."
    ),
]
SheetName = Annotated[
    str | None, Option(metavar="NAME", help="The sheet to read, by name or number.")
]
Decimal = Annotated[
    str | None, Option(metavar="point|comma", help="The decimal mark, if 1,250 is ambiguous.")
]
Encoding = Annotated[
    str | None, Option(metavar="NAME", help="The file's text encoding, such as cp1251.")
]
Objective = Annotated[
    str,
    Option(
        metavar="SUM|FILE.py:FUNCTION",
        help="What to minimise: makespan, waiting, delay (weighted waiting), fuel, tugs or cost; "
        'a sum such as "fuel + 0.25*waiting"; or your own function.',
    ),
]


def _options(
    file: Annotated[
        str,
        Argument(
            metavar="FILE",
            help="An instance (JSON), a list of ship calls (CSV, TSV, xlsx), or a bundled "
            "instance such as paper:small/5x4-1111.",
        ),
    ],
    fleet: Annotated[str | None, Fleet] = None,
    rules: RulesFile = None,
    column: Annotated[
        list[str] | None,
        Option(
            metavar="ROLE=NAME",
            help="Say which column holds the length, arrival, berth, tugs, start and so on, as "
            "in length=LOA. ROLE=none says that no column does.",
        ),
    ] = None,
    sheet: SheetName = None,
    since: Annotated[
        str | None,
        Option("--from", metavar="TIME", help="Leave out ships that arrive before this."),
    ] = None,
    until: Annotated[
        str | None,
        Option("--to", metavar="TIME", help="Leave out ships that arrive after this time or day."),
    ] = None,
    length_unit: Annotated[
        str | None, Option(metavar="m|ft", help="The unit of ships' lengths.")
    ] = None,
    arrival_unit: Annotated[
        str | None,
        Option(
            metavar="UNIT",
            help="The unit of arrivals given as plain numbers: minutes, hours, days, seconds, "
            "hhmm, spreadsheet or unix.",
        ),
    ] = None,
    day_first: Annotated[
        bool | None,
        Option("--day-first/--month-first", help="Read 1/5/2023 as 1 May, or as January 5."),
    ] = None,
    year_first: Annotated[
        bool, Option("--year-first", help="Read 23-05-01 as 1 May 2023.")
    ] = False,
    default_time: Annotated[
        str | None, Option(metavar="HH:MM", help="The time of day for dates that have none.")
    ] = None,
    timezone: Annotated[
        str | None, Option(metavar="ZONE", help="The port's time zone, such as Europe/Berlin.")
    ] = None,
    midnight: Annotated[
        str | None,
        Option(
            metavar="same-day|next-day",
            help="In a list with no dates, the day of a 00:10 that follows 23:50.",
        ),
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
        str | None, Option(metavar="KEY,...", help="Keys to ignore in a JSON file.")
    ] = None,
    default_length: Annotated[
        float | None, Option(metavar="M", help="The length in metres of ships that have none.")
    ] = None,
    year: Annotated[
        int | None,
        Option(metavar="N", help="The year in which the list starts, if its dates have none."),
    ] = None,
    sailing: Annotated[
        str | None,
        Option(metavar="FILE", help="A table of sailing times or distances between places."),
    ] = None,
    station: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="The place where ships meet their tugs. With the columns from and to, all the "
            "places that are no berths, as in Sea,Anchorage.",
        ),
    ] = None,
    departures: Annotated[
        bool, Option("--departures", help="Also schedule each ship's departure, from its ETD.")
    ] = False,
    berth_capacity: Annotated[
        int | None, Option(metavar="N", help="The ships that a berth holds at once, such as 1.")
    ] = None,
    pilots: Annotated[
        int | None, Option(metavar="N", help="The number of pilots. Each movement takes one.")
    ] = None,
    channel: Annotated[
        int | None, Option(metavar="MIN", help="The minutes through a one-way channel.")
    ] = None,
    forecast_notice: Annotated[
        int | None,
        Option(
            metavar="MIN",
            help="With --column forecast=NAME: how long before its time an estimate is known. "
            "By default, from the start.",
        ),
    ] = None,
    speed: Annotated[
        float | None,
        Option(metavar="KNOTS", help="A tug's speed without a tow, to turn distances into times."),
    ] = None,
    daily_shifts: Annotated[
        bool | None,
        Option(
            "--daily-shifts/--no-daily-shifts",
            help="Whether a shift with no date repeats daily (the default) or occurs once.",
        ),
    ] = None,
    sailing_unit: Annotated[
        str | None,
        Option(
            metavar="UNIT",
            help="The unit of the sailing table: minutes, hours, seconds, nm, km, m or "
            "statute-miles.",
        ),
    ] = None,
    duration_unit: Annotated[
        str | None,
        Option(metavar="UNIT", help="The unit of service times: minutes, hours or seconds."),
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
