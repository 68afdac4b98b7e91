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

Lp = Literal["default", "none", "in turns"]
"""How CP-SAT uses its LP. "In turns" alternates a search with none and one with the strongest."""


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
        elif lp == "in turns":
            settings.interleave_search, settings.use_lns = True, threads > 1
            settings.subsolvers.extend(["no_lp", "max_lp"])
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
        schedule = None if self._status == cp_model.UNKNOWN else self._running.read(self._solver)
        return Outcome(schedule, math.ceil(self._solver.best_objective_bound - 1e-6))

    def _solve(self) -> None:
        assert self._running is not None
        self._status = self._solver.solve(self._running.model)
