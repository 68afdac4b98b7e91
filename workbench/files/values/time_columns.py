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


def arrival_columns(table: Table, of_jobs: bool = False) -> list[Header]:
    """The one column, or the date and the time, at which a ship is ready."""
    given = table.options.columns
    if "date" in given and "time" in given:
        return [table.required("date"), table.required("time")]
    if "arrival" not in given and (half := next((r for r in ("date", "time") if r in given), None)):
        return _or_start(table, _completed(table, table.required(half), "arrival"))
    found = _timely(table, "arrival")
    if "arrival" in given and found:
        return _one_of(table, found, "arrival")
    planned, entries = _timely(table, "planned"), _timely(table, "entry")
    if found:
        _offer(
            table, found[0], [h for h in entries + ([] if of_jobs else planned) if h not in found]
        )
    if of_jobs:
        found += [h for h in planned if not (found and kind_of(table, h) == "number")]
    if not found:
        dates, times = _timely(table, "date"), _timely(table, "time")
        is_whole = dates and (times or kind_of(table, dates[0]) == "stamp")
        if is_whole:
            _offer(table, dates[0], entries + planned)
        elif not (entries or times) and any(kind_of(table, h) != "number" for h in planned):
            entries = planned
        found = entries if entries and not is_whole else dates or times or _timely(table, "stamp")
    if found := found or planned or table.candidates("arrival"):
        return _or_start(table, _one_of(table, found, "arrival"))
    if start := _or_start(table, []):
        return start
    dated = _beside(table, [], ("stamp", "date", "clock"))
    raise table.missing("arrival", dated or _beside(table, table.candidates("length"), ("number",)))


def clock_columns(table: Table, role: str) -> list[Header]:
    """The column, or the date and the time, of a job's start or end; or none."""

    def fits(header: Header) -> bool:
        kind = kind_of(table, header)
        return kind in ("stamp", "date", "clock") or (kind == "number" and not header.roles[role])

    found = table.fitting(role, fits)
    return _one_of(table, found, role) if found else []


def on_its_date(table: Table, start: list[Header], when: list[Header]) -> list[Header]:
    """A plain "Date" that is not the planned time's belongs to a start with none."""
    dates = [h for h in _timely(table, "date") if h not in when and kind_of(table, h) == "date"]
    is_bare = len(start) == 1 and kind_of(table, start[0]) == "clock"
    is_dated = when[1:] or kind_of(table, when[0]) == "stamp"
    return [*dates, *start] if is_bare and is_dated and len(dates) == 1 else start


def are_packed(table: Table, header: Header) -> bool:
    """Whether a column's numbers could all be times like 0830."""
    texts = (r.text(header.column) for r in table.rows[:_SAMPLE] if not r.is_blank(header.column))
    return not header.unit and all(map(_HHMM.fullmatch, texts)) and not header.says_date


def refuse_mixed_zones(table: Table, used: list[Header]) -> None:
    clocks = {h.offset: h for h in used if h.offset is not None or h.words & {"lt", "local"}}
    if 0 not in clocks:  # local time may be any offset but that of UTC
        clocks.pop(None, None)
    if len(clocks) > 1:
        one, other, *_ = clocks.values()
        raise InputError(
            f"{table.sheet.name}, line {table.header_line}: {one.text!r} and "
            f"{other.text!r} are on different clocks. Convert one, or choose others by --column"
        )


def _or_start(table: Table, found: list[Header]) -> list[Header]:
    """A list with no planned time of day is taken as ready when it started."""
    if found[1:] or (found and (kind_of(table, found[0]) != "date" or "arrival" in found[0].roles)):
        return found
    if not (start := clock_columns(table, "start")):
        return found
    at_start = table.flag("arrival", start[0])
    others = _beside(table, [*start, *clock_columns(table, "end")], ("stamp", "clock"))
    others = [h for h in others if not h.roles.keys() & {"start", "end", "span"}]
    if ways := [table.flag("arrival", header) for header in others]:
        raise InputError(
            f"{table.sheet.name}, line {table.header_line}: no column is known as the planned "
            f"time, from which waiting counts. If one is, add {' or '.join(ways)}. "
            f"To take each job as ready at its start, add {at_start}"
        )
    warnings.warn(
        f"{table.sheet.name}: no column has a planned time, so each job is taken to be ready at "
        f"its start, as by {at_start}",
        stacklevel=1,
    )
    return start if start[1:] else _completed(table, start[0], "arrival")


def _offer(table: Table, used: Header, others: list[Header]) -> None:
    if rivals := [header for header in others if kind_of(table, header) in ("stamp", "clock")]:
        warnings.warn(
            f"{table.sheet.name}: arrivals come from {used.text!r}, though another column could "
            f"be meant. If so, add {' or '.join(table.flag('arrival', h) for h in rivals)}",
            stacklevel=1,
        )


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
        same = [header for header in stamps if _has_hours_of(table, header, main)]
        ways = [table.flag("arrival", header) for header in same or stamps]
        ways = ways or [table.flag("date", header) + hours for header in dates]
        if not same or kind == "clock":
            ways += ["--arrival-unit minutes" if kind == "number" else "--midnight same-day"]
        raise InputError(
            f"{table.place(table.rows[0], main)}: this holds times of day, and "
            f"{(same or stamps or dates)[0].text!r} holds dates. {table.columns_text} "
            f"Add {' or '.join(ways)}"
        )
    if stamps and "arrival" not in options.columns:
        ways = [table.flag("arrival", header) for header in stamps]
        warnings.warn(
            f"{table.sheet.name}: arrivals come from {main.text!r}, though {stamps[0].text!r} has "
            f"dates with times. To use such a column, add {' or '.join(ways)}",
            stacklevel=1,
        )


def _has_hours_of(table: Table, stamps: Header, hours: Header) -> bool:
    """Whether one column gives in full the times of which the other gives the hour."""

    def hour(cell: Any) -> float | None:
        if moment := parse_moment(cell):
            return (moment.clock.total_seconds() if moment.clock else 0) // 3600
        return min((each.value // 1 for each in readings(cell).values()), default=None)

    pairs = [[hour(row.cell(h.column)) for h in (stamps, hours)] for row in table.rows[:_SAMPLE]]
    return sum(a == b for a, b in pairs) > 0.8 * len(pairs)


def _are_hours(table: Table, header: Header) -> bool:
    found = (readings(row.cell(header.column)) for row in table.rows)
    return all(0 <= each.value <= 24 for cell in found for each in cell.values())


def _beside(table: Table, used: list[Header], kinds: tuple[Kind, ...]) -> list[Header]:
    return [h for h in table.headers if h not in used and kind_of(table, h) in kinds]


def _timely(table: Table, role: str) -> list[Header]:
    found = table.candidates(role)
    if role in table.options.columns:
        return found
    # A word such as "port" or "pilot" rules a column out only if it holds no times.
    found += [
        header
        for header in table.headers
        if f"any_{role}" in header.roles
        and role not in header.roles
        and kind_of(table, header) in ("stamp", "date", "clock")
    ]
    found = table.without_copies(sorted(found, key=lambda header: header.column))
    found.sort(key=lambda header: header.column)
    return _without_weekdays(table, found, role != "entry")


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
    kind, packed = kind_of(table, main), are_packed(table, main)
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
