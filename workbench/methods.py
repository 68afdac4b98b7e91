"""The table of built-in methods. A method's module is imported only when it is used."""

import dataclasses
import importlib
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, Literal

from experiments.studies.design import EXTEND_HASH
from models.contract.budget import Budget, Clock
from models.contract.method import TINY, TINY_HARBOUR, Method, Outcome, Solver
from models.contract.scaling import refuse_large_values, solve_in_whole_numbers
from models.contract.support import Support, Unsupported, with_advice
from models.problem.errors import InputError, unknown
from models.problem.harbour import harbour_of
from models.problem.instance import Instance
from models.problem.objectives import MAKESPAN, WAITING, Objective, as_objective, is_harbour
from models.reductions import team_loops
from workbench.parameters import build_parameters

if TYPE_CHECKING:
    from workbench.plugins.variant import UserFunction

_SUMS = Support()
_ANY_OBJECTIVE = Support(own_objectives=True)
_DECODED = Support(most_ships=5000, own_objectives=True)


@dataclass(frozen=True)
class SolverCode:
    """Where a solver lives, as "module:function", and other solvers that it takes as keywords.

    The module may have `check_size(instance, objective, params)`, to raise `TooLarge` before any
    work; `warm_up(objective)`, to load what one evaluation would not; and
    `load(instance, objective)`, for what only some instances need.
    """

    place: str
    handed: Mapping[str, "SolverCode"] = field(default_factory=dict)

    def module(self) -> ModuleType:
        return importlib.import_module(self.place.partition(":")[0])

    def solver(self) -> Solver:
        function = getattr(self.module(), self.place.partition(":")[2])
        return partial(function, **{key: code.solver() for key, code in self.handed.items()})


@dataclass(frozen=True)
class Entry:
    """`code` solves the paper's problem, and harbours too unless `for_harbours` does.

    Its module may have a `Params` dataclass, and that a `check(budget)`.
    """

    summary: str
    code: SolverCode
    for_harbours: SolverCode | None = None
    support: Support = _SUMS
    under_rule: bool = False
    start: Literal["kept", "teams", "refused"] = "kept"  # what it makes of a first schedule
    is_priced: bool = False  # whether it takes the flow's bound in all but the least harbours
    omits_defaults: bool = False  # from its settings, since runs were stored before it had any
    scales: bool = False  # whether it takes the objective as it is, and not in whole numbers

    def code_for(self, harbour: bool) -> SolverCode:
        return self.for_harbours if harbour and self.for_harbours else self.code

    def parameters(self) -> type | None:
        return getattr(self.code.module(), "Params", None)


_SEARCH = SolverCode("heuristics.search.local_search:solve")
_HARBOUR_SEARCH = SolverCode("heuristics.search.harbour.search:solve")


def _over_matrices(summary: str, place: str) -> Entry:
    return Entry(summary, SolverCode(place), None, _DECODED, under_rule=True, scales=True)


def _over_plans(summary: str, module: str) -> Entry:
    code = SolverCode(f"heuristics.baselines.plans.{module}:solve")
    return Entry(summary, code, None, _DECODED, scales=True)


def _dispatch_rule(summary: str, function: str) -> Entry:
    return Entry(summary, SolverCode(f"heuristics.baselines.rules:{function}"), start="refused")


