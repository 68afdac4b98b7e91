"""`online-hedge`: a rolling horizon that plans against sampled futures.

As in the expectation algorithm of Bent and Van Hentenryck (2004), it scores each choice on every
scenario, and takes the best on average. The choices are whole plans: the last one, its method's
plan for what is believed, and then neighbours of the best so far. So a ship that may be late tends
to go behind one that is sure, and no team counts on a tug that may be held up.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from heuristics.baselines.plans import annealing
from heuristics.baselines.plans.moves import Mix, move
from heuristics.kernels.driving import check_range
from heuristics.kernels.plans import largest_team, listed, plan_of, schedule_of, sort_by_start
from heuristics.kernels.positions import copy_position
from heuristics.kernels.random_numbers import seeded
from heuristics.online.futures import Forecaster, Futures
from heuristics.online.knowledge import View
from heuristics.online.policies import (
    EVALUATIONS_PER_DECISION,
    Planner,
    ReplanParams,
    continued,
    run_policy,
)
from models.arrays import Array
from models.compiled.decoder import PlanDecoder, decode_listed
from models.compiled.timing import Decoder
from models.compiling import kernel
from models.contract.budget import Budget
from models.contract.method import TINY_HARBOUR, Algorithm, Outcome
from models.problem.harbour import harbour_of
from models.problem.instance import Instance
from models.problem.objectives import WAITING, Objective
from models.problem.schedule import Schedule

_LEAST_SCENARIOS = 4  # on which a neighbour is scored before it may be given up
_LATE_MINUTE = 2.0**30  # so that a broken window or shift outweighs any usual cost


@dataclass(frozen=True)
class HedgeParams(ReplanParams):
    """The errors are the prior of the `Forecaster`."""

    scenarios: int = field(default=30, metadata={"note": "futures drawn for each decision"})
    moves: int = field(default=2000, metadata={"note": "changes of plan tried on them"})
    arrival_error: float = field(default=25.0, metadata={"note": "a prior deviation, in minutes"})
    duration_error: float = field(default=0.2, metadata={"note": "the same, as a share"})

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range(self, 1, 1000, "scenarios")
        check_range(self, 0, 100_000, "moves")
        check_range(self, 0.1, 10_000, "arrival_error")
        check_range(self, 0, 2, "duration_error")


def hedge(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: HedgeParams
) -> Outcome:
    """The budget is the method's. Scoring on scenarios comes on top, and counts as evaluations."""
    planner = Planner(params.method, budget, seed, EVALUATIONS_PER_DECISION)
    rng = np.random.default_rng([seed, 1])
    forecaster = Forecaster(params.arrival_error, params.duration_error, rng)

    def policy(view: View) -> Schedule:
        last = continued(view.instance, view.plan)
        plans = [last, planner.improve(view.instance, last)]
        futures = forecaster.draw(view, params.scenarios)
        plan, evaluations = best_on_average(
            view.instance, objective, plans, futures, params.moves, int(rng.integers(2**62))
        )
        planner.evaluations += evaluations
        forecaster.answered(plan)
        return plan

    return replace(run_policy(instance, policy, params.horizon), evaluations=planner.evaluations)


def best_on_average(
    instance: Instance,
    objective: Objective,
    plans: list[Schedule],
    futures: Futures,
    moves: int,
    seed: int,
) -> tuple[Schedule, int]:
    """The best of these plans over the futures, after a descent by the moves of `plan-sa`.

    It is timed on the instance itself, and comes with the number of evaluations.
    """
    whole = objective.in_whole_numbers(instance)[0]
    decoder, scratch = PlanDecoder(instance, whole), PlanDecoder(instance, whole).arrays
    size, rng = largest_team(harbour_of(instance)), seeded(seed)
    mix = Mix(annealing.Params.reorder, annealing.Params.reach, objective.weights.tugs > 0)
    firsts = [listed(decoder, plan_of(instance, plan), size) for plan in plans]
    totals = np.empty((2, len(futures.arrivals)))

    def total(plan: Array) -> float:
        _descend(plan, plan.copy(), totals, scratch, futures, rng, mix, 0)
        return float(totals[0, -1])

    best = min(firsts, key=total)
    evaluations = _descend(best, best.copy(), totals, scratch, futures, rng, mix, moves)
    return schedule_of(decoder, best), evaluations + len(plans) * len(futures.arrivals)


@kernel
def _descend(
    best: Array,
    trial: Array,
    totals: Array,
    decoder: Decoder,
    futures: Futures,
    rng: Array,
    mix: Mix,
    moves: int,
) -> int:
    """Improve a listed plan in place. Returns the evaluations.

    The rows of `totals` get the running sums over scenarios, of `best` and of `trial`. Most
    neighbours are far worse, so one is given up as soon as it is behind. The decoder's layout is
    overwritten with each scenario.
    """
    layout, scenarios, evaluations = decoder.layout, len(futures.arrivals), 0
    for step in range(moves + 1):
        copy_position(best, trial)
        if step:
            move(trial, layout, rng, mix)
        total, is_behind = 0.0, False
        for s in range(scenarios):
            for j in range(len(layout.movements)):
                layout.movements[j].arrival = futures.arrivals[s, j]
                layout.movements[j].duration = futures.durations[s, j]
            for i in range(len(layout.tugs)):
                tug = layout.tugs[i]
                layout.shifts[tug.first_shift].begin = futures.free_at[s, tug.row]
            value, lateness = decode_listed(trial, decoder)
            total, evaluations = total + value + _LATE_MINUTE * lateness, evaluations + 1
            totals[1, s] = total
            is_behind = step > 0 and total > totals[0, s]
            if is_behind and s + 1 >= _LEAST_SCENARIOS:
                break
        if not is_behind:
            copy_position(trial, best)
            sort_by_start(best, decoder)
            for s in range(scenarios):
                totals[0, s] = totals[1, s]
    return evaluations


def _load(instance: Instance, objective: Objective) -> None:
    view = View(0, TINY_HARBOUR, (), (), frozenset())
    futures = Forecaster(1, 0, np.random.default_rng(0)).draw(view, 1)
    best_on_average(TINY_HARBOUR, WAITING, [continued(TINY_HARBOUR, ())], futures, 0, 0)


HEDGE = Algorithm(hedge, HedgeParams, load=_load)
