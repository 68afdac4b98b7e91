"""Running settings on the training instances. A run that the store holds is not done again."""

import contextlib
import math
from collections.abc import Sequence

import numpy as np

from experiments.running.local import run_on
from experiments.running.versions import Editions
from experiments.running.worker import Worker
from experiments.statistics.arithmetic import without_noise
from experiments.studies import store
from experiments.studies.design import Configuration, RunId, Task, digest, short_key
from experiments.tuning.design import Design
from experiments.tuning.scores import Runs

Setting = Configuration | str
"""A method with its values, or why it refuses them."""


class Bench:
    def __init__(self, design: Design, writer: store.Writer, workers: Sequence[Worker]) -> None:
        self._design, self._writer, self._workers = design, writer, workers
        self._values = writer.values()
        self._editions = Editions(writer.files())
        self._failures: dict[RunId, str] = {}
        writer.describe(design.instances, ())

    def run(self, settings: Sequence[Setting], numbers: range) -> list[Runs]:
        """The runs with these numbers, of every setting on every instance."""
        settings = [
            each if isinstance(each, str) else self._editions.of_entrant(each) for each in settings
        ]
        configurations = [each for each in settings if isinstance(each, Configuration)]
        missing = {
            task.id: task
            for configuration in configurations
            for task in self._tasks(configuration, numbers)
            if task.id not in self._values and task.id not in self._failures
        }
        if missing:
            self._writer.describe((), configurations)
            self._do(list(missing.values()))
        return [self._runs(setting, numbers) for setting in settings]

    def _tasks(self, configuration: Configuration, numbers: range) -> list[Task]:
        """All settings share their seeds, so that less of a difference between them is luck."""
        tasks = []
        for instance in self._design.instances:
            key = short_key(instance)
            for run in numbers:
                seed = int(digest(self._design.seed, key, "tuning", run)[:12], 16)
                tasks.append(
                    Task(RunId(key, configuration.key, run, seed), configuration, instance)
                )
        return tasks

    def _do(self, tasks: list[Task]) -> None:
        with contextlib.closing(run_on(self._workers, tasks)) as batches:
            for batch in batches:
                for ended in self._writer.add(batch):
                    if ended.failure is None:
                        self._values[ended.id] = ended.value
                    else:
                        self._failures[ended.id] = ended.failure

    def _runs(self, setting: Setting, numbers: range) -> Runs:
        shape = len(self._design.instances), len(numbers)
        if isinstance(setting, str):
            return Runs(np.full(shape, math.inf), setting)
        ids = [task.id for task in self._tasks(setting, numbers)]
        values = [math.inf if x is None else without_noise(x) for x in map(self._values.get, ids)]
        causes = (self._failures[each].partition("\n")[0] for each in ids if each in self._failures)
        return Runs(np.array(values, float).reshape(shape), next(causes, None))
