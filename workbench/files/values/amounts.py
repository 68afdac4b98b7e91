"""Columns of numbers: their decimal mark, their unit, and their values in the unit that we keep."""

import math
import re
from collections.abc import Callable, Collection, Sequence
from functools import cache, partial
from statistics import median
from typing import NamedTuple

from models.problem.decimals import plain
from workbench.files.cells.headers import Header
from workbench.files.cells.quantities import (
    MINUTES_IN,
    SIZES,
    Quantity,
    count_in,
    readings,
    span_in,
    split_units,
    unknown_unit,
)
from workbench.files.cells.roles import HOUR, KNOWN_WORDS, Role
from workbench.files.cells.sheets import Row
from workbench.files.cells.tables import BadCell, Table
from workbench.files.cells.text import folded

Cell = tuple[Row, Header]
NO_PULL = "Bollard pull is not converted, as no one factor gives the power"
_IN_WORDS = {"m": "metres", "ft": "feet"}


class Amounts(NamedTuple):
    """A value for each cell, or None where it was rejected; and the units that were converted."""

    values: list[float | None]
    converted: list[str]


def read_numbers(
    table: Table,
    cells: Sequence[Cell],
    units: Collection[str] = (),
    *,
    least: float = -math.inf,
    plausible: Callable[[float], bool] = lambda value: True,
    ignored: str = "",
) -> list[Quantity | None]:
    """Cells that share a decimal mark. One that is no number is None, and its row is rejected.

    "1,250" is settled by --decimal, by which reading is `plausible`, or by the other cells. A cell
    may have one of the `units`, and characters in `ignored`.
    """

    @cache
    def parsed(value: object) -> dict[str, Quantity]:
        found = readings(value.strip(ignored + " ") if isinstance(value, str) else value)
        return {mark: each for mark, each in found.items() if each.unit in (None, *units)}

    choices = [parsed(row.cell(header.column)) for row, header in cells]
    stated = {"point": ".", "comma": ",", None: None}[table.reading.option("decimal")]
    marks = {mark for found in choices if len(found) == 1 for mark in found}
    numbers: list[Quantity | None] = []
    faults: dict[Header, list[tuple[Row, str]]] = {}
    is_asked = False
    for (row, header), found in zip(cells, choices, strict=True):
        number = next(iter(found.values()), None)
        if len(found) == 2 and found["."] != found[","]:
            likely = [mark for mark, each in found.items() if plausible(each.value)]
            usual = "." * ("." in row.text(header.column) and table.sheet.delimiter == ",")
            mark = stated or _single(likely) or _single(marks) or usual
            if not (mark or is_asked):
                is_asked, values = True, " or ".join(f"{q.value:g}" for q in found.values())
                ways = (table.reading.way("decimal", each) for each in ("point", "comma"))
                cause = f"{row.text(header.column)!r} could be {values}"
                mend = "write it with no thousands mark"
                table.reading.doubt(table.place(row, header), cause, *ways, mend=mend)
            number = found[mark or "."]
        if number is None or number.value < least:
            limit = "is not a number" if number is None else f"must be {_at_least(least)}"
            faults.setdefault(header, []).append((row, f"{row.text(header.column)!r} {limit}"))
            number = None
        numbers.append(number)
    for header, each in faults.items():
        table.reject(header, each)
    return numbers


def read_amounts(table: Table, header: Header, role: Role, zero: bool = False) -> dict[int, float]:
    """By line, the values of a column's filled cells, in the role's unit."""
    rows = table.filled(header)
    found = amounts_of(table, [(row, header) for row in rows], header, role, zero)
    return {row.line: x for row, x in zip(rows, found.values, strict=True) if x is not None}


