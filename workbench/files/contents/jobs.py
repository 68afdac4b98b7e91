"""What each row of a list states about its own job, and the rows that are no job."""

import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from models.problem.errors import InputError
from models.problem.rules import MAX_DURATION, Rules
from workbench.files.cells.headers import Header, folded
from workbench.files.cells.options import log
from workbench.files.cells.sheets import Row
from workbench.files.cells.tables import Table, lines_text
from workbench.files.contents.names import name_key
from workbench.files.contents.powers import PS_IN
from workbench.files.values.arrivals import Later
from workbench.files.values.job_columns import JobColumns, Knows
from workbench.files.values.needs import count_in, read_durations
from workbench.files.values.numbers import nearest, number_rows, read_numbers
from workbench.files.values.teams import logged_team
from workbench.files.values.units import stated_unit

_DAY = 1440
_YES = {"y", "yes", "true", "1", "x", "oui", "ja", "si", "sim"}
_CANCELLED = re.compile(
    r"(job )?(cancell?ed|cancel|canx|cxl|annulee?|storniert|abgesagt|cancelad[oa]|anulad[oa]"
    r"|annullat[oa]|geannuleerd|iptal|отменено?|取消|已取消|취소)"
    r"( by .*| due to .*| ?[-–:(,;].*)?"
)
_NO_TUGS = re.compile(r"(no|without) tugs?( \w+)?|not (required|needed|used)|nil|aucun|keine?")


class Stated(NamedTuple):
    """None where the row is silent. `start` and `end` are minutes on the list's clock."""

    tugs: int | None = None
    horsepower: int | None = None
    duration: int | None = None
    team: tuple[str, ...] = ()
    start: int | None = None
    end: int | None = None

    @property
    def needs_length(self) -> bool:
        return self.tugs is None or self.duration is None

    def need(self, length: float | None, rules: Rules) -> dict[str, int]:
        """A ship's own fields; none if the rules settle all."""
        if (self.tugs, self.horsepower, self.duration) == (None, None, None):
            return {}
        usual = None if length is None else rules.classify(length)
        if usual is None:
            if self.tugs is None or self.duration is None:
                raise InputError(f"no row of the rules covers {length} m")
            return {
                "tugs": self.tugs,
                "horsepower": self.horsepower or 0,
                "duration": self.duration,
            }
        tugs = self.tugs or usual.tugs
        # The whole power of its class would force more tugs on a row than it asks for.
        share = usual.horsepower * min(tugs, usual.tugs) // usual.tugs
        return {
            "tugs": tugs,
            "horsepower": share if self.horsepower is None else self.horsepower,
            "duration": self.duration or usual.duration,
        }


def without_undone(table: Table, columns: JobColumns) -> Table:
    """Such rows are left out before any of their cells can be found at fault."""

    ticked = [h.column for h in table.headers if _CANCELLED.fullmatch(folded(h.text))]

    def is_cancelled(row: Row) -> bool:
        texts = [folded(row.text(header.column)) for header in table.headers]
        return any(map(_CANCELLED.fullmatch, texts)) or any(texts[k] in _YES for k in ticked)

    def never_began(row: Row) -> bool:
        cells = (*columns.start[-1:], *columns.end[-1:], *columns.team)
        return all(row.is_blank(header.column) for header in cells)

    rows = table.rows
    if columns.lists_jobs:
        rows = _without(table, rows, is_cancelled, "cancelled")
    if columns.is_log:
        rows = _without(table, rows, never_began, "with no start, end or tug")
    if count := columns.count:
        rows = _without(table, rows, lambda r: count_in(r.text(count.column)) == 0, "with 0 tugs")
    return replace(table, rows=rows)


