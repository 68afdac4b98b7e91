"""The cells of a sailing table: a square of them, or a row per pair of places."""

import re
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

from models.problem.errors import InputError
from workbench.files.cells.headers import Header, folded
from workbench.files.cells.options import Options, log
from workbench.files.cells.sheets import Row, Sheet
from workbench.files.cells.tables import Table, lines_text, table_under
from workbench.files.contents.names import name_key
from workbench.files.contents.stated_units import METRES_IN, heading, titles, units_in
from workbench.files.values.units import MINUTES_IN

_FROM = set(
    folded("from origin source start von de desde van origen origem origine da откуда 起点").split()
)
_TO = set(
    folded(
        "to destination target end nach vers hasta naar destino destinazione ziel "
        "para até a куда 终点"
    ).split()
)
_PLACE = {"place", "port", "berth", "location", "node", "name"}
_DISTANCE = re.compile(r"\bdist(?!ri)|entfernung|strecke|afstand|mesafe|расстоян|距离|距離|거리")
_TIME = re.compile(r"time|durat|duree|dauer|zeit|temps|t[i]?empo|tijd|duur|durac|время|时间|時間")


class Cell(NamedTuple):
    """`label` is what its column's header, or its row's unit, says of it."""

    row: Row
    header: Header
    label: str


class Legs(NamedTuple):
    """`cell_numbers` points into `cells`, which holds like cells once. It is [from][to]."""

    table: Table
    places: tuple[str, ...]
    cell_numbers: list[list[int | None]]
    cells: list[Cell]
    label: str  # the corner cell, or the header of the pairs' values
    remarks: list[str]  # titles and footnotes


def says_distance(text: str) -> bool:
    return bool(_DISTANCE.search(folded(text).replace("_", " ")))


def says_time(text: str) -> bool:
    return bool(_TIME.search(folded(text).replace("maritim", "")))


def read_square(sheet: Sheet, options: Options, header_line: int | None = None) -> Legs | None:
    """`header_line` is where the header has to be, if that is known."""
    if (corner := _corner(sheet, header_line)) is None:
        return None
    top, side = corner
    table = table_under(sheet, top, options)
    heads = {name_key(h.text) for h in table.headers if h.text}
    rows, notes = [], []
    for row in table.rows:
        filled = list(islice(filter(None, map(row.text, range(len(row.cells)))), 2))
        if len(filled) > 1 or name_key(row.text(side)) in heads:
            rows.append(row)
        else:
            notes.append((row.line, "".join(filled)[:300]))
    if notes:
        lines = lines_text([line for line, _ in notes])
        log.info("%s: left out %s, with no times", sheet.name, lines)
    columns = _columns(table, rows, side)
    labels = [heading(table, h).removeprefix(h.text) + unit for h, unit in columns]
    numbers: dict[tuple[Any, str], int | None] = {}
    cells: list[Cell] = []
    square: list[list[int | None]] = []
    for row in rows:
        found, raw = [], row.cells + [""] * (len(table.headers) - len(row.cells))
        if row.text(own := columns[len(square)][0].column) in ("x", "X", "×", "/", "\\", "*"):
            raw[own] = ""  # the diagonal, crossed out
            row = Row(row.line, raw)
        for (header, _), label in zip(columns, labels, strict=True):
            if (key := (raw[header.column], label)) not in numbers:
                numbers[key] = None if row.is_blank(header.column) else len(cells)
                cells += [] if numbers[key] is None else [Cell(row, header, label)]
            found.append(numbers[key])
        square.append(found)
    used = [table.headers[side], *(header for header, _ in columns)]
    table.say_unused(used)
    taken = {header.column for header in used}
    beside = [  # the unit may also head an empty column
        h.text
        for h in table.headers
        if h.column not in taken and all(row.is_blank(h.column) for row in rows)
    ]
    remarks = [*titles(table), *beside, *(text for _, text in notes)]
    places = tuple(row.text(side) for row in rows)
    return Legs(table, places, square, cells, heading(table, used[0]), remarks)


def _corner(sheet: Sheet, header_line: int | None) -> tuple[Row, int] | None:
    """The header is the row whose names come again down one column."""
    tops = [row for row in sheet.rows[:10] if header_line in (None, row.line)]
    best, corner = (0, 0), None
    for top in tops:
        texts = [top.text(column) for column in range(len(top.cells))]
        keys = [{name_key(text), name_key(_split_unit(text)[0])} for text in texts]
        for column in range(min(len(top.cells), 40)):
            below = {name_key(row.text(column)) for row in sheet.rows if row.line > top.line}
            same = (below - {""}) & set().union(*keys[:column], *keys[column + 1 :])
            # Names count before numbers, which may be minutes.
            overlap = sum(bool(re.search(r"[^\W\d]", name)) for name in same), len(same)
            if overlap > best and (header_line is None or len(same) > 1):
                best, corner = overlap, (top, column)
    return corner


def _split_unit(text: str) -> tuple[str, str]:
    """As "North quay" and "(min)"."""
    found = re.fullmatch(r"(.+?) ?([(\[][^()\[\]]+[)\]])", text)
    return (found[1], found[2]) if found and units_in(found[2]) else (text, "")


