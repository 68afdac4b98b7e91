"""Finding the table in a sheet: its header, its rows of data, and the column for each role."""

import difflib
import warnings
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from models.problem.errors import InputError
from workbench.files.cells.extra_cells import (
    TOTAL,
    is_unit_column,
    is_units_row,
    summaries,
    with_unit,
    with_unit_joined,
)
from workbench.files.cells.headers import Header, folded, read_header
from workbench.files.cells.options import Options, flag, log
from workbench.files.cells.shapes import are_alike, data_above, filled, shape_of
from workbench.files.cells.sheets import Row, Sheet

Value = TypeVar("Value")
Needs = Sequence[Sequence[str]]
_MOST_TITLE_ROWS = 50


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    header_line: int
    headers: list[Header]
    rows: list[Row]
    options: Options

    def place(self, row: Row, header: Header) -> str:
        return f"{self.sheet.name}, line {row.line}, column {header.text!r}"

    def candidates(self, role: str) -> list[Header]:
        """The columns that a role could mean. Copies of one column count once."""
        wanted = self.options.columns.get(role)
        found = _matching(self.headers, role, wanted)
        if wanted is not None and not found and wanted.lower() != "none":
            known = _matching(self.headers, role, None)
            raise self._lacking(f"no column {wanted!r} (given for {role})", role, wanted, known)
        return self.without_copies(found)

    def has(self, role: str) -> bool:
        """Whether some column has the role, or is given for it, alone or as one of several."""
        wanted = self.options.columns.get(role)
        first = wanted and wanted.split("+")[0]
        return any(_matching(self.headers, role, name) for name in {wanted, first or wanted})

    def fitting(self, role: str, fits: Callable[[Header], bool]) -> list[Header]:
        """The column given for a role, or else all that are called so and whose values fit."""
        if role in self.options.columns:
            return self.candidates(role)
        return self.without_copies([h for h in self.headers if role in h.roles and fits(h)])

    def without_copies(self, found: list[Header]) -> list[Header]:
        contents = (
            {tuple(row.text(h.column) for row in self.rows): h for h in found[::-1]}
            if found[1:]
            else {}
        )
        return list(contents.values())[::-1] or found

    def optional(self, role: str) -> Header | None:
        found = self.candidates(role)
        if len(found) > 1:
            raise self.ambiguous(role, found)
        return found[0] if found else None

    def required(self, role: str) -> Header:
        if (header := self.optional(role)) is None:
            raise self.missing(role)
        return header

    def missing(self, role: str, likely: Sequence[Header] = (), otherwise: str = "") -> InputError:
        """`likely` are the columns whose values would fit the role."""
        return self._lacking(f"no column for {role}", role, role, likely, otherwise)

    def ambiguous(self, role: str, found: Sequence[Header]) -> InputError:
        names = [
            f"{h.text!r} (#{h.column + 1})" if self._has_twin(h) else repr(h.text) for h in found
        ]
        ways = [self.flag(role, header) for header in found]
        if role == "tugs" and all(map(self._has_twin, found)):
            ways.insert(0, self.flag(role, *found))
        return InputError(
            f"{self.sheet.name}, line {self.header_line}: is {role} the column "
            f"{' or '.join(names)}? {self.columns_text} "
            f"Add {' or '.join(ways)}"
        )

    @property
    def columns_text(self) -> str:
        return f"The columns are {', '.join(h.text for h in self.headers if h.text)}."

    def several(self, role: str) -> list[Header]:
        """The columns given for a role as "Bow+Stern"; none if it is given otherwise."""
        wanted = self.options.columns.get(role, "")
        if "+" not in wanted or _matching(self.headers, role, wanted):
            return []
        each = (replace(self.options, columns={role: name.strip()}) for name in wanted.split("+"))
        return [replace(self, options=options).required(role) for options in each]

    def flag(self, role: str, *headers: Header) -> str:
        names = (f"#{h.column + 1}" if self._has_twin(h) or not h.text else h.text for h in headers)
        return flag("column", f"{role}={'+'.join(names)}")

    def bad_cell(self, row: Row, header: Header, problem: str) -> "BadCell":
        return BadCell(f"{self.place(row, header)}: {problem}")

    def read_each(
        self,
        rows: Iterable[Row],
        read: Callable[[Row], Value],
        what: str = "cells that cannot be read",
    ) -> tuple[list[Row], list[Value]]:
        """The rows that can be read, and their values. Others are refused or dropped."""
        kept, values, dropped, first = [], [], [], None
        for row in rows:
            try:
                values.append(read(row))
                kept.append(row)
            except BadCell as error:
                first = first or error
                dropped.append(row.line)
        if first and not (kept and self.options.skip_incomplete):
            advice = (
                ", or drop such rows with --skip-incomplete"
                if kept
                else ", or choose another column"
            )
            raise InputError(f"{first}. {self.columns_text} Mend the cell{advice}")
        if dropped:
            warnings.warn(
                f"{self.sheet.name}: dropped {lines_text(dropped)}, with {what}; the "
                f"first is {first}",
                stacklevel=1,
            )
        return kept, values

    def complete_rows(
        self, headers: Collection[Header], rows: list[Row] | None = None
    ) -> list[Row]:
        """The rows with a value in each of these columns. Others are refused or dropped."""

        def check(row: Row) -> None:
            for header in headers:
                if row.is_blank(header.column):
                    raise self.bad_cell(row, header, "the cell is blank or holds no value")

        if not (rows := self.rows if rows is None else rows):
            raise InputError(
                f"{self.sheet.name} has no complete rows under its header (line {self.header_line})"
            )
        return self.read_each(rows, check, "blank cells")[0]

    def say_unused(self, used: Iterable[Header | None]) -> None:
        """Name every other column that holds something; one with no header goes by its place."""
        taken = {header.column for header in used if header}
        titles = {header.column: header.text for header in self.headers}
        width = max((len(row.cells) for row in self.rows), default=0)
        unused = [
            repr(titles[column]) if titles.get(column) else f"#{column + 1}"
            for column in range(width)
            if column not in taken and any(row.text(column) for row in self.rows)
        ]
        if unused:
            log.info("%s: columns not used: %s", self.sheet.name, ", ".join(unused))

    def _has_twin(self, header: Header) -> bool:
        return sum(folded(each.text) == folded(header.text) for each in self.headers) > 1

    def _lacking(
        self, problem: str, role: str, like: str, likely: Sequence[Header] = (), otherwise: str = ""
    ) -> InputError:
        named = {folded(header.text): header for header in self.headers if header.text}
        near = [named[name] for name in difflib.get_close_matches(folded(like), named, 1, 0.7)]
        if like == role and likely:  # values tell more than a likeness of names
            near = [header for header in near if header in likely]
        offered = near if near and like != role else [*near, *(h for h in likely if h not in near)]
        ways = [self.flag(role, header) for header in offered[:6]]
        ways += [otherwise] if otherwise else []
        advice = (
            f"Add {' or '.join(ways)}" if ways else f"Add one, or name it: --column {role}=NAME"
        )
        return InputError(
            f"{self.sheet.name}, line {self.header_line}: {problem}. {self.columns_text} {advice}"
        )


