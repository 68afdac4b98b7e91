"""A ship's movement, and a tug. Every field after the paper's is optional."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from itertools import pairwise
from typing import Any

from models.problem.decimals import three_decimals
from models.problem.errors import InputError, identifier, items, positive, whole
from models.problem.resources import MAX_MINUTE, MAX_USES, Interval, Use, intervals, parts_from
from models.problem.rules import MAX_DURATION, MAX_HORSEPOWER, ShipClass

MAX_ARRIVAL = MAX_MINUTE
MAX_STAY = 1_000_000
MAX_RATE = 100_000


@dataclass(frozen=True, slots=True)
class Ship:
    """One movement: a length in metres and an arrival in whole minutes.

    With `tugs`, `horsepower` and `duration` it states its own need, and the length may be None.
    `origin` and `destination` are "from" and "to" in a file. `waiting_cost` is 1 if None.
    A start after `due` is tardy. The team comes from `allowed_tugs`, or from all if that is None.
    `uses` are of the port's resources. `attributes` is the user's own data, for their code.

    Only a policy's simulator reads `forecasts`, which are pairs of a minute and the arrival that is
    expected from then on, and `expected_duration`. Where they are None, the truth is known.
    """

    id: str
    length: float | None
    arrival: int
    _: KW_ONLY
    origin: str | None = None
    destination: str | None = None
    latest_start: int | None = None
    after: str | None = None
    stay: int = 0
    waiting_cost: float | None = None
    tugs: int | None = None
    horsepower: int | None = None
    duration: int | None = None
    due: int | None = None
    allowed_tugs: tuple[str, ...] | None = None
    uses: tuple[Use, ...] = ()
    forecasts: tuple[tuple[int, int], ...] | None = None
    expected_duration: int | None = None
    attributes: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        _set(self, "id", identifier(self.id, "a ship's id"))
        place = f"ship {self.id!r}"
        _set(self, "arrival", whole(self.arrival, f"{place}: arrival", 0, MAX_ARRIVAL))
        own = (self.horsepower, self.tugs, self.duration)
        if self.length is not None or own == (None, None, None):
            _set(self, "length", positive(self.length, f"{place}: length"))
        if own != (None, None, None):
            self._check_own_need(place)
        for name, key in (("origin", "from"), ("destination", "to"), ("after", "after")):
            if getattr(self, name) is not None:
                _set(self, name, identifier(getattr(self, name), f"{place}: {key}"))
        self._check_times(place)
        if self.forecasts is not None:
            _set(self, "forecasts", _forecasts(self.forecasts, f"{place}: forecasts"))
        if self.expected_duration is not None:
            what = f"{place}: expected_duration"
            _set(self, "expected_duration", whole(self.expected_duration, what, 1, MAX_DURATION))
        if self.uses != ():
            _set(self, "uses", parts_from(self.uses, Use, f"{place}: uses", MAX_USES))
        if self.allowed_tugs is not None:
            what = f"{place}: allowed_tugs"
            names = (identifier(name, f"{what}: each") for name in items(self.allowed_tugs, what))
            _set(self, "allowed_tugs", tuple(dict.fromkeys(names)))
        _set_attributes(self, place)

    @property
    def own_need(self) -> ShipClass | None:
        if self.duration is None:
            return None
        return ShipClass(self.horsepower or 0, self.tugs or 1, self.duration)

    def _check_own_need(self, place: str) -> None:
        own: dict[str, Any] = {n: getattr(self, n) for n in ("horsepower", "tugs", "duration")}
        if missing := [name for name, value in own.items() if value is None]:
            raise InputError(
                f"{place} has no {' or '.join(missing)}: give tugs, horsepower and duration "
                "together, or only a length"
            )
        try:
            need = ShipClass(**own)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        for name in own:
            _set(self, name, getattr(need, name))

    def _check_times(self, place: str) -> None:
        _set(self, "stay", whole(self.stay, f"{place}: stay", 0, MAX_STAY))
        _whole(self, place, latest_start=MAX_ARRIVAL, due=MAX_ARRIVAL)
        if self.waiting_cost is not None:
            _set_rate(self, place, "waiting_cost")
        if self.stay and self.after is None:
            raise InputError(f"{place} has a stay, which needs `after`: the movement before it")
        if self.latest_start is not None and self.latest_start < self.arrival:
            raise InputError(
                f"{place}: the window closes before it opens, since latest_start is "
                f"{self.latest_start} and arrival is {self.arrival}"
            )


@dataclass(frozen=True, slots=True)
class Tug:
    """A tug and its metric horsepower (PS).

    It has one shift, from `available_from` to `available_until`, where None is no limit; or else
    `shifts`, as pairs of minutes. In each it sets out from its `base` and is back by the end. `at`
    is where the first shift sets out from, if not the base.
    """

    id: str
    horsepower: int
    _: KW_ONLY
    base: str | None = None
    available_from: int | None = None
    available_until: int | None = None
    shifts: tuple[Interval, ...] = ()
    at: str | None = None
    sailing_cost: float = 1
    working_cost: float = 1
    attributes: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        _set(self, "id", identifier(self.id, "a tug's id"))
        place = f"tug {self.id!r}"
        _set(self, "horsepower", whole(self.horsepower, f"{place}: horsepower", 1, MAX_HORSEPOWER))
        for name in ("base", "at"):
            if getattr(self, name) is not None:
                _set(self, name, identifier(getattr(self, name), f"{place}: {name}"))
        _whole(self, place, available_from=MAX_ARRIVAL, available_until=MAX_ARRIVAL)
        for name in ("sailing_cost", "working_cost"):
            _set_rate(self, place, name)
        _set_attributes(self, place)
        if self.available_until is not None and self.available_until < (self.available_from or 0):
            raise InputError(
                f"{place}: the shift ends before it begins, since available_until is "
                f"{self.available_until} and available_from is {self.available_from}"
            )
        if self.shifts != ():
            self._check_shifts(place)

    @property
    def roster(self) -> tuple[Interval, ...]:
        """Its shifts in order of time, in whichever way they are stated."""
        return self.shifts or ((self.available_from, self.available_until),)

    def with_roster(self, roster: Iterable[Interval], later: int = 0) -> "Tug":
        """The tug with these shifts, so many minutes later. What falls before 0 is left open."""
        moved = [
            (None if a is None or a + later < 0 else a + later, None if b is None else b + later)
            for a, b in roster
        ]
        kept = [(a, b) for a, b in moved if b is None or b >= 0] or [(0, 0)]
        if kept[1:]:
            return replace(self, available_from=None, available_until=None, shifts=tuple(kept))
        return replace(self, available_from=kept[0][0], available_until=kept[0][1], shifts=())

    def _check_shifts(self, place: str) -> None:
        _set(self, "shifts", intervals(self.shifts, f"{place}: shifts"))
        if not self.shifts:
            raise InputError(f"{place}: shifts is empty. Leave it out if the tug is always on call")
        if self.available_from is not None or self.available_until is not None:
            raise InputError(f"{place}: give shifts, or available_from and available_until")
        for first, second in pairwise(self.shifts):
            if first[1] is None or second[0] is None or second[0] < first[1]:
                raise InputError(
                    f"{place}: the shifts {list(first)} and {list(second)} overlap: make them one"
                )


def _forecasts(given: object, what: str) -> tuple[tuple[int, int], ...]:
    found: dict[int, int] = {}
    for position, pair in enumerate(items(given, what), start=1):
        place = f"{what}, entry {position}"
        if not isinstance(pair, list | tuple) or len(pair) != 2:
            raise InputError(f"{place} must be a pair [minute, arrival], not {pair!r:.60}")
        minute, arrival = (whole(x, place, 0, MAX_ARRIVAL) for x in pair)
        if found.setdefault(minute, arrival) != arrival:
            raise InputError(f"{place}: minute {minute} has another forecast too")
    return tuple(sorted(found.items()))


def _set(member: Ship | Tug, name: str, value: object) -> None:
    object.__setattr__(member, name, value)


def _set_attributes(member: Ship | Tug, place: str) -> None:
    """A copy through JSON, so that they are the same after saving."""
    given = member.attributes
    try:
        copy = json.loads(json.dumps(dict(**given), allow_nan=False)) if given != {} else {}
    except (TypeError, ValueError, RecursionError):
        raise InputError(
            f"{place}: attributes must be an object of JSON values, not {given!r:.60}"
        ) from None
    _set(member, "attributes", copy)


def _set_rate(member: Ship | Tug, place: str, name: str) -> None:
    _set(member, name, three_decimals(getattr(member, name), f"{place}: {name}", MAX_RATE))


def _whole(member: Ship | Tug, place: str, **most: int) -> None:
    for name, limit in most.items():
        if getattr(member, name) is not None:
            _set(member, name, whole(getattr(member, name), f"{place}: {name}", 0, limit))
