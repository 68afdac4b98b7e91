"""`plan-ga`: a steady-state genetic algorithm with tournaments, which breeds no twins.

Plans are bred by Hartmann's (2001) crossover of activity lists with modes, and mutated by the
annealer's moves.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from heuristics.baselines.plans.moves import Mix, move
from heuristics.baselines.plans.run import Run, Search, copies, score
from heuristics.kernels.driving import check_range, improves, must_wait
from heuristics.kernels.plans import sort_by_start
from heuristics.kernels.positions import copy_position
from heuristics.kernels.random_numbers import random_below, random_share
from models.arrays import Array
from models.compiled.decoder import ORDER, SIZES
from models.compiling import inline_kernel, kernel
from models.contract.budget import Budget
from models.contract.method import Algorithm, Outcome
from models.problem.instance import Instance
from models.problem.objectives import Objective


@dataclass(frozen=True)
class Params:
    """`mutation` is the chance of each further move. A child that is no cross has one at least."""

    population: int = 221
    crossover: float = 0.149
    mutation: float = 0.643
    reorder: float = 0.481
    reach: int = 11

    def __post_init__(self) -> None:
        check_range(self, 2, 100_000, "population")
        check_range(self, 1, 100_000, "reach")
        check_range(self, 0, 1, "crossover", "reorder")
        check_range(self, 0, 0.99, "mutation")


class Breeding(NamedTuple):
    crossover: float
    mutation: float
    mix: Mix
    is_mothers: Array


def breeding(params: Params, ships: int, *objectives: Objective) -> Breeding:
    mix = Mix(params.reorder, params.reach, any(each.weights.tugs for each in objectives))
    return Breeding(params.crossover, params.mutation, mix, np.zeros(ships, np.uint16))


@kernel
def vary_first(run: Run, how: Breeding, child: Array, is_first: bool) -> None:
    """One of the first generation: the first plan, after up to as many moves as it has ships."""
    copy_position(run.first, child)
    for _ in range(0 if is_first else 1 + random_below(run.rng, child.shape[1])):
        move(child, run.decoder.layout, run.rng, how.mix)


@kernel
def breed(run: Run, how: Breeding, mother: Array, father: Array, child: Array) -> None:
    if random_share(run.rng) < how.crossover:
        _cross(run, how.is_mothers, mother, father, child)
    else:
        copy_position(mother, child)
        move(child, run.decoder.layout, run.rng, how.mix)
    while random_share(run.rng) < how.mutation:
        move(child, run.decoder.layout, run.rng, how.mix)


@inline_kernel
def _cross(run: Run, is_mothers: Array, mother: Array, father: Array, child: Array) -> None:
    """The mother's order up to a cut and then the father's, each movement with its team."""
    ships = child.shape[1]
    position = random_below(run.rng, ships)
    is_mothers[:] = 0
    for place in range(position):
        child[ORDER, place] = mother[ORDER, place]
        is_mothers[mother[ORDER, place]] = 1
    for j in father[ORDER]:
        if position < ships:
            child[ORDER, position] = j
            position += 1 - is_mothers[j]
    for row in range(SIZES, len(child)):
        for j in range(ships):
            hers, his = mother[row, j], father[row, j]
            child[row, j] = hers if is_mothers[j] else his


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
