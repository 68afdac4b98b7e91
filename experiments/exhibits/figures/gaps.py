"""How scores are distributed, and how scores and times grow with the number of ships."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, ScalarFormatter

from experiments.exhibits.figures.scores import (
    Score,
    block_line,
    block_notes,
    chosen_block,
    show_rates,
    spread_integrals,
)
from experiments.exhibits.figures.style import (
    COLUMN,
    PAGE,
    axes_or_new,
    is_narrow,
    legend,
    look,
    wrapped,
)
from experiments.results.frames import StudyResults
from experiments.results.views import ObjectiveView
from experiments.statistics.scores import blocks, success
from experiments.studies.design import Measure


def gaps_data(study: StudyResults, part: int = 1, measure: Measure = "gap") -> pd.DataFrame:
    """The scores in `plot_gaps`: a row per run that has one."""
    score = Score(study, measure)
    columns = ["instance", "method", "run", "reference_status", score.view.gap, *score.added]
    return chosen_block(study, part).of(score.runs)[columns].dropna(subset=score.column)


def gaps_size(
    study: StudyResults, width: float | None = None, part: int = 1
) -> tuple[float, float]:
    """The width and height in inches for `plot_gaps`."""
    return boxes_size(study, width, lambda narrow: _method_labels(study, narrow, part))


def boxes_size(
    study: StudyResults, width: float | None, labels: Callable[[bool], list[str]]
) -> tuple[float, float]:
    """The inches for a box per method. `labels(narrow)` gives the names beside the boxes."""
    width = width or (COLUMN if max(map(len, study.methods)) <= 17 else PAGE)
    lines = max(label.count("\n") for label in labels(width == COLUMN))
    return width, 0.9 + max(0.27 + 0.06 * lines, 0.16 + 0.12 * lines) * len(study.methods)


def plot_gaps(
    study: StudyResults, ax: Axes | None = None, part: int = 1, measure: Measure = "gap"
) -> Axes:
    """A box per method over its runs: quartiles, whiskers to the extremes, the mean marked.

    Every box is over the same instances. Where methods ran different ones, `part` chooses a set.
    """
    score, data, ax = Score(study, measure), gaps_data(study, part, measure), axes_or_new(ax)
    for position, method in enumerate(study.methods):
        draw_box(ax, position, data[data["method"] == method][score.column].to_numpy(float))
    ax.set_yticks(range(len(study.methods)), _method_labels(study, is_narrow(ax), part))
    if measure == "integral":
        spread_integrals(ax, data[score.column])
    cramped = is_narrow(ax) and max(map(len, study.methods)) > 17
    label = wrapped(score.label(), 22 if cramped else 30)
    label += block_line(study, chosen_block(study, part))
    ax.set(ylim=(len(study.methods) - 0.4, -0.6), xlabel=label)
    return ax


def draw_box(ax: Axes, position: int, scores: np.ndarray) -> None:
    """The box of the method at this `position` in the study, with whiskers to the extremes."""
    if not len(scores):
        return
    style = look(position)
    line = {"color": style["color"], "linewidth": 0.9}
    parts: Any = dict.fromkeys(("boxprops", "whiskerprops", "capprops", "medianprops"), line)
    ax.boxplot(
        scores, positions=[position], widths=0.55, whis=(0, 100), orientation="horizontal", **parts
    )
    ax.plot(scores.mean(), position, **style)


def size_data(study: StudyResults, measure: Measure = "gap") -> pd.DataFrame:
    """Means over the instances with each number of ships; `to_bound` if any has only a bound.

    At each size, all methods' means are over the same `instances`. Gaps are of the runs that found
    a schedule, and `success` is their share.
    """
    score = Score(study, measure)
    view = score.view
    cells, rows = score.cells.merge(study.references[["instance", "ships"]]), []
    for ships, of_size in cells.groupby("ships"):
        for method, own in blocks(of_size)[0].of(of_size).groupby("method"):
            to_bound = bool((own["reference_status"] == "bound").any())
            means = own[view.gap].mean(), own["seconds"].mean()
            added = own[score.added].mean()
            rows.append((method, ships, *means, to_bound, len(own), success(own), *added))
    columns = ["method", "ships", view.gap, "seconds", "to_bound", "instances", "success"]
    columns += score.added
    return pd.DataFrame(rows, columns=columns).sort_values(["method", "ships"], ignore_index=True)


def plot_gap_by_size(study: StudyResults, ax: Axes | None = None, measure: Measure = "gap") -> Axes:
    """The mean score against the number of ships. Hollow markers are gaps to a bound."""
    score, data, ax = Score(study, measure), size_data(study, measure), axes_or_new(ax)
    view = score.view
    _against_size(study, data, score.column, ax)
    has_bounds = measure == "gap" and view.bounds
    for position, method in enumerate(study.methods if has_bounds else ()):
        unproven = data[(data["method"] == method) & data["to_bound"].astype(bool)]
        hollow = look(position, linestyle="none", markerfacecolor="white", markeredgewidth=0.7)
        ax.plot(unproven["ships"], unproven[view.gap], **hollow)
    key = Line2D(
        [], [], color="0.3", marker="o", markerfacecolor="white", markersize=3.5, linestyle="none"
    )
    ax.set_ylabel(wrapped(score.label("Mean"), 28))
    lines = (data[data["method"] == method] for method in study.methods)
    show_rates(ax, (zip(line["ships"], line["success"], strict=True) for line in lines))
    legend(ax, view.labels, [(key, f"{view.gap_word} to a bound")] if has_bounds else [])
    return ax


def plot_time_by_size(study: StudyResults, ax: Axes | None = None) -> Axes:
    """The mean time of a run against the number of ships."""
    ax = axes_or_new(ax)
    _against_size(study, size_data(study), "seconds", ax)
    ax.set(yscale="log", ylabel="Mean time of a run (s)")
    legend(ax, ObjectiveView(study).labels)
    return ax


def _against_size(study: StudyResults, data: pd.DataFrame, column: str, ax: Axes) -> None:
    for position, method in enumerate(study.methods):
        curve = data[data["method"] == method]
        ax.plot(curve["ships"], curve[column], **look(position))
    ax.xaxis.set_major_locator(
        MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])
    )
    if len(data) and data["ships"].max() > 8 * data["ships"].min():
        ax.set_xscale("log")
        ax.xaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter=ScalarFormatter())
        ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set_xlabel(ObjectiveView(study).members.capitalize())


def _method_labels(study: StudyResults, narrow: bool, part: int) -> list[str]:
    notes = block_notes(study, chosen_block(study, part))
    return [
        f"{wrapped(label, 24 if narrow else 34)}\n{note}".strip()
        for label, note in zip(ObjectiveView(study).labels, notes, strict=True)
    ]
