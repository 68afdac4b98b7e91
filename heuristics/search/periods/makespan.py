"""The strategy for a period's makespan: a sequence of deadlines, each to be met or refuted.

At first each run of the beam aims at a deadline below the best value, led by Lagrangian duals. Once
the beams are wide, and if there is time, the time-indexed LP joins. The work then divides into
raising the bound and lowering the value (`deadlines`), on one thread or on two.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, suppress

from heuristics.search.packing.search import Packer
from heuristics.search.periods.deadlines import LowerBounding, UpperBounding
from heuristics.search.periods.solver import ITERATIONS, PLAIN_WIDTH, PeriodSolver, Step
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
_MOST_UPPER_WIDTH, _LOWER_WIDTH = 4374, 1458  # at which the two threads set out


def makespan_steps(solver: PeriodSolver) -> Iterator[Step]:
    """Yield the steps of the beam alone until the LP is due, and then those of both."""
    spare_thread, width = solver.context.spare_thread, solver.width
    for step in (plain := _in_strides(solver)):
        yield step
        has_widened, width = solver.width > width, solver.width
        if not (has_widened and (program := _program_if_due(solver))):
            continue
        if spare_thread is None:
            yield from on_one_thread(solver, program)
        else:
            yield from on_two_threads(solver, program, plain, spare_thread)


def _in_strides(solver: PeriodSolver) -> Iterator[Step]:
    """Aim a stride below the best. Lengthen the stride on success, and widen once 1 fails."""
    period = solver.period
    solver.use_workload_resources()
    stride = (period.value - period.bound) // 4
    iterations = 0
    while True:
        stride = max(1, min(stride, (period.value - period.bound) // 2))
        target, duals = period.value - stride, None
        if solver.width > PLAIN_WIDTH and solver.can_relax(target):
            excess, duals = solver.relax(target, 1.0, iterations)
            if excess > 0:
                yield Step(bound=target + 1)
                continue
        yield (step := solver.search(target, solver.width, duals))
        iterations = 0
        if step.out_of_budget:
            continue
        if step.schedule:
            stride *= 2
        elif stride > 1:
            stride //= 4
        elif step.truncated or solver.width <= PLAIN_WIDTH:
            stride = (period.value - period.bound) // 4 if solver.width < PLAIN_WIDTH else 1
            solver.widen()
            iterations = ITERATIONS
            yield Step()  # the LP may be due before the wider run
        else:
            return


def with_packing(solver: PeriodSolver, beam: Iterator[Step]) -> Iterator[Step]:
    """Interleave the packing heuristics with the steps of `beam`.

    The heuristics get four fifths of the effort. The beam keeps the rest, since only it can raise
    the bound.
    """
    period, context = solver.period, solver.context
    packer = Packer(solver.aggregate, context.seed, context.clock)
    while True:
        slice_ = min(_PACKING_SLICE, context.allowance())
        schedule, used = packer.improve(period.value, period.bound, slice_)
        yield Step(schedule, evaluations=used, out_of_budget=not used)
        is_beams_turn = packer.effort >= _PACKING_SHARE * (solver.effort + _PACKING_SLICE)
        if is_beams_turn and (step := next(beam, None)):
            yield step


def _program_if_due(solver: PeriodSolver) -> TimeIndexed | None:
    """Return the time-indexed LP if it fits, and if it is now worth its time."""
    deadline, has_own_thread = solver.period.value - 1, solver.context.spare_thread is not None
    if solver.width < (100 if has_own_thread else 1000):
        return None
    if not (program := TimeIndexed.of(solver.aggregate, deadline)) or has_own_thread:
        return program
    columns, seconds = program.columns(deadline), solver.context.clock.remaining
    has_time = (columns / _COLUMNS_IN_A_SECOND) ** 2 <= seconds
    is_due = has_time and _EFFORT_PER_COLUMN * columns <= solver.effort
    return program if is_due else None


def on_one_thread(solver: PeriodSolver, program: TimeIndexed) -> Iterator[Step]:
    """Alternate beams at the lower bound with beams below the best schedule, and then labelling."""
    lower, upper = LowerBounding(solver, program, has_own_thread=False), UpperBounding(solver)
    yield from lower.first_steps()
    while True:
        value = solver.period.value
        yield from lower.beams_at_bound()
        yield from upper.steps()
        if solver.period.value == value:  # while the schedule improves, a proof is too early
            yield from lower.labelling_steps()


def on_two_threads(
    solver: PeriodSolver, program: TimeIndexed, plain_steps: Iterator[Step], at_exit: ExitStack
) -> Iterator[Step]:
    """Lower the value on this thread, while a second raises the bound. `at_exit` stops that one.

    `plain_steps` go on until the LP has chosen its resources.
    """
    bounding = _BoundingThread(solver, program, at_exit)
    context, plain = solver.context, solver.resources

    def is_outdated() -> bool:
        has_new_resources = solver.resources is plain and bounding.solver.resources is not plain
        return has_new_resources or not bounding.solver.period.is_open

    def steps() -> Iterator[Step]:
        while bounding.solver.resources is plain and (step := next(plain_steps, None)):
            yield step
        upper, solver.width = UpperBounding(solver), min(solver.width, _MOST_UPPER_WIDTH)
        while True:
            solver.resources = bounding.solver.resources
            yield from upper.steps()

    solver.context = context._replace(allowance=lambda: 0 if is_outdated() else context.allowance())
    try:
        yield from map(bounding.joined_with, steps())
    except TimeoutError:
        yield bounding.joined_with(Step())
        raise


class _BoundingThread:
    """`LowerBounding` on a second thread, with a copy of the period that both threads improve."""

    def __init__(self, solver: PeriodSolver, program: TimeIndexed, at_exit: ExitStack) -> None:
        period, stop = solver.period, threading.Event()
        self._original, self._lock = period, threading.Lock()
        self._clock = Clock(solver.context.clock.remaining, stop)
        copy = Period(period.instance, period.objective, Start(period.schedule, ""), 0)
        copy.prove(period.bound, "an earlier step")
        context = solver.context._replace(clock=self._clock, allowance=self._allowance)
        self.solver = PeriodSolver(copy, False, context)
        self.solver.resources, self.solver.width = solver.resources, _LOWER_WIDTH
        steps = self._evaluations(LowerBounding(self.solver, program, has_own_thread=True))
        self._thread = at_exit.enter_context(SecondThread(steps, stop))

    def joined_with(self, step: Step) -> Step:
        """Return the best of both threads. No count of evaluations limits them."""
        evaluations = step.evaluations + sum(self._thread.collect())
        self._take(Step(self._original.schedule, self._original.bound))
        self._take(step)
        with self._lock:
            return Step(self.solver.period.schedule, self.solver.period.bound, evaluations)

    def _allowance(self) -> int:
        return 2**62 if self.solver.period.is_open and not self._clock.expired else 0

    def _take(self, step: Step) -> None:
        with self._lock:
            self.solver.period.offer(step.schedule)
            self.solver.period.prove(step.bound, "a solver")

    def _evaluations(self, lower: LowerBounding) -> Iterator[int]:
        """Take each step at once, since the next reads its bound, and yield its evaluations."""
        with suppress(TimeoutError):
            for step in self._steps(lower):
                self._take(step)
                yield step.evaluations
                if not self._allowance():
                    return

    def _steps(self, lower: LowerBounding) -> Iterator[Step]:
        yield from lower.first_steps()
        while not lower.has_failed:
            yield from lower.beams_at_bound()
            yield from lower.labelling_steps()
            self.solver.widen()