METHODS = {
    "auto": Entry(
        "Bounds, search, then exact methods",
        SolverCode("heuristics.search.auto:solve"),
        SolverCode("heuristics.search.harbour.auto:solve"),
    ),
    "milp": Entry(
        "The big-M model in PuLP",
        SolverCode("models.mip.milp:solve", {"search": _SEARCH}),
        SolverCode("models.mip.milp:solve", {"search": _HARBOUR_SEARCH}),
        is_priced=True,
    ),
    "cpsat": Entry(
        "A constraint model for CP-SAT",
        SolverCode("models.cp.cpsat:solve"),
        SolverCode("models.cp.harbour_cpsat:solve"),
        is_priced=True,
    ),
    "rule-exact": Entry(
        "The best schedule under the hybrid rule",
        SolverCode(
            "models.cp.rule_exact:solve",
            {"search": _SEARCH, "matrices": SolverCode("heuristics.paper.ga:first_matrix")},
        ),
        SolverCode(
            "models.cp.harbour_rule_exact:solve",
            {"matrices": SolverCode("heuristics.paper.ga:first_matrix")},
        ),
        Support(most_ships=30),
        under_rule=True,
        start="teams",  # the schedule itself may lie outside the rule
        is_priced=True,
    ),
    "local-search": Entry(
        "Beam search led by LP prices; in a harbour, ruin and recreate",
        _SEARCH,
        _HARBOUR_SEARCH,
        omits_defaults=True,
    ),
    "idpso": _over_matrices("The paper's improved swarm", "heuristics.paper.idpso:solve"),
    "bdpso": _over_matrices("The paper's basic swarm", "heuristics.paper.bdpso:solve"),
    "ga": _over_matrices("The paper's genetic algorithm", "heuristics.paper.ga:solve"),
    "random": _over_matrices(
        "Blind sampling with the same repair", "heuristics.baselines.sampling:solve"
    ),
    "plan-sa": _over_plans("Simulated annealing over plans", "annealing"),
    "plan-ga": _over_plans("A genetic algorithm over plans", "genetic"),
    "plan-pso": _over_plans("A particle swarm over plans, by random keys", "swarm"),
    "fcfs": _dispatch_rule("First come, first served", "fcfs"),
    "nearest": _dispatch_rule("As fcfs, with the nearest tugs", "nearest"),
}


def find_objective(given: Any, folder: Path, travels: bool = False) -> Objective:
    """A sum of terms, or a user's function: a callable, or "file.py:function" from `folder`.

    One that `travels` is packed up for other processes.
    """
    if isinstance(given, Objective):
        return given
    if is_code(given):
        from workbench.plugins.variant import own_objective

        return own_objective(given, folder, travels)
    if (objective := as_objective(given)).is_own:
        raise InputError(
            f'the objective {given} is only a name: pass the function itself, or "file.py:function"'
        )
    return objective


def find_method(
    method: Any,
    objective: Any,
    params: Mapping[str, Any],
    folder: Path,
    travels: bool = False,
    plugins: bool = True,
) -> Method:
    """A built-in method or, with `plugins`, a user's own. Paths start from `folder`.

    One that `travels` is packed up for other processes.
    """
    goal = find_objective(objective, folder, travels)
    if plugins and is_code(method):
        from workbench.plugins.adapter import plugin_method

        own = plugin_method(method, goal, params, folder, travels)
        return dataclasses.replace(
            own,
            solver=partial(_unless_impossible, own.solver),
            check=partial(_check_plugin, own.name, own.objective),
            load=team_loops.load,
        )
    return built_in_method(str(method).strip().lower(), goal, params, folder, travels)


def is_code(given: object) -> bool:
    return callable(given) or bool(re.search(r"\.py(:\w*)?$", str(given), re.I))


def built_in_method(
    name: str,
    objective: str | Objective = MAKESPAN,
    params: Mapping[str, Any] | None = None,
    folder: Path | None = None,
    travels: bool = False,
) -> Method:
    """A method of the table, with its parameters checked. Values may be text, as in `--param`."""
    if name == "nsga2":
        raise InputError("nsga2 takes two objectives: use front, or a study's `objectives`")
    if name not in METHODS:
        raise unknown("method", name, METHODS)
    entry, goal = METHODS[name], as_objective(objective)
    parameters = build_parameters(name, entry.parameters(), params or {})
    settings = {} if parameters is None else dict(vars(parameters))
    if entry.omits_defaults:
        settings = {k: x for k, x in settings.items() if x != getattr(type(parameters), k)}
    warm_up = partial(_warm_up, name, goal.weights.makespan > 0)
    if _is_extended(parameters):
        extend = _find_extension(name, parameters.extend, folder or Path(), travels)
        parameters = dataclasses.replace(parameters, extend=extend)
        settings |= {"extend": extend.name, EXTEND_HASH: extend.version}
        warm_up = partial(_import, name)  # it runs no search, so there is nothing to compile
    return Method(
        name=name,
        solver=partial(_solve, name),
        objective=goal,
        params=parameters,
        settings=settings,
        under_rule=entry.under_rule,
        warm_up=warm_up,
        check=partial(_check, name, goal, parameters),
        load=partial(_load, name, goal),
        keeps_start=entry.start == "kept",
    )


def _is_extended(params: object) -> bool:
    return getattr(params, "extend", None) is not None


def _find_extension(name: str, given: object, folder: Path, travels: bool) -> "UserFunction":
    from workbench.plugins.variant import extension

    if not is_code(given):
        raise InputError(f'{name}: extend is a function or "file.py:function", not {given!r:.60}')
    return extension(given, folder, travels)


