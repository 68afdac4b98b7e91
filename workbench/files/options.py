"""The choices that settle how a file is read."""

import logging
import typing
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from models.problem.errors import InputError, unknown

log = logging.getLogger("tugbench")
ROLES = ("name", "length", "arrival", "date", "time", "tug", "power", "count")
_ROLE_ALIASES = {"id": "name", "ship": "name", "vessel": "name", "horsepower": "power"}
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

    def __post_init__(self) -> None:
        if not isinstance(self.columns, Mapping):
            raise InputError('columns must map roles to headers, as in { length = "LOA" }')
        columns = {_ROLE_ALIASES.get(role, role): str(name) for role, name in self.columns.items()}
        object.__setattr__(self, "columns", columns)
        for role in columns.keys() - ROLES:
            raise unknown("column role", role, ROLES)
        hints = typing.get_type_hints(Options)
        for name in ("length_unit", "arrival_unit", "midnight", "decimal"):
            choices = typing.get_args(typing.get_args(hints[name])[0])
            if getattr(self, name) not in (None, *choices):
                raise unknown(name.replace("_", " "), getattr(self, name), choices)
        for name in ("day_first", "skip_incomplete"):
            if getattr(self, name) not in (None, True, False):
                raise InputError(f"{name} must be true or false, not {getattr(self, name)!r}")
