"""A colour for each ship's chain of movements, unlike those of its neighbours."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

from models.problem.instance import Instance
from models.problem.schedule import Schedule

# Paul Tol's light scheme, on which black labels can be read.
_FILLS = ("#77AADD", "#EEDD88", "#EE8866", "#99DDFF", "#44BB99", "#FFAABB", "#BBCC33", "#C9B3E6")
_SPARES = ("#C9A27E", "#CCEECC", "#E07BC0", "#FFFFFF")  # for a ship with all those around it


def first_movements(instance: Instance) -> dict[str, str]:
    """For each movement that follows another, the first of its chain."""
    first = {ship.id: ship.after for ship in instance.ships if ship.after is not None}
    for movement in first:
        while first[movement] in first:
            first[movement] = first[first[movement]]
    return first


def ship_colours(
    rows: Sequence[str], jobs: Schedule, firsts: Mapping[str, str] | None = None
) -> dict[str, str]:
    """Neighbours are ships in adjacent `rows`, and ships that follow each other on a tug."""
    ship_of = {movement: (firsts or {}).get(movement, movement) for movement in rows}
    in_order = sorted(jobs, key=lambda job: job.start)
    routes: dict[str, list[str]] = defaultdict(list)
    for job in in_order:
        for tug in job.tugs:
            routes[tug].append(job.ship)
    beside: dict[str, list[str]] = defaultdict(list)
    for line in (rows, *routes.values()):
        for one, other in pairwise(ship_of[movement] for movement in line):
            beside[one].append(other)
            beside[other].append(one)
    colours: dict[str, str] = {}
    by_last_use = list(_FILLS)
    for ship in (ship_of[job.ship] for job in in_order):
        if ship not in colours:
            taken = Counter(map(colours.get, beside[ship]))
            colours[ship] = min((*by_last_use, *_SPARES), key=taken.__getitem__)
        if colours[ship] in by_last_use:
            by_last_use.remove(colours[ship])
            by_last_use.append(colours[ship])
    return {movement: colours[ship] for movement, ship in ship_of.items()}
