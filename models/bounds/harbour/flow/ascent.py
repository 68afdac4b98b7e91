"""Finding good multipliers, by an ascent on a smoothed dual function.

Every minimum becomes a soft minimum, in which a choice's share halves with each `heat` (the
temperature) that it costs more. The ships' shares are then a demand for tugs, and the tugs' a
supply. Each multiplier moves by the logarithm of demand over supply, as in Sinkhorn's scaling, with
Nesterov's momentum. This is only a guess, in single precision: nothing is proven here. Tables have
a lane for each group.

A resource's multipliers move in the same way, by its load over its capacity. A use's likely starts
differ in several of them, so each moves that much less.
"""

from typing import NamedTuple

import numpy as np

from models.arrays import Array, aligned
from models.bounds.harbour.flow.grid import BARRED, Graph, Grid, Starts
from models.bounds.harbour.flow.proof import cost_columns
from models.bounds.harbour.flow.relaxation import Relaxation, Teams
from models.compiling import inline_kernel, kernel
from models.lanes import LANES, exp2, filled, greater, lesser, log2, row, set_row
from models.problem.harbour import NONE

_STRIDE, _MOMENTUM = np.float32(0.1), np.float32(0.95)  # twice this stride can diverge
_MOST_EXCESS = np.float32(4)  # doublings
_NO_DEMAND = np.float32(1e-9)
_NO_FLOW = np.float32(1e-18)  # times a share, it is still a normal number
_NEGLIGIBLE = 20.0  # halvings
_SPREAD = 6  # minutes over which a start is spread. With 2, the prices swing


class Supply(NamedTuple):
    """The tugs' side. Group g has the shifts from `first_shift[g]` to `first_shift[g + 1]`."""

    fixed_cost: float  # of a tug that works
    first_shift: Array
    size: Array  # these five are as in `Commodity`
    entry: Array
    outward: Array
    home: Array
    last_node: Array
    costs: Array  # [row], less the multipliers
    value: Array  # [node]: the soft minimum over the ways home
    least: Array  # [node]: over its arcs
    weight: Array  # [node]: of its arcs together, if the best weighs 1
    through: Array  # [node]: the flow
    flow: Array  # [row]


class Demand(NamedTuple):
    """The ships' side."""

    own: Array  # [column]: its cost, with its term in what the resources take
    later: Array  # [movement]: what its tugs cost at least, if it starts after its window
    shares: Array  # [column, group]: the tugs in its team, on average
    team_cost: Array  # [column], in rows of a vector each
    so_far: Array  # [column]: the soft minimum for its chain up to here, and after here
    rest: Array
    chance: Array  # [column]
    by_group: Array  # scratch space, with a lane for each minute
    wanted: Array
    by_team: Array


