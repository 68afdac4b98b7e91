"""The Gantt chart: ships above, with their waits, and each tug's day below."""

from dataclasses import replace

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from experiments.exhibits.figures import gantt_axes as axes
from experiments.exhibits.figures import gantt_marks as marks
from experiments.exhibits.figures.gantt_colours import first_movements, ship_colours
from experiments.exhibits.figures.gantt_labels import (
    Bar,
    bar_labels,
    label_bars,
    label_markers,
    row_labels,
)
from experiments.exhibits.figures.gantt_rows import (
    MOST_OWN_ROWS,
    SHARED_ROW,
    begins,
    label_share,
    rows_of,
)
from experiments.exhibits.figures.gantt_window import View, Window, clock, view_of
from experiments.exhibits.figures.style import COLUMN, PAGE, axes_or_new, is_narrow
from experiments.exhibits.timetable import (
    MovementRow,
    Stretch,
    movement_rows,
    shown_as_harbour,
    tug_days,
    voyage_rows,
)
from models.contract.result import Result
from models.problem.checker import known_part, measured_violations
from models.problem.errors import InputError
from models.problem.instance import Instance
from models.problem.schedule import Schedule


def gantt_data(instance: Instance, result: Result) -> pd.DataFrame:
    """A row per ship. In a harbour, a row per bar: the movements', with no tug, then the tugs'."""
    movements = movement_rows(instance, result.schedule)
    if not shown_as_harbour(instance, result.objective):
        data = pd.DataFrame(movements).rename(columns={"ready": "arrival"})
        data["tugs"] = data["tugs"].map(" + ".join)
        return data[["ship", "length", "arrival", "start", "end", "wait", "tugs"]]
    rows: list[tuple[object, ...]] = []
    for each in movements:
        if each.wait:
            rows.append((None, "waiting", each.ready, each.start, each.ship))
        rows.append((None, "serving", each.start, each.end, each.ship))
    for tug, day in zip(instance.tugs, tug_days(instance, result.schedule), strict=True):
        rows += [(tug.id, *stretch) for stretch in day]
    return pd.DataFrame(rows, columns=["tug", *Stretch._fields])


def gantt_size(
    instance: Instance, result: Result, width: float | None = None, window: Window = None
) -> tuple[float, float]:
    result, left_out = _drawable(instance, result)
    view, width = _view(instance, result, window, width == COLUMN), width or PAGE
    if shown_as_harbour(instance, result.objective):
        movements = _movements(instance, result.schedule, view)
        above = max(rows_of(movements, False, width == COLUMN)) + 1
        height = 1.0 + 0.17 * (above + len(instance.tugs))
    else:
        height = 1.0 + 0.16 * (len(view.jobs) + len(instance.tugs))
    return width, min(axes.MOST_HEIGHT, height + 0.3 if view.limits or left_out else height)


def gantt_caption(instance: Instance, result: Result, width: float | None) -> str:
    """How to read the chart, and what it leaves out when it chooses for itself."""
    view = _view(instance, result, None, width == COLUMN)
    key = "Tugs show their horsepower, and their share of time at work."
    if first_movements(instance):
        key += " A ship's movements share a colour."
    if shown_as_harbour(instance, result.objective) and len(view.jobs) > MOST_OWN_ROWS:
        key += " Movements are numbered in order of their ready times."
    if view.limits is None:
        return key
    first, last = (clock(instance, minute) for minute in view.limits)
    return (
        f"{key} Only the busiest period is drawn, from {first} to {last}, with "
        f"{_share(instance, result, view)}. The tugs' shares are of the whole schedule."
    )


def plot_gantt(
    instance: Instance, result: Result, ax: Axes | None = None, window: Window = None
) -> Axes:
    """A row per ship (arrival, wait, service), then a row per tug with its utilisation.

    In a harbour it also shows windows and shifts, and the tugs' sailing and waiting.
    `window` is "whole", "busiest", or two limits in minutes or the port's clock. By default it is
    the whole where that is legible, and otherwise the busiest period. A job that breaks a rule is
    drawn as it is given, with a red outline.
    """
    result, left_out = _drawable(instance, result)
    ax = axes_or_new(ax)
    view = _view(instance, result, window, is_narrow(ax))
    gap = "\n" if is_narrow(ax) else " "
    note = f"{view.title}:{gap}{_share(instance, result, view)}" if view.limits else ""
    plain = not shown_as_harbour(instance, result.objective)
    _draw(instance, result.schedule, view, "\n".join(filter(None, (note, left_out))), plain, ax)
    return ax


def _drawable(instance: Instance, result: Result) -> tuple[Result, str]:
    """What has a row in the chart, and a note of all that has none."""
    if not result.schedule:
        raise InputError("the result has no schedule to draw")
    if not (known := known_part(instance, result.schedule)):
        raise InputError("there is nothing to draw: no ship of the schedule is in the instance")
    named = {tug for job in result.schedule for tug in job.tugs}
    counts = {
        "ships never served": len(instance.ships) - len({job.ship for job in known}),
        "unknown ships": len(result.schedule) - len(known),
        "unknown tugs": len(named - {tug.id for tug in instance.tugs}),
    }
    absent = ", ".join(f"{what} ({count:,})" for what, count in counts.items() if count)
    return replace(result, schedule=known), absent and f"Not drawn: {absent}"


