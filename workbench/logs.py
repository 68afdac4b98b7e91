"""From a port's log to its practice beside our schedules, and the folder of that study."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from experiments.exhibits.timetable import movement_numbers
from experiments.practice.foresight import NOTICE, usual_durations
from experiments.practice.plans import ShownTeams, retimed, trusting_teams
from experiments.practice.rows import PORT, Row, baseline
from experiments.practice.study import Practice
from experiments.studies.out_folder import check_free, publishing
from models.contract.budget import Budget, Start
from models.contract.method import Interrupted, Method
from models.contract.result import FORMAT, Result, Status
from models.contract.support import TooLarge
from models.problem.checker import known_part, why_no_terms
from models.problem.errors import InputError, MethodError, whole
from models.problem.instance import Instance
from models.problem.objectives import Objective
from models.problem.schedule import Schedule, as_jobs, schedule_to_list
from workbench import api
from workbench.files.cells.output import check_target, write_text
from workbench.files.contents import instances
from workbench.files.contents.instances import write_instance
from workbench.files.contents.schedules import write_csv
from workbench.method_table import METHODS
from workbench.methods import built_in_method, find_method, find_objective
from workbench.replay import POLICY, no_dispatch, replay

if TYPE_CHECKING:
    from experiments.exhibits.figures.gantt_layout import Window

_SECOND_SEARCH = Budget(time_limit=10, evaluations=20_000)
_MOST_NOTICE = 1_000_000
_PAGE = ("gantt.pdf", "gantt.svg", "gantt.png")
FILES = (
    *(f"practice.{suffix}" for suffix in ("tex", "md", "csv", "html", "json")),
    *("breaks.csv", "movements.csv", "instance.json", "logged.json", "retimed.json"),
    *("dispatch.json", "best.json", "gantt-logged.pdf", "gantt-column.pdf", *_PAGE),
)
_UNITS = {"tug-count": "tugs", "allowed-tugs": "tugs", "horsepower": "PS"}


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
    notice: int = NOTICE,
    trust_teams: bool = False,
    unknown_power: bool = False,
    out: str | PathLike[str] | None = None,
    **reading: Any,
) -> Practice:
    """A port's jobs as logged, its own plan timed by our model, our dispatch, and our best.

    `log` is a table with each job's team and start, read with `fleet` and the other options of
    `read_instance`; or a pair of an instance and its jobs as logged. With `trust_teams`, no job
    needs more than its logged team had. With `unknown_power`, as for a table with no `fleet`, we
    use only teams that the log shows to suffice. `out` is a folder for the table, figures
    and schedules. The result of our search, with its bound, is the `result` of what is returned.

    Our dispatch is `online-replan`, which has no hindsight. It learns of each job `notice` minutes
    ahead, and expects the median duration of the like jobs that had ended by then. A ship's own
    `forecasts` and `expected_duration` come first. `method` and the limits are those of the search
    with hindsight: our dispatch has a fixed number of evaluations for each decision.

    With unknown power, `method` first solves a relaxation, in which each tug has its largest equal
    share of a logged job's horsepower. If that schedule has a team that is not shown to suffice,
    `plan-sa` searches among those that are, with the same limits again, or by default 20,000
    evaluations and at most 10 s. A bound is then given only if it proves our schedule optimal.

    An objective of your own is asked only about feasible schedules. So it values the port's retimed
    plan on an instance whose planned times and sailing times are lowered to what the port did.
    Our dispatch asks it about the jobs that are known and not yet ordered.
    """
    run = find_method(method, find_objective(objective, Path()), {})
    budget = Budget(time_limit, evaluations, api.default_threads(method, threads))
    notice = whole(notice, "the notice", 0, _MOST_NOTICE)
    if out is not None:
        check_folder(Path(out), [log, *map(reading.get, ("fleet", "rules", "sailing"))])
    instance, logged = _read(log, reading)
    unknown_power = unknown_power or (not isinstance(log, tuple) and reading.get("fleet") is None)
    shown = ShownTeams(instance, logged) if unknown_power else None
    instance = shown.relaxation() if shown else instance
    instance, eased = trusting_teams(instance, logged) if trust_teams else (instance, 0)
    first, strict = (
        Row.of(instance, run.objective, x) for x in (logged, retimed(instance, logged))
    )
    second = baseline(instance, run.objective, first, strict)
    plan = second if second.feasible else strict
    takes_start = run.name not in METHODS or METHODS[run.name].start != "refused"
    start = Start(plan.schedule, PORT) if plan.feasible else None
    result, stopped = _solve(
        run, instance, replace(budget, start=start if takes_start else None), seed
    )
    if run.under_rule:  # whose proofs are not of the free optimum
        status: Status = "feasible" if result.schedule else "no-solution"
        result = replace(result, status=status, lower_bound=None, reason=None)
    result = _beside(plan, PORT, result)
    if shown and not all(map(shown.suffices, result.schedule)):
        limits = Budget(evaluations=1) if stopped else budget
        result, stopped_again = _with_shown_teams(
            shown, instance, run.objective, result, plan, limits
        )
        stopped = stopped or stopped_again
    usual = usual_durations(instance, logged, notice)
    played = no_dispatch(run.objective, seed, "it was interrupted")
    try:
        played = played if stopped else replay(instance, run.objective, usual, notice, shown, seed)
    except KeyboardInterrupt:
        stopped = True
    dispatch = Row.of(instance, run.objective, played.schedule) if played.schedule else None
    if dispatch and dispatch.value != result.value:
        result = _beside(dispatch, POLICY, result)
    if shown and result.status == "feasible":  # the bound may rest on teams that are not shown
        result = replace(result, lower_bound=None)
    best = Row.of(instance, run.objective, result.schedule) if result.schedule else None
    found = Practice(
        instance,
        first,
        second,
        dispatch,
        best,
        played,
        result,
        notice,
        usual,
        strict,
        eased,
        unknown_power,
    )
    if stopped:
        raise PracticeInterrupted(found)
    if out is not None:
        write_practice(found, Path(out))
    return found


def _solve(
    run: Method[Objective], instance: Instance, budget: Budget, seed: int
) -> tuple[Result, bool]:
    """The result, and whether Ctrl-C ended the run."""
    try:
        return run(instance, budget, seed), False
    except Interrupted as stop:
        return stop.result, True


def _with_shown_teams(
    shown: ShownTeams,
    instance: Instance,
    objective: Objective,
    relaxed: Result,
    plan: Row,
    budget: Budget,
) -> tuple[Result, bool]:
    """As `_solve`, for a search among the shown teams, in place of a result that has others.

    It starts from the better of the port's plan, and `relaxed` with the port's teams where needed.
    """
    confined = shown.confining(objective)
    mended = retimed(instance, shown.with_logged_teams(relaxed.schedule))
    rows = {PORT: plan, relaxed.method: Row.of(instance, objective, mended)}
    starts = [Start(row.schedule, name) for name, row in rows.items() if row.feasible]
    start = min(starts, key=lambda each: confined.value(instance, each.schedule), default=None)
    if start and confined.value(instance, start.schedule) == relaxed.lower_bound:
        budget = Budget(evaluations=1)
    elif budget.time_limit is None and budget.evaluations is None:
        budget = _SECOND_SEARCH
    search = built_in_method("plan-sa", confined)
    try:
        result, stopped = _solve(search, instance, replace(budget, start=start), relaxed.seed)
    except TooLarge as error:
        raise InputError(f"give --fleet, or a shorter period: without it, {error}") from None
    if result.schedule and result.value == relaxed.lower_bound:
        result = replace(result, status="optimal", lower_bound=relaxed.lower_bound)
    return result, stopped


def _read(log: Any, reading: dict[str, Any]) -> tuple[Instance, Schedule]:
    if isinstance(log, tuple) and len(log) == 2 and isinstance(log[0], Instance):
        if reading:
            raise InputError(f"an instance is read already, and takes no {', '.join(reading)}")
        instance, logged = log[0], as_jobs(log[1])
    elif isinstance(log, Instance):
        raise InputError("an instance has no teams or starts: give a log, or (instance, jobs)")
    else:
        instance, logged = instances.read_log(log, **reading)
    if "resources" in instance.features:
        raise InputError(
            "a log cannot be retimed with resources such as berths, pilots or a channel. Leave "
            "them out; or `check` the logged schedule, and `solve` the instance"
        )
    if reason := why_no_terms(instance, logged):
        raise InputError(f"the log cannot be timed, since {reason}")
    return instance, known_part(instance, logged)


def _beside(plan: Row, found_by: str, result: Result) -> Result:
    """No worse than a feasible plan from elsewhere, which has the credit if it is as good."""
    if not plan.feasible or plan.value is None:
        return result
    if result.status == "infeasible" or (result.lower_bound or 0) > max(0, plan.value):
        raise MethodError(f"{result.method} gave a proof that the plan of {found_by} refutes")
    if result.value is not None and result.value < plan.value:
        return result
    return replace(
        result,
        status="optimal" if result.lower_bound == plan.value else "feasible",
        value=plan.value,
        makespan=int(plan.terms["makespan"]),
        total_waiting=int(plan.terms["waiting"]),
        schedule=plan.schedule,
        trace=(),
        found_by=found_by,
        terms=plan.terms,
    )


def check_folder(folder: Path, inputs: Sequence[object]) -> None:
    """Before solving, so that no run is lost, and no input or file of the user's is replaced."""
    paths = [each for each in inputs if isinstance(each, str | Path)]
    for name in FILES:
        check_target(folder / name, paths)
    check_free(folder, FILES)


