"""Gantt charts: of one schedule, and of several that share their rows, colours and time axis."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, count, product
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.exhibits.escaping import for_plot
from experiments.exhibits.figures.gantt_drawing import Keys, draw_chart, time_axis
from experiments.exhibits.figures.gantt_layout import (
    Layout,
    Period,
    Track,
    Window,
    begins,
    clock,
    finishes,
    first_movements,
    label_share,
    lanes,
    numbers_in_names,
    numbers_in_turn,
    period_of,
    shared_rows,
    ship_colours,
)
from experiments.exhibits.figures.style import COLUMN, PAGE, SMALL, axes_or_new, drawn, is_narrow
from experiments.exhibits.timetable import (
    MovementRow,
    Stretch,
    movement_numbers,
    movement_rows,
    off_duty,
    shown_as_harbour,
    tug_days,
    tug_rows,
)
from models.contract.result import Result, utilisation_of
from models.problem.checker import Violation, known_part, measured_violations, resource_uses
from models.problem.errors import InputError
from models.problem.instance import Instance
from models.problem.schedule import Schedule

_ROW, _FRAME, _MOST_HEIGHT = 0.17, 1.0, 9.2  # inches: a row; the legend and time axis; a page
_KEYS_IN_A_ROW = 7  # of the legend, across a page
_LETTERS = "abcdefghkmnpqrstuvwxyz"  # of resources; i, j, l and o are hard to read when small
_MOST_OWN_ROWS = 50  # in a harbour, more movements than this share rows
_MOST_WITH_IDLE = 12  # tugs on duty, for charts together to show the idle ones too


def plot_gantt(
    instance: Instance, result: Result, ax: Axes | None = None, window: Window = None
) -> Axes:
    """A row per ship (arrival, wait, service), then a row per tug with its utilisation.

    In a harbour it also shows latest starts, due times, and tugs' sailing, waiting and time off.
    A ship that was forecast has its first forecast joined to its true arrival.
    A port's resources follow the tugs, each with a letter that marks the ships that waited for it.
    `window` is "whole", "busiest", or two limits in minutes or the port's clock. By default it is
    the whole where that is legible, and otherwise the busiest period. A job that breaks a
    constraint is drawn as it is given, with a red outline.
    """
    ax = axes_or_new(ax)
    layout, note = _layout(instance, result, window, narrow := is_narrow(ax))
    inches = 1.15 * ax.bbox.height / ax.figure.dpi  # the axes grow when the figure is laid out
    keys = draw_chart(ax, layout, inches)
    if not shown_as_harbour(instance, result.objective):
        words = {"ready": "arrival", "serving": "service"}
        keys = {words.get(name, name): key for name, key in keys.items()}
    time_axis(ax, instance, layout.limits[1] - layout.limits[0], note)
    place: Any = {"loc": "lower left", "bbox_to_anchor": (0, 1), "ncols": len(keys)}
    place |= {"columnspacing": 1.0, "handlelength": 1.5} if len(keys) > 4 else {}
    place |= {"ncols": math.ceil(len(keys) / 2)} if len(keys) > _KEYS_IN_A_ROW else {}
    place |= {"loc": "lower right", "bbox_to_anchor": (1, 1), "ncols": 3} if narrow else {}
    ax.legend(keys.values(), keys, frameon=False, fontsize=SMALL, borderaxespad=0, **place)
    return ax


def gantt_size(
    instance: Instance, result: Result, width: float | None = None, window: Window = None
) -> tuple[float, float]:
    """The width and height in inches for `plot_gantt`. With no `width`, it is a page wide."""
    layout, note = _layout(instance, result, window, width == COLUMN)
    height = _FRAME + _ROW * (layout.lowest + 1 + len(layout.tracks)) + (0.3 if note else 0)
    height += 0.25 if instance.resources else 0  # for a longer legend
    return width or PAGE, min(_MOST_HEIGHT, height)


def gantt_data(instance: Instance, result: Result) -> pd.DataFrame:
    """A row per ship. In a harbour, a row per bar: the movements', with no tug, then the tugs'.

    With resources, their uses come last, and there are the columns `resource` and `waited_for`.
    The activity `forecast` runs from a first forecast to the true arrival, which may be earlier.
    """
    movements = movement_rows(instance, result.schedule)
    if not shown_as_harbour(instance, result.objective):
        data = pd.DataFrame(movements).rename(columns={"ready": "arrival"})
        data["tugs"] = data["tugs"].map(" + ".join)
        data["forecast"] = pd.array(
            [m.forecast[0] if m.forecast else None for m in movements], "Int64"
        )
        forecast = ["forecast"] if data["forecast"].notna().any() else []
        return data[["ship", "length", "arrival", "start", "end", "wait", "tugs", *forecast]]
    rows: list[tuple[object, ...]] = []
    for each in movements:
        if each.forecast:
            rows.append((None, "forecast", *each.forecast, each.ship))
        if each.wait:
            rows.append((None, "waiting", each.ready, each.start, each.ship))
        rows.append((None, "serving", each.start, each.end, each.ship))
    for tug, day in zip(instance.tugs, tug_days(instance, result.schedule), strict=True):
        rows += [(tug.id, *stretch) for stretch in day]
    data = pd.DataFrame(rows, columns=["tug", *Stretch._fields])
    if not instance.resources:
        return data
    uses = [
        (None, "using", each.begin, each.end, each.ship, resource.id)
        for resource, taken in resource_uses(instance, result.schedule).items()
        for each in taken
    ]
    data = pd.concat([data, pd.DataFrame(uses, columns=[*data, "resource"])], ignore_index=True)
    waits = data["ship"][data["tug"].isna() & (data["activity"] == "waiting")]
    return data.assign(waited_for=waits.map({each.ship: each.why for each in movements}))


def gantt_caption(instance: Instance, result: Result, width: float | None) -> str:
    """How to read the chart that `plot_gantt` draws with no window, and what it leaves out."""
    layout, _ = _layout(instance, result, None, width == COLUMN)
    text = "Beside each tug are its horsepower and its utilisation, 100 × time serving / makespan."
    if instance.resources:
        text += (
            " Beside each resource are its letter, its capacity and its utilisation, 100 × amount "
            "× minutes in use / (capacity × open minutes), within the makespan. A letter on a "
            "movement names a resource that it waited for."
        )
    if any(each.forecast for each in layout.movements):
        text += " A thin line joins a movement's first forecast to its true arrival."
    if firsts := first_movements(instance):
        text += " The movements of one ship share a colour."
    if layout.is_shared:
        is_named = numbers_in_names(list(layout.numbers), firsts)
        text += f" Ships are numbered {'as in their names' if is_named else 'in order of arrival'}."
    if not layout.is_cut:
        return text
    first, last = (clock(instance, minute) for minute in layout.limits)
    return (
        f"{text} Only the busiest period is drawn, from {first} to {last}, with "
        f"{_share(instance, result, len(layout.rows))}. Utilisation is over the whole schedule."
    )


def _layout(instance: Instance, result: Result, window: Window, narrow: bool) -> tuple[Layout, str]:
    """The chart of one schedule, and a note of what it leaves out."""
    schedule, left_out = _drawable(instance, result.schedule)
    harbour = shown_as_harbour(instance, result.objective)
    period = period_of(instance, schedule, window, narrow, harbour)
    every, shown = movement_rows(instance, schedule), {job.ship for job in period.jobs}
    movements = [each for each in every if each.ship in shown]
    rows = list(map(float, range(len(movements))))
    if is_shared := harbour and len(movements) > _MOST_OWN_ROWS:
        last = max(each.end for each in movements)
        spans = [(begins(m), finishes(m, last)) for m in movements]
        rows = shared_rows(spans, (last - min(spans)[0]) * label_share(narrow))
    tracks = [
        track._replace(
            detail=f" ({tug.horsepower}) {tug.utilisation:.0%}",
            stretches=[x for x in track.stretches if harbour or x.activity == "serving"],
        )
        for track, tug in zip(
            _tracks(instance, schedule), tug_rows(instance, schedule), strict=True
        )
    ]
    violations = measured_violations(instance, schedule)
    limits = period.limits or _with_uses(_extent(movements, tracks), instance, schedule, violations)
    tracks += _resource_tracks(instance, schedule, limits)
    firsts = first_movements(instance)
    colours = ship_colours([m.ship for m in movements], period.jobs, firsts)
    # A berth may be held in the period for a movement that ended before it.
    of_chain = {firsts.get(ship, ship): colour for ship, colour in colours.items()}
    # With no names beside them, numbers must be the same in every period.
    numbered = [m.ship for m in (every if is_shared else movements)]
    layout = Layout(
        movements,
        rows,
        is_shared=is_shared,
        tracks=tracks,
        limits=limits,
        is_cut=bool(period.limits),
        colours={m.ship: of_chain.get(firsts.get(m.ship, m.ship), "white") for m in every},
        numbers=numbers_in_names(numbered, firsts) or numbers_in_turn(numbered, firsts),
        violations=violations,
    )
    share = _share(instance, replace(result, schedule=schedule), len(period.jobs))
    cut = period.title + (":\n" if narrow else ": ") + share if period.limits else ""
    return layout, "\n".join(filter(None, (cut, left_out)))


def _tracks(instance: Instance, schedule: Schedule) -> list[Track]:
    """The rows below the movements: one for each tug, however many shifts it has."""
    days = zip(instance.tugs, tug_days(instance, schedule), off_duty(instance), strict=True)
    return [Track(tug.id, "", day, closed) for tug, day, closed in days]


def _resource_tracks(
    instance: Instance, schedule: Schedule, limits: tuple[float, float]
) -> Iterator[Track]:
    """For each resource, enough lanes for its uses between the limits, and at least one."""
    shares, (low, high) = utilisation_of(instance, schedule) or {}, limits
    letters = ("".join(x) for size in count(1) for x in product(_LETTERS, repeat=size))
    for resource, taken in resource_uses(instance, schedule).items():
        uses = [Stretch("serving", *x[:3]) for x in taken if x.begin < high and x.end > low]
        places = lanes([(use.start, use.end) for use in uses])
        detail, letter = f" ({resource.capacity}) {shares[resource.id]:.0%}", next(letters)
        for lane in range(max(places, default=0) + 1):
            own = [use for use, place in zip(uses, places, strict=True) if place == lane]
            yield Track(resource.id, detail, own, resource.closures, letter, lane)


def _with_uses(
    limits: tuple[float, float], instance: Instance, schedule: Schedule, broken: Iterable[Violation]
) -> tuple[float, float]:
    """Wider limits, for uses and their faults. A berth may be taken long after the work is done."""
    (low, high), uses = limits, list(chain(*resource_uses(instance, schedule).values()))
    room = (high - low) / 10
    times = [min(max(at, low - room), high + room) for use in uses for at in use[:2]]
    times += [at for x in broken if x.resource for at in (x.during[0], x.during[0] + 1)]
    return min([low, *times]), max([high, *times])


def _extent(movements: Iterable[MovementRow], tracks: Iterable[Track]) -> tuple[float, float]:
    times = [at for m in movements for at in (m.ready, m.start, m.end, *m.forecast)]
    times += [at for track in tracks for x in track.stretches for at in (x.start, x.end)]
    return min(times), max(*times, min(times) + 1)


def _drawable(instance: Instance, schedule: Schedule) -> tuple[Schedule, str]:
    """The jobs that have a row in the chart, and a note of all that has none."""
    if not schedule:
        raise InputError("the result has no schedule to draw")
    if not (known := known_part(instance, schedule)):
        raise InputError("there is nothing to draw: no ship of the schedule is in the instance")
    named = {tug for job in schedule for tug in job.tugs}
    counts = {
        "ships never served": len(instance.ships) - len({job.ship for job in known}),
        "unknown ships": len(schedule) - len(known),
        "unknown tugs": len(named - {tug.id for tug in instance.tugs}),
    }
    absent = ", ".join(f"{what} ({count:,})" for what, count in counts.items() if count)
    return known, absent and f"Not drawn: {absent}"


def _share(instance: Instance, result: Result, count: int) -> str:
    members = "movements" if shown_as_harbour(instance, result.objective) else "ships"
    return f"{count:,} of {len(result.schedule):,} {members}"


def stacked_charts(
    instance: Instance, titled: Mapping[str, Schedule], width: float = PAGE, window: Window = None
) -> Figure:
    """A chart under each title, with the same rows, colours and time axis.

    Each schedule serves every ship once, and may break other rules. `window` is as in
    `plot_gantt`, and the first schedule decides the busiest period.
    """
    schedules, narrow = list(titled.values()), width < PAGE
    period = period_of(instance, schedules[0], window, narrow, harbour=True)
    layouts = _aligned_layouts(instance, schedules, period, narrow)
    first, notes = layouts[0], []
    if period.limits:
        notes.append(f"{period.title}: {len(first.rows):,} of {len(instance.ships):,} movements")
        notes.append("The values are of the whole schedules")
    if idle := len(instance.tugs) - len(first.tracks):
        notes.append(f"Not drawn: tugs idle or off duty ({idle})")
    frame = _FRAME + 0.2 + 0.15 * len(notes)
    wanted = len(titled) * _ROW * (first.bottom - first.top) / first.track_height
    height = min(_MOST_HEIGHT, frame + wanted)

    def draw(whole: Axes) -> None:
        figure, keys = whole.figure, Keys()
        whole.remove()
        charts = figure.subplots(len(titled), sharex=True, squeeze=False)[:, 0]
        for ax, title, layout in zip(charts, titled, layouts, strict=True):
            keys |= draw_chart(ax, layout, (height - frame) / len(titled))
            ax.set_title(for_plot(title), loc="left", pad=3, fontsize=SMALL + 0.5)
            time_axis(ax, instance, layout.limits[1] - layout.limits[0], "\n".join(notes))
            ax.label_outer()
        figure.legend(
            keys.values(),
            keys,
            loc="outside upper center",
            ncols=min(4, len(keys)) if narrow else len(keys),
            frameon=False,
            fontsize=SMALL - narrow,
            columnspacing=1,
            handlelength=1.5,
        )

    return drawn(draw, (width, height))


def _aligned_layouts(
    instance: Instance, schedules: Sequence[Schedule], period: Period, narrow: bool
) -> list[Layout]:
    """A movement has one row in all the charts, with room for it under every schedule."""
    movements = [[m._replace(forecast=()) for m in movement_rows(instance, x)] for x in schedules]
    tracks = [_tracks(instance, each) for each in schedules]
    all_movements, all_tracks = list(chain(*movements)), list(chain(*tracks))
    low, high = period.limits or _extent(all_movements, all_tracks)
    spans: dict[str, tuple[float, float]] = {}
    for m in all_movements:
        begin, end = spans.get(m.ship, (m.ready, m.ready))
        spans[m.ship] = min(begin, begins(m)), max(end, m.end)
    # A ship that only waits within the limits is drawn too: its wait is what the reader compares.
    spans = {ship: (max(a, low), b) for ship, (a, b) in spans.items() if a < high and b >= low}
    rows = shared_rows(list(spans.values()), (high - low) * label_share(narrow))
    row_of = dict(zip(spans, rows, strict=True))
    busy = {x.name for x in all_tracks if any(s.start < high and s.end > low for s in x.stretches)}
    on_duty = {x.name for x in tracks[0] if not any(a <= low and high <= b for a, b in x.closed)}
    tugs = busy | on_duty if len(on_duty) <= _MOST_WITH_IDLE else busy
    jobs = tuple(job for job in schedules[0] if job.ship in row_of)
    return [
        Layout(
            [m._replace(latest_start=None, due=None) for m in own if m.ship in row_of],
            [row_of[m.ship] for m in own if m.ship in row_of],
            is_shared=True,
            tracks=[track for track in below if track.name in tugs],
            limits=(low, high),
            is_cut=bool(period.limits),
            colours=ship_colours(list(row_of), jobs, first_movements(instance)),
            numbers={ship: str(k) for ship, k in movement_numbers(instance).items()},
            violations=measured_violations(instance, schedule),
        )
        for schedule, own, below in zip(schedules, movements, tracks, strict=True)
    ]
