"""Lowering a period's waiting, and raising its bound."""

from collections.abc import Iterator

from heuristics.search.passes import FIRST_WIDTH, ITERATIONS, UNPRICED_WIDTH, Passes, Step
from models.bounds.paper.fluid import fluid_bound
from models.problem.objectives import WAITING
from models.reductions.periods import Period, Periods
from models.reductions.rushes import rushes, with_equal_tugs

_MOST_RUSH_SHIPS = 200
_MOST_UNPRICED_SHIPS = 80
_UNPRICED_WIDTHS = (300, 3000, 20_000)  # with equal tugs, these usually see all of a rush
_RUSH_ROUNDS = 16
_WIDTH_IN_ROUND = {4: 64, 10: 256}  # passes over the whole period, between those over its rushes


def first_steps(passes: Passes) -> Iterator[Step]:
    """Two quick passes, after a bound for a period that is too long for prices."""
    if not passes.can_price(_horizon(passes.period)):
        yield _fluid_step(passes)
    for width in (FIRST_WIDTH, UNPRICED_WIDTH):  # a small budget may finish only the narrow one
        yield passes.search(passes.period.value - 1, width, None)


def lower_waiting(passes: Passes) -> Iterator[Step]:
    """Each round smooths the relaxation half as much as the last."""
    period = passes.period
    yield _fluid_step(passes)
    passes.weigh()
    shortest = min(group.duration for group in passes.aggregate.groups)
    smoothing, prices, best_bound = 0.0, None, -1
    while True:
        horizon = _horizon(period)
        smoothing = smoothing / 2 or horizon / 16
        if refining := passes.can_price(horizon) and smoothing > shortest / 200:
            bound, priced = passes.price(horizon, smoothing, 2 * ITERATIONS)
            if bound > best_bound:
                best_bound, prices = bound, priced
            yield Step(bound=bound)
        else:
            smoothing = shortest / 200
        yield (step := passes.search(period.value - 1, passes.width, prices))
        if step.crowded and not step.starved:
            passes.widen()
        elif not (step.crowded or refining):
            return


class Rushes:
    """Prices over a long period are too coarse to see its rushes, so each is solved alone."""

    def __init__(self, passes: Passes) -> None:
        self._passes, self._bound = passes, 0
        self._open: list[tuple[Periods, Period, Passes, Iterator[Step]]] = []

    def first_round(self) -> Iterator[Step]:
        """A period that is one queue has no rushes to speak of, and gets the fluid bound."""
        passes, period = self._passes, self._passes.period
        passes.setting.clock.check()
        parts = rushes(period.instance, period.schedule, _MOST_RUSH_SHIPS)
        longest = max((len(part.ships) for part in parts), default=0)
        if longest >= min(0.6 * len(period.ships), _MOST_RUSH_SHIPS):
            yield _fluid_step(passes)
            if passes.can_price(_horizon(period)):
                return
        for part in parts:
            real, equal = Periods(part, WAITING), Periods(with_equal_tugs(part), WAITING)
            chosen, known = equal if equal.value >= 0.6 * real.value else real, len(self._open)
            for rush in chosen.open():
                own = Passes(rush, True, passes.setting)
                self._open.append((chosen, rush, own, self._steps_of(own, chosen is equal)))
            yield Step()
            yield from self._round(known)

    def later_rounds(self) -> Iterator[Step]:
        passes = self._passes
        for turn in range(1, _RUSH_ROUNDS) if self._open else ():
            if turn in _WIDTH_IN_ROUND:
                yield passes.search(passes.period.value - 1, _WIDTH_IN_ROUND[turn], None)
            yield from self._round()

    def _round(self, first: int = 0) -> Iterator[Step]:
        """A rush that has grown into its neighbour keeps its bound, and is not searched again."""
        for periods, rush, own, steps in self._open[first:]:
            is_same = rush.instance is own.aggregate.instance
            if rush.is_open and is_same and (step := next(steps, None)):
                before = periods.bound
                periods.offer(rush, step.schedule, step.bound)
                self._bound += periods.bound - before
                self._passes.effort, own.effort = self._passes.effort + own.effort, 0
                yield step._replace(schedule=None, bound=self._bound)

    @staticmethod
    def _steps_of(own: Passes, equal_tugs: bool) -> Iterator[Step]:
        if equal_tugs and len(own.period.ships) <= _MOST_UNPRICED_SHIPS:
            for width in _UNPRICED_WIDTHS:
                yield own.search(own.period.value - 1, width, None)
            own.width = _UNPRICED_WIDTHS[0]
        yield from lower_waiting(own)


def _fluid_step(passes: Passes) -> Step:
    weights = passes.workload.weights(1)[0]
    return Step(bound=fluid_bound(passes.aggregate, weights, passes.setting.clock))


def _horizon(period: Period) -> int:
    return max(job.end for job in period.schedule) - period.first_arrival
