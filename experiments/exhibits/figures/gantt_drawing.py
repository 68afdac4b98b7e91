"""Drawing a Gantt chart from its `Layout`: bars, labels and axes."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import Bbox, TransformedBbox, offset_copy

from experiments.exhibits.escaping import for_plot
from experiments.exhibits.figures.gantt_layout import (
    Layout,
    begins,
    label_share,
    number_in,
    shown_limit,
)
from experiments.exhibits.figures.style import is_narrow
from experiments.exhibits.timetable import MovementRow
from models.problem.instance import Instance

Keys = dict[str, Artist]  # a legend's entries, by their words

_BARS: dict[str, tuple[float, dict[str, Any]]] = {  # heights differ too, for greyscale
    "off duty": (1.0, {"facecolor": "0.88", "linewidth": 0, "zorder": 0.95}),  # under any work
    "closed": (1.0, {"facecolor": "0.7", "linewidth": 0, "zorder": 0.95}),
    "serving": (0.8, {"facecolor": "#99DDFF", "edgecolor": "0.15", "linewidth": 0.4}),
    "sailing": (0.4, {"facecolor": "#00664A", "linewidth": 0}),
    "breaks a constraint": (
        0.8,
        {"facecolor": "none", "edgecolor": "#B00020", "linewidth": 1.1, "zorder": 2.5},
    ),
}
_WAITS: dict[str, tuple[str, float, Any]] = {  # colour, points and dashes
    "waiting": ("#D55E00", 0.8, "solid"),
    "waits for tugs": ("#0072B2", 1.6, (0, (1, 0.6))),
    "waits for a, b, …": ("#882255", 2.0, "solid"),
}
_WINDOW = "0.45"
_LEAST_ROW = 0.9 * 0.085  # inches that a row needs for its label
_LEAST_POINTS = 5.0
_LETTER, _DIGIT, _HEIGHT = 0.68, 0.64, 0.75  # of the font's size
_SHORT_NAME = 9  # letters: with its number, no wider than a tug's label
_CLOCK_STEPS = (5, 10, 15, 30, 60, 120, 180, 360, 720, 1440)


class _Bar(NamedTuple):
    start: float
    end: float
    row: float
    ship: str = ""


def draw_chart(ax: Axes, layout: Layout, inches: float) -> Keys:
    """Draw all but the time axis and the legend, on axes that are so many inches high."""
    (low, high), unit = layout.limits, inches / (layout.bottom - layout.top)
    after = 0 if layout.is_cut else (high - low) / 80
    before = (high - low) * label_share(is_narrow(ax)) if layout.is_shared else after
    ax.set(xlim=(low - before, high + after), ylim=(layout.bottom, layout.top))
    keys = _draw_movements(ax, layout, unit) | _draw_tracks(ax, layout, unit)
    keys |= _draw_violations(ax, layout)
    if layout.is_cut and layout.is_shared:  # keep the margin clear for the numbers
        shown = TransformedBbox(Bbox([(low, 0), (high, 1)]), ax.get_xaxis_transform())
        for mark in (*ax.collections, *ax.lines):
            mark.set_clip_box(shown)
    ax.axhline(layout.divide, color="0.6", linewidth=0.5)
    _label(ax, layout, unit)
    return keys


def _draw_movements(ax: Axes, layout: Layout, unit: float) -> Keys:
    """Each one's ready time, latest start, wait and service. A height of 1 is `unit` inches."""
    placed, inches = list(zip(layout.movements, layout.rows, strict=True)), unit * layout.row_height
    size = min(4, 35 * inches)
    ready: Any = {"color": "k", "marker": ">", "linestyle": "none", "markeredgewidth": 0}
    ax.plot([m.ready for m in layout.movements], layout.rows, markersize=size, zorder=3, **ready)
    keys: Keys = {"ready": Line2D([], [], markersize=4, **ready)}
    keys |= _draw_forecasts(ax, layout, size)
    last = max(each.end for each in layout.movements)
    spans = [
        (m.ready, at, y) for m, y in placed if (at := shown_limit(m.latest_start, last)) is not None
    ]
    if spans:
        opens, closes, levels = zip(*spans, strict=True)
        ax.hlines(levels, opens, closes, _WINDOW, "dotted", linewidth=0.5, zorder=0.9)
        limit: Any = {"color": _WINDOW, "marker": "|", "markeredgewidth": 0.7, "linewidth": 0.5}
        ax.plot(closes, levels, markersize=1.4 * size, linestyle="none", **limit)
        keys["latest start"] = Line2D([0, 1], [0, 0], linestyle="dotted", markersize=5, **limit)
    if due := [(at, y) for m, y in placed if (at := shown_limit(m.due, last)) is not None]:
        diamond: Any = {"marker": "d", "color": "k", "markerfacecolor": "w", "linestyle": "none"}
        diamond |= {"markeredgewidth": 0.5, "zorder": 2.8}
        ax.plot(*zip(*due, strict=True), markersize=0.8 * size, **diamond)
        keys["due"] = Line2D([], [], markersize=3.5, **diamond)
    for kind in _WAITS:
        waits = [_Bar(m.ready, m.start, y) for m, y in placed if m.wait and _wait_kind(m) == kind]
        keys |= _draw_waits(ax, kind, waits, inches)
    served = [_Bar(m.start, m.end, y, m.ship) for m, y in placed]
    return keys | _draw_bars(ax, "serving", served, layout.row_height, layout.colours)


