"""`milp` in a harbour. The search may give it a first schedule, but never a proof."""

import math
import warnings
from functools import partial

from models.bounds.harbour import harbour_bound
from models.contract.best import Best
from models.contract.budget import Budget, Clock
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
        best = Best(instance, objective)
        if is_strong := params.formulation == "strong":
            best.offer(first_ready_first_served(harbour_of(instance)), "fcfs")
            best.prove(harbour_bound(instance, objective, clock.share(0.2)), "a harbour's bound")
            if params.warm_start:
                first = Budget(max(clock.remaining / 4, 1e-3), _WARM_START_EVALUATIONS)
                best.offer(search(instance, objective, first, seed, None).schedule, "local-search")
        # A large optimum is believed only up to a margin, which a second round closes.
        while best.is_open and not clock.expired:
            if not (_beat(best, params, clock, budget.threads, seed) and is_strong):
                break
    return best.outcome(stop.is_set())


def _beat(best: Best, params: Params, clock: Clock, threads: int, seed: int) -> bool:
    """Solve the model of all better schedules. Returns whether it gave one."""
    most = best.value - 1 if best.has_schedule else None
    model = harbour_model(best.instance, best.objective, params.formulation, best.bound, most)
    answer = _answer(model, params, clock, threads, seed) if model else Answer(bound=math.inf)
    is_beaten = answer.bound == math.inf and best.has_schedule
    best.prove(best.value if is_beaten else answer.whole_bound, "the MIP solver")
    schedule = model.read(answer.values) if model and answer.values is not None else ()
    return not check_schedule(best.instance, schedule) and best.offer(schedule)


def _answer(model: HarbourMip, params: Params, clock: Clock, threads: int, seed: int) -> Answer:
    solver = find_solver(params.solver)
    run = partial(solve_mip, model, solver, clock, threads)
    answer = run(seed)
    if answer.failure and solver == "cbc":
        answer = run(seed + 1, cautious=True)
    if answer.failure:
        warnings.warn(answer.failure, stacklevel=1)
    return answer
