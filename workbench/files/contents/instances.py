"""An instance from any source, and back to a file."""

import dataclasses
import json
import os
import warnings
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from models.problem.errors import InputError, fields, unknown, whole
from models.problem.instance import UNDATED, Instance, format_of
from models.problem.member_lists import harbour_fields, member_to_dict
from models.problem.members import Tug
from models.problem.rules import TABLE_1, Rules
from models.problem.schedule import Schedule
from workbench.files.cells.documents import located, parse_json
from workbench.files.cells.options import FLEET_ROLES, Options, log
from workbench.files.cells.output import write_text
from workbench.files.cells.sheets import (
    Sheet,
    is_workbook,
    read_sheets,
    text_sheet,
    workbook_sheets,
)
from workbench.files.cells.text import decode, read_bytes
from workbench.files.contents.calls import Calls, read_calls
from workbench.files.contents.fleets import read_fleet_for
from workbench.files.contents.logs import cell_keys, fleet_of_teams, logged_schedule, mentions
from workbench.files.contents.names import name_key
from workbench.files.contents.rules import read_rules
from workbench.files.contents.sailing import Sailing, read_sailing
from workbench.files.contents.tug_details import Port
from workbench.files.values.arrivals import Arrivals
from workbench.files.values.job_columns import Knows
from workbench.files.values.window import select

OPTION_NAMES = tuple(field.name for field in dataclasses.fields(Options))


def read_instance(source: Any, *, fleet: Any = None, rules: Any = None, **options: Any) -> Instance:
    """Read an instance file, or a call list in CSV, TSV, xlsx or a DataFrame.

    A bundled instance is named like "paper:small/5x4-1111". A call list needs a `fleet`: a text
    like "2600x2,4000x3", horsepowers, a file or a DataFrame. `rules` replaces Table 1.

    The options are the flags of `tugbench solve`: `columns` (a dict), `sheet`, `since` and `until`
    (--from, --to), `length_unit`, `arrival_unit`, `day_first`, `midnight`, `decimal`, `encoding`,
    `skip_incomplete`, `default_length` and `year`; and for whole visits `sailing` (a file or a
    DataFrame), `station`, `departures`, `speed` and `daily_shifts`. A list of jobs may need
    `duration_unit`, and needs no `fleet` if it names its tugs.

    What was used, assumed and left out goes to the logger "tugbench", at the level INFO.
    """
    return _read(source, fleet, rules, options)[0]


def read_log(
    source: Any, *, fleet: Any = None, rules: Any = None, **options: Any
) -> tuple[Instance, Schedule]:
    """The instance that `read_instance` gives, and its jobs as logged, which may break any rule."""
    instance, calls = _read(source, fleet, rules, options)
    if calls is None:
        raise InputError(
            f"{source} is an instance, not a log: give a table with each job's start and tugs"
        )
    return instance, logged_schedule(calls, instance)


def _read(
    source: Any, fleet: Any, rules: Any, options: dict[str, Any]
) -> tuple[Instance, Calls | None]:
    for name in options.keys() - OPTION_NAMES:
        raise unknown("option", name, OPTION_NAMES)
    chosen = Options(**options)
    replaced: dict[str, Any] = {} if fleet is None else {"fleet": fleet}
    if rules is not None:
        replaced["rules"] = read_rules(rules, chosen.for_side_file())
    if chosen.station is not None and chosen.sailing is None:
        raise InputError("a station is a place in a sailing table: give that with --sailing")
    if hasattr(source, "columns"):
        return _from_sheets(read_sheets(source, chosen), "calls", replaced, chosen)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"an instance is read from a path or a DataFrame, not {type(source).__name__}"
        )
    path = Path(source)
    if (bundled := _bundled(str(source))) is not None:
        return _from_document(bundled.to_dict(), path, replaced, chosen), None
    data = read_bytes(path)
    if is_workbook(data):
        return _from_sheets(workbook_sheets(data, path, chosen), path.stem, replaced, chosen)
    text = decode(data, str(path), chosen.encoding)
    if path.suffix.lower() == ".json" or text.lstrip().startswith("{"):
        return _from_document(parse_json(text, path), path, replaced, chosen), None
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
) -> tuple[Instance, Calls]:
    sailing = (
        None if options.sailing is None else read_sailing(options.sailing, options.for_side_file())
    )
    if options.speed is not None and sailing is None:
        warnings.warn(
            "--speed is not used: it applies to the distances or positions of --sailing",
            stacklevel=1,
        )
    fleet, rules = replaced.get("fleet"), replaced.get("rules", TABLE_1)
    in_fleet = None if fleet is None else mentions(fleet, options)
    for_list, for_fleet = _horsepower_apart(sheets, options, in_fleet)
    calls = read_calls(sheets, for_list, rules, sailing, in_fleet)
    ships, epoch = calls.ships, calls.epoch
    if fleet is None:
        if options.daily_shifts:
            raise InputError("--daily-shifts repeats the shifts of a fleet: give it with --fleet")
        tugs, lead = fleet_of_teams(calls), 0
    else:
        port = Port(epoch, _span(calls, rules), sailing, bool(sailing or options.departures))
        tugs, lead = read_fleet_for(port, fleet, for_fleet.for_side_file(FLEET_ROLES))
    if lead and epoch:  # the clock starts with the first shift, as no time may be negative
        if epoch.date() == UNDATED:
            lead, tugs = _on_the_same_day(epoch, lead, tugs)
        ships = tuple(dataclasses.replace(ship, arrival=ship.arrival + lead) for ship in ships)
        epoch -= timedelta(minutes=lead)
    with located(sheets[0].name):
        return Instance(ships, tugs, rules, name, epoch, *(sailing or ())), calls


