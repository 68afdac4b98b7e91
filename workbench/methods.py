"""The table of built-in methods. A method's module is imported only when it is used."""

import dataclasses
import importlib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any

from models.problem.budget import Budget
from models.problem.errors import InputError, unknown
from models.problem.instance import MAX_SHIPS, Instance, Ship, Tug
from models.problem.method import Method, Solver
from models.problem.schedule import Objective, as_objective
from workbench.parameters import build_parameters


@dataclass(frozen=True)
class Entry:
    """Where a solver lives, as "module:function". The module may have a `Params` dataclass.

    It may also have `check_size(instance, objective, params)`, and its `Params` a `check(budget)`,
    to refuse a task before any work. `warm_up(objective)` loads what one evaluation would not.
    """

    solver: str
    summary: str
    under_rule: bool = False
    max_ships: int = MAX_SHIPS
    params: str = "Params"

    def module(self) -> ModuleType:
        return importlib.import_module(self.solver.partition(":")[0])

    def parameters(self) -> type | None:
        return getattr(self.module(), self.params, None)


METHODS = {
    "auto": Entry("workbench.solvers.auto:solve", "Bounds, search, then exact methods"),
    "milp": Entry("workbench.solvers.milp:solve", "The big-M model in PuLP"),
    "cpsat": Entry("workbench.solvers.cpsat:solve", "A constraint model for CP-SAT"),
    "rule-exact": Entry(
        "workbench.solvers.rule_exact:solve", "The best schedule under the hybrid rule", True, 30
    ),
    "local-search": Entry("workbench.solvers.local_search:solve", "Beam search led by LP prices"),
    "idpso": Entry("heuristics.swarm:solve_idpso", "The paper's improved swarm", True, 5000),
    "bdpso": Entry(
        "heuristics.swarm:solve_bdpso", "The paper's basic swarm", True, 5000, "BasicParams"
    ),
    "ga": Entry("heuristics.genetic:solve", "The paper's genetic algorithm", True, 5000),
    "random": Entry("heuristics.sampling:solve", "Blind sampling with the same repair", True, 5000),
    "fcfs": Entry("heuristics.fcfs:solve", "First come, first served"),
}
TINY = Instance((Ship("J1", 150, 0), Ship("J2", 150, 0)), (Tug("T1", 4000), Tug("T2", 4000)))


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
    return getattr(METHODS[name].module(), METHODS[name].solver.partition(":")[2])


@cache
def _warm_up(name: str, objective: Objective) -> None:
    entry = METHODS[name]
    if hasattr(entry.module(), "warm_up"):
        entry.module().warm_up(objective)
        return
    defaults = build_parameters(name, entry.parameters(), {})
    if _solver(name)(TINY, objective, Budget(evaluations=1), 0, defaults).interrupted:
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
