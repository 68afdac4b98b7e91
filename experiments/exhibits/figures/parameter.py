"""One parameter's effect, from the points of a grid."""

import json
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from experiments.exhibits.figures.coverage import show_rates
from experiments.exhibits.figures.score import Score
from experiments.exhibits.figures.style import axes_or_new, is_narrow, legend, look, wrapped
from experiments.results.flags import UNCREDITED, signed
from experiments.results.frames import StudyResults
from experiments.results.views import ObjectiveView
from experiments.statistics.scores import success
from experiments.studies.design import Measure
from models.problem.errors import InputError, unknown

_LIMITS = {"evaluations": "Budget (evaluations)", "time_limit": "Time limit (s)"}


def varied_parameters(study: StudyResults) -> list[str]:
    values: dict[tuple[str, str], set[str]] = {}
    for grid, point in ObjectiveView(study).points.values():
        for name, value in point.items():
            values.setdefault((grid, name), set()).add(json.dumps(value))
    return list(dict.fromkeys(name for (_, name), seen in values.items() if len(seen) > 1))


def parameter_data(study: StudyResults, name: str, measure: Measure = "gap") -> pd.DataFrame:
    """A `line` per grid and setting of its other parameters, with the mean score at each value.

    A grid's means are over the instances that all its points have run. A gap is of the runs that
    found a schedule, and `success` is their share.
    """
    if name not in (varied := varied_parameters(study)):
        if not varied:
            raise InputError("no method of the study has a grid that varies a parameter")
        raise unknown("varied parameter", name, varied)
    score = Score(study, measure)
    details = score.details
    points = {method: each for method, each in details.points.items() if name in each[1]}
    cells = score.cells
    run_on = {method: set(cells["instance"][cells["method"] == method]) for method in points}
    rows, added = [], []
    for method, (grid, point) in points.items():
        common = set.intersection(*(run_on[m] for m in points if points[m][0] == grid))
        own = cells[(cells["method"] == method) & cells["instance"].isin(common)]
        others = ", ".join(f"{key}={value}" for key, value in point.items() if key != name)
        line = f"{grid} ({others})" if others else grid
        gap = own[details.gap].mean()
        to_bound = bool((own["reference_status"] == "bound").any())
        rows.append((line, method, point[name], len(common), gap, to_bound, success(own)))
        added.append(own[score.column].mean())
    columns = ["line", "method", "value", "instances", details.gap, "to_bound", "success"]
    data = pd.DataFrame(rows, columns=columns)
    for kind in UNCREDITED:
        if marked := {line for line, method, *_ in rows if details.flags.count(kind, method)}:
            data[kind] = data["line"].isin(marked)
    return data.assign(**dict.fromkeys(score.added, added))


def line_labels(data: pd.DataFrame) -> list[str]:
    """They count their instances where these differ, since such lines are not comparable."""
    counts = data.groupby("line", sort=False)["instances"].first()
    marked = {kind: set(data["line"][data[kind]]) for kind in UNCREDITED if kind in data}
    names = [signed(str(line), [x for x in marked if line in marked[x]]) for line in counts.index]
    if counts.nunique() == 1:
        return names
    return [f"{name}, on {n} instance(s)" for name, n in zip(names, counts, strict=True)]


def plot_parameter(
    study: StudyResults, name: str, ax: Axes | None = None, measure: Measure = "gap"
) -> Axes:
    """The mean score against a parameter or limit that a grid varies."""
    data, score = parameter_data(study, name, measure), Score(study, measure)
    ax, values = axes_or_new(ax), data["value"].tolist()
    numeric = all(type(value) in (int, float) for value in values)
    words = list(dict.fromkeys(map(str, values)))
    data["x"] = values if numeric else [words.index(str(value)) for value in values]
    for position, (_, line) in enumerate(data.groupby("line", sort=False)):
        curve = line.sort_values("x")
        changes: dict[str, Any] = {} if numeric else {"linestyle": "none", "markersize": 5}
        ax.plot(curve["x"], curve[score.column], **look(position, **changes))
    if numeric:
        ax.update_datalim([(x, 0) for x in values], updatey=False)  # of points with no gap too
        _number_axis(ax, sorted(set(values)))
    else:
        crowded = len(words) * max(map(len, words)) > (36 if is_narrow(ax) else 64)
        labels = [wrapped(word, 14) for word in words]
        ax.set_xticks(range(len(words)), labels, rotation=90 if crowded else 0)
        ax.set_xlim(-0.5, len(words) - 0.5)
    lines = (line for _, line in data.groupby("line", sort=False))
    show_rates(ax, (zip(line["x"], line["success"], strict=True) for line in lines))
    ax.set_xlabel(_LIMITS.get(name) or wrapped(name, 34))
    ax.set_ylabel(wrapped(score.label("Mean"), 28))
    legend(ax, line_labels(data))
    return ax


def _number_axis(ax: Axes, values: list[float]) -> None:
    if values[0] > 0 and values[-1] >= 20 * values[0]:
        ax.set_xscale("log")
    else:
        ax.locator_params(axis="x", nbins=5, integer=all(type(x) is int for x in values))
