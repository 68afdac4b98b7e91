"""Minutes between places, from a square or pairs of times or distances, or from positions."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any

from workbench.files.cells import columns
from workbench.files.cells.headers import Header, read_header
from workbench.files.cells.layout import met, table_under
from workbench.files.cells.quantities import MINUTES_IN, SIZES, UNITS, nearest, split_units
from workbench.files.cells.reading import Reading
from workbench.files.cells.roles import DISTANCE, TRAVEL_TIME
from workbench.files.cells.sheets import Row, Sheet, read_sheets
from workbench.files.cells.tables import Table
from workbench.files.cells.text import folded, name_key
from workbench.files.contents.positions import miles_between
from workbench.files.values.amounts import Cell, amounts_of, assume_unit, unit_way

Square = list[list[int | None]]  # [from][to]
_FAR = 200  # nautical miles
_CROSSED_OUT = ("x", "X", "×", "/", "\\", "*")


@dataclass(frozen=True)
class Sailing:
    """`minutes` is None where the table has a gap. Times over `too_far` mean wrong positions."""

    places: tuple[str, ...]
    minutes: Sequence[Sequence[int | None]] = ()
    source: str = "the instance's places"
    too_far: float = float("inf")

    @cached_property
    def _by_key(self) -> dict[str, str]:
        return {name_key(place): place for place in reversed(self.places)}

    def place(self, name: object) -> str | None:
        """A place's name in the table, whatever its case, accents and spaces."""
        return self._by_key.get(name_key(str(name)))

    def station(self, reading: Reading) -> str | None:
        """The place of --station."""
        if (name := reading.option("station")) is not None and (found := self.place(name)):
            return found
        problem = (
            f"the station {name!r} is no place"
            if name
            else "calls need the place where ships meet their tugs"
        )
        ways = (reading.way("station", each) for each in self._like_the_sea or self.places[:3])
        cause = f"{problem}. It has {', '.join(self.places)}"
        reading.doubt(self.source, cause, *ways, mend="name one of those" if name else "")
        return None

    def seaward(self, reading: Reading) -> set[str | None]:
        """The places that are no berths, where --station may list several."""
        given = reading.option("station")
        names = [] if given is None else [given] if self.place(given) else str(given).split(",")
        if lacking := [name.strip() for name in names if not self.place(name)]:
            cause = f"the station {lacking[0]!r} is no place. It has {', '.join(self.places)}"
            raise reading.refusal(self.source, cause, mend="name some of those")
        if not names:
            cause = f"which places are at sea, and are no berths? It has {', '.join(self.places)}"
            way = reading.way("station", ",".join(self._like_the_sea or self.places[:1]))
            raise reading.refusal(self.source, cause, way)
        return set(map(self.place, names))

    @property
    def _like_the_sea(self) -> list[str]:
        pattern = "pilot|station|anchor|road|sea|buoy"
        return [place for place in self.places if re.search(pattern, folded(place))]

    def whole(
        self, used: Collection[str | None], reading: Reading
    ) -> tuple[tuple[str, ...], tuple[tuple[int, ...], ...]]:
        """The places and their minutes, without unused places that have gaps."""

        def lacks(a: int, b: int) -> bool:
            return (minutes := self.minutes[a][b]) is None or minutes > self.too_far

        kept = [k for k, place in enumerate(self.places) if place in used]
        for a, b in islice(((a, b) for a in kept for b in kept if a < b and lacks(a, b)), 5):
            pair = f"{self.places[a]!r} and {self.places[b]!r}"
            if self.minutes[a][b] is None:
                reading.doubt(self.source, f"nothing is given between {pair}", mend="fill it in")
            else:
                cause = f"{pair} are over {_FAR} nautical miles apart"
                reading.doubt(self.source, cause, mend="check their signs and hemispheres")
        reading.settle()
        for k in (k for k, place in enumerate(self.places) if place not in used):
            if not any(lacks(k, other) for other in kept):
                kept.append(k)
        if left := [repr(self.places[k]) for k in sorted({*range(len(self.places))} - {*kept})]:
            reading.note(self.source, f"left out {', '.join(left)}, with missing times and no job")
        kept.sort()
        minutes = tuple(tuple(self.minutes[a][b] or 0 for b in kept) for a in kept)
        return tuple(self.places[k] for k in kept), minutes


