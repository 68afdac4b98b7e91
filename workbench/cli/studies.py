"""The commands `replicate`, `run`, `report`, `reprove`, `compare` and `tune`."""

import contextlib
import json
import sys
import textwrap
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from models.problem.errors import InputError
from workbench.cli.inputs import Decimal, Encoding, SheetName
from workbench.cli.terminal import FAILED, filled, pairs, print_report, print_table, tell

if TYPE_CHECKING:
    from experiments.studies.design import Study

Jobs = Annotated[
    int | None, Option(metavar="N", help="The number of worker processes; one per core by default.")
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
]
Control = Annotated[
    str | None, Option(metavar="NAME", help="The method that the others are tested against.")
]


def replicate(
    full: Annotated[
        bool, Option("--full", help="Also run instances of the sizes in Table 7.")
    ] = False,
    out: Annotated[
        Path | None,
        Option(
            metavar="DIR", help="The folder for the results; by default results/replication[-full]."
        ),
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Rerun the paper's Table 6 and test its claims.

    The report also gives each method's gap to the proven optimum.

    Example:
      tugbench replicate --out table6
    """
    name = "replication-full" if full else "replication"
    run(f"bundled:{name}", out or Path("results", name), jobs, scheduler)


def run(
    study: Annotated[str, Argument(metavar="STUDY.toml", help="A study file, or bundled:NAME.")],
    out: Annotated[Path | None, Option(metavar="DIR", help="The folder for the results.")] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Check the file and list the work.")] = False,
    no_report: Annotated[
        bool, Option("--no-report", help="Save the runs and runs.csv, but write no report.")
    ] = False,
    runs: Annotated[
        int | None, Option(metavar="N", help="Override every method's number of runs.")
    ] = None,
    evaluations: Annotated[
        int | None, Option(metavar="N", help="Override every method's evaluation budget.")
    ] = None,
    time_limit: Annotated[
        float | None,
        Option(metavar="SECONDS", help="Override every time limit, the reference methods' too."),
    ] = None,
) -> None:
    """Run a study and write its report.

    Running it again does only the runs that are missing or failed.

    Examples:
      tugbench run study.toml --out results/mine
      tugbench run bundled:equal-budgets --dry-run
      tugbench run bundled:harbours --runs 2 --evaluations 2000 --time-limit 1 --out trial
    """
    from experiments.running.cluster import connected
    from workbench.studies.run import run_and_report
    from workbench.studies.study_file import read_study

    flags = {"runs": runs, "evaluations": evaluations, "time_limit": time_limit}
    overrides = {key: value for key, value in flags.items() if value is not None}
    design = read_study(study, overrides=overrides)
    if dry_run:
        _print_work(design, out)
        return
    if out is None:
        raise InputError("give --out DIR, the folder for the study's results")
    cluster = connected(scheduler) if scheduler else contextlib.nullcontext()
    with cluster as client, _resumable(out), _progress_bar() as progress:
        results, written = run_and_report(design, out, jobs, client, not no_report, progress)
    if written:
        print_report(written)
    tell(f"Written: {out / ('report.html' if written else 'runs.csv')}")
    if len(results.failures):
        raise typer.Exit(FAILED)


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="A folder that `run` wrote.")],
    control: Control = None,
    measure: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="What the tests and figures compare: gap, deviation or integral. "
            "With two objectives: hypervolume, igd+ or exact.",
        ),
    ] = None,
    convergence: Annotated[
        str | None,
        Option(
            metavar="evaluations|seconds",
            help="The axis of convergence figures and of the primal integral.",
        ),
    ] = None,
    figure_width: Annotated[
        str | None, Option(metavar="column|page", help="The width of the figures.")
    ] = None,
    gantt: Annotated[
        str | None,
        Option(
            metavar="LABEL", help="Whose schedules the Gantt charts show, if not the control's."
        ),
    ] = None,
) -> None:
    """Rebuild a study's report from its stored runs.

    The study may be unfinished. The flags override the study file's [report] table, for this
    report only.

    Examples:
      tugbench report results/mine
      tugbench report results/mine --control GA --measure deviation
    """
    from experiments.reports.study_report import cautions, write_study_report
    from experiments.results.frames import StudyResults
    from experiments.results.views import StudyView, presented
    from workbench.parameters import build_parameters

    results = StudyResults(folder)
    flags = {
        "control": control,
        "measure": measure,
        "convergence": convergence,
        "figure_width": figure_width,
        "gantt": gantt,
    }
    stored = StudyView(results).report
    chosen = [*asdict(stored).items(), *flags.items()]
    given = {key: value for key, value in chosen if value is not None}
    results = presented(results, build_parameters("report", type(stored), given))
    written = write_study_report(results)
    for caution in cautions(results):
        tell(f"warning: {caution}")
    print_report(written)
    tell(f"Written: {folder / 'report.html'}")


def reprove(
    folder: Annotated[Path, Argument(metavar="DIR", help="A folder that `run` wrote.")],
    jobs: Jobs = None,
) -> None:
    """Repeat the runs whose stored lower bounds may be false.

    The earlier runs are kept.

    Example:
      tugbench reprove results/mine
    """
    from experiments.studies import store
    from models.problem.errors import counted
    from workbench.studies.run import job_count, solve_again

    with store.reading(folder):  # refuses a wrong folder before anything is written there
        pass
    with store.writing(folder) as writer, _progress_bar() as progress:
        repeated, doubted = solve_again(folder, writer, job_count(jobs), None, progress)
    tell(
        f"Solved again: {counted(repeated, 'run')}." if doubted else "No stored bound is in doubt."
    )
    if doubted > repeated:
        left = counted(doubted - repeated, "run")
        tell(f"Your own code is needed for {left}: use `tugbench run` with the study file.")
    if repeated:
        report(folder)


def compare(
    table: Annotated[
        Path,
        Argument(
            metavar="TABLE.csv|DIR",
            help="A table with a row per instance and a column per method, or with a row per "
            "score; or a study's folder.",
        ),
    ],
    maximize: Annotated[
        bool | None,
        Option(
            "--maximize/--minimize",
            help="Whether higher or lower scores are better; lower by default.",
        ),
    ] = None,
    alpha: Annotated[float, Option(metavar="LEVEL", help="The significance level.")] = 0.05,
    as_json: Annotated[bool, Option("--json", help="Print the tests as JSON.")] = False,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write a report with tables and a diagram here.")
    ] = None,
    column: Annotated[
        list[str] | None,
        Option(
            metavar="ROLE=NAME",
            help="Say which column holds the instance, method, value or run. instance=A+B joins "
            "two columns. method=none takes every column of numbers for a method.",
        ),
    ] = None,
    ignore: Annotated[
        str | None,
        Option(metavar="NAME,...", help="Columns that are not methods, such as n or time."),
    ] = None,
    sheet: SheetName = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    control: Control = None,
    metric: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="If the table has several measures, the one to compare, such as cost. "
            "COLUMN=VALUE, as in limit=60, selects rows. May be repeated.",
        ),
    ] = None,
) -> None:
    """Test which methods differ, in a table of scores or a study.

    Verdicts come from Wilcoxon's signed-rank test with Holm's correction. Friedman's test and the
    mean ranks are printed too.

    Examples:
      tugbench compare results/mine --control GA
      tugbench compare accuracy.csv --maximize --out comparison
    """
    from experiments.reports.study_report import comparison_report, write_comparison_report
    from experiments.results.frames import StudyResults
    from workbench import comparing
    from workbench.files.cells.output import check_target

    if table.is_dir():
        flags = {"--column": column, "--ignore": ignore, "--metric": metric, "--sheet": sheet}
        flags |= {"--decimal": decimal, "--encoding": encoding}
        given = [flag for flag, value in flags.items() if value]
        given += [] if maximize is None else ["--maximize" if maximize else "--minimize"]
        if given:
            raise InputError(f"a study is scored as in its report: leave out {', '.join(given)}")
        study = StudyResults(table)
        comparison = comparing.compare(study, alpha=alpha, control=control)
        title, marks = study.name, study.records.flags
    else:
        comparison = comparing.compare(
            table,
            maximize=maximize,
            alpha=alpha,
            control=control,
            metric=metric,
            columns=pairs(column, "--column", "value=accuracy"),
            ignore=ignore,
            sheet=sheet,
            decimal=decimal,
            encoding=encoding,
        )
        title, marks = ", ".join([table.stem, *(metric or ())]), None
    written = comparison_report(title, comparison, marks)
    if out:
        if (out / "study.sqlite").exists():
            raise InputError(
                f"{out} holds a study, whose report this would replace: give another --out"
            )
        check_target(out / "report.html")
        write_comparison_report(written, comparison, out, marks)
    if not as_json:
        print_report(written)
        return
    if missing := comparison.left_out + comparison.without_results:
        tell(f"left out, with scores missing: {', '.join(missing)}")
    print(json.dumps(comparison.to_dict(), allow_nan=False))


def _print_work(study: "Study", out: Path | None) -> None:
    from experiments.running.runner import preview
    from experiments.statistics.sentences import too_few_instances
    from experiments.studies.design import shared_plans
    from models.problem.errors import counted

    left = Counter(task.configuration.label for task in preview(study, out))
    rows = [
        (
            e.label,
            str(e.runs * sum(map(e.takes, study.instances))),
            str(left.pop(e.label, 0)),
        )
        for e in study.configurations
    ]
    names = textwrap.shorten(", ".join(instance.name for instance in study.instances), 400)
    instances = counted(len(study.instances), "instance")
    print(f"{study.name}: {study.objective} on {instances}: {names}\n")
    print_table([("Method", "Runs", "To do"), *rows])
    to_do = counted(sum(int(row[2]) for row in rows), "run")
    print(f"\n{to_do} to do, and {left.total():,} of the reference methods.")
    plans = shared_plans(study.instances)
    shared = {
        plans.get(instance.name, instance.name)
        for instance in study.instances
        if all(e.takes(instance) for e in study.configurations)
    }
    # A replication is judged trial by trial, each on instances of its own.
    has_trials = study.claims and any(e.only for e in study.configurations)
    shortage = too_few_instances(
        len(study.configurations), len(shared), "plan" if plans else "instance"
    )
    if shortage and not has_trials:
        print(filled(shortage))


@contextlib.contextmanager
def _progress_bar() -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal; in a log, a line for each tenth."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    bar = Progress(
        *columns,
        console=Console(stderr=True),
        disable=not sys.stderr.isatty(),
        redirect_stdout=False,
    )

    def show(done: int, total: int) -> None:
        if not bar.disable:
            bar.update(
                bar.task_ids[-1] if done else bar.add_task("Runs", total=total), completed=done
            )
        elif _ends_a_tenth(done, total):
            tell(f"{done}/{total} runs")

    with contextlib.nullcontext() if bar.disable else bar:
        yield show


def tune(
    study: Annotated[
        str, Argument(metavar="STUDY.toml", help="A study file with ranges and a [tune] table.")
    ],
    out: Annotated[Path | None, Option(metavar="DIR", help="The folder for tuned.toml.")] = None,
    jobs: Jobs = None,
    trials: Annotated[
        int | None, Option(metavar="N", help="Override the number of trials.")
    ] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Check the file and list the work.")] = False,
) -> None:
    """Tune methods' parameters on training instances.

    It writes tuned.toml, the study with the chosen values. Running it again resumes the tuning,
    and may add trials.

    Example:
      tugbench tune study.toml --out results/mine
      tugbench run results/mine/tuned.toml --out results/mine
    """
    from experiments.tuning.design import effort
    from workbench.studies.tune import FOLDER, checked_tuning, tune_and_report

    if out is None and not dry_run:
        raise InputError("give --out DIR, the folder for the tuning's results")
    out = out or Path()
    file = checked_tuning(study, out, trials)
    if dry_run:
        methods = file.design.methods
        rows = [(m.label, name, str(each)) for m in methods for name, each in m.ranges.items()]
        rows += [(label, "not tuned", "") for label in file.design.not_tuned]
        print_table([("Method", "Parameter", "Range"), *rows], left=range(3))
        print(f"\n{filled(effort(file.design))}")
        return
    with _resumable(out):
        tuning, report = tune_and_report(file, out, jobs, _show_progress)
    for table in report.tables:
        print_table([table.header, *table.rows], left=range(table.text_columns))
        print(f"\n{filled(table.caption)}\n")
    for finding in report.findings:
        print(filled(finding, later="  "))
    tell(f"Written: {tuning.study} and {out / FOLDER / 'report.html'}")


def _ends_a_tenth(done: int, total: int) -> bool:
    return not done or 10 * done // total > 10 * (done - 1) // total


@contextlib.contextmanager
def _resumable(out: Path) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        tell(f"The finished runs are kept in {out}. Run the same command to resume.")
        raise


def _show_progress(done: int, total: int) -> None:
    if _ends_a_tenth(done, total):
        tell(f"{done}/{total} trials" + ("; now comparing the finalists" if done == total else ""))
