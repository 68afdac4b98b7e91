"""The choices that settle how a file is read."""

import codecs
import typing
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from models.problem.errors import InputError, positive, unknown, whole

_ROLE_ALIASES = {
    **dict.fromkeys(("id", "ship", "vessel"), "name"),
    "planned": "arrival",
    "etd": "departure",
}
PORT_OPTIONS = ("berth_capacity", "pilots", "channel")
ArrivalUnit = Literal["minutes", "hours", "days", "seconds", "hhmm", "spreadsheet", "unix"]
SailingUnit = Literal["minutes", "hours", "seconds", "nm", "km", "m", "statute-miles"]


@dataclass(frozen=True)
class Options:
    """Each has the name of its command-line flag, but `since` is --from and `until` is --to."""

    columns: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    since: Any = None
    until: Any = None
    length_unit: Literal["m", "ft"] | None = None
    arrival_unit: ArrivalUnit | None = None
    duration_unit: Literal["minutes", "hours", "seconds"] | None = None
    sailing_unit: SailingUnit | None = None
    day_first: bool | None = None
    year_first: bool = False
    year: int | None = None
    midnight: Literal["same-day", "next-day"] | None = None
    default_time: Any = None
    timezone: str | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    skip_incomplete: bool = False
    duplicates: Literal["keep", "drop"] | None = None
    default_length: float | None = None
    sailing: Any = None
    station: str | None = None
    departures: bool = False
    speed: float | None = None
    daily_shifts: bool | None = None
    ignore: Any = None
    berth_capacity: int | None = None
    pilots: int | None = None
    channel: int | None = None
    forecast_notice: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.columns, Mapping):
            raise InputError('columns must map roles to headers, as in { length = "LOA" }')
        columns = {_ROLE_ALIASES.get(role, role): str(name) for role, name in self.columns.items()}
        object.__setattr__(self, "columns", columns)
        for name, hint in typing.get_type_hints(Options).items():
            kind, value = next(iter(typing.get_args(hint)), hint), getattr(self, name)
            if typing.get_origin(kind) is Literal and value not in (None, *kind.__args__):
                raise unknown(name.replace("_", " "), value, kind.__args__)
            if kind is bool and value not in (None, True, False):
                raise InputError(f"{name} must be true or false, not {value!r}")
        if self.default_length is not None:
            positive(self.default_length, "the default length")
        if self.speed is not None:
            positive(self.speed, "the speed")
        if self.year is not None:
            object.__setattr__(self, "year", whole(self.year, "the year", 1950, 2190))
        for name in (name for name in PORT_OPTIONS if getattr(self, name) is not None):
            flag = f"--{name.replace('_', '-')}"
            object.__setattr__(self, name, whole(getattr(self, name), flag, 1))
        if self.forecast_notice is not None:
            notice = whole(self.forecast_notice, "--forecast-notice")
            object.__setattr__(self, "forecast_notice", notice)
        if self.year_first and self.day_first is not None:
            raise InputError("give only one of --day-first, --month-first and --year-first")
        try:
            "".encode(codecs.lookup(self.encoding or "utf-8").name)
        except (LookupError, TypeError):
            raise unknown("encoding", self.encoding, ("cp1252", "cp1250", "gbk")) from None

    def is_given(self, name: str) -> bool:
        default = None if name == "columns" else self.__dataclass_fields__[name].default
        return bool(self.columns) if name == "columns" else getattr(self, name) is not default


OPTION_NAMES = tuple(Options.__dataclass_fields__)


def options_from(given: Mapping[str, Any], known: Collection[str] = OPTION_NAMES) -> Options:
    """The options for a function's keywords, of which None leaves one at its default."""
    for name in given.keys() - known:
        raise unknown("option", name, known)
    return Options(**{name: value for name, value in given.items() if value is not None})
