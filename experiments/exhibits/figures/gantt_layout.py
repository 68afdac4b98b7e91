"""Where everything goes in a Gantt chart: the period that it shows, its rows and its colours.

A chart has the movements above, and below them a `Track` for each tug. Below those, each
resource has as many tracks as it has uses at once.
"""

import contextlib
import heapq
import math
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cached_property
from itertools import pairwise
from numbers import Real
from typing import NamedTuple

import numpy as np

from experiments.exhibits.timetable import MovementRow, Stretch
from models.problem.checker import Violation
from models.problem.errors import InputError
from models.problem.instance import UNDATED, Instance
from models.problem.schedule import Job, Schedule

Moment = float | str | date | time
Window = str | tuple[Moment, Moment] | None

_ALWAYS_WHOLE = 20  # ships
# These three are for a page's width, and halve in a column.
_MOST_SHIPS, _MOST_MOVEMENTS = 80, 300  # movements can share rows
_MOST_SERVICES = 90  # of median length, end to end across the chart
_MOST_DIGITS = 3  # of a number that a short bar can carry
_SHARED_ROW = 0.6  # the height of a row that movements share, where their own has 1
_PORT_TRACK = 0.75  # resources add many tracks, which must leave room for the movements' letters
# Paul Tol's light scheme, on which black labels can be read.
_FILLS = ("#77AADD", "#EEDD88", "#EE8866", "#99DDFF", "#44BB99", "#FFAABB", "#BBCC33", "#C9B3E6")
_SPARES = ("#C9A27E", "#CCEECC", "#E07BC0", "#FFFFFF")  # for a ship with all those around it


class Track(NamedTuple):
    """A row below the movements: what a tug does, and the intervals in which it is off duty.

    `detail` follows the name in its label. A resource's track has its uses and closures instead,
    and the `letter` that marks the waits for it. `lane` counts the tracks of that resource.
    """

    name: str
    detail: str
    stretches: Sequence[Stretch]
    closed: Sequence[tuple[float, float]]
    letter: str = ""
    lane: int = 0


@dataclass(frozen=True)
class Layout:
    """One chart. Across it are minutes, between `limits`; down it are rows, from 0 at the top.

    `rows` are those of the `movements`, and `colours` and `numbers` are by ship. With `is_shared`,
    a row holds several movements. With `is_cut`, there is work beyond the limits.
    """

    movements: Sequence[MovementRow]
    rows: Sequence[float]
    is_shared: bool
    tracks: Sequence[Track]
    limits: tuple[float, float]
    is_cut: bool
    colours: Mapping[str, str]
    numbers: Mapping[str, str]
    violations: Sequence[Violation]

    @cached_property
    def lowest(self) -> float:
        """The last row of the movements."""
        return max(self.rows)

    @cached_property
    def has_resources(self) -> bool:
        return any(track.letter for track in self.tracks)

    @property
    def row_height(self) -> float:
        return _SHARED_ROW if self.is_shared else 1.0

    @property
    def track_height(self) -> float:
        """With many rows above, those are the ones that shrink: tracks keep a third of the room."""
        if not self.is_shared and len(self.rows) <= _MOST_SHIPS:
            return 1.0
        least = _PORT_TRACK if self.has_resources else 1.0
        return max(least, self.lowest / (2 * max(1, len(self.tracks))))

    @property
    def divide(self) -> float:
        """The line between the movements and the tracks."""
        return self.lowest + (self.row_height + self.track_height) / 2

    @property
    def track_rows(self) -> list[float]:
        return [self.divide + self.track_height * k for k in range(1, len(self.tracks) + 1)]

    @property
    def top(self) -> float:
        return -0.8 * self.track_height

    @property
    def bottom(self) -> float:
        return self.divide + self.track_height * (len(self.tracks) + 0.6)


class Period(NamedTuple):
    """The jobs under way between two minutes. With no limits, it is the whole schedule."""

    jobs: Schedule
    limits: tuple[float, float] | None = None
    title: str = ""


