"""The independent checker. It shares no code with any solver, not even the reading of the rules."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from models.problem.instance import Instance
from models.problem.members import Ship, Tug
from models.problem.rules import ShipClass
from models.problem.schedule import Job, Schedule


@dataclass(frozen=True, slots=True)
class Violation:
    """A broken rule: its short name, and a sentence that says where it is broken."""

    rule: str
    message: str

    def __str__(self) -> str:
        return f"{self.rule}: {self.message}"


def check_schedule(instance: Instance, schedule: Schedule) -> list[Violation]:
    """Every rule that the schedule breaks; empty where it is feasible."""
    ships = {ship.id: ship for ship in instance.ships}
    power = {tug.id: tug.horsepower for tug in instance.tugs}
    found = list(_coverage(ships, schedule))
    for job in schedule:
        if job.ship in ships:
            need = _need(instance, ships[job.ship])
            found.extend(_times(job, ships[job.ship], need))
            found.extend(_team(job, power, need))
    found.extend(_overlaps(schedule))
    found.extend(_stays(ships, schedule))
    found.extend(_voyages(instance, schedule))
    return found


def checked_terms(instance: Instance, schedule: Schedule) -> dict[str, Any]:
    """The five terms of a schedule that serves every ship. Those with rates are exact fractions."""
    waits = _waits(instance, schedule)
    return {
        "makespan": max(job.end for job in schedule) - min(s.arrival for s in instance.ships),
        "waiting": sum(waits.values()),
        "delay": _delay(instance, waits),
        "fuel": _fuel(instance, schedule),
        "tugs": len({tug for job in schedule for tug in job.tugs}),
    }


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


def _coverage(ships: Mapping[str, Ship], schedule: Schedule) -> Iterator[Violation]:
    served = Counter(job.ship for job in schedule)
    for name in ships:
        if name not in served:
            yield Violation("missing-ship", f"ship {name!r} is never served")
    for name, times in served.items():
        if name not in ships:
            yield Violation("unknown-ship", f"ship {name!r} is not in the instance")
        elif times > 1:
            yield Violation("repeated-ship", f"ship {name!r} is served {times} times")


def _times(job: Job, ship: Ship, need: ShipClass) -> Iterator[Violation]:
    if job.start % 1 or job.end % 1:
        yield Violation("whole-minutes", f"ship {job.ship!r} runs from {job.start} to {job.end}")
    if job.start < ship.arrival:
        yield Violation(
            "arrival", f"ship {job.ship!r} starts at {job.start} and arrives at {ship.arrival}"
        )
    if ship.latest_start is not None and job.start > ship.latest_start:
        yield Violation(
            "window", f"ship {job.ship!r} starts at {job.start}, and must by {ship.latest_start}"
        )
    if job.end - job.start != need.duration:
        yield Violation(
            "duration",
            f"ship {job.ship!r} gets {job.end - job.start} minutes and needs {need.duration}",
        )


def _team(job: Job, power: Mapping[str, int], need: ShipClass) -> Iterator[Violation]:
    team = dict.fromkeys(job.tugs)
    if len(team) < len(job.tugs):
        yield Violation("repeated-tug", f"ship {job.ship!r} lists a tug twice")
    for tug in team:
        if tug not in power:
            yield Violation("unknown-tug", f"tug {tug!r} of ship {job.ship!r} is not in the fleet")
    powers = [power[tug] for tug in team if tug in power]
    if len(powers) < need.tugs:
        yield Violation(
            "tug-count", f"ship {job.ship!r} gets {len(powers)} tug(s) and needs {need.tugs}"
        )
    if sum(powers) < need.horsepower:
        yield Violation(
            "horsepower", f"ship {job.ship!r} gets {sum(powers)} and needs {need.horsepower}"
        )


def _overlaps(schedule: Schedule) -> Iterator[Violation]:
    jobs_of: dict[str, list[Job]] = defaultdict(list)
    for job in sorted(schedule, key=lambda job: job.start):
        for tug in dict.fromkeys(job.tugs):
            jobs_of[tug].append(job)
    for tug, jobs in jobs_of.items():
        latest = jobs[0]
        for job in jobs[1:]:
            if job.start < latest.end:
                yield Violation(
                    "overlap",
                    f"tug {tug!r} starts ship {job.ship!r} at {job.start}, "
                    f"and serves ship {latest.ship!r} until {latest.end}",
                )
            if job.end > latest.end:
                latest = job


def _stays(ships: Mapping[str, Ship], schedule: Schedule) -> Iterator[Violation]:
    ends = {job.ship: job.end for job in schedule}
    for job in schedule:
        ship = ships.get(job.ship)
        if ship and ship.after in ends and job.start < ends[ship.after] + ship.stay:
            yield Violation(
                "after",
                f"ship {job.ship!r} starts at {job.start}, and must stay {ship.stay} minutes "
                f"after {ship.after!r} ends at {ends[ship.after]}",
            )


class _Leg(NamedTuple):
    """A tug sailing free. None is its base."""

    tug: Tug
    last: Job | None
    next: Job | None
    minutes: int


def _legs(instance: Instance, schedule: Schedule) -> Iterator[_Leg]:
    ships = {ship.id: ship for ship in instance.ships}
    row = {name: position for position, name in enumerate(instance.places)}
    jobs_of: dict[str, list[Job]] = defaultdict(list)
    for job in sorted((job for job in schedule if job.ship in ships), key=lambda job: job.start):
        for name in set(job.tugs):
            jobs_of[name].append(job)
    for tug in (tug for tug in instance.tugs if tug.id in jobs_of):
        for last, following in zip([None, *jobs_of[tug.id]], [*jobs_of[tug.id], None], strict=True):
            here = tug.base if last is None else ships[last.ship].destination
            there = tug.base if following is None else ships[following.ship].origin
            nowhere = here is None or there is None
            yield _Leg(
                tug,
                last,
                following,
                0 if nowhere else instance.sailing[row[str(here)]][row[str(there)]],
            )


def _voyages(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    has_shifts = any(t.available_from or t.available_until is not None for t in instance.tugs)
    for tug, last, job, minutes in (
        _legs(instance, schedule) if instance.places or has_shifts else ()
    ):
        if last and job and last.end <= job.start < last.end + minutes:
            yield Violation(
                "sailing",
                f"tug {tug.id!r} starts ship {job.ship!r} at {job.start}, and needs {minutes} "
                f"minutes to sail there from ship {last.ship!r}, which ends at {last.end}",
            )
        elif (
            job
            and not last
            and tug.available_from is not None
            and job.start - minutes < tug.available_from
        ):
            yield Violation(
                "shift",
                f"tug {tug.id!r} must set out at {job.start - minutes} for ship {job.ship!r}, "
                f"and is available from {tug.available_from}",
            )
        elif (
            last
            and not job
            and tug.available_until is not None
            and last.end + minutes > tug.available_until
        ):
            yield Violation(
                "shift",
                f"tug {tug.id!r} is back from ship {last.ship!r} at {last.end + minutes}, "
                f"and is available until {tug.available_until}",
            )


def _waits(instance: Instance, schedule: Schedule) -> dict[str, int]:
    jobs = {job.ship: job for job in schedule}
    return {
        ship.id: jobs[ship.id].start
        - max(ship.arrival, 0 if ship.after is None else jobs[ship.after].end + ship.stay)
        for ship in instance.ships
    }


def _fuel(instance: Instance, schedule: Schedule) -> Fraction:
    minutes: Counter[float] = Counter()  # at each rate
    for tug, _, job, leg in _legs(instance, schedule):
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
