"""Finding the table in a sheet: its header, and which rows are titles, units or totals."""

import math
import re
from collections.abc import Callable, Sequence

from workbench.files.cells.headers import Header, read_header
from workbench.files.cells.quantities import UNITS, readings, split_units
from workbench.files.cells.reading import Reading, lines_text
from workbench.files.cells.roles import ROLES
from workbench.files.cells.sheets import Row, Sheet
from workbench.files.cells.tables import Table
from workbench.files.cells.text import folded

Needs = Sequence[Sequence[str]]  # for each need, the roles of which one meets it
Shape = list[str]
MOST_TITLE_ROWS = 50
_NUMBER = re.compile(r"[-+]?\d[\d.,' ]*([eE][-+]?\d+| ?[^\W\d]{1,3}\.?|%)?")
_TIME = re.compile(r"\d[:h]\d\d|\d[-/.]\w+[-/.]\d|^\d\d?/\d\d?$|^\d\d? \w{3,9} \d{2,4}$")
_SUM = r"(grand |sub-? ?)?(totals?|totale|totaal|sum|summe|gesamt|somme|итого|合计|合計)"
_SUMMARY = re.compile(
    rf"((daily |day |sous-|zwischen)?{_SUM}|average|mean|小计|小計)(\s*[:(].*| \d.*| for .*)?", re.I
)
_UNIT_HEADER = re.compile(r"unit|einheit|unidad|eenheid|uom")


def find_table(
    sheets: list[Sheet],
    reading: Reading,
    kind: str,
    needs: Needs,
    preferred: Needs = (),
    is_data: Callable[[Row], object] = lambda row: False,
) -> Table:
    """The table of a `kind` in ROLES whose header best meets `needs`.

    Of several sheets that meet them, one that alone meets `preferred` is taken.
    """
    sheets = [sheet for sheet in sheets if sheet.rows]
    if not sheets:
        raise reading.refusal("", "the workbook has no rows")
    tops = [
        _likeliest_header(sheet, lambda row: met(row, reading, kind, needs)) for sheet in sheets
    ]
    best = max(range(len(sheets)), key=lambda k: tops[k][0])
    whole = [k for k, (merit, _) in enumerate(tops) if merit[1] == len(needs)]
    whole = [
        k for k in whole if met(tops[k][1], reading, kind, preferred) == len(preferred)
    ] or whole
    if whole[1:]:
        raise reading.refusal(
            " and ".join(sheets[k].name for k in whole),
            "each could be meant",
            *(reading.way("sheet", sheets[k].tab) for k in whole),
            mend="keep one of them in the file",
        )
    sheet, header = (
        (sheets[whole[0]], tops[whole[0]][1]) if whole else (sheets[best], tops[best][1])
    )
    if others := [repr(each.tab) for each in sheets if each is not sheet]:
        reading.note(sheet.name, f"sheets not used: {', '.join(others)}")
    table = table_under(sheet, header, reading, kind, check_widths=bool(whole))
    drop_totals(table, is_data)
    return table


def met(row: Row, reading: Reading, kind: str, needs: Needs) -> int:
    """How many of the needs a row would meet as the header."""
    headers = _headers(row)

    def has(role: str) -> bool:
        if (wanted := reading.options.columns.get(role)) and "columns" in reading.flags:
            return any(is_named(h, name) for h in headers for name in (wanted, *wanted.split("+")))
        return any(header.is_called(ROLES[kind][role]) for header in headers)

    return sum(any(map(has, roles)) for roles in needs)


def is_named(header: Header, name: str) -> bool:
    """Whether a user's name for a column, which may be its place as in "#3", means this one."""
    return folded(header.text) == folded(" ".join(name.split())) or name == f"#{header.column + 1}"


