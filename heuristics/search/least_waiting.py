"""Lowering a period's waiting, and raising its bound."""

from collections.abc import Iterator

from heuristics.search.passes import FIRST_WIDTH, ITERATIONS, UNPRICED_WIDTH, Passes, Step
from models.bounds.paper.lagrangian import Prices
from models.bounds.paper.workload import fluid_bound
from models.reductions.periods import Period


class BestPrices:
    """Sharper prices may bound less, so passes use those with the highest bound so far."""

    def __init__(self) -> None:
        self.prices: Prices | None = None
        self._bound = -1

    def offer(self, bound: int, prices: Prices) -> Step:
        if bound > self._bound:
            self._bound, self.prices = bound, prices
        return Step(bound=bound)


def first_steps(passes: Passes) -> Iterator[Step]:
    """Two quick passes, after a bound for a period that is too long for prices."""
    if not passes.can_price(horizon_of(passes.period)):
        yield fluid_step(passes)
    for width in (FIRST_WIDTH, UNPRICED_WIDTH):  # a small budget may finish only the narrow one
        yield passes.search(passes.period.value - 1, width, None)


def lower_waiting(passes: Passes) -> Iterator[Step]:
    """Each round smooths the relaxation half as much as the last."""
    period = passes.period
    yield fluid_step(passes)
    passes.weigh()
    shortest = min(group.duration for group in passes.aggregate.groups)
    smoothing, best = 0.0, BestPrices()
    while True:
        horizon = horizon_of(period)
        smoothing = smoothing / 2 or horizon / 16
        if refining := passes.can_price(horizon) and smoothing > shortest / 200:
            yield best.offer(*passes.price(horizon, smoothing, 2 * ITERATIONS))
        else:
            smoothing = shortest / 200
        yield (step := passes.search(period.value - 1, passes.width, best.prices))
        if step.crowded and not step.starved:
            passes.widen()
        elif not (step.crowded or refining):
            return


def fluid_step(passes: Passes) -> Step:
    weights = passes.workload.weights(1)[0]
    return Step(bound=fluid_bound(passes.aggregate, weights, passes.setting.clock))


def horizon_of(period: Period) -> int:
    return max(job.end for job in period.schedule) - period.first_arrival
