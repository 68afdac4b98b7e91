"""A table of minutes between places: a square of them, or a row per pair."""

import re
from typing import Any, NamedTuple

from models.problem.errors import InputError
from workbench.files.cells.headers import Header, folded
from workbench.files.cells.options import Options, flag, log
from workbench.files.cells.sheets import Row, Sheet, read_sheets
from workbench.files.cells.tables import Table, table_under
from workbench.files.values.dates import parse_moment
from workbench.files.values.numbers import nearest, read_numbers

_MINUTES_IN = {"minutes": 1, "hours": 60, None: 1}
_FROM, _TO = (
    {"from", "origin", "von", "de", "desde", "van"},
    {"to", "destination", "nach", "vers", "hasta", "naar"},
)
Cells = dict[tuple[str, str], tuple[Row, Header]]


class Sailing(NamedTuple):
    places: tuple[str, ...]
    minutes: tuple[tuple[int, ...], ...]

    def place(self, name: object) -> str | None:
        """A place's name in the table, whatever its case, accents and spaces."""
        return next((each for each in self.places if _key(each) == _key(str(name))), None)

    def station(self, name: object) -> str:
        if name is not None and (found := self.place(name)):
            return found
        likely = [
            p for p in self.places if re.search("pilot|station|anchor|road|sea|buoy", folded(p))
        ]
        problem = (
            "calls need the place where ships meet their tugs"
            if name is None
            else f"the station {name!r} is no place"
        )
        raise InputError(
            f"{problem}. The sailing table has {', '.join(self.places)}. "
            f"Add {' or '.join(flag('station', each) for each in likely or self.places[:3])}"
        )


def read_sailing(source: Any, options: Options) -> Sailing:
    """A blank cell takes the time of the way back; on the diagonal it is 0."""
    if hasattr(source, "columns") and source.index.dtype.kind not in "iu":
        source = source.rename_axis(source.index.name or "from")
    sheets = [sheet for sheet in read_sheets(source, options) if sheet.rows]
    table, names, cells = next(
        filter(None, (_pairs(s, options) or _square(s, options) for s in sheets)), (None, {}, {})
    )
    if table is None:
        raise InputError(
            f"{sheets[0].name if sheets else source} holds no sailing table. Name the places along "
            "its first row and down its first column, or give the columns from, to and minutes"
        )
    given = dict(zip(cells, _minutes(table, list(cells.values())), strict=True))
    if mirrored := sum((b, a) not in given for a, b in given):
        log.info("%s: %d blank times are taken from the way back", table.sheet.name, mirrored)
    for a, b in ((a, b) for a in names for b in names if a != b):
        if (a, b) not in given and (b, a) not in given:
            raise InputError(
                f"{table.sheet.name}: no time is given between {names[a]!r} and "
                f"{names[b]!r}: fill it in"
            )
    minutes = tuple(tuple(given.get((a, b), given.get((b, a), 0)) for b in names) for a in names)
    log.info("%s: sailing times between %d places", table.sheet.name, len(names))
    return Sailing(tuple(names.values()), minutes)


def _key(name: str) -> str:
    return "".join(folded(name).split()).replace("_", "")


def _square(sheet: Sheet, options: Options) -> tuple[Table, dict[str, str], Cells] | None:
    """The header is the row whose names come again down one column."""

    def overlap(top: Row, column: int) -> tuple[int, int]:
        """Names count before numbers, which may be minutes."""
        below = {_key(row.text(column)) for row in sheet.rows if row.line > top.line} - {""}
        same = below & {_key(top.text(c)) for c in range(len(top.cells)) if c != column}
        return sum(bool(re.search(r"[^\W\d]", name)) for name in same), len(same)

    corners = ((row, c) for row in sheet.rows[:10] for c in range(min(len(row.cells), 40)))
    top, side = max(corners, key=lambda corner: overlap(*corner))
    if not any(overlap(top, side)):
        return None
    table = table_under(sheet, top, options)
    rows = [
        row
        for row in table.rows
        if sum(bool(row.text(c)) for c in range(len(row.cells))) > 1
        or _key(row.text(side)) in {_key(h.text) for h in table.headers if h.text}
    ]
    names: dict[str, str] = {}
    for row in rows:
        if not row.text(side) or _key(row.text(side)) in names:
            raise InputError(
                f"{table.place(row, table.headers[side])}: each row needs a place of its own"
            )
        names[_key(row.text(side))] = row.text(side)
    columns: dict[str, Header] = {}
    for header in (h for h in table.headers if h.column != side and _key(h.text) in names):
        same = columns.setdefault(_key(header.text), header)
        if any(row.text(same.column) != row.text(header.column) for row in rows):
            raise InputError(f"{sheet.name}, line {top.line}: {header.text!r} heads two columns")
    for row in (row for row in rows if _key(row.text(side)) not in columns):
        raise InputError(
            f"{table.place(row, table.headers[side])}: {row.text(side)!r} has no "
            f"column. {table.columns_text}"
        )
    cells = {
        (_key(row.text(side)), to): (row, h)
        for row in rows
        for to, h in columns.items()
        if not row.is_blank(h.column)
    }
    return table, names, cells


def _pairs(sheet: Sheet, options: Options) -> tuple[Table, dict[str, str], Cells] | None:
    for top in sheet.rows[:20]:
        texts = [folded(top.text(c)) for c in range(len(top.cells))]
        ends = [
            next((c for c, text in enumerate(texts) if text in words), None)
            for words in (_FROM, _TO)
        ]
        if ends[0] is None or ends[1] is None:
            continue
        table = table_under(sheet, top, options)
        others = [h for h in table.headers if h.text and h.column not in ends]
        timed = [
            h
            for h in others
            if h.unit in ("minutes", "hours") or h.says_time or h.text.lower() == "min"
        ]
        if len(time := timed or others) != 1:
            raise InputError(
                f"{sheet.name}, line {top.line}: call one column 'minutes'. {table.columns_text}"
            )
        names: dict[str, str] = {}
        cells: Cells = {}
        for row in table.complete_rows([table.headers[ends[0]], table.headers[ends[1]], time[0]]):
            a, b = row.text(ends[0]), row.text(ends[1])
            names |= {_key(a): a, _key(b): b}
            if cells.setdefault((_key(a), _key(b)), (row, time[0]))[0].text(
                time[0].column
            ) != row.text(time[0].column):
                raise InputError(f"{table.place(row, time[0])}: {a!r} to {b!r} has two times")
        return table, names, cells
    return None


def _minutes(table: Table, cells: list[tuple[Row, Header]]) -> list[int]:
    """Plain numbers are minutes, unless the table's corner or the column says hours."""
    clocks = [parse_moment(row.cell(header.column)) for row, header in cells]
    spans = [
        m.clock.total_seconds() / 60 if m and m.clock is not None and not m.has_date else None
        for m in clocks
    ]
    plain = [cell for cell, span in zip(cells, spans, strict=True) if span is None]
    numbers = iter(read_numbers(table, plain, ("minutes", "hours"), lambda x: x < 1000))
    timed = {header.column for _, header in cells}
    corner = next((h.unit for h in table.headers if h.column not in timed and h.unit), None)
    found = []
    for (row, header), span in zip(cells, spans, strict=True):
        if span is None:
            stated = header.unit if len(timed) == 1 else corner
            number = next(numbers)
            span = number.value * _MINUTES_IN.get(number.unit or stated, 1)
        if span < 0:
            raise table.bad_cell(row, header, "a sailing time must be at least 0")
        found.append(nearest(span))
    return found
