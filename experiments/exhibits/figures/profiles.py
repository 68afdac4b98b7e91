"""Cumulative views: performance profiles (Dolan and Moré 2002), and time to a target."""

import json
from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from experiments.exhibits.figures.scores import (
    LINEAR_UP_TO,
    Score,
    block_labels,
    block_line,
    chosen_block,
    spread_integrals,
)
from experiments.exhibits.figures.style import axes_or_new, legend, look
from experiments.results.frames import StudyResults
from experiments.results.views import ObjectiveView
from experiments.statistics.scores import Block
from experiments.studies.design import Measure, refuse_policies

Spacing = Callable[[float, float, int], np.ndarray]

_ABOVE = {"min": "Minutes above", "tugs": "Tugs above"}


def profile_data(study: StudyResults, part: int = 1, measure: Measure = "gap") -> pd.DataFrame:
    """A method's mean over the best on each instance; their difference if any is not above 0.

    A method with no schedule on an instance, or with a run that missed one, never reaches it.
    Only instances that all the drawn methods have run count. Primal integrals are compared by
    their difference, as the least is often 0 or nearly so, and they have misses in them.
    """
    score, cells = Score(study, measure), study.summary
    if measure == "integral":
        cells = cells.assign(mean=cells["mean_primal_integral"])
    else:
        cells = cells.assign(mean=cells["mean"].mask(score.view.misses > 0))
    means = (
        chosen_block(study, part).of(cells).pivot(index="instance", columns="method", values="mean")
    )
    best = means.min(axis=1)
    name = "ratio" if (best.dropna() > 0).all() else "minutes"
    if measure == "integral":
        name = "primal_integral_above_best"
    behind = means.div(best, axis=0) if name == "ratio" else means.sub(best, axis=0)
    return _shares({m: behind[m].to_numpy(float) for m in study.methods if m in behind}, name)


def plot_performance_profile(
    study: StudyResults, ax: Axes | None = None, part: int = 1, measure: Measure = "gap"
) -> Axes:
    """The share of instances on which a method's mean is within a factor of the best method's.

    Every curve is over the same instances. Where methods ran different ones, `part` chooses a set.
    """
    data, block, ax = profile_data(study, part, measure), chosen_block(study, part), axes_or_new(ax)
    is_ratio = "ratio" in data
    least = 1.0 if is_ratio else 0.0
    most = max([least + 0.02, *data.iloc[:, 1]])
    is_spread = measure == "integral" and spread_integrals(ax, data.iloc[:, 1])
    spaced: Spacing = _spread_places if is_spread else np.linspace
    _steps(ax, study, block, data, least, most + (most - least) / 12, spaced)
    behind = (
        "Ratio to" if is_ratio else _ABOVE.get(ObjectiveView(study).objective.unit, "Excess over")
    )
    if measure == "integral":
        behind = "Primal integral above"
    ax.set_xlabel(f"{behind} the best mean{block_line(study, block)}")
    ax.set_ylabel("Share of instances")
    return ax


def _spread_places(low: float, high: float, count: int) -> np.ndarray:
    return np.geomspace(low + LINEAR_UP_TO / 2, high, count)


def target_data(study: StudyResults, within_percent: float = 0, part: int = 1) -> pd.DataFrame:
    """When each run first came within a margin of the best known value of its instance."""
    refuse_policies(ObjectiveView(study).policies, "the time to a target", "use plot_gaps")
    runs = chosen_block(study, part).of(study.runs.assign(trace=ObjectiveView(study).traces))
    runs = runs.merge(study.references[["instance", "best_known"]], how="left")
    best = runs["best_known"].astype(float)
    targets = best + best.abs() * (within_percent / 100 + 1e-14)
    runs["reached"] = [
        next(
            (max(at, 1e-6) for _, at, value in json.loads(trace or "[]") if value <= target), np.nan
        )
        for trace, target in zip(runs["trace"], targets, strict=True)
    ]
    by_method = runs.groupby("method", sort=False)["reached"]
    return _shares({str(method): times.to_numpy(float) for method, times in by_method}, "seconds")


def plot_time_to_target(
    study: StudyResults, ax: Axes | None = None, within_percent: float = 0, part: int = 1
) -> Axes:
    """The share of all runs that have reached the optimum, or the best known value, by time."""
    ax, data = axes_or_new(ax), target_data(study, within_percent, part)
    block, view = chosen_block(study, part), ObjectiveView(study)
    longest = max([1e-3, *study.runs["seconds"].dropna()])
    ax.set_xscale("log")
    _steps(
        ax,
        study,
        block,
        data,
        min([longest / 10, *data["seconds"]]) / 1.5,
        longest * 1.2,
        np.geomspace,
    )
    target = "best known" if view.bounds or view.unbounded else "optimum"
    reach = f"within {within_percent:g}% of the" if within_percent else "at the"
    ax.set(xlabel=f"Time (s){block_line(study, block)}", ylabel=f"Share of runs\n{reach} {target}")
    return ax


def _shares(samples: dict[str, np.ndarray], name: str) -> pd.DataFrame:
    rows = []
    for method, sample in samples.items():
        values, counts = np.unique(sample[~np.isnan(sample)], return_counts=True)
        rows += [
            (method, *point) for point in zip(values, np.cumsum(counts) / len(sample), strict=True)
        ]
    return pd.DataFrame(rows, columns=["method", name, "share"])


def _steps(
    ax: Axes,
    study: StudyResults,
    block: Block,
    data: pd.DataFrame,
    low: float,
    high: float,
    spaced: Spacing,
) -> None:
    marks = spaced(low, high, 4 * len(study.methods) + 2)[1:-1]
    for position, method in enumerate(study.methods):
        if method not in block.methods:
            continue
        curve = data[data["method"] == method]
        x, y = np.array([low, *curve.iloc[:, 1]]), np.array([0, *curve["share"]])
        ax.step([*x, high], [*y, y[-1]], where="post", **look(position, marker=""))
        own = marks[position :: len(study.methods)]
        ax.plot(own, y[np.searchsorted(x, own, "right") - 1], **look(position, linestyle="none"))
    ax.set_ylim(-0.03, 1.03)
    legend(ax, block_labels(study, block))
