"""The genetic algorithm. The paper gives its sizes and rates; the operators are the textbook's.

Binary tournaments, one-point crossover between ships, bit-flip mutation, and one elite.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from heuristics.kernels.decoder import evaluate
from heuristics.kernels.positions import copy_position, flip
from heuristics.kernels.random_numbers import random_below, random_share
from heuristics.kernels.repair import draw_position, repair
from heuristics.rule_search import Run, Stopping, drive, improves, population_of, start_run
from models.problem.budget import Budget
from models.problem.compiling import Array, inline_kernel, kernel
from models.problem.errors import InputError, whole
from models.problem.instance import Instance
from models.problem.method import Outcome
from models.problem.schedule import Objective

ITERATIONS, NO_IMPROVEMENT = 3000, 1500


@dataclass(frozen=True)
class Params(Stopping):
    """`mutation` is the chance of a flip in each cell or, with `mutate="ship"`, in each team."""

    population: int = 100
    crossover: float = 0.8
    mutation: float = 0.01
    mutate: Literal["cell", "ship"] = "cell"
    selection: Literal["tournament", "roulette"] = "tournament"

    def __post_init__(self) -> None:
        super().__post_init__()
        whole(self.population, "population", 2)
        for name in ("crossover", "mutation"):
            if not 0 <= getattr(self, name) <= 1:
                raise InputError(f"{name} is a probability, from 0 to 1, not {getattr(self, name)}")


class Population(NamedTuple):
    crossover: float
    mutation: float
    per_cell: bool
    roulette: bool
    generations: Array  # parents and children change places each generation
    values: Array


def solve(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: Params
) -> Outcome:
    run, size = start_run(instance, objective, seed, params), params.population
    population = Population(
        float(params.crossover),
        float(params.mutation),
        params.mutate == "cell",
        params.selection == "roulette",
        np.stack([population_of(instance, size)] * 2),
        np.zeros((2, size), np.int64),
    )
    limit = params.limit(budget, size, ITERATIONS, NO_IMPROVEMENT)
    return drive(instance, run, budget, partial(_advance, run, population), limit)


@kernel
def _advance(run: Run, population: Population, first: int, last: int) -> int:
    size = population.values.shape[1]
    for evaluation in range(first, last):
        side, slot = (evaluation // size) & 1, evaluation % size
        child = population.generations[side, slot]
        if evaluation < size:
            draw_position(run.problem, child, run.minimal, run.rng)
        else:
            parents, values = population.generations[1 - side], population.values[1 - side]
            if slot == 0:
                _keep_elite(run, parents, values)
            mother = _select(run, values, population.roulette)
            father = _select(run, values, population.roulette)
            cut = ships = len(run.problem.arrival)
            if random_share(run.rng) < population.crossover:
                cut = 1 + random_below(run.rng, ships - 1)
            cross(parents[mother], parents[father], cut, child)
            mutate(
                child, run.problem.tugs, ships, population.mutation, population.per_cell, run.rng
            )
        repair(run.problem, child, run.trim, run.rng)
        population.values[side, slot] = evaluate(run.problem, child)
        if improves(run, child, population.values[side, slot]):
            return evaluation + 1
    return last


@inline_kernel
def _keep_elite(run: Run, members: Array, values: Array) -> None:
    """If no member is as good as the best so far, that one replaces the worst."""
    worst = 0
    for slot in range(len(values)):
        if values[slot] == run.best_value[0]:
            return
        if values[slot] > values[worst]:
            worst = slot
    copy_position(run.best, members[worst])
    values[worst] = run.best_value[0]


@inline_kernel
def _select(run: Run, values: Array, roulette: bool) -> int:
    """A binary tournament, or a wheel with shares of 1 / (1 + value), spun by rejection."""
    one = random_below(run.rng, len(values))
    if not roulette:
        other = random_below(run.rng, len(values))
        return one if values[one] <= values[other] else other
    while random_share(run.rng) * (1 + values[one]) > 1 + run.best_value[0]:
        one = random_below(run.rng, len(values))
    return one


@inline_kernel
def cross(mother: Array, father: Array, cut: int, child: Array) -> None:
    """The first `cut` ships take the mother's teams, the others the father's."""
    split = (1 << (16 * (cut & 3))) - 1
    for chunk in range(child.shape[0]):
        for word in range(child.shape[1]):
            hers = -1 if word < cut >> 2 else split if word == cut >> 2 else 0
            child[chunk, word] = (mother[chunk, word] & hers) | (father[chunk, word] & ~hers)


@inline_kernel
def mutate(child: Array, tugs: int, ships: int, rate: float, per_cell: bool, rng: Array) -> None:
    """Gaps between mutated genes are geometric, so one draw per flip replaces one per gene."""
    if rate == 0:
        return
    genes, scale = ships * tugs if per_cell else ships, 1 / math.log1p(-rate)
    gene = -1
    while True:
        gene += 1 + int(min(math.log(random_share(rng)) * scale, genes))
        if gene >= genes:
            return
        flip(child, gene // ships if per_cell else random_below(rng, tugs), gene % ships)