def period_of(
    instance: Instance, schedule: Schedule, window: Window, narrow: bool, harbour: bool
) -> Period:
    """The period that `window` asks for. With None: the whole if legible, or else the busiest.

    A `narrow` chart holds half as much, and a `harbour`'s holds more, since movements share rows.
    Resources take half of that room.
    """
    asked, scale = read_window(instance, window), 2 if narrow else 1
    if isinstance(asked, tuple):
        return _between(instance, schedule, *asked, "Window")
    usual = max(1.0, float(np.median([job.end - job.start for job in schedule])))
    longest = _MOST_SERVICES / scale * usual
    first = min(instance.first_arrival, *(job.start for job in schedule))
    span = max(job.end for job in schedule) - first
    most = _MOST_MOVEMENTS / (2 if instance.resources else 1) if harbour else _MOST_SHIPS
    fits = len(schedule) <= most / scale
    legible = len(schedule) <= _ALWAYS_WHOLE or (fits and span <= longest)
    if asked == "whole" or (asked is None and legible):
        return Period(schedule)
    low, high = _busiest(schedule, longest / 3, _MOST_SHIPS // 2 // scale)
    period = _between(instance, schedule, low, high, "Busiest period")
    return period if len(period.jobs) < len(schedule) else Period(schedule)


def read_window(instance: Instance, window: Window) -> str | tuple[float, float] | None:
    """A window's limits in minutes; or "whole", "busiest" or None, as given. Refuses any other."""
    if window is None or (isinstance(window, str) and window in ("whole", "busiest")):
        return window
    ends = window.split("..") if isinstance(window, str) else window
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise InputError(f"the chart's window must be whole, busiest or FROM..TO, not {window!r}")
    low, high = _minute(instance, ends[0], False), _minute(instance, ends[1], True)
    if high <= low and instance.is_undated and ":" in str(ends[1]):
        high += 1440  # over midnight
    if high <= low:
        raise InputError(f"the chart's window must end after it begins, and is {window!r}")
    return low, high


def clock(instance: Instance, minute: float) -> str:
    """A minute in the port's clock if there is one, for a sentence."""
    if instance.epoch is None:
        return f"minute {minute:.0f}"
    layout = "%H:%M" if instance.is_undated else "%Y-%m-%d %H:%M"
    return f"{instance.epoch + timedelta(minutes=minute):{layout}}"


def _minute(instance: Instance, moment: Moment, is_end: bool) -> float:
    text, epoch = str(moment).strip(), instance.epoch
    with contextlib.suppress(ValueError):
        if isinstance(moment, Real | str) and math.isfinite(minute := float(text)):
            return minute
    if epoch is None:
        raise InputError(f"the chart's window must be in minutes, as arrivals are, not {text!r}")
    try:
        if instance.is_undated:
            at = datetime.combine(UNDATED, time.fromisoformat(text.zfill(5)))
        else:
            at = datetime.fromisoformat(text)
            at += timedelta(days=is_end and len(text) <= len("2024-03-31"))
        minute = (at.replace(tzinfo=at.tzinfo or epoch.tzinfo) - epoch) / timedelta(minutes=1)
    except (ValueError, TypeError, OverflowError):
        example = clock(instance, instance.first_arrival)
        raise InputError(
            f"the chart's window must be in minutes, or times like {example}, not {text!r}"
        ) from None
    return minute


def _busiest(schedule: Schedule, length: float, most: int) -> tuple[float, float]:
    """Where most services start within `length`, cut short after `most` of them."""
    jobs = sorted(schedule, key=lambda job: job.start)
    starts = np.array([job.start for job in jobs])
    counts = np.searchsorted(starts, starts + length) - np.arange(len(jobs))
    first = int(counts.argmax())
    chosen = jobs[first : first + min(most, counts[first])]
    return chosen[0].start, max(map(_end, chosen))


def _end(job: Job) -> int:
    """A job that is given no time still has a place."""
    return job.end if job.end > job.start else job.start + 1


def _between(instance: Instance, schedule: Schedule, low: float, high: float, title: str) -> Period:
    jobs = tuple(job for job in schedule if job.start < high and _end(job) > low)
    first, last = min(job.start for job in schedule), max(job.end for job in schedule)
    if not jobs:
        raise InputError(
            "no ship is served in the chart's window: the work runs from "
            f"{clock(instance, first)} to {clock(instance, last)}"
        )
    # A limit far outside the schedule would be blank paper, or no date at all.
    room = max(1440, last - first)
    return Period(jobs, (max(low, first - room), min(high, last + room)), title)


def shared_rows(spans: Sequence[tuple[float, float]], room: float) -> list[float]:
    """The `lanes` of movements, as rows of the chart."""
    return [lane * _SHARED_ROW for lane in lanes(spans, room)]


def lanes(spans: Sequence[tuple[float, float]], room: float = 0) -> list[int]:
    """For each span of minutes, the first row that has been clear for `room` when it begins."""
    clear: list[int] = []
    taken: list[tuple[float, int]] = []
    rows = [0] * len(spans)
    for k, (begin, end) in sorted(enumerate(spans), key=lambda each: each[1][0]):
        while taken and taken[0][0] <= begin:
            heapq.heappush(clear, heapq.heappop(taken)[1])
        row = heapq.heappop(clear) if clear else len(taken)
        heapq.heappush(taken, (end + room, row))
        rows[k] = row
    return rows


def begins(movement: MovementRow) -> int:
    """Where a movement's marks begin: at its ready time, unless any other mark is before."""
    marks = movement.ready, movement.start, movement.due, *movement.forecast
    return min(at for at in marks if at is not None)


def finishes(movement: MovementRow, last: int) -> int:
    """Where a movement's marks end. `last` is the end of all the work."""
    limits = (shown_limit(at, last) or 0 for at in (movement.latest_start, movement.due))
    return max(movement.end, movement.ready, *limits, *movement.forecast)


def label_share(narrow: bool) -> float:
    """The share of the chart's width that a number and a marker take on a shared row."""
    return 0.095 if narrow else 0.04


def shown_limit(minute: int | None, last: int) -> int | None:
    """A latest start or due time to draw; None if it is after `last`, the end of all the work."""
    return minute if minute is not None and minute <= last else None


def first_movements(instance: Instance) -> dict[str, str]:
    """For each movement that follows another, the first of its chain."""
    first = {ship.id: ship.after for ship in instance.ships if ship.after is not None}
    for movement in first:
        while first[movement] in first:
            first[movement] = first[first[movement]]
    return first


def numbers_in_names(movements: Sequence[str], firsts: Mapping[str, str]) -> dict[str, str]:
    """The 7 of "V7" and "V7 out", if each ship's name has a short number that no other's has."""
    numbers = {name: number_in(name) for name in movements}
    owners = {(number, firsts.get(name, name)) for name, number in numbers.items()}
    is_unique = len(owners) == len(set(numbers.values())) == len({ship for _, ship in owners})
    is_short = all(0 < len(number) <= _MOST_DIGITS for number in numbers.values())
    return numbers if is_unique and is_short else {}


def numbers_in_turn(movements: Sequence[str], firsts: Mapping[str, str]) -> dict[str, str]:
    """1, 2, 3 and so on, with one number for all the movements of a ship."""
    ships: dict[str, int] = {}
    return {x: str(ships.setdefault(firsts.get(x, x), len(ships) + 1)) for x in movements}


def number_in(name: str) -> str:
    """Empty unless the name has exactly one."""
    found = re.findall(r"\d+", name)
    return found[0] if len(found) == 1 else ""


def ship_colours(
    rows: Sequence[str], jobs: Schedule, firsts: Mapping[str, str] | None = None
) -> dict[str, str]:
    """A colour for each movement in `rows`, by greedy colouring in order of start.

    Movements with the same first movement in `firsts` share one. A ship's colour differs from its
    neighbours': ships in adjacent rows, and ships that follow each other on a tug.
    """
    ship_of = {movement: (firsts or {}).get(movement, movement) for movement in rows}
    in_order = sorted(jobs, key=lambda job: job.start)
    routes: dict[str, list[str]] = defaultdict(list)
    for job in in_order:
        for tug in job.tugs:
            routes[tug].append(job.ship)
    beside: dict[str, list[str]] = defaultdict(list)
    for line in (rows, *routes.values()):
        for one, other in pairwise(ship_of[movement] for movement in line):
            beside[one].append(other)
            beside[other].append(one)
    colours: dict[str, str] = {}
    by_last_use = list(_FILLS)
    for ship in (ship_of[job.ship] for job in in_order):
        if ship not in colours:
            taken = Counter(map(colours.get, beside[ship]))
            colours[ship] = min((*by_last_use, *_SPARES), key=taken.__getitem__)
        if colours[ship] in by_last_use:
            by_last_use.remove(colours[ship])
            by_last_use.append(colours[ship])
    return {movement: colours[ship] for movement, ship in ship_of.items()}
