"""Closing a makespan's gap from both ends, once the time-indexed LP has joined."""

from collections.abc import Iterator

import numpy as np

from heuristics.search.passes import Passes, Step
from heuristics.search.sweeping import MOVES_PER_STATE, Sweeper, prices_of
from models.bounds.paper.lagrangian import Prices
from models.bounds.paper.time_indexed import TimeIndexed, Verdict
from models.reductions.time_grid import reachable_makespans

_BREADTH = 3  # of a pass at the bound, in widths of the other passes
_EVENNESS = 4.0  # 1 would undo the count of like ships' orders; more finds more
_FINE_ITERATIONS = 500
_RETARGETING_ITERATIONS = 150


def in_turns(passes: Passes, program: TimeIndexed) -> Iterator[Step]:
    lower, upper = LowerEnd(passes, program, is_alone=False), UpperEnd(passes)
    yield from lower.first_steps()
    while True:
        value = passes.period.value
        yield from lower.passes_at_bound()
        yield from upper.steps()
        if passes.period.value == value:  # while the schedule still improves, a sweep is too early
            yield from lower.sweeps()


class LowerEnd:
    """With the LP's prices, a pass at the bound or a sweep may see all that is left."""

    def __init__(self, passes: Passes, program: TimeIndexed, is_alone: bool) -> None:
        """It `is_alone` on a thread of its own."""
        self._share = 1.0 if is_alone else 0.5  # of the time that is left, for the LP
        self._sweep_share = 12 if is_alone else 1  # times the states of a pass
        self._swept = 0  # the deadline of the sweep that is under way
        self._sweep: Iterator[Step] = iter(())
        self._overflowed: set[int] = set()
        self._passes, self._program, self._plain = passes, program, passes.resources
        self.has_failed = False  # the LP had too little time, or no answer

    def first_steps(self) -> Iterator[Step]:
        period, clock = self._passes.period, self._passes.setting.clock.share(self._share)
        for bound in self._program.raising(period.bound, period.value - 1, clock):
            yield Step(bound=bound)

    def passes_at_bound(self) -> Iterator[Step]:
        """They end when a pass is too narrow to refute the lowest deadline that is left."""
        passes, period = self._passes, self._passes.period
        while not self.has_failed:
            deadline = min(reachable_makespans(period.instance, period.bound, period.value))
            if deadline > period.bound:
                yield Step(bound=deadline)
                continue
            if (verdict := self._solve(deadline)) is None:
                return
            if verdict.refuted:
                yield Step(bound=deadline + 1)
                continue
            prices = prices_of(passes, passes.resources, verdict.rates)
            yield (step := passes.search(deadline, _BREADTH * passes.width, prices))
            if not (step.bound or step.starved):
                return

    def sweeps(self) -> Iterator[Step]:
        """For as much effort as some passes take. A sweep that is cut short goes on next time."""
        passes = self._passes
        states = self._sweep_share * _BREADTH * passes.width * len(passes.period.ships)
        until = passes.effort + states * MOVES_PER_STATE
        while passes.effort < until and (deadline := self._deadline_to_sweep()):
            if deadline != self._swept:
                if (verdict := self._solve(deadline)) is None:
                    return
                self._sweep = Sweeper(passes, self._program, verdict.rates).steps()
                self._swept = deadline
            if step := next(self._sweep, None):
                yield step
            else:
                self._overflowed.add(deadline)

    def _deadline_to_sweep(self) -> int | None:
        """The highest that is left, which settles all; if that has too many states, the lowest."""
        period = self._passes.period
        if self.has_failed or not self._passes.beam.model.listed:
            return None
        left = reachable_makespans(period.instance, period.bound, period.value - 1)
        return next((each for each in left[-1:] + left[:1] if each not in self._overflowed), None)

    def _solve(self, deadline: int) -> Verdict | None:
        verdict = self._program.solve(deadline, self._passes.setting.clock.share(self._share))
        self._passes.resources = self._program.resources(self._plain)
        self.has_failed = verdict is None
        return verdict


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
            yield (step := passes.search(target, passes.width, self._prices(target), _EVENNESS))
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
