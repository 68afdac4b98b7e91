"""A harbour's Gantt chart: movements above, and below each tug's sailing, waiting and serving."""

import heapq
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from experiments.exhibits.figures import gantt_axes as axes
from experiments.exhibits.figures.gantt_colours import ship_colours
from experiments.exhibits.figures.gantt_window import View
from experiments.exhibits.harbour_timetable import (
    MovementRow,
    Stretch,
    movement_rows,
    tug_days,
    voyage_rows,
)
from models.problem.instance import Instance
from models.problem.schedule import Schedule

_MOST_OWN_ROWS = 50  # more movements than this share rows
_SHARED_ROW = 0.6  # of a tug's row
_BARS: dict[str, tuple[float, dict[str, Any]]] = {  # heights differ too, for greyscale
    "off shift": (1.0, {"facecolor": "0.88", "linewidth": 0}),
    "serving": (0.8, {"facecolor": axes.FILL, "edgecolor": axes.EDGE, "linewidth": 0.4}),
    "sailing": (0.4, {"facecolor": "#00664A", "linewidth": 0}),
}
_WINDOW = "0.45"

Span = tuple[float, float, float]  # start, end, row
Keys = dict[str, Artist]


def harbour_data(instance: Instance, schedule: Schedule) -> pd.DataFrame:
    """A row per bar: each movement's wait and service, with no tug, and then each tug's day."""
    rows: list[tuple[object, ...]] = []
    for each in movement_rows(instance, schedule):
        rows += [(None, "waiting", each.ready, each.start, each.ship)] * bool(each.wait)
        rows.append((None, "serving", each.start, each.end, each.ship))
    for tug, day in zip(instance.tugs, tug_days(instance, schedule), strict=True):
        rows += [(tug.id, *stretch) for stretch in day]
    return pd.DataFrame(rows, columns=["tug", *Stretch._fields])


def harbour_height(instance: Instance, schedule: Schedule, view: View) -> float:
    above = max(_rows_of(_movements(instance, schedule, view))) + 1
    return 1.0 + 0.17 * (above + len(instance.tugs))


def plot_harbour(instance: Instance, schedule: Schedule, view: View, note: str, ax: Axes) -> None:
    movements, days = _movements(instance, schedule, view), tug_days(instance, schedule)
    names = [each.ship for each in movements]
    colours = ship_colours(names, view.jobs)
    rows, shared = _rows_of(movements), len(movements) > _MOST_OWN_ROWS
    # With many rows above, those are the ones that shrink: the tugs keep at least a third.
    pitch = max(1.0, max(rows) / (2 * len(days))) if shared else 1.0
    tug_rows = [max(rows) + pitch * (i + 2) for i in range(len(days))]
    bottom = tug_rows[-1] + 0.6 * pitch
    inches = axes.inches_per_row(ax, bottom + pitch)
    first: float = min(movements[0].ready, *(day[0].start for day in days if day))
    last: float = max(day[-1].end for day in days if day)
    if view.limits:
        first, last = view.limits
        days = [[each for each in day if each.start < last and each.end > first] for day in days]
    margin = 0 if view.limits else (last - first) / 80
    ax.set(xlim=(first - margin, last + margin), ylim=(bottom, -0.8 * pitch))
    ax.axhline(max(rows) + pitch, color="0.6", linewidth=0.5)

    height = _SHARED_ROW if shared else 1.0
    keys = _draw_movements(ax, movements, rows, height, inches * height, colours)
    keys |= _draw_tugs(ax, days, tug_rows, pitch, inches * pitch, colours)
    keys |= _bars(ax, "off shift", _off_shift(instance, tug_rows, *ax.get_xlim()), pitch)

    points = axes.label_points(inches)
    numbers = {} if shared or axes.every(inches) > 1 else axes.row_numbers(names)
    if inches * pitch >= axes.LEAST_ROW:
        served = [
            (stretch.start, stretch.end, row, str(stretch.ship))
            for day, row in zip(days, tug_rows, strict=True)
            for stretch in day
            if stretch.activity == "serving"
        ]
        axes.name_bars(ax, served, points, numbers)
    ticks = [
        (row, axes.ship_label(ax, each.ship, numbers))
        for row, each in zip(rows, movements, strict=True)
    ]
    ticks = (
        [(max(rows) / 2, f"{len(rows):,} movements")] if shared else ticks[:: axes.every(inches)]
    )
    ticks += [
        (row, axes.tug_label(ax, each.tug, each.horsepower, each.utilisation))
        for row, each in zip(tug_rows, voyage_rows(instance, schedule), strict=True)
    ][:: axes.every(inches * pitch)]
    ax.set_yticks(*zip(*ticks, strict=True), fontsize=points)
    ax.tick_params(axis="y", length=0)
    axes.time_axis(ax, instance, last - first, note)
    axes.legend_above(ax, keys)


