"""Where each row's movement begins and ends: at its own places, or from the station to a berth."""

import difflib
from functools import cache

from workbench.files.cells.headers import Header
from workbench.files.cells.options import log
from workbench.files.cells.sheets import Row
from workbench.files.cells.tables import Table
from workbench.files.contents.sailing import Sailing

Route = tuple[str | None, str | None]


def berth_column(table: Table, sailing: Sailing) -> Header:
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


def read_routes(
    table: Table, rows: list[Row], origin: Header | None, destination: Header, sailing: Sailing
) -> dict[int, Route]:
    """By line, for the rows that can be read."""
    place_of = cache(sailing.place)
    station = None if origin else sailing.station(table.options.station)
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
