"""`local-search`: beam search in each busy period, with most effort where the gap is."""

import heapq
import itertools
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from heuristics.search.labelling import search as sweep
from heuristics.search.packing import search as packing
from heuristics.search.packing.search import suits
from heuristics.search.parameters import Params
from heuristics.search.periods.makespan import lower_makespan, with_packing
from heuristics.search.periods.solver import FIRST_WIDTH, UNPRICED_WIDTH, Passes, Setting, Step
from heuristics.search.periods.waiting import Rushes, first_steps, lower_waiting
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
_FEW_SHIPS = 9  # up to here, a beam with no prices is often a proof before any LP could be solved


class PeriodSearch:
    """Each of its `steps` reads the period's value and bound anew, so others may improve them.

    They end only where teams are made, not listed, and no wider beam could find more.
    """

    def __init__(self, period: Period, objective: Objective, setting: Setting) -> None:
        self.instance = period.instance
        self.passes = Passes(period, objective is WAITING, setting)
        self.steps = self._waiting_steps() if objective is WAITING else self._makespan_steps()
        self._has_opened = False

    @property
    def priority(self) -> float:
        """Lower goes first: a quick pass and a bound for all, then effort in step with the gap."""
        period = self.passes.period
        return self._has_opened * self.passes.effort / max(1, period.value - period.bound)

    def _makespan_steps(self) -> Iterator[Step]:
        yield from self._unpriced_steps()
        yield Step(bound=self.passes.workload.value)
        if not self.passes.has_beam:
            yield from with_packing(self.passes, iter(()))
        beam = lower_makespan(self.passes)
        yield from with_packing(self.passes, beam) if suits(self.passes.aggregate) else beam

    def _waiting_steps(self) -> Iterator[Step]:
        passes = self.passes
        yield from self._unpriced_steps()
        if len(self.instance.ships) > _FEW_SHIPS:
            yield from first_steps(passes)
        rushes = Rushes(passes)
        yield from rushes.first_round()
        self._has_opened = True
        yield from rushes.later_rounds()
        if passes.has_beam:
            yield from lower_waiting(passes)

    def _unpriced_steps(self) -> Iterator[Step]:
        passes = self.passes
        if len(self.instance.ships) > _FEW_SHIPS:
            return
        for width in (FIRST_WIDTH, UNPRICED_WIDTH, 512):
            while (step := passes.search(passes.period.value - 1, width, None)).schedule:
                yield step
            yield step


class BeamSearch:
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
        self._setting, self._stop = Setting(seed, self.clock, self._allowance, params), stop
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
                if search.passes.width > most_width:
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
            if step.starved and self._allowance():  # too few evaluations are left for one state
                self._most = self._evaluations
        for entry in wide_enough:
            heapq.heappush(self._queue, entry)

    def use_second_thread(self, at_exit: ExitStack) -> None:
        """In the periods whose search has not begun."""
        self._setting = self._setting._replace(spare_thread=at_exit)

    def offer(self, period: Period, schedule: Schedule | None, bound: int | None) -> None:
        self.periods.offer(period, schedule, bound)
        if self.periods.value < self._trace[-1].value:
            self._trace.append(
                Improvement(self._evaluations, self.clock.elapsed, self.periods.value)
            )

    def outcome(self) -> Outcome:
        periods, trace = self.periods, tuple(self._trace)
        return Outcome(
            periods.schedule(), periods.bound, self._evaluations, trace, self._stop.is_set()
        )

    def _allowance(self) -> int:
        return 0 if self.clock.expired or self._paused() else self._most - self._evaluations

    def _search_of(self, period: Period) -> PeriodSearch:
        search = self._searches.get(period)
        if search is None or search.instance is not period.instance:  # new, or grown
            search = PeriodSearch(period, self.periods.objective, self._setting)
            self._searches[period] = search
        return search


@contextmanager
def searching(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: Params | None
) -> Iterator[BeamSearch]:
    with deferred_interrupt() as stop, one_blas_thread():
        yield BeamSearch(instance, objective, budget, seed, stop, params or Params())


def solve(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: Params | None
) -> Outcome:
    with searching(instance, objective, budget, seed, params) as search:
        search.run()
        return search.outcome()


def check_size(instance: Instance, objective: Objective, params: Params) -> None:
    params.refuse_unused(in_harbour=False)


def load(instance: Instance, objective: Objective) -> None:
    if objective.weights.makespan > 0:
        packing.load(instance)


def warm_up(objective: Objective) -> None:
    if objective.is_deadline:
        sweep.warm_up(WARM_UP_INSTANCE)
    if solve(WARM_UP_INSTANCE, WAITING, Budget(evaluations=1000), 0, None).interrupted:
        raise KeyboardInterrupt


ALGORITHM = Algorithm(solve, Params, check_size, warm_up, load)
