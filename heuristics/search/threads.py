"""Working on a lower bound while a search goes on: on a second thread, or in turns on one.

The work on the bound is an iterator, which yields after each short slice. Both sides spend their
time in kernels and LP solvers, which release the interpreter's lock, so two threads use two cores.
"""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue
from typing import Generic, Protocol, TypeVar

from models.contract.budget import Clock
from models.contract.incumbent import Incumbent
from models.contract.method import Outcome

Item = TypeVar("Item")


class SecondThread(Generic[Item]):
    """A context in which `steps` run on a thread of their own, which is joined on leaving.

    Leaving sets `stop`, after which no further step begins. Steps whose clock was made with that
    event also break off the one that is under way. An error in a step is raised in the caller.
    """

    def __init__(self, steps: Iterator[Item], stop: threading.Event | None = None) -> None:
        self._steps, self._stop = steps, stop or threading.Event()
        self._yielded: SimpleQueue[Item] = SimpleQueue()
        self._pool = ThreadPoolExecutor(1, "lower-bound")

    def __enter__(self) -> "SecondThread[Item]":
        self._work = self._pool.submit(self._run)
        return self

    def __exit__(self, error_type: type | None, *_: object) -> None:
        self._stop.set()
        self._pool.shutdown()
        if error_type is None:
            self._work.result()

    @property
    def is_done(self) -> bool:
        return self._work.done()

    def wait(self) -> None:
        """Block until the steps have ended by themselves."""
        self._work.result()

    def collect(self) -> list[Item]:
        """Return what the steps have yielded since the last call, without waiting."""
        if self.is_done:
            self._work.result()
        return [self._yielded.get() for _ in range(self._yielded.qsize())]

    def _run(self) -> None:
        for item in self._steps:
            self._yielded.put(item)
            if self._stop.is_set():
                return


class Search(Protocol):
    """A search that can be paused, and that accepts the schedules and bounds of others."""

    @property
    def best(self) -> Incumbent: ...

    @property
    def is_over(self) -> bool: ...

    def advance(self) -> object: ...

    def run(self, until: Callable[[], bool]) -> None: ...

    def take(self, found: Outcome, source: str, /) -> None: ...


def search_beside(
    search: Search, steps: Iterator[Outcome | None], source: str, threads: int, share: float
) -> None:
    """Run a search together with the work on its bound, until that work ends or the gap closes.

    The search takes what `steps` yield, credited to `source`. On one thread they get `share` of
    the time. They must have a clock of their own, which ends no later than the search's.
    """
    if threads > 1:
        _on_two_threads(search, steps, source)
    else:
        _in_turns(search, steps, source, share)


def _in_turns(search: Search, steps: Iterator[Outcome | None], source: str, share: float) -> None:
    watch, searched = Clock(), 0.0
    for found in steps:
        if found is not None:
            search.take(found, source)
        if not search.best.is_open:
            return
        while searched < (1 - share) * watch.elapsed and not search.is_over:
            began = watch.elapsed
            search.advance()
            searched += watch.elapsed - began


def _on_two_threads(search: Search, steps: Iterator[Outcome | None], source: str) -> None:
    def has_ended() -> bool:
        is_done = thread.is_done  # read first, so that nothing is yielded after the collection
        for found in thread.collect():
            if found is not None:
                search.take(found, source)
        return is_done or not search.best.is_open

    with SecondThread(steps) as thread:
        search.run(until=has_ended)
        if search.best.is_open:  # time is up for the steps too, which then give their last
            thread.wait()
    has_ended()
