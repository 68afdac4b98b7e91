"""A port's resources, and a movement's uses of them: berths, channels, pilots and tides."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any, TypeVar

from models.problem import errors
from models.problem.errors import InputError, identifier, items, whole

MAX_MINUTE = 100_000_000  # with the other limits, every time fits 32 bits
MAX_RESOURCES = 1000
MAX_USES = 20  # of one movement
MAX_CLOSURES = 10_000  # of one resource
MAX_CAPACITY = 1_000_000
MAX_OFFSET = 100_000

Interval = tuple[int | None, int | None]
"""From a minute up to another. None is no limit."""


def intervals(given: object, what: str) -> tuple[Interval, ...]:
    """Pairs [begin, end] of whole minutes or None, checked and in order of time."""
    found = []
    for position, pair in enumerate(items(given, what), start=1):
        place = f"{what}, entry {position}"
        if not isinstance(pair, list | tuple) or len(pair) != 2:
            raise InputError(f"{place} must be a pair of minutes like [0, 720], not {pair!r:.60}")
        begin, end = (None if x is None else whole(x, place, 0, MAX_MINUTE) for x in pair)
        if begin is not None and end is not None and end < begin:
            raise InputError(f"{place} ends at {end}, before it begins at {begin}")
        found.append((begin, end))
    return tuple(sorted(found, key=lambda pair: (pair[0] or 0, pair[1] is None, pair[1] or 0)))


@dataclass(frozen=True, slots=True)
class Resource:
    """At most `capacity` of it is in use at once, and none during its `closed` intervals."""

    id: str
    capacity: int = 1
    closed: tuple[Interval, ...] = ()

    def __post_init__(self) -> None:
        _set(self, "id", identifier(self.id, "a resource's id"))
        place = f"resource {self.id!r}"
        _set(self, "capacity", whole(self.capacity, f"{place}: capacity", 1, MAX_CAPACITY))
        _set(self, "closed", intervals(self.closed, f"{place}: closed"))
        if len(self.closed) > MAX_CLOSURES:
            raise InputError(f"{place} is closed over {MAX_CLOSURES:,} times, which is the limit")

    @property
    def closures(self) -> list[tuple[float, float]]:
        """The closed intervals, with those that meet joined, and infinity for no limit."""
        joined: list[tuple[float, float]] = []
        for a, b in self.closed:
            begin, end = -math.inf if a is None else a, math.inf if b is None else b
            if joined and begin <= joined[-1][1]:
                joined[-1] = min(begin, joined[-1][0]), max(end, joined[-1][1])
            elif begin < end:
                joined.append((begin, end))
        return joined


@dataclass(frozen=True, slots=True)
class Use:
    """A movement takes `amount` of a resource, from its start plus `begin` to its start plus `end`.

    `end` is the movement's duration if None. With `until_follower` it counts from the start of the
    follower, and is that one's duration if None. Uses in different `direction`s never overlap.
    """

    resource: str
    _: KW_ONLY
    amount: int = 1
    begin: int = 0
    end: int | None = None
    until_follower: bool = False
    direction: str | None = None

    def __post_init__(self) -> None:
        _set(self, "resource", identifier(self.resource, "a use's resource"))
        place = f"the use of {self.resource!r}"
        _set(self, "amount", whole(self.amount, f"{place}: amount", 1, MAX_CAPACITY))
        for name in ("begin", "end")[: 1 if self.end is None else 2]:
            _set(
                self, name, whole(getattr(self, name), f"{place}: {name}", -MAX_OFFSET, MAX_OFFSET)
            )
        if not isinstance(self.until_follower, bool):
            raise InputError(f"{place}: until_follower must be true or false")
        if self.direction is not None:
            _set(self, "direction", identifier(self.direction, f"{place}: direction"))


Part = TypeVar("Part", Resource, Use)


def parts_from(given: object, kind: type[Part], what: str, most: int) -> tuple[Part, ...]:
    """Resources or uses, each given as such or as its JSON. An unknown key is refused."""
    required, *optional = (each.name for each in fields(kind))
    found = []
    for position, entry in enumerate(items(given, what), start=1):
        try:
            if not isinstance(entry, kind):
                stated = errors.fields(entry, "it", (required,), optional)
                entry = kind(**{k: x for k, x in stated.items() if x is not None or k == required})
        except InputError as error:
            raise InputError(f"{what}, entry {position}: {error}") from None
        found.append(entry)
    if len(found) > most:
        raise InputError(f"{what}: {len(found):,} are over the limit of {most:,}")
    return tuple(found)


def part_to_dict(part: Resource | Use) -> Mapping[str, Any]:
    """Its JSON, without the fields that are at their defaults."""
    stated = {f.name: x for f in fields(part) if (x := getattr(part, f.name)) != f.default}
    return stated | {name: list(map(list, x)) for name, x in stated.items() if name == "closed"}


def _set(part: object, name: str, value: object) -> None:
    object.__setattr__(part, name, value)
