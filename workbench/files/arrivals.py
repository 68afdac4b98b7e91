"""A call list's arrivals as whole minutes, with the clock time of minute 0 where it has one."""

import re
import warnings
from collections.abc import Sequence
from datetime import date, datetime, timedelta, timezone
from itertools import pairwise
from typing import NamedTuple

from models.problem.errors import InputError
from models.problem.instance import UNDATED
from workbench.files.dates import Moment, parse_moment
from workbench.files.headers import Header
from workbench.files.numbers import nearest, read_numbers, readings
from workbench.files.options import log
from workbench.files.sheets import Row
from workbench.files.tables import Table, lines_text

_MINUTES_IN = {"minutes": 1, "hours": 60, "days": 1440, "seconds": 1 / 60}
_SERIAL_DAYS = range(25_000, 75_000)  # 1968 to 2105, as spreadsheets count
_SERIAL_EPOCH = datetime(1899, 12, 30)
_MINUTE, _DAY = timedelta(minutes=1), timedelta(days=1)


class Arrivals(NamedTuple):
    minutes: list[int]
    epoch: datetime | None


def read_arrivals(table: Table, rows: list[Row], headers: Sequence[Header]) -> Arrivals:
    """`headers` is the arrival's column, or a column of dates and one of times."""
    first = headers[0]
    if len(headers) == 2:
        moments = _joined(table, rows, first, headers[1])
    elif all(
        readings(row.cell(first.column)) and not parse_moment(row.cell(first.column))
        for row in rows
    ):
        found = read_numbers(table, [(row, first) for row in rows], tuple(_MINUTES_IN))
        unit = table.options.arrival_unit or _unit_of_numbers(
            table, rows, first, [q.value for q in found]
        )
        if unit in _MINUTES_IN:
            return Arrivals([nearest(q.value * _MINUTES_IN[q.unit or unit]) for q in found], None)
        moments = [
            _from_number(table, r, first, q.value, unit) for r, q in zip(rows, found, strict=True)
        ]
    else:
        moments = [_parsed(table, row, first) for row in rows]
    _require_one_kind(table, rows, first, moments)
    if not moments[0].has_date:
        moments = _on_days(table, rows, first, moments)
    _warn_of_bare_dates(table, rows, first, moments)
    return _counted(moments, _day_order(table, rows, first, moments))


def _unit_of_numbers(table: Table, rows: list[Row], header: Header, values: list[float]) -> str:
    texts = [row.text(header.column) for row in rows]
    if header.unit in _MINUTES_IN:
        return str(header.unit)
    other = None
    if all(int(value) in _SERIAL_DAYS for value in values):
        if header.says_date or any(value % 1 for value in values):
            log.info("%s: column %r is read as spreadsheet dates", table.sheet.name, header.text)
            return "spreadsheet"
        other = "spreadsheet"
    elif (
        all(re.fullmatch(r"[0-2]\d[0-5]\d", t) for t in texts) and any(t[0] == "0" for t in texts)
    ) or all(re.fullmatch(r"[0-2]?\d[.,][0-5]\d", text) for text in texts):
        other = "hhmm"
    elif min(values) > 5e8:
        other = "unix"
    elif 0 < max(values) < 1:
        other = "days"
    if other:
        raise InputError(
            f"{table.place(rows[0], header)}: is {texts[0]!r} a number of minutes? "
            f"Give --arrival-unit minutes or --arrival-unit {other}"
        )
    return "minutes"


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
        raise InputError(f"{table.place(row, header)}: {value:g} is no time in the form {unit!r}")
    return found


def _parsed(table: Table, row: Row, header: Header) -> Moment:
    if (found := parse_moment(row.cell(header.column))) is None:
        raise InputError(
            f"{table.place(row, header)}: cannot read {row.text(header.column)!r} as an "
            "arrival. Give the "
            "whole column in minutes, in times like 14:30, or in dates like 2024-03-31 14:30"
        )
    return found


def _joined(table: Table, rows: list[Row], days: Header, clocks: Header) -> list[Moment]:
    def part(row: Row, header: Header) -> Moment:
        cell = row.cell(header.column)
        if not (found := parse_moment(cell)) and (numbers := readings(cell)):
            value = min(each.value for each in numbers.values())
            is_hhmm = header is clocks and re.fullmatch(
                r"\d{1,4}|\d\d?[.,][0-5]\d", row.text(header.column)
            )
            if is_hhmm and 0 < value <= 24 and not value % 1 and len(row.text(header.column)) <= 2:
                raise InputError(f"{table.place(row, header)}: write the time {value:g} like 08:00")
            return _from_number(table, row, header, value, "hhmm" if is_hhmm else "spreadsheet")
        return found or _parsed(table, row, header)

    moments = []
    for row in rows:
        day, clock = part(row, days), part(row, clocks)
        if not day.has_date or clock.clock is None:
            raise InputError(
                f"{table.place(row, days)}: expected a date here, and a time in {clocks.text!r}"
            )
        moments.append(clock._replace(days=day.days, dotted=day.dotted))
    return moments


