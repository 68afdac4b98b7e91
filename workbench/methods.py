"""From a method's name or a user's code to a `Method` that checks its task before any work."""

import dataclasses
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from experiments.studies.design import CODE_HASH, EXTEND_HASH
from models.contract.budget import Budget, Clock
from models.contract.incumbent_front import IncumbentFront
from models.contract.method import TINY, TINY_HARBOUR, Goal, Method, Outcome, needs_harbour
from models.contract.scaling import (
    front_in_whole_numbers,
    refuse_large_values,
    solve_in_whole_numbers,
)
from models.contract.support import Support, TooLarge, Unsupported, with_advice
from models.problem.errors import InputError, unknown
from models.problem.harbour import harbour_of
from models.problem.instance import Instance
from models.problem.objectives import COST, MAKESPAN, WAITING, Objective, as_objective
from models.problem.pair import Pair
from models.reductions import dispatch
from workbench.method_table import DECODER, FRONT_METHODS, METHODS, Entry
from workbench.parameters import build_parameters

if TYPE_CHECKING:
    from workbench.plugins.functions import UserFunction

_FRONT_WARM_UP = Budget(evaluations=1000)  # enough for a population to breed


def is_code(given: object) -> bool:
    """Whether this is a user's own: a callable, "file.py" or "file.py:function"."""
    return callable(given) or bool(re.search(r"\.py(:\w*)?$", str(given), re.I))


def find_objective(given: Any, folder: Path, serialised: bool = False) -> Objective:
    """A sum of terms, or a user's function: a callable, or "file.py:function" from `folder`.

    One that is `serialised` can be sent to other processes.
    """
    if isinstance(given, Objective):
        return given
    if is_code(given):
        from workbench.plugins.functions import own_objective

        return own_objective(given, folder, serialised)
    if (objective := as_objective(given)).is_own:
        raise InputError(
            f'the objective {given} is only a name: pass the function itself, or "file.py:function"'
        )
    return objective


def find_pair(given: Any, folder: Path, serialised: bool = False) -> Pair:
    """Two objectives as `find_objective` takes them, in a list or with a comma between them."""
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
    return Pair(*(find_objective(one, folder, serialised) for one in each))


def methods_for(goal: Objective | Pair) -> dict[str, Entry]:
    """The built-in methods for one objective or for two, by name."""
    return FRONT_METHODS if isinstance(goal, Pair) else METHODS


def find_method(
    method: Any,
    goal: Goal,
    params: Mapping[str, Any],
    folder: Path = Path(),
    serialised: bool = False,
    plugins: bool = True,
) -> Method[Goal]:
    """A built-in method or, with `plugins`, a user's own, for an objective or a pair.

    Its parameters are checked, and their values may be text, as in `--param`. Paths start from
    `folder`. One that is `serialised` can be sent to other processes.
    """
    if plugins and is_code(method):
        from workbench.plugins.adapter import plugin_method

        own = plugin_method(method, goal, params, folder, serialised)
        return dataclasses.replace(
            own,
            solver=partial(_unless_impossible, own.solver),
            check=partial(_check_plugin, own.name, goal, own.is_policy),
            load=_load_shared,
            takes_start=not own.is_policy,
        )
    entry = _entry(str(method).strip().lower(), goal)
    parameters = build_parameters(entry.name, entry.parameters(), params)
    settings = {} if parameters is None else dict(vars(parameters))
    if entry.omits_defaults:
        defaults = vars(type(parameters)())
        settings = {key: x for key, x in settings.items() if x != defaults[key]}
    warm_up = partial(_warm_up, entry.name, _stand_in(goal))
    if is_extended := _is_extended(parameters):
        extend = _find_extension(entry.name, parameters.extend, folder, serialised)
        parameters = dataclasses.replace(parameters, extend=extend)
        settings |= {"extend": extend.name, EXTEND_HASH: extend.version}
    if entry.is_policy and parameters is not None:
        planner = find_method(parameters.method, goal, {}, folder, serialised, plugins)
        if planner.is_policy:
            raise InputError(
                f"{entry.name} cannot plan with the policy {planner.name}: "
                "give a method such as plan-sa"
            )
        parameters = dataclasses.replace(parameters, method=planner)
        settings |= {
            "method": planner.name,
            **{k: x for k, x in planner.settings.items() if k == CODE_HASH},
        }
        warm_up = partial(_warm_up_planner, planner)
    return Method(
        name=entry.name,
        solver=partial(_solve, entry),
        objective=goal,
        params=parameters,
        settings=settings,
        under_rule=entry.under_rule,
        warm_up=partial(_import, entry) if is_extended else warm_up,
        check=partial(_check, entry, goal, parameters),
        load=partial(_load, entry, goal),
        keeps_start=entry.start == "kept",
        takes_start=entry.start != "refused",
        is_policy=entry.is_policy,
    )


