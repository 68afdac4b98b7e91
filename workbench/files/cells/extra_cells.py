"""The cells of a table that are no data: its totals and its units."""

import re

from workbench.files.cells.headers import UNITS, Header, folded, read_header
from workbench.files.cells.shapes import shape_of
from workbench.files.cells.sheets import Row

_UNIT_HEADER = re.compile(r"unit|einheit|unidad|eenheid|uom")
_SUM = r"(grand |sub-? ?)?(totals?|totale|totaal|sum|summe|gesamt|somme|итого|合计|合計)"
TOTAL = re.compile(rf"{_SUM}\s*:?", re.I)
_SUMMARY = re.compile(
    rf"((daily |day |sous-|zwischen)?{_SUM}|average|mean|小计|小計)(\s*[:(].*| \d.*| for .*)?", re.I
)


def summaries(rows: list[Row]) -> set[int]:
    """The lines, wherever they stand, that begin like a total and lack the other rows' times."""

    def label(row: Row) -> str:
        return next((text for cell in row.cells if (text := str(cell).strip())), "")

    marked = {row.line: row for row in rows if _SUMMARY.fullmatch(label(row))}
    if not marked or not (usual := next((r for r in rows if r.line not in marked), None)):
        return set()
    timed = [column for column, kind in enumerate(shape_of(usual)) if kind == "time"]

    def lacks_times(row: Row) -> bool:
        kinds = enumerate(shape_of(row))
        has = {k for k, kind in kinds if kind == "time" and row.text(k) != label(row)}
        return timed[0] not in has and 2 * len(has.intersection(timed)) <= len(timed)

    return {line for line, row in marked.items() if timed and lacks_times(row)}


def is_units_row(row: Row) -> bool:
    texts = [row.text(column) for column in range(len(row.cells))]
    if any(re.search(r"\d", text) for text in texts):
        return False
    marked = [text for text in texts if text.strip("-–—")]  # a dash is "no unit"
    bracketed = all(text.startswith(("(", "[", "$", "€", "£", "¥")) for text in marked)
    return bracketed or any(folded(text.strip("()[]")) in UNITS for text in marked)


def with_unit(header: Header, text: str) -> Header:
    word = folded(text.strip("()[]"))
    is_unit = word in UNITS or word in ("s", "d")
    unit = read_header(header.column, f"{header.text} ({word})").unit if is_unit else header.unit
    if not (is_unit or unit) and re.fullmatch(r"[cdmk]m|nm|yds?|ms|weeks?", word):
        unit = word  # for the column's reader to refuse
    return Header(header.column, header.text, header.words, unit, header.roles)


def is_unit_column(header: Header, rows: list[Row]) -> bool:
    """Whether it gives the unit of each number in the column before it."""
    if not header.column or not _UNIT_HEADER.search(folded(header.text)):
        return False
    filled = [row for row in rows if not row.is_blank(header.column)]
    return bool(filled) and all(
        folded(row.text(header.column)) in UNITS
        and (row.is_blank(header.column - 1) or row.text(header.column - 1)[-1].isdigit())
        for row in filled
    )


def with_unit_joined(row: Row, column: int) -> Row:
    if column >= len(row.cells):
        return row
    cells = list(row.cells)
    if not (row.is_blank(column) or row.is_blank(column - 1)):
        cells[column - 1] = f"{row.text(column - 1)} {row.text(column)}"
    cells[column] = ""
    return Row(row.line, cells)