def _require_one_kind(table: Table, rows: list[Row], header: Header, moments: list[Moment]) -> None:
    def kind(moment: Moment) -> tuple[bool, bool, str]:
        return moment.has_date, moment.offset is None, moment.zone

    for row, moment in zip(rows, moments, strict=True):
        if kind(moment) != kind(moments[0]):
            raise InputError(
                f"{table.place(row, header)}: {row.text(header.column)!r} cannot be compared with "
                f"{rows[0].text(header.column)!r} on line {rows[0].line}. Give all "
                "arrivals a date, "
                "or none; and all an offset like +01:00, or none"
            )


def _on_days(table: Table, rows: list[Row], header: Header, moments: list[Moment]) -> list[Moment]:
    """Bare times are on one day, unless the user says that a fall in time starts the next."""
    falls = [(a.clock or timedelta()) - (b.clock or timedelta()) for a, b in pairwise(moments)]
    day, days = UNDATED, [UNDATED]
    for row, fall in zip(rows[1:], falls, strict=True):
        if fall > _DAY / 2 and table.options.midnight is None:
            raise InputError(
                f"{table.place(row, header)}: is {row.text(header.column)} on the next "
                "day, or earlier on "
                "the same one? Give --midnight next-day or --midnight same-day, or add dates"
            )
        day += _DAY * (fall > timedelta() and table.options.midnight == "next-day")
        days.append(day)
    return [moment._replace(days=(day, day)) for moment, day in zip(moments, days, strict=True)]


def _warn_of_bare_dates(
    table: Table, rows: list[Row], header: Header, moments: list[Moment]
) -> None:
    bare = [row for row, moment in zip(rows, moments, strict=True) if moment.clock is None]
    # A workbook cannot tell midnight from no time, so a few such cells are taken as meant.
    if len(bare) > len(rows) / 10 or any(isinstance(row.cell(header.column), str) for row in bare):
        warnings.warn(
            f"{table.sheet.name}, column {header.text!r}: {len(bare)} arrival(s) have no "
            "time of day, "
            f"and are taken as 00:00 ({lines_text([row.line for row in bare])})",
            stacklevel=1,
        )


def _day_order(table: Table, rows: list[Row], header: Header, moments: list[Moment]) -> int:
    """0 for day first, 1 for month first."""
    stated = table.options.day_first
    unfit = [
        next((r for r, m in zip(rows, moments, strict=True) if m.days[k] is None), None)
        for k in (0, 1)
    ]
    possible = [k for k in ((0, 1) if stated is None else (int(not stated),)) if unfit[k] is None]
    if not possible:
        causes = [
            f"{row.text(header.column)!r} on line {row.line} is no date if the {first} comes first"
            for row, first in zip(unfit, ("day", "month"), strict=True)
            if row
        ]
        raise InputError(f"{table.sheet.name}, column {header.text!r}: {', and '.join(causes)}")
    open_rows = [
        r for r, m in zip(rows, moments, strict=True) if m.days[0] != m.days[1] and not m.dotted
    ]
    if len(possible) == 2 and open_rows:
        question = (
            f"{table.place(open_rows[0], header)}: is {open_rows[0].text(header.column)!r} day "
            "or month first?"
        )
        if _counted(moments, 0).minutes != _counted(moments, 1).minutes:
            raise InputError(
                f"{question} The gaps between ships differ. Give --day-first or --month-first"
            )
        warnings.warn(
            f"{question} No gap depends on it; dates show as --day-first, not --month-first",
            stacklevel=1,
        )
    return possible[0]


def to_datetime(moment: Moment, order: int) -> datetime:
    """Rounded to the nearest minute."""
    day: date = moment.days[order] or UNDATED
    zone = None if moment.offset is None else timezone(moment.offset)
    return (
        datetime(day.year, day.month, day.day, tzinfo=zone)
        + nearest((moment.clock or timedelta()) / _MINUTE) * _MINUTE
    )


def _counted(moments: list[Moment], order: int) -> Arrivals:
    times = [to_datetime(moment, order) for moment in moments]
    epoch = min(times)
    return Arrivals([(time - epoch) // _MINUTE for time in times], epoch)
