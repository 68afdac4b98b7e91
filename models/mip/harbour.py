"""What the big-M models of a harbour share: teams, routes, stays and the terms."""

import math
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import pulp

from models.contract.budget import Clock
from models.mip.model import TOTAL, Mip, Values, value_name
from models.problem.costs import Costs, costs_of
from models.problem.harbour import NONE, Harbour
from models.problem.objectives import Objective
from models.problem.schedule import Schedule
from models.reductions.spans import moved_earlier

_TOLERANCE = 0.1  # a start that is so little below a whole minute is that minute

Limits = Iterable[tuple[int, Any]]
"""Minutes, each with the variable that makes it bind. At most one of those is 1."""


class HarbourMip(Mip):
    """The variables, and a method for each family of constraints. A model calls those it needs.

    `starts` are each movement's earliest and latest, and `values` the objective's least and most.
    Names number tugs, shifts and movements from 1. The variables S count from `zero`.

    Attributes:
        start, end: By movement, on the instance's own clock.
        serves: `serves[j][i]` is 1 if tug i is in the team of movement j.
        on_route: `on_route[s][j]` is 1 if it is there in shift s.
        sails: `sails[s, j, k]` is 1 if shift s serves k straight after j.
        begins: `begins[s][j]` is 1 if j is the first movement of shift s.
        sailed: By shift, its minutes of sailing free.
    """

    def __init__(
        self,
        harbour: Harbour,
        objective: Objective,
        starts: tuple[list[int], list[int]],
        values: tuple[int, int | None],
        clock: Clock,
    ) -> None:
        super().__init__(harbour.instance, clock)
        self.harbour, self.objective = harbour, objective
        self.earliest, self.latest = starts
        self.start_variables = [self.start_variable(j) for j in harbour.movements]
        self.start = [variable + self.zero for variable in self.start_variables]
        self.end = [s + d for s, d in zip(self.start, harbour.duration, strict=True)]
        self.value = self.variable(value_name(objective), low=values[0], high=values[1], whole=True)
        self.problem += self.value
        self.serves: list[dict[int, Any]] = [{} for _ in harbour.movements]
        self.on_route: list[dict[int, Any]] = [{} for _ in harbour.shifts]
        self.sails: dict[tuple[int, int, int], Any] = {}
        self.begins: dict[int, dict[int, Any]] = {}
        self.sailed: dict[int, Any] = {}

    @property
    def zero(self) -> int:
        """The minute from which the variables S count."""
        return self.instance.first_arrival

    def start_variable(self, j: int) -> Any:
        """S_j, within its limits."""
        low, high = self.earliest[j] - self.zero, self.latest[j] - self.zero
        return self.variable("S", j, low=low, high=high)

    def read(self, values: Values) -> Schedule:
        return moved_earlier(self.harbour, *self._plan(values))

    def exclude(self, values: Values) -> bool:
        if self.harbour.capacity:  # the same routes may have a better order of uses
            return False
        (shifts, starts), changes = self._plan(values), []
        order = sorted(self.harbour.order, key=starts.__getitem__)
        for s, on_route in enumerate(self.on_route):
            route = [j for j in order if s in shifts[j]]
            changes += [1 - is_on if j in route else is_on for j, is_on in on_route.items()]
            changes += [1 - self.goes_on(s, j, k) for j, k in pairwise(route)]
        self.problem += pulp.lpSum(changes) >= 1
        return True

    def _plan(self, values: Values) -> tuple[list[list[int]], list[int]]:
        """Each movement's shifts, and its start. Rounding all down keeps every whole lag."""
        shifts: list[list[int]] = [[] for _ in self.harbour.movements]
        for s, on_route in enumerate(self.on_route):
            for j, is_on in on_route.items():
                if values.get(is_on.name, 0) > 0.5:
                    shifts[j].append(s)
        starts = [values.get(variable.name, 0) for variable in self.start_variables]
        return shifts, [self.zero + math.floor(start + _TOLERANCE) for start in starts]

    def goes_on(self, shift: int, j: int, k: int) -> Any:
        """With `on_route`, these variables decide the routes."""
        return self.sails.get((shift, j, k), 0)

    def form_teams(self, movements_of: Sequence[Collection[int]]) -> None:
        """Constraints (8), and x_ij = the sum of u_sj over the shifts of tug i.

        `movements_of` are those that each shift may serve. Where one shift alone may, u is x.
        """
        harbour = self.harbour
        for j, team in enumerate(self.serves):
            for i, own in enumerate(harbour.shifts_of):
                if not (able := [s for s in own if j in movements_of[s]]):
                    continue
                team[i] = self.binary("x", i, j)
                for s in able:
                    self.on_route[s][j] = team[i] if len(able) == 1 else self.binary("u", s, j)
                if len(able) > 1:
                    in_some_shift = pulp.lpSum(self.on_route[s][j] for s in able)
                    self.require(in_some_shift == team[i], "one_shift", i, j)
            self.require_team(j, [harbour.power[i] for i in team], list(team.values()))

    def route(self, s: int, legs: Iterable[tuple[int, int]], whole: bool = True) -> None:
        """One path for shift s, out and home within its hours. Times rule out any other cycle."""
        harbour, shift, own = self.harbour, self.harbour.shifts[s], self.on_route[s]
        first = self.begins[s] = {j: self.variable("first", s, j, high=1) for j in own}
        last = {j: self.variable("last", s, j, high=1) for j in own}
        into, out_of = {j: [first[j]] for j in own}, {j: [last[j]] for j in own}
        minutes = []
        for j, k in legs:
            sails = self.sails[s, j, k] = self.variable("z", s, j, k, high=1, whole=whole)
            out_of[j].append(sails)
            into[k].append(sails)
            minutes.append(harbour.leg(j, k) * sails)
        for j, is_on in own.items():
            self.require(pulp.lpSum(into[j]) == is_on, "comes", s, j)
            self.require(pulp.lpSum(out_of[j]) == is_on, "leaves", s, j)
            out, home = harbour.outward(s, j), harbour.homeward(j, s)
            self.start_from(j, [(shift.begin + out, first[j])], "shift_begins", s, j)
            self.start_by(
                j, [(shift.end - home - harbour.duration[j], last[j])], "shift_ends", s, j
            )
            minutes += [out * first[j], home * last[j]]
        if own:
            self.require(pulp.lpSum(first.values()) <= 1, "one_route", s)
        self.sailed[s] = pulp.lpSum(minutes)

    def start_from(self, j: int, limits: Limits, *name: Any) -> None:
        """Movement j starts no sooner than the minute that binds."""
        earliest, never = self.earliest[j], self.latest[j] + 1  # as impossible, in a small number
        if delays := [(min(at, never) - earliest) * x for at, x in limits if at > earliest]:
            self.require(self.start[j] >= earliest + pulp.lpSum(delays), *name)

    def start_by(self, j: int, limits: Limits, *name: Any) -> None:
        """Movement j starts no later than the minute that binds."""
        latest, never = self.latest[j], self.earliest[j] - 1
        if advances := [(latest - max(at, never)) * x for at, x in limits if at < latest]:
            self.require(self.start[j] <= latest - pulp.lpSum(advances), *name)

    def keep_stays(self) -> None:
        """A follower starts once its predecessor has ended, and its stay is over."""
        for j, before in enumerate(self.harbour.predecessor):
            if before != NONE:
                self.require(self.start[j] >= self.end[before] + self.harbour.stay[j], "stay", j)

    def minimise(self) -> None:
        """Tie the value to the schedule."""
        if self.objective.is_deadline:
            self._keep_ends(self.value, "ends")
        else:
            self.require(self.value >= self.total(costs_of(self.harbour, self.objective)), TOTAL)

    def total(self, costs: Costs) -> Any:
        """The sum of the terms that have a cost."""
        parts = []
        if costs.makespan:
            parts.append(costs.makespan * self.makespan)
        if any(costs.waiting):
            parts.append(pulp.lpDot(costs.waiting, self.waits))
        if costs.has_fuel:
            parts.append(self.fuel(costs.sailing, costs.working))
        if costs.per_tug:
            parts.append(costs.per_tug * pulp.lpSum(self.works))
        if costs.tardiness:
            parts.append(costs.tardiness * pulp.lpSum(self.tardy.values()))
        return pulp.lpSum(parts)

    @cached_property
    def tardy(self) -> dict[int, Any]:
        """By movement that can start past its due time: at least the minutes by which it does."""
        tardy = {}
        for j, due in enumerate(self.harbour.due):
            if due < self.latest[j]:
                tardy[j] = self.variable("D", j)
                self.require(tardy[j] >= self.start[j] - due, "due", j)
        return tardy

    @cached_property
    def makespan(self) -> Any:
        """At least every end, less the first arrival."""
        span = self.variable("span")
        # A deadline has its own rows of that name, and a cap may count the makespan too.
        self._keep_ends(span, None if self.objective.is_deadline else "ends")
        return span

    @cached_property
    def waits(self) -> list[Any]:
        """By movement: at least its start less its ready time."""
        return [self._wait(j) for j in self.harbour.movements]

    @cached_property
    def works(self) -> list[Any]:
        """By tug: 1 if it serves any movement, in whichever shift."""
        works = [self.binary("works", i) for i in self.harbour.fleet]
        for j, team in enumerate(self.serves):
            for i, x in team.items():
                self.require(works[i] >= x, "at_work", i, j)
        return works

    def fuel(self, sailing: Sequence[float], working: Sequence[float]) -> Any:
        """At these rates by tug. The shifts must have their routes."""
        shifts = self.harbour.shifts
        parts = [sailing[shifts[s].tug] * minutes for s, minutes in self.sailed.items()]
        for team, duration in zip(self.serves, self.harbour.duration, strict=True):
            parts += [duration * working[i] * x for i, x in team.items()]
        return pulp.lpSum(parts)

    def cap_wait(self, wait: Any, *differences: Any) -> None:
        """Hold a wait down to its differences: no need, where it is only ever minimised."""

    def _keep_ends(self, span: Any, rule: str | None) -> None:
        for j, end in enumerate(self.end):
            self.require(span >= end - self.instance.first_arrival, rule, j)

    def _wait(self, j: int) -> Any:
        """The lesser of two differences, so a binary picks one where either may be the lesser."""
        harbour, arrival = self.harbour, self.harbour.arrival[j]
        since_arrival = self.start[j] - arrival
        if (before := harbour.predecessor[j]) == NONE:
            return since_arrival
        lag = harbour.duration[before] + harbour.stay[j]
        since_stay = self.start[j] - self.start[before] - lag
        if (most_early := arrival - self.earliest[before] - lag) <= 0:
            return since_stay
        if (most_late := self.latest[before] + lag - arrival) <= 0:
            return since_arrival
        wait, is_held_up = self.variable("W", j), self.binary("held", j)
        self.require(wait >= since_arrival - most_late * is_held_up, "since_arrival", j)
        self.require(wait >= since_stay - most_early * (1 - is_held_up), "since_stay", j)
        self.cap_wait(wait, since_arrival, since_stay)
        return wait
