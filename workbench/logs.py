"""From a port's log to its practice beside our best schedule."""

import dataclasses
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any

from experiments.exhibits.breaks import known_part
from experiments.practice.plans import retimed, trusting_teams
from experiments.practice.rows import PORT, Row
from experiments.practice.study import Practice
from models.contract.budget import Budget, Start
from models.contract.method import Interrupted, Method
from models.contract.result import Result, Status
from models.problem.as_given import why_no_terms
from models.problem.errors import InputError, MethodError
from models.problem.instance import Instance
from models.problem.schedule import Schedule, as_jobs
from workbench import api
from workbench.files.contents import instances
from workbench.methods import METHODS, find_method
from workbench.practice_files import check_folder, write_practice


class PracticeInterrupted(KeyboardInterrupt):
    """Ctrl-C, carrying the comparison with the best schedule found until then."""

    def __init__(self, practice: Practice) -> None:
        super().__init__(practice)
        self.practice = practice


def practice(
    log: Any,
    *,
    objective: str | api.OwnFunction = "cost",
    method: str | Callable[..., Any] = "auto",
    seed: int = 0,
    time_limit: float | None = None,
    evaluations: int | None = None,
    threads: int | None = None,
    trust_teams: bool = False,
    out: str | PathLike[str] | None = None,
    **reading: Any,
) -> Practice:
    """A port's jobs as logged, its own teams and order timed by our model, and our best schedule.

    `log` is a table with each job's team and start, read with `fleet` and the other options of
    `read_instance`; or a pair of an instance and its jobs as logged. With `trust_teams`, no job
    needs more than its logged team had. `out` is a folder for the table, figures and schedules.
    """
    run = find_method(method, objective, {}, Path())
    budget = Budget(time_limit, evaluations, api.default_threads(method, threads))
    if out is not None:
        check_folder(Path(out), [log, *map(reading.get, ("fleet", "rules", "sailing"))])
    instance, logged = _read(log, reading)
    instance, eased = trusting_teams(instance, logged) if trust_teams else (instance, 0)
    first, plan = (Row.of(instance, run.objective, x) for x in (logged, retimed(instance, logged)))
    takes_start = run.name not in METHODS or METHODS[run.name].start != "refused"
    if plan.feasible and takes_start:
        budget = dataclasses.replace(budget, start=Start(plan.schedule, PORT))
    try:
        result, stopped = run(instance, budget, seed), False
    except Interrupted as stop:
        result, stopped = stop.result, True
    result = _beside(plan, run, result)
    best = Row.of(instance, run.objective, result.schedule) if result.schedule else None
    found = Practice(instance, first, plan, best, result, eased)
    if stopped:
        raise PracticeInterrupted(found)
    if out is not None:
        write_practice(found, Path(out))
    return found


def _read(log: Any, reading: dict[str, Any]) -> tuple[Instance, Schedule]:
    if isinstance(log, tuple) and len(log) == 2 and isinstance(log[0], Instance):
        if reading:
            raise InputError(f"an instance is read already, and takes no {', '.join(reading)}")
        instance, logged = log[0], as_jobs(log[1])
    elif isinstance(log, Instance):
        raise InputError("an instance has no teams or starts: give a log, or (instance, jobs)")
    else:
        instance, logged = instances.read_log(log, **reading)
    if reason := why_no_terms(instance, logged):
        raise InputError(f"the log cannot be timed, since {reason}")
    return instance, known_part(instance, logged)


def _beside(plan: Row, run: Method, result: Result) -> Result:
    """No worse than a feasible plan of the port's, and with proofs only of the free optimum."""
    if run.under_rule:
        status: Status = "feasible" if result.schedule else "no-solution"
        result = dataclasses.replace(result, status=status, lower_bound=None, reason=None)
    if not plan.feasible or plan.value is None:
        return result
    if result.status == "infeasible" or (result.lower_bound or 0) > max(0, plan.value):
        raise MethodError(f"{run.name} gave a proof that the port's own plan refutes")
    if result.value is not None and result.value < plan.value:
        return result
    return dataclasses.replace(
        result,
        status="optimal" if result.lower_bound == plan.value else "feasible",
        value=plan.value,
        makespan=int(plan.terms["makespan"]),
        total_waiting=int(plan.terms["waiting"]),
        schedule=plan.schedule,
        trace=(),
        found_by=PORT,
        terms=plan.terms,
    )
