"""The shift on each row of a fleet's table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from workbench.files.cells import columns
from workbench.files.cells.dates import parse_moment
from workbench.files.cells.headers import Header
from workbench.files.cells.roles import SHIFT, SPAN
from workbench.files.cells.sheets import Row
from workbench.files.cells.tables import BadCell, Columns, Table
from workbench.files.contents.sailing import Sailing
from workbench.files.values.clock import DAY, Clock, Times

_ENDS = ("available_from", "available_until")
_RANGE = re.compile(
    r"\s+(?:-|to|until|till|bis|tot|a|à)\s+|\s*[–—~]\s*"
    r"|(?<=[\dhm]) ?- ?(?=\d\d?(?:[:h.]?\d\d ?(?:[ap]m|h)?| ?[ap]m| ?h)$)"
    r"|(?:(?<=^\d)|(?<=^\d\d))-(?=\d\d?$)|(?<=^\d)-(?=\d+$)|(?<=^\d{3})-(?=\d+$)",
    re.I,
)
_NAMED = re.compile(
    r"^(?:day|night|early|late|morning|evening)(?: shift)?:? \(?(\d[^()]*)\)?$", re.I
)
_HOUR = re.compile(r"([01]?\d|2[0-4])( ?h)?")
_TIME_OF_DAY = re.compile(r"[0-2]?\d[:h][0-5]\d(:00)?( ?[ap]m)?", re.I)
_ALWAYS = re.compile(r"24 ?(h|hrs?|hours|[/x]7)", re.I)
_OFF = re.compile(
    r"(day )?off( duty)?|rest|leave|frei|repos|libre|descanso|folga|riposo|vrij|休息?", re.I
)


@dataclass(frozen=True)
class Port:
    """What a list has settled. `work` has each movement's ready minute, tugs and duration."""

    clock: Clock = field(default_factory=Clock)
    sailing: Sailing | None = None
    work: Sequence[tuple[int, int, int]] = ()


class Shift(NamedTuple):
    """Its minutes may lie before minute 0. None is no limit."""

    start: int | None = None
    end: int | None = None
    is_daily: bool = False


def choose_shifts(table: Table) -> None:
    """Choose the columns of the shifts' starts and ends, and leave out the days off."""
    taken = table.chosen.get("in_service", ())
    if columns.given(table, "shift") == ():
        table.chosen |= dict.fromkeys(("shift", *_ENDS), ())
        return
    for role in _ENDS:
        columns.choose(table, role, insist=True)
    whole = columns.one(
        table, "shift", lambda header: header not in taken and not table.has(*_ENDS)
    )
    cells = [h for role in ("shift", *_ENDS) for h in table.chosen[role]]
    table.leave_out(lambda row: any(_OFF.fullmatch(row.text(h.column)) for h in cells), "off duty")
    if whole:
        columns.one(table, "shift_date")
        _split(table, whole)
    elif table.has(*_ENDS):
        columns.one(table, "shift_date", lambda header: header not in cells)
    _ask_about_unused(table)


def read_shifts(table: Table, port: Port) -> dict[int, Shift]:
    """By line. One with no date is given as the first that is not over at minute 0."""
    clock = replace(port.clock, order=None, unit="", knows_minute_0=False)
    first, last = (table.chosen[role] for role in _ENDS)
    if clock.epoch:
        _spell_hours(table, [*first, *last])
    else:
        _doubt_hours(table, [*first, *last])
    days = _days(table, clock)
    near = {row.line: days.get(row.line, 0) for row in table.rows}
    starts = _times(table, clock, first, near)
    ends = _times(table, clock, last, near)
    repeats = (
        table.reading.option("daily_shifts") is not False
        if (starts.bare | ends.bare) - days.keys()
        else False
    )

    def shift(row: Row) -> Shift:
        start, end = starts.minutes.get(row.line), ends.minutes.get(row.line)
        bare_start, bare_end = row.line in starts.bare, row.line in ends.bare
        is_undated = (
            (bare_start or start is None) and (bare_end or end is None) and row.line not in days
        )
        if start is None or end is None:
            if (bare_start or bare_end) and is_undated and repeats and _lasts_days(port):
                raise BadCell("a shift with no date needs both a start and an end")
            return Shift(start, end)
        if is_undated:
            end = clock.on_day_near(end, 1, after=True)
        if bare_start and (is_undated or not bare_end):
            start = clock.on_day_near(start, end - DAY, after=True)
        elif bare_end:
            end = clock.on_day_near(end, start + 1, after=True)
        if end < start:
            raise BadCell("the shift ends before it begins", last[-1])
        return Shift(start, end, is_undated and repeats)

    if repeats:
        table.note("a shift with no date holds every day")
    return table.read((*first, *last, *table.chosen["power"])[0], shift)


def _lasts_days(port: Port) -> bool:
    last = max((ready + minutes for ready, _, minutes in port.work), default=0)
    return port.clock.time(last).date() != port.clock.time(0).date()


