"""Tugs from a table with a row per tug, per class of tugs, or per shift."""

import re
import warnings
from dataclasses import replace
from typing import Any, NamedTuple

from models.problem.errors import InputError
from models.problem.instance import MAX_TUGS
from models.problem.members import Tug
from workbench.files.cells.documents import located
from workbench.files.cells.headers import Header
from workbench.files.cells.options import log
from workbench.files.cells.sheets import Row
from workbench.files.cells.tables import Table, lines_text
from workbench.files.contents.calls import distinct
from workbench.files.contents.fleet_counts import checked_count, name_and_count
from workbench.files.contents.names import name_key, shift_name
from workbench.files.contents.powers import NO_PULL, PS_IN, read_powers
from workbench.files.contents.rosters import Duty, say_how_shifts_repeat, shifts_of, within_reach
from workbench.files.contents.shift_cells import DAY, Shift, is_day_off, read_shift
from workbench.files.contents.stated_units import PULL, seen_through_units, units_in
from workbench.files.contents.tug_details import Port, detail_columns, read_details
from workbench.files.values.numbers import read_numbers, readings
from workbench.files.values.time_columns import kind_of

_IDLE = re.compile(
    r"(out of|not in) service|(in )?(dry[- ]?dock|maintenance|repair)|laid[- ]up|inactive"
    r"|unavailable|sold|retired",
    re.I,
)


class _Boat(NamedTuple):
    name: str
    duties: list[Duty]


def read_tugs(table: Table, port: Port) -> tuple[tuple[Tug, ...], int]:
    """The tugs, and how long before the list's minute 0 their shifts count from."""
    table = seen_through_units(table)
    power = _power_column(table)
    name, count = name_and_count(table)
    columns = detail_columns(table, port, name)
    table = _with_powers_repeated(table, name, power)

    def checked(row: Row) -> tuple[dict[str, Any], Shift]:
        found = readings(row.cell(power.column)).values()
        if not any(each.value > 0 and each.unit in (None, *PS_IN) for each in found):
            tug = f"tug {row.text(name.column)!r}" if name and row.text(name.column) else "the tug"
            raise table.bad_cell(
                row, power, f"{tug} needs a horsepower above 0, not {row.text(power.column)!r}"
            )
        filled = {role: h for role, h in columns.items() if not row.is_blank(h.column)}
        return read_details(table, row, columns, port), read_shift(table, row, filled, port.epoch)

    rows = table.complete_rows([count] if count else [], _rows_on_duty(table, columns))
    rows, read = table.read_each(rows, checked)
    duties = [
        Duty(row, horsepower, *own)
        for row, horsepower, own in zip(rows, read_powers(table, rows), read, strict=True)
    ]
    boats = _boats(table, duties, name, count)
    used = {"names": name, "power": power, "count": count, **columns}
    roles = ", ".join(f"{role} from {header.text!r}" for role, header in used.items() if header)
    log.info("%s: %s tugs; %s", table.sheet.name, len(boats), roles)
    table.say_unused(used.values())
    _warn_of_unused(table, rows, used)
    for boat in boats:
        if name and boat.duties[1:]:
            _check_one_tug(table, boat, name)
    say_how_shifts_repeat(table, [duty.shift for duty in duties], port)
    return _tugs(table, _by_shift(table, boats, port))


def _warn_of_unused(table: Table, rows: list[Row], used: dict[str, Header | None]) -> None:
    """Of columns that could say which tugs there are."""
    unused = [h for h in table.headers if h not in used.values() and kind_of(table, h) == "text"]
    names = [table.flag("tug", header) for header in unused if not header.roles]
    if names and not (used["names"] or used["count"] or "tug" in table.options.columns):
        warnings.warn(
            f"{table.sheet.name}: no column is known as the names, so each row is a tug, from T1 "
            f"on. If one is, add {' or '.join(names)}",
            stacklevel=1,
        )
    for header in unused:
        if idle := [row for row in rows if _IDLE.fullmatch(row.text(header.column))]:
            warnings.warn(
                f"{table.sheet.name}: every row is a tug at work, though {header.text!r} says "
                f"{idle[0].text(header.column)!r} ({lines_text([row.line for row in idle])}). "
                "Delete the rows of tugs that do not work",
                stacklevel=1,
            )


def _power_column(table: Table) -> Header:
    if power := table.optional("power"):
        return power
    numeric = [
        h
        for h in table.headers
        if any(q.value >= 300 for r in table.rows[:9] for q in readings(r.cell(h.column)).values())
    ]
    pulls = [h for h in table.headers if not units_in(h.text).isdisjoint(PULL)]
    error = table.missing("power", [h for h in numeric if h not in pulls])
    raise InputError(f"{error}{NO_PULL}") if pulls else error


def _with_powers_repeated(table: Table, name: Header | None, power: Header) -> Table:
    """A roster may give a tug's power on its first row alone."""
    if name is None:
        return table
    given: dict[str, Any] = {}
    rows = []
    for row in table.rows:
        key, cells = name_key(row.text(name.column)), list(row.cells)
        if not row.is_blank(power.column):
            given[key] = row.cell(power.column)
        elif key and key in given:
            cells += [""] * (power.column + 1 - len(cells))
            cells[power.column] = given[key]
        rows.append(Row(row.line, cells))
    return replace(table, rows=rows)


def _rows_on_duty(table: Table, columns: dict[str, Header]) -> list[Row]:
    if off := [row.line for row in table.rows if is_day_off(row, columns)]:
        log.info("%s: left out %s, where a tug is off duty", table.sheet.name, lines_text(off))
    return [row for row in table.rows if row.line not in off]


