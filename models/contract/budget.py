"""What a method may spend, and the clock that one run keeps."""

import math
import threading
import time
from dataclasses import dataclass

from models.problem.errors import positive, whole


@dataclass(frozen=True, slots=True)
class Budget:
    """Wall-clock seconds, evaluations and solver threads. None leaves it to the method."""

    time_limit: float | None = None
    evaluations: int | None = None
    threads: int = 1

    def __post_init__(self) -> None:
        if self.time_limit is not None:
            object.__setattr__(self, "time_limit", positive(self.time_limit, "the time limit"))
        if self.evaluations is not None:
            count = whole(self.evaluations, "the number of evaluations", 1, 2**62)
            object.__setattr__(self, "evaluations", count)
        object.__setattr__(self, "threads", whole(self.threads, "the number of threads", 1, 1024))


class Clock:
    """Starts when it is made, and expires at its limit or once `stop` is set.

    Each run makes its own, so none remembers an earlier run.
    """

    def __init__(self, limit: float | None = None, stop: threading.Event | None = None) -> None:
        self._limit = math.inf if limit is None else limit
        self._stop = stop or threading.Event()
        self._start = time.perf_counter()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    @property
    def remaining(self) -> float:
        return 0.0 if self._stop.is_set() else max(0.0, self._limit - self.elapsed)

    @property
    def expired(self) -> bool:
        return not self.remaining

    def share(self, fraction: float) -> "Clock":
        """A clock for a part of the time that is left."""
        return Clock(self.remaining * fraction, self._stop)
