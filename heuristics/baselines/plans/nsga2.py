"""`nsga2`: NSGA-II (Deb, Pratap, Agarwal and Meyarivan 2002), with the operators of `plan-ga`."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from heuristics.baselines.plans import genetic
from heuristics.baselines.plans.genetic import Breeding, breed, vary_first
from heuristics.baselines.plans.run import FORBIDDEN, Run, Search, copies
from heuristics.kernels.driving import offer_all, slice_length
from heuristics.kernels.plans import listed, plan_of, schedule_of, sort_by_start
from heuristics.kernels.random_numbers import random_below
from models.arrays import Array
from models.compiled.decoder import MEMBERS, PlanDecoder, decode_listed
from models.compiled.timing import LATE, Decoder, ranked
from models.compiling import kernel
from models.contract.budget import Budget
from models.contract.incumbent import NO_VALUE
from models.contract.incumbent_front import IncumbentFront
from models.contract.interrupts import deferred_interrupt
from models.contract.method import Algorithm
from models.problem.instance import Instance
from models.problem.pair import Pair
from models.problem.schedule import Schedule


@dataclass(frozen=True)
class Params(genetic.Params):
    population: int = 100
    mutation: float = 0.3
    reorder: float = 0.8


class Evolution:
    """Every plan that it scores is offered to `best`.

    `slots` lists the places in `members`: the parents', best first, and then the children's.
    """

    def __init__(self, best: IncumbentFront, budget: Budget, seed: int, params: Params) -> None:
        instance, size = best.instance, params.population
        self.search, self.evaluations = Search(instance, best.pair.first, budget, seed), 0
        self._best, self._size = best, size
        self._second = PlanDecoder(instance, best.pair.second)
        self._schedule_of = partial(schedule_of, self._second)
        self._how = genetic.breeding(params, len(instance.ships), *best.pair)
        self._members = np.concatenate(copies(self.search.run.first, 2, size))
        self._values, self._slots = np.full((2 * size, 2), math.inf), np.arange(2 * size)
        self._slice = 1 if best.pair.is_own else slice_length(instance)

    def advance(self, most: int) -> None:
        """By a slice of at most so many evaluations, within one generation."""
        best, members, values = self._best, self._members, self._values
        first, is_first = self._size + self.evaluations % self._size, not self.evaluations
        children = self._slots[first : first + min(most, 1 if is_first else self._slice)]
        parents = self._slots[: self._size * (self.evaluations >= self._size)]
        second = self._second.arrays
        _bear(self.search.run, second, self._how, members, values, parents, children, is_first)
        if best.pair.is_own and values[children[0], 0] < LATE:
            found = best.pair.scores(best.instance, self._schedule_of(members[children[0]]))
            values[children[0]] = found if max(found) < math.inf else FORBIDDEN
        finder = "fcfs" if is_first and self.search.is_from_fcfs else None
        offer_all(best, values[children], self._schedule_of, members[children], found_by=finder)
        self.evaluations += len(children)
        if not self.evaluations % self._size:
            self._select()

    def adopt(self, schedule: Schedule) -> None:
        """It takes the worst parent's place, unless its teams are too large."""
        instance, place = self._best.instance, self._slots[self._size - 1]
        plan = listed(self._second, plan_of(instance, schedule), self._members.shape[1] - MEMBERS)
        if plan.shape == self._members.shape[1:] and self.evaluations >= self._size:
            self._members[place] = plan
            self._values[place] = self._best.pair.values(instance, schedule)
            self._slots[: self._size] = np.roll(self._slots[: self._size], 1)

    def _select(self) -> None:
        """Of two equal plans the child comes first, so that the search can cross a plateau."""
        slots = self._slots[::-1]
        slots = slots[np.lexsort(self._values[slots].T[::-1])]
        ranks, crowding = np.empty(len(slots), np.int64), np.empty(len(slots))
        rank_and_crowd(self._values[slots], ranks, crowding, np.empty((3, len(slots)), np.int64))
        self._slots = slots[np.lexsort((-crowding, ranks))]


def solve(
    instance: Instance, pair: Pair, budget: Budget, seed: int, params: Params
) -> IncumbentFront:
    best = IncumbentFront(instance, pair)
    evolution = Evolution(best, budget, seed, params)
    most = evolution.search.budget.evaluations or NO_VALUE
    with deferred_interrupt() as stop:
        while evolution.evaluations < most:
            evolution.advance(most - evolution.evaluations)
            if evolution.search.clock.expired or stop.is_set():
                break
    best.evaluations, best.interrupted = evolution.evaluations, stop.is_set()
    return best


@kernel
def _bear(
    run: Run,
    second: Decoder,
    how: Breeding,
    members: Array,
    values: Array,
    parents: Array,
    children: Array,
    is_first: bool,
) -> None:
    """Parents are best first, so the lesser of two places wins a tournament."""
    count = len(parents)
    for place in children:
        child = members[place]
        if count:
            mother = parents[min(random_below(run.rng, count), random_below(run.rng, count))]
            father = parents[min(random_below(run.rng, count), random_below(run.rng, count))]
            breed(run, how, members[mother], members[father], child)
        else:
            vary_first(run, how, child, is_first)
        values[place, 0] = ranked(*decode_listed(child, run.decoder))
        values[place, 1] = ranked(*decode_listed(child, second))
        sort_by_start(child, second)


@kernel
def rank_and_crowd(values: Array, ranks: Array, crowding: Array, scratch: Array) -> None:
    """Non-dominated sorting and crowding distance, for values in lexicographic order.

    Each point joins the first front whose last point is worse in the second value. So a point
    that equals another falls behind it.
    """
    firsts, lasts, before = scratch[0], scratch[1], scratch[2]
    fronts = 0
    for k in range(len(values)):
        low, high = 0, fronts
        while low < high:
            middle = (low + high) // 2
            if values[lasts[middle], 1] <= values[k, 1]:
                low = middle + 1
            else:
                high = middle
        if low == fronts:
            firsts[low], lasts[low], fronts = k, k, fronts + 1
        ranks[k], before[k], lasts[low], crowding[k] = low, lasts[low], k, math.inf
    for k in range(len(values)):
        middle, first, last = before[k], firsts[ranks[k]], lasts[ranks[k]]
        if middle != first:
            crowding[middle] = 0
            for side in range(2):
                gap = values[k, side] - values[before[middle], side]
                crowding[middle] += gap / (values[last, side] - values[first, side])


ALGORITHM = Algorithm(solve, Params)
