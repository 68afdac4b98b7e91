"""What a Gantt chart draws on its rows: bars, waits, windows and shifts."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from experiments.exhibits.figures import gantt_axes as axes
from experiments.exhibits.figures.gantt_rows import shown_latest_start
from experiments.exhibits.timetable import MovementRow, Stretch
from models.problem.checker import Violation
from models.problem.members import Tug

BARS: dict[str, tuple[float, dict[str, Any]]] = {  # heights differ too, for greyscale
    "off shift": (1.0, {"facecolor": "0.88", "linewidth": 0, "zorder": 0.95}),  # under any work
    "serving": (0.8, {"facecolor": axes.FILL, "edgecolor": axes.EDGE, "linewidth": 0.4}),
    "sailing": (0.4, {"facecolor": "#00664A", "linewidth": 0}),
    "breaks a rule": (
        0.8,
        {"facecolor": "none", "edgecolor": "#B00020", "linewidth": 1.1, "zorder": 2.5},
    ),
}
_WINDOW = "0.45"

Span = tuple[float, float, float]  # start, end, row
Keys = dict[str, Artist]


def draw_movements(
    ax: Axes,
    movements: Sequence[MovementRow],
    rows: Sequence[float],
    height: float,
    inches: float,
    size: float,
    colours: Mapping[str, str],
    windows: bool = True,
) -> Keys:
    placed = list(zip(movements, rows, strict=True))
    ready: Any = {"color": "k", "marker": ">", "linestyle": "none", "markeredgewidth": 0}
    ax.plot([each.ready for each in movements], rows, markersize=size, zorder=3, **ready)
    keys: Keys = {"ready": Line2D([], [], markersize=4, **ready)}
    last = max(each.end for each in movements)
    spans = [(m.ready, at, y) for m, y in placed if (at := shown_latest_start(m, last)) is not None]
    if windows and spans:
        opens, closes, levels = zip(*spans, strict=True)
        ax.hlines(levels, opens, closes, _WINDOW, "dotted", linewidth=0.5, zorder=0.9)
        limit: Any = {"color": _WINDOW, "marker": "|", "markeredgewidth": 0.7, "linewidth": 0.5}
        ax.plot(closes, levels, markersize=1.4 * size, linestyle="none", **limit)
        keys["latest start"] = Line2D([0, 1], [0, 0], linestyle="dotted", markersize=5, **limit)
    keys |= _waits(ax, [(m.ready, m.start, y) for m, y in placed if m.wait], inches)
    fills = [colours[each.ship] for each in movements]
    return keys | bars(ax, "serving", [(m.start, m.end, y) for m, y in placed], height, fills)


def draw_tugs(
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
    keys |= bars(ax, "serving", spans["serving"], height, fills)
    return keys | bars(ax, "sailing", spans["sailing"], height)


def draw_breaks(
    ax: Axes,
    breaks: Sequence[Violation],
    movements: Iterable[tuple[MovementRow, float]],
    tug_rows: Mapping[str, float],
    heights: tuple[float, float],
) -> Keys:
    """An outline on the tug's bar where a tug's route is at fault, and else on the movement's."""
    own = {(each.ship, each.during[0]) for each in breaks if each.tug is None}
    above = [(m.start, m.end, row) for m, row in movements if (m.ship, m.start) in own]
    below = [(*b.during, tug_rows[b.tug]) for b in breaks if b.tug and b.tug in tug_rows]
    keys = bars(ax, "breaks a rule", above, heights[0])
    return keys | bars(ax, "breaks a rule", below, heights[1])


def off_shift(tugs: Sequence[Tug], rows: Sequence[float], low: float, high: float) -> list[Span]:
    spans: list[Span] = []
    for tug, row in zip(tugs, rows, strict=True):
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
    return {"waiting": wait_key()}


def wait_key() -> Line2D:
    return Line2D([], [], color=axes.WAIT, linewidth=0.8)


def bars(
    ax: Axes, name: str, spans: Sequence[Span], row_height: float, fills: Sequence[str] = ()
) -> Keys:
    if not spans:
        return {}
    share, look = BARS[name]
    h = share * row_height / 2
    boxes = [[(a, y - h), (b, y - h), (b, y + h), (a, y + h)] for a, b, y in spans]
    own: dict[str, Any] = {}
    if fills:
        own = {"facecolor": fills, "linewidth": axes.edge_width(ax, [b - a for a, b, _ in spans])}
    ax.add_collection(PolyCollection(boxes, **look | own), autolim=False)
    return {name: Patch(**look)}