def amounts_of(
    table: Table,
    cells: Sequence[Cell],
    header: Header,
    role: Role,
    zero: bool,
    sizes: dict[str, float] | None = None,
    assume: Callable[[list[float]], None] | None = None,
) -> Amounts:
    """Cells in the role's unit, under the `header` that speaks for all of them.

    A cell's own unit goes first, then that of its column. `sizes` replaces the role's units, and
    `assume` the judging of numbers that have no unit.
    """
    sizes = sizes or SIZES[role.unit]
    in_seconds = re.search(
        r"(?<![h:\w])m+(in)?:s+(ec)?\b", " ".join([header.label, *table.titles]), re.I
    )
    spans = [span_in(row.cell(h.column)) if role.unit == "minutes" else None for row, h in cells]
    numbered = [cell for cell, span in zip(cells, spans, strict=True) if span is None]
    labelled = {h for _, h in numbered if h.label and h != header}
    stated = {h: stated_unit(table, h, role, sizes) for h in labelled}
    general = cache(lambda: stated_unit(table, header, role, sizes))
    hint = sizes.get(header.unit or role.unit, 1)
    numbers = read_numbers(
        table,
        numbered,
        {*sizes, "m"} if role.unit == "minutes" else sizes,
        least=0 if zero else math.ulp(0),
        plausible=lambda x: role.usual[0] / 3 <= x * hint <= 3 * role.usual[1],
    )
    units = [
        q and q.value and (q.unit or stated.get(h) or general())  # 0 is the same in any unit
        for q, (_, h) in zip(numbers, numbered, strict=True)
    ]
    if bare := [q.value for q, unit in zip(numbers, units, strict=True) if q and unit is None]:
        (assume or partial(assume_unit, table, header, role))(bare)
    if converted := sorted({str(unit) for unit in units if unit in sizes} - {role.unit}):
        names = " and ".join(_IN_WORDS.get(unit, unit) for unit in converted)
        table.note(f"{names} are converted to {_IN_WORDS.get(role.unit, role.unit)}")
    exact = (
        q and q.value * sizes.get(str(unit), 1) for q, unit in zip(numbers, units, strict=True)
    )
    in_feet = role.unit == "m" and "ft" in converted  # these round to the centimetre
    values = (x and round(x, 2) for x in exact) if in_feet else exact
    scale = 1 / 60 if in_seconds else 1
    return Amounts([next(values) if span is None else span * scale for span in spans], converted)


def stated_unit(table: Table, header: Header, role: Role, known: Collection[str]) -> str | None:
    """A column's unit from a flag, its header or a title; or None. Any other unit is a doubt."""
    if role.option and (unit := table.reading.option(role.option)):
        return str(unit)
    found = set(header.units)
    if "minutes" not in known:
        found.discard("minutes")  # a minimum
    elif found == {"m"} and "m" not in known:
        found = {"minutes"}
    other = next(iter(found - set(known)), None) or unknown_unit(header.label, KNOWN_WORDS)
    if len(found) > 1 or (other and (not found or found - set(known) or other[0].isdigit())):
        names = ", ".join(known)
        cause = f"{other!r} is not one of the units {names}" if other else "it names two units"
        cause += f". {NO_PULL}" if found & {"tonnes", "kN"} and role.unit == "PS" else ""
        way = unit_way(table, role, role.unit)
        mend = "convert the column, and put its unit in the header"
        table.reading.doubt(
            table.place(None, header), cause, way and f"{way} if it is so", mend=mend
        )
        return role.unit
    return found.pop() if found else _title_unit(table, header, role, known)


def unit_way(table: Table, role: Role, unit: str) -> str:
    """The flag that states a role's unit, if it has one."""
    return table.reading.way(role.option, unit) if role.option else ""


def read_counts(table: Table, header: Header) -> dict[int, int]:
    """By line, the counts in a column's filled cells."""

    def count(row: Row) -> int | None:
        if (found := count_in(row.text(header.column))) is None and not row.is_blank(header.column):
            number = next(iter(readings(row.cell(header.column)).values()), None)
            if number is None or number.value < 0 or number.value % 1 or number.unit:
                raise BadCell(f"{row.text(header.column)!r} is no count")
            return int(number.value)
        return found

    return {line: n for line, n in table.read(header, count).items() if n is not None}


