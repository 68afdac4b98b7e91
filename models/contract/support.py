"""What a method can take, and the one place that refuses the rest."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from models.problem.errors import InputError
from models.problem.instance import MAX_SHIPS, Instance
from models.problem.objectives import Objective


class TooLarge(InputError):
    """A task past a method's size. It gives only the cause: the table of methods adds advice."""


@dataclass(frozen=True)
class Support:
    """`features` are the names in `Instance.features`."""

    objectives: Collection[Objective]
    features: Collection[str] = ()
    most_ships: int = MAX_SHIPS

    def lack(self, objective: Objective, instance: Instance) -> str | None:
        """What stands in the way of a task, as the end of a sentence about the method."""
        if objective not in self.objectives:
            return f"cannot minimise {objective}"
        if missing := sorted(instance.features.difference(self.features)):
            return f"cannot take an instance with {' or '.join(missing)}"
        if (ships := len(instance.ships)) > self.most_ships:
            return f"takes up to {self.most_ships:,} ships, and this instance has {ships:,}"
        return None


def refuse_unsupported(
    method: str,
    support: Support,
    objective: Objective,
    instance: Instance,
    others: Mapping[str, Support],
) -> None:
    if lack := support.lack(objective, instance):
        able = [name for name, other in others.items() if not other.lack(objective, instance)]
        ways = [f"use {', '.join(able)}"] if able else []
        if len(instance.ships) > support.most_ships:
            ways.append("select a period with --from and --to")
        raise InputError(f"{method} {lack}: {'; or '.join(ways) or 'no other method can either'}")
