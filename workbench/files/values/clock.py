"""The clock of an instance, and every column of times as whole minutes on it.

What a cell leaves open (its day, its year, the order of its date's parts) follows from the other
cells, or from a minute that it should be near. Where it does not follow, it is a doubt.
"""

import contextlib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta, timezone, tzinfo
from itertools import pairwise
from typing import NamedTuple

from models.problem.errors import InputError
from models.problem.instance import LAST_INVENTED_YEAR, UNDATED
from workbench.files.cells.dates import DAY_FIRST, MONTH_FIRST, Moment, parse_moment
from workbench.files.cells.headers import Header, zone_named
from workbench.files.cells.quantities import MINUTES_IN, least_reading, nearest
from workbench.files.cells.reading import Reading, lines_text
from workbench.files.cells.roles import Role
from workbench.files.cells.sheets import Row
from workbench.files.cells.tables import BadCell, Columns, Table
from workbench.files.values.amounts import read_numbers, stated_unit
from workbench.files.values.calendar import (
    ORDERS,
    doubt_zone,
    header_zone,
    list_zone,
    order_ways,
    settle_order,
    stated_order,
    with_offset,
    with_years,
)
from workbench.files.values.moments import (
    TIME_UNITS,
    form_beside_clock,
    read_moments,
    unit_of_numbers,
)

DAY = 1440
_MINUTE = timedelta(minutes=1)


class Times(NamedTuple):
    """Minutes by line. The lines in `bare` had a time of day and no date."""

    minutes: dict[int, int]
    bare: set[int]


