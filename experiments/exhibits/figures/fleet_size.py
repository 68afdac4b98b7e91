"""The objective against the size of the fleet, for the same ships."""

import math
from collections.abc import Hashable

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from experiments.exhibits.figures.coverage import show_rates
from experiments.exhibits.figures.style import (
    REFERENCE_KEYS,
    axes_or_new,
    is_narrow,
    legend,
    look,
    objective_label,
)
from experiments.results.frames import StudyResults
from experiments.results.views import ObjectiveView
from experiments.statistics.scores import Block, success
from models.problem.errors import InputError

Fleet = tuple[int, int]  # tugs, and their horsepower where that is needed to tell fleets apart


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
