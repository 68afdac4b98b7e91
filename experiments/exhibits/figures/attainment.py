"""What each method's runs attain on one instance (Fonseca and Fleming 1996)."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import moocore
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from experiments.exhibits.figures.fronts import (
    draw_ground,
    draw_points,
    reference_name,
    shared_objectives,
    staircase,
)
from experiments.exhibits.figures.style import legend, look, wrapped
from models.contract.front import Front

_SHARES = {"best": 0, "lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75, "worst": 1}
_COLUMNS = ["method", "surface", "first", "second", "attained_by", "runs", "runs_with_points"]


def attainment_data(runs: Mapping[str, Sequence[Front]], reference: Front | None) -> pd.DataFrame:
    """The corners of five surfaces for each method, and then the reference's points.

    At least `attained_by` of the `runs` have a point as good in both objectives as a corner.
    A surface that too few runs with a point reach has one row, with no values.
    """
    first, second = shared_objectives(_all(runs), reference)
    rows: list[list[Any]] = []
    for method, fronts in runs.items():
        for surface, corners in _surfaces(fronts).items():
            counts = _needed(surface, fronts), len(fronts), _solved(fronts)
            rows += [[method, surface, *x, *counts] for x in corners.tolist() or [[None, None]]]
    if reference is not None:
        name, points = reference_name(reference), reference.values or [(math.nan, math.nan)]
        rows += [[name, "reference", *x, None, None, None] for x in points]
    data = pd.DataFrame(rows, columns=_COLUMNS).convert_dtypes()
    return data.assign(first_objective=first, second_objective=second)


def draw_attainment(ax: Axes, runs: Mapping[str, Sequence[Front]], reference: Front | None) -> None:
    """What at least half of all the runs attain, with a band between the quartiles.

    Where under half found a point, a thin line with hollow markers shows what any run attains.
    """
    surfaces = {method: _surfaces(fronts) for method, fronts in runs.items()}
    lines = {m: "median" if len(each["median"]) else "best" for m, each in surfaces.items()}
    shown = [
        corner
        for method, each in surfaces.items()
        for surface in ("lower_quartile", lines[method], "upper_quartile")
        for corner in each[surface]
    ]
    keys, entries = draw_ground(ax, _all(runs), reference, shown), []
    for position, (method, each) in enumerate(surfaces.items()):
        is_median, corners = lines[method] == "median", each[lines[method]]
        style = look(position, linewidth=1.0 if is_median else 0.5, zorder=2 + position / 100)
        line = draw_points(ax, corners, [is_median] * len(corners), style, position)
        entries.append((line, wrapped(_label(method, runs[method], is_median), 34)))
        if is_median:
            lower, upper = (staircase(ax, each[f"{x}_quartile"]) for x in ("lower", "upper"))
            band = np.concatenate([lower, upper[::-1]])
            ax.fill(*band.T, color=style["color"], alpha=0.18, linewidth=0, zorder=1.2)
    legend(ax, [], [*entries, *keys])


def _surfaces(fronts: Sequence[Front]) -> dict[str, np.ndarray]:
    """moocore knows only the runs with a point, so each share of all runs becomes one of those."""
    values = np.array([x for front in fronts for x in front.values], float)
    sets = np.array([k for k, front in enumerate(fronts) for _ in front.points])
    surfaces = dict.fromkeys(_SHARES, np.empty((0, 2)))
    for surface in surfaces:
        if (needed := _needed(surface, fronts)) <= (solved := _solved(fronts)):
            percentile = 100 * (needed - 0.5) / solved  # which it rounds up to whole runs
            corners = moocore.eaf(values, sets, percentiles=[percentile])[:, :2]
            surfaces[surface] = corners[corners[:, 0].argsort()]
    return surfaces


def _needed(surface: str, fronts: Sequence[Front]) -> int:
    return max(1, math.ceil(_SHARES[surface] * len(fronts)))


def _solved(fronts: Sequence[Front]) -> int:
    return sum(bool(front.points) for front in fronts)


def _all(runs: Mapping[str, Sequence[Front]]) -> list[Front]:
    return [front for fronts in runs.values() for front in fronts]


def _label(method: str, fronts: Sequence[Front], is_median: bool) -> str:
    if not fronts:
        return f"{method} (not run)"
    if (solved := _solved(fronts)) == len(fronts):
        return method
    shown = "; best of all" if solved and not is_median else ""
    return f"{method} ({solved:,}/{len(fronts):,} solved{shown})"
