"""Ctrl-C as a flag, so that a solver can stop at a safe point and still hand back its best."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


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
