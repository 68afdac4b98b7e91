"""One pass of the beam, from the empty schedule to a whole one."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from heuristics.kernels.random_numbers import seeded
from heuristics.search.beam.descent import (
    DEPTH,
    EXPANDED,
    RANKED,
    RECORDED,
    SIZE,
    Descent,
    descend,
    new_descent,
    replay,
)
from heuristics.search.beam.estimates import new_scratch
from heuristics.search.beam.layers import DROPPED, HELD, NO_TARGET, SCORED, Candidates, new_layer
from heuristics.search.beam.model import Guide, build_model
from models.arrays import Array
from models.contract.budget import NO_LIMIT, Clock
from models.problem.schedule import Schedule
from models.reductions.aggregate import Aggregate, Service

_MOST_BYTES = 400_000_000
MOVES_PER_SLICE = 200_000  # some milliseconds of work, between looks at the clock
_CANDIDATES_PER_STATE = 8
_REPLAYED_PER_SLICE = 1000


class Pass(NamedTuple):
    """`crowded` means that a state was dropped for want of room, so a wider beam might help.

    A pass is `exhaustive` if it is not crowded and tried every team: then nothing better exists.
    """

    schedule: Schedule | None
    crowded: bool
    exhaustive: bool
    evaluations: int
    starved: bool = False  # the budget ended the pass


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
        moves = len(self.model.team_size)
        room = 2 * _CANDIDATES_PER_STATE * width + min(MOVES_PER_SLICE, width * moves) + moves
        descent = new_descent(self.model, width, room)
        at, tally = descent.progress, descent.candidates.tally
        if not self._descend(guide, descent, limit, allowance):
            return Pass(None, True, False, int(tally[SCORED]), starved=True)
        schedule = (
            self._replay(descent, NO_TARGET if guide.waiting else limit) if at[SIZE] else None
        )
        crowded = bool(tally[DROPPED])
        return Pass(schedule, crowded, self.model.listed and not crowded, int(tally[SCORED]))

    def _descend(
        self, guide: Guide, descent: Descent, limit: int, allowance: Callable[[], int]
    ) -> bool:
        """Go on to the last layer or an empty one, and say whether the budget allowed that."""
        at, candidates, moves = descent.progress, descent.candidates, len(self.model.team_size)
        tally, worst = candidates.tally, np.inf
        keep = _CANDIDATES_PER_STATE * len(descent.layers[0].waited)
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
                descent.ranking[: tally[HELD]] = np.argsort(candidates.score[: tally[HELD]])
                at[RANKED] = 1
            most = min(affordable, max(moves, MOVES_PER_SLICE))
            descend(self.model, guide, self._scratch, descent, (limit, worst), most, self._rng)
        return True

    def _replay(self, descent: Descent, target: int) -> Schedule:
        """The schedule of the best state in the last layer."""
        at, history = descent.progress, descent.history.data
        waited = descent.layers[at[DEPTH] & 1].waited[: at[SIZE]]
        state, moves = int(at[RECORDED] - at[SIZE] + waited.argmin()), np.empty(at[DEPTH], np.int64)
        for depth in reversed(range(len(moves))):
            state, moves[depth] = history[state, 0], history[state, 1]
        return self.schedule(moves, target)

    def schedule(self, moves: Array, target: int) -> Schedule:
        """What some moves make of the empty schedule."""
        model, aggregate, empty = self.model, self._aggregate, new_layer(self.model, 1)
        queues = [iter(group.ships) for group in aggregate.groups]
        ships = (next(queues[group]) for group in model.move_group[moves].tolist())
        origin, services = aggregate.instance.first_arrival, []
        for first in self._clock.watch(range(0, len(moves), _REPLAYED_PER_SLICE), every=1):
            part = moves[first : first + _REPLAYED_PER_SLICE]
            made = np.zeros((len(part), 1 + len(aggregate.counts)), np.int64)
            made[:, 0] = part
            replay(model, self._scratch, empty.free[0], empty.served[0], target, made)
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
