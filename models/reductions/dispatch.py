"""First come, first served: the plain schedule from which every search and model can start."""

import heapq
from bisect import bisect_left

from models.problem.harbour import NONE, Harbour
from models.problem.instance import Instance
from models.problem.rules import ShipClass
from models.problem.schedule import Schedule


def first_come_first_served(instance: Instance) -> Schedule:
    """For the paper's problem, which has no window to miss."""
    schedule = first_ready_first_served(Harbour(instance))
    assert schedule is not None
    return schedule


def first_ready_first_served(harbour: Harbour) -> Schedule | None:
    """Serve movements as they become ready, each as early as a team can be there.

    It takes only tugs that could then be back within their shifts. None if it misses a window.
    """
    tugs = harbour.instance.tugs
    weakest_first = sorted(harbour.fleet, key=lambda i: tugs[i].horsepower)
    power = [tug.horsepower for tug in tugs]
    free_at, place = harbour.available_from.copy(), harbour.base.copy()
    queue = [(harbour.arrival[j], j) for j in harbour.order if harbour.predecessor[j] == NONE]
    starts, order = harbour.arrival.copy(), []
    teams: list[list[int]] = [[] for _ in starts]
    while queue:
        ready, j = heapq.heappop(queue)
        need = harbour.instance.needs[j]
        first = [
            max(ready, free_at[i] + harbour.sailing[place[i]][harbour.origin[j]])
            for i in harbour.fleet
        ]
        last = [
            harbour.available_until[i] - harbour.homeward(j, i) - need.duration
            for i in harbour.fleet
        ]
        for start in sorted(set(first)):
            there = [i for i in weakest_first if first[i] <= start <= last[i]]
            if len(there) >= need.tugs and sum(power[i] for i in there) >= need.horsepower:
                break
        else:
            return None
        if start > harbour.latest_start[j]:
            return None
        teams[j] = lean_team(need, power, there)
        starts[j] = max(first[i] for i in teams[j])
        order.append(j)
        for i in teams[j]:
            free_at[i], place[i] = starts[j] + need.duration, harbour.destination[j]
        if (following := harbour.follower[j]) != NONE:
            heapq.heappush(queue, (harbour.ready(following, starts), following))
    return harbour.timetable(teams, order)


def lean_team(need: ShipClass, power: list[int], free: list[int]) -> list[int]:
    """The fewest of the free tugs, each the weakest with which the rest can still suffice."""
    powers = [power[i] for i in free]
    size = need.tugs
    while sum(powers[-size:]) < need.horsepower:
        size += 1
    team, missing = [], need.horsepower
    for others in reversed(range(size)):
        strongest = sum(powers[len(powers) - others :])
        position = bisect_left(powers, missing - strongest)
        missing -= powers.pop(position)
        team.append(free.pop(position))
    return team
