"""The moment that one row's cell, or its date and time, stand for."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta, timezone

from models.problem.errors import InputError
from workbench.files.cells.headers import Header
from workbench.files.cells.sheets import Row
from workbench.files.cells.tables import Table
from workbench.files.values.dates import Moment, parse_moment
from workbench.files.values.numbers import readings
from workbench.files.values.units import MINUTES_IN

_SERIAL_EPOCH = datetime(1899, 12, 30)
_DAY = timedelta(days=1)


def moment_in(table: Table, row: Row, headers: Sequence[Header], unit: str) -> Moment:
    if len(headers) == 2:
        return _joined(table, row, *headers)
    if unit and (found := readings(row.cell(headers[0].column))):
        value = min(each.value for each in found.values())
        return _from_number(table, row, headers[0], value, unit)
    return _parsed(table, row, headers[0])


def _from_number(table: Table, row: Row, header: Header, value: float, unit: str) -> Moment:
    found = None
    if unit == "hhmm":
        marked = re.search("[.,]", row.text(header.column))
        hours, minutes = divmod(round(value * 100 if marked else value), 100)
        found = parse_moment(f"{hours}:{minutes:02}") if 0 <= hours <= 24 else None
    elif unit == "unix" and 0 <= value < 7e9:
        found = parse_moment(datetime.fromtimestamp(value, timezone(timedelta())))
    elif unit == "spreadsheet" and 0 <= value < 110_000:
        found = parse_moment(_SERIAL_EPOCH + value * _DAY if value >= 1 else value * _DAY)
    if found is None:
        raise table.bad_cell(row, header, f"{value:g} is no time in the form {unit!r}")
    return found


def _parsed(table: Table, row: Row, header: Header) -> Moment:
    if (found := parse_moment(row.cell(header.column))) is None:
        problem = (
            f"cannot read {row.text(header.column)!r} as a time like 14:30 or 2024-03-31 14:30"
        )
        raise table.bad_cell(row, header, problem)
    return found


def _joined(table: Table, row: Row, days: Header, clocks: Header) -> Moment:
    day, clock = _part(table, row, days, False), _part(table, row, clocks, True)
    if not day.has_date:
        raise table.bad_cell(row, days, f"{row.text(days.column)!r} is no date")
    if clock.clock is None:
        raise table.bad_cell(row, clocks, f"{row.text(clocks.column)!r} is no time of day")
    return clock._replace(days=day.days, dotted=day.dotted, yearless=day.yearless)


def _part(table: Table, row: Row, header: Header, is_clock: bool) -> Moment:
    cell, text = row.cell(header.column), row.text(header.column)
    if (found := parse_moment(cell)) or not (numbers := readings(cell)):
        return found or _parsed(table, row, header)
    value, unit = min(each.value for each in numbers.values()), table.options.arrival_unit
    if not is_clock and isinstance(cell, str) and (found := parse_moment(f"{text}.")):
        return found
    if is_clock and (stated := unit or header.unit) in ("hours", "minutes", "seconds"):
        if not 0 <= value * MINUTES_IN[stated] < 100 * 1440:
            raise table.bad_cell(row, header, f"{text!r} is no time of day in {stated}")
        return Moment(clock=timedelta(minutes=value * MINUTES_IN[stated]))
    is_hhmm = is_clock and re.fullmatch(r"\d{1,4}|\d\d?[.,][0-5]\d", text)
    if is_hhmm and 0 < value <= 24 and not value % 1 and len(text) <= 2 and unit != "hhmm":
        raise InputError(
            f"{table.place(row, header)}: is {text!r} an hour, or minutes past midnight? "
            "Add --arrival-unit hours or --arrival-unit hhmm"
        )
    return _from_number(table, row, header, value, "hhmm" if is_hhmm else "spreadsheet")
