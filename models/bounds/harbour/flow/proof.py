"""A bound with the prices that prove it."""

import math
from typing import NamedTuple

import numpy as np

from models.arrays import Array
from models.bounds.harbour.flow.exact import cheapest_onward, cheapest_paths, price_columns
from models.bounds.harbour.flow.grid import BARRED, Grid, Kinds
from models.bounds.harbour.flow.kinds import Teams, alike
from models.problem.costs import Costs
from models.problem.harbour import NEVER, NONE, Harbour


class Market(NamedTuple):
    """Tugs of one group share their prices, which count in units of 1 / `scale`."""

    harbour: Harbour
    rates: Costs
    groups: list[list[int]]
    teams: Teams
    scale: int

    def group_of(self, tug: int) -> int:
        return next(g for g, tugs in enumerate(self.groups) if tug in tugs)


class Proof:
    """`bound` leaves out the makespan's term. `onward` is `cheapest_onward`, at these prices."""

    def __init__(self, market: Market, grid: Grid, kinds: Kinds, guessed: Array) -> None:
        self.market, self.grid, w = market, grid, grid.windows
        most = BARRED // 4 // grid.columns  # so that no path can earn enough to overflow
        scaled = np.nan_to_num(guessed[:, : len(market.groups)].astype(float) * market.scale)
        self.prices = np.rint(scaled.clip(0, most)).astype(np.int64)
        self._costs = costs = np.zeros(grid.columns, np.int64)
        price_columns(w, market.teams, kinds, self.prices.copy(), market.scale, costs)
        self.onward = cheapest_onward(w, costs)
        chains = self.onward[w.first[:-1][w.before == NONE]].tolist()
        paths = [len(tugs) * self.paths(tugs[0])[0] for tugs in alike(*market[:2], depth=7)]
        self.total = sum(chains) + sum(paths)
        self.has_barred_chain = BARRED in chains

    @property
    def bound(self) -> int:
        """Every schedule's value is a multiple of what divides all of its prices."""
        t = self.market.rates
        step = math.gcd(t.makespan, t.per_tug, *t.waiting, *t.sailing, *t.working) or 1
        return step * -(-self.total // (step * self.market.scale))

    def latest_starts(self, most: int) -> list[int]:
        """Past these, a movement's chain pays so much more that the value would be above `most`."""
        h, w, latest = self.market.harbour, self.grid.windows, []
        spare: dict[int, int] = {}  # what the movement and those after it may pay
        for j in h.order:
            if (before := w.before[j]) == NONE:
                spare[j] = most * self.market.scale - self.total + int(self.onward[w.first[j]])
            else:
                own = self._costs[w.first[before] : w.first[before] + w.width[before] + 1]
                spare[j] = spare[before] - int(own.min())
        for j in h.movements:
            onward = self.onward[w.first[j] : w.first[j] + w.width[j] + 1]
            affordable = int(np.searchsorted(onward, min(spare[j], BARRED), side="right"))
            latest.append(NEVER if affordable > w.width[j] else h.earliest[j] + affordable - 1)
        return latest

    def paths(self, tug: int) -> tuple[int, Array]:
        """The least that a tug's path costs, less what it earns: in all, and from each node."""
        grid, prices = self.grid, self.prices[:, self.market.group_of(tug)].copy()
        value = np.zeros(len(grid.graph.first_arc) - 1, np.int64)
        least = cheapest_paths(grid.graph, grid.kinds([[tug]]), prices, self.market.scale, value)
        return least, value