class BadCell(InputError):
    """One row's fault, which --skip-incomplete can pass over."""


def lines_text(lines: Sequence[int]) -> str:
    more = f" and {len(lines) - 10} more" if len(lines) > 10 else ""
    return f"line{'s' if len(lines) > 1 else ''} {', '.join(map(str, lines[:10]))}{more}"


def find_table(sheets: list[Sheet], needs: Needs, options: Options, preferred: Needs = ()) -> Table:
    """The table whose header best meets `needs`: for each, any one of some roles.

    Of several sheets that meet them, one that alone meets `preferred` is taken.
    """

    def met(row: Row, wanted: Needs = needs) -> int:
        table = Table(sheets[0], row.line, _headers(row), [], options)
        return sum(any(map(table.has, roles)) for roles in wanted)

    def top(sheet: Sheet) -> tuple[tuple[bool, int, int], Row, Sheet]:
        rows = sheet.rows[: _MOST_TITLE_ROWS + 1]
        shapes = list(map(shape_of, rows))
        widest = max(map(filled, shapes))

        def merit(k: int) -> tuple[bool, int, int]:
            neighbours = shapes[max(k - 2, 0) : k] + shapes[k + 1 : k + 3]
            is_data = any(are_alike(shapes[k], other) for other in neighbours)
            if (count := met(rows[k])) == len(needs):  # a title such as "Date: ..." is narrow
                return not is_data, count, 2 * filled(shapes[k]) > widest
            return not is_data, count, shapes[k].count("word")

        best = max(range(len(rows)), key=merit)
        best = best if merit(best)[0] else 0
        return merit(best), rows[best], sheet

    tops = [top(sheet) for sheet in sheets if sheet.rows]
    if not tops:
        raise InputError(f"{sheets[0].name if sheets else 'the workbook'} has no rows")
    whole = [each for each in tops if each[0][1] == len(needs)]
    whole = [each for each in whole if met(each[1], preferred) == len(preferred)] or whole
    if len(whole) > 1:
        ways = " or ".join(flag("sheet", sheet.tab) for *_, sheet in whole)
        raise InputError(
            f"{' and '.join(s.name for *_, s in whole)} each hold such a table: add {ways}"
        )
    _, header, sheet = max(whole or tops, key=lambda each: each[0])
    if others := [repr(other.tab) for *_, other in tops if other is not sheet]:
        log.info("%s: sheets not used: %s", sheet.name, ", ".join(others))
    return _with_unit_columns(table_under(sheet, header, options, check_widths=bool(whole)))


