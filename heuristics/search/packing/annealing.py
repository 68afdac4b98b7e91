"""Annealing over the ranking of the ships."""

import math

from heuristics.kernels.compiling import kernel
from heuristics.kernels.random_numbers import random_below, random_share
from heuristics.search.packing.decoder import decode
from heuristics.search.packing.model import Aim, Floor, Model, Plan
from models.arrays import Array


@kernel
def anneal(
    model: Model,
    floor: Floor,
    rank: Array,
    plan: Plan,
    rng: Array,
    aim: Aim,
    best: int,
    late: int,
    temperature: float,
    evaluations: int,
) -> tuple[int, int, int]:
    """Swap ranks until `plan` beats `best`, or too few evaluations are left for a whole schedule.

    `late` is the ranking's late work. Returns it anew, the best makespan and the evaluations used.
    """
    ships, used = len(rank), 0
    while used + ships <= evaluations:
        first, second = random_below(rng, ships), random_below(rng, ships)
        rank[first], rank[second] = rank[second], rank[first]
        most_late = late - int(temperature * math.log(random_share(rng)))
        tried, makespan, placed = decode(model, floor, rank, plan, aim, most_late)
        used += max(1, placed)
        if makespan < best:
            return tried, makespan, used
        if tried <= most_late:
            late = tried
        else:
            rank[first], rank[second] = rank[second], rank[first]
    return late, best, used
