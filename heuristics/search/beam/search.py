"""One pass of the beam, from the empty schedule to a whole one."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from heuristics.kernels.random_numbers import seeded
from heuristics.search.beam.estimates import new_scratch
from heuristics.search.beam.layers import (
    DROPPED,
    HELD,
    NO_TARGET,
    SCORED,
    Candidates,
    Layer,
    admit,
    expand,
    make_move,
    new_index,
    new_layer,
)
from heuristics.search.beam.model import Guide, build_model
from models.arrays import Array
from models.contract.budget import NO_LIMIT, Clock
from models.problem.schedule import Schedule
from models.reductions.aggregate import Aggregate, Service

_MOST_BYTES = 400_000_000
_MOVES_PER_SLICE = 200_000  # some milliseconds of work, between looks at the clock
_CANDIDATES_PER_STATE = 8
_PEER_SHARE = 100  # one choice of ships may fill a hundredth of the beam, while others wait


class Pass(NamedTuple):
    """`crowded` means that a state was dropped for want of room, so a wider beam might help.

    A pass is `exhaustive` if it is not crowded and tried every team: then nothing better exists.
    """

    schedule: Schedule | None
    crowded: bool
    exhaustive: bool
    evaluations: int
    starved: bool = False  # the budget ended the pass


class _OutOfBudget(Exception):
    pass


class Beam:
    def __init__(self, aggregate: Aggregate, seed: int, clock: Clock = NO_LIMIT) -> None:
        self.model = build_model(aggregate)
        self._aggregate, self._clock = aggregate, clock
        self._scratch = new_scratch(self.model)
        self._rng = seeded(seed)
        per_state = 8 * (len(aggregate.instance.ships) + len(self.model.power) + 16)
        self.most_width = max(1, _MOST_BYTES // (per_state + 8 * len(aggregate.groups) + 600))

    def search(self, guide: Guide, limit: int, width: int, allowance: Callable[[], int]) -> Pass:
        """Look for a schedule of value at most `limit`, keeping `width` states per ship served.

        `allowance` tells how many evaluations the pass may make in all; 0 ends it at once.
        """
        room = 2 * _CANDIDATES_PER_STATE * width + min(
            _MOVES_PER_SLICE, width * len(self.model.team_size)
        )
        parents, moves = np.zeros((2, room + len(self.model.team_size)), np.int32)
        candidates = Candidates(np.zeros(len(moves)), parents, moves, np.zeros(3, np.int64))
        layer, following = new_layer(self.model, width), new_layer(self.model, width)
        target = NO_TARGET if guide.waiting else limit
        size = 1
        history: list[tuple[Array, Array]] = []
        try:
            while size and len(history) < len(self._aggregate.instance.ships):
                self._score(guide, layer, size, limit, candidates, allowance)
                size = self._select(layer, candidates, target, following, allowance)
                layer, following = following, layer
                history.append((layer.parent[:size].copy(), layer.move[:size].copy()))
        except _OutOfBudget:
            return Pass(None, True, False, int(candidates.tally[SCORED]), starved=True)
        schedule = (
            self._replay(history, int(layer.waited[:size].argmin()), target) if size else None
        )
        crowded = bool(candidates.tally[DROPPED])
        return Pass(
            schedule, crowded, self.model.listed and not crowded, int(candidates.tally[SCORED])
        )

    def _score(
        self,
        guide: Guide,
        layer: Layer,
        size: int,
        limit: int,
        candidates: Candidates,
        allowance: Callable[[], int],
    ) -> None:
        moves, tally = len(self.model.team_size), candidates.tally
        tally[HELD], done, worst = 0, 0, np.inf
        keep = _CANDIDATES_PER_STATE * len(layer.waited)
        while done < size:
            if tally[HELD] > 2 * keep:
                worst = _keep_best(candidates, keep)
            affordable = min(allowance() - tally[SCORED], len(candidates.score) - tally[HELD])
            if affordable < moves:
                raise _OutOfBudget
            states = done, min(size, done + max(1, min(affordable, _MOVES_PER_SLICE) // moves))
            expand(
                self.model,
                guide,
                self._scratch,
                layer,
                states,
                (limit, worst),
                candidates,
                self._rng,
            )
            done = states[1]

    def _select(
        self,
        parents: Layer,
        candidates: Candidates,
        target: int,
        layer: Layer,
        allowance: Callable[[], int],
    ) -> int:
        ranking = np.argsort(candidates.score[: candidates.tally[HELD]])
        width, layers = len(layer.waited), (parents, layer)
        index, size, step = new_index(min(len(ranking), width)), 0, _MOVES_PER_SLICE // 10
        for quota in (max(2, width // _PEER_SHARE), width):
            for first in range(0, len(ranking), step):
                if not allowance():
                    raise _OutOfBudget
                part = ranking[first : first + step]
                size = admit(
                    self.model, self._scratch, layers, candidates, part, target, index, size, quota
                )
        return size

    def _replay(self, history: list[tuple[Array, Array]], state: int, target: int) -> Schedule:
        moves = []
        for parents, made in reversed(history):
            moves.append(int(made[state]))
            state = parents[state]
        model, aggregate, empty = self.model, self._aggregate, new_layer(self.model, 1)
        services = []
        for move in self._clock.watch(reversed(moves)):
            group = model.move_group[move]
            ship = aggregate.groups[group].ships[empty.served[0, group]]
            start = make_move(model, self._scratch, empty.free[0], empty.served[0], move, target)
            kinds = model.kind[model.team_slots[move, : model.team_size[move]]]
            team = np.bincount(kinds, minlength=len(aggregate.counts)).tolist()
            services.append(Service(ship, start + aggregate.instance.first_arrival, tuple(team)))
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
