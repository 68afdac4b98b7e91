"""Ships from a port's list, which has a row for each call or for each movement."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import cache
from typing import Any, NamedTuple

from models.problem.errors import InputError
from models.problem.instance import MAX_SHIPS
from models.problem.members import Ship
from models.problem.rules import Rules
from workbench.files.cells.headers import Header
from workbench.files.cells.options import Options, log
from workbench.files.cells.sheets import Row, Sheet
from workbench.files.cells.tables import Table, find_table, lines_text
from workbench.files.contents.as_above import with_each_days_date, with_further_tugs, without_dittos
from workbench.files.contents.call_places import Route, berth_column, place_columns, read_routes
from workbench.files.contents.jobs import Stated, read_stated, without_undone
from workbench.files.contents.names import name_key
from workbench.files.contents.sailing import Sailing
from workbench.files.contents.stated_units import advice_on_titles
from workbench.files.contents.team_rows import one_row_a_job
from workbench.files.values.arrivals import Later, read_times
from workbench.files.values.job_columns import (
    JobColumns,
    Knows,
    job_columns,
    without_spans_as_times,
)
from workbench.files.values.left_over import advice_on_ends, advice_on_tugs
from workbench.files.values.lengths import length_column, read_lengths
from workbench.files.values.periods import with_periods_apart
from workbench.files.values.time_columns import (
    arrival_columns,
    departure_columns,
    kind_of,
    on_its_date,
    refuse_mixed_zones,
    refuse_to_pass_over,
)
from workbench.files.values.window import select

_TIMES = ("arrival", "date", "time", "entry", "stamp")


class Calls(NamedTuple):
    """`stated` has the row of each ship but an added departure, by its id."""

    ships: tuple[Ship, ...]
    epoch: datetime | None
    table: Table
    columns: JobColumns
    stated: dict[str, tuple[Row, Stated]]


def read_calls(
    sheets: list[Sheet],
    options: Options,
    rules: Rules,
    sailing: Sailing | None,
    is_tug: Knows | None,
) -> Calls:
    """`is_tug` tells the fleet's names, and is None where there is no fleet."""
    first = options.default_length is not None
    needs = [
        ("length", "tugs", "nth_tug", "placed_tug"),
        (*_TIMES, "any_arrival", "any_entry", "planned", "start"),
    ]
    table = find_table(sheets, needs[first:], options, [("length",), _TIMES][first:])
    if len(table.rows) > MAX_SHIPS + 1000 and options.since is None and options.until is None:
        raise InputError(
            f"{table.sheet.name}: {len(table.rows):,} calls are over the limit of "
            f"{MAX_SHIPS:,} ships: "
            "select a period with --from and --to"
        )
    table.complete_rows([])  # refuses a header with nothing under it
    table = without_spans_as_times(with_periods_apart(without_dittos(table)))
    place_of = cache(sailing.place) if sailing else None
    columns = job_columns(table, (lambda text: bool(place_of(text))) if place_of else None, is_tug)
    if columns.is_log:
        if table.has("name"):
            table = with_further_tugs(table, columns.team, is_tug or (lambda x: x[0].isalpha()))
        table = with_each_days_date(table)
    try:
        return _read(without_undone(table, columns), columns, rules, sailing, is_tug)
    except InputError as error:
        # The column may mean something else in this list.
        for role, headers in columns.by_role.items():
            if role not in options.columns and f"column {headers[0].text!r}:" in str(error):
                advice = f"To leave that column out, add --column {role}=none"
                raise InputError(f"{error}. {advice}") from None
        raise