def _span(calls: Calls, rules: Rules) -> int:
    """The last minute of work, as logged or if no ship waits."""
    needs = ((s.arrival, s.own_need or rules.classify(s.length or 0)) for s in calls.ships)
    ends = [arrival + (need.duration if need else 0) for arrival, need in needs]
    return max(ends + [job.end or job.start or 0 for _, job in calls.stated.values()])


def _horsepower_apart(
    sheets: list[Sheet], options: Options, in_fleet: Knows | None
) -> tuple[Options, Options]:
    """The list's options and the fleet's. The role is the fleet's power if that has the column."""
    columns = dict(options.columns)
    if (name := columns.pop("horsepower", None)) is None or "power" in columns or not in_fleet:
        return options, options
    without = dataclasses.replace(options, columns=columns)
    if in_fleet(name) or name.startswith("#"):
        return without, options
    if name_key(name) in cell_keys(sheets) | {"none"}:
        return options, without
    warnings.warn(f"neither the list nor the fleet has a column {name!r}", stacklevel=1)
    return without, options


def _on_the_same_day(
    epoch: datetime, lead: int, tugs: tuple[Tug, ...]
) -> tuple[int, tuple[Tug, ...]]:
    """A clock with no dates cannot go back past midnight, so an earlier start is left out."""
    over = max(0, lead - epoch.hour * 60 - epoch.minute)

    def moved(minute: int | None) -> int | None:
        return None if minute is None or minute < over else minute - over

    return lead - over, tuple(
        dataclasses.replace(
            tug,
            available_from=moved(tug.available_from),
            available_until=moved(tug.available_until),
        )
        for tug in tugs
    )


def _from_document(data: Any, path: Path, replaced: dict[str, Any], options: Options) -> Instance:
    with located(path):
        content = dict(fields(data, "the instance", ("ships",), None))
        content["name"] = content.get("name") or path.stem
        if options.sailing is not None or options.departures:
            raise InputError(
                "--sailing and --departures apply to call lists; an instance has its own"
            )
        if options.speed is not None or options.daily_shifts or options.duration_unit:
            raise InputError(
                "--speed, --daily-shifts and --duration-unit apply to lists; an instance has its "
                "own times"
            )
        if "fleet" in replaced:
            places = content.get("places")
            sailing = Sailing(tuple(map(str, places)), ()) if isinstance(places, list) else None
            port = Port(sailing=sailing, is_harbour=format_of(content) > 1)
            tugs = read_fleet_for(port, replaced["fleet"], options.for_side_file(FLEET_ROLES)).tugs
            content["tugs"] = list(map(member_to_dict, tugs))
            if any(map(harbour_fields, tugs)):
                content["format"] = max(2, whole(content.get("format", 1), "the format"))
        if "rules" in replaced:
            content["rules"] = replaced["rules"].to_list()
        if options.length_unit == "ft" or options.arrival_unit not in (None, "minutes"):
            raise InputError("an instance file is in metres and minutes; units apply to call lists")
        instance = Instance.from_dict(content, path)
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
        if outside := len(instance.ships) - len(places):
            log.info("%s: left out %d ship(s) outside --from and --to", path, outside)
        pairs = zip(places, arrivals.minutes, strict=True)
        ships = tuple(dataclasses.replace(instance.ships[j], arrival=minute) for j, minute in pairs)
        return dataclasses.replace(instance, ships=ships, epoch=arrivals.epoch)
