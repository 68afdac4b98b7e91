"""`milp`: a big-M model in PuLP. The search may give it a first schedule, but never a proof."""

import math
import warnings
from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

from models.bounds.fluid import fluid_bound
from models.bounds.makespan import MakespanBound, reachable_makespans
from models.bounds.resources import fleet_resources
from models.bounds.time_indexed import TimeIndexed
from models.contract.budget import Budget, Clock
from models.contract.evidence import is_credible
from models.contract.interrupts import deferred_interrupt
from models.contract.method import Outcome, Solver
from models.mip.big_m import Mip
from models.mip.cbc_log import Answer
from models.mip.flows import FlowModel
from models.mip.harbour_formulations import whole_harbour_model
from models.mip.mip_solver import find_solver, solve_mip
from models.mip.textbook import TextbookModel
from models.problem.checker import check_schedule
from models.problem.errors import InputError, unknown
from models.problem.instance import Instance
from models.problem.objectives import WAITING, Objective, is_harbour
from models.problem.schedule import Schedule
from models.reductions.aggregate import Aggregate
from models.reductions.by_period import (
    DEFAULT_SECONDS,
    longest_period,
    refuse_long_periods,
    solve_each,
)
from models.reductions.compaction import left_shift, push_apart
from models.reductions.dispatch import first_come_first_served
from models.reductions.periods import Period, Periods

MOST_SHIPS = 100
_MOST_PAIR_TERMS = 200_000  # pairs of ships, times tugs or their kinds
_WARM_START_EVALUATIONS = 300_000


@dataclass(frozen=True)
class Params:
    formulation: Literal["strong", "textbook"] = "strong"
    solver: str = "cbc"
    warm_start: bool = True

    def __post_init__(self) -> None:
        find_solver(self.solver)


def check_size(instance: Instance, objective: Objective, params: Params) -> None:
    if params.formulation == "textbook":
        _refuse_large(instance, len(instance.ships), "textbook")
        return
    longest = longest_period(instance, objective)
    refuse_long_periods("milp", longest, MOST_SHIPS)
    _refuse_large(instance, longest, "strong")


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

    def solve_model(model: Mip, beaten: int | None, share: Clock) -> Outcome:
        answer = solve_mip(model, find_solver(params.solver), share, budget.threads, seed)
        return _believed(answer, model, objective, beaten)

    def solve_period(period: Period, share: Clock) -> Outcome:
        if params.warm_start:
            first = Budget(max(share.remaining / 4, 1e-3), _WARM_START_EVALUATIONS)
            start = search(period.instance, objective, first, seed, None).schedule
            periods.offer(period, start, found_by="local-search")
        if not period.is_open:
            return Outcome(None)
        model, least = _strong_model(
            period.instance, objective, period.bound, period.value, share, without
        )
        if model is None:
            return Outcome(None, least)
        found = solve_model(model, period.value, share)
        return Outcome(found.schedule, max(least, found.lower_bound or 0))

    with deferred_interrupt() as stop:
        clock = Clock(budget.time_limit or DEFAULT_SECONDS, stop)
        if params.formulation == "textbook":
            found = solve_model(whole_model(instance, objective, "textbook"), None, clock)
            return Outcome(found.schedule, found.lower_bound, interrupted=stop.is_set())
        periods = Periods(instance, objective)
        solve_each(periods, clock, solve_period)
    return periods.outcome(stop.is_set())


def whole_model(instance: Instance, objective: Objective, formulation: str) -> Mip:
    """A model of the whole instance that holds an optimum, as `export` writes it."""
    if formulation not in ("strong", "textbook"):
        raise unknown("formulation", formulation, ("strong", "textbook"))
    if is_harbour(instance, objective):
        return whole_harbour_model(instance, objective, formulation)
    _refuse_large(instance, len(instance.ships), formulation)
    if formulation == "textbook":
        return TextbookModel(instance, objective)
    periods = Periods(instance, objective)
    model, _ = _strong_model(instance, objective, periods.bound, periods.value + 1, Clock(), ())
    assert model is not None
    return model


def _strong_model(
    instance: Instance,
    objective: Objective,
    least: int,
    beaten: int,
    clock: Clock,
    without: Collection[str],
) -> tuple[Mip | None, int]:
    """The model of all schedules better than `beaten`, if a bound leaves any, and that bound."""
    aggregate = Aggregate(instance)
    workload, most = MakespanBound(aggregate, clock), beaten - 1
    if objective.is_deadline and "workload bound" not in without:
        least = max(least, workload.value)
    loose = least  # CBC is slower where the LP's bound leaves the makespan no room
    if objective.is_deadline and "time-indexed bound" not in without and least <= most:
        program = TimeIndexed.of(aggregate, most)
        least = program.raised(least, most, clock.share(0.3)) if program else least
    if objective.is_deadline and "reachable" not in without:
        most = max(reachable_makespans(instance, least, most), default=-1)
    if objective is WAITING:
        least = max(least, fluid_bound(aggregate, workload.weights(1)[0]))
    if most < least:  # a bound above `beaten` is handed on, for the caller to refuse
        return None, max(least, beaten)
    resources = fleet_resources(aggregate, workload)
    floor = loose if objective.is_deadline else least
    return FlowModel(aggregate, objective, resources, floor, most, without), least


def _refuse_large(instance: Instance, ships: int, formulation: str) -> None:
    powers = [tug.horsepower for tug in instance.tugs]
    per_pair = len(powers if formulation == "textbook" else set(powers))
    if ships > 3 * MOST_SHIPS or ships * ships * per_pair > _MOST_PAIR_TERMS:
        raise InputError(
            f"a big-M model of {ships:,} ships on this fleet is too large to be of use: "
            "use auto or local-search, or select fewer ships with --from and --to"
        )


def _believed(answer: Answer, model: Mip, objective: Objective, beaten: int | None) -> Outcome:
    """The solver's schedule if the checker passes it, and its bound if no schedule refutes it.

    The model holds every schedule better than one of value `beaten`; with None, an optimum.
    """
    if answer.failure:
        warnings.warn(answer.failure, stacklevel=1)
    instance, schedule = model.instance, _schedule_of(answer, model)
    if answer.bound == math.inf and beaten is not None:
        return Outcome(None, beaten)
    bound = answer.whole_bound
    known = objective.value(instance, schedule or first_come_first_served(instance))
    if beaten is not None:
        known = min(known, beaten)
    return Outcome(schedule, int(bound) if is_credible(bound, known, "the MIP solver") else 0)


def _schedule_of(answer: Answer, model: Mip) -> Schedule | None:
    if answer.values is None:
        return None
    instance = model.instance
    schedule = push_apart(instance, sorted(model.read(answer.values), key=lambda job: job.start))
    return None if check_schedule(instance, schedule) else left_shift(instance, schedule)
