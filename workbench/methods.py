"""The table of built-in methods. A method's module is imported only when it is used."""

import dataclasses
import importlib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any

from models.contract.budget import Budget
from models.contract.method import TINY, Method, Solver
from models.contract.support import Support, refuse_unsupported
from models.problem.errors import unknown
from models.problem.instance import MAX_SHIPS, Instance
from models.problem.objectives import MAKESPAN, OBJECTIVES, WAITING, Objective, as_objective
from workbench.parameters import build_parameters


@dataclass(frozen=True)
class Entry:
    """Where a solver lives, as "module:function". The module may have a `Params` dataclass.

    It may also have `check_size(instance, objective, params)`, and its `Params` a `check(budget)`,
    to refuse a task before any work. `warm_up(objective)` loads what one evaluation would not.
    `handed` names other solvers that this one takes as keyword arguments.
    """

    solver: str
    summary: str
    support: Support
    under_rule: bool = False
    handed: Mapping[str, str] = field(default_factory=dict)

    def module(self) -> ModuleType:
        return importlib.import_module(self.solver.partition(":")[0])

    def parameters(self) -> type | None:
        return getattr(self.module(), "Params", None)


_SEARCH = "heuristics.search.local_search:solve"
_TIMES = (MAKESPAN, WAITING)
_UNDER_RULE = Support(_TIMES, most_ships=5000)
METHODS = {
    "auto": Entry(
        "heuristics.search.auto:solve", "Bounds, search, then exact methods", Support(_TIMES)
    ),
    "milp": Entry(
        "models.mip.milp:solve",
        "The big-M model in PuLP",
        Support(_TIMES),
        handed={"search": _SEARCH},
    ),
    "cpsat": Entry("models.cp.cpsat:solve", "A constraint model for CP-SAT", Support(_TIMES)),
    "rule-exact": Entry(
        "models.cp.rule_exact:solve",
        "The best schedule under the hybrid rule",
        Support(_TIMES, most_ships=30),
        under_rule=True,
        handed={"search": _SEARCH, "matrices": "heuristics.paper.ga:first_matrix"},
    ),
    "local-search": Entry(_SEARCH, "Beam search led by LP prices", Support(_TIMES)),
    "idpso": Entry("heuristics.paper.idpso:solve", "The paper's improved swarm", _UNDER_RULE, True),
    "bdpso": Entry("heuristics.paper.bdpso:solve", "The paper's basic swarm", _UNDER_RULE, True),
    "ga": Entry("heuristics.paper.ga:solve", "The paper's genetic algorithm", _UNDER_RULE, True),
    "random": Entry(
        "heuristics.baselines.sampling:solve",
        "Blind sampling with the same repair",
        _UNDER_RULE,
        True,
    ),
    "fcfs": Entry(
        "heuristics.baselines.fcfs:solve", "First come, first served", Support(OBJECTIVES)
    ),
}


def find_method(
    method: Any,
    objective: str | Objective,
    params: Mapping[str, Any],
    folder: Path | None,
    travels: bool = False,
) -> Method:
    """A built-in method or, given the `folder` that paths start from, a user's own.

    One that `travels` is packed up for other processes.
    """
    if folder is not None and (callable(method) or re.search(r"\.py(:\w*)?$", str(method), re.I)):
        from workbench.plugins.adapter import plugin_method

        own = plugin_method(method, as_objective(objective), params, folder, travels)
        support = dataclasses.replace(_UNDER_RULE, most_ships=MAX_SHIPS)  # it has the same decoder
        return dataclasses.replace(own, check=partial(_refuse, own.name, support, own.objective))
    return built_in_method(str(method).strip().lower(), objective, params)


def built_in_method(
    name: str, objective: str | Objective = MAKESPAN, params: Mapping[str, Any] | None = None
) -> Method:
    """A method of the table, with its parameters checked. Values may be text, as in `--param`."""
    if name not in METHODS:
        raise unknown("method", name, METHODS)
    entry = METHODS[name]
    parameters = build_parameters(name, entry.parameters(), params or {})
    return Method(
        name=name,
        solver=_solver(name),
        objective=as_objective(objective),
        params=parameters,
        settings={} if parameters is None else dataclasses.asdict(parameters),
        under_rule=entry.under_rule,
        warm_up=partial(_warm_up, name, as_objective(objective)),
        check=partial(_check, name, as_objective(objective), parameters),
    )


def _solver(name: str) -> Solver:
    entry = METHODS[name]
    return partial(_found(entry.solver), **{key: _found(x) for key, x in entry.handed.items()})


def _found(place: str) -> Any:
    module, _, function = place.partition(":")
    return getattr(importlib.import_module(module), function)


@cache
def _warm_up(name: str, objective: Objective) -> None:
    entry = METHODS[name]
    for place in entry.handed.values() or [entry.solver]:
        module = importlib.import_module(place.partition(":")[0])
        if hasattr(module, "warm_up"):
            module.warm_up(objective)
            continue
        defaults = None if entry.handed else build_parameters(name, entry.parameters(), {})
        if _found(place)(TINY, objective, Budget(evaluations=1), 0, defaults).interrupted:
            raise KeyboardInterrupt


def _check(
    name: str, objective: Objective, params: Any, instance: Instance, budget: Budget
) -> None:
    _refuse(name, METHODS[name].support, objective, instance, budget)
    if hasattr(params, "check"):
        params.check(budget)
    if hasattr(METHODS[name].module(), "check_size"):
        METHODS[name].module().check_size(instance, objective, params)


def _refuse(
    name: str, support: Support, objective: Objective, instance: Instance, budget: Budget
) -> None:
    others = {other: entry.support for other, entry in METHODS.items()}
    refuse_unsupported(name, support, objective, instance, others)