def _with_unit_columns(table: Table) -> Table:
    for header in (each for each in table.headers if is_unit_column(each, table.rows)):
        before = table.headers[header.column - 1].text
        log.info("%s: column %r has the units of %r", table.sheet.name, header.text, before)
        table = replace(
            table,
            headers=[replace(h, roles={}) if h is header else h for h in table.headers],
            rows=[with_unit_joined(row, header.column) for row in table.rows],
        )
    return table


def table_under(sheet: Sheet, header: Row, options: Options, check_widths: bool = True) -> Table:
    if lost := data_above(sheet.rows, header):
        raise InputError(
            f"{sheet.name}: line {header.line} looks like the header, but there is data above it "
            f"({lines_text([row.line for row in lost])}). Put one header above all the rows, and "
            "each table in a file or sheet of its own"
        )
    below = sheet.rows_under(header.line)
    rows = [row for row in below if row.cells != header.cells]
    left_out = {
        "above the header": [row.line for row in sheet.rows if row.line < header.line],
        "the header again": [row.line for row in below if row.cells == header.cells],
    }
    headers = _headers(header)
    if rows and is_units_row(rows[0]):
        units = rows.pop(0)
        headers = [with_unit(each, units.text(each.column)) for each in headers]
        left_out["read as units"] = [units.line]
    if rows and any(
        TOTAL.fullmatch(rows[-1].text(column)) for column in range(len(rows[-1].cells))
    ):
        left_out["a total"] = [rows.pop().line]
    if sums := summaries(rows):
        rows = [row for row in rows if row.line not in sums]
        left_out["a total"] = sorted([*sums, *left_out.get("a total", [])])
    if said := [f"{lines_text(lines)} ({why})" for why, lines in left_out.items() if lines]:
        log.info("%s: left out %s", sheet.name, "; ".join(said))
    named = max((each.column + 1 for each in headers if each.text), default=0)
    table = Table(sheet, header.line, headers, rows, options)

    def check_width(row: Row) -> None:
        if len(row.cells) > len(header.cells) and any(cell.strip() for cell in row.cells[named:]):
            raise BadCell(
                f"{sheet.name}, line {row.line}: {len(row.cells)} cells under a header of "
                f"{len(header.cells)}. Put quotes round any value that holds {sheet.delimiter!r}, "
                "such as a number with a decimal comma"
            )

    if sheet.delimiter and check_widths:
        rows[:] = table.read_each(rows, check_width, "too many cells")[0]
    return table


def _headers(row: Row) -> list[Header]:
    return [read_header(column, row.text(column)[:200]) for column in range(len(row.cells))]


def _matching(headers: list[Header], role: str, wanted: str | None) -> list[Header]:
    if wanted is not None:
        named = [h for h in headers if folded(h.text) == folded(" ".join(wanted.split()))]
        return named or [h for h in headers if wanted == f"#{h.column + 1}"]
    best = min((h.roles[role] for h in headers if role in h.roles), default=0)
    return [h for h in headers if h.roles.get(role) == best]
