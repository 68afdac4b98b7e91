"""From layer to layer in compiled code, which can stop at any point and be taken up again."""

from typing import NamedTuple

import numpy as np

from heuristics.search.beam.estimates import Scratch
from heuristics.search.beam.layers import (
    HELD,
    NO_TARGET,
    Candidates,
    Index,
    Layer,
    admit,
    expand,
    make_move,
    new_candidates,
    new_layer,
)
from heuristics.search.beam.model import BeamModel, Guide
from models.arrays import Array
from models.compiling import inline_kernel, kernel

# The ships served; the layer's states, and how many of them are expanded; whether their moves are
# ranked, how many of those were tried, and how many admitted; and the states of all layers so far.
DEPTH, SIZE, EXPANDED, RANKED, TRIED, ADMITTED, RECORDED = range(7)
_MOST_SORTED = 500  # NumPy is faster at more
_TRIED_PER_SLICE = 20_000
_PEER_SHARE = 100  # one choice of ships may fill a hundredth of the beam, while others wait


class Descent(NamedTuple):
    """The memory of one pass."""

    layers: tuple[Layer, Layer]  # at an even and an odd depth
    candidates: Candidates
    ranking: Array
    tables: Array  # [the four of an `Index`, cell]
    history: Array  # [state of any layer, its parent there or its move]
    progress: Array  # see the names above


def new_descent(model: BeamModel, width: int, room: int) -> Descent:
    """For layers of `width` states, and `room` candidates at a time."""
    progress = np.zeros(RECORDED + 1, np.int64)
    progress[SIZE] = 1
    return Descent(
        layers=(new_layer(model, width), new_layer(model, width)),
        candidates=new_candidates(room),
        ranking=np.empty(room, np.int32),
        tables=np.empty((4, 2 << width.bit_length()), np.int32),
        history=np.empty((width * len(model.queue), 2), np.int32),
        progress=progress,
    )


@kernel
def descend(
    model: BeamModel,
    guide: Guide,
    scratch: Scratch,
    descent: Descent,
    limits: tuple[int, float],
    most_moves: int,
    rng: Array,
) -> None:
    """Do a slice of work: as many narrow layers as it holds, or a part of a wide one."""
    at, candidates, moves = descent.progress, descent.candidates, len(model.team_size)
    target = NO_TARGET if guide.waiting else limits[0]
    while True:
        parents, layer = descent.layers[at[DEPTH] & 1], descent.layers[1 - (at[DEPTH] & 1)]
        if at[EXPANDED] < at[SIZE]:
            room = min(most_moves, len(candidates.score) - candidates.tally[HELD])
            states = at[EXPANDED], min(at[SIZE], at[EXPANDED] + room // moves)
            expand(model, guide, scratch, parents, states, limits, candidates, rng)
            at[EXPANDED] = states[1]
            if states[1] < at[SIZE] or candidates.tally[HELD] > _MOST_SORTED:
                return
            _rank(candidates.score, descent.ranking, candidates.tally[HELD])
            at[RANKED] = 1
        held, width = candidates.tally[HELD], len(layer.waited)
        index = _index(descent.tables, min(held, width), at[TRIED] == 0)
        while at[TRIED] < 2 * held:  # once under the peers' quota, and once without
            first = at[TRIED] % held
            quota = max(2, width // _PEER_SHARE) if at[TRIED] < held else width
            part = descent.ranking[first : min(held, first + _TRIED_PER_SLICE)]
            layers, size = (parents, layer), at[ADMITTED]
            at[ADMITTED] = admit(
                model, scratch, layers, candidates, part, target, index, size, quota
            )
            at[TRIED] += len(part)
            if held > _TRIED_PER_SLICE and at[TRIED] < 2 * held:
                return
        most_moves -= at[SIZE] * (moves + len(model.power))
        _record(layer, descent.history, at)
        candidates.tally[HELD], limits = 0, (limits[0], np.inf)
        if not at[SIZE] or at[DEPTH] == len(model.queue) or at[SIZE] * moves > most_moves:
            return


@inline_kernel
def _rank(scores: Array, ranking: Array, count: int) -> None:
    """Shell's sort, since Numba's own needs memory."""
    for place in range(count):
        ranking[place] = place
    for step in (132, 57, 23, 10, 4, 1):
        for last in range(step, count):
            candidate, place = ranking[last], last
            while place >= step and scores[ranking[place - step]] > scores[candidate]:
                ranking[place] = ranking[place - step]
                place -= step
            ranking[place] = candidate


@inline_kernel
def _index(tables: Array, states: int, is_new: bool) -> Index:
    """As much of the tables as so many states need, emptied for a new layer."""
    cells = 2
    while cells <= 2 * states:
        cells *= 2
    for cell in range(cells if is_new else 0):
        tables[0, cell] = tables[1, cell] = tables[2, cell] = -1
        tables[3, cell] = 0
    return Index(tables[0][:cells], tables[1][:cells], tables[2][:cells], tables[3][:cells])


@inline_kernel
def _record(layer: Layer, history: Array, at: Array) -> None:
    recorded = at[RECORDED]
    for state in range(at[ADMITTED]):
        history[recorded + state, 0] = recorded - at[SIZE] + layer.parent[state]
        history[recorded + state, 1] = layer.move[state]
    at[DEPTH], at[SIZE], at[RECORDED] = at[DEPTH] + 1, at[ADMITTED], recorded + at[ADMITTED]
    at[EXPANDED] = at[RANKED] = at[TRIED] = at[ADMITTED] = 0


@kernel
def replay(
    model: BeamModel, scratch: Scratch, free: Array, served: Array, target: int, made: Array
) -> None:
    """Make the moves in the first column. Put in each row its start, then its team by kind."""
    for row in range(len(made)):
        move = made[row, 0]
        made[row, 0] = make_move(model, scratch, free, served, move, target)
        for member in range(model.team_size[move]):
            made[row, 1 + model.kind[model.team_slots[move, member]]] += 1