def table_under(
    sheet: Sheet, header: Row, reading: Reading, kind: str, check_widths: bool = True
) -> Table:
    """The table with this header, without copies of the header and without its units."""
    above = [row for row in sheet.rows if row.line < header.line]
    below = sheet.rows_under(header.line)
    if lost := _data_among(above, below):
        raise reading.refusal(
            f"{sheet.name}, line {header.line}",
            f"this looks like the header, but there is data above it ({lines_text(lost)})",
            mend="put one header above all the rows, and each table in a sheet of its own",
        )
    titles = [" ".join(filter(None, row.texts()))[:300] for row in above] + [sheet.tab]
    width = max(len(row.cells) for row in (header, *below))
    table = Table(sheet, header.line, [], below, ROLES.get(kind, {}), reading, titles)
    if above:
        table.note(f"left out {lines_text([row.line for row in above])} (above the header)")
    units = below[0] if below and _is_units_row(below[0], kind) else Row(0, [])
    if all(row is units or row.cells == header.cells for row in below):
        raise reading.refusal(table.place(), "there are no rows under this header")
    table.headers = [
        read_header(k, header.text(k)[:200], units.text(k).strip("()[]-–— ")) for k in range(width)
    ]
    table.leave_out(lambda row: row is units, "read as units")
    table.leave_out(lambda row: row.cells == header.cells, "the header again")
    if sheet.delimiter and check_widths:
        _reject_long_rows(table, len(header.cells))
    _join_unit_columns(table)
    return table


def drop_totals(table: Table, is_data: Callable[[Row], object]) -> None:
    """A ship or an operator may be called "Total", so a total must look like one too."""
    marked = {
        text
        for text in {cell for row in table.rows for cell in row.cells if isinstance(cell, str)}
        if len(text) < 60 and _SUMMARY.fullmatch(text.strip())
    }
    rows = [
        r for r in table.rows if marked and any(c in marked for c in r.cells if isinstance(c, str))
    ]
    lines = {row.line for row in rows if not is_data(row)}
    if not lines or not (data := [row for row in table.rows if row.line not in lines]):
        return
    usual, totals = _shape(data[0]), set()
    for row in (row for row in rows if row.line in lines):
        shape = _shape(row) + [""] * len(usual)
        label = next(
            k for k, cell in enumerate(row.cells) if isinstance(cell, str) and cell in marked
        )
        shape[label] = ""
        timed = [k for k, kind in enumerate(usual) if kind == "time"]
        has = [k for k in timed if shape[k] == "time"]
        numbers = [k for k, kind in enumerate(usual) if kind == "number" and k != label]
        other_words = any(shape[k] == "word" for k in range(len(usual)))
        if timed:
            is_total = timed[0] not in has and 2 * len(has) <= len(timed)
            is_total = is_total and not (other_words and any(shape[:label]))
        else:
            earlier = [each for each in data if each.line < row.line]
            verdicts = {_sums_up(earlier, row, k) for k in numbers}
            is_total = not other_words and verdicts <= {True, None, "blank"} and verdicts != {None}
            if verdicts == {None} and not other_words and row is table.rows[-1]:
                cause = f"is {row.text(label)!r} a sum, or a name? Its numbers are not the sums"
                table.reading.doubt(table.place(row), cause, mend="delete the row, or rename it")
        totals |= {row.line} if is_total else set()
    table.leave_out(lambda row: row.line in totals, "a total")


def _sums_up(earlier: list[Row], row: Row, column: int) -> bool | str | None:
    """True if a cell is the sum or mean of those above, False if it cannot be, and else None."""
    if not (own := readings(row.cell(column))):
        return "blank"
    verdict: bool | None = False
    for mark, total in own.items():
        values = [q.value for each in earlier if (q := readings(each.cell(column)).get(mark))]
        targets = (sum(values), sum(values) / len(values)) if values[1:] else ()
        if any(math.isclose(total.value, target, rel_tol=1e-4) for target in targets):
            return True
        verdict = None if values and total.value >= max(values) else verdict
    return verdict


def _headers(row: Row) -> list[Header]:
    return [read_header(k, text[:200]) for k, text in enumerate(row.texts()[:200])]