def read_sailing(source: Any, reading: Reading) -> Sailing:
    """A blank cell takes the time of the way back; on the diagonal it is 0."""
    reading = reading.without("columns", "sheet", "skip_incomplete")
    if hasattr(source, "columns") and source.index.dtype.kind not in "iu":
        source = source.rename_axis(source.index.name or "from")
    sheets = [sheet for sheet in read_sheets(source, reading) if sheet.rows]
    for sheet in sheets:
        # A workbook may also hold the log, whose from, to and duration are no sailing times.
        of_jobs = [("from",), ("to",), ("name", "length", "team", "start")]
        if sheets[1:] and any(met(row, reading, "list", of_jobs) == 3 for row in sheet.rows[:20]):
            continue
        if (
            sailing := _from_pairs(sheet, reading)
            or _from_square(sheet, reading)
            or _from_positions(sheet, reading)
        ):
            if others := [repr(each.tab) for each in sheets if each is not sheet]:
                reading.note(sheet.name, f"sheets not used: {', '.join(others)}")
            return sailing
    raise reading.refusal(
        sheets[0].name if sheets else str(source),
        "this holds no sailing table",
        mend="name the places along its first row and down its first column; or give the columns "
        "from, to and minutes; or the columns place, latitude and longitude",
    )


def _header_with(sheet: Sheet, reading: Reading, *roles: str) -> Row | None:
    needs = [(role,) for role in roles]
    rows = (row for row in sheet.rows[:20] if sum(map(bool, row.texts()[:200])) > 2)
    return next((row for row in rows if met(row, reading, "sailing", needs) == len(roles)), None)


def _from_positions(sheet: Sheet, reading: Reading) -> Sailing | None:
    if (top := _header_with(sheet, reading, "latitude", "longitude")) is None:
        return None
    table = table_under(sheet, top, reading, "sailing")
    places, miles = miles_between(table)
    pace = _minutes_a_mile(table, "positions")
    minutes = [[None if x is None else nearest(x * pace) for x in row] for row in miles]
    table.say_columns(len(places), "place")
    table.note("times are along great circles, which ignore land")
    return Sailing(places, minutes, sheet.name, _FAR * pace)


def _from_pairs(sheet: Sheet, reading: Reading) -> Sailing | None:
    if (top := _header_with(sheet, reading, "from", "to")) is None:
        return None
    below = {row.text(0) for row in sheet.rows if row.line > top.line}
    if len(below.intersection(top.texts()[1:]) - {""}) > 1:  # a square, with a place called "A"
        return None
    table = table_under(sheet, top, reading, "sailing")
    start, end = (columns.one(table, role, insist=True) for role in ("from", "to"))
    roles = ("distance", "minutes") if reading.options.speed else ("minutes", "distance")
    value = columns.one(table, roles[0]) or columns.one(table, roles[1])
    if value is None and len(table.unused()) == 1:
        (value,) = table.chosen["minutes"] = (table.unused()[0],)
    if not (start and end and value):
        raise columns.missing(table, "minutes")
    for header in (start, end):
        table.require(header)
    pairs = [(row.text(start.column), row.text(end.column)) for row in table.rows]
    names = {name_key(place): place for pair in pairs for place in pair}
    index = {key: k for k, key in enumerate(names)}
    cells: dict[tuple[int, int], Cell] = {}
    for row, (a, b) in zip(table.rows, pairs, strict=True):
        first, _ = cells.setdefault((index[name_key(a)], index[name_key(b)]), (row, value))
        if first.text(value.column) != row.text(value.column):
            cause = f"{a!r} to {b!r} has another time on line {first.line}"
            reading.doubt(table.place(row, value), cause, mend="keep one")
    return _sailing(table, tuple(names.values()), cells, value)


