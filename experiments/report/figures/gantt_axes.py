"""What both Gantt charts share: colours, labels that fit, and the port's clock."""

from collections.abc import Iterable, Mapping
from datetime import timedelta
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from experiments.report.escaping import for_plot
from experiments.report.figures.style import SMALL
from models.problem.instance import Instance

FILL, EDGE, WAIT = "#BFE0F5", "#0072B2", "#D55E00"
LEAST_ROW = 0.9 * 0.085  # inches that a row needs for its label
MOST_HEIGHT = 9.2
_CLOCK_STEPS = (5, 10, 15, 30, 60, 120, 180, 360, 720, 1440)


def inches_per_row(ax: Axes, rows: float) -> float:
    return (ax.get_position().height * ax.figure.bbox.height / ax.figure.dpi * 1.15) / rows


def label_points(inches: float) -> float:
    return min(6.5, max(5.0, 62 * inches))


def tug_label(tug: str, horsepower: int, utilisation: float) -> str:
    return f"{short(tug)} ({horsepower}) {utilisation:.0%}"


def legend_above(ax: Axes, keys: Mapping[str, Artist]) -> None:
    place: Any = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0}
    place |= {"columnspacing": 1.0, "handlelength": 1.5} if len(keys) > 4 else {}
    ax.legend(keys.values(), keys, ncols=len(keys), frameon=False, fontsize=SMALL, **place)


def every(inches: float) -> int:
    return int(np.ceil(LEAST_ROW / inches))


def short(name: str) -> str:
    return for_plot(name if len(name) <= 24 else f"{name[:19]}…{name[-4:]}")


def name_bars(
    ax: Axes, bars: Iterable[tuple[int, int, float, str]], span: int, points: float
) -> None:
    letters_per_minute = 0.9 * ax.bbox.width / ax.figure.dpi * 72 / (0.68 * points) / span
    for start, end, row, name in bars:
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


def time_axis(ax: Axes, instance: Instance, span: int) -> None:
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
