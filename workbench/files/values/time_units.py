"""What a column of plain numbers counts, where it gives arrivals."""

import re
import warnings

from models.problem.errors import InputError
from workbench.files.cells.headers import Header
from workbench.files.cells.options import log
from workbench.files.cells.sheets import Row
from workbench.files.cells.tables import Table
from workbench.files.values.numbers import Quantity
from workbench.files.values.units import MINUTES_IN, stated_unit

_SERIAL_DAYS = range(25_000, 75_000)  # 1968 to 2105, as spreadsheets count
_NO_CHANCE = 12  # so many different values do not all look like times by chance


def unit_of_numbers(table: Table, rows: list[Row], header: Header, found: list[Quantity]) -> str:
    """Minutes, unless the header says otherwise or the values give cause for doubt."""
    texts, values = [row.text(header.column) for row in rows], [each.value for each in found]
    if all(each.unit for each in found):
        return "minutes"
    if unit := stated_unit(table, header, MINUTES_IN, "--arrival-unit minutes"):
        return unit
    if "hhmm" in header.words:
        return "hhmm"
    is_serial = all(int(value) in _SERIAL_DAYS for value in values)
    if is_serial and (header.says_date or any(value % 1 for value in values)):
        log.info("%s: column %r is read as spreadsheet dates", table.sheet.name, header.text)
        return "spreadsheet"
    question = f"{table.place(rows[0], header)}: is {texts[0]!r} a number of minutes?"
    if other := "spreadsheet" if is_serial else _likelier(header, texts, values):
        raise InputError(f"{question} Give --arrival-unit {other} or --arrival-unit minutes")
    if other := _possible(values):
        warnings.warn(
            f"{question} It is taken so. If these are times of day, give --arrival-unit {other}",
            stacklevel=1,
        )
    else:
        log.info(
            "%s: column %r names no unit, and is taken as minutes; if not, give --arrival-unit",
            table.sheet.name,
            header.text,
        )
    return "minutes"


def _likelier(header: Header, texts: list[str], values: list[float]) -> str | None:
    packed = all(re.fullmatch(r"[0-2]\d[0-5]\d", text) for text in texts)
    dotted = all(re.fullmatch(r"[0-2]?\d[.,][0-5]\d", text) for text in texts)
    if dotted or (packed and any(text[0] == "0" for text in texts)):
        return "hhmm"
    if min(values) > 5e8:
        return "unix"
    if 0 < max(values) < 1:
        return "days"
    return "hours" if header.says_hour and 0 < max(values) <= 24 else None


def _possible(values: list[float]) -> str | None:
    """A short list of minutes begins at 0, and a list of times of day seldom does."""
    if len(values) < 2 or not (min(values) or len(set(values)) >= _NO_CHANCE):
        return None
    if max(values) <= 24:
        return "hours"
    are_times = all(not value % 1 and value % 100 < 60 and value <= 2400 for value in values)
    return "hhmm" if are_times and max(values) >= 100 else None