def _draw_forecasts(ax: Axes, layout: Layout, size: float) -> Keys:
    """Above the middle of the row, clear of the wait. A follower is ready later than it arrives."""
    placed, lift = zip(layout.movements, layout.rows, strict=True), 0.28 * layout.row_height
    if not (errors := [(*m.forecast, y - lift) for m, y in placed if m.forecast]):
        return {}
    forecasts, arrivals, levels = zip(*errors, strict=True)
    ax.hlines(levels, forecasts, arrivals, "k", linewidth=0.4, zorder=3.1)
    keys: Keys = {}
    for name, times, fill in (("first forecast", forecasts, "w"), ("true arrival", arrivals, "k")):
        dot: Any = {"color": "k", "marker": "o", "markerfacecolor": fill, "linestyle": "none"}
        ax.plot(times, levels, markersize=0.6 * size, markeredgewidth=0.5, zorder=3.2, **dot)
        keys[name] = Line2D([], [], markersize=2.8, markeredgewidth=0.5, **dot)
    return keys


def _wait_kind(movement: MovementRow) -> str:
    """A resource goes before the tugs, where both ended the wait."""
    unexplained, tugs, resource = _WAITS
    if not movement.waited_for:
        return unexplained
    return tugs if movement.waited_for[0].resource is None else resource


def _draw_tracks(ax: Axes, layout: Layout, unit: float) -> Keys:
    height, (low, high) = layout.track_height, ax.get_xlim()
    closed: dict[str, list[_Bar]] = {"off duty": [], "closed": []}
    for track, row in zip(layout.tracks, layout.track_rows, strict=True):
        closed["closed" if track.letter else "off duty"] += [
            _Bar(max(begin, low), min(end, high), row)
            for begin, end in track.closed
            if begin < high and end > low
        ]
        if track.letter and not track.lane:
            ax.axhline(row - height / 2, color="0.6", linewidth=0.5 if track.letter == "a" else 0.2)
    keys = _draw_waits(ax, "waiting", _track_bars(layout, "waiting"), unit * height)
    keys |= _draw_bars(ax, "serving", _track_bars(layout, "serving"), height, layout.colours)
    keys |= _draw_bars(ax, "sailing", _track_bars(layout, "sailing"), height)
    for kind, bars in closed.items():
        keys |= _draw_bars(ax, kind, bars, height)
    return keys


def _track_bars(layout: Layout, activity: str) -> list[_Bar]:
    low, high = layout.limits
    return [
        _Bar(each.start, each.end, row, str(each.ship))
        for track, row in zip(layout.tracks, layout.track_rows, strict=True)
        for each in track.stretches
        if each.activity == activity and each.start < high and each.end > low
    ]


def _draw_violations(ax: Axes, layout: Layout) -> Keys:
    """An outline on the tug's bar or the resource's uses at fault, and else on the movement's."""
    low, high = layout.limits
    shown = [x for x in layout.violations if x.during[0] <= high and x.during[1] >= low]
    own = {(x.ship, x.during[0]) for x in shown if x.tug is None and x.resource is None}
    placed = zip(layout.movements, layout.rows, strict=True)
    above = [_Bar(m.start, m.end, row) for m, row in placed if (m.ship, m.start) in own]
    tracks = list(zip(layout.tracks, layout.track_rows, strict=True))
    row_of = {x.name: row for x, row in tracks if not x.letter}
    below = [_Bar(*x.during, row_of[x.tug]) for x in shown if x.tug in row_of]
    below += [
        _Bar(*x.during, row)
        for track, row in tracks
        for x in (shown if track.letter else ())
        if x.resource == track.name
        and any(
            use.ship in (x.ship, x.other) and use.start <= x.during[0] < use.end
            for use in track.stretches
        )
    ]
    keys = _draw_bars(ax, "breaks a constraint", above, layout.row_height)
    return keys | _draw_bars(ax, "breaks a constraint", below, layout.track_height)


