"""The command `practice`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from workbench.cli import runs
from workbench.cli.inputs import Objective, takes_log
from workbench.cli.terminal import FAILED, INTERRUPTED, filled, print_table, tell

if TYPE_CHECKING:
    from experiments.practice.study import Practice
    from models.problem.instance import Instance
    from models.problem.schedule import Schedule


@takes_log
def practice(
    log: tuple["Instance", "Schedule"],
    context: typer.Context,
    objective: Objective = "cost",
    method: runs.Method = "auto",
    seed: Annotated[int, runs.Seed] = 0,
    time_limit: runs.TimeLimit = None,
    evaluations: runs.Evaluations = None,
    threads: runs.Threads = None,
    notice: Annotated[
        int,
        Option(metavar="MIN", help="How long before its planned time our dispatch knows a job."),
    ] = 120,
    trust_teams: Annotated[
        bool,
        Option("--trust-teams", help="Assume that the tugs logged for a job were enough for it."),
    ] = False,
    as_json: Annotated[bool, Option("--json", help="Print the comparison as JSON.")] = False,
    gantt: runs.Gantt = None,
    gantt_window: runs.GanttWindow = None,
    out: Annotated[
        str | None,
        Option(metavar="DIR", help="Write the table, figures, violations and schedules here."),
    ] = None,
) -> None:
    """Compare a port's log of jobs with our dispatch, and with the best schedule found.

    Our dispatch knows a job only --notice minutes ahead. The search for the best has hindsight,
    and --method and the limits are its own.

    Example:
      tugbench practice log.csv --fleet tugs.csv --sailing sailing.csv --out case
    """
    from workbench import logs
    from workbench.files.cells.output import check_targets
    from workbench.logs import FILES, check_folder, write_practice

    folder = None if out is None else Path(out)
    runs.check_gantt(log[0], gantt or (folder and folder / "gantt.pdf"), gantt_window)
    if folder:
        check_folder(folder, [context.params[x] for x in ("file", "fleet", "rules", "sailing")])
        check_targets([*(folder / name for name in FILES), *filter(None, [gantt])])
    try:
        found = logs.practice(
            log,
            objective=objective,
            method=method,
            seed=seed,
            time_limit=time_limit,
            evaluations=evaluations,
            threads=threads,
            notice=notice,
            trust_teams=trust_teams,
            unknown_power=context.params["fleet"] is None,
        )
        code = 0 if found.best else FAILED
    except logs.PracticeInterrupted as stop:
        found, code = stop.practice, INTERRUPTED
        tell("interrupted: this is the best schedule so far")
    try:
        if folder:
            write_practice(found, folder, gantt_window)
            tell(f"wrote {folder}: the table is practice.tex, and breaks.csv lists the violations")
        if gantt and found.best:
            runs.write_figure(gantt, found.figure(window=gantt_window))
        if (gantt or folder) and not found.best:
            tell("the Gantt charts are not drawn, since no schedule was found")
    finally:
        if as_json:
            print(json.dumps(found.to_dict()))
        else:
            _print(found)
    if code:
        raise typer.Exit(code)


def _print(found: "Practice") -> None:
    from experiments.practice import sentences

    table = found.table()
    print_table([table.header, *table.rows])
    _say(sentences.key(found))
    print()
    _say(" ".join([sentences.verdict(found), *sentences.ways_out(found)]))
    broken = [kind.text for kind in sentences.kinds(found.logged)]
    print(f"\nThe log violates {'these constraints:' if broken else 'no constraint.'}")
    for line in broken:
        _say(line, "- ")
    print("\nBear in mind:")
    for line in sentences.cautions(found):
        _say(line, "- ")


def _say(text: str, mark: str = "") -> None:
    print(filled(text.replace("`", ""), mark, " " * len(mark)))
