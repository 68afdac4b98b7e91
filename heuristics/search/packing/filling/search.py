"""Passes of the beam: which deadline, how wide, and with what score."""

from typing import NamedTuple

import numpy as np

from heuristics.search.packing.filling.layers import fill
from heuristics.search.packing.filling.model import (
    DEPTH,
    STATES,
    Goal,
    Scoring,
    States,
    Workspace,
    build_cargo,
    first_states,
    most_steps,
    new_workspace,
)
from heuristics.search.packing.model import Packing, PackingModel, empty_packing

MOST_SHIPS = 2000  # a pass costs their square
_MOST_CELLS = 4_000_000  # of a layer: some milliseconds to make it, and tens of megabytes
_FIRST_WIDTH = 8
_WIDENING = 1.12  # slow, since many passes with other noise find more than a few wide ones
_SETTING_UP = 2000
_NOISE = 0.1
_PLAIN = Scoring()
# With no room to spare, ships that end together are the clue to a schedule.
_AT_THE_BOUND = Scoring(level=4.0)
_FAILURES_PER_TRY_AT_THE_BOUND = 4


class _Pass(NamedTuple):
    goal: Goal
    states: States
    space: Workspace


class Filler:
    """Aim a stride below the best. Lengthen the stride on success, and widen once 1 fails.

    `spent` counts its evaluations, and the setting up of passes as those that would take as long.
    """

    pace = 4  # evaluations in the time of one of the annealer's

    def __init__(self, model: PackingModel, seed: int) -> None:
        self._rng = np.random.default_rng(seed)
        self._model, self._cargo = model, build_cargo(model, self._rng)
        cells = len(model.ship) + most_steps(self._cargo) * len(self._cargo.fleet)
        self._width, self._most_width = float(_FIRST_WIDTH), max(1, _MOST_CELLS // cells)
        self._plan = empty_packing(model)
        self._stride: int | None = None
        self._failures = self.spent = 0
        self._pass: _Pass | None = None

    def run(self, best: int, bound: int, evaluations: int) -> tuple[Packing | None, int]:
        """Stop at the end of a pass, or sooner. Returns a plan that beats `best`, and the cost."""
        if self._pass is None or not bound <= self._pass.goal.deadline < best:
            self._pass = self._begin(best, bound)
        goal, states, space = self._pass
        used = fill(self._cargo, goal, states, space, self._plan, evaluations)
        self.spent += used
        if not space.cursor[STATES]:
            self._pass = None
            self.spent += _SETTING_UP + 20 * len(space.score)
            self._fail()
        elif space.cursor[DEPTH] == len(self._model.ship):
            self._pass, self._stride = None, 2 * (best - goal.deadline)
            return self._plan, used
        return None, used

    def _fail(self) -> None:
        if self._stride and self._stride > 1:
            self._stride //= 2
        else:
            self._failures += 1
            self._width = min(self._width * _WIDENING, self._most_width)

    def _begin(self, best: int, bound: int) -> _Pass:
        self._stride = max(1, min(self._stride or best, (best - bound) // 2))
        deadline, scoring = best - self._stride, _PLAIN
        if self._stride == 1 and (self._failures + 1) % _FAILURES_PER_TRY_AT_THE_BOUND == 0:
            deadline, scoring = bound, _AT_THE_BOUND
        cargo, width = self._cargo, min(int(self._width), self._most_width)
        fleet, work = int(cargo.fleet[cargo.load_column]), cargo.load * cargo.duration
        burden = scoring.size * np.log(work) + scoring.wide * (cargo.load / fleet) ** 2
        burden += _NOISE * self._rng.standard_normal(len(work))
        goal = Goal(deadline, fleet * deadline - int(work.sum()), scoring, burden)
        return _Pass(goal, first_states(cargo, width), new_workspace(cargo, width))