def write_practice(found: Practice, folder: Path, window: "Window" = None) -> None:
    """Write `FILES` to a folder, all or none. `window` is the part of time to draw."""
    with publishing(folder, outdated=FILES) as draft:
        _write_tables(found, draft)
        _draw(found, draft, window)


def _write_tables(found: Practice, folder: Path) -> None:
    write_instance(found.instance, folder / "instance.json")
    documents = {"practice": found.to_dict()}
    for name, row in (("logged", found.logged), ("retimed", found.retimed)):
        figures = {"objective": found.result.objective, "value": row.value, "terms": row.terms}
        documents[name] = {"format": FORMAT, **figures, "schedule": schedule_to_list(row.schedule)}
    if found.dispatch:
        documents["dispatch"] = found.dispatch_result.to_dict()
    if found.best:
        documents["best"] = found.result.to_dict()
    for name, document in documents.items():
        write_text(folder / f"{name}.json", json.dumps(document) + "\n")
    found.table().save(folder)
    write_csv(folder / "breaks.csv", _breaks(found))
    write_csv(folder / "movements.csv", _movements(found))


def _draw(found: Practice, folder: Path, window: "Window") -> None:
    from experiments.exhibits.figures import style
    from experiments.exhibits.figures.gantt import gantt_size, plot_gantt

    instance, logged = found.instance, replace(found.result, schedule=found.logged.schedule)
    size = gantt_size(instance, logged, window=window)
    chart = style.drawn(lambda ax: plot_gantt(instance, logged, ax, window), size)
    style.save(chart, [folder / "gantt-logged.pdf"])
    if found.best:
        style.save(found.figure("page", window), [folder / name for name in _PAGE])
        style.save(found.figure("column", window), [folder / "gantt-column.pdf"])


