"""Tugs from a table with a row per tug, per class of tugs, or per shift."""

import re
from typing import Any, NamedTuple

from models.problem.errors import InputError, whole
from models.problem.instance import MAX_TUGS
from models.problem.members import Tug
from workbench.files.cells import columns
from workbench.files.cells.documents import located
from workbench.files.cells.headers import Header
from workbench.files.cells.layout import is_named
from workbench.files.cells.quantities import least_reading, nearest
from workbench.files.cells.reading import lines_text
from workbench.files.cells.roles import COUNT
from workbench.files.cells.sheets import Row
from workbench.files.cells.tables import Table
from workbench.files.cells.text import folded, is_whole, name_key, plain_name
from workbench.files.contents.fields import read_fields
from workbench.files.contents.shifts import (
    Duty,
    Port,
    Shift,
    choose_shifts,
    read_shifts,
    rostered_tugs,
)
from workbench.files.values.amounts import NO_PULL, read_amounts, read_counts
from workbench.files.values.shorthand import NO, YES
from workbench.files.values.teams import distinct

_LARGEST_CLASS = 20  # of like tugs in one port; a greater "number" is more likely a hull's
_IDLE = re.compile(
    r"(out of|not in) service|(in |under )?(dry[- ]?dock(ed)?|maintenance|repairs?|refit)"
    r"|laid[- ]up|off[- ]hire|inactive|unavailable|not available|sold|retired|hors service"
    r"|ausser (dienst|betrieb)|fuera de servicio"
)
_ACTIVE = re.compile(
    r"(active|available|ok|operational|operating|in (service|operation)|working|on (duty|call|hire)"
    r"|ready|stand[- ]?by|aktiv|actif|activ[oa]|ativ[oa]|en service|disponible)\.?"
)


class Boat(NamedTuple):
    """A tug, with the lines of all its rows."""

    name: str
    horsepower: int
    lines: list[int]


def checked_count(count: float, so_far: int, least: int) -> int:
    if so_far + whole(count, "the count", least) > MAX_TUGS:
        raise InputError(
            f"the fleet is over the limit of {MAX_TUGS} tugs: solve each port area alone"
        )
    return int(count)


def read_boats(table: Table) -> list[Boat]:
    """Which tugs there are. Rows with one name are one tug, unless counts show it to be a class."""
    power = _power_column(table)
    name, count = _name_and_count(table)
    _leave_out_idle(table)
    _repeat_powers(table, name, power)
    choose_shifts(table)

    def label(row: Row) -> str:
        return plain_name(row.text(name.column)) if name and not row.is_blank(name.column) else ""

    weak = [
        row for row in table.rows if row.is_blank(power.column) or row.text(power.column) == "0"
    ]
    table.reject(
        power, [(row, f"{label(row) or 'the tug'} has no power") for row in weak], mend="fill it in"
    )
    powers = {n: nearest(x) for n, x in read_amounts(table, power, table.roles["power"]).items()}
    if count:
        table.require(count)
    counts = read_counts(table, count) if count else {}
    table.leave_out(lambda row: counts.get(row.line) == 0, "a count of 0")
    keys = {row.line: name_key(label(row)) for row in table.rows}
    classes = {"", *(key for line, key in keys.items() if counts.get(line, 1) > 1)}
    if count and (len(classes) > 1 or not table.chosen["available_from"]):
        last = {key: powers[line] for line, key in keys.items()}
        classes |= {key for line, key in keys.items() if powers[line] != last[key]}
    boats: list[Boat] = []
    named: dict[str, Boat] = {}
    for row in table.rows:
        if (key := keys[row.line]) in named and key not in classes:
            named[key].lines.append(row.line)
            continue
        with located(table.place(row, count or power)):
            for _ in range(checked_count(counts.get(row.line, 1), len(boats), least=1)):
                boats.append(Boat(label(row) or f"T{len(boats) + 1}", powers[row.line], [row.line]))
                named[key] = boats[-1]
    for boat in boats:
        if len(found := sorted({powers[line] for line in boat.lines})) > 1:
            _doubt_one_tug(table, boat, f"has {boat.name!r} {' or '.join(map(str, found))} PS?")
    names = distinct([boat.name for boat in boats])
    return [boat._replace(name=name) for boat, name in zip(boats, names, strict=True)]


