"""Solving and checking one instance."""

import math
import re
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from models.contract.budget import Budget, Start
from models.contract.front import Front
from models.contract.result import Result
from models.problem.checker import Violation, check_figures, check_schedule
from models.problem.errors import InputError
from models.problem.instance import Instance
from models.problem.objectives import as_objective
from models.problem.schedule import Job, as_jobs, schedule_to_list
from workbench.front_checks import check_front, objectives_of
from workbench.methods import find_method, find_objective, is_code

OwnFunction = Callable[[Instance, list[Job]], float]

_UNCHECKED = {
    "infeasible": "the result says that the instance is infeasible. Only a schedule can be "
    "checked, not that proof: solve with another exact method to confirm it",
    "no-solution": "the result says that no schedule was found, so there is nothing to check",
}


def solve(
    instance: Instance,
    method: str | Callable[..., Any] = "auto",
    *,
    objective: str | OwnFunction = "makespan",
    seed: int = 0,
    time_limit: float | None = None,
    evaluations: int | None = None,
    threads: int | None = None,
    params: Mapping[str, Any] | None = None,
    start: Result | Iterable[Job | Mapping[str, Any]] | None = None,
    certificate: str | PathLike[str] | None = None,
) -> Result:
    """Solve an instance with a built-in method, "file.py:function", or a callable.

    `objective` is a sum of terms such as "fuel + 0.25*waiting", or your own
    `function(instance, schedule)`, as a callable or "file.py:function".
    `threads` defaults to two for `auto`, where there are two cores, and to one otherwise.
    `start` is a first schedule, as a result or its jobs. `certificate` is a file to write, with
    the prices that prove a lower bound.
    """
    require_instance(instance, "solve")
    _refuse_several(objective)
    threads = default_threads(method, threads)
    budget = Budget(time_limit, evaluations, threads, None if start is None else _start(start))
    run = find_method(method, objective, params or {}, Path())
    if certificate is None:
        result = run(instance, budget, seed)
    else:
        from workbench.certificates import solve_and_certify

        result = solve_and_certify(run, instance, budget, seed, Path(certificate))
    if result.schedule and result.reason:
        warnings.warn(result.reason, stacklevel=2)
    return result


def require_instance(given: object, function: str) -> None:
    if not isinstance(given, Instance):
        raise InputError(
            f"{function} takes an Instance, such as read_instance gives, not {given!r:.60}"
        )


def _refuse_several(objective: object) -> None:
    """A comma before a digit and after one is a decimal comma, which has its own error."""
    is_text = isinstance(objective, str) and not is_code(objective)
    if isinstance(objective, list | tuple) or (
        is_text and re.search(r"(?<!\d),|,(?!\d)", str(objective))
    ):
        raise InputError(
            f"solve takes one objective, not {objective!r:.60}. For the trade-off between two, use "
            'front: tugbench front FILE --objectives fuel,waiting. Or add them: "fuel + waiting"'
        )


def default_threads(method: object, threads: int | None) -> int:
    from experiments.provenance import usable_cores

    if threads is not None:
        return threads
    return min(2, usable_cores()) if method == "auto" else 1


def _start(given: Result | Iterable[Job | Mapping[str, Any]]) -> Start:
    if not isinstance(given, Result):
        return Start(as_jobs(given), "start")
    if not given.schedule:
        raise InputError(f"the result to start from has no schedule: its status is {given.status}")
    return Start(given.schedule, given.found_by or given.method or "start")


def check(
    instance: Instance,
    result: Result | Front | Iterable[Job | Mapping[str, Any]] | str | PathLike[str],
    objective: str | OwnFunction | Sequence[str | OwnFunction] | None = None,
) -> list[Violation]:
    """Every rule that a result's schedule breaks, or else every figure of it that is wrong.

    A result that says it has no schedule gets one violation, `no-schedule`: nothing confirms it.
    The value under a function of yours is checked only if you give it as `objective`: a result
    holds just its name. In place of a result it takes a list of jobs; the path of a certificate,
    whose bound is verified; or a front, of which every point is checked. That a front is complete,
    or a point proven, is a solver's proof, which this cannot confirm.
    """
    require_instance(instance, "check")
    if isinstance(result, Front):
        return check_front(instance, result, objectives_of(result, objective))
    if isinstance(result, str | PathLike):
        from workbench.certificates import check_certificate_file

        return check_certificate_file(instance, Path(result))
    if not isinstance(result, Result):
        result = Result.from_dict({"schedule": schedule_to_list(as_jobs(result))})
    if not result.schedule and result.status in _UNCHECKED:
        return [Violation("no-schedule", _UNCHECKED[result.status])]
    if broken := check_schedule(instance, result.schedule):
        return broken
    # Code is never loaded because a result names it: the result may be somebody else's.
    goal = (
        as_objective(result.objective) if objective is None else find_objective(objective, Path())
    )
    own_value = goal.value(instance, result.schedule) if goal.is_own and objective else None
    if own_value == math.inf:
        return [Violation("forbidden", f"{goal} forbids this schedule")]

    def value_of(terms: Mapping[str, Any]) -> float | None:
        return own_value if goal.is_own else goal.of_terms(terms)

    wrong = check_figures(instance, result.schedule, vars(result), value_of)
    if result.status == "infeasible":
        wrong.append(Violation("status", "called infeasible, and its own schedule is feasible"))
    return wrong
