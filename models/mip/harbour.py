"""What the big-M models of a harbour share, and the textbook model."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise, permutations
from typing import Any

import pulp

from models.contract.budget import Clock
from models.mip.model import ROWS, TOTAL, Mip, Values, value_name
from models.problem.costs import Costs, costs_of
from models.problem.harbour import NONE, Harbour
from models.problem.objectives import Objective
from models.problem.schedule import Schedule
from models.problem.timetable import timetable


class HarbourMip(Mip):
    """Names number tugs and movements from 1. The variables S count from the first arrival."""

    def __init__(
        self,
        harbour: Harbour,
        objective: Objective,
        starts: tuple[list[int], list[int]],
        values: tuple[int, int | None],
        clock: Clock,
    ) -> None:
        super().__init__(harbour.instance, clock)
        self.harbour, self.objective, self.costs = (
            harbour,
            objective,
            costs_of(harbour, objective),
        )
        self.earliest, self.latest = starts
        self._offsets = [self.start_variable(j) for j in harbour.movements]
        self.start = [offset + self.zero for offset in self._offsets]
        self.end = [s + d for s, d in zip(self.start, harbour.duration, strict=True)]
        self.value = self.variable(value_name(objective), low=values[0], high=values[1], whole=True)
        self.problem += self.value
        self.serves: list[dict[int, Any]] = []  # by movement, then tug
        self.sails: dict[tuple[int, int, int], Any] = {}  # by tug, and the movements of a leg
        self.begins: dict[int, dict[int, Any]] = {}  # by tug, then its first movement
        self.sailed: dict[int, Any] = {}  # by tug: its minutes of sailing free

    @property
    def zero(self) -> int:
        return self.instance.first_arrival

    def start_variable(self, j: int) -> Any:
        return self.variable(
            "S", j, low=self.earliest[j] - self.zero, high=self.latest[j] - self.zero
        )

    def teams(self, values: Values) -> list[list[int]]:
        return [[i for i, x in team.items() if values.get(x.name, 0) > 0.5] for team in self.serves]

    def read(self, values: Values) -> Schedule:
        order = sorted(self.harbour.order, key=lambda j: values.get(self._offsets[j].name, 0))
        return timetable(self.harbour, self.teams(values), order)

    def exclude(self, schedule: Schedule) -> bool:
        changes = []
        for tug, route in enumerate(self.harbour.routes(schedule)):
            teams = ((j, team) for j, team in enumerate(self.serves) if tug in team)
            changes += [1 - team[tug] if j in route else team[tug] for j, team in teams]
            changes += [1 - self.goes_on(tug, j, k) for j, k in pairwise(route)]
        self.problem += pulp.lpSum(changes) >= 1
        return True

    def goes_on(self, tug: int, j: int, k: int) -> Any:
        """With the teams, these variables decide the routes."""
        return self.sails.get((tug, j, k), 0)

    def form_teams(self, candidates: Iterable[Iterable[int]]) -> None:
        tugs = self.instance.tugs
        for j, able in enumerate(candidates):
            team = {i: self.binary("x", i, j) for i in able}
            self.serves.append(team)
            self.require_team(j, [tugs[i].horsepower for i in team], list(team.values()))

    def route(self, tug: int, legs: Iterable[tuple[int, int]], whole: bool = True) -> None:
        """One path from the base and back. Times rule out any other cycle."""
        harbour = self.harbour
        own = [j for j in harbour.movements if tug in self.serves[j]]
        first = self.begins[tug] = {j: self.variable("first", tug, j, high=1) for j in own}
        last = {j: self.variable("last", tug, j, high=1) for j in own}
        into, out_of = {j: [first[j]] for j in own}, {j: [last[j]] for j in own}
        minutes = []
        for j, k in legs:
            sails = self.sails[tug, j, k] = self.variable("z", tug, j, k, high=1, whole=whole)
            out_of[j].append(sails)
            into[k].append(sails)
            minutes.append(harbour.leg(j, k) * sails)
        for j in own:
            self.require(pulp.lpSum(into[j]) == self.serves[j][tug], "comes", tug, j)
            self.require(pulp.lpSum(out_of[j]) == self.serves[j][tug], "leaves", tug, j)
            self.keep_shift(tug, j, first[j], last[j])
            minutes += [harbour.outward(tug, j) * first[j], harbour.homeward(j, tug) * last[j]]
        if own:
            self.require(pulp.lpSum(first.values()) <= 1, "one_route", tug)
        self.sailed[tug] = pulp.lpSum(minutes)

    def keep_shift(self, tug: int, j: int, is_first: Any, is_last: Any) -> None:
        harbour = self.harbour
        there = harbour.available_from[tug] + harbour.outward(tug, j)
        until = harbour.available_until[tug] - harbour.homeward(j, tug) - harbour.duration[j]
        self.hold_start(j, there, self.latest[j], is_first, "shift_begins", tug, j)
        self.hold_start(j, self.earliest[j], until, is_last, "shift_ends", tug, j)

    def hold_start(self, j: int, first: int, last: int, condition: Any, *name: Any) -> None:
        """Where the condition is 1, movement j starts from `first` to `last`."""
        earliest, latest = self.earliest[j], self.latest[j]
        if first > earliest:
            first = min(first, latest + 1)  # as impossible, in a smaller number
            self.require(self.start[j] >= earliest + (first - earliest) * condition, *name)
        if last < latest:
            last = max(last, earliest - 1)
            self.require(self.start[j] <= latest - (latest - last) * condition, *name)

    def keep_stays(self) -> None:
        for j, before in enumerate(self.harbour.predecessor):
            if before != NONE:
                self.require(self.start[j] >= self.end[before] + self.harbour.stay[j], "stay", j)

    def measure(self) -> None:
        """Tie the objective to the schedule."""
        if self.objective.is_deadline:
            self.keep_ends(self.value)
        else:
            self.require(self.value >= self.total(self.costs), TOTAL)

    def total(self, costs: Costs) -> Any:
        parts = []
        if costs.makespan:
            parts.append(costs.makespan * self.makespan)
        if any(costs.waiting):
            parts.append(pulp.lpDot(costs.waiting, self.waits))
        if costs.has_fuel:
            parts.append(self.fuel(costs.sailing, costs.working))
        if costs.per_tug:
            parts.append(costs.per_tug * pulp.lpSum(self.works))
        return pulp.lpSum(parts)

    def keep_ends(self, span: Any, rule: str | None = "ends") -> None:
        for j, end in enumerate(self.end):
            self.require(span >= end - self.instance.first_arrival, rule, j)

    @cached_property
    def makespan(self) -> Any:
        span = self.variable("span")
        # A deadline has its own rows of that name, and a cap may count the makespan too.
        self.keep_ends(span, None if self.objective.is_deadline else "ends")
        return span

    @cached_property
    def waits(self) -> list[Any]:
        return [self._wait(j) for j in self.harbour.movements]

    @cached_property
    def works(self) -> list[Any]:
        """By tug: 1 if it serves any movement."""
        works = [self.binary("works", i) for i in self.harbour.fleet]
        for j, team in enumerate(self.serves):
            for i, x in team.items():
                self.require(works[i] >= x, "at_work", i, j)
        return works

    def fuel(self, sailing: Sequence[float], working: Sequence[float]) -> Any:
        """The tugs must have their routes."""
        parts = [sailing[i] * minutes for i, minutes in self.sailed.items()]
        for team, duration in zip(self.serves, self.harbour.duration, strict=True):
            parts += [duration * working[i] * x for i, x in team.items()]
        return pulp.lpSum(parts)

    def _wait(self, j: int) -> Any:
        """The lesser of two differences, so a binary picks one where either may be the lesser."""
        harbour, arrival = self.harbour, self.harbour.arrival[j]
        if (before := harbour.predecessor[j]) == NONE:
            return self.start[j] - arrival
        lag = harbour.duration[before] + harbour.stay[j]
        since_arrival, since_stay = (
            self.start[j] - arrival,
            self.start[j] - self.start[before] - lag,
        )
        if (most_early := arrival - self.earliest[before] - lag) <= 0:
            return since_stay
        if (most_late := self.latest[before] + lag - arrival) <= 0:
            return since_arrival
        wait, is_held_up = self.variable("W", j), self.binary("held", j)
        self.require(wait >= since_arrival - most_late * is_held_up, "since_arrival", j)
        self.require(wait >= since_stay - most_early * (1 - is_held_up), "since_stay", j)
        self.cap_wait(wait, since_arrival, since_stay)
        return wait

    def cap_wait(self, wait: Any, *differences: Any) -> None:
        """No need, where the wait is only ever minimised."""


class TextbookHarbour(HarbourMip):
    """It admits every schedule that ends within `horizon` minutes of the first arrival."""

    def __init__(self, harbour: Harbour, objective: Objective, horizon: int, clock: Clock) -> None:
        end = harbour.instance.first_arrival + horizon
        latest = [
            min(closes, end - d)
            for closes, d in zip(harbour.latest_start, harbour.duration, strict=True)
        ]
        super().__init__(harbour, objective, (harbour.arrival, latest), (0, None), clock)
        self.form_teams(harbour.fleet for _ in harbour.movements)
        for tug in harbour.fleet:
            self.route(tug, permutations(harbour.movements, 2))
        self._sequence(horizon)
        self.keep_stays()
        self.measure()

    def legend(self) -> dict[str, str]:
        return super().legend() | {
            "x_i_j": "1 if tug i serves ship j",
            "z_i_j_k": "1 if tug i serves k straight after j",
            "first_i_j, last_i_j": "1 if j is the first, or the last, ship of tug i",
            "W_j, held_j": "a follower's wait; 1 if its stay, and not its arrival, makes it ready",
            "span, works_i, at_work_i_j": "the makespan; 1 if tug i works, as it does by serving j",
            **ROWS,
            "comes_i_j, leaves_i_j": "a tug that serves j comes from one stop, and goes on to one",
            "one_route_i": "tug i sets out at most once",
            "order_i_j_k": "if z_i_j_k is 1, then k starts once the tug has sailed there from j",
            "shift_begins_i_j, shift_ends_i_j": "tug i sets out, and is back, within its shift",
            "stay_j": "j starts once its predecessor has ended and its stay is over",
            "since_arrival_j, since_stay_j": "W_j counts from the later of the two",
        }

    def _sequence(self, horizon: int) -> None:
        big_m = horizon + max((self.harbour.leg(j, k) for _, j, k in self.sails), default=0)
        for (i, j, k), sails in self.sails.items():
            there = self.end[j] + self.harbour.leg(j, k)
            self.require(self.start[k] >= there - big_m * (1 - sails), "order", i, j, k)
