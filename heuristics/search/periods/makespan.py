"""Lowering a period's makespan, and raising its bound."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, suppress

from heuristics.search.packing.search import Packer
from heuristics.search.periods.deadlines import LowerEnd, UpperEnd, in_turns
from heuristics.search.periods.solver import ITERATIONS, UNPRICED_WIDTH, Passes, Step
from heuristics.search.threads import SecondThread
from models.bounds.paper.time_indexed import TimeIndexed
from models.contract.budget import Clock, Start
from models.reductions.periods import Period

# The LP joins once the beam has done about as much work, and only with time left to use it.
# On a thread of its own it need wait for neither.
_EFFORT_PER_COLUMN = 1200
_COLUMNS_IN_A_SECOND = 4500  # the time that it needs grows with their square
_PACKING_SLICE = 200_000
_PACKING_SHARE = 4  # times the beam's effort
_FIRST_WIDTH = 4374
_PROVERS_WIDTH = 1458


def lower_makespan(passes: Passes) -> Iterator[Step]:
    """Plain passes, until the LP is due."""
    spare_thread, width = passes.setting.spare_thread, passes.width
    for step in (plain := _in_strides(passes)):
        yield step
        has_widened, width = passes.width > width, passes.width
        if not (has_widened and (program := _program_if_due(passes))):
            continue
        if spare_thread is None:
            yield from in_turns(passes, program)
        else:
            yield from side_by_side(passes, program, plain, spare_thread)


def _in_strides(passes: Passes) -> Iterator[Step]:
    """Aim a stride below the best. Lengthen the stride on success, and widen once 1 fails."""
    period = passes.period
    passes.weigh()
    stride = (period.value - period.bound) // 4
    iterations = 0
    while True:
        stride = max(1, min(stride, (period.value - period.bound) // 2))
        target, prices = period.value - stride, None
        if passes.width > UNPRICED_WIDTH and passes.can_price(target):
            excess, prices = passes.price(target, 1.0, iterations)
            if excess > 0:
                yield Step(bound=target + 1)
                continue
        yield (step := passes.search(target, passes.width, prices))
        iterations = 0
        if step.starved:
            continue
        if step.schedule:
            stride *= 2
        elif stride > 1:
            stride //= 4
        elif step.crowded or passes.width <= UNPRICED_WIDTH:
            stride = (period.value - period.bound) // 4 if passes.width < UNPRICED_WIDTH else 1
            passes.widen()
            iterations = ITERATIONS
            yield Step()  # the LP may be due before the wider pass
        else:
            return


def with_packing(passes: Passes, beam: Iterator[Step]) -> Iterator[Step]:
    """Where ships all differ, packing gets most of the effort. The beam may still give a proof."""
    period, setting = passes.period, passes.setting
    packer = Packer(passes.aggregate, setting.seed, setting.clock)
    while True:
        slice_ = min(_PACKING_SLICE, setting.allowance())
        schedule, used = packer.improve(period.value, period.bound, slice_)
        yield Step(schedule, evaluations=used, starved=not used)
        is_beams_turn = packer.effort >= _PACKING_SHARE * (passes.effort + _PACKING_SLICE)
        if is_beams_turn and (step := next(beam, None)):
            yield step


def _program_if_due(passes: Passes) -> TimeIndexed | None:
    deadline, is_alone = passes.period.value - 1, passes.setting.spare_thread is None
    if passes.width < (1000 if is_alone else 100):
        return None
    if not (program := TimeIndexed.of(passes.aggregate, deadline)) or not is_alone:
        return program
    columns, seconds = program.columns(deadline), passes.setting.clock.remaining
    has_time = (columns / _COLUMNS_IN_A_SECOND) ** 2 <= seconds
    is_due = has_time and _EFFORT_PER_COLUMN * columns <= passes.effort
    return program if is_due else None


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
        self._original, self._lock = period, threading.Lock()
        self._clock = Clock(passes.setting.clock.remaining, stop)
        copy = Period(period.instance, period.objective, Start(period.schedule, ""), 0)
        copy.prove(period.bound, "an earlier step")
        setting = passes.setting._replace(clock=self._clock, allowance=self._allowance)
        self.passes = Passes(copy, False, setting)
        self.passes.resources, self.passes.width = passes.resources, _PROVERS_WIDTH
        steps = self._evaluations(LowerEnd(self.passes, program, is_alone=True))
        self._thread = at_exit.enter_context(SecondThread(steps, stop))

    def joined_with(self, step: Step) -> Step:
        """The best of both threads. No count of evaluations limits them, so none is starved."""
        evaluations = step.evaluations + sum(self._thread.collect())
        self._take(Step(self._original.schedule, self._original.bound))
        self._take(step)
        with self._lock:
            return Step(self.passes.period.schedule, self.passes.period.bound, evaluations)

    def _allowance(self) -> int:
        return 2**62 if self.passes.period.is_open and not self._clock.expired else 0

    def _take(self, step: Step) -> None:
        with self._lock:
            self.passes.period.offer(step.schedule)
            self.passes.period.prove(step.bound, "a solver")

    def _evaluations(self, lower: LowerEnd) -> Iterator[int]:
        """Take each step at once, since the next reads its bound, and yield its evaluations."""
        with suppress(TimeoutError):
            for step in self._steps(lower):
                self._take(step)
                yield step.evaluations
                if not self._allowance():
                    return

    def _steps(self, lower: LowerEnd) -> Iterator[Step]:
        yield from lower.first_steps()
        while not lower.has_failed:
            yield from lower.passes_at_bound()
            yield from lower.sweeps()
            self.passes.widen()
