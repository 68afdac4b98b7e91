"""One tug's rows and days as shifts that never overlap."""

import math
import warnings
from collections.abc import Iterator
from datetime import timedelta
from typing import Any, NamedTuple

from models.problem.errors import InputError
from workbench.files.cells.options import log
from workbench.files.cells.sheets import Row
from workbench.files.cells.tables import Table
from workbench.files.contents.shift_cells import DAY, Shift
from workbench.files.contents.tug_details import Port

_BACKLOG = 360  # minutes for which work may go on after the last movement is ready


class Duty(NamedTuple):
    """A row of a fleet table. `details` has the base and the rates that it gives."""

    row: Row
    horsepower: int
    details: dict[str, Any]
    shift: Shift

    @property
    def start(self) -> float:
        return -math.inf if self.shift.start is None else self.shift.start

    @property
    def end(self) -> float:
        return math.inf if self.shift.end is None else self.shift.end


def shifts_of(table: Table, name: str, duties: list[Duty], port: Port) -> list[Duty]:
    """In order of time. Those that overlap or touch are joined."""
    shared = _agreed(duties)
    duties = [duty._replace(details=shared | duty.details) for duty in duties]
    if table.options.daily_shifts:
        duties = [each for duty in duties for each in _daily(duty, port)]
    first, *others = sorted(duties, key=lambda duty: (duty.start, duty.end))
    joined = [first]
    for duty in others:
        last = joined[-1]
        if duty.start > last.end or (duty.start == last.end and duty.details != last.details):
            joined.append(duty)
        elif duty.details != last.details:
            keys = sorted({key for key, _ in duty.details.items() ^ last.details.items()})
            raise InputError(
                f"{table.sheet.name}, lines {last.row.line} and {duty.row.line}: {name!r} is on "
                f"both at once, and they differ in {' and '.join(keys).replace('_', ' ')}. "
                "Make them agree or, if they are two tugs, give each a name of its own"
            )
        elif duty.end > last.end:
            joined[-1] = last._replace(shift=last.shift._replace(end=duty.shift.end))
    return joined


def within_reach(shifts: list[Duty], port: Port) -> list[Duty]:
    """Without those that are over before the list, or begin over a day after it; but never none."""
    if port.epoch is None:
        return shifts
    ahead = [duty for duty in shifts if duty.end > 0] or shifts[-1:]
    return [duty for duty in ahead if duty.start <= port.span + _BACKLOG + DAY] or ahead[:1]


def say_how_shifts_repeat(table: Table, shifts: list[Shift], port: Port) -> None:
    name, undated = table.sheet.name, [shift for shift in shifts if shift.is_undated]
    once = (
        f"{name}: a shift with no date holds once, on the list's first day, and the list runs past "
        "it. Add --daily-shifts to repeat it on each day, or give it dates"
    )
    if table.options.daily_shifts and undated:
        log.info("%s: shifts with no date are repeated on each day of the list", name)
    elif table.options.daily_shifts:
        warnings.warn(
            f"{name}: --daily-shifts is not used, as no shift is read as times of day alone",
            stacklevel=1,
        )
    elif any(_comes_again(shift, port) for shift in undated) or (
        undated and all(shift.end is not None and shift.end <= port.span for shift in shifts)
    ):
        warnings.warn(once, stacklevel=1)
    elif any(shift.end is not None and shift.end < port.span for shift in undated):
        log.info("%s", once)


def _agreed(duties: list[Duty]) -> dict[str, Any]:
    """What a row that leaves a cell blank takes from the tug's other rows."""
    given = {item for duty in duties for item in duty.details.items()}
    return {key: value for key, value in given if sum(key == other for other, _ in given) == 1}


def _last_midnight(port: Port) -> int:
    """The minute at which the list's last day ends."""
    assert port.epoch is not None
    last = port.epoch + timedelta(minutes=port.span)
    return port.span + DAY - last.hour * 60 - last.minute


def _comes_again(shift: Shift, port: Port) -> bool:
    if shift.start is None or shift.end is None:
        return _last_midnight(port) > DAY
    return shift.start + DAY <= port.span + _BACKLOG


def _daily(duty: Duty, port: Port) -> Iterator[Duty]:
    """On each day of the list, and once more if the last movement could outlast that."""
    yield duty
    start, end, is_undated = duty.shift
    if not is_undated or start is None or end is None:
        return
    midnight = _last_midnight(port)
    while start + DAY < midnight or end < port.span + _BACKLOG:
        start, end = start + DAY, end + DAY
        yield duty._replace(shift=Shift(start, end, True))
