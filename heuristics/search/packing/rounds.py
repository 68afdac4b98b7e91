"""Rounds of annealing, each from the start and longer than the last, since they soon stall."""

import numpy as np

from heuristics.kernels.random_numbers import seeded
from heuristics.search.packing.annealing import anneal
from heuristics.search.packing.model import Aim, Packing, PackingModel, empty_floor, empty_packing
from heuristics.search.packing.styles import EQUAL_TUGS, MIXED_TUGS
from models.contract.incumbent import NO_VALUE

_UNKNOWN = NO_VALUE // 2  # a lateness that any schedule improves on
_TEMPERATURE = 0.012  # of a ship's mean tug-minutes
_FIRST_ROUND = 400  # schedules


class Annealer:
    """`spent` counts its evaluations, each a ship placed."""

    pace = 1
    _aim: Aim | None

    def __init__(self, model: PackingModel, seed: int) -> None:
        self._model, self._floor, self._plan = model, empty_floor(model), empty_packing(model)
        self._rng = seeded(seed)
        self._ships = len(model.ship)
        self._temperature = _TEMPERATURE * float(np.mean(model.width * model.duration))
        self._styles = EQUAL_TUGS if len(model.power) == 1 else MIXED_TUGS
        self._round = self.spent = 0
        self._begin_round()

    def run(self, best: int, bound: int, evaluations: int) -> tuple[Packing | None, int]:
        """Stop at the end of a round, or sooner. Returns a plan that beats `best`, and the cost."""
        if self._round_left < self._ships:
            self._begin_round()
        stride = int(self._style.ambition * (best - 1 - bound))
        aim = Aim(best - 1 - stride, self._style.points)
        if aim != self._aim:
            self._aim, self._late = aim, _UNKNOWN
        self._late, makespan, used = anneal(
            self._model,
            self._floor,
            self._rank,
            self._plan,
            self._rng,
            aim,
            best,
            self._late,
            self._temperature,
            min(evaluations, self._round_left),
        )
        self._round_left -= used
        self.spent += used
        return self._plan if makespan < best else None, used

    def _begin_round(self) -> None:
        cycle, turn = divmod(self._round, len(self._styles))
        self._round += 1
        self._style = self._styles[turn]
        self._round_left = self._ships * _FIRST_ROUND * (1 + cycle) ** 2
        keys = self._model.duration * (self._model.horsepower + 1 if self._style.by_work else 1)
        self._rank = np.argsort(np.argsort(keys, kind="stable"))
        self._aim = None
        self._late = _UNKNOWN
