"""A user's `solve(instance, rng, evaluate, **params)` as a method for two objectives."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from heuristics.front_evaluator import FrontEvaluator, front_scored
from models.contract.budget import Budget
from models.contract.front_method import FrontMethod
from models.contract.incumbent_front import IncumbentFront
from models.problem.errors import MethodError
from models.problem.instance import Instance
from models.problem.pair import Pair
from workbench.plugins.adapter import Plugin, find_plugin

_UNUSED = "the front is of what the plug-in scored with evaluate; what it returned is not used"


def plugin_front_method(
    source: Any, pair: Pair, params: Mapping[str, Any], folder: Path, travels: bool
) -> FrontMethod:
    name, plugin, settings = find_plugin(source, params, folder, travels)
    solver = partial(_solve, plugin)
    return FrontMethod(name, solver, pair, dict(params), settings, plugin.warm_up, scales=True)


def _solve(
    plugin: Plugin, instance: Instance, pair: Pair, budget: Budget, seed: int, params: Any
) -> IncumbentFront:
    evaluator, returned, interrupted = plugin.run(
        partial(FrontEvaluator, instance, pair), instance, budget, seed, params
    )
    if not (evaluator.evaluations or evaluator.exhausted or interrupted):
        raise MethodError("the plug-in scored nothing: its front is of what it gives to evaluate")
    best = front_scored(evaluator)
    best.interrupted, best.reason = (
        interrupted,
        _UNUSED if returned is not None and best.archive else None,
    )
    return best
