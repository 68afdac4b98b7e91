"""Where each row's movement begins and ends: at its own places, or from the station to a berth."""

import difflib
import warnings
from functools import cache

from models.problem.errors import InputError
from workbench.files.cells.headers import Header
from workbench.files.cells.options import log
from workbench.files.cells.sheets import Row
from workbench.files.cells.tables import Table
from workbench.files.contents.sailing import Sailing
from workbench.files.values.time_columns import kind_of

Route = tuple[str | None, str | None]


def place_columns(table: Table, sailing: Sailing, but: Header | None = None) -> list[Header]:
    """Those that name a place, whatever they are called."""
    return [
        header
        for header in table.headers
        if header != but and any(sailing.place(row.text(header.column)) for row in table.rows[:50])
    ]


def berth_column(table: Table, sailing: Sailing) -> Header:
    """Of the columns called so, those that name a place; failing all, any that does is offered."""
    named, places = table.candidates("berth"), place_columns(table, sailing)
    found = [header for header in named if header in places]
    if len(found) > 1:
        raise table.ambiguous("berth", found)
    others = [] if found or "berth" in table.options.columns else places
    if others or not named:
        route = map(table.flag, ("from", "to"), others) if len(others) == 2 else ()
        raise table.missing("berth", others, " ".join(route))
    return (found or named)[0]


def _station(table: Table, sailing: Sailing, destination: Header) -> str:
    """Another column of places may be where each movement begins."""
    ways = " or ".join(
        table.flag("from", header)
        for header in place_columns(table, sailing, destination)
        if "from" not in table.options.columns and kind_of(table, header) == "text"
    )
    advice = f"If a column has the place where each job begins, add {ways}"
    try:
        station = sailing.station(table.options.station)
    except InputError as error:
        raise InputError(f"{error}. {advice}" if ways else str(error)) from None
    if ways:
        warnings.warn(f"{table.sheet.name}: jobs begin at {station!r}. {advice}", stacklevel=1)
    return station


def read_routes(
    table: Table, rows: list[Row], origin: Header | None, destination: Header, sailing: Sailing
) -> dict[int, Route]:
    """By line, for the rows that can be read."""
    place_of = cache(sailing.place)
    station = None if origin else _station(table, sailing, destination)
    if origin and table.options.station is not None:
        log.info("%s: --station is not used, as %r has the places", table.sheet.name, origin.text)

    def place(row: Row, header: Header) -> str:
        if (found := place_of(text := row.text(header.column))) is None:
            near = difflib.get_close_matches(text, sailing.places, 1)
            hint = (
                f"; did you mean {near[0]!r}"
                if near
                else f", which has {', '.join(sailing.places)}"
            )
            raise table.bad_cell(row, header, f"{text!r} is not in the sailing table{hint}")
        return found

    def route(row: Row) -> Route:
        return place(row, origin) if origin else station, place(row, destination)

    rows = table.complete_rows([header for header in (origin, destination) if header], rows)
    rows, routes = table.read_each(rows, route)
    return {row.line: each for row, each in zip(rows, routes, strict=True)}
