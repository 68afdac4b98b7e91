"""The hybrid rule as a constraint model: any teams, however large, and the passes that follow."""

from itertools import pairwise

from ortools.sat.python import cp_model

from models.bounds.paper.resources import Resources
from models.contract.budget import NO_LIMIT, Clock
from models.cp.cumulative import add_resources
from models.cp.passes import Passes
from models.problem.hybrid_rule import decode
from models.problem.objectives import Objective
from models.problem.schedule import Schedule
from models.reductions.aggregate import Aggregate


class RuleModel:
    """Admits the assignments whose value under the rule lies from `least` to `most`.

    Raises TimeoutError if the clock expires.
    """

    def __init__(
        self,
        aggregate: Aggregate,
        objective: Objective,
        resources: Resources,
        least: int,
        most: int,
        clock: Clock = NO_LIMIT,
    ) -> None:
        self.model = cp_model.CpModel()
        self._instance, self._order = aggregate.instance, aggregate.instance.arrival_order
        self._assign_tugs(aggregate)
        self._passes = Passes(self.model, self._order, self._serves, clock)
        self._time_ships(objective, least, most)
        self._share_tugs(aggregate, resources)

    def read(self, solver: cp_model.CpSolver) -> Schedule:
        teams = [[i for i, x in enumerate(team) if solver.value(x)] for team in self._serves]
        return decode(self._instance, teams)

    def _assign_tugs(self, aggregate: Aggregate) -> None:
        """Constraints (8). Tugs of one kind are interchangeable, so their rows are kept sorted."""
        model, instance = self.model, self._instance
        self._serves = [[model.new_bool_var("") for _ in instance.tugs] for _ in instance.ships]
        powers = [tug.horsepower for tug in instance.tugs]
        for team, need in zip(self._serves, instance.needs, strict=True):
            model.add(sum(team) >= need.tugs)
            model.add(cp_model.LinearExpr.weighted_sum(team, powers) >= need.horsepower)
        first_ships = list(enumerate(reversed(self._order[:20])))
        for tugs in aggregate.tugs_of_kind:
            rows = [sum(2**place * self._serves[j][i] for place, j in first_ships) for i in tugs]
            for row, following in pairwise(rows):
                model.add(row >= following)

    def _time_ships(self, objective: Objective, least: int, most: int) -> None:
        """Equation (7), as inequalities: the least times that keep them are the rule's."""
        model, instance = self.model, self._instance
        ready = [ship.arrival - instance.first_arrival for ship in instance.ships]
        self._start = [model.new_int_var(time, time + most, "") for time in ready]
        ends = [
            start + need.duration for start, need in zip(self._start, instance.needs, strict=True)
        ]
        self._passes.sequence(self._start, ends)
        value = model.new_int_var(least, most, "value")
        for floor in ends if objective.is_deadline else [sum(self._start) - sum(ready)]:
            model.add(value >= floor)
        model.minimize(value)

    def _share_tugs(self, aggregate: Aggregate, resources: Resources) -> None:
        """These follow from the rest, and let the solver see early that a fleet is overbooked."""
        ships = [(j, g) for g, group in enumerate(aggregate.groups) for j in group.ships]
        intervals = [
            self.model.new_fixed_size_interval_var(self._start[j], aggregate.groups[g].duration, "")
            for j, g in ships
        ]
        add_resources(self.model, intervals, [g for _, g in ships], resources)
