"""`rule-exact`: the best assignment matrix when the hybrid rule fixes the sequence."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

from models.bounds.paper.resources import fleet_resources
from models.bounds.paper.workload import MakespanBound
from models.contract.budget import Budget, Clock
from models.contract.incumbent import Incumbent
from models.contract.interrupts import deferred_interrupt
from models.contract.method import Algorithm, Outcome, SingleAlgorithm, Solver
from models.cp.cp_solver import CpRun
from models.cp.rule_model import RuleModel
from models.problem.instance import Instance
from models.problem.objectives import Objective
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
    search: Solver,
    matrices: Solver,
) -> Outcome:
    """The free `search` bounds it from below and `matrices` from above; CP-SAT closes the gap."""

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


def algorithm(search: SingleAlgorithm, matrices: SingleAlgorithm) -> SingleAlgorithm:
    """The method, with the searches that give it first schedules."""
    solver = partial(solve, search=search.solve, matrices=matrices.solve)
    return Algorithm(solver, subsolvers=(search, matrices))
