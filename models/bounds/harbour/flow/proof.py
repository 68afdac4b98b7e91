"""What given multipliers prove: the Lagrangian dual function, worked out in whole numbers.

Costs are multiplied by the relaxation's `scale`, as the multipliers are.
"""

import math
from typing import NamedTuple

import numpy as np

from models.arrays import Array
from models.bounds.harbour.flow.grid import BARRED, Commodity, Graph, Grid, Starts
from models.bounds.harbour.flow.relaxation import Relaxation, Teams
from models.bounds.harbour.windows import allowed_table
from models.compiling import inline_kernel, kernel
from models.problem.harbour import NEVER, NONE


class Paths(NamedTuple):
    """The least that one tug's paths cost, less the multipliers that they earn."""

    by_shift: Array  # 0 where it had better stay at home
    from_node: Array  # to the end of the node's shift


class Proof:
    """A lower bound with the `multipliers`, by column and group, and the `prices` that prove it.

    The prices are the resources' multipliers, by slot. `total` is the scaled sum over the chains,
    the tugs and the resources. `onward[column]` is the least that the column's movement and all
    that follow it pay, from that column on.
    """

    def __init__(self, relaxation: Relaxation, grid: Grid, guessed: Array, prices: Array) -> None:
        self.relaxation = r = relaxation
        self.grid = grid
        most = BARRED // 4 // grid.columns  # so that no path can earn enough to overflow
        scaled = np.nan_to_num(guessed[:, : len(r.groups)].astype(float) * r.scale)
        self.multipliers = np.rint(scaled.clip(0, most)).astype(np.int64)
        self._costs = np.zeros(grid.columns, np.int64)
        cost_columns(grid.starts, r.teams, self.multipliers, r.scale, self._costs)
        self.prices = _rounded(prices * r.scale, BARRED // 4 // grid.loads.weight)
        self._costs = _added(self._costs, grid.loads.tolls(self.prices))
        self.onward = _cheapest_onward(grid.starts, self._costs)
        firsts = grid.windows["first"][r.layout.movements["predecessor"] == NONE]
        chains = self.onward[firsts].tolist()
        self.has_barred_chain = BARRED in chains
        self.total = sum(chains) - grid.loads.earnings(self.prices)
        for tugs in r.sorts("base"):  # each pays its fixed cost once, or else does nothing
            at_work = r.scale * r.costs.per_tug + int(self.paths(tugs[0]).by_shift.sum())
            self.total += len(tugs) * min(0, at_work)

    @property
    def bound(self) -> int:
        """On all terms but the makespan. Every value is a multiple of what divides all costs."""
        c = self.relaxation.costs
        step = math.gcd(c.makespan, c.per_tug, c.tardiness, *c.waiting, *c.sailing, *c.working) or 1
        return step * -(-self.total // (step * self.relaxation.scale))

    def latest_starts(self, most: int) -> list[int]:
        """Past these, a movement's chain pays so much more that the value would be above `most`."""
        h, latest = self.relaxation.harbour, []
        spans = [_span(window) for window in self.grid.windows]
        spare: dict[int, int] = {}  # what the movement and those after it may pay
        for j in h.order:
            if (before := h.predecessor[j]) == NONE:
                spare[j] = most * self.relaxation.scale - self.total + int(self.onward[spans[j]][0])
            else:
                spare[j] = spare[before] - int(self._costs[spans[before]].min())
        for j in h.movements:
            onward = self.onward[spans[j]]
            affordable = int(np.searchsorted(onward, min(spare[j], BARRED), side="right"))
            latest.append(NEVER if affordable == len(onward) else h.earliest[j] + affordable - 1)
        return latest

    def paths(self, tug: int) -> Paths:
        """The tug's shortest paths under these multipliers, without its fixed cost."""
        r, own = self.relaxation, self.grid.commodity([tug])
        is_allowed = allowed_table(r.harbour)[tug, self.grid.movement]
        value, earned = np.zeros_like(own.home), self.multipliers[:, r.group_of(tug)] * is_allowed
        _shortest_paths(self.grid.graph, own, earned, r.scale, value)
        setting_out = r.scale * own.outward + np.append(value, BARRED)[own.entry]
        return Paths(setting_out.min(axis=1, initial=0), value)


@kernel
def cost_columns(starts: Starts, teams: Teams, multipliers: Array, scale: int, out: Array) -> None:
    """Write each column's own cost, plus what its cheapest team takes in multipliers."""
    for j, window in enumerate(starts.windows):
        for column in range(window.first, window.first + window.width + 1):
            if column < window.first + window.width:
                team = _cheapest_team(teams, j, starts.able[column], multipliers[column])
            else:
                team = scale * _cheapest_team(teams, j, starts.able[column], starts.surplus[j])
            out[column] = min(BARRED, scale * starts.cost[column] + team)


@inline_kernel
def _cheapest_team(teams: Teams, j: int, able: int, by_group: Array) -> int:
    least = BARRED
    for team in range(teams.first[teams.need[j]], teams.first[teams.need[j] + 1]):
        cost = 0
        for at in range(teams.first_part[team], teams.first_part[team + 1]):
            part = teams.parts[at]
            cost += part.tugs * by_group[part.group] if able >> part.group & 1 else BARRED
        least = min(least, cost)
    return least


@kernel
def _shortest_paths(graph: Graph, tug: Commodity, earned: Array, scale: int, value: Array) -> None:
    """Write each node's `value`, from the last node back."""
    for node in range(len(value) - 1, -1, -1):
        least = BARRED if tug.home[node] == BARRED else scale * tug.home[node]
        for arc in range(graph.first_arc[node], graph.first_arc[node + 1]):
            at, head = graph.row[arc], graph.head[arc]
            if head <= tug.last_node[node] and value[head] < BARRED:
                cost = scale * tug.costs[at] - (earned[at] if at < len(earned) else 0)
                least = min(least, cost + value[head])
        value[node] = least


def _cheapest_onward(starts: Starts, costs: Array) -> Array:
    """`Proof.onward`. A start after the window leaves room for any of its predecessor's."""
    onward, windows = costs.copy(), starts.windows
    for j in reversed(starts.order.tolist()):
        own = onward[_span(windows[j])]
        own[:] = np.minimum(np.minimum.accumulate(own[::-1])[::-1], BARRED)
        if (before := starts.movements["predecessor"][j]) != NONE:
            earlier = onward[_span(windows[before])]
            behind = np.arange(len(earlier)) - windows["slack"][j]
            earlier[:] = _added(earlier, own.take(behind, mode="clip"))
    return onward


def _added(costs: Array, more: Array) -> Array:
    """What is barred stays so, though a hold's term is below 0."""
    return np.where(np.maximum(costs, more) >= BARRED, BARRED, costs + more)


def _rounded(prices: Array, most: int) -> Array:
    """Whole prices of at most `most` in all. Their sums are rounded, so errors do not add up."""
    sums = np.nan_to_num(prices).clip(0, most).cumsum().clip(0, most)
    return np.diff(np.rint(sums).astype(np.int64), prepend=0)


def _span(window: Array) -> slice:
    """A movement's columns, with the one for later starts."""
    return slice(window["first"], window["first"] + window["width"] + 1)
