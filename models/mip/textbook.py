"""The plain model: a binary per tug and ship, a binary per pair of ships, and one big M."""

from itertools import combinations

import pulp

from models.mip.big_m import BigM, Values
from models.problem.instance import Instance
from models.problem.objectives import Objective
from models.problem.schedule import Job, Schedule


class TextbookModel(BigM):
    def __init__(self, instance: Instance, objective: Objective) -> None:
        last_arrival = max(ship.arrival for ship in instance.ships) - instance.first_arrival
        horizon = last_arrival + sum(need.duration for need in instance.needs)
        latest = [horizon - need.duration for need in instance.needs]
        super().__init__(instance, objective, latest, (0, None))
        self._assign_tugs()
        self._sequence_ships(horizon)

    def _assign_tugs(self) -> None:
        """Constraints (8)."""
        tugs = self.instance.tugs
        self._serves = [[self.binary("x", i, j) for i in range(len(tugs))] for j in self.ships]
        for team, need in zip(self._serves, self.instance.needs, strict=True):
            self.problem += pulp.lpSum(team) >= need.tugs
            power = pulp.lpSum(tug.horsepower * x for tug, x in zip(tugs, team, strict=True))
            self.problem += power >= need.horsepower

    def _sequence_ships(self, big_m: int) -> None:
        """Equation (7): of two ships that share a tug, one ends before the other starts."""
        for j, k in combinations(self.ships, 2):
            j_first = self.binary("y", j, k)
            for serves_j, serves_k in zip(self._serves[j], self._serves[k], strict=True):
                apart = 2 - serves_j - serves_k
                self.problem += self.start[k] >= self.end[j] - big_m * (apart + 1 - j_first)
                self.problem += self.start[j] >= self.end[k] - big_m * (apart + j_first)

    def read(self, values: Values) -> Schedule:
        jobs = []
        for j, ship in enumerate(self.instance.ships):
            pairs = zip(self.instance.tugs, self._serves[j], strict=True)
            team = tuple(tug.id for tug, x in pairs if values.get(x.name, 0) > 0.5)
            start = self.start_in(values, j)
            jobs.append(Job(ship.id, team, start, start + self.duration[j]))
        return tuple(jobs)
