"""Runs on a Dask cluster. A task carries its instance and its method's code: no files are shared.

Each Dask thread hands its runs to a worker process of ours, so that hangs and crashes are caught
just as on one machine.
"""

import contextlib
import pickle
import threading
import uuid
from collections.abc import Generator, Iterable, Iterator
from itertools import islice
from typing import Any

from experiments.running.worker import Worker
from experiments.studies.design import Task
from experiments.studies.store import Finished
from models.problem.errors import InputError

_IN_FLIGHT = 2000
_workers: dict[tuple[str, int], Worker] = {}  # on a Dask worker: by study and thread


@contextlib.contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client of the Dask scheduler at this address."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: install tugbench[cluster]") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        yield client


def run_on_cluster(tasks: Iterable[Task], client: Any) -> Generator[list[Finished], None, None]:
    """Yield runs as they end. Dask gives the runs of a lost worker to the others."""
    from distributed import as_completed

    study, pending = uuid.uuid4().hex, iter(tasks)
    running: dict[Any, Task] = {}
    ended = as_completed(loop=client.loop)

    def submit(count: int) -> None:
        for task in islice(pending, count):
            future = client.submit(_run, study, pickle.dumps(task), pure=False)
            running[future] = task
            ended.add(future)

    def outcome(future: Any) -> Finished:
        task = running.pop(future)
        try:
            return future.result()
        except Exception as error:
            return Finished(task.id, failure=f"Dask: {type(error).__name__}: {error}")

    try:
        submit(_IN_FLIGHT)
        for futures in ended.batches():
            yield [outcome(future) for future in futures]
            if client.status == "running":
                submit(len(futures))
        if unsent := list(pending):
            yield [Finished(task.id, failure="Dask: the scheduler was lost") for task in unsent]
    finally:
        if client.status == "running":
            with contextlib.suppress(Exception):  # a lost cluster must not hide the first error
                client.cancel(list(running))
                client.run(_close_workers, study, on_error="ignore")


def _run(study: str, task: bytes) -> Finished:
    return _workers.setdefault((study, threading.get_ident()), Worker()).run(pickle.loads(task))


def _close_workers(study: str) -> None:
    for key in [key for key in list(_workers) if key[0] == study]:
        _workers.pop(key).close()
