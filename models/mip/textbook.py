"""The plain model: a binary per tug and ship, a binary per pair of ships, and one big M."""

from itertools import combinations

from models.contract.budget import Clock
from models.mip.big_m import ROWS, BigM, Values
from models.problem.instance import Instance
from models.problem.objectives import Objective
from models.problem.schedule import Job, Schedule


class TextbookModel(BigM):
    """It admits every schedule that ends within `horizon` minutes of the first arrival."""

    def __init__(
        self, instance: Instance, objective: Objective, horizon: int, clock: Clock
    ) -> None:
        latest = [horizon - need.duration for need in instance.needs]
        super().__init__(instance, objective, latest, (0, None), clock)
        self._assign_tugs()
        self._sequence_ships(horizon)

    def legend(self) -> dict[str, str]:
        return super().legend() | {
            "T_j": "the end of ship j",
            "x_i_j": "1 if tug i serves ship j",
            "y_j_k": "for j < k, where they share a tug: 1 if j goes first, and 0 if k does",
            **ROWS,
            "duration_j": "j ends its duration after it starts",
            "order_i_j_k": "if tug i serves j and later k, then j ends before k starts",
        }

    def _assign_tugs(self) -> None:
        powers = [tug.horsepower for tug in self.instance.tugs]
        self._serves = [[self.binary("x", i, j) for i in range(len(powers))] for j in self.ships]
        for j, team in enumerate(self._serves):
            self.require_team(j, powers, team)

    def _sequence_ships(self, big_m: int) -> None:
        """Equation (7): of two ships that share a tug, one ends before the other starts."""
        for j, k in combinations(self.ships, 2):
            j_first = self.binary("y", j, k)
            for i, shared in enumerate(zip(self._serves[j], self._serves[k], strict=True)):
                apart = 2 - shared[0] - shared[1]
                for one, other, is_off in ((j, k, 1 - j_first), (k, j, j_first)):
                    free = self.end[one] - big_m * (apart + is_off)
                    self.require(self.start[other] >= free, "order", i, one, other)

    def read(self, values: Values) -> Schedule:
        jobs = []
        for j, ship in enumerate(self.instance.ships):
            pairs = zip(self.instance.tugs, self._serves[j], strict=True)
            team = tuple(tug.id for tug, x in pairs if values.get(x.name, 0) > 0.5)
            start = self.start_in(values, j)
            jobs.append(Job(ship.id, team, start, start + self.duration[j]))
        return self.retimed(jobs)
