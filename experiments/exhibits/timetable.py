"""A schedule by movement and by tug, for tables and Gantt charts. It may break rules."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from operator import attrgetter, itemgetter
from typing import Literal, NamedTuple

from models.problem.checker import Taken, ready_times, resource_uses
from models.problem.decimals import exact, plain
from models.problem.harbour import NEVER, harbour_of
from models.problem.instance import Instance
from models.problem.members import Ship
from models.problem.objectives import as_objective, is_harbour
from models.problem.resources import Resource, Use
from models.problem.schedule import Job, Schedule
from models.problem.terms import Terms, makespan


class Cause(NamedTuple):
    """What a movement waited for: a resource's state, or with None its tugs."""

    resource: str | None = None
    state: Literal["closed", "opposed", "full"] | None = None

    def __str__(self) -> str:
        return "tugs" if self.resource is None else f"{self.resource} ({self.state})"


class MovementRow(NamedTuple):
    """A movement's job. `wait` is its start less its ready time, in minutes.

    `waited_for` is from `causes_of_waits`, and is empty unless the instance has resources.
    `forecast` has the first forecast of its arrival and the true one, if there was a forecast.
    """

    ship: str
    length: float | None
    origin: str | None
    destination: str | None
    ready: int
    latest_start: int | None
    start: int
    end: int
    wait: int
    cost_of_waiting: float
    tugs: tuple[str, ...]
    due: int | None
    waited_for: Sequence[Cause]
    forecast: tuple[int, ...] = ()

    @property
    def why(self) -> str:
        """What it waited for, for a table."""
        return " + ".join(map(str, self.waited_for)) or ("held back" if self.wait else "")


class Stretch(NamedTuple):
    """A part of a tug's day. `ship` is the movement that it is for; None on the way home."""

    activity: Literal["sailing", "waiting", "serving"]
    start: int
    end: int
    ship: str | None


class TugRow(NamedTuple):
    """A tug's totals over all its shifts. `utilisation` is the share of the makespan spent serving.

    It first sets out at `leaves`, and is last back at `returns`; both are None if it has no work.
    Its time at the base between two shifts counts in no activity.
    """

    tug: str
    horsepower: int
    base: str | None
    ships: int
    leaves: int | None
    returns: int | None
    sailing: int
    waiting: int
    serving: int
    utilisation: float
    cost_of_sailing: float
    cost_of_working: float


def shown_as_harbour(instance: Instance, objective: str) -> bool:
    """Whether to show places, sailing and costs. Places count even with no sailing times."""
    return is_harbour(instance, as_objective(objective)) or bool(instance.places)


def shown_terms(instance: Instance) -> list[str]:
    """The terms that a table for people has. Without due times, tardiness is always 0."""
    has_due = "due times" in instance.features
    return [name for name in Terms._fields if has_due or name != "tardiness"]


def movement_rows(instance: Instance, schedule: Schedule) -> list[MovementRow]:
    """A row per job, by ready time. One that starts before it is ready has waited 0 minutes."""
    harbour, ready_at = harbour_of(instance), ready_times(instance, schedule)
    causes = causes_of_waits(instance, schedule) if instance.resources else {}
    rows = []
    for job in sorted(schedule, key=lambda job: harbour.index[job.ship]):
        ship = instance.ships[j := harbour.index[job.ship]]
        ready = ready_at[ship.id]
        what = ship.id, ship.length, ship.origin, ship.destination
        when, wait = (ready, ship.latest_start, job.start, job.end), max(0, job.start - ready)
        cost, why = _cost(harbour.waiting_cost[j], wait), causes.get(ship.id, ())
        forecast = (ship.forecasts[0][1], ship.arrival) if ship.forecasts else ()
        rows.append(MovementRow(*what, *when, wait, cost, job.tugs, ship.due, why, forecast))
    return sorted(rows, key=lambda row: row.ready)


def causes_of_waits(instance: Instance, schedule: Schedule) -> dict[str, list[Cause]]:
    """For each movement that waits: what began the wait and what ended it, tugs last.

    The first are the resources that other ships fill, or that are closed, when it is ready. The
    second are all that forbid a start one minute sooner, with the teams and the other starts as
    they are. With no cause, the schedule holds the movement back.
    """
    harbour, ready = harbour_of(instance), ready_times(instance, schedule)
    causes: dict[str, list[Cause]] = {j.ship: [] for j in schedule if j.start > ready[j.ship]}
    wanted: dict[str, list[tuple[Ship, Use, int, bool]]] = defaultdict(list)
    for job in (job for job in schedule if job.ship in causes):
        for use in (ship := instance.ships[harbour.index[job.ship]]).uses:
            wanted[use.resource].append((ship, use, ready[job.ship] + use.begin, True))
            wanted[use.resource].append((ship, use, job.start + use.begin - 1, False))
    for resource, taken in resource_uses(instance, schedule).items():
        for name, cause in _refusals(resource, taken, wanted[resource.id]):
            causes[name].append(cause)
    for shift, jobs, legs in _routes(instance, schedule):
        free = [harbour.shifts[shift].begin, *(job.end for job in jobs)]
        for job, since, leg in zip(jobs, free, legs, strict=False):
            if job.ship in causes and since + leg >= job.start:
                causes[job.ship].append(Cause())
    return {name: list(dict.fromkeys(found)) for name, found in causes.items()}


