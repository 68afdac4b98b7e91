"""Which columns of a schedule hold its ships, teams and times, by their names and their values."""

import re
from collections.abc import Callable
from dataclasses import replace

from models.problem.errors import InputError
from workbench.files.cells.headers import Header, folded, read_header
from workbench.files.cells.options import Options, flag, log
from workbench.files.cells.sheets import Row, Sheet
from workbench.files.cells.tables import Table, table_under
from workbench.files.contents.as_above import without_dittos
from workbench.files.contents.schedule_names import Names, Teams, written
from workbench.files.values.needs import minutes_in
from workbench.files.values.periods import with_periods_apart
from workbench.files.values.time_columns import kind_of

ROLES = ("name", "tugs", "start", "end", "duration", "date")
_NEEDS = ("name", "tugs", "start")
_MOST_TITLE_ROWS, _SAMPLE = 50, 200
_POOR_STARTS = ("number", "date")
_JOBS = frozenset({"job", "movement", "move", "call"})
_LIMITS = frozenset({"latest", "earliest", "shift"})
_NUMBER = re.compile(r"\d+(?:st|nd|rd|th)?|\b(?:first|second|third|fourth|[a-f]|i{1,3}|iv)\b")


def find_schedule(sheets: list[Sheet], options: Options, ships: Names) -> Table:
    def met(row: Row) -> tuple[int, bool]:
        headers = _headers(row)
        table = Table(sheets[0], row.line, headers, [], options)
        return sum(table.has(role) for role in _NEEDS), sum(bool(h.text) for h in headers) > 1

    tops = [(max(sheet.rows[:_MOST_TITLE_ROWS], key=met), sheet) for sheet in sheets if sheet.rows]
    if not tops:
        raise InputError(f"{sheets[0].name if sheets else 'the workbook'} has no rows")
    if len(whole := [sheet for row, sheet in tops if met(row)[0] == len(_NEEDS)]) > 1:
        ways = " or ".join(flag("sheet", sheet.tab) for sheet in whole)
        raise InputError(f"{' and '.join(s.name for s in whole)} each hold a schedule: add {ways}")
    header, sheet = max(tops, key=lambda top: met(top[0]))
    if others := [repr(other.tab) for _, other in tops if other is not sheet]:
        log.info("%s: sheets not used: %s", sheet.name, ", ".join(others))
    last = sheet.rows[-1]
    is_job = sum(bool(last.text(k)) for k in range(len(last.cells))) >= len(_NEEDS) and any(
        ships.find(written(last, h.column)) for h in _headers(header) if "name" in h.roles
    )
    # An empty row after it keeps the job of a ship called "Total" from passing for a sum.
    padded = replace(sheet, rows=[*sheet.rows, Row(last.line + 1, [])]) if is_job else sheet
    table = table_under(padded, header, options, check_widths=bool(whole))
    rows = [row for row in table.rows if row.cells]
    if not rows:
        raise InputError(f"{sheet.name} has no rows under its header (line {header.line})")
    table = replace(table, sheet=sheet, rows=rows, headers=list(map(_header, table.headers)))
    return table if is_ours(table) else with_periods_apart(without_dittos(table))


def is_ours(table: Table) -> bool:
    """Whether `--csv` wrote it, so that nothing about its times is in doubt."""
    return {"ship", "start", "end", "wait", "tugs"} <= {header.text for header in table.headers}


def duration_column(table: Table) -> Header | None:
    found = [
        header
        for header in table.candidates("duration")
        if "duration" in table.options.columns
        or _holds(table, header, lambda text: minutes_in(text, None) is not None)
    ]
    if len(found) > 1:
        raise table.ambiguous("duration", found)
    return found[0] if found else None


def ship_column(table: Table, ships: Names) -> Header:
    def fits(header: Header) -> bool:
        return _holds(table, header, ships.find)

    named = _narrowed(table, "name", fits).candidates("name")
    if len(named) > 1:
        raise table.ambiguous("name", named)
    if not named or not (fits(named[0]) or "name" in table.options.columns):
        likely = list(filter(fits, table.headers))
        if not named or any(kind_of(table, header) == "text" for header in likely):
            raise table.missing("name", likely)
    return named[0]


