"""Annealing over the ranking of the ships."""

import math

from heuristics.kernels.random_numbers import random_below, random_share
from heuristics.search.packing.decoder import decode
from heuristics.search.packing.model import Aim, Floor, Packing, PackingModel
from models.arrays import Array
from models.compiling import inline_kernel, kernel

_REACH = 24  # ranks; a longer move mostly spoils the order by duration that packs well


@kernel
def anneal(
    model: PackingModel,
    floor: Floor,
    rank: Array,
    plan: Packing,
    rng: Array,
    aim: Aim,
    best: int,
    late: int,
    temperature: float,
    evaluations: int,
) -> tuple[int, int, int]:
    """Go on until `plan` beats `best`, or too few evaluations are left for a whole schedule.

    `late` is the ranking's lateness. Returns it anew, the best makespan and the evaluations used.
    """
    ships, used = len(rank), 0
    while used + ships <= evaluations:
        source = random_below(rng, ships)
        target, swap = _rank_near(rng, source, ships), random_below(rng, 2) == 0
        _rerank(rank, source, target, swap)
        most_late = late - int(temperature * math.log(random_share(rng)))
        tried, makespan, placed = decode(model, floor, rank, plan, aim, most_late)
        used += max(1, placed)
        if makespan < best:
            return tried, makespan, used
        if tried <= most_late:
            late = tried
        else:
            _rerank(rank, target, source, swap)
    return late, best, used


@inline_kernel
def _rank_near(rng: Array, rank: int, ships: int) -> int:
    low, high = max(0, rank - _REACH), min(ships - 1, rank + _REACH)
    other = low + random_below(rng, high - low)
    return min(high, other + (other >= rank))


@kernel
def _rerank(rank: Array, source: int, target: int, swap: bool) -> None:
    """Move the ship of one rank to another. That one's ship swaps, or all between them shift."""
    low, high = (target, target) if swap else (min(source, target), max(source, target))
    shift = source - target if swap else (1 if target < source else -1)
    for ship in range(len(rank)):
        old = rank[ship]
        rank[ship] = target if old == source else old + shift * (low <= old <= high)
