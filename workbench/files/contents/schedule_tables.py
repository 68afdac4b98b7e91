"""A schedule from a table, with a row per ship or a row per ship and tug."""

import contextlib
import re
import warnings
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import pairwise

from models.problem.errors import InputError, unknown
from models.problem.harbour import harbour_of
from models.problem.instance import Instance
from models.problem.schedule import Job, Schedule
from workbench.files.cells.headers import Header
from workbench.files.cells.options import Options, log
from workbench.files.cells.sheets import Row, Sheet
from workbench.files.cells.tables import Table
from workbench.files.contents import schedule_columns as columns
from workbench.files.contents.as_above import with_each_days_date, with_further_tugs
from workbench.files.contents.jobs import without_undone
from workbench.files.contents.schedule_names import Names, Teams, namesakes, written
from workbench.files.contents.schedule_times import DAY, Clock
from workbench.files.contents.stated_units import advice_on_titles
from workbench.files.values.job_columns import JobColumns
from workbench.files.values.left_over import advice_on_ends, advice_on_tugs
from workbench.files.values.needs import read_durations
from workbench.files.values.time_columns import kind_of


def read_schedule(instance: Instance, sheets: list[Sheet], options: Options) -> Schedule:
    """Only the shape is read: whether the schedule is right is the checker's question."""
    for role in options.columns.keys() - columns.ROLES:
        raise unknown("role of a schedule's column", role, columns.ROLES)
    try:
        return _read(instance, sheets, options)
    except InputError as error:
        raise with_schedule_flags(error) from None


def with_schedule_flags(error: InputError) -> InputError:
    """The shared reading names the instance's flags, which would not reach a schedule's file."""
    return InputError(_with_own_flags(str(error)))


def _with_own_flags(text: str) -> str:
    return re.sub(r"--(column|sheet|arrival-(?=unit))", _own_flag, text)


def _own_flag(found: re.Match[str]) -> str:
    return f"--schedule-{found[1].removesuffix('arrival-')}"


def _read(instance: Instance, sheets: list[Sheet], options: Options) -> Schedule:
    ships, teams = Names(ship.id for ship in instance.ships), Teams(instance.tugs)
    table = columns.find_schedule(sheets, options, ships)
    name, crew = columns.ship_column(table, ships), columns.team_columns(table, teams)
    begin, finish = (columns.time_columns(table, role) for role in ("start", "end"))
    if "duration" in options.columns and "end" not in options.columns:
        finish = []
    lasting = None if finish else columns.duration_column(table)
    if not columns.is_ours(table):
        table = with_each_days_date(with_further_tugs(table, crew, teams.knows))
        table = without_undone(table, JobColumns(team=crew, start=begin, end=finish))

    def ship_in(row: Row) -> str:
        if not (found := ships.find(written(row, name.column))) and row.is_blank(name.column):
            raise table.bad_cell(row, name, "the cell names no ship")
        return found or row.text(name.column)

    rows, called = table.read_each(table.complete_rows(begin), ship_in, "no ship")
    ship_on = {row.line: ship for row, ship in zip(rows, called, strict=True)}
    clock, ready = Clock(instance, table), _ready(instance)
    near = {line: ready.get(ship, instance.first_arrival) for line, ship in ship_on.items()}
    planned = None
    if len(begin) == 1 and kind_of(table, begin[0]) == "clock":
        planned, near = _days_of_repeated_calls(instance, table, clock, ship_on, near)
    starts = clock.minutes(begin, rows, near, is_end=False)
    rows = [row for row in rows if row.line in starts]
    if begin[1:] and (planned := columns.planned_column(table, begin)):
        starts = clock.nearest_to_plans(starts, [begin[0], planned], rows)
    last = finish[-1] if finish else lasting
    ending = [row for row in rows if last and not row.is_blank(last.column)]
    if lasting:
        ends = {n: starts[n] + span for n, span in _durations(table, ending, lasting).items()}
    else:
        ends = clock.minutes(finish, ending, starts, is_end=True) if ending else {}
    unread = {row.line for row in ending} - ends.keys()

    # Rows with one ship and the same times are one job, whose team they list.
    teams_of: dict[tuple[str, int, int | None], list[str]] = defaultdict(list)
    for row in (row for row in rows if row.line not in unread):
        start = starts[row.line]
        team = [teams.on_duty(tug, start) for h in crew for tug in _team(table, row, h, teams)]
        teams_of[ship_on[row.line], start, ends.get(row.line)] += team
    ids = _numbered(instance, table, [(ship, start) for ship, start, _ in teams_of])
    needed = {ship.id: n.duration for ship, n in zip(instance.ships, instance.needs, strict=True)}
    schedule = tuple(
        Job(ship, tuple(team), start, start + needed.get(ship, 0) if end is None else end)
        for ship, ((_, start, end), team) in zip(ids, teams_of.items(), strict=True)
    )
    used = {"name": [name], "tugs": crew, "start": begin, "end": finish}
    used["the start's day"] = [planned] if planned else []
    _say_what_was_read(table, schedule, used | {"duration": [lasting] if lasting else []})
    unused = [h for h in table.headers if h not in (name, lasting, planned, *crew, *begin, *finish)]
    advice = advice_on_tugs(table, crew, unused, teams.knows)
    advice += advice_on_titles(table, [] if begin[1:] else begin, "arrival")
    for each in advice + ([] if last else advice_on_ends(table, unused)):
        warnings.warn(_with_own_flags(each), stacklevel=1)
    if endless := sum(end is None for _, _, end in teams_of):
        log.info("%s: %s job(s) have no end, and last as long as needed", table.sheet.name, endless)
    return schedule


