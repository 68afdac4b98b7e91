"""Solving and checking one instance."""

import re
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from models.contract.budget import Budget, Start
from models.contract.front import Front
from models.contract.result import Result
from models.problem.checker import Violation
from models.problem.errors import InputError
from models.problem.instance import Instance
from models.problem.schedule import Job
from workbench.checks import check_front, is_front, objectives_of
from workbench.files.cells.documents import located
from workbench.methods import find_command, find_method, find_objective, find_pair, is_code

OwnFunction = Callable[[Instance, list[Job]], float | tuple[float, float]]
Stated = Result | Iterable[Job | Mapping[str, Any]] | Mapping[str, Any] | str | PathLike[str]


def solve(
    instance: Instance,
    method: str | Callable[..., Any] | Sequence[str | PathLike[str]] = "auto",
    *,
    objective: str | OwnFunction = "makespan",
    seed: int = 0,
    time_limit: float | None = None,
    evaluations: int | None = None,
    threads: int | None = None,
    params: Mapping[str, Any] | None = None,
    start: Stated | None = None,
    certificate: str | PathLike[str] | None = None,
) -> Result:
    """Solve an instance with a built-in method, "file.py:function", a callable or a command.

    A command is a list such as ["./solver", "{instance}", "{result}", "{seed}"].
    `objective` is a sum of terms such as "fuel + 0.25*waiting", or your own
    `function(instance, schedule)`, as a callable or "file.py:function".
    `threads` defaults to two for `auto`, where there are two cores, and to one otherwise.
    `start` is a first schedule, as a result, its jobs, a file or a DataFrame. `certificate` is a
    file to write, with the Lagrange multipliers that prove a lower bound.
    """
    require_instance(instance, "solve")
    _refuse_several(objective)
    threads = default_threads(method, threads)
    first = None if start is None else _start(instance, start)
    budget = Budget(time_limit, evaluations, threads, first)
    goal = find_objective(objective, Path())
    if isinstance(method, list | tuple):
        run = find_command(method, goal, params or {})
    else:
        run = find_method(method, goal, params or {})
    if certificate is None:
        result = run(instance, budget, seed)
    else:
        from workbench.certificates import solve_and_certify

        result = solve_and_certify(run, instance, budget, seed, Path(certificate))
    if result.schedule and result.reason:
        warnings.warn(result.reason, stacklevel=2)
    return result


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
    """Find the Pareto front of two objectives, or a method's approximation of it.

    Each objective is as in `solve`. The method is a built-in one, "file.py:function" or a callable.
    """
    require_instance(instance, "front")
    budget = Budget(time_limit, evaluations, default_threads(method, threads))
    found = find_method(method, find_pair(objectives, Path()), params or {})(instance, budget, seed)
    if found.points and found.reason:
        warnings.warn(found.reason, stacklevel=2)
    return found


def require_instance(given: object, function: str) -> None:
    """Refuse anything but an Instance, in the name of a public function."""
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
    """`threads` if given; or else two for `auto`, where there are two cores, and one otherwise."""
    from experiments.provenance import usable_cores

    if threads is not None:
        return threads
    return min(2, usable_cores()) if method == "auto" else 1


def _start(instance: Instance, given: Stated) -> Start:
    result = stated_result(instance, given)
    if not result.schedule and result.status != "feasible":
        raise InputError(f"the result to start from has no schedule: its status is {result.status}")
    return Start(result.schedule, result.found_by or result.method or "start")


def stated_result(instance: Instance, given: Stated, **options: Any) -> Result:
    """The unchecked result in a file, a table or a list of jobs. `options` are for a table."""
    from workbench.files.cells.sheets import is_source
    from workbench.files.contents.results import as_result, read_stated

    if isinstance(given, Result):
        return given
    if not is_source(given):
        return as_result(given)
    content = read_stated(instance, given, **options)
    with located(given):
        if is_front(content):
            raise InputError(
                "it is a front: save a point with front --load --point N --result FILE"
            )
        return as_result(content)


def check(
    instance: Instance,
    result: Stated | Front,
    objective: str | OwnFunction | Sequence[str | OwnFunction] | None = None,
    *,
    options: Mapping[str, Any] | None = None,
) -> list[Violation]:
    """The constraints that a result's schedule violates or, if none, its misstated figures.

    A result that says it has no schedule gets one violation, `no-schedule`: nothing confirms it.
    The value under a function of yours is checked only if you give it as `objective`: a result
    holds just its name. In place of a result it takes a list of jobs; a front, of which every
    point is checked; a schedule as a DataFrame; or the path of any of these, or of a certificate,
    whose bound is verified. That a front is complete, or a point proven, is a solver's proof,
    which this cannot confirm.

    `options` says how to read a table: `columns` (a dict), `sheet`, `unit`, `duration_unit`,
    `day_first`, `year_first`, `default_time`, `timezone`, `decimal`,
    `encoding` and `skip_incomplete`.
    """
    from workbench.certificates import check_certificate, is_certificate
    from workbench.checks import check_result
    from workbench.files.cells.sheets import is_source
    from workbench.files.contents.results import as_result, read_stated

    require_instance(instance, "check")
    if is_source(result):
        content = read_stated(instance, result, **options or {})
        with located(result):
            if is_certificate(content):
                return check_certificate(instance, content)
            result = Front.from_dict(content) if is_front(content) else as_result(content)
    elif options:
        raise InputError(f"{', '.join(options)}: these options are for a schedule as a table")
    if isinstance(result, Front):
        return check_front(instance, result, objectives_of(result, objective))
    asked = None if objective is None else find_objective(objective, Path())
    return check_result(instance, stated_result(instance, result), asked).violations
