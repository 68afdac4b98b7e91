"""Each tug's rows as shifts that never overlap. The model has one shift a tug, so each is a tug."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from models.problem.instance import MAX_TUGS
from models.problem.members import Tug
from workbench.files.cells.documents import located
from workbench.files.cells.reading import lines_text
from workbench.files.cells.tables import Table
from workbench.files.contents.shifts import Port, Shift
from workbench.files.values.clock import DAY
from workbench.files.values.teams import shift_name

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


def shifts_as_tugs(
    table: Table, rosters: Sequence[Roster], port: Port
) -> tuple[tuple[Tug, ...], int]:
    """The tugs, and how long before the list's minute 0 their shifts count from."""
    last = _end_of_work(rosters, port) + _SPARE
    named: list[tuple[str, int, Duty]] = []
    beyond: set[int] = set()
    for name, power, duties in rosters:
        days = [each for duty in _shared(duties) for each in _daily(duty, port, last + 2 * DAY)]
        shifts = _joined(table, name, days)
        if port.clock.epoch and port.work:
            shifts = _within_reach(shifts, last)
            beyond |= {
                x.line
                for x in duties
                if not x.shift.is_daily and not any(y.start <= x.start <= y.end for y in shifts)
            }
        named += [
            (shift_name(name, n) if shifts[1:] else name, power, x) for n, x in enumerate(shifts, 1)
        ]
    if beyond:
        table.note(f"left out the shifts on {lines_text(sorted(beyond))}, outside the list's days")
    if (
        port.clock.epoch
        and port.work
        and all(x.end <= 0 or x.start > last + DAY for *_, x in named)
    ):
        table.reading.doubt(
            table.sheet.name, "no shift falls on the list's days", mend="check their dates"
        )
    if len(named) > MAX_TUGS:
        span = max(1, MAX_TUGS * (last // DAY + 1) // len(named) - 2)
        raise table.reading.refusal(
            table.sheet.name,
            f"{len(rosters)} tugs have {len(named):,} shifts. Each shift counts as a tug, and the "
            f"limit is {MAX_TUGS} tugs",
            mend=f"take about {span} day(s) at a time with --from and --to, or leave blank the "
            "shifts of tugs that are always on call",
        )
    if len(named) > len(rosters):
        table.note(
            "shifts that lie apart are each a tug of the model, such as 'Ada (shift 2)'. One tug's "
            "shifts never work at once, and the term `tugs` counts shifts"
        )
    lead = -min([0, *(x for *_, duty in named for x in duty.shift[:2] if x is not None)])
    tugs = []
    with located(table.sheet.name):
        for name, power, duty in named:
            start, end = (None if minute is None else minute + lead for minute in duty.shift[:2])
            tugs.append(Tug(name, power, available_from=start, available_until=end, **duty.fields))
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


def _shared(duties: list[Duty]) -> list[Duty]:
    """A row that leaves a cell blank takes what the tug's other rows agree on."""
    given = {item for duty in duties for item in duty.fields.items()}
    agreed = {key: value for key, value in given if sum(key == other for other, _ in given) == 1}
    return [duty._replace(fields=agreed | duty.fields) for duty in duties]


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


def _joined(table: Table, name: str, duties: list[Duty]) -> list[Duty]:
    """In order of time. Those that overlap or touch are joined."""
    first, *others = sorted(duties, key=lambda duty: (duty.start, duty.end))
    joined = [first]
    for duty in others:
        last = joined[-1]
        if duty.start > last.end or (duty.start == last.end and duty.fields != last.fields):
            joined.append(duty)
        elif duty.fields != last.fields:
            keys = sorted({key for key, _ in duty.fields.items() ^ last.fields.items()})
            what = " and ".join(keys).replace("_", " ")
            table.reading.doubt(
                f"{table.sheet.name}, {lines_text(sorted([last.line, duty.line]))}",
                f"{name!r} is on both at once, and they differ in {what}",
                mend="make them agree or, if they are two tugs, give each a name of its own",
            )
        elif duty.end > last.end:
            joined[-1] = last._replace(shift=last.shift._replace(end=duty.shift.end))
    return joined
