"""Two objectives, of which a front is sought."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from models.problem.decimals import Exact
from models.problem.errors import InputError
from models.problem.instance import Instance
from models.problem.objectives import Breach, Objective
from models.problem.schedule import Schedule
from models.problem.terms import Terms

Values = tuple[float, float]


@dataclass(frozen=True)
class Pair:
    first: Objective
    second: Objective

    def __post_init__(self) -> None:
        if _direction(self.first) == _direction(self.second):
            raise InputError(
                f"{self.first} and {self.second} are the same objective, so their front is one "
                "point: name two that differ, such as fuel and waiting, or use solve"
            )

    def __iter__(self) -> Iterator[Objective]:
        return iter((self.first, self.second))

    def __str__(self) -> str:
        return self.name

    @property
    def name(self) -> str:
        return f"{self.first.name}, {self.second.name}"

    @property
    def key(self) -> str:
        return f"{self.first.key}, {self.second.key}"

    @property
    def is_own(self) -> bool:
        return self.first.is_own or self.second.is_own

    def values(self, instance: Instance, schedule: Schedule) -> Values:
        return self.first.value(instance, schedule), self.second.value(instance, schedule)

    def scores(self, instance: Instance, schedule: Schedule) -> Values:
        """As `values`, but a breach of a user's rule is the score in both objectives."""
        both = self.first.score(instance, schedule), self.second.score(instance, schedule)
        return (max(both), max(both)) if isinstance(max(both), Breach) else both

    def in_whole_numbers(self, instance: Instance) -> tuple["Pair", tuple[Exact, Exact]]:
        """Each as `Objective.in_whole_numbers` gives it, which may make the two the same."""
        (first, one), (second, other) = (each.in_whole_numbers(instance) for each in self)
        whole = object.__new__(Pair)
        vars(whole).update(first=first, second=second)
        return whole, (one, other)

    def weighted(self, weights: tuple[int, int]) -> Objective:
        """One sum of terms, of a pair of sums."""
        terms = zip(self.first.weights, self.second.weights, strict=True)
        summed = Terms(*(weights[0] * x + weights[1] * y for x, y in terms))
        return Objective(f"{weights[0]}*({self.first}) + {weights[1]}*({self.second})", summed)


def _direction(objective: Objective) -> object:
    """The same for objectives that are multiples of each other."""
    if objective.is_own:
        return objective.key
    return [Fraction(weight) / sum(objective.weights) for weight in objective.weights]
