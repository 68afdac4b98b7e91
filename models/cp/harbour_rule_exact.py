"""`rule-exact` in a harbour: the best matrix that the extended hybrid rule decodes on time."""

from ortools.sat.python import cp_model

from models.bounds.network import Network
from models.contract.budget import Budget, Clock
from models.contract.interrupts import deferred_interrupt
from models.contract.method import Outcome, Solver
from models.cp.harbour_cpsat import improve
from models.cp.passes import Passes
from models.cp.routing import RoutingModel
from models.problem.hybrid_rule import decode
from models.problem.instance import Instance
from models.problem.objectives import Objective
from models.problem.schedule import Schedule
from models.reductions.by_period import DEFAULT_SECONDS

_MATRIX_EVALUATIONS = 100_000


class _UnderRule(RoutingModel):
    """Routes that follow the passes. Any spare tug may help, since it can change a pass."""

    def __init__(self, network: Network, least: int, clock: Clock) -> None:
        super().__init__(network, least, clock)
        passes = Passes(self.model, self._harbour.order, self._serves, self._harbour.predecessor)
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
        stage = Budget(max(clock.remaining / 4, 1e-3), _MATRIX_EVALUATIONS)
        first = matrices(instance, objective, stage, seed, None).schedule
        found = improve(instance, objective, clock, budget.threads, seed, first, _UnderRule)
    # Where no matrix is on time, a schedule outside the rule may still be.
    bound = None if found.infeasible else found.lower_bound
    return Outcome(found.schedule, bound, interrupted=stop.is_set())
