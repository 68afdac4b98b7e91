"""The search within one busy period: ever wider beams, led by ever better prices."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from heuristics.search.beam.model import build_guide
from heuristics.search.beam.search import Beam
from models.bounds.lagrangian import MOST_MINUTES, Relaxation
from models.bounds.makespan import MakespanBound
from models.bounds.prices import Prices
from models.bounds.resources import counted_tugs, fleet_resources
from models.contract.budget import Clock
from models.problem.objectives import WAITING, Objective
from models.problem.schedule import Schedule
from models.reductions.aggregate import Aggregate
from models.reductions.periods import Period

_FEW_SHIPS = 9  # up to here, a beam with no prices is often a proof before any LP could be solved
_FIRST_WIDTH = 2  # narrow, so that a budget of a few thousand evaluations already gains
_UNPRICED_WIDTH = 18  # up to here a pass costs less than its prices would
_WIDENING = 3
_ITERATIONS = 60


class Step(NamedTuple):
    schedule: Schedule | None = None
    bound: int = 0
    evaluations: int = 0
    starved: bool = False
    crowded: bool = False


class PeriodSearch:
    """Each of its `steps` reads the period's value and bound anew, so others may improve them.

    They end only where teams are made, not listed, and no wider beam could find more.
    """

    def __init__(
        self,
        period: Period,
        objective: Objective,
        seed: int,
        clock: Clock,
        allowance: Callable[[], int],
    ) -> None:
        self.instance = period.instance
        self.width = _FIRST_WIDTH
        self._period, self._clock, self._allowance = period, clock, allowance
        self._waiting = objective is WAITING
        self._aggregate = Aggregate(self.instance)
        self._beam = Beam(self._aggregate, seed)
        self._resources = counted_tugs(self._aggregate)
        self._relaxation: Relaxation | None = None
        self.steps = self._steps()

    def _steps(self) -> Iterator[Step]:
        if len(self.instance.ships) <= _FEW_SHIPS:
            for width in (_FIRST_WIDTH, _UNPRICED_WIDTH, 512):
                while (step := self._pass(self._period.value - 1, width, None)).schedule:
                    yield step
                yield step
        workload = MakespanBound(self._aggregate, self._clock)
        yield Step(bound=0 if self._waiting else workload.value)
        self._resources = fleet_resources(self._aggregate, workload)
        yield from self._lower_waiting() if self._waiting else self._lower_makespan()

    def _lower_makespan(self) -> Iterator[Step]:
        """Aim a stride below the best. Lengthen the stride on success, and widen once 1 fails."""
        period = self._period
        stride = (period.value - period.bound) // 4
        iterations = 0
        while True:
            stride = max(1, min(stride, (period.value - period.bound) // 2))
            target, prices = period.value - stride, None
            if self.width > _UNPRICED_WIDTH and target <= MOST_MINUTES:
                excess, prices = self._price(target, 1.0, iterations)
                if excess > 0:
                    yield Step(bound=target + 1)
                    continue
            step = self._pass(target, self.width, prices)
            yield step
            iterations = 0
            if step.starved:
                continue
            if step.schedule:
                stride *= 2
            elif stride > 1:
                stride //= 4
            elif step.crowded or self.width <= _UNPRICED_WIDTH:
                stride = (period.value - period.bound) // 4 if self.width < _UNPRICED_WIDTH else 1
                self._widen()
                iterations = _ITERATIONS
            else:
                return

    def _lower_waiting(self) -> Iterator[Step]:
        """Each round smooths the relaxation half as much as the last."""
        period = self._period
        shortest = min(group.duration for group in self._aggregate.groups)
        smoothing, prices, best_bound = 0.0, None, -1
        while True:
            horizon = max(job.end for job in period.schedule) - period.first_arrival
            smoothing = smoothing / 2 or horizon / 16
            if refining := horizon <= MOST_MINUTES and smoothing > shortest / 200:
                bound, priced = self._price(horizon, smoothing, 2 * _ITERATIONS)
                if bound > best_bound:
                    best_bound, prices = bound, priced
                yield Step(bound=bound)
            else:
                smoothing = shortest / 200
            yield (step := self._pass(period.value - 1, self.width, prices))
            if step.crowded and not step.starved:
                self._widen()
            elif not (step.crowded or refining):
                return

    def _widen(self) -> None:
        self.width = min(self.width * _WIDENING, self._beam.most_width)

    def _price(self, horizon: int, smoothing: float, iterations: int) -> tuple[int, Prices]:
        relaxation = Relaxation(self._aggregate, self._resources, horizon, not self._waiting)
        if self._relaxation is not None:
            relaxation.start_from(self._relaxation)
        self._relaxation = relaxation
        return relaxation.improve(smoothing, iterations, self._clock)

    def _pass(self, limit: int, width: int, prices: Prices | None) -> Step:
        beam = self._beam
        guide = build_guide(self._aggregate, beam.model, self._waiting, self._resources, prices)
        found = beam.search(guide, limit, width, self._allowance)
        bound = 0
        if found.exhaustive and found.schedule is None:
            bound = limit + 1
        elif found.exhaustive and found.schedule and self._waiting:
            # The pass saw all schedules up to the limit. Those it cut off are only above the limit.
            bound = min(self._period.value_of(found.schedule), limit + 1)
        return Step(found.schedule, bound, found.evaluations, found.starved, found.crowded)
