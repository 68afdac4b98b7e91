"""The textbook model of a harbour: a route for each shift, and one big M."""

from itertools import permutations

from models.contract.budget import Clock
from models.mip.harbour import HarbourMip
from models.mip.model import ROWS
from models.mip.port import LEGEND, PortRows
from models.problem.harbour import Harbour
from models.problem.objectives import Objective


class TextbookHarbour(HarbourMip):
    """A binary for each shift and leg, start times, and one big M.

    It admits every schedule that ends within `horizon` minutes of the first arrival.
    """

    def __init__(self, harbour: Harbour, objective: Objective, horizon: int, clock: Clock) -> None:
        end = harbour.instance.first_arrival + horizon
        latest = list(map(min, harbour.latest_start, (end - d for d in harbour.duration)))
        super().__init__(harbour, objective, (harbour.arrival, latest), (0, None), clock)
        allowed = [
            [j for j in harbour.movements if shift.tug in harbour.allowed[j]]
            for shift in harbour.shifts
        ]
        self.form_teams(allowed)
        for s, movements in enumerate(allowed):
            self.route(s, permutations(movements, 2))
        self._time_legs(horizon)
        self.keep_stays()
        PortRows(self)
        self.minimise()

    def legend(self) -> dict[str, str]:
        due = {"D_j, due_j": "the minutes by which j starts past its due time"}
        port = (due if "due times" in self.instance.features else {}) | (
            LEGEND if self.harbour.capacity else {}
        )
        return super().legend() | {
            "s": "a shift. Where each tug has one, shift s is that of tug s",
            "x_i_j": "1 if tug i serves ship j",
            "u_s_j, one_shift_i_j": "if a tug has several shifts: 1 if it serves j in s; their sum",
            "z_s_j_k": "1 if shift s serves k straight after j",
            "first_s_j, last_s_j": "1 if j is the first, or the last, ship of shift s",
            "W_j, held_j": "a follower's wait; 1 if its stay, and not its arrival, makes it ready",
            "span, works_i, at_work_i_j": "the makespan; 1 if tug i works, as it does by serving j",
            **ROWS,
            "comes_s_j, leaves_s_j": "a shift that serves j comes from a stop, and goes on to one",
            "one_route_s": "shift s sets out at most once",
            "order_s_j_k": "if z_s_j_k is 1, then k starts once the tug has sailed there from j",
            "shift_begins_s_j, shift_ends_s_j": "the tug sets out, and is back, within shift s",
            "stay_j": "j starts once its predecessor has ended and its stay is over",
            "since_arrival_j, since_stay_j": "W_j counts from the later of the two",
            **port,
        }

    def _time_legs(self, horizon: int) -> None:
        """S_k >= T_j + the leg from j to k - M (1 - z_sjk)."""
        big_m = horizon + max((self.harbour.leg(j, k) for _, j, k in self.sails), default=0)
        for (s, j, k), sails in self.sails.items():
            there = self.end[j] + self.harbour.leg(j, k)
            self.require(self.start[k] >= there - big_m * (1 - sails), "order", s, j, k)
