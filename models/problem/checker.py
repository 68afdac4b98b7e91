"""The independent checker. It shares no code with any solver, not even the reading of the rules."""

import math
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import KW_ONLY, asdict, dataclass, replace
from fractions import Fraction
from itertools import accumulate, groupby, islice
from typing import Any, NamedTuple

from models.problem.instance import Instance
from models.problem.members import Ship, Tug
from models.problem.resources import Resource, Use
from models.problem.rules import ShipClass
from models.problem.schedule import Job, Schedule


@dataclass(frozen=True, slots=True)
class Violation:
    """A broken rule: its short name, and a sentence that says where and by how much.

    `ship` is the one at fault, and `other` the ship in its way. `during` has the minutes of its
    job, or those in which a `resource`'s rule is broken. `amount` is in tugs or in horsepower for
    a team's rules, and otherwise in minutes. For `duration` it is below 0 where the job is too
    short. What does not apply is None.
    """

    rule: str
    message: str
    _: KW_ONLY
    ship: str | None = None
    tug: str | None = None
    amount: float | None = None
    other: str | None = None
    resource: str | None = None
    during: tuple[int, int] = (0, 0)

    def __str__(self) -> str:
        return f"{self.rule}: {self.message}"

    def to_dict(self) -> dict[str, Any]:
        """As `tugbench check --json` prints it."""
        return {name: x for name, x in asdict(self).items() if name != "during"}


def check_schedule(instance: Instance, schedule: Schedule) -> list[Violation]:
    """Every rule that the schedule breaks; empty where it is feasible."""
    ships = {ship.id: ship for ship in instance.ships}
    power = {tug.id: tug.horsepower for tug in instance.tugs}
    ends = {job.ship: job.end for job in schedule}
    found = list(_coverage(ships, schedule))
    for job in schedule:
        if job.ship in ships:
            need = _need(instance, ships[job.ship])
            found.extend(_times(instance, job, ships[job.ship], need, ends))
            found.extend(_team(job, ships[job.ship], power, need))
    found.extend(_overlaps(instance, schedule))
    if instance.places or "shifts" in instance.features:
        found.extend(_voyages(instance, schedule))
    for resource, taken in resource_uses(instance, schedule).items():
        found.extend(_closures(instance, resource, taken))
        found.extend(_loads(instance, resource, taken))
    return found


class Taken(NamedTuple):
    """A use of a resource in a schedule, from one minute up to another."""

    begin: int
    end: int
    ship: str
    use: Use


def resource_uses(instance: Instance, schedule: Schedule) -> dict[Resource, list[Taken]]:
    """Each resource's uses, in order of time. A hold whose follower is not served has none."""
    if not instance.resources:
        return {}
    jobs = {job.ship: job for job in schedule}
    followers = {ship.after: ship for ship in instance.ships}
    taken: dict[str, list[Taken]] = {resource.id: [] for resource in instance.resources}
    for ship in (ship for ship in instance.ships if ship.id in jobs):
        for use in ship.uses:
            if last := jobs.get(followers[ship.id].id if use.until_follower else ship.id):
                begin = jobs[ship.id].start + use.begin
                end = last.end if use.end is None else last.start + use.end
                taken[use.resource] += [Taken(begin, end, ship.id, use)] * (begin < end)
    return {r: sorted(taken[r.id], key=lambda each: each[:2]) for r in instance.resources}


def measured_violations(instance: Instance, schedule: Schedule) -> list[Violation]:
    """Those that have an amount, in order of start. These can be marked and counted."""
    found = (each for each in check_schedule(instance, schedule) if each.amount is not None)
    return sorted(found, key=lambda each: each.during[0])


def known_part(instance: Instance, schedule: Schedule) -> Schedule:
    """Without the ships and tugs that the instance lacks, and with no tug twice in a team."""
    ships, fleet = {ship.id for ship in instance.ships}, {tug.id for tug in instance.tugs}
    return tuple(
        replace(job, tugs=tuple(dict.fromkeys(tug for tug in job.tugs if tug in fleet)))
        for job in schedule
        if job.ship in ships
    )


def ready_times(instance: Instance, schedule: Schedule) -> dict[str, int]:
    """By ship: its arrival, or the end of its stay after the movement before it, if later."""
    ends = {job.ship: job.end for job in schedule}
    return {ship.id: _ready(ship, ends) for ship in instance.ships}


