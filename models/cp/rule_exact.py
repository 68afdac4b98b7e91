"""`rule-exact`: the best assignment matrix when the hybrid rule fixes the sequence.

The rule's passes (Pseudocode 1) are stated as constraints, for any teams however large: a spare
tug may help, since it can change a pass.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import combinations, pairwise

from ortools.sat.python import cp_model

from models.bounds.harbour.combined import raise_bound
from models.bounds.harbour.network import Network
from models.bounds.paper.resources import Resources, fleet_resources
from models.bounds.paper.workload import MakespanBound
from models.contract.budget import NO_LIMIT, Budget, Clock
from models.contract.incumbent import Incumbent
from models.contract.interrupts import deferred_interrupt
from models.contract.method import Algorithm, Outcome, SingleAlgorithm, Solver
from models.cp.cpsat import check_size, routing_model
from models.cp.cumulative import add_intervals, add_resources
from models.cp.routing import RoutingModel
from models.cp.solver import CpRun
from models.problem.harbour import NONE, harbour_of
from models.problem.hybrid_rule import decode, is_late
from models.problem.instance import Instance
from models.problem.objectives import Objective, is_harbour
from models.problem.schedule import Schedule
from models.reductions.aggregate import Aggregate
from models.reductions.periods import DEFAULT_SECONDS

_SEARCH_EVALUATIONS = 2_000_000
_MATRIX_EVALUATIONS = 100_000

Conflicts = dict[tuple[int, int], cp_model.IntVar]
"""For each ship and each later one in the rule's order: whether they share a tug."""


def algorithm(matrices: SingleAlgorithm, search: SingleAlgorithm | None) -> SingleAlgorithm:
    """The method, with the searches that `solve` takes."""
    solver = partial(solve, matrices=matrices.solve, search=search.solve if search else None)
    subsolvers = (search, matrices) if search else (matrices,)
    return Algorithm(solver, None, check_size, subsolvers=subsolvers)


def solve(
    instance: Instance,
    objective: Objective,
    budget: Budget,
    seed: int,
    params: None,
    matrices: Solver,
    search: Solver | None = None,
) -> Outcome:
    """The best schedule under the rule in the time, and a bound on the rule optimum.

    `matrices` gives a first schedule. The rule optimum is never below the optimum, so a first bound
    comes from the free `search` or, with none, from a harbour's bounds. CP-SAT closes the gap.
    """

    def stage(evaluations: int) -> Budget:
        return Budget(max(clock.remaining / 4, 1e-3), evaluations)

    with deferred_interrupt() as stop:
        clock = Clock(budget.time_limit or DEFAULT_SECONDS, stop)
        best = Incumbent(instance, objective)
        first = replace(stage(_MATRIX_EVALUATIONS), start=budget.start)
        best.offer(matrices(instance, objective, first, seed, None).schedule, "ga")
        if search:
            free = search(instance, objective, stage(_SEARCH_EVALUATIONS), seed, None)
            best.prove(free.lower_bound, "local-search")
        else:
            raise_bound(best, clock.share(0.2))
        if best.is_open and not clock.expired:
            with suppress(TimeoutError):
                _search_matrices(best, clock, budget.threads, seed)
    if best.is_impossible:  # where no matrix is on time, a schedule outside the rule may still be
        return Outcome(None, interrupted=stop.is_set())
    return best.outcome(stop.is_set())


def _search_matrices(best: Incumbent, clock: Clock, threads: int, seed: int) -> None:
    """Solve the model, decode its matrix, and cut that off until the decoded value is proven.

    One round does, unless tugs have rosters. The model then chooses shifts freely, where the rule
    takes the first that suits, so it is a relaxation. Its bound holds for the matrices that are
    left, and those that are cut off are no better than the best schedule.
    """
    instance, built = best.instance, _model(best, clock)
    while best.is_open:
        found = CpRun(lambda: built, best.value, clock, threads, seed).wait(clock)
        decoded = found.schedule
        is_on_time = decoded is not None and not is_late(instance, decoded)
        best.take(found if is_on_time else replace(found, schedule=None), "CP-SAT")
        if built is None or decoded is None:
            return
        teams = {job.ship: job.tugs for job in decoded}
        built.model.add_bool_or(
            ~x if tug.id in teams[ship.id] else x
            for ship, team in zip(instance.ships, built.serves, strict=True)
            for tug, x in zip(instance.tugs, team, strict=True)
        )
        built.model.add_linear_constraint(built.value, best.bound, best.value - 1)


def _model(best: Incumbent, clock: Clock) -> "RuleModel | HarbourRuleModel | None":
    if is_harbour(best.instance, best.objective):
        return routing_model(HarbourRuleModel, best, clock)
    aggregate = Aggregate(best.instance)
    resources = fleet_resources(aggregate, MakespanBound(aggregate, clock))
    return RuleModel(aggregate, best.objective, resources, best.bound, best.value - 1, clock)


