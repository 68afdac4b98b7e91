"""A rules table from a file: a row per ship class, with its length limit and its needs."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from models.problem.errors import InputError
from models.problem.instance import KEYS
from models.problem.rules import Rules, ShipClass
from models.problem.unknown_keys import at_top_level, warn_of
from workbench.files.cells.documents import located, read_json
from workbench.files.cells.headers import Header
from workbench.files.cells.options import Options, log
from workbench.files.cells.sheets import Row, read_sheets
from workbench.files.cells.tables import Table, find_table
from workbench.files.contents.powers import read_powers
from workbench.files.contents.stated_units import column_unit, seen_through_units
from workbench.files.values.lengths import FOOT
from workbench.files.values.numbers import nearest, read_numbers, readings
from workbench.files.values.units import MINUTES_IN

_LENGTH_UNITS = ("m", "ft")
_OPEN_END = re.compile(r"(>|≥|over|above).*|.*\+|inf(inity)?|∞|any", re.I)
_LIMIT = re.compile(r"(?:[\d.,]+ ?[-–] ?|up to )?(<=|≤|<)? ?(.+)", re.I)


def read_rules(source: Any, options: Options) -> Rules:
    if isinstance(source, Rules):
        return source
    if isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".json":
        data = read_json(Path(source), options.encoding)
        top = data if isinstance(data, Mapping) else {"rules": data}
        with located(source):
            rules = Rules.from_list(top.get("rules"))
        warn_of(at_top_level(top, KEYS), source)  # it may be a whole instance
        return rules
    if not (isinstance(source, str | os.PathLike) or hasattr(source, "columns")):
        return Rules.from_list(source)
    needs = [["max_length", "below_length"], ["power"], ["tugs"], ["duration"]]
    return _from_table(seen_through_units(find_table(read_sheets(source, options), needs, options)))


def _from_table(table: Table) -> Rules:
    upper, below = table.optional("max_length"), table.optional("below_length")
    power, tugs, duration = (table.optional(role) for role in ("power", "tugs", "duration"))
    if not (power and tugs and duration and (upper or below)):
        raise InputError(
            f"{table.sheet.name}, line {table.header_line}: rules need the columns "
            "max_length, horsepower, tugs and duration"
        )
    rows = table.complete_rows([power, tugs, duration])
    counts = read_numbers(table, [(row, tugs) for row in rows])
    times = read_numbers(table, [(row, duration) for row in rows], tuple(MINUTES_IN))
    period = column_unit(table, duration, MINUTES_IN)
    if not (period or all(time.unit for time in times)):
        log.info(
            "%s: no unit is stated for %r, so minutes are assumed", table.sheet.name, duration.text
        )
    for header in filter(None, (upper, below)):
        if not column_unit(table, header, _LENGTH_UNITS):
            log.info("%s: %r states no unit, so metres are assumed", table.sheet.name, header.text)
    classes = []
    for row, horsepower, count, time in zip(
        rows, read_powers(table, rows), counts, times, strict=True
    ):
        limits = _limit(table, row, upper, "max_length") | _limit(table, row, below, "below_length")
        minutes = nearest(round(time.value * MINUTES_IN[time.unit or period or "minutes"], 9))
        with located(f"{table.sheet.name}, line {row.line}"):
            classes.append(ShipClass(horsepower, count.value, minutes, **limits))  # type: ignore[arg-type]
    used = ", ".join(repr(h.text) for h in (upper, below, power, tugs, duration) if h)
    log.info("%s: %s ship classes from %s", table.sheet.name, len(classes), used)
    table.say_unused([upper, below, power, tugs, duration])
    classes.sort(
        key=lambda row: (row.max_length or row.below_length or float("inf"), not row.below_length)
    )
    with located(table.sheet.name):
        return Rules(tuple(classes))


def _limit(table: Table, row: Row, header: Header | None, key: str) -> dict[str, float]:
    if (
        header is None
        or row.is_blank(header.column)
        or _OPEN_END.fullmatch(row.text(header.column))
    ):
        return {}
    found = _LIMIT.fullmatch(row.text(header.column))
    values = (
        {each for each in readings(found[2]).values() if each.value < 10_000} if found else set()
    )
    if not found or len(values) != 1 or any(v.unit not in (None, *_LENGTH_UNITS) for v in values):
        raise InputError(
            f"{table.place(row, header)}: write a limit like 200 or <300, or none for the last row"
        )
    limit = values.pop()
    unit = limit.unit or column_unit(table, header, _LENGTH_UNITS)
    metres = round(limit.value * FOOT, 2) if unit == "ft" else limit.value
    return {"below_length" if found[1] == "<" else key: metres}
