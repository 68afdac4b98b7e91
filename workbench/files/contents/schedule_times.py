"""A schedule's times as minutes on the instance's clock."""

import contextlib
import re
import warnings
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta, timezone

from models.problem.errors import InputError
from models.problem.instance import Instance
from workbench.files.cells.headers import Header
from workbench.files.cells.options import log
from workbench.files.cells.sheets import Row
from workbench.files.cells.tables import Table
from workbench.files.contents.schedule_columns import is_ours
from workbench.files.values.arrivals import to_datetime
from workbench.files.values.dates import Moment, parse_moment
from workbench.files.values.numbers import nearest, read_numbers
from workbench.files.values.time_cells import moment_in
from workbench.files.values.time_columns import kind_of
from workbench.files.values.units import MINUTES_IN, stated_unit
from workbench.files.values.years import LAST_INVENTED_YEAR

DAY = 1440
_MINUTE = timedelta(minutes=1)
_DAYS_ON = re.compile(r"(.+?) ?\(?([-+]\d{1,6}) ?d(?:ays?)?\)?")
# Plain numbers that may be clock times, on an instance that has a clock.
_FORMS = {
    "spreadsheet": re.compile(r"[2-7]\d{4}([.,]\d+)?|0[.,]\d+"),
    "unix": re.compile(r"\d{10}"),
    "hhmm": re.compile(r"[0-2]?\d[.,]?[0-5]\d"),
}
_MOST_EARLY = DAY // 2 - 1  # a start with no date is the nearest such time, as in a log
_NEAR = 13 * DAY  # under half of what swapping day and month moves a date


