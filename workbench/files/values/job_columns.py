"""The columns in which a row gives its own places, need and times, by their names and values.

A call list may have a "From" that is the last port, or a "Duration" that is the stay. So a column
that the user has not named counts only where its values, and the other columns, bear it out.
"""

import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from statistics import median

from models.problem.errors import InputError
from workbench.files.cells.headers import Header, folded
from workbench.files.cells.sheets import Row
from workbench.files.cells.tables import Table
from workbench.files.values.dates import parse_moment
from workbench.files.values.needs import count_in, minutes_in
from workbench.files.values.teams import logged_team, names_in
from workbench.files.values.time_columns import are_packed, clock_columns, kind_of
from workbench.files.values.units import MINUTES_IN

Knows = Callable[[str], bool]
LONGEST_USUAL_JOB = 360  # minutes; a column whose middle value is more holds stays
_MOST_IN_A_TEAM = 12
_SAMPLE = 200
_TIMES = {"arrival", "departure"}
_TUG_NUMBER = ({"tug", "no"}, {"tug", "nr"}, {"tug", "number"})
_YES_OR_NO = re.compile(r"y|n|yes|no|y/n|true|false|oui|non|ja|nein|nee|si|sim|nao|req\w*")


@dataclass
class JobColumns:
    origin: Header | None = None
    destination: Header | None = None
    count: Header | None = None
    team: list[Header] = field(default_factory=list)
    horsepower: Header | None = None
    duration: Header | None = None
    start: list[Header] = field(default_factory=list)
    end: list[Header] = field(default_factory=list)

    @property
    def by_role(self) -> dict[str, list[Header]]:
        found: dict[str, list[Header | None]] = {
            "from": [self.origin],
            "to": [self.destination],
            "tugs": [self.count, *self.team],
            "horsepower": [self.horsepower],
            "duration": [self.duration],
            "start": [*self.start],
            "end": [*self.end],
        }
        return {role: [h for h in each if h] for role, each in found.items() if any(each)}

    @property
    def has_route(self) -> bool:
        return bool(self.origin and self.destination)

    @property
    def has_tugs(self) -> bool:
        return bool(self.count or self.team)

    @property
    def has_duration(self) -> bool:
        return bool(self.duration or (self.start and self.end))

    @property
    def is_log(self) -> bool:
        return bool(self.start and self.team)

    @property
    def lists_jobs(self) -> bool:
        return self.has_route or self.is_log or (self.has_tugs and self.has_duration)


def job_columns(table: Table, is_place: Knows | None, is_tug: Knows | None) -> JobColumns:
    """`is_place` is None with no sailing table, and `is_tug` with no fleet."""
    found = JobColumns()
    found.origin, found.destination = _route(table, is_place)
    found.count, found.team = _tugs(table, is_tug)
    has_lengths = bool(table.candidates("length"))
    found.horsepower = _horsepower(table, found.has_tugs)
    found.duration = _duration(table, found, has_lengths)
    given = table.options.columns.keys() & {"start", "end"}
    has_arrivals = any(header.roles.keys() & {"arrival", "entry"} for header in table.headers)
    if given or found.has_route or found.has_tugs or not (has_lengths and has_arrivals):
        found.start = clock_columns(table, "start")
        found.end = clock_columns(table, "end") if found.start or "end" in given else []
        if found.end and not found.start:
            raise table.missing("start")
        if has_lengths and not found.team and _span_a_stay(table, found):
            _pass_over(table, "end", found.end[0], "is too long after the start to end a job")
            found.start, found.end = [], []
    elif not found.duration and table.candidates("end"):
        for header in table.fitting("start", lambda h: kind_of(table, h) in ("stamp", "clock")):
            _pass_over(table, "start", header, "may be no start of the tugs' job")
    return found


