"""`milp`: a big-M model in PuLP. The search may give it a first schedule, but never a proof."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from models.bounds.harbour.combined import raise_bound
from models.contract.budget import Budget, Clock
from models.contract.incumbent import Incumbent
from models.contract.incumbent_front import IncumbentFront
from models.contract.interrupts import deferred_interrupt
from models.contract.method import Algorithm, FrontAlgorithm, Outcome, SingleAlgorithm, Solver
from models.contract.support import check_ships
from models.mip.extended import Extension, solve_extended
from models.mip.formulations import refuse_large, strong_flows, strong_harbour, textbook
from models.mip.rounds import CHECK_SECONDS, Rounds, warn_of_doubt
from models.mip.solver import find_solver
from models.problem.errors import InputError
from models.problem.harbour import harbour_of
from models.problem.instance import Instance
from models.problem.objectives import COST, WAITING, Objective, is_harbour
from models.problem.pair import Pair
from models.problem.schedule import Schedule
from models.reductions.aggregate import can_be_counted
from models.reductions.dispatch import first_ready_first_served
from models.reductions.epsilon import close_front, front_search
from models.reductions.periods import (
    DEFAULT_SECONDS,
    Period,
    Periods,
    longest_period,
    refuse_long_periods,
    solve_each,
)
from models.reductions.timeline import Timeline

MOST_SHIPS = 100
_BEAM_EVALUATIONS, _ANNEALING_STEPS = 300_000, 20_000  # of a warm start
_CHECK_STEPS = 500  # of annealing, for each movement
_FRONT_EVALUATIONS, _FRONT_CHECK_EVALUATIONS = 2000, 1000  # for each movement
_TRY_HIGHS = (
    "CBC found no schedule for the extended model. HiGHS is often much faster on such models: "
    "install tugbench[highs], and set the parameter solver=highs"
)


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


@dataclass(frozen=True)
class FrontParams:
    """With `warm_start`, a search gives the first points."""

    solver: str = "cbc"
    warm_start: bool = True

    def __post_init__(self) -> None:
        find_solver(self.solver)


def algorithm(search: SingleAlgorithm) -> SingleAlgorithm:
    """The method, with the search that gives it a first schedule."""
    return Algorithm(partial(solve, search=search.solve), Params, check_size, subsolvers=(search,))


def front_algorithm(search: FrontAlgorithm) -> FrontAlgorithm:
    """The method for two objectives, with the search that gives it first points."""
    return Algorithm(partial(solve_front, search=search), FrontParams, _check_front_size)


def solve(
    instance: Instance,
    objective: Objective,
    budget: Budget,
    seed: int,
    params: Params,
    search: Solver,
) -> Outcome:
    """The best schedule and bound in the time. The paper's strong model goes by busy periods.

    `search` gives first schedules, and then tries to refute the solver's claims.
    """
    harbour = is_harbour(instance, objective)
    check = _CHECK_STEPS * len(instance.ships) if harbour else _BEAM_EVALUATIONS
    rounds = Rounds(find_solver(params.solver), budget.threads, seed, search, check)

    def warm_start(part: Instance, clock: Clock) -> tuple[Schedule | None, str]:
        """A first schedule, and the search that found it."""
        if not params.warm_start:
            return None, ""
        effort = _ANNEALING_STEPS if harbour else _BEAM_EVALUATIONS
        first = Budget(
            max(clock.remaining / 4, 1e-3), effort, start=budget.start if harbour else None
        )
        found = search(part, objective, first, seed, None)
        return found.schedule, found.found_by or "local-search"

    def solve_period(period: Period, clock: Clock) -> Outcome:
        schedule, found_by = warm_start(period.instance, clock)
        periods.offer(period, schedule, found_by=found_by)
        own = Incumbent(period.instance, objective)  # a period may grow with each schedule
        own.take(period.outcome(), "an earlier step")
        rounds.run(own, strong_flows, clock)
        periods.offer(period, own.schedule, own.bound, own.found_by)
        return Outcome(None)

    with deferred_interrupt() as stop:
        clock = Clock(budget.time_limit or DEFAULT_SECONDS, stop)
        if params.extend is not None:
            found = solve_extended(
                instance, objective, params.extend, params.horizon, rounds, clock
            )
            if rounds.solver == "cbc" and not (found.schedule or found.infeasible or stop.is_set()):
                found = replace(found, remark=_TRY_HIGHS)
            return replace(found, interrupted=stop.is_set())
        best = Incumbent(instance, objective, budget.start)
        if params.formulation == "textbook":
            rounds.run(best, textbook, clock)
        elif harbour:
            best.offer(first_ready_first_served(harbour_of(instance)), "fcfs")
            raise_bound(best, clock.share(0.2))
            best.offer(*warm_start(instance, clock))
            rounds.run(best, strong_harbour, clock)
        else:
            periods = Periods(instance, objective, clock, budget.start)
            solve_each(periods, clock, solve_period)
            return periods.outcome(stop.is_set())
    return best.outcome(stop.is_set())


def solve_front(
    instance: Instance,
    pair: Pair,
    budget: Budget,
    seed: int,
    params: FrontParams,
    search: FrontAlgorithm,
) -> IncumbentFront:
    """The epsilon-constraint method on the strong models.

    `search` gives first points, and then tries to refute the solver's claims.
    """
    rounds = Rounds(find_solver(params.solver), budget.threads, seed)
    doubts: list[str] = []
    formulation = strong_flows if _is_counted(instance, pair) else strong_harbour

    def searched(seconds: float, evaluations: int, seed: int) -> IncumbentFront:
        effort = Budget(max(seconds, 1e-3), evaluations * len(instance.ships))
        return search.solve(instance, pair, effort, seed, search.defaults())

    def minimise(step: Incumbent, clock: Clock) -> None:
        verdict = rounds.close(step, formulation, clock)
        if verdict.is_refuted:
            front.drop_proofs()
        if verdict.doubt and step.is_open:
            doubts.append(verdict.doubt)

    with front_search(instance, pair, budget) as (front, clock):
        if params.warm_start:
            for values, entry in searched(clock.remaining / 4, _FRONT_EVALUATIONS, seed).archive:
                front.add(values, entry.schedule, entry.found_by or "nsga2")
        close_front(front, minimise, clock.less(min(CHECK_SECONDS, clock.remaining / 10)))
        for values, entry in searched(CHECK_SECONDS, _FRONT_CHECK_EVALUATIONS, seed + 1).archive:
            if front.is_ruled_out(values):
                front.add(values, entry.schedule, entry.found_by or "nsga2")
    if doubts and not front.is_complete:
        warn_of_doubt(rounds.solver, doubts[0])
    return front


def check_size(instance: Instance, objective: Objective, params: Params) -> None:
    """Raise `TooLarge` if the model for this task would be."""
    ships = len(instance.ships)
    if params.extend is not None:
        objective = COST  # for which the model is a harbour's, as it then is
    if params.formulation == "strong" and not is_harbour(instance, objective):
        ships = longest_period(instance, objective)
        refuse_long_periods("milp", ships, MOST_SHIPS)
    refuse_large(instance, objective, ships, params.formulation)


def _check_front_size(instance: Instance, pair: Pair, params: FrontParams) -> None:
    if is_counted := _is_counted(instance, pair):
        check_ships("milp", instance, MOST_SHIPS)
    refuse_large(instance, WAITING if is_counted else COST, len(instance.ships), "strong")


def _is_counted(instance: Instance, pair: Pair) -> bool:
    """Only a harbour's model can work on a shortened time line."""
    return can_be_counted(instance, pair) and not Timeline(instance).is_cut
