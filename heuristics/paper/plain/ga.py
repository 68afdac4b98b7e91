"""The GA that Wang et al. (2014) compare with. They give its sizes and rates, and no operators."""

import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from heuristics.paper.plain.teams import first_position, make_feasible, new_team
from models.problem.instance import Instance


def solve(
    instance: Instance,
    rng: Generator,
    evaluate: Callable[[np.ndarray], float],
    population: int = 100,
    iterations: int = 3000,
    no_improvement: int = 1500,
    crossover: float = 0.8,
    mutation: float = 0.01,
    init: str = "uniform",
    repair: str = "add",
    selection: str = "roulette",
    cut: str = "tug",
    mutate: str = "child",
    elite: bool = True,
) -> None:
    """`evaluate` makes the schedule, gives its turnaround time, and keeps the best."""
    members: list[np.ndarray] = []
    values: list[float] = []
    best, best_value, stalled = np.empty(0), math.inf, 0
    for t in range(iterations + 1):
        if elite and t and best_value not in values:
            worst = values.index(max(values))
            members[worst], values[worst] = best, best_value
        parents, fitness, members, values = members, values, [], []
        stalled += 1
        for _ in range(population):
            if t == 0:
                child = first_position(instance, rng, init)
            else:
                mother, father = (
                    parents[select(fitness, best_value, rng, selection)] for _ in "mf"
                )
                child = (
                    cross(mother, father, rng, cut) if rng.random() < crossover else mother.copy()
                )
                change(instance, child, rng, mutation, mutate, init)
            make_feasible(instance, child, rng, init, repair)
            members.append(child)
            values.append(evaluate(child))
            if values[-1] < best_value:
                best, best_value, stalled = child, values[-1], 0
        if stalled == no_improvement:
            break


def select(values: list[float], best_value: float, rng: Generator, selection: str) -> int:
    one = int(rng.integers(len(values)))
    if selection == "tournament":
        other = int(rng.integers(len(values)))
        return one if values[one] <= values[other] else other
    while rng.random() * (1 + values[one]) > 1 + best_value:  # shares of 1 / (1 + value)
        one = int(rng.integers(len(values)))
    return one


def cross(mother: np.ndarray, father: np.ndarray, rng: Generator, cut: str) -> np.ndarray:
    """What comes before one random cut is the mother's, and the rest the father's."""
    tug, ship = np.indices(mother.shape)
    place = {"ship": ship, "tug": tug, "cell": tug * mother.shape[1] + ship}[cut]
    return np.where(place <= rng.integers(max(1, place.max())), mother, father)


def change(
    instance: Instance, child: np.ndarray, rng: Generator, rate: float, mutate: str, init: str
) -> None:
    tugs, ships = child.shape
    if mutate in ("cell", "ship"):
        gene = -1  # it skips to each gene that changes
        while rate and (gene := gene + rng.geometric(rate)) < (
            child.size if mutate == "cell" else ships
        ):
            child[gene // ships if mutate == "cell" else rng.integers(tugs), gene % ships] ^= 1
    elif rng.random() < rate:
        ship = int(rng.integers(ships))
        if mutate == "child":
            child[rng.integers(tugs), ship] ^= 1
        else:
            child[:, ship] = new_team(instance, ship, rng, init)
