"""The Gantt chart: ships above, with their arrivals and waits, and tugs below."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from experiments.report.figures import gantt_axes as axes
from experiments.report.figures.gantt_axes import EDGE, FILL, LEAST_ROW, WAIT
from experiments.report.figures.harbour_gantt import harbour_data, harbour_size, plot_harbour
from experiments.report.figures.style import PAGE, axes_or_new
from experiments.report.harbour_timetable import shown_as_harbour
from experiments.report.timetable import ship_rows, tug_rows
from models.contract.result import Result
from models.problem.errors import InputError
from models.problem.instance import Instance


def gantt_data(instance: Instance, result: Result) -> pd.DataFrame:
    if shown_as_harbour(instance, result.objective):
        return harbour_data(instance, result.schedule)
    data = pd.DataFrame(ship_rows(instance, result.schedule))
    return data.assign(tugs=data["tugs"].map(" + ".join))


def gantt_size(instance: Instance, result: Result) -> tuple[float, float]:
    if shown_as_harbour(instance, result.objective):
        return harbour_size(instance, result.schedule)
    return PAGE, min(axes.MOST_HEIGHT, 1.0 + 0.16 * (len(instance.ships) + len(instance.tugs)))


def plot_gantt(instance: Instance, result: Result, ax: Axes | None = None) -> Axes:
    """A row per ship (arrival, wait, service), then a row per tug with its utilisation.

    In a harbour it also shows windows and shifts, and the tugs' sailing and waiting.
    """
    if not result.schedule:
        raise InputError("the result has no schedule to draw")
    ax = axes_or_new(ax)
    if shown_as_harbour(instance, result.objective):
        plot_harbour(instance, result.schedule, ax)
        return ax
    ships, tugs = ship_rows(instance, result.schedule), tug_rows(instance, result.schedule)
    # With many ships, theirs are the rows that shrink: the tugs keep at least a quarter.
    pitch = max(1.0, len(ships) / (3 * len(tugs)) if len(ships) > 80 else 1.0)
    tug_row = {tug.tug: len(ships) + pitch * (i + 1) for i, tug in enumerate(tugs)}
    bottom = len(ships) + pitch * (len(tugs) + 0.6)
    inches = axes.inches_per_row(ax, bottom)
    arrivals, starts = [ship.arrival for ship in ships], [ship.start for ship in ships]
    bars = [(ship.start, ship.end, float(row), 0.38, "") for row, ship in enumerate(ships)]
    bars += [(s.start, s.end, tug_row[tug], 0.42 * pitch, s.ship) for s in ships for tug in s.tugs]
    boxes = [[(a, y - h), (b, y - h), (b, y + h), (a, y + h)] for a, b, y, h, _ in bars]
    ax.add_collection(PolyCollection(boxes, facecolors=FILL, edgecolors=EDGE, linewidths=0.4))
    ax.hlines(range(len(ships)), arrivals, starts, color=WAIT, linewidth=min(0.8, 30 * inches))
    ax.plot(arrivals, range(len(ships)), "k>", markersize=min(4, 40 * inches), markeredgewidth=0)
    ax.axhline(len(ships) - 0.5 + pitch * 0.5, color="0.6", linewidth=0.5)
    first, last = min(arrivals), max(ship.end for ship in ships)
    ax.set(
        xlim=(first - (last - first) / 80, last + (last - first) / 80), ylim=(bottom, -0.8 * pitch)
    )
    points = axes.label_points(inches)
    if inches * pitch >= LEAST_ROW:
        served = [(a, b, y, name) for a, b, y, _, name in bars[len(ships) :]]
        axes.name_bars(ax, served, last - first, points)
    every, every_tug = axes.every(inches), axes.every(inches * pitch)
    ticks = [(float(row), axes.short(ship.ship)) for row, ship in enumerate(ships)][::every]
    tug_ticks = [(tug_row[t.tug], axes.tug_label(t.tug, t.horsepower, t.utilisation)) for t in tugs]
    ticks = [tick for tick in ticks if inches * (tug_ticks[0][0] - tick[0]) >= LEAST_ROW]
    ax.set_yticks(*zip(*ticks, *tug_ticks[::every_tug], strict=True), fontsize=points)
    ax.tick_params(axis="y", length=0)
    axes.time_axis(ax, instance, last - first)
    keys = {
        "arrival": Line2D([], [], color="k", marker=">", markersize=3, linestyle="none"),
        "waiting": Line2D([], [], color=WAIT, linewidth=0.8),
        "service": Patch(facecolor=FILL, edgecolor=EDGE, linewidth=0.4),
    }
    axes.legend_above(ax, keys)
    return ax
