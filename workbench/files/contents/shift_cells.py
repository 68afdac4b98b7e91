"""The shift on one row of a fleet table."""

import re
import warnings
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from workbench.files.cells.headers import Header
from workbench.files.cells.sheets import Row
from workbench.files.cells.tables import Table
from workbench.files.contents.stated_units import column_unit, heading, units_in
from workbench.files.values.arrivals import to_datetime
from workbench.files.values.dates import Moment, parse_moment
from workbench.files.values.numbers import nearest, readings
from workbench.files.values.units import MINUTES_IN

DAY = 1440
SHIFT_ROLES = ("shift", "available_from", "available_until")
_RANGE = re.compile(
    r"\s+(?:-|to|until|till|bis|tot|a|à)\s+|\s*[–—~]\s*"
    r"|(?<=[\dhm]) ?- ?(?=\d\d?(?:[:h.]?\d\d ?(?:[ap]m|h)?| ?[ap]m| ?h)$)"
    r"|(?:(?<=^\d)|(?<=^\d\d))-(?=\d\d?$)",
    re.I,
)
_NAMED = re.compile(
    r"^(?:day|night|early|late|morning|evening)(?: shift)?:? \(?(\d[^()]*)\)?$", re.I
)
_HOUR = re.compile(r"([01]?\d|2[0-4])( ?h)?")
_ALWAYS = re.compile(r"24 ?(h|hrs?|hours|[/x]7)", re.I)
_OFF = re.compile(
    r"(day )?off( duty)?|rest|leave|frei|repos|libre|descanso|folga|riposo|vrij|休息?", re.I
)


class Shift(NamedTuple):
    """Its minutes may lie before minute 0. None is no limit."""

    start: int | None = None
    end: int | None = None
    is_undated: bool = False  # times of day alone


def read_shift(table: Table, row: Row, filled: dict[str, Header], epoch: datetime | None) -> Shift:
    """With no date, it is the first occurrence that is not over at minute 0."""
    cells = {
        role: (filled[role], row.cell(filled[role].column))
        for role in ("available_from", "available_until")
        if role in filled
    }
    if not cells and (header := filled.get("shift")):
        text = _NAMED.sub(r"\1", row.text(header.column))
        if _ALWAYS.fullmatch(text) and "date" not in filled:
            return Shift()
        if len(ends := _RANGE.split("00:00-24:00" if _ALWAYS.fullmatch(text) else text)) != 2:
            raise table.bad_cell(
                row, header, "write a shift like 06:00-18:00, or add --column shift=none"
            )
        if epoch and all(_HOUR.fullmatch(end) for end in ends):
            ends = [f"{end.rstrip(' h')}:00" for end in ends]
        cells = {"available_from": (header, ends[0]), "available_until": (header, ends[1])}
    read = {role: _minute(table, row, *each, epoch) for role, each in cells.items()}
    start, bare_start = read.get("available_from", (None, False))
    end, bare_end = read.get("available_until", (None, False))
    is_undated = bool(read) and all(is_bare for _, is_bare in read.values())
    if is_undated and epoch and (header := filled.get("date")):
        midnight = _midnight(table, row, header, epoch)
        start, end = (None if each is None else each + midnight for each in (start, end))
        is_undated = False
    if start is not None and end is not None:
        length = (end - start - 1) % DAY + 1
        if is_undated:
            end = (end - 1) % DAY + 1
            start = end - length
        elif bare_end:
            end = start + length
        elif bare_start:
            start = end - length
        elif end < start:
            raise table.bad_cell(
                row, cells["available_until"][0], "the shift ends before it begins"
            )
    elif is_undated and table.options.daily_shifts:
        problem = "--daily-shifts repeats a shift that has both a start and an end: give both"
        raise table.bad_cell(row, next(iter(cells.values()))[0], problem)
    return Shift(start, end, is_undated)


