"""Runs on this machine's cores, with no server."""

import contextlib
import queue
import threading
from collections.abc import Generator, Iterable, Iterator, Sequence

from experiments.running.worker import Worker
from experiments.studies.design import Task
from experiments.studies.store import Finished


def run_locally(tasks: Iterable[Task], jobs: int) -> Generator[list[Finished], None, None]:
    """Yield runs as they end, several at a time. Closing the generator ends all workers."""
    with local_workers(jobs) as workers:
        yield from run_on(workers, tasks)


@contextlib.contextmanager
def local_workers(jobs: int) -> Iterator[list[Worker]]:
    """A process takes seconds to start, so work that comes in rounds keeps these throughout."""
    workers = [Worker() for _ in range(jobs)]
    try:
        yield workers
    finally:
        for worker in workers:
            worker.close()


def run_on(
    workers: Sequence[Worker], tasks: Iterable[Task]
) -> Generator[list[Finished], None, None]:
    """Yield runs as they end. If it is closed early, the workers may still be busy."""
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

    jobs = len(workers)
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
