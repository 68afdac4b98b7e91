"""Refusing a harbour whose parts do not fit together."""

import warnings
from collections.abc import Sequence

from models.problem.errors import InputError, counted, items, unknown, whole
from models.problem.members import Ship, Tug, identifier

MAX_PLACES = 2000
MAX_SAILING = 10_000


def checked_places(places: object) -> tuple[str, ...]:
    listed = enumerate(items(places, "places"), start=1)
    names = tuple(identifier(name, f"places, entry {position}") for position, name in listed)
    if len(names) > MAX_PLACES:
        raise InputError(f"{len(names):,} places are over the limit of {MAX_PLACES:,}")
    if len(set(names)) < len(names):
        repeated = next(name for name in names if names.count(name) > 1)
        raise InputError(f"places: {repeated!r} is listed twice")
    return names


def checked_sailing(table: object, places: Sequence[str]) -> tuple[tuple[int, ...], ...]:
    rows = items(table.tolist() if hasattr(table, "tolist") else table, "sailing")
    if len(rows) != len(places):
        raise InputError(
            f"sailing has {counted(len(rows), 'row')}, and needs one for each of the {len(places)} "
            "places"
        )
    checked = []
    for position, (origin, row) in enumerate(zip(places, rows, strict=True), start=1):
        where = f"sailing, row {position} (from {origin!r})"
        if len(cells := items(row, where)) != len(places):
            raise InputError(
                f"{where} has {len(cells)} entries, and needs one for each of the "
                f"{len(places)} places"
            )
        pairs = zip(cells, places, strict=True)
        checked.append(tuple(whole(x, f"{where}, to {to!r}", 0, MAX_SAILING) for x, to in pairs))
    return tuple(checked)


def check_named_places(ships: Sequence[Ship], tugs: Sequence[Tug], places: Sequence[str]) -> None:
    known = {*places} if places else {None}
    for ship in ships:
        for key, name in (("from", ship.origin), ("to", ship.destination)):
            if name is None and places:
                raise InputError(f"ship {ship.id!r} has no {key!r}, which sailing times need")
            if name not in known:
                raise InputError(f"ship {ship.id!r}, {key}: {_unknown_place(name, places)}")
    for tug in tugs:
        for key, name in (("base", tug.base), ("at", tug.at)):
            if name is not None and name not in known:
                raise InputError(f"tug {tug.id!r}, {key}: {_unknown_place(name, places)}")


def check_chains(ships: Sequence[Ship]) -> None:
    followers: dict[str, Ship] = {}
    ids = {ship.id for ship in ships}
    for ship in ships:
        if ship.after is None:
            continue
        if ship.after not in ids:
            raise InputError(f"ship {ship.id!r} is after {ship.after!r}, which is no ship's id")
        if (other := followers.setdefault(ship.after, ship)) is not ship:
            raise InputError(
                f"ship {ship.after!r} has two followers, {other.id!r} and {ship.id!r}: "
                "put one of them after the other"
            )
    for first in (ship for ship in ships if ship.after is None) if followers else ():
        ship, rate = first, 1 if first.waiting_cost is None else first.waiting_cost
        while ship.id in followers:
            if (ship := followers.pop(ship.id)).waiting_cost not in (None, rate):
                warnings.warn(
                    f"ship {ship.id!r} takes the waiting_cost of {first.id!r}, the first in its "
                    "chain; its own is ignored",
                    stacklevel=1,
                )
    if followers:  # no first movement leads to these
        cycle = [next(iter(followers))]
        while (following := followers[cycle[-1]].id) != cycle[0]:
            cycle.append(following)
        raise InputError(
            f"`after` runs in a cycle through {', '.join(map(repr, cycle[:10]))}: "
            "one of them must come first"
        )


def _unknown_place(name: object, places: Sequence[str]) -> str:
    advice = "" if places else ". Give the instance `places` and `sailing`"
    return f"{unknown('place', name, places)}{advice}"
