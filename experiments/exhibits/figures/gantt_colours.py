"""A colour for each ship, unlike those of its neighbours."""

from collections.abc import Sequence
from itertools import pairwise

from models.problem.schedule import Schedule

# Paul Tol's light scheme, on which black labels can be read.
_FILLS = ("#77AADD", "#EEDD88", "#EE8866", "#99DDFF", "#44BB99", "#FFAABB", "#BBCC33", "#C9B3E6")


def ship_colours(rows: Sequence[str], jobs: Schedule) -> dict[str, str]:
    """Neighbours are ships in adjacent `rows`, and ships that follow each other on a tug."""
    beside: dict[str, list[str]] = {ship: [] for ship in rows}
    for upper, lower in pairwise(rows):
        beside[upper].append(lower)
        beside[lower].append(upper)
    colours: dict[str, str] = {}
    last_on: dict[str, str] = {}
    by_last_use = list(_FILLS)
    for job in sorted(jobs, key=lambda job: job.start):
        taken = [last_on.get(tug) for tug in job.tugs] + list(map(colours.get, beside[job.ship]))
        colours[job.ship] = colour = min(by_last_use, key=taken.count)
        by_last_use.remove(colour)
        by_last_use.append(colour)
        last_on |= dict.fromkeys(job.tugs, colour)
    return colours
