"""Rows of cells from CSV, a workbook or a DataFrame, each with the line that it came from."""

import csv
import io
import os
import re
import zipfile
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from models.problem.errors import InputError, unknown
from workbench.files.cells.documents import parse_json
from workbench.files.cells.reading import Reading
from workbench.files.cells.text import MAX_BYTES, decode, is_whole, read_bytes, tidy, words

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
BLANKS = words("- -- – n/a na n.a. nan nat null none #n/a tba tbc ?") | {""}


class Row(NamedTuple):
    line: int
    cells: list[Any]

    def cell(self, column: int) -> Any:
        """A tidy text, or the number or time that a workbook holds."""
        value = self.cells[column] if column < len(self.cells) else ""
        return tidy(value) if isinstance(value, str) else value

    def text(self, column: int) -> str:
        value = self.cell(column)
        return str(int(value) if isinstance(value, float) and value.is_integer() else value)

    def is_blank(self, column: int) -> bool:
        return self.text(column).lower() in BLANKS

    def texts(self) -> list[str]:
        return list(map(self.text, range(len(self.cells))))

    def with_cells(self, cells: Mapping[int, Any]) -> "Row":
        """A copy with other values in these columns."""
        padded = self.cells + [""] * (max(cells) + 1 - len(self.cells))
        return Row(self.line, [cells.get(column, cell) for column, cell in enumerate(padded)])


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty. `delimiter` is that of a text file."""

    name: str
    rows: list[Row]
    delimiter: str = ""
    tab: str = ""  # its name in a workbook
    merged: Sequence[tuple[tuple[int, int], tuple[int, int]]] = ()  # corners, counted from 0

    def rows_under(self, line: int) -> list[Row]:
        """A cell that is merged over several of these rows holds for each."""
        rows = {row.line: row for row in self.rows if row.line > line}
        for (top, column), (bottom, _) in self.merged:
            if (first := rows.get(top + 1)) and column < len(first.cells):
                for row in filter(None, map(rows.get, range(top + 2, bottom + 2))):
                    rows[row.line] = row.with_cells({column: first.cells[column]})
        return list(rows.values())


class Document(NamedTuple):
    """The content of a JSON file."""

    content: Any


def is_source(source: object) -> bool:
    """Whether it is a path or a DataFrame."""
    return isinstance(source, str | os.PathLike) or hasattr(source, "columns")


def read_source(source: Any, reading: Reading) -> list[Sheet] | Document:
    """The sheets of a DataFrame, a workbook or a delimited text; or a file's JSON."""
    if hasattr(source, "columns"):
        return [_from_frame(source)]
    path = Path(source)
    if (data := read_bytes(path)).startswith(_WORKBOOK_MARKS):
        return _workbook_sheets(data, path, reading)
    text = decode(data, path, reading)
    if path.suffix.lower() == ".json" or "".join(text[:99].split()).startswith(("{", "[{")):
        return Document(parse_json(text, path))
    return [_text_sheet(text, str(path))]


def read_sheets(source: Any, reading: Reading) -> list[Sheet]:
    """As `read_source`, where only a table will do."""
    if isinstance(found := read_source(source, reading), Document):
        raise InputError(f"{source} is JSON: give a table, in CSV or xlsx")
    return found


def _text_sheet(text: str, name: str) -> Sheet:
    text = re.sub(r"(?m)^```.*$", "", text)  # the fence round a table copied from a page
    csv.field_size_limit(max(csv.field_size_limit(), MAX_BYTES))
    declared = re.match(r'"?sep=(.)"?\n', text)
    delimiter = declared[1] if declared else max("\t;,|", key=lambda each: _regularity(text, each))
    text = text[declared.end() - 1 :] if declared else text
    rows, line, reader = [], 1, _reader(text, delimiter)
    for cells in reader:
        # An unclosed quote would swallow the rows after it.
        if reader.line_num > line and any(
            _holds_rows(cell, delimiter, len(cells)) for cell in cells
        ):
            raise InputError(
                f'{name}, line {line}: a quote (") opens here and is not closed in its row'
            )
        if any(cell.strip() for cell in cells):
            rows.append(Row(line, cells))
        line = reader.line_num + 1
    return Sheet(name, rows, delimiter)


def _workbook_sheets(data: bytes, path: Path, reading: Reading) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        if data.startswith(b"PK"):
            unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
            if unpacked > 20 * MAX_BYTES:
                raise InputError(f"{path} unpacks to over 1 GB: save the columns you need as CSV")
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [
            each.name for each in book.sheets_metadata if each.visible == SheetVisibleEnum.Visible
        ]
        if (wanted := reading.option("sheet")) is not None:
            names = [_sheet_named(str(wanted), book.sheet_names, path)]
        sheets = []
        for name in names:
            tab = book.get_sheet_by_name(name)
            table = tab.to_python(skip_empty_area=False)
            merged = tab.merged_cell_ranges or ()
            rows = [
                Row(n, list(cells))
                for n, cells in enumerate(table, 1)
                if any(str(c).strip() for c in cells)
            ]
            sheets.append(Sheet(f"{path} (sheet {name!r})", rows, tab=name, merged=merged))
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(f"{path} cannot be opened as a workbook: {error}") from None
    return sheets


def _sheet_named(wanted: str, names: list[str], path: Path) -> str:
    for name in names:
        if name.strip().casefold() == wanted.strip().casefold():
            return name
    if is_whole(wanted) and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(f"{path}: {unknown('sheet', wanted, names)}")


def _from_frame(frame: Any) -> Sheet:
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    rows = [Row(line, row) for line, row in enumerate(cells, start=2) if any(c != "" for c in row)]
    return Sheet("the DataFrame", [Row(1, [str(name) for name in frame.columns]), *rows])


def _reader(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)


def _regularity(text: str, delimiter: str) -> tuple[int, int]:
    """How many of the first rows split into the commonest number of cells, and that number."""
    widths = Counter(len(cells) for cells in islice(_reader(text[:100_000], delimiter), 200))
    return max(((rows, width) for width, rows in widths.items() if width > 1), default=(0, 0))


def _holds_rows(cell: str, delimiter: str, width: int) -> bool:
    """Whether a later line of a quoted cell looks like a row of data rather than like prose."""
    field = re.compile(re.escape(delimiter) + r"\s?\d")
    return any(
        line.count(delimiter) >= width - 1 and field.search(line) for line in cell.split("\n")[1:]
    )
