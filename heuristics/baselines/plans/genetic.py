"""`plan-ga`: a steady-state genetic algorithm with tournaments, which breeds no twins."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from heuristics.baselines.plans.breeding import Breeding, Params, breed, breeding, vary_first
from heuristics.baselines.plans.run import Run, Search, copies, score
from heuristics.kernels.driving import improves, must_wait
from heuristics.kernels.plans import sort_by_start
from heuristics.kernels.positions import copy_position
from heuristics.kernels.random_numbers import random_below
from models.arrays import Array
from models.compiling import inline_kernel, kernel
from models.contract.budget import Budget
from models.contract.method import Algorithm, Outcome
from models.problem.instance import Instance
from models.problem.objectives import Objective


class Population(NamedTuple):
    how: Breeding
    members: Array
    values: Array
    worst: Array
    child: Array


def solve(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: Params
) -> Outcome:
    search = Search(instance, objective, budget, seed)
    first, size = search.run.first, params.population
    population = Population(
        breeding(params, len(instance.ships), objective),
        copies(first, size),
        np.full(size, math.inf),
        np.zeros(1, np.int64),
        first.copy(),
    )
    return search.outcome(partial(_advance, search.run, population))


@kernel
def _advance(run: Run, population: Population, first: int, last: int) -> int:
    members, child = population.members, population.child
    for evaluation in range(first, last):
        if not run.is_waiting[0]:
            if evaluation < len(members):
                vary_first(run, population.how, child, evaluation == 0)
            else:
                mother, father = _select(run, population.values), _select(run, population.values)
                breed(run, population.how, members[mother], members[father], child)
            score(run, child)
        if must_wait(run, child):
            return evaluation
        _admit(run, population, evaluation < len(members))
        if improves(run, child, run.value[0]):
            return evaluation + 1
    return last


@inline_kernel
def _select(run: Run, values: Array) -> int:
    one, other = random_below(run.rng, len(values)), random_below(run.rng, len(values))
    return one if values[one] <= values[other] else other


@inline_kernel
def _admit(run: Run, population: Population, is_founder: bool) -> None:
    """It takes the place of a member of its own value, or else of the worst if it is better."""
    values, value, place = population.values, run.value[0], population.worst[0]
    if value > values[place]:
        return
    if not is_founder:
        for k in range(len(values)):
            place = k if values[k] == value else place
    copy_position(population.child, population.members[place])
    sort_by_start(population.members[place], run.decoder)
    if values[place] != value:
        values[place], worst = value, 0
        for k in range(len(values)):
            worst = k if values[k] > values[worst] else worst
        population.worst[0] = worst


ALGORITHM = Algorithm(solve, Params)
