"""What a method can take, and the wording of a refusal."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from models.problem.errors import InputError
from models.problem.instance import FEATURES, MAX_SHIPS, Instance
from models.problem.objectives import Objective


class Unsupported(InputError):
    """A task that a method cannot take. Give only the cause: the table of methods adds advice."""


class TooLarge(Unsupported):
    """A task past a method's size."""


@dataclass(frozen=True)
class Support:
    """`features` are the names in `Instance.features`. Every method takes every sum of terms."""

    features: Collection[str] = FEATURES
    most_ships: int = MAX_SHIPS
    own_objectives: bool = False

    def check(self, method: str, objective: Objective, instance: Instance) -> None:
        if objective.is_own and not self.own_objectives:
            raise Unsupported(f"{method} cannot minimise a function of yours, {objective}")
        if missing := sorted(instance.features.difference(self.features)):
            raise Unsupported(f"{method} cannot take an instance with {' or '.join(missing)}")
        if (ships := len(instance.ships)) > self.most_ships:
            raise TooLarge(
                f"{method} takes up to {self.most_ships:,} ships, and this instance has {ships:,}"
            )


def with_advice(cause: Unsupported, able: Sequence[str]) -> InputError:
    """`able` names the methods that take the task."""
    ways = [f"use {', '.join(able)}"] if able else []
    if isinstance(cause, TooLarge):
        ways.append("select a period with --from and --to")
    return type(cause)(f"{cause}: {'; or '.join(ways) or 'no other method can either'}")
