"""Drawing a study's figures on several cores. It imports little, so that helpers start early."""

import contextlib
import shutil
import tempfile
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from experiments.running.worker import Worker, WorkerFailure

_MOST_HELPERS = 3


@contextlib.contextmanager
def helpers_drawing(folder: Path, jobs: int) -> Iterator["Helpers"]:
    """The folder must be locked, since each helper reads the store for itself."""
    workers = [Worker() for _ in range(min(jobs - 1, _MOST_HELPERS))]
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(_MOST_HELPERS) as pool:
        try:
            yield Helpers(folder.absolute(), Path(scratch), workers, pool)
        finally:
            for worker in workers:
                worker.close()


class Helpers:
    """Of every `turn` figures, each helper draws two. The caller has the tables, and one."""

    def __init__(
        self, folder: Path, scratch: Path, workers: list[Worker], pool: ThreadPoolExecutor
    ) -> None:
        self._scratch = scratch
        self.turn = 2 * len(workers) + 1
        self._shares = [
            pool.submit(
                worker.call, _draw_share, folder, scratch, self.turn, (2 * k + 1, 2 * k + 2)
            )
            for k, worker in enumerate(workers)
        ]

    def collect(self, folder: Path) -> set[str]:
        """Wait for the figures, copy them to `folder`, and return the names of those finished."""
        names: set[str] = set()
        for share in self._shares:
            with contextlib.suppress(WorkerFailure):
                drawn, messages = share.result()
                names.update(drawn)
                for message in messages:
                    warnings.warn(message, stacklevel=1)
        if names:
            shutil.copytree(self._scratch / "figures", folder / "figures", dirs_exist_ok=True)
        return names


def _draw_share(
    folder: Path, scratch: Path, turn: int, places: tuple[int, ...]
) -> tuple[list[str], set[str]]:
    from experiments.exhibits.charts import study_charts
    from experiments.replication.trials import ordinary_part
    from experiments.results.frames import StudyResults

    with warnings.catch_warnings(action="ignore"):  # the caller opens it too, and is warned
        study = ordinary_part(StudyResults(folder))
    share = [chart for k, chart in enumerate(study_charts(study)) if k % turn in places]
    with warnings.catch_warnings(record=True) as caught:
        for chart in share:
            chart.save(scratch)
    return [chart.name for chart in share], {str(each.message) for each in caught}
