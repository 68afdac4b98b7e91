"""A fleet table's bases and rates, and the columns of its shifts."""

import math
import re
import warnings
from datetime import datetime
from typing import Any, NamedTuple

from models.problem.decimals import plain
from models.problem.errors import InputError
from workbench.files.cells.headers import Header, folded
from workbench.files.cells.options import DETAIL_ROLES, log
from workbench.files.cells.sheets import Row
from workbench.files.cells.tables import Table
from workbench.files.contents.names import name_key
from workbench.files.contents.sailing import Sailing
from workbench.files.contents.shift_cells import DAY, SHIFT_ROLES, clocks_in, minutes_to_day
from workbench.files.contents.stated_units import column_unit, heading, titles, units_in
from workbench.files.values.dates import parse_moment
from workbench.files.values.numbers import readings, settled
from workbench.files.values.units import MINUTES_IN

_RATES = ("sailing_cost", "working_cost")
_PER = {"seconds": "a second", "minutes": "a minute", "hours": "an hour", "days": "a day"}


class Port(NamedTuple):
    """What the call list has settled. Its `span` is the minute of its last movement."""

    epoch: datetime | None = None
    span: int = 0
    sailing: Sailing | None = None
    is_harbour: bool = False


def detail_columns(table: Table, port: Port, name: Header | None) -> dict[str, Header]:
    """A fleet for the paper's problem has none, unless one is asked for by --column."""
    if port.is_harbour or table.options.columns.keys() & DETAIL_ROLES:
        found = {role: header for role in DETAIL_ROLES if (header := table.optional(role))}
        if port.sailing is None:
            found.pop("base", None)
        if port.epoch and found.keys() & SHIFT_ROLES and (day := _day_column(table, port, name)):
            found["date"] = day
        _say_assumed_units(table, found, port)
        _warn_of_unread_shifts(table, found)
        _warn_of_open_shifts(table, found)
        return found
    if unused := [(role, h) for role in DETAIL_ROLES[1:] for h in table.candidates(role)]:
        warnings.warn(
            f"{table.sheet.name}: shifts and rates count only with --sailing, --departures or "
            f"{table.flag(*unused[0])}, so {', '.join(repr(h.text) for _, h in unused)} is ignored",
            stacklevel=1,
        )
    return {}


def read_details(table: Table, row: Row, columns: dict[str, Header], port: Port) -> dict[str, Any]:
    """A tug's optional base and rates, where its row gives them."""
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
    for role in filled.keys() & _RATES:
        details[role] = _rate(table, row, filled[role])
    return details


def _day_column(table: Table, port: Port, name: Header | None) -> Header | None:
    """A roster's column of days, and not the date of each tug's building or survey."""
    if port.epoch is None or (header := table.optional("date")) is None:
        return None
    cells = {row.cell(header.column) for row in table.rows if not row.is_blank(header.column)}
    if len({row.cell(header.column) for row in table.rows}) < 2 and not any(
        map(parse_moment, cells)
    ):
        return None
    days = [minutes_to_day(table, cell, port.epoch) for cell in cells]
    names = [name_key(row.text(name.column)) for row in table.rows] if name else []
    if (
        len(set(names)) < len(names)
        or any(day is not None and -DAY <= day <= port.span + DAY for day in days)
        or not all(re.search(r"\d{4}|\d\W\d", str(cell)) or parse_moment(cell) for cell in cells)
    ):
        return header
    warnings.warn(
        f"{table.sheet.name}: {header.text!r} holds none of the list's days, so it is not taken "
        "for the date of the shifts. If it is, write the dates in the shifts' own cells",
        stacklevel=1,
    )
    return None


