"""The packing search as others call it: in slices, which do not change its course."""

import itertools
from functools import cache

from heuristics.search.packing.best_fit import BestFit
from heuristics.search.packing.filling_beam import MOST_SHIPS, FillingBeam
from heuristics.search.packing.model import Packing, build_model
from models.contract.budget import NO_LIMIT, Clock
from models.problem.instance import Instance
from models.problem.members import Ship, Tug
from models.problem.schedule import Schedule
from models.reductions.aggregate import Aggregate, Service, groups_of

_FEWEST_GROUPS = 10
_MOST_SHIPS_PER_GROUP = 4
_TURN = 20_000
_LEADERS_SHARE = 4


def suits(aggregate: Aggregate) -> bool:
    """Whether the ships differ so much that counting them by group gains little."""
    groups, ships = len(aggregate.groups), len(aggregate.instance.ships)
    return groups >= _FEWEST_GROUPS and ships <= _MOST_SHIPS_PER_GROUP * groups


class Packer:
    """Best fit and the filling beam take turns. The one that last gained has longer ones."""

    def __init__(self, aggregate: Aggregate, seed: int, clock: Clock = NO_LIMIT) -> None:
        self._aggregate, self._clock = aggregate, clock
        self._model = model = build_model(aggregate)
        self._ships = len(model.ship)
        self._best = int(model.arrival[-2] + model.duration.sum()) + 1  # any schedule beats this
        self._credit = 0  # evaluations that were granted, but are too few for a whole schedule
        self._searches: list[BestFit | FillingBeam] = [BestFit(model, seed)]
        if self._ships <= MOST_SHIPS:
            self._searches.append(FillingBeam(model, seed))
        self._turns, self._leader = itertools.cycle(self._searches), self._searches[-1]
        self._begin_turn()

    @property
    def effort(self) -> int:
        """The work so far, as best fit's evaluations that would take as long."""
        return sum(search.spent // search.pace for search in self._searches)

    def improve(self, best: int, bound: int, evaluations: int) -> tuple[Schedule | None, int]:
        """Go on for `evaluations`, each a ship tried, or until the makespan is `bound`.

        Returns a schedule with a makespan below `best`, if one was found, and the evaluations used.
        """
        self._best = min(self._best, best)
        self._credit += evaluations
        found = None
        while self._best > bound and self._credit >= self._ships:
            if self._turn_end - self._search.spent < self._ships:
                self._begin_turn()
            allowed = min(self._credit, self._turn_end - self._search.spent)
            plan, used = self._search.run(self._best, bound, allowed)
            self._credit -= used
            if plan:
                found = Packing(plan.start.copy(), plan.team.copy())
                self._best = int((plan.start + self._model.duration).max())
                self._leader = self._search
        unused = min(self._credit, evaluations) if self._best <= bound else 0
        self._credit -= unused
        return self._schedule(found) if found else None, evaluations - unused

    def _begin_turn(self) -> None:
        self._search = search = next(self._turns)
        length = max(_TURN, self._ships) * (_LEADERS_SHARE if search is self._leader else 1)
        self._turn_end = search.spent + length * search.pace

    def _schedule(self, plan: Packing) -> Schedule:
        starts = plan.start + self._aggregate.instance.first_arrival
        teams = (tuple(team.tolist()) for team in plan.team)
        return self._aggregate.schedule(
            map(Service, self._model.ship.tolist(), starts.tolist(), teams), self._clock
        )


def load(instance: Instance) -> None:
    """Compile the kernels, which takes seconds, unless no part of the instance can suit them."""
    if len(groups_of(instance)) >= _FEWEST_GROUPS:
        warm_up()


@cache
def warm_up() -> None:
    """Compile the kernels, on a tiny instance."""
    instance = Instance((Ship("J1", 50, 0),), (Tug("T1", 4000),))
    model = build_model(Aggregate(instance))
    for search in (BestFit, FillingBeam):
        search(model, 0).run(best=100, bound=0, evaluations=1)
