"""Cells of a log or a schedule that are left blank, or marked, to mean "as above"."""

import warnings
from collections.abc import Callable
from dataclasses import replace

from workbench.files.cells.headers import Header
from workbench.files.cells.options import log
from workbench.files.cells.sheets import Row
from workbench.files.cells.tables import Table, lines_text
from workbench.files.values.time_columns import kind_of

_DITTO = {'"', "''", "”", "„", "〃", '-"-', '- " -', "ditto", "do.", "idem", "dito", "dto.", "同上"}


def without_dittos(table: Table) -> Table:
    rows, lines = list(table.rows), []
    for k, row in enumerate(rows[1:], 1):
        cells = enumerate(row.cells)
        if marked := [n for n, c in cells if isinstance(c, str) and c.strip().lower() in _DITTO]:
            rows[k] = _with(row, {column: rows[k - 1].cell(column) for column in marked}, row.line)
            lines.append(row.line)
    if lines:
        log.info("%s: a ditto mark is the cell above it (%s)", table.sheet.name, lines_text(lines))
    return replace(table, rows=rows)


def with_further_tugs(table: Table, team: list[Header], is_tug: Callable[[str], bool]) -> Table:
    """A row that holds only a tug, straight under a job, gets that job's other cells."""
    columns, rows, lines = {header.column for header in team}, list(table.rows), []
    for k, row in enumerate(rows[1:], 1):
        filled = (column for column in range(len(row.cells)) if row.text(column))
        if row.line == rows[k - 1].line + 1 and all(
            column in columns and is_tug(row.text(column)) for column in filled
        ):
            rows[k] = _with(rows[k - 1], {column: row.cell(column) for column in columns}, row.line)
            lines.append(row.line)
    if lines:
        log.info("%s: a lone tug is of the job above (%s)", table.sheet.name, lines_text(lines))
    return replace(table, rows=rows)


def with_each_days_date(table: Table) -> Table:
    """Only where no date is written twice, as otherwise a blank is an omission."""
    dates = [h for h in table.headers if "date" in h.roles and kind_of(table, h) == "date"]
    if len(dates) != 1:
        return table
    column, rows, lines = dates[0].column, list(table.rows), []
    written = [row.text(column) for row in rows if row.text(column)]
    if len(set(written)) < len(written) or not rows[0].text(column):
        return table
    for k, row in enumerate(rows):
        if not row.text(column):
            rows[k] = _with(row, {column: rows[k - 1].cell(column)}, row.line)
            lines.append(row.line)
    if lines:
        warnings.warn(
            f"{table.sheet.name}, column {dates[0].text!r}: a blank is taken as the date above it "
            f"({lines_text(lines)}). Check that each new day has its date",
            stacklevel=1,
        )
    return replace(table, rows=rows)


def _with(row: Row, cells: dict[int, object], line: int) -> Row:
    padded = row.cells + [""] * (max(cells) + 1 - len(row.cells))
    return Row(line, [cells.get(column, cell) for column, cell in enumerate(padded)])
