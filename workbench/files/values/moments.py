"""A column of times as moments: dates and times of day, or minutes where it has plain numbers."""

import re
from datetime import UTC, datetime, timedelta
from functools import cache

from workbench.files.cells.columns import SERIAL_DAYS, are_packed
from workbench.files.cells.dates import Moment, parse_moment
from workbench.files.cells.headers import Header
from workbench.files.cells.quantities import MINUTES_IN, least_reading, readings
from workbench.files.cells.roles import HOUR, Role
from workbench.files.cells.sheets import Row
from workbench.files.cells.tables import BadCell, Columns, Table
from workbench.files.values.amounts import read_numbers, say_assumed, stated_unit, unit_way

TIME_UNITS = (*MINUTES_IN, "hhmm")
_SERIAL_EPOCH = datetime(1899, 12, 30)
_DAY = timedelta(days=1)
_NO_CHANCE = 12  # so many different values do not all look like times of day by chance
_HOURS_IN_A_YEAR = 8784


def unit_of_numbers(table: Table, header: Header, role: Role, has_clock: bool | None) -> str:
    """What a column of plain numbers counts: minutes, unless they look like something else.

    `has_clock` says whether the instance has a clock, and is None for the column that settles it.
    """
    if unit := stated_unit(table, header, role, TIME_UNITS):
        return unit
    rows = [row for row in table.rows if readings(row.cell(header.column))]
    numbers = read_numbers(table, [(row, header) for row in rows], (*MINUTES_IN, "m"))
    pairs = zip(rows, numbers, strict=True)
    found = {row.text(header.column): each.value for row, each in pairs if each and not each.unit}
    if not found or has_clock is False:
        others = []
    elif all(int(value) in SERIAL_DAYS for value in found.values()):
        if header.says_date or any(value % 1 for value in found.values()):
            table.note(f"column {header.text!r} is read as a spreadsheet's dates")
            return "spreadsheet"
        others = ["spreadsheet"]
    else:
        others = _lookalikes(header, found, has_clock is None)
    if others:
        shown = max(found, key=lambda text: (bool(found[text] % 1), bool(found[text])))
        row = next(row for row in rows if row.text(header.column) == shown)
        ways = (unit_way(table, role, unit) for unit in (*others, "minutes"))
        cause = f"is {shown!r} a number of minutes?"
        table.reading.doubt(
            table.place(row, header), cause, *ways, mend="put the unit in the header"
        )
    elif found:
        say_assumed(table, header, role)
    return "minutes"


def _lookalikes(header: Header, found: dict[str, float], is_first: bool) -> list[str]:
    """The other units in which these numbers would make sense."""
    values = list(found.values())
    low, high = min(values), max(values)
    if low > 5e8:
        return ["unix"]
    if all(re.fullmatch(r"[0-2]?\d[.,][0-5]\d", text) for text in found):
        return ["hhmm", "hours"]
    if 0 < high < 1:
        return ["hours", "days"] if is_first else ["spreadsheet"]
    are_times = all(not value % 1 and value % 100 < 60 and value <= 2400 for value in values)
    if are_times and any(re.fullmatch(r"0\d{3}", text) for text in found):
        return ["hhmm"]
    if not is_first:
        return ["hhmm"] * (are_times and low >= 100)
    # A short list of minutes begins at 0, and a list of times of day seldom does.
    is_open = len(values) >= (2 if low else _NO_CHANCE)
    if header.says_date and high:
        return ["days"]
    if 0 < high <= 24 and (is_open or header.words & HOUR):
        return ["hours"]
    if high <= _HOURS_IN_A_YEAR and any(value % 1 for value in values):
        return ["hours"]
    return ["hhmm"] * (is_open and are_times and high >= 100)