def _draw_waits(ax: Axes, kind: str, bars: Sequence[_Bar], inches: float) -> Keys:
    if not bars:
        return {}
    (starts, ends, rows, _), (colour, points, dashes) = zip(*bars, strict=True), _WAITS[kind]
    look: Any = {"color": colour, "linestyle": dashes}
    ax.hlines(rows, starts, ends, linewidth=points * min(1, 37.5 * inches), **look)
    return {kind: Line2D([], [], linewidth=points, **look)}


def _draw_bars(
    ax: Axes, kind: str, bars: Sequence[_Bar], height: float, fills: Mapping[str, str] | None = None
) -> Keys:
    if not bars:
        return {}
    share, look = _BARS[kind]
    h = share * height / 2
    boxes = [[(a, y - h), (b, y - h), (b, y + h), (a, y + h)] for a, b, y, _ in bars]
    own: dict[str, Any] = {}
    if fills:  # the edge is thinner on thin bars, where it would hide the colour
        usual = float(np.median([bar.end - bar.start for bar in bars])) * _points_per_minute(ax)
        own = {
            "facecolor": [fills[x.ship] for x in bars],
            "linewidth": np.clip(usual / 8, 0.2, 0.4),
        }
    ax.add_collection(PolyCollection(boxes, **look | own), autolim=False)
    return {kind: Patch(**look)}


def _label(ax: Axes, layout: Layout, unit: float) -> None:
    """Name the rows and the tracks' bars, as far as there is room."""
    row_inches, track_inches = unit * layout.row_height, unit * layout.track_height
    points, served = _points(track_inches), _track_bars(layout, "serving")
    placed, (low, high) = list(zip(layout.movements, layout.rows, strict=True)), layout.limits
    labels = {m.ship: layout.numbers[m.ship] for m in layout.movements}
    scale = _label_scale(ax, layout)
    if layout.is_shared:
        ticks = [(layout.lowest / 2, "ships" if is_narrow(ax) else f"{len(placed):,} movements")]
        before = offset_copy(ax.transData, ax.get_figure(root=True), x=-2, units="points")
        for m, row in placed if row_inches >= _LEAST_ROW else ():
            if begins(m) <= high and m.end >= low:
                at = max(low, begins(m))
                _write(
                    ax,
                    at,
                    row,
                    labels[m.ship],
                    fontsize=_LEAST_POINTS,
                    ha="right",
                    transform=before,
                )
    else:
        if track_inches < _LEAST_ROW or _names_fit(ax, served, labels, points, scale):
            labels = {ship: ship for ship in labels}
        beside = _row_labels(ax, labels)
        ticks = [(row, beside[m.ship]) for m, row in placed][:: _every(row_inches)]
    if track_inches >= _LEAST_ROW:
        served = [bar._replace(start=max(bar.start, low), end=min(bar.end, high)) for bar in served]
        # A hold's movement may have no row in this period. Its name must not pass for a number.
        for ship in {x.ship for x in served} - labels.keys():
            labels[ship] = layout.numbers.get(ship, f"“{ship}”" if ship.isdigit() else ship)
        _label_bars(ax, served, labels, points, track_inches * _BARS["serving"][0], scale)
    ticks += _track_labels(ax, layout)[:: _every(track_inches)]
    _label_waits(ax, layout, row_inches)
    ax.set_yticks(
        *zip(*ticks, strict=True), fontsize=points if layout.is_shared else _points(row_inches)
    )
    ax.tick_params(axis="y", length=0)


def _track_labels(ax: Axes, layout: Layout) -> list[tuple[float, str]]:
    """A resource has one, in the middle of its lanes."""
    rows: dict[tuple[str, str, str], list[float]] = defaultdict(list)
    for track, row in zip(layout.tracks, layout.track_rows, strict=True):
        rows[track.letter, track.name, track.detail].append(row)
    return [
        (
            (own[0] + own[-1]) / 2,
            (letter and f"{letter}: ") + _short(name, 10 if is_narrow(ax) and more else 24) + more,
        )
        for (letter, name, more), own in rows.items()
    ]


def _label_waits(ax: Axes, layout: Layout, inches: float) -> None:
    """On a movement's bar, the letters of the resources that it waited for."""
    letters, (low, high) = {x.name: x.letter for x in layout.tracks if x.letter}, layout.limits
    for m, row in zip(layout.movements, layout.rows, strict=True):
        own = dict.fromkeys(letters[x.resource] for x in m.waited_for if x.resource is not None)
        if own and inches >= _LEAST_ROW:
            start, end = max(m.start, low), min(m.end, high)
            due = min(max(m.due or start, start), end)  # its mark splits the bar
            middle = (due + (start if due - start > end - due else end)) / 2
            _write(ax, middle, row, ",".join(own), fontsize=_points(inches), ha="center", zorder=4)


