"""Running CP-SAT so that a clock, Ctrl-C or another thread can stop it."""

import math
import threading
from collections.abc import Callable

from ortools.sat.python import cp_model

from models.contract.budget import Clock
from models.contract.evidence import NO_SCHEDULE
from models.contract.method import Outcome
from models.problem.errors import MethodError
from models.problem.schedule import Schedule

# CP-SAT overruns its own limit by about this much, as it copies, presolves and frees a model.
_STOPPING_SECONDS_PER_VARIABLE = 4e-6


class CpRun:
    """Minimises in a thread of its own. The model admits only values below `incumbent`, if any."""

    def __init__(
        self,
        model: cp_model.CpModel,
        read: Callable[[cp_model.CpSolver], Schedule],
        incumbent: int | None,
        seconds: float,
        threads: int,
        seed: int,
    ) -> None:
        self._read, self._incumbent = read, incumbent
        seconds = max(0.0, seconds - _STOPPING_SECONDS_PER_VARIABLE * len(model.proto.variables))
        self._solver, self._has_time = cp_model.CpSolver(), seconds > 0
        settings = self._solver.parameters
        settings.max_time_in_seconds, settings.num_workers = seconds, threads
        settings.random_seed, settings.catch_sigint_signal = seed % 2**31, False
        self._status = cp_model.UNKNOWN
        self._thread = threading.Thread(target=self._solve, args=(model,), daemon=True)
        self._thread.start()

    @staticmethod
    def settled(status: "cp_model.CpSolverStatus", incumbent: int | None) -> "CpRun":
        """A run that is over before any search: proven infeasible, or out of time."""
        return _Settled(status, incumbent)

    @property
    def done(self) -> bool:
        return not self._thread.is_alive()

    def wait(self, clock: Clock) -> Outcome:
        while not (self.done or clock.expired):
            self._thread.join(0.02)
        return self.stop()

    def stop(self) -> Outcome:
        while not self.done:  # a request that comes before the search has begun is lost
            self._solver.stop_search()
            self._thread.join(0.01)
        if not self._has_time:
            return Outcome(None)
        if self._status == cp_model.MODEL_INVALID:
            raise MethodError(f"CP-SAT refused the model: {self._solver.solution_info()}")
        if self._status == cp_model.INFEASIBLE:
            return _nothing_better(self._incumbent)
        schedule = None if self._status == cp_model.UNKNOWN else self._read(self._solver)
        return Outcome(schedule, math.ceil(self._solver.best_objective_bound - 1e-6))

    def _solve(self, model: cp_model.CpModel) -> None:
        if self._has_time:
            self._status = self._solver.solve(model)


class _Settled(CpRun):
    def __init__(self, status: "cp_model.CpSolverStatus", incumbent: int | None) -> None:
        proven = status == cp_model.INFEASIBLE
        self._outcome = _nothing_better(incumbent) if proven else Outcome(None)

    @property
    def done(self) -> bool:
        return True

    def stop(self) -> Outcome:
        return self._outcome


def _nothing_better(incumbent: int | None) -> Outcome:
    if incumbent is None:
        return Outcome(None, infeasible=NO_SCHEDULE)
    return Outcome(None, incumbent)
