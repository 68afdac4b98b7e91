"""Giving years to dates that have none, also across New Year."""

from datetime import date
from itertools import pairwise

from workbench.files.cells.dates import ANY_YEAR, Moment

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
