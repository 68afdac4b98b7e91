"""One step of the beam: score every state's moves, then admit the best undominated ones."""

from typing import NamedTuple

import numpy as np

from heuristics.kernels.instructions import TUG_LANES, none_later
from heuristics.kernels.random_numbers import random_share
from heuristics.search.beam.estimates import Scratch, fleet_after, prepare, ships_cost_after
from heuristics.search.beam.model import LAST_MINUTE, BeamModel, Guide
from heuristics.search.beam.moves import apply_move, make_teams, on_grid, sort_by_time, start_of
from models.arrays import Array
from models.compiling import inline_kernel, kernel
from models.lanes import row, total

NO_TARGET = -1
_FINISH_WEIGHT = 0.3  # of a minute of the workload bound, against a unit of dual cost
_NOISE = 1.0
_COMPARED_PEERS = 64
_TOLERANCE = 1e-3  # minutes: a bound must pass its limit by this much, far above rounding error
_MIX = 0x5851F42D4C957F2D


class Layer(NamedTuple):
    """The states with one number of ships served."""

    free: Array
    served: Array
    waited: Array
    parent: Array
    move: Array


class Candidates(NamedTuple):
    """The scored moves from a layer. A low score is good."""

    score: Array
    parent: Array
    move: Array
    tally: Array  # see the three names below


HELD, SCORED, DROPPED = 0, 1, 2


class Index(NamedTuple):
    """Open hash tables of a layer. Peers are states that have served the same ships."""

    states: Array
    best_peer: Array
    next_peer: Array
    peers: Array


