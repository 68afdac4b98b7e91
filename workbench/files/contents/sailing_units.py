"""A sailing table's cells in minutes, whichever unit of time or distance it states."""

import re
import warnings
from statistics import median

from models.problem.errors import InputError
from workbench.files.cells.options import log
from workbench.files.cells.tables import Table
from workbench.files.contents.sailing_layouts import Cell, Legs, says_distance, says_time
from workbench.files.contents.stated_units import (
    METRES_IN,
    UNCLEAR,
    units_in,
    unknown_unit,
)
from workbench.files.values.dates import parse_moment
from workbench.files.values.needs import minutes_in
from workbench.files.values.numbers import nearest, read_numbers, readings
from workbench.files.values.units import MINUTES_IN

_KNOWN = MINUTES_IN.keys() | METRES_IN.keys()
_USUAL_MINUTES = (3, 240)  # of the middle sailing in a port
_WAY_OUT = (
    "Write one unit in the corner cell or the header: seconds, minutes, hours, nm, km or metres"
)


def metres_a_minute(table: Table, what: str) -> float:
    if table.options.speed is None:
        raise InputError(
            f"{table.sheet.name} holds {what}, not times: add the speed of a free tug in knots, "
            "as in --speed 10"
        )
    return table.options.speed * METRES_IN["nautical miles"] / 60


def read_minutes(legs: Legs) -> list[int]:
    """For each of `legs.cells`. A cell's own unit goes first, then a header's, then a title's."""
    table, texts = legs.table, " ".join([legs.label, *legs.remarks])
    counts_seconds = bool(re.search(r"(?<![:\w])m+(in)?:s+(ec)?\b", texts, re.I))
    clocks = [_clock(cell, counts_seconds) for cell in legs.cells]
    plain = [cell for cell, clock in zip(legs.cells, clocks, strict=True) if clock is None]
    written = {q.unit for c in plain for q in readings(c.row.cell(c.header.column)).values()}
    own = {word: _unit(legs, f"({word})") for word in written if word and units_in(word) & _KNOWN}
    labelled = {label: _unit(legs, label) for label in {cell.label for cell in plain}}
    # A cell of 0 is the same in any unit.
    needs_unit = any(
        q.value and not (q.unit or labelled[c.label])
        for c in plain
        for q in readings(c.row.cell(c.header.column)).values()
    )
    general = _table_unit(legs, {*own.values(), *labelled.values()}) if needs_unit else None
    is_fine = general in ("seconds", "m", "ft", "yards")  # where 1,250 may well be over a thousand
    numbers = read_numbers(
        table,
        [(c.row, c.header) for c in plain],
        list(own),
        lambda x: (x >= 20) if is_fine else x < 1000,
    )
    found, used = [], set()
    for cell, number in zip(plain, numbers, strict=True):
        if number.value < 0:
            raise table.bad_cell(cell.row, cell.header, "a sailing time must be at least 0")
        unit = own.get(number.unit or "") or labelled[cell.label] or general
        used |= {unit} if unit and number.value else set()
        found.append(number.value * _minutes_in(table, unit) if unit and number.value else 0)
    _say_units(table, used, max(found, default=0))
    if len(plain) < len(clocks):
        form = "minutes and seconds" if counts_seconds else "hours and minutes"
        log.info("%s: times such as 1:05 are read as %s", table.sheet.name, form)
    spans = iter(found)
    # Rounding first keeps a half, such as 90 seconds, from falling short by a float's error.
    return [nearest(round(next(spans) if clock is None else clock, 9)) for clock in clocks]


def _clock(cell: Cell, counts_seconds: bool) -> float | None:
    value = cell.row.cell(cell.header.column)
    if counts_seconds and (found := re.fullmatch(r"(\d+):([0-5]\d)", str(value))):
        return float(found[1]) + int(found[2]) / 60
    if re.fullmatch(r"\d+ ?h[a-z]* ?\d\d? ?m[a-z]*", str(value), re.I):
        return minutes_in(value, None)
    moment = None if isinstance(value, int | float) else parse_moment(value)
    if moment is None or moment.clock is None or moment.has_date:
        return None
    return moment.clock.total_seconds() / 60


def _minutes_in(table: Table, unit: str) -> float:
    if unit in MINUTES_IN:
        return MINUTES_IN[unit]
    return METRES_IN[unit] / metres_a_minute(table, f"distances in {_in_words(unit)}")


