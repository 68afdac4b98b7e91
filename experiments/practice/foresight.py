"""What a dispatcher could have known of a log's jobs, and when."""

from bisect import insort
from collections import defaultdict
from dataclasses import replace

from models.problem.instance import Instance
from models.problem.members import Ship
from models.problem.rules import ShipClass
from models.problem.schedule import Schedule

NOTICE = 120  # minutes
_FIRST_GUESS = 60  # minutes, for a job with no length and no like job before it


def usual_durations(instance: Instance, logged: Schedule, notice: int) -> dict[str, int]:
    """By ship: the median of the like jobs that had ended by the time its own became known.

    Jobs are alike if their lengths share a row of the tug requirements or, with no such row, if
    they need as many tugs. Until one has ended, the row's duration stands in. So nothing is told
    of a job's own outcome, or of a later one. A ship's own `expected_duration` comes first.
    """
    ends, ships, needs = {job.ship: job.end for job in logged}, instance.ships, instance.needs
    events = []
    for j, ship in enumerate(ships):
        known = ship.forecasts[0][0] if ship.forecasts else ship.arrival - notice
        # An early job may be over in the log before we could begin it.
        over = max(ends[ship.id], ship.arrival + needs[j].duration)
        events += [(min(known, ship.arrival), True, j), (over, False, j)]
    seen: dict[ShipClass | int, list[int]] = defaultdict(list)
    usual = {}
    for _, is_new, j in sorted(events):
        ship = ships[j]
        row = None if ship.length is None else instance.rules.classify(ship.length)
        like = seen[row or needs[j].tugs]
        if not is_new:
            insort(like, needs[j].duration)
        elif like:
            usual[ship.id] = (like[len(like) // 2] + like[(len(like) - 1) // 2]) // 2
        else:
            usual[ship.id] = row.duration if row else _FIRST_GUESS
    return {ship.id: ship.expected_duration or usual[ship.id] for ship in ships}


def announced(instance: Instance, usual: dict[str, int], notice: int) -> tuple[Instance, int]:
    """The day for a policy, and the minutes by which its clock is ahead.

    A ship with no forecasts of its own is known `notice` minutes before its arrival. The clock is
    put ahead so that this is after minute 0, at which the simulator lets tugs have left already.
    """
    lead = max(0, notice + 1 - instance.first_arrival)
    day = later(instance, lead)
    ships = (
        replace(
            ship,
            forecasts=((ship.arrival - notice, ship.arrival),)
            if ship.forecasts is None
            else ship.forecasts,
            expected_duration=usual[ship.id],
        )
        for ship in day.ships
    )
    return day.altered(ships=tuple(ships)), lead


def later(instance: Instance, minutes: int) -> Instance:
    """An instance with no resources, so much later. What was known at minute 0 still is."""

    def moved(ship: Ship) -> Ship:
        return replace(
            ship,
            arrival=ship.arrival + minutes,
            latest_start=None if ship.latest_start is None else ship.latest_start + minutes,
            due=None if ship.due is None else ship.due + minutes,
            forecasts=ship.forecasts
            and tuple((at and max(0, at + minutes), x + minutes) for at, x in ship.forecasts),
        )

    tugs = tuple(tug.with_roster(tug.roster, minutes) for tug in instance.tugs)
    return instance.altered(ships=tuple(map(moved, instance.ships)), tugs=tugs)


def earlier(schedule: Schedule, minutes: int) -> Schedule:
    """The same jobs, so many minutes earlier."""
    return tuple(replace(j, start=j.start - minutes, end=j.end - minutes) for j in schedule)
