"""A makespan's lower end on a thread of its own, while the search lowers the upper end."""

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

from heuristics.search.both_ends import LowerEnd, UpperEnd
from heuristics.search.passes import Passes, Step
from models.bounds.paper.time_indexed import TimeIndexed
from models.contract.budget import Clock, Start
from models.reductions.periods import Period

_FIRST_WIDTH = 4374
_PROVERS_WIDTH = 1458


def side_by_side(
    passes: Passes, program: TimeIndexed, plain_steps: Iterator[Step], at_exit: ExitStack
) -> Iterator[Step]:
    """`plain_steps` go on until the LP has chosen its resources."""
    prover, setting, plain = _Prover(passes, program, at_exit), passes.setting, passes.resources

    def is_outdated() -> bool:
        has_new_lanes = passes.resources is plain and prover.passes.resources is not plain
        return has_new_lanes or not prover.passes.period.is_open

    def steps() -> Iterator[Step]:
        while prover.passes.resources is plain and (step := next(plain_steps, None)):
            yield step
        upper, passes.width = UpperEnd(passes), min(passes.width, _FIRST_WIDTH)
        while True:
            passes.resources = prover.passes.resources
            yield from upper.steps()

    passes.setting = setting._replace(allowance=lambda: 0 if is_outdated() else setting.allowance())
    try:
        yield from map(prover.joined_with, steps())
    except TimeoutError:
        yield prover.joined_with(Step())
        raise


class _Prover:
    """It has a copy of the period, which takes what either thread finds."""

    def __init__(self, passes: Passes, program: TimeIndexed, at_exit: ExitStack) -> None:
        period, stop = passes.period, threading.Event()
        self._original, self._lock, self._evaluations = period, threading.Lock(), 0
        self._clock = Clock(passes.setting.clock.remaining, stop)
        copy = Period(period.instance, period.objective, Start(period.schedule, ""), 0)
        copy.prove(period.bound, "an earlier step")
        setting = passes.setting._replace(clock=self._clock, allowance=self._allowance)
        self.passes = Passes(copy, False, setting)
        self.passes.resources, self.passes.width = passes.resources, _PROVERS_WIDTH
        pool = at_exit.enter_context(ThreadPoolExecutor(1, "lower-end"))
        at_exit.callback(stop.set)
        self._work = pool.submit(self._run, LowerEnd(self.passes, program, is_alone=True))

    def joined_with(self, step: Step) -> Step:
        """The best of both threads. No count of evaluations limits them, so none is starved."""
        if self._work.done():
            self._work.result()  # for its error
        self._take(Step(self._original.schedule, self._original.bound))
        self._take(step)
        with self._lock:
            evaluations, self._evaluations = self._evaluations, 0
            return Step(self.passes.period.schedule, self.passes.period.bound, evaluations)

    def _allowance(self) -> int:
        return 2**62 if self.passes.period.is_open and not self._clock.expired else 0

    def _take(self, step: Step) -> None:
        with self._lock:
            self.passes.period.offer(step.schedule)
            self.passes.period.prove(step.bound, "a solver")
            self._evaluations += step.evaluations

    def _run(self, lower: LowerEnd) -> None:
        with suppress(TimeoutError):
            for step in self._steps(lower):
                self._take(step)
                if not self._allowance():
                    return

    def _steps(self, lower: LowerEnd) -> Iterator[Step]:
        yield from lower.first_steps()
        while not lower.has_failed:
            yield from lower.passes_at_bound()
            yield from lower.sweeps()
            self.passes.widen()
