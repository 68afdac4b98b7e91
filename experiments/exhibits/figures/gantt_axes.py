"""Around a Gantt chart's bars: the legend, the rows' sizes, and the port's clock."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from experiments.exhibits.escaping import for_plot
from experiments.exhibits.figures.style import SMALL, is_narrow
from models.problem.instance import Instance

FILL, EDGE, WAIT = "#99DDFF", "0.15", "#D55E00"
LEAST_ROW = 0.9 * 0.085  # inches that a row needs for its label
LEAST_POINTS = 5.0
MOST_HEIGHT = 9.2
_CLOCK_STEPS = (5, 10, 15, 30, 60, 120, 180, 360, 720, 1440)


def inches_per_row(ax: Axes, rows: float) -> float:
    return (ax.get_position().height * ax.figure.bbox.height / ax.figure.dpi * 1.15) / rows


def label_points(inches: float) -> float:
    return min(6.5, max(LEAST_POINTS, 62 * inches))


def tug_label(ax: Axes, tug: str, horsepower: int, utilisation: float) -> str:
    return f"{short(tug, 10 if is_narrow(ax) else 24)} ({horsepower}) {utilisation:.0%}"


def legend_above(ax: Axes, keys: Mapping[str, Artist]) -> None:
    place: Any = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0}
    place |= {"columnspacing": 1.0, "handlelength": 1.5} if len(keys) > 4 else {}
    place |= {"loc": "lower right", "bbox_to_anchor": (1, 1)} if is_narrow(ax) else {}
    columns = 3 if is_narrow(ax) else len(keys)
    ax.legend(keys.values(), keys, ncols=columns, frameon=False, fontsize=SMALL, **place)


def every(inches: float) -> int:
    return int(np.ceil(LEAST_ROW / inches))


def short(name: str, most: int) -> str:
    return for_plot(name if len(name) <= most else f"{name[: most - 5]}…{name[-4:]}")


def edge_width(ax: Axes, durations: Sequence[float]) -> float:
    """Thinner on thin bars, where it would hide the colour."""
    low, high = ax.get_xlim()
    points = float(np.median(durations)) / (high - low) * ax.bbox.width / ax.figure.dpi * 72
    return float(np.clip(points / 8, 0.2, 0.4))


def time_axis(ax: Axes, instance: Instance, span: float, note: str) -> None:
    """`note` goes under the axis's label, and says what part of the schedule is drawn."""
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
