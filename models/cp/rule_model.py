"""The hybrid rule as a constraint model: any teams, however large, and the passes that follow."""

from itertools import combinations, pairwise

from ortools.sat.python import cp_model

from models.bounds.prices import Resources
from models.cp.cumulative import add_resources
from models.problem.hybrid_rule import decode
from models.problem.objectives import Objective
from models.problem.schedule import Schedule
from models.reductions.aggregate import Aggregate


class RuleModel:
    """Admits the assignments whose value under the rule lies from `least` to `most`."""

    def __init__(
        self,
        aggregate: Aggregate,
        objective: Objective,
        resources: Resources,
        least: int,
        most: int,
    ) -> None:
        self.model = cp_model.CpModel()
        self._instance, self._order = aggregate.instance, aggregate.instance.arrival_order
        self._assign_tugs(aggregate)
        self._find_passes()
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

    def _find_passes(self) -> None:
        """Pseudocode 1: a ship's pass is the first that holds no earlier conflict ship."""
        model = self.model
        self._conflict = {pair: self._share_a_tug(*pair) for pair in combinations(self._order, 2)}
        self._pass = {j: model.new_int_var(0, place, "") for place, j in enumerate(self._order)}
        in_pass = {
            j: [model.new_bool_var("") for _ in range(n + 1)] for n, j in enumerate(self._order)
        }
        for place, j in enumerate(self._order):
            model.add_map_domain(self._pass[j], in_pass[j])
            for turn in range(place):
                blockers = []
                for i in self._order[turn:place]:
                    blockers.append(self._both(self._conflict[i, j], in_pass[i][turn]))
                    model.add_implication(blockers[-1], ~in_pass[j][turn])
                model.add(self._pass[j] <= turn).only_enforce_if([~each for each in blockers])

    def _share_a_tug(self, i: int, j: int) -> cp_model.IntVar:
        shared = [self._both(*pair) for pair in zip(self._serves[i], self._serves[j], strict=True)]
        conflict = self.model.new_bool_var("")
        self.model.add_max_equality(conflict, shared)
        return conflict

    def _both(self, one: cp_model.IntVar, other: cp_model.IntVar) -> cp_model.IntVar:
        both = self.model.new_bool_var("")
        self.model.add_bool_and(one, other).only_enforce_if(both)
        self.model.add_bool_or(both, ~one, ~other)
        return both

    def _time_ships(self, objective: Objective, least: int, most: int) -> None:
        """Equation (7), as inequalities: the least times that keep them are the rule's."""
        model, instance = self.model, self._instance
        ready = [ship.arrival - instance.first_arrival for ship in instance.ships]
        self._start = [model.new_int_var(time, time + most, "") for time in ready]
        ends = [
            start + need.duration for start, need in zip(self._start, instance.needs, strict=True)
        ]
        for (i, j), conflict in self._conflict.items():
            i_first = model.new_bool_var("")
            model.add(self._pass[i] <= self._pass[j]).only_enforce_if(i_first)
            model.add(self._pass[i] > self._pass[j]).only_enforce_if(~i_first)
            model.add(ends[i] <= self._start[j]).only_enforce_if(conflict, i_first)
            model.add(ends[j] <= self._start[i]).only_enforce_if(conflict, ~i_first)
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