def _read(
    table: Table, columns: JobColumns, rules: Rules, sailing: Sailing | None, is_tug: Knows | None
) -> Calls:
    length = length_column(table, needed=not (columns.has_tugs and columns.has_duration))
    when, leave = arrival_columns(table, columns.lists_jobs), _departure_columns(table, columns)
    columns = replace(columns, start=on_its_date(table, columns.start, when))
    name = _name_column(table)
    if sailing and columns.origin and not (columns.destination or table.candidates("berth")):
        raise table.missing("to", place_columns(table, sailing, columns.origin))
    berth = berth_column(table, sailing) if sailing and not columns.destination else None
    refuse_to_pass_over(table, when)
    refuse_mixed_zones(table, [*when, *leave, *columns.start, *columns.end])
    ready, epoch, (departures, starts, ends) = _times(table, when, leave, columns)
    rows = [row for row in table.rows if row.line in ready]
    stated = read_stated(table, rows, columns, is_tug, ready, starts, ends)
    rows, metres = _lengths(table, [r for r in rows if r.line in stated], length, columns, stated)
    routes: dict[int, Route] = dict.fromkeys(stated, (None, None))
    if sailing and (destination := columns.destination or berth):
        routes = read_routes(table, rows, columns.origin, destination, sailing)
        rows = [row for row in rows if row.line in routes]
    if columns.team and columns.lists_jobs:
        orders = {r.line: (ready[r.line], routes[r.line], metres.get(r.line)) for r in rows}
        stated = one_row_a_job(table, name, columns, stated, orders)
        rows = [row for row in rows if row.line in stated]
    names = distinct([(name and row.text(name.column)) or f"J{n}" for n, row in enumerate(rows, 1)])
    outward = (
        distinct([*names, *(f"{each} out" for each in names)])[len(names) :] if leave else names
    )
    ships = []
    for row, called, leaving in zip(rows, names, outward, strict=True):
        arrival, size, (here, there) = ready[row.line], metres.get(row.line), routes[row.line]
        try:
            need: dict[str, Any] = stated[row.line].need(size, rules)
            ships.append(Ship(called, size, arrival, origin=here, destination=there, **need))
            if row.line in departures.minutes:
                due = max(arrival, departures.minutes[row.line])
                ships.append(
                    Ship(leaving, size, due, origin=there, destination=here, after=called, **need)
                )
        except InputError as error:
            raise InputError(f"{table.place(row, when[0])}: {error}") from None
    if early := [r.line for r in rows if departures.minutes.get(r.line, 2**62) < ready[r.line]]:
        warnings.warn(
            f"{table.sheet.name}, column {leave[0].text!r}: on {lines_text(early)} "
            "the departure is "
            "before the arrival, and is taken to be ready once that has ended",
            stacklevel=1,
        )
    used: dict[str, Sequence[Header | None]] = {
        "name": [name],
        "length": [length],
        "arrival": when,
        "berth": [berth],
        "departure": leave,
        **columns.by_role,
    }
    _say_used(table, len(rows), used)
    _say_needs(table, columns, bool(metres))
    bare = [r.line for r in rows if r.line not in metres and stated[r.line].horsepower is None]
    if bare and metres:
        warnings.warn(
            f"{table.sheet.name}: with no length on {lines_text(bare)}, any tugs are strong enough "
            "there. Fill it in, or add --default-length",
            stacklevel=1,
        )
    for role, headers in (
        ("length", [length] if length else []),
        ("arrival", [] if epoch else when),
    ):
        for advice in advice_on_titles(table, headers, role):
            warnings.warn(advice, stacklevel=1)
    if columns.team or columns.has_route:
        unused = [h for h in table.headers if not any(h in each for each in used.values())]
        _offer_unused(table, columns, unused, stated, is_tug)
    by_id = {called: (row, stated[row.line]) for called, row in zip(names, rows, strict=True)}
    return Calls(tuple(ships), epoch, table, columns, by_id)


def _times(
    table: Table, when: list[Header], leave: list[Header], columns: JobColumns
) -> tuple[dict[int, int], datetime | None, list[Later]]:
    """By line, the arrivals between --from and --to; their clock; and the other times on it."""
    times = read_times(table, when, leave, columns.start, columns.end)
    places, arrivals = select(times.arrivals, table.options)
    shift = times.arrivals.minutes[places[0]] - arrivals.minutes[0]
    ready = {times.rows[k].line: at for k, at in zip(places, arrivals.minutes, strict=True)}
    if outside := [row.line for row in times.rows if row.line not in ready]:
        log.info("%s: left out %s (outside --from and --to)", table.sheet.name, lines_text(outside))
    others = [
        Later({line: minute - shift for line, minute in each.minutes.items()}, each.bare)
        for each in times.others
    ]
    return ready, arrivals.epoch, others