def read_moments(table: Table, columns: Columns, role: Role, form: str = "") -> dict[int, Moment]:
    """By line, for the rows that have one. `form` is how a single column's numbers count."""
    first, last = columns[0], columns[-1]
    if columns[1:]:
        form = _form_of_clock(table, last, role)
        has_default = table.reading.option("default_time") is not None
    moment_in = cache(_moment_in)

    def read(row: Row) -> Moment | None:
        if not columns[1:]:
            return None if row.is_blank(first.column) else moment_in(row.cell(first.column), form)
        if row.is_blank(first.column) or (row.is_blank(last.column) and not has_default):
            return None  # a job that never began may still have its date
        day = moment_in(_as_date(row.cell(first.column)), "spreadsheet")
        if not day.has_date:
            raise BadCell(f"{row.text(first.column)!r} is no date")
        if row.is_blank(last.column):
            return day._replace(clock=None)
        try:
            clock = moment_in(row.cell(last.column), form)
        except BadCell as error:
            raise BadCell(str(error), last) from None
        if clock.clock is None and isinstance(row.cell(last.column), str):
            raise BadCell(f"{row.text(last.column)!r} is no time of day", last)
        return day._replace(clock=clock.clock or timedelta(), offset=clock.offset, zone=clock.zone)

    return {line: moment for line, moment in table.read(first, read).items() if moment}


def form_beside_clock(table: Table, header: Header, usual: str = "") -> str:
    """How a further column's numbers are written, in a list whose minute 0 is not known to it."""
    if "hours" in header.units and not any(re.search("[.,]", x) for x in table.texts(header)):
        return "hours"
    if are_packed(table, header):
        return "hhmm"
    numbers = [each.value for each in map(least_reading, table.texts(header)) if each]
    are_days = numbers and all(int(value) in SERIAL_DAYS for value in numbers)
    return usual or ("spreadsheet" if are_days else "")


def _form_of_clock(table: Table, header: Header, role: Role) -> str:
    """How the numbers are written in the half that has the time of day."""
    rows = [row for row in table.sample(header) if not parse_moment(row.cell(header.column))]
    texts = [text for row in rows if least_reading(text := row.text(header.column))]
    if not texts:
        return ""
    if unit := stated_unit(table, header, role, TIME_UNITS):
        return unit
    if not all(re.fullmatch(r"\d{1,4}|\d\d?[.,][0-5]\d", text) for text in texts):
        return "spreadsheet"
    if all(len(text) <= 2 and int(text) <= 24 for text in texts) and set(texts) != {"0"}:
        ways = (unit_way(table, role, unit) for unit in ("hours", "hhmm"))
        cause = f"is {texts[0]!r} an hour, or minutes past midnight?"
        table.reading.doubt(table.place(rows[0], header), cause, *ways, mend="write it like 04:00")
    return "hhmm"


def _as_date(cell: object) -> object:
    """In a column of dates, "22.08" is one."""
    is_dotted = isinstance(cell, str) and re.fullmatch(r"\d\d?\.\d\d?", cell)
    return f"{cell}." if is_dotted else cell


def _moment_in(cell: object, form: str) -> Moment:
    """Only in a text can midnight be told from a date with no time."""
    if (found := parse_moment(cell)) and isinstance(cell, str):
        return found
    if found is None and form and (number := least_reading(cell)):
        value = number.value
        if form == "hhmm":
            is_marked = value % 1 or (isinstance(cell, str) and re.search(r"[.,]\d\d$", cell))
            hours, minutes = divmod(round(value * 100 if is_marked else value), 100)
            found = parse_moment(f"{hours}:{minutes:02}") if 0 <= hours <= 24 else None
        elif form == "unix" and 0 <= value < 7e9:
            found = parse_moment(datetime.fromtimestamp(value, UTC))
        elif form == "spreadsheet" and 0 <= value < 110_000:
            found = parse_moment(_SERIAL_EPOCH + value * _DAY if value >= 1 else value * _DAY)
        elif form in MINUTES_IN and 0 <= value * MINUTES_IN[form] < 100 * 1440:
            found = Moment(clock=timedelta(minutes=value * MINUTES_IN[form]))
        if found is None:
            raise BadCell(f"{value:g} is no time in the form {form!r}")
    if found is None:
        raise BadCell(f"cannot read {str(cell)!r} as a time like 14:30 or 2024-03-31 14:30")
    return found._replace(clock=found.clock or None) if found.has_date else found