def _warn_of_unread_shifts(table: Table, used: dict[str, Header]) -> None:
    """Times of day are likely to be shifts, whatever their header."""
    ends: list[Header] = []
    ways = []
    for header in (each for each in table.headers if each not in used.values()):
        rows = (row for row in table.rows if not row.is_blank(header.column))
        clocks = max((clocks_in(row.text(header.column)) for row in rows), default=0)
        if clocks:
            role = (
                "shift" if clocks > 1 else SHIFT_ROLES[1 + bool(ends or "available_from" in used)]
            )
            ends += [header] if clocks == 1 else []
            ways.append((role, header))
    roles = [role for role, _ in ways]
    if not ways or any(table.options.columns.get(role) == "none" for role in roles):
        return
    has_rivals = len({*roles, *used}) < len(roles) + len(used) or "shift" in used
    advice = (
        "give each shift a row of its own, in one column 'Shift'"
        if has_rivals
        else f"add {' '.join(table.flag(*way) for way in ways)}"
    )
    warnings.warn(
        f"{table.sheet.name}: the times in {' and '.join(repr(h.text) for _, h in ways)} are not "
        f"used. If they are shifts, {advice}",
        stacklevel=1,
    )


def _warn_of_open_shifts(table: Table, used: dict[str, Header]) -> None:
    if "available_from" not in used or "available_until" in used:
        return
    for header in (each for each in table.headers if each not in used.values()):
        if header.unit == "hours" or "duration" in header.roles or "shift" in header.words:
            warnings.warn(
                f"{table.sheet.name}: the shifts have no end, as {header.text!r} is not used. "
                "Give their ends in a column 'Shift end'",
                stacklevel=1,
            )


def _say_assumed_units(table: Table, columns: dict[str, Header], port: Port) -> None:
    rates = [h for role, h in columns.items() if role in _RATES and not _period(table, h)]
    shifts = [
        header
        for role, header in columns.items()
        if role in SHIFT_ROLES and not port.epoch and not column_unit(table, header, MINUTES_IN)
    ]
    for headers, assumed in ((rates, "rates per minute"), (shifts, "minutes")):
        if headers:
            names = " or ".join(repr(header.text) for header in headers)
            log.info(
                "%s: no unit is stated for %s, so %s are assumed", table.sheet.name, names, assumed
            )


def _period(table: Table, header: Header) -> str | None:
    """The unit of time that a rate is for. What it counts, money or fuel, is the user's affair."""
    text = heading(table, header)
    found = {"minutes" if u == "m" else u for u in units_in(text)} - {"tonnes", "kW"}
    found |= {"hours"} if header.says_hour else set()
    per_other = re.search(r"(/|\b(per|par|por|pro|je)\b) ?\w", folded(text).replace("_", " "))
    if len(found) > 1 or not found <= _PER.keys() or (per_other and not found):
        raise InputError(
            f"{table.sheet.name}, line {table.header_line}: the unit of {text!r} cannot be used. "
            "Give rates per second, minute, hour or day, and say which in the header"
        )
    if found:
        return found.pop()
    per_title = (re.search(r"(/|\bper\b) ?\w+", title, re.I) for title in titles(table))
    stated = (unit for each in per_title if each for unit in units_in(each[0]))
    return next((unit for unit in stated if unit in _PER), None)


def _rate(table: Table, row: Row, header: Header) -> float:
    """Per minute, with three decimals at most."""
    text = row.text(header.column)
    found = readings(re.sub("[$€£¥]", "", text).strip())
    if not found or any(each.value < 0 for each in found.values()):
        raise table.bad_cell(row, header, f"{text!r} is no rate: give a number from 0")
    if isinstance(cell := row.cell(header.column), int | float):  # a workbook's own number
        found = readings(cell) or found
    period = _period(table, header) or "minutes"
    per_minute = settled(table, row, header, found).value / MINUTES_IN[period]
    rate = plain(round(per_minute, 3))
    if math.isclose(rate, per_minute, rel_tol=1e-12):
        return rate
    if period == "minutes" or not rate:
        problem = f"{text!r} has over three decimals per minute; give all rates in a smaller unit"
        raise table.bad_cell(row, header, problem)
    warnings.warn(
        f"{table.place(row, header)}: {text} {_PER[period]} is rounded to {rate} a minute, as a "
        "rate has three decimals. For exact costs, give all rates per minute or in a smaller unit",
        stacklevel=1,
    )
    return rate
