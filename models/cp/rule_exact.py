"""`rule-exact`: the best assignment matrix when the hybrid rule fixes the sequence."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import combinations, pairwise

from ortools.sat.python import cp_model

from models.bounds.harbour.network import Network
from models.bounds.paper.resources import Resources, fleet_resources
from models.bounds.paper.workload import MakespanBound
from models.contract.budget import NO_LIMIT, Budget, Clock
from models.contract.incumbent import Incumbent
from models.contract.interrupts import deferred_interrupt
from models.contract.method import Algorithm, Outcome, SingleAlgorithm, Solver
from models.cp.cpsat import improve
from models.cp.cumulative import add_resources
from models.cp.routing import RoutingModel
from models.cp.solver import CpRun
from models.problem.harbour import NONE
from models.problem.hybrid_rule import decode
from models.problem.instance import Instance
from models.problem.objectives import Objective
from models.problem.schedule import Schedule
from models.reductions.aggregate import Aggregate
from models.reductions.periods import DEFAULT_SECONDS

_SEARCH_EVALUATIONS = 2_000_000
_MATRIX_EVALUATIONS = 100_000


def solve(
    instance: Instance,
    objective: Objective,
    budget: Budget,
    seed: int,
    params: None,
    matrices: Solver,
    search: Solver | None = None,
) -> Outcome:
    """The free `search` bounds it from below and `matrices` from above; CP-SAT closes the gap."""

    if search is None:
        return _solve_harbour(instance, objective, budget, seed, params, matrices)

    def stage(evaluations: int) -> Budget:
        return Budget(max(clock.remaining / 4, 1e-3), evaluations)

    with deferred_interrupt() as stop:
        clock, best = (
            Clock(budget.time_limit or DEFAULT_SECONDS, stop),
            Incumbent(instance, objective),
        )
        first = matrices(
            instance, objective, replace(stage(_MATRIX_EVALUATIONS), start=budget.start), seed, None
        )
        best.offer(first.schedule, "ga")
        free = search(instance, objective, stage(_SEARCH_EVALUATIONS), seed, None)
        best.prove(free.lower_bound, "local-search")
        if best.is_open and not clock.expired:
            with suppress(TimeoutError):
                best.take(_start(best, clock, budget.threads, seed).wait(clock), "CP-SAT")
    return best.outcome(stop.is_set())


def _start(best: Incumbent, clock: Clock, threads: int, seed: int) -> CpRun:
    aggregate = Aggregate(best.instance)
    resources = fleet_resources(aggregate, MakespanBound(aggregate, clock))
    built = RuleModel(aggregate, best.objective, resources, best.bound, best.value - 1, clock)
    return CpRun(built.model, built.read, best.value, clock.remaining, threads, seed)


class _UnderRule(RoutingModel):
    """Routes that follow the passes. Any spare tug may help, since it can change a pass."""

    def __init__(self, network: Network, least: int, clock: Clock) -> None:
        super().__init__(network, least, clock)
        harbour = self._harbour
        passes = Passes(self.model, harbour.order, self._serves, clock, harbour.predecessor)
        passes.sequence(self._start, self._end)

    def read(self, solver: cp_model.CpSolver) -> Schedule:
        return decode(self._harbour.instance, self._teams(solver))


def _solve_harbour(
    instance: Instance,
    objective: Objective,
    budget: Budget,
    seed: int,
    params: None,
    matrices: Solver,
) -> Outcome:
    """`matrices` gives a first schedule under the rule, and CP-SAT searches all the rest."""
    with deferred_interrupt() as stop:
        clock = Clock(budget.time_limit or DEFAULT_SECONDS, stop)
        stage = Budget(max(clock.remaining / 4, 1e-3), _MATRIX_EVALUATIONS, start=budget.start)
        best = Incumbent(instance, objective)
        best.offer(matrices(instance, objective, stage, seed, None).schedule, "ga")
        improve(best, clock, budget.threads, seed, _UnderRule)
    if best.is_impossible:  # where no matrix is on time, a schedule outside the rule may still be
        return Outcome(None, interrupted=stop.is_set())
    return best.outcome(stop.is_set())


class Passes:
    """Pseudocode 1: a ship's pass is the first that holds no earlier conflict ship.

    A ship with a predecessor looks no earlier than that one's pass.
    """

    def __init__(
        self,
        model: cp_model.CpModel,
        order: Sequence[int],
        serves: Sequence[Sequence[cp_model.IntVar]],
        clock: Clock,
        predecessors: Sequence[int] = (),
    ) -> None:
        self._model, self._serves = model, serves
        pairs = clock.watch(combinations(order, 2), every=10)
        self._conflict = {pair: self._share_a_tug(*pair) for pair in pairs}
        self._pass = {j: model.new_int_var(0, place, "") for place, j in enumerate(order)}
        in_pass = {j: [model.new_bool_var("") for _ in range(n + 1)] for n, j in enumerate(order)}
        for place, j in enumerate(order):
            model.add_map_domain(self._pass[j], in_pass[j])
            before = predecessors[j] if predecessors else NONE
            if before != NONE:
                model.add(self._pass[j] >= self._pass[before])
            for turn in range(place):
                blockers = [] if before == NONE else in_pass[before][turn + 1 :]
                for i in order[turn:place]:
                    blockers.append(self._both(self._conflict[i, j], in_pass[i][turn]))
                    model.add_implication(blockers[-1], ~in_pass[j][turn])
                model.add(self._pass[j] <= turn).only_enforce_if([~each for each in blockers])

    def sequence(
        self, starts: Sequence[cp_model.IntVar], ends: Sequence[cp_model.LinearExpr]
    ) -> None:
        """Of two ships that share a tug, the one in the lower pass ends before the other starts."""
        model = self._model
        for (i, j), conflict in self._conflict.items():
            i_first = model.new_bool_var("")
            model.add(self._pass[i] <= self._pass[j]).only_enforce_if(i_first)
            model.add(self._pass[i] > self._pass[j]).only_enforce_if(~i_first)
            model.add(ends[i] <= starts[j]).only_enforce_if(conflict, i_first)
            model.add(ends[j] <= starts[i]).only_enforce_if(conflict, ~i_first)

    def _share_a_tug(self, i: int, j: int) -> cp_model.IntVar:
        shared = [self._both(*pair) for pair in zip(self._serves[i], self._serves[j], strict=True)]
        conflict = self._model.new_bool_var("")
        self._model.add_max_equality(conflict, shared)
        return conflict

    def _both(self, one: cp_model.IntVar, other: cp_model.IntVar) -> cp_model.IntVar:
        both = self._model.new_bool_var("")
        self._model.add_bool_and(one, other).only_enforce_if(both)
        self._model.add_bool_or(both, ~one, ~other)
        return both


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


def algorithm(matrices: SingleAlgorithm, search: SingleAlgorithm | None) -> SingleAlgorithm:
    """The method, with the searches that give it a first matrix and a bound."""
    solver = partial(solve, matrices=matrices.solve, search=search.solve if search else None)
    return Algorithm(solver, subsolvers=(search, matrices) if search else (matrices,))
