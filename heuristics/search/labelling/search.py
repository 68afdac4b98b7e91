"""A pass with no width: it keeps every state that might still meet a deadline."""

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


class Cuts(NamedTuple):
    """The tables of some guides with the same resources. The first axis is the cut."""

    after: Array
    pays: Array  # [cut, group, minute]
    pays_from: Array  # [cut, group, ship]
    ruled_out: Array  # the states that each cut was the first to rule out


def build_cuts(guides: Sequence[Guide]) -> Cuts:
    return Cuts(
        after=np.array([guide.after for guide in guides]),
        pays=np.array([guide.pays[:, :, 0] for guide in guides]),
        pays_from=np.array([guide.pays_from[:, :, 0] for guide in guides]),
        ruled_out=np.zeros(len(guides), np.int64),
    )


class Sweep:
    """Its methods yield after each slice of work: the evaluations made, or None for want of any.

    Guides must have the same resources. The first leads the moves, and each may rule a state out.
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
        """None unless every ship is served."""
        if not (self.size and self._is_whole):
            return None
        state, moves = 0, []
        for parents, layers_moves in [*self._history[1:], self._last_moves][::-1]:
            moves.append(layers_moves[state])
            state = parents[state]
        return self._beam.schedule(np.array(moves[::-1]), self._deadline)

    def advance(self, allowance: Callable[[], int]) -> Iterator[int | None]:
        """Serve one more ship in every way. `allowance` tells the evaluations that are left."""
        model, cuts, parts = self._beam.model, build_cuts(self._guides), []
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
            _breed(*tables, (self.layer, children), states, self._deadline, candidates, self._rng)
            parts.append(self._passing(cuts, _chosen(children, slice(candidates.tally[HELD]))))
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
        by_use = np.argsort(-cuts.ruled_out, kind="stable")[:_MOST_GUIDES]
        self._guides = [self._guides[cut] for cut in by_use]

    def cut(self, guide: Guide) -> Iterator[int | None]:
        """Rule states out by a further guide, from this layer on."""
        cuts, parts = build_cuts([guide]), []
        for first in range(0, self.size, _STATES_PER_SLICE):
            part = _chosen(self.layer, slice(first, first + _STATES_PER_SLICE))
            parts.append(self._passing(cuts, part))
            yield 0
        self.layer = _joined(parts)
        self._guides.insert(0, guide)

    @property
    def _is_whole(self) -> bool:
        return len(self._history) == len(self._beam.model.queue)

    @property
    def _last_moves(self) -> tuple[Array, Array]:
        return self.layer.parent, self.layer.move

    def _passing(self, cuts: Cuts, states: Layer) -> Layer:
        passed = np.empty(len(states.free), bool)
        pass_cuts(self._beam.model, self._guides[0], self._scratch, cuts, states, passed)
        return _chosen(states, np.flatnonzero(passed))


def warm_up(instance: Instance) -> None:
    beam = Beam(aggregate := Aggregate(instance), 0)
    guide = build_guide(aggregate, beam.model, False, counted_tugs(aggregate), None)
    for _ in Sweep(beam, guide, 1000).advance(lambda: MOVES_PER_SLICE):
        pass


def _chosen(layer: Layer, states: Array | slice) -> Layer:
    return Layer._make(column[states] for column in layer)


def _joined(parts: list[Layer]) -> Layer:
    return Layer._make(map(np.concatenate, zip(*parts, strict=True)))


@kernel
def _breed(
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
def pass_cuts(
    model: BeamModel, guide: Guide, scratch: Scratch, cuts: Cuts, layer: Layer, passed: Array
) -> None:
    """Say of each state whether its ships can pay for what they need, under every cut."""
    for state in range(len(passed)):
        free, served = layer.free[state], layer.served[state]
        sort_by_time(model, free, scratch.order)
        for group in range(len(served)):
            scratch.earliest[group] = free[scratch.order[0]]
        prepare(model, guide, scratch, free, served)
        passed[state] = True
        for cut in range(len(cuts.ruled_out)):
            supply = _supply(cuts.after[cut], scratch)
            if is_above(_demand(cuts, cut, scratch, served) - supply, 0, supply):
                passed[state] = False
                cuts.ruled_out[cut] += 1
                break


@inline_kernel
def _supply(after: Array, scratch: Scratch) -> float:
    """The price of the capacity that is left."""
    time, last = scratch.event_time, len(after) - 1
    supply, event = filled(0), 0
    while time[event] != LAST_MINUTE:
        price = row(after, min(time[event], last)) - row(after, min(time[event + 1], last))
        supply = supply + row(scratch.event_idle, event) * price
        event += 1
    return total(supply)


@inline_kernel
def _demand(cuts: Cuts, cut: int, scratch: Scratch, served: Array) -> float:
    """What the ships that are left pay at least."""
    minute, demand = min(scratch.event_time[0], cuts.pays.shape[2] - 1), 0.0
    for group in range(len(served)):
        later = max(served[group], scratch.arrived[group])
        demand += (later - served[group]) * cuts.pays[cut, group, minute]
        demand += cuts.pays_from[cut, group, later]
    return demand
