"""Sailing times from a table of places with their latitudes and longitudes."""

import re
import warnings

import numpy as np

from models.problem.errors import InputError
from workbench.files.cells.headers import Header, folded
from workbench.files.cells.options import Options, log
from workbench.files.cells.sheets import Row, Sheet
from workbench.files.cells.tables import Table, table_under
from workbench.files.contents.names import name_key
from workbench.files.contents.sailing_layouts import only_column
from workbench.files.contents.sailing_units import metres_a_minute
from workbench.files.contents.stated_units import METRES_IN, heading, units_in

EARTH_RADIUS = 6_371_008.8  # metres, the mean
_FAR = 200  # nautical miles
_WORDS = {
    role: set(folded(words).split())
    for role, words in {
        "latitude": "lat latitude latitud latitudine breite breitengrad breedte breedtegraad enlem "
        "широта 纬度 緯度 위도",
        "longitude": "lon long lng longitude longitud longitudine länge längengrad lengte "
        "lengtegraad boylam долгота 经度 経度 경도",
        "place": "place name berth location point site quay nom lieu poste quai ort liegeplatz "
        "nombre lugar muelle nome local berço luogo banchina naam plaats ligplaats 名称 泊位",
    }.items()
}
_PART = r"\d+(?:\.\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[a-z])? ?(?P<sign>[-+])?(?P<degrees>{_PART})"
    rf"(?:[-°: ]+(?P<minutes>{_PART})(?:[-': ]+(?P<seconds>{_PART}))?)?[°'\" ]*(?P<after>[a-z])?"
)
_MARKS = str.maketrans("º˚′’´″”−,", "°°'''\"\"-.")
# Z is zuid and L is leste. O is east in German and Dutch, and west in the Romance languages.
_SIGNS = {"latitude": {"n": 1, "s": -1, "z": -1}, "longitude": {"e": 1, "l": 1, "w": -1, "o": -1}}


def position_table(sheet: Sheet, options: Options) -> Table | None:
    for top in sheet.rows[:20]:
        texts = [top.text(column) for column in range(len(top.cells))]
        north, east = ({t for t in texts if _says(role, t)} for role in _SIGNS)
        if north and east and len(north | east) > 1:
            return table_under(sheet, top, options)
    return None


def minutes_between(table: Table) -> tuple[tuple[str, ...], tuple[tuple[int, ...], ...]]:
    """The places, and the minutes along the great circle from each to each."""
    north, east = (
        only_column(table, role, [h for h in table.headers if _says(role, h.text)])
        for role in _SIGNS
    )
    sides = [_hemisphere_column(table, header) for header in (north, east)]
    name = _name_column(table, [h for h in table.headers if h not in (north, east, *sides)])
    rows = table.complete_rows([name, north, east])
    latitudes = _degrees(table, rows, "latitude", north, sides[0])
    longitudes = _degrees(table, rows, "longitude", east, sides[1])
    found: dict[str, tuple[Row, tuple[float, float]]] = {}
    for row, point in zip(rows, zip(latitudes, longitudes, strict=True), strict=True):
        first, known = found.setdefault(name_key(row.text(name.column)), (row, point))
        if known != point:
            problem = f"{row.text(name.column)!r} has another position on line {first.line}"
            raise table.bad_cell(row, name, f"{problem}: keep one")
    places = tuple(row.text(name.column) for row, _ in found.values())
    pace = metres_a_minute(table, "positions")
    metres = _great_circles(np.radians([point for _, point in found.values()]))
    _warn_if_far(table, places, metres)
    table.say_unused([name, north, east, *sides])
    log.info(
        "%s: places from %r; times are along great circles at %g knots, and ignore land",
        table.sheet.name,
        name.text,
        table.options.speed,
    )
    return places, tuple(map(tuple, np.floor(metres / pace + 0.5).astype(int).tolist()))


def _says(role: str, text: str) -> bool:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)
    return not _WORDS[role].isdisjoint(re.findall(r"[^\W\d_]+", folded(spaced)))


