"""Running CP-SAT so that a clock, Ctrl-C or another thread can stop it."""

import math
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Literal, Protocol

from ortools.sat.python import cp_model

from models.contract.budget import Clock
from models.contract.evidence import NO_SCHEDULE
from models.contract.incumbent import NO_VALUE
from models.contract.method import Outcome
from models.problem.errors import MethodError
from models.problem.schedule import Schedule

# CP-SAT overruns its own limit by about this much, as it copies, presolves and frees a model.
_STOPPING_SECONDS_PER_VARIABLE = 4e-6

_WORK_WITHOUT_LP = 4.0  # in deterministic seconds

Lp = Literal["default", "none", "both"]
"""How CP-SAT uses its LP. "Both" is a search with none and one with the strongest.

They run side by side or, on one thread, one after the other. CP-SAT's `interleave_search` proves a
little more, but with it version 9.15 has aborted the whole process.
"""


class ScheduleModel(Protocol):
    """A constraint model whose solutions stand for schedules."""

    model: cp_model.CpModel

    def read(self, solver: cp_model.CpSolver) -> Schedule:
        """The schedule of the solver's best solution."""


class CpRun:
    """Builds a model, and minimises it in a thread of its own.

    The model admits only values below `incumbent`, which may be NO_VALUE. `build` returns None
    where it is plain that there are none, and raises TimeoutError if the clock expires. `work`
    limits CP-SAT's deterministic time, which is roughly seconds but the same on every machine.
    """

    def __init__(
        self,
        build: Callable[[], ScheduleModel | None],
        incumbent: int,
        clock: Clock,
        threads: int,
        seed: int,
        work: float = math.inf,
        lp: Lp = "default",
    ) -> None:
        self._incumbent, self._status = incumbent, cp_model.UNKNOWN
        self._solver = cp_model.CpSolver()
        settings = self._solver.parameters
        settings.num_workers, settings.random_seed = threads, seed % 2**31
        settings.catch_sigint_signal, settings.max_deterministic_time = False, work
        if lp == "none":
            settings.linearization_level = 0
        elif lp == "both" and threads > 1:
            settings.subsolvers.extend(["no_lp", "max_lp"])
            settings.num_full_subsolvers = 2
        self._tries_without_lp = lp == "both" and threads == 1
        self._first, self._first_value = Outcome(None, -NO_VALUE), math.inf  # of that try
        self._thread = threading.Thread(target=self._solve, daemon=True)
        self._running: ScheduleModel | None = None
        with suppress(TimeoutError):
            if (built := build()) is None:
                self._status = cp_model.INFEASIBLE
                return
            stopping = _STOPPING_SECONDS_PER_VARIABLE * len(built.model.proto.variables)
            if (seconds := clock.remaining - stopping) > 0:
                self._running, settings.max_time_in_seconds = built, seconds
                self._thread.start()

    @property
    def done(self) -> bool:
        """Whether the search has ended, or never began."""
        return not self._thread.is_alive()

    def wait(self, clock: Clock) -> Outcome:
        """As `stop`, once the search has ended or the clock has expired."""
        while not (self.done or clock.expired):
            self._thread.join(0.02)
        return self.stop()

    def stop(self) -> Outcome:
        """End the search, and return its best schedule and its bound."""
        self._tries_without_lp = False
        while not self.done:  # a request that comes before the search has begun is lost
            self._solver.stop_search()
            self._thread.join(0.01)
        if self._status == cp_model.MODEL_INVALID:
            raise MethodError(f"CP-SAT refused the model: {self._solver.solution_info()}")
        if self._status == cp_model.INFEASIBLE:
            if self._incumbent == NO_VALUE:
                return Outcome(None, infeasible=NO_SCHEDULE)
            return Outcome(None, self._incumbent)
        if self._running is None:
            return Outcome(None)
        return self._found(self._running)[0]

    def _found(self, running: ScheduleModel) -> tuple[Outcome, float]:
        """The best schedule and bound of the last search and any before it, and the value."""
        solver, first = self._solver, self._first
        bound = max(math.ceil(solver.best_objective_bound - 1e-6), first.lower_bound)
        if self._status == cp_model.UNKNOWN or solver.objective_value > self._first_value:
            return Outcome(first.schedule, bound), self._first_value
        return Outcome(running.read(solver), bound), solver.objective_value

    def _solve(self) -> None:
        assert self._running is not None
        solver, settings = self._solver, self._solver.parameters
        if self._tries_without_lp:
            work = settings.max_deterministic_time
            settings.linearization_level = 0
            settings.max_deterministic_time = min(work / 2, _WORK_WITHOUT_LP)
            self._status = solver.solve(self._running.model)
            left = settings.max_time_in_seconds - solver.wall_time
            is_open = self._status in (cp_model.UNKNOWN, cp_model.FEASIBLE)
            if not (is_open and left > 0 and self._tries_without_lp):
                return
            self._first, self._first_value = self._found(self._running)
            settings.linearization_level, settings.max_time_in_seconds = 2, left
            settings.max_deterministic_time = work - settings.max_deterministic_time
        self._status = solver.solve(self._running.model)
