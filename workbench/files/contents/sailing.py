"""Minutes between places, from a table of times, of distances or of positions."""

import re
from functools import lru_cache
from typing import Any, NamedTuple

from models.problem.errors import InputError
from workbench.files.cells.headers import folded, read_header
from workbench.files.cells.options import Options, flag, log
from workbench.files.cells.sheets import Sheet, read_sheets
from workbench.files.contents.names import name_key
from workbench.files.contents.positions import minutes_between, position_table
from workbench.files.contents.sailing_layouts import Legs, read_pairs, read_square
from workbench.files.contents.sailing_units import read_minutes


class Sailing(NamedTuple):
    places: tuple[str, ...]
    minutes: tuple[tuple[int, ...], ...]

    def place(self, name: object) -> str | None:
        """A place's name in the table, whatever its case, accents and spaces."""
        return _by_key(self.places).get(name_key(str(name)))

    def station(self, name: object) -> str:
        if name is not None and (found := self.place(name)):
            return found
        likely = [
            p for p in self.places if re.search("pilot|station|anchor|road|sea|buoy", folded(p))
        ]
        problem = (
            "calls need the place where ships meet their tugs"
            if name is None
            else f"the station {name!r} is no place"
        )
        raise InputError(
            f"{problem}. The sailing table has {', '.join(self.places)}. "
            f"Add {' or '.join(flag('station', each) for each in likely or self.places[:3])}"
        )


def read_sailing(source: Any, options: Options) -> Sailing:
    """A blank cell takes the time of the way back; on the diagonal it is 0."""
    if hasattr(source, "columns") and source.index.dtype.kind not in "iu":
        source = source.rename_axis(source.index.name or "from")
    sheets = [sheet for sheet in read_sheets(source, options) if sheet.rows]
    for sheet in sheets:
        if sheets[1:] and _lists_jobs(sheet):
            continue
        if sailing := _from_sheet(sheet, options):
            if others := [repr(each.tab) for each in sheets if each is not sheet]:
                log.info("%s: sheets not used: %s", source, ", ".join(others))
            log.info("%s: sailing times between %d places", sheet.name, len(sailing.places))
            return sailing
    raise InputError(
        f"{sheets[0].name if sheets else source} holds no sailing table. Name the places along "
        "its first row and down its first column; or give the columns from, to and minutes; "
        "or the columns place, latitude and longitude"
    )


@lru_cache(maxsize=8)
def _by_key(places: tuple[str, ...]) -> dict[str, str]:
    return {name_key(place): place for place in reversed(places)}


def _lists_jobs(sheet: Sheet) -> bool:
    """A workbook may also hold the log, whose from, to and duration are no sailing times."""
    for row in sheet.rows[:20]:
        texts = map(row.text, range(min(len(row.cells), 40)))
        roles = {role for text in texts for role in read_header(0, text[:200]).roles}
        if {"from", "to"} <= roles and roles & {"length", "arrival", "planned", "own_tugs"}:
            return True
    return False


def _from_sheet(sheet: Sheet, options: Options) -> Sailing | None:
    if legs := read_pairs(sheet, options):
        return _from_legs(legs)
    positions = position_table(sheet, options)
    if legs := read_square(sheet, options, positions.header_line if positions else None):
        return _from_legs(legs)
    return Sailing(*minutes_between(positions)) if positions else None


def _from_legs(legs: Legs) -> Sailing:
    name, places, given = legs.table.sheet.name, legs.places, legs.cell_numbers
    minutes = read_minutes(legs)
    rows, mirrored = [], 0
    for a, numbers in enumerate(given):
        row = []
        for b, number in enumerate(numbers):
            if number is None and a != b:
                mirrored += 1
                if (number := given[b][a]) is None:
                    raise InputError(
                        f"{name}: no time is given between {places[a]!r} and "
                        f"{places[b]!r}: fill it in"
                    )
            row.append(0 if number is None else minutes[number])
        rows.append(tuple(row))
    if mirrored:
        log.info("%s: %d blank times are taken from the way back", name, mirrored)
    return Sailing(places, tuple(rows))
