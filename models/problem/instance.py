"""Ships, tugs and rules: the immutable, validated input of every method."""

import hashlib
import itertools
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Any

from models.problem.errors import InputError, check_format, fields
from models.problem.member_lists import (
    member_to_dict,
    members_from_list,
    unknown_keys,
)
from models.problem.members import Ship, Tug
from models.problem.resources import MAX_RESOURCES, Resource, part_to_dict, parts_from
from models.problem.rules import TABLE_1, Rules, ShipClass
from models.problem.validation import (
    check_chains,
    check_named_places,
    check_teams,
    check_uses,
    checked_places,
    checked_sailing,
)

FORMAT = 4
MAX_SHIPS = 100_000
MAX_TUGS = 256
UNDATED = date(1900, 1, 1)  # the day of an epoch whose call list gave no dates
LAST_INVENTED_YEAR = 1920  # a clock before this has no year to show
MAX_SHIFTS = 20_000  # of all tugs together
FEATURES = (
    "sailing times",
    "departures",
    "time windows",
    "shifts",
    "rosters",
    "start positions",
    "resources",
    "due times",
    "allowed tugs",
)


@dataclass(frozen=True)
class Instance:
    """A problem to solve. `epoch` is the port's clock at minute 0, where a call list gave one."""

    ships: tuple[Ship, ...]
    tugs: tuple[Tug, ...]
    rules: Rules = TABLE_1
    name: str = ""
    epoch: datetime | None = None
    places: tuple[str, ...] = ()
    sailing: tuple[tuple[int, ...], ...] = ()  # [from][to], in the order of `places`
    resources: tuple[Resource, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "ships", tuple(self.ships))
        object.__setattr__(self, "tugs", tuple(self.tugs))
        if not isinstance(self.name, str):
            raise InputError(f"the instance's name must be text, not {self.name!r}")
        _check_members(self.ships, "ship", MAX_SHIPS, "solve one period at a time (--from, --to)")
        _check_members(self.tugs, "tug", MAX_TUGS, "solve each port area with its own fleet")
        if (shifts := sum(len(tug.shifts) for tug in self.tugs)) > MAX_SHIFTS:
            raise InputError(
                f"{shifts:,} shifts are over the limit of {MAX_SHIFTS:,}: solve a shorter period"
            )
        object.__setattr__(self, "places", checked_places(self.places))
        object.__setattr__(self, "sailing", checked_sailing(self.sailing, self.places))
        check_named_places(self.ships, self.tugs, self.places)
        check_chains(self.ships)
        check_teams(self.ships, self.needs, self.tugs)
        resources = parts_from(self.resources, Resource, "resources", MAX_RESOURCES)
        object.__setattr__(self, "resources", resources)
        if resources:
            _check_members(resources, "resource", MAX_RESOURCES, "")
        check_uses(self.ships, self.needs, resources)

    def altered(self, **changes: Any) -> "Instance":
        """A copy with other fields, which the caller vouches for: nothing is checked."""
        copy = object.__new__(Instance)
        vars(copy).update({name: getattr(self, name) for name in self.__match_args__} | changes)
        return copy

    def part(self, ships: Iterable[Ship]) -> "Instance":
        """The same with only some of its ships, and the features of the whole."""
        part = self.altered(ships=tuple(ships))
        vars(part).update(features=self.features)
        return part

    @cached_property
    def needs(self) -> tuple[ShipClass, ...]:
        """Each ship's own need, or else its row of the rules, in the order of `ships`."""
        rows = []
        for ship in self.ships:
            row = ship.own_need or self.rules.classify(ship.length or 0)
            if row is None:
                raise InputError(f"no row of `rules` covers ship {ship.id!r} ({ship.length:g} m)")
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
        used = (
            any(map(any, self.sailing)),
            any(ship.after is not None for ship in self.ships),
            any(ship.latest_start is not None for ship in self.ships),
            any(begin or end is not None for tug in self.tugs for begin, end in tug.roster),
            any(len(tug.shifts) > 1 for tug in self.tugs),
            any(map(any, self.sailing)) and any(t.at not in (None, t.base) for t in self.tugs),
            any(ship.uses for ship in self.ships),
            any(ship.due is not None for ship in self.ships),
            any(0 < len(ship.allowed_tugs or ()) < len(self.tugs) for ship in self.ships),
        )
        return frozenset(itertools.compress(FEATURES, used))

    @property
    def is_undated(self) -> bool:
        """Whether the clock gives times of day alone."""
        return self.epoch is not None and self.epoch.date() == UNDATED

    def clock_text(self, minute: int) -> str:
        """A minute on the port's clock, without a date or a year that the list did not give."""
        if self.epoch is None:
            return str(minute)
        time = self.epoch + timedelta(minutes=minute)
        if not self.is_undated:
            return time.isoformat(" ", "minutes")[5 if time.year <= LAST_INVENTED_YEAR else 0 :]
        days = (time.date() - UNDATED).days
        return f"{time:%H:%M} {days:+}d" if days else f"{time:%H:%M}"

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the content. The name is no part of it."""
        content = {**self.to_dict(), "format": None, "name": None, "rules": self.rules.to_list()}
        return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()

    def to_dict(self) -> dict[str, Any]:
        """Its JSON, in the current format. Fields at their defaults are left out."""
        data: dict[str, Any] = {"format": FORMAT, "name": self.name}
        if self.epoch is not None:
            data["epoch"] = self.epoch.isoformat()
        if self.places:
            data |= {"places": list(self.places), "sailing": list(map(list, self.sailing))}
        if self.resources:
            data["resources"] = list(map(part_to_dict, self.resources))
        data["ships"] = list(map(member_to_dict, self.ships))
        data["tugs"] = list(map(member_to_dict, self.tugs))
        if self.rules != TABLE_1:
            data["rules"] = self.rules.to_list()
        return data

    @classmethod
    def from_dict(cls, data: object) -> "Instance":
        """From the JSON of any format. An unknown key is refused, since it may be a constraint."""
        top = fields(data, "the instance", (), None)
        check_format(top, "instance", FORMAT)
        if found := unknown_keys(top):
            raise InputError(
                f"the instance has unknown keys: {', '.join(text for _, text in found)}. Remove "
                'them, or move your own data into "attributes", on a ship or a tug'
            )
        fields(top, "the instance", ("ships", "tugs"), None)
        return cls(
            members_from_list(top, "ships", Ship),
            members_from_list(top, "tugs", Tug),
            TABLE_1 if top.get("rules") is None else Rules.from_list(top["rules"]),
            top.get("name") or "",
            epoch_from(top.get("epoch")),
            places=top.get("places") or (),
            sailing=top.get("sailing") or (),
            resources=top.get("resources") or (),
        )


def epoch_from(text: Any) -> datetime | None:
    try:
        return None if text is None else datetime.fromisoformat(text)
    except (TypeError, ValueError):
        raise InputError(f"epoch must be a time like 2024-03-01T06:00, not {text!r}") from None


def _check_members(
    members: Sequence[Ship | Tug | Resource], what: str, most: int, advice: str
) -> None:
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
