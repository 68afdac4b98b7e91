"""`milp`: a big-M model in PuLP. The search may give it a first schedule, but never a proof."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from models.bounds.harbour.combined import raise_bound
from models.contract.budget import Budget, Clock
from models.contract.incumbent import Incumbent
from models.contract.interrupts import deferred_interrupt
from models.contract.method import Algorithm, Outcome, SingleAlgorithm, Solver
from models.mip.extended import Extension, solve_extended
from models.mip.formulations import pose_flows, pose_harbour, pose_textbook, refuse_large
from models.mip.rounds import Rounds
from models.mip.solver import find_solver
from models.problem.errors import InputError
from models.problem.harbour import harbour_of
from models.problem.instance import Instance
from models.problem.objectives import COST, Objective, is_harbour
from models.problem.schedule import Schedule
from models.reductions.dispatch import first_ready_first_served
from models.reductions.periods import (
    DEFAULT_SECONDS,
    Period,
    Periods,
    longest_period,
    refuse_long_periods,
    solve_each,
)

MOST_SHIPS = 100
_BEAM_EVALUATIONS, _ANNEALING_STEPS = 300_000, 20_000  # of a warm start
_CHECK_STEPS = 500  # of annealing, for each movement


@dataclass(frozen=True)
class Params:
    """With `extend` there is one model, in which all work ends by `horizon`, and no warm start."""

    formulation: Literal["strong", "textbook"] = "strong"
    solver: str = "cbc"
    warm_start: bool = True
    extend: Extension | None = None
    horizon: int | None = None

    def __post_init__(self) -> None:
        find_solver(self.solver)
        if self.horizon is not None and self.extend is None:
            raise InputError("horizon is for a model with extend: without it, none is needed")


def check_size(instance: Instance, objective: Objective, params: Params) -> None:
    ships = len(instance.ships)
    if params.extend is not None:
        objective = COST  # for which the model is a harbour's, as it then is
    if params.formulation == "strong" and not is_harbour(instance, objective):
        ships = longest_period(instance, objective)
        refuse_long_periods("milp", ships, MOST_SHIPS)
    refuse_large(instance, objective, ships, params.formulation)


def solve(
    instance: Instance,
    objective: Objective,
    budget: Budget,
    seed: int,
    params: Params,
    search: Solver,
    without: Collection[str] = (),
) -> Outcome:
    """`search` gives first schedules. `without` names ingredients to leave out, for a benchmark."""
    harbour = is_harbour(instance, objective)
    check = _CHECK_STEPS * len(instance.ships) if harbour else _BEAM_EVALUATIONS
    rounds = Rounds(find_solver(params.solver), budget.threads, seed, search, check)

    def warm_start(part: Instance, clock: Clock) -> Schedule | None:
        if not params.warm_start:
            return None
        effort = _ANNEALING_STEPS if harbour else _BEAM_EVALUATIONS
        first = Budget(
            max(clock.remaining / 4, 1e-3), effort, start=budget.start if harbour else None
        )
        return search(part, objective, first, seed, None).schedule

    def solve_period(period: Period, clock: Clock) -> Outcome:
        periods.offer(period, warm_start(period.instance, clock), found_by="local-search")
        own = Incumbent(
            period.instance, objective
        )  # a period may grow with each schedule it is given
        own.take(period.outcome(), "an earlier step")
        rounds.run(own, partial(pose_flows, without=without), clock)
        periods.offer(period, own.schedule, own.bound, own.found_by)
        return Outcome(None)

    with deferred_interrupt() as stop:
        clock = Clock(budget.time_limit or DEFAULT_SECONDS, stop)
        if params.extend is not None:
            found = solve_extended(
                instance, objective, params.extend, params.horizon, rounds, clock
            )
            return replace(found, interrupted=stop.is_set())
        best = Incumbent(instance, objective, budget.start)
        if params.formulation == "textbook":
            rounds.run(best, pose_textbook, clock)
        elif harbour:
            best.offer(first_ready_first_served(harbour_of(instance)), "fcfs")
            raise_bound(best, clock.share(0.2))
            best.offer(warm_start(instance, clock), "local-search")
            rounds.run(best, pose_harbour, clock)
        else:
            periods = Periods(instance, objective, clock, budget.start)
            solve_each(periods, clock, solve_period)
            return periods.outcome(stop.is_set())
    return best.outcome(stop.is_set())


def algorithm(search: SingleAlgorithm) -> SingleAlgorithm:
    """The method, with the search that gives it a first schedule."""
    return Algorithm(partial(solve, search=search.solve), Params, check_size, subsolvers=(search,))
