"""The Gantt chart: ships above, with their arrivals and waits, and tugs below."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from experiments.exhibits.figures import gantt_axes as axes
from experiments.exhibits.figures.gantt_axes import EDGE, FILL, LEAST_ROW, WAIT
from experiments.exhibits.figures.gantt_colours import ship_colours
from experiments.exhibits.figures.gantt_window import View, Window, clock, view_of
from experiments.exhibits.figures.harbour_gantt import harbour_data, harbour_height, plot_harbour
from experiments.exhibits.figures.style import COLUMN, PAGE, axes_or_new, is_narrow
from experiments.exhibits.harbour_timetable import shown_as_harbour
from experiments.exhibits.timetable import ship_rows, tug_rows
from models.contract.result import Result
from models.problem.errors import InputError
from models.problem.instance import Instance
from models.problem.schedule import Schedule


def gantt_data(instance: Instance, result: Result) -> pd.DataFrame:
    if shown_as_harbour(instance, result.objective):
        return harbour_data(instance, result.schedule)
    data = pd.DataFrame(ship_rows(instance, result.schedule))
    return data.assign(tugs=data["tugs"].map(" + ".join))


def gantt_size(
    instance: Instance, result: Result, width: float | None = None, window: Window = None
) -> tuple[float, float]:
    view, width = _view(instance, result, window, width == COLUMN), width or PAGE
    if shown_as_harbour(instance, result.objective):
        height = harbour_height(instance, result.schedule, view)
    else:
        height = 1.0 + 0.16 * (len(view.jobs) + len(instance.tugs))
    return width, min(axes.MOST_HEIGHT, height + 0.3 * bool(view.limits))


def window_caption(instance: Instance, result: Result, width: float | None) -> str:
    """What the chart leaves out when it chooses for itself, if anything."""
    view = _view(instance, result, None, width == COLUMN)
    if view.limits is None:
        return ""
    first, last = (clock(instance, minute) for minute in view.limits)
    return (
        f" Only the busiest period is drawn, from {first} to {last}, with "
        f"{_share(instance, result, view)}. The tugs' shares are of the whole schedule."
    )


def plot_gantt(
    instance: Instance, result: Result, ax: Axes | None = None, window: Window = None
) -> Axes:
    """A row per ship (arrival, wait, service), then a row per tug with its utilisation.

    In a harbour it also shows windows and shifts, and the tugs' sailing and waiting.
    `window` is "whole", "busiest", or two limits in minutes or the port's clock. By default it is
    the whole where that is legible, and otherwise the busiest period.
    """
    if not result.schedule:
        raise InputError("the result has no schedule to draw")
    ax = axes_or_new(ax)
    view = _view(instance, result, window, is_narrow(ax))
    gap = "\n" if is_narrow(ax) else " "
    note = f"{view.title}:{gap}{_share(instance, result, view)}" if view.limits else ""
    draw = plot_harbour if shown_as_harbour(instance, result.objective) else _plot_ships
    draw(instance, result.schedule, view, note, ax)
    return ax


def _view(instance: Instance, result: Result, window: Window, narrow: bool) -> View:
    harbour = shown_as_harbour(instance, result.objective)
    return view_of(instance, result.schedule, window, narrow, harbour)


def _share(instance: Instance, result: Result, view: View) -> str:
    members = "movements" if shown_as_harbour(instance, result.objective) else "ships"
    return f"{len(view.jobs):,} of {len(result.schedule):,} {members}"


def _plot_ships(instance: Instance, schedule: Schedule, view: View, note: str, ax: Axes) -> None:
    shown, tugs = {job.ship for job in view.jobs}, tug_rows(instance, schedule)
    ships = [ship for ship in ship_rows(instance, schedule) if ship.ship in shown]
    names = [ship.ship for ship in ships]
    colours = ship_colours(names, view.jobs)
    # With many ships, theirs are the rows that shrink: the tugs keep at least a quarter.
    pitch = max(1.0, len(ships) / (3 * len(tugs)) if len(ships) > 80 else 1.0)
    tug_row = {tug.tug: len(ships) + pitch * (i + 1) for i, tug in enumerate(tugs)}
    bottom = len(ships) + pitch * (len(tugs) + 0.6)
    inches = axes.inches_per_row(ax, bottom)
    arrivals, starts = [ship.arrival for ship in ships], [ship.start for ship in ships]
    bars = [(ship.start, ship.end, float(row), 0.38, ship.ship) for row, ship in enumerate(ships)]
    bars += [(s.start, s.end, tug_row[tug], 0.42 * pitch, s.ship) for s in ships for tug in s.tugs]
    boxes = [[(a, y - h), (b, y - h), (b, y + h), (a, y + h)] for a, b, y, h, _ in bars]
    ax.hlines(range(len(ships)), arrivals, starts, color=WAIT, linewidth=min(0.8, 30 * inches))
    ax.plot(arrivals, range(len(ships)), "k>", markersize=min(4, 40 * inches), markeredgewidth=0)
    ax.axhline(len(ships) - 0.5 + pitch * 0.5, color="0.6", linewidth=0.5)
    first, last = view.limits or (min(arrivals), max(ship.end for ship in ships))
    ax.set(
        xlim=(first - (last - first) / 80, last + (last - first) / 80), ylim=(bottom, -0.8 * pitch)
    )
    fills = [colours[name] for *_, name in bars]
    edge = axes.edge_width(ax, [ship.end - ship.start for ship in ships])
    ax.add_collection(
        PolyCollection(
            boxes,
            facecolors=fills,
            edgecolors=EDGE,
            linewidths=edge,
        )
    )
    points = axes.label_points(inches)
    numbers = axes.row_numbers(names) if axes.every(inches) == 1 else {}
    if inches * pitch >= LEAST_ROW:
        served = [(a, b, y, name) for a, b, y, _, name in bars[len(ships) :]]
        axes.name_bars(ax, served, points, numbers)
    every, every_tug = axes.every(inches), axes.every(inches * pitch)
    ticks = [(float(row), axes.ship_label(ax, name, numbers)) for row, name in enumerate(names)][
        ::every
    ]
    tug_ticks = [
        (tug_row[t.tug], axes.tug_label(ax, t.tug, t.horsepower, t.utilisation)) for t in tugs
    ]
    ticks = [tick for tick in ticks if inches * (tug_ticks[0][0] - tick[0]) >= LEAST_ROW]
    ax.set_yticks(*zip(*ticks, *tug_ticks[::every_tug], strict=True), fontsize=points)
    ax.tick_params(axis="y", length=0)
    axes.time_axis(ax, instance, last - first, note)
    keys = {
        "arrival": Line2D([], [], color="k", marker=">", markersize=3, linestyle="none"),
        "waiting": Line2D([], [], color=WAIT, linewidth=0.8),
        "service": Patch(facecolor=FILL, edgecolor=EDGE, linewidth=0.4),
    }
    axes.legend_above(ax, keys)
