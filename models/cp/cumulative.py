"""The constraint model: ships are intervals, and each kind of tug is a cumulative resource.

Under makespan, time runs backward from the end. Pushed against the end, every ship starts some
sum of durations before it, which leaves each start few values.
"""

from itertools import pairwise
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from models.bounds.harbour.network import starts_within
from models.bounds.paper.resources import Resources
from models.contract.budget import Clock
from models.contract.incumbent import Cap, Incumbent
from models.problem.costs import costs_of
from models.problem.harbour import harbour_of
from models.problem.objectives import MAKESPAN, WAITING, Objective
from models.problem.schedule import Schedule
from models.reductions.aggregate import Aggregate, Group, Service, Team
from models.reductions.compaction import left_shift
from models.reductions.epsilon import most_wanted
from models.reductions.time_grid import grid_starts

_MOST_LISTED_TEAMS = 120
_UNITS = 27_720  # of a resource; divisible by 1 to 12, so the usual weights stay exact


class CumulativeModel:
    """Admits the schedules of values from `least` to `most`. The clock may raise TimeoutError."""

    def __init__(
        self,
        aggregate: Aggregate,
        objective: Objective,
        resources: Resources,
        least: int,
        most: int,
        clock: Clock,
    ) -> None:
        self._clock = clock
        self.model = cp_model.CpModel()
        self._aggregate, self._backward = aggregate, objective.is_deadline
        self._value = self.model.new_int_var(least, most, "value")
        self._begin: dict[int, cp_model.IntVar] = {}
        self._team: dict[int, list[cp_model.IntVar]] = {}
        self._size: dict[int, cp_model.IntVar] = {}
        self._at_work, self._all_at_work = self._fleet()
        (self._time_backward if self._backward else self._time_forward)(most)
        listed = aggregate.minimal_teams(_MOST_LISTED_TEAMS)
        for g, group in enumerate(aggregate.groups):
            for ship in group.ships:
                clock.check()
                self._choose_team(ship, group, listed[g] if listed else None)
        self._share_tugs(resources)
        self.model.minimize(self._value)

    def read(self, solver: cp_model.CpSolver) -> Schedule:
        instance, services = self._aggregate.instance, []
        for ship, begin in self._begin.items():
            start = solver.value(begin)
            if self._backward:
                start = solver.value(self._value) - start - instance.needs[ship].duration
            team = tuple(solver.value(count) for count in self._team[ship])
            services.append(Service(ship, instance.first_arrival + start, team))
        at_work = [solver.value(count) for count in self._at_work]
        return self._aggregate.schedule(services, at_work=at_work)

    def _fleet(self) -> tuple[list[Any], Any]:
        """The tugs that may work: of each kind, and in all."""
        return list(self._aggregate.counts), sum(self._aggregate.counts)

    def _time_backward(self, most: int) -> None:
        origin = self._aggregate.instance.first_arrival
        sums = np.unique(most - grid_starts(self._aggregate, most))
        for group in self._aggregate.groups:
            for ship, arrival in zip(group.ships, group.arrivals, strict=True):
                self._clock.check()
                lead = arrival - origin + group.duration
                values = cp_model.Domain.from_values(sums[sums <= most - lead].tolist())
                self._begin[ship] = self.model.new_int_var_from_domain(values, "")
                self.model.add(self._value >= self._begin[ship] + lead)
            for earlier, later in pairwise(group.ships):
                self.model.add(self._begin[earlier] >= self._begin[later])

    def _time_forward(self, most: int) -> None:
        origin, waits = self._aggregate.instance.first_arrival, []
        for group in self._aggregate.groups:
            for ship, arrival in zip(group.ships, group.arrivals, strict=True):
                ready = arrival - origin
                self._begin[ship] = self.model.new_int_var(ready, ready + most, "")
                waits.append(self._begin[ship] - ready)
            for earlier, later in pairwise(group.ships):
                self.model.add(self._begin[earlier] <= self._begin[later])
        self.model.add(self._value == sum(waits))

    def _choose_team(self, ship: int, group: Group, teams: list[Team] | None) -> None:
        model, aggregate = self.model, self._aggregate
        most = np.max(teams, axis=0).tolist() if teams else aggregate.counts
        sizes = list(map(sum, teams)) if teams else [group.tugs, sum(most)]
        counts = self._team[ship] = [model.new_int_var(0, count, "") for count in most]
        size = self._size[ship] = model.new_int_var(min(sizes), max(sizes), "")
        if teams is None:
            model.add(size == sum(counts))
            model.add(
                cp_model.LinearExpr.weighted_sum(counts, aggregate.powers) >= group.horsepower
            )
            return
        chosen = [model.new_bool_var("") for _ in teams]
        model.add_exactly_one(chosen)
        for count, of_each in zip([*counts, size], [*zip(*teams, strict=True), sizes], strict=True):
            model.add(count == cp_model.LinearExpr.weighted_sum(chosen, of_each))

    def _share_tugs(self, resources: Resources) -> None:
        model, aggregate = self.model, self._aggregate
        ships = [(ship, g) for g, group in enumerate(aggregate.groups) for ship in group.ships]
        intervals = [
            model.new_fixed_size_interval_var(self._begin[ship], aggregate.groups[g].duration, "")
            for ship, g in ships
        ]
        for kind, count in enumerate(self._at_work):
            self._clock.check()
            model.add_cumulative(intervals, [self._team[ship][kind] for ship, _ in ships], count)
        model.add_cumulative(intervals, [self._size[ship] for ship, _ in ships], self._all_at_work)
        add_resources(model, intervals, [g for _, g in ships], resources)


