"""Drawing Pareto fronts, and the attainment surfaces of several runs (Fonseca and Fleming 1996)."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import moocore
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from experiments.exhibits.figures.style import legend, look, objective_label, wrapped
from models.contract.front import Front, WeightedBound
from models.problem.errors import InputError
from models.problem.objectives import as_objective

_COLUMNS = ["method", "first", "second", "proven", "kind", "first_objective", "second_objective"]
_BOUND_COLUMNS = ["first_weight", "second_weight", "bound"]
_MOST_MARKERS = 30
_MARGIN = 0.07
_SHRUNK = {"s": 0.75, "D": 0.72}  # these reach beyond a circle of their size
# Broad and pale, so that a method's line and points show on top of it.
_REFERENCE = {"color": "0.75", "marker": "o", "linewidth": 2.6, "markersize": 10, "zorder": 1.5}

Key = tuple[Any, str]
_SHARES = {"best": 0, "lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75, "worst": 1}
_SURFACE_COLUMNS = [
    "method",
    "surface",
    "first",
    "second",
    "attained_by",
    "runs",
    "runs_with_points",
]


def fronts_data(fronts: Mapping[str, Front], reference: Front | None) -> pd.DataFrame:
    """A row per point, per front with no point, and per weighted bound. `kind` says which."""
    names = shared_objectives(fronts.values(), reference)
    named = [(name, front, "point") for name, front in fronts.items()]
    if reference is not None:
        named.append((reference_name(reference), reference, "reference"))
    rows: list[list[Any]] = []
    for name, front, kind in named:
        points = [[*p.values, p.proven, kind] for p in front.points]
        rows += [[name, *x, *names] for x in points or [[None, None, None, front.status]]]
        rows += [
            [name, None, None, None, "bound", *names, *bound.weights, bound.value]
            for bound in front.bounds
        ]
    columns = _COLUMNS + _BOUND_COLUMNS
    padded = [row + [None] * (len(columns) - len(row)) for row in rows]
    return pd.DataFrame(padded, columns=columns).convert_dtypes()


def draw_fronts(ax: Axes, fronts: Mapping[str, Front], reference: Front | None) -> None:
    """Staircases, with a filled marker for a proven point and a hollow one for any other."""
    shown = [values for front in fronts.values() for values in front.values]
    keys = draw_ground(ax, list(fronts.values()), reference, shown)
    # Each marker is smaller than the one beneath, so that equal points all show.
    lines, sizes = [], np.geomspace(min(2.5 + 1.5 * len(fronts), 7.5), 3.3, len(fronts))
    for position, (name, front) in enumerate(fronts.items()):
        style = look(position, linewidth=0.9, zorder=2 + position / 100)
        style["markersize"] = sizes[position] * _SHRUNK.get(style["marker"], 1)
        line = draw_points(ax, front.values, [p.proven for p in front.points], style, position)
        lines.append((line, wrapped(name + _why_empty(front), 34)))
    every = [*fronts.values(), *filter(None, [reference])]
    if len({point.proven for front in every for point in front.points}) == 2:
        keys += [(_dot("0.3"), "filled: proven"), (_dot("white"), "hollow: not proven")]
    legend(ax, [], [*lines, *keys])


def shared_objectives(fronts: Iterable[Front], reference: Front | None) -> tuple[str, str]:
    """The two objectives of these fronts. Refuses fronts that differ in them."""
    pairs = [front.objectives for front in (*fronts, *filter(None, [reference]))]
    if not pairs:
        raise InputError("there is no front to draw")
    if len({tuple(as_objective(name).key for name in pair) for pair in pairs}) > 1:
        found = "; ".join(dict.fromkeys(", ".join(pair) for pair in pairs))
        raise InputError(f"one figure takes fronts of the same objectives in one order: {found}")
    return pairs[0]


def reference_name(reference: Front) -> str:
    """What a legend calls the reference front. Only a proven one is exact."""
    return "exact front" if reference.complete else "best known front"


def draw_ground(
    ax: Axes, fronts: Sequence[Front], reference: Front | None, shown: Sequence[Any]
) -> list[Key]:
    """Axes that hold the values `shown`, the bounds and the reference. Gives the legend's keys."""
    names = shared_objectives(fronts, reference)
    known = [*fronts, *filter(None, [reference])]
    bounds = list(dict.fromkeys(bound for front in known for bound in front.bounds))
    if any(front.complete for front in known):  # which says more than any bound
        bounds = []
    values = np.array([*shown, *(reference.values if reference else ())], float).reshape(-1, 2)
    for side, (axis, name) in enumerate(zip((ax.xaxis, ax.yaxis), names, strict=True)):
        objective = as_objective(name)
        unit = " (cost units)" if objective.unit == "cost units" else ""
        axis.set_label_text(objective_label(objective) + unit)
        if not len(values):
            axis.set_ticks([])
            continue
        (ax.set_xlim, ax.set_ylim)[side](*_limits(values, bounds, side))
        is_whole = not (values[:, side] % 1).any()
        steps = [1, 2, 5, 10]
        axis.set_major_locator(MaxNLocator(5, integer=is_whole, min_n_ticks=1, steps=steps))
    keys: list[Key] = []
    if reference is not None:
        proven = [point.proven for point in reference.points]
        line = draw_points(ax, reference.values, proven, _REFERENCE, 0)
        keys.append((line, reference_name(reference) + _why_empty(reference)))
    if bounds and len(values):
        keys.append((_shade(ax, bounds), "below a bound"))
    return keys


