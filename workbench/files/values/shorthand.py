"""What people write in a list of jobs to save writing, and the rows that are no job.

A ditto mark or a merged cell repeats the cell above. So does a blank date, where no date is written
twice. A row with only a tug belongs to the job above it, and one cell may hold a start and an end.
"""

import re
from dataclasses import replace
from functools import cache

from workbench.files.cells import columns
from workbench.files.cells.dates import parse_moment
from workbench.files.cells.headers import Header, read_header
from workbench.files.cells.reading import lines_text
from workbench.files.cells.roles import ARRIVAL, CANCELLED, ENTRY, FROM, PLANNED, SHIFT, START, TIME
from workbench.files.cells.sheets import Row
from workbench.files.cells.tables import Columns, Table
from workbench.files.cells.text import folded, words
from workbench.files.values.teams import Teams

YES = words("y yes true 1 x oui ja si sim")
NO = words("n no false 0 non nein nee nao")
_DITTO = {'"', "''", "”", "„", "〃", '-"-', '- " -', "ditto", "do.", "idem", "dito", "dto.", "同上"}
_CLOCK = r"\d\d?[:h.]\d\d(?: ?[ap]m)?"
_PERIOD = re.compile(rf"({_CLOCK}) ?(?:[-–—]|to|bis|à) ?({_CLOCK})", re.I)
_OFFSET = re.compile(r".*\d-(0\d|1[0-2]):[03]0")
_CANCELLED = re.compile(
    r"(job |call )?(cancell?ed|cancel|canx|cxl|annulee?|storniert|abgesagt|cancelad[oa]|anulad[oa]"
    r"|annullat[oa]|geannuleerd|iptal|отменено?|取消|已取消|취소)"
    r"( by .*| due to .*| ?[-–:(,;.].*)?"
)


def spell_out(table: Table) -> None:
    """Replace each ditto mark, and split each period such as "08:00-08:45" into two columns."""
    marks = {c for row in table.rows for c in row.cells if isinstance(c, str) and len(c) < 9}
    if marks := {cell for cell in marks if cell.strip().lower() in _DITTO}:
        rows, lines = list(table.rows), []
        for k, row in enumerate(rows[1:], 1):
            cells = enumerate(row.cells)
            if marked := [n for n, cell in cells if isinstance(cell, str) and cell in marks]:
                rows[k] = row.with_cells({column: rows[k - 1].cell(column) for column in marked})
                lines.append(row.line)
        _restate(table, rows, lines, "a ditto mark is the cell above it")
    for header in [each for each in table.headers if _holds_periods(table, each)]:
        _split_periods(table, header)


def join_lone_tugs(table: Table, team: Columns, teams: Teams) -> None:
    """A row that holds only a tug, straight under a job, gets that job's other cells."""
    own, rows, lines = {header.column for header in team}, list(table.rows), []
    for k, row in enumerate(rows[1:], 1):
        filled = (column for column in range(len(row.cells)) if row.text(column))
        if row.line == rows[k - 1].line + 1 and all(
            column in own and (teams.find(row.text(column)) or not teams.ids) for column in filled
        ):
            cells = rows[k - 1].with_cells({column: row.cell(column) for column in own}).cells
            rows[k] = Row(row.line, cells)
            lines.append(row.line)
    _restate(table, rows, lines, "a row with only a tug belongs to the job above")


def repeat_dates(table: Table, when: Columns) -> None:
    """A blank date is the one above it, if no date is written twice and the time has not fallen."""
    if not when[1:]:
        return
    (day, clock), rows, lines = (header.column for header in when), list(table.rows), []
    written = [row.text(day) for row in rows if row.text(day)]
    for k, row in enumerate(rows[1:] if len(set(written)) == len(written) else (), 1):
        before, now = (parse_moment(each.cell(clock)) for each in (rows[k - 1], row))
        has_fallen = (
            before and now and before.clock and (now.clock or before.clock * 0) < before.clock
        )
        if not (row.text(day) or has_fallen) and rows[k - 1].text(day):
            rows[k] = row.with_cells({day: rows[k - 1].cell(day)})
            lines.append(row.line)
    _restate(table, rows, lines, f"a blank in {when[0].text!r} is the date above it")


def leave_out_cancelled(table: Table) -> None:
    """Certain where a status, a remark or a cell that we read says so, and otherwise a doubt."""
    says_so = cache(lambda text: bool(_CANCELLED.fullmatch(folded(text.strip()))))

    def marks(header: Header) -> set[str]:
        """The texts in a column that mean "cancelled"."""
        k, is_tick = header.column, header.words & CANCELLED
        texts = {str(row.cells[k]) for row in table.rows if k < len(row.cells)}
        return {
            x
            for x in texts
            if says_so(x) or (is_tick and folded(x.strip()).removesuffix(".0") in YES)
        }

    named = columns.given(table, "status")
    read = [h for role, each in table.chosen.items() if role != "name" for h in each]
    others = [h for h in table.unused() if table.kind(h) == "text"] if named is None else []
    sure = [*read, *(columns.called(table, "status") if named is None else named)]
    found = {
        header: texts for header in dict.fromkeys([*sure, *others]) if (texts := marks(header))
    }
    cause = "{} says that some are cancelled. Is that the status of the whole row?"
    columns.offer(table, cause, "status", [header for header in found if header not in sure])
    table.chosen["status"] = tuple(header for header in found if header not in read)
    if found:
        table.leave_out(
            lambda row: any(
                str(row.cells[h.column]) in found[h] for h in found if h.column < len(row.cells)
            ),
            "cancelled",
        )


def leave_out_unstarted(table: Table, *times: Columns, team: Columns) -> None:
    cells = [*(each[-1] for each in times if each), *team]
    table.leave_out(lambda row: all(row.is_blank(h.column) for h in cells), "no start, end or tug")


def _restate(table: Table, rows: list[Row], lines: list[int], what: str) -> None:
    if lines:
        table.set_rows(rows)
        table.note(f"{what} ({lines_text(lines)})")


def _holds_periods(table: Table, header: Header) -> bool:
    """A period would otherwise pass for a time and its offset."""
    is_chosen = header.text in table.reading.options.columns.values()
    is_timely = header.words & (TIME | START | FROM | ARRIVAL | ENTRY | PLANNED)
    if not (is_chosen or is_timely) or header.words & SHIFT:
        return False
    texts = table.texts(header)
    ends = [found[2] for found in map(_PERIOD.fullmatch, texts) if found]
    has_one_offset = len(set(ends)) == 1 and all(map(_OFFSET.fullmatch, texts))
    return 2 * len(ends) > len(texts) and not has_one_offset


def _split_periods(table: Table, header: Header) -> None:
    """A period that was asked for is a window, and the job need not fill it."""

    def halves(text: str) -> list[str]:
        found = _PERIOD.fullmatch(text)
        return [each.replace(".", ":") for each in found.groups()] if found else []

    others = (h for h in table.headers if h != header and h.words & START)
    is_job = not (header.words & (ARRIVAL | ENTRY | PLANNED) or any(others))
    ends = table.split(header, halves, f"{header.text} (end)")
    table.headers[ends.column] = replace(ends, words=words("end" if is_job else "planned end"))
    if is_job:
        table.headers[header.column] = replace(header, words=read_header(0, "start").words)
    table.note(f"{header.text!r} holds periods, each of which is a start and an end")
