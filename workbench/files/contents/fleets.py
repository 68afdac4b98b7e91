"""Tugs from a list like "2600x2,4000x3", a table or a JSON file."""

import os
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from models.problem.errors import InputError, number, whole
from models.problem.instance import KEYS, format_of, tugs_from_dict
from models.problem.member_lists import warn_of_unread_keys
from models.problem.members import Tug
from models.problem.unknown_keys import at_top_level
from workbench.files.cells.documents import located, read_json
from workbench.files.cells.headers import UNITS
from workbench.files.cells.options import Options
from workbench.files.cells.sheets import read_sheets
from workbench.files.cells.tables import find_table
from workbench.files.contents.calls import distinct
from workbench.files.contents.fleet_counts import checked_count
from workbench.files.contents.fleet_tables import read_tugs
from workbench.files.contents.names import name_key, owner_of
from workbench.files.contents.powers import PS_IN
from workbench.files.contents.tug_details import Port
from workbench.files.values.numbers import nearest

_ITEM = re.compile(r"(?:(\d+) ?[x×*] ?)?(-?\d+(?:\.\d+)?) ?([a-wyz]+)?(?: ?[x×*] ?(\d+))?", re.I)


def is_fleet_list(source: Any) -> bool:
    return (
        isinstance(source, str)
        and bool(re.fullmatch(r"[-\d][^/\\]*|\s*", source))
        and (not re.search(r"\.[a-z]{3,4}$", source, re.I))
    )


class Fleet(NamedTuple):
    """Its shifts count from `lead` minutes before the call list's minute 0."""

    tugs: tuple[Tug, ...]
    lead: int = 0


def read_fleet(source: Any, options: Options) -> tuple[Tug, ...]:
    return read_fleet_for(Port(), source, options).tugs


def read_fleet_for(port: Port, source: Any, options: Options) -> Fleet:
    """`source` may also be a DataFrame, or a sequence of horsepowers or of tugs."""
    is_path = isinstance(source, str | os.PathLike) and not is_fleet_list(source)
    is_json = is_path and Path(source).suffix.lower() == ".json"
    if (is_path and not is_json) or hasattr(source, "columns"):
        table = find_table(read_sheets(source, options), [["power"]], options)
        return Fleet(*read_tugs(table, port))
    if options.daily_shifts:
        warnings.warn(
            "--daily-shifts is not used: it repeats the shifts of a fleet given as a table",
            stacklevel=1,
        )
    if is_fleet_list(source) or isinstance(source, int):
        with located(f"the fleet {source!r}"):
            return Fleet(_from_list(str(source)))
    if is_json:
        data = read_json(Path(source), options.encoding)
        with located(source):
            top = data if isinstance(data, Mapping) else {"tugs": data}
            return Fleet(_from_document(top, options, port, source))
    with located("the fleet"):
        return Fleet(_from_document({"tugs": source}, options, port, "the fleet"))


def tug_at(tugs: Sequence[Tug], name: str, minute: int) -> str | None:
    """The id that a logged name means: of a tug's shifts, the one on duty, or else the nearest.

    Case, accents and spaces matter only where they tell two tugs apart.
    """

    def minutes_off_duty(tug: Tug) -> int:
        until = minute if tug.available_until is None else tug.available_until
        return max(0, (tug.available_from or minute) - minute, minute - until)

    key = name_key(name)
    alike = [tug for tug in tugs if key in (name_key(tug.id), name_key(owner_of(tug.id)))]
    meant = (
        [tug for tug in alike if tug.id == name]
        or [tug for tug in alike if owner_of(tug.id) == name]
        or alike
    )
    if len({owner_of(tug.id) for tug in meant}) != 1:
        return None
    return min(meant, key=minutes_off_duty).id


def _from_document(
    top: Mapping[str, Any], options: Options, port: Port, source: object
) -> tuple[Tug, ...]:
    """The `tugs` of a fleet's JSON, or of a whole instance's."""
    items = top.get("tugs")
    if not isinstance(items, Iterable) or isinstance(items, str | Mapping):
        raise InputError("expected a list of tugs or of horsepowers")
    listed, version = list(items), 2 if port.is_harbour else format_of(top)
    if listed and all(isinstance(item, Mapping) for item in listed):
        objects = listed if "ships" in top else _called_by_name(listed)
        tugs = _from_objects(objects, options, version)
    else:
        objects, tugs = [], _from_powers(listed)
    warn_of_unread_keys({"tugs": objects}, version, source, at_top_level(top, KEYS))
    return tugs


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


def _from_objects(listed: list[Any], options: Options, version: int) -> tuple[Tug, ...]:
    tugs: list[Tug] = []
    faults = []
    for position, item in enumerate(listed, start=1):
        try:
            tugs += tugs_from_dict({"format": version, "tugs": [item]})
        except InputError as error:
            named = f"entry {position} ({item['id']})" if "id" in item else f"entry {position}"
            faults.append(str(error).replace("entry 1", named, 1))
    if faults and not (tugs and options.skip_incomplete):
        advice = ". Mend it, or drop such tugs with --skip-incomplete" if tugs else ""
        raise InputError(faults[0] + advice)
    if faults:
        warnings.warn(
            f"dropped {len(faults)} tug(s) of the fleet; the first is {faults[0]}", stacklevel=1
        )
    return tuple(tugs)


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
        power, count = float(found[2]), whole(float(found[4] or found[1] or 1), "a count")
        if found[1] and not found[3] and count > power:  # "2600x2", not "2x2600"
            power, count = count, whole(power, "a count")
        powers += [nearest(power * PS_IN[str(unit)])] * checked_count(count, len(powers), least=1)
    return _from_powers(powers)
