"""The constraint model of the paper's problem: a cumulative resource for each kind of tug.

Ships are intervals. Under makespan, time runs backward from the end: pushed against the end,
every ship starts some sum of durations before it, which leaves each start few values.
"""

from itertools import pairwise
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from models.bounds.harbour.network import latest_starts
from models.bounds.paper.resources import Resources
from models.contract.budget import Clock
from models.contract.incumbent import Cap
from models.problem.costs import Costs, costs_of
from models.problem.harbour import harbour_of
from models.problem.objectives import Objective
from models.problem.schedule import Schedule
from models.reductions.aggregate import Aggregate, Group, Service, Team
from models.reductions.compaction import left_shift
from models.reductions.time_grid import grid_starts

_Sum = cp_model.LinearExpr
_MOST_LISTED_TEAMS = 120
_LONGEST_BACKWARD = 20_000  # minutes, as every start's values are listed
_UNITS = 27_720  # of a resource; divisible by 1 to 12, so the usual weights stay exact


class CumulativeModel:
    """Admits a best schedule of those that come to between `least` and `most`, and keep the `cap`.

    The objectives are sums of makespan, waiting and tugs that `can_be_counted`. Times count from
    the first arrival. Raises TimeoutError if the clock expires.
    """

    def __init__(
        self,
        aggregate: Aggregate,
        objective: Objective,
        resources: Resources,
        least: int,
        most: int,
        clock: Clock,
        cap: Cap | None = None,
    ) -> None:
        self.model = cp_model.CpModel()
        self._aggregate, self._harbour = aggregate, harbour_of(aggregate.instance)
        self._clock, self._cap = clock, cap
        self._costs = costs_of(self._harbour, objective)
        self._capped = costs_of(self._harbour, cap.objective) if cap else None
        self._value = self.model.new_int_var(least, most, "value")
        self._start: dict[int, cp_model.IntVar] = {}  # these three are by ship
        self._team: dict[int, list[cp_model.IntVar]] = {}
        self._size: dict[int, cp_model.IntVar] = {}
        # Pushing ships against the end changes their waiting, and the makespan may have slack.
        caps_time = self._capped and (self._capped.makespan or any(self._capped.waiting))
        self._is_backward = objective.is_deadline and not caps_time and most <= _LONGEST_BACKWARD

        self._choose_fleet()
        if self._is_backward:
            self._time_backward(most)
        else:
            self._time_forward(Cap(objective, most))
        self._order_groups()
        self._choose_teams()
        self._share_tugs(resources)
        self._keep_cap()
        self.model.minimize(self._value)

    def read(self, solver: cp_model.CpSolver) -> Schedule:
        """The solution with its tugs named, and each ship as early as they allow."""
        instance, services = self._aggregate.instance, []
        for ship, variable in self._start.items():
            start = solver.value(variable)
            if self._is_backward:
                start = solver.value(self._value) - start - instance.needs[ship].duration
            team = tuple(solver.value(count) for count in self._team[ship])
            services.append(Service(ship, instance.first_arrival + start, team))
        at_work = [solver.value(count) for count in self._at_work]
        return left_shift(instance, self._aggregate.schedule(services, at_work=at_work))

    def _choose_fleet(self) -> None:
        """The tugs at work, of each kind and in all: variables only where they are counted."""
        counts = self._aggregate.counts
        self._at_work: list[Any] = list(counts)
        self._all_at_work: Any = sum(counts)
        if self._costs.per_tug or (self._capped and self._capped.per_tug):
            self._at_work = [self.model.new_int_var(0, count, "") for count in counts]
            self._all_at_work = self.model.new_int_var(0, sum(counts), "")
            self.model.add(self._all_at_work == sum(self._at_work))

    def _time_backward(self, most: int) -> None:
        """makespan >= S_j + d_j + r_j, where S_j is how long before the end ship j ends."""
        harbour, origin = self._harbour, self._harbour.instance.first_arrival
        sums = np.unique(most - grid_starts(self._aggregate, most))
        for group in self._aggregate.groups:
            for j in group.ships:
                self._clock.check()
                lead = harbour.arrival[j] - origin + group.duration
                values = cp_model.Domain.from_values(sums[sums <= most - lead].tolist())
                self._start[j] = self.model.new_int_var_from_domain(values, "")
                self.model.add(self._value >= self._start[j] + lead)

    def _time_forward(self, limit: Cap) -> None:
        """r_j <= S_j, and the value is the sum of its terms."""
        harbour, origin = self._harbour, self._harbour.instance.first_arrival
        caps = [limit, self._cap] if self._cap else [limit]
        latest = latest_starts(harbour, caps, harbour.horizon)
        for group in self._aggregate.groups:
            for j in group.ships:
                first, last = harbour.arrival[j] - origin, latest[j] - origin
                self._start[j] = self.model.new_int_var(first, last, "")
        self.model.add(self._value == self._total(self._costs))

    def _order_groups(self) -> None:
        """The ships of a group start in order of arrival."""
        for group in self._aggregate.groups:
            for j, k in pairwise(group.ships[::-1] if self._is_backward else group.ships):
                self.model.add(self._start[j] <= self._start[k])

    def _choose_teams(self) -> None:
        """Constraints (8), as a choice among minimal teams where these can be listed."""
        listed = self._aggregate.minimal_teams(_MOST_LISTED_TEAMS)
        for g, group in enumerate(self._aggregate.groups):
            for ship in group.ships:
                self._clock.check()
                self._choose_team(ship, group, listed[g] if listed else None)

    def _choose_team(self, ship: int, group: Group, teams: list[Team] | None) -> None:
        model, aggregate = self.model, self._aggregate
        most = np.max(teams, axis=0).tolist() if teams else aggregate.counts
        sizes = list(map(sum, teams)) if teams else [group.tugs, sum(most)]
        counts = self._team[ship] = [model.new_int_var(0, count, "") for count in most]
        size = self._size[ship] = model.new_int_var(min(sizes), max(sizes), "")
        if teams is None:
            model.add(size == sum(counts))
            model.add(_Sum.weighted_sum(counts, aggregate.powers) >= group.horsepower)
            return
        chosen = [model.new_bool_var("") for _ in teams]
        model.add_exactly_one(chosen)
        for count, of_each in zip([*counts, size], [*zip(*teams, strict=True), sizes], strict=True):
            model.add(count == _Sum.weighted_sum(chosen, of_each))

    def _share_tugs(self, resources: Resources) -> None:
        """No kind of tug is ever overbooked; and so neither is the fleet, nor any resource."""
        model, ships = self.model, list(self._start)
        intervals = add_intervals(model, self._aggregate, self._start)
        for kind, count in enumerate(self._at_work):
            self._clock.check()
            model.add_cumulative(intervals, [self._team[j][kind] for j in ships], count)
        model.add_cumulative(intervals, [self._size[j] for j in ships], self._all_at_work)
        add_resources(model, self._aggregate, intervals, resources)

    def _keep_cap(self) -> None:
        if self._cap and self._capped:
            self.model.add(self._total(self._capped) <= self._cap.most)

    def _total(self, costs: Costs) -> Any:
        """Only the term `tugs` can be stated where time runs backward."""
        harbour, origin = self._harbour, self._harbour.instance.first_arrival
        total = costs.per_tug * self._all_at_work
        if any(costs.waiting):
            waits = [self._start[j] + origin - harbour.arrival[j] for j in harbour.movements]
            total += _Sum.weighted_sum(waits, costs.waiting)
        if costs.makespan:
            span = self.model.new_int_var(0, harbour.horizon - origin, "")
            for j, start in self._start.items():
                self.model.add(span >= start + harbour.duration[j])
            total += costs.makespan * span
        return total


def add_intervals(
    model: cp_model.CpModel, aggregate: Aggregate, starts: Any
) -> list[cp_model.IntervalVar]:
    """Each ship's service, group by group. `starts` are by ship."""
    return [
        model.new_fixed_size_interval_var(starts[j], group.duration, "")
        for group in aggregate.groups
        for j in group.ships
    ]


def add_resources(
    model: cp_model.CpModel,
    aggregate: Aggregate,
    intervals: list[cp_model.IntervalVar],
    resources: Resources,
) -> None:
    """A cumulative per resource. Rounding adds under one unit in all, so it cuts nothing."""
    groups = [g for g, group in enumerate(aggregate.groups) for _ in group.ships]
    for weights in np.floor(resources.group.T * _UNITS + 1e-3 / len(groups)).astype(int).tolist():
        model.add_cumulative(intervals, [weights[g] for g in groups], _UNITS)
