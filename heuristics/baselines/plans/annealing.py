"""`plan-sa`: simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983), cooled geometrically.

Each step tries one move. The unit of temperature is a *typical rise*: the geometric mean of the
first 100 moves uphill, which are refused. Under a sum of terms the search may pass through late
plans, at a penalty for each minute.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from heuristics.baselines.plans.moves import Mix, move
from heuristics.baselines.plans.run import Run, Search, score
from heuristics.kernels.driving import check_range, improves, must_wait
from heuristics.kernels.plans import sort_by_start
from heuristics.kernels.positions import copy_position
from heuristics.kernels.random_numbers import random_share
from models.arrays import Array
from models.compiled.timing import LATE
from models.compiling import inline_kernel, kernel
from models.contract.budget import Budget
from models.contract.method import Algorithm, Outcome
from models.problem.instance import Instance
from models.problem.objectives import BREACHED, Objective

_SAMPLE = 100  # of moves uphill, whose geometric mean is the typical rise
_FIRST_PRICE, _LEAST_PRICE, _MOST_PRICE = 0.1, 1e-4, 1e3  # of a late minute, in typical rises
_ADAPTATION = 1.001
_VALUE, _LATENESS, _PRICE, _RISES, _LOG_RISES = range(5)


@dataclass(frozen=True)
class Params:
    """`hot` and `cold` are the first and last temperatures, in typical rises."""

    hot: float = 0.5
    cold: float = 0.04
    reorder: float = 0.5
    reach: int = 12

    def __post_init__(self) -> None:
        check_range(self, 1e-9, 1000, "hot", "cold")
        check_range(self, 0, 1, "reorder")
        check_range(self, 1, 100_000, "reach")


class Walk(NamedTuple):
    hot: float
    log_cooling: float  # over the whole run
    mix: Mix
    current: Array
    trial: Array
    figures: Array  # by _VALUE and the rest, of which the first two are the current plan's


def solve(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: Params
) -> Outcome:
    """It cools over its evaluations where they are limited, and else over its time."""
    search = Search(instance, objective, budget, seed)
    run, most = search.run, search.budget.evaluations
    walk = Walk(
        params.hot,
        math.log(params.cold / params.hot),
        Mix(params.reorder, params.reach, objective.weights.tugs > 0),
        run.first.copy(),
        run.first.copy(),
        np.array([math.inf, math.inf, _FIRST_PRICE, 0, 0]),
    )

    def advance(first: int, last: int) -> int:
        passed, pace = (0.0, 1 / most) if most else (search.clock.used, 0.0)
        return _advance(run, walk, passed, pace, first, last)

    return search.outcome(advance)


@kernel
def _advance(run: Run, walk: Walk, passed: float, pace: float, first: int, last: int) -> int:
    for evaluation in range(first, last):
        if not run.is_waiting[0]:
            copy_position(walk.current, walk.trial)
            if evaluation:
                move(walk.trial, run.decoder.layout, run.rng, walk.mix)
            score(run, walk.trial)
        if must_wait(run, walk.trial):
            return evaluation
        # A user's function is not asked about a late plan, which so keeps its great value.
        value, lateness = run.value[0 if run.asks else 1], max(0.0, run.value[0] - LATE)
        if _accepts(walk, value, lateness, passed + pace * evaluation, run.rng):
            walk.figures[_VALUE], walk.figures[_LATENESS] = value, lateness
            copy_position(walk.trial, walk.current)
            sort_by_start(walk.current, run.decoder)
        if improves(run, walk.trial, run.value[0]):
            return evaluation + 1
    return last


@inline_kernel
def _accepts(walk: Walk, value: float, lateness: float, progress: float, rng: Array) -> bool:
    """Metropolis's rule. Lateness grows dearer while the current plan is late, and else cheaper."""
    figures = walk.figures
    rise, more_late = value - figures[_VALUE], lateness - figures[_LATENESS]
    # Breaches of a user's rule and values are on different scales, so each has its typical rise.
    is_across = (value < BREACHED) != (figures[_VALUE] < BREACHED)
    if is_across and value < figures[_VALUE] < LATE:
        figures[_RISES] = figures[_LOG_RISES] = 0
    if figures[_RISES] < _SAMPLE:
        if rise > 0 and value < LATE and more_late <= 0 and not is_across:
            figures[_RISES] += 1
            figures[_LOG_RISES] += math.log(rise)
        return (more_late or rise) <= 0
    price = figures[_PRICE] * (_ADAPTATION if figures[_LATENESS] else 1 / _ADAPTATION)
    figures[_PRICE] = min(max(price, _LEAST_PRICE), _MOST_PRICE)
    rise = rise * math.exp(-figures[_LOG_RISES] / _SAMPLE) + price * more_late
    temperature = walk.hot * math.exp(walk.log_cooling * progress)
    return rise <= 0 or rise < -temperature * math.log(random_share(rng))


ALGORITHM = Algorithm(solve, Params)
