"""A call list's times as whole minutes, with the clock time of minute 0 where it has one."""

import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta, timezone
from itertools import pairwise
from typing import NamedTuple

from models.problem.errors import InputError
from models.problem.instance import UNDATED
from workbench.files.cells.headers import Header
from workbench.files.cells.sheets import Row
from workbench.files.cells.tables import Table, lines_text
from workbench.files.values.dates import Moment
from workbench.files.values.numbers import Quantity, nearest, number_rows, read_numbers
from workbench.files.values.time_cells import moment_in
from workbench.files.values.time_columns import are_packed, kind_of
from workbench.files.values.time_units import unit_of_numbers
from workbench.files.values.units import MINUTES_IN, stated_unit
from workbench.files.values.years import with_years

Columns = Sequence[Header]  # one, or a column of dates and one of times; or none
Pair = tuple[Moment, list[Moment | None]]  # an arrival, and the row's other times
_MINUTE, _DAY = timedelta(minutes=1), timedelta(days=1)


class Arrivals(NamedTuple):
    minutes: list[int]
    epoch: datetime | None


class Later(NamedTuple):
    """Another time of each row that has one, by line.

    One with no date is `bare`, and is taken as its first occurrence from the arrival on.
    """

    minutes: dict[int, int]
    bare: set[int]


class Times(NamedTuple):
    """The rows that could be read, their arrivals, and their other times."""

    rows: list[Row]
    arrivals: Arrivals
    others: list[Later]


