"""Ships from a port's call list."""

import re
from collections.abc import Sequence
from datetime import datetime

from models.problem.errors import InputError
from models.problem.instance import MAX_SHIPS
from models.problem.members import Ship
from workbench.files.arrivals import read_arrivals
from workbench.files.dates import parse_moment
from workbench.files.headers import Header
from workbench.files.numbers import read_numbers
from workbench.files.options import Options, log
from workbench.files.sheets import Row, Sheet
from workbench.files.tables import Table, find_table, lines_text
from workbench.files.window import select

LONGEST_SHIP = 500  # metres; none so long has been built
FOOT = 0.3048
_HHMM = re.compile(r"[0-2]?\d[.,]?[0-5]\d")


def read_calls(sheets: list[Sheet], options: Options) -> tuple[tuple[Ship, ...], datetime | None]:
    table = find_table(sheets, [["length"], ["arrival", "date", "time"]], options)
    if len(table.rows) > MAX_SHIPS + 1000 and options.since is None and options.until is None:
        raise InputError(
            f"{table.sheet.name}: {len(table.rows):,} calls are over the limit of "
            f"{MAX_SHIPS:,} ships: "
            "select a period with --from and --to"
        )
    length, when = table.required("length"), _arrival_columns(table)
    name = next(iter(table.candidates("name")), None)
    rows = table.complete_rows(when)
    places, arrivals = select(read_arrivals(table, rows, when), options)
    minute_of = {
        rows[place].line: minute for place, minute in zip(places, arrivals.minutes, strict=True)
    }
    rows = table.complete_rows([length], [rows[place] for place in places])
    names = distinct([(name and row.text(name.column)) or f"J{n}" for n, row in enumerate(rows, 1)])
    ships = []
    for row, called, metres in zip(rows, names, read_lengths(table, rows, length), strict=True):
        try:
            ships.append(Ship(called, metres, minute_of[row.line]))
        except InputError as error:
            raise InputError(
                f"{table.place(row, length if metres <= 0 else when[0])}: {error}"
            ) from None
    used = {"name": [name] if name else [], "length": [length], "arrival": when}
    columns = (
        f"{role} from {' + '.join(repr(h.text) for h in each)}"
        for role, each in used.items()
        if each
    )
    log.info("%s: %s ships; %s", table.sheet.name, len(ships), ", ".join(columns))
    return tuple(ships), arrivals.epoch


def distinct(names: Sequence[str]) -> list[str]:
    """A name's second use becomes "name (2)", and so on."""
    taken, uses, result = set(names), dict.fromkeys(names, 0), []
    for name in names:
        uses[name] += 1
        while uses[name] > 1 and f"{name} ({uses[name]})" in taken:
            uses[name] += 1
        result.append(name if uses[name] == 1 else f"{name} ({uses[name]})")
    return result


def read_lengths(table: Table, rows: list[Row], header: Header) -> list[float]:
    stated = table.options.length_unit
    found = read_numbers(
        table, [(row, header) for row in rows], ("m", "ft"), lambda x: 2 < x < 2000
    )
    in_feet = [(each.unit or stated or header.unit) == "ft" for each in found]
    metres = [
        round(q.value * FOOT, 2) if feet else q.value
        for q, feet in zip(found, in_feet, strict=True)
    ]
    too_long = [row for row, length in zip(rows, metres, strict=True) if length > LONGEST_SHIP]
    if too_long and stated != "m":
        advice = "" if any(in_feet) else "If they are in feet, give --length-unit ft. "
        raise InputError(
            f"{table.sheet.name}, column {header.text!r}: lengths over {LONGEST_SHIP} m on "
            f"{lines_text([row.line for row in too_long])} (such as "
            f"{too_long[0].text(header.column)}). "
            f"{advice}If a decimal mark was lost, mend the cell. --length-unit m takes "
            "them as they are"
        )
    return metres


def _arrival_columns(table: Table) -> list[Header]:
    """The arrival's one column, or its date and its time."""
    given = table.options.columns
    if "date" in given and "time" in given:
        return [table.required("date"), table.required("time")]
    found = table.candidates("arrival")
    dates, times = [h for h in found if h.says_date], [h for h in found if h.says_time]
    if len(found) == 2 and dates and times and dates[0].subject == times[0].subject:
        return [dates[0], times[0]]
    if len(found) > 1:
        raise table.ambiguous("arrival", found)
    main = next(iter(found), None) or table.optional("date") or table.optional("time")
    if main is None:
        raise table.missing("arrival")
    cells = (parse_moment(row.cell(main.column)) for row in table.rows[:200])
    moments = [moment for moment in cells if moment]
    packed = not main.unit and all(
        _HHMM.fullmatch(row.text(main.column)) for row in table.rows[:200]
    )
    if (moments or packed) and not any(moment.has_date for moment in moments):
        day = _partner(table, main, "date")
        return [day, main] if day else [main]
    if (moments or main.says_date) and not any(moment.clock for moment in moments):
        clock = _partner(table, main, "time")
        return [main, clock] if clock else [main]
    return [main]


def _partner(table: Table, main: Header, role: str) -> Header | None:
    """The other half of a date and a time: "ETA time" for "ETA date", or else a plain "Time"."""
    named_alike = [
        header
        for header in table.headers
        if header.subject == main.subject
        and (header.says_date if role == "date" else header.says_time)
    ]
    alike = len(named_alike) == 1 and role not in table.options.columns
    partner = named_alike[0] if alike else table.optional(role)
    return None if partner is main else partner