def _boats(
    table: Table, duties: list[Duty], name: Header | None, count: Header | None
) -> list[_Boat]:
    """Rows with one name are one tug, unless counts show that the name is a class's."""
    counts = [1.0] * len(duties)
    if count:
        counts = [q.value for q in read_numbers(table, [(duty.row, count) for duty in duties])]
    keys = [
        name_key(duty.row.text(name.column)) if name and not duty.row.is_blank(name.column) else ""
        for duty in duties
    ]
    classes = {""} | {key for key, times in zip(keys, counts, strict=True) if times > 1}
    if count and (max(counts) > 1 or all(duty.shift == Shift() for duty in duties)):
        powers = {key: duty.horsepower for key, duty in zip(keys, duties, strict=True)}
        classes |= {k for k, duty in zip(keys, duties, strict=True) if duty.horsepower != powers[k]}
    boats: list[_Boat] = []
    named: dict[str, _Boat] = {}
    for duty, key, times in zip(duties, keys, counts, strict=True):
        if times == 1 and key in named and key not in classes:
            named[key].duties.append(duty)
            continue
        with located(table.place(duty.row, count or table.required("power"))):
            for _ in range(checked_count(times, len(boats), least=0)):
                label = name and duty.row.text(name.column)
                boats.append(_Boat(label or f"T{len(boats) + 1}", [duty]))
                named[key] = boats[-1]
    if none := [duty.row.line for duty, times in zip(duties, counts, strict=True) if not times]:
        log.info("%s: left out %s, with a count of 0", table.sheet.name, lines_text(none))
    return boats


def _check_one_tug(table: Table, boat: _Boat, name: Header) -> None:
    rows = [duty.row for duty in boat.duties]
    place = f"{table.sheet.name}, {lines_text([row.line for row in rows])}"
    way_out = "If they are different tugs, give each its own name, or add --column tug=none"
    if len(powers := sorted({duty.horsepower for duty in boat.duties})) > 1:
        raise InputError(
            f"{place}: has {boat.name!r} {' or '.join(map(str, powers))} PS? Rows with one name "
            f"are one tug, so make them agree. {way_out}"
        )
    if len(shifts := {duty.shift for duty in boat.duties}) > 1:
        if Shift() in shifts:
            line = next(duty.row.line for duty in boat.duties if duty.shift == Shift())
            raise InputError(
                f"{table.sheet.name}, line {line}: {boat.name!r} has shifts on other rows only. "
                "Is it off duty, or always on call? Write off, or a shift like 00:00-24:00. "
                f"{way_out}"
            )
        log.info("%s: %r is one tug, whose shifts are joined where they meet", place, boat.name)
        return
    others = [
        f", or add {table.flag('tug', header)}"
        for header in table.headers
        if "tug" in header.roles and header.column != name.column
        if len({row.text(header.column) for row in rows}) == len(rows)
    ]
    warnings.warn(f"{place}: {boat.name!r} is one tug. {way_out}{''.join(others)}", stacklevel=1)


def _by_shift(table: Table, boats: list[_Boat], port: Port) -> list[tuple[str, Duty]]:
    """The model has one shift a tug, so each of several becomes a tug."""
    named: list[tuple[str, Duty]] = []
    split, beyond = [], []
    for name, boat in zip(distinct([boat.name for boat in boats]), boats, strict=True):
        every = shifts_of(table, name, boat.duties, port)
        shifts = within_reach(every, port)
        beyond += [duty.row.line for duty in every if duty not in shifts]
        if len(shifts) == 1:
            named.append((name, shifts[0]))
        else:
            split.append(name)
            named += [(shift_name(name, n), duty) for n, duty in enumerate(shifts, 1)]
    if beyond:
        lines = lines_text(sorted(set(beyond)))
        log.info(
            "%s: left out the shifts that begin on %s, outside the list's days",
            table.sheet.name,
            lines,
        )
    if port.epoch and named and all(d.end <= 0 or d.start > port.span + DAY for _, d in named):
        warnings.warn(f"{table.sheet.name}: no shift falls on the list's days", stacklevel=1)
    if len(named) > MAX_TUGS:
        days = max(1, MAX_TUGS * (port.span // DAY + 1) // len(named) - 2)
        raise InputError(
            f"{table.sheet.name}: {len(boats)} tugs have {len(named):,} shifts. Each shift counts "
            f"as a tug, and the limit is {MAX_TUGS} tugs. Take about {days} day(s) at a time with "
            "--from and --to, or leave blank the shifts of tugs that are always on call"
        )
    if split:
        log.info(
            "%s: %d tug(s) have shifts that lie apart. Each shift is a tug of the model, such as "
            "%r; one tug's shifts never work at once, and the term `tugs` counts shifts",
            table.sheet.name,
            len(split),
            shift_name(split[0], 2),
        )
    return named


def _tugs(table: Table, named: list[tuple[str, Duty]]) -> tuple[tuple[Tug, ...], int]:
    limits = [minute for _, duty in named for minute in duty.shift[:2] if minute is not None]
    lead = -min([0, *limits])
    tugs = []
    with located(table.sheet.name):
        for name, duty in named:
            start, end = (None if minute is None else minute + lead for minute in duty.shift[:2])
            tugs.append(
                Tug(
                    name, duty.horsepower, available_from=start, available_until=end, **duty.details
                )
            )
    return tuple(tugs), lead
