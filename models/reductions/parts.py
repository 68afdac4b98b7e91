"""Instances made from a valid one, without the seconds that checking a large one again takes."""

from collections.abc import Iterable, Sequence

from models.problem.instance import Instance
from models.problem.members import Tug


def with_ships(instance: Instance, ships: Sequence[int]) -> Instance:
    part = instance.part([instance.ships[j] for j in ships])
    vars(part).update(needs=tuple([instance.needs[j] for j in ships]))
    return part


def with_powers(instance: Instance, powers: Iterable[int]) -> Instance:
    """The paper's problem, with each tug at least as strong as it was."""
    part = instance.part(instance.ships)
    tugs = (Tug(tug.id, power) for tug, power in zip(instance.tugs, powers, strict=True))
    vars(part).update(tugs=tuple(tugs), needs=instance.needs, arrival_order=instance.arrival_order)
    return part
