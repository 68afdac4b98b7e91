"""Ctrl-C as a flag, so that a solver can stop at a safe point and still hand back its best."""

import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from types import FrameType
from typing import TypeVar

from models.contract.budget import Clock

Answer = TypeVar("Answer")


class _Flag(threading.Event):
    def __call__(self, number: int, frame: FrameType | None) -> None:
        if self.is_set():  # a second Ctrl-C does not wait
            raise KeyboardInterrupt
        self.set()


@contextmanager
def deferred_interrupt() -> Iterator[threading.Event]:
    """An event that Ctrl-C sets. Nested uses share one; a program's own handler is left alone."""
    handler = signal.getsignal(signal.SIGINT)
    if isinstance(handler, _Flag):
        yield handler
    elif handler is signal.default_int_handler and (
        threading.current_thread() is threading.main_thread()
    ):
        flag = _Flag()
        signal.signal(signal.SIGINT, flag)
        try:
            yield flag
        finally:
            signal.signal(signal.SIGINT, handler)
    else:
        yield threading.Event()


def unless_expired(call: Callable[[], Answer], clock: Clock) -> Answer | None:
    """Wait for a library call that cannot be stopped. It must have a time limit of its own.

    Python waits for it before it exits: one that returned meanwhile would abort the process.
    """
    future: Future[Answer] = Future()

    def run() -> None:
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)

    if not clock.expired:
        threading.Thread(target=run, daemon=False).start()
    while not (future.done() or clock.expired):
        wait([future], 0.02)
    return future.result() if future.done() else None