def without_spans_as_times(table: Table) -> Table:
    """Beside a start, "Hours" or "Time" may be how long a job took, and no time of day.

    Such a column is the duration where there is no end, which is the more exact.
    """
    starts, ends = ([h for h in table.headers if h.roles.get(r) == 0] for r in ("start", "end"))
    starts = [h for h in starts if kind_of(table, h) in ("stamp", "clock") or are_packed(table, h)]

    def is_end_less_start(header: Header, row: Row) -> bool:
        moments = [parse_moment(row.cell(h.column)) for h in (starts[-1], ends[-1])]
        clocks = [(m.clock.total_seconds() if m.clock else 0) / 60 for m in moments if m]
        span = minutes_in(row.text(header.column), header.unit)
        return bool(clocks[1:] and span and abs((clocks[1] - clocks[0]) % 1440 - span) < 1)

    def judged(header: Header) -> Header:
        if header in given or not ("time" in header.roles or (header.unit and not header.words)):
            return header
        spans = [x for text in _texts(table, header) if (x := minutes_in(text, header.unit))]
        is_short = header.unit in MINUTES_IN and spans and median(spans) <= LONGEST_USUAL_JOB
        rows = table.rows[:_SAMPLE] if ends else []
        if not (is_short or 2 * sum(is_end_less_start(header, row) for row in rows) > len(rows)):
            return header
        roles = {"span": 0} if ends else {"duration": 1, "span": 0}
        return replace(header, words=frozenset(), roles=roles)

    if not starts or any(kind_of(table, h) == "number" and not table.has("date") for h in starts):
        return table
    given = [
        h for r in table.options.columns.keys() & {"time", "arrival"} for h in table.candidates(r)
    ]
    return replace(table, headers=list(map(judged, table.headers)))


def _texts(table: Table, header: Header) -> list[str]:
    cells = (row.text(header.column) for row in table.rows if not row.is_blank(header.column))
    return [text for text, _ in zip(cells, range(_SAMPLE), strict=False)]


def mostly(table: Table, header: Header, test: Callable[[str], object]) -> bool:
    texts = _texts(table, header)
    return bool(texts) and 2 * sum(bool(test(text)) for text in texts) >= len(texts)


def _one(table: Table, role: str, fits: Callable[[Header], bool]) -> Header | None:
    found = table.fitting(role, fits)
    if len(found) > 1:
        raise table.ambiguous(role, found)
    return found[0] if found else None


def _pass_over(table: Table, role: str, header: Header, reason: str) -> None:
    warnings.warn(
        f"{table.sheet.name}: column {header.text!r} {reason}, and is not used. "
        f"To use it, add {table.flag(role, header)}",
        stacklevel=1,
    )


def _route(table: Table, is_place: Knows | None) -> tuple[Header | None, Header | None]:
    def is_worded(header: Header) -> bool:
        kind = kind_of(table, header)
        return kind == "text" or (kind == "number" and not header.roles.keys() & _TIMES)

    named = {role: table.fitting(role, is_worded) for role in ("from", "to")}
    if is_place is None:
        if all(named.values()) or table.options.columns.keys() & {r for r in named if named[r]}:
            titles = " and ".join(repr(each[0].text) for each in named.values() if each)
            warnings.warn(
                f"{table.sheet.name}: with no sailing table, the places in {titles} are not used, "
                "and sailing takes no time. Give one with --sailing",
                stacklevel=1,
            )
        return None, None
    # With no station or no berths they are the only places, so one that is unknown is a fault.
    needed = all(named.values()) and not (table.options.station and table.candidates("berth"))

    def end_of_route(role: str) -> Header | None:
        known = _one(table, role, lambda header: mostly(table, header, is_place))
        if known is None and needed:
            return _one(table, role, is_worded)
        if known is None and named[role]:
            _pass_over(table, role, named[role][0], "does not hold places of the sailing table")
        return known

    return end_of_route("from"), end_of_route("to")


