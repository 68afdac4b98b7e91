"""How plans are bred: Hartmann's (2001) crossover of activity lists with modes, and mutation."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from heuristics.baselines.plans.moves import Mix, move
from heuristics.baselines.plans.run import Run
from heuristics.kernels.driving import check_range
from heuristics.kernels.positions import copy_position
from heuristics.kernels.random_numbers import random_below, random_share
from models.arrays import Array
from models.compiled.decoder import ORDER, SIZES
from models.compiling import inline_kernel, kernel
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