def new_layer(model: BeamModel, width: int) -> Layer:
    """Allocate so many states, each the empty schedule."""
    lanes = -(-len(model.power) // TUG_LANES) * TUG_LANES
    return Layer(
        np.zeros((width, lanes), np.int32),
        np.zeros((width, len(model.ships)), np.int32),
        np.zeros(width, np.int64),
        np.zeros(width, np.int32),
        np.zeros(width, np.int32),
    )


def new_candidates(room: int) -> Candidates:
    """Allocate room for so many scored moves."""
    parents, moves = np.empty((2, room), np.int32)
    return Candidates(np.empty(room), parents, moves, np.zeros(3, np.int64))


@kernel
def expand(
    model: BeamModel,
    guide: Guide,
    scratch: Scratch,
    layer: Layer,
    states: tuple[int, int],
    limits: tuple[int, float],
    candidates: Candidates,
    rng: Array,
) -> None:
    """Add to `candidates` the moves from a range of states that no bound rules out.

    `limits` are the value to reach and the worst score to keep. A score is the soft form of the
    Lagrangian bound, plus a part of the workload bound, plus noise.
    """
    limit, worst = limits
    target, most_cost = (NO_TARGET, limit) if guide.waiting else (limit, 0)
    tally = candidates.tally
    for state in range(states[0], states[1]):
        free, served = layer.free[state], layer.served[state]
        first_end, last_start = _find_starts(model, scratch, free, served, target)
        prepare(model, guide, scratch, free, served)
        too_late = (
            first_end if guide.waiting else _too_late(model, guide, scratch, served, first_end)
        )
        for move in range(len(model.team_size)):
            start, group = scratch.starts[move], model.move_group[move]
            if start >= first_end or start > last_start:  # a ship would fit before it, or not after
                continue
            tally[SCORED] += 1
            if start >= too_late:
                continue
            end = on_grid(model, start + model.duration[group], target)
            finish, capacity_value = fleet_after(model, guide, scratch, move, start, end)
            if not guide.waiting and finish > limit + _TOLERANCE:
                continue
            least, soft = ships_cost_after(model, guide, scratch, served, group, start)
            waited = layer.waited[state] + start - model.arrival[group, served[group]]
            balance = guide.waiting * waited - capacity_value
            if is_above(balance + least, most_cost, capacity_value):
                continue
            score = balance + soft + _FINISH_WEIGHT * finish + _NOISE * random_share(rng)
            if score > worst:
                tally[DROPPED] = 1
                continue
            held = tally[HELD]
            candidates.score[held], candidates.parent[held] = score, state
            candidates.move[held] = move
            tally[HELD] += 1


@inline_kernel
def _too_late(model: BeamModel, guide: Guide, scratch: Scratch, served: Array, most: int) -> int:
    """The first event until which the fleet cannot afford to stay idle; at most `most`.

    Each move from then on would fail its own Lagrangian bound, which takes longer to work out.
    """
    event = 1
    while scratch.event_time[event] < most:
        capacity_value = total(row(scratch.event_value, event))
        least, _ = ships_cost_after(model, guide, scratch, served, -1, scratch.event_time[event])
        if is_above(least - capacity_value, 0, capacity_value):
            return scratch.event_time[event]
        event += 1
    return most


@inline_kernel
def is_above(bound: float, limit: int, capacity_value: float) -> bool:
    """Whether a Lagrangian bound is over a limit by more than its rounding error."""
    return bound > limit + _TOLERANCE * (1 + 1e-6 * capacity_value)


@inline_kernel
def _find_starts(
    model: BeamModel, scratch: Scratch, free: Array, served: Array, target: int
) -> tuple[int, int]:
    """Fill in each move's start. Return the first end of any, and the last start that can do."""
    sort_by_time(model, free, scratch.order)
    first_end = last_start = LAST_MINUTE
    for group in range(len(served)):
        if not model.listed:
            make_teams(model, free, served, group, scratch.order, scratch.idle)
        earliest = LAST_MINUTE
        for move in range(model.first_move[group], model.first_move[group + 1]):
            scratch.starts[move] = start_of(model, free, served, move, target)
            earliest = min(earliest, scratch.starts[move])
        scratch.earliest[group] = earliest
        first_end = min(first_end, earliest + model.duration[group])
        if earliest < LAST_MINUTE and target != NO_TARGET:
            latest = target - model.duration[group]
            last_start = min(last_start, latest if earliest <= latest else -1)
    return first_end, last_start


@kernel
def make_move(
    model: BeamModel, scratch: Scratch, free: Array, served: Array, move: int, target: int
) -> int:
    """Change a state by a move, and return the move's start."""
    if not model.listed:
        sort_by_time(model, free, scratch.order)
        make_teams(model, free, served, model.move_group[move], scratch.order, scratch.idle)
    start = start_of(model, free, served, move, target)
    apply_move(model, free, served, move, start, target)
    return start


@kernel
def admit(
    model: BeamModel,
    scratch: Scratch,
    layers: tuple[Layer, Layer],
    candidates: Candidates,
    ranking: Array,
    target: int,
    index: Index,
    size: int,
    quota: int,
) -> int:
    """Add candidates to the second layer, in the order given, and return its new size.

    At most `quota` states may have served the same ships. Otherwise the beam would fill with
    variants that all put off the same awkward ships. Candidates that the quota keeps out stay in
    `ranking`, for a second round without it; the others are struck off.
    """
    parents, layer = layers
    for place, candidate in enumerate(ranking):
        if candidate < 0:
            continue
        if size == len(layer.waited):
            candidates.tally[DROPPED] = 1
            break
        parent, move = candidates.parent[candidate], candidates.move[candidate]
        free, served, group = layer.free[size], layer.served[size], model.move_group[move]
        for other in range(len(served)):
            served[other] = parents.served[parent, other] + (other == group)
        peers = _cell(layer, index.best_peer, _hashed(0, served), size, False)
        if index.peers[peers] >= quota:
            continue
        ranking[place] = -1
        for slot in range(len(free)):
            free[slot] = parents.free[parent, slot]
        served[group] -= 1
        arrival = model.arrival[group, served[group]]
        waited = make_move(model, scratch, free, served, move, target) - arrival
        layer.waited[size] = parents.waited[parent] + waited if target == NO_TARGET else 0
        layer.parent[size], layer.move[size] = parent, move
        size += _enter(layer, size, index, peers, _hashed(peers, free[: len(model.power)]))
    return size


@inline_kernel
def _enter(layer: Layer, state: int, index: Index, peers: int, key: int) -> bool:
    """Index a state, unless its twin or one of its best peers dominates it."""
    twin = _cell(layer, index.states, key, state, True)
    if index.states[twin] >= 0:
        return False
    peer, last = index.best_peer[peers], -1
    while peer >= 0:
        if _dominates(layer, peer, state):
            return False
        peer, last = index.next_peer[peer], peer
    index.states[twin] = state
    index.peers[peers] += 1
    if last < 0:
        index.best_peer[peers] = state
    elif index.peers[peers] <= _COMPARED_PEERS:
        index.next_peer[last] = state
    return True


@inline_kernel
def _cell(layer: Layer, table: Array, key: int, state: int, dominating: bool) -> int:
    """The first cell that is empty, or holds a state with the same ships (that dominates it)."""
    cell = (key >> 32) & (len(table) - 1)
    while table[cell] >= 0:
        same = True
        for group in range(layer.served.shape[1]):
            same &= layer.served[table[cell], group] == layer.served[state, group]
        if same and (not dominating or _dominates(layer, table[cell], state)):
            break
        cell = (cell + 1) & (len(table) - 1)
    return cell


@inline_kernel
def _dominates(layer: Layer, one: int, other: int) -> bool:
    lanes = layer.free.shape[1]
    for offset in range(0, lanes, TUG_LANES):
        if not none_later(layer.free, one * lanes + offset, other * lanes + offset):
            return False
    return layer.waited[one] <= layer.waited[other]


@inline_kernel
def _hashed(key: int, values: Array) -> int:
    for value in values:
        key = (key + value) * _MIX
    return key
