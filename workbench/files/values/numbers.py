"""Numbers as people write them: decimal commas, thousands marks, and a unit after."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from models.problem.errors import InputError, number
from workbench.files.cells.headers import UNITS, Header, folded
from workbench.files.cells.sheets import Row
from workbench.files.cells.tables import Table

_WITH_UNIT = re.compile(r"([-+]?[\d.,' ]*\d[.,]?(?:[eE][-+]?\d+)?) ?([^\W\d]+\.?|%)?")
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+|\d*)(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


class Quantity(NamedTuple):
    value: float
    unit: str | None = None


def readings(cell: Any) -> dict[str, Quantity]:
    """What a cell means with a decimal point and with a decimal comma, where it means anything."""
    if isinstance(cell, str) and cell.isascii() and cell.isdigit() and len(cell) < 16:
        return dict.fromkeys(".,", Quantity(float(cell)))
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return dict.fromkeys(".,", Quantity(float(cell))) if math.isfinite(cell) else {}
    text = unicodedata.normalize("NFKC", str(cell)).replace("−", "-").replace("’", "'")
    found = _WITH_UNIT.fullmatch(text)
    if not found:
        return {}
    digits, unit = (
        found[1],
        found[2] and (UNITS | {"%": "%"}).get(folded(found[2].rstrip(".")), found[2]),
    )
    values = {
        mark: float(re.sub(rf"[^-+\deE{mark}]", "", digits).replace(",", "."))
        for mark, form in _FORMS.items()
        if form.fullmatch(digits)
    }
    return {mark: Quantity(value, unit) for mark, value in values.items() if math.isfinite(value)}


def read_numbers(
    table: Table,
    cells: Sequence[tuple[Row, Any]],
    units: Sequence[str] = (),
    plausible: Callable[[float], bool] = lambda value: True,
) -> list[Quantity]:
    """Read cells (row and header) that share one way of writing numbers.

    "1,250" is settled by --decimal, by which reading is plausible, or by the other cells.
    """
    choices = []
    for row, header in cells:
        found = readings(row.cell(header.column))
        if not found or any(each.unit not in (None, *units) for each in found.values()):
            raise InputError(
                f"{table.place(row, header)}: {row.text(header.column)!r} is not a number"
            )
        choices.append(found)
    marks = {mark for found in choices if len(found) == 1 for mark in found}
    quantities = []
    for (row, header), found in zip(cells, choices, strict=True):
        likely = [mark for mark, each in found.items() if plausible(each.value)]
        hint = _single(likely) or _single(list(marks))
        quantities.append(settled(table, row, header, found, hint))
    return quantities


def settled(
    table: Table, row: Row, header: Header, found: dict[str, Quantity], hint: str | None = None
) -> Quantity:
    """One of a cell's readings. `hint` is the decimal mark that its context suggests."""
    if len(set(found.values())) == 1:
        return next(iter(found.values()))
    stated = {"point": ".", "comma": ",", None: None}[table.options.decimal]
    usual = "." if "." in row.text(header.column) and table.sheet.delimiter == "," else None
    if (mark := stated or hint or usual) is None:
        raise InputError(
            f"{table.place(row, header)}: {row.text(header.column)!r} could be "
            f"{found['.'].value:g} or {found[','].value:g}. Give --decimal point "
            "or --decimal comma"
        )
    return found[mark]


def number_rows(
    table: Table, rows: list[Row], header: Header, units: Sequence[str], zero: bool = False
) -> list[Row]:
    """The rows whose cell is a number above 0, or from 0. Others are refused or dropped."""

    def check(row: Row) -> None:
        found, text = readings(row.cell(header.column)).values(), row.text(header.column)
        if not found or any(each.unit not in (None, *units) for each in found):
            raise table.bad_cell(row, header, f"{text!r} is not a number")
        if any(each.value < 0 or not (each.value or zero) for each in found):
            raise table.bad_cell(
                row, header, f"{text!r} must be {'at least' if zero else 'above'} 0"
            )

    return table.read_each(rows, check)[0]


def nearest(value: float) -> int:
    """Halves go up."""
    return math.floor(number(value, "the value") + 0.5)


def _single(marks: list[str]) -> str | None:
    return marks[0] if len(marks) == 1 else None
