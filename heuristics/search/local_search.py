"""`local-search` in the paper's problem: ever wider beams in each busy period.

The call list is cut into busy periods. Each has a strategy from `periods/`, and a queue decides
whose step is next. Every period first gets a quick schedule and a bound. After that, each gets
effort in proportion to the distance between its schedule and its bound.
"""

import heapq
import itertools
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from heuristics.search.labelling import search as labelling
from heuristics.search.packing import search as packing
from heuristics.search.parameters import Params
from heuristics.search.periods.makespan import makespan_steps, with_packing
from heuristics.search.periods.solver import (
    FIRST_WIDTH,
    PLAIN_WIDTH,
    PeriodSolver,
    RunContext,
    Step,
)
from heuristics.search.periods.waiting import Peaks, first_steps, waiting_steps
from models.bounds.blas import one_blas_thread
from models.contract.budget import Budget, Clock
from models.contract.interrupts import deferred_interrupt
from models.contract.method import Algorithm, Outcome
from models.contract.result import Improvement
from models.problem.instance import Instance
from models.problem.members import Ship, Tug
from models.problem.objectives import WAITING, Objective
from models.problem.schedule import Schedule
from models.reductions.periods import Period, Periods

# First come, first served is not the best here, so a search of it loads every kernel.
WARM_UP_INSTANCE = Instance(
    (Ship("J1", 150, 0), Ship("J2", 50, 0), Ship("J3", 50, 0)), (Tug("T1", 4000), Tug("T2", 4000))
)
_UNLIMITED = 2**62
_FEW_SHIPS = 9  # up to here, a beam with no duals is often a proof before any LP could be solved


class PeriodSearch:
    """The strategy for one busy period, as an iterator of `steps`.

    The steps end only where the beam cannot list all teams, and no wider one could find more.
    """

    def __init__(self, period: Period, objective: Objective, context: RunContext) -> None:
        self.instance = period.instance
        self.solver = PeriodSolver(period, objective is WAITING, context)
        self.steps = self._waiting_steps() if objective is WAITING else self._makespan_steps()
        self._has_opened = False

    @property
    def priority(self) -> float:
        """The effort so far for each minute of the gap, or 0 at first. The lowest goes next."""
        period = self.solver.period
        return self._has_opened * self.solver.effort / max(1, period.value - period.bound)

    def _makespan_steps(self) -> Iterator[Step]:
        yield from self._opening_steps()
        yield Step(bound=self.solver.workload.value)
        if not self.solver.has_beam:
            yield from with_packing(self.solver, iter(()))
        beam = makespan_steps(self.solver)
        yield from with_packing(self.solver, beam) if packing.suits(self.solver.aggregate) else beam

    def _waiting_steps(self) -> Iterator[Step]:
        solver = self.solver
        yield from self._opening_steps()
        if len(self.instance.ships) > _FEW_SHIPS:
            yield from first_steps(solver)
        peaks = Peaks(solver)
        yield from peaks.first_round()
        self._has_opened = True
        yield from peaks.later_rounds()
        if solver.has_beam:
            yield from waiting_steps(solver)

    def _opening_steps(self) -> Iterator[Step]:
        """For a few ships, beams with no duals, which often give a proof at once."""
        solver = self.solver
        if len(self.instance.ships) > _FEW_SHIPS:
            return
        for width in (FIRST_WIDTH, PLAIN_WIDTH, 512):
            while (step := solver.search(solver.period.value - 1, width, None)).schedule:
                yield step
            yield step


