"""The basic discrete swarm of Wang et al. (2014): Pseudocode 2, with (24) in place of (22)."""

import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from heuristics.paper.plain.teams import first_position, first_velocity, make_feasible
from models.problem.instance import Instance

Cells = set[tuple[int, int]]


def solve(
    instance: Instance,
    rng: Generator,
    evaluate: Callable[[np.ndarray], float],
    particles: int = 100,
    iterations: int = 2000,
    no_improvement: int = 1000,
    init: str = "uniform",
    repair: str = "add",
    ties: str = "keep",
    velocity: str = "tugs",
) -> None:
    """`evaluate` makes the schedule, gives its turnaround time, and keeps the best."""
    x: dict[int, np.ndarray] = {}
    v: dict[int, Cells] = {}
    own_best: dict[int, np.ndarray] = {}
    own_value = [math.inf] * particles
    best, best_value, stalled = np.empty(0), math.inf, 0
    for t in range(iterations + 1):
        stalled += 1
        for i in range(particles):
            if t == 0:  # Step 1
                x[i] = first_position(instance, rng, init)
                v[i] = first_velocity(instance, rng, velocity)
            else:  # Step 2
                v[i] = v[i] | minus(own_best[i], x[i]) | minus(best, x[i])  # (24)
                for cell in v[i]:  # (23)
                    x[i][cell] ^= 1
            make_feasible(instance, x[i], rng, init, repair)
            value = evaluate(x[i])
            if value < best_value:
                stalled = 0
            if value < own_value[i] or (value == own_value[i] and ties == "replace"):
                own_best[i], own_value[i] = x[i].copy(), value
            if value < best_value or (value == best_value and ties == "replace"):
                best, best_value = x[i].copy(), value
        if stalled == no_improvement:
            break


def minus(first: np.ndarray, second: np.ndarray) -> Cells:
    """Definition 3: the cells in which two positions differ."""
    return {(tug, ship) for tug, ship in np.argwhere(first != second).tolist()}
