"""A column's header, taken apart into its words, its units and its time zone."""

import re
import zoneinfo
from dataclasses import dataclass
from datetime import timedelta, timezone, tzinfo
from functools import cache

from models.problem.errors import InputError, unknown
from workbench.files.cells.quantities import SIZES, split_units
from workbench.files.cells.roles import COMPOUNDS, DATE, LINKS, TIME, Role

_OFFSET = re.compile(r"(?<![a-z])(?:utc|gmt)(?![a-z])(?: ?([-+−]) ?(\d\d?)(?::?([0-5]\d))?)?", re.I)
_REGION = re.compile(
    r"\b(?:Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific)/[\w/-]+|\b[CEW]ES?T\b",
    re.I,
)
# These names are not unique, or do not say whether the clocks change.
_LOCAL = re.compile(r"\b(?:BST|MSK|SGT|HKT|JST|KST|AE[SD]T|[CEMP][SD]T)\b")
_QUANTITIES = {"minutes": "#time", "m": "#length", "nm": "#length", "PS": "#power"}
_TAGS = {unit: tag for kept, tag in _QUANTITIES.items() for unit in SIZES[kept]}


@dataclass(frozen=True)
class Header:
    """`label` is the text with any unit from a row below it. `zone` is the text of a time zone."""

    column: int
    text: str
    label: str
    words: frozenset[str]
    units: frozenset[str]
    zone: str = ""

    @property
    def says_date(self) -> bool:
        return bool(self.words & DATE) and not self.words & TIME

    @property
    def says_time(self) -> bool:
        return bool(self.words & TIME) and not self.words & DATE

    @property
    def subject(self) -> frozenset[str]:
        """What its date or time is of: the same for "ETA date" and "ETA time"."""
        return self.words - DATE - TIME - LINKS - {"local", "lt"}

    @property
    def unit(self) -> str:
        """For a first look: the unit that it states, or else nothing."""
        return min(self.units, default="")

    def is_called(self, role: Role) -> bool:
        return any(form.matches(self.words) for form in role.headers)


def read_header(column: int, text: str, below: str = "") -> Header:
    """`below` is the header's cell in a row of units."""
    label = f"{text} ({below})" if below else text
    zone = _OFFSET.search(label) or _REGION.search(label)
    plain = _LOCAL.sub("lt", label.replace(zone[0], " ") if zone else label)
    units, others = split_units(re.sub(r"\b(\w)\.(\w)\.(\w)\b", r"\1\2\3", plain))
    if below:  # what stands there is a unit, or a remark that gives the column no role
        others = tuple(word for word in read_header(column, text).words if word[0] != "#")
    found = {part for word in others for part in _parts(word)}
    found |= {_TAGS.get(unit, "#other") for unit in units}
    return Header(column, text, label, frozenset(found), units, zone[0] if zone else "")


def zone_named(name: str) -> tzinfo:
    """The time zone for a name such as Europe/Berlin, CET or UTC+2."""
    if (found := _OFFSET.fullmatch(name)) and int(found[2] or 0) < 15:
        ahead = timedelta(hours=int(found[2] or 0), minutes=int(found[3] or 0))
        return timezone(ahead if found[1] == "+" else -ahead)
    key = re.sub(r"^([cew]e)st$", r"\1t", name.lower())
    if key not in _zones():
        nearest = str(unknown("time zone", name, _zones())).partition(" Known:")[0]
        raise InputError(f"{nearest} Write one like Europe/Berlin or UTC+2")
    return zoneinfo.ZoneInfo(_zones()[key])


@cache
def _zones() -> dict[str, str]:
    return {name.lower(): name for name in zoneinfo.available_timezones()}


def _parts(word: str) -> tuple[str, ...]:
    for firsts, seconds in COMPOUNDS:
        for cut in range(2, len(word) - 1):
            if word[:cut] in firsts and word[cut:] in seconds:
                return word[:cut], word[cut:]
    return (word,)
