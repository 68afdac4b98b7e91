"""Pseudocode 2 of Wang et al. (2014), for both swarms. They differ in the velocity's update."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from heuristics.kernels.decoder import evaluate
from heuristics.kernels.positions import copy_position, empty_positions
from heuristics.kernels.random_numbers import random_below, random_share
from heuristics.kernels.repair import draw_position, repair
from heuristics.kernels.velocity import difference, keep_substring, move, subtract, unite
from heuristics.rule_search import (
    NO_VALUE,
    SMALL_SHIPS,
    Run,
    Stopping,
    drive,
    improves,
    population_of,
    start_run,
)
from models.problem.budget import Budget
from models.problem.compiling import Array, inline_kernel, kernel
from models.problem.errors import whole
from models.problem.instance import Instance
from models.problem.method import Outcome
from models.problem.schedule import Objective


@dataclass(frozen=True)
class Params(Stopping):
    particles: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.particles is not None:
            whole(self.particles, "particles", 1)


class Swarm(NamedTuple):
    with_coefficients: bool
    positions: Array
    velocities: Array
    own_bests: Array
    own_values: Array
    cells: Array


def paper_settings(instance: Instance) -> tuple[int, int, int]:
    """Particles, iterations, and iterations without improvement, from the paper's Section 4."""
    return (100, 2000, 1000) if len(instance.ships) <= SMALL_SHIPS else (200, 3000, 1500)


def solve_idpso(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: Params
) -> Outcome:
    """The improved discrete swarm: velocities follow (22)."""
    return _fly(True, instance, start_run(instance, objective, seed, params), budget, params)


def solve_bdpso(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: Params
) -> Outcome:
    """The basic discrete swarm: velocities follow (24)."""
    return _fly(False, instance, start_run(instance, objective, seed, params), budget, params)


def _fly(improved: bool, instance: Instance, run: Run, budget: Budget, params: Params) -> Outcome:
    particles, iterations, stall = paper_settings(instance)
    size = params.particles or particles
    swarm = Swarm(
        improved,
        positions=population_of(instance, size),
        velocities=population_of(instance, size),
        own_bests=population_of(instance, size),
        own_values=np.full(size, NO_VALUE),
        cells=empty_positions(instance),
    )
    limit = params.limit(budget, size, iterations, stall)
    return drive(instance, run, budget, partial(_advance, run, swarm), limit)


@kernel
def _advance(run: Run, swarm: Swarm, first: int, last: int) -> int:
    size = len(swarm.positions)
    for evaluation in range(first, last):
        particle = evaluation % size
        position, velocity = swarm.positions[particle], swarm.velocities[particle]
        if evaluation < size:
            draw_position(run.problem, position, run.minimal, run.rng)
        else:
            _attract(swarm, velocity, position, swarm.own_bests[particle], run.rng)
            _attract(swarm, velocity, position, run.best, run.rng)
            move(position, velocity)
        repair(run.problem, position, run.trim, run.rng)
        value = evaluate(run.problem, position)
        if value < swarm.own_values[particle]:
            swarm.own_values[particle] = value
            copy_position(position, swarm.own_bests[particle])
            if improves(run, position, value):
                return evaluation + 1
    return last


@inline_kernel
def _attract(swarm: Swarm, velocity: Array, position: Array, guide: Array, rng: Array) -> None:
    """One term of (22), or of (24) where the swarm has no coefficients."""
    length = difference(guide, position, swarm.cells)
    if not swarm.with_coefficients:
        unite(velocity, swarm.cells)
    elif length:
        c, a, b = random_share(rng), random_below(rng, length), random_below(rng, length)
        add_scaled(velocity, swarm.cells, c, min(a, b) + 1, max(a, b) + 1)


@inline_kernel
def add_scaled(velocity: Array, cells: Array, c: float, a: int, b: int) -> None:
    """Equation (21). It overwrites `cells`."""
    keep_substring(cells, a, b)
    if c <= 0.5:
        unite(velocity, cells)
    else:
        subtract(velocity, cells)