def _tugs(table: Table, is_tug: Knows | None) -> tuple[Header | None, list[Header]]:
    """A column of counts, and the columns of names."""

    def is_count(header: Header) -> bool:
        is_label = header.words & {"name", "id", "code"} or header.words in _TUG_NUMBER
        return not is_label and mostly(
            table, header, lambda text: count_in(text) in range(_MOST_IN_A_TEAM + 1)
        )

    def is_team(header: Header) -> bool:
        if mostly(table, header, lambda text: _YES_OR_NO.fullmatch(folded(text))):
            return False
        teams = [_some_team(text, is_tug) for text in _texts(table, header)]
        if is_tug is None:
            return bool(teams) and kind_of(table, header) in ("text", "number")
        return (kind_of(table, header) == "text" and any(team[1:] for team in teams)) or any(
            is_tug(name) for team in teams for name in team if not name.isdigit()
        )

    spread = [header for header in table.headers if "nth_tug" in header.roles]
    if several := table.several("tugs"):
        return None, several
    if "tugs" in table.options.columns:
        if (given := table.optional("tugs")) is None:
            return None, []
        if given in spread:
            return None, spread
        return (given, []) if is_count(given) else (None, [given])
    count = _one(table, "tugs", lambda h: "own_tugs" in h.roles and is_count(h))
    named = table.fitting("own_tugs", lambda h: not is_count(h) and bool(_texts(table, h)))
    placed = [
        h for h in table.headers if "placed_tug" in h.roles and is_team(h) and not is_count(h)
    ]
    if any(_texts(table, header) for header in spread):
        has_first = any("1" in h.text or h.words & {"a", "i", "first"} for h in spread)
        return count, [*([] if has_first else named[:1]), *spread, *placed]
    team = _one(table, "tugs", lambda header: header in named and is_team(header))
    if named and not (team or count):
        _pass_over(table, "tugs", named[0], "holds neither counts nor names of the fleet's tugs")
    # Alone, an "Escort tug" is a part of a team whose other members are not named.
    return count, [team, *placed] if team else placed if placed[1:] else []


def _some_team(text: str, is_tug: Knows | None) -> list[str]:
    try:
        return logged_team(text, is_tug)
    except InputError:  # it has two readings, and is refused later, with its place
        return names_in(text)


def _horsepower(table: Table, has_tugs: bool) -> Header | None:
    """A bare "Power" in a call list is the ship's own."""
    return _one(
        table,
        "horsepower",
        lambda h: kind_of(table, h) == "number" and (has_tugs or h.roles["horsepower"] == 0),
    )


def _duration(table: Table, found: JobColumns, has_lengths: bool) -> Header | None:
    def spans(header: Header) -> list[float]:
        unit = table.options.duration_unit or header.unit
        return [x for text in _texts(table, header) if (x := minutes_in(text, unit)) is not None]

    def fits(header: Header) -> bool:
        # A bare "Time" is a time of day, or half of one.
        is_named = header.words - {"time"} and not header.roles.keys() & {"time", "arrival"}
        is_bare_unit = "span" in header.roles or (
            not header.words and header.unit == "minutes" and table.candidates("arrival")
        )
        return bool((is_named or is_bare_unit) and spans(header))

    header = _one(table, "duration", fits)
    if header is None or "duration" in table.options.columns or not has_lengths:
        return header
    has_unit = header.unit or table.options.duration_unit or kind_of(table, header) == "clock"
    is_of_jobs = found.has_route or (found.has_tugs and not table.candidates("departure"))
    if median(spans(header)) <= LONGEST_USUAL_JOB and (has_unit or is_of_jobs):
        return header
    if found.has_route and not has_unit:
        return header  # its unit is then asked for
    _pass_over(table, "duration", header, "may be the ship's stay rather than the tugs' job")
    return None


def _span_a_stay(table: Table, found: JobColumns) -> bool:
    if not (found.start and found.end) or "end" in table.options.columns:
        return False

    def minute(cells: list[object], order: int) -> float | None:
        moments = [moment for cell in cells if (moment := parse_moment(cell))]
        if len(moments) < len(cells):
            return None
        day, clock = moments[0].days[order], moments[-1].clock
        return (day.toordinal() * 1440 if day else 0) + (clock.total_seconds() / 60 if clock else 0)

    middles = []
    for order in (0, 1):
        ends = (
            [minute([row.cell(h.column) for h in each], order) for each in (found.start, found.end)]
            for row in table.rows[:_SAMPLE]
        )
        gaps = [b - a if b >= a else (b - a) % 1440 for a, b in ends if a and b]
        middles += [median(gaps)] if gaps else []
    return min(middles, default=0) > LONGEST_USUAL_JOB
