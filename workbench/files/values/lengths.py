"""The ships' lengths in a call list, in metres."""

import warnings

from models.problem.errors import InputError
from workbench.files.cells.headers import Header
from workbench.files.cells.options import log
from workbench.files.cells.sheets import Row
from workbench.files.cells.tables import Table, lines_text
from workbench.files.values.numbers import Quantity, number_rows, read_numbers, readings
from workbench.files.values.units import stated_unit

LONGEST_SHIP = 500  # metres; none so long has been built
FOOT = 0.3048
_UNITS = ("m", "ft")


def length_column(table: Table, needed: bool = True) -> Header | None:
    header = table.optional("length")
    if header is None and needed and table.options.default_length is None:
        likely = [
            each for each in table.headers if not each.roles and _could_be_lengths(table, each)
        ]
        raise table.missing("length", likely, "--default-length 150")
    return header


def read_lengths(table: Table, rows: list[Row], header: Header | None) -> dict[int, float]:
    """By line, for the rows that have one or take the default."""
    default, lengths = table.options.default_length, {}
    if default is not None:
        unstated = [row.line for row in rows if not header or row.is_blank(header.column)]
        lengths = dict.fromkeys(unstated, default)
        rows = [row for row in rows if row.line not in lengths]
        if unstated:
            warnings.warn(
                f"{table.sheet.name}: {len(unstated)} ship(s) have no length, and are taken as "
                f"{default:g} m ({lines_text(unstated)})",
                stacklevel=1,
            )
    if not (header and rows):
        return lengths
    if all(row.is_blank(header.column) for row in rows):
        raise InputError(
            f"{table.place(rows[0], header)}: no ship has a length. Add --default-length 150"
        )
    rows = number_rows(table, table.complete_rows([header], rows), header, _UNITS)
    found = read_numbers(table, [(row, header) for row in rows], _UNITS, lambda x: 2 < x < 2000)
    stated = {row.line: each for row, each in zip(rows, found, strict=True)}
    is_open = table.options.length_unit is None and not all(each.unit for each in found)
    is_assumed = is_open and not stated_unit(table, header, _UNITS, "--length-unit m")
    _refuse_too_long(table, header, stated)
    if is_assumed:
        log.info(
            "%s: column %r names no unit, and is taken as metres; if not, give --length-unit",
            table.sheet.name,
            header.text,
        )
    return lengths | {line: _metres(table, header, each) for line, each in stated.items()}


def _in_feet(table: Table, header: Header, length: Quantity) -> bool:
    return (length.unit or table.options.length_unit or header.unit) == "ft"


def _metres(table: Table, header: Header, length: Quantity) -> float:
    return round(length.value * FOOT, 2) if _in_feet(table, header, length) else length.value


def _refuse_too_long(table: Table, header: Header, stated: dict[int, Quantity]) -> None:
    """The whole file is looked at: a unit holds for the rows that are left out too."""
    too_long = []
    for row in table.rows if table.options.length_unit != "m" else ():
        length = stated.get(row.line)
        if length is None:
            length = min(
                readings(row.cell(header.column)).values(), key=lambda x: x.value, default=None
            )
        if length and _metres(table, header, length) > LONGEST_SHIP:
            too_long.append((row, length))
    if too_long:
        could_be_feet = not any(
            _in_feet(table, header, x) or x.value * FOOT > LONGEST_SHIP for _, x in too_long
        )
        advice = "If they are in feet, give --length-unit ft. " if could_be_feet else ""
        raise InputError(
            f"{table.sheet.name}, column {header.text!r}: lengths over {LONGEST_SHIP} m on "
            f"{lines_text([row.line for row, _ in too_long])} (such as "
            f"{too_long[0][0].text(header.column)}). {advice}If a decimal mark was lost, mend the "
            "cell. --length-unit m takes them as they are"
        )


def _could_be_lengths(table: Table, header: Header) -> bool:
    found = [readings(row.cell(header.column)).values() for row in table.rows[:50]]
    return sum(
        any(30 <= each.value <= LONGEST_SHIP for each in cell) for cell in found
    ) > 0.8 * len(found)