def add_resources(
    model: cp_model.CpModel,
    intervals: list[cp_model.IntervalVar],
    groups: list[int],
    resources: Resources,
) -> None:
    """A cumulative per resource. Rounding adds under one unit in all, so it cuts nothing."""
    for weights in np.floor(resources.group.T * _UNITS + 1e-3 / len(groups)).astype(int).tolist():
        model.add_cumulative(intervals, [weights[g] for g in groups], _UNITS)


_LONGEST_BACKWARD = 20_000  # minutes, as every start's values are listed


class CumulativeSums(CumulativeModel):
    """Admits a best schedule of those that beat `best`, whose objectives `can_be_counted`."""

    def __init__(
        self, aggregate: Aggregate, best: Incumbent, resources: Resources, clock: Clock
    ) -> None:
        self._harbour, most = harbour_of(best.instance), most_wanted(best)
        self._caps = [Cap(best.objective, most), *([best.cap] if best.cap else [])]
        self._costss = [costs_of(self._harbour, cap.objective) for cap in self._caps]
        # Pushing ships against the end changes only their waiting.
        is_late_free = not any(t.makespan or any(t.waiting) for t in self._costss[1:])
        is_backward = best.objective is MAKESPAN and is_late_free and most <= _LONGEST_BACKWARD
        direction = MAKESPAN if is_backward else WAITING
        super().__init__(aggregate, direction, resources, best.bound, most, clock)
        if best.cap and is_backward:
            self.model.add(self._costss[1].per_tug * self._all_at_work <= best.cap.most)

    def read(self, solver: cp_model.CpSolver) -> Schedule:
        return left_shift(self._harbour.instance, super().read(solver))

    def _fleet(self) -> tuple[list[Any], Any]:
        counts, fleet = super()._fleet()
        if not any(costs.per_tug for costs in self._costss):
            return counts, fleet
        at_work = [self.model.new_int_var(0, count, "") for count in counts]
        in_all = self.model.new_int_var(0, fleet, "")
        self.model.add(in_all == sum(at_work))
        return at_work, in_all

    def _time_forward(self, most: int) -> None:
        model, harbour, origin = self.model, self._harbour, self._harbour.instance.first_arrival
        latest = [harbour.horizon - duration for duration in harbour.duration]
        for cap in self._caps:
            latest = starts_within(harbour, cap, latest)
        span, waits = model.new_int_var(0, harbour.horizon - origin, ""), []
        for j, arrival in enumerate(harbour.arrival):
            begin = self._begin[j] = model.new_int_var(arrival - origin, latest[j] - origin, "")
            model.add(span >= begin + harbour.duration[j])
            waits.append(begin + origin - arrival)
        for group in self._aggregate.groups:
            for earlier, later in pairwise(group.ships):
                model.add(self._begin[earlier] <= self._begin[later])
        limits = [self._value, *(cap.most for cap in self._caps[1:])]
        for costs, limit in zip(self._costss, limits, strict=True):
            waiting = cp_model.LinearExpr.weighted_sum(waits, costs.waiting)
            model.add(waiting + costs.makespan * span + costs.per_tug * self._all_at_work <= limit)