def _breaks(found: Practice) -> Iterator[Sequence[str]]:
    yield "schedule", "rule", "ship", "start", "tug", "other_ship", "by", "unit"
    for name, row in (("logged", found.logged), ("retimed", found.retimed)):
        for each in row.breaks:
            where = str(each.ship), found.instance.clock_text(each.during[0]), each.tug or ""
            size = str(each.amount), _UNITS.get(each.rule, "min")
            yield name, each.rule, *where, each.other or "", *size


def _movements(found: Practice) -> Iterator[Sequence[str]]:
    """The key to the figure's numbers, and its data."""
    jobs = {name: {j.ship: j for j in row.schedule} for name, row in found.named.items() if row}
    planned = {ship.id: found.instance.clock_text(ship.arrival) for ship in found.instance.ships}
    columns = (f"{name}_{part}" for name in jobs for part in ("start", "end", "tugs"))
    yield "number", "ship", "planned", *columns, "usual_duration"
    for ship, number in movement_numbers(found.instance).items():
        cells = [str(number), ship, planned[ship]]
        for job in (each[ship] for each in jobs.values()):
            cells += [found.instance.clock_text(minute) for minute in (job.start, job.end)]
            cells.append(" + ".join(job.tugs))
        yield [*cells, str(found.usual[ship])]
