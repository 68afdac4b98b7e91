"""The usual rules of a port as resources: berths that fill, pilots, and a one-way channel."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from models.problem.errors import InputError, whole
from models.problem.instance import Instance
from models.problem.resources import MAX_CAPACITY, Resource, Use

MOORING = 15  # minutes at the berth, at the end of an arrival and at the start of a departure
BOARDING = 15  # minutes before a movement, from which its pilot is taken
MAX_CHANNEL = 1440


def with_berths(instance: Instance, berths: Collection[str], capacity: int) -> Instance:
    """A ship has its berth from mooring until its next movement has cast off.

    Where it has no next movement, its stay is unknown, and it has the berth only while it moors.
    """
    capacity = whole(capacity, "the capacity of a berth", 1, MAX_CAPACITY)
    followed = {ship.after for ship in instance.ships}
    uses = {}
    for ship, need in zip(instance.ships, instance.needs, strict=True):
        if (berth := ship.destination) is not None and berth in berths:
            begin, stays = max(0, need.duration - MOORING), ship.id in followed
            uses[ship.id] = Use(
                berth, begin=begin, end=MOORING if stays else None, until_follower=stays
            )
    used = {use.resource for use in uses.values()}
    return with_uses(instance, [Resource(b, capacity) for b in berths if b in used], uses)


def with_pilots(instance: Instance, pilots: int) -> Instance:
    """Every movement takes a pilot, from boarding until it ends."""
    resource = Resource("pilots", whole(pilots, "the number of pilots", 1, MAX_CAPACITY))
    use = Use(resource.id, begin=-BOARDING)
    return with_uses(instance, [resource], {ship.id: use for ship in instance.ships})


def with_channel(instance: Instance, minutes: int, directions: Mapping[str, str]) -> Instance:
    """Any number of ships may follow each other through it, and none may meet.

    `directions` has "in" or "out" for each movement that passes. The passage is the seaward part
    of the movement. One that is longer than the movement goes on at sea, without tugs.
    """
    minutes = whole(minutes, "the minutes of the channel", 1, MAX_CHANNEL)
    uses = {}
    for ship, need in zip(instance.ships, instance.needs, strict=True):
        if way := directions.get(ship.id):
            begin = (min if way == "in" else max)(0, need.duration - minutes)
            uses[ship.id] = Use("channel", begin=begin, end=begin + minutes, direction=way)
    return with_uses(instance, [Resource("channel", len(instance.ships))], uses)


def with_uses(
    instance: Instance, resources: Iterable[Resource], uses: Mapping[str, Use]
) -> Instance:
    """The instance with more resources, and one more use for each movement that `uses` names."""
    resources = tuple(resources)
    if both := {each.id for each in resources} & {each.id for each in instance.resources}:
        raise InputError(f"the port has a resource called {min(both)!r} already")
    ships = (replace(s, uses=(*s.uses, uses[s.id])) if s.id in uses else s for s in instance.ships)
    return replace(instance, ships=tuple(ships), resources=instance.resources + resources)
