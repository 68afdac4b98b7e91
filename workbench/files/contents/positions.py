"""Distances from a table of places with their latitudes and longitudes."""

import re

import numpy as np

from workbench.files.cells import columns
from workbench.files.cells.headers import Header
from workbench.files.cells.sheets import Row
from workbench.files.cells.tables import BadCell, Table
from workbench.files.cells.text import folded, name_key

_EARTH_RADIUS = 6_371_008.8 / 1852  # the mean, in nautical miles
_PART = r"\d+(?:\.\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[a-z])? ?(?P<sign>[-+])?(?P<degrees>{_PART})"
    rf"(?:[-°: ]+(?P<minutes>{_PART})(?:[-': ]+(?P<seconds>{_PART}))?)?[°'\" ]*(?P<after>[a-z])?"
)
_MARKS = str.maketrans("º˚′’´″”−,", "°°'''\"\"-.")
# Z is zuid and L is leste. O is east in German and Dutch, and west in the Romance languages.
_SIGNS = {"latitude": {"n": 1, "s": -1, "z": -1}, "longitude": {"e": 1, "l": 1, "w": -1, "o": -1}}


def miles_between(table: Table) -> tuple[tuple[str, ...], list[list[float | None]]]:
    """The places, and the nautical miles between them: None for one that has no position."""
    north, east = (_degrees(table, role) for role in _SIGNS)
    name = _name_column(table)
    table.require(name)
    found: dict[str, tuple[Row, tuple[float, float]]] = {}
    for row in table.rows:
        point = north.get(row.line, np.nan), east.get(row.line, np.nan)
        first, known = found.setdefault(name_key(row.text(name.column)), (row, point))
        if known != point:
            cause = f"{row.text(name.column)!r} has another position on line {first.line}"
            table.reading.doubt(table.place(row, name), cause, mend="keep one")
    miles = _great_circles(np.radians([point for _, point in found.values()]))
    np.fill_diagonal(miles, 0)
    places = tuple(row.text(name.column) for row, _ in found.values())
    return places, np.where(np.isnan(miles), None, miles).tolist()  # type: ignore[call-overload]


def _name_column(table: Table) -> Header:
    """The one called so, or else the one that has a word of its own on each row."""

    def is_unique(header: Header) -> bool:
        return header in others and len({row.text(header.column) for row in table.rows}) == len(
            table.rows
        )

    others = table.unused()
    worded = [h for h in others if table.kind(h) == "text" and is_unique(h)] or others
    name = columns.one(table, "place", is_unique) or columns.one(
        table, "place", others.__contains__
    )
    if name is None and len(worded) != 1:
        raise columns.missing(table, "place")
    table.chosen["place"] = (name or worded[0],)
    return name or worded[0]


def _degrees(table: Table, role: str) -> dict[int, float]:
    """By line. A column of N, S, E or W may follow the angles."""
    if (header := columns.one(table, role)) is None:
        raise columns.missing(table, role)
    label = folded(header.label).replace("_", " ")
    if re.search(r"\brad(ians?)?\b|\bd+\.?mm", label) or (
        "#length" in header.words and not re.search(r"\bd ?m\b", label)
    ):
        mend = "give degrees, as in 51.955 or 51°57.3'N"
        raise table.reading.refusal(table.place(None, header), "its unit cannot be used", mend=mend)
    letters = {row.text(header.column + 1).lower() for row in table.filled(header)}
    if letters <= {"n", "s"} or letters <= {"e", "w"}:
        table.chosen[role] += (table.headers[header.column + 1],)
    texts = {
        r.line: " ".join(r.text(h.column) for h in table.chosen[role]) for r in table.filled(header)
    }
    angles = {line: _angle(text) for line, text in texts.items()}
    signs, most = dict(_SIGNS[role]), 90 if role == "latitude" else 360
    if role == "longitude" and any(angle and angle[1] == "w" for angle in angles.values()):
        signs["o"] = 1

    def degrees(row: Row) -> float:
        if row.line not in angles:
            return np.nan
        angle = angles[row.line]
        if angle is None or abs(angle[0]) > most or angle[1] not in ("", *signs):
            raise BadCell(f"{texts[row.line]!r} is no {role}")
        return angle[0] * signs.get(angle[1], 1)

    example = "51.955 or 51°57.3'N" if role == "latitude" else "-4.05 or 4°03'W"
    return table.read(header, degrees, mend=f"write it like {example}")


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
    """Nautical miles, by the haversine formula."""
    north, east = points[:, :1], points[:, 1:]
    across = np.cos(north) * np.cos(north.T) * np.sin((east - east.T) / 2) ** 2
    haversine = np.minimum(1, np.sin((north - north.T) / 2) ** 2 + across)
    return np.asarray(2 * _EARTH_RADIUS * np.arcsin(np.sqrt(haversine)))
