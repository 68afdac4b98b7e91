"""Sensitivity analyses: the effect of a method's parameter, and that of the fleet's size."""

import json
import math
from collections.abc import Hashable
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from experiments.exhibits.figures.scores import Score, show_rates
from experiments.exhibits.figures.style import (
    REFERENCE_KEYS,
    axes_or_new,
    is_narrow,
    legend,
    look,
    objective_label,
    wrapped,
)
from experiments.results.flags import HINDSIGHT, UNCREDITED, signed
from experiments.results.frames import StudyResults
from experiments.results.views import ObjectiveView
from experiments.statistics.scores import Block, success
from experiments.studies.design import Measure
from models.problem.errors import InputError, counted, unknown

_LIMITS = {"evaluations": "Budget (evaluations)", "time_limit": "Time limit (s)"}
Fleet = tuple[int, int]  # tugs, and their horsepower where that is needed to tell fleets apart


def varied_parameters(study: StudyResults) -> list[str]:
    """The parameters and limits that take several values in some method's grid."""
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
    view = score.view
    points = {method: each for method, each in view.points.items() if name in each[1]}
    cells = score.cells
    run_on = {method: set(cells["instance"][cells["method"] == method]) for method in points}
    rows, added = [], []
    for method, (grid, point) in points.items():
        common = set.intersection(*(run_on[m] for m in points if points[m][0] == grid))
        own = cells[(cells["method"] == method) & cells["instance"].isin(common)]
        others = ", ".join(f"{key}={value}" for key, value in point.items() if key != name)
        line = f"{grid} ({others})" if others else grid
        gap = own[view.gap].mean()
        to_bound = bool((own["reference_status"] == "bound").any())
        rows.append((line, method, point[name], len(common), gap, to_bound, success(own)))
        added.append(own[score.column].mean())
    columns = ["line", "method", "value", "instances", view.gap, "to_bound", "success"]
    data = pd.DataFrame(rows, columns=columns)
    for kind in UNCREDITED:
        if marked := {line for line, method, *_ in rows if view.flags.count(kind, method)}:
            data[kind] = data["line"].isin(marked)
    if view.flags.with_hindsight:
        data["hindsight"] = data["method"].isin(view.flags.with_hindsight)
    return data.assign(**dict.fromkeys(score.added, added))


def line_labels(data: pd.DataFrame) -> list[str]:
    """A label for each line of `parameter_data`. Lines over different instances count theirs."""
    counts = data.groupby("line", sort=False)["instances"].first()
    marked = {kind: set(data["line"][data[kind]]) for kind in UNCREDITED if kind in data}
    offline = set(data["line"][data["hindsight"]]) if "hindsight" in data else ()
    names = [
        signed(
            f"{line}{HINDSIGHT if line in offline else ''}",
            [x for x in marked if line in marked[x]],
        )
        for line in counts.index
    ]
    if counts.nunique() == 1:
        return names
    return [f"{name}, on {counted(n, 'instance')}" for name, n in zip(names, counts, strict=True)]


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


def compared_fleets(study: StudyResults) -> dict[Fleet, list[str]]:
    """The instances on each fleet: one for each list of ships, and the same lists on every fleet.

    Where lists were run on different fleets, it is the fleets that cover the most instances.
    """
    lists: dict[Hashable, dict[Fleet, str]] = {}
    for name, each in study.instances.items():
        fleet = len(each.tugs), sum(tug.horsepower for tug in each.tugs)
        traffic = each.ships, each.needs, each.places, each.sailing
        lists.setdefault(traffic, {}).setdefault(fleet, name)
    found = [fleets for fleets in lists.values() if len(fleets) > 1]
    if all(len({tugs for tugs, _ in fleets}) == len(fleets) for fleets in found):
        found = [{(tugs, 0): name for (tugs, _), name in fleets.items()} for fleets in found]
    choices = [
        {fleet: [each[fleet] for each in found if each.keys() >= set(fleets)] for fleet in fleets}
        for fleets in dict.fromkeys(tuple(sorted(each)) for each in found)
    ]
    return max(choices, key=lambda choice: sum(map(len, choice.values())), default={})