def read_stated(
    table: Table,
    rows: list[Row],
    columns: JobColumns,
    is_tug: Knows | None,
    ready: dict[int, int],
    *times: Later,
) -> dict[int, Stated]:
    """By line, for the rows that are jobs. `times` are the starts and the ends."""
    if not columns.by_role:
        return dict.fromkeys((row.line for row in rows), Stated())
    starts, ends = times
    team_in = cache(lambda text: logged_team(text, is_tug))

    def says_no_tugs(text: str) -> bool:
        return bool(_NO_TUGS.fullmatch(folded(text))) and not (is_tug and is_tug(text))

    durations: dict[int, int] = {}
    powers: dict[int, int] = {}
    if columns.team:
        first = columns.team[0].column
        rows = _without(table, rows, lambda row: says_no_tugs(row.text(first)), "with 0 tugs")
    if columns.duration:
        rows, durations = read_durations(table, rows, columns.duration)
    if columns.horsepower:
        rows, powers = _horsepowers(table, rows, columns.horsepower)

    def stated(row: Row) -> Stated:
        line, team = row.line, _team(table, row, columns.team, team_in)
        start, end = starts.minutes.get(line), ends.minutes.get(line)
        if start is not None and line in starts.bare and start - ready[line] > _DAY / 2:
            start -= _DAY  # it began early
        duration = durations.get(line)
        if start is not None and end is not None:
            end = start + (end - start) % _DAY if line in ends.bare else end
            if end < start:
                raise table.bad_cell(row, columns.end[0], "the job ends before it starts")
            if line in ends.bare and end - start > _DAY * 3 / 4:
                raise table.bad_cell(row, columns.end[0], "the job seems to end before it starts")
            duration = end - start if duration is None else duration
        if duration is not None and duration > MAX_DURATION:
            header = columns.duration if columns.duration and line in durations else columns.end[0]
            raise table.bad_cell(row, header, f"a job takes at most {MAX_DURATION:,} minutes")
        if columns.is_log and table.options.skip_incomplete and (start is None or not team):
            header = columns.start[0] if team else columns.team[0]
            raise table.bad_cell(row, header, "the cell is blank or holds no value")
        tugs = _count(table, row, columns) or len(team) or None
        return Stated(tugs, powers.get(line), duration, team, start, end)

    rows, values = table.read_each(rows, stated)
    found = {row.line: each for row, each in zip(rows, values, strict=True)}
    rows = _without(table, rows, lambda row: found[row.line].duration == 0, "taking no time")
    return {row.line: found[row.line] for row in rows}


def _team(
    table: Table, row: Row, headers: list[Header], team_in: Callable[[str], list[str]]
) -> tuple[str, ...]:
    """Each tug once. A cell is taken with its line breaks, which may join names."""
    names: list[str] = []
    for header in (each for each in headers if not row.is_blank(each.column)):
        cell = row.cells[header.column]
        try:
            names += team_in(cell if isinstance(cell, str) else row.text(header.column))
        except InputError as error:
            raise table.bad_cell(row, header, str(error)) from None
    return tuple({name_key(name): name for name in names}.values())


def _horsepowers(table: Table, rows: list[Row], header: Header) -> tuple[list[Row], dict[int, int]]:
    """The rows that can be read, and by line the PS of those that give any."""
    unit = stated_unit(table, header, PS_IN, 'a header like "Power (kW)"')
    filled = [row for row in rows if not row.is_blank(header.column)]
    filled = number_rows(table, filled, header, tuple(PS_IN), zero=True)
    cells = [(row, header) for row in filled]
    found = read_numbers(table, cells, tuple(PS_IN), lambda x: 50 <= x < 1e6)
    if unit is None and not all(each.unit for each in found):
        log.info(
            "%s: column %r is taken as PS; for kW or hp, say so in its header",
            table.sheet.name,
            header.text,
        )
    powers = {
        row.line: nearest(each.value * PS_IN[each.unit or unit or "PS"])
        for row, each in zip(filled, found, strict=True)
    }
    return [row for row in rows if row.line in powers or row.is_blank(header.column)], powers


def _count(table: Table, row: Row, columns: JobColumns) -> int | None:
    if (header := columns.count) is None or row.is_blank(header.column):
        return None
    if (count := count_in(text := row.text(header.column))) is None:
        raise table.bad_cell(row, header, f"{text!r} is no number of tugs")
    return count


def _without(table: Table, rows: list[Row], unfit: Callable[[Row], bool], why: str) -> list[Row]:
    if not (lines := {row.line for row in rows if unfit(row)}):
        return rows
    if len(lines) == len(rows):
        raise InputError(f"{table.sheet.name} has no jobs, but only rows {why}")
    warnings.warn(f"{table.sheet.name}: left out {lines_text(sorted(lines))}, {why}", stacklevel=1)
    return [row for row in rows if row.line not in lines]