def _view(instance: Instance, result: Result, window: Window, narrow: bool) -> View:
    harbour = shown_as_harbour(instance, result.objective)
    return view_of(instance, result.schedule, window, narrow, harbour)


def _share(instance: Instance, result: Result, view: View) -> str:
    members = "movements" if shown_as_harbour(instance, result.objective) else "ships"
    return f"{len(view.jobs):,} of {len(result.schedule):,} {members}"


def _draw(
    instance: Instance, schedule: Schedule, view: View, note: str, plain: bool, ax: Axes
) -> None:
    movements, days = _movements(instance, schedule, view), tug_days(instance, schedule)
    names = [each.ship for each in movements]
    colours = ship_colours(names, view.jobs, first_movements(instance))
    rows = rows_of(movements, plain, is_narrow(ax))
    shared = not plain and len(movements) > MOST_OWN_ROWS
    # With many rows above, those are the ones that shrink: the tugs keep a quarter, or a third.
    if plain:
        pitch = max(1.0, len(rows) / (3 * len(days))) if len(rows) > 80 else 1.0
        top, divide = len(rows) + pitch, len(rows) - 0.5 + pitch / 2
        days = [[each for each in day if each.activity == "serving"] for day in days]
    else:
        pitch = max(1.0, max(rows) / (2 * len(days))) if shared else 1.0
        top, divide = max(rows) + 2 * pitch, max(rows) + pitch
    tug_rows = [top + pitch * i for i in range(len(days))]
    bottom = tug_rows[-1] + 0.6 * pitch
    inches = axes.inches_per_row(ax, bottom if plain else bottom + pitch)
    times = [at for m in movements for at in (m.ready, m.start, m.end)]
    times += [at for day in days for each in day for at in (each.start, each.end)]
    first: float = min(times)
    last: float = max(*times, first + 1)
    if view.limits:
        first, last = view.limits
        days = [[each for each in day if each.start < last and each.end > first] for day in days]
    margin = 0 if view.limits and not plain else (last - first) / 80
    before = (last - first) * label_share(is_narrow(ax)) if shared else margin
    ax.set(xlim=(first - before, last + margin), ylim=(bottom, -0.8 * pitch))
    ax.axhline(divide, color="0.6", linewidth=0.5)

    height = SHARED_ROW if shared else 1.0
    above, below = (0.95, 1.05 * pitch) if plain else (height, pitch)
    marker = min(4, (40 if plain else 35) * inches * height)
    keys = marks.draw_movements(ax, movements, rows, above, inches * height, marker, colours)
    keys |= marks.draw_tugs(ax, days, tug_rows, below, inches * pitch, colours)
    keys |= marks.bars(
        ax, "off shift", marks.off_shift(instance.tugs, tug_rows, *ax.get_xlim()), pitch
    )

    points = axes.label_points(inches)
    served = [
        Bar(stretch.start, stretch.end, row, str(stretch.ship))
        for day, row in zip(days, tug_rows, strict=True)
        for stretch in day
        if stretch.activity == "serving"
    ]
    labels = {name: name for name in names}
    if inches * pitch >= axes.LEAST_ROW and not shared:
        labels = bar_labels(ax, served, {x: k for k, x in enumerate(names, start=1)}, points)
        label_bars(ax, served, labels, points, inches * below * marks.BARS["serving"][0])
    elif shared and inches * height >= axes.LEAST_ROW:
        # With no names beside them, the numbers are the places in the schedule's table.
        listed = enumerate(movement_rows(instance, schedule), start=1)
        labels = {each.ship: str(number) for number, each in listed}
        label_bars(ax, served, labels, axes.LEAST_POINTS, inches * below * marks.BARS["serving"][0])
        placed = zip(movements, rows, strict=True)
        label_markers(ax, [(begins(each), row, labels[each.ship]) for each, row in placed])
    beside = row_labels(ax, labels)
    ticks = [
        (row, beside[name])
        for row, name in zip(rows, names, strict=True)
        if not plain or inches * (top - row) >= axes.LEAST_ROW
    ][:: axes.every(inches)]
    if shared:
        ticks = [(max(rows) / 2, f"{len(rows):,} movements")]
    ticks += [
        (row, axes.tug_label(ax, each.tug, each.horsepower, each.utilisation))
        for row, each in zip(tug_rows, voyage_rows(instance, schedule), strict=True)
    ][:: axes.every(inches * pitch)]
    ax.set_yticks(*zip(*ticks, strict=True), fontsize=points)
    ax.tick_params(axis="y", length=0)
    if plain:
        ax.collections[-1].set_linewidth(axes.edge_width(ax, [m.end - m.start for m in movements]))
        arrival = Line2D([], [], color="k", marker=">", markersize=3, linestyle="none")
        keys = {"arrival": arrival, "waiting": marks.wait_key(), "service": keys["serving"]}
    row_of = {tug.id: row for tug, row in zip(instance.tugs, tug_rows, strict=True)}
    breaks = measured_violations(instance, schedule)
    keys |= marks.draw_breaks(ax, breaks, zip(movements, rows, strict=True), row_of, (above, below))
    axes.time_axis(ax, instance, last - first, note)
    axes.legend_above(ax, keys)


def _movements(instance: Instance, schedule: Schedule, view: View) -> list[MovementRow]:
    shown = {job.ship for job in view.jobs}
    return [each for each in movement_rows(instance, schedule) if each.ship in shown]
