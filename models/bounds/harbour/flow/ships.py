"""The ships' side, smoothed: each chain spreads over its starts and teams, the cheap ones most."""

from typing import NamedTuple

import numpy as np

from models.arrays import Array
from models.bounds.harbour.flow.grid import BARRED, Windows
from models.bounds.harbour.flow.kinds import Teams
from models.compiling import inline_kernel, kernel
from models.lanes import LANES, exp2, filled, lesser, log2, row, set_row
from models.problem.harbour import NONE

_NEGLIGIBLE = 20.0  # halvings


class Starts(NamedTuple):
    first: Array  # [movement, kind], as in `Kinds`
    last: Array
    later: Array  # [movement]: what its tugs cost at least, if it starts after its window
    shares: Array  # [column, kind]: the tugs in its team, on average
    team_cost: Array  # [column], in rows of a vector each
    so_far: Array  # [column]: the soft minimum for its chain up to here, and after here
    rest: Array
    chance: Array  # [column]
    by_kind: Array  # scratch space, with a lane for each minute
    wanted: Array
    by_team: Array


@kernel
def spread_ships(w: Windows, teams: Teams, s: Starts, prices: Array, heat: np.float32) -> None:
    """Sets `chance` and `shares`."""
    for j in w.order:
        for column in range(w.first[j], w.first[j] + w.width[j], LANES):
            _price_teams(teams, s, prices, j, column, column - w.first[j], heat)
        after = w.first[j] + w.width[j]
        s.team_cost[after // LANES, after % LANES] = s.later[j]
        _look_back(w, s, j, heat)
        s.rest[w.first[j] : after + 1] = 0
    for j in w.order[::-1]:
        _weigh_starts(w, s, j, heat)
        if w.before[j] != NONE:
            _look_ahead(w, s, j, heat)


@inline_kernel
def _price_teams(
    teams: Teams, s: Starts, prices: Array, j: int, column: int, offset: int, heat: np.float32
) -> None:
    """For a vector of minutes at once."""
    for kind in range(LANES):
        for lane in range(LANES):
            can_come = s.first[j, kind] <= offset + lane <= s.last[j, kind]
            s.by_kind[kind, lane] = prices[column + lane, kind] if can_come else np.float32(BARRED)
        set_row(s.wanted, kind, filled(np.float32(0)))
    listed = range(teams.first[teams.need[j]], teams.first[teams.need[j] + 1])
    least, weight = filled(np.float32(BARRED)), filled(np.float32(1e-20))
    for team in listed:
        cost = filled(np.float32(0))
        for part in range(teams.first_part[team], teams.first_part[team + 1]):
            cost = cost + filled(np.float32(teams.parts[part, 1])) * row(
                s.by_kind, teams.parts[part, 0]
            )
        set_row(s.by_team, team, cost)
        least = lesser(least, cost)
    for team in listed:
        share = exp2((least - row(s.by_team, team)) * filled(np.float32(1) / heat))
        weight = weight + share
        for part in range(teams.first_part[team], teams.first_part[team + 1]):
            kind, count = teams.parts[part, 0], np.float32(teams.parts[part, 1])
            set_row(s.wanted, kind, row(s.wanted, kind) + filled(count) * share)
    set_row(s.team_cost, column // LANES, least - filled(heat) * log2(weight))
    for kind in range(LANES):
        set_row(s.wanted, kind, row(s.wanted, kind) / weight)
    for lane in range(LANES):
        for kind in range(LANES):
            s.shares[column + lane, kind] = s.wanted[kind, lane]


@inline_kernel
def _own_cost(w: Windows, s: Starts, column: int) -> float:
    return np.float64(w.waiting[column]) + s.team_cost[column // LANES, column % LANES]


@inline_kernel
def _soft_min(a: float, b: float, heat: np.float32) -> float:
    apart = abs(a - b) / heat
    return min(a, b) if apart > _NEGLIGIBLE else min(a, b) - heat * np.log2(1 + np.exp2(-apart))


@inline_kernel
def _last_allowed(w: Windows, j: int, offset: int) -> int:
    """The predecessor's last column that leaves its stay before this one."""
    most = w.width[w.before[j]]
    return most if offset == w.width[j] else min(most, offset + w.slack[j])


@inline_kernel
def _look_back(w: Windows, s: Starts, j: int, heat: np.float32) -> None:
    earlier, seen = 0.0 if w.before[j] == NONE else np.inf, 0
    for offset in range(w.width[j] + 1):
        while w.before[j] != NONE and seen <= _last_allowed(w, j, offset):
            earlier, seen = (
                _soft_min(earlier, s.so_far[w.first[w.before[j]] + seen], heat),
                seen + 1,
            )
        s.so_far[w.first[j] + offset] = earlier + _own_cost(w, s, w.first[j] + offset)


@inline_kernel
def _look_ahead(w: Windows, s: Starts, j: int, heat: np.float32) -> None:
    """Sets `rest` for the predecessor of j."""
    later, offset = np.inf, w.width[j]
    for own in range(w.width[w.before[j]], -1, -1):
        while offset >= 0 and _last_allowed(w, j, offset) >= own:
            column, offset = w.first[j] + offset, offset - 1
            later = _soft_min(later, _own_cost(w, s, column) + s.rest[column], heat)
        s.rest[w.first[w.before[j]] + own] = later


@inline_kernel
def _weigh_starts(w: Windows, s: Starts, j: int, heat: np.float32) -> None:
    columns, least, weight = range(w.first[j], w.first[j] + w.width[j] + 1), np.inf, 0.0
    for column in columns:
        least = min(least, s.so_far[column] + s.rest[column])
    for column in columns:
        apart = (s.so_far[column] + s.rest[column] - least) / heat
        s.chance[column] = np.exp2(np.float32(-apart)) if apart < 2 * _NEGLIGIBLE else 0
        weight += s.chance[column]
    for column in columns:
        s.chance[column] /= weight
