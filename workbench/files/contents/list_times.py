"""Which columns of a port's list hold when each ship is ready, and when its job starts and ends."""

from statistics import median

from workbench.files.cells import columns
from workbench.files.cells.columns import candidates, choose, is_given, missing, offer
from workbench.files.cells.dates import parse_moment
from workbench.files.cells.headers import Header
from workbench.files.cells.quantities import MINUTES_IN, least_reading, span_in
from workbench.files.cells.roles import ARRIVAL, DEPARTURE
from workbench.files.cells.sheets import Row
from workbench.files.cells.tables import TIMED, Columns, Table

_LONGEST_USUAL_JOB = 360  # minutes; a column whose middle value is more holds stays


def choose_times(table: Table) -> None:
    """Choose the arrival, start, end and duration, once the places and the tugs are chosen."""
    choose(table, "forecast")
    _start_and_end(table)
    _duration(table)
    with table.reading.apart():
        _arrival(table)
    if table.has("end") and not is_given(table, "duration"):  # more exact than a bare "Hours"
        table.chosen["duration"] = tuple(h for h in table.chosen["duration"] if h.subject)


def _start_and_end(table: Table) -> None:
    """In a list of calls, they may be those of the ship's stay."""
    table.chosen |= {"start": (), "end": ()}
    is_asked, has_lengths = is_given(table, "start", "end"), table.has("length")
    starts, ends = candidates(table, "start"), candidates(table, "end")
    is_long = bool(starts and ends) and _usual_gap(table, starts[0], ends[0]) > _LONGEST_USUAL_JOB
    if is_long and has_lengths and not (table.has("team") or is_given(table, "end")):
        return
    if (
        is_asked
        or table.has("from", "tugs", "team")
        or not (has_lengths and _named_arrivals(table))
    ):
        if choose(table, "start") or is_given(table, "end"):
            choose(table, "end")
        if table.has("end") and not table.has("start"):
            missing(table, "start")
    elif starts and ends and not candidates(table, "duration"):
        offer(table, "is {} the start of the tugs' job?", "start", [each[0] for each in starts])


def _duration(table: Table) -> None:
    starts, ends = table.chosen["start"], table.chosen["end"]
    expected = choose(table, "expected_duration")

    def minutes(header: Header, row: Row) -> float | None:
        unit = table.reading.options.duration_unit or header.unit
        number = least_reading(row.cell(header.column))
        plain = number and number.value * MINUTES_IN.get(number.unit or unit, 1)
        return span_in(row.cell(header.column)) or plain

    def usual(header: Header) -> float | None:
        found = [x for row in table.sample(header) if (x := minutes(header, row)) is not None]
        return median(found) if found else None

    def fits(header: Header) -> bool:
        """A bare "Time" or "Hours" is a time of day, unless it is how long each job took."""
        if (middle := usual(header)) is None or header.words & ARRIVAL or header in expected:
            return False
        if header.subject:
            return True
        if not starts or (table.kind(starts[-1]) == "number" and not candidates(table, "date")):
            return "#time" in header.words and not header.says_time and bool(_named_arrivals(table))
        gaps = ((_gap(row, starts, ends), minutes(header, row)) for row in table.sample(header))
        same = sum(bool(a and b and abs(a - b) < 1) for a, b in gaps) if ends else 0
        is_short = "#time" in header.words and middle <= _LONGEST_USUAL_JOB
        return is_short or 2 * same > len(table.sample(header))

    header = columns.one(table, "duration", fits)
    if header is None or is_given(table, "duration") or not table.has("length"):
        return
    has_unit = header.units or table.reading.options.duration_unit or table.kind(header) == "clock"
    has_route = table.has("from") and table.has("to")
    is_of_jobs = has_route or (table.has("tugs", "team") and not candidates(table, "departure"))
    if (usual(header) or 0) > _LONGEST_USUAL_JOB and (has_unit or not has_route):
        table.chosen["duration"] = ()
    elif not (has_unit or is_of_jobs):
        offer(table, "is {} that of the tugs' job, or of the ship's stay?", "duration", [header])


def _named_arrivals(table: Table) -> list[Columns]:
    return [each for each in candidates(table, "arrival") if each[0].subject]


def _gap(row: Row, start: Columns, end: Columns, order: int = 0) -> float | None:
    """A first look at the minutes from a row's start to its end."""
    ends = []
    for each in (start, end):
        day, clock = (parse_moment(row.cell(header.column)) for header in (each[0], each[-1]))
        if not (day and clock):
            return None
        date = day.days[order]
        ends.append(
            (date.toordinal() * 1440 if date else 0)
            + (clock.clock.total_seconds() / 60 if clock.clock else 0)
        )
    return ends[1] - ends[0] if ends[1] >= ends[0] else (ends[1] - ends[0]) % 1440


