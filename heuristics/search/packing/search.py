"""The packing search as others call it: in slices, which do not change its course."""

import numpy as np

from heuristics.kernels.random_numbers import seeded
from heuristics.search.packing.annealing import anneal
from heuristics.search.packing.model import Aim, Packing, build_model, empty_floor, empty_packing
from heuristics.search.packing.styles import EQUAL_TUGS, MIXED_TUGS
from models.contract.best import NO_VALUE
from models.contract.budget import NO_LIMIT, Clock
from models.problem.instance import Instance
from models.problem.members import Ship, Tug
from models.problem.schedule import Schedule
from models.reductions.aggregate import Aggregate, Service

_FEWEST_GROUPS = 10
_MOST_SHIPS_PER_GROUP = 4
_UNKNOWN = NO_VALUE // 2  # a lateness that any schedule improves on
_TEMPERATURE = 0.012  # of a ship's mean tug-minutes
_FIRST_ROUND = 400  # schedules


def suits(aggregate: Aggregate) -> bool:
    """Whether the ships differ so much that counting them by group gains little."""
    groups, ships = len(aggregate.groups), len(aggregate.instance.ships)
    return groups >= _FEWEST_GROUPS and ships <= _MOST_SHIPS_PER_GROUP * groups


class Packer:
    """Rounds of annealing, each from the start and longer than the last, since they soon stall."""

    def __init__(self, aggregate: Aggregate, seed: int, clock: Clock = NO_LIMIT) -> None:
        self._aggregate, self._clock = aggregate, clock
        self._model = model = build_model(aggregate)
        self._floor, self._plan = empty_floor(model), empty_packing(model)
        self._rng = seeded(seed)
        self._ships = len(model.ship)
        self._temperature = _TEMPERATURE * float(np.mean(model.width * model.duration))
        self._best = int(model.arrival[-2] + model.duration.sum()) + 1  # any schedule beats this
        self._credit = 0  # evaluations that were granted, but are too few for a whole schedule
        self._styles = EQUAL_TUGS if len(model.power) == 1 else MIXED_TUGS
        self._round = 0
        self._begin_round()

    def improve(self, best: int, bound: int, evaluations: int) -> tuple[Schedule | None, int]:
        """Go on for `evaluations`, each a ship placed, or until the makespan is `bound`.

        Returns a schedule with a makespan below `best`, if one was found, and the evaluations used.
        """
        self._best = min(self._best, best)
        self._credit += evaluations
        found = None
        while self._best > bound and self._credit >= self._ships:
            if self._round_left < self._ships:
                self._begin_round()
            if self._anneal(bound):
                found = Packing(self._plan.start.copy(), self._plan.team.copy())
        unused = min(self._credit, evaluations) if self._best <= bound else 0
        self._credit -= unused
        return self._schedule(found) if found else None, evaluations - unused

    def _begin_round(self) -> None:
        cycle, turn = divmod(self._round, len(self._styles))
        self._round += 1
        self._style = self._styles[turn]
        self._round_left = self._ships * _FIRST_ROUND * (1 + cycle) ** 2
        keys = self._model.duration * (self._model.horsepower + 1 if self._style.by_work else 1)
        self._rank = np.argsort(np.argsort(keys, kind="stable"))
        self._aim: Aim | None = None
        self._late = _UNKNOWN

    def _anneal(self, bound: int) -> bool:
        """Whether the plan is a new best."""
        stride = int(self._style.ambition * (self._best - 1 - bound))
        aim = Aim(self._best - 1 - stride, self._style.points)
        if aim != self._aim:
            self._aim, self._late = aim, _UNKNOWN
        before = self._best
        self._late, self._best, used = anneal(
            self._model,
            self._floor,
            self._rank,
            self._plan,
            self._rng,
            aim,
            before,
            self._late,
            self._temperature,
            min(self._credit, self._round_left),
        )
        self._credit -= used
        self._round_left -= used
        return self._best < before

    def _schedule(self, plan: Packing) -> Schedule:
        starts = plan.start + self._aggregate.instance.first_arrival
        teams = (tuple(team.tolist()) for team in plan.team)
        return self._aggregate.schedule(
            map(Service, self._model.ship.tolist(), starts.tolist(), teams), self._clock
        )


def warm_up() -> None:
    instance = Instance((Ship("J1", 50, 0),), (Tug("T1", 4000),))
    Packer(Aggregate(instance), 0).improve(best=NO_VALUE, bound=0, evaluations=1)
