"""Exact labelling: is there a schedule that ends by a deadline?

This is forward dynamic programming with dominance and completion bounds, as for shortest paths with
resource constraints (Irnich and Desaulniers, 2005). The labels are the beam's states, and the
beam's moves extend them, but a layer has no width. A label is dropped only if another dominates it,
or if the Lagrangian bound under one of several sets of duals shows that it must miss the deadline.
That bound holds for any duals. So the search ends with a schedule, or with no label, which refutes
the deadline. If its labels outgrow 200 MB, it ends with no claim.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from heuristics.kernels.random_numbers import seeded
from heuristics.search.beam.estimates import Scratch, new_scratch, prepare
from heuristics.search.beam.layers import (
    HELD,
    SCORED,
    Candidates,
    Layer,
    expand,
    is_above,
    make_move,
    new_candidates,
    new_layer,
)
from heuristics.search.beam.model import LAST_MINUTE, BeamModel, Guide, build_guide
from heuristics.search.beam.moves import sort_by_time
from heuristics.search.beam.search import MOVES_PER_SLICE, Beam
from heuristics.search.labelling.dominance import undominated
from models.arrays import Array
from models.bounds.paper.resources import counted_tugs
from models.compiling import inline_kernel, kernel
from models.lanes import filled, row, total
from models.problem.instance import Instance
from models.problem.schedule import Schedule
from models.reductions.aggregate import Aggregate

_MOST_BYTES = 200_000_000  # of a new layer and the way to it; sorting takes twice that again
_MOST_GUIDES = 16
_STATES_PER_SLICE = 50_000


class _DualSets(NamedTuple):
    """The tables of some guides with the same resources. The first axis is the set of duals."""

    after: Array
    costs: Array  # [set, group, minute]
    costs_from: Array  # [set, group, ship]
    ruled_out: Array  # the states that each set was the first to rule out


def _stacked(guides: Sequence[Guide]) -> _DualSets:
    return _DualSets(
        after=np.array([guide.after for guide in guides]),
        costs=np.array([guide.costs[:, :, 0] for guide in guides]),
        costs_from=np.array([guide.costs_from[:, :, 0] for guide in guides]),
        ruled_out=np.zeros(len(guides), np.int64),
    )


class Labelling:
    """The layers of labels for one deadline.

    Its generators yield after each slice of work: the evaluations made, or None for want of any.
    Guides must have the same resources. The first screens the moves, and each may rule a state out.
    """

    def __init__(self, beam: Beam, guide: Guide, deadline: int) -> None:
        self.layer = new_layer(beam.model, 1)
        self.has_overflowed = False
        self._beam, self._guides, self._deadline = beam, [guide], deadline
        self._scratch, self._rng = new_scratch(beam.model), seeded(0)
        self._history: list[tuple[Array, Array]] = []  # the parents and moves of earlier layers

    @property
    def size(self) -> int:
        return len(self.layer.free)

    @property
    def has_ended(self) -> bool:
        return self.has_overflowed or not self.size or self._is_whole

    def schedule(self) -> Schedule | None:
        """Return a schedule that meets the deadline, or None unless every ship is served."""
        if not (self.size and self._is_whole):
            return None
        state, moves = 0, []
        for parents, layers_moves in [*self._history[1:], self._last_moves][::-1]:
            moves.append(layers_moves[state])
            state = parents[state]
        return self._beam.schedule(np.array(moves[::-1]), self._deadline)

    def advance(self, allowance: Callable[[], int]) -> Iterator[int | None]:
        """Serve one more ship in every way. `allowance` tells the evaluations that are left."""
        model, dual_sets, parts = self._beam.model, _stacked(self._guides), []
        moves, first = len(model.team_size), 0
        room = min(MOVES_PER_SLICE, self.size * moves)
        candidates, children = new_candidates(room), new_layer(model, room)
        spare_bytes = _MOST_BYTES - sum(2 * parents.nbytes for parents, _ in self._history)
        while first < self.size:
            states = first, min(self.size, first + min(room, allowance()) // moves)
            if states[1] <= first:
                yield None
                continue
            tables = model, self._guides[0], self._scratch
            _extend(*tables, (self.layer, children), states, self._deadline, candidates, self._rng)
            made = _chosen(children, slice(candidates.tally[HELD]))
            parts.append(self._surviving(dual_sets, made))
            spare_bytes -= sum(column.nbytes for column in parts[-1])
            self.has_overflowed, first = spare_bytes < 0, states[1]
            yield int(candidates.tally[SCORED])
            if self.has_overflowed:
                return
        self._history.append(self._last_moves)
        self.layer, parts = _joined(parts), []
        for kept in undominated(self.layer):
            parts.append(_chosen(self.layer, kept))
            yield 0
        self.layer = _joined(parts or [self.layer])
        by_use = np.argsort(-dual_sets.ruled_out, kind="stable")[:_MOST_GUIDES]
        self._guides = [self._guides[which] for which in by_use]

    def add_guide(self, guide: Guide) -> Iterator[int | None]:
        """Rule states out by a further guide, from this layer on."""
        dual_sets, parts = _stacked([guide]), []
        for first in range(0, self.size, _STATES_PER_SLICE):
            part = _chosen(self.layer, slice(first, first + _STATES_PER_SLICE))
            parts.append(self._surviving(dual_sets, part))
            yield 0
        self.layer = _joined(parts)
        self._guides.insert(0, guide)

    @property
    def _is_whole(self) -> bool:
        return len(self._history) == len(self._beam.model.queue)

    @property
    def _last_moves(self) -> tuple[Array, Array]:
        return self.layer.parent, self.layer.move

    def _surviving(self, dual_sets: _DualSets, states: Layer) -> Layer:
        survives = np.empty(len(states.free), bool)
        _test_bounds(self._beam.model, self._guides[0], self._scratch, dual_sets, states, survives)
        return _chosen(states, np.flatnonzero(survives))


def warm_up(instance: Instance) -> None:
    """Compile the kernels, on a tiny instance."""
    beam = Beam(aggregate := Aggregate(instance), 0)
    guide = build_guide(aggregate, beam.model, False, counted_tugs(aggregate), None)
    for _ in Labelling(beam, guide, 1000).advance(lambda: MOVES_PER_SLICE):
        pass


def _chosen(layer: Layer, states: Array | slice) -> Layer:
    return Layer._make(column[states] for column in layer)


def _joined(parts: list[Layer]) -> Layer:
    return Layer._make(map(np.concatenate, zip(*parts, strict=True)))


@kernel
def _extend(
    model: BeamModel,
    guide: Guide,
    scratch: Scratch,
    layers: tuple[Layer, Layer],
    states: tuple[int, int],
    deadline: int,
    candidates: Candidates,
    rng: Array,
) -> None:
    """Fill the second layer by the moves from a range of states that the guide allows."""
    parents, children = layers
    candidates.tally[HELD] = candidates.tally[SCORED] = 0
    expand(model, guide, scratch, parents, states, (deadline, np.inf), candidates, rng)
    for child in range(candidates.tally[HELD]):
        parent, move = candidates.parent[child], candidates.move[child]
        free, served = children.free[child], children.served[child]
        for slot in range(len(free)):
            free[slot] = parents.free[parent, slot]
        for group in range(len(served)):
            served[group] = parents.served[parent, group]
        make_move(model, scratch, free, served, move, deadline)
        children.parent[child], children.move[child] = parent, move


@kernel
def _test_bounds(
    model: BeamModel,
    guide: Guide,
    scratch: Scratch,
    dual_sets: _DualSets,
    layer: Layer,
    survives: Array,
) -> None:
    """Say of each state whether its Lagrangian bound allows the deadline, under every set."""
    for state in range(len(survives)):
        free, served = layer.free[state], layer.served[state]
        sort_by_time(model, free, scratch.order)
        for group in range(len(served)):
            scratch.earliest[group] = free[scratch.order[0]]
        prepare(model, guide, scratch, free, served)
        survives[state] = True
        for which in range(len(dual_sets.ruled_out)):
            capacity_value = _capacity_value(dual_sets.after[which], scratch)
            cost = _ships_cost(dual_sets, which, scratch, served)
            if is_above(cost - capacity_value, 0, capacity_value):
                survives[state] = False
                dual_sets.ruled_out[which] += 1
                break


@inline_kernel
def _capacity_value(after: Array, scratch: Scratch) -> float:
    """The dual value of the capacity that is left."""
    time, last = scratch.event_time, len(after) - 1
    capacity_value, event = filled(0), 0
    while time[event] != LAST_MINUTE:
        span = row(after, min(time[event], last)) - row(after, min(time[event + 1], last))
        capacity_value = capacity_value + row(scratch.event_idle, event) * span
        event += 1
    return total(capacity_value)


@inline_kernel
def _ships_cost(dual_sets: _DualSets, which: int, scratch: Scratch, served: Array) -> float:
    """The least that the ships that are left cost at a set of duals."""
    minute, cost = min(scratch.event_time[0], dual_sets.costs.shape[2] - 1), 0.0
    for group in range(len(served)):
        later = max(served[group], scratch.arrived[group])
        cost += (later - served[group]) * dual_sets.costs[which, group, minute]
        cost += dual_sets.costs_from[which, group, later]
    return cost