def is_day_off(row: Row, columns: dict[str, Header]) -> bool:
    return any(_OFF.fullmatch(row.text(h.column)) for r, h in columns.items() if r in SHIFT_ROLES)


def clocks_in(text: str) -> int:
    """1 for a time of day, 2 for a span such as 06:00-18:00, and 0 for anything else."""
    ends = _RANGE.split(text)
    form = r"[0-2]?\d[:h][0-5]\d(:00)?( ?[ap]m)?" + (r"|[0-2]\d[0-5][05]" if ends[1:] else "")
    return len(ends) if all(re.fullmatch(form, end, re.I) for end in ends) else 0


def minutes_to_day(table: Table, cell: Any, epoch: datetime) -> int | None:
    """From the list's first day to the day in a cell, if it holds one."""
    moment = parse_moment(cell)
    if moment is None or not moment.has_date:
        return None
    return (_dated(table, moment, epoch).date() - epoch.date()).days * DAY


def _midnight(table: Table, row: Row, header: Header, epoch: datetime) -> int:
    if (minutes := minutes_to_day(table, row.cell(header.column), epoch)) is None:
        problem = f"cannot read {row.text(header.column)!r} as the shift's date, like 2024-03-31"
        raise table.bad_cell(row, header, problem)
    return minutes


def _minute(
    table: Table, row: Row, header: Header, cell: Any, epoch: datetime | None
) -> tuple[int, bool]:
    """The minute, and whether it was a bare time of day."""
    text, moment = str(cell), parse_moment(cell)
    if epoch is None and not moment and (numbers := readings(cell)):
        number = min(numbers.values(), key=lambda each: each.value)
        unit = column_unit(table, header, MINUTES_IN) or "minutes"
        if number.unit:
            unit = next(iter(units_in(number.unit)), "")
        if unit in MINUTES_IN:
            return nearest(round(number.value * MINUTES_IN[unit], 9)), False
    if not moment and epoch:
        moment = _packed_time(table, row, header, text)
    if epoch is None or moment is None:
        form = (
            "minutes, as the arrivals are"
            if epoch is None
            else "a time like 06:00 or 2024-03-31 06:00"
        )
        raise table.bad_cell(row, header, f"cannot read {text!r} as {form}")
    if not moment.has_date:
        since_midnight = epoch.hour * 60 + epoch.minute
        return nearest((moment.clock or timedelta()) / timedelta(minutes=1)) - since_midnight, True
    return (_dated(table, moment, epoch) - epoch) // timedelta(minutes=1), False


def _packed_time(table: Table, row: Row, header: Header, text: str) -> Moment | None:
    """Such as 0630 or 6.30, unless the header says that it is a number of minutes or the like."""
    packed = re.fullmatch(r"(\d\d?)([.,]?)([0-5]\d)(?:\.0)?", text)
    units = units_in(heading(table, header)) & MINUTES_IN.keys()
    if units == {"hours"} and _HOUR.fullmatch(text):
        return parse_moment(f"{text.rstrip(' h')}:00")
    if not packed or units - {"hours"}:
        return None
    if units and packed[2] and packed[3] != "00":
        warnings.warn(
            f"{table.place(row, header)}: {text} is taken as the time {packed[1]}:{packed[3]}, "
            "not as a number of hours",
            stacklevel=1,
        )
    return parse_moment(f"{packed[1]}:{packed[3]}")


def _dated(table: Table, moment: Moment, epoch: datetime) -> datetime:
    """Of day first and month first, the reading nearer to the list."""
    stated = table.options.day_first
    orders = [k for k in (0, 1) if moment.days[k] and stated in (None, not k)] or [0]
    times = [to_datetime(moment, k) for k in orders]
    times = [
        t.replace(
            tzinfo=epoch.tzinfo and (t.tzinfo or epoch.tzinfo),
            year=epoch.year if moment.yearless else t.year,
        )
        for t in times
    ]
    return min(times, key=lambda time: abs(time - epoch))
