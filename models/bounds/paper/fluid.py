"""A bound on waiting for queues of any length: the fleet as one machine that may be interrupted."""

import heapq
import math
from fractions import Fraction

from models.bounds.paper.workload import Weights
from models.contract.budget import NO_LIMIT, Clock
from models.reductions.aggregate import Aggregate

_PARTS = 2**64  # of a minute


def fluid_bound(aggregate: Aggregate, weights: Weights, clock: Clock = NO_LIMIT) -> int:
    """A ship's work is done, on average, half its duration after its start.

    One machine as strong as the fleet has the least sum of these mean times if it always serves
    the ship with the least work in all. Time is counted in whole units of 1 / `full` minutes.
    On a long list, a clock that expires raises TimeoutError.
    """
    pairs = zip(aggregate.groups, weights.group.tolist(), strict=True)
    loaded = [(group, weight * group.duration) for group, weight in pairs if weight]
    ships = sorted((at * weights.full, work) for group, work in loaded for at in group.arrivals)
    moments = dict.fromkeys((work for _, work in loaded), 0)  # by work: twice the integral of time
    queue: list[tuple[int, int]] = []
    now = 0
    for arrival, work in clock.watch([*ships, (math.inf, 0)]):
        while queue and now < arrival:
            whole, left = heapq.heappop(queue)
            done = int(min(left, arrival - now))
            moments[whole] += done * (2 * now + done)
            now += done
            if done < left:
                heapq.heappush(queue, (whole, left - done))
        if work:
            now = int(max(now, arrival))
            heapq.heappush(queue, (work, work))
    # Rounded down, since exact fractions of many denominators take seconds to add.
    parts = sum(moment * _PARTS // (2 * work * weights.full) for work, moment in moments.items())
    means = Fraction(parts, _PARTS)
    ideal = sum(2 * sum(g.arrivals) + g.duration * len(g.ships) for g, _ in loaded)
    return max(0, math.ceil(means - Fraction(ideal, 2)))
