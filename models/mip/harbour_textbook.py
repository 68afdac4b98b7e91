"""The plain model of a harbour: a binary per tug and leg, start times, and one big M."""

from itertools import permutations

from models.contract.budget import Clock
from models.mip.big_m import ROWS
from models.mip.harbour_mip import HarbourMip
from models.problem.harbour import Harbour
from models.problem.objectives import Objective


class TextbookHarbour(HarbourMip):
    """It admits every schedule that ends within `horizon` minutes of the first arrival."""

    def __init__(self, harbour: Harbour, objective: Objective, horizon: int, clock: Clock) -> None:
        end = harbour.instance.first_arrival + horizon
        latest = [
            min(closes, end - d)
            for closes, d in zip(harbour.latest_start, harbour.duration, strict=True)
        ]
        super().__init__(harbour, objective, (harbour.arrival, latest), (0, None), clock)
        self.form_teams(harbour.fleet for _ in harbour.movements)
        for tug in harbour.fleet:
            self.route(tug, permutations(harbour.movements, 2))
        self._sequence(horizon)
        self.keep_stays()
        self.measure()

    def legend(self) -> dict[str, str]:
        return super().legend() | {
            "x_i_j": "1 if tug i serves ship j",
            "z_i_j_k": "1 if tug i serves k straight after j",
            "first_i_j, last_i_j": "1 if j is the first, or the last, ship of tug i",
            "W_j, held_j": "a follower's wait; 1 if its stay, and not its arrival, makes it ready",
            "span, works_i, at_work_i_j": "the makespan; 1 if tug i works, as it does by serving j",
            **ROWS,
            "comes_i_j, leaves_i_j": "a tug that serves j comes from one stop, and goes on to one",
            "one_route_i": "tug i sets out at most once",
            "order_i_j_k": "if z_i_j_k is 1, then k starts once the tug has sailed there from j",
            "shift_begins_i_j, shift_ends_i_j": "tug i sets out, and is back, within its shift",
            "stay_j": "j starts once its predecessor has ended and its stay is over",
            "since_arrival_j, since_stay_j": "W_j counts from the later of the two",
        }

    def _sequence(self, horizon: int) -> None:
        big_m = horizon + max((self.harbour.leg(j, k) for _, j, k in self.sails), default=0)
        for (i, j, k), sails in self.sails.items():
            there = self.end[j] + self.harbour.leg(j, k)
            self.require(self.start[k] >= there - big_m * (1 - sails), "order", i, j, k)
