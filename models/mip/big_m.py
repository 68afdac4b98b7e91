"""What the big-M models share: PuLP's problem and, in the paper's, the times and the objective."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import pulp

from models.problem.instance import Instance
from models.problem.objectives import WAITING, Objective
from models.problem.schedule import Schedule

Values = Mapping[str, float]
"""A solver's values by variable name. A missing one is 0."""


class Mip(ABC):
    """A problem of PuLP's, whose solutions stand for schedules."""

    wants_solver_cuts = True

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.problem = pulp.LpProblem("tugboats", pulp.LpMinimize)

    def variable(
        self, letter: str, *indices: int, low: int = 0, high: int | None = None, whole: bool = False
    ) -> Any:
        name = "_".join([letter, *(str(index + 1) for index in indices)])
        return self.problem.add_variable(name, low, high, "Integer" if whole else "Continuous")

    def binary(self, letter: str, *indices: int) -> Any:
        return self.variable(letter, *indices, high=1, whole=True)

    def branching_order(self) -> dict[str, int]:
        """Ranks from 1 for the variables that CBC should branch on before all others."""
        return {}

    @abstractmethod
    def read(self, values: Values) -> Schedule:
        """The schedule that a solver's values stand for, not yet checked."""


class BigM(Mip):
    """Names number the ships from 1, in input order. Times count from the first arrival."""

    def __init__(
        self,
        instance: Instance,
        objective: Objective,
        latest_starts: list[int],
        values: tuple[int, int | None],
    ) -> None:
        super().__init__(instance)
        self.ships = range(len(instance.ships))
        self.arrival = [ship.arrival - instance.first_arrival for ship in instance.ships]
        self.duration = [need.duration for need in instance.needs]
        self.latest_start = latest_starts
        self.start = [
            self.variable("S", j, low=self.arrival[j], high=latest_starts[j]) for j in self.ships
        ]
        self.end = [self.variable("T", j) for j in self.ships]
        whole = values[1] is not None
        self.value = self.variable(objective.name, low=values[0], high=values[1], whole=whole)
        self.problem += self.value
        for j in self.ships:
            self.problem += self.end[j] == self.start[j] + self.duration[j]  # (6)
            if objective.is_deadline:
                self.problem += self.value >= self.end[j]  # (4)
        if objective is WAITING:
            self.problem += self.value >= pulp.lpSum(self.start) - sum(self.arrival)

    def start_in(self, values: Values, ship: int) -> int:
        """Rounding all starts down keeps every order between them, as durations are whole."""
        return math.floor(values.get(self.start[ship].name, 0) + 0.01) + self.instance.first_arrival