class RuleModel:
    """The paper's problem: the matrices whose value under the rule lies from `least` to `most`.

    Its attributes are those of `RoutingModel`. Raises TimeoutError if the clock expires.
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
        self.model = model = cp_model.CpModel()
        self.harbour = harbour = harbour_of(aggregate.instance)
        self.serves = [[model.new_bool_var("") for _ in harbour.fleet] for _ in harbour.movements]
        self._arrival = [minute - harbour.instance.first_arrival for minute in harbour.arrival]
        self.start = [model.new_int_var(minute, minute + most, "") for minute in self._arrival]
        self.end = [s + d for s, d in zip(self.start, harbour.duration, strict=True)]
        self.value = model.new_int_var(least, most, "value")

        self._form_teams()
        self._break_symmetry(aggregate)
        _follow_rule(self, clock)
        # These follow from the rest, and let the solver see early that a fleet is overbooked.
        add_resources(model, aggregate, add_intervals(model, aggregate, self.start), resources)
        self._minimise(objective)

    def read(self, solver: cp_model.CpSolver) -> Schedule:
        """The solution's matrix, decoded."""
        return _decoded(self, solver)

    def _form_teams(self) -> None:
        """Constraints (8): enough tugs, and enough horsepower."""
        model, harbour = self.model, self.harbour
        for j, team in enumerate(self.serves):
            model.add(sum(team) >= harbour.least_tugs[j])
            model.add(
                cp_model.LinearExpr.weighted_sum(team, harbour.power) >= harbour.least_power[j]
            )

    def _break_symmetry(self, aggregate: Aggregate) -> None:
        """Tugs of one kind are interchangeable, so their rows are kept sorted."""
        first_ships = list(enumerate(reversed(self.harbour.order[:20])))
        for tugs in aggregate.tugs_of_kind:
            rows = [sum(2**place * self.serves[j][i] for place, j in first_ships) for i in tugs]
            for row, following in pairwise(rows):
                self.model.add(row >= following)

    def _minimise(self, objective: Objective) -> None:
        waiting = sum(self.start) - sum(self._arrival)
        for floor in self.end if objective.is_deadline else [waiting]:
            self.model.add(self.value >= floor)
        self.model.minimize(self.value)


class HarbourRuleModel(RoutingModel):
    """Routes that follow the passes."""

    def __init__(self, network: Network, least: int, clock: Clock) -> None:
        super().__init__(network, least, clock)
        _follow_rule(self, clock)

    def read(self, solver: cp_model.CpSolver) -> Schedule:
        """The solution's matrix, decoded. With rosters, it may be worse, or even late."""
        return _decoded(self, solver)

    def break_symmetry(self, whole_tugs: bool = True) -> None:
        """A matrix has a row for a tug, and none for a shift."""
        super().break_symmetry(whole_tugs)

    def limit_spares(self) -> None:
        """Any spare tug may help."""


def _decoded(built: RuleModel | RoutingModel, solver: cp_model.CpSolver) -> Schedule:
    teams = [[i for i, x in enumerate(team) if solver.value(x)] for team in built.serves]
    return decode(built.harbour.instance, teams)


def _follow_rule(built: RuleModel | RoutingModel, clock: Clock) -> None:
    """Of two ships that share a tug, the one in the lower pass ends before the other starts.

    This is equation (7) as inequalities: the least times that keep them are the rule's.
    """
    model, serves = built.model, built.serves
    pairs = clock.watch(combinations(built.harbour.order, 2), every=10)
    conflicts = {(j, k): _share_a_tug(model, serves[j], serves[k]) for j, k in pairs}
    passes = _passes(built, conflicts)
    for (j, k), conflict in conflicts.items():
        j_first = model.new_bool_var("")
        model.add(passes[j] <= passes[k]).only_enforce_if(j_first)
        model.add(passes[j] > passes[k]).only_enforce_if(~j_first)
        model.add(built.end[j] <= built.start[k]).only_enforce_if(conflict, j_first)
        model.add(built.end[k] <= built.start[j]).only_enforce_if(conflict, ~j_first)


def _passes(built: RuleModel | RoutingModel, conflicts: Conflicts) -> dict[int, cp_model.IntVar]:
    """Pseudocode 1: a ship's pass is the first that holds no earlier ship with one of its tugs.

    A ship with a predecessor looks no earlier than that one's pass.
    """
    model, order = built.model, built.harbour.order
    passes = {j: model.new_int_var(0, place, "") for place, j in enumerate(order)}
    in_pass = {j: [model.new_bool_var("") for _ in range(n + 1)] for n, j in enumerate(order)}
    for place, j in enumerate(order):
        model.add_map_domain(passes[j], in_pass[j])
        if (before := built.harbour.predecessor[j]) != NONE:
            model.add(passes[j] >= passes[before])
        for p in range(place):
            blockers = [] if before == NONE else in_pass[before][p + 1 :]
            for earlier in order[p:place]:
                blockers.append(_both(model, conflicts[earlier, j], in_pass[earlier][p]))
                model.add_implication(blockers[-1], ~in_pass[j][p])
            model.add(passes[j] <= p).only_enforce_if([~each for each in blockers])
    return passes


def _share_a_tug(
    model: cp_model.CpModel, team: Sequence[cp_model.IntVar], other: Sequence[cp_model.IntVar]
) -> cp_model.IntVar:
    shared = [_both(model, *pair) for pair in zip(team, other, strict=True)]
    conflict = model.new_bool_var("")
    model.add_max_equality(conflict, shared)
    return conflict


def _both(model: cp_model.CpModel, one: cp_model.IntVar, other: cp_model.IntVar) -> cp_model.IntVar:
    both = model.new_bool_var("")
    model.add_bool_and(one, other).only_enforce_if(both)
    model.add_bool_or(both, ~one, ~other)
    return both
