"""Selecting the calls between --from and --to, both included."""

import math
from datetime import datetime, timedelta
from typing import Any

from models.problem.errors import InputError
from models.problem.instance import UNDATED
from workbench.files.cells.options import Options
from workbench.files.values.arrivals import Arrivals, to_datetime
from workbench.files.values.dates import parse_moment
from workbench.files.values.numbers import readings


def select(arrivals: Arrivals, options: Options) -> tuple[list[int], Arrivals]:
    """The places of the selected calls, and their arrivals. A clock restarts at the first."""
    epoch = arrivals.epoch
    low = -math.inf if options.since is None else _minute("--from", options.since, epoch, options)
    high = math.inf if options.until is None else _minute("--to", options.until, epoch, options)
    places = [place for place, minute in enumerate(arrivals.minutes) if low <= minute <= high]
    if not places:
        ends = min(arrivals.minutes), max(arrivals.minutes)
        first, last = (
            f"{epoch + timedelta(minutes=end)}" if epoch else f"minute {end}" for end in ends
        )
        raise InputError(
            f"no ship arrives between --from and --to: the arrivals run from {first} to {last}"
        )
    minutes = [arrivals.minutes[place] for place in places]
    if epoch is None or epoch.date() == UNDATED or len(places) == len(arrivals.minutes):
        return places, Arrivals(minutes, epoch)
    shift = min(minutes)
    return places, Arrivals(
        [minute - shift for minute in minutes], epoch + timedelta(minutes=shift)
    )


def _minute(flag: str, limit: Any, epoch: datetime | None, options: Options) -> float:
    if epoch is None:
        if not (found := readings(limit)):
            raise InputError(f"{flag} must be in minutes, as the arrivals are, not {limit!r}")
        return next(iter(found.values())).value
    moment, dated = parse_moment(limit), epoch.date() != UNDATED
    if moment is None or moment.has_date != dated:
        example = "a date like 2024-03-31, with or without a time" if dated else "a time like 14:30"
        raise InputError(f"{flag} must be {example}, not {limit!r}")
    if (
        all(moment.days)
        and len(set(moment.days)) > 1
        and not moment.dotted
        and options.day_first is None
    ):
        raise InputError(
            f"{flag} {limit}: write the year first, or give --day-first or --month-first"
        )
    order = int(
        moment.days[0] is None or (options.day_first is False and moment.days[1] is not None)
    )
    time = to_datetime(moment, order)
    if moment.yearless:  # the year that puts it nearest the list's months
        middle = epoch.replace(tzinfo=time.tzinfo) + timedelta(days=150)
        first = time.replace(day=1)
        years = (first.replace(year=epoch.year + n) + (time - first) for n in (0, 1, -1))
        time = min(years, key=lambda each: abs(each - middle))
    if time.tzinfo and not epoch.tzinfo:
        raise InputError(f"{flag} has an offset, and the arrivals have none: leave it out")
    whole_day = 1439 if flag == "--to" and moment.clock is None else 0
    return (time.replace(tzinfo=time.tzinfo or epoch.tzinfo) - epoch) / timedelta(
        minutes=1
    ) + whole_day
