"""A family of generated instances in a study file: every size, with every fleet and seed."""

import dataclasses
import inspect
import itertools
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from models.problem.errors import InputError, fields, whole
from models.problem.instance import MAX_SHIPS, Instance
from workbench.files.cells.reading import log
from workbench.files.contents.fleets import is_fleet_list
from workbench.files.contents.rules import read_rules
from workbench.generating import generate, generate_harbour

_AXES = ("ships", "fleets", "seeds")
_MOST_INSTANCES = 10_000


def family(entry: Mapping[str, Any], folder: Path) -> Iterator[Instance]:
    """One size and seed have the same ships on every fleet; in harbours, only with `ships_for`."""
    draw: Any = generate_harbour if entry.get("harbour") else generate
    own = [name for name in list(inspect.signature(draw).parameters)[2:] if name != "seed"]
    options = fields(entry, "the family", _AXES[:2], ("seeds", "harbour", *own))
    sizes, fleets, seeds = _axes(options)
    options = {key: value for key, value in options.items() if key not in _AXES}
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
        yield (
            dataclasses.replace(instance, name=f"{prefix}-{instance.name}") if prefix else instance
        )


def family_size(entry: Mapping[str, Any]) -> tuple[int, int]:
    """The numbers of a family's instances and of all their ships, with none drawn."""
    sizes, fleets, seeds = _axes(entry)
    each = len(fleets) * len(seeds)
    return each * len(sizes), each * sum(whole(size, "ships", 1, MAX_SHIPS) for size in sizes)


def _axes(entry: Mapping[str, Any]) -> list[list[Any]]:
    fields(entry, "the family", _AXES[:2], None)
    axes = [_listed(entry.get(axis, 0), axis) for axis in _AXES]
    if math.prod(map(len, axes)) > _MOST_INSTANCES:
        raise InputError(f"a family may have up to {_MOST_INSTANCES:,} instances")
    return axes


def _fleet(given: Any, folder: Path) -> Any:
    return folder / given if isinstance(given, str) and not is_fleet_list(given) else given


def _listed(given: Any, axis: str) -> list[Any]:
    given = given.tolist() if hasattr(given, "tolist") else given
    # One value too many is enough to refuse a range that would not fit in memory.
    is_several = isinstance(given, list | tuple | range)
    values = list(given[: _MOST_INSTANCES + 1]) if is_several else [given]
    if not values:
        raise InputError(f"the family's {axis} are empty")
    return values
