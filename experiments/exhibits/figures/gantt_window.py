"""Which part of a schedule a Gantt chart draws: the whole, the busiest period, or a given one."""

import contextlib
import math
from datetime import date, datetime, time, timedelta
from numbers import Real
from typing import NamedTuple

import numpy as np

from models.problem.errors import InputError
from models.problem.instance import UNDATED, Instance
from models.problem.schedule import Job, Schedule

Moment = float | str | date | time
Window = str | tuple[Moment, Moment] | None

_ALWAYS_WHOLE = 20  # ships
# These three are for a page's width, and halve in a column.
_MOST_SHIPS, _MOST_MOVEMENTS = 80, 300  # movements can share rows
_MOST_SERVICES = 90  # of median length, end to end across the chart


class View(NamedTuple):
    """The jobs under way between two minutes. With no limits, it is the whole schedule."""

    jobs: Schedule
    limits: tuple[float, float] | None = None
    title: str = ""


def view_of(
    instance: Instance, schedule: Schedule, window: Window, narrow: bool, harbour: bool
) -> View:
    asked, scale = read_window(instance, window), 2 if narrow else 1
    if isinstance(asked, tuple):
        return _between(instance, schedule, *asked, "Window")
    usual = max(1.0, float(np.median([job.end - job.start for job in schedule])))
    longest = _MOST_SERVICES / scale * usual
    first = min(instance.first_arrival, *(job.start for job in schedule))
    span = max(job.end for job in schedule) - first
    fits = len(schedule) <= (_MOST_MOVEMENTS if harbour else _MOST_SHIPS) / scale
    legible = len(schedule) <= _ALWAYS_WHOLE or (fits and span <= longest)
    if asked == "whole" or (asked is None and legible):
        return View(schedule)
    low, high = _busiest(schedule, longest / 3, _MOST_SHIPS // 2 // scale)
    view = _between(instance, schedule, low, high, "Busiest period")
    return view if len(view.jobs) < len(schedule) else View(schedule)


def read_window(instance: Instance, window: Window) -> str | tuple[float, float] | None:
    """A window's limits in minutes, unless it is one of the words."""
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


def _between(instance: Instance, schedule: Schedule, low: float, high: float, title: str) -> View:
    jobs = tuple(job for job in schedule if job.start < high and _end(job) > low)
    first, last = min(job.start for job in schedule), max(job.end for job in schedule)
    if not jobs:
        raise InputError(
            "no ship is served in the chart's window: the work runs from "
            f"{clock(instance, first)} to {clock(instance, last)}"
        )
    # A limit far outside the schedule would be blank paper, or no date at all.
    room = max(1440, last - first)
    return View(jobs, (max(low, first - room), min(high, last + room)), title)