def _from_square(sheet: Sheet, reading: Reading) -> Sailing | None:
    if (corner := _corner(sheet, _header_with(sheet, reading, "latitude", "longitude"))) is None:
        return None
    table = table_under(sheet, corner[0], reading, "sailing")
    side, heads = table.headers[corner[1]], {name_key(h.text) for h in table.headers if h.text}
    notes = [
        row
        for row in table.rows
        if name_key(row.text(side.column)) not in heads and sum(map(bool, row.texts())) < 2
    ]
    table.leave_out(notes.__contains__, "no times")
    own = _columns_of_places(table, side)
    table.chosen["places"] = (side, *(table.headers[header.column] for header in own))
    # The unit may also stand in a footnote, or head an empty column.
    table.titles += ["".join(row.texts())[:300] for row in notes]
    table.titles += [
        h.text for h in table.headers if not (h in table.chosen["places"] or table.sample(h))
    ]
    cells = {
        (a, b): (row, header)
        for a, row in enumerate(table.rows)
        for b, header in enumerate(own)
        if a != b or row.text(header.column) not in _CROSSED_OUT
    }
    return _sailing(table, tuple(row.text(side.column) for row in table.rows), cells, side)


def _corner(sheet: Sheet, only: Row | None) -> tuple[Row, int] | None:
    """The header is the row whose names come again down one column."""
    best, corner = (0, 0), None
    for top in [only] if only else sheet.rows[:10]:
        keys = [{name_key(text), name_key(_split_unit(text)[0])} for text in top.texts()]
        for column in range(min(len(keys), 40)):
            below = {name_key(row.text(column)) for row in sheet.rows if row.line > top.line}
            same = (below - {""}) & set().union(*keys[:column], *keys[column + 1 :])
            # Names count before numbers, which may be minutes.
            overlap = sum(bool(re.search(r"[^\W\d]", name)) for name in same), len(same)
            if overlap > best and (only is None or len(same) > 1):
                best, corner = overlap, (top, column)
    return corner


def _split_unit(text: str) -> tuple[str, str]:
    """As "North quay" and "(min)"."""
    found = re.fullmatch(r"(.+?) ?([(\[][^()\[\]]+[)\]])", text)
    return (found[1], found[2]) if found and split_units(found[2])[0] else (text, "")


def _columns_of_places(table: Table, side: Header) -> list[Header]:
    """Each row's column, with only the unit that stands after its name."""
    names: dict[str, Row] = {}
    for row in table.rows:
        if (
            not row.text(side.column)
            or names.setdefault(name_key(row.text(side.column)), row) is not row
        ):
            raise table.reading.refusal(table.place(row, side), "each row needs a place of its own")
    found: dict[str, Header] = {}
    for header in (each for each in table.headers if each != side):
        name, unit = (
            (header.text, "") if name_key(header.text) in names else _split_unit(header.text)
        )
        if name_key(name) in names:
            bare = read_header(header.column, unit + header.label.removeprefix(header.text))
            same = found.setdefault(name_key(name), replace(bare, text=header.text))
            if any(row.text(same.column) != row.text(header.column) for row in table.rows):
                raise table.reading.refusal(table.place(), f"{header.text!r} heads two columns")
    for row in (row for key, row in names.items() if key not in found):
        cause = f"{row.text(side.column)!r} has no column. {columns.columns_text(table)}"
        mend = "add its column; or, if each row is a pair of places, name the columns from and to"
        raise table.reading.refusal(table.place(row, side), cause, mend=mend)
    return [found[key] for key in names]


