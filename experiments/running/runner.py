"""Doing what a study still lacks, and storing each run as it ends."""

import contextlib
import queue
import threading
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from experiments.running.cluster import run_on_cluster
from experiments.running.versions import Versions
from experiments.running.worker import Worker
from experiments.studies import store
from experiments.studies.design import RunId, Study, Task, repeats_of
from experiments.studies.store import Finished

Progress = Callable[[int, int], None]
"""Told the runs that have ended, and the runs to do."""


def run_missing(
    study: Study,
    writer: store.Writer,
    jobs: int,
    client: Any = None,
    progress: Progress | None = None,
) -> Study:
    """Store the study's plan, and do the runs that the store lacks.

    Returns the study as the store knows it: its keys tell the state of the user's files.
    """
    study = Versions(writer.files()).of_study(study)
    writer.begin(study)
    run_tasks(_each_method_first(_missing(study, writer.stored())), writer, jobs, client, progress)
    return study


def run_tasks(
    tasks: list[Task],
    writer: store.Writer,
    jobs: int,
    client: Any = None,
    progress: Progress | None = None,
) -> None:
    """Do these runs in `jobs` local processes or on a Dask `client`, and store each as it ends."""
    if not tasks:
        return
    workers = min(jobs, len(tasks))
    runs = run_locally(tasks, workers) if client is None else run_on_cluster(tasks, client)
    report = progress or (lambda done, total: None)
    report(done := 0, len(tasks))
    with contextlib.closing(runs):
        for ended in runs:
            writer.add(ended)
            for _ in ended:
                report(done := done + 1, len(tasks))


def preview(study: Study, folder: Path | None) -> list[Task]:
    """The runs that `run_missing` would do. It writes nothing."""
    stored: set[RunId] = set()
    files: list[store.StoredFile] = []
    if folder is not None and (folder / store.FILE).exists():
        with contextlib.suppress(store.EmptyStore), store.reading(folder) as db:
            stored, files = store.stored_runs(db), store.stored_files(db)
    return _missing(Versions(files).of_study(study), stored)


def _each_method_first(tasks: list[Task]) -> list[Task]:
    """One run of the first reference and of each method, so that workers compile different code."""
    firsts = {
        task.configuration.method.name: place for place, task in reversed(list(enumerate(tasks)))
    }
    early = {place for place in firsts.values() if not place or tasks[place].configuration.runs > 1}
    return [tasks[place] for place in sorted(range(len(tasks)), key=lambda k: k not in early)]


def _missing(study: Study, stored: set[RunId]) -> list[Task]:
    tasks, reused = [], 0
    for task in study.tasks(stored):
        if task.id in stored:
            reused += 1 + len(repeats_of(task.id, stored))
        else:
            tasks.append(task)
    if len(stored) > reused:
        warnings.warn(
            f"{len(stored) - reused:,} stored runs belong to earlier settings, instances, code or "
            f"data. They stay in {store.FILE}, and are left out of this study's results",
            stacklevel=1,
        )
    return tasks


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
