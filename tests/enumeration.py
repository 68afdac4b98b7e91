"""Every schedule of a tiny instance. It uses the checker, and no solver's code."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import pairwise, permutations, product
from typing import NamedTuple

from models.problem.checker import check_schedule, checked_terms, resource_uses
from models.problem.decimals import plain
from models.problem.objectives import as_objective
from tests.support import feasible_teams
from workbench import Job


class Spent(NamedTuple):
    """What a part of a schedule has come to. None of it can fall as more is added."""

    makespan: int = 0
    waiting: int = 0
    delay: int = 0
    fuel: int = 0
    tugs: int = 0
    tardiness: int = 0

    def value(self, objective):
        return sum(w * term for w, term in zip(objective.weights, self, strict=True) if w)


class TugState(NamedTuple):
    free: int
    place: str | None
    shift: int
    has_worked: bool  # in this shift


def _exact(rate):
    return rate if isinstance(rate, int) else Fraction(str(rate))


def every_schedule(instance, is_hopeless=lambda spent: False):
    """Each with what it comes to. Among them is a best one for every sum of terms."""
    for schedule, spent in _every_route(instance, is_hopeless):
        if instance.resources:
            yield from _within_resources(instance, schedule, is_hopeless)
        else:
            yield schedule, spent


def _within_resources(instance, schedule, is_hopeless):
    """Every way to delay a schedule's jobs until no two uses clash, on the same routes.

    Of uses that cannot all overlap, some one must end before another begins. Each such order is
    tried, and kept. A use that meets a closure must begin after it.
    """
    ships, jobs = {s.id: s for s in instance.ships}, {job.ship: job for job in schedule}
    follower, row = {s.after: s.id for s in instance.ships}, instance.places.index
    lags = [(s.after, s.id, _length(jobs[s.after]) + s.stay) for s in ships.values() if s.after]
    for tug in instance.tugs:
        for a, b in pairwise(job for job in schedule if tug.id in job.tugs):
            is_one_shift = not any(a.start < begin <= b.start for begin, _ in tug.shifts[1:])
            here, there = ships[a.ship].destination, ships[b.ship].origin
            leg = instance.sailing[row(here)][row(there)] if here and is_one_shift else 0
            lags.append((a.ship, b.ship, _length(a) + leg))

    def extend(starts, lags):
        for _ in range(len(starts) + 1):
            if not (late := [(b, starts[a] + x) for a, b, x in lags if starts[a] + x > starts[b]]):
                break
            starts = starts | dict(sorted(late))
        else:
            return  # the orders run in a cycle
        timed = tuple(
            replace(j, start=starts[j.ship], end=starts[j.ship] + _length(j)) for j in schedule
        )
        broken, spent = check_schedule(instance, timed), Spent(**checked_terms(instance, timed))
        if is_hopeless(spent) or any(each.resource is None for each in broken):
            return
        if not broken:
            yield timed, spent
            return
        first, minute = broken[0], broken[0].during[0]
        resource = next(each for each in instance.resources if each.id == first.resource)
        met = [x for x in resource_uses(instance, timed)[resource] if x.begin <= minute < x.end]
        if first.rule == "closed":
            reopens = next(end for begin, end in resource.closed if begin <= minute < end)
            yield from extend(starts | {met[0].ship: reopens - met[0].use.begin}, lags)
            return
        for a, b in permutations(met, 2):
            last = follower[a.ship] if a.use.until_follower else a.ship
            yield from extend(starts, [*lags, (last, b.ship, a.end - starts[last] - b.use.begin)])

    yield from extend({job.ship: job.start for job in schedule}, lags)


def _length(job):
    return job.end - job.start


def _every_route(instance, is_hopeless):
    """Over every order and every team, larger ones too, each movement as early as it can be."""
    ships, tugs = instance.ships, instance.tugs
    row = {name: p for p, name in enumerate(instance.places)}
    teams = [
        [
            team
            for team in feasible_teams(instance, j)
            if all(tugs[i].id in (ship.allowed_tugs or [tugs[i].id]) for i in team)
        ]
        for j, ship in enumerate(ships)
    ]

    def leg(here, there):
        return instance.sailing[row[here]][row[there]] if here and there else 0

    def rate(ship):
        if ship.after:
            return rate(next(each for each in ships if each.id == ship.after))
        return 1 if ship.waiting_cost is None else _exact(ship.waiting_cost)

    def way_home(i, state):
        """Its fuel; or None if the tug would be late. A shift with no work costs nothing."""
        if not state.has_worked:
            return 0
        minutes, end = leg(state.place, tugs[i].base), tugs[i].roster[state.shift][1]
        return None if end is not None and state.free + minutes > end else sailing[i] * minutes

    def options(i, state):
        """The tug as it is, or setting out on a later shift; each with the fuel to get there."""
        yield state, 0
        if (fuel := way_home(i, state)) is not None:
            for shift in range(state.shift + 1, len(tugs[i].roster)):
                yield TugState(tugs[i].roster[shift][0], tugs[i].base, shift, False), fuel

    def extend(jobs, states, spent, last):
        if len(jobs) == len(ships):
            fuel = [way_home(i, state) for i, state in enumerate(states)]
            if None not in fuel:
                spent = spent._replace(fuel=spent.fuel + sum(fuel))
                if not is_hopeless(spent):
                    yield tuple(jobs.values()), spent
        choices = [list(options(i, state)) for i, state in enumerate(states)]
        for j, ship in enumerate(ships):
            if ship.id in jobs or (ship.after and ship.after not in jobs):
                continue
            ready = max(ship.arrival, jobs[ship.after].end + ship.stay if ship.after else 0)
            crews = (
                (team, crew) for team in teams[j] for crew in product(*(choices[i] for i in team))
            )
            for team, crew in crews:
                legs = [leg(state.place, ship.origin) for state, _ in crew]
                start = max(
                    ready, *(state.free + x for (state, _), x in zip(crew, legs, strict=True))
                )
                is_late = ship.latest_start is not None and start > ship.latest_start
                if is_late or (start, j) < last:  # in order of start, so that each comes once
                    continue
                duration, moved, fuel = instance.needs[j].duration, list(states), 0
                for i, (state, paid), minutes in zip(team, crew, legs, strict=True):
                    moved[i] = TugState(start + duration, ship.destination, state.shift, True)
                    fuel += paid + sailing[i] * minutes + working[i] * duration
                more = Spent(
                    max(spent.makespan, start + duration - instance.first_arrival),
                    spent.waiting + start - ready,
                    spent.delay + rates[j] * (start - ready),
                    spent.fuel + fuel,
                    spent.tugs + sum(not states[i].has_worked for i in team),
                    spent.tardiness + (0 if ship.due is None else max(0, start - ship.due)),
                )
                if not is_hopeless(more):
                    job = Job(ship.id, tuple(tugs[i].id for i in team), start, start + duration)
                    yield from extend(jobs | {ship.id: job}, moved, more, (start, j))

    rates = [rate(ship) for ship in ships]
    sailing, working = (
        [_exact(t.sailing_cost) for t in tugs],
        [_exact(t.working_cost) for t in tugs],
    )
    begins = [-(10**6) if t.roster[0][0] is None else t.roster[0][0] for t in tugs]
    states = [TugState(x, t.at or t.base, 0, False) for x, t in zip(begins, tugs, strict=True)]
    yield from extend({}, states, Spent(), (-1, 0))


@cache
def true_front(instance, objectives):
    """By rising first value. Empty where there is no schedule."""
    (first, second), kept = map(as_objective, objectives), []

    def is_covered(spent):
        x, y = spent.value(first), spent.value(second)
        return any(a <= x and b <= y for a, b in kept)

    for _, spent in every_schedule(instance, is_covered):
        x, y = spent.value(first), spent.value(second)
        kept = [(x, y), *((a, b) for a, b in kept if a < x or b < y)]
    return [(plain(x), plain(y)) for x, y in sorted(kept)]


def false_claims(front, truth):
    """What a front says, and the true one shows to be wrong."""
    faults = [f"{p.values} is proven" for p in front.points if p.proven and p.values not in truth]
    if front.complete and front.values != truth:
        faults.append(f"{front.values} is {front.status}")
    for (a, b), least in front.bounds:
        if any(a * _exact(x) + b * _exact(y) < least for x, y in truth):
            faults.append(f"{least} is a bound at weights {a} and {b}")
    return faults


@cache
def optimum(instance, objective):
    """None where there is no schedule."""
    best, value, goal = None, math.inf, as_objective(objective)

    def is_no_better(spent):
        return spent.value(goal) >= value

    for schedule, spent in every_schedule(instance, is_no_better):
        best, value = schedule, spent.value(goal)
    if best is None:
        return None
    assert not check_schedule(instance, best)
    assert goal.of_terms(checked_terms(instance, best)) == plain(value)
    return plain(value)
