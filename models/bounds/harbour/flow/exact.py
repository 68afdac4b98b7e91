"""What given prices prove, in whole numbers. Costs are multiplied by `scale`, as the prices are."""

import numpy as np

from models.arrays import Array
from models.bounds.harbour.flow.grid import BARRED, Graph, Kinds, Windows
from models.bounds.harbour.flow.kinds import Teams
from models.compiling import inline_kernel, kernel
from models.problem.harbour import NONE


@kernel
def cheapest_paths(graph: Graph, kind: Kinds, prices: Array, scale: int, value: Array) -> int:
    """Sets each node's `value` for a tug of the one kind, and returns what its best path costs."""
    for node in range(len(value) - 1, -1, -1):
        least = BARRED if kind.home[node, 0] == BARRED else scale * kind.home[node, 0]
        for arc in range(graph.first_arc[node], graph.first_arc[node + 1]):
            at, onward = graph.row[arc], value[graph.head[arc]]
            if onward < BARRED:
                earned = prices[at] if at < len(prices) else 0
                least = min(least, scale * kind.costs[at, 0] - earned + onward)
        value[node] = least
    least = 0
    for origin, node in enumerate(kind.entry[:, 0]):
        if node != NONE:
            least = min(least, scale * kind.outward[origin, 0] + value[node])
    return least


@kernel
def price_columns(
    w: Windows, teams: Teams, kinds: Kinds, prices: Array, scale: int, costs: Array
) -> None:
    """Sets each column's waiting and cheapest team. `prices` is [column, kind], and is spoilt."""
    for j in range(len(w.width)):
        for offset in range(w.width[j] + 1):
            column = w.first[j] + offset
            is_later = offset == w.width[j]
            for kind in range(len(kinds.size)):
                if is_later:
                    prices[column, kind] = scale * kinds.surplus[j, kind]
                if not can_come(w, kinds, j, offset, kind):
                    prices[column, kind] = BARRED
            team = cheapest_team(teams, j, prices[column])
            costs[column] = min(BARRED, scale * w.waiting[column] + team)


@inline_kernel
def can_come(w: Windows, kinds: Kinds, j: int, offset: int, kind: int) -> bool:
    is_open = w.earliest[j] + offset <= w.latest[j] and offset <= kinds.last[j, kind]
    return is_open and (offset == w.width[j] or kinds.first[j, kind] <= offset)


@inline_kernel
def cheapest_team(teams: Teams, j: int, prices: Array) -> int:
    least = BARRED
    for team in range(teams.first[teams.need[j]], teams.first[teams.need[j] + 1]):
        cost = 0
        for part in range(teams.first_part[team], teams.first_part[team + 1]):
            cost += teams.parts[part, 1] * prices[teams.parts[part, 0]]
        least = min(least, cost)
    return least


def cheapest_onward(w: Windows, costs: Array) -> Array:
    """[column]: the least for its movement and all that follow it, from that column on.

    A start after the window leaves room for any of its predecessor's.
    """
    onward = costs.copy()
    for j in reversed(w.order.tolist()):
        own = onward[w.first[j] : w.first[j] + w.width[j] + 1]
        own[:] = np.minimum(np.minimum.accumulate(own[::-1])[::-1], BARRED)
        if (before := w.before[j]) != NONE:
            offsets = np.arange(w.width[before] + 1)
            onward[w.first[before] + offsets] += own[np.clip(offsets - w.slack[j], 0, w.width[j])]
    return onward
