"""An instance from any source, and back to a file."""

import dataclasses
import json
import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from models.problem.errors import InputError, counted, fields, unknown
from models.problem.instance import Instance, epoch_from
from models.problem.member_lists import member_to_dict, members_from_list
from models.problem.members import Ship, Tug
from models.problem.resources import MAX_RESOURCES, Resource, intervals, part_to_dict, parts_from
from models.problem.rules import TABLE_1, Rules
from models.problem.schedule import Schedule
from workbench.files.cells.documents import known_part, located
from workbench.files.cells.options import PORT_OPTIONS, options_from
from workbench.files.cells.output import write_text
from workbench.files.cells.reading import Reading, reading_with
from workbench.files.cells.roles import ROLES
from workbench.files.cells.sheets import Document, Sheet, is_source, read_source
from workbench.files.contents import logs
from workbench.files.contents.calls import TIME_FIELDS, Calls, later, read_calls, with_allowed_tugs
from workbench.files.contents.fleets import Fleet, open_fleet
from workbench.files.contents.forecasts import with_forecasts
from workbench.files.contents.port_flags import held_up, with_port_flags
from workbench.files.contents.rules import rules_in
from workbench.files.contents.sailing import Sailing, read_sailing
from workbench.files.contents.shifts import Port
from workbench.files.values.clock import Clock
from workbench.files.values.teams import Teams

_COLUMN_ROLES = [role for role in (*ROLES["list"], *ROLES["fleet"]) if role != "team"]


def read_instance(source: Any, *, fleet: Any = None, rules: Any = None, **options: Any) -> Instance:
    """Read an instance file, or a call list in CSV, TSV, xlsx or a DataFrame.

    A bundled instance is named like "paper:small/5x4-1111". A call list needs a `fleet`: a text
    like "2600x2,4000x3", horsepowers, a file or a DataFrame. `rules` replaces Table 1.

    The options are the flags of `tugbench solve` for reading, with `_` for `-`. But `columns` is a
    dict, `day_first` is a bool, and `since` and `until` stand for --from and --to. `sailing` is a
    file or a DataFrame. A list of jobs needs no `fleet` if it names its tugs.

    What can be read in two ways raises an InputError, with every doubt and the flags that settle
    it. What was used and left out goes to the logger "tugbench", at the level INFO.
    """
    return read_port(source, {"fleet": fleet, "rules": rules, **options})[0]


def read_log(source: Any, **options: Any) -> tuple[Instance, Schedule]:
    """The instance that `read_instance` gives, and its jobs as logged, which may break any rule."""
    return read_port(source, options, as_log=True)


def read_port(
    source: Any, given: Mapping[str, Any], spare: Collection[str] = (), as_log: bool = False
) -> tuple[Instance, Schedule]:
    """As `read_instance` or `read_log`. The options in `spare` may be meant for other files."""
    options = options_from({name: x for name, x in given.items() if name not in ("fleet", "rules")})
    for role in options.columns.keys() - _COLUMN_ROLES:
        raise unknown("column role", role, _COLUMN_ROLES)
    if not is_source(source):
        raise InputError(
            f"an instance is read from a path or a DataFrame, not {type(source).__name__}"
        )
    name = Path(source).stem if isinstance(source, str | os.PathLike) else "calls"
    jobs: Schedule = ()
    with reading_with(options, spare=spare) as reading:
        rules, fleet = None, None
        if given.get("rules") is not None:
            with reading.apart():
                rules = rules_in(given["rules"], reading)
        if given.get("fleet") is not None:
            fleet = Fleet([], lambda port: ((), 0))
            with reading.apart():
                fleet = open_fleet(given["fleet"], reading)
        bundled = _bundled(source) if isinstance(source, str) else None
        found = Document(bundled.to_dict()) if bundled else read_source(source, reading)
        if not isinstance(found, Document):
            instance, calls = _from_list(found, name, rules or TABLE_1, fleet, reading, as_log)
            jobs = logs.logged_schedule(calls, instance) if as_log else ()
        elif as_log:
            raise InputError(
                f"{source} is an instance, not a log: give a table with each job's start and tugs"
            )
        else:
            instance = _from_document(found.content, Path(source), rules, fleet, reading)
    return instance, jobs