def checked_terms(instance: Instance, schedule: Schedule) -> dict[str, Any]:
    """The terms of a schedule that serves every ship. Those with rates are exact fractions.

    No broken rule makes one negative, so that a port's log has terms too. A start before the ship
    is ready is a wait of 0, and the makespan then runs from that start if it is the first event.
    A tug sails between its jobs in order of start, whether or not it has the time.
    """
    ready = ready_times(instance, schedule)
    waits = {job.ship: max(0, job.start - ready[job.ship]) for job in schedule}
    due = {ship.id: ship.due for ship in instance.ships if ship.due is not None}
    first = min(min(s.arrival for s in instance.ships), min(job.start for job in schedule))
    return {
        "makespan": max(job.end for job in schedule) - first,
        "waiting": sum(waits.values()),
        "delay": _delay(instance, waits),
        "fuel": _fuel(instance, schedule),
        "tugs": len({tug for job in schedule for tug in job.tugs}),
        "tardiness": sum(max(0, job.start - due[job.ship]) for job in schedule if job.ship in due),
    }


def why_no_terms(instance: Instance, schedule: Schedule) -> str | None:
    """The first reason that a schedule has no terms, as a clause; None if it has them."""
    for each in check_schedule(instance, schedule):
        if each.rule in ("missing-ship", "unknown-ship", "repeated-ship", "unknown-tug"):
            return each.message
    backwards = (job.ship for job in schedule if job.end < job.start)
    return next((f"ship {name} ends before it starts" for name in backwards), None)


def check_figures(
    instance: Instance,
    schedule: Schedule,
    stated: Mapping[str, Any],
    value_of: Callable[[Mapping[str, Any]], float | None] | None = None,
) -> list[Violation]:
    """Where the figures of a result (as in its JSON) disagree with its feasible schedule.

    `value_of` gives the objective's value from the terms, or None where that cannot be known.
    Without it, the objective is one term, or the cost.
    """
    terms = checked_terms(instance, schedule)
    named = terms | {"cost": terms["fuel"] + terms["delay"]}
    value = value_of(terms) if value_of else _plain(named[stated.get("objective", "makespan")])
    actual = {"makespan": terms["makespan"], "total_waiting": terms["waiting"], "value": value}
    given = [(name, stated.get(name), figure) for name, figure in actual.items()]
    for name, term in terms.items():
        given.append((f"the term {name}", (stated.get("terms") or {}).get(name), _plain(term)))
    found = [
        Violation("figures", f"{name} is given as {said}, and the schedule has {figure}")
        for name, said, figure in given
        if figure is not None and said not in (None, figure)
    ]
    if value is None and (value := stated.get("value")) is None:
        return found
    bound = stated.get("lower_bound")
    if bound is not None and bound > value:
        found.append(Violation("bound", f"the lower bound {bound} is above the value {value}"))
    elif stated.get("status") == "optimal" and bound != value:
        found.append(Violation("status", f"called optimal with bound {bound} and value {value}"))
    return found


def _plain(exact: Fraction) -> float:
    return int(exact) if exact % 1 == 0 else float(exact)


def _need(instance: Instance, ship: Ship) -> ShipClass:
    if ship.length is None or ship.duration is not None:
        return ShipClass(ship.horsepower or 0, ship.tugs or 0, ship.duration or 0)
    for row in instance.rules.classes:
        too_long = (row.max_length is not None and ship.length > row.max_length) or (
            row.below_length is not None and ship.length >= row.below_length
        )
        if not too_long:
            return row
    raise AssertionError("an instance has a row for every ship")


def _ready(ship: Ship, ends: Mapping[str, int]) -> int:
    if ship.after is None or ship.after not in ends:
        return ship.arrival
    return max(ship.arrival, ends[ship.after] + ship.stay)


def _fault(rule: str, job: Job, amount: float | None, message: str, **more: Any) -> Violation:
    return Violation(
        rule, message, ship=job.ship, amount=amount, during=(job.start, job.end), **more
    )


def _minutes(count: float) -> str:
    return f"{round(count, 6)} minute{'' if count == 1 else 's'}"


def _at(instance: Instance, minute: int) -> str:
    try:
        return instance.clock_text(minute) if instance.epoch else f"minute {minute}"
    except OverflowError:
        return f"minute {minute}"


def _coverage(ships: Mapping[str, Ship], schedule: Schedule) -> Iterator[Violation]:
    served = Counter(job.ship for job in schedule)
    for name, times in served.items():
        if name not in ships:
            yield Violation("unknown-ship", f"ship {name!r} is not in the instance", ship=name)
        elif times > 1:
            yield Violation("repeated-ship", f"ship {name!r} is served {times} times", ship=name)
    for name in ships:
        if name not in served:
            yield Violation("missing-ship", f"ship {name!r} is never served", ship=name)


