"""The strategy for a period's waiting: ever wider beams, led by ever sharper duals.

Duals over a long period are too coarse to see its peaks, so these are first solved alone. Their
bounds add up, since leaving ships out never harms the others. Their schedules also show which ships
should wait for others that are still to come, which a beam sees too late. So further beams over the
whole period, with the real tugs, let no ship start sooner than it does in its peak.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from heuristics.search.periods.solver import (
    FIRST_WIDTH,
    ITERATIONS,
    PLAIN_WIDTH,
    PeriodSolver,
    Step,
)
from models.bounds.paper.lagrangian import DualTables
from models.bounds.paper.workload import fluid_bound
from models.problem.objectives import WAITING
from models.reductions.aggregate import with_equal_tugs
from models.reductions.periods import Period, Periods, peaks

_MOST_PEAK_SHIPS = 200
_MOST_PLAIN_SHIPS = 80
_EQUAL_WIDTH = 300  # with equal tugs, this usually sees all of a peak
_MOST_SMALL_SHIPS, _SMALL_PEAK_WIDTHS = 24, (300, 4000)  # proofs that cost less than duals
_ROUNDS = 6
_MOST_DUAL_STEPS = 1000
_FOLLOWING_WIDTHS = (PLAIN_WIDTH, PLAIN_WIDTH, 36, 72, 144, 288)


class _BestDuals:
    """The duals with the highest bound so far, since less smoothing may give a lower one."""

    def __init__(self) -> None:
        self.duals: DualTables | None = None
        self._bound = -1

    def offer(self, bound: int, duals: DualTables) -> Step:
        if bound > self._bound:
            self._bound, self.duals = bound, duals
        return Step(bound=bound)


def first_steps(solver: PeriodSolver) -> Iterator[Step]:
    """Yield two narrow beams, after the fluid bound if the period is too long for duals."""
    if not solver.can_relax(_horizon_of(solver.period)):
        yield _fluid_step(solver)
    for width in (FIRST_WIDTH, PLAIN_WIDTH):  # a small budget may finish only the narrow one
        yield solver.search(solver.period.value - 1, width, None)


def waiting_steps(solver: PeriodSolver) -> Iterator[Step]:
    """Yield rounds of a relaxation and a beam, each smoothed half as much as the last."""
    period = solver.period
    yield _fluid_step(solver)
    solver.use_workload_resources()
    shortest = min(group.duration for group in solver.aggregate.groups)
    smoothing, best = 0.0, _BestDuals()
    while True:
        horizon = _horizon_of(period)
        smoothing = smoothing / 2 or horizon / 16
        if refining := solver.can_relax(horizon) and smoothing > shortest / 200:
            yield best.offer(*solver.relax(horizon, smoothing, 2 * ITERATIONS))
        else:
            smoothing = shortest / 200
        yield (step := solver.search(period.value - 1, solver.width, best.duals))
        if step.truncated and not step.out_of_budget:
            solver.widen()
        elif not (step.truncated or refining):
            return


def _fluid_step(solver: PeriodSolver) -> Step:
    weights = solver.workload.weights(1)[0]
    return Step(bound=fluid_bound(solver.aggregate, weights, solver.context.clock))


def _horizon_of(period: Period) -> int:
    return max(job.end for job in period.schedule) - period.first_arrival


@dataclass
class _Task:
    """Steps that may gain up to `gap` minutes for the period."""

    steps: Iterator[Step]
    gap: Callable[[], int]
    effort: int = 0


class Peaks:
    """The peaks of a long busy period, each solved alone.

    Where it loses little, every tug counts as strong as the strongest. That keeps every schedule
    feasible, and leaves far fewer states.
    """

    def __init__(self, solver: PeriodSolver) -> None:
        self._solver, self._bound = solver, 0
        self._parts: list[Periods] = []
        self._tasks: list[_Task] = []

    def first_round(self) -> Iterator[Step]:
        """Find the peaks, and give each one beam. One long queue gets the fluid bound instead."""
        solver, period = self._solver, self._solver.period
        solver.context.clock.check()
        parts = peaks(period.instance, period.schedule, _MOST_PEAK_SHIPS)
        longest = max((len(part.ships) for part in parts), default=0)
        if longest >= min(0.6 * len(period.ships), _MOST_PEAK_SHIPS):
            yield _fluid_step(solver)
            if solver.can_relax(_horizon_of(period)):
                return
        for part in parts:
            real, equal = Periods(part, WAITING), Periods(with_equal_tugs(part), WAITING)
            self._parts.append(chosen := equal if equal.value >= 0.6 * real.value else real)
            yield Step()
            for peak in chosen.open():
                self._tasks.append(task := self._task_of(chosen, peak))
                yield from self._advance(task)

    def later_rounds(self) -> Iterator[Step]:
        """Work on the peaks and on the whole period, each in proportion to what it may gain."""
        if self._parts:
            self._tasks.append(_Task(self._following(), self._excess))
        while tasks := [task for task in self._tasks if task.gap() > 0]:
            yield from self._advance(min(tasks, key=lambda task: task.effort / task.gap()))

    def _advance(self, task: _Task) -> Iterator[Step]:
        before = self._solver.effort
        if step := next(task.steps, None):
            task.effort += self._solver.effort - before
            yield step
        else:
            self._tasks.remove(task)

    def _task_of(self, part: Periods, peak: Period) -> _Task:
        def steps() -> Iterator[Step]:
            own = PeriodSolver(peak, True, self._solver.context)
            for step in _steps_in(own):
                before = part.bound
                part.offer(peak, step.schedule, step.bound)
                self._bound += part.bound - before
                self._solver.effort, own.effort = self._solver.effort + own.effort, 0
                yield step._replace(schedule=None, bound=self._bound)
                if peak.instance is not own.aggregate.instance:
                    return  # it has grown into its neighbour, and keeps its bound

        return _Task(steps(), lambda: peak.is_open * (peak.value - peak.bound))

    def _excess(self) -> int:
        return self._solver.period.value - sum(part.value for part in self._parts)

    def _following(self) -> Iterator[Step]:
        """Yield beams over the whole period that follow the peaks' starts."""
        for width in _FOLLOWING_WIDTHS:
            starts = {job.ship: job.start for part in self._parts for job in part.schedule()}
            yield self._solver.search_not_before(starts, width)


