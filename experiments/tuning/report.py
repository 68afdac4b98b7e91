"""A tuning's outcome, and its page, table and figures."""

import math
import re
from collections.abc import Iterator, Sequence
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from experiments.exhibits.chart import Chart
from experiments.exhibits.escaping import Bold
from experiments.exhibits.figures.style import COLUMN, SMALL, look, wrapped
from experiments.exhibits.report import Report
from experiments.exhibits.table import Table, figure, write_csv
from experiments.provenance import VERSION
from experiments.statistics.sentences import listed
from experiments.studies.out_folder import REPORT_FILES, publishing
from experiments.tuning.design import Choices, Design, Interval, Range, Tunable, effort, shown
from experiments.tuning.sampler import RANDOM_TRIALS
from experiments.tuning.search import (
    History,
    best_first,
    deviations,
    gain,
    instances_won,
    mean_ranks,
)
from models.problem.errors import counted

_MOST_CAUSES = 5
_METHOD = (
    "The first trial takes each default that lies in its range. Up to trial "
    f"{RANDOM_TRIALS}, values are drawn at random, and then by Optuna's multivariate "
    "tree-structured Parzen estimator. All trials have the same seeds. A run's rank is the "
    "percentage of the method's runs on that instance that are better, with ties counting half. "
    "Trials that failed come last. The others are sorted by their number of runs without a "
    "schedule, and then by mean rank. The best few run a final on new seeds, which decides the "
    "winner. No test instance was run."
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
        findings=[_finding(design, history) for history in histories],
        tables=[parameters_table(design, histories)],
        cautions=[line for history in histories for line in _cautions(design, history)],
        method=[
            _effort(design, histories),
            _METHOD,
            f"The seed is {design.seed}. Training instances: {names}.",
        ],
        provenance=[{"tugbench": VERSION, "optuna": metadata.version("optuna")}],
    )
    with publishing(folder, REPORT_FILES) as draft:
        write_csv(trials, draft / "trials.csv")
        report.write(draft, _charts(histories, frames))
    return report, trials


def _effort(design: Design, histories: Sequence[History]) -> str:
    return effort(design, [len(history.final) for history in histories])


def _observations(design: Design) -> tuple[int, str]:
    """How many independent things the methods are trained on, and their name."""
    return (len(set(design.plans)), "plan") if design.plans else (len(design.instances), "instance")


def _finding(design: Design, history: History) -> str:
    label, winner = history.method.label, history.winner
    if winner is None:
        return f"{label} has no values that ran without failure."
    if history.keeps_defaults:
        return f"{label} keeps its defaults: no trial beat them in the final."
    values = ", ".join(f"{name} = {shown(x)}" for name, x in history.tried[winner].items())
    text = f"{label} takes trial {winner + 1}: {values}."
    if compared := against_defaults(design, history):
        count, unit = _observations(design)
        text += (
            f" In the final, it is better than the defaults on {compared['instances_better']} of "
            f"{counted(count, f'training {unit}')}, "
            f"and worse on {compared['instances_worse']}."
        )
    return text


def _cautions(design: Design, history: History) -> Iterator[str]:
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
    compared, (_, unit) = against_defaults(design, history), _observations(design)
    if compared and compared["instances_worse"] > compared["instances_better"]:
        yield f"On training {unit}s, {label} loses to its defaults more often than it wins."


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


_COMPARED = ("training_gain_percent", "instances_better", "instances_worse")


def trials_frame(history: History) -> pd.DataFrame:
    """A row per trial. Only finalists have a `final_mean_rank`, which is among themselves."""
    trials, finalists, winner = range(len(history.tried)), history.final, history.winner
    final_ranks = mean_ranks(list(finalists.values())).tolist() if finalists else []
    places = {trial: place for place, trial in enumerate(best_first(history.runs), 1)}
    values = {
        f"params.{name}": pd.Series([each[name] for each in history.tried], dtype=object)
        for name in history.method.ranges
    }
    return pd.DataFrame(
        {
            "method": history.method.label,
            "trial": [trial + 1 for trial in trials],
            "place": [places[trial] for trial in trials],
            "mean_rank": mean_ranks(history.runs),
            "deviation_percent": deviations(history.runs),
            "runs_without_schedule": [runs.missed for runs in history.runs],
            "final_mean_rank": pd.Series(final_ranks, list(finalists), float).reindex(trials),
            "is_default": [not trial and history.method.starts_at_defaults for trial in trials],
            "is_chosen": [trial == winner for trial in trials],
            "error": pd.Series(map(history.error, trials), dtype=object),
            **values,
        }
    )


