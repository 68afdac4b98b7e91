"""The command `tune`."""

import textwrap
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from models.problem.errors import InputError
from workbench.cli.studies import Jobs
from workbench.cli.terminal import print_table, tell


def tune(
    study: Annotated[
        str, Argument(metavar="STUDY.toml", help="A study file with ranges and a [tune] table.")
    ],
    out: Annotated[Path | None, Option(metavar="DIR", help="The folder for tuned.toml.")] = None,
    jobs: Jobs = None,
    trials: Annotated[int | None, Option(metavar="N", help="Replace the file's trials.")] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Check the file and list the work.")] = False,
) -> None:
    """Tune methods on training instances, and write the study with the chosen values.

    Running it again goes on where it stopped, also to more trials.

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
        print(f"\n{textwrap.fill(effort(file.design, 'has'), 96)}")
        return
    try:
        tuning, report = tune_and_report(file, out, jobs, _show_progress)
    except KeyboardInterrupt:
        tell(f"The finished runs are kept in {out}. The same command goes on from there.")
        raise
    for table in report.tables:
        print_table([table.header, *table.rows], left=range(table.text_columns))
        print(f"\n{textwrap.fill(table.caption, 96)}\n")
    for finding in report.findings:
        print(textwrap.fill(finding, 96, subsequent_indent="  "))
    tell(f"Written: {tuning.study} and {out / FOLDER / 'report.html'}")


def _show_progress(done: int, total: int) -> None:
    """A line for each tenth."""
    if not done or 10 * done // total > 10 * (done - 1) // total:
        tell(f"{done}/{total} trials" + ("; now the final" if done == total else ""))
