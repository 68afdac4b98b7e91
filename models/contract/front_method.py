"""A method for two objectives: an instance, a budget and a seed in, one checked front out."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from models.contract.budget import Budget, Clock
from models.contract.front import Front, Point, Status, WeightedBound
from models.contract.incumbent import NO_SCHEDULE
from models.contract.incumbent_front import Entry, IncumbentFront
from models.contract.method import MAX_SEED, rare_collections, without_name
from models.problem.checker import check_schedule, checked_terms
from models.problem.decimals import Exact, plain
from models.problem.errors import MethodError, whole
from models.problem.instance import Instance
from models.problem.pair import Pair, Values
from models.problem.schedule import in_ship_order

FrontSolver = Callable[[Instance, Pair, Budget, int, Any], IncumbentFront]
"""Takes the instance, the pair in whole numbers, the budget, the seed and its own parameters."""

_NONE_FOUND = "no schedule was found within the budget, which does not prove that there is none"


class FrontInterrupted(KeyboardInterrupt):
    """Ctrl-C, carrying the points found until then."""

    def __init__(self, front: Front) -> None:
        super().__init__(front)
        self.front = front


@dataclass(frozen=True)
class FrontMethod:
    """As `Method`. One that `scales` takes the pair as it is, and not in whole numbers."""

    name: str
    solver: FrontSolver
    objective: Pair
    params: Any = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    warm_up: Callable[[bool], object] | None = None
    check: Callable[[Instance, Budget], None] | None = None
    load: Callable[[Instance], None] | None = None
    scales: bool = False
    under_rule = False

    def __call__(self, instance: Instance, budget: Budget, seed: int) -> Front:
        seed, instance = whole(seed, "the seed", 0, MAX_SEED), without_name(instance)
        if self.check is not None:
            self.check(instance, budget)
        if self.load is not None:
            self.load(instance)
        if self.warm_up is not None:
            self.warm_up(True)
        pair, steps = self.objective, (1, 1)
        if not self.scales:
            pair, steps = pair.in_whole_numbers(instance)
        clock = Clock()
        with rare_collections():
            best = self.solver(instance, pair, budget, seed, self.params)
        seconds, is_whole = clock.elapsed, best.has_whole_proof
        points = tuple(self._checked(best, steps, *each) for each in best.archive)
        status: Status = "complete" if is_whole else "partial"
        reason = best.reason
        if not points:
            status = "infeasible" if is_whole else "no-solution"
            reason = reason or (NO_SCHEDULE if is_whole else _NONE_FOUND)
        names = self.objective.first.name, self.objective.second.name
        bounds = tuple(_rescaled(each, steps) for each in best.bounds if points)
        front = Front(
            self.name, names, status, points, bounds, seed, best.evaluations, seconds, reason
        )
        if best.interrupted:
            raise FrontInterrupted(front)
        return front

    def _checked(
        self, best: IncumbentFront, steps: tuple[Exact, Exact], stated: Values, entry: Entry
    ) -> Point:
        instance, schedule = best.instance, entry.schedule()
        if violations := check_schedule(instance, schedule):
            causes = "; ".join(map(str, violations[:5]))
            raise MethodError(f"{self.name} returned a wrong schedule: {causes}")
        terms = checked_terms(instance, schedule)
        first, second = (
            each.value(instance, schedule) if each.is_own else each.of_terms(terms)
            for each in self.objective
        )
        recorded = tuple(plain(step * Fraction(x)) for step, x in zip(steps, stated, strict=True))
        if recorded != (first, second):
            raise MethodError(f"{self.name} recorded {recorded} and returned {(first, second)}")
        shown = {name: plain(term) for name, term in terms.items()}
        finder = entry.found_by or self.name
        jobs = in_ship_order(instance, schedule)
        return Point((first, second), jobs, best.is_proven(stated), finder, shown)


def _rescaled(bound: WeightedBound, steps: tuple[Exact, Exact]) -> WeightedBound:
    """For the user's units, and still in whole numbers."""
    weights = [Fraction(weight) / step for weight, step in zip(bound.weights, steps, strict=True)]
    scale = math.lcm(*(weight.denominator for weight in weights))
    return WeightedBound((int(scale * weights[0]), int(scale * weights[1])), scale * bound.value)
