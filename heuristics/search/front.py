"""`auto` for two objectives: weighted sums and NSGA-II, then the exact front or weighted bounds.

`local-search` minimises weighted sums, in directions that are spread over the front so far. Sums
reach only its convex hull, so `nsga2` fills in between their points. CP-SAT then tries for the
exact front of a small instance. Where that fails, lower bounds on some sums enclose the front.
In a port, the annealer over plans takes the place of `local-search`.
"""

import itertools
import threading
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from heuristics.baselines.plans import nsga2
from heuristics.search import local_search
from heuristics.search.harbour import search as harbour_search
from heuristics.search.harbour.search import Annealer
from heuristics.search.packing import search as packing
from heuristics.search.parameters import Params
from heuristics.search.port.choice import PLANS_PER_STEP, load_plans, needs_plans
from heuristics.search.port.search import PortSearch
from heuristics.search.threads import SecondThread
from models.bounds.harbour.combined import raise_bound
from models.bounds.harbour.flow.bound import lagrangian_bound
from models.contract.budget import Budget, Clock, Start
from models.contract.front import WeightedBound
from models.contract.incumbent import NO_VALUE, Incumbent
from models.contract.incumbent_front import IncumbentFront
from models.contract.interrupts import deferred_interrupt
from models.contract.method import TINY_HARBOUR, Algorithm, Outcome
from models.contract.scaling import refuse_large_values
from models.cp import cpsat
from models.problem.errors import InputError
from models.problem.instance import Instance
from models.problem.objectives import COST, MAKESPAN, WAITING, Objective, is_harbour
from models.problem.pair import Pair

_FIRST_TURNS = 5
_EXACT_SHARES = ((12, 0.85), (20, 0.3))  # up to so many movements, this share of the time
# The first objective's share in each sum that gets a bound. Time that is too short for one passes
# to the next, so the most telling is last.
_BOUNDED = (1, 0, 0.8, 0.2, 0.5)
_BOUND_SHARE = 0.3  # of one thread
_FIRST_STEPS, _MOST_STEPS, _GROWTH = 20, 2000, 1.25  # of annealing, for each movement
# Evaluations for each step of annealing: of the beam, and of the evolution that follows.
_BEAM, _EVOLUTION = 100, 10
_MOST_SHARE = 0.1  # of the time, for one sum or for the evolution after it
_GOLDEN = 0.6180339887  # its multiples stay evenly spread, however many are taken
_FINEST = 8  # the largest denominator of a ratio of weights, which keeps prices small


class Sum(NamedTuple):
    """The pair at these weights comes to `step` times `objective`, which is in whole numbers."""

    weights: tuple[int, int]
    objective: Objective
    step: int


class FrontSearch:
    """Weighted sums and `nsga2` in turns, which both offer their schedules to `best`.

    Evaluations of both searches count, though a step of annealing costs far more.
    """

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
        """Run some generations, and then one sum from the point that is best under it."""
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
        if needs_plans(instance, goal.objective):
            budget = replace(budget, evaluations=min(PLANS_PER_STEP * steps, left))
            search = PortSearch(instance, goal.objective, budget, seed, self._stop)
            search.run(search.clock)
            return search.outcome()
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


def solve(
    instance: Instance, pair: Pair, budget: Budget, seed: int, params: None
) -> IncumbentFront:
    """Return the front found within the budget, with what is proven of it.

    With a budget of evaluations only the search runs, since the rest cannot be held to one.
    """
    best = IncumbentFront(instance, pair)
    with deferred_interrupt() as stop:
        search = FrontSearch(best, budget, seed, stop)
        _run(search, best, _FIRST_TURNS)
        if not (budget.evaluations or search.is_over) and (share := _exact_share(best)):
            cpsat.prove_front(best, search.clock.share(share), budget.threads, seed)
        if not (budget.evaluations or search.is_over):
            _bound(search, best, budget.threads)
        _run(search, best)
    best.bounds = tightest(best.bounds)
    best.evaluations, best.interrupted = search.evaluations, stop.is_set()
    return best


def check_size(instance: Instance, pair: Pair, params: None) -> None:
    """Refuse what is too large for the annealer."""
    harbour_search.check_size(instance, pair.first, None)