def _steps_in(own: PeriodSolver) -> Iterator[Step]:
    """Yield the work on one peak: plain beams, and then rounds of duals and wider beams.

    Waits in a peak are short, so its duals are sharp at once and change by the minute. A beam that
    aims halfway to the bound is often exhaustive, and then raises it.
    """
    peak, shortest = own.period, min(group.duration for group in own.aggregate.groups)
    has_kinds = len(own.aggregate.counts) > 1
    own.width = PLAIN_WIDTH if has_kinds else _EQUAL_WIDTH
    yield own.search(peak.value - 1, own.width, None)
    if has_kinds:
        for width in _SMALL_PEAK_WIDTHS if len(peak.ships) <= _MOST_SMALL_SHIPS else ():
            yield own.search(peak.value - 1, width, None)
        own.use_workload_resources()
    elif len(peak.ships) <= _MOST_PLAIN_SHIPS and peak.value <= 4 * shortest:
        yield own.search(peak.value - 1, 7 * own.width, None)
    if not own.can_relax(horizon := _horizon_of(peak)):
        yield from waiting_steps(own)
        return
    smoothing = max(peak.value / len(peak.ships) / 8, shortest / 50)
    best = _BestDuals()
    for _ in range(_ROUNDS):
        if smoothing > shortest / 200:
            steps = min(horizon, _MOST_DUAL_STEPS)
            yield best.offer(*own.relax(horizon, smoothing, ITERATIONS, steps=steps))
            smoothing /= 2
        own.widen()
        yield own.search(peak.value - 1, own.width, best.duals)
        yield own.search((peak.bound + peak.value) // 2 - 1, own.width, best.duals)