def _likeliest_header(
    sheet: Sheet, needs_met: Callable[[Row], int]
) -> tuple[tuple[bool, int, int], Row]:
    """The row that is least like its neighbours and meets most needs, with its merit."""
    rows = sheet.rows[: MOST_TITLE_ROWS + 1]
    shapes = list(map(_shape, rows))
    unlike = [
        k
        for k, shape in enumerate(shapes)
        if not any(_are_alike(shape, x) for x in shapes[max(k - 2, 0) : k] + shapes[k + 1 : k + 3])
    ]
    # Of rows that meet the same needs, a title such as "Date: ..." has the fewer words.
    merits = {k: (k in unlike, needs_met(rows[k]), shapes[k].count("word")) for k in unlike or [0]}
    best = max(merits, key=merits.__getitem__)
    return merits[best], rows[best]


def _shape(row: Row) -> Shape:
    """Whether each cell is blank, a time, a number or a word."""

    def kind(column: int) -> str:
        if row.is_blank(column):
            return ""
        text = row.text(column)[:60]
        if _TIME.search(text) and len(re.findall(r"[^\W\d]", text)) < 13:
            return "time"
        return "number" if _NUMBER.fullmatch(text) else "word"

    return [kind(column) for column in range(len(row.cells))]


def _are_alike(one: Shape, other: Shape) -> bool:
    """They have numbers or times in the same columns, and neither is much shorter."""
    both = [(a, b) for a, b in zip(one, other, strict=False) if a and b]
    shared = sum(a == b != "word" for a, b in both)
    differing = sum(a != b for a, b in both)
    widest = max(sum(map(bool, shape)) for shape in (one, other))
    return differing < shared and 3 * len(both) >= 2 * widest


def _data_among(above: list[Row], below: list[Row]) -> list[int]:
    """The lines over a header that look like those under it. "Year, 2026" alone is a title."""
    usual = list(map(_shape, below[:5]))
    shapes = {row.line: _shape(row) for row in above}
    alike = {n: s for n, s in shapes.items() if any(_are_alike(s, each) for each in usual)}
    are_labels = all(s[0] == "word" and sum(map(bool, s)) <= 2 for s in alike.values())
    return [] if are_labels and len(alike) < 3 else list(alike)


def _is_units_row(row: Row, kind: str) -> bool:
    """Among scores, a row with no digits may be a failed run, so its units need brackets."""
    texts = row.texts()
    if any(re.search(r"\d", text) for text in texts):
        return False
    marked = [text for text in texts if text.strip("-–—")]  # a dash is "no unit"
    bracketed = all(text.startswith(("(", "[", "$", "€", "£", "¥")) for text in marked)
    has_unit = any(folded(text.strip("()[]")) in UNITS for text in marked)
    return bracketed or (has_unit and kind != "scores")


def _reject_long_rows(table: Table, width: int) -> None:
    named = max((header.column + 1 for header in table.headers if header.text), default=0)
    faults = [
        (row, f"{len(row.cells)} cells under a header of {width}")
        for row in table.rows
        if len(row.cells) > width and any(cell.strip() for cell in row.cells[named:])
    ]
    mark = table.sheet.delimiter
    table.reject(None, faults, mend=f"put quotes round any value that holds {mark!r}")


def _join_unit_columns(table: Table) -> None:
    """A column of units, after a column of numbers, becomes part of those cells."""
    for header in table.headers[1:]:
        own, before = header.column, header.column - 1
        rows = table.filled(header) if _UNIT_HEADER.search(folded(header.text)) else []
        if rows and all(
            split_units(f"({row.text(own)})")[0]
            and (row.is_blank(before) or row.text(before)[-1].isdigit())
            for row in rows
        ):
            table.note(f"column {header.text!r} has the units of {table.headers[before].text!r}")
            joined = {
                row.line: row.with_cells(
                    {own: ""}
                    | (
                        {}
                        if row.is_blank(before)
                        else {before: f"{row.text(before)} {row.text(own)}"}
                    )
                )
                for row in rows
            }
            table.set_rows([joined.get(row.line, row) for row in table.rows])