def staircase(ax: Axes, values: ArrayLike) -> np.ndarray:
    """The corners of the edge of all that these points cover, from the top to the right."""
    points = np.reshape(values, (-1, 2))
    x = np.append(np.repeat(points[:, 0], 2), ax.get_xlim()[1])
    y = np.append(ax.get_ylim()[1], np.repeat(points[:, 1], 2))
    return np.column_stack([x, y])


def draw_points(
    ax: Axes, values: ArrayLike, filled: Sequence[bool], style: dict[str, Any], position: int
) -> Line2D:
    """A staircase with markers, `filled` or hollow. Returns the line for a legend.

    Of many points only some of each kind get a marker, chosen by the method's `position`.
    """
    points, style = np.reshape(values, (-1, 2)), {**style, "markeredgewidth": 0.7}
    if not len(points):
        return Line2D([], [], linestyle="")
    ax.plot(*staircase(ax, points).T, **{**style, "marker": ""})
    if len(points) > _MOST_MARKERS / 2:
        style["markersize"] *= 0.7
    for is_filled in (False, True):
        kind = points[np.equal(filled, is_filled)]
        if len(kind) > _MOST_MARKERS:
            step = len(kind) // 10
            kind = kind[np.unique([0, *range(position * step // 5, len(kind), step), -1])]
        face = style["color"] if is_filled else "white"
        on_top = {"linestyle": "", "zorder": style["zorder"] + 0.3, "markerfacecolor": face}
        ax.plot(*kind.T, **style | on_top)
    return Line2D([], [], **style, markerfacecolor=style["color"] if all(filled) else "white")


def _limits(values: np.ndarray, bounds: Sequence[WeightedBound], side: int) -> tuple[float, float]:
    """They reach down to the bounds, from the best point in this objective."""
    best, high = values[values[:, side].argmin()], values[:, side].max()
    floors = [
        (bound.value - bound.weights[1 - side] * best[1 - side]) / bound.weights[side]
        for bound in bounds
        if bound.weights[side]
    ]
    low = min(best[side], max(0, *floors)) if floors else best[side]
    margin = _MARGIN * (high - low) or max(0.5, 0.01 * abs(high))
    return low - margin, high + margin


def _shade(ax: Axes, bounds: Sequence[WeightedBound]) -> Any:
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    walls = [b.value / b.weights[0] for b in bounds if b.weights[0] and not b.weights[1]]
    x = np.linspace(max([left, *walls]), right, 500)
    floors = [(b.value - b.weights[0] * x) / b.weights[1] for b in bounds if b.weights[1]]
    y = np.clip(np.max([np.full_like(x, bottom), *floors], axis=0), bottom, top)
    outline = [left, left, x[0], *x, right], [bottom, top, top, *y, bottom]
    return ax.fill(*outline, facecolor="0.96", edgecolor="0.7", hatch="////", linewidth=0.4)[0]


def _why_empty(front: Front) -> str:
    if front.points:
        return ""
    return " (no schedule exists)" if front.complete else " (no schedule found)"


def _dot(face: str) -> Line2D:
    marks: dict[str, Any] = {
        "marker": "o",
        "markersize": 4,
        "markeredgewidth": 0.7,
        "linestyle": "",
    }
    return Line2D([], [], color="0.3", markerfacecolor=face, **marks)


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
    data = pd.DataFrame(rows, columns=_SURFACE_COLUMNS).convert_dtypes()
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