def tugs_of(table: Table, boats: list[Boat], port: Port) -> tuple[tuple[Tug, ...], int]:
    """The tugs, and how long before the list's minute 0 their shifts count from."""
    for name, role in table.roles.items():
        if role.field and (port.sailing or role.kind != "place"):
            columns.choose(table, name, insist=True)
    fields = read_fields(table, port.clock, {}, port.sailing)
    shifts = read_shifts(table, port)
    rosters = []
    for boat in boats:
        duties = [Duty(n, fields.get(n, {}), shifts[n]) for n in boat.lines if n in shifts]
        _check_one_tug(table, boat, duties)
        rosters += [(boat.name, boat.horsepower, duties)] if duties else []
    _doubt_unnamed_roster(table)
    table.say_columns(len(rosters), "tug")
    return rostered_tugs(table, rosters, port)


def _power_column(table: Table) -> Header:
    """--column horsepower=NAME means the fleet's power, if the fleet has that column."""
    named = table.reading.options.columns if "columns" in table.reading.flags else {}
    if "power" not in named and any(
        is_named(h, named.get("horsepower", "#")) for h in table.headers
    ):
        named["power"] = named.pop("horsepower")  # type: ignore[index, attr-defined]
    if power := columns.one(table, "power") or next(iter(columns.called(table, "power")), None):
        table.chosen["power"] = (power,)
        return power
    pulls = [header for header in table.headers if header.units & {"tonnes", "kN"}]
    large = [
        h
        for h in table.headers
        if table.mostly(h, lambda x: (q := least_reading(x)) and q.value >= 300)
    ]
    likely = [header for header in large if header not in pulls]
    raise columns.missing(table, "power", likely, why=f"{NO_PULL}." * bool(pulls))


def _name_and_count(table: Table) -> tuple[Header | None, Header | None]:
    """A column of numbers may count the tugs, or number them."""
    count = columns.one(table, "count", lambda h: h.words & COUNT or table.kind(h) == "number")
    names = [h for (h,) in columns.candidates(table, "tug", lambda h: h != count)]
    names = names[:1] if _agree(table, names) else names
    name = columns.one(table, "tug", names.__contains__)
    if count and not (columns.is_given(table, "count") or count.words & COUNT):
        verdict = False if count == name else _counts(table, name, count)
        if verdict is None:
            ways = (
                columns.way(table, "count", count),
                "" if name else columns.way(table, "tug", count),
            )
            table.reading.doubt(
                table.place(table.rows[0], count),
                "does it count tugs, or number them?",
                *ways,
                table.reading.column_way("count", "none") if name else "",
                mend="call it Quantity or ID",
            )
        table.chosen["count"] = (count,) if verdict else ()
        count = count if verdict else None
    return name, count


def _agree(table: Table, names: list[Header]) -> bool:
    """Whether columns agree on which rows are one tug. A blank name is a tug of its own."""
    labels = {tuple(name_key(r.text(h.column)) or str([r.line]) for h in names) for r in table.rows}
    return all(len(set(column)) == len(labels) for column in zip(*labels, strict=True))


def _counts(table: Table, name: Header | None, count: Header) -> bool | None:
    """Whether a "Number" counts; None if it is open. Serial numbers differ, and mostly rise."""
    labelled = [
        (name_key(row.text(name.column)) if name else "", int(text))
        for row in table.rows
        if is_whole(text := plain_name(row.text(count.column)))
    ]
    is_named = any(label and not label.isdecimal() for label, _ in labelled)
    # A roster repeats a tug's number with its name.
    numbers = [number for _, number in (dict.fromkeys(labelled) if is_named else labelled)]
    if len(set(numbers)) < len(numbers) or max(numbers, default=0) <= 1 or (name and not is_named):
        return True
    if name and count.column < name.column and numbers == list(range(1, max(3, len(numbers)) + 1)):
        return False
    is_run = sorted(numbers) == list(range(min(numbers), min(numbers) + len(numbers)))
    is_serial = is_run and (numbers == sorted(numbers) or len(numbers) > 3)
    return None if is_named or is_serial or max(numbers) > _LARGEST_CLASS else True


