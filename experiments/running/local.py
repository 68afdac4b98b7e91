"""Runs on this machine's cores, with no server."""

import queue
import threading
from collections.abc import Generator, Iterable

from experiments.running.worker import Worker
from experiments.store import Finished
from experiments.study import Task


def run_locally(tasks: Iterable[Task], jobs: int) -> Generator[list[Finished], None, None]:
    """Yield runs as they end, several at a time. Closing the generator ends all workers."""
    pending, taking, stopped = iter(tasks), threading.Lock(), threading.Event()
    ended: queue.SimpleQueue[Finished | BaseException | None] = queue.SimpleQueue()

    def feed(worker: Worker) -> None:
        try:
            while not stopped.is_set():
                with taking:
                    task = next(pending, None)
                if task is None:
                    break
                ended.put(worker.run(task))
            ended.put(None)
        except BaseException as error:
            ended.put(error)

    workers = [Worker() for _ in range(jobs)]
    try:
        for worker in workers:
            threading.Thread(target=feed, args=(worker,), daemon=True).start()
        while jobs:
            items = [ended.get(), *(ended.get() for _ in range(ended.qsize()))]
            if finished := [item for item in items if isinstance(item, Finished)]:
                yield finished
            for item in items:
                if isinstance(item, BaseException):
                    raise item
                jobs -= item is None
    finally:
        stopped.set()
        for worker in workers:
            worker.close()
