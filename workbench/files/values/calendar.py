"""What a column of dates may leave open: the order of its parts, its year and its time zone."""

from collections.abc import Callable, Sequence
from datetime import date, datetime, timedelta, timezone, tzinfo
from itertools import pairwise

from models.problem.errors import InputError
from workbench.files.cells.dates import ANY_YEAR, DAY_FIRST, MONTH_FIRST, YEAR_FIRST, Moment
from workbench.files.cells.headers import Header, zone_named
from workbench.files.cells.reading import Reading
from workbench.files.cells.sheets import Row
from workbench.files.cells.tables import Columns, Table

ORDERS = ("day", "month", "year")
_NEAR = 13 * 1440  # minutes; under half of what swapping day and month moves a date


def stated_order(reading: Reading) -> int | None:
    day_first, year_first = reading.option("day_first"), reading.option("year_first")
    return YEAR_FIRST if year_first else None if day_first is None else int(not day_first)


def order_ways(reading: Reading, orders: Sequence[int]) -> list[str]:
    return [f"--{ORDERS[order]}-first" for order in orders if "day_first" in reading.flags]


def settle_order(
    table: Table,
    cells: Sequence[tuple[Row, Header, Moment]],
    gaps: Callable[[int], list[int]],
    should_be_small: bool = False,
) -> int | None:
    """The order of the parts of these dates; None if each is the same date in any order.

    `gaps` gives the times under an order, as far as they matter. If they `should_be_small`, an
    order under which more of them are is certain.
    """
    reading, stated = table.reading, stated_order(table.reading) if cells else None
    if not (open_ := [cell for cell in cells if len(set(cell[2].days)) > 1]) or stated is not None:
        return stated
    unfit = [[cell for cell in open_ if cell[2].days[order] is None] for order in range(3)]
    possible = [order for order in range(3) if not unfit[order]]
    if should_be_small and possible[1:]:
        fitting = {order: sum(abs(gap) < _NEAR for gap in gaps(order)) for order in possible}
        if len(best := [k for k in possible if fitting[k] == max(fitting.values())]) == 1:
            return best[0]
    if DAY_FIRST in possible and all(m.dotted or m.days[0] == m.days[1] for *_, m in open_):
        possible = [order for order in possible if order != MONTH_FIRST]
    usual = [order for order in possible if order != YEAR_FIRST]
    if not usual:
        order = min((DAY_FIRST, MONTH_FIRST), key=lambda k: len(unfit[k]))
        row, header, _ = unfit[order][0]
        ways = order_ways(reading, possible) + [
            f"{way} {reading.way('skip_incomplete')}".strip()
            for way in order_ways(reading, [order])
            if len(unfit[order]) < len(cells)
        ]
        cause = f"{row.text(header.column)!r} is no date if the {ORDERS[order]} comes first"
        raise reading.refusal(table.place(row, header), cause, *ways, mend="mend the cell")
    # The year comes last, unless the dates then lie years apart and otherwise would not.
    found = {order: gaps(order) for order in possible}
    spans = {order: max(each) - min(each) for order, each in found.items()}
    rivals = usual + [YEAR_FIRST] * (spans.get(YEAR_FIRST, 10**9) < min(spans[k] for k in usual))
    row, header, _ = next((c for c in open_ if len({c[2].days[k] for k in rivals}) > 1), open_[0])
    if any(found[order] != found[rivals[0]] for order in rivals):
        parts = " or ".join(ORDERS[order] for order in rivals)
        cause = f"is {row.text(header.column)!r} {parts} first?"
        reading.doubt(
            table.place(row, header),
            cause,
            *order_ways(reading, rivals),
            mend="write dates like 2024-03-31",
        )
    elif rivals[1:]:
        table.note("dates are shown day first; no gap between them depends on that")
    return rivals[0]


_HALF_YEAR, _MONTH = 183, 31


def with_years(moments: list[Moment], first_year: int | None) -> list[Moment]:
    """Without `first_year`, the invented year has a 29 February only if the list has one."""
    orders = [_dated([moment.days[k] for moment in moments], first_year) for k in range(3)]
    return [
        moment._replace(days=tuple(days), yearless=False)
        for moment, *days in zip(moments, *orders, strict=True)
    ]


def _dated(days: list[date | None], first_year: int | None) -> list[date | None]:
    known = [day for day in days if day]
    later = _years_on([day.timetuple().tm_yday for day in known]) if known else []
    leap = next(
        (n for n, day in zip(later, known, strict=True) if (day.month, day.day) == (2, 29)), None
    )
    first = first_year or (ANY_YEAR + 1 if leap is None else ANY_YEAR + 4 - leap)
    years = iter(later)
    return [day and _in_year(day, first + next(years)) for day in days]


def _years_on(days: list[int]) -> list[int]:
    """A list within half a year is kept together. A longer one in order turns at each New Year."""
    ordered = sorted(set(days))
    gap, resumes = max((b - a, b) for a, b in pairwise([ordered[-1] - 366, *ordered]))
    if gap > _HALF_YEAR:
        return [int(day < resumes) for day in days]
    years, steps = [0], []
    for a, b in pairwise(days):
        turn = (a - b > _HALF_YEAR) - (b - a > _HALF_YEAR)
        years.append(years[-1] + turn)
        steps.append(b - a + 366 * turn)
    if min(steps) < -_MONTH and max(steps) > _MONTH:
        return [0] * len(days)
    least = min(years)
    return [year - least for year in years]


def _in_year(day: date, year: int) -> date | None:
    try:
        return day.replace(year=year)
    except ValueError:
        return None


def with_offset(time: datetime, zone: tzinfo) -> datetime:
    """Python subtracts two times of one zone as if its clocks never changed."""
    return time.replace(tzinfo=timezone(time.replace(tzinfo=zone).utcoffset() or timedelta()))


def doubt_zone(table: Table, header: Header, cause: str, is_dated: bool) -> None:
    way = table.reading.way("timezone", "Europe/Berlin") if is_dated else ""
    way = way and f"the port's time zone, as in {way}"
    table.reading.doubt(table.place(None, header), cause, way, mend="write all times on one clock")


def header_zone(table: Table, header: Header) -> tzinfo:
    try:
        return zone_named(header.zone)
    except InputError as error:
        raise table.reading.refusal(table.place(None, header), str(error)) from None


def list_zone(table: Table, times: Sequence[Columns], is_dated: bool) -> tzinfo | None:
    """The zone of the list's columns that name none: --timezone, or that of the others."""
    zones = {
        each[0]: next((header_zone(table, h) for h in each if h.zone), None)
        for each in times
        if each
    }
    zones = {h: z if is_dated or isinstance(z, timezone) else None for h, z in zones.items()}
    if is_dated and (name := table.reading.option("timezone")):
        return zone_named(name)
    stated = {str(zone): header for header, zone in zones.items() if zone}
    unstated = [header for header, zone in zones.items() if not zone]
    local = [
        h
        for each in times
        for h in each
        if each[0] in unstated and (h.zone or h.words & {"lt", "local"})
    ]
    if stated and (local or (unstated and len(stated) > 1)):
        one, other = next(iter(stated.values())), (local or unstated)[0]
        cause = f"this and {one.text!r} may be on different clocks"
        doubt_zone(table, other, cause, is_dated)
    return next((zone for zone in zones.values() if zone), None)
