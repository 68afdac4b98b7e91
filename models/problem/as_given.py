"""The terms of a schedule as it stands, which may break rules, as a port's log does."""

from collections import Counter

from models.problem.checker import checked_terms
from models.problem.decimals import Exact, exact
from models.problem.harbour import harbour_of
from models.problem.instance import Instance
from models.problem.schedule import Schedule


def terms_as_given(instance: Instance, schedule: Schedule) -> dict[str, Exact] | None:
    """The checker's five terms, such that no broken rule makes one negative.

    A start before the ship is ready is a wait of 0, and the makespan then runs from that start if
    it is the first event. Work counts for the minutes given. A tug sails between its jobs in order
    of start, whether or not it has the time. None where `why_no_terms` has a reason.
    """
    if why_no_terms(instance, schedule):
        return None
    ready, start = ready_times(instance, schedule), {job.ship: job.start for job in schedule}
    waits = [max(0, start[ship.id] - ready[ship.id]) for ship in instance.ships]
    rates = map(exact, harbour_of(instance).waiting_cost)
    return checked_terms(instance, schedule) | {
        "makespan": max(job.end for job in schedule) - min(instance.first_arrival, *start.values()),
        "waiting": sum(waits),
        "delay": sum(rate * wait for rate, wait in zip(rates, waits, strict=True)),
    }


def why_no_terms(instance: Instance, schedule: Schedule) -> str | None:
    """The first reason that a schedule has no terms, as a clause; None if it has them."""
    ships, fleet = {ship.id for ship in instance.ships}, {tug.id for tug in instance.tugs}
    served = Counter(job.ship for job in schedule)
    for job in schedule:
        if job.ship not in ships:
            return f"ship {job.ship!r} is not in the instance"
        if served[job.ship] > 1:
            return f"ship {job.ship!r} is served {served[job.ship]} times"
        if job.end < job.start:
            return f"ship {job.ship!r} ends before it starts"
        if strangers := [tug for tug in job.tugs if tug not in fleet]:
            return f"tug {strangers[0]!r} is not in the fleet"
    missing = (ship.id for ship in instance.ships if ship.id not in served)
    return next((f"ship {name!r} is never served" for name in missing), None)


def ready_times(instance: Instance, schedule: Schedule) -> dict[str, int]:
    """By ship: its arrival, or the end of its stay after the movement before it, if later."""
    ends = {job.ship: job.end for job in schedule}
    return {
        ship.id: max(ship.arrival, ends[ship.after] + ship.stay)
        if ship.after in ends
        else ship.arrival
        for ship in instance.ships
    }