def warm_up() -> None:
    """Compile every engine, since any may suit some weighted sum."""
    harbour_search.warm_up(COST)
    local_search.warm_up(MAKESPAN)
    packing.warm_up()
    lagrangian_bound(TINY_HARBOUR, COST, Clock(0), Clock())
    nsga2.solve(TINY_HARBOUR, Pair(COST, WAITING), Budget(evaluations=9), 0, nsga2.Params(2))


def _load(instance: Instance, pair: Pair) -> None:
    if any(needs_plans(instance, objective) for objective in pair):
        load_plans(instance, pair.first)


def _run(search: FrontSearch, best: IncumbentFront, turns: float = float("inf")) -> None:
    while search.turns < turns and not search.is_over:
        search.take_turn()
        _close_at_ideal(best)


def _close_at_ideal(best: IncumbentFront) -> None:
    """A point that meets the bound of each objective alone is the whole front."""
    least = {bound.weights: bound.value for bound in best.bounds}
    if (least.get((1, 0)), least.get((0, 1))) in [values for values, _ in best.archive]:
        best.is_complete = True


def _exact_share(best: IncumbentFront) -> float:
    """Where the search has found no schedule, there may well be none."""
    ships = len(best.instance.ships) if best.archive else 0
    if not cpsat.fits(best.instance):
        return 0
    return next((share for most, share in _EXACT_SHARES if ships <= most), 0)


def _bound(search: FrontSearch, best: IncumbentFront, threads: int) -> None:
    """Bound some weighted sums: on a second thread beside the search, or else before it goes on."""
    goals = (sum_at(best, share) for share in _BOUNDED)
    sums = [goal for goal in goals if goal and is_harbour(best.instance, goal.objective)]
    clock = search.clock.share(0.95 if threads > 1 else _BOUND_SHARE)
    with SecondThread(_bounds(best.instance, sums, clock)) as thread:
        while threads > 1 and not (thread.is_done or search.is_over):
            search.take_turn()
        thread.wait()
    for goal, bound in zip(sums, thread.collect(), strict=False):
        best.bound(goal.weights, goal.step * bound)
    _close_at_ideal(best)


def _bounds(instance: Instance, sums: list[Sum], clock: Clock) -> Iterator[int]:
    """Yield a lower bound for each sum, while there is time."""
    for done, goal in enumerate(sums):
        if clock.expired:
            break
        alone = Incumbent(instance, goal.objective)
        raise_bound(alone, clock.share(1 / (len(sums) - done)))
        yield alone.bound


def shares() -> Iterator[float]:
    """Yield the first objective's share in each sum: the ends, the middle, and then anywhere."""
    yield from (1, 0, 0.5, 0.95, 0.05)
    yield from ((0.5 + k * _GOLDEN) % 1 for k in itertools.count(1))


def sum_at(best: IncumbentFront, share: float) -> Sum | None:
    """Return the sum that gives the first objective a share, or None if it could be too large.

    Each objective is scaled by its range on the front.
    """
    weights = int(share > 0), int(share < 1)
    if all(weights):
        one, other = _extent(best.archive.firsts), _extent(best.archive.seconds)
        ratio = share * other / ((1 - share) * one)
        top, bottom = Fraction(max(ratio, 1 / ratio)).limit_denominator(_FINEST).as_integer_ratio()
        weights = (top, bottom) if ratio >= 1 else (bottom, top)
    weighted = best.pair.weighted(weights)
    try:
        refuse_large_values(best.instance, weighted)
    except InputError:
        return None
    objective, step = weighted.in_whole_numbers(best.instance)
    return Sum(weights, objective, int(step))


def tightest(bounds: list[WeightedBound]) -> list[WeightedBound]:
    """Return the bounds but for those under the chord between two others, which imply them."""
    kept: list[tuple[Fraction, Fraction, WeightedBound]] = []
    scaled = (
        (Fraction(b.weights[0], sum(b.weights)), Fraction(b.value, sum(b.weights)), b)
        for b in bounds
    )
    for x, y, bound in sorted(scaled):
        while len(kept) > 1:
            (x0, y0, _), (x1, y1, _) = kept[-2:]
            if (y1 - y0) * (x - x0) > (y - y0) * (x1 - x0):
                break
            kept.pop()
        kept.append((x, y, bound))
    return [bound for _, _, bound in kept]


def _extent(values: list[float]) -> float:
    if len(values) > 1:
        return abs(values[-1] - values[0])
    return max(1, sum(values) / 10)


ALGORITHM = Algorithm(solve, None, check_size, lambda pair: warm_up(), _load)
