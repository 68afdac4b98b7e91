"""Running the search and the work on its bound together: in turns, or on two threads."""

import threading
from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue

from heuristics.search.harbour.proving import Steps
from heuristics.search.harbour.search import Annealer
from models.contract.budget import Clock
from models.contract.method import Outcome

_SOURCE = "the flow or the dynamic program"


def share_time(search: Annealer, steps: Steps, share: float) -> None:
    """The steps get that share of the time, until they end. They end with their own clock."""
    watch, searched = Clock(), 0.0
    for found in steps:
        if found is not None:
            search.take(found, _SOURCE)
        if not search.best.is_open:
            return
        while searched < (1 - share) * watch.elapsed and not search.is_over:
            began = watch.elapsed
            search.advance()
            searched += watch.elapsed - began


def share_threads(search: Annealer, steps: Steps) -> None:
    """Both spend their time in kernels, which let go of the interpreter."""
    found: SimpleQueue[Outcome] = SimpleQueue()
    is_needless = threading.Event()

    def work() -> None:
        for step in steps:
            if step is not None:
                found.put(step)
            if is_needless.is_set():
                return

    def has_ended() -> bool:
        is_done = worker.done()
        while not found.empty():
            search.take(found.get(), _SOURCE)
        return is_done or not search.best.is_open

    with ThreadPoolExecutor(1) as pool:
        worker = pool.submit(work)
        try:
            search.run(until=has_ended)
            if search.best.is_open:  # time is up for the steps too, which then give their last
                worker.result()
        finally:
            is_needless.set()
    worker.result()
    has_ended()