def _usual_gap(table: Table, start: Columns, end: Columns) -> float:
    found = ([_gap(row, start, end, order) for row in table.sample(end[-1])] for order in (0, 1))
    return min((median(gaps) for each in found if (gaps := list(filter(None, each)))), default=0)


def _arrival(table: Table) -> None:
    """When each ship is ready: its planned time or, in a list with none, its start."""
    start = table.chosen["start"]
    taken = {*table.chosen["duration"], *start, *table.chosen["end"]}
    time, date = (
        () if is_given(table, "arrival") else columns.given(table, x) for x in ("time", "date")
    )
    when = time or choose(table, "arrival", lambda h: h not in taken, plain=True, insist=not start)
    if time or (date and date[0] not in when):
        when = columns.completed(table, "arrival", time or date or (), plain=True)
    is_bare_date = when and not (when[1:] or when[0].subject) and columns.is_day(table, when[0])
    if start and (not when or is_bare_date):
        when = table.chosen["start"] = columns.completed(table, "start", start, plain=True)
        table.chosen["arrival"] = when
        return _ready_at_start(table, when)
    table.chosen["arrival"] = when
    if not when:
        likely = [h for h in table.unused() if table.kind(h) in TIMED]
        raise missing(
            table, "arrival", likely or [h for h in table.unused() if table.kind(h) == "number"]
        )
    if start and (when[1:] or table.kind(when[0]) == "stamp"):
        dated = columns.completed(table, "start", start, plain=True)
        table.chosen["start"] = start if {*dated} - {*start} <= {*when} else dated
    return _doubt_undated(table, when)


def _ready_at_start(table: Table, start: Columns) -> None:
    """Unless a column of times under an unknown header may be the plan."""

    def may_be_planned(header: Header) -> bool:
        if table.kind(header) != "number":
            return table.kind(header) in ("stamp", "clock") and bool(header.subject)
        cells = (
            [least_reading(r.cell(h.column)) for h in (header, start[-1])]
            for r in table.sample(header)
        )
        return all(a and b and abs(b.value - a.value) <= 720 for a, b in cells)

    known = columns.called(table, *table.roles.keys() - {"arrival", "due"})
    known += columns.given(table, "due") or ()
    others = [header for header in table.unused() if header not in known and may_be_planned(header)]
    if others:
        cause = "no column is known as the planned time, from which waiting counts. Which is it?"
        ways = (columns.way(table, "arrival", header) for header in (*others, start[-1]))
        table.reading.doubt(table.place(), cause, *ways)
    table.note("no column has a planned time, so each job is ready at its start")


def _doubt_undated(table: Table, when: Columns) -> None:
    """Arrivals with no date are doubtful beside a column that has dates."""
    main, reading = when[0], table.reading
    if (
        when[1:]
        or (kind := table.kind(main)) not in ("clock", "number")
        or ("#time" in main.words and kind == "number")
    ):
        return
    if (
        reading.options.arrival_unit
        or reading.options.midnight
        or (kind == "number" and is_given(table, "arrival"))
    ):
        return
    others = [h for h in table.unused() if not h.words & DEPARTURE]
    stamps = [h for h in others if table.kind(h) == "stamp"]
    dates = [h for h in others if table.kind(h) == "date" and len(set(table.texts(h))) > 1]
    numbers = [each.value for each in map(least_reading, table.texts(main)) if each]
    if not (stamps or (dates and max(numbers, default=0) <= 24)):
        return
    same = [header for header in stamps if _has_hours_of(table, header, main)]
    ways = [columns.way(table, "arrival", header) for header in same or stamps]
    hours = f" {reading.way('arrival_unit', 'hours')}" * (kind == "number")
    ways = ways or [columns.way(table, "date", header) + hours for header in dates]
    if kind == "clock":
        ways.append(reading.way("midnight", "same-day"))
    elif not same:
        ways.append(reading.way("arrival_unit", "minutes"))
    cause = f"this has no dates, and {(same or stamps or dates)[0].text!r} has"
    reading.doubt(table.place(table.rows[0], main), cause, *ways)
    table.chosen["arrival"] = tuple((same or stamps)[:1])


def _has_hours_of(table: Table, stamps: Header, hours: Header) -> bool:
    """Whether one column gives in full the times of which the other gives the hour."""

    def hour(cell: object) -> float | None:
        if moment := parse_moment(cell):
            return (moment.clock.total_seconds() if moment.clock else 0) // 3600
        return number.value // 1 if (number := least_reading(cell)) else None

    same = [hour(r.cell(stamps.column)) == hour(r.cell(hours.column)) for r in table.sample(hours)]
    return sum(same) > 0.8 * len(same)