def read_times(table: Table, when: Columns, *others: Columns) -> Times:
    first, rows, unit = when[0], table.complete_rows(when), ""
    if len(when) == 1 and kind_of(table, first) == "number":
        rows = number_rows(table, rows, first, tuple(MINUTES_IN), zero=True)
        found = _quantities(table, rows, first)
        unit = table.options.arrival_unit or unit_of_numbers(table, rows, first, found)
        if unit in MINUTES_IN:
            return _in_minutes(table, rows, first, others, unit)
    units = [
        unit
        or (
            "hhmm"
            if each and "departure" not in each[0].roles and are_packed(table, each[0])
            else ""
        )
        for each in others
    ]

    def other(row: Row, columns: Columns, form: str) -> Moment | None:
        # A job that never began may still have its date.
        deciding = columns[:1] if columns and "departure" in columns[0].roles else columns
        is_blank = not columns or any(row.is_blank(header.column) for header in deciding)
        return None if is_blank else moment_in(table, row, columns, form)

    def all_of(row: Row) -> Pair:
        arrival = moment_in(table, row, when, unit)
        return arrival, [other(row, *each) for each in zip(others, units, strict=True)]

    rows, pairs = _of_one_kind(table, when, others, *table.read_each(rows, all_of))
    arrivals = [arrival for arrival, _ in pairs]
    if not arrivals[0].has_date:
        arrivals = _on_days(table, rows, first, arrivals)
    _warn_of_bare_dates(table, rows, first, arrivals)
    given = [(k, n, m) for k, (_, rest) in enumerate(pairs) for n, m in enumerate(rest) if m]
    dated = [each for each in given if each[2].has_date]
    moments = arrivals + [moment for *_, moment in dated]
    if moments[0].yearless:
        moments = _with_years(table, first, moments, len(rows), [k for k, *_ in dated])
    cells = [(row, first) for row in rows] + [(rows[k], others[n][0]) for k, n, _ in dated]
    order = _day_order(table, cells, moments)
    if unfit := {row.line for (row, _), m in zip(cells, moments, strict=True) if not m.days[order]}:
        warnings.warn(
            f"{table.sheet.name}: dropped {lines_text(sorted(unfit))}, with no such date",
            stacklevel=1,
        )
        return read_times(
            replace(table, rows=[r for r in rows if r.line not in unfit]), when, *others
        )
    times = [to_datetime(moment, order) for moment in moments]
    epoch = min(times[: len(rows)])
    minutes = [(time - epoch) // _MINUTE for time in times]
    later = [Later({}, set()) for _ in others]
    for (k, n, _), minute in zip(dated, minutes[len(rows) :], strict=True):
        later[n].minutes[rows[k].line] = minute
    for k, n, moment in given:
        if not moment.has_date:
            gap = (moment.clock or timedelta()) - (arrivals[k].clock or timedelta())
            later[n].minutes[rows[k].line] = minutes[k] + nearest(gap % _DAY / _MINUTE)
            later[n].bare.add(rows[k].line)
    return Times(rows, Arrivals(minutes[: len(rows)], epoch), later)


def _quantities(table: Table, rows: list[Row], header: Header) -> list[Quantity]:
    return read_numbers(table, [(row, header) for row in rows], tuple(MINUTES_IN))


def _in_minutes(
    table: Table, rows: list[Row], first: Header, others: Sequence[Columns], unit: str
) -> Times:
    def minutes(some: list[Row], header: Header, plain: str) -> list[int]:
        return [
            nearest(q.value * MINUTES_IN[q.unit or plain]) for q in _quantities(table, some, header)
        ]

    later = [Later({}, set()) for _ in others]
    for found, header in ((x, each[0]) for x, each in zip(later, others, strict=True) if each):
        filled = [row for row in rows if not row.is_blank(header.column)]
        filled = number_rows(table, filled, header, tuple(MINUTES_IN), zero=True)
        own = stated_unit(table, header, MINUTES_IN, "a header that ends in (min)") or unit
        found.minutes.update(
            zip((r.line for r in filled), minutes(filled, header, own), strict=True)
        )
        rows = [row for row in rows if row.line in found.minutes or row.is_blank(header.column)]
    return Times(rows, Arrivals(minutes(rows, first, unit), None), later)


def _with_years(
    table: Table, header: Header, moments: list[Moment], count: int, calls: list[int]
) -> list[Moment]:
    """Each other time stands beside its arrival, so that the list keeps its order."""
    places = sorted(range(len(moments)), key=[*range(count), *calls].__getitem__)
    dated = dict(
        zip(places, with_years([moments[k] for k in places], table.options.year), strict=True)
    )
    if table.options.year is None:
        warnings.warn(
            f"{table.sheet.name}, column {header.text!r}: the dates have no year. December runs on "
            "into January, and February has 28 days unless its 29th is listed; "
            "--year sets the first",
            stacklevel=1,
        )
    return [dated[k] for k in range(len(moments))]


def _of_one_kind(
    table: Table,
    when: Columns,
    others: Sequence[Columns],
    rows: list[Row],
    pairs: list[Pair],
) -> tuple[list[Row], list[Pair]]:
    """The odd one out is at fault, wherever it stands."""

    def kind(moment: Moment) -> tuple[bool, bool, bool, str]:
        return moment.has_date, moment.yearless, moment.offset is None, moment.zone

    kinds = Counter(kind(arrival) for arrival, _ in pairs)
    if len(kinds) == 1 and not any(others):
        return rows, pairs
    usual, of_line = (
        kinds.most_common(1)[0][0],
        {r.line: p for r, p in zip(rows, pairs, strict=True)},
    )
    model = next(row for row in rows if kind(of_line[row.line][0]) == usual)

    def checked(row: Row) -> Pair:
        arrival, rest = of_line[row.line]
        dated = [(m, each) for m, each in zip(rest, others, strict=True) if m and m.has_date]
        for moment, headers in ((arrival, when), *dated):
            if kind(moment) != usual:
                problem = (
                    f"{row.text(headers[0].column)!r} cannot be compared with "
                    f"{model.text(when[0].column)!r} on line {model.line}, since only one has a "
                    "date, a year or an offset like +01:00"
                )
                raise table.bad_cell(row, headers[0], problem)
        return arrival, rest

    return table.read_each(rows, checked)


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
        if fall > timedelta() and table.options.midnight == "next-day":
            day += _DAY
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


def _day_order(table: Table, cells: list[tuple[Row, Header]], moments: list[Moment]) -> int:
    """0 for day first, 1 for month first."""
    stated, pairs = table.options.day_first, list(zip(cells, moments, strict=True))
    unfit = [[cell for cell, moment in pairs if moment.days[k] is None] for k in (0, 1)]
    allowed = (0, 1) if stated is None else (int(not stated),)
    if not (possible := [k for k in allowed if not unfit[k]]):
        fewest = min(allowed, key=lambda k: len(unfit[k]))
        if table.options.skip_incomplete and stated is not None and len(unfit[fewest]) < len(cells):
            return fewest
        (row, header), first = unfit[fewest][0], ("day", "month")[fewest]
        other = f"--{('month', 'day')[fewest]}-first" if not unfit[1 - fewest] else ""
        raise InputError(
            f"{table.place(row, header)}: {row.text(header.column)!r} is no date if the {first} "
            f"comes first. Add {other or f'--{first}-first --skip-incomplete'}"
        )
    is_open = (cell for cell, m in pairs if m.days[0] != m.days[1] and not m.dotted)
    if len(possible) == 2 and (cell := next(is_open, None)):
        question = f"{table.place(*cell)}: is {cell[0].text(cell[1].column)!r} day or month first?"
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
