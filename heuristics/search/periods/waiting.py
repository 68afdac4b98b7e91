"""Lowering a period's waiting, and raising its bound."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from heuristics.search.periods.solver import FIRST_WIDTH, ITERATIONS, UNPRICED_WIDTH, Passes, Step
from models.bounds.paper.lagrangian import Prices
from models.bounds.paper.workload import fluid_bound
from models.problem.objectives import WAITING
from models.reductions.aggregate import with_equal_tugs
from models.reductions.periods import Period, Periods, rushes

_MOST_RUSH_SHIPS = 200
_MOST_UNPRICED_SHIPS = 80
_EQUAL_WIDTH = 300  # with equal tugs, this usually sees all of a rush
_MOST_SMALL_SHIPS, _SMALL_RUSH_WIDTHS = 24, (300, 4000)  # proofs that cost less than prices
_ROUNDS = 6
_MOST_PRICE_STEPS = 1000
_FOLLOWING_WIDTHS = (UNPRICED_WIDTH, UNPRICED_WIDTH, 36, 72, 144, 288)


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


@dataclass
class _Task:
    """Steps that may gain up to `gap` minutes for the period."""

    steps: Iterator[Step]
    gap: Callable[[], int]
    effort: int = 0


class Rushes:
    """Prices over a long period are too coarse to see its rushes."""

    def __init__(self, passes: Passes) -> None:
        self._passes, self._bound = passes, 0
        self._parts: list[Periods] = []
        self._tasks: list[_Task] = []

    def first_round(self) -> Iterator[Step]:
        """A period that is one queue has no rushes to speak of, and gets the fluid bound."""
        passes, period = self._passes, self._passes.period
        passes.setting.clock.check()
        parts = rushes(period.instance, period.schedule, _MOST_RUSH_SHIPS)
        longest = max((len(part.ships) for part in parts), default=0)
        if longest >= min(0.6 * len(period.ships), _MOST_RUSH_SHIPS):
            yield fluid_step(passes)
            if passes.can_price(horizon_of(period)):
                return
        for part in parts:
            real, equal = Periods(part, WAITING), Periods(with_equal_tugs(part), WAITING)
            self._parts.append(chosen := equal if equal.value >= 0.6 * real.value else real)
            yield Step()
            for rush in chosen.open():
                self._tasks.append(task := self._task_of(chosen, rush))
                yield from self._advance(task)

    def later_rounds(self) -> Iterator[Step]:
        """Each task gets effort in step with what it may gain."""
        if self._parts:
            self._tasks.append(_Task(self._following(), self._excess))
        while tasks := [task for task in self._tasks if task.gap() > 0]:
            yield from self._advance(min(tasks, key=lambda task: task.effort / task.gap()))

    def _advance(self, task: _Task) -> Iterator[Step]:
        before = self._passes.effort
        if step := next(task.steps, None):
            task.effort += self._passes.effort - before
            yield step
        else:
            self._tasks.remove(task)

    def _task_of(self, part: Periods, rush: Period) -> _Task:
        def steps() -> Iterator[Step]:
            own = Passes(rush, True, self._passes.setting)
            for step in _steps_in(own):
                before = part.bound
                part.offer(rush, step.schedule, step.bound)
                self._bound += part.bound - before
                self._passes.effort, own.effort = self._passes.effort + own.effort, 0
                yield step._replace(schedule=None, bound=self._bound)
                if rush.instance is not own.aggregate.instance:
                    return  # it has grown into its neighbour, and keeps its bound

        return _Task(steps(), lambda: rush.is_open * (rush.value - rush.bound))

    def _excess(self) -> int:
        return self._passes.period.value - sum(part.value for part in self._parts)

    def _following(self) -> Iterator[Step]:
        """A beam cannot see that a ship should wait for one that is still to come. A rush can."""
        for width in _FOLLOWING_WIDTHS:
            starts = {job.ship: job.start for part in self._parts for job in part.schedule()}
            yield self._passes.follow(starts, width)


def _steps_in(own: Passes) -> Iterator[Step]:
    """Waits in a rush are short, so its prices are sharp at once, and change by the minute."""
    rush, shortest = own.period, min(group.duration for group in own.aggregate.groups)
    has_kinds = len(own.aggregate.counts) > 1
    own.width = UNPRICED_WIDTH if has_kinds else _EQUAL_WIDTH
    yield own.search(rush.value - 1, own.width, None)
    if has_kinds:
        for width in _SMALL_RUSH_WIDTHS if len(rush.ships) <= _MOST_SMALL_SHIPS else ():
            yield own.search(rush.value - 1, width, None)
        own.weigh()
    elif len(rush.ships) <= _MOST_UNPRICED_SHIPS and rush.value <= 4 * shortest:
        yield own.search(rush.value - 1, 7 * own.width, None)
    if not own.can_price(horizon := horizon_of(rush)):
        yield from lower_waiting(own)
        return
    smoothing = max(rush.value / len(rush.ships) / 8, shortest / 50)
    best = BestPrices()
    for _ in range(_ROUNDS):
        if smoothing > shortest / 200:
            steps = min(horizon, _MOST_PRICE_STEPS)
            yield best.offer(*own.price(horizon, smoothing, ITERATIONS, steps=steps))
            smoothing /= 2
        own.widen()
        yield own.search(rush.value - 1, own.width, best.prices)
        yield own.search((rush.bound + rush.value) // 2 - 1, own.width, best.prices)
