"""Demšar's diagram of mean ranks, with bars from the pairs' verdicts."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from experiments.exhibits.figures.style import (
    COLUMN,
    PAGE,
    SMALL,
    axes_or_new,
    is_narrow,
    look,
    wrapped,
)
from experiments.statistics.across import Comparison
from models.problem.errors import InputError


def joined_groups(comparison: Comparison) -> list[list[str]]:
    """The largest runs of methods, by rank, of which no two are shown to differ."""
    names = sorted(comparison.mean_ranks, key=comparison.mean_ranks.__getitem__)
    apart = {frozenset((pair.first, pair.second)) for pair in comparison.pairs if pair.better}
    groups: list[list[str]] = []
    for place, name in enumerate(names):
        group = [name]
        for other in names[place + 1 :]:
            if any(frozenset((member, other)) in apart for member in group):
                break
            group.append(other)
        if len(group) > 1 and not (groups and group[-1] == groups[-1][-1]):
            groups.append(group)
    return groups


def unjoined_pairs(comparison: Comparison) -> list[str]:
    """Pairs not shown to differ that no bar can join, as it would cover a pair that does differ."""
    joined = {frozenset(two) for bar in joined_groups(comparison) for two in combinations(bar, 2)}
    return [
        f"{pair.first} and {pair.second}"
        for pair in comparison.pairs
        if not pair.better and frozenset((pair.first, pair.second)) not in joined
    ]


def diagram_data(comparison: Comparison) -> pd.DataFrame:
    """Each method's mean rank, and the bars that join it to others."""
    data = pd.DataFrame(comparison.mean_ranks.items(), columns=["method", "mean_rank"])
    for number, group in enumerate(joined_groups(comparison), start=1):
        data[f"bar_{number}"] = data["method"].isin(group)
    return data.assign(critical_difference=comparison.critical_difference)


def diagram_size(comparison: Comparison, width: float | None = None) -> tuple[float, float]:
    """The width and height in inches. With no `width`, it is a column if the names fit one."""
    width = width or (COLUMN if _is_brief(comparison) else PAGE)
    return width, 0.2 * (_label_rows(comparison, width == COLUMN)[-1] + 3.6)


def plot_critical_difference(
    comparison: Comparison, ax: Axes | None = None, labels: Mapping[str, str] | None = None
) -> Axes:
    """Methods by mean rank. A bar joins those that Wilcoxon-Holm does not tell apart.

    `labels` are shown in place of the methods' names.
    """
    ranks = comparison.mean_ranks
    if comparison.critical_difference is None:
        raise InputError("a critical-difference diagram needs two methods and two instances")
    ax, count = axes_or_new(ax), len(ranks)
    rows = _label_rows(comparison, is_narrow(ax))
    on_left = len(rows) if len(rows) < count else 0
    pad = 0.04 * (count - 1)
    ax.plot([1, count], [0, 0], color="k", linewidth=0.7)
    for tick in range(1, count + 1, 1 + count // (16 if on_left else 8)):
        ax.plot([tick, tick], [0, -0.2], color="k", linewidth=0.7)
        ax.text(tick, -0.3, str(tick), ha="center", va="bottom", fontsize=SMALL)
    shows = (
        "too few instances to tell" if comparison.has_too_few_instances else "no difference shown"
    )
    key = f"Bar: {shows}\n(Wilcoxon-Holm, {comparison.alpha:g})"
    ax.text((1 + count) / 2, -1.15, key, ha="center", va="bottom", fontsize=SMALL)
    for place, name in enumerate(sorted(ranks, key=ranks.__getitem__)):
        left, style = place < on_left, look(list(ranks).index(name), linestyle="-")
        row, end = (rows[place], 1 - pad) if left else (rows[count - 1 - place], count + pad)
        ax.plot([ranks[name]] * 2 + [end], [0, row, row], markevery=[2], **style)
        shown = labels.get(name, name) if labels else name
        label = f"{wrapped(shown, 26 if on_left else 22)} ({ranks[name]:.2f})"
        side: Any = {"ha": "right" if left else "left", "xytext": (-4 if left else 4, 0)}
        ax.annotate(
            label, (end, row), textcoords="offset points", va="center", fontsize=SMALL, **side
        )
    for level, group in enumerate(joined_groups(comparison), start=1):
        ends = [ranks[group[0]] - pad / 3, ranks[group[-1]] + pad / 3]
        ax.plot(ends, [0.1 + 0.35 * level] * 2, color="0.25", linewidth=2.2, solid_capstyle="butt")
    ax.set(xlim=(1 - 1.5 * pad, count + 1.5 * pad), ylim=(rows[-1] + 0.9, -2.5))
    ax.set_axis_off()
    return ax


def _is_brief(comparison: Comparison) -> bool:
    return len(comparison.mean_ranks) <= 5 and max(map(len, comparison.mean_ranks)) <= 8


def _label_rows(comparison: Comparison, narrow: bool) -> list[float]:
    """A row for two methods, or for one where a column has no room for names on both sides."""
    names, one_side = comparison.mean_ranks, narrow and not _is_brief(comparison)
    lines = max(wrapped(name, 22 if one_side else 26).count("\n") for name in names)
    top = 0.9 + 0.35 * len(joined_groups(comparison)) + 0.3 * lines
    count = len(names) if one_side else (len(names) + 1) // 2
    return [top + row * (0.85 + 0.6 * lines) for row in range(count)]
