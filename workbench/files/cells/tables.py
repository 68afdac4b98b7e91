"""A table that is being read: its headers, the rows still in it, and its chosen columns."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, Literal, TypeVar

from workbench.files.cells.dates import parse_moment
from workbench.files.cells.headers import Header, read_header
from workbench.files.cells.quantities import readings, span_in
from workbench.files.cells.reading import Doubt, Reading, Refusal, lines_text
from workbench.files.cells.roles import Role
from workbench.files.cells.sheets import Row, Sheet

Value = TypeVar("Value")
Columns = tuple[Header, ...]  # one column; a date and a time; those of a team; or none
CellKind = Literal["stamp", "date", "clock", "number", "text", "blank"]
TIMED = ("stamp", "date", "clock")
_SAMPLE = 200


class BadCell(ValueError):
    """Why one cell cannot be read. `header` is its column, if that is not the one being read."""

    def __init__(self, cause: str, header: Header | None = None) -> None:
        super().__init__(cause)
        self.header = header


@dataclass
class Table:
    """`rows` shrinks as rows are left out or found at fault; `chosen` grows as roles get columns.

    `titles` are the texts above the header, and the name of a workbook's sheet.
    """

    sheet: Sheet
    header_line: int
    headers: list[Header]
    rows: list[Row]
    roles: Mapping[str, Role]
    reading: Reading
    titles: list[str] = field(default_factory=list)
    chosen: dict[str, Columns] = field(default_factory=dict)
    _samples: dict[int, list[Row]] = field(default_factory=dict)
    _kinds: dict[int, CellKind] = field(default_factory=dict)
    _skippable: list[Doubt] = field(default_factory=list)

    def place(self, row: Row | None = None, header: Header | None = None) -> str:
        """Where a cell is. With no row, it is in the header."""
        column = f", column {self.title_of(header)}" if header else ""
        return f"{self.sheet.name}, line {row.line if row else self.header_line}{column}"

    @staticmethod
    def title_of(header: Header) -> str:
        return repr(header.text) if header.text else f"#{header.column + 1}"

    def has(self, *roles: str) -> bool:
        """Whether a column is chosen for one of these roles."""
        return any(self.chosen.get(role) for role in roles)

    def note(self, text: str) -> None:
        self.reading.note(self.sheet.name, text)

    def sample(self, header: Header) -> list[Row]:
        """The first rows that have a value in this column."""
        if header.column not in self._samples:
            filled = (row for row in self.rows if not row.is_blank(header.column))
            self._samples[header.column] = list(islice(filled, _SAMPLE))
        return self._samples[header.column]

    def texts(self, header: Header) -> list[str]:
        """The first values of a column."""
        return [row.text(header.column) for row in self.sample(header)]

    def mostly(self, header: Header, test: Callable[[str], object]) -> bool:
        texts = self.texts(header)
        return bool(texts) and 2 * sum(bool(test(text)) for text in texts) >= len(texts)

    def kind(self, header: Header) -> CellKind:
        """What most of a column's first cells are. Some times of day make dates into stamps."""
        if header.column not in self._kinds:
            kinds = Counter(_cell_kind(row.cell(header.column)) for row in self.sample(header))
            if kinds["stamp"]:
                kinds["stamp"] += kinds.pop("date", 0)
            order: tuple[CellKind, ...] = ("blank", "stamp", "date", "clock", "number", "text")
            self._kinds[header.column] = max(order, key=kinds.__getitem__)
        return self._kinds[header.column]

    def set_rows(self, rows: list[Row]) -> None:
        """Replace the rows by ones with other cells."""
        self.rows = rows
        self._samples.clear()
        self._kinds.clear()

    def split(self, header: Header, halves: Callable[[str], Sequence[str]], text: str) -> Header:
        """Move the second half of each cell that has two to a new column, which is returned."""
        new = read_header(len(self.headers), text)
        self.headers.append(new)
        parts = {text: halves(text) for text in {row.text(header.column) for row in self.rows}}
        self.set_rows(
            [
                row.with_cells(dict(zip((header.column, new.column), found, strict=True)))
                if len(found := parts[row.text(header.column)]) == 2
                else row
                for row in self.rows
            ]
        )
        return new

    def read(
        self, header: Header, parse: Callable[[Row], Value], *ways: str, mend: str = "mend the cell"
    ) -> dict[int, Value]:
        """What `parse` makes of each row, by line. Where it raises BadCell, the row is rejected."""
        values: dict[int, Value] = {}
        faults: dict[Header, list[tuple[Row, str]]] = {}
        for row in self.rows:
            try:
                values[row.line] = parse(row)
            except BadCell as error:
                faults.setdefault(error.header or header, []).append((row, str(error)))
        for each, found in faults.items():
            self.reject(each, found, *ways, mend=mend)
        return values

    def filled(self, header: Header) -> list[Row]:
        """The rows that have a value in this column."""
        return [row for row in self.rows if not row.is_blank(header.column)]

    def require(self, header: Header, *ways: str) -> None:
        """Reject the rows that have no value in this column."""
        blank = [row for row in self.rows if row.is_blank(header.column)]
        faults = [(row, "the cell is blank or holds no value") for row in blank]
        self.reject(header, faults, *ways, mend="fill it in")

    def reject(
        self,
        header: Header | None,
        faults: Sequence[tuple[Row, str]],
        *ways: str,
        mend: str = "mend the cell",
    ) -> None:
        """Take out rows, each with its fault. That is a doubt, except with --skip-incomplete."""
        if not faults:
            return
        lines = list(dict.fromkeys(row.line for row, _ in faults))
        gone = set(lines)
        self.keep(lambda row: row.line not in gone)
        place, cause = self.place(faults[0][0], header), faults[0][1]
        if self.rows and self.reading.option("skip_incomplete"):
            warnings.warn(f"{place}: {cause}. Dropped {lines_text(lines)}", stacklevel=1)
            return
        skip = self.reading.way("skip_incomplete")
        cause += f" (likewise {lines_text(lines[1:])})" if lines[1:] else ""
        self.reading.doubt(place, cause, *ways, skip, *self.ways_without(header), mend=mend)
        self._skippable.append(self.reading.doubts[-1])
        if not self.rows:
            for doubt in self._skippable:  # it would leave nothing
                doubt.ways = [way for way in doubt.ways if way != skip]
            raise Refusal(str(self._skippable[-1]))

    def keep(self, wanted: Callable[[Row], bool]) -> None:
        self.rows = list(filter(wanted, self.rows))

    def leave_out(self, unwanted: Callable[[Row], object], why: str) -> None:
        """Take out rows that are certainly no data, with a note."""
        if not (lines := {row.line for row in self.rows if unwanted(row)}):
            return
        self.keep(lambda row: row.line not in lines)
        if not self.rows:
            raise self.reading.refusal(self.sheet.name, f"every row is left out ({why})")
        self.note(f"left out {lines_text(sorted(lines))} ({why})")

    def unused(self) -> list[Header]:
        """The columns that hold something and have no role yet."""
        taken = {header.column for each in self.chosen.values() for header in each}
        return [h for h in self.headers if h.column not in taken and self.sample(h)]

    def say_columns(self, count: int, noun: str) -> None:
        """Note how many things were read, and from which columns."""
        roles = (
            f"{role} = {' + '.join(map(self.title_of, each))}"
            for role, each in self.chosen.items()
            if each
        )
        what = f"{count} {noun}{'s' * (count != 1)}"
        self.note("; ".join(filter(None, [what, ", ".join(roles)])))
        self.say_unused()

    def say_unused(self) -> None:
        if unused := self.unused():
            self.note(f"columns not used: {', '.join(map(self.title_of, unused))}")

    def ways_without(self, header: Header | None) -> Iterable[str]:
        """The flags that leave out a column. One that we chose may mean something else here."""
        for name, columns in self.chosen.items():
            flag = self.roles[name].part_of or name if name in self.roles else name
            is_ours = header in columns and flag not in self.reading.options.columns
            if is_ours and name in self.roles and not self.roles[name].needed:
                yield self.reading.column_way(flag, "none")
                return


def _cell_kind(cell: Any) -> CellKind:
    if moment := parse_moment(cell):
        return "clock" if not moment.has_date else "stamp" if moment.clock else "date"
    return "number" if readings(cell) else "text" if span_in(cell) is None else "clock"
