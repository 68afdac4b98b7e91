"""What a method may spend, and the clock that one run keeps."""

import math
import threading
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar

from models.problem.errors import positive, whole
from models.problem.schedule import Schedule

Item = TypeVar("Item")

DEFAULT_EVALUATIONS = 100_000  # of a search that has no end of its own, and is given no limit
_MOMENT = 0.1  # seconds


class Start(NamedTuple):
    """A first schedule from the user, which has passed the checker."""

    schedule: Schedule
    found_by: str


@dataclass(frozen=True, slots=True)
class Budget:
    """Wall-clock seconds, evaluations and solver threads. None leaves it to the method.

    A method may set out from `start`.
    """

    time_limit: float | None = None
    evaluations: int | None = None
    threads: int = 1
    start: Start | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if self.time_limit is not None:
            object.__setattr__(self, "time_limit", positive(self.time_limit, "the time limit"))
        if self.evaluations is not None:
            count = whole(self.evaluations, "the number of evaluations", 1, 2**62)
            object.__setattr__(self, "evaluations", count)
        object.__setattr__(self, "threads", whole(self.threads, "the number of threads", 1, 1024))

    @property
    def search_seconds(self) -> float | None:
        """The limit of a search, which has no end of its own."""
        return self.time_limit or (None if self.evaluations else 10.0)

    def less(self, seconds: float) -> "Budget":
        """What is left after some preparation. A moment's leaves the limit as the user gave it."""
        if self.time_limit is None or seconds < _MOMENT:
            return self
        return replace(self, time_limit=max(self.time_limit - seconds, 1e-3))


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
    def used(self) -> float:
        """The share of its time that has passed."""
        elapsed = self.elapsed
        return elapsed / (elapsed + self.remaining)

    @property
    def expired(self) -> bool:
        return not self.remaining

    def check(self) -> None:
        """For work that is of no use unless it is finished."""
        if self.expired:
            raise TimeoutError

    def watch(self, items: Iterable[Item], every: int = 1000) -> Iterator[Item]:
        """The items, with a `check` after so many. Fewer than that are never cut short."""
        for count, item in enumerate(items):
            if count and not count % every:
                self.check()
            yield item

    def less(self, seconds: float) -> "Clock":
        """A clock that leaves this much of the time."""
        return Clock(max(0.0, self.remaining - seconds), self._stop)

    def share(self, fraction: float) -> "Clock":
        """A clock for a part of the time that is left."""
        return Clock(self.remaining * fraction, self._stop)


NO_LIMIT = Clock()