@dataclass
class Clock:
    """`epoch` is minute 0, or None where times are plain minutes. Local times are in `zone`.

    `order` is that of a date's parts, and `unit` that of plain numbers, once they are settled.
    With `knows_minute_0`, as for a schedule, plain numbers may count from the epoch.
    """

    epoch: datetime | None = None
    zone: tzinfo | None = None
    order: int | None = None
    unit: str = ""
    knows_minute_0: bool = False

    @classmethod
    def of(cls, epoch: datetime | None, reading: Reading) -> "Clock":
        """The clock of an instance that is read already. --timezone says where that is."""
        clock = cls(epoch and epoch.replace(second=0, microsecond=0), knows_minute_0=True)
        if clock.epoch and clock.is_dated and (name := reading.option("timezone")):
            clock.zone = zone_named(name)
            clock.epoch = (
                clock.epoch if clock.epoch.tzinfo else with_offset(clock.epoch, clock.zone)
            )
        clock.zone = clock.zone or (clock.epoch and clock.epoch.tzinfo) or None
        return clock

    @property
    def is_dated(self) -> bool:
        return self.epoch is not None and self.epoch.date() != UNDATED

    def start(self, table: Table, columns: Columns, others: Sequence[Columns]) -> dict[int, int]:
        """Read the arrivals, of which the first is minute 0. `others` are the other times."""
        role, first = table.roles["arrival"], columns[0]
        table.require(first)
        if columns[1:] and table.reading.option("default_time") is None:
            table.require(columns[1], table.reading.way("default_time", "00:00"))
        if not columns[1:] and table.kind(first) == "number":
            self.unit = unit_of_numbers(table, first, role, None)
            if self.unit in MINUTES_IN:
                return _counted(table, first, self.unit, least=0)
        moments = read_moments(table, columns, role, self.unit)
        usual = Counter(map(_form, moments.values())).most_common(1)[0][0]
        self.zone = list_zone(table, [columns, *others], is_dated=usual[0])
        moments = self._of_one_form(table, first, moments)
        if not usual[0]:
            moments = _on_days(table, first, moments)
        else:
            moments = self._in_order(table, columns, moments, others)
            moments = _with_times_of_day(table, columns, moments, is_list=True)
        zone = self._zone_of(table, columns, usual[0])
        order = self.order or DAY_FIRST
        times = table.read(first, lambda row: _time(moments[row.line], order, zone))
        self.epoch = min(times.values())
        self.zone = self.zone or self.epoch.tzinfo
        minutes = {line: (time - self.epoch) // _MINUTE for line, time in times.items()}
        self._doubt_leap_day(table, first, max(minutes.values()))
        return minutes

    def read(
        self,
        table: Table,
        columns: Columns,
        near: Mapping[int, int],
        *,
        after: bool = False,
        role: Role | None = None,
        whole_days: bool = False,
    ) -> Times:
        """A further column's times, for the rows that have one and a minute to be `near`.

        A time with no date is the nearest such time or, with `after`, the next. A `role` with an
        option may settle the unit. With `whole_days`, a date alone is its midnight.
        """
        first, role = columns[0], role or Role("time", (), "minutes")
        if not table.filled(columns[-1]):
            return Times({}, set())
        form = ""
        if not columns[1:] and (self.epoch is None or table.kind(first) == "number"):
            form = self._unit_of(table, first, role)
            if form in MINUTES_IN and (self.epoch is None or self.knows_minute_0):
                return Times(_counted(table, first, form), set())
        moments = {n: m for n, m in read_moments(table, columns, role, form).items() if n in near}
        if self.epoch is None:
            raise _no_clock(table, first)
        if not whole_days:
            moments = _with_times_of_day(table, columns, moments, is_list=False)
        zone = self._zone_of(table, columns, self.is_dated)
        order = self._order_near(table, first, moments, near, zone)
        has_days = any(m.days_on is not None for m in moments.values()) and not after

        def minute(row: Row) -> int | None:
            if (moment := moments.get(row.line)) is None:
                return None
            if moment.has_date and not (self.is_dated or self.knows_minute_0):
                raise BadCell(f"{row.text(first.column)!r} has a date, and the arrivals have none")
            if has_days and moment.days_on is None:
                moment = moment._replace(days_on=0)
            return self._minute(moment, order, zone, near[row.line], after)

        if self.epoch.tzinfo is None and (
            zone or any(m.offset is not None for m in moments.values())
        ):
            cause = "it has a time zone, and the arrivals have none"
            doubt_zone(table, first, cause, self.is_dated)
        minutes = {n: m for n, m in table.read(first, minute).items() if m is not None}
        dated = [line for line in minutes if moments[line].has_date]
        if dated and not self.is_dated:
            table.note("the instance has no dates, so the first job is put on its ship's day")
            line = min(dated, key=minutes.__getitem__)
            shift = self.on_day_near(minutes[line], near[line], after) - minutes[line]
            minutes |= {line: minutes[line] + shift for line in dated}
        if dated and not self.knows_minute_0:
            self._doubt_leap_day(table, first, max(minutes[line] for line in dated))
        return Times(minutes, minutes.keys() - set(dated))

    def select(self, arrivals: Mapping[int, int], reading: Reading) -> dict[int, int]:
        """The arrivals from --from to --to, both included. A dated clock restarts at the first."""
        low, high = (self._limit(name, reading, arrivals) for name in ("since", "until"))
        chosen = {key: minute for key, minute in arrivals.items() if low <= minute <= high}
        if not chosen:
            ends = (min(arrivals.values()), max(arrivals.values()))
            first, last = (self.time(end) if self.epoch else f"minute {end}" for end in ends)
            cause = f"no ship arrives between --from and --to: they run from {first} to {last}"
            raise reading.refusal("", cause)
        if not self.is_dated or len(chosen) == len(arrivals):
            return chosen
        shift = min(chosen.values())
        self.move(shift)
        return {key: minute - shift for key, minute in chosen.items()}

    def time(self, minute: int) -> datetime:
        """What the port's clock shows at a minute."""
        assert self.epoch is not None
        time = self.epoch + minute * _MINUTE
        return time.astimezone(self.zone) if self.zone and time.tzinfo else time

    def move(self, minute: int) -> None:
        """Make this minute the new minute 0."""
        time = self.time(minute)
        self.epoch = (
            time.replace(tzinfo=timezone(time.utcoffset() or timedelta())) if time.tzinfo else time
        )

    def days_later(self, minute: int, days: int) -> int:
        """The minute at which the clock shows the same time again, also if it was changed."""
        assert self.epoch is not None
        return (self.time(minute) + timedelta(days=days) - self.epoch) // _MINUTE

    def on_day_near(self, minute: int, near: int, after: bool) -> int:
        """The same time of day within 12 hours of `near` or, with `after`, from then on."""
        earliest = near if after else near - DAY // 2 + 1
        days = (earliest - minute) // DAY
        moved = (self.days_later(minute, days + k) for k in (0, 1, 2))
        return next(each for each in moved if each >= earliest)

    def _unit_of(self, table: Table, header: Header, role: Role) -> str:
        """A column that states no unit has that of the first."""
        if self.epoch and not self.knows_minute_0:
            return form_beside_clock(table, header, self.unit)
        if table.kind(header) != "number" and table.kind(header) != "text":
            return ""
        if self.unit:
            return stated_unit(table, header, replace(role, option=""), TIME_UNITS) or self.unit
        self.unit = unit_of_numbers(table, header, role, self.epoch is not None)
        return self.unit

    def _of_one_form(
        self, table: Table, header: Header, moments: dict[int, Moment]
    ) -> dict[int, Moment]:
        """The odd one out is at fault, wherever it stands."""
        forms = {
            line: _form(m)[: 2 if self.zone and not m.zone else 4] for line, m in moments.items()
        }
        usual = Counter(forms.values()).most_common(1)[0][0]
        model = next(row for row in table.rows if forms[row.line] == usual)
        cause = (
            f"cannot be compared with {model.text(header.column)!r} on line {model.line}, since "
            "only one has a date, a year or an offset like +01:00"
        )
        odd = [row for row in table.rows if forms[row.line] != usual]
        table.reject(header, [(row, f"{row.text(header.column)!r} {cause}") for row in odd])
        return {row.line: moments[row.line] for row in table.rows}

    def _in_order(
        self, table: Table, columns: Columns, moments: dict[int, Moment], others: Sequence[Columns]
    ) -> dict[int, Moment]:
        """Give the arrivals their years, and settle the order of their dates' parts."""
        is_yearless, header = next(iter(moments.values())).yearless, columns[0]
        cells = [(row, header, moments[row.line]) for row in table.rows]
        if any(len(set(moment.days)) > 1 for moment in moments.values()):
            headers = {each[0] for each in others if each} - {header}
            later = (
                (r, h, parse_moment(r.cell(h.column)))
                for h in sorted(headers, key=lambda h: h.column)
                for r in table.rows
            )
            cells += [
                (r, h, m) for r, h, m in later if m and m.has_date and m.yearless == is_yearless
            ]
        if is_yearless:
            cells.sort(key=lambda cell: cell[0].line)  # each other time beside its arrival
            dated = with_years([m for *_, m in cells], table.reading.option("year"))
            cells = [(r, h, m) for (r, h, _), m in zip(cells, dated, strict=True)]
            table.note(f"the dates in {header.text!r} have no year; December runs on into January")

        def days(order: int) -> list[int]:
            counts = [day.toordinal() for *_, m in cells if (day := m.days[order])]
            return [count - min(counts[:1]) for count in counts]

        self.order = settle_order(table, cells, days)
        return {row.line: moment for row, each, moment in cells if each == header}

    def _order_near(
        self,
        table: Table,
        header: Header,
        moments: dict[int, Moment],
        near: Mapping[int, int],
        zone: tzinfo | None,
    ) -> int:
        if self.order is not None:
            return self.order
        cells = [
            (row, header, m) for row in table.rows if (m := moments.get(row.line)) and m.has_date
        ]

        def gaps(order: int) -> list[int]:
            found = []
            for row, _, moment in cells:
                with contextlib.suppress(BadCell):
                    found.append(self._minute(moment, order, zone, near[row.line]) - near[row.line])
            return found if self.is_dated else [gap - min(found) for gap in found]

        return settle_order(table, cells, gaps, self.is_dated) or DAY_FIRST

    def _minute(
        self, moment: Moment, order: int, zone: tzinfo | None, near: int, after: bool = False
    ) -> int:
        assert self.epoch is not None
        zone = zone if self.epoch.tzinfo else None
        moment = moment if self.epoch.tzinfo else moment._replace(offset=None)
        if not moment.has_date:
            day = self.time(0 if moment.days_on is not None else near).date()
            day += timedelta(days=moment.days_on or 0)
            minute = (_time(moment._replace(days=(day,) * 3), 0, zone) - self.epoch) // _MINUTE
            return minute if moment.days_on is not None else self.on_day_near(minute, near, after)
        years: Sequence[int | None] = [None]
        if self.is_dated and (moment.yearless or self.epoch.year <= LAST_INVENTED_YEAR):
            years = range(self.time(near).year - 1, self.time(near).year + 2)
        if (own := moment.days[order]) is None:
            raise BadCell(f"there is no such date if the {ORDERS[order]} comes first")
        found = []
        for year in years:
            with contextlib.suppress(ValueError) if year else contextlib.nullcontext():
                day = own.replace(year=year or own.year)  # 29 February may not be in it
                time = _time(moment._replace(days=(day,) * 3), 0, zone)
                found.append((time - self.epoch) // _MINUTE)
        if not found:
            raise BadCell("there is no such date")
        return min(found, key=lambda minute: abs(minute - near))

    def _zone_of(self, table: Table, columns: Columns, is_dated: bool) -> tzinfo | None:
        """With no dates, a zone whose clocks change is no more than local time."""
        zone = next((header_zone(table, header) for header in columns if header.zone), None)
        return zone if zone and (is_dated or isinstance(zone, timezone)) else self.zone

    def _doubt_leap_day(self, table: Table, header: Header, last: int) -> None:
        """An invented year cannot tell whether February has 29 days, or when the clocks change."""
        if not (self.is_dated and self.epoch and self.epoch.year <= LAST_INVENTED_YEAR):
            return
        first, final = self.epoch.date(), self.time(last).date()
        years = range(first.year, final.year + 1)
        is_open = any(first < date(year, 3, 1) <= final and year % 4 for year in years)
        if is_open or not isinstance(self.zone, timezone | None):
            what = "whether February has 29 days" if is_open else "when the clocks change"
            way = table.reading.way("year", date.today().year)
            cause = f"the dates have no year, so it is unclear {what}"
            table.reading.doubt(
                table.sheet.name, cause, way and f"the first date's year, as in {way}"
            )

    def _limit(self, name: str, reading: Reading, arrivals: Mapping[int, int]) -> float:
        """The minute of --from or --to."""
        flag, middle = (
            reading.flags.get(name),
            (min(arrivals.values()) + max(arrivals.values())) // 2,
        )
        if (limit := reading.option(name)) is None:
            return float("-inf" if name == "since" else "inf")
        if self.epoch is None:
            if not (number := least_reading(limit)):
                raise InputError(f"{flag} must be in minutes, as the arrivals are, not {limit!r}")
            return number.value
        if (moment := parse_moment(limit)) is None or moment.has_date != self.is_dated:
            example = (
                "a date like 2024-03-31 or 2024-03-31 14:30" if self.is_dated else "like 14:30"
            )
            raise InputError(f"{flag} must be {example}, not {limit!r}")
        days = moment.days[: 1 if moment.dotted else 2]
        if (order := stated_order(reading) if len(set(moment.days)) > 1 else 0) is None:
            if all(days) and len(set(days)) > 1:
                ways = order_ways(reading, (DAY_FIRST, MONTH_FIRST))
                reading.doubt(
                    f"{flag} {limit}",
                    "is the day or the month first?",
                    *ways,
                    mend="write the year first",
                )
            order = DAY_FIRST if moment.days[DAY_FIRST] else MONTH_FIRST
        is_whole_day = name == "until" and moment.clock is None
        moment = moment._replace(days_on=moment.days_on or 0)
        try:
            minute = self._minute(moment, order, self.zone, middle)
        except BadCell as error:
            raise InputError(f"{flag} {limit}: {error}") from None
        return self.days_later(minute, 1) - 1 if is_whole_day else minute


def _form(moment: Moment) -> tuple[bool, bool, bool, str]:
    return moment.has_date, moment.yearless, moment.offset is None, moment.zone


def _counted(
    table: Table, header: Header, unit: str, least: float = float("-inf")
) -> dict[int, int]:
    rows = table.filled(header)
    found = read_numbers(table, [(row, header) for row in rows], (*MINUTES_IN, "m"), least=least)
    return {
        row.line: nearest(each.value * MINUTES_IN.get(each.unit or unit, 1))
        for row, each in zip(rows, found, strict=True)
        if each
    }


def _no_clock(table: Table, header: Header) -> InputError:
    row = table.filled(header)[0]
    cause = f"{row.text(header.column)!r} is a clock time, and the arrivals count plain minutes"
    ways = table.ways_without(header)
    return table.reading.refusal(
        table.place(row, header), cause, *ways, mend="write both in one way"
    )


def _time(moment: Moment, order: int, zone: tzinfo | None) -> datetime:
    """Rounded to the nearest minute, and with a fixed offset if it has a zone."""
    if (day := moment.days[order]) is None:
        raise BadCell(f"there is no such date if the {ORDERS[order]} comes first")
    time = datetime(day.year, day.month, day.day)
    if moment.clock:
        time += (moment.clock + _MINUTE / 2) // _MINUTE * _MINUTE
    if moment.offset is not None:
        return time.replace(tzinfo=timezone(moment.offset))
    if (
        zone
        and time.replace(tzinfo=zone, fold=1).utcoffset() != time.replace(tzinfo=zone).utcoffset()
    ):
        raise BadCell(
            f"the clocks change at {time:%H:%M} on that day, so it needs an offset like +01:00"
        )
    return with_offset(time, zone) if zone else time


def _on_days(table: Table, header: Header, moments: dict[int, Moment]) -> dict[int, Moment]:
    """Times of day are on one day. Where they fall, the user must say whether a day begins."""
    rule, day, days = table.reading.option("midnight"), 0, {table.rows[0].line: 0}
    are_marked = any(moment.days_on is not None for moment in moments.values())
    for before, row in pairwise(table.rows):
        earlier, clock = (moments[each.line].clock or timedelta() for each in (before, row))
        if clock < earlier and not (rule or are_marked):
            ways = (table.reading.way("midnight", each) for each in ("next-day", "same-day"))
            cause = f"is {row.text(header.column)} on the next day, or earlier on the same one?"
            table.reading.doubt(table.place(row, header), cause, *ways, mend="add dates")
            rule = "same-day"
        days[row.line] = day = day + (clock < earlier and rule == "next-day")
    return {
        line: m._replace(
            days=(UNDATED + timedelta(days=(m.days_on or 0) if are_marked else days[line]),) * 3
        )
        for line, m in moments.items()
    }


def _with_times_of_day(
    table: Table, columns: Columns, moments: dict[int, Moment], is_list: bool
) -> dict[int, Moment]:
    """Give --default-time to the dates that have no time."""
    header = columns[0]
    dated = [row for row in table.rows if row.line in moments and moments[row.line].has_date]
    default = table.reading.option("default_time") if dated else None
    bare = [row for row in dated if moments[row.line].clock is None]
    if not columns[1:] and len(bare) <= max(1, len(dated) / 10):
        # A workbook cannot tell midnight from no time, so a few such cells are taken as meant.
        cells = ((row, row.cell(header.column)) for row in bare)
        bare = [row for row, cell in cells if isinstance(cell, str) and parse_moment(cell)]
    if not bare:
        return moments
    lines = lines_text([row.line for row in bare])
    if default is not None:
        if (moment := parse_moment(default)) is None or moment.has_date:
            raise InputError(f"--default-time must be a time of day like 06:00, not {default!r}")
        table.note(f"{header.text!r} has no time of day on {lines}, so it is {default}")
        return moments | {row.line: moments[row.line]._replace(clock=moment.clock) for row in bare}
    if is_list and len({moments[row.line].days for row in bare}) == len(dated):
        table.note(f"{header.text!r} has one ship a day and no times, so each arrives at 00:00")
    else:
        way = table.reading.way("default_time", "00:00")
        cause = f"the date has no time of day ({lines})"
        table.reading.doubt(table.place(bare[0], header), cause, way, mend="add the times")
    return moments
