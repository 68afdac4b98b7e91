"""Every schedule of a tiny instance. It uses the checker, and no solver's code."""

import math
from functools import cache
from typing import NamedTuple

from models.problem.checker import check_figures, check_schedule
from tests.support import feasible_teams
from workbench import Job


class Spent(NamedTuple):
    """What a part of a schedule has come to. None of it can fall as more is added."""

    makespan: int = 0
    waiting: int = 0
    delay: int = 0
    fuel: int = 0

    @property
    def cost(self):
        return self.fuel + self.delay


def every_schedule(instance, is_hopeless=lambda spent: False):
    """Over every order and every team, larger ones too, each movement as early as it can be."""
    ships, tugs = instance.ships, instance.tugs
    row = {name: p for p, name in enumerate(instance.places)}
    teams = [feasible_teams(instance, j) for j in range(len(ships))]

    def leg(here, there):
        return instance.sailing[row[here]][row[there]] if here and there else 0

    def rate(ship):
        if ship.after:
            return rate(next(each for each in ships if each.id == ship.after))
        return 1 if ship.waiting_cost is None else ship.waiting_cost

    def go_home(jobs, states, spent):
        working = {name for job in jobs.values() for name in job.tugs}
        for tug, (free, at) in zip(tugs, states, strict=True):
            if tug.id in working:
                if (
                    tug.available_until is not None
                    and free + leg(at, tug.base) > tug.available_until
                ):
                    return
                spent = spent._replace(fuel=spent.fuel + tug.sailing_cost * leg(at, tug.base))
        if not is_hopeless(spent):
            yield tuple(jobs.values()), spent

    def extend(jobs, states, spent, last):
        if len(jobs) == len(ships):
            yield from go_home(jobs, states, spent)
        for j, ship in enumerate(ships):
            if ship.id in jobs or (ship.after and ship.after not in jobs):
                continue
            ready = max(ship.arrival, jobs[ship.after].end + ship.stay if ship.after else 0)
            legs, duration = [leg(at, ship.origin) for _, at in states], instance.needs[j].duration
            for team in teams[j]:
                start = max(ready, *(states[i][0] + legs[i] for i in team))
                is_late = ship.latest_start is not None and start > ship.latest_start
                if is_late or (start, j) < last:  # in order of start, so that each comes once
                    continue
                end = start + duration
                fuel = (
                    tugs[i].sailing_cost * legs[i] + tugs[i].working_cost * duration for i in team
                )
                more = Spent(
                    max(spent.makespan, end - instance.first_arrival),
                    spent.waiting + start - ready,
                    spent.delay + rates[j] * (start - ready),
                    spent.fuel + sum(fuel),
                )
                if not is_hopeless(more):
                    job = Job(ship.id, tuple(tugs[i].id for i in team), start, end)
                    moved = [
                        (end, ship.destination) if i in team else s for i, s in enumerate(states)
                    ]
                    yield from extend(jobs | {ship.id: job}, moved, more, (start, j))

    rates = [rate(ship) for ship in ships]
    states = [(-(10**6) if t.available_from is None else t.available_from, t.base) for t in tugs]
    yield from extend({}, states, Spent(), (-1, 0))


@cache
def optimum(instance, objective):
    """None where there is no schedule."""
    best, value = None, math.inf

    def is_no_better(spent):
        return getattr(spent, objective) >= value

    for schedule, spent in every_schedule(instance, is_no_better):
        best, value = schedule, getattr(spent, objective)
    if best is None:
        return None
    assert not check_schedule(instance, best)
    assert not check_figures(instance, best, {"objective": objective, "value": value})
    return value