def fleet_data(study: StudyResults) -> pd.DataFrame:
    """A method has a mean on a fleet only with a schedule for every list.

    It is of the runs that found one, and `success` is their share.
    """
    study.require_one_objective()
    if not (fleets := compared_fleets(study)):
        raise InputError("the study has no instances with the same ships on different fleets")
    cells = study.summary
    means = cells.pivot(index="instance", columns="method", values="mean")
    references, rows = study.references.set_index("instance"), []
    for (tugs, _), names in fleets.items():
        own = references.loc[names]
        reference = own["reference"].astype(float).mean(skipna=False)
        status = _pooled_status(set(own["reference_status"]))
        power = sum(tug.horsepower for n in names for tug in study.instances[n].tugs) / len(names)
        shared = {"tugs": tugs, "horsepower": power, "instances": len(names)}
        level = {"reference": reference if status else math.nan, "reference_status": status}
        table = means.reindex(index=names, columns=list(study.methods))
        rows += [
            {"method": method, **shared, "mean": mean, **level}
            | {"success": success(Block(names, [str(method)]).of(cells))}
            for method, mean in table.mean(skipna=False).items()
        ]
    return pd.DataFrame(rows)


def _pooled_status(statuses: set[str]) -> str | None:
    """That of a mean of references. One of bounds and best known values is neither."""
    rest = statuses - {"optimal"} or statuses
    return rest.pop() if len(rest) == 1 and rest <= REFERENCE_KEYS.keys() else None


def plot_fleet_size(study: StudyResults, ax: Axes | None = None) -> Axes:
    """Each method's mean against the number of tugs, beside the optimum or a lower bound."""
    data, ax = fleet_data(study), axes_or_new(ax)
    fleets = data.iloc[:: len(study.methods)]
    by_count = fleets["tugs"].is_unique
    x = fleets["tugs"].to_numpy() if by_count else pd.RangeIndex(len(fleets)).to_numpy()
    for position, method in enumerate(study.methods):
        ax.plot(x, data["mean"][data["method"] == method], **look(position))
    ax.plot(x, fleets["reference"], color="0.45", linewidth=0.7, zorder=1)
    keys = []
    for status, label in REFERENCE_KEYS.items():
        fill, shape = (
            "0.7" if status == "optimal" else "white",
            "s" if status == "best-known" else "h",
        )
        if (own := (fleets["reference_status"] == status).to_numpy()).any():
            marks = look(0, color="0.45", marker=shape, markersize=7, linestyle="none", zorder=1.5)
            (key,) = ax.plot(x[own], fleets["reference"][own], markerfacecolor=fill, **marks)
            keys.append((key, label))
    if by_count:
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    else:
        pairs = zip(fleets["tugs"], fleets["horsepower"], strict=True)
        crowded = len(fleets) > (5 if is_narrow(ax) else 9)
        labels = [f"{tugs} ({power:.0f})" for tugs, power in pairs]
        ax.set_xticks(x, labels if crowded else [each.replace(" ", "\n") for each in labels])
        ax.tick_params(axis="x", labelrotation=90 if crowded else 0)
    objective, lists = ObjectiveView(study).objective, data["instances"].iloc[0]
    ax.set_xlabel("Tugs" if by_count else "Tugs (total horsepower)")
    over = f",\nmean of {lists:,} instances" if lists > 1 else ""
    ax.set_ylabel(objective_label(objective) + over)
    shares = (data["success"][data["method"] == method] for method in study.methods)
    show_rates(ax, (zip(x, each, strict=True) for each in shares))
    legend(ax, ObjectiveView(study).labels, keys)
    return ax