def read_rates(table: Table, header: Header) -> dict[int, float]:
    """By line, rates per minute with three decimals. What they count is the user's affair."""
    period, rows = _period(table, header), table.filled(header)
    found = read_numbers(table, [(row, header) for row in rows], least=0, ignored="$€£¥")
    exact = {
        row.line: q.value / MINUTES_IN[period] for row, q in zip(rows, found, strict=True) if q
    }
    rates = {line: plain(round(value, 3)) for line, value in exact.items()}
    rounded = [
        r for r in rows if r.line in exact and not math.isclose(exact[r.line], rates[r.line])
    ]
    faults = [
        (row, f"{row.text(header.column)!r} has over three decimals per minute")
        for row in rounded
        if period == "minutes" or abs(rates[row.line] / exact[row.line] - 1) > 0.005
    ]
    table.reject(header, faults, mend="give all rates in a smaller unit of cost")
    if rounded:
        table.note(f"the rates in {header.text!r} are rounded to three decimals per minute")
    return rates


def _period(table: Table, header: Header) -> str:
    """The unit of time that a rate is for."""
    found = {"minutes" if unit == "m" else unit for unit in header.units} - {"tonnes", "kW"}
    found |= {"hours"} if header.words & HOUR else set()
    is_per = re.search(r"(/|\b(per|par|por|pro|je)\b) ?\w", folded(header.label).replace("_", " "))
    if len(found) > 1 or not found <= MINUTES_IN.keys() or (is_per and not found):
        mend = "give rates per second, minute, hour or day, and say which in the header"
        table.reading.doubt(table.place(None, header), "its unit cannot be used", mend=mend)
        return "minutes"
    phrases = (re.search(r"(/|\bper\b) ?\w+", title, re.I) for title in table.titles)
    found = found or {u for x in phrases if x for u in split_units(x[0])[0] if u in MINUTES_IN}
    if not found:
        table.note(f"{header.text!r} names no unit, and is taken as a rate per minute")
    return min(found, default="minutes")


def _title_unit(table: Table, header: Header, role: Role, known: Collection[str]) -> str | None:
    """In a list of calls or jobs, the unit in a title may be that of another column."""
    found: dict[str, str] = {}
    for title in table.titles:
        units = split_units(title, True)[0] & set(known)
        if len(units) > 1:  # as in "Minutes (from distances in nm)"
            units = split_units(re.split(r"[(,;]", title)[0], True)[0] & set(known) or units
        found |= dict.fromkeys(units, title)
    is_list = role.option in ("length_unit", "arrival_unit", "duration_unit")
    if len(found) > 1 or (is_list and found.keys() - {role.unit}):
        units = frozenset({role.unit, *found})
        cause = f"is it in {' or '.join(sorted(units))}? The title says {found.popitem()[1]!r}"
        ways = (unit_way(table, role, unit) for unit in sorted(units, key=role.unit.__eq__))
        mend = "put its unit in the header"
        table.reading.doubt(table.place(None, header), cause, *ways, mend=mend)
        return role.unit
    return next(iter(found), None)


def assume_unit(table: Table, header: Header, role: Role, values: list[float]) -> None:
    """Numbers with no unit are in the role's own, unless they lie outside its usual range."""
    (least, most), middle = role.usual, median(values)
    if role.unit != "m" and not least <= middle <= most:
        cause = f"no unit is stated, and {middle:g} does not look like {role.unit}"
        cause += f". {NO_PULL}" if role.unit == "PS" else ""
        others = ("hours" if middle < least else "seconds", "minutes")
        ways = (unit_way(table, role, unit) for unit in others)
        table.reading.doubt(
            table.place(None, header), cause, *ways, mend="put the unit in the header"
        )
    say_assumed(table, header, role)


def say_assumed(table: Table, header: Header, role: Role) -> None:
    flag = table.reading.flags.get(role.option)
    what = f"column {header.text!r}" if header.text else "the table"
    table.note(
        f"{what} names no unit, and is taken as "
        f"{_IN_WORDS.get(role.unit, role.unit)}{f'; if not, give {flag}' if flag else ''}"
    )


def _at_least(least: float) -> str:
    return "at least 0" if least == 0 else "above 0"


def _single(marks: Collection[str]) -> str | None:
    return next(iter(marks)) if len(marks) == 1 else None
