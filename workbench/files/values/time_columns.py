"""Which columns hold a call's arrival and its departure, judged by their names and their values."""

import re
import warnings
from collections import Counter
from typing import Any, Literal

from models.problem.errors import InputError
from workbench.files.cells.headers import Header
from workbench.files.cells.tables import Table
from workbench.files.values.dates import parse_moment
from workbench.files.values.numbers import readings

Kind = Literal["stamp", "date", "clock", "number", "text", "blank"]
_SAMPLE = 200
_HHMM = re.compile(r"[0-2]?\d[.,]?[0-5]\d")


def kind_of(table: Table, header: Header) -> Kind:
    """What most of a column's first cells are. Some times of day make dates into stamps."""
    cells = (row.cell(header.column) for row in table.rows if not row.is_blank(header.column))
    kinds = Counter(_cell_kind(cell) for cell, _ in zip(cells, range(_SAMPLE), strict=False))
    if kinds["stamp"]:
        kinds["stamp"] += kinds.pop("date", 0)
    order: tuple[Kind, ...] = ("stamp", "date", "clock", "number", "text")
    return max(order, key=kinds.__getitem__) if kinds.total() else "blank"


def _cell_kind(cell: Any) -> str:
    if moment := parse_moment(cell):
        return "clock" if not moment.has_date else "stamp" if moment.clock else "date"
    return "number" if readings(cell) else "text"


def arrival_columns(table: Table) -> list[Header]:
    """The arrival's one column, or its date and its time."""
    given = table.options.columns
    if "date" in given and "time" in given:
        return [table.required("date"), table.required("time")]
    if "arrival" not in given and (half := next((r for r in ("date", "time") if r in given), None)):
        return _completed(table, table.required(half), "arrival")
    found = _timely(table, "arrival")
    if not found:
        entries, dates, times = (_timely(table, role) for role in ("entry", "date", "time"))
        is_whole = dates and (times or kind_of(table, dates[0]) == "stamp")
        found = entries if entries and not is_whole else dates or times or _timely(table, "stamp")
    if not (found := found or table.candidates("arrival")):
        dated = _beside(table, [], ("stamp", "date", "clock"))
        raise table.missing(
            "arrival", dated or _beside(table, table.candidates("length"), ("number",))
        )
    return _one_of(table, found, "arrival")


def departure_columns(table: Table) -> list[Header]:
    if not (found := _timely(table, "departure") or table.candidates("departure")):
        arrivals = arrival_columns(table)
        raise table.missing("departure", _beside(table, arrivals, ("stamp", "date", "clock")))
    return _one_of(table, found, "departure")


def refuse_to_pass_over(table: Table, used: list[Header]) -> None:
    """Arrivals with no date are doubtful beside a column that has dates."""
    options, main = table.options, used[0]
    if len(used) > 1 or (kind := kind_of(table, main)) in ("stamp", "text", "blank"):
        return
    others = [h for h in _beside(table, used, ("stamp", "date")) if "departure" not in h.roles]
    stamps = [header for header in others if kind_of(table, header) == "stamp"]
    dates = [h for h in others if len({row.text(h.column) for row in table.rows[:_SAMPLE]}) > 1]
    is_of_a_day = kind == "clock" or (
        kind == "number" and not main.unit and _are_hours(table, main)
    )
    if is_of_a_day and (stamps or dates) and not (options.arrival_unit or options.midnight):
        hours = " --arrival-unit hours" if kind == "number" else ""
        fix = table.flag("arrival", stamps[0]) if stamps else table.flag("date", dates[0]) + hours
        keep = "--arrival-unit minutes" if kind == "number" else "--midnight same-day"
        raise InputError(
            f"{table.place(table.rows[0], main)}: this holds times of day, and "
            f"{(stamps or dates)[0].text!r} holds dates. {table.columns_text} Add {fix} or {keep}"
        )
    if stamps and "arrival" not in options.columns:
        warnings.warn(
            f"{table.sheet.name}: arrivals come from {main.text!r}, though {stamps[0].text!r} has "
            f"dates with times. To use that, add {table.flag('arrival', stamps[0])}",
            stacklevel=1,
        )


def _are_hours(table: Table, header: Header) -> bool:
    found = (readings(row.cell(header.column)) for row in table.rows)
    return all(0 <= each.value <= 24 for cell in found for each in cell.values())


def _beside(table: Table, used: list[Header], kinds: tuple[Kind, ...]) -> list[Header]:
    return [h for h in table.headers if h not in used and kind_of(table, h) in kinds]


def _timely(table: Table, role: str) -> list[Header]:
    found = table.candidates(role)
    return (
        found if role in table.options.columns else _without_weekdays(table, found, role != "entry")
    )


def _without_weekdays(table: Table, found: list[Header], numbers: bool = True) -> list[Header]:
    """Nor any other words, nor a day's number beside the whole date."""
    kinds = [kind_of(table, header) for header in found]
    has_date = bool({"date", "stamp"} & set(kinds))
    return [
        header
        for header, kind in zip(found, kinds, strict=True)
        if kind not in ("text", "blank")
        and (
            kind != "number"
            or header.says_time
            or header.unit
            or (numbers and not (has_date and _says_day(header)))
        )
    ]


def _says_day(header: Header) -> bool:
    return header.says_date or bool(header.words & {"weekday", "dow", "month", "year", "week"})


def _one_of(table: Table, found: list[Header], role: str) -> list[Header]:
    dates, times = [h for h in found if h.says_date], [h for h in found if h.says_time]
    if len(found) == 2 and dates and times and dates[0].subject == times[0].subject:
        return [dates[0], times[0]]
    if len(found) > 1:
        halves = [header for header in times if any(header.subject == d.subject for d in dates)]
        raise table.ambiguous(role, [header for header in found if header not in halves])
    return _completed(table, found[0], role)


def _completed(table: Table, main: Header, role: str) -> list[Header]:
    kind, sample = kind_of(table, main), table.rows[:_SAMPLE]
    texts = [row.text(main.column) for row in sample if not row.is_blank(main.column)]
    packed = not main.unit and all(map(_HHMM.fullmatch, texts)) and not main.says_date
    in_hours = table.options.arrival_unit == "hours" and "date" in table.options.columns
    is_chosen_time = "time" in table.options.columns and main in table.candidates("time")
    if kind == "clock" or (kind == "number" and (packed or in_hours or is_chosen_time)):
        day = _partner(table, main, "date", role)
        return [day, main] if day else [main]
    if kind == "date" or (kind == "number" and main.says_date):
        clock = _partner(table, main, "time", role)
        return [main, clock] if clock else [main]
    return [main]


def _partner(table: Table, main: Header, half: str, role: str) -> Header | None:
    """The other half of a date and a time: "ETA time" for "ETA date", or else a plain "Time"."""
    if half in table.options.columns and role == "arrival":
        return table.required(half)
    alike = [
        header
        for header in table.headers
        if header.subject == main.subject
        and (header.says_date if half == "date" else header.says_time)
    ]
    choices = [alike]
    if role == "arrival":
        clocks = ("clock", "number") if "date" in table.options.columns else ("clock",)
        wanted = ("date", "stamp") if half == "date" else clocks
        named = [h for h in table.candidates("arrival") if kind_of(table, h) in wanted]
        choices += [table.candidates(half), [] if "arrival" in main.roles else named]
    for found in choices:
        if len(found := _without_weekdays(table, [h for h in found if h is not main])) > 1:
            raise table.ambiguous(half, found)
        if found:
            return found[0]
    return None
