"""The generators, taking a fleet in any form that the command does."""

import functools
from typing import Any

from experiments.instances import generators
from models.problem.instance import Instance
from workbench.files.cells.sheets import is_source
from workbench.files.contents.fleets import read_fleet


@functools.wraps(generators.generate)
def generate(ships: int, fleet: Any, **options: Any) -> Instance:
    return generators.generate(ships, _tugs(fleet), **options)


@functools.wraps(generators.generate_harbour)
def generate_harbour(movements: int, tugs: Any, **options: Any) -> Instance:
    ships_for = _tugs(options.pop("ships_for", None))
    return generators.generate_harbour(movements, _tugs(tugs), ships_for=ships_for, **options)


def _tugs(fleet: Any) -> Any:
    return read_fleet(fleet) if is_source(fleet) else fleet
