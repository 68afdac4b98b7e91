"""The usual rules of a port as resources: berths that fill, pilots, and a one-way channel."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from models.problem.errors import InputError, whole
from models.problem.instance import Instance
from models.problem.resources import MAX_CAPACITY, Resource, Use

MOORING = 15  # minutes at the berth, at the end of an arrival and at the start of a departure
BOARDING = 15  # minutes before a movement, from which its pilot is taken
MAX_CHANNEL = 1440


class Leg(NamedTuple):
    """The berths between which a movement runs. None is the sea."""

    origin: str | None
    destination: str | None


def stays(instance: Instance, legs: Mapping[str, Leg]) -> dict[str, str]:
    """For each movement to a berth, the follower that takes the ship from there, if it has one."""
    return {
        ship.after: ship.id
        for ship in instance.ships
        if ship.after and (berth := legs[ship.id].origin) and legs[ship.after].destination == berth
    }


def with_berths(
    instance: Instance, legs: Mapping[str, Leg], capacity: int, berths: Sequence[str]
) -> Instance:
    """A ship has its berth from mooring until its next movement has cast off.

    Where either of the two is missing, it has the berth only during the other.
    """
    capacity = whole(capacity, "the capacity of a berth", 1, MAX_CAPACITY)
    duration = {s.id: need.duration for s, need in zip(instance.ships, instance.needs, strict=True)}
    alongside = {ship: max(1, min(MOORING, minutes // 2)) for ship, minutes in duration.items()}
    follower = stays(instance, legs)
    brought, uses = set(follower.values()), []
    for ship, (origin, destination) in legs.items():
        if origin and ship not in brought:
            uses.append((ship, Use(origin, end=alongside[ship])))
        if destination:
            use = Use(destination, begin=duration[ship] - alongside[ship])
            if ship in follower:
                use = replace(use, end=alongside[follower[ship]], until_follower=True)
            uses.append((ship, use))
    used = {use.resource for _, use in uses}
    return with_uses(instance, [Resource(b, capacity) for b in berths if b in used], uses)


def with_pilots(instance: Instance, pilots: int) -> Instance:
    """Every movement takes a pilot, from boarding until it ends."""
    resource = Resource("pilots", whole(pilots, "the number of pilots", 1, MAX_CAPACITY))
    use = Use(resource.id, begin=-BOARDING)
    return with_uses(instance, [resource], [(ship.id, use) for ship in instance.ships])


def with_channel(instance: Instance, legs: Mapping[str, Leg], minutes: int) -> Instance:
    """Any number of ships may follow each other between the sea and the berths; none may meet.

    The passage is the seaward part of the movement. One that is longer than the movement goes on
    at sea, without tugs.
    """
    minutes = whole(minutes, "the minutes of the channel", 1, MAX_CHANNEL)
    uses = []
    for ship, need in zip(instance.ships, instance.needs, strict=True):
        origin, destination = legs[ship.id]
        if (origin is None) != (destination is None):
            begin, way = (
                (max if origin else min)(0, need.duration - minutes),
                "out" if origin else "in",
            )
            uses.append((ship.id, Use("channel", begin=begin, end=begin + minutes, direction=way)))
    return with_uses(instance, [Resource("channel", len(instance.ships))], uses)


def with_uses(
    instance: Instance, resources: Sequence[Resource], uses: Iterable[tuple[str, Use]]
) -> Instance:
    """The instance with more resources, and more uses, each with its movement's id."""
    if both := {each.id for each in resources} & {each.id for each in instance.resources}:
        raise InputError(f"a berth is called {min(both)!r}, as another resource is: rename it")
    every = {ship.id: ship.uses for ship in instance.ships}
    for ship, use in uses:
        every[ship] += (use,)
    ships = tuple(replace(ship, uses=every[ship.id]) for ship in instance.ships)
    return replace(instance, ships=ships, resources=(*instance.resources, *resources))
