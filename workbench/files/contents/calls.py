"""Ships from a port's call list: each call's arrival and, if asked for, its departure."""

import difflib
import warnings
from collections.abc import Sequence
from datetime import datetime
from functools import cache

from models.problem.errors import InputError
from models.problem.instance import MAX_SHIPS
from models.problem.members import Ship
from workbench.files.cells.headers import Header
from workbench.files.cells.options import Options, log
from workbench.files.cells.sheets import Row, Sheet
from workbench.files.cells.tables import Table, find_table, lines_text
from workbench.files.contents.sailing import Sailing
from workbench.files.values.arrivals import read_times
from workbench.files.values.lengths import length_column, read_lengths
from workbench.files.values.time_columns import (
    arrival_columns,
    departure_columns,
    refuse_to_pass_over,
)
from workbench.files.values.window import select


def read_calls(
    sheets: list[Sheet], options: Options, sailing: Sailing | None = None
) -> tuple[tuple[Ship, ...], datetime | None]:
    needs = [["length"], ["arrival", "date", "time", "entry", "stamp"]]
    table = find_table(sheets, needs[options.default_length is not None :], options)
    if len(table.rows) > MAX_SHIPS + 1000 and options.since is None and options.until is None:
        raise InputError(
            f"{table.sheet.name}: {len(table.rows):,} calls are over the limit of "
            f"{MAX_SHIPS:,} ships: "
            "select a period with --from and --to"
        )
    length, when = length_column(table), arrival_columns(table)
    leave = departure_columns(table) if options.departures else []
    name, berth = (
        next(iter(table.candidates("name")), None),
        _berth_column(table, sailing) if sailing else None,
    )
    refuse_to_pass_over(table, when)
    times = read_times(table, when, leave)
    places, arrivals = select(times.arrivals, options)
    shift = times.arrivals.minutes[places[0]] - arrivals.minutes[0]
    minute_of = {times.rows[k].line: at for k, at in zip(places, arrivals.minutes, strict=True)}
    metres = read_lengths(table, [times.rows[k] for k in places], length)
    rows = [times.rows[k] for k in places if times.rows[k].line in metres]
    rows, berths = (
        _berths(table, rows, berth, sailing) if sailing and berth else (rows, [None] * len(rows))
    )
    station = sailing.station(options.station) if sailing else None
    names = distinct([(name and row.text(name.column)) or f"J{n}" for n, row in enumerate(rows, 1)])
    outward = (
        distinct([*names, *(f"{each} out" for each in names)])[len(names) :] if leave else names
    )
    ships = []
    for row, called, leaving, place in zip(rows, names, outward, berths, strict=True):
        arrival, size = minute_of[row.line], metres[row.line]
        try:
            ships.append(Ship(called, size, arrival, origin=station, destination=place))
            if row.line in times.departures:
                ready = max(arrival, times.departures[row.line] - shift)
                ships.append(
                    Ship(leaving, size, ready, origin=place, destination=station, after=called)
                )
        except InputError as error:
            raise InputError(f"{table.place(row, when[0])}: {error}") from None
    if early := [
        r.line for r in rows if times.departures.get(r.line, 2**62) - shift < minute_of[r.line]
    ]:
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
    }
    columns = (
        f"{role} from {' + '.join(repr(h.text) for h in each if h)}"
        for role, each in used.items()
        if any(each)
    )
    log.info("%s: %s ships; %s", table.sheet.name, len(rows), ", ".join(columns))
    return tuple(ships), arrivals.epoch


def _berth_column(table: Table, sailing: Sailing) -> Header:
    """Of the columns called so, those that name a place; failing all, any that does is offered."""

    def names_places(header: Header) -> bool:
        return any(sailing.place(row.text(header.column)) for row in table.rows[:50])

    named = table.candidates("berth")
    found = list(filter(names_places, named))
    if len(found) > 1:
        raise table.ambiguous("berth", found)
    others = (
        []
        if found or "berth" in table.options.columns
        else list(filter(names_places, table.headers))
    )
    if others or not named:
        raise table.missing("berth", others)
    return (found or named)[0]


def _berths(
    table: Table, rows: list[Row], header: Header, sailing: Sailing
) -> tuple[list[Row], list[str | None]]:
    place_of = cache(sailing.place)

    def berth(row: Row) -> str | None:
        if (found := place_of(text := row.text(header.column))) is None:
            near = difflib.get_close_matches(text, sailing.places, 1)
            hint = (
                f"; did you mean {near[0]!r}"
                if near
                else f", which has {', '.join(sailing.places)}"
            )
            raise table.bad_cell(row, header, f"{text!r} is not in the sailing table{hint}")
        return found

    return table.read_each(table.complete_rows([header], rows), berth)


def distinct(names: Sequence[str]) -> list[str]:
    """A name's second use becomes "name (2)", and so on."""
    taken, uses, result = set(names), dict.fromkeys(names, 0), []
    for name in names:
        uses[name] += 1
        while uses[name] > 1 and f"{name} ({uses[name]})" in taken:
            uses[name] += 1
        result.append(name if uses[name] == 1 else f"{name} ({uses[name]})")
    return result