def _lengths(
    table: Table,
    rows: list[Row],
    header: Header | None,
    columns: JobColumns,
    stated: dict[int, Stated],
) -> tuple[list[Row], dict[int, float]]:
    """A row that gives its own tugs and duration may have none."""
    has_default = table.options.default_length is not None
    if header is None and not has_default:

        def check(row: Row) -> None:
            if (job := stated[row.line]).needs_length:
                roles = ("duration", "end") if job.tugs else ("tugs",)
                cell = next(columns.by_role[role][0] for role in roles if role in columns.by_role)
                problem = "the job is not given in full, and has no length (--default-length 150)"
                raise table.bad_cell(row, cell, problem)

        return table.read_each(rows, check, "blank cells")[0], {}
    spared = {
        row.line
        for row in rows
        if not (has_default or stated[row.line].needs_length)
        and header
        and (row.is_blank(header.column) or row.text(header.column) == "0")
    }
    metres = read_lengths(table, [row for row in rows if row.line not in spared], header)
    return [row for row in rows if row.line in metres or row.line in spared], metres


def _departure_columns(table: Table, columns: JobColumns) -> list[Header]:
    if not table.options.departures:
        return []
    if (columns.has_route or columns.is_log) and not table.candidates("departure"):
        raise InputError(
            f"{table.sheet.name} has a row for each movement, and no column of departures: "
            "leave out --departures"
        )
    return departure_columns(table)


def _name_column(table: Table) -> Header | None:
    found = [h for h in table.candidates("name") if kind_of(table, h) != "blank"]
    found = [header for header in found if kind_of(table, header) == "text"] or found
    if found[1:] and kind_of(table, found[0]) == "text":
        raise table.ambiguous("name", found)
    if found[1:]:  # serial numbers and codes, none of which is a name
        warnings.warn(
            f"{table.sheet.name}: ships are called by {found[0].text!r}. For another number, add "
            f"{' or '.join(table.flag('name', header) for header in found[1:])}",
            stacklevel=1,
        )
    return found[0] if found else None


def _say_used(table: Table, count: int, used: Mapping[str, Sequence[Header | None]]) -> None:
    columns = (
        f"{role} from {' + '.join(repr(h.text) for h in each if h)}"
        for role, each in used.items()
        if any(each)
    )
    log.info("%s: %s ships; %s", table.sheet.name, count, ", ".join(columns))
    table.say_unused(header for each in used.values() for header in each)


def _say_needs(table: Table, columns: JobColumns, has_lengths: bool) -> None:
    roles = columns.by_role.keys() - table.options.columns.keys()
    unasked = [role for role in ("tugs", "horsepower", "duration", "end") if role in roles]
    unasked = [role for role in unasked if role != "end" or not columns.duration]
    is_surely_of_jobs = columns.has_route or columns.is_log or not has_lengths
    if unasked and not is_surely_of_jobs:
        warnings.warn(
            f"{table.sheet.name}: each row's own {' and '.join(unasked)} replace the rules for its "
            f"length. To keep the rules, add {' '.join(f'--column {r}=none' for r in unasked)}",
            stacklevel=1,
        )
    if columns.has_tugs and not columns.horsepower:
        note = (
            "horsepower comes from the length, in proportion for fewer tugs than the rules ask"
            if has_lengths
            else "with no horsepower or length, any tug can do any job"
        )
        log.info("%s: %s", table.sheet.name, note)


def _offer_unused(
    table: Table,
    columns: JobColumns,
    unused: list[Header],
    stated: dict[int, Stated],
    in_fleet: Knows | None,
) -> None:
    crew = {name_key(tug) for job in stated.values() for tug in job.team}

    def is_tug(name: str) -> bool:
        return name_key(name) in crew or bool(in_fleet and not name.isdigit() and in_fleet(name))

    advice = advice_on_tugs(table, columns.team, unused, is_tug) if columns.team else []
    if columns.lists_jobs and not columns.has_duration:
        advice += advice_on_ends(table, unused, bool(columns.start))
    for each in advice:
        warnings.warn(each, stacklevel=1)


def distinct(names: Sequence[str]) -> list[str]:
    """A name's second use becomes "name (2)", and so on."""
    taken, uses, result = set(names), dict.fromkeys(names, 0), []
    for name in names:
        uses[name] += 1
        while uses[name] > 1 and f"{name} ({uses[name]})" in taken:
            uses[name] += 1
        result.append(name if uses[name] == 1 else f"{name} ({uses[name]})")
    return result