def _solve(
    name: str, instance: Instance, objective: Objective, budget: Budget, seed: int, params: Any
) -> Outcome:
    solver = METHODS[name].code_for(is_harbour(instance, objective)).solver()
    if not METHODS[name].scales:
        solver = partial(solve_in_whole_numbers, solver)
    return _unless_impossible(solver, instance, objective, budget, seed, params)


def _unless_impossible(
    solver: Solver, instance: Instance, objective: Objective, budget: Budget, seed: int, params: Any
) -> Outcome:
    clock = Clock()
    if obstacle := obstacle_of(instance):
        return Outcome(None, infeasible=obstacle)
    return solver(instance, objective, budget.less(clock.elapsed), seed, params)


def obstacle_of(instance: Instance) -> str | None:
    """Why some movement could not be served even alone."""
    if not instance.features & {"time windows", "shifts"}:
        return None  # nothing else can rule out every schedule
    from models.bounds.harbour.windows import time_windows

    return time_windows(harbour_of(instance)).obstacle


def _load(name: str, objective: Objective, instance: Instance) -> None:
    team_loops.load(instance)
    own = METHODS[name].code_for(harbour := is_harbour(instance, objective))
    for code in own.handed.values() or [own]:
        if hasattr(code.module(), "load"):
            code.module().load(instance, objective)
    if METHODS[name].is_priced and harbour:
        from models.bounds.harbour import combined

        combined.load(instance, objective.in_whole_numbers(instance)[0])


def _import(name: str, harbour: bool) -> None:
    METHODS[name].code_for(harbour).solver()


@cache
def _warm_up(name: str, has_makespan: bool, harbour: bool) -> None:
    """Kernels are the same for all sums of terms, and only the makespan has some of its own."""
    entry, objective = METHODS[name], MAKESPAN if has_makespan else WAITING
    own = entry.code_for(harbour)
    own.module()
    for code in own.handed.values() or [own]:
        if hasattr(code.module(), "warm_up"):
            code.module().warm_up(objective)
            continue
        defaults = build_parameters(name, entry.parameters(), {}) if code is own else None
        tiny = TINY_HARBOUR if harbour else TINY
        if code.solver()(tiny, objective, Budget(evaluations=1), 0, defaults).interrupted:
            raise KeyboardInterrupt


def _check(
    name: str, objective: Objective, params: Any, instance: Instance, budget: Budget
) -> None:
    with _advising(name, objective, instance):
        _check_task(name, objective, params, instance)
    if budget.start and METHODS[name].start == "refused":
        raise InputError(f"{name} makes one schedule, and takes no first one: use a search")
    if budget.start and _is_extended(params) and not objective.is_own:
        raise InputError(
            f"{name} cannot tell that a first schedule keeps the constraints of extend: leave it "
            "out, or state them in an objective function too"
        )
    if hasattr(params, "check"):
        params.check(budget)


def _check_plugin(name: str, objective: Objective, instance: Instance, budget: Budget) -> None:
    with _advising(name, objective, instance):
        _ANY_OBJECTIVE.check(name, objective, instance)
    refuse_large_values(instance, objective)


def _check_task(name: str, objective: Objective, params: Any, instance: Instance) -> None:
    support = _ANY_OBJECTIVE if _is_extended(params) else METHODS[name].support
    support.check(name, objective, instance)
    refuse_large_values(instance, objective)
    module = METHODS[name].code_for(is_harbour(instance, objective)).module()
    if hasattr(module, "check_size"):
        module.check_size(instance, objective.in_whole_numbers(instance)[0], params)


def takes(name: str, objective: Objective, instance: Instance, **params: object) -> bool:
    """Whether a built-in method, with these parameters and its defaults, accepts a task."""
    try:
        parameters = build_parameters(name, METHODS[name].parameters(), params)
        _check_task(name, objective, parameters, instance)
    except InputError:
        return False
    return True


@contextmanager
def _advising(name: str, objective: Objective, instance: Instance) -> Iterator[None]:
    try:
        yield
    except Unsupported as cause:
        able = [other for other in METHODS if other != name and takes(other, objective, instance)]
        if objective.is_own:
            if takes("milp", objective, instance, extend=lambda model: None):
                able.append("milp with extend")
            able.append("a plug-in of your own")
        raise with_advice(cause, able) from None
