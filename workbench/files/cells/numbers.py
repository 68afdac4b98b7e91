"""One number as people write it: with a decimal comma, thousands marks, or a unit after."""

import math
import re
import unicodedata
from typing import Any, NamedTuple

from models.problem.errors import number
from workbench.files.cells.text import folded
from workbench.files.cells.units import MINUTES_IN, UNITS

_WITH_UNIT = re.compile(r"([-+]?[\d.,' ]*\d[.,]?(?:[eE][-+]?\d+)?) ?([^\W\d]+\.?|%)?")
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+|\d*)(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_SPAN = re.compile(
    r"(?:(?P<days>\d{1,5}) days?,? )?(?P<hours>\d{1,6}) ?(?::|h[a-z]* ?)(?P<minutes>[0-5]?\d)"
    r"(?: ?m[a-z]*)?(?::(?P<seconds>\d\d(?:\.\d+)?))?",
    re.I,
)


class Quantity(NamedTuple):
    value: float
    unit: str | None = None


def readings(cell: Any) -> dict[str, Quantity]:
    """What a cell means with a decimal point and with a decimal comma, where it means anything."""
    if isinstance(cell, str) and cell.isascii() and cell.isdigit() and len(cell) < 16:
        return dict.fromkeys(".,", Quantity(float(cell)))
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return dict.fromkeys(".,", Quantity(float(cell))) if abs(cell) < 1e300 else {}
    text = unicodedata.normalize("NFKC", str(cell)).replace("−", "-").replace("’", "'")
    found = _WITH_UNIT.fullmatch(text)
    if not found:
        return {}
    digits, unit = found[1], found[2] and UNITS.get(folded(found[2].rstrip(".")), found[2])
    values = {
        mark: float(re.sub(rf"[^-+\deE{mark}]", "", digits).replace(",", "."))
        for mark, form in _FORMS.items()
        if form.fullmatch(digits)
    }
    return {mark: Quantity(value, unit) for mark, value in values.items() if abs(value) < 1e300}


def least_reading(cell: Any) -> Quantity | None:
    """A first look at a number, in which "1,250" is 1.25."""
    return min(readings(cell).values(), key=lambda each: abs(each.value), default=None)


def span_in(cell: Any) -> float | None:
    """The minutes of a length of time such as "1:20" or "1h 20m"."""
    if not (found := _SPAN.fullmatch(str(cell))):
        return None
    return sum(float(x or 0) * MINUTES_IN[unit] for unit, x in found.groupdict().items())


def count_in(text: str) -> int | None:
    """The count in a text such as "2", "2.0" or "2 tugs"."""
    found = re.fullmatch(r"(\d{1,6})(?:[.,]0+)?(?: ?x| [^\W\d]+)?", text)
    return int(found[1]) if found else None


def nearest(value: float) -> int:
    """Halves go up, also one that a float's error has left short, as in 90 seconds."""
    return math.floor(round(number(value, "the value"), 9) + 0.5)