def _columns(table: Table, rows: list[Row], side: int) -> list[tuple[Header, str]]:
    """Each row's column, and any unit after its name."""
    names: dict[str, Row] = {}
    for row in rows:
        if not row.text(side) or names.setdefault(name_key(row.text(side)), row) is not row:
            raise InputError(
                f"{table.place(row, table.headers[side])}: each row needs a place of its own"
            )
    columns: dict[str, tuple[Header, str]] = {}
    for header in (each for each in table.headers if each.column != side):
        text = header.text
        name, unit = (text, "") if name_key(text) in names else _split_unit(text)
        if name_key(name) in names:
            same = columns.setdefault(name_key(name), (header, unit))[0]
            if same is not header and any(
                row.text(same.column) != row.text(header.column) for row in rows
            ):
                raise InputError(
                    f"{table.sheet.name}, line {table.header_line}: {text!r} heads two columns"
                )
    for row in (row for key, row in names.items() if key not in columns):
        raise InputError(
            f"{table.place(row, table.headers[side])}: {row.text(side)!r} has no "
            f"column. {table.columns_text} With a row per pair, call the columns from and to"
        )
    return [columns[key] for key in names]


def read_pairs(sheet: Sheet, options: Options) -> Legs | None:
    for top in sheet.rows[:20]:
        words = [
            set(re.findall(r"[^\W_]+", folded(top.text(c)))) - _PLACE for c in range(len(top.cells))
        ]
        starts, ends = (
            [c for c, each in enumerate(words) if len(each) == 1 and each <= known]
            for known in (_FROM, _TO)
        )
        if starts and ends:  # in a square under "From", a place may be called "A"
            below = {row.text(starts[0]) for row in sheet.rows if row.line > top.line}
            ends = [c for c in ends if top.text(c) not in below]
        if not (starts and ends):
            continue
        table = table_under(sheet, top, options)
        start, end = (
            only_column(table, role, [table.headers[c] for c in columns])
            for role, columns in (("from", starts), ("to", ends))
        )
        return _from_pairs(table, start, end)
    return None


def only_column(table: Table, role: str, found: list[Header]) -> Header:
    """No flag names a column of a sailing table, so its header has to."""
    found = [header for header in found if folded(header.text) == role][:2] or found
    if len(found) == 1:
        return found[0]
    asked = f"is it {' or '.join(repr(h.text) for h in found)}? " if found else ""
    raise InputError(
        f"{table.sheet.name}, line {table.header_line}: call one column {role!r}"
        f"{': ' if found else '. '}{asked}{table.columns_text}"
    )


def _from_pairs(table: Table, start: Header, end: Header) -> Legs:
    for row in table.rows[:1]:  # a row of units, which `heading` then finds
        said = " ".join(row.text(header.column) for header in table.headers).strip()
        if row.is_blank(start.column) and row.is_blank(end.column) and units_in(f"({said})"):
            table = replace(table, rows=table.rows[1:])
    others = [h for h in table.headers if h.text and h not in (start, end)]
    unit = next((h for h in others if _holds_units(table, h)), None)
    value = _value_column(table, [h for h in others if h is not unit])
    names: dict[str, str] = {}
    numbers: dict[tuple[str, str], int] = {}
    pairs: dict[tuple[str, str], int] = {}
    cells: list[Cell] = []
    for row in table.complete_rows([start, end, value]):
        a, b = row.text(start.column), row.text(end.column)
        names |= {name_key(a): a, name_key(b): b}
        label = f"({row.text(unit.column)})" if unit and row.text(unit.column) else ""
        number = numbers.setdefault((row.text(value.column), label), len(cells))
        if number == len(cells):
            cells.append(Cell(row, value, label))
        if pairs.setdefault((name_key(a), name_key(b)), number) != number:
            raise InputError(f"{table.place(row, value)}: {a!r} to {b!r} has two times")
    table.say_unused([start, end, value, unit])
    square = [[pairs.get((a, b)) for b in names] for a in names]
    return Legs(table, tuple(names.values()), square, cells, heading(table, value), titles(table))


def _holds_units(table: Table, header: Header) -> bool:
    texts = {row.text(header.column) for row in table.rows[:1000]} - {""}
    is_named = bool(re.match(r"unit|einheit|unidad|eenheid|uom", folded(header.text)))
    known = MINUTES_IN.keys() | METRES_IN.keys()
    return bool(texts) and all(
        not re.search(r"\d", text) and (is_named or units_in(text, True) & known) for text in texts
    )


def _value_column(table: Table, others: list[Header]) -> Header:
    """Of times and distances, --speed chooses the distances."""
    times, distances = [], []
    for header in others:
        text = heading(table, header)
        units = units_in(text)
        if units & MINUTES_IN.keys() or (says_time(text) and units <= {"m"}) or header.says_time:
            times.append(header)
        elif units & METRES_IN.keys() or says_distance(text):
            distances.append(header)
    found = (distances or times) if table.options.speed else (times or distances)
    if len(found) > 1:
        raise InputError(
            f"{table.sheet.name}, line {table.header_line}: is the sailing the column "
            f"{' or '.join(repr(h.text) for h in found)}? Keep one of them"
        )
    return only_column(table, "minutes", found or others)
