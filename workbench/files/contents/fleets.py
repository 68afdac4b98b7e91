"""Tugs from a list like "2600x2,4000x3", a table or a JSON file."""

import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from models.problem.errors import InputError, number, whole
from models.problem.member_lists import members_from_list
from models.problem.members import Tug
from workbench.files.cells.documents import known_part, located
from workbench.files.cells.layout import find_table
from workbench.files.cells.options import Options
from workbench.files.cells.quantities import SIZES, UNITS, nearest
from workbench.files.cells.reading import Reading, reading_with
from workbench.files.cells.sheets import Document, is_source, read_source
from workbench.files.contents.fleet_tables import checked_count, read_boats, tugs_of
from workbench.files.contents.shifts import Port
from workbench.files.values.teams import distinct

_ITEM = re.compile(r"(?:(\d+) ?[x×*] ?)?(-?\d+(?:\.\d+)?) ?([a-wyz]+)?(?: ?[x×*] ?(\d+))?", re.I)


class Fleet(NamedTuple):
    """A fleet's `names` help to read a list, and its `tugs` then need that list's clock and places.

    `tugs` also returns how many minutes before the list's minute 0 their shifts count from.
    """

    names: list[str]
    tugs: Callable[[Port], tuple[tuple[Tug, ...], int]]


def is_fleet_list(source: Any) -> bool:
    return (
        isinstance(source, str)
        and bool(re.fullmatch(r"[-\d][^/\\]*|\s*", source))
        and (not re.search(r"\.[a-z]{3,4}$", source, re.I))
    )


def read_fleet(source: Any) -> tuple[Tug, ...]:
    """The tugs for a generated instance, whose command has no flags for reading."""
    with reading_with(Options(), {}) as reading:
        tugs, _ = open_fleet(source, reading).tugs(Port())
    return tugs


def open_fleet(source: Any, reading: Reading) -> Fleet:
    """`source` may also be a DataFrame, or a sequence of horsepowers or of tugs."""
    reading = reading.without("sheet")
    if is_fleet_list(source) or isinstance(source, int):
        with located(f"the fleet {source!r}"):
            tugs = _from_list(str(source))
    elif not is_source(source):
        tugs = _from_document({"tugs": source}, "the fleet", reading)
    elif isinstance(found := read_source(source, reading), Document):
        top = found.content if isinstance(found.content, Mapping) else {"tugs": found.content}
        tugs = _from_document(top, source, reading)
    else:
        table = find_table(found, reading, "fleet", [("power",)])
        boats = read_boats(table)
        return Fleet([boat.name for boat in boats], partial(tugs_of, table, boats))

    def in_port(port: Port) -> tuple[tuple[Tug, ...], int]:
        """With no places, sailing takes no time and a base means nothing."""
        return (tugs if port.sailing else tuple(replace(tug, base=None) for tug in tugs)), 0

    return Fleet([tug.id for tug in tugs], in_port)


def _from_document(top: Mapping[str, Any], source: object, reading: Reading) -> tuple[Tug, ...]:
    """The `tugs` of a fleet's JSON, or of a whole instance's."""
    items = top.get("tugs")
    if not isinstance(items, Iterable) or isinstance(items, str | Mapping):
        raise InputError(f"{source}: expected a list of tugs or of horsepowers")
    listed = list(items)
    if not (listed and all(isinstance(item, Mapping) for item in listed)):
        with located(source):
            return _from_powers(listed)
    listed = listed if "ships" in top else _called_by_name(listed)
    top = known_part({**top, "ships": [], "tugs": listed}, source, reading)
    tugs: list[Tug] = []
    faults = []
    for position, item in enumerate(top["tugs"], start=1):
        try:
            tugs += members_from_list({"tugs": [item]}, "tugs", Tug)
        except InputError as error:
            named = f"entry {position} ({item['id']})" if "id" in item else f"entry {position}"
            faults.append(str(error).replace("entry 1", named, 1))
    skips = reading.option("skip_incomplete")
    for fault in faults:
        if tugs and skips:
            warnings.warn(f"{source}: {fault}. Dropped that tug", stacklevel=1)
        else:
            reading.doubt(
                str(source), fault, reading.way("skip_incomplete") if tugs else "", mend="mend it"
            )
    return tuple(tugs)


def _called_by_name(listed: list[Any]) -> list[Any]:
    """Where every tug has a `name`, that becomes its `id`."""
    names = [item.get("name") for item in listed]
    if not all(isinstance(name, str) and name.strip() for name in names):
        return listed
    return [
        {key: value for key, value in item.items() if key != "name"} | {"id": name}
        for item, name in zip(listed, distinct(names), strict=True)
    ]


def _from_powers(listed: Iterable[Any]) -> tuple[Tug, ...]:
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
        unit = UNITS.get(((found and found[3]) or "ps").lower(), "")
        if not found or (found[1] and found[4]) or unit not in SIZES["PS"]:
            raise InputError(
                f"cannot read {item!r}: write powers as in 2600,3200 or 2600x2,1900kWx3"
            )
        power, count = float(found[2]), whole(float(found[4] or found[1] or 1), "a count")
        if found[1] and not found[3] and count > power:  # "2600x2", not "2x2600"
            power, count = count, whole(power, "a count")
        powers += [nearest(power * SIZES["PS"][unit])] * checked_count(count, len(powers), least=1)
    return _from_powers(powers)
