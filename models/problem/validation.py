"""Refusing a harbour whose parts do not fit together."""

import math
import warnings
from collections.abc import Mapping, Sequence
from itertools import pairwise

from models.problem.errors import InputError, counted, identifier, items, unknown, whole
from models.problem.members import Ship, Tug
from models.problem.resources import MAX_MINUTE, Resource, Use
from models.problem.rules import ShipClass

MAX_PLACES = 2000
MAX_SAILING = 10_000
MAX_PORT_SHIPS = 5000  # where there are resources
_TABLE_OF_CLOSURES = 3  # so many are a table, such as of tides, whose end is no real opening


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


def check_teams(ships: Sequence[Ship], needs: Sequence[ShipClass], tugs: Sequence[Tug]) -> None:
    """The tugs that a ship may have must together be enough for it."""
    power = {tug.id: tug.horsepower for tug in tugs}
    whole_fleet = sum(power.values())
    for ship, need in zip(ships, needs, strict=True):
        count, total, who = len(tugs), whole_fleet, "the whole fleet"
        if (allowed := ship.allowed_tugs) is not None:
            for name in (name for name in allowed if name not in power):
                raise InputError(f"ship {ship.id!r}, allowed_tugs: {unknown('tug', name, power)}")
            count, total, who = len(allowed), sum(power[x] for x in allowed), "its allowed_tugs"
        if need.tugs > count or need.horsepower > total:
            size = "" if ship.length is None else f" ({ship.length:g} m)"
            raise InputError(
                f"{who} cannot move ship {ship.id!r}{size}: it needs {need.horsepower} horsepower "
                f"from at least {counted(need.tugs, 'tug')}, and they have {total} horsepower from "
                f"{count}"
            )


def check_uses(
    ships: Sequence[Ship], needs: Sequence[ShipClass], resources: Sequence[Resource]
) -> None:
    """Each movement must be able to make its uses, if it had the port to itself."""
    known = {resource.id: resource for resource in resources}
    openings = {resource.id: _openings(resource) for resource in resources}
    duration = {ship.id: need.duration for ship, need in zip(ships, needs, strict=True)}
    by_id, followers = {s.id: s for s in ships}, {s.after: s for s in ships}
    if resources and len(ships) > MAX_PORT_SHIPS:
        raise InputError(
            f"{len(ships):,} ships are over the limit of {MAX_PORT_SHIPS:,} for a port with "
            "resources: solve one period at a time (--from, --to)"
        )
    for ship in (ship for ship in ships if ship.uses):
        held = by_id[ship.after].uses if ship.after else ()
        spans: list[tuple[Use, float, float]] = [
            (use, -math.inf, duration[ship.id] if use.end is None else use.end)
            for use in held
            if use.until_follower
        ]
        for use in ship.uses:
            if use.resource not in known:
                advice = "" if known else ". Give the instance `resources`"
                cause = unknown("resource", use.resource, known)
                raise InputError(f"ship {ship.id!r}, uses: {cause}{advice}")
            place = f"ship {ship.id!r}: the use of {use.resource!r}"
            length = _least_length(place, use, duration, ship, followers.get(ship.id))
            longest, last_closure = openings[use.resource]
            if length > longest and ship.arrival + use.begin + length <= last_closure:
                raise InputError(
                    f"{place} takes {length} minutes, and its longest opening has {longest:g}"
                )
            spans.append((use, use.begin, math.inf if use.until_follower else use.begin + length))
        _check_own_load(ship, spans, known)


def _least_length(
    place: str, use: Use, duration: Mapping[str, int], ship: Ship, follower: Ship | None
) -> int:
    if not use.until_follower:
        end = duration[ship.id] if use.end is None else use.end
        if end <= use.begin:
            raise InputError(f"{place} must end after it begins, not from {use.begin} to {end}")
        return end - use.begin
    if follower is None:
        raise InputError(
            f"{place} is until_follower, and no movement is `after` this one. Give it a follower, "
            "or give the use a fixed `end`"
        )
    end = duration[follower.id] if use.end is None else use.end
    if (length := duration[ship.id] + follower.stay + end - use.begin) < 0:
        raise InputError(f"{place} could end {-length} minutes before it begins")
    return length


def _openings(resource: Resource) -> tuple[float, float]:
    """The longest opening before its last closure, and up to when a use must fit in such a one."""
    if not (closures := resource.closures):
        return math.inf, -math.inf
    gaps = [closures[0][0], *(after[0] - before[1] for before, after in pairwise(closures))]
    is_final = len(closures) >= _TABLE_OF_CLOSURES or closures[-1][1] >= MAX_MINUTE
    return max(0, *gaps), closures[-1][1] if is_final else -math.inf


def _check_own_load(
    ship: Ship, spans: Sequence[tuple[Use, float, float]], known: Mapping[str, Resource]
) -> None:
    """`spans` has its uses and its predecessor's holds, in minutes from its own start."""
    for use, minute, _ in (span for span in spans if span[1] > -math.inf):
        together = [u for u, a, b in spans if u.resource == use.resource and a <= minute < b]
        if (load := sum(u.amount for u in together)) > (most := known[use.resource].capacity):
            raise InputError(
                f"ship {ship.id!r} alone uses {load} of {use.resource!r}, whose capacity is {most}"
            )
        if len({u.direction for u in together} - {None}) > 1:
            raise InputError(f"ship {ship.id!r} uses {use.resource!r} in two directions at once")


def _unknown_place(name: object, places: Sequence[str]) -> str:
    advice = "" if places else ". Give the instance `places` and `sailing`"
    return f"{unknown('place', name, places)}{advice}"
