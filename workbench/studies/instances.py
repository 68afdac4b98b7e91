"""A study file's `instances`: suites, globs, families, and call lists with their options."""

import dataclasses
import glob
import inspect
import itertools
import math
import os
import re
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from experiments.instances.days import generate_day
from experiments.instances.suites import SUITES, suite
from experiments.studies.design import short_key
from models.problem.errors import InputError, fields, unknown, whole
from models.problem.instance import MAX_SHIPS, Instance
from workbench.files.cells.documents import located
from workbench.files.cells.options import OPTION_NAMES, PORT_OPTIONS
from workbench.files.cells.reading import log
from workbench.files.contents.fleets import is_fleet_list
from workbench.files.contents.instances import read_port
from workbench.files.contents.rules import read_rules
from workbench.files.values.teams import distinct
from workbench.generating import generate, generate_harbour

_MOST_DRAWN_SHIPS = 10_000_000
_RENAMED = {"from": "since", "to": "until"}
READING_KEYS = (
    "fleet",
    "rules",
    *_RENAMED,
    *(n for n in OPTION_NAMES if n not in _RENAMED.values()),
)


def study_instances(
    entries: Any, defaults: Mapping[str, Any], folder: Path
) -> tuple[Instance, ...]:
    """Each content once, since a copy would count twice in every test; each with its own name."""
    found: dict[str, tuple[Instance, str]] = {}
    for position, entry in enumerate(_listed(entries), 1):
        with located(f"instances, entry {position}"):
            for instance, source in _entry(entry, defaults, folder):
                _first, origin = found.setdefault(instance.fingerprint, (instance, source))
                if origin != source:
                    warnings.warn(
                        f"{source} has the same content as {origin}, and is left out", stacklevel=1
                    )
    if not found:
        raise InputError("instances is empty: name a suite such as paper:small, or some files")
    uses = Counter(instance.name for instance, _ in found.values())
    names = [
        Path(source).stem
        if uses[instance.name] > 1 and os.path.isfile(source)
        else instance.name or "instance"
        for instance, source in found.values()
    ]
    pairs = zip(found.values(), distinct(names), strict=True)
    return tuple(dataclasses.replace(instance, name=name) for (instance, _), name in pairs)


def instance_count(entries: Any, folder: Path) -> int:
    """How many instances the entries name, copies included. No family is drawn, and no file read.

    Families that would not fit in memory are refused.
    """
    count = ships = 0
    for position, entry in enumerate(_listed(entries), 1):
        with located(f"instances, entry {position}"):
            if _is_family(entry):
                members, drawn = family_size(entry)
                count, ships = count + members, ships + drawn
            elif isinstance(entry, Instance):
                count += 1
            else:
                count += len(_sources(str(_file_entry(entry)["path"]), folder))
    if ships > _MOST_DRAWN_SHIPS:
        raise InputError(
            f"the families have {ships:,} ships in all, and the limit is {_MOST_DRAWN_SHIPS:,}: "
            "give fewer sizes, fleets or seeds"
        )
    return count


def chosen_count(only: Any) -> int:
    """The most instances that `only` can name; 0 where there is no `only`."""
    names = [] if only is None else map(str, _listed(only))
    return sum(len(suite(name)) if name in SUITES else 1 for name in names)


def chosen_keys(only: Any, instances: tuple[Instance, ...]) -> frozenset[str] | None:
    """The keys of the study's instances that `only` names, by their own names or by a suite's."""
    if only is None:
        return None
    names = [only] if isinstance(only, str) else only
    if not (isinstance(names, list | tuple) and names and all(isinstance(n, str) for n in names)):
        raise InputError(f"only must list names of instances or suites, not {only!r}")
    keys = {instance.name: short_key(instance) for instance in instances}
    chosen: set[str] = set()
    for name in names:
        if name in keys:
            chosen.add(keys[name])
        elif name not in SUITES:
            raise unknown("instance or suite in only:", name, [*keys, *SUITES])
        elif members := set(map(short_key, suite(name))) & set(keys.values()):
            chosen |= members
        else:
            raise InputError(f"only names {name}, and the study has none of its instances")
    return frozenset(chosen)


def _listed(given: Any) -> Sequence[Any]:
    return given if isinstance(given, list | tuple) else [given]


def _is_family(entry: Any) -> bool:
    return (
        isinstance(entry, Mapping) and "path" not in entry and bool({"ships", "fleets"} & {*entry})
    )


def _file_entry(entry: Any) -> Mapping[str, Any]:
    given = {"path": entry} if isinstance(entry, str | os.PathLike) else entry
    return fields(given, "the entry", ("path",), ("name", *READING_KEYS))


