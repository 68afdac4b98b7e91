"""A fleet table's bases, shifts and rates."""

import math
import re
import warnings
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from models.problem.decimals import plain
from workbench.files.cells.headers import Header
from workbench.files.cells.options import DETAIL_ROLES
from workbench.files.cells.sheets import Row
from workbench.files.cells.tables import Table
from workbench.files.contents.sailing import Sailing
from workbench.files.values.arrivals import to_datetime
from workbench.files.values.dates import parse_moment
from workbench.files.values.numbers import nearest, readings, settled

_DAY = 1440
_RANGE = re.compile(r"\s+(?:-|to|until)\s+|\s*[–—]\s*|(?<=\d)-(?=\d\d?[:h]\d\d$|\d{3,4}$)")


class Port(NamedTuple):
    """What the call list has settled. Its `span` is the minute of its last movement."""

    epoch: datetime | None = None
    span: int = 0
    sailing: Sailing | None = None
    is_harbour: bool = False


def detail_columns(table: Table, port: Port) -> dict[str, Header]:
    """A fleet for the paper's problem has none, unless one is asked for by --column."""
    if port.is_harbour or table.options.columns.keys() & DETAIL_ROLES:
        found = {role: header for role in DETAIL_ROLES if (header := table.optional(role))}
        if port.sailing is None:
            found.pop("base", None)
        return found
    if unused := [(role, h) for role in DETAIL_ROLES[1:] for h in table.candidates(role)]:
        warnings.warn(
            f"{table.sheet.name}: shifts and rates count only with --sailing, --departures or "
            f"{table.flag(*unused[0])}, so {', '.join(repr(h.text) for _, h in unused)} is ignored",
            stacklevel=1,
        )
    return {}


def read_details(table: Table, row: Row, columns: dict[str, Header], port: Port) -> dict[str, Any]:
    """A tug's optional fields. The times of its shift may lie before minute 0."""
    filled = {role: header for role, header in columns.items() if not row.is_blank(header.column)}
    details: dict[str, Any] = {}
    if port.sailing and (header := filled.get("base")):
        details["base"] = port.sailing.place(row.text(header.column))
        if details["base"] is None:
            places = ", ".join(port.sailing.places)
            raise table.bad_cell(
                row,
                header,
                f"{row.text(header.column)!r} is not in the sailing table, which has {places}",
            )
    for role in filled.keys() & {"sailing_cost", "working_cost"}:
        details[role] = _rate(table, row, filled[role])
    return details | _shift(table, row, filled, port)


def _rate(table: Table, row: Row, header: Header) -> float:
    """Per minute, with three decimals at most."""
    text = row.text(header.column)
    found = readings(re.sub("[$€£¥]", "", text).strip())
    if not found or any(each.value < 0 for each in found.values()):
        raise table.bad_cell(row, header, f"{text!r} is no rate: give a number from 0")
    if isinstance(cell := row.cell(header.column), int | float):  # a workbook's own number
        found = readings(cell) or found
    given = settled(table, row, header, found).value
    is_hourly = header.unit == "hours" or header.says_hour
    per_minute = given / 60 if is_hourly else given
    rate = plain(round(per_minute, 3))
    if math.isclose(rate, per_minute, rel_tol=1e-12):
        return rate
    if not (is_hourly and rate):
        problem = f"{text!r} has over three decimals per minute; give all rates in a smaller unit"
        raise table.bad_cell(row, header, problem)
    warnings.warn(
        f"{table.place(row, header)}: {text} an hour is rounded to {rate} a minute, as a rate has "
        "three decimals. For exact costs, give all rates per minute or in a smaller unit",
        stacklevel=1,
    )
    return rate


def _shift(table: Table, row: Row, filled: dict[str, Header], port: Port) -> dict[str, int]:
    cells = {
        role: (filled[role], row.cell(filled[role].column))
        for role in ("available_from", "available_until")
        if role in filled
    }
    if not cells and (header := filled.get("shift")):
        if len(ends := _RANGE.split(row.text(header.column))) != 2:
            raise table.bad_cell(row, header, "write a shift like 06:00-18:00")
        cells = {"available_from": (header, ends[0]), "available_until": (header, ends[1])}
    read = {role: _minute(table, row, header, cell, port) for role, (header, cell) in cells.items()}
    shift: dict[str, int] = {role: minute for role, (minute, _) in read.items()}
    if any(is_daily for _, is_daily in read.values()):
        if len(shift) == 2:  # its first occurrence that is not over at minute 0
            length = (shift["available_until"] - shift["available_from"] - 1) % _DAY + 1
            end = (shift["available_until"] - 1) % _DAY + 1
            shift = {"available_from": end - length, "available_until": end}
        if port.span > _DAY:
            warnings.warn(
                f"{table.sheet.name}: a shift with no date holds once, on the list's first day. "
                "Give it dates, or select one day with --from and --to",
                stacklevel=1,
            )
    if shift.get("available_until", 2**62) < shift.get("available_from", -(2**62)):
        raise table.bad_cell(row, cells["available_until"][0], "the shift ends before it begins")
    return shift


def _minute(table: Table, row: Row, header: Header, cell: Any, port: Port) -> tuple[int, bool]:
    """The minute, and whether it was a bare time of day."""
    epoch, text = port.epoch, str(cell)
    moment = parse_moment(cell)
    if epoch is None and not moment and (numbers := readings(cell)):
        return nearest(
            min(each.value for each in numbers.values()) * (60 if header.unit == "hours" else 1)
        ), False
    if not moment and (packed := re.fullmatch(r"(\d\d?)[.,]?([0-5]\d)(?:\.0)?", text)):
        moment = parse_moment(f"{packed[1]}:{packed[2]}")
    if epoch is None or moment is None:
        form = (
            "minutes, as the arrivals are"
            if epoch is None
            else "a time like 06:00 or 2024-03-31 06:00"
        )
        raise table.bad_cell(row, header, f"cannot read {text!r} as {form}")
    if not moment.has_date:
        since_midnight = epoch.hour * 60 + epoch.minute
        return nearest((moment.clock or timedelta()) / timedelta(minutes=1)) - since_midnight, True
    stated = table.options.day_first
    orders = [k for k in (0, 1) if moment.days[k] and stated in (None, not k)] or [0]
    times = [to_datetime(moment, k) for k in orders]
    times = [
        t.replace(
            tzinfo=epoch.tzinfo and (t.tzinfo or epoch.tzinfo),
            year=epoch.year if moment.yearless else t.year,
        )
        for t in times
    ]
    return min(((time - epoch) // timedelta(minutes=1) for time in times), key=abs), False