def _in_words(unit: str) -> str:
    return {"m": "metres", "ft": "feet"}.get(unit, unit)


def _unit(legs: Legs, text: str, is_title: bool = False) -> str | None:
    """The one unit that a text states."""
    stated = units_in(text, is_title)
    found = stated & _KNOWN
    if is_title and len(found) > 1:  # as in "Minutes (from distances in nm)"
        found = units_in(re.split(r"[(,;]", text)[0], is_title) & _KNOWN or found
    about = (
        text if says_time(text) or says_distance(text) else " ".join([legs.label, *legs.remarks])
    )
    if found == {"m"} and says_time(about) and not says_distance(about):
        return "minutes"
    if says_distance(about) and not says_time(about) and re.search(r"\bmn\b", text, re.I):
        return "nautical miles"  # milles nautiques, millas náuticas
    if len(found) > 1 or (not (found or is_title) and (stated or unknown_unit(text))):
        raise InputError(f"{legs.table.sheet.name}: the unit of {text!r} is not clear. {_WAY_OUT}")
    return next(iter(found), None)


def _table_unit(legs: Legs, of_some_cells: set[str | None]) -> str:
    name = legs.table.sheet.name
    if legs.label != "t" and (unit := _unit(legs, legs.label)):  # a time, not tonnes
        return unit
    stated = {_unit(legs, text, is_title=True) for text in legs.remarks} - {None}
    if len(stated) > 1 or (says_time(legs.label) and stated & METRES_IN.keys()):
        texts = ", ".join(map(repr, filter(None, [*legs.remarks, legs.label])))
        raise InputError(f"{name}: {texts} name more than one unit. {_WAY_OUT}")
    if stated:
        return str(stated.pop())
    texts = legs.label if says_time(legs.label) else " ".join([legs.label, *legs.remarks])
    if says_distance(legs.label) or (says_distance(texts) and not says_time(texts)):
        raise InputError(
            f"{name} holds distances with no unit. Write nm, km or metres in the corner cell or "
            "the header, and give --speed in knots; or write minutes there, if they are times"
        )
    if of_some_cells & METRES_IN.keys():
        raise InputError(f"{name}: some cells are distances, and some have no unit. {_WAY_OUT}")
    if legs.table.options.speed is not None and not says_time(texts):
        raise InputError(
            f"{name} states no unit, so --speed has no distances to apply to. {_WAY_OUT}"
        )
    _assume_minutes(legs)
    return "minutes"


def _assume_minutes(legs: Legs) -> None:
    """The numbers give away a unit that is missing, or stated in words that we do not know."""
    name, (least, most) = legs.table.sheet.name, _USUAL_MINUTES
    found = (readings(cell.row.cell(cell.header.column)).values() for cell in legs.cells)
    values = [value for each in found if (value := min((q.value for q in each), default=0))]
    middle = median(values or [least])
    note = f"{name}: no unit is stated, so minutes are assumed"
    if hours := [text for text in legs.remarks if UNCLEAR in units_in(text, True)]:
        if middle <= 2 * least:
            raise InputError(f"{name}: the unit of {hours[0]!r} is not clear. {_WAY_OUT}")
        warnings.warn(f"{note}, though it says {hours[0]!r}. {_WAY_OUT}", stacklevel=1)
    elif odd := [x for x in values if x % 1] if least <= middle <= most else [middle]:
        warnings.warn(f"{note}, though {odd[0]:g} may be in another. {_WAY_OUT}", stacklevel=1)
    else:
        log.info("%s. %s", note, _WAY_OUT)


def _say_units(table: Table, used: set[str], longest: float) -> None:
    name, speed = table.sheet.name, table.options.speed
    distances = used & METRES_IN.keys()
    if distances == {"m"} and longest < 0.5:
        raise InputError(
            f"{name}: in metres, every sailing takes under half a minute. If M stands for "
            "nautical miles, write nm"
        )
    if converted := sorted(used - {"minutes"}):
        pace = f", at {speed:g} knots" if distances else ""
        units = " and ".join(map(_in_words, converted))
        log.info("%s: %s are converted to whole minutes%s", name, units, pace)
    if "miles" in used:
        warnings.warn(
            f"{name}: miles are taken as nautical miles, of 1,852 m. If they are not, write "
            "'statute miles'",
            stacklevel=1,
        )
    if speed is not None and not distances:
        warnings.warn(f"{name} holds times, not distances, so --speed is not used", stacklevel=1)
