"""A family of generated instances in a study file: every size, with every fleet and seed."""

import dataclasses
import inspect
import itertools
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from models.problem.errors import InputError, fields
from models.problem.instance import Instance
from workbench.files.cells.options import Options, log
from workbench.files.contents.fleets import is_fleet_list
from workbench.files.contents.rules import read_rules
from workbench.generating import generate, generate_harbour

_AXES = ("ships", "fleets", "seeds")
_MOST_INSTANCES = 10_000


def family(entry: Mapping[str, Any], folder: Path) -> Iterator[Instance]:
    """One size and seed have the same ships on every fleet; in harbours, only with `ships_for`."""
    draw: Any = generate_harbour if entry.get("harbour") else generate
    own = [name for name in list(inspect.signature(draw).parameters)[2:] if name != "seed"]
    options = dict(fields(entry, "the family", _AXES[:2], ("seeds", "harbour", *own)))
    sizes, fleets, seeds = (_listed(options.pop(axis, 0), axis) for axis in _AXES)
    if len(sizes) * len(fleets) * len(seeds) > _MOST_INSTANCES:
        raise InputError(f"a family may have up to {_MOST_INSTANCES:,} instances")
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
        options["rules"] = read_rules(folder / options["rules"], Options())
    for ships, fleet, seed in itertools.product(sizes, fleets, seeds):
        instance = draw(ships, _fleet(fleet, folder), seed=seed, **options)
        yield (
            dataclasses.replace(instance, name=f"{prefix}-{instance.name}") if prefix else instance
        )


def _fleet(given: Any, folder: Path) -> Any:
    return folder / given if isinstance(given, str) and not is_fleet_list(given) else given


def _listed(given: Any, axis: str) -> list[Any]:
    given = given.tolist() if hasattr(given, "tolist") else given
    values = list(given) if isinstance(given, list | tuple | range) else [given]
    if not values:
        raise InputError(f"the family's {axis} are empty")
    return values