def _hemisphere_column(table: Table, header: Header) -> Header | None:
    """A column of N, S, E or W just after a column of angles."""
    letters = {row.text(header.column + 1).lower() for row in table.rows}
    is_one = letters <= {"n", "s"} or letters <= {"e", "w"}
    return next((h for h in table.headers if is_one and h.column == header.column + 1), None)


def _name_column(table: Table, others: list[Header]) -> Header:
    def texts(header: Header) -> list[str]:
        return [row.text(header.column) for row in table.rows]

    filled = [h for h in others if any(texts(h))]
    worded = [h for h in filled if any(re.search(r"[^\W\d]", text) for text in texts(h))]
    found = [h for h in filled if _says("place", h.text)] or worded or filled
    unique = [h for h in found if len(set(texts(h))) == len(table.rows)]
    return only_column(table, "place", unique or found)


def _degrees(
    table: Table, rows: list[Row], role: str, header: Header, side: Header | None
) -> list[float]:
    label = heading(table, header)
    if re.search(r"\brad(ians?)?\b|\bd+\.?mm", folded(label).replace("_", " ")) or (
        units_in(label) & METRES_IN.keys() and not re.search(r"\bd ?m\b", folded(label))
    ):
        raise InputError(
            f"{table.sheet.name}, line {table.header_line}: the unit of {label!r} cannot be "
            "used. Give degrees, as in 51.955 or 51°57.3'N"
        )
    texts = [f"{row.text(header.column)} {row.text(side.column) if side else ''}" for row in rows]
    angles = [_angle(text) for text in texts]
    signs, most = dict(_SIGNS[role]), 90 if role == "latitude" else 360
    if role == "longitude" and any(angle and angle[1] == "w" for angle in angles):
        signs["o"] = 1
    for row, text, angle in zip(rows, texts, angles, strict=True):
        if angle is None or abs(angle[0]) > most or angle[1] not in ("", *signs):
            example = "51.955 or 51°57.3'N" if role == "latitude" else "-4.05 or 4°03'W"
            raise table.bad_cell(row, header, f"{text.strip()!r} is no {role}: write {example}")
    return [value * signs.get(letter, 1) for value, letter in filter(None, angles)]


def _angle(text: str) -> tuple[float, str] | None:
    """Degrees, and the letter of the hemisphere."""
    plain = re.sub(r"(['°])\.(\d+)", r".\2\1", text.translate(_MARKS).lower().strip())  # 57'.3
    if not (found := _ANGLE.fullmatch(plain)):
        return None
    parts = [found[name] for name in ("degrees", "minutes", "seconds") if found[name]]
    marks = [found[name] for name in ("before", "after", "sign") if found[name]]
    if len(marks) > 1 or "." in "".join(parts[:-1]) or any(float(p) >= 60 for p in parts[1:]):
        return None
    value = sum(float(part) / 60**place for place, part in enumerate(parts))
    return -value if found["sign"] == "-" else value, found["before"] or found["after"] or ""


def _great_circles(points: np.ndarray) -> np.ndarray:
    """Metres, by the haversine formula."""
    north, east = points[:, :1], points[:, 1:]
    across = np.cos(north) * np.cos(north.T) * np.sin((east - east.T) / 2) ** 2
    haversine = np.minimum(1, np.sin((north - north.T) / 2) ** 2 + across)
    return np.asarray(2 * EARTH_RADIUS * np.arcsin(np.sqrt(haversine)))


def _warn_if_far(table: Table, places: tuple[str, ...], metres: np.ndarray) -> None:
    a, b = divmod(int(metres.argmax()), len(places))
    if (miles := metres[a, b] / METRES_IN["nautical miles"]) > _FAR:
        warnings.warn(
            f"{table.sheet.name}: {places[a]!r} and {places[b]!r} are {miles:,.0f} nautical miles "
            "apart. Check their signs and hemispheres",
            stacklevel=1,
        )
