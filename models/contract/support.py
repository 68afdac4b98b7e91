"""What a method can take, and the wording of a refusal."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from models.problem.errors import InputError
from models.problem.instance import MAX_SHIPS, Instance
from models.problem.objectives import Objective


class Unsupported(InputError):
    """A task that a method cannot take. Give only the cause: the table of methods adds advice."""


class TooLarge(Unsupported):
    """A task past a method's size."""


@dataclass(frozen=True)
class Support:
    """What a method declares that it knows. Every method takes every sum of terms.

    `features` are names in `Instance.features`: with none, it takes only the paper's problem.
    """

    features: Collection[str] = ()
    most_ships: int = MAX_SHIPS
    own_objectives: bool = False

    def check(self, method: str, objective: Objective, instance: Instance) -> None:
        """Raise `Unsupported` for a task beyond this. `method` is the name to refuse it in."""
        if objective.is_own and not self.own_objectives:
            raise Unsupported(f"{method} cannot minimise a function of yours, {objective}")
        if missing := sorted(instance.features.difference(self.features)):
            raise Unsupported(f"{method} cannot take an instance with {' or '.join(missing)}")
        check_ships(method, instance, self.most_ships)


def check_ships(method: str, instance: Instance, most: int) -> None:
    """Raise `TooLarge` if the instance has more than `most` ships."""
    if (ships := len(instance.ships)) > most:
        raise TooLarge(f"{method} takes up to {most:,} ships, and this instance has {ships:,}")


def with_advice(cause: Unsupported, able: Sequence[str]) -> InputError:
    """The refusal with its ways out. `able` names the methods that take the task."""
    ways = [f"use {', '.join(able)}"] if able else []
    if isinstance(cause, TooLarge):
        ways.append("select a period with --from and --to")
    return type(cause)(f"{cause}: {'; or '.join(ways) or 'no other method can either'}")