def _times(
    instance: Instance, job: Job, ship: Ship, need: ShipClass, ends: Mapping[str, int]
) -> Iterator[Violation]:
    start, name = job.start, job.ship
    if start % 1 or job.end % 1:
        yield _fault("whole-minutes", job, None, f"ship {name} runs from {start} to {job.end}")
    if start < ship.arrival:
        ready = _ready(ship, ends)
        message = (
            f"ship {name} starts {_minutes(ready - start)} before it is ready: "
            f"at {_at(instance, start)}, and it is ready at {_at(instance, ready)}"
        )
        yield _fault("arrival", job, ship.arrival - start, message)
    if ship.latest_start is not None and (late := start - ship.latest_start) > 0:
        message = (
            f"ship {name} starts {_minutes(late)} too late: at {_at(instance, start)}, "
            f"and it must start by {_at(instance, ship.latest_start)}"
        )
        yield _fault("window", job, late, message)
    if longer := job.end - start - need.duration:
        message = (
            f"ship {name} gets {_minutes(job.end - start)} and needs {need.duration}: "
            f"{abs(longer):g} too {'many' if longer > 0 else 'few'}"
        )
        yield _fault("duration", job, longer, message)
    if ship.after and ship.after in ends and (early := ends[ship.after] + ship.stay - start) > 0:
        message = (
            f"ship {name} starts {_minutes(early)} too soon: at {_at(instance, start)}, and it "
            f"must stay {_minutes(ship.stay)} after {ship.after} ends at "
            f"{_at(instance, ends[ship.after])}"
        )
        yield _fault("after", job, early, message, other=ship.after)


def _team(job: Job, ship: Ship, power: Mapping[str, int], need: ShipClass) -> Iterator[Violation]:
    team = dict.fromkeys(job.tugs)
    if len(team) < len(job.tugs):
        yield _fault("repeated-tug", job, None, f"ship {job.ship} lists a tug twice")
    for tug in team:
        if tug not in power:
            message = f"tug {tug!r} of ship {job.ship} is not in the fleet"
            yield _fault("unknown-tug", job, None, message, tug=tug)
        elif ship.allowed_tugs is not None and tug not in ship.allowed_tugs:
            message = f"ship {job.ship} gets tug {tug}, which is not among its allowed_tugs"
            yield _fault("allowed-tugs", job, 1, message, tug=tug)
    powers = [power[tug] for tug in team if tug in power]
    if len(powers) < need.tugs:
        message = f"ship {job.ship} gets {len(powers)} of the {need.tugs} tugs that it needs"
        yield _fault("tug-count", job, need.tugs - len(powers), message)
    if sum(powers) < need.horsepower:
        message = f"ship {job.ship} gets {sum(powers)} horsepower and needs {need.horsepower}"
        yield _fault("horsepower", job, need.horsepower - sum(powers), message)


def _jobs_by_tug(schedule: Schedule) -> dict[str, list[Job]]:
    jobs_of: dict[str, list[Job]] = defaultdict(list)
    for job in sorted(schedule, key=lambda job: job.start):
        for tug in dict.fromkeys(job.tugs):
            jobs_of[tug].append(job)
    return jobs_of