def against_defaults(design: Design, history: History) -> dict[str, Any]:
    """From the final's runs. It is empty if the defaults did not run."""
    if history.winner is None or history.baseline is None or history.baseline.error:
        return {}
    chosen, defaults = history.final[history.winner], history.baseline
    return {
        "training_gain_percent": gain(chosen, defaults),
        "instances_better": instances_won(chosen, defaults, design.plans),
        "instances_worse": instances_won(defaults, chosen, design.plans),
    }


def _gain_words(design: Design, history: History) -> str:
    label, compared = history.method.label, against_defaults(design, history)
    if history.keeps_defaults:
        return f" {label} kept its defaults."
    if not compared:
        return ""
    (count, unit), percent = _observations(design), compared["training_gain_percent"]
    gained = "" if percent is None else f", with a gain of {figure(percent, 1, '%')}"
    return (
        f" {label} beat its defaults on {compared['instances_better']} of "
        f"{counted(count, unit)}{gained}."
    )


def _printed(value: Any) -> str:
    """A number has no exponent."""
    if isinstance(value, float):
        return np.format_float_positional(value, trim="-")
    return "–" if value is None else shown(value)


def _range_cells(values: Range) -> tuple[str, str]:
    """The range as a set or an interval, and the scale on which it is searched."""
    if isinstance(values, Choices):
        return f"{{{', '.join(map(_printed, values.values))}}}", ""
    low, high = (_printed(end).replace("-", "−") for end in (values.low, values.high))
    between = ", …, " if values.high - values.low > 1 else ", "
    text = f"{{{low}{between}{high}}}" if values.is_whole else f"[{low}, {high}]"
    return text, "log" if values.log else "linear"


def parameters_table(design: Design, histories: Sequence[History]) -> Table:
    """A method has a row of its own above its parameters, which keeps the table to one column."""
    rows: list[list[str]] = []
    records: list[dict[str, Any]] = []
    count, _ = _observations(design)
    for history in histories:
        method, winner = history.method, history.winner
        compared = against_defaults(design, history)
        chosen = {} if winner is None else history.tried[winner]
        rows.append([Bold(method.label), "", "", "", ""])
        spent = {
            "trials": design.trials,
            "failed_trials": sum(history.error(k) is not None for k in range(design.trials)),
            "instances": len(design.instances),
            **({"plans": count} if design.plans else {}),
            "runs": design.runs,
            "finalists": len(history.final),
            "final_runs": design.final_runs,
            "evaluations": method.budget.evaluations,
            "time_limit": method.budget.time_limit,
        }
        for name, values in method.ranges.items():
            pair = {"default": method.defaults.get(name), "chosen": chosen.get(name)}
            rows.append([name, *_range_cells(values), *map(_printed, pair.values())])
            named = {"method": method.label, "tuned": True, "parameter": name, "range": str(values)}
            records.append(named | pair | spent | dict.fromkeys(_COMPARED) | compared)
    records += [{"method": label, "tuned": False} for label in design.not_tuned]
    caption = _effort(design, histories) + "".join(
        _gain_words(design, history) for history in histories
    )
    if any(against_defaults(design, x) and not x.keeps_defaults for x in histories):
        caption += (
            " Gain = 100 × (default mean − tuned mean) / |default mean| in the final, averaged "
            "over instances. These figures are from training data, so they are optimistic."
        )
    if design.not_tuned:
        caption += f" Not tuned: {', '.join(design.not_tuned)}."
    header = ("Parameter", "Range", "Scale", "Default", "Chosen")
    data = pd.DataFrame(records, dtype=object).convert_dtypes()
    return Table("parameters", caption, header, rows, data, 3, title="Tuning", fitted=True)


