"""How the policies' regret grows with the errors of the forecasts."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from experiments.exhibits.figures.scores import Score, block_labels, block_line, chosen_block
from experiments.exhibits.figures.style import axes_or_new, legend, look, wrapped
from experiments.instances.days import error_size
from experiments.results.frames import StudyResults
from experiments.results.views import ObjectiveView
from models.problem.errors import InputError

_HOLLOW: dict[str, Any] = {"markerfacecolor": "white", "markeredgewidth": 0.7}


def errors_vary(study: StudyResults, part: int = 1) -> bool:
    """Whether `plot_regret` has something to show: a policy, and errors of several sizes."""
    block = chosen_block(study, part)
    if set(block.methods).isdisjoint(ObjectiveView(study).policies):
        return False
    return len({error_size(study.instances[name]) for name in block.instances}) > 1


def regret_data(study: StudyResults, part: int = 1) -> pd.DataFrame:
    """A row per instance and method, with the mean regret of the runs that found a schedule.

    `third` groups the instances by `error_minutes`, from 1 to 3, and keeps equal errors together.
    It is empty where any run found no schedule, so that all means are over the same instances.
    """
    view = ObjectiveView(study)
    if not view.policies:
        raise InputError(f"the study {study.name} has no policy, and so no regret: use plot_gaps")
    cells = chosen_block(study, part).of(study.summary)
    errors = pd.Series({x: error_size(study.instances[x]) for x in cells["instance"].unique()})
    solved = errors.drop(cells["instance"][cells["unsolved"] > 0].unique())
    thirds = 3 * (solved.rank(method="min") - 1) // len(solved) + 1
    return cells[["instance", "method", "reference_status", view.gap]].assign(
        hindsight=~cells["method"].isin(view.policies),
        error_minutes=cells["instance"].map(errors),
        third=cells["instance"].map(thirds).astype("Int64"),
        success=cells["runs"] / (cells["runs"] + cells["unsolved"]),
    )


def plot_regret(study: StudyResults, ax: Axes | None = None, part: int = 1) -> Axes:
    """Regret against the mean absolute error of the first forecasts.

    A small marker is an instance, and a line joins the means over each third of them. Hollow
    markers rest on a bound. Where methods ran different instances, `part` chooses a set.
    """
    data, score, ax = regret_data(study, part), Score(study), axes_or_new(ax)
    data, block = data.assign(bound=data["reference_status"] == "bound"), chosen_block(study, part)
    for position, method in enumerate(study.methods):
        own = data[data["method"] == method]
        means = own.groupby("third")[["error_minutes", score.column, "bound"]].mean()
        ax.plot(means["error_minutes"], means[score.column], **look(position, marker=""))
        for points, size in ((own, {"markersize": 2.2, "alpha": 0.45}), (means, {"zorder": 3})):
            for is_bound, each in points.groupby(points["bound"] > 0):
                style = look(position, linestyle="none", **size) | (_HOLLOW if is_bound else {})
                ax.plot(each["error_minutes"], each[score.column], **style)
    ax.set_xlabel(f"Mean error of the first forecasts (min){block_line(study, block)}")
    ax.set_ylabel(wrapped(score.label(), 28))
    key = Line2D([], [], color="0.3", marker="o", markersize=3.5, linestyle="none", **_HOLLOW)
    extra = [(key, "regret to a bound")] if data["bound"].any() else []
    legend(ax, block_labels(study, block), extra)
    return ax
