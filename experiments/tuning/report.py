"""A tuning's outcome, and its page, table and figures."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from importlib import metadata
from pathlib import Path

import pandas as pd

from experiments.exhibits.charts import Chart
from experiments.exhibits.report import Report
from experiments.exhibits.table import write_csv
from experiments.provenance import VERSION
from experiments.statistics.sentences import counted, listed
from experiments.studies.out_folder import REPORT_FILES, publishing
from experiments.tuning.design import Design, effort
from experiments.tuning.figure import effects_size, plot_effects
from experiments.tuning.ranges import shown
from experiments.tuning.sampler import RANDOM_TRIALS
from experiments.tuning.search import History
from experiments.tuning.tables import against_defaults, parameters_table, trials_frame

_MOST_CAUSES = 5
_METHOD = (
    "The first trial takes each default that lies in its range. Up to trial "
    f"{RANDOM_TRIALS}, values are drawn at random, and then by Optuna's multivariate "
    "tree-structured Parzen estimator. All trials have the same seeds. A run's rank is the "
    "percentage of the method's runs on that instance that are better, with ties counting half. "
    "Trials are ordered by failure, then by runs with no schedule, and then by mean rank. The "
    "best meet in a final on new seeds, which alone decides. No test instance was run."
)


def write_tuning_report(
    design: Design, histories: Sequence[History], folder: Path
) -> tuple[Report, pd.DataFrame]:
    """Returns the page, and all trials."""
    frames = [trials_frame(history) for history in histories]
    trials = pd.concat(frames, ignore_index=True).convert_dtypes()
    names = ", ".join(instance.name for instance in design.instances)
    report = Report(
        title=f"Tuning: {design.name}",
        findings=[_finding(history, len(design.instances)) for history in histories],
        tables=[parameters_table(design, histories)],
        cautions=[line for history in histories for line in _cautions(history)],
        method=[
            effort(design),
            _METHOD,
            f"The seed is {design.seed}. Training instances: {names}.",
        ],
        provenance=[{"tugbench": VERSION, "optuna": metadata.version("optuna")}],
    )
    with publishing(folder, REPORT_FILES) as draft:
        write_csv(trials, draft / "trials.csv")
        report.write(draft, _charts(histories, frames))
    return report, trials


def _finding(history: History, instances: int) -> str:
    label, winner = history.method.label, history.winner
    if winner is None:
        return f"{label} has no values that ran without failure."
    if history.keeps_defaults:
        return f"{label} keeps its defaults: no trial beat them in the final."
    values = ", ".join(f"{name} = {shown(x)}" for name, x in history.tried[winner].items())
    text = f"{label} takes trial {winner + 1}: {values}."
    if compared := against_defaults(history):
        text += (
            f" In the final, it is better than the defaults on {compared['instances_better']} of "
            f"{counted(instances, 'training instance')}, "
            f"and worse on {compared['instances_worse']}."
        )
    return text


def _cautions(history: History) -> Iterator[str]:
    label, failed = history.method.label, dict[str, list[str]]()
    for trial in range(len(history.tried)):
        if (cause := history.error(trial)) is not None:
            failed.setdefault(cause, []).append(str(trial + 1))
    for cause, trials in list(failed.items())[:_MOST_CAUSES]:
        yield f"{counted(len(trials), 'trial')} of {label} failed ({listed(trials)}): {cause}"
    if len(failed) > _MOST_CAUSES:
        count = sum(map(len, failed.values()))
        yield f"In all, {count} trials of {label} failed. trials.csv has every cause."
    if history.winner is None:
        return
    if missed := (runs := history.final[history.winner]).missed:
        yield (
            f"The values chosen for {label} found no schedule in {missed} of the final's "
            f"{counted(runs.values.size, 'run')}."
        )
    if history.baseline and history.baseline.error and not history.method.starts_at_defaults:
        yield f"The defaults of {label} failed: {history.baseline.error}"
    compared = against_defaults(history)
    if compared and compared["instances_worse"] > compared["instances_better"]:
        yield f"On training instances, {label} loses to its defaults more often than it wins."


def _charts(histories: Sequence[History], frames: Sequence[pd.DataFrame]) -> Iterator[Chart]:
    names: set[str] = set()
    for history, frame in zip(histories, frames, strict=True):
        method = history.method
        name = "-".join(["effect", *re.findall(r"[a-z0-9]+", method.label.lower()[:60])])
        while name in names:
            name += f"-{len(names) + 1}"
        names.add(name)
        yield Chart(
            name,
            f"The parameters of {method.label}",
            "A point is a trial, on the training instances; lower is better. All parameters vary "
            "at once, and later trials gather where earlier ones did well.",
            partial(plot_effects, method, frame),
            effects_size(method),
            frame.convert_dtypes(),
        )
