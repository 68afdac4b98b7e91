"""The Gantt chart: ships above, with their arrivals and waits, and tugs below."""

from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from experiments.report.escaping import for_plot
from experiments.report.figures.style import PAGE, SMALL, axes_or_new
from experiments.report.timetable import ship_rows, tug_rows
from models.contract.result import Result
from models.problem.errors import InputError
from models.problem.instance import Instance

_FILL, _EDGE, _WAIT = "#BFE0F5", "#0072B2", "#D55E00"
_ROW = 0.085  # inches that a row needs for its label
_MOST_HEIGHT = 9.2
_CLOCK_STEPS = (5, 10, 15, 30, 60, 120, 180, 360, 720, 1440)


def gantt_data(instance: Instance, result: Result) -> pd.DataFrame:
    data = pd.DataFrame(ship_rows(instance, result.schedule))
    return data.assign(tugs=data["tugs"].map(" + ".join))


def gantt_size(instance: Instance) -> tuple[float, float]:
    return PAGE, min(_MOST_HEIGHT, 1.0 + 0.16 * (len(instance.ships) + len(instance.tugs)))


def plot_gantt(instance: Instance, result: Result, ax: Axes | None = None) -> Axes:
    """A row per ship (arrival, wait, service), then a row per tug with its utilisation."""
    if not result.schedule:
        raise InputError("the result has no schedule to draw")
    ax = axes_or_new(ax)
    ships, tugs = ship_rows(instance, result.schedule), tug_rows(instance, result.schedule)
    # With many ships, theirs are the rows that shrink: the tugs keep at least a quarter.
    pitch = max(1.0, len(ships) / (3 * len(tugs)) if len(ships) > 80 else 1.0)
    tug_row = {tug.tug: len(ships) + pitch * (i + 1) for i, tug in enumerate(tugs)}
    bottom = len(ships) + pitch * (len(tugs) + 0.6)
    inches = (ax.get_position().height * ax.figure.bbox.height / ax.figure.dpi * 1.15) / bottom
    arrivals, starts = [ship.arrival for ship in ships], [ship.start for ship in ships]
    bars = [(ship.start, ship.end, float(row), 0.38, "") for row, ship in enumerate(ships)]
    bars += [(s.start, s.end, tug_row[tug], 0.42 * pitch, s.ship) for s in ships for tug in s.tugs]
    boxes = [[(a, y - h), (b, y - h), (b, y + h), (a, y + h)] for a, b, y, h, _ in bars]
    ax.add_collection(PolyCollection(boxes, facecolors=_FILL, edgecolors=_EDGE, linewidths=0.4))
    ax.hlines(range(len(ships)), arrivals, starts, color=_WAIT, linewidth=min(0.8, 30 * inches))
    ax.plot(arrivals, range(len(ships)), "k>", markersize=min(4, 40 * inches), markeredgewidth=0)
    ax.axhline(len(ships) - 0.5 + pitch * 0.5, color="0.6", linewidth=0.5)
    first, last = min(arrivals), max(ship.end for ship in ships)
    ax.set(
        xlim=(first - (last - first) / 80, last + (last - first) / 80), ylim=(bottom, -0.8 * pitch)
    )
    points = min(6.5, max(5.0, 62 * inches))
    if inches * pitch >= 0.9 * _ROW:
        _name_bars(ax, bars[len(ships) :], last - first, points)
    ticks = [(float(row), _short(ship.ship)) for row, ship in enumerate(ships)][:: _every(inches)]
    tug_ticks = [
        (tug_row[t.tug], f"{_short(t.tug)} ({t.horsepower}) {t.utilisation:.0%}") for t in tugs
    ]
    ticks = [tick for tick in ticks if inches * (tug_ticks[0][0] - tick[0]) >= 0.9 * _ROW]
    ax.set_yticks(*zip(*ticks, *tug_ticks[:: _every(inches * pitch)], strict=True), fontsize=points)
    ax.tick_params(axis="y", length=0)
    _time_axis(ax, instance, last - first)
    keys = [
        Line2D([], [], color="k", marker=">", markersize=3, linestyle="none"),
        Line2D([], [], color=_WAIT, linewidth=0.8),
        Patch(facecolor=_FILL, edgecolor=_EDGE, linewidth=0.4),
    ]
    place: Any = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0}
    ax.legend(
        keys, ["arrival", "waiting", "service"], ncols=3, frameon=False, fontsize=SMALL, **place
    )
    return ax


def _every(inches: float) -> int:
    return int(np.ceil(0.9 * _ROW / inches))


def _short(name: str) -> str:
    return for_plot(name if len(name) <= 24 else f"{name[:19]}…{name[-4:]}")


def _name_bars(
    ax: Axes, bars: list[tuple[int, int, float, float, str]], span: int, points: float
) -> None:
    letters_per_minute = 0.9 * ax.bbox.width / ax.figure.dpi * 72 / (0.68 * points) / span
    for start, end, row, _, name in bars:
        if len(name) <= (end - start) * letters_per_minute:
            middle = (start + end) / 2
            ax.text(
                middle,
                row,
                for_plot(name),
                ha="center",
                va="center_baseline",
                fontsize=points,
                in_layout=False,
            )


def _time_axis(ax: Axes, instance: Instance, span: int) -> None:
    ax.grid(axis="x", color="0.9", linewidth=0.5)
    ax.set_axisbelow(True)
    if (epoch := instance.epoch) is None:
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        ax.set_xlabel("Time (min)")
        return
    step = next((step for step in _CLOCK_STEPS if span <= 7 * step), 1440 * (span // 10080 + 1))
    low, high = ax.get_xlim()
    past_midnight = epoch.hour * 60 + epoch.minute
    ax.set_xticks(
        np.arange(np.ceil((low + past_midnight) / step) * step - past_midnight, high, step)
    )
    layout = "%H:%M" if instance.is_undated else "%Y-%m-%d" if step >= 1440 else "%H:%M\n%Y-%m-%d"
    ax.xaxis.set_major_formatter(
        FuncFormatter(lambda x, _: f"{epoch + timedelta(minutes=x):{layout}}")
    )
    ax.set_xlabel(f"Time ({epoch:%Z})" if epoch.tzinfo else "Time")