def _entry(entry: Any, defaults: Mapping[str, Any], folder: Path) -> Iterator[tuple[Instance, str]]:
    is_read = not (isinstance(entry, Instance) or _is_family(entry))
    if not is_read and (keys := [key for key in PORT_OPTIONS if key in defaults]):
        raise InputError(
            f"the study's {keys[0]} is for call lists, and would not hold here: move it into each "
            "entry of instances that should have it"
        )
    if isinstance(entry, Instance):
        yield entry, entry.name
        return
    if _is_family(entry):
        yield from ((instance, instance.name) for instance in family(entry, folder))
        return
    options = {**defaults, **_file_entry(entry)}
    pattern, name = str(options.pop("path")), options.pop("name", None)
    for key in ("fleet", "rules", "sailing"):
        if isinstance(options.get(key), str) and (
            key != "fleet" or not is_fleet_list(options[key])
        ):
            options[key] = folder / options[key]
    sources = _sources(pattern, folder)
    # An option for many files need not bear on each of them.
    spare = [_RENAMED.get(key, key) for key in (options if sources[1:] else defaults)]
    for source in sources:
        instance, _ = read_port(source, {_RENAMED.get(k, k): x for k, x in options.items()}, spare)
        yield dataclasses.replace(instance, name=name or instance.name), source


def _sources(pattern: str, folder: Path) -> list[str]:
    if pattern in SUITES:
        return [f"{pattern}/{instance.name}" for instance in suite(pattern)]
    if (folder / pattern).is_file():
        return [str(folder / pattern)]
    matches = sorted(
        glob.glob(os.path.expanduser(pattern), root_dir=folder, recursive=True), key=_natural
    )
    if files := [str(folder / match) for match in matches if (folder / match).is_file()]:
        return files
    if pattern.partition("/")[0] in SUITES:
        return [pattern]
    if not set(pattern) & set("./\\*") and not matches:
        raise unknown("suite", pattern, SUITES)
    raise InputError(f"no file matches {pattern!r} in {folder.absolute()}")


def _natural(name: str) -> list[Any]:
    """So that 8 comes before 10."""
    return [int(x) if k % 2 else x for k, x in enumerate(re.split(r"([0-9]+)", name))]


_AXES = ("ships", "fleets", "seeds")
_DAY_KEYS = ("errors", "outcomes", "notice", "unannounced")
_MOST_INSTANCES = 10_000


def family(entry: Mapping[str, Any], folder: Path) -> Iterator[Instance]:
    """One size and seed have the same ships on every fleet; in harbours, only with `ships_for`."""
    draw: Any = generate_harbour if entry.get("harbour") else generate
    own = [name for name in list(inspect.signature(draw).parameters)[2:] if name != "seed"]
    options = fields(entry, "the family", _AXES[:2], ("seeds", "harbour", *own, *_DAY_KEYS))
    sizes, fleets, seeds = _axes(options)
    options = {key: value for key, value in options.items() if key not in _AXES + _DAY_KEYS}
    is_harbour = options.pop("harbour", None)
    if "ships_for" in options:
        options["ships_for"] = _fleet(options["ships_for"], folder)
    elif is_harbour and len(fleets) > 1:
        log.info(
            "This family draws other ships for each fleet, so it gives no figure by fleet size. "
            "To hold the ships fixed, set its ships_for to the smallest fleet."
        )
    prefix = options.pop("name", "")
    if isinstance(options.get("rules"), str):
        options["rules"] = read_rules(folder / options["rules"])
    for ships, fleet, seed in itertools.product(sizes, fleets, seeds):
        instance = draw(ships, _fleet(fleet, folder), seed=seed, **options)
        if prefix:
            instance = dataclasses.replace(instance, name=f"{prefix}-{instance.name}")
        yield from [generate_day(instance, **day) for day in _days(entry)] or [instance]


def family_size(entry: Mapping[str, Any]) -> tuple[int, int]:
    """The numbers of a family's instances and of all their ships, with none drawn."""
    sizes, fleets, seeds = _axes(entry)
    each = len(fleets) * len(seeds) * max(1, len(_days(entry)))
    return each * len(sizes), each * sum(whole(size, "ships", 1, MAX_SHIPS) for size in sizes)


def _axes(entry: Mapping[str, Any]) -> list[list[Any]]:
    fields(entry, "the family", _AXES[:2], None)
    axes = [_axis_values(entry.get(axis, 0), axis) for axis in _AXES]
    if math.prod(map(len, axes)) * max(1, len(_days(entry))) > _MOST_INSTANCES:
        raise InputError(f"a family may have up to {_MOST_INSTANCES:,} instances")
    return axes


def _days(entry: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The options of `generate_day` for each day of a plan; none if the plans are wanted as such.

    With no errors and no unannounced call, a plan has but one outcome.
    """
    if not entry.keys() & _DAY_KEYS:
        return []
    shared = {key: entry[key] for key in ("notice", "unannounced") if key in entry}
    outcomes = whole(entry.get("outcomes", 1), "outcomes", 1, _MOST_INSTANCES)
    days = (
        {"errors": errors, "seed": seed, **shared}
        for errors in _axis_values(entry.get("errors", 1), "errors")
        for seed in range(outcomes if errors or shared.get("unannounced") else 1)
    )
    return list(itertools.islice(days, _MOST_INSTANCES + 1))


def _fleet(given: Any, folder: Path) -> Any:
    return folder / given if isinstance(given, str) and not is_fleet_list(given) else given


def _axis_values(given: Any, axis: str) -> list[Any]:
    given = given.tolist() if hasattr(given, "tolist") else given
    # One value too many is enough to refuse a range that would not fit in memory.
    is_several = isinstance(given, list | tuple | range)
    values = list(given[: _MOST_INSTANCES + 1]) if is_several else [given]
    if not values:
        raise InputError(f"the family's {axis} are empty")
    return values
