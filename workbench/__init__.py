"""tugbench: a research workbench for tugboat assignment (Wang et al. 2014).

The names in `__all__` are the whole public interface. Each is imported when first used.
"""

import importlib
import importlib.util
import os
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from experiments.exhibits.figures.convergence import plot_convergence
    from experiments.exhibits.figures.critical_difference import plot_critical_difference
    from experiments.exhibits.figures.gantt import plot_gantt
    from experiments.exhibits.figures.gaps import plot_gap_by_size, plot_gaps, plot_time_by_size
    from experiments.exhibits.figures.profiles import plot_performance_profile, plot_time_to_target
    from experiments.exhibits.figures.regret import plot_regret
    from experiments.exhibits.figures.sensitivity import plot_fleet_size, plot_parameter
    from experiments.exhibits.figures.study_fronts import plot_attainment, plot_fronts
    from experiments.instances.days import generate_day
    from experiments.instances.suites import record, suite
    from experiments.results.frames import StudyResults
    from heuristics.online.knowledge import News, View
    from models.contract.front import Front
    from models.contract.result import Result
    from models.problem.errors import InputError, MethodError
    from models.problem.instance import Instance
    from models.problem.members import Ship, Tug
    from models.problem.resources import Resource, Use
    from models.problem.schedule import Job
    from workbench.api import check, front, solve
    from workbench.comparing import compare
    from workbench.files.contents.instances import read_instance, write_instance
    from workbench.generating import generate, generate_harbour
    from workbench.logs import practice
    from workbench.plugins.variants import at_least, terms
    from workbench.studies.run import run_study
    from workbench.studies.tune import tune_study

__all__ = [
    "Front",
    "InputError",
    "Instance",
    "Job",
    "MethodError",
    "News",
    "Resource",
    "Result",
    "Ship",
    "StudyResults",
    "Tug",
    "Use",
    "View",
    "at_least",
    "check",
    "compare",
    "front",
    "generate",
    "generate_day",
    "generate_harbour",
    "plot_attainment",
    "plot_convergence",
    "plot_critical_difference",
    "plot_fleet_size",
    "plot_fronts",
    "plot_gantt",
    "plot_gap_by_size",
    "plot_gaps",
    "plot_parameter",
    "plot_performance_profile",
    "plot_regret",
    "plot_time_by_size",
    "plot_time_to_target",
    "practice",
    "read_instance",
    "record",
    "run_study",
    "solve",
    "suite",
    "terms",
    "tune_study",
    "write_instance",
]

_HOMES = {
    "experiments.exhibits.figures.convergence": "plot_convergence",
    "experiments.exhibits.figures.critical_difference": "plot_critical_difference",
    "experiments.exhibits.figures.gantt": "plot_gantt",
    "experiments.exhibits.figures.gaps": "plot_gap_by_size plot_gaps plot_time_by_size",
    "experiments.exhibits.figures.regret": "plot_regret",
    "experiments.exhibits.figures.sensitivity": "plot_fleet_size plot_parameter",
    "experiments.exhibits.figures.profiles": "plot_performance_profile plot_time_to_target",
    "experiments.exhibits.figures.study_fronts": "plot_attainment plot_fronts",
    "experiments.results.frames": "StudyResults",
    "heuristics.online.knowledge": "News View",
    "workbench.comparing": "compare",
    "experiments.instances.days": "generate_day",
    "experiments.instances.suites": "record suite",
    "models.problem.errors": "InputError MethodError",
    "models.problem.instance": "Instance",
    "models.problem.members": "Ship Tug",
    "models.problem.resources": "Resource Use",
    "models.contract.front": "Front",
    "models.contract.result": "Result",
    "models.problem.schedule": "Job",
    "workbench.api": "check front solve",
    "workbench.files.contents.instances": "read_instance write_instance",
    "workbench.generating": "generate generate_harbour",
    "workbench.logs": "practice",
    "workbench.plugins.variants": "at_least terms",
    "workbench.studies.run": "run_study",
    "workbench.studies.tune": "tune_study",
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(importlib.import_module(module), name)
    raise AttributeError(f"module 'workbench' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)


def _refuse_shadowing() -> None:
    home = os.path.dirname(os.path.dirname(os.path.realpath(__file__)))
    for package in ("models", "heuristics", "experiments"):
        spec = importlib.util.find_spec(package)
        ours = os.path.join(home, package, "__init__.py")
        if spec is not None and os.path.realpath(spec.origin or "") != ours:
            raise ImportError(
                f"{spec.origin or package} shadows tugbench's own package {package!r}. "
                "Rename it, or start Python from another folder or with -P"
            )


_refuse_shadowing()