def _durations(table: Table, rows: list[Row], header: Header) -> dict[int, int]:
    if header.unit:  # --duration-unit may be meant for the instance's list
        table = replace(table, options=replace(table.options, duration_unit=None))
    return read_durations(table, rows, header)[1]


def _team(table: Table, row: Row, header: Header, teams: Teams) -> list[str]:
    text = written(row, header.column)
    if row.is_blank(header.column) and not teams.knows(text):
        return []
    try:
        return teams.names(text)
    except InputError as error:
        raise InputError(f"{table.place(row, header)}: {error}") from None


def _ready(instance: Instance) -> dict[str, int]:
    earliest = harbour_of(instance).earliest
    return {ship.id: minute for ship, minute in zip(instance.ships, earliest, strict=True)}


def _unnamed_calls(instance: Instance, called: list[str]) -> dict[str, list[str]]:
    """For each repeated name, the movements that it may mean, in order of time."""
    uses, alike, ready = Counter(called), namesakes(instance), _ready(instance)
    return {
        name: sorted((s for s in alike[name] if s == name or s not in uses), key=ready.__getitem__)
        for name, count in uses.items()
        if count > 1 and name in ready and name in alike
    }


def _days_of_repeated_calls(
    instance: Instance, table: Table, clock: Clock, ship_on: dict[int, str], near: dict[int, int]
) -> tuple[Header | None, dict[int, int]]:
    """For starts with no date: a column of the calls' planned times tells which call a row is."""
    ready, used = _ready(instance), None
    arrival = {ship.id: ship.arrival for ship in instance.ships}
    for name, calls in _unnamed_calls(instance, list(ship_on.values())).items():
        if ready[calls[-1]] - ready[calls[0]] <= DAY / 2:
            continue
        rows = [row for row in table.rows if ship_on.get(row.line) == name]
        for header in columns.plans(table, "stamp"):
            with contextlib.suppress(InputError):
                due = clock.minutes([header], rows, near, is_end=False)
                if len(due) == len(rows) and set(due.values()) == {arrival[c] for c in calls}:
                    used, near = header, near | due
                    break
        else:
            raise InputError(
                f"{table.sheet.name}: with no dates, it is open which call each row of {name!r} "
                f"means. Add dates, or name them {', '.join(map(repr, calls))}"
            )
    return used, near


def _numbered(instance: Instance, table: Table, jobs: list[tuple[str, int]]) -> list[str]:
    """A vessel's jobs go to its calls in order of time. Any beyond those keep the plain name."""
    names = [name for name, _ in jobs]
    calls = {name: each for name, each in _unnamed_calls(instance, names).items() if each[1:]}
    if calls:
        example = ", ".join(map(repr, next(iter(calls.values()))))
        log.info("%s: a repeated name means its calls in turn: %s", table.sheet.name, example)
    for k in sorted(range(len(jobs)), key=lambda k: jobs[k][1]):
        if calls.get(names[k]):
            names[k] = calls[names[k]].pop(0)
    return names


def _say_what_was_read(table: Table, schedule: Schedule, used: dict[str, list[Header]]) -> None:
    roles = (
        f"{role} from {' + '.join(repr(header.text) for header in each)}"
        for role, each in used.items()
        if each
    )
    log.info("%s: %s jobs; %s", table.sheet.name, len(schedule), ", ".join(roles))
    table.say_unused(header for each in used.values() for header in each)
    for one, other in pairwise(sorted(schedule, key=lambda job: (job.ship, job.start))):
        if one.ship == other.ship and other.start < one.end:
            warnings.warn(
                f"{table.sheet.name}: the rows of {one.ship!r} overlap, and differ in their times. "
                "A team starts and ends together, so each counts as a job of its own",
                stacklevel=1,
            )
            break