def _leave_out_idle(table: Table) -> None:
    """Certain where a status says so in words that we know, and otherwise a doubt."""

    def verdicts(header: Header) -> dict[str, bool | None]:
        texts = {folded(row.text(header.column)) for row in table.filled(header)}
        active = {x for x in texts if x in YES or _ACTIVE.fullmatch(x)}
        return {
            x: True if x in active else False if x in NO or _IDLE.fullmatch(x) else None
            for x in texts
        }

    def is_status(header: Header) -> bool:
        return "status" in header.words or any(x is not None for x in verdicts(header).values())

    header = columns.one(table, "in_service", is_status)
    if not (header or columns.is_given(table, "in_service")):
        idle = [
            h for h in table.unused() if any(_IDLE.fullmatch(folded(x)) for x in table.texts(h))
        ]
        columns.offer(
            table, "{} says that a tug is not in service. Is it left out?", "in_service", idle
        )
    if header is None:
        return
    found = verdicts(header)
    unclear = [
        row for row in table.filled(header) if found[folded(row.text(header.column))] is None
    ]
    if unclear and len(found) > 1 and not columns.is_given(table, "in_service"):
        table.reading.doubt(
            table.place(unclear[0], header),
            f"is a tug that is {unclear[0].text(header.column)!r} in service?",
            table.reading.column_way("in_service", "none"),
            mend="write yes or no",
        )
    table.leave_out(
        lambda row: found.get(folded(row.text(header.column))) is False, "not in service"
    )


def _repeat_powers(table: Table, name: Header | None, power: Header) -> None:
    """A roster may give a tug's power on its first row alone."""
    given: dict[str, Any] = {}
    rows = []
    for row in table.rows:
        key = name_key(row.text(name.column)) if name else ""
        if key and not row.is_blank(power.column):
            given[key] = row.cell(power.column)
        rows.append(row.with_cells({power.column: given[key]}) if key in given else row)
    table.set_rows(rows)


def _check_one_tug(table: Table, boat: Boat, duties: list[Duty]) -> None:
    shifts = [duty.shift for duty in duties]
    if Shift() in shifts and len(set(shifts)) > 1:
        table.reading.doubt(
            f"{table.sheet.name}, line {duties[shifts.index(Shift())].line}",
            f"{boat.name!r} has shifts on other rows only. Is it off duty, or always on call?",
            mend="write off, or a shift like 00:00-24:00",
        )
    elif len(set(shifts)) == 1 < len(shifts) and table.reading.option("duplicates") != "drop":
        cause = f"is {boat.name!r} one tug, or several?"
        _doubt_one_tug(table, boat, cause, table.reading.way("duplicates", "drop"))


def _doubt_one_tug(table: Table, boat: Boat, cause: str, *ways: str) -> None:
    rows = [row for row in table.rows if row.line in boat.lines]
    others = [
        columns.way(table, "tug", header)
        for header in columns.called(table, "tug")
        if len({row.text(header.column) for row in rows}) == len(rows)
    ]
    place = f"{table.sheet.name}, {lines_text(boat.lines)}"
    if not any(doubt.place == place for doubt in table.reading.doubts):
        none = table.reading.column_way("tug", "none")
        table.reading.doubt(place, cause, *others, none, *ways, mend="give each tug its own name")


def _doubt_unnamed_roster(table: Table) -> None:
    """With no names each row is a tug, which is wrong if rows are one tug's shifts."""
    if table.chosen["available_from"] and not (table.chosen["tug"] or table.chosen["count"]):
        texts = {h: table.texts(h) for h in table.unused() if table.kind(h) == "text"}
        repeating = [header for header, each in texts.items() if len(set(each)) < len(each)]
        if not columns.is_given(table, "tug"):
            columns.offer(table, "does {} name the tugs?", "tug", repeating)
