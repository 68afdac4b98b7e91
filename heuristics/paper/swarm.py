"""Pseudocode 2 of Wang et al. (2014), for both swarms. They differ in the velocity's update."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from heuristics.kernels.driving import improves, must_wait
from heuristics.kernels.hybrid_rule import evaluate
from heuristics.kernels.positions import copy_position, empty_positions, flip, has_tug
from heuristics.kernels.random_numbers import random_below, random_share
from heuristics.kernels.repair import draw_position, repair
from heuristics.paper.rule_search import (
    PAPER_READING,
    SMALL_SHIPS,
    Run,
    Stopping,
    drive,
    population_of,
    start_run,
)
from heuristics.paper.velocity import (
    difference,
    keep_substring,
    keep_substring_by_ship,
    move,
    subtract,
    unite,
)
from models.arrays import Array
from models.compiling import inline_kernel, kernel
from models.contract.budget import Budget
from models.contract.method import Algorithm, Outcome
from models.problem.errors import whole
from models.problem.instance import Instance
from models.problem.objectives import Objective


@dataclass(frozen=True)
class SwarmParams(Stopping):
    """`velocity` is a first velocity's most cells: none, or as many as tugs, ships or cells."""

    particles: int | None = None
    ties: Literal["keep", "replace"] | None = None
    velocity: Literal["empty", "tugs", "ships", "cells"] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.particles is not None:
            whole(self.particles, "particles", 1)


class Swarm(NamedTuple):
    with_coefficients: bool
    by_ship: bool
    ties_replace: bool
    first_cells: int
    positions: Array
    velocities: Array
    own_bests: Array
    own_values: Array
    cells: Array


def paper_settings(instance: Instance) -> tuple[int, int, int]:
    """Particles, iterations, and iterations without improvement, from the paper's Section 4."""
    return (100, 2000, 1000) if len(instance.ships) <= SMALL_SHIPS else (200, 3000, 1500)


def fly(
    instance: Instance,
    objective: Objective,
    budget: Budget,
    seed: int,
    params: SwarmParams,
    with_coefficients: bool,
    by_ship: bool = False,
) -> Outcome:
    run = start_run(instance, objective, budget, seed, params)
    particles, iterations, stall = paper_settings(instance)
    size = params.particles or particles
    tugs, ships = len(instance.tugs), len(instance.ships)
    swarm = Swarm(
        with_coefficients,
        by_ship,
        ties_replace=params.ties == "replace",
        first_cells={"tugs": tugs, "ships": ships, "cells": tugs * ships}.get(
            str(params.velocity), 0
        ),
        positions=population_of(instance, size),
        velocities=population_of(instance, size),
        own_bests=population_of(instance, size),
        own_values=np.full(size, np.inf),
        cells=empty_positions(instance),
    )
    limit = params.limit(budget, size, iterations, stall)
    return drive(instance, objective, run, budget, partial(_advance, run, swarm), limit)


@kernel
def _advance(run: Run, swarm: Swarm, first: int, last: int) -> int:
    size = len(swarm.positions)
    for evaluation in range(first, last):
        particle = evaluation % size
        position, velocity = swarm.positions[particle], swarm.velocities[particle]
        if not run.is_waiting[0]:
            if evaluation < size:
                draw_position(run.problem, position, run.start, run.rng)
                _draw_velocity(run, velocity, swarm.first_cells)
            else:
                _attract(swarm, velocity, position, swarm.own_bests[particle], run.rng)
                _attract(swarm, velocity, position, run.best, run.rng)
                move(position, velocity)
            repair(run.problem, position, run.start, run.repair, run.rng)
            if run.has_first and evaluation == 0:
                copy_position(run.best, position)
            run.value[0] = evaluate(run.problem, position)
        if must_wait(run, position):
            return evaluation
        value, own_value = run.value[0], swarm.own_values[particle]
        if value < own_value or (swarm.ties_replace and value == own_value):
            swarm.own_values[particle] = value
            copy_position(position, swarm.own_bests[particle])
            if improves(run, position, value):
                return evaluation + 1
            if swarm.ties_replace and value == run.best_value[0]:
                copy_position(position, run.best)
    return last


@inline_kernel
def _draw_velocity(run: Run, velocity: Array, most: int) -> None:
    """From 1 to `most` cells, drawn with repeats."""
    for _ in range(1 + random_below(run.rng, most) if most else 0):
        tug = random_below(run.rng, run.problem.tugs)
        ship = random_below(run.rng, len(run.problem.arrival))
        if not has_tug(velocity, tug, ship):
            flip(velocity, tug, ship)


@inline_kernel
def _attract(swarm: Swarm, velocity: Array, position: Array, guide: Array, rng: Array) -> None:
    """One term of (22), or of (24) where the swarm has no coefficients."""
    length = difference(guide, position, swarm.cells)
    if not swarm.with_coefficients:
        unite(velocity, swarm.cells)
    elif length:
        c, a, b = random_share(rng), random_below(rng, length), random_below(rng, length)
        add_scaled(velocity, swarm.cells, c, min(a, b) + 1, max(a, b) + 1, swarm.by_ship)


@inline_kernel
def add_scaled(velocity: Array, cells: Array, c: float, a: int, b: int, by_ship: bool) -> None:
    """Equation (21). It overwrites `cells`."""
    if by_ship:
        keep_substring_by_ship(cells, a, b)
    else:
        keep_substring(cells, a, b)
    if c <= 0.5:
        unite(velocity, cells)
    else:
        subtract(velocity, cells)


@dataclass(frozen=True)
class BasicParams(SwarmParams):
    PAPER: ClassVar[Mapping[str, Any]] = PAPER_READING["bdpso"]


@dataclass(frozen=True)
class ImprovedParams(SwarmParams):
    PAPER: ClassVar[Mapping[str, Any]] = PAPER_READING["idpso"]

    order: Literal["tug", "ship"] | None = None


def bdpso(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: BasicParams
) -> Outcome:
    """The basic swarm, whose velocities follow (24). `plain/bdpso.py` says the same, to read."""
    return fly(instance, objective, budget, seed, params, with_coefficients=False)


def idpso(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: ImprovedParams
) -> Outcome:
    """The improved swarm, whose velocities follow (22). `plain/idpso.py` says the same, to read."""
    by_ship = params.order == "ship"
    return fly(instance, objective, budget, seed, params, with_coefficients=True, by_ship=by_ship)


BDPSO = Algorithm(bdpso, BasicParams, check_budget=BasicParams.check)
IDPSO = Algorithm(idpso, ImprovedParams, check_budget=ImprovedParams.check)
