"""Ships, tugs and rules: the immutable, validated input of every method."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import Any, TypeVar

from models.problem.errors import InputError, check_format, fields, items, positive, whole
from models.problem.rules import MAX_HORSEPOWER, TABLE_1, Rules, ShipClass

FORMAT = 1
MAX_SHIPS = 100_000
MAX_TUGS = 256
UNDATED = date(1900, 1, 1)  # the day of an epoch whose call list gave no dates
MAX_ARRIVAL = 100_000_000  # minutes; with the other limits, every time fits 32 bits


def _identifier(value: object, what: str) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int) or not str(value).strip():
        raise InputError(f"a {what}'s id must be some text, not {value!r}")
    return str(value)


@dataclass(frozen=True, slots=True)
class Ship:
    """One call: a length in metres and an arrival in whole minutes."""

    id: str
    length: float
    arrival: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "id", _identifier(self.id, "ship"))
        place = f"ship {self.id!r}"
        object.__setattr__(self, "length", positive(self.length, f"{place}: length"))
        object.__setattr__(
            self, "arrival", whole(self.arrival, f"{place}: arrival", 0, MAX_ARRIVAL)
        )


@dataclass(frozen=True, slots=True)
class Tug:
    """A tug and its metric horsepower (PS)."""

    id: str
    horsepower: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "id", _identifier(self.id, "tug"))
        power = whole(self.horsepower, f"tug {self.id!r}: horsepower", 1, MAX_HORSEPOWER)
        object.__setattr__(self, "horsepower", power)


@dataclass(frozen=True)
class Instance:
    """A problem to solve. `epoch` is the port's clock at minute 0, where a call list gave one."""

    ships: tuple[Ship, ...]
    tugs: tuple[Tug, ...]
    rules: Rules = TABLE_1
    name: str = ""
    epoch: datetime | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "ships", tuple(self.ships))
        object.__setattr__(self, "tugs", tuple(self.tugs))
        if not isinstance(self.name, str):
            raise InputError(f"the instance's name must be text, not {self.name!r}")
        _check_members(self.ships, "ship", MAX_SHIPS, "solve one period at a time (--from, --to)")
        _check_members(self.tugs, "tug", MAX_TUGS, "solve each port area with its own fleet")
        power = sum(tug.horsepower for tug in self.tugs)
        for ship, need in zip(self.ships, self.needs, strict=True):
            if need.tugs > len(self.tugs) or need.horsepower > power:
                raise InputError(
                    f"the whole fleet cannot move ship {ship.id!r} ({ship.length:g} m): it needs "
                    f"{need.horsepower} horsepower from at least {need.tugs} tug(s), and the "
                    f"fleet has {power} horsepower from {len(self.tugs)}"
                )

    def part(self, ships: Iterable[Ship]) -> "Instance":
        """The same with only some of its ships. They are valid already, so nothing is checked."""
        part = object.__new__(Instance)
        vars(part).update({name: getattr(self, name) for name in self.__match_args__})
        vars(part)["ships"] = tuple(ships)
        return part

    @cached_property
    def needs(self) -> tuple[ShipClass, ...]:
        """Each ship's row of the rules, in the order of `ships`."""
        rows = []
        for ship in self.ships:
            row = self.rules.classify(ship.length)
            if row is None:
                raise InputError(f"no row of the rules covers ship {ship.id!r} ({ship.length:g} m)")
            rows.append(row)
        return tuple(rows)

    @cached_property
    def arrival_order(self) -> tuple[int, ...]:
        """Indices into `ships` by arrival; ties keep the input order."""
        return tuple(sorted(range(len(self.ships)), key=lambda j: self.ships[j].arrival))

    @cached_property
    def first_arrival(self) -> int:
        return min(ship.arrival for ship in self.ships)

    @cached_property
    def features(self) -> frozenset[str]:
        """What it uses beyond the paper's problem, which a method must declare that it knows."""
        return frozenset()

    @property
    def is_undated(self) -> bool:
        """Whether the clock gives times of day alone."""
        return self.epoch is not None and self.epoch.date() == UNDATED

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the content. The name is no part of it."""
        content = {**self.to_dict(), "format": None, "name": None, "rules": self.rules.to_list()}
        return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()

    def to_dict(self) -> dict[str, Any]:
        data: dict[str, Any] = {"format": FORMAT, "name": self.name}
        if self.epoch is not None:
            data["epoch"] = self.epoch.isoformat()
        data["ships"] = [{"id": s.id, "length": s.length, "arrival": s.arrival} for s in self.ships]
        data["tugs"] = [{"id": tug.id, "horsepower": tug.horsepower} for tug in self.tugs]
        if self.rules != TABLE_1:
            data["rules"] = self.rules.to_list()
        return data

    @classmethod
    def from_dict(cls, data: object) -> "Instance":
        # Unknown keys are refused, since a misspelt "rules" would silently mean Table 1.
        check_format(fields(data, "the instance", (), None), "instance", FORMAT)
        top = fields(data, "the instance", ("ships", "tugs"), ("format", "name", "rules", "epoch"))
        return cls(
            _members(top, "ships", Ship, ("id", "length", "arrival")),
            tugs_from_dict(top),
            TABLE_1 if top.get("rules") is None else Rules.from_list(top["rules"]),
            top.get("name") or "",
            _epoch(top.get("epoch")),
        )


Member = TypeVar("Member", Ship, Tug)


def _members(
    top: Mapping[str, Any], key: str, kind: type[Member], names: tuple[str, ...]
) -> tuple[Member, ...]:
    members = []
    for position, entry in enumerate(items(top[key], repr(key)), start=1):
        place = f"{key}, entry {position}"
        values = fields(entry, place, names, None)
        try:
            members.append(kind(*(values[name] for name in names)))
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    return tuple(members)


def tugs_from_dict(top: Mapping[str, Any]) -> tuple[Tug, ...]:
    return _members(top, "tugs", Tug, ("id", "horsepower"))


def _epoch(text: Any) -> datetime | None:
    try:
        return None if text is None else datetime.fromisoformat(text)
    except (TypeError, ValueError):
        raise InputError(f"epoch must be a time like 2024-03-01T06:00, not {text!r}") from None


def _check_members(members: Sequence[Ship | Tug], what: str, most: int, advice: str) -> None:
    if not members:
        raise InputError(f"the instance has no {what}s")
    if len(members) > most:
        raise InputError(f"{len(members):,} {what}s are over the limit of {most:,}: {advice}")
    seen: dict[str, int] = {}
    for position, member in enumerate(members, start=1):
        if seen.setdefault(member.id, position) != position:
            raise InputError(
                f"repeated {what} id {member.id!r}, in entries {seen[member.id]} and {position}"
            )
