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
from models.problem.errors import InputError, unknown
from models.problem.instance import MAX_SHIPS, Instance
from models.problem.schedule import Objective, as_objective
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
    under_rule: bool = False
    max_ships: int = MAX_SHIPS
    params: str = "Params"
    handed: Mapping[str, str] = field(default_factory=dict)

    def module(self) -> ModuleType:
        return importlib.import_module(self.solver.partition(":")[0])

    def parameters(self) -> type | None:
        return getattr(self.module(), self.params, None)


_SEARCH = "heuristics.search.local_search:solve"
METHODS = {
    "auto": Entry("heuristics.search.auto:solve", "Bounds, search, then exact methods"),
    "milp": Entry("models.mip.milp:solve", "The big-M model in PuLP", handed={"search": _SEARCH}),
    "cpsat": Entry("models.cp.cpsat:solve", "A constraint model for CP-SAT"),
    "rule-exact": Entry(
        "models.cp.rule_exact:solve",
        "The best schedule under the hybrid rule",
        True,
        30,
        handed={"search": _SEARCH, "matrices": "heuristics.paper.ga:first_matrix"},
    ),
    "local-search": Entry(_SEARCH, "Beam search led by LP prices"),
    "idpso": Entry("heuristics.paper.swarm:solve_idpso", "The paper's improved swarm", True, 5000),
    "bdpso": Entry(
        "heuristics.paper.swarm:solve_bdpso", "The paper's basic swarm", True, 5000, "BasicParams"
    ),
    "ga": Entry("heuristics.paper.ga:solve", "The paper's genetic algorithm", True, 5000),
    "random": Entry(
        "heuristics.baselines.sampling:solve", "Blind sampling with the same repair", True, 5000
    ),
    "fcfs": Entry("heuristics.baselines.fcfs:solve", "First come, first served"),
}


def find_method(
    method: Any,
    objective: str,
    params: Mapping[str, Any],
    folder: Path | None,
    travels: bool = False,
) -> Method:
    """A built-in method or, given the `folder` that paths start from, a user's own.

    One that `travels` is packed up for other processes.
    """
    if folder is not None and (callable(method) or re.search(r"\.py(:\w*)?$", str(method), re.I)):
        from workbench.plugins.adapter import plugin_method

        return plugin_method(method, as_objective(objective), params, folder, travels)
    return built_in_method(str(method).strip().lower(), objective, params)


def built_in_method(
    name: str, objective: str = "makespan", params: Mapping[str, Any] | None = None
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
    if hasattr(params, "check"):
        params.check(budget)
    if hasattr(METHODS[name].module(), "check_size"):
        METHODS[name].module().check_size(instance, objective, params)
    most = METHODS[name].max_ships
    if len(instance.ships) > most:
        raise InputError(
            f"{name} takes up to {most:,} ships, and this instance has {len(instance.ships):,}: "
            "use auto, local-search or fcfs, or select a period with --from and --to"
        )