class Ascent:
    """Improves `multipliers`, by column and group, and `prices`, by slot, with each `step`."""

    def __init__(self, relaxation: Relaxation, grid: Grid) -> None:
        self.grid, self._teams = grid, relaxation.teams
        self._later = grid.windows["first"] + grid.windows["width"]
        self._supply, self._demand = _supply(relaxation, grid), self._first_demand()
        self._work = self._supply.costs[: grid.columns].copy()
        self.multipliers, self._speeds = self._work.copy(), _zeros(grid.columns)
        self._supply.costs[: grid.columns] = 0  # a tug first earns just what its work costs
        self.prices, self._price_speeds = np.zeros((2, grid.loads.slots))

    @property
    def late_chances(self) -> Array:
        """By movement: how much of it starts after its window."""
        return self._demand.chance[self._later]

    @property
    def mean_delay(self) -> float:
        """The minutes by which a movement starts after its earliest."""
        return float((self._demand.chance * self.grid.offset).sum()) / len(self._later)

    def follow(self, earlier: "Ascent") -> None:
        """Take the multipliers of narrower windows. A new column gets its window's last."""
        old, j = earlier.grid.windows, self.grid.movement
        columns = old["first"][j] + np.minimum(self.grid.offset, old["width"][j] - 1)
        self.multipliers[:] = earlier.multipliers[columns]
        self._supply.costs[: self.grid.columns] = self._work - self.multipliers
        self.prices = self.grid.loads.carried_over(earlier.grid.loads, earlier.prices)

    def step(self, heat: float) -> None:
        """Work out supply and demand, and move the multipliers once."""
        grid, supply, demand, single = self.grid, self._supply, self._demand, np.float32(heat)
        _spread_tugs(grid.graph, supply, single)
        if grid.loads.slots:
            demand.own[:] = grid.starts.cost + grid.loads.tolls(self.prices)
        _spread_ships(grid.starts, self._teams, demand, self.multipliers, single)
        _move(grid.windows, demand, supply, self.multipliers, self._speeds, self._work, single)
        if grid.loads.slots:
            self._move_prices(heat)

    def _move_prices(self, heat: float) -> None:
        """A resource is open in each direction for a share of a minute, the best paid most."""
        loads = self.grid.loads
        heats, room = heat / (_SPREAD * loads.amount), loads.capacity.astype(float)
        earned = loads.by_lane(self.prices / heats)
        shares = np.exp2(earned - np.maximum.reduceat(earned, loads.first_lanes)[loads.moment])
        room[loads.directed] = (shares / np.bincount(loads.moment, shares)[loads.moment])[
            loads.lane
        ]
        load = np.maximum(loads.of(self._demand.chance), 0)
        excess = np.log2((load + _NO_DEMAND) / (room + _NO_DEMAND)).clip(
            -_MOST_EXCESS, _MOST_EXCESS
        )
        push = _STRIDE * heats * excess
        self._price_speeds = _MOMENTUM * self._price_speeds + push
        self.prices = np.maximum(0, self.prices + _MOMENTUM * self._price_speeds + push)

    def _first_demand(self) -> Demand:
        starts, columns = self.grid.starts, self.grid.columns
        costs, none = np.zeros(columns, np.int64), np.zeros((columns, LANES), np.int64)
        cost_columns(starts, self._teams, none, 1, costs)
        return Demand(
            own=starts.cost.astype(float),
            later=(costs - starts.cost)[self._later].astype(float),
            shares=_zeros(columns),
            team_cost=_zeros(columns // LANES),
            so_far=np.zeros(columns),
            rest=np.zeros(columns),
            chance=np.zeros(columns, np.float32),
            by_group=_zeros(LANES),
            wanted=_zeros(LANES),
            by_team=_zeros(len(self._teams.first_part)),
        )


def _supply(relaxation: Relaxation, grid: Grid) -> Supply:
    groups = [grid.commodity(tugs) for tugs in relaxation.groups]
    nodes = len(groups[0].home)
    return Supply(
        fixed_cost=float(relaxation.costs.per_tug),
        first_shift=np.cumsum([0, *(len(group.size) for group in groups)]),
        size=np.concatenate([group.size for group in groups]),
        entry=np.concatenate([group.entry for group in groups]),
        outward=np.concatenate([group.outward for group in groups]).astype(np.float32),
        home=_in_lanes([group.home for group in groups]),
        last_node=_in_lanes([group.last_node for group in groups]),
        costs=_in_lanes([group.costs for group in groups]),
        value=_zeros(nodes),
        least=_zeros(nodes),
        weight=_zeros(nodes),
        through=_zeros(nodes),
        flow=_zeros(len(groups[0].costs)),
    )


def _in_lanes(by_group: list[Array]) -> Array:
    table = _zeros(len(by_group[0]))
    table[:, : len(by_group)] = np.transpose(by_group)
    return table


def _zeros(rows: int) -> Array:
    return aligned(rows * LANES, np.float32).reshape(rows, LANES)


@kernel
def _move(
    windows: Array,
    d: Demand,
    s: Supply,
    values: Array,
    speeds: Array,
    work: Array,
    heat: np.float32,
) -> None:
    """One step of the multipliers' `values`."""
    zero, most, floor = filled(np.float32(0)), filled(_MOST_EXCESS), filled(_NO_DEMAND)
    for window in windows:
        for column in range(window.first, window.first + window.width):
            demand = filled(d.chance[column]) * row(d.shares, column) + floor
            excess = log2(demand / (row(s.flow, column) + floor))
            push = filled(_STRIDE * heat) * greater(zero - most, lesser(excess, most))
            speed = filled(_MOMENTUM) * row(speeds, column) + push
            value = greater(zero, row(values, column) + filled(_MOMENTUM) * speed + push)
            set_row(speeds, column, speed)
            set_row(values, column, value)
            set_row(s.costs, column, row(work, column) - value)


@inline_kernel
def _soft_min(a: float, b: float, heat: np.float32) -> float:
    apart = abs(a - b) / heat
    return min(a, b) if apart > _NEGLIGIBLE else min(a, b) - heat * np.log2(1 + np.exp2(-apart))


@kernel
def _spread_tugs(graph: Graph, s: Supply, heat: np.float32) -> None:
    """Set `flow`: each shift spreads over its paths, the cheap ones most."""
    _value_nodes(graph, s, heat)
    s.through[:], s.flow[:] = 0, 0
    for group in range(len(s.first_shift) - 1):
        _set_out(s, group, heat)
    sharpness = filled(np.float32(1) / heat)
    for node in range(len(s.value)):
        least, last = row(s.least, node), row(s.last_node, node)
        unit = greater(row(s.through, node) / row(s.weight, node), filled(_NO_FLOW))
        for arc in range(graph.first_arc[node], graph.first_arc[node + 1]):
            head, at = graph.head[arc], graph.row[arc]
            flow = unit * exp2((least - _by_arc(graph, s, arc, last)) * sharpness)
            set_row(s.through, head, row(s.through, head) + flow)
            set_row(s.flow, at, row(s.flow, at) + flow)


@inline_kernel
def _by_arc(graph: Graph, s: Supply, arc: int, last_node: Array) -> Array:
    """The cost of going home by way of an arc, which is barred if it leaves the shift."""
    head = graph.head[arc]
    past = greater(filled(np.float32(head)) - last_node, filled(np.float32(0)))
    return row(s.costs, graph.row[arc]) + past * filled(np.float32(BARRED)) + row(s.value, head)


@inline_kernel
def _value_nodes(graph: Graph, s: Supply, heat: np.float32) -> None:
    sharpness = filled(np.float32(1) / heat)
    for node in range(len(s.value) - 1, -1, -1):
        arcs, last = range(graph.first_arc[node], graph.first_arc[node + 1]), row(s.last_node, node)
        least = home = row(s.home, node)
        for arc in arcs:
            least = lesser(least, _by_arc(graph, s, arc, last))
        weight = exp2((least - home) * sharpness)
        for arc in arcs:
            weight = weight + exp2((least - _by_arc(graph, s, arc, last)) * sharpness)
        set_row(s.least, node, least)
        set_row(s.weight, node, weight)
        set_row(s.value, node, least - filled(heat) * log2(weight))


@inline_kernel
def _set_out(s: Supply, group: int, heat: np.float32) -> None:
    """A tug pays its fixed cost once, unless it stays at home in every shift."""
    shifts, at_work = range(s.first_shift[group], s.first_shift[group + 1]), s.fixed_cost
    for shift in shifts:
        at_work += _shift_value(s, shift, group, heat)
    # Staying at home is among the choices `at_work`, but must weigh 1 in all.
    idle = 1 - np.exp2(-s.fixed_cost / heat)
    share = 1 / (1 + idle * np.exp2(np.minimum(at_work / heat, 2 * _NEGLIGIBLE)))
    for shift in shifts:
        value = _shift_value(s, shift, group, heat)
        for origin, node in enumerate(s.entry[shift]):
            if node != NONE:
                apart = (s.outward[shift, origin] + s.value[node, group] - value) / heat
                chance = share * np.exp2(-min(apart, 2 * _NEGLIGIBLE))
                s.through[node, group] = s.size[shift] * chance


@inline_kernel
def _shift_value(s: Supply, shift: int, group: int, heat: np.float32) -> float:
    """The soft minimum over its first origins, and over staying at home for nothing."""
    value = 0.0
    for origin, node in enumerate(s.entry[shift]):
        if node != NONE:
            value = _soft_min(value, s.outward[shift, origin] + s.value[node, group], heat)
    return value


@kernel
def _spread_ships(
    starts: Starts, teams: Teams, d: Demand, multipliers: Array, heat: np.float32
) -> None:
    """Set `chance` and `shares`: each chain spreads over its starts and teams."""
    for j in starts.order:
        first = starts.windows[j].first
        later = first + starts.windows[j].width
        for column in range(first, later, LANES):
            _weigh_teams(starts, teams, d, multipliers, j, column, heat)
        d.team_cost[later // LANES, later % LANES] = d.later[j]
        _look_back(starts, d, j, heat)
        d.rest[first : later + 1] = 0
    for j in starts.order[::-1]:
        _weigh_starts(d, starts.windows[j].first, starts.windows[j].width, heat)
        if starts.movements[j].predecessor != NONE:
            _look_ahead(starts, d, j, heat)


@inline_kernel
def _weigh_teams(
    starts: Starts,
    teams: Teams,
    d: Demand,
    multipliers: Array,
    j: int,
    column: int,
    heat: np.float32,
) -> None:
    """Set `team_cost` and `shares`, for a vector of minutes at once."""
    barred = np.float32(BARRED)
    for lane in range(LANES):
        able = starts.able[column + lane]
        for group in range(LANES):
            value = multipliers[column + lane, group]
            d.by_group[group, lane] = value if able >> group & 1 else barred
        set_row(d.wanted, lane, filled(np.float32(0)))
    listed = range(teams.first[teams.need[j]], teams.first[teams.need[j] + 1])
    least, weight = filled(barred), filled(np.float32(1e-20))
    for team in listed:
        cost = filled(np.float32(0))
        for at in range(teams.first_part[team], teams.first_part[team + 1]):
            part = teams.parts[at]
            cost = cost + filled(np.float32(part.tugs)) * row(d.by_group, part.group)
        set_row(d.by_team, team, cost)
        least = lesser(least, cost)
    for team in listed:
        share = exp2((least - row(d.by_team, team)) * filled(np.float32(1) / heat))
        weight = weight + share
        for at in range(teams.first_part[team], teams.first_part[team + 1]):
            group, tugs = teams.parts[at].group, np.float32(teams.parts[at].tugs)
            set_row(d.wanted, group, row(d.wanted, group) + filled(tugs) * share)
    set_row(d.team_cost, column // LANES, least - filled(heat) * log2(weight))
    for group in range(LANES):
        set_row(d.wanted, group, row(d.wanted, group) / weight)
    for lane in range(LANES):
        for group in range(LANES):
            d.shares[column + lane, group] = d.wanted[group, lane]


@inline_kernel
def _own_cost(d: Demand, column: int) -> float:
    return d.own[column] + d.team_cost[column // LANES, column % LANES]


@inline_kernel
def _last_allowed(starts: Starts, j: int, offset: int) -> int:
    """The predecessor's last column that leaves its stay before this one."""
    window, most = starts.windows[j], starts.windows[starts.movements[j].predecessor].width
    return most if offset == window.width else min(most, offset + window.slack)


@inline_kernel
def _look_back(starts: Starts, d: Demand, j: int, heat: np.float32) -> None:
    """Set `so_far` for j."""
    window, before = starts.windows[j], starts.movements[j].predecessor
    earlier, seen = 0.0 if before == NONE else np.inf, 0
    for offset in range(window.width + 1):
        while before != NONE and seen <= _last_allowed(starts, j, offset):
            earlier = _soft_min(earlier, d.so_far[starts.windows[before].first + seen], heat)
            seen += 1
        d.so_far[window.first + offset] = earlier + _own_cost(d, window.first + offset)


@inline_kernel
def _look_ahead(starts: Starts, d: Demand, j: int, heat: np.float32) -> None:
    """Set `rest` for the predecessor of j."""
    window, before = starts.windows[j], starts.windows[starts.movements[j].predecessor]
    later, offset = np.inf, window.width
    for own in range(before.width, -1, -1):
        while offset >= 0 and _last_allowed(starts, j, offset) >= own:
            column, offset = window.first + offset, offset - 1
            later = _soft_min(later, _own_cost(d, column) + d.rest[column], heat)
        d.rest[before.first + own] = later


@inline_kernel
def _weigh_starts(d: Demand, first: int, width: int, heat: np.float32) -> None:
    """Set `chance` for one window."""
    columns, least, weight = range(first, first + width + 1), np.inf, 0.0
    for column in columns:
        least = min(least, d.so_far[column] + d.rest[column])
    for column in columns:
        apart = (d.so_far[column] + d.rest[column] - least) / heat
        d.chance[column] = np.exp2(np.float32(-apart)) if apart < 2 * _NEGLIGIBLE else 0
        weight += d.chance[column]
    for column in columns:
        d.chance[column] /= weight