def team_columns(table: Table, teams: Teams) -> list[Header]:
    """One column, or those of one series, such as "Tug 1" and "Tug 2"."""

    def fits(header: Header) -> bool:
        return _holds(table, header, lambda text: any(map(teams.knows, teams.names(text))))

    wanted = table.options.columns.get("tugs")
    if several := table.several("tugs"):
        return several
    found = _narrowed(table, "tugs", fits).candidates("tugs")
    firsts = {_series(h): h for h in found[::-1]}
    if len(firsts) > 1 or len({folded(h.text) for h in found}) < len(found):
        raise table.ambiguous("tugs", list(firsts.values())[::-1] if len(firsts) > 1 else found)
    if not found or (kind_of(table, found[0]) == "number" and not fits(found[0]) and not wanted):
        raise table.missing("tugs", list(filter(fits, table.headers)))  # a count names no team
    others = (h for h in table.headers if h not in found and _NUMBER.search(folded(h.text)))
    series = [*found, *(h for h in others if _series(h) == _series(found[0]))]
    return sorted(series, key=lambda header: header.column)


def time_columns(table: Table, role: str) -> list[Header]:
    """The one column of the start or the end, or its date and its time; or none for the end."""

    def fits(header: Header) -> bool:
        return kind_of(table, header) not in ("text", "blank")

    found = _narrowed(table, role, fits).candidates(role)
    if role not in table.options.columns:  # "From" and "To" may hold places
        found = [h for h in found if fits(h) or not h.roles[role]]
    if not found:
        if role == "start":
            likely = [h for h in table.headers if fits(h) and not h.roles.keys() & {"name", "end"}]
            likely = [h for h in likely if "length" not in read_header(0, h.text).roles]
            raise table.missing(
                role, sorted(likely, key=lambda h: kind_of(table, h) in _POOR_STARTS)
            )
        return []
    main = found[0]
    halves = [h for h in table.headers if h.subject == main.subject and fits(h)]
    days = [h for h in halves if kind_of(table, h) == "date" or h.says_date]
    clocks = [h for h in halves if h not in days and kind_of(table, h) in ("clock", "number")]
    if len(days) == len(clocks) == 1 and all(h in days + clocks for h in found):
        return days + clocks
    if len(found) > 1:
        raise table.ambiguous(role, found)
    is_packed = table.options.arrival_unit == "hhmm" and kind_of(table, main) == "number"
    if role == "start" and (is_packed or kind_of(table, main) == "clock"):
        dates = [h for h in table.headers if kind_of(table, h) == "date"]
        if day := table.optional("date"):
            return [day, main]
        if dates:
            raise table.missing("date", dates)
    return found


def planned_column(table: Table, begin: list[Header]) -> Header | None:
    """A planned time of day, to which a plain "Date" belongs rather than to the start."""
    if not begin[1:] or begin[0].subject or not begin[1].subject:
        return None
    return next((h for h in plans(table, kind_of(table, begin[1])) if h not in begin), None)


def plans(table: Table, kind: str) -> list[Header]:
    """The columns that say when each job was due."""
    return [
        header
        for header in table.headers
        if read_header(0, header.text).roles.keys() & {"planned", "arrival"}
        and kind_of(table, header) == kind
    ]


def _headers(row: Row) -> list[Header]:
    return [_header(read_header(k, row.text(k)[:200])) for k in range(len(row.cells))]


def _header(header: Header) -> Header:
    """With the roles that it could have in a schedule.

    One word is enough, so that "Planned start" beside "Start" is a question.
    """
    words = [] if header.words & _LIMITS else re.findall(r"[^\W\d_]+", " ".join(header.words))
    alone = [read_header(0, word).roles for word in words]
    # "From" and "To" rank below the others.
    roles: dict[str, int] = {role: 1 for role in ("start", "end") if role in header.roles}
    roles |= {role: 0 for role in ("start", "end") if any(each.get(role) == 0 for each in alone)}
    if any("nth_tug" in read_header(0, f"{word} 1").roles for word in words):
        roles["tugs"] = 0
    if "duration" in header.roles and (header.words - {"time"} or header.unit):
        roles["duration"] = 0
    if not roles and ("name" in header.roles or header.words & _JOBS):
        roles["name"] = 0
    return replace(header, roles=roles | ({"date": 0} if "date" in header.roles else {}))


def _series(header: Header) -> str:
    if "placed_tug" in read_header(0, header.text).roles:
        return "tug"
    return " ".join(re.findall(r"[^\W_]+", _NUMBER.sub(" ", folded(header.text))))


def _holds(table: Table, header: Header, is_known: Callable[[str], object]) -> bool:
    try:
        return any(is_known(written(row, header.column)) for row in table.rows[:_SAMPLE])
    except InputError:  # a team with two readings, which is refused later, with its place
        return True


def _narrowed(table: Table, role: str, fits: Callable[[Header], bool]) -> Table:
    """Where some of a role's columns have values that fit it, the others are no rivals."""
    fitting = [header for header in table.headers if role in header.roles and fits(header)]
    if not fitting or role in table.options.columns:
        return table
    return replace(table, headers=fitting)
