"""Closing a makespan's gap from both ends, once the time-indexed LP has joined."""

from collections.abc import Iterator

import numpy as np

from heuristics.search.passes import Passes, Step
from models.bounds.paper.lagrangian import Relaxation
from models.bounds.paper.makespan import reachable_makespans
from models.bounds.paper.prices import Prices
from models.bounds.paper.time_indexed import TimeIndexed, Verdict

_LP_SCALE = 20  # so that its prices outweigh the beam's noise
_FINE_ITERATIONS = 500
_RETARGETING_ITERATIONS = 150


def in_turns(passes: Passes, program: TimeIndexed) -> Iterator[Step]:
    lower, upper = LowerEnd(passes, program, share=0.5), UpperEnd(passes)
    yield from lower.first_steps()
    while True:
        yield from lower.steps()
        yield from upper.steps()


class LowerEnd:
    """At the bound, the LP's prices may let a pass see all that is left."""

    def __init__(self, passes: Passes, program: TimeIndexed, share: float) -> None:
        """The LP may take this `share` of the time that is left."""
        self._share = share
        self._passes, self._program, self._plain = passes, program, passes.resources
        self.has_failed = False  # the LP had too little time, or no answer

    def first_steps(self) -> Iterator[Step]:
        period, clock = self._passes.period, self._passes.setting.clock.share(self._share)
        for bound in self._program.raising(period.bound, period.value - 1, clock):
            yield Step(bound=bound)

    def steps(self) -> Iterator[Step]:
        """They end when a pass is too narrow to refute the lowest deadline that is left."""
        passes, period = self._passes, self._passes.period
        while not self.has_failed:
            deadline = min(reachable_makespans(period.instance, period.bound, period.value))
            if deadline > period.bound:
                yield Step(bound=deadline)
                continue
            verdict = self._program.solve(deadline, passes.setting.clock.share(self._share))
            passes.resources = self._program.resources(self._plain)
            if verdict is None:
                self.has_failed = True
                return
            if verdict.refuted:
                yield Step(bound=deadline + 1)
                continue
            prices = self._prices(verdict, deadline)
            yield (step := passes.search(deadline, 3 * passes.width, prices))
            if not (step.bound or step.starved):
                return

    def _prices(self, verdict: Verdict, deadline: int) -> Prices:
        passes = self._passes
        relaxation = Relaxation(passes.aggregate, passes.resources, deadline, True, steps=deadline)
        relaxation.rates[: len(verdict.rates)] = _LP_SCALE * verdict.rates
        return relaxation.improve(1.0, 0, passes.setting.clock)[1]


class UpperEnd:
    """Passes below the best schedule, with prices by the minute on the LP's resources."""

    def __init__(self, passes: Passes) -> None:
        self._passes, self._lanes, self._target = passes, np.zeros(0), 0

    def steps(self) -> Iterator[Step]:
        """They end when a pass finds nothing better, and the next is wider."""
        passes, period = self._passes, self._passes.period
        while True:
            most = period.value - 1
            target = max(reachable_makespans(period.instance, period.bound, most), default=most)
            yield (step := passes.search(target, passes.width, self._prices(target)))
            if not step.schedule:
                break
        if not step.starved:
            passes.widen()

    def _prices(self, target: int) -> Prices:
        passes, iterations = self._passes, _RETARGETING_ITERATIONS * (target != self._target)
        if not np.array_equal(self._lanes, passes.resources.group):
            passes.relaxation, iterations = None, _FINE_ITERATIONS
        self._lanes, self._target = passes.resources.group, target
        return passes.price(target, 1.0, iterations, steps=target)[1]
