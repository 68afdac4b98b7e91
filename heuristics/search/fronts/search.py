"""The search for a front: `local-search` on weighted sums, and `nsga2` to fill in between them."""

import threading
from dataclasses import replace

from heuristics.baselines.plans import nsga2
from heuristics.search import local_search
from heuristics.search.fronts.weights import Sum, shares, sum_at
from heuristics.search.harbour.search import Annealer
from heuristics.search.parameters import Params
from models.contract.budget import Budget, Clock, Start
from models.contract.incumbent import NO_VALUE
from models.contract.incumbent_front import IncumbentFront
from models.contract.method import Outcome
from models.problem.objectives import is_harbour

_FIRST_STEPS, _MOST_STEPS, _GROWTH = 20, 2000, 1.25  # of annealing, for each movement
# Evaluations for each step of annealing: of the beam, and of the evolution that follows.
_BEAM, _EVOLUTION = 100, 10
_MOST_SHARE = 0.1  # of the time, for one sum or for the evolution after it


class FrontSearch:
    """Evaluations of both searches count, though a step of annealing costs far more."""

    def __init__(
        self, best: IncumbentFront, budget: Budget, seed: int, stop: threading.Event
    ) -> None:
        self.clock, self.turns = Clock(budget.search_seconds, stop), 0
        self._best, self._seed, self._stop = best, seed, stop
        self._limit = budget.search_seconds
        self._most, self._shares = budget.evaluations or NO_VALUE, shares()
        self._evolution = nsga2.Evolution(best, budget, seed, nsga2.Params())
        self._annealed, self._effort = 0, float(_FIRST_STEPS)
        self._evolution.advance(1)

    @property
    def evaluations(self) -> int:
        return self._annealed + self._evolution.evaluations

    @property
    def is_over(self) -> bool:
        return self._best.is_complete or self.clock.expired or self.evaluations >= self._most

    def take_turn(self) -> None:
        """One sum, from the point that is best under it; then some generations."""
        steps = int(self._effort * len(self._best.instance.ships))
        self._evolve(_EVOLUTION * steps)
        if not self.is_over and (goal := sum_at(self._best, next(self._shares))):
            found = self._search(goal, steps)
            self._annealed += found.evaluations or 0
            self._best.offer(found.schedule)
            self._best.bound(goal.weights, goal.step * (found.lower_bound or 0))
            if found.schedule:
                self._evolution.adopt(found.schedule)
        self.turns, self._effort = self.turns + 1, min(self._effort * _GROWTH, _MOST_STEPS)

    def _seconds(self) -> float | None:
        """Under a budget of evaluations, only the end of all time may cut a turn short."""
        if self._limit is None:
            return None
        share = _MOST_SHARE if self._most == NO_VALUE else 1
        return max(min(self.clock.remaining, share * self._limit), 1e-3)

    def _evolve(self, evaluations: int) -> None:
        last, clock = min(self.evaluations + evaluations, self._most), Clock(self._seconds())
        while self.evaluations < last and not (clock.expired or self.clock.expired):
            self._evolution.advance(last - self.evaluations)

    def _search(self, goal: Sum, steps: int) -> Outcome:
        instance, left = self._best.instance, self._most - self.evaluations
        budget = Budget(self._seconds(), min(steps, left), start=self._start(goal))
        seed = (self._seed + self.turns) % 2**63
        if is_harbour(instance, goal.objective):
            annealer = Annealer(instance, goal.objective, budget, seed, self._stop, Params())
            annealer.run()
            return annealer.outcome()
        budget = replace(budget, evaluations=min(_BEAM * steps, left))
        return local_search.solve(instance, goal.objective, budget, seed, None)

    def _start(self, goal: Sum) -> Start | None:
        first, second = goal.weights
        points = sorted(self._best.archive, key=lambda p: first * p[0][0] + second * p[0][1])
        return Start(points[0][1].schedule(), "the front") if points else None