def _refusals(
    resource: Resource, taken: Sequence[Taken], wanted: Iterable[tuple[Ship, Use, int, bool]]
) -> Iterator[tuple[str, Cause]]:
    """Each use that is `wanted` comes with the minute at which it would begin."""
    closures, longest = resource.closures, max((x.end - x.begin for x in taken), default=0)
    for ship, use, minute, is_when_ready in wanted:
        first, last = (
            bisect_right(taken, at, key=attrgetter("begin"))
            for at in (minute - longest, minute + 1)
        )
        others = (x for x in taken[first:last] if x.ship != ship.id or x.use is not use)
        if is_when_ready:  # its own uses would then lie elsewhere
            others = (x for x in others if x.ship not in (ship.id, ship.after))
        met = [x.use for x in others if _covers(x, minute, ship)]
        closure = bisect_right(closures, minute, key=itemgetter(1))
        if closure < len(closures) and closures[closure][0] <= minute:
            yield ship.id, Cause(resource.id, "closed")
        elif use.direction and any(x.direction not in (None, use.direction) for x in met):
            yield ship.id, Cause(resource.id, "opposed")
        elif use.amount + sum(x.amount for x in met) > resource.capacity:
            yield ship.id, Cause(resource.id, "full")


def _covers(taken: Taken, minute: int, sooner: Ship) -> bool:
    """Whether a use has this minute, once the movement `sooner` starts a minute earlier."""
    ends_with = sooner.after if taken.use.until_follower else sooner.id
    return taken.begin - (taken.ship == sooner.id) <= minute < taken.end - (taken.ship == ends_with)


def movement_numbers(instance: Instance) -> dict[str, int]:
    """Each movement's place in the order of arrival, which is the same in every schedule."""
    return {instance.ships[j].id: k for k, j in enumerate(instance.arrival_order, start=1)}


def tug_days(instance: Instance, schedule: Schedule) -> list[list[Stretch]]:
    """Each tug's sailing, waiting and serving in all its shifts, in the order of the fleet.

    A tug sets out just in time for a shift's first movement. After each movement it sails on at
    once, and then waits. Where a schedule leaves it no time for that, its stretches overlap.
    """
    harbour = harbour_of(instance)
    days: list[list[Stretch]] = [[] for _ in harbour.fleet]
    for shift, jobs, legs in _routes(instance, schedule):
        days[harbour.shifts[shift].tug] += [x for x in _stretches(jobs, legs) if x.end > x.start]
    return days


def _routes(instance: Instance, schedule: Schedule) -> Iterator[tuple[int, list[Job], list[int]]]:
    """Each shift with work: its jobs in order, and the minutes of sailing to each and then home."""
    harbour = harbour_of(instance)
    work = [
        (harbour.shift_at(harbour.tug_index[tug], job.start), job)
        for job in schedule
        for tug in job.tugs
    ]
    work.sort(key=lambda each: (each[0], each[1].start))
    for shift, group in groupby(work, key=lambda each: each[0]):
        jobs = [job for _, job in group]
        yield shift, jobs, harbour.legs(shift, [harbour.index[job.ship] for job in jobs])


def _stretches(jobs: Sequence[Job], legs: Sequence[int]) -> Iterator[Stretch]:
    free = jobs[0].start - legs[0]
    for job, leg in zip(jobs, legs[:-1], strict=True):
        yield Stretch("sailing", free, free + leg, job.ship)
        yield Stretch("waiting", free + leg, job.start, job.ship)
        yield Stretch("serving", job.start, job.end, job.ship)
        free = max(free, job.end)
    yield Stretch("sailing", free, free + legs[-1], None)


def off_duty(instance: Instance) -> list[list[tuple[int, int]]]:
    """For each tug, the intervals before, between and after its shifts. `NEVER` is no limit."""
    harbour, found = harbour_of(instance), []
    for own in harbour.shifts_of:
        shifts = [harbour.shifts[s] for s in own]
        ends, begins = [-NEVER, *(s.end for s in shifts)], [*(s.begin for s in shifts), NEVER]
        found.append([(a, b) for a, b in zip(ends, begins, strict=True) if b > max(a, 0)])
    return found


def tug_rows(instance: Instance, schedule: Schedule) -> list[TugRow]:
    """A row per tug, in the order of the fleet."""
    span, rows = max(1, makespan(instance, schedule)), []
    for tug, day in zip(instance.tugs, tug_days(instance, schedule), strict=True):
        minutes: Counter[str] = Counter()
        for stretch in day:
            minutes[stretch.activity] += stretch.end - stretch.start
        rows.append(
            TugRow(
                tug=tug.id,
                horsepower=tug.horsepower,
                base=tug.base,
                ships=sum(stretch.activity == "serving" for stretch in day),
                leaves=day[0].start if day else None,
                returns=day[-1].end if day else None,
                sailing=minutes["sailing"],
                waiting=minutes["waiting"],
                serving=minutes["serving"],
                utilisation=minutes["serving"] / span,
                cost_of_sailing=_cost(tug.sailing_cost, minutes["sailing"]),
                cost_of_working=_cost(tug.working_cost, minutes["serving"]),
            )
        )
    return rows


def _cost(rate: float, minutes: int) -> float:
    return plain(exact(rate) * minutes)
