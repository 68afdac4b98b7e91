"""Two schedules of one instance, one above the other, with the same rows, colours and time axis."""

from collections.abc import Mapping
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox, TransformedBbox

from experiments.exhibits.escaping import for_plot
from experiments.exhibits.figures import gantt_axes as axes
from experiments.exhibits.figures import gantt_marks as marks
from experiments.exhibits.figures import style
from experiments.exhibits.figures.gantt_colours import first_movements, ship_colours
from experiments.exhibits.figures.gantt_labels import Bar, label_bars, label_markers
from experiments.exhibits.figures.gantt_rows import SHARED_ROW, begins, label_share, shared_rows
from experiments.exhibits.figures.gantt_window import Window, view_of
from experiments.exhibits.timetable import movement_numbers, movement_rows, tug_days
from models.problem.checker import measured_violations
from models.problem.instance import Instance
from models.problem.schedule import Schedule

_ROW, _FRAME = 0.17, 1.2  # inches: of a tug's row, and of the legend, titles and time axis
_MOST_WITH_IDLE = 12  # tugs


class _Layout(NamedTuple):
    """What the charts share. `rows` has the movements that are drawn, and `tug_rows` the tugs."""

    limits: tuple[float, float]
    is_cut: bool
    room: float  # minutes for a number
    rows: dict[str, float]
    tug_rows: dict[str, float]
    pitch: float
    labels: dict[str, str]
    colours: dict[str, str]
    note: str

    @property
    def top(self) -> float:
        return -SHARED_ROW

    @property
    def bottom(self) -> float:
        return max(self.tug_rows.values(), default=max(self.rows.values())) + 0.6 * self.pitch


def pair_figure(
    instance: Instance,
    titled: Mapping[str, Schedule],
    width: float = style.PAGE,
    window: Window = None,
) -> Figure:
    """A chart under each title. Each schedule serves every ship once, and may break other rules.

    The first decides the busiest period.
    """
    layout = _layout(instance, list(titled.values()), window, width < style.PAGE)
    wanted = len(titled) * _ROW * (layout.bottom - layout.top) / layout.pitch
    frame = _FRAME + 0.15 * len(layout.note.splitlines())
    height = min(axes.MOST_HEIGHT, frame + wanted)

    def draw(whole: Axes) -> None:
        figure, keys = whole.figure, marks.Keys()
        whole.remove()
        charts = figure.subplots(len(titled), sharex=True, squeeze=False)[:, 0]
        inches = (height - frame) / len(titled) / (layout.bottom - layout.top)
        for ax, (title, schedule) in zip(charts, titled.items(), strict=True):
            keys |= _draw(ax, instance, schedule, layout, inches)
            ax.set_title(for_plot(title), loc="left", pad=3, fontsize=style.SMALL + 0.5)
            axes.time_axis(ax, instance, layout.limits[1] - layout.limits[0], layout.note)
            ax.label_outer()
        figure.legend(
            keys.values(),
            keys,
            loc="outside upper center",
            ncols=len(keys) if width == style.PAGE else min(4, len(keys)),
            frameon=False,
            fontsize=style.SMALL - (width < style.PAGE),
            columnspacing=1,
            handlelength=1.5,
        )

    return style.drawn(draw, (width, height))


