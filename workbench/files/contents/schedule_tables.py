"""A schedule from a table, with a row per ship or a row per ship and tug."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable

from models.problem.harbour import harbour_of
from models.problem.instance import Instance
from models.problem.schedule import Job, Schedule
from workbench.files.cells import columns
from workbench.files.cells.dates import MONTH_FIRST
from workbench.files.cells.headers import Header
from workbench.files.cells.layout import find_table
from workbench.files.cells.quantities import least_reading, nearest, span_in
from workbench.files.cells.reading import Reading
from workbench.files.cells.roles import LENGTH
from workbench.files.cells.sheets import Row, Sheet
from workbench.files.cells.tables import TIMED, BadCell, Columns, Table
from workbench.files.contents.list_columns import ask_about_unused
from workbench.files.values import shorthand
from workbench.files.values.amounts import read_amounts
from workbench.files.values.clock import DAY, Clock
from workbench.files.values.teams import Names, Teams, read_teams, written

_NUMBERING = re.compile(r"( \(\d+\))?( out)?$")
_OUR_HEADERS = {"ship", "start", "end", "wait", "tugs"}


def read_schedule(instance: Instance, sheets: list[Sheet], reading: Reading) -> Schedule:
    """Only the shape is read: whether the schedule is right is the checker's question."""
    ships, teams = Names(ship.id for ship in instance.ships), Teams(tug.id for tug in instance.tugs)

    def is_job(row: Row) -> bool:
        cells = [written(row, column) for column in range(len(row.cells))]
        return (
            any(map(ships.find, cells))
            and any(map(teams.are_in, cells))
            and sum(map(bool, cells)) > 2
        )

    table = find_table(
        sheets, reading, "schedule", [("name",), ("tugs",), ("start",)], is_data=is_job
    )
    clock = Clock.of(instance.epoch, reading)
    is_ours = {header.text for header in table.headers} >= _OUR_HEADERS
    if not is_ours:
        shorthand.spell_out(table)
    name = _choose_columns(table, ships, teams)
    if is_ours:
        _as_we_write(table, instance, clock)
    else:
        shorthand.join_lone_tugs(table, table.chosen["tugs"], teams)
        shorthand.repeat_dates(table, table.chosen["planned"] or table.chosen["start"])
        shorthand.leave_out_cancelled(table)
        shorthand.leave_out_unstarted(
            table, table.chosen["start"], table.chosen["end"], team=table.chosen["tugs"]
        )

    def ship_in(row: Row) -> str:
        if not (found := ships.find(written(row, name.column))) and row.is_blank(name.column):
            raise BadCell("the cell names no ship")
        return found or row.text(name.column)

    called = table.read(name, ship_in)
    crews = read_teams(table, table.chosen["tugs"], teams)
    starts, ends = _times(table, instance, clock, called)
    ask_about_unused(table, table.chosen["tugs"], teams, with_ends=True)
    reading.settle()

    # Rows with one ship and the same times are one job, whose team they list.
    jobs: dict[tuple[str, int, int | None], list[str]] = defaultdict(list)
    for line in (row.line for row in table.rows):
        jobs[called[line], starts[line], ends.get(line)] += crews[line]
    ids = _numbered(instance, table, [(ship, start) for ship, start, _ in jobs])
    needed = {ship.id: n.duration for ship, n in zip(instance.ships, instance.needs, strict=True)}
    table.say_columns(len(jobs), "job")
    if endless := sum(end is None for _, _, end in jobs):
        table.note(f"jobs with no end last as long as needed ({endless} of them)")
    return tuple(
        Job(ship, tuple(team), start, start + needed.get(ship, 0) if end is None else end)
        for ship, ((_, start, end), team) in zip(ids, jobs.items(), strict=True)
    )


def _choose_columns(table: Table, ships: Names, teams: Teams) -> Header:
    """Returns that of the ships' names."""

    def holding(test: Callable[[str], object]) -> list[Header]:
        return [
            h
            for h in table.headers
            if any(test(written(row, h.column)) for row in table.rows[:200])
        ]

    with_ships, with_tugs = holding(ships.find), holding(teams.are_in)
    elsewhere = any(table.kind(header) == "text" for header in with_ships)
    name = columns.one(table, "name", with_ships.__contains__, insist=not elsewhere)
    if name is None:
        name = next((h for h in columns.called(table, "name") if h in with_ships), None)
        table.chosen["name"] = (name,) if name else ()
    if not columns.choose(table, "tugs", with_tugs.__contains__):  # a count names no team
        blank_or_text = [
            h for h in columns.called(table, "tugs") if h in with_tugs or table.kind(h) != "number"
        ]
        table.chosen["tugs"] = (
            tuple(blank_or_text[:1]) if not columns.is_given(table, "tugs") else ()
        )
    start = columns.choose(table, "start")
    is_asked = columns.is_given(table, "duration") and not columns.is_given(table, "end")
    table.chosen["end"] = () if is_asked else columns.choose(table, "end")
    table.chosen["duration"] = (
        ()
        if table.chosen["end"]
        else columns.choose(table, "duration", lambda h: _are_spans(table, h))
    )
    times = [
        h for h in table.unused() if table.kind(h) in (*TIMED, "number") and not h.words & LENGTH
    ]
    times.sort(key=lambda header: table.kind(header) in ("number", "date"))
    for role, likely in (("name", with_ships), ("tugs", with_tugs), ("start", times)):
        if not table.chosen[role]:
            whole_team = columns.way(table, role, *likely) if role == "tugs" and likely[1:] else ""
            columns.missing(table, role, () if whole_team else likely, whole_team)
    if not (name and start and table.chosen["tugs"]):
        table.reading.settle()
    assert name is not None
    _date_the_starts(table, start)
    return name


