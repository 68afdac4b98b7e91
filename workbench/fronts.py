"""The table of methods for two objectives, and `front`."""

import dataclasses
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

from models.contract.budget import Budget, Clock
from models.contract.front import Front
from models.contract.front_method import FrontMethod, FrontSolver
from models.contract.incumbent_front import IncumbentFront
from models.contract.method import TINY_HARBOUR
from models.contract.scaling import refuse_large_values
from models.contract.support import Support, Unsupported, with_advice
from models.problem.errors import InputError, unknown
from models.problem.instance import Instance
from models.problem.objectives import COST, WAITING
from models.problem.pair import Pair
from models.reductions import team_loops
from workbench.api import OwnFunction, default_threads, require_instance
from workbench.methods import METHODS, Entry, SolverCode, find_objective, is_code, obstacle_of
from workbench.parameters import build_parameters

_DECODED = Support(most_ships=5000)

FRONT_METHODS = {
    "auto": Entry(
        "Search, then the exact front or weighted bounds",
        SolverCode("heuristics.search.fronts.auto:solve"),
        support=_DECODED,
    ),
    "milp": Entry(
        "The epsilon-constraint method in PuLP",
        SolverCode(
            "models.mip.front:solve",
            {
                "search": SolverCode("heuristics.baselines.plans.nsga2:solve"),
                "search_params": SolverCode("heuristics.baselines.plans.nsga2:Params"),
            },
        ),
    ),
    "cpsat": Entry("The epsilon-constraint method in CP-SAT", SolverCode("models.cp.front:solve")),
    "nsga2": Entry(
        "NSGA-II over plans",
        SolverCode("heuristics.baselines.plans.nsga2:solve"),
        support=dataclasses.replace(_DECODED, own_objectives=True),
    ),
    **{
        name: Entry(
            f"The one point of {name}", SolverCode(f"heuristics.baselines.rules:{name}_point")
        )
        for name in ("fcfs", "nearest")
    },
}
"""A module's `check_size(instance, pair, params)` and `warm_up()` are as in `SolverCode`."""


def front(
    instance: Instance,
    objectives: str | Sequence[str | OwnFunction] = ("fuel", "waiting"),
    method: str | Callable[..., Any] = "auto",
    *,
    seed: int = 0,
    time_limit: float | None = None,
    evaluations: int | None = None,
    threads: int | None = None,
    params: Mapping[str, Any] | None = None,
) -> Front:
    """The schedules that no other beats in both of two objectives, as far as a method finds them.

    Each objective is as in `solve`. The method is a built-in one, "file.py:function" or a callable.
    """
    require_instance(instance, "front")
    budget = Budget(time_limit, evaluations, default_threads(method, threads))
    found = find_front_method(method, objectives, params or {}, Path())(instance, budget, seed)
    if found.points and found.reason:
        warnings.warn(found.reason, stacklevel=2)
    return found


def find_pair(given: Any, folder: Path, travels: bool = False) -> Pair:
    """Two objectives, in a list or with a comma between them."""
    if isinstance(given, Pair):
        return given
    each = [part.strip() for part in given.split(",")] if isinstance(given, str) else given
    if not isinstance(each, Sequence):
        raise InputError(f'objectives are two, such as ("fuel", "waiting"), not {given!r:.60}')
    if len(each) != 2:
        way_out = 'join some in a sum, such as "fuel + delay"' if len(each) > 2 else "use solve"
        raise InputError(
            f"a front has two objectives, not {len(each)}: give two, such as fuel,waiting; or "
            + way_out
        )
    return Pair(*(find_objective(one, folder, travels) for one in each))


def find_front_method(
    method: Any,
    objectives: Any,
    params: Mapping[str, Any],
    folder: Path,
    travels: bool = False,
    plugins: bool = True,
) -> FrontMethod:
    """As `find_method`."""
    pair = find_pair(objectives, folder, travels)
    if plugins and is_code(method):
        from workbench.plugins.front_adapter import plugin_front_method

        own = plugin_front_method(method, pair, params, folder, travels)
        solver, check = partial(_unless_impossible, own.solver), partial(_check_values, pair)
        return dataclasses.replace(own, solver=solver, check=check, load=team_loops.load)
    if (name := str(method).strip().lower()) not in FRONT_METHODS:
        if name in METHODS:
            raise InputError(f"{name} takes one objective: for two, use {', '.join(FRONT_METHODS)}")
        raise unknown("method", name, FRONT_METHODS)
    parameters = build_parameters(name, FRONT_METHODS[name].parameters(), params)
    return FrontMethod(
        name,
        partial(_solve, name),
        pair,
        parameters,
        {} if parameters is None else dict(vars(parameters)),
        partial(_warm_up, name),
        partial(_check, name, pair, parameters),
        team_loops.load,
    )


def _solve(
    name: str, instance: Instance, pair: Pair, budget: Budget, seed: int, params: Any
) -> IncumbentFront:
    solver: Any = FRONT_METHODS[name].code.solver()
    return _unless_impossible(solver, instance, pair, budget, seed, params)


def _unless_impossible(
    solver: FrontSolver, instance: Instance, pair: Pair, budget: Budget, seed: int, params: Any
) -> IncumbentFront:
    clock = Clock()
    if not (obstacle := obstacle_of(instance)):
        return solver(instance, pair, budget.less(clock.elapsed), seed, params)
    empty = IncumbentFront(instance, pair)
    empty.is_complete, empty.reason = True, obstacle
    return empty


@cache
def _warm_up(name: str, harbour: bool) -> None:
    entry = FRONT_METHODS[name]
    if hasattr(module := entry.code.module(), "warm_up"):
        module.warm_up()
        return
    defaults = build_parameters(name, entry.parameters(), {})
    budget = Budget(evaluations=1000)
    if _solve(name, TINY_HARBOUR, Pair(COST, WAITING), budget, 0, defaults).interrupted:
        raise KeyboardInterrupt


def _check(name: str, pair: Pair, params: Any, instance: Instance, budget: Budget) -> None:
    try:
        _check_task(name, pair, params, instance)
    except Unsupported as cause:
        able = [other for other in FRONT_METHODS if other != name and _takes(other, pair, instance)]
        raise with_advice(cause, [*able, "a plug-in of your own"]) from None


def _check_task(name: str, pair: Pair, params: Any, instance: Instance) -> None:
    for objective in pair:
        FRONT_METHODS[name].support.check(name, objective, instance)
    _check_values(pair, instance, Budget())
    if hasattr(module := FRONT_METHODS[name].code.module(), "check_size"):
        module.check_size(instance, pair.in_whole_numbers(instance)[0], params)


def _check_values(pair: Pair, instance: Instance, budget: Budget) -> None:
    for objective in pair:
        refuse_large_values(instance, objective)


def _takes(name: str, pair: Pair, instance: Instance) -> bool:
    try:
        _check_task(
            name, pair, build_parameters(name, FRONT_METHODS[name].parameters(), {}), instance
        )
    except InputError:
        return False
    return True
