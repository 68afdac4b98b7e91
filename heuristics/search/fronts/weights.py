"""Weighted sums of two objectives, in directions that are spread over the front so far."""

import itertools
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from models.contract.front import WeightedBound
from models.contract.incumbent_front import IncumbentFront
from models.contract.scaling import refuse_large_values
from models.problem.errors import InputError
from models.problem.objectives import Objective

_GOLDEN = 0.6180339887  # its multiples stay evenly spread, however many are taken
_FINEST = 8  # the largest denominator of a ratio of weights, which keeps prices small


class Sum(NamedTuple):
    """The pair at these weights comes to `step` times `objective`, which is in whole numbers."""

    weights: tuple[int, int]
    objective: Objective
    step: int


def shares() -> Iterator[float]:
    """Of the first objective in a sum: the ends, the middle, near the ends, and then anywhere."""
    yield from (1, 0, 0.5, 0.95, 0.05)
    yield from ((0.5 + k * _GOLDEN) % 1 for k in itertools.count(1))


def sum_at(best: IncumbentFront, share: float) -> Sum | None:
    """Each objective counts by its range on the front. None if the sum could be too large."""
    weights = int(share > 0), int(share < 1)
    if all(weights):
        one, other = _extent(best.archive.firsts), _extent(best.archive.seconds)
        ratio = share * other / ((1 - share) * one)
        top, bottom = Fraction(max(ratio, 1 / ratio)).limit_denominator(_FINEST).as_integer_ratio()
        weights = (top, bottom) if ratio >= 1 else (bottom, top)
    weighted = best.pair.weighted(weights)
    try:
        refuse_large_values(best.instance, weighted)
    except InputError:
        return None
    objective, step = weighted.in_whole_numbers(best.instance)
    return Sum(weights, objective, int(step))


def tightest(bounds: list[WeightedBound]) -> list[WeightedBound]:
    """Without those that follow from two others, which are under the chord between them."""
    kept: list[tuple[Fraction, Fraction, WeightedBound]] = []
    scaled = (
        (Fraction(b.weights[0], sum(b.weights)), Fraction(b.value, sum(b.weights)), b)
        for b in bounds
    )
    for x, y, bound in sorted(scaled):
        while len(kept) > 1:
            (x0, y0, _), (x1, y1, _) = kept[-2:]
            if (y1 - y0) * (x - x0) > (y - y0) * (x1 - x0):
                break
            kept.pop()
        kept.append((x, y, bound))
    return [bound for _, _, bound in kept]


def _extent(values: list[float]) -> float:
    if len(values) > 1:
        return abs(values[-1] - values[0])
    return max(1, sum(values) / 10)