def find_command(
    words: object,
    goal: Objective | Pair,
    params: Mapping[str, Any],
    folder: Path = Path(),
    in_study: bool = False,
    timeout: float | None = None,
) -> Method[Objective]:
    """A user's program, which runs in `folder`. In a study, its files are among its settings."""
    from workbench.plugins.command import command_method

    if isinstance(goal, Pair):
        raise InputError("a command returns one schedule, so it takes one objective")
    return command_method(words, goal, params, folder, in_study, timeout)


def built_in_method(
    name: str, objective: str | Objective = MAKESPAN, params: Mapping[str, Any] | None = None
) -> Method[Objective]:
    """A method of the table, for one objective."""
    return find_method(name, as_objective(objective), params or {}, plugins=False)


def takes(entry: Entry, goal: Objective | Pair, instance: Instance, **params: object) -> bool:
    """Whether a built-in method, with these parameters and its defaults, accepts a task."""
    try:
        _check_task(entry, goal, build_parameters(entry.name, entry.parameters(), params), instance)
    except InputError:
        return False
    return True


def obstacle_of(instance: Instance) -> str | None:
    """Why some movement could not be served even alone."""
    if not instance.features & {"time windows", "shifts", "resources"}:
        return None  # nothing else can rule out every schedule
    from models.bounds.harbour.windows import time_windows

    return time_windows(harbour_of(instance)).obstacle


def _entry(name: str, goal: Objective | Pair) -> Entry:
    if name in (table := methods_for(goal)):
        return table[name]
    if name in METHODS:
        raise InputError(f"{name} takes one objective: for two, use {', '.join(table)}")
    if name in FRONT_METHODS:
        raise InputError(f"{name} takes two objectives: use front, or a study's `objectives`")
    raise unknown("method", name, table)


def _is_extended(params: object) -> bool:
    return params is not None and vars(params).get("extend") is not None


def _find_extension(name: str, given: object, folder: Path, serialised: bool) -> "UserFunction":
    from workbench.plugins.functions import extension

    if not is_code(given):
        raise InputError(f'{name}: extend is a function or "file.py:function", not {given!r:.60}')
    return extension(given, folder, serialised)


def _solve(
    entry: Entry, instance: Instance, goal: Goal, budget: Budget, seed: int, params: Any
) -> Any:
    solver = entry.algorithm(needs_harbour(instance, goal)).solve
    if entry.in_whole_numbers:
        scaled = front_in_whole_numbers if isinstance(goal, Pair) else solve_in_whole_numbers
        solver = partial(scaled, solver)
    return _unless_impossible(solver, instance, goal, budget, seed, params)


def _unless_impossible(
    solver: Callable[..., Any],
    instance: Instance,
    goal: Goal,
    budget: Budget,
    seed: int,
    params: Any,
) -> Any:
    clock = Clock()
    if not (obstacle := obstacle_of(instance)):
        return solver(instance, goal, budget.less(clock.elapsed), seed, params)
    if not isinstance(goal, Pair):
        return Outcome(None, infeasible=obstacle)
    empty = IncumbentFront(instance, goal)
    empty.is_complete, empty.reason = True, obstacle
    return empty


def _load_shared(instance: Instance) -> None:
    """What any method may need, since any may dispatch by a rule."""
    dispatch.load(instance)


def _load(entry: Entry, goal: Objective | Pair, instance: Instance) -> None:
    _load_shared(instance)
    algorithm = entry.algorithm(is_harbour := needs_harbour(instance, goal))
    for each in algorithm.subsolvers or [algorithm]:
        each.load(instance, goal)
    if entry.uses_flow_bound and is_harbour and isinstance(goal, Objective):
        from models.bounds.harbour import combined

        combined.load(instance, goal.in_whole_numbers(instance)[0])


def _warm_up_planner(planner: Method[Any], is_harbour: bool) -> None:
    """What a policy is shown is a harbour, as its tugs come free at different times."""
    for kind in {is_harbour, True}:
        planner.warm_up(kind)


def _import(entry: Entry, is_harbour: bool) -> None:
    """The warm-up of a model with `extend`, which runs no search and so compiles nothing."""
    entry.algorithm(is_harbour)


def _stand_in(goal: Objective | Pair) -> Objective | Pair:
    """Kernels are the same for all sums of terms, and only the makespan has some of its own."""
    if isinstance(goal, Pair):
        return Pair(COST, WAITING)
    return MAKESPAN if goal.weights.makespan > 0 else WAITING