def _sailing(
    table: Table, places: tuple[str, ...], cells: dict[tuple[int, int], Cell], head: Header
) -> Sailing:
    """`head` is the corner of a square, or the header of the pairs' values."""
    keys = {
        pair: (row.cell(h.column), h.label)
        for pair, (row, h) in cells.items()
        if not row.is_blank(h.column)
    }
    unlike = {key: cells[pair] for pair, key in reversed(keys.items())}  # each is read once
    values = dict(zip(unlike, _minutes(table, list(unlike.values()), head), strict=True))
    square: Square = [[None] * len(places) for _ in places]
    for (a, b), key in keys.items():
        square[a][b] = nearest(values[key] or 0)
    mirrored = 0
    for a, row in enumerate(square):
        for b in (b for b, minutes in enumerate(row) if minutes is None):
            row[b] = 0 if a == b else square[b][a]
            mirrored += a != b and row[b] is not None
    if mirrored:
        table.note(f"{mirrored} blank times are taken from the opposite direction")
    table.note(f"sailing times between {len(places)} places")
    table.say_unused()
    return Sailing(places, square, table.sheet.name)


def _minutes(table: Table, cells: list[Cell], head: Header) -> list[float | None]:
    reading, role = table.reading, table.roles["minutes"]
    titled = frozenset(word for text in table.titles for word in split_units(text, True)[1])
    about = head.words if head.words & (DISTANCE | TRAVEL_TIME) else titled
    says_time, says_distance = about & TRAVEL_TIME, about & DISTANCE
    if says_distance and re.search(r"\bmn\b", head.label, re.I):  # milles nautiques
        head = replace(head, units=frozenset({"nm"}))
    elif head.label == "t" or (says_time and not says_distance and head.units == {"m"}):
        head = replace(head, units=frozenset({"minutes"} if head.units else ()))
    pace = 60 / (reading.options.speed or 10)
    sizes = MINUTES_IN | {unit: size * pace for unit, size in SIZES["nm"].items()}

    def ask(cause: str, *units: str) -> None:
        ways = (unit_way(table, role, unit) for unit in units)
        mend = "write the unit in the corner cell or the header"
        reading.doubt(table.sheet.name, cause, *ways, mend=mend)

    def assume(values: list[float]) -> None:
        hours = [
            x
            for x in (*table.titles, head.label)
            if any(UNITS.get(w) == "hours" for w in split_units(x, True)[1])
        ]
        if (says_distance or reading.options.speed) and not says_time:
            speed = reading.way("speed", 10)
            ways = (
                f"{way} {speed}".strip()
                for unit in ("nm", "km")
                if (way := unit_way(table, role, unit))
            )
            reading.doubt(
                table.sheet.name,
                "it holds distances with no unit",
                *ways,
                mend="write the unit in the corner cell or the header",
            )
        elif hours or any(value % 1 for value in values):
            odd = repr(hours[0]) if hours else f"{next(x for x in values if x % 1):g}"
            ask(f"no unit is stated, and {odd} may not mean minutes", "hours", "minutes")
        else:
            assume_unit(table, head, role, values)

    found = amounts_of(table, cells, head, role, True, sizes, assume)
    if distances := [unit for unit in found.converted if unit not in MINUTES_IN]:
        _minutes_a_mile(table, "distances")
    if "miles" in distances:
        ask("are its miles nautical?", "nm", "statute-miles")
    if distances == ["m"] and max(x or 0 for x in found.values) < 0.5:
        ask("in metres, every sailing takes under half a minute. Is M for nautical miles?", "nm")
    return found.values


def _minutes_a_mile(table: Table, what: str) -> float:
    if (speed := table.reading.option("speed")) is None:
        way = f"the speed of a free tug in knots, as in {table.reading.way('speed', 10)}"
        table.reading.doubt(table.sheet.name, f"it holds {what}, not times", way)
    else:
        table.note(f"tugs sail at {speed:g} knots")
    return 60 / (speed or 10)