class Clock:
    """Reads one table's columns of times, and says once each thing that it assumes.

    What a cell leaves open (its day, its year, whether the day or the month is first) follows from
    a minute that it should be `near`: for a start, when its ship is ready; for an end, its start.
    """

    def __init__(self, instance: Instance, table: Table) -> None:
        self._instance, self._table, self._said = instance, table, set[str]()
        self._is_ours = is_ours(table)
        self._last_unit: str | None = None  # the start's, for an end that states none

    def minutes(
        self, headers: Sequence[Header], rows: list[Row], near: Mapping[int, int], is_end: bool
    ) -> dict[int, int]:
        """By line."""
        table, unit = self._table, ""
        if len(headers) == 1 and kind_of(table, headers[0]) == "number":
            unit = self._unit(headers[0], rows)
            if unit in MINUTES_IN:
                return self._counted(headers[0], rows, unit)
        rows, cells = table.read_each(rows, lambda row: self._moment(row, headers, unit))
        if rows and self._instance.epoch is None:
            raise InputError(
                f"{table.place(rows[0], headers[0])}: {rows[0].text(headers[0].column)!r} is a "
                "clock time, and the instance counts plain minutes. Give minutes here, or give "
                'the instance an "epoch": the clock at minute 0'
            )
        moments = [moment for moment, _ in cells]
        order = self._day_order(headers[0], rows, moments, near)
        counts_days = any(days is not None for _, days in cells) and not is_end
        found = {}
        for row, (moment, days) in zip(rows, cells, strict=True):
            minute = self._minute(headers[-1], moment, order, near[row.line])
            if minute is None:
                raise table.bad_cell(row, headers[0], "there is no such date")
            if days is not None:
                minute += days * DAY
            elif not (moment.has_date or counts_days or self._is_ours):
                minute = self._on_its_day(minute, near[row.line], is_end)
            found[row.line] = minute
        dated = [row.line for row, moment in zip(rows, moments, strict=True) if moment.has_date]
        if dated and self._instance.is_undated:
            self._say("the instance has no dates, so the first job is put on its ship's day")
            first = min(dated, key=found.__getitem__)
            shift = self._on_its_day(found[first], near[first], is_end) - found[first]
            found |= {line: found[line] + shift for line in dated}
        return found

    def nearest_to_plans(
        self, starts: dict[int, int], plan: Sequence[Header], rows: list[Row]
    ) -> dict[int, int]:
        """A job that was planned before midnight may have started after it, as in a log."""
        moved = dict(starts)
        for row in rows:
            with contextlib.suppress(InputError):  # with no planned time, the date is the start's
                planned = self.minutes(plan, [row], starts, is_end=False)[row.line]
                earliest = planned - _MOST_EARLY
                moved[row.line] = earliest + (starts[row.line] - earliest) % DAY
        if moved != starts:
            self._say(f"the date is that of {plan[1].text!r}, and a start lies within 12 hours")
        return moved

    def _counted(self, header: Header, rows: list[Row], unit: str) -> dict[int, int]:
        found = read_numbers(self._table, [(row, header) for row in rows], tuple(MINUTES_IN))
        minutes = [each.value * MINUTES_IN[each.unit or unit] for each in found]
        if any(round(minute, 6) % 1 for minute in minutes):
            self._say("times are rounded to the nearest minute")
        return {row.line: nearest(minute) for row, minute in zip(rows, minutes, strict=True)}

    def _unit(self, header: Header, rows: list[Row]) -> str:
        table, texts = self._table, [row.text(header.column) for row in rows]
        if header.unit in MINUTES_IN or not table.options.arrival_unit:
            unit = stated_unit(table, header, MINUTES_IN, "--schedule-unit minutes")
        else:
            unit = table.options.arrival_unit
        if not unit and self._last_unit:
            self._say(f"column {header.text!r} is taken as {self._last_unit}, as the start is")
        unit = self._last_unit = unit or self._last_unit
        if unit or self._is_ours:
            return unit or "minutes"
        other = next((u for u, form in _FORMS.items() if all(map(form.fullmatch, texts))), None)
        if other and self._instance.epoch:
            if other == "spreadsheet" and any(len(text) > 8 for text in texts):
                self._say(f"column {header.text!r} is read as a spreadsheet's dates or times")
                return other
            raise InputError(
                f"{table.place(rows[0], header)}: is {texts[0]!r} a number of minutes? "
                f"Give --schedule-unit {other} or --schedule-unit minutes"
            )
        self._say(f"column {header.text!r} is taken as minutes; if not, give --schedule-unit")
        return "minutes"

    def _moment(self, row: Row, headers: Sequence[Header], unit: str) -> tuple[Moment, int | None]:
        """With the days of "00:10 +1d"."""
        if len(headers) == 1 and (marked := _DAYS_ON.fullmatch(row.text(headers[0].column))):
            moment = parse_moment(marked[1])
            if moment and not moment.has_date:
                return moment, int(marked[2])
        moment = moment_in(self._table, row, headers, unit)
        if moment.clock is None and isinstance(row.cell(headers[0].column), str):
            raise self._table.bad_cell(row, headers[0], "the date has no time of day")
        return moment, None

    def _minute(self, header: Header, moment: Moment, order: int, near: int) -> int | None:
        """A time with no date lies on the clock's first day. None where there is no such date."""
        assert self._instance.epoch is not None
        epoch = self._instance.epoch.replace(second=0, microsecond=0)
        if not moment.has_date:
            moment = moment._replace(days=(epoch.date(), epoch.date()))
        elif moment.days[order] is None:
            return None
        if moment.clock and moment.clock % _MINUTE:
            self._say("times are rounded to the nearest minute")
        time = self._in_zone(header, to_datetime(moment, order), moment, epoch)
        has_years = not moment.yearless and epoch.year > LAST_INVENTED_YEAR
        if has_years or self._instance.is_undated:
            return (time - epoch) // _MINUTE
        day, found = moment.days[order] or epoch.date(), []
        year = (epoch + near * _MINUTE).year
        for each in (year - 1, year, year + 1):
            with contextlib.suppress(ValueError):  # 29 February
                found.append((time + (day.replace(year=each) - day) - epoch) // _MINUTE)
        return min(found, key=lambda minute: abs(minute - near), default=None)

    def _in_zone(self, header: Header, time: datetime, moment: Moment, epoch: datetime) -> datetime:
        if time.tzinfo is None and header.offset is not None:
            time = time.replace(tzinfo=timezone(header.offset * _MINUTE))
        if (time.tzinfo is None) == (epoch.tzinfo is None) and not moment.zone:
            return time
        if epoch.tzinfo is None:
            self._say("the instance's clock has no zone, so times are taken as they stand", True)
        elif not self._is_ours:
            self._say(f"times with no offset are taken to be in the instance's, {epoch:%z}")
        return time.replace(tzinfo=epoch.tzinfo)

    def _on_its_day(self, minute: int, near: int, is_end: bool) -> int:
        earliest = near if is_end else near - _MOST_EARLY
        moved = earliest + (minute - earliest) % DAY
        if moved != minute and is_end:
            self._say("an end with no date is the next such time after its start")
        elif moved != minute:
            self._say("a start with no date lies within 12 hours of when its ship is ready")
        return moved

    def _day_order(
        self, header: Header, rows: list[Row], moments: list[Moment], near: Mapping[int, int]
    ) -> int:
        """0 for day first, 1 for month first, which is how we write a date with no year."""
        stated = self._table.options.day_first
        open_ = [(r, m) for r, m in zip(rows, moments, strict=True) if m.days[0] != m.days[1]]
        if not open_ or (self._is_ours and all(moment.yearless for _, moment in open_)):
            return 1
        if stated is not None:
            return int(not stated)
        if len(possible := [k for k in (0, 1) if all(m.days[k] for _, m in open_)]) == 1:
            return possible[0]

        def is_near(row: Row, moment: Moment, order: int) -> bool:
            minute = self._minute(header, moment, order, near[row.line])
            return minute is not None and abs(minute - near[row.line]) < _NEAR

        fitting = [sum(is_near(*cell, order) for cell in open_) for order in (0, 1)]
        if fitting[0] != fitting[1]:
            order = int(fitting[1] > fitting[0])
            self._say(f"dates are read {('day', 'month')[order]} first, which fits the instance")
            return order
        if all(m.dotted for _, m in open_) or (
            self._instance.is_undated and len({m.days for _, m in open_}) == 1
        ):
            return 0
        row = open_[0][0]
        raise InputError(
            f"{self._table.place(row, header)}: is {row.text(header.column)!r} day or month first? "
            "Give --day-first or --month-first"
        )

    def _say(self, note: str, is_warning: bool = False) -> None:
        if note not in self._said and is_warning:
            warnings.warn(f"{self._table.sheet.name}: {note}", stacklevel=1)
        elif note not in self._said:
            log.info("%s: %s", self._table.sheet.name, note)
        self._said.add(note)
