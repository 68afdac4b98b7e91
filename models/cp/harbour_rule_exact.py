"""`rule-exact` in a harbour: the best matrix that the extended hybrid rule decodes on time."""

from functools import partial

from ortools.sat.python import cp_model

from models.bounds.harbour.network import Network
from models.contract.budget import Budget, Clock
from models.contract.incumbent import Incumbent
from models.contract.interrupts import deferred_interrupt
from models.contract.method import Algorithm, Outcome, SingleAlgorithm, Solver
from models.cp.harbour_cpsat import improve
from models.cp.passes import Passes
from models.cp.routing import RoutingModel
from models.problem.hybrid_rule import decode
from models.problem.instance import Instance
from models.problem.objectives import Objective
from models.problem.schedule import Schedule
from models.reductions.periods import DEFAULT_SECONDS

_MATRIX_EVALUATIONS = 100_000


class _UnderRule(RoutingModel):
    """Routes that follow the passes. Any spare tug may help, since it can change a pass."""

    def __init__(self, network: Network, least: int, clock: Clock) -> None:
        super().__init__(network, least, clock)
        harbour = self._harbour
        passes = Passes(self.model, harbour.order, self._serves, clock, harbour.predecessor)
        passes.sequence(self._start, self._end)

    def read(self, solver: cp_model.CpSolver) -> Schedule:
        return decode(self._harbour.instance, self._teams(solver))


def solve(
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


def algorithm(matrices: SingleAlgorithm) -> SingleAlgorithm:
    """The method, with the search that gives it a first matrix."""
    return Algorithm(partial(solve, matrices=matrices.solve), subsolvers=(matrices,))
