"""The plain model of a harbour: a binary per tug and leg, start times, and one big M."""

from itertools import permutations

from models.bounds.network import horizon
from models.mip.harbour_mip import HarbourMip
from models.problem.harbour import Harbour
from models.problem.objectives import Objective


class TextbookHarbour(HarbourMip):
    def __init__(self, harbour: Harbour, objective: Objective) -> None:
        end = horizon(harbour)
        latest = [min(closes, end) for closes in harbour.latest_start]
        super().__init__(harbour, objective, (harbour.arrival, latest), (0, None))
        self.form_teams(harbour.fleet for _ in harbour.movements)
        for tug in harbour.fleet:
            self.route(tug, permutations(harbour.movements, 2))
        self._sequence(end - self.instance.first_arrival)
        self.keep_stays()
        self.measure()

    def _sequence(self, span: int) -> None:
        big_m = span + max(self.harbour.duration) + max(map(max, self.harbour.sailing))
        for (_, j, k), sails in self.sails.items():
            there = self.end[j] + self.harbour.leg(j, k)
            self.problem += self.start[k] >= there - big_m * (1 - sails)
