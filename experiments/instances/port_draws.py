"""What `generate_harbour` draws for a port: a berth plan, tides, due times and allowed tugs."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from experiments.instances.port_rules import MOORING, with_uses
from models.problem.harbour import NONE, Harbour
from models.problem.instance import Instance
from models.problem.members import Tug
from models.problem.resources import Resource, Use

TIDE = 745  # minutes from one low water to the next
LOW_WATER = 120  # minutes
_DEEP_WATER = "deep water"


def with_berth_plan(instance: Instance, berths: Sequence[str], capacity: int) -> Instance:
    """A visit whose berth would be full, if all ran on time, gets the one that has room first."""
    h, ships = Harbour(instance), list(instance.ships)
    leaving: dict[str, list[int]] = {berth: [] for berth in berths}

    def room_from(berth: str) -> int:
        return sorted(leaving[berth])[-capacity] if len(leaving[berth]) >= capacity else 0

    for j in (j for j in h.order if h.predecessor[j] == NONE):
        berth, end = str(ships[j].destination), h.arrival[j] + h.duration[j]
        if room_from(berth) > end - MOORING:
            berth = min(berths, key=room_from)
        ships[j] = replace(ships[j], destination=berth)
        late = max(0, room_from(berth) - (end - MOORING))
        if (k := h.follower[j]) != NONE:
            ships[k], end = replace(ships[k], origin=berth), h.arrival[k] + MOORING
        leaving[berth].append(end + late)
    return replace(instance, ships=tuple(ships))


def with_tides(instance: Instance, share: float, rng: np.random.Generator) -> Instance:
    """The longest visits need deep water throughout each movement, and low water closes it.

    A tide costs a movement at most one low water and its own duration. So the table goes on until
    every schedule without needless waits has ended.
    """
    h = Harbour(instance)
    visits = [ship for ship in instance.ships if ship.after is None]
    visits.sort(key=lambda ship: -(ship.length or 0))
    longest = {ship.id for ship in visits[: max(1, round(share * len(visits)))]}
    deep = [j for j, ship in enumerate(instance.ships) if (ship.after or ship.id) in longest]
    first = int(rng.integers(min(TIDE, max(h.arrival) + 1)))
    last = h.horizon + sum(LOW_WATER + h.duration[j] for j in deep)
    closed = tuple((low, low + LOW_WATER) for low in range(first, last, TIDE))
    if first + LOW_WATER > TIDE:
        closed = ((0, first + LOW_WATER - TIDE), *closed)
    water = Resource(_DEEP_WATER, len(deep), closed)
    return with_uses(instance, [water], [(instance.ships[j].id, Use(water.id)) for j in deep])


def with_longer_tides(instance: Instance, minutes: int) -> list[Resource]:
    """The resources, with the table of `with_tides` carried on for so many more minutes."""
    resources = []
    for each in instance.resources:
        low, end = each.closed[-1] if each.closed else (None, None)
        if minutes and each.id == _DEEP_WATER and low is not None and end == low + LOW_WATER:
            more = ((x, x + LOW_WATER) for x in range(low + TIDE, low + TIDE + minutes, TIDE))
            each = replace(each, closed=(*each.closed, *more))
        resources.append(each)
    return resources


def with_due_times(instance: Instance, share: float, rng: np.random.Generator) -> Instance:
    ships = []
    for ship in instance.ships:
        is_due, slack = rng.random() < share, int(rng.integers(10, 61))
        ships.append(replace(ship, due=ship.arrival + slack) if is_due else ship)
    return replace(instance, ships=tuple(ships))


def with_allowed_tugs(instance: Instance, share: float, rng: np.random.Generator) -> Instance:
    """A visit bars up to a third of the fleet, and keeps a team of tugs that have no shift."""
    h, ships = Harbour(instance), list(instance.ships)
    always = {i for i, tug in enumerate(instance.tugs) if tug.roster == ((None, None),)}
    for j in (j for j in h.movements if h.predecessor[j] == NONE):
        is_limited, candidates = rng.random() < share, rng.permutation(len(h.fleet)).tolist()
        barred: set[int] = set()
        for i in candidates if is_limited else ():
            if len(barred) < max(1, len(h.fleet) // 3) and h.suffices([*always - barred - {i}], j):
                barred.add(i)
        allowed = tuple(tug.id for i, tug in enumerate(instance.tugs) if i not in barred)
        for k in {j, h.follower[j]} - {NONE} if barred else ():
            ships[k] = replace(ships[k], allowed_tugs=allowed)
    return replace(instance, ships=tuple(ships))


def with_fleet(instance: Instance, tugs: Sequence[Tug]) -> Instance:
    """Other tugs. The nth of a horsepower is barred where the instance's nth is, and no other."""
    twin = dict(zip(_ranks(instance.tugs), (tug.id for tug in instance.tugs), strict=True))
    twins = [(tug.id, twin.get(rank)) for tug, rank in zip(tugs, _ranks(tugs), strict=True)]
    ships = [
        replace(s, allowed_tugs=tuple(new for new, old in twins if old in (None, *s.allowed_tugs)))
        if s.allowed_tugs
        else s
        for s in instance.ships
    ]
    return replace(instance, ships=tuple(ships), tugs=tuple(tugs))


def _ranks(tugs: Sequence[Tug]) -> list[tuple[int, int]]:
    ranks, seen = [], Counter[int]()
    for tug in tugs:
        ranks.append((tug.horsepower, seen[tug.horsepower]))
        seen[tug.horsepower] += 1
    return ranks