class LocalSearch:
    """The state of one run. The first schedule, first come first served, is one evaluation."""

    def __init__(
        self,
        instance: Instance,
        objective: Objective,
        budget: Budget,
        seed: int,
        stop: threading.Event,
        params: Params,
    ) -> None:
        self.clock = Clock(budget.search_seconds, stop)
        self.periods = Periods(instance, objective, self.clock, budget.start)
        self._context, self._stop = RunContext(seed, self.clock, self._allowance, params), stop
        self._evaluations, self._most = 1, budget.evaluations or _UNLIMITED
        self._trace = [Improvement(1, self.clock.elapsed, self.periods.value)]
        self._searches: dict[Period, PeriodSearch] = {}
        self._turns = itertools.count()
        self._queue = [(0.0, next(self._turns), period) for period in self.periods.open()]
        self._paused: Callable[[], bool] = lambda: False

    def run(self, until: Callable[[], bool] = lambda: False, most_width: int = _UNLIMITED) -> None:
        """Search until a proof, the budget's end or `until`, or until all beams are wider."""
        self._paused = until
        wide_enough = []
        while self._queue and self._allowance():
            priority, _, period = heapq.heappop(self._queue)
            if not period.is_open:
                self._searches.pop(period, None)
                continue
            try:
                search = self._search_of(period)
                if search.solver.width > most_width:
                    wide_enough.append((priority, next(self._turns), period))
                    continue
                step = next(search.steps, None)
            except TimeoutError:  # from work that is of no use unless it is finished
                break
            if step is None:
                continue
            self._evaluations += step.evaluations
            self.offer(period, step.schedule, step.bound)
            heapq.heappush(self._queue, (search.priority, next(self._turns), period))
            if step.out_of_budget and self._allowance():  # too few are left for one state
                self._most = self._evaluations
        for entry in wide_enough:
            heapq.heappush(self._queue, entry)

    def use_second_thread(self, at_exit: ExitStack) -> None:
        """Let periods whose search has not begun start a thread, which `at_exit` will stop."""
        self._context = self._context._replace(spare_thread=at_exit)

    def offer(self, period: Period, schedule: Schedule | None, bound: int | None) -> None:
        """Take a schedule and a bound for a period where they are better, and trace any gain."""
        self.periods.offer(period, schedule, bound)
        if self.periods.value < self._trace[-1].value:
            self._trace.append(
                Improvement(self._evaluations, self.clock.elapsed, self.periods.value)
            )

    def outcome(self) -> Outcome:
        """Return the periods' schedules joined, with the bound on the whole."""
        periods, trace = self.periods, tuple(self._trace)
        return Outcome(
            periods.schedule(), periods.bound, self._evaluations, trace, self._stop.is_set()
        )

    def _allowance(self) -> int:
        return 0 if self.clock.expired or self._paused() else self._most - self._evaluations

    def _search_of(self, period: Period) -> PeriodSearch:
        search = self._searches.get(period)
        if search is None or search.instance is not period.instance:  # new, or grown
            search = PeriodSearch(period, self.periods.objective, self._context)
            self._searches[period] = search
        return search


@contextmanager
def searching(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: Params | None
) -> Iterator[LocalSearch]:
    """Give a new search, within which Ctrl-C only stops the clock and BLAS has one thread."""
    with deferred_interrupt() as stop, one_blas_thread():
        yield LocalSearch(instance, objective, budget, seed, stop, params or Params())


def solve(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: Params | None
) -> Outcome:
    """Search until a proof or the budget's end, and return the best schedule and lower bound."""
    with searching(instance, objective, budget, seed, params) as search:
        search.run()
        return search.outcome()


def check_size(instance: Instance, objective: Objective, params: Params) -> None:
    """Refuse the annealer's parameters. No instance is too large."""
    params.refuse_unused(in_harbour=False)


def load(instance: Instance, objective: Objective) -> None:
    """Compile the packing heuristics, if this task may use them."""
    if objective.weights.makespan > 0:
        packing.load(instance)


def warm_up(objective: Objective) -> None:
    """Compile the beam and, under `makespan`, the exact labelling."""
    if objective.is_deadline:
        labelling.warm_up(WARM_UP_INSTANCE)
    if solve(WARM_UP_INSTANCE, WAITING, Budget(evaluations=1000), 0, None).interrupted:
        raise KeyboardInterrupt


ALGORITHM = Algorithm(solve, Params, check_size, warm_up, load)
