"""A fleet's shifts: the one on each row of its table, and each tug's rows as its roster."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from models.problem.members import Tug
from workbench.files.cells import columns
from workbench.files.cells.dates import parse_moment
from workbench.files.cells.documents import located
from workbench.files.cells.headers import Header
from workbench.files.cells.reading import lines_text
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
_SPARE = 360  # minutes for which shifts go on after the work is expected to end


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


class Duty(NamedTuple):
    """A row of a fleet's table. `fields` has the base and the rates that it gives."""

    line: int
    fields: dict[str, Any]
    shift: Shift

    @property
    def start(self) -> float:
        return -math.inf if self.shift.start is None else self.shift.start

    @property
    def end(self) -> float:
        return math.inf if self.shift.end is None else self.shift.end


Roster = tuple[str, int, list[Duty]]  # a tug's name, its horsepower and its rows


def rostered_tugs(
    table: Table, rosters: Sequence[Roster], port: Port
) -> tuple[tuple[Tug, ...], int]:
    """The tugs, and how long before the list's minute 0 their shifts count from."""
    last, is_dated = _end_of_work(rosters, port) + _SPARE, bool(port.clock.epoch and port.work)
    worked: list[list[Duty]] = []
    beyond: set[int] = set()
    for _, _, duties in rosters:
        shifts = _joined([each for x in duties for each in _daily(x, port, last + 2 * DAY)])
        worked.append(_within_reach(shifts, last) if is_dated else shifts)
        beyond |= {
            x.line
            for x in duties
            if not (x.shift.is_daily or any(y.start <= x.start <= y.end for y in worked[-1]))
        }
    if beyond:
        table.note(f"left out the shifts on {lines_text(sorted(beyond))}, outside the list's days")
    every = [duty for duties in worked for duty in duties]
    if is_dated and all(x.end <= 0 or x.start > last + DAY for x in every):
        cause = "no shift falls on the list's days"
        table.reading.doubt(table.sheet.name, cause, mend="check their dates")
    lead = -min([0, *(x for duty in every for x in duty.shift[:2] if x is not None)])
    tugs = []
    for (name, power, duties), shifts in zip(rosters, worked, strict=True):
        with located(table.sheet.name):
            tug = Tug(name, power, **_agreed(table, name, duties))
            tugs.append(tug.with_roster([duty.shift[:2] for duty in shifts], lead))
    return tuple(tugs), lead


def _within_reach(shifts: list[Duty], last: int) -> list[Duty]:
    """From the first that is not over at minute 0, to the first that lasts to minute `last`.

    A tug that is never on duty in that time keeps one shift, so as to remain in the fleet.
    """
    ahead = [duty for duty in shifts if duty.end > 0] or shifts[-1:]
    enough = next((k for k, duty in enumerate(ahead, 1) if duty.end >= last), len(ahead))
    return ahead[:1] + [duty for duty in ahead[1:enough] if duty.start <= last + DAY]


def _end_of_work(rosters: Sequence[Roster], port: Port) -> int:
    """When the last job should be done, if tugs work for half of their time on duty."""
    on_duty = sum(
        min(1, sum((x.end - x.start) / DAY if x.shift.is_daily else 1 for x in duties))
        for *_, duties in rosters
    )
    free = last = 0.0
    for ready, tugs, minutes in sorted(port.work):
        free = max(free, ready) + 2 * tugs * minutes / (on_duty or 1)
        last = max(last, free, ready + minutes)
    return math.ceil(last)


def _agreed(table: Table, name: str, duties: list[Duty]) -> dict[str, Any]:
    """A tug's base and rates, which any of its rows may give."""
    fields = {key: value for duty in duties for key, value in duty.fields.items()}
    if keys := sorted({k for duty in duties for k, x in duty.fields.items() if x != fields[k]}):
        table.reading.doubt(
            f"{table.sheet.name}, {lines_text([duty.line for duty in duties])}",
            f"the rows of {name!r} differ in {' and '.join(keys).replace('_', ' ')}",
            mend="make them agree or, to count them as several tugs, give each a name of its own",
        )
    return fields


def _daily(duty: Duty, port: Port, last: int) -> Iterator[Duty]:
    """On each day, until one shift has lasted to minute `last`."""
    yield duty
    start, end, is_daily = duty.shift
    if not is_daily or start is None or end is None:
        return
    later, days = port.clock.days_later, 0
    while later(end, days) < last:
        days += 1
        yield duty._replace(shift=Shift(later(start, days), later(end, days), True))


def _joined(duties: list[Duty]) -> list[Duty]:
    """In order of time. Those that overlap or touch are joined."""
    first, *others = sorted(duties, key=lambda duty: (duty.start, duty.end))
    joined = [first]
    for duty in others:
        last = joined[-1]
        if duty.start > last.end:
            joined.append(duty)
        elif duty.end > last.end:
            joined[-1] = last._replace(shift=last.shift._replace(end=duty.shift.end))
    return joined
