"""Tugs from a list like "2600x2,4000x3", a table or a JSON file."""

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from models.problem.errors import InputError, number, whole
from models.problem.instance import MAX_TUGS, tugs_from_dict
from models.problem.members import Tug
from workbench.files.calls import distinct
from workbench.files.documents import located, read_json
from workbench.files.headers import UNITS
from workbench.files.numbers import nearest, read_numbers
from workbench.files.options import Options, log
from workbench.files.sheets import Row, read_sheets
from workbench.files.tables import Table, find_table

PS_IN = {"PS": 1.0, "hp": 745.69987 / 735.49875, "kW": 1000 / 735.49875}
_ITEM = re.compile(r"(?:(\d+) ?[x×*] ?)?(-?\d+(?:\.\d+)?) ?([a-wyz]+)?(?: ?[x×*] ?(\d+))?", re.I)


def is_fleet_list(source: Any) -> bool:
    return (
        isinstance(source, str)
        and bool(re.fullmatch(r"[-\d][^/\\]*|\s*", source))
        and (not re.search(r"\.[a-z]{3,4}$", source, re.I))
    )


def read_fleet(source: Any, options: Options) -> tuple[Tug, ...]:
    """`source` may also be a DataFrame, or a sequence of horsepowers or of tugs."""
    if is_fleet_list(source) or isinstance(source, int):
        with located(f"the fleet {source!r}"):
            return _from_list(str(source))
    if isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".json":
        data = read_json(Path(source), options.encoding)
        with located(source):
            return _from_items(data.get("tugs") if isinstance(data, Mapping) else data)
    if isinstance(source, str | os.PathLike) or hasattr(source, "columns"):
        return _from_table(find_table(read_sheets(source, options), [["power"]], options))
    with located("the fleet"):
        return _from_items(source)


def read_powers(table: Table, rows: list[Row]) -> list[int]:
    """A table's powers in PS, which is also the unit where none is given."""
    header = table.required("power")
    found = read_numbers(
        table, [(row, header) for row in rows], tuple(PS_IN), lambda x: 50 <= x < 1e6
    )
    units = [each.unit or (header.unit if header.unit in PS_IN else "PS") for each in found]
    if converted := sorted(set(map(str, units)) - {"PS"}):
        log.info("%s: power is converted from %s to PS", table.sheet.name, " and ".join(converted))
    return [nearest(each.value * PS_IN[str(unit)]) for each, unit in zip(found, units, strict=True)]


def _from_items(items: Any) -> tuple[Tug, ...]:
    if not isinstance(items, Iterable) or isinstance(items, str | Mapping):
        raise InputError("expected a list of tugs or of horsepowers")
    listed = list(items)
    if listed and all(isinstance(item, Mapping) for item in listed):
        return tugs_from_dict({"tugs": listed})
    return tuple(
        item if isinstance(item, Tug) else Tug(f"T{n}", nearest(number(item, f"horsepower {n}")))
        for n, item in enumerate(listed, start=1)
    )


def _from_list(text: str) -> tuple[Tug, ...]:
    if re.search(r"(?<![\d.x×*])\d,\d{3}\b|\b\d\.\d{3}\b", text):
        raise InputError("write powers with no thousands mark, as in 2600,3200")
    powers: list[int] = []
    for item in re.split(r"\s*[,;+]\s*", text.strip().strip(",")):
        found = _ITEM.fullmatch(item)
        unit = UNITS.get(((found and found[3]) or "ps").lower())
        if not found or (found[1] and found[4]) or unit not in PS_IN:
            raise InputError(
                f"cannot read {item!r}: write powers as in 2600,3200 or 2600x2,1900kWx3"
            )
        power, count = float(found[2]), int(found[4] or found[1] or 1)
        if found[1] and not found[3] and count > power:  # "2600x2", not "2x2600"
            power, count = count, whole(power, "a count")
        powers += [nearest(power * PS_IN[str(unit)])] * _count(count, len(powers), least=1)
    return _from_items(powers)


def _count(count: float, so_far: int, least: int) -> int:
    if so_far + whole(count, "the count", least) > MAX_TUGS:
        raise InputError(
            f"the fleet is over the limit of {MAX_TUGS} tugs: solve each port area alone"
        )
    return int(count)


def _from_table(table: Table) -> tuple[Tug, ...]:
    power, count = table.required("power"), table.optional("count")
    name = next(iter(table.candidates("tug")), None)
    rows = table.complete_rows([power, *filter(None, [count])])
    counts = (
        [q.value for q in read_numbers(table, [(row, count) for row in rows])]
        if count
        else [1.0] * len(rows)
    )
    if (
        (
            count
            and count.words == {"number"}
            and name is None
            and "count" not in table.options.columns
        )
        and counts == list(range(1, len(rows) + 1))
        and len(rows) > 1
    ):
        raise InputError(
            f"{table.place(rows[0], count)}: does it count tugs, or number them? "
            f"Give --column count={count.text}, or rename the column to 'tug'"
        )
    names: list[str] = []
    powers: list[int] = []
    for row, horsepower, times in zip(rows, read_powers(table, rows), counts, strict=True):
        with located(table.place(row, power)):
            if horsepower <= 0:
                raise InputError("a tug's horsepower must be above 0: give it, or remove the row")
        with located(table.place(row, count or power)):
            for _ in range(_count(times, len(powers), least=0)):
                powers.append(horsepower)
                label = name and row.text(name.column)
                names.append(label or f"T{len(powers)}")
    counted = f", count from {count.text!r}" if count else ""
    log.info("%s: %s tugs; power from %r%s", table.sheet.name, len(powers), power.text, counted)
    with located(table.sheet.name):
        return tuple(map(Tug, distinct(names), powers))