def _split(table: Table, header: Header) -> None:
    """A column of whole shifts becomes one of starts and one of ends."""
    day = table.chosen["shift_date"]

    def halves(text: str) -> list[str]:
        if _ALWAYS.fullmatch(text):
            return ["00:00", "24:00"] if day else ["", ""]
        return _RANGE.split(_NAMED.sub(r"\1", text))

    odd = [row for row in table.filled(header) if len(halves(row.text(header.column))) != 2]
    faults = [(row, f"cannot read {row.text(header.column)!r} as a shift") for row in odd]
    table.reject(header, faults, mend="write it like 06:00-18:00")
    table.chosen |= {
        "available_from": (header,),
        "available_until": (table.split(header, halves, header.text),),
    }


def _spell_hours(table: Table, headers: list[Header]) -> None:
    """On a clock, a shift of "6" to "18" is in hours."""
    for header in (h for h in headers if not h.says_date and h.units <= {"hours"}):
        hours = {row.line: _HOUR.fullmatch(row.text(header.column)) for row in table.rows}
        table.set_rows(
            [
                r.with_cells({header.column: f"{x[1]}:00"}) if (x := hours[r.line]) else r
                for r in table.rows
            ]
        )
        if header.units:
            odd = [
                r for r in table.rows if re.fullmatch(r"\d+[.,]\d*[1-9]\d*", r.text(header.column))
            ]
            faults = [
                (row, f"is {row.text(header.column)} hours and minutes, or hours?") for row in odd
            ]
            table.reject(header, faults, mend="write it like 06:30")


def _doubt_hours(table: Table, headers: list[Header]) -> None:
    """With no clock, a shift of "6" to "18" would be over in twelve minutes."""
    texts = [text for header in headers for text in table.texts(header)]
    if any(h.units for h in headers) or not all(x.isdecimal() and int(x) <= 24 for x in texts):
        return
    if any(text != "0" for text in texts):
        table.reading.doubt(
            table.place(None, headers[0]),
            "the shifts look like hours of the day, and the arrivals count plain minutes",
            *table.ways_without(headers[0]),
            mend="write both in one way, with any unit in the header",
        )


def _times(table: Table, clock: Clock, when: Columns, midnights: dict[int, int]) -> Times:
    """A time with no date lies on the day of its row's minute in `midnights`."""
    if not when:
        return Times({}, set())
    found = clock.read(table, when, midnights, whole_days=True)
    for line in found.bare:
        now = clock.time(midnights[line])
        midnight = midnights[line] - now.hour * 60 - now.minute
        found.minutes[line] = clock.on_day_near(found.minutes[line], midnight, after=True)
    return found


def _days(table: Table, clock: Clock) -> dict[int, int]:
    """By line, the midnight of the date in a roster's own column of dates."""
    if not (when := table.chosen.get("shift_date")):
        return {}
    names = [row.text(h.column) for h in table.chosen["tug"] for row in table.rows]
    moments = [parse_moment(row.cell(when[0].column)) for row in table.sample(when[0])]
    years = {day.year for moment in moments if moment for day in moment.days if day}
    is_recent = clock.is_dated and (
        any(m and m.yearless for m in moments)
        or clock.time(0).year in years
        or clock.time(0).year < 1950
    )
    if len(set(names)) < len(names) or is_recent or columns.is_given(table, "shift_date"):
        return clock.read(table, when, {row.line: 0 for row in table.rows}, whole_days=True).minutes
    columns.offer(
        table, "{} has none of the list's days. Is it the date of the shifts?", "shift_date", when
    )
    return {}


def _ask_about_unused(table: Table) -> None:
    """Times of day are likely to be shifts, whatever their header."""

    def is_span(text: str) -> bool:
        ends = _RANGE.split(text)
        return len(ends) == 2 and all(
            _TIME_OF_DAY.fullmatch(x) or re.fullmatch(r"[0-2]\d[0-5][05]", x) for x in ends
        )

    if columns.is_given(table, "shift", *_ENDS) and not table.has(*_ENDS):
        return
    unused, lacking = table.unused(), [role for role in _ENDS if not table.chosen[role]]
    spans = [header for header in unused if any(map(is_span, table.texts(header)))]
    clocks = [header for header in unused if any(map(_TIME_OF_DAY.fullmatch, table.texts(header)))]
    if table.has(*_ENDS) and (spans or len(clocks) > len(lacking)):
        if not columns.is_given(table, "shift", *_ENDS):
            cause = f"{table.title_of((spans or clocks)[0])} may hold further shifts"
            role = "shift" if table.chosen["shift"] else _ENDS[not table.chosen[_ENDS[0]]]
            way = columns.way(table, role, table.chosen[role][0])
            table.reading.doubt(
                table.place(), cause, way and f"{way} if it does not", mend="give each shift a row"
            )
    elif spans:
        columns.offer(table, "does {} hold the shifts?", "shift", spans)
    elif clocks and not columns.is_given(table, *lacking):
        ways = " ".join(columns.way(table, *each) for each in zip(lacking, clocks, strict=False))
        columns.offer(table, "does {} hold the shifts?", lacking[0], clocks, ways)
    elif lacking == [_ENDS[1]] and not columns.is_given(table, *lacking):
        for header in (h for h in unused if "hours" in h.units or h.words & (SPAN | SHIFT)):
            cause = f"the shifts have no end, as {header.text!r} is not read"
            way = table.reading.column_way(_ENDS[1], "none")
            table.reading.doubt(
                table.place(), cause, way, mend="give their ends in a column 'Shift end'"
            )
