"""The table of built-in methods. A method's module is imported only when it is used."""

import dataclasses
import importlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from types import ModuleType
from typing import Any

from models.problem.errors import InputError, unknown
from models.problem.instance import MAX_SHIPS, Instance
from models.problem.method import Method
from models.problem.schedule import as_objective
from workbench.parameters import build_parameters


@dataclass(frozen=True)
class Entry:
    """Where a method lives. Its module has `solve`, and may have `Params` and `warm_up`."""

    module: str
    summary: str
    under_rule: bool = False
    max_ships: int = MAX_SHIPS

    def load(self) -> ModuleType:
        return importlib.import_module(self.module)


METHODS = {
    "auto": Entry("workbench.solvers.auto", "Bounds, search, then exact methods; stops at a proof"),
    "milp": Entry(
        "workbench.solvers.milp", "The big-M model in PuLP, solved by CBC", max_ships=100
    ),
    "cpsat": Entry("workbench.solvers.cpsat", "A constraint model, solved by CP-SAT"),
    "rule-exact": Entry(
        "workbench.solvers.rule_exact", "The best schedule under the hybrid rule", True, 100
    ),
    "local-search": Entry("workbench.solvers.local_search", "Our search, free of the hybrid rule"),
    "idpso": Entry("heuristics.idpso", "The paper's improved discrete swarm", True, 5000),
    "bdpso": Entry("heuristics.bdpso", "The paper's basic discrete swarm", True, 5000),
    "ga": Entry("heuristics.ga", "The paper's genetic algorithm", True, 5000),
    "random": Entry(
        "heuristics.random_sampling", "Blind sampling, with the same repair", True, 5000
    ),
    "fcfs": Entry("heuristics.fcfs", "First come, first served"),
}


def built_in_method(
    name: str, objective: str = "makespan", params: Mapping[str, Any] | None = None
) -> Method:
    """A method of the table, with its parameters checked. Values may be text, as in `--param`."""
    if name not in METHODS:
        raise unknown("method", name, METHODS)
    entry = METHODS[name]
    module = entry.load()
    parameters = build_parameters(name, getattr(module, "Params", None), params or {})
    return Method(
        name=name,
        solver=module.solve,
        objective=as_objective(objective),
        params=parameters,
        settings={} if parameters is None else dataclasses.asdict(parameters),
        under_rule=entry.under_rule,
        warm_up=getattr(module, "warm_up", None),
        check_size=partial(_check_size, name),
    )


def _check_size(name: str, instance: Instance) -> None:
    most = METHODS[name].max_ships
    if len(instance.ships) > most:
        raise InputError(
            f"{name} takes up to {most:,} ships, and this instance has {len(instance.ships):,}: "
            "use auto, local-search or fcfs, or select a period with --from and --to"
        )
