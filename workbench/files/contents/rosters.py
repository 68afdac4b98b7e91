"""Each tug's rows as one tug, with shifts that cover the list's days and never overlap."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from models.problem.members import Tug
from workbench.files.cells.documents import located
from workbench.files.cells.reading import lines_text
from workbench.files.cells.tables import Table
from workbench.files.contents.shifts import Port, Shift
from workbench.files.values.clock import DAY

_SPARE = 360  # minutes for which shifts go on after the work is expected to end


class Duty(NamedTuple):
    """A row of a fleet's table. `fields` has the base and the rates that it gives."""

    line: int
    fields: dict[str, Any]
    shift: Shift

    @property
    def start(self) -> float:
        return -math.inf if self.shift.start is None else self.shift.start

    @property
    def end(self) -> float:
        return math.inf if self.shift.end is None else self.shift.end


Roster = tuple[str, int, list[Duty]]  # a tug's name, its horsepower and its rows


def rostered_tugs(
    table: Table, rosters: Sequence[Roster], port: Port
) -> tuple[tuple[Tug, ...], int]:
    """The tugs, and how long before the list's minute 0 their shifts count from."""
    last, is_dated = _end_of_work(rosters, port) + _SPARE, bool(port.clock.epoch and port.work)
    worked: list[list[Duty]] = []
    beyond: set[int] = set()
    for _, _, duties in rosters:
        shifts = _joined([each for x in duties for each in _daily(x, port, last + 2 * DAY)])
        worked.append(_within_reach(shifts, last) if is_dated else shifts)
        beyond |= {
            x.line
            for x in duties
            if not (x.shift.is_daily or any(y.start <= x.start <= y.end for y in worked[-1]))
        }
    if beyond:
        table.note(f"left out the shifts on {lines_text(sorted(beyond))}, outside the list's days")
    every = [duty for duties in worked for duty in duties]
    if is_dated and all(x.end <= 0 or x.start > last + DAY for x in every):
        cause = "no shift falls on the list's days"
        table.reading.doubt(table.sheet.name, cause, mend="check their dates")
    lead = -min([0, *(x for duty in every for x in duty.shift[:2] if x is not None)])
    tugs = []
    for (name, power, duties), shifts in zip(rosters, worked, strict=True):
        with located(table.sheet.name):
            tug = Tug(name, power, **_agreed(table, name, duties))
            tugs.append(tug.with_roster([duty.shift[:2] for duty in shifts], lead))
    return tuple(tugs), lead


def _within_reach(shifts: list[Duty], last: int) -> list[Duty]:
    """From the first that is not over at minute 0, to the first that lasts to minute `last`.

    A tug that is never on duty in that time keeps one shift, so as to remain in the fleet.
    """
    ahead = [duty for duty in shifts if duty.end > 0] or shifts[-1:]
    enough = next((k for k, duty in enumerate(ahead, 1) if duty.end >= last), len(ahead))
    return ahead[:1] + [duty for duty in ahead[1:enough] if duty.start <= last + DAY]


def _end_of_work(rosters: Sequence[Roster], port: Port) -> int:
    """When the last job should be done, if tugs work for half of their time on duty."""
    on_duty = sum(
        min(1, sum((x.end - x.start) / DAY if x.shift.is_daily else 1 for x in duties))
        for *_, duties in rosters
    )
    free = last = 0.0
    for ready, tugs, minutes in sorted(port.work):
        free = max(free, ready) + 2 * tugs * minutes / (on_duty or 1)
        last = max(last, free, ready + minutes)
    return math.ceil(last)


def _agreed(table: Table, name: str, duties: list[Duty]) -> dict[str, Any]:
    """A tug's base and rates, which any of its rows may give."""
    fields = {key: value for duty in duties for key, value in duty.fields.items()}
    if keys := sorted({k for duty in duties for k, x in duty.fields.items() if x != fields[k]}):
        table.reading.doubt(
            f"{table.sheet.name}, {lines_text([duty.line for duty in duties])}",
            f"the rows of {name!r} differ in {' and '.join(keys).replace('_', ' ')}",
            mend="make them agree or, to count them as several tugs, give each a name of its own",
        )
    return fields


def _daily(duty: Duty, port: Port, last: int) -> Iterator[Duty]:
    """On each day, until one shift has lasted to minute `last`."""
    yield duty
    start, end, is_daily = duty.shift
    if not is_daily or start is None or end is None:
        return
    later, days = port.clock.days_later, 0
    while later(end, days) < last:
        days += 1
        yield duty._replace(shift=Shift(later(start, days), later(end, days), True))


def _joined(duties: list[Duty]) -> list[Duty]:
    """In order of time. Those that overlap or touch are joined."""
    first, *others = sorted(duties, key=lambda duty: (duty.start, duty.end))
    joined = [first]
    for duty in others:
        last = joined[-1]
        if duty.start > last.end:
            joined.append(duty)
        elif duty.end > last.end:
            joined[-1] = last._replace(shift=last.shift._replace(end=duty.shift.end))
    return joined
