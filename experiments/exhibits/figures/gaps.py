"""How gaps are distributed, and how gaps and times grow with the number of ships."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, ScalarFormatter

from experiments.details import Details
from experiments.exhibits.figures.coverage import block_line, block_notes, chosen_block, show_rates
from experiments.exhibits.figures.style import (
    COLUMN,
    PAGE,
    axes_or_new,
    is_narrow,
    legend,
    look,
    wrapped,
)
from experiments.results import StudyResults
from experiments.statistics.coverage import blocks, success


def gaps_data(study: StudyResults, part: int = 1) -> pd.DataFrame:
    columns = ["instance", "method", "run", "reference_status", Details(study).gap]
    return chosen_block(study, part).of(study.runs)[columns].dropna()


def gaps_size(
    study: StudyResults, width: float | None = None, part: int = 1
) -> tuple[float, float]:
    width = width or (COLUMN if max(map(len, study.methods)) <= 17 else PAGE)
    lines = max(label.count("\n") for label in _method_labels(study, width == COLUMN, part))
    return width, 0.9 + max(0.27 + 0.06 * lines, 0.16 + 0.12 * lines) * len(study.methods)


def plot_gaps(study: StudyResults, ax: Axes | None = None, part: int = 1) -> Axes:
    """A box per method over its runs: quartiles, whiskers to the extremes, the mean marked.

    Every box is over the same instances. Where methods ran different ones, `part` chooses a set.
    """
    ax, details, data = axes_or_new(ax), Details(study), gaps_data(study, part)
    for position, method in enumerate(study.methods):
        gaps, style = data[data["method"] == method][details.gap].to_numpy(float), look(position)
        if len(gaps):
            line = {"color": style["color"], "linewidth": 0.9}
            parts: Any = dict.fromkeys(
                ("boxprops", "whiskerprops", "capprops", "medianprops"), line
            )
            ax.boxplot(
                gaps,
                positions=[position],
                widths=0.55,
                whis=(0, 100),
                orientation="horizontal",
                **parts,
            )
            ax.plot(gaps.mean(), position, **style)
    ax.set_yticks(range(len(study.methods)), _method_labels(study, is_narrow(ax), part))
    cramped = is_narrow(ax) and max(map(len, study.methods)) > 17
    label = wrapped(f"Gap to {details.reference_word} ({details.unit})", 22 if cramped else 30)
    label += block_line(study, chosen_block(study, part))
    ax.set(ylim=(len(study.methods) - 0.4, -0.6), xlabel=label)
    return ax


def size_data(study: StudyResults) -> pd.DataFrame:
    """Means over the instances with each number of ships; `to_bound` if any has only a bound.

    At each size, all methods' means are over the same `instances`. Gaps are of the runs that found
    a schedule, and `success` is their share.
    """
    details = Details(study)
    cells, rows = details.cells.merge(study.references[["instance", "ships"]]), []
    for ships, of_size in cells.groupby("ships"):
        for method, own in blocks(of_size)[0].of(of_size).groupby("method"):
            to_bound = bool((own["reference_status"] == "bound").any())
            means = own[details.gap].mean(), own["seconds"].mean()
            rows.append((method, ships, *means, to_bound, len(own), success(own)))
    columns = ["method", "ships", details.gap, "seconds", "to_bound", "instances", "success"]
    return pd.DataFrame(rows, columns=columns).sort_values(["method", "ships"], ignore_index=True)


def plot_gap_by_size(study: StudyResults, ax: Axes | None = None) -> Axes:
    """The mean gap against the number of ships. Hollow markers are gaps to a bound."""
    ax, details = axes_or_new(ax), Details(study)
    data = _against_size(study, details.gap, ax)
    for position, method in enumerate(study.methods):
        unproven = data[(data["method"] == method) & data["to_bound"].astype(bool)]
        hollow = look(position, linestyle="none", markerfacecolor="white", markeredgewidth=0.7)
        ax.plot(unproven["ships"], unproven[details.gap], **hollow)
    key = Line2D(
        [], [], color="0.3", marker="o", markerfacecolor="white", markersize=3.5, linestyle="none"
    )
    ax.set_ylabel(wrapped(f"Mean gap to {details.reference_word} ({details.unit})", 28))
    lines = (data[data["method"] == method] for method in study.methods)
    show_rates(ax, (zip(line["ships"], line["success"], strict=True) for line in lines))
    legend(ax, details.labels, [(key, "gap to a bound")] if details.bounds else [])
    return ax


def plot_time_by_size(study: StudyResults, ax: Axes | None = None) -> Axes:
    """The mean time of a run against the number of ships."""
    ax = axes_or_new(ax)
    _against_size(study, "seconds", ax)
    ax.set(yscale="log", ylabel="Mean time of a run (s)")
    legend(ax, Details(study).labels)
    return ax


def _against_size(study: StudyResults, column: str, ax: Axes) -> pd.DataFrame:
    data = size_data(study)
    for position, method in enumerate(study.methods):
        curve = data[data["method"] == method]
        ax.plot(curve["ships"], curve[column], **look(position))
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
    if len(data) and data["ships"].max() > 8 * data["ships"].min():
        ax.set_xscale("log")
        ax.xaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter=ScalarFormatter())
        ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set_xlabel(Details(study).members.capitalize())
    return data


def _method_labels(study: StudyResults, narrow: bool, part: int) -> list[str]:
    notes = block_notes(study, chosen_block(study, part))
    return [
        f"{wrapped(label, 24 if narrow else 34)}\n{note}".strip()
        for label, note in zip(Details(study).labels, notes, strict=True)
    ]
