"""One run of the beam, from the empty schedule to a whole one.

The layers are made in compiled code, which stops after each slice of work and is taken up again. So
a run keeps to the clock and to a budget of evaluations, each a move scored.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from heuristics.kernels.random_numbers import seeded
from heuristics.search.beam.estimates import Scratch, new_scratch
from heuristics.search.beam.layers import (
    DROPPED,
    HELD,
    NO_TARGET,
    SCORED,
    Candidates,
    Index,
    Layer,
    admit,
    expand,
    make_move,
    new_candidates,
    new_layer,
)
from heuristics.search.beam.model import BeamModel, Guide, build_model
from models.arrays import Array
from models.compiling import inline_kernel, kernel
from models.contract.budget import NO_LIMIT, Clock
from models.problem.schedule import Schedule
from models.reductions.aggregate import Aggregate, Service

_MOST_BYTES = 400_000_000
MOVES_PER_SLICE = 200_000  # some milliseconds of work, between looks at the clock
_CANDIDATES_PER_STATE = 8
_REPLAYED_PER_SLICE = 1000
# The ships served; the layer's states, and how many of them are expanded; whether their moves are
# ranked, how many of those were tried, and how many admitted; and the states of all layers so far.
DEPTH, SIZE, EXPANDED, RANKED, TRIED, ADMITTED, RECORDED = range(7)
_MOST_SORTED = 500  # NumPy is faster at more
_TRIED_PER_SLICE = 20_000
_PEER_SHARE = 100  # one choice of ships may fill a hundredth of the beam, while others wait


class BeamResult(NamedTuple):
    """The best schedule of a run, if it found any.

    A run is `truncated` if it dropped a state for want of room, so that a wider one might help. It
    is `exhaustive` if it is not truncated and tried every team.
    """

    schedule: Schedule | None
    truncated: bool
    exhaustive: bool
    evaluations: int
    out_of_budget: bool = False  # the budget ended the run


class _Memory(NamedTuple):
    """The arrays of one run."""

    layers: tuple[Layer, Layer]  # at an even and an odd depth
    candidates: Candidates
    ranking: Array
    tables: Array  # [the four of an `Index`, cell]
    history: Array  # [state of any layer, its parent there or its move]
    progress: Array  # see the names above


def _new_memory(model: BeamModel, width: int, room: int) -> _Memory:
    """For layers of `width` states, and `room` candidates at a time."""
    progress = np.zeros(RECORDED + 1, np.int64)
    progress[SIZE] = 1
    return _Memory(
        layers=(new_layer(model, width), new_layer(model, width)),
        candidates=new_candidates(room),
        ranking=np.empty(room, np.int32),
        tables=np.empty((4, 2 << width.bit_length()), np.int32),
        history=np.empty((width * len(model.queue), 2), np.int32),
        progress=progress,
    )


class Beam:
    """The beam search on one instance. `most_width` is the widest that fits in 400 MB."""

    def __init__(self, aggregate: Aggregate, seed: int, clock: Clock = NO_LIMIT) -> None:
        self.model = build_model(aggregate)
        self._aggregate, self._clock = aggregate, clock
        self._scratch = new_scratch(self.model)
        self._rng = seeded(seed)
        per_state = 8 * (len(aggregate.instance.ships) + len(self.model.power) + 16)
        self.most_width = max(1, _MOST_BYTES // (per_state + 8 * len(aggregate.groups) + 600))

    def search(
        self, guide: Guide, limit: int, width: int, allowance: Callable[[], int]
    ) -> BeamResult:
        """Look for a schedule of value at most `limit`, keeping `width` states in each layer.

        `allowance` tells how many evaluations the run may make in all; 0 ends it at once.
        """
        moves = len(self.model.team_size)
        room = 2 * _CANDIDATES_PER_STATE * width + min(MOVES_PER_SLICE, width * moves) + moves
        memory = _new_memory(self.model, width, room)
        at, tally = memory.progress, memory.candidates.tally
        if not self._run(guide, memory, limit, allowance):
            return BeamResult(None, True, False, int(tally[SCORED]), out_of_budget=True)
        schedule = self._replay(memory, NO_TARGET if guide.waiting else limit) if at[SIZE] else None
        truncated = bool(tally[DROPPED])
        return BeamResult(
            schedule, truncated, self.model.listed and not truncated, int(tally[SCORED])
        )

    def _run(self, guide: Guide, memory: _Memory, limit: int, allowance: Callable[[], int]) -> bool:
        """Go on to the last layer or an empty one, and say whether the budget allowed that."""
        at, candidates, moves = memory.progress, memory.candidates, len(self.model.team_size)
        tally, worst = candidates.tally, np.inf
        keep = _CANDIDATES_PER_STATE * len(memory.layers[0].waited)
        while at[SIZE] and at[DEPTH] < len(self.model.queue):
            allowed, is_scoring = allowance(), at[EXPANDED] < at[SIZE]
            affordable = allowed - int(tally[SCORED])
            if affordable < moves if is_scoring else not allowed:
                return False
            if not at[EXPANDED]:
                worst = np.inf
            elif is_scoring and tally[HELD] > 2 * keep:
                worst = _keep_best(candidates, keep)
            elif not (is_scoring or at[RANKED]):
                memory.ranking[: tally[HELD]] = np.argsort(candidates.score[: tally[HELD]])
                at[RANKED] = 1
            most = min(affordable, max(moves, MOVES_PER_SLICE))
            _advance(self.model, guide, self._scratch, memory, (limit, worst), most, self._rng)
        return True

    def _replay(self, memory: _Memory, target: int) -> Schedule:
        """The schedule of the best state in the last layer."""
        at, history = memory.progress, memory.history.data
        waited = memory.layers[at[DEPTH] & 1].waited[: at[SIZE]]
        state, moves = int(at[RECORDED] - at[SIZE] + waited.argmin()), np.empty(at[DEPTH], np.int64)
        for depth in reversed(range(len(moves))):
            state, moves[depth] = history[state, 0], history[state, 1]
        return self.schedule(moves, target)

    def schedule(self, moves: Array, target: int) -> Schedule:
        """Return the schedule that some moves make. `target` is a deadline, or NO_TARGET."""
        model, aggregate, empty = self.model, self._aggregate, new_layer(self.model, 1)
        queues = [iter(group.ships) for group in aggregate.groups]
        ships = (next(queues[group]) for group in model.move_group[moves].tolist())
        origin, services = aggregate.instance.first_arrival, []
        for first in self._clock.watch(range(0, len(moves), _REPLAYED_PER_SLICE), every=1):
            part = moves[first : first + _REPLAYED_PER_SLICE]
            made = np.zeros((len(part), 1 + len(aggregate.counts)), np.int64)
            made[:, 0] = part
            _make_moves(model, self._scratch, empty.free[0], empty.served[0], target, made)
            for start, *team in made.tolist():
                services.append(Service(next(ships), origin + start, tuple(team)))
        return aggregate.schedule(services, self._clock)


def _keep_best(candidates: Candidates, keep: int) -> float:
    """Drop all but the best candidates, and return the worst score that is left."""
    scores = candidates.score[: candidates.tally[HELD]]
    worst = float(np.partition(scores, keep - 1)[keep - 1])
    best = np.flatnonzero(scores <= worst)[: 2 * keep]
    for column in (candidates.score, candidates.parent, candidates.move):
        column[: len(best)] = column[best]
    candidates.tally[HELD], candidates.tally[DROPPED] = len(best), 1
    return worst


@kernel
def _advance(
    model: BeamModel,
    guide: Guide,
    scratch: Scratch,
    memory: _Memory,
    limits: tuple[int, float],
    most_moves: int,
    rng: Array,
) -> None:
    """Do a slice of work: as many narrow layers as it holds, or a part of a wide one."""
    at, candidates, moves = memory.progress, memory.candidates, len(model.team_size)
    target = NO_TARGET if guide.waiting else limits[0]
    while True:
        parents, layer = memory.layers[at[DEPTH] & 1], memory.layers[1 - (at[DEPTH] & 1)]
        if at[EXPANDED] < at[SIZE]:
            room = min(most_moves, len(candidates.score) - candidates.tally[HELD])
            states = at[EXPANDED], min(at[SIZE], at[EXPANDED] + room // moves)
            expand(model, guide, scratch, parents, states, limits, candidates, rng)
            at[EXPANDED] = states[1]
            if states[1] < at[SIZE] or candidates.tally[HELD] > _MOST_SORTED:
                return
            _rank(candidates.score, memory.ranking, candidates.tally[HELD])
            at[RANKED] = 1
        held, width = candidates.tally[HELD], len(layer.waited)
        index = _index(memory.tables, min(held, width), at[TRIED] == 0)
        while at[TRIED] < 2 * held:  # once under the peers' quota, and once without
            first = at[TRIED] % held
            quota = max(2, width // _PEER_SHARE) if at[TRIED] < held else width
            part = memory.ranking[first : min(held, first + _TRIED_PER_SLICE)]
            layers, size = (parents, layer), at[ADMITTED]
            at[ADMITTED] = admit(
                model, scratch, layers, candidates, part, target, index, size, quota
            )
            at[TRIED] += len(part)
            if held > _TRIED_PER_SLICE and at[TRIED] < 2 * held:
                return
        most_moves -= at[SIZE] * (moves + len(model.power))
        _record(layer, memory.history, at)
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
def _make_moves(
    model: BeamModel, scratch: Scratch, free: Array, served: Array, target: int, made: Array
) -> None:
    """Make the moves in the first column. Put in each row its start, then its team by kind."""
    for row in range(len(made)):
        move = made[row, 0]
        made[row, 0] = make_move(model, scratch, free, served, move, target)
        for member in range(model.team_size[move]):
            made[row, 1 + model.kind[model.team_slots[move, member]]] += 1
