"""The packing search as others call it: in slices, which do not change its course."""

import numpy as np

from heuristics.kernels.random_numbers import seeded
from heuristics.search.packing.annealing import anneal
from heuristics.search.packing.model import NEVER, Aim, Plan, build_model, empty_floor, empty_plan
from models.problem.instance import Instance
from models.problem.members import Ship, Tug
from models.problem.schedule import Schedule
from models.reductions.aggregate import Aggregate, Service

_FEWEST_GROUPS = 10
_MOST_SHIPS_PER_GROUP = 4
_UNKNOWN = NEVER // 2
_TEMPERATURE = 0.004  # of a ship's mean tug-minutes
_ROUND = 2000  # schedules


def suits(aggregate: Aggregate) -> bool:
    """Whether the ships differ so much that counting them by group gains little."""
    groups, ships = len(aggregate.groups), len(aggregate.instance.ships)
    return groups >= _FEWEST_GROUPS and ships <= _MOST_SHIPS_PER_GROUP * groups


class Packer:
    """Rounds of annealing, each longer than the last."""

    def __init__(self, aggregate: Aggregate, seed: int) -> None:
        self._aggregate = aggregate
        self._model = model = build_model(aggregate)
        self._floor, self._plan = empty_floor(model), empty_plan(model)
        self._rng = seeded(seed)
        self._best = NEVER
        self._credit = 0  # evaluations that were granted, but too few for a whole schedule
        self._round = self._round_left = self._deadline = 0
        self._late = _UNKNOWN
        self._area = model.width * model.duration
        self._rank = np.zeros_like(self._area)

    def improve(self, best: int, bound: int, evaluations: int) -> tuple[Schedule | None, int]:
        """Go on for `evaluations`, or until `bound` is reached.

        Returns a schedule with a makespan below `best`, if one was found, and the evaluations used.
        """
        self._best = min(self._best, best)
        self._credit += evaluations
        ships, found = len(self._rank), None
        while self._best > bound and self._credit >= ships:
            if self._round_left < ships:
                self._begin_round()
            deadline = (self._best + bound) // 2
            if deadline != self._deadline:
                self._deadline, self._late = deadline, _UNKNOWN
            self._late, makespan, used = anneal(
                self._model,
                self._floor,
                self._rank,
                self._plan,
                self._rng,
                Aim(deadline, self._round % 2, 4),
                self._best,
                self._late,
                _TEMPERATURE * self._area.mean(),
                min(self._credit, self._round_left),
            )
            self._credit -= used
            self._round_left -= used
            if makespan < self._best:
                self._best, found = makespan, Plan(self._plan.start.copy(), self._plan.team.copy())
        unused = min(self._credit, evaluations) if self._best <= bound else 0
        self._credit -= unused
        return self._schedule(found) if found else None, evaluations - unused

    def _begin_round(self) -> None:
        self._rank[np.argsort(self._model.duration, kind="stable")] = np.arange(len(self._rank))
        self._round += 1
        self._round_left = len(self._rank) * _ROUND * self._round
        self._late = _UNKNOWN

    def _schedule(self, plan: Plan) -> Schedule:
        starts = plan.start + self._aggregate.instance.first_arrival
        teams = map(tuple, plan.team.tolist())
        return self._aggregate.schedule(
            map(Service, self._model.ship.tolist(), starts.tolist(), teams)
        )


def warm_up() -> None:
    instance = Instance((Ship("J1", 50, 0),), (Tug("T1", 4000),))
    Packer(Aggregate(instance), 0).improve(NEVER // 1024, 0, 1)