def _names_fit(
    ax: Axes, bars: Sequence[_Bar], numbers: Mapping[str, str], points: float, scale: float
) -> bool:
    """Whether bars carry names: each must fit its bar, but for bars that the chart's edge cuts."""
    (low, high), longest = ax.get_xlim(), max(map(len, numbers))
    fit = all(
        _width(bar.ship) * points <= (bar.end - bar.start) * scale
        for bar in bars
        if low <= bar.start and bar.end <= high
    )
    return longest <= max(map(len, numbers.values())) or (fit and longest <= _most_letters(ax))


def _row_labels(ax: Axes, labels: Mapping[str, str]) -> dict[str, str]:
    """The names, each with its bars' label unless all show that already, as "J7" shows 7."""
    shown = all(label in (ship, number_in(ship)) for ship, label in labels.items())
    return {
        ship: _short(ship, _most_letters(ax)) + ("" if shown else f"  [{label}]")
        for ship, label in labels.items()
    }


def _label_bars(
    ax: Axes,
    bars: Iterable[_Bar],
    labels: Mapping[str, str],
    points: float,
    inches: float,
    scale: float,
) -> None:
    """On a short bar the label shrinks, and then turns. `inches` is the height of a bar."""
    for start, end, row, ship in bars:
        text, room = labels[ship], (end - start) * scale
        size, turn = min(points, room / _width(text)), 0
        if size < _LEAST_POINTS:
            size, turn = _LEAST_POINTS, 90
            if room < _HEIGHT * size or _width(text) * size > 72 * inches:
                continue
        place: dict[str, Any] = {"rotation": turn, "rotation_mode": "anchor", "ha": "center"}
        _write(ax, (start + end) / 2, row, text, fontsize=size, **place)


def _write(ax: Axes, x: float, y: float, text: str, **look: Any) -> None:
    ax.text(x, y, for_plot(text), va="center_baseline", in_layout=False, **look)


def _points(inches: float) -> float:
    """The size of type for rows of this height."""
    return min(6.5, max(_LEAST_POINTS, 62 * inches))


def _every(inches: float) -> int:
    """One row in so many gets a label."""
    return int(np.ceil(_LEAST_ROW / inches))


def _short(name: str, most: int) -> str:
    return for_plot(name if len(name) <= most else f"{name[: most - 5]}…{name[-4:]}")


def _most_letters(ax: Axes) -> int:
    return 14 if is_narrow(ax) else 24


def _width(text: str) -> float:
    return max(len(text), 1) * (_DIGIT if text.isdigit() else _LETTER)


def _points_per_minute(ax: Axes) -> float:
    low, high = ax.get_xlim()
    return float(72 * ax.bbox.width / ax.figure.dpi / (high - low))


def _label_scale(ax: Axes, layout: Layout) -> float:
    """The points per minute that will be left once the rows' labels are taken off the width."""
    is_wide = layout.has_resources or any(len(m.ship) > _SHORT_NAME for m in layout.movements)
    share = (0.8 if is_narrow(ax) else 0.98) * (0.9 if is_wide else 1)
    return share * _points_per_minute(ax)


def time_axis(ax: Axes, instance: Instance, span: float, note: str) -> None:
    """Ticks in minutes or the port's clock, for `span` minutes, with `note` under the label."""
    below, ticks = f"\n{note}" if note else "", 3 if is_narrow(ax) else 7
    ax.grid(axis="x", color="0.9", linewidth=0.5)
    ax.set_axisbelow(True)
    if (epoch := instance.epoch) is None:
        ax.xaxis.set_major_locator(MaxNLocator(ticks + 2, integer=True, steps=[1, 2, 5, 10]))
        ax.ticklabel_format(axis="x", style="plain", useOffset=False)
        ax.set_xlabel(f"Time (min){below}")
        return
    step = next(
        (step for step in _CLOCK_STEPS if span <= ticks * step), 1440 * (span // (1440 * ticks) + 1)
    )
    low, high = ax.get_xlim()
    past_midnight = epoch.hour * 60 + epoch.minute
    ax.set_xticks(
        np.arange(np.ceil((low + past_midnight) / step) * step - past_midnight, high, step)
    )
    layout = "%H:%M" if instance.is_undated else "%Y-%m-%d" if step >= 1440 else "%H:%M\n%Y-%m-%d"
    ax.xaxis.set_major_formatter(
        FuncFormatter(lambda x, _: f"{epoch + timedelta(minutes=x):{layout}}")
    )
    ax.set_xlabel((f"Time ({epoch:%Z})" if epoch.tzinfo else "Time") + below)
