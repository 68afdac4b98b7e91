"""The main parameters of `local-search`, which is a beam search or an annealer by its task."""

from dataclasses import dataclass, fields

from heuristics.kernels.driving import check_range
from models.problem.errors import InputError

_OF_THE_BEAM = ("width", "widening")


@dataclass(frozen=True)
class Params:
    """The parameters of the beam search, and then those of the harbour's annealer.

    - `width`, `widening`: the beam's first width, and the factor by which that grows.
    - `hot`, `cold`: the first and the last temperature of a round of cooling, as multiples of the
      avoidable cost of one tug's part in a movement.
    - `removed`: the mean number of stops on tugs' routes that a step removes.
    - `blink`: the chance that an insertion overlooks a position.
    """

    width: int = 2  # narrow, so that a budget of a few thousand evaluations already gains
    widening: int = 3
    hot: float = 1.3
    cold: float = 0.07
    removed: int = 10
    blink: float = 0.01

    def __post_init__(self) -> None:
        check_range(self, 1, 1_000_000, "width")
        check_range(self, 2, 100, "widening")
        check_range(self, 1e-9, 1000, "hot", "cold")
        check_range(self, 3, 1000, "removed")
        check_range(self, 0, 0.5, "blink")

    def refuse_unused(self, in_harbour: bool) -> None:
        """Raise `InputError` if a parameter of the engine that will not run has been set."""
        for each in fields(self):
            is_unused = (each.name in _OF_THE_BEAM) == in_harbour
            if is_unused and getattr(self, each.name) != each.default:
                here = "anneals, as in every harbour" if in_harbour else "is a beam search"
                raise InputError(
                    f"local-search {here} here, so {each.name} has no effect: leave it out"
                )
