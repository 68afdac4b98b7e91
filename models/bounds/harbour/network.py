"""The starts, teams and legs that the exact models of a harbour must admit.

If any schedule has a value of at most `most`, a best one lies within these limits. With a
cap on a second objective, the same holds of the schedules that keep it.
docs/exact-methods.md gives the reason for each.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING

import numpy as np

from models.arrays import Array
from models.bounds.harbour.windows import TimeWindows, time_windows
from models.contract.incumbent import Cap
from models.problem.costs import costs_of
from models.problem.harbour import NONE, Harbour
from models.problem.objectives import Objective
from models.problem.terms import last_completion

if TYPE_CHECKING:
    from models.bounds.harbour.flow.proof import Proof


def chain_up_to(harbour: Harbour, j: int) -> Iterator[int]:
    """Movement j, its predecessor, and so on."""
    while j != NONE:
        yield j
        j = harbour.predecessor[j]


def starts_within(harbour: Harbour, cap: Cap, latest: list[int]) -> list[int]:
    """The latest starts, less those that would take an objective past its cap."""
    instance, costs = harbour.instance, costs_of(harbour, cap.objective)
    spare, latest = cap.most - cap.objective.floor(instance), latest.copy()
    if costs.makespan:
        end = instance.first_arrival + last_completion(instance) + spare // costs.makespan
        latest = list(map(min, latest, (end - d for d in harbour.duration)))
    for j, rate in enumerate(costs.waiting):
        if rate:
            latest[j] = min(latest[j], harbour.earliest[j] + spare // rate)
    return latest


class Network:
    """`windows[i][j]` bounds the start of movement j with tug i, and is absent if i cannot come."""

    def __init__(
        self,
        harbour: Harbour,
        objective: Objective,
        most: int | None,
        horizon: int | None = None,
        prices: "Proof | None" = None,
        cap: Cap | None = None,
    ) -> None:
        self._prices, self.cap = prices, cap
        self.harbour, self.objective, self.most = harbour, objective, most
        self.costs, self._horizon = costs_of(harbour, objective), horizon or harbour.horizon
        self.costss = [self.costs, costs_of(harbour, cap.objective)] if cap else [self.costs]
        reach = time_windows(harbour)
        self._times = reach.times
        self.earliest, self.latest = reach.earliest.copy(), self._latest_starts(reach)
        first, last = np.maximum(reach.first, self.earliest), np.minimum(reach.last, self.latest)
        self.windows = [
            {j: (low, high) for j, (low, high) in enumerate(zip(*rows, strict=True)) if low <= high}
            for rows in zip(first.tolist(), last.tolist(), strict=True)
        ]
        self.candidates = [
            [i for i in harbour.fleet if j in self.windows[i]] for j in harbour.movements
        ]
        self.power = harbour.power
        self._chain = [set(chain_up_to(harbour, j)) for j in harbour.movements]
        self.is_empty = reach.obstacle is not None or not all(
            self.suffices(team, j) for j, team in enumerate(self.candidates)
        )

    def suffices(self, team: list[int] | tuple[int, ...], j: int) -> bool:
        need = self.harbour.instance.needs[j]
        return len(team) >= need.tugs and sum(self.power[i] for i in team) >= need.horsepower

    def fewest_tugs(self, j: int) -> int:
        need = self.harbour.instance.needs[j]
        strongest = accumulate(sorted((self.power[i] for i in self.candidates[j]), reverse=True))
        return max(need.tugs, 1 + sum(power < need.horsepower for power in strongest))

    def gap(self, j: int, k: int) -> int:
        """The least time from the end of j to the start of k for a tug, whatever lies between."""
        return int(self._times[self.harbour.destination[j], self.harbour.origin[k]])

    def may_precede(self, j: int, k: int) -> bool:
        """Whether one tug might serve j and, at any time after it, k."""
        there = self.earliest[j] + self.harbour.duration[j] + self.gap(j, k)
        return there <= self.latest[k] and k not in self._chain[j]

    def legs(self, tug: int) -> Iterator[tuple[int, int]]:
        """The pairs of movements that the tug might serve one straight after the other."""
        harbour, windows = self.harbour, self.windows[tug]
        for j, (first, _) in windows.items():
            for k, (_, last) in windows.items():
                there = first + harbour.duration[j] + harbour.leg(j, k)
                if there <= last and k not in self._chain[j]:
                    yield j, k

    def useless_as_spares(self, j: int) -> list[int]:
        """The tugs that can skip j, where its team does not need them, at no loss on any route."""
        harbour, duration = self.harbour, self.harbour.duration[j]
        # A row and a column for each movement, and then for each tug's base.
        ends, starts = harbour.destination + harbour.base, harbour.origin + harbour.base
        sailing, count = harbour.sailing_array, len(harbour.movements)
        detour = sailing[ends, harbour.origin[j], None] + sailing[harbour.destination[j], starts]
        saved = self._between_stops - detour
        from_base, to_base = saved[count:, :count].max(axis=1), saved[:count, count:].max(axis=0)
        most = np.max([from_base, to_base, saved.diagonal()[count:]], axis=0)
        most = np.maximum(most, saved[:count, :count].max()).tolist()
        useless = []
        for i in self.candidates[j]:
            minutes = most[i]  # of free sailing, by going with j
            is_cheaper = any(t.sailing[i] * minutes > t.working[i] * duration for t in self.costss)
            if minutes <= duration and not is_cheaper:
                useless.append(i)
        return useless

    def twins(self) -> list[tuple[int, int]]:
        """Pairs of tugs that can swap routes at no loss; more than two alike form a chain."""
        h, alike = self.harbour, defaultdict(list)
        rates = [row for costs in self.costss for row in (costs.sailing, costs.working)]
        kinds = zip(h.power, h.base, h.available_from, h.available_until, *rates, strict=True)
        for i, kind in enumerate(kinds):
            alike[kind].append(i)
        return [pair for tugs in alike.values() for pair in pairwise(tugs)]

    @cached_property
    def _between_stops(self) -> Array:
        h = self.harbour
        return h.sailing_array[np.ix_(h.destination + h.base, h.origin + h.base)]

    def _latest_starts(self, reach: TimeWindows) -> list[int]:
        harbour = self.harbour
        latest = list(map(min, reach.latest, (self._horizon - d for d in harbour.duration)))
        if self.most is not None:
            latest = starts_within(harbour, Cap(self.objective, self.most), latest)
        if self.cap is not None:
            latest = starts_within(harbour, self.cap, latest)
        if self.most is not None and self._prices is not None:
            latest = list(map(min, latest, self._prices.latest_starts(self.most)))
        for j in reversed(harbour.order):
            if (before := harbour.predecessor[j]) != NONE:
                room = latest[j] - harbour.stay[j] - harbour.duration[before]
                latest[before] = min(latest[before], room)
        return latest
