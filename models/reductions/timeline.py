"""An instance with its idle stretches cut short, so that a model of it holds small numbers.

With every movement as early as its routes allow, all work lies within `_busy_minutes` after some
arrival or shift's beginning. Between such stretches nothing happens, however long the gap is. So
the short instance has the same such schedules, and none of them is worse there.

So a bound on the short instance holds for the real one, plus the removed minutes that a ship must
wait through (`offset`). Where the best schedule waits through a gap by choice, that bound may stay
below it.

A port with resources is not cut, since its closures and uses lie outside that reasoning.
"""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

from models.problem.costs import costs_of
from models.problem.harbour import NONE, Harbour, harbour_of
from models.problem.instance import Instance
from models.problem.members import MAX_ARRIVAL
from models.problem.objectives import Objective
from models.problem.schedule import Job, Schedule

IDLE_MINUTES = 5000  # are kept in all, so that waiting through a gap seldom looks worth while


class Timeline:
    """`short` is the instance without its idle time, and without places that nobody goes to.

    No movement need start after its entry in `latest`, if that is given.
    """

    def __init__(self, instance: Instance, latest: Sequence[int] | None = None) -> None:
        self._harbour = harbour = harbour_of(instance)
        gaps = [] if harbour.capacity else _gaps(harbour)
        kept = IDLE_MINUTES // max(1, len(gaps))
        cuts = [(begin + kept, end) for begin, end in gaps if end - begin > kept]
        self._begins, self._ends = [cut[0] for cut in cuts], [cut[1] for cut in cuts]
        self._removed = [0, *accumulate(end - begin for begin, end in cuts)]
        self._joins = [self.shortened(end) for end in self._ends]
        self.is_cut = bool(cuts)
        self.short = self._short_instance(latest if latest and cuts else harbour.latest_start)

    def shortened(self, time: int) -> int:
        """A real minute in `short`. One that is cut out moves to just before its cut."""
        past = bisect_right(self._ends, time)
        if past < len(self._begins):
            time = min(time, self._begins[past] - 1)
        return time - self._removed[past]

    def restored(self, schedule: Schedule) -> Schedule:
        """A schedule of `short` with no needless delay, in the real minutes."""
        moves = (self._removed[bisect_right(self._joins, job.start)] for job in schedule)
        return tuple(
            Job(job.ship, job.tugs, job.start + move, job.end + move)
            for job, move in zip(schedule, moves, strict=True)
        )

    def offset(self, objective: Objective, earliest: Sequence[int]) -> int:
        """The objective offset: the least by which a schedule's value is above that in `short`.

        No movement can start before its entry in `earliest`. A chain waits through a gap if the
        last of its movements that could be ready before the gap cannot start until after it.
        A movement is tardy through a gap that lies between its due time and its earliest start.
        """
        harbour = self._harbour
        costs = costs_of(harbour, objective)
        total = costs.makespan * self._removed_before(max(earliest))
        for j, following in enumerate(harbour.follower):
            until = (
                earliest[j] if following == NONE else min(earliest[j], harbour.earliest[following])
            )
            minutes = self._removed_before(until) - self._removed_before(harbour.earliest[j])
            total += minutes * costs.waiting[j]
            if (due := harbour.due[j]) < earliest[j]:
                tardy = self.shortened(earliest[j]) - self.shortened(due)
                total += (earliest[j] - due - tardy) * costs.tardiness
        return total

    def _removed_before(self, time: int) -> int:
        return self._removed[bisect_right(self._ends, time)]

    def _short_instance(self, latest: Sequence[int]) -> Instance:
        harbour, instance = self._harbour, self._harbour.instance

        def limit(time: int | None) -> int | None:
            return (
                None if time is None or self.shortened(time) > MAX_ARRIVAL else self.shortened(time)
            )

        ships = tuple(
            replace(
                ship,
                arrival=self.shortened(ship.arrival),
                latest_start=limit(closes),
                waiting_cost=rate,
                due=limit(ship.due),
            )
            for ship, closes, rate in zip(instance.ships, latest, harbour.waiting_cost, strict=True)
        )
        tugs = tuple(
            tug.with_roster((limit(begin), limit(end)) for begin, end in tug.roster)
            for tug in instance.tugs
        )
        depots = {*harbour.base, *(shift.origin for shift in harbour.shifts)}
        used = sorted({*harbour.origin, *harbour.destination, *depots} - {len(instance.places)})
        return replace(
            instance,
            ships=ships,
            tugs=tugs,
            places=tuple(instance.places[p] for p in used),
            sailing=tuple(tuple(instance.sailing[a][b] for b in used) for a in used),
        )


def _gaps(harbour: Harbour) -> list[tuple[int, int]]:
    """From the first minute at which all work must be over, to the next at which any can begin."""
    first, busy = harbour.instance.first_arrival, _busy_minutes(harbour)
    begins = (shift.begin for shift in harbour.shifts)
    releases = sorted({max(first, time) for time in (*harbour.arrival, *begins)})
    return [(a + busy + 1, b) for a, b in pairwise(releases) if a + busy + 1 < b]


def _busy_minutes(harbour: Harbour) -> int:
    """A shift's first leg, and then every movement with its stay or its longest leg onward."""
    stops, origins = {*harbour.origin, *harbour.base}, {shift.origin for shift in harbour.shifts}
    longest = {
        p: max(int(harbour.sailing[p][q]) for q in stops) for p in {*harbour.destination, *origins}
    }
    onward = (
        max(longest[place], 0 if following == NONE else harbour.stay[following])
        for place, following in zip(harbour.destination, harbour.follower, strict=True)
    )
    return max(longest[place] for place in origins) + sum(harbour.duration) + sum(onward)
