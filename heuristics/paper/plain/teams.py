"""What the paper leaves open for all three algorithms: first teams, and their repair."""

import numpy as np
from numpy.random import Generator

from models.problem.instance import Instance

MOST_TRIES = 64  # of `flip` and `redraw`, before tugs are simply added


def suffices(instance: Instance, ship: int, team: np.ndarray) -> bool:
    """Constraints (8)."""
    need, power = instance.needs[ship], [tug.horsepower for tug in instance.tugs]
    return bool(team.sum() >= need.tugs and team @ power >= need.horsepower)


def first_position(instance: Instance, rng: Generator, init: str) -> np.ndarray:
    x = rng.integers(2, size=(len(instance.tugs), len(instance.ships)))
    if init != "uniform":
        for ship in range(len(instance.ships)):
            x[:, ship] = new_team(instance, ship, rng, init)
    return x


def new_team(instance: Instance, ship: int, rng: Generator, init: str) -> np.ndarray:
    tugs = len(instance.tugs)
    if init == "uniform":
        return rng.integers(2, size=tugs)
    team = np.zeros(tugs, int)
    if init == "draws":
        for _ in range(1 + rng.integers(tugs)):
            team[rng.integers(tugs)] = 1
    else:
        add_tugs(instance, ship, team, rng)
        drop_spare_tugs(instance, ship, team, rng)
    return team


def make_feasible(instance: Instance, x: np.ndarray, rng: Generator, init: str, way: str) -> None:
    """The paper's "mutation to a feasible assignment", in place."""
    for ship, team in enumerate(x.T):
        for _ in range(MOST_TRIES if way in ("flip", "redraw") else 0):
            if suffices(instance, ship, team):
                break
            if way == "flip":
                team[rng.integers(len(team))] ^= 1
            else:
                team[:] = new_team(instance, ship, rng, init)
        add_tugs(instance, ship, team, rng)
        if way == "trim":
            drop_spare_tugs(instance, ship, team, rng)


def add_tugs(instance: Instance, ship: int, team: np.ndarray, rng: Generator) -> None:
    while not suffices(instance, ship, team):
        team[rng.integers(len(team))] = 1


def drop_spare_tugs(instance: Instance, ship: int, team: np.ndarray, rng: Generator) -> None:
    untried = list(np.flatnonzero(team))
    while untried and team.sum() > instance.needs[ship].tugs:
        pick = rng.integers(len(untried))
        tug, untried[pick] = untried[pick], untried[-1]
        untried.pop()
        team[tug] = 0
        team[tug] = not suffices(instance, ship, team)


def first_velocity(instance: Instance, rng: Generator, velocity: str) -> set[tuple[int, int]]:
    """A set of (tug, ship) cells: none, or a random number of them drawn with repeats."""
    tugs, ships = len(instance.tugs), len(instance.ships)
    most = {"empty": 0, "tugs": tugs, "ships": ships, "cells": tugs * ships}[velocity]
    count = 1 + rng.integers(most) if most else 0
    return {(int(rng.integers(tugs)), int(rng.integers(ships))) for _ in range(count)}