@cache
def _warm_up(name: str, goal: Objective | Pair, is_harbour: bool) -> None:
    algorithm = methods_for(goal)[name].algorithm(is_harbour)
    tiny = TINY_HARBOUR if is_harbour else TINY
    budget = _FRONT_WARM_UP if isinstance(goal, Pair) else Budget(evaluations=1)
    for each in algorithm.subsolvers or [algorithm]:
        if each.warm_up:
            each.warm_up(goal)
        elif each.solve(tiny, goal, budget, 0, each.defaults()).interrupted:
            raise KeyboardInterrupt


def _check(
    entry: Entry, goal: Objective | Pair, params: Any, instance: Instance, budget: Budget
) -> None:
    with _advising(entry.name, goal, instance, entry.is_policy):
        _check_task(entry, goal, params, instance)
    if entry.is_policy:
        _refuse_start(entry.name, budget)
    if entry.is_policy and params is not None and params.method.name in METHODS:
        _check_planner(entry.name, goal, params, instance)
    if budget.start and entry.start == "refused":
        raise InputError(f"{entry.name} makes one schedule, and takes no first one: use a search")
    if budget.start and _is_extended(params) and not goal.is_own:
        raise InputError(
            f"{entry.name} cannot tell that a first schedule keeps the constraints of extend: "
            "leave it out, or state them in an objective function too"
        )
    entry.algorithm(needs_harbour(instance, goal)).check_budget(params, budget)


def _check_plugin(
    name: str, goal: Objective | Pair, is_policy: bool, instance: Instance, budget: Budget
) -> None:
    """A user's policy may have a user's objective, which then only scores the finished day."""
    with _advising(name, goal, instance, is_policy):
        _check_support(name, DECODER, goal, instance)
    if is_policy:
        _refuse_start(name, budget)


def _refuse_start(policy: str, budget: Budget) -> None:
    if budget.start:
        raise InputError(
            f"{policy} takes no first schedule, which would tell it the future: leave that out"
        )


def _check_planner(policy: str, goal: Objective | Pair, params: Any, instance: Instance) -> None:
    """Refuse a built-in method that could not plan the policy's views."""
    from heuristics.online.policies import largest_view

    planner, horizon = params.method, vars(params).get("horizon")
    view = largest_view(instance, horizon)
    try:
        _check_task(METHODS[planner.name], goal, planner.params, view)
    except Unsupported as cause:
        able = [x.name for x in METHODS.values() if not x.is_policy and takes(x, goal, view)]
        ways = [f"set its parameter method to one of {', '.join(able)}"] if able else []
        if isinstance(cause, TooLarge):
            shorter = "a shorter horizon" if horizon else "a horizon, such as horizon=240"
            has_horizon = "horizon" in vars(params)
            ways.append(f"give it {shorter}" if has_horizon else "use online-replan with a horizon")
        raise type(cause)(
            f"{policy} plans with {planner.name}, but {cause}: {'; or '.join(ways)}"
        ) from None


def _check_task(entry: Entry, goal: Objective | Pair, params: Any, instance: Instance) -> None:
    support = entry.support
    if _is_extended(params):
        support = dataclasses.replace(support, own_objectives=True)
    _check_support(entry.name, support, goal, instance)
    algorithm = entry.algorithm(needs_harbour(instance, goal))
    algorithm.check_size(instance, goal.in_whole_numbers(instance)[0], params)


def _check_support(name: str, support: Support, goal: Objective | Pair, instance: Instance) -> None:
    objectives = list(goal) if isinstance(goal, Pair) else [goal]
    for objective in objectives:
        support.check(name, objective, instance)
    for objective in objectives:
        refuse_large_values(instance, objective)


@contextmanager
def _advising(
    name: str, goal: Objective | Pair, instance: Instance, is_policy: bool
) -> Iterator[None]:
    """Add to a refusal the methods that would take the task, and have as much hindsight."""
    try:
        yield
    except Unsupported as cause:
        others = (entry for entry in methods_for(goal).values() if entry.name != name)
        able = [
            entry.name
            for entry in others
            if entry.is_policy == is_policy and takes(entry, goal, instance)
        ]
        if isinstance(goal, Objective) and goal.is_own and not is_policy:
            is_extensible = takes(METHODS["milp"], goal, instance, extend=lambda model: None)
            able += ["milp with extend"] if is_extensible else []
        if (goal.is_own or isinstance(goal, Pair)) and instance.features <= set(DECODER.features):
            able.append(f"a {'policy' if is_policy else 'plug-in'} of your own")
        raise with_advice(cause, able) from None