_ACROSS = 2
_KINDS: dict[str, dict[str, Any]] = {
    "trial": look(0, markersize=2.5, alpha=0.6, markeredgewidth=0),
    "some run unsolved": look(0, markersize=3, markerfacecolor="none", markeredgewidth=0.5),
    "failed": look(2, marker="x", markersize=3, markeredgewidth=0.6),
    "defaults": look(1, markersize=4.5, markeredgecolor="black", markeredgewidth=0.4),
    "chosen": look(4, marker="*", markersize=8, markeredgecolor="black", markeredgewidth=0.4),
}


def effects_size(method: Tunable) -> tuple[float, float]:
    """The width and height of `plot_effects`, in inches."""
    rows = math.ceil(len(method.ranges) / _ACROSS)
    return COLUMN, 0.5 + 1.25 * rows + (0.4 if rows == 1 else 0)


def plot_effects(method: Tunable, data: pd.DataFrame, ax: Axes) -> None:
    """`data` has the method's rows of the table of trials. The panels take the place of `ax`."""
    figure, count = ax.figure, len(method.ranges)
    ax.remove()
    across = min(count, _ACROSS)
    panels = figure.subplots(math.ceil(count / across), across, sharey=True, squeeze=False).ravel()
    failed, missed = data["error"].notna(), data["runs_without_schedule"] > 0
    rows = [~failed & ~missed, ~failed & missed, failed, data["is_default"], data["is_chosen"]]
    kinds = {kind: each for kind, each in zip(_KINDS, rows, strict=True) if each.any()}
    for panel, (name, values) in zip(panels, method.ranges.items(), strict=False):
        column = data[f"params.{name}"]
        if isinstance(values, Choices):
            across_panel = _choice_axis(panel, values, column, 40 // across)
        else:
            across_panel = column.astype(float)
            _number_axis(panel, values)
        for kind, chosen in kinds.items():
            style = {**_KINDS[kind], "linestyle": "none"}
            panel.plot(across_panel[chosen], data["mean_rank"][chosen], **style)
        panel.set_xlabel(wrapped(name, 40 // across))
        panel.set_ylim(-4, 104)
    for panel in panels[count:]:
        panel.remove()
    for panel in panels[::across]:
        panel.set_ylabel("Mean rank (%)")
    figure.legend(
        [Line2D([], [], **{**_KINDS[kind], "linestyle": "none"}) for kind in kinds],
        list(kinds),
        loc="outside upper center",
        ncols=4 if len(kinds) == 4 else 3,
        frameon=False,
        fontsize=SMALL,
        handletextpad=0.1,
        columnspacing=0.6,
    )


def _number_axis(panel: Axes, values: Interval) -> None:
    panel.update_datalim([(values.low, 50), (values.high, 50)])
    if values.log:
        panel.set_xscale("log")
        panel.xaxis.set_minor_formatter(NullFormatter())
        if (ratio := values.high / values.low) < 10:
            panel.set_xticks([values.low, values.high])
        else:
            panel.xaxis.set_major_locator(
                LogLocator(subs=(1, 3) if ratio < 100 else (1,), numticks=4)
            )
        if values.low >= 1e-3 and values.high <= 1e4:
            panel.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    else:
        panel.locator_params(axis="x", nbins=4, integer=values.is_whole)


def _choice_axis(panel: Axes, choices: Choices, column: pd.Series, letters: int) -> pd.Series:
    """Trials of one choice stand side by side, in their order."""
    words = [shown(value) for value in choices.values]
    is_crowded = len(words) * (max(map(len, words)) + 1) > letters + 4
    slant: dict[str, Any] = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"}
    panel.set_xticks(
        range(len(words)), [wrapped(word, 14) for word in words], **(slant if is_crowded else {})
    )
    panel.set_xlim(-0.5, len(words) - 0.5)
    return column.map(choices.index) + np.linspace(-0.25, 0.25, len(column))