def write_instance(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Save an instance as JSON, with its fleet, rules and clock."""
    write_text(Path(path), instance_text(instance))


def instance_text(instance: Instance) -> str:
    """JSON with a line per ship, use, resource, tug and rule."""

    def shown(value: Any) -> str:
        if isinstance(value, dict) and "uses" in value:
            rest = json.dumps({key: x for key, x in value.items() if key != "uses"})
            uses = ",\n    ".join(map(json.dumps, value["uses"]))
            return f'{rest[:-1]}, "uses": [\n    {uses}]}}'
        if isinstance(value, list):
            return "[\n  " + ",\n  ".join(map(shown, value)) + "\n ]"
        return json.dumps(value)

    members = (f' "{key}": {shown(value)}' for key, value in instance.to_dict().items())
    return "{\n" + ",\n".join(members) + "\n}\n"


def _bundled(source: str) -> Instance | None:
    from experiments.instances.suites import SUITES, suite

    name, _, member = source.partition("/")
    if name not in SUITES or (name == "large" and Path(name).exists()):
        return None
    members = {instance.name: instance for instance in suite(name)}
    if member not in members:
        raise unknown(f"instance of {name}", member, members)
    return members[member]


def _from_list(
    sheets: list[Sheet],
    name: str,
    rules: Rules,
    fleet: Fleet | None,
    reading: Reading,
    as_log: bool,
) -> tuple[Instance, Calls]:
    sailing = None
    if (source := reading.option("sailing")) is not None:
        with reading.apart():
            sailing = read_sailing(source, reading)
    calls = read_calls(sheets, reading, rules, sailing, Teams(fleet.names if fleet else ()), as_log)
    with located(sheets[0].name):
        (ships, resources), clock = with_port_flags(calls, rules), calls.clock
    if fleet:
        logged = {ship: job.start for ship, (_, job) in calls.stated.items() if job.start}
        work = _work(ships, rules, logged, held_up(ships, rules, resources))
        ships, tugs = _with_fleet(ships, fleet, Port(clock, sailing, work))
    else:
        logs.ask_for_fleet(calls)
        tugs = logs.fleet_of_teams(calls)
    reading.settle()
    ships = with_allowed_tugs(calls, ships, tugs)
    reading.settle()
    if calls.table.has("forecast"):  # last, since the fleet may have moved minute 0
        ships = with_forecasts(ships, calls.estimates, reading, calls.table.sheet.name)
    used = {place for ship in ships for place in (ship.origin, ship.destination)}
    places = sailing.whole(used | {tug.base for tug in tugs}, reading) if sailing else ((), ())
    with located(sheets[0].name):
        return Instance(ships, tugs, rules, name, clock.epoch, *places, resources), calls


def _with_fleet(
    ships: tuple[Ship, ...], fleet: Fleet, port: Port
) -> tuple[tuple[Ship, ...], tuple[Tug, ...]]:
    """No time may be negative, so the port's clock is moved back to the first shift's start."""
    tugs, lead = fleet.tugs(port)
    if not (lead and (epoch := port.clock.epoch)):
        return ships, tugs
    if not port.clock.is_dated:
        lead, tugs = _on_the_same_day(epoch.hour * 60 + epoch.minute, lead, tugs)
    port.clock.move(-lead)
    return tuple(_later(ship, lead) for ship in ships), tugs


def _work(
    ships: tuple[Ship, ...], rules: Rules, *starts: Mapping[str, int]
) -> list[tuple[int, int, int]]:
    """Each movement's tugs and duration, from when it is ready or from its latest of `starts`."""
    return [
        (max(ship.arrival, *(each.get(ship.id, 0) for each in starts)), need.tugs, need.duration)
        for ship in ships
        if (need := ship.own_need or rules.classify(ship.length or 0))
    ]


def _later(ship: Ship, minutes: int) -> Ship:
    """What was forecast from the start still is, and so is what was forecast before a new start."""
    times = {name: getattr(ship, name) for name in ("arrival", *TIME_FIELDS)}
    moved = later(times, times, minutes)
    if ship.forecasts:
        heard = {since and max(0, since + minutes): x + minutes for since, x in ship.forecasts}
        moved["forecasts"] = tuple(heard.items())
    if ship.forecasts is not None and ship.attributes:
        from experiments.instances.days import PLANNED  # it loads NumPy

        planned = [PLANNED] if isinstance(ship.attributes.get(PLANNED), int) else []
        moved["attributes"] = {**ship.attributes, **later(ship.attributes, planned, minutes)}
    return dataclasses.replace(ship, **moved)


def _closed_later(resource: Resource, minutes: int) -> Resource:
    closed = [[None if x is None else x + minutes for x in pair] for pair in resource.closed]
    return dataclasses.replace(resource, closed=intervals(closed, f"resource {resource.id!r}"))


def _on_the_same_day(
    since_midnight: int, lead: int, tugs: tuple[Tug, ...]
) -> tuple[int, tuple[Tug, ...]]:
    """A clock with no dates cannot go back past midnight, so an earlier start is left out."""
    over = max(0, lead - since_midnight)

    return lead - over, tuple(tug.with_roster(tug.roster, -over) for tug in tugs)


def _from_document(
    data: Any, path: Path, rules: Rules | None, fleet: Fleet | None, reading: Reading
) -> Instance:
    with located(path):
        top = fields(data, "the instance", ("ships",), None)
    content = known_part({**top, "tugs": []} if fleet else top, path, reading)
    content["name"] = content.get("name") or path.stem
    if reading.options.sailing is not None or reading.options.departures:
        reading.doubt(
            str(path),
            "an instance has its own places and departures",
            mend="leave out --sailing and --departures",
        )
    if flags := [reading.flags[name] for name in PORT_OPTIONS if reading.options.is_given(name)]:
        mend = f'leave out {" and ".join(flags)}, and give the file "resources" and "uses"'
        reading.doubt(str(path), "an instance has its own resources", mend=mend)
    if rules:
        content["rules"] = rules.to_list()
    if fleet:
        with located(path):
            content |= _manned(content, top.get("tugs"), fleet, reading)
    reading.settle()
    with located(path):
        instance = Instance.from_dict(content)
    if reading.options.since is None and reading.options.until is None:
        return instance
    timed = instance.features - {"sailing times", "allowed tugs"}
    timed |= {"resources"} if instance.resources else set()
    if timed:
        cause = f"--from and --to cannot cut an instance file with {', '.join(sorted(timed))}"
        raise reading.refusal(str(path), cause, mend="select the period as you read the call list")
    clock = Clock.of(instance.epoch, reading.without("timezone"))
    arrivals = clock.select(dict(enumerate(ship.arrival for ship in instance.ships)), reading)
    if outside := len(instance.ships) - len(arrivals):
        reading.note(path, f"left out {counted(outside, 'ship')} outside --from and --to")
    chosen = [instance.ships[j] for j in arrivals]
    shift = min(ship.arrival for ship in chosen) - min(arrivals.values())
    if lead := shift - min([shift, *(x for ship in chosen for _, x in ship.forecasts or ())]):
        clock.move(-lead)  # a ship was expected before the first came, and no time is negative
    ships = tuple(_later(ship, lead - shift) for ship in chosen)
    return dataclasses.replace(
        instance, ships=ships, epoch=clock.epoch if outside else instance.epoch
    )


def _manned(
    content: dict[str, Any], own_tugs: Any, fleet: Fleet, reading: Reading
) -> dict[str, Any]:
    """The keys of an instance's JSON that change when it is given a fleet."""
    ships = members_from_list(content, "ships", Ship)
    rules = Rules.from_list(content["rules"]) if "rules" in content else TABLE_1
    places = content.get("places")
    sailing = Sailing(tuple(map(str, places))) if isinstance(places, list) and places else None
    clock = Clock.of(epoch_from(content.get("epoch")), reading.without("timezone"))
    resources = parts_from(content.get("resources") or (), Resource, "resources", MAX_RESOURCES)
    work = _work(ships, rules, held_up(ships, rules, resources))
    moved, tugs = _with_fleet(ships, fleet, Port(clock, sailing, work))
    _doubt_allowed_tugs(ships, own_tugs, tugs, reading)
    changed: dict[str, Any] = {"tugs": list(map(member_to_dict, tugs))}
    if moved != ships and clock.epoch:
        changed |= {"ships": list(map(member_to_dict, moved)), "epoch": clock.epoch.isoformat()}
        lead = moved[0].arrival - ships[0].arrival
        changed["resources"] = [part_to_dict(_closed_later(each, lead)) for each in resources]
    return changed


def _doubt_allowed_tugs(
    ships: tuple[Ship, ...], own_tugs: Any, tugs: tuple[Tug, ...], reading: Reading
) -> None:
    """In another fleet, a name such as T1 may be missing, or be that of another tug."""
    listed = own_tugs if isinstance(own_tugs, list) else []
    before = {str(x.get("id")): x.get("horsepower") for x in listed if isinstance(x, Mapping)}
    same = {tug.id for tug in tugs if before.get(tug.id, tug.horsepower) == tug.horsepower}
    for ship in ships:
        for name in (name for name in ship.allowed_tugs or () if name not in same):
            reading.doubt(
                f"ship {ship.id!r}",
                f"its allowed_tugs name {name!r}, which --fleet lacks or gives another power",
                reading.way("ignore", "allowed_tugs"),
                mend="change the tugs in the instance's file",
            )
            return
