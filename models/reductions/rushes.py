"""The rushes of a long busy period: the ships that arrive around those that wait.

Leaving ships out never harms the others, so bounds on the waiting of disjoint sets of ships add up.
"""

from bisect import bisect_left, bisect_right

from models.problem.instance import Instance
from models.problem.schedule import Schedule
from models.reductions.parts import with_powers


def rushes(instance: Instance, schedule: Schedule, most_ships: int) -> list[Instance]:
    """Each reaches back far enough to hold the ships that keep the tugs from those that wait."""
    ships = [instance.ships[j] for j in instance.arrival_order]
    arrivals, start = [ship.arrival for ship in ships], {job.ship: job.start for job in schedule}
    longest = max(need.duration for need in instance.needs)
    spans: list[list[int]] = []
    for ship in (ship for ship in ships if start[ship.id] > ship.arrival):
        first = bisect_left(arrivals, ship.arrival - longest)
        last = bisect_right(arrivals, start[ship.id] + longest // 3)
        if spans and first < spans[-1][1]:
            spans[-1][1] = max(spans[-1][1], last)
        else:
            spans.append([first, last])
    return [
        instance.part(ships[at : min(last, at + most_ships)])
        for first, last in spans
        for at in range(first, last, most_ships)
    ]


def with_equal_tugs(instance: Instance) -> Instance:
    """Every tug as strong as the strongest, which keeps every schedule feasible."""
    power = max(tug.horsepower for tug in instance.tugs)
    return with_powers(instance, [power] * len(instance.tugs))
