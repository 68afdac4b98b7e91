"""`milp` in a harbour. The search may give it a first schedule, but never a proof."""

import math
import warnings
from dataclasses import replace
from functools import partial

from models.bounds.harbour import harbour_bound
from models.bounds.network import NO_SCHEDULE
from models.contract.budget import Budget, Clock
from models.contract.evidence import is_credible
from models.contract.interrupts import deferred_interrupt
from models.contract.method import Outcome, Solver
from models.mip.cbc_log import Answer
from models.mip.harbour_formulations import harbour_model, refuse_large_harbour
from models.mip.harbour_mip import HarbourMip
from models.mip.milp import Params
from models.mip.mip_solver import find_solver, solve_mip
from models.problem.checker import check_schedule
from models.problem.harbour import harbour_of
from models.problem.instance import Instance
from models.problem.objectives import Objective
from models.problem.schedule import Schedule
from models.reductions.by_period import DEFAULT_SECONDS
from models.reductions.harbour_dispatch import first_ready_first_served

_WARM_START_EVALUATIONS = 20_000


def check_size(instance: Instance, objective: Objective, params: Params) -> None:
    refuse_large_harbour(instance)


def solve(
    instance: Instance,
    objective: Objective,
    budget: Budget,
    seed: int,
    params: Params,
    search: Solver,
) -> Outcome:
    """The textbook model stands alone: it is given no schedule and no bound."""
    with deferred_interrupt() as stop:
        clock = Clock(budget.time_limit or DEFAULT_SECONDS, stop)
        known = _Known(instance, objective)
        if is_strong := params.formulation == "strong":
            known.offer(first_ready_first_served(harbour_of(instance)))
            known.bounds.append(harbour_bound(instance, objective, clock.share(0.2)))
            if params.warm_start:
                first = Budget(max(clock.remaining / 4, 1e-3), _WARM_START_EVALUATIONS)
                known.offer(search(instance, objective, first, seed, None).schedule)
        # A large optimum is believed only up to a margin, which a second round closes.
        while known.bound < known.value and not clock.expired:
            if not (_beat(known, params, clock, budget.threads, seed) and is_strong):
                break
    return replace(known.outcome(), interrupted=stop.is_set())


class _Known:
    """The best checked schedule, and the bounds that it does not refute."""

    def __init__(self, instance: Instance, objective: Objective) -> None:
        self.instance, self.objective = instance, objective
        self.schedule: Schedule | None = None
        self.value = math.inf
        self.bounds: list[float] = []

    @property
    def bound(self) -> float:
        if self.schedule is not None:
            self.bounds = [b for b in self.bounds if is_credible(b, int(self.value), "milp")]
        return max(self.bounds, default=0)

    def offer(self, schedule: Schedule | None) -> bool:
        if schedule is None or check_schedule(self.instance, schedule):
            return False
        value = self.objective.value(self.instance, schedule)
        if is_better := value < self.value:
            self.schedule, self.value = schedule, value
        return is_better

    def outcome(self) -> Outcome:
        if (bound := self.bound) == math.inf:
            return Outcome(None, infeasible=NO_SCHEDULE)
        return Outcome(self.schedule, int(bound))


def _beat(known: _Known, params: Params, clock: Clock, threads: int, seed: int) -> bool:
    """Solve the model of all better schedules. Returns whether it gave one."""
    most = None if known.schedule is None else int(known.value) - 1
    model = harbour_model(
        known.instance, known.objective, params.formulation, int(known.bound), most
    )
    answer = _answer(model, params, clock, threads, seed) if model else Answer(bound=math.inf)
    known.bounds.append(known.value if answer.bound == math.inf else answer.whole_bound)
    return bool(model and answer.values is not None and known.offer(model.read(answer.values)))


def _answer(model: HarbourMip, params: Params, clock: Clock, threads: int, seed: int) -> Answer:
    solver = find_solver(params.solver)
    run = partial(solve_mip, model, solver, clock, threads)
    answer = run(seed)
    if answer.failure and solver == "cbc":
        answer = run(seed + 1, cautious=True)
    if answer.failure:
        warnings.warn(answer.failure, stacklevel=1)
    return answer