def _overlaps(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    for tug, (latest, *jobs) in _jobs_by_tug(schedule).items():
        for job in jobs:
            if (early := latest.end - job.start) > 0:
                message = (
                    f"tug {tug} starts ship {job.ship} {_minutes(early)} before it is free: at "
                    f"{_at(instance, job.start)}, and it serves ship {latest.ship} until "
                    f"{_at(instance, latest.end)}"
                )
                yield _fault("overlap", job, early, message, tug=tug, other=latest.ship)
            if job.end > latest.end:
                latest = job


class _Leg(NamedTuple):
    """A tug sailing free between two jobs of one shift. None is the shift's beginning or end."""

    tug: Tug
    shift: tuple[int | None, int | None]
    last: Job | None
    next: Job | None
    minutes: int


def _legs(instance: Instance, schedule: Schedule) -> Iterator[_Leg]:
    """A job lies in its tug's last shift that has begun by its start, or else in the first."""
    ships = {ship.id: ship for ship in instance.ships}
    row = {name: position for position, name in enumerate(instance.places)}
    jobs_of = _jobs_by_tug(tuple(job for job in schedule if job.ship in ships))
    for tug in instance.tugs:
        begins = [begin or 0 for begin, _ in tug.shifts[1:]]
        numbered = [(bisect_right(begins, job.start), job) for job in jobs_of.get(tug.id, ())]
        for number, group in groupby(numbered, key=lambda each: each[0]):
            jobs, shift = [job for _, job in group], tug.roster[number]
            sets_out_from = tug.base if number or tug.at is None else tug.at
            for last, following in zip([None, *jobs], [*jobs, None], strict=True):
                here = sets_out_from if last is None else ships[last.ship].destination
                there = tug.base if following is None else ships[following.ship].origin
                minutes = (
                    0 if here is None or there is None else instance.sailing[row[here]][row[there]]
                )
                yield _Leg(tug, shift, last, following, minutes)


def _voyages(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    for tug, (begin, end), last, job, minutes in _legs(instance, schedule):
        if last and job and last.end <= job.start < last.end + minutes:
            early = last.end + minutes - job.start
            message = (
                f"tug {tug.id} starts ship {job.ship} {_minutes(early)} before it can be there: "
                f"at {_at(instance, job.start)}, and it needs {_minutes(minutes)} from ship "
                f"{last.ship}, which ends at {_at(instance, last.end)}"
            )
            yield _fault("sailing", job, early, message, tug=tug.id, other=last.ship)
        if job and not last and begin is not None and (early := begin + minutes - job.start) > 0:
            message = (
                f"tug {tug.id} must set out for ship {job.ship} {_minutes(early)} before its "
                f"shift: at {_at(instance, begin - early)}, and it is available from "
                f"{_at(instance, begin)}"
            )
            yield _fault("shift", job, early, message, tug=tug.id)
        if last and not job and end is not None and (late := last.end + minutes - end) > 0:
            message = (
                f"tug {tug.id} is back from ship {last.ship} {_minutes(late)} after its shift: "
                f"at {_at(instance, end + late)}, and it is available until {_at(instance, end)}"
            )
            yield _fault("shift", last, late, message, tug=tug.id)


def _closures(instance: Instance, resource: Resource, taken: list[Taken]) -> Iterator[Violation]:
    closed = [
        (-math.inf if a is None else a, math.inf if b is None else b) for a, b in resource.closed
    ]
    closed.sort()
    ends = list(accumulate((end for _, end in closed), max))
    for begin, end, ship, _ in taken:
        for a, b in islice(closed, bisect_right(ends, begin), bisect_left(closed, (end,))):
            if (first := max(a, begin)) < (last := min(b, end)):
                cause = f"ship {ship} uses {resource.id} while it is closed"
                yield _misuse(instance, "closed", resource, [ship], (first, last), cause)


def _loads(instance: Instance, resource: Resource, taken: list[Taken]) -> Iterator[Violation]:
    """The load rises only where a use begins, so each is checked against those under way."""
    under_way: list[Taken] = []
    for new in taken:
        under_way = [*(each for each in under_way if each.end > new.begin), new]
        if (load := sum(each.use.amount for each in under_way)) > resource.capacity:
            ships, end = [each.ship for each in under_way], min(each.end for each in under_way)
            named = ", ".join(ships[-10:-1]) + f" and {new.ship}"
            cause = (
                f"ships {named} use {load} of {resource.id}, whose capacity is {resource.capacity}"
            )
            yield _misuse(instance, "capacity", resource, ships, (new.begin, end), cause)
        way = new.use.direction
        for met in (each for each in under_way if way and each.use.direction not in (None, way)):
            cause = (
                f"ship {new.ship} ({way}) meets ship {met.ship} ({met.use.direction}) "
                f"in {resource.id}"
            )
            during = new.begin, min(met.end, new.end)
            yield _misuse(instance, "direction", resource, [met.ship, new.ship], during, cause)


def _misuse(
    instance: Instance, rule: str, resource: Resource, ships: list[str], during: Any, cause: str
) -> Violation:
    """The last of the `ships` is at fault."""
    begin, end = during
    return Violation(
        rule,
        f"{cause}, for {_minutes(end - begin)} from {_at(instance, begin)} to {_at(instance, end)}",
        ship=ships[-1],
        amount=end - begin,
        other=ships[0] if ships[1:] else None,
        resource=resource.id,
        during=during,
    )


def _fuel(instance: Instance, schedule: Schedule) -> Fraction:
    minutes: Counter[float] = Counter()  # at each rate
    for tug, _, _, job, leg in _legs(instance, schedule):
        minutes[tug.sailing_cost] += leg
        minutes[tug.working_cost] += job.end - job.start if job else 0
    return _priced(minutes)


def _delay(instance: Instance, waits: Mapping[str, int]) -> Fraction:
    followers = {ship.after: ship for ship in instance.ships}
    minutes: Counter[float] = Counter()
    for first in (ship for ship in instance.ships if ship.after is None):
        ship: Ship | None = first
        while ship is not None:
            minutes[1 if first.waiting_cost is None else first.waiting_cost] += waits[ship.id]
            ship = followers.get(ship.id)
    return _priced(minutes)


def _priced(minutes: Mapping[float, int]) -> Fraction:
    return sum((Fraction(str(rate)) * count for rate, count in minutes.items()), Fraction())
