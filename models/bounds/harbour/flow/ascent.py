"""Finding good prices: each moves by the logarithm of demand over supply, as in Sinkhorn's scaling.

Both sides are smoothed by a heat, which falls as time goes by. This is only a guess at the best
prices, in single precision: nothing is proven here.
"""

import numpy as np

from models.arrays import Array, aligned
from models.bounds.harbour.flow.exact import price_columns
from models.bounds.harbour.flow.grid import Grid, Kinds, Windows
from models.bounds.harbour.flow.kinds import Teams
from models.bounds.harbour.flow.ships import Starts, spread_ships
from models.bounds.harbour.flow.tugs import Paths, spread_tugs
from models.compiling import kernel
from models.lanes import LANES, filled, greater, lesser, log2, row, set_row
from models.problem.harbour import NONE

_STRIDE, _MOMENTUM = np.float32(0.1), np.float32(0.95)  # twice this stride can diverge
_MOST_EXCESS = np.float32(4)  # doublings
_NO_DEMAND = np.float32(1e-9)


class Ascent:
    """`prices` is [column, kind]."""

    def __init__(self, grid: Grid, kinds: Kinds, teams: Teams) -> None:
        self.grid, self._teams = grid, teams
        nodes, columns = len(kinds.home), grid.columns
        costs = _single(kinds.costs)
        self._work = costs[:columns].copy()
        self.prices, self._speed = self._work.copy(), _zeros(columns)
        self._paths = Paths(
            size=_padded(kinds.size),
            entry=_padded(kinds.entry, NONE),
            outward=_single(kinds.outward),
            home=_single(kinds.home),
            costs=costs,
            value=_zeros(nodes),
            least=_zeros(nodes),
            weight=_zeros(nodes),
            through=_zeros(nodes),
            flow=_zeros(len(costs)),
        )
        w, charged = grid.windows, np.zeros(columns, np.int64)
        price_columns(w, teams, kinds, np.zeros((columns, len(kinds.size)), np.int64), 1, charged)
        self._starts = Starts(
            first=_padded(kinds.first),
            last=_padded(kinds.last, -1),
            later=(charged - w.waiting)[w.first[:-1] + w.width].astype(float),
            shares=_zeros(columns),
            team_cost=_zeros(columns // LANES),
            so_far=np.zeros(columns),
            rest=np.zeros(columns),
            chance=np.zeros(columns, np.float32),
            by_kind=_zeros(LANES),
            wanted=_zeros(LANES),
            by_team=_zeros(len(teams.first_part)),
        )
        costs[:columns] = 0  # a tug first earns just what its work costs

    @property
    def late_chances(self) -> Array:
        """By movement: how much of it starts after its window."""
        w = self.grid.windows
        return self._starts.chance[w.first[:-1] + w.width]

    @property
    def mean_delay(self) -> float:
        """The minutes by which a movement starts after its earliest."""
        return float((self._starts.chance * self.grid.offset).sum()) / len(self.grid.windows.width)

    def follow(self, earlier: "Ascent") -> None:
        """Take the prices of narrower windows. A new column gets those of its window's last."""
        old, j = earlier.grid.windows, self.grid.movement
        self.prices[:] = earlier.prices[
            old.first[j] + np.minimum(self.grid.offset, old.width[j] - 1)
        ]
        self._paths.costs[: len(self.prices)] = self._work - self.prices

    def step(self, heat: float) -> None:
        warmth, w = np.float32(heat), self.grid.windows
        spread_tugs(self.grid.graph, self._paths, warmth)
        spread_ships(w, self._teams, self._starts, self.prices, warmth)
        _move(w, self._starts, self._paths, self.prices, self._speed, self._work, warmth)


@kernel
def _move(
    w: Windows, s: Starts, paths: Paths, prices: Array, speeds: Array, work: Array, heat: np.float32
) -> None:
    """A step with Nesterov's momentum."""
    zero, most, floor = filled(np.float32(0)), filled(_MOST_EXCESS), filled(_NO_DEMAND)
    for j in range(len(w.width)):
        for column in range(w.first[j], w.first[j] + w.width[j]):
            demand = filled(s.chance[column]) * row(s.shares, column) + floor
            excess = log2(demand / (row(paths.flow, column) + floor))
            push = filled(_STRIDE * heat) * greater(zero - most, lesser(excess, most))
            speed = filled(_MOMENTUM) * row(speeds, column) + push
            price = greater(zero, row(prices, column) + filled(_MOMENTUM) * speed + push)
            set_row(speeds, column, speed)
            set_row(prices, column, price)
            set_row(paths.costs, column, row(work, column) - price)


def _padded(table: Array, fill: int = 0) -> Array:
    lanes = [(0, 0)] * (table.ndim - 1) + [(0, LANES - table.shape[-1])]
    return np.pad(table, lanes, constant_values=fill)


def _single(table: Array) -> Array:
    single = _zeros(len(table))
    single[:, : table.shape[1]] = table
    return single


def _zeros(rows: int) -> Array:
    return aligned(rows * LANES, np.float32).reshape(rows, LANES)
