"""One date or time of day, in the usual spellings. The order of a date's parts is left open."""

import contextlib
import re
import unicodedata
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

from workbench.files.cells.text import folded

_MONTHS = (
    "january janvier januar enero janeiro gennaio januari",
    "february février februar febrero fevereiro febbraio februari",
    "march mars märz marzo março maart mrt mrz",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juin juni junio junho giugno",
    "july juillet juli julio julho luglio",
    "august août agosto augustus",
    "september septembre septiembre setembro settembre",
    "october octobre oktober octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december décembre dezember diciembre dezembro dicembre",
)
_MONTH_OF = {
    name[:length]: month
    for month, names in enumerate(_MONTHS, start=1)
    for name in folded(names).split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_CLOCK = re.compile(
    r"(?:^|[ t,@]+|(?<=日))(?:(?P<hour>\d{1,2})(?:[:h](?P<minute>\d\d)"
    r"(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r"|(?= ?[ap]\.?m))|(?<=\d[ t])(?P<packed>\d{4}(?:\d\d)?)|(?<=\d )(?P<dotted>\d{1,2}\.\d\d))"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)? ?(?:h|hrs?|uhr)? ?"
    r"(?P<zone>z|utc|gmt|lt|[a-z]{1,3}t)? ?"
    r"(?:(?P<sign>[-+])(?P<hours>\d{1,2}):?(?P<minutes>\d\d)?)?$"
)
ANY_YEAR = 1904  # a leap year, so that every day and month has a date
DAY_FIRST, MONTH_FIRST, YEAR_FIRST = range(3)
_DAYS_ON = re.compile(r"(.+?) ?\(?([-+]\d{1,5}) ?d(?:ays?)?\)?")
_DASH_BEFORE_CLOCK = re.compile(r"(?<=\w)(?: ?[-–—_] ?(?=\d\d?[:h]\d\d)| [-–—/] (?=\d))")
_NOISE = re.compile(
    r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b|(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:de|of)\b"
)


class Moment(NamedTuple):
    """`days` has the date under each order of its parts, or None where that gives none."""

    days: tuple[date | None, ...] = (None,) * 3
    clock: timedelta | None = None
    offset: timedelta | None = None
    zone: str = ""  # a name such as CET, which says nothing certain about the offset
    dotted: bool = False
    yearless: bool = False  # its days are then in `ANY_YEAR`
    days_on: int | None = None  # of a time with no date, as in "00:10 +1d"

    @property
    def has_date(self) -> bool:
        return any(self.days)


def parse_moment(cell: Any) -> Moment | None:
    """The date, the time of day or both that a cell holds; or None."""
    if isinstance(cell, datetime):
        return Moment((cell.date(),) * 3, _since_midnight(cell.time()), cell.utcoffset())
    if isinstance(cell, date):
        return Moment((cell,) * 3)
    if isinstance(cell, time | timedelta):
        return Moment(clock=cell if isinstance(cell, timedelta) else _since_midnight(cell))
    text = str(cell)
    text = text.lower() if text.isascii() else folded(unicodedata.normalize("NFKC", text))
    if text.endswith(("d", "s", "y", ")")) and (marked := _DAYS_ON.fullmatch(text)):
        found = _from_text(marked[1])
        return found._replace(days_on=int(marked[2])) if found and not found.has_date else None
    if not (found := _from_text(text)) and (dashes := list(_DASH_BEFORE_CLOCK.finditer(text))):
        return _from_text(f"{text[: dashes[0].start()]} {text[dashes[0].end() :]}")
    return found


def _from_text(text: str) -> Moment | None:
    if packed := re.fullmatch(r"((?:19|20)\d{6})(\d{4}|\d{6})", text):
        text = f"{packed[1]} {packed[2]}"
    if whole := _date(text):
        return whole
    text = text.replace(" at ", " ")
    found = _CLOCK.search(text)
    if found is None or (clock := _clock(found)) is None:
        return None
    rest = text[: found.start()]
    day = _date(rest) or _date(f"{rest}.") if rest else Moment()
    if day is None or (rest and clock > timedelta(days=1)):
        return None
    zone = found["zone"] or ""
    offset = timedelta() if zone in ("z", "utc", "gmt") else None
    if found["sign"]:
        if int(found["hours"]) > 14:
            return None
        offset = timedelta(hours=int(found["hours"]), minutes=int(found["minutes"] or 0))
        offset *= -1 if found["sign"] == "-" else 1
    return day._replace(
        clock=clock, offset=offset, zone=zone if offset is None and zone != "lt" else ""
    )


def _since_midnight(clock: time) -> timedelta:
    return datetime.combine(date.min, clock.replace(tzinfo=None)) - datetime.min


def _clock(found: re.Match[str]) -> timedelta | None:
    hour, minute, second = found["hour"], found["minute"], found["second"]
    if found["packed"]:
        hour, minute, second = found["packed"][:2], found["packed"][2:4], found["packed"][4:]
    elif found["dotted"]:
        hour, minute = found["dotted"].split(".")
    hours, minutes, seconds = int(hour), int(minute or 0), float((second or "0").replace(",", "."))
    if minutes > 59 or seconds >= 61 or (found["half"] and hours > 12):
        return None
    if found["half"]:
        hours = hours % 12 + (12 if found["half"] == "p" else 0)
    return timedelta(hours=hours, minutes=minutes, seconds=seconds)


@lru_cache(maxsize=4096)
def _date(text: str) -> Moment | None:
    if re.fullmatch(r"(19|20)\d{6}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    parts = re.findall(r"[0-9]+|[a-z]+|[:+]", _NOISE.sub(" ", text))
    if len(parts) == 2 and _is_day_and_month(text, parts):
        whole = _date(f"{parts[0]} {parts[1]} {ANY_YEAR}")
        return whole and whole._replace(dotted="." in text, yearless=True)
    if len(parts) != 3 or any(len(part) > 4 and part.isdigit() for part in parts):
        return None
    first, second, third = parts
    year_first = _day(first, second, third) if len(third) <= 2 else None
    if len(first) == 4 and first.isdigit():
        days = (year_first,) * 3
    elif first in _MONTH_OF:
        days = (_day(third, first, second),) * 3
    elif second in _MONTH_OF:
        day = _day(third, second, first)
        days = day, day, year_first if len(third) <= 2 else day
    else:
        days = _day(third, second, first), _day(third, first, second), year_first
    return Moment(days, dotted=text.count(".") >= 2) if any(days) else None


def _is_day_and_month(text: str, parts: list[str]) -> bool:
    """A bare 22.08 is left to be a number."""
    if any(part.isdigit() and len(part) > 2 for part in parts):
        return False
    return any(part in _MONTH_OF for part in parts) or bool(re.search(r"\d[-/]\d|\d\.\d+\.", text))


def _day(year: str, month: str, day: str) -> date | None:
    if len(year) in (2, 4):
        with contextlib.suppress(ValueError):
            century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
            found = date(century + int(year), _MONTH_OF.get(month) or int(month), int(day))
            return found if 1899 <= found.year <= 2200 else None
    return None