def _movements(instance: Instance, schedule: Schedule, view: View) -> list[MovementRow]:
    shown = {job.ship for job in view.jobs}
    return [each for each in movement_rows(instance, schedule) if each.ship in shown]


def _rows_of(movements: Sequence[MovementRow]) -> list[float]:
    """A row each or, where they are many, the first row that is clear at the ready time."""
    if len(movements) <= _MOST_OWN_ROWS:
        return list(map(float, range(len(movements))))
    last = max(each.end for each in movements)
    room = (last - movements[0].ready) / 150  # for the marker
    clear: list[int] = []
    taken: list[tuple[float, int]] = []
    rows = []
    for each in movements:
        while taken and taken[0][0] <= each.ready:
            heapq.heappush(clear, heapq.heappop(taken)[1])
        row = heapq.heappop(clear) if clear else len(taken)
        heapq.heappush(taken, (max(each.end, _closes(each, last) or 0) + room, row))
        rows.append(row * _SHARED_ROW)
    return rows


def _closes(movement: MovementRow, last: int) -> int | None:
    """A window that outlasts all the work is not drawn."""
    latest = movement.latest_start
    return latest if latest is not None and latest <= last else None


def _draw_movements(
    ax: Axes,
    movements: Sequence[MovementRow],
    rows: Sequence[float],
    height: float,
    inches: float,
    colours: Mapping[str, str],
) -> Keys:
    placed = list(zip(movements, rows, strict=True))
    size = min(4, 35 * inches)
    ready: Any = {"color": "k", "marker": ">", "linestyle": "none", "markeredgewidth": 0}
    ax.plot([each.ready for each in movements], rows, markersize=size, zorder=3, **ready)
    keys: Keys = {"ready": Line2D([], [], markersize=4, **ready)}
    last = max(each.end for each in movements)
    if windows := [(m.ready, at, y) for m, y in placed if (at := _closes(m, last)) is not None]:
        opens, closes, levels = zip(*windows, strict=True)
        ax.hlines(levels, opens, closes, _WINDOW, "dotted", linewidth=0.5, zorder=0.9)
        limit: Any = {"color": _WINDOW, "marker": "|", "markeredgewidth": 0.7, "linewidth": 0.5}
        ax.plot(closes, levels, markersize=1.4 * size, linestyle="none", **limit)
        keys["latest start"] = Line2D([0, 1], [0, 0], linestyle="dotted", markersize=5, **limit)
    keys |= _waits(ax, [(m.ready, m.start, y) for m, y in placed if m.wait], inches)
    fills = [colours[each.ship] for each in movements]
    return keys | _bars(ax, "serving", [(m.start, m.end, y) for m, y in placed], height, fills)


def _draw_tugs(
    ax: Axes,
    days: Sequence[Sequence[Stretch]],
    rows: Sequence[float],
    height: float,
    inches: float,
    colours: Mapping[str, str],
) -> Keys:
    spans: dict[str, list[Span]] = {"sailing": [], "waiting": [], "serving": []}
    for day, row in zip(days, rows, strict=True):
        for stretch in day:
            spans[stretch.activity].append((stretch.start, stretch.end, row))
    keys = _waits(ax, spans["waiting"], inches)
    fills = [colours[str(each.ship)] for day in days for each in day if each.activity == "serving"]
    keys |= _bars(ax, "serving", spans["serving"], height, fills)
    return keys | _bars(ax, "sailing", spans["sailing"], height)


def _off_shift(instance: Instance, rows: Sequence[float], low: float, high: float) -> list[Span]:
    spans: list[Span] = []
    for tug, row in zip(instance.tugs, rows, strict=True):
        if tug.available_from and tug.available_from > low:
            spans.append((low, min(tug.available_from, high), row))
        if tug.available_until is not None and tug.available_until < high:
            spans.append((max(tug.available_until, low), high, row))
    return spans


def _waits(ax: Axes, spans: Sequence[Span], inches: float) -> Keys:
    if not spans:
        return {}
    starts, ends, rows = zip(*spans, strict=True)
    ax.hlines(rows, starts, ends, axes.WAIT, linewidth=min(0.8, 30 * inches))
    return {"waiting": Line2D([], [], color=axes.WAIT, linewidth=0.8)}


def _bars(
    ax: Axes, name: str, spans: Sequence[Span], row_height: float, fills: Sequence[str] = ()
) -> Keys:
    if not spans:
        return {}
    share, look = _BARS[name]
    h = share * row_height / 2
    boxes = [[(a, y - h), (b, y - h), (b, y + h), (a, y + h)] for a, b, y in spans]
    own: dict[str, Any] = {}
    if fills:
        own = {"facecolor": fills, "linewidth": axes.edge_width(ax, [b - a for a, b, _ in spans])}
    ax.add_collection(PolyCollection(boxes, **look | own), autolim=False)
    return {name: Patch(**look)}
