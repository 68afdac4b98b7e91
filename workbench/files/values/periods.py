"""A start and an end in one cell, as "08:00-08:45", which would pass for a time and its offset."""

import re
from dataclasses import replace

from workbench.files.cells.headers import Header, read_header
from workbench.files.cells.options import log
from workbench.files.cells.sheets import Row
from workbench.files.cells.tables import Table

_CLOCK = r"\d\d?[:h.]\d\d(?: ?[ap]m)?"
_PERIOD = re.compile(rf"({_CLOCK}) ?(?:[-–—]|to|bis|à) ?({_CLOCK})", re.I)
_OFFSET = re.compile(r".*\d-(0\d|1[0-2]):[03]0")
_ASKED = {"arrival", "entry", "planned"}
_SAMPLE = 200


def with_periods_apart(table: Table) -> Table:
    """Such a column keeps its starts, and its ends become a further one."""
    for header in table.headers:
        if _holds_periods(table, header):
            table = _apart(table, header)
    return table


def _holds_periods(table: Table, header: Header) -> bool:
    roles = {role for word in header.words for role in read_header(0, word).roles}
    is_chosen = header.text in table.options.columns.values()
    if not (is_chosen or roles & {"time", "start", *_ASKED}) or "shift" in roles:
        return False
    texts = [text for row in table.rows[:_SAMPLE] if (text := row.text(header.column))]
    ends = [found[2] for found in map(_PERIOD.fullmatch, texts) if found]
    has_one_offset = len(set(ends)) == 1 and all(map(_OFFSET.fullmatch, texts))
    return 2 * len(ends) > len(texts) and not has_one_offset


def _apart(table: Table, header: Header) -> Table:
    width = max(len(table.headers), *(len(row.cells) for row in table.rows))

    def split(row: Row) -> Row:
        if not (found := _PERIOD.fullmatch(row.text(header.column))):
            return row
        cells = [*row.cells, *[""] * (width - len(row.cells)), found[2].replace(".", ":")]
        cells[header.column] = found[1].replace(".", ":")
        return Row(row.line, cells)

    # A period that was asked for is a window, and the job need not fill it.
    is_job = not (
        header.roles.keys() & _ASKED
        or any(h.roles.get("start") == 0 and h is not header for h in table.headers)
    )
    roles = {role: rank for role, rank in header.roles.items() if role != "end"} | {"start": 0}
    starts = replace(header, roles=roles) if is_job else header
    ends = Header(
        width, f"{header.text} (end)", frozenset({"end"}), None, {"end": 0} if is_job else {}
    )
    log.info("%s: column %r holds periods, which are taken apart", table.sheet.name, header.text)
    headers = [starts if each is header else each for each in table.headers]
    return replace(table, headers=[*headers, ends], rows=list(map(split, table.rows)))
