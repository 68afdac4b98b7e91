"""Rounded resources: weigh the kinds of tug, divide by 2 or 3, and round down (Chvátal-Gomory).

Rounded parts never add up to more than the rounded whole. So three tugs of a kind hold one pair of
them at a time, and not one and a half.
"""

import itertools
from typing import NamedTuple

import numpy as np

from models.arrays import Array


class Rounded(NamedTuple):
    """The kinds themselves come first, with a divisor of 1."""

    weights: Array  # [resource, kind]
    divisors: Array

    def of(self, tugs: Array) -> Array:
        """[..., resource]: what some tugs, counted by kind, take of each resource."""
        return tugs @ self.weights.T // self.divisors


def rounded_resources(counts: tuple[int, ...], teams: Array) -> Rounded:
    """Those in which rounding takes something off the fleet, and that some team still uses."""
    found: dict[tuple[int, ...], tuple[int, ...]] = {}
    for divisor in (2, 3):
        for weights in itertools.product(range(divisor), repeat=len(counts)):
            whole, use = int(np.dot(counts, weights)), teams @ weights // divisor
            if whole % divisor and use.any():
                found.setdefault((whole // divisor, *use.tolist()), (*weights, divisor))
    kinds = [(*row, 1) for row in np.eye(len(counts), dtype=int).tolist()]
    table = np.array([*kinds, *found.values()])
    return Rounded(table[:, :-1], table[:, -1])
