"""An instance from any source, and back to a file."""

import dataclasses
import json
import os
from pathlib import Path
from typing import Any

from models.problem.errors import InputError, fields, unknown, whole
from models.problem.instance import Instance
from models.problem.member_lists import harbour_fields, member_to_dict
from models.problem.rules import TABLE_1
from workbench.files.arrivals import Arrivals
from workbench.files.calls import read_calls
from workbench.files.documents import located, parse_json
from workbench.files.fleets import read_fleet
from workbench.files.options import Options
from workbench.files.output import write_text
from workbench.files.rules import read_rules
from workbench.files.sheets import Sheet, is_workbook, read_sheets, text_sheet, workbook_sheets
from workbench.files.text import decode, read_bytes
from workbench.files.window import select

OPTION_NAMES = tuple(field.name for field in dataclasses.fields(Options))


def read_instance(source: Any, *, fleet: Any = None, rules: Any = None, **options: Any) -> Instance:
    """Read an instance file, or a call list in CSV, TSV, xlsx or a DataFrame.

    A bundled instance is named like "paper:small/5x4-1111". A call list needs a `fleet`: a text
    like "2600x2,4000x3", horsepowers, a file or a DataFrame. `rules` replaces Table 1.

    The options are the flags of `tugbench solve`: `columns` (a dict), `sheet`, `since` and `until`
    (--from, --to), `length_unit`, `arrival_unit`, `day_first`, `midnight`, `decimal`, `encoding`
    and `skip_incomplete`.
    """
    for name in options.keys() - OPTION_NAMES:
        raise unknown("option", name, OPTION_NAMES)
    chosen = Options(**options)
    side = Options(
        {k: v for k, v in chosen.columns.items() if k in ("tug", "power", "count")},
        decimal=chosen.decimal,
    )
    replaced: dict[str, Any] = {}
    if fleet is not None:
        replaced["tugs"] = read_fleet(fleet, side)
    if rules is not None:
        replaced["rules"] = read_rules(rules, Options(decimal=chosen.decimal))
    if hasattr(source, "columns"):
        return _from_sheets(read_sheets(source, chosen), "calls", replaced, chosen)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"an instance is read from a path or a DataFrame, not {type(source).__name__}"
        )
    path = Path(source)
    if (bundled := _bundled(str(source))) is not None:
        return _from_document(bundled.to_dict(), path, replaced, chosen)
    data = read_bytes(path)
    if is_workbook(data):
        return _from_sheets(workbook_sheets(data, path, chosen), path.stem, replaced, chosen)
    text = decode(data, str(path), chosen.encoding)
    if path.suffix.lower() == ".json" or text.lstrip().startswith("{"):
        return _from_document(parse_json(text, path), path, replaced, chosen)
    return _from_sheets([text_sheet(text, str(path))], path.stem, replaced, chosen)


def write_instance(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Save an instance as JSON, with its fleet, rules and clock."""
    write_text(Path(path), instance_text(instance))


def instance_text(instance: Instance) -> str:
    """JSON with a line per ship, tug and rule."""

    def shown(value: Any) -> str:
        if isinstance(value, list):
            return "[\n  " + ",\n  ".join(map(shown, value)) + "\n ]"
        return json.dumps(value)

    members = (f' "{key}": {shown(value)}' for key, value in instance.to_dict().items())
    return "{\n" + ",\n".join(members) + "\n}\n"


def _bundled(source: str) -> Instance | None:
    from experiments.suites import SUITES, suite

    name, _, member = source.partition("/")
    if name not in SUITES or (name == "large" and Path(name).exists()):
        return None
    members = {instance.name: instance for instance in suite(name)}
    if member not in members:
        raise unknown(f"instance of {name}", member, members)
    return members[member]


def _from_sheets(
    sheets: list[Sheet], name: str, replaced: dict[str, Any], options: Options
) -> Instance:
    ships, epoch = read_calls(sheets, options)
    with located(sheets[0].name):
        if "tugs" not in replaced:
            raise InputError(
                "a call list needs a fleet: give --fleet 2600x2,4000x3, or a file of tugs"
            )
        return Instance(ships, replaced["tugs"], replaced.get("rules", TABLE_1), name, epoch)


def _from_document(data: Any, path: Path, replaced: dict[str, Any], options: Options) -> Instance:
    with located(path):
        content = dict(fields(data, "the instance", ("ships",), None))
        content["name"] = content.get("name") or path.stem
        if "tugs" in replaced:
            content["tugs"] = list(map(member_to_dict, replaced["tugs"]))
            if any(map(harbour_fields, replaced["tugs"])):
                content["format"] = max(2, whole(content.get("format", 1), "the format"))
        if "rules" in replaced:
            content["rules"] = replaced["rules"].to_list()
        if options.length_unit == "ft" or options.arrival_unit not in (None, "minutes"):
            raise InputError("an instance file is in metres and minutes; units apply to call lists")
        instance = Instance.from_dict(content)
        if options.since is None and options.until is None:
            return instance
        if instance.features - {"sailing times"}:
            raise InputError(
                "--from and --to cannot cut an instance file with departures, windows or shifts: "
                "select the period as you read the call list"
            )
        places, arrivals = select(
            Arrivals([s.arrival for s in instance.ships], instance.epoch), options
        )
        pairs = zip(places, arrivals.minutes, strict=True)
        ships = tuple(dataclasses.replace(instance.ships[j], arrival=minute) for j, minute in pairs)
        return dataclasses.replace(instance, ships=ships, epoch=arrivals.epoch)