def _layout(instance: Instance, schedules: list[Schedule], window: Window, narrow: bool) -> _Layout:
    view = view_of(instance, schedules[0], window, narrow, True)
    spans: dict[str, tuple[float, float]] = {}
    for each in (row for schedule in schedules for row in movement_rows(instance, schedule)):
        begin, end = spans.get(each.ship, (each.ready, each.ready))
        spans[each.ship] = min(begin, begins(each)), max(end, each.end)
    work = [
        (tug.id, stretch)
        for schedule in schedules
        for tug, day in zip(instance.tugs, tug_days(instance, schedule), strict=True)
        for stretch in day
    ]
    times = [at for span in spans.values() for at in span]
    times += [at for _, stretch in work for at in (stretch.start, stretch.end)]
    low, high = view.limits or (min(times), max(times))
    # A ship that only waits within the limits is drawn too: its wait is what the reader compares.
    spans = {ship: (max(a, low), b) for ship, (a, b) in spans.items() if a < high and b >= low}
    room = (high - low) * label_share(narrow)
    rows = dict(zip(spans, shared_rows(list(spans.values()), room), strict=True))
    busy = {tug for tug, stretch in work if stretch.start < high and stretch.end > low}
    on_shift = {
        tug.id
        for tug in instance.tugs
        if (tug.available_from or 0) < high and (tug.available_until or high) > low
    }
    shown = busy | on_shift if len(on_shift) <= _MOST_WITH_IDLE else busy
    tugs = [tug.id for tug in instance.tugs if tug.id in shown]
    pitch = max(1.0, max(rows.values()) / (2 * max(1, len(tugs))))
    tug_rows = {tug: max(rows.values()) + pitch * (k + 1.3) for k, tug in enumerate(tugs)}
    notes = []
    if view.limits:
        notes.append(f"{view.title}: {len(rows):,} of {len(instance.ships):,} movements")
        notes.append("The values are of the whole schedules")
    if idle := len(instance.tugs) - len(tugs):
        notes.append(f"Not drawn: tugs idle or off shift ({idle})")
    labels = {ship: str(number) for ship, number in movement_numbers(instance).items()}
    jobs = tuple(job for job in schedules[0] if job.ship in rows)
    colours = ship_colours(list(rows), jobs, first_movements(instance))
    note = "\n".join(notes)
    return _Layout(
        (low, high), bool(view.limits), room, rows, tug_rows, pitch, labels, colours, note
    )


def _draw(
    ax: Axes, instance: Instance, schedule: Schedule, layout: _Layout, inches: float
) -> marks.Keys:
    (low, high), pitch, colours = layout.limits, layout.pitch, layout.colours
    ax.set(xlim=(low - layout.room, high), ylim=(layout.bottom, layout.top))
    lowest = max(layout.rows.values())
    ax.axhline(lowest + 0.6 * pitch, color="0.6", linewidth=0.5)
    movements = [each for each in movement_rows(instance, schedule) if each.ship in layout.rows]
    rows, lane = [layout.rows[each.ship] for each in movements], inches * SHARED_ROW
    days = [
        [each for each in day if each.start < high and each.end > low]
        for tug, day in zip(instance.tugs, tug_days(instance, schedule), strict=True)
        if tug.id in layout.tug_rows
    ]
    tugs = [tug for tug in instance.tugs if tug.id in layout.tug_rows]
    tug_rows, placed = list(layout.tug_rows.values()), list(zip(movements, rows, strict=True))

    size = min(4, 35 * lane)
    keys = marks.draw_movements(ax, movements, rows, SHARED_ROW, lane, size, colours, windows=False)
    keys |= marks.draw_tugs(ax, days, tug_rows, pitch, inches * pitch, colours)
    keys |= marks.bars(ax, "off shift", marks.off_shift(tugs, tug_rows, *ax.get_xlim()), pitch)
    breaks = [
        b
        for b in measured_violations(instance, schedule)
        if b.during[0] < high and b.during[1] > low
    ]
    keys |= marks.draw_breaks(ax, breaks, placed, layout.tug_rows, (SHARED_ROW, pitch))

    if layout.is_cut:  # which keeps the margin clear for the numbers
        shown = TransformedBbox(Bbox([(low, 0), (high, 1)]), ax.get_xaxis_transform())
        for mark in (*ax.collections, *ax.lines[1:]):
            mark.set_clip_box(shown)

    if lane >= axes.LEAST_ROW:
        seen = [(m, row) for m, row in placed if begins(m) < high and m.end > low]
        label_markers(ax, [(max(low, begins(m)), row, layout.labels[m.ship]) for m, row in seen])
    if inches * pitch >= axes.LEAST_ROW:
        served = [
            Bar(max(low, each.start), each.end, row, str(each.ship))
            for day, row in zip(days, tug_rows, strict=True)
            for each in day
            if each.activity == "serving"
        ]
        height = inches * pitch * marks.BARS["serving"][0]
        labels = {ship: layout.labels[ship] for ship in layout.rows}
        label_bars(ax, served, labels, axes.LEAST_POINTS + 1, height)
    names = [axes.short(tug.id, 16 if style.is_narrow(ax) else 24) for tug in tugs]
    ticks = [
        (lowest / 2, "ships"),
        *list(zip(tug_rows, names, strict=True))[:: axes.every(inches * pitch)],
    ]
    ax.set_yticks(*zip(*ticks, strict=True), fontsize=axes.label_points(inches * pitch))
    ax.tick_params(axis="y", length=0)
    return keys