def _are_spans(table: Table, header: Header) -> bool:
    is_named = header.subject or "#time" in header.words
    return bool(is_named) and any(
        span_in(x) is not None or least_reading(x) for x in table.texts(header)
    )


def _date_the_starts(table: Table, start: Columns) -> None:
    """Starts with no date take it from the planned times, or else from a plain "Date"."""
    table.chosen["planned"] = ()
    is_packed = table.reading.options.arrival_unit == "hhmm" and table.kind(start[0]) == "number"
    if start[1:] or not (is_packed or table.kind(start[0]) == "clock"):
        return
    plans = columns.candidates(table, "planned", lambda header: header not in start, plain=True)
    if dated := [each for each in plans if each[1:] or table.kind(each[0]) == "stamp"]:
        table.chosen["planned"] = dated[0]
        return
    table.chosen["start"] = start = columns.completed(table, "start", start, plain=True)
    if not (start[1:] or columns.is_given(table, "date")):
        dates = [header for header in table.unused() if table.kind(header) == "date"]
        columns.offer(table, "is {} the date of the starts?", "date", dates)


def _as_we_write(table: Table, instance: Instance, clock: Clock) -> None:
    """In our own CSV, a date with no year has its month first, and a bare time is on day 0."""
    clock.order = MONTH_FIRST
    for column in (
        h.column for role in ("start", "end") for h in table.chosen[role] if instance.is_undated
    ):
        bare = {row.line for row in table.rows if re.fullmatch(r"\d\d:\d\d", row.text(column))}
        table.set_rows(
            [
                r.with_cells({column: f"{r.text(column)} +0d"}) if r.line in bare else r
                for r in table.rows
            ]
        )


def _times(
    table: Table, instance: Instance, clock: Clock, called: dict[int, str]
) -> tuple[dict[int, int], dict[int, int]]:
    """By line, the starts and the ends."""
    chosen, ready, role = table.chosen, _ready(instance), table.roles["start"]
    near = {line: ready.get(ship, instance.first_arrival) for line, ship in called.items()}
    planned = (
        clock.read(table, chosen["planned"], near, role=role).minutes if chosen["planned"] else {}
    )
    for header in chosen["start"]:
        table.require(header)
    starts, bare = clock.read(table, chosen["start"], near | planned, role=role)
    unplaced = [called[line] for line in bare - planned.keys()] if not instance.is_undated else []
    for name, calls in _unnamed_calls(instance, unplaced).items():
        if ready[calls[-1]] - ready[calls[0]] > DAY / 2:
            cause = f"with no dates, it is unclear which call each row of {name!r} means"
            table.reading.doubt(
                table.sheet.name,
                cause,
                mend=f"add dates, or name them {', '.join(map(repr, calls))}",
            )
    if chosen["end"]:
        return starts, clock.read(table, chosen["end"], starts, after=True, role=role).minutes
    spans: dict[int, float] = {}
    for header in chosen["duration"]:
        if header.units:  # --duration-unit may be meant for the instance's list
            table.reading = table.reading.without("duration_unit")
        spans = read_amounts(table, header, table.roles["duration"], zero=True)
    return starts, {line: starts[line] + nearest(span) for line, span in spans.items()}


def _ready(instance: Instance) -> dict[str, int]:
    earliest = harbour_of(instance).earliest
    return {ship.id: minute for ship, minute in zip(instance.ships, earliest, strict=True)}


def _unnamed_calls(instance: Instance, called: list[str]) -> dict[str, list[str]]:
    """For each repeated name, the movements that it may mean, in order of time.

    For "Cedar", those are what a call list names "Cedar (2)", "Cedar out" and so on.
    """
    uses, ready, alike = Counter(called), _ready(instance), defaultdict(list)
    for ship in instance.ships:
        alike[_NUMBERING.sub("", ship.id, count=1)].append(ship.id)
    return {
        name: sorted((s for s in alike[name] if s == name or s not in uses), key=ready.__getitem__)
        for name, count in uses.items()
        if count > 1 and name in ready and name in alike
    }


def _numbered(instance: Instance, table: Table, jobs: list[tuple[str, int]]) -> list[str]:
    """A vessel's jobs go to its calls in order of time. Any beyond those keep the plain name."""
    names = [name for name, _ in jobs]
    calls = {name: each for name, each in _unnamed_calls(instance, names).items() if each[1:]}
    if calls:
        example = ", ".join(map(repr, next(iter(calls.values()))))
        table.note(f"a repeated name means that ship's calls in order of time: {example}")
    for k in sorted(range(len(jobs)), key=lambda k: jobs[k][1]):
        if calls.get(names[k]):
            names[k] = calls[names[k]].pop(0)
    return names
