"""Moving ships earlier, so that none waits while its team stands idle and could have served it."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from operator import attrgetter

from models.contract.budget import NO_LIMIT, Clock
from models.problem.harbour import Harbour
from models.problem.instance import Instance
from models.problem.schedule import Job, Schedule
from models.problem.timetable import timetable

_START = attrgetter("start")
_ALWAYS_SHIFTED = 1000


def left_shift(instance: Instance, schedule: Schedule, clock: Clock = NO_LIMIT) -> Schedule:
    """Give each ship, in order of start, the first slot in which its own team is free.

    No start gets later, so neither objective gets worse. Jobs come back in order of start.
    Once the clock expires, those of a long list that are left stay where they are.
    """
    arrival = {ship.id: ship.arrival for ship in instance.ships}
    busy: dict[str, _Calendar] = defaultdict(_Calendar)
    shortest = min(job.end - job.start for job in schedule)
    jobs = sorted(schedule, key=_START)
    # Calendars only fill, so a span that held no slot for a team and a duration never will.
    searched: dict[tuple[tuple[str, ...], int], tuple[int, int]] = {}
    for position, job in enumerate(jobs):
        if position >= _ALWAYS_SHIFTED and clock.expired:
            break
        duration, start = job.end - job.start, arrival[job.ship]
        if start < job.start:
            since, until = searched.get((job.tugs, duration), (start, start))
            since, start = (since, until) if since <= start <= until else (start, start)
            tried = -1
            while start != tried:
                tried = start
                for tug in job.tugs:
                    start = busy[tug].first_slot(start, duration)
            searched[job.tugs, duration] = since, start
        for tug in job.tugs:
            busy[tug].book(start, start + duration, shortest)
        if start != job.start:
            jobs[position] = Job(job.ship, job.tugs, start, start + duration)
    return tuple(sorted(jobs, key=_START))


class _Calendar:
    """A tug's busy periods. Gaps too short for any ship are closed, to keep the search short."""

    def __init__(self) -> None:
        self.starts: list[int] = []
        self.ends: list[int] = []

    def first_slot(self, start: int, duration: int) -> int:
        position = bisect_right(self.ends, start)
        while position < len(self.ends) and self.starts[position] < start + duration:
            start = self.ends[position]
            position += 1
        return start

    def book(self, start: int, end: int, shortest: int) -> None:
        first = last = bisect_right(self.ends, start)
        if first and start - self.ends[first - 1] < shortest:
            first -= 1
            start = self.starts[first]
        if last < len(self.starts) and self.starts[last] - end < shortest:
            end = self.ends[last]
            last += 1
        self.starts[first:last] = [start]
        self.ends[first:last] = [end]


def push_apart(instance: Instance, jobs: Iterable[Job]) -> Schedule:
    """Time jobs in the order given, each as soon as its ship is there and its team is done."""
    harbour = Harbour(instance)
    teams = {harbour.index[job.ship]: [harbour.tug_index[tug] for tug in job.tugs] for job in jobs}
    return timetable(harbour, [teams.get(j, ()) for j in harbour.movements], list(teams))
