"""The starts, teams and legs that the exact models of a harbour must admit.

If any schedule has a value of at most `most`, a best one lies within these limits. With a
cap on a second objective, the same holds of the schedules that keep it.
Each function gives the reason for its limit.
"""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from models.bounds.harbour.windows import time_windows
from models.contract.incumbent import Cap
from models.contract.support import TooLarge
from models.problem.costs import costs_of
from models.problem.harbour import NEVER, NONE, Harbour, harbour_of
from models.problem.instance import Instance
from models.problem.objectives import Objective
from models.problem.schedule import Schedule
from models.problem.terms import last_completion

if TYPE_CHECKING:
    from models.bounds.harbour.flow.proof import Proof


class Digit(NamedTuple):
    """It adds `weight` to the number of `shift`, or of `twin`, if that serves the movement."""

    weight: int
    shift: int
    twin: int
    movement: int


def count_legs(instance: Instance) -> int:
    """The size of a model with routes: pairs of movements, times shifts."""
    return len(instance.ships) ** 2 * sum(len(tug.roster) for tug in instance.tugs)


def count_clashes(instance: Instance) -> int:
    """The size of a model of its resources: pairs of a use with another use or with a closure."""
    uses = Counter(use.resource for ship in instance.ships for use in ship.uses)
    return sum(uses[r.id] * (uses[r.id] // 2 + len(r.closed)) for r in instance.resources)


def check_legs(instance: Instance, most: int, model: str) -> None:
    """Raise `TooLarge`, in the name of a kind of `model`, if legs or clashes are over `most`."""
    if count_legs(instance) > most:
        tugs, shifts = len(instance.tugs), len(harbour_of(instance).shifts)
        fleet = f"{tugs} tugs" + (f" in {shifts:,} shifts" if shifts > tugs else "")
        raise TooLarge(
            f"a {model} model of {len(instance.ships):,} movements and {fleet} "
            "is too large to be of use"
        )
    if count_clashes(instance) > most:
        uses = sum(len(ship.uses) for ship in instance.ships)
        closures = sum(len(resource.closed) for resource in instance.resources)
        raise TooLarge(
            f"a {model} model of {uses:,} uses of resources and {closures:,} closed intervals "
            "is too large to be of use"
        )


def chain_up_to(harbour: Harbour, j: int) -> Iterator[int]:
    """Movement j, its predecessor, and so on."""
    while j != NONE:
        yield j
        j = harbour.predecessor[j]


def latest_starts(harbour: Harbour, caps: Iterable[Cap], horizon: int) -> list[int]:
    """By movement: a later start would end past the horizon, or take an objective past its cap.

    A chain has waited at least as long as any of its movements is behind its earliest time. So that
    delay, at its rate, is at most the cap less the least that the other terms come to. The same
    room limits the makespan, and each movement's tardiness.
    """
    instance = harbour.instance
    latest = [horizon - duration for duration in harbour.duration]
    for cap in caps:
        costs, spare = costs_of(harbour, cap.objective), cap.most - cap.objective.floor(instance)
        if costs.makespan:
            end = instance.first_arrival + last_completion(instance) + spare // costs.makespan
            latest = list(map(min, latest, (end - duration for duration in harbour.duration)))
        for j, rate in enumerate(costs.waiting):
            if rate:
                latest[j] = min(latest[j], harbour.earliest[j] + spare // rate)
            if costs.tardiness and harbour.due[j] < NEVER:
                latest[j] = min(latest[j], harbour.due[j] + spare // costs.tardiness)
    return latest


class Network:
    """What is left to choose once a schedule must come to at most `most`, and keep the `cap`.

    `horizon` is the minute by which all work ends; by default, one that loses nothing. The flow's
    `prices` narrow the windows further. The jobs in `fixed` keep their starts and teams, so a model
    with any of those proves nothing about the whole instance.

    Attributes:
        earliest, latest: By movement, the limits of its start.
        windows: `windows[s][j]` is the first and last start of movement j if shift s takes part.
            It is absent if s cannot, or if its tug is not allowed.
        fixed: The tugs of each movement that is fixed.
        candidates: By movement, the tugs that can take part in some shift.
        costs: Those of the objective. `all_costs` also has those of the cap.
        is_empty: Whether it is plain that no schedule is left.
    """

    def __init__(
        self,
        harbour: Harbour,
        objective: Objective,
        most: int | None,
        horizon: int | None = None,
        prices: "Proof | None" = None,
        cap: Cap | None = None,
        fixed: Schedule = (),
    ) -> None:
        self.harbour, self.objective, self.most, self.cap = harbour, objective, most, cap
        self.costs = costs_of(harbour, objective)
        self.all_costs = [self.costs, costs_of(harbour, cap.objective)] if cap else [self.costs]
        known = time_windows(harbour)
        self._times, self.earliest = known.times, known.earliest.copy()
        self.fixed: dict[int, set[int]] = {}
        latest = known.latest.copy()
        for job in fixed:
            j = harbour.index[job.ship]
            self.fixed[j] = {harbour.tug_index[tug] for tug in job.tugs}
            self.earliest[j], latest[j] = (
                max(self.earliest[j], job.start),
                min(latest[j], job.start),
            )
        self.latest = self._latest_starts(latest, horizon or harbour.horizon, prices)
        first, last = np.maximum(known.first, self.earliest), np.minimum(known.last, self.latest)
        for j, allowed in enumerate(harbour.allowed):
            if len(tugs := self.fixed.get(j, allowed)) < len(harbour.fleet):
                last[[shift.tug not in tugs for shift in harbour.shifts], j] = -NEVER
        self.windows = [
            {j: (low, high) for j, (low, high) in enumerate(zip(*rows, strict=True)) if low <= high}
            for rows in zip(first.tolist(), last.tolist(), strict=True)
        ]
        self.candidates = [
            list(dict.fromkeys(harbour.shifts[s].tug for s in np.flatnonzero(is_able).tolist()))
            for is_able in (first <= last).T
        ]
        self._chain = [set(chain_up_to(harbour, j)) for j in harbour.movements]
        self.is_empty = known.obstacle is not None or not all(
            harbour.suffices(team, j) for j, team in enumerate(self.candidates)
        )

    @property
    def counts_tugs(self) -> bool:
        """Whether the objective or the cap has the term `tugs`."""
        return any(costs.per_tug for costs in self.all_costs)

    def fewest_tugs(self, j: int) -> int:
        """The size of the smallest team for movement j among its candidates."""
        h = self.harbour
        strongest = accumulate(sorted((h.power[i] for i in self.candidates[j]), reverse=True))
        return max(h.least_tugs[j], 1 + sum(power < h.least_power[j] for power in strongest))

    def gap(self, j: int, k: int) -> int:
        """The least time from the end of j to the start of k for a tug, whatever lies between.

        It is that of the shortest path over legs and tows. A tug with no base may begin its next
        shift anywhere, so it is also at most the shortest break of such a tug.
        """
        h = self.harbour
        return min(int(self._times[h.destination[j], h.origin[k]]), self._shortest_break)

    def may_precede(self, j: int, k: int) -> bool:
        """Whether one tug might serve j and, at any time after it, k."""
        there = self.earliest[j] + self.harbour.duration[j] + self.gap(j, k)
        return there <= self.latest[k] and k not in self._chain[j]

    def legs(self, shift: int) -> Iterator[tuple[int, int]]:
        """The pairs of movements that a shift might serve one straight after the other.

        No leg passes over a fixed job of the shift's tug.
        """
        harbour, windows = self.harbour, self.windows[shift]
        stops = [*sorted(windows[j][0] for j in self.fixed if j in windows), NEVER]
        for j, (first, latest) in windows.items():
            next_stop = stops[bisect_right(stops, latest)]
            for k, (earliest, last) in windows.items():
                there = first + harbour.duration[j] + harbour.leg(j, k)
                if there <= last and earliest <= next_stop and k not in self._chain[j]:
                    yield j, k

    def useless_as_spares(self, j: int) -> list[int]:
        """The tugs that can skip j, where its team does not need them, at no loss on any route.

        A spare tug may use a movement as a short cut, or work for less than it sails. For these
        tugs, sailing straight between any two stops is no slower and no dearer, under the objective
        and the cap. So dropping one leaves every start as it is, and raises no cost.
        """
        if j in self.fixed:
            return []
        harbour, duration = self.harbour, self.harbour.duration[j]
        sailing, ends, starts = harbour.sailing_array, *self._stops

        def saved(here: Sequence[int], there: Sequence[int]) -> int:
            """The most minutes of sailing that going with j saves, between any of these places."""
            to_j, from_j = sailing[here, harbour.origin[j]], sailing[harbour.destination[j], there]
            return int((sailing[np.ix_(here, there)] - to_j[:, None] - from_j).max())

        between, useless = saved(ends, starts), []
        savings = {
            (origins, base): max(between, saved(list(origins), starts), saved(ends, [base]))
            for origins, base in set(self._depots)
        }
        for i in self.candidates[j]:
            minutes = savings[self._depots[i]]
            if minutes <= duration and all(
                costs.sailing[i] * minutes <= costs.working[i] * duration
                for costs in self.all_costs
            ):
                useless.append(i)
        return useless

    def symmetries(self, movements: int, whole_tugs: bool = False) -> Iterator[list[Digit]]:
        """For two shifts or tugs that can swap routes at no loss: the digits that compare them.

        A model may require the first's number to be no less than the second's. Only the first
        `movements` count. Like shifts swap one by one, unless the tugs at work are counted or
        `whole_tugs` is set: then only tugs swap, with all their shifts. Tugs are alike only if the
        same movements allow them. Fixed jobs name their tugs, so with those none swap.
        """
        if self.fixed:
            return
        h, alike = self.harbour, defaultdict(list)
        singles = (range(s, s + 1) for s in range(len(h.shifts)))
        for run in h.shifts_of if whole_tugs or self.counts_tugs else singles:
            i = h.shifts[run[0]].tug
            rates = tuple((costs.sailing[i], costs.working[i]) for costs in self.all_costs)
            hours = tuple(h.shifts[s]._replace(tug=NONE) for s in run)
            alike[rates, hours, tuple(i in allowed for allowed in h.allowed)].append(run)
        for one, other in (pair for runs in alike.values() for pair in pairwise(runs)):
            shifts = list(zip(one, other, strict=True))
            places = [(s, t, j) for j in h.order for s, t in shifts if j in self.windows[s]]
            if places := places[:movements]:
                yield [Digit(2**n, *place) for n, place in enumerate(reversed(places))]

    @cached_property
    def _stops(self) -> tuple[list[int], list[int]]:
        """The places at which movements end, and those at which they start."""
        return list(set(self.harbour.destination)), list(set(self.harbour.origin))

    @cached_property
    def _depots(self) -> list[tuple[frozenset[int], int]]:
        """By tug: the places from which its shifts set out, and its base."""
        h = self.harbour
        origins = (frozenset(h.shifts[s].origin for s in own) for own in h.shifts_of)
        return list(zip(origins, h.base, strict=True))

    @cached_property
    def _shortest_break(self) -> int:
        """Of the tugs with no base, which may begin their next shift anywhere."""
        h, nowhere = self.harbour, len(self.harbour.instance.places)
        breaks = (
            b.begin - a.end for a, b in pairwise(h.shifts) if a.tug == b.tug and a.base == nowhere
        )
        return min(breaks, default=NEVER)

    def _latest_starts(self, known: list[int], horizon: int, prices: "Proof | None") -> list[int]:
        harbour, caps = self.harbour, [self.cap] if self.cap else []
        if self.most is not None:
            caps.append(Cap(self.objective, self.most))
        latest = list(map(min, known, latest_starts(harbour, caps, horizon)))
        if self.most is not None and prices is not None:
            latest = list(map(min, latest, prices.latest_starts(self.most)))
        for j in reversed(harbour.order):
            if (before := harbour.predecessor[j]) != NONE:
                room = latest[j] - harbour.stay[j] - harbour.duration[before]
                latest[before] = min(latest[before], room)
        return latest
