"""What a row says of its job: how many tugs, and for how long."""

import re
import warnings
from statistics import median
from typing import Any

from models.problem.errors import InputError
from workbench.files.cells.headers import Header
from workbench.files.cells.sheets import Row
from workbench.files.cells.tables import Table
from workbench.files.values.numbers import nearest, read_numbers, readings
from workbench.files.values.units import MINUTES_IN, stated_unit

_USUAL_MINUTES = (5, 600)
_SPAN = re.compile(
    r"(?:(?P<days>\d+) days?,? )?(?P<hours>\d+) ?(?::|h[a-z]* ?)(?P<minutes>\d\d?)"
    r"(?: ?m[a-z]*)?(?::(?P<seconds>\d\d(?:\.\d+)?))?",
    re.I,
)


def count_in(text: str) -> int | None:
    found = re.fullmatch(r"(\d{1,6})(?:[.,]0+)?(?: ?x| [^\W\d]+)?", text)
    return int(found[1]) if found else None


def minutes_in(cell: Any, unit: str | None) -> float | None:
    """A first look at a duration, with no questions asked."""
    if (span := _span(str(cell))) is not None:
        return span
    found = (q for q in readings(cell).values() if q.unit in (None, "m", *MINUTES_IN))
    return min((q.value * MINUTES_IN.get(q.unit or unit or "", 1) for q in found), default=None)


def read_durations(
    table: Table, rows: list[Row], header: Header
) -> tuple[list[Row], dict[int, int]]:
    """The rows that can be read, and by line the minutes of those that give any."""
    spans = {row.line: _span(row.text(header.column)) for row in rows}
    scale = 1 / 60 if re.search(r"(?<![h:])mm:ss", header.text, re.I) else 1
    minutes = {line: span * scale for line, span in spans.items() if span is not None}
    units = ("m", *MINUTES_IN)
    plain = [row for row in rows if row.line not in minutes and not row.is_blank(header.column)]
    unread = {row.line for row in plain}
    rows = table.read_each(rows, lambda r: r.line in unread and _check(table, r, header, units))[0]
    plain = [row for row in rows if row.line in unread]
    found = read_numbers(table, [(row, header) for row in plain], units)
    bare = [each.value for each in found if not each.unit]
    unit = _duration_unit(table, header, bare) if bare else "minutes"
    for row, each in zip(plain, found, strict=True):
        minutes[row.line] = each.value * MINUTES_IN.get(each.unit or unit, 1)
    return rows, {line: nearest(value) for line, value in minutes.items()}


def _check(table: Table, row: Row, header: Header, units: tuple[str, ...]) -> bool:
    found = readings(row.cell(header.column)).values()
    if not found or any(each.value < 0 or each.unit not in (None, *units) for each in found):
        problem = f"cannot read {row.text(header.column)!r} as a duration like 35 or 1:20"
        raise table.bad_cell(row, header, problem)
    return True


def _span(text: str) -> float | None:
    if not (found := _SPAN.fullmatch(text)):
        return None
    return sum(float(x or 0) * MINUTES_IN[unit] for unit, x in found.groupdict().items())


def _duration_unit(table: Table, header: Header, values: list[float]) -> str:
    way_out = "--duration-unit minutes"
    if unit := table.options.duration_unit or stated_unit(table, header, MINUTES_IN, way_out):
        return unit
    place, (least, most) = f"{table.sheet.name}, column {header.text!r}", _USUAL_MINUTES
    if not least <= (middle := median([value for value in values if value] or [least])) <= most:
        other = "hours" if middle < least else "seconds"
        raise InputError(
            f"{place}: is {middle:g} a number of minutes? Give --duration-unit {other} or {way_out}"
        )
    warnings.warn(f"{place}: taken as minutes; if not, give --duration-unit", stacklevel=1)
    return "minutes"
