"""The choices that settle how a file is read."""

import logging
import re
import shlex
import typing
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from models.problem.errors import InputError, positive, unknown, whole

log = logging.getLogger("tugbench")
DETAIL_ROLES = (
    "base",
    "shift",
    "available_from",
    "available_until",
    "sailing_cost",
    "working_cost",
)
FLEET_ROLES = ("tug", "power", "count", *DETAIL_ROLES)
JOB_ROLES = ("from", "to", "tugs", "horsepower", "duration", "start", "end")
CALL_ROLES = ("name", "length", "arrival", "date", "time", "berth", "departure")
ROLES = (*CALL_ROLES, *JOB_ROLES, *FLEET_ROLES)
_ROLE_ALIASES = {
    "id": "name",
    "ship": "name",
    "vessel": "name",
    "planned": "arrival",
    "etd": "departure",
}
ArrivalUnit = Literal["minutes", "hours", "days", "seconds", "hhmm", "spreadsheet", "unix"]


@dataclass(frozen=True)
class Options:
    """Each has the name of its command-line flag, but `since` is --from and `until` is --to."""

    columns: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    since: Any = None
    until: Any = None
    length_unit: Literal["m", "ft"] | None = None
    arrival_unit: ArrivalUnit | None = None
    day_first: bool | None = None
    midnight: Literal["same-day", "next-day"] | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    skip_incomplete: bool = False
    default_length: float | None = None
    year: int | None = None
    sailing: Any = None
    station: str | None = None
    departures: bool = False
    speed: float | None = None
    daily_shifts: bool = False
    duration_unit: Literal["minutes", "hours", "seconds"] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.columns, Mapping):
            raise InputError('columns must map roles to headers, as in { length = "LOA" }')
        columns = {_ROLE_ALIASES.get(role, role): str(name) for role, name in self.columns.items()}
        object.__setattr__(self, "columns", columns)
        for role in columns.keys() - ROLES:
            raise unknown("column role", role, ROLES)
        hints = typing.get_type_hints(Options)
        for name in ("length_unit", "arrival_unit", "duration_unit", "midnight", "decimal"):
            choices = typing.get_args(typing.get_args(hints[name])[0])
            if getattr(self, name) not in (None, *choices):
                raise unknown(name.replace("_", " "), getattr(self, name), choices)
        for name in ("day_first", "skip_incomplete", "departures", "daily_shifts"):
            if getattr(self, name) not in (None, True, False):
                raise InputError(f"{name} must be true or false, not {getattr(self, name)!r}")
        if self.default_length is not None:
            positive(self.default_length, "the default length")
        if self.speed is not None:
            positive(self.speed, "the speed")
        if self.year is not None:
            object.__setattr__(self, "year", whole(self.year, "the year", 1950, 2190))

    def for_side_file(self, roles: Collection[str] = ()) -> "Options":
        """What also applies to a fleet, a sailing table or the rules."""
        columns = dict(self.columns)
        if "horsepower" in columns:  # a fleet's other word for its power
            columns.setdefault("power", columns["horsepower"])
        return Options(
            {role: name for role, name in columns.items() if role in roles},
            day_first=self.day_first,
            decimal=self.decimal,
            encoding=self.encoding,
            skip_incomplete=self.skip_incomplete and bool(roles),
            speed=self.speed,
            daily_shifts=self.daily_shifts,
        )


def flag(name: str, value: object) -> str:
    """A flag with its value, as it would be typed in a shell."""
    text = str(value)
    if re.search(r"[^\w.=-]", text):
        text = shlex.quote(text) if re.search(r'["$`\\!]', text) else f'"{text}"'
    return f"--{name} {text}"
