"""First come, first served: the plain schedule from which every search and model can start."""

from bisect import bisect_left

from models.problem.instance import Instance
from models.problem.rules import ShipClass
from models.problem.schedule import Job, Schedule


def first_come_first_served(instance: Instance) -> Schedule:
    """Serve ships in arrival order, each as early as any team is free, by a small and weak team."""
    tugs = sorted(range(len(instance.tugs)), key=lambda i: instance.tugs[i].horsepower)
    power = [instance.tugs[i].horsepower for i in tugs]
    free_at = [0] * len(tugs)
    jobs = []
    for j in instance.arrival_order:
        ship, need = instance.ships[j], instance.needs[j]
        start = max(ship.arrival, _earliest_team(need, power, free_at))
        team = lean_team(need, power, [i for i, free in enumerate(free_at) if free <= start])
        for i in team:
            free_at[i] = start + need.duration
        names = tuple(instance.tugs[i].id for i in sorted(tugs[i] for i in team))
        jobs.append(Job(ship.id, names, start, start + need.duration))
    return tuple(jobs)


def _earliest_team(need: ShipClass, power: list[int], free_at: list[int]) -> int:
    total = 0
    for size, i in enumerate(sorted(range(len(power)), key=free_at.__getitem__), start=1):
        total += power[i]
        if size >= need.tugs and total >= need.horsepower:
            break
    return free_at[i]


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
