"""What every big-M model shares: PuLP's problem, its names, and a watch on its numbers' size."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

import pulp

from models.contract.budget import Clock
from models.problem.instance import Instance
from models.problem.objectives import OBJECTIVES, Objective
from models.problem.schedule import Schedule

# Solvers take a binary within a millionth of 0 for 0, and keep rows to a ten-millionth. So past
# these, a big M can hide a whole minute, and a number's last digits are rounding errors.
MOST_COEFFICIENT, MOST_NUMBER = 10**6, 10**9
TOTAL = "total"  # the row of the objective's parts, where that slack can only weaken a bound

ROWS = {
    "tugs_j, power_j": "the team of j has enough tugs, and enough horsepower (in lowest terms)",
    "ends_j, total": "the makespan is at least the end of j; the objective, the sum of its parts",
}
"""The legend of the rows that both textbook models have."""

Values = Mapping[str, float]
"""A solver's values by variable name. A missing one is 0."""


class Mip(ABC):
    """A problem of PuLP's, whose solutions stand for schedules.

    Building one raises TimeoutError once the clock expires.
    """

    problem_type = pulp.LpProblem
    value: Any  # the variable that is minimised

    def __init__(self, instance: Instance, clock: Clock) -> None:
        self.instance, self._clock = instance, clock
        self.problem = self.problem_type("tugboats", pulp.LpMinimize)
        self._largest_coefficient = self._largest_number = 0.0

    def require(self, row: Any, rule: str | None = None, *indices: int) -> None:
        """Add a constraint, named by its rule and indices if it has a rule."""
        self._clock.check()
        self.note_size(row, is_total=rule == TOTAL)
        self.problem += row, rule and _name(rule, indices)

    def keep_cap(self, total: Any, most: int) -> None:
        """Values are whole, so half a unit admits no more, and keeps rounding errors off."""
        self.require(self.variable("capped", high=most) + 0.5 >= total, TOTAL, 1)

    def note_size(self, row: Any, is_total: bool = False) -> None:
        """Count a row's numbers towards `doubt`."""
        largest = max(map(abs, row.values()), default=0)
        self._largest_number = max(self._largest_number, largest, abs(row.constant))
        if not is_total:
            self._largest_coefficient = max(self._largest_coefficient, largest)

    def doubt(self) -> str | None:
        """Why no proof is to be taken from a solver that works in floating point."""
        for what, largest, most in (
            ("a constraint has the coefficient", self._largest_coefficient, MOST_COEFFICIENT),
            ("the model holds the number", self._largest_number, MOST_NUMBER),
        ):
            if largest > most:
                return f"{what} {largest:,.0f}, and floating point is trusted up to {most:,}"
        return None

    def require_team(self, ship: int, powers: Sequence[int], counts: Sequence[Any]) -> None:
        """Constraints (8), with the smallest numbers that admit the same teams."""
        need = self.instance.needs[ship]
        self.require(pulp.lpSum(counts) >= need.tugs, "tugs", ship)
        if need.horsepower:
            useful = [min(power, need.horsepower) for power in powers]
            unit = math.gcd(*useful)
            power = pulp.lpSum(each // unit * x for each, x in zip(useful, counts, strict=True))
            self.require(power >= -(-need.horsepower // unit), "power", ship)

    def variable(
        self, letter: str, *indices: int, low: int = 0, high: int | None = None, whole: bool = False
    ) -> Any:
        """A new variable, named by its letter and its indices from 1."""
        self._largest_number = max(self._largest_number, abs(low), abs(high or 0))
        kind = "Integer" if whole else "Continuous"
        return self.problem.add_variable(_name(letter, indices), low, high, kind)

    def binary(self, letter: str, *indices: int) -> Any:
        """A new variable that is 0 or 1."""
        return self.variable(letter, *indices, high=1, whole=True)

    @property
    def wants_solver_cuts(self) -> bool:
        """Whether CBC should add cuts of its own."""
        return True

    def branching_order(self) -> dict[str, int]:
        """Ranks from 1 for the variables that CBC should branch on before all others."""
        return {}

    def exclude(self, values: Values) -> bool:
        """Add a no-good cut against a solution's routes, and say whether this model can."""
        return False

    def legend(self) -> dict[str, str]:
        """What the names of variables and rows mean."""
        return {
            "i, j, k": "i is a tug; j and k are ships. They are numbered below",
            "S_j": "the start of ship j",
        }

    @abstractmethod
    def read(self, values: Values) -> Schedule:
        """The teams and order that a solver's values stand for, timed anew but not checked."""


def value_name(objective: Objective) -> str:
    """The name of the variable that is minimised."""
    return objective.name if objective in OBJECTIVES else "value"


def _name(word: str, indices: Sequence[int]) -> str:
    return "_".join([word, *(str(index + 1) for index in indices)])
