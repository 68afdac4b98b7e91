"""Each parameter's effect: a panel per parameter, and a point per trial."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from experiments.exhibits.figures.style import COLUMN, SMALL, look, wrapped
from experiments.tuning.design import Tunable
from experiments.tuning.ranges import Choices, Interval, shown

_ACROSS = 2
_KINDS: dict[str, dict[str, Any]] = {
    "trial": look(0, markersize=2.5, alpha=0.6, markeredgewidth=0),
    "some run unsolved": look(0, markersize=3, markerfacecolor="none", markeredgewidth=0.5),
    "failed": look(2, marker="x", markersize=3, markeredgewidth=0.6),
    "defaults": look(1, markersize=4.5, markeredgecolor="black", markeredgewidth=0.4),
    "chosen": look(4, marker="*", markersize=8, markeredgecolor="black", markeredgewidth=0.4),
}


def effects_size(method: Tunable) -> tuple[float, float]:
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
