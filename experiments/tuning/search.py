"""The tuning itself: trials, and then a final among the best of them.

Only the order of an instance's values counts in comparing trials: not their scale or sign.
"""

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from experiments.running.runner import run_on
from experiments.running.versions import Versions
from experiments.running.worker import Worker
from experiments.statistics.arithmetic import without_noise
from experiments.studies import store
from experiments.studies.design import Configuration, RunId, Task, digest, short_key
from experiments.tuning.design import Design, Tunable, Values
from experiments.tuning.sampler import propose
from models.arrays import Array
from models.problem.errors import InputError


@dataclass(frozen=True)
class Runs:
    """The `values` of one setting, by instance and run: infinity where there is no schedule.

    `error` is the cause of its first failure.
    """

    values: Array
    error: str | None = None

    @property
    def missed(self) -> int:
        return int(np.isinf(self.values).sum())


def mean_ranks(trials: Sequence[Runs]) -> Array:
    """Each trial's mean, over its runs, of the percentage of runs on that instance that are better.

    Equal runs count half, so the mean of all trials is 50.
    """
    values = np.stack([trial.values for trial in trials])
    halves = np.zeros(len(trials), np.int64)  # whole numbers, so that ties are exact
    for on_instance in values.swapaxes(0, 1):
        pooled = np.sort(on_instance, axis=None)
        for side in ("left", "right"):
            halves += np.searchsorted(pooled, on_instance, side).sum(axis=1)
    return 50 * halves / (values.size * values.shape[2])


def best_first(trials: Sequence[Runs]) -> list[int]:
    """By failure, then runs with no schedule, then mean rank. In a tie the earlier is first."""
    ranks = mean_ranks(trials)
    return sorted(
        range(len(trials)), key=lambda k: (trials[k].error is not None, trials[k].missed, ranks[k])
    )


def deviations(trials: Sequence[Runs]) -> Array:
    """Each trial's mean percentage above the best value of any trial; NaN if that is undefined."""
    values = np.stack([trial.values for trial in trials])
    best = values.min(axis=(0, 2))
    values, best = values[:, np.isfinite(best)], best[np.isfinite(best), None]
    if not best.size or (best <= 0).any():
        return np.full(len(trials), np.nan)
    means = (100 * (values - best) / best).mean(axis=(1, 2))
    return np.where(np.isfinite(means), means, np.nan)


def gain(chosen: Runs, defaults: Runs) -> float | None:
    """The mean over instances of the percentage by which the mean value fell."""
    if chosen.missed or defaults.missed:
        return None
    before, after = defaults.values.mean(axis=1), chosen.values.mean(axis=1)
    if ((before == 0) & (after != 0)).any():
        return None
    return float(np.mean(100 * (before - after) / np.where(before == 0, 1, np.abs(before))))


def instances_won(first: Runs, second: Runs, plans: Sequence[str] = ()) -> int:
    """By fewer runs with no schedule, and then by the others' values.

    Given each instance's plan, it counts plans: the days of one are not independent.
    """

    def standing(row: Array) -> tuple[int, float]:
        return int(np.isinf(row).sum()), float(np.sort(row[np.isfinite(row)]).sum())

    units = np.array(plans or range(len(first.values)))
    return sum(
        standing(first.values[units == x]) < standing(second.values[units == x])
        for x in np.unique(units)
    )


Setting = Configuration | str
"""A method with its values, or why it refuses them."""


class TrialRunner:
    """Runs settings on the training instances. A run that the store holds is not done again."""

    def __init__(self, design: Design, writer: store.Writer, workers: Sequence[Worker]) -> None:
        self._design, self._writer, self._workers = design, writer, workers
        self._values = writer.values()
        self._versions = Versions(writer.files())
        self._failures: dict[RunId, str] = {}
        writer.describe(design.instances, ())

    def run(self, settings: Sequence[Setting], numbers: range) -> list[Runs]:
        """The runs with these numbers, of every setting on every instance."""
        settings = [
            each if isinstance(each, str) else self._versions.of_configuration(each)
            for each in settings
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
                        self._values[ended.id] = ended.row.value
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


@dataclass
class History:
    """One method's trials, from 0. `final` has the finalists' fresh runs, by trial.

    `baseline` has the same runs of the defaults, where the method has any.
    """

    method: Tunable
    tried: list[Values] = field(default_factory=list)
    runs: list[Runs] = field(default_factory=list)
    final: dict[int, Runs] = field(default_factory=dict)
    baseline: Runs | None = None

    @property
    def winner(self) -> int | None:
        """None if every trial failed, or every finalist."""
        sound = [trial for trial, runs in self.final.items() if runs.error is None]
        return sound[best_first([self.final[trial] for trial in sound])[0]] if sound else None

    @property
    def keeps_defaults(self) -> bool:
        return self.winner == 0 and self.method.starts_at_defaults

    def error(self, trial: int) -> str | None:
        """Why a trial failed, in its own runs or in the final; None if it did not."""
        return self.final.get(trial, self.runs[trial]).error


def search(
    design: Design, runner: TrialRunner, progress: Callable[[int, int], None]
) -> list[History]:
    """Run all trials and finals, and return each method's history.

    All methods take each trial together, to keep the workers busy. None affects another.
    """
    histories = [History(method) for method in design.methods]
    for trial in range(design.trials):
        progress(trial, design.trials)
        for history in histories:
            history.tried.append(_next_values(history, design.seed))
        settings = [_setting(each.method, each.tried[-1]) for each in histories]
        ended = runner.run(settings, range(1, design.runs + 1))
        for history, runs in zip(histories, ended, strict=True):
            history.runs.append(runs)
    progress(design.trials, design.trials)
    for history in histories:
        _hold_final(history, design, runner)
    return histories


def _next_values(history: History, seed: int) -> Values:
    method = history.method
    if not history.tried:
        return {**propose(method.ranges, [], [], seed), **method.defaults_in_range}
    return propose(method.ranges, history.tried, best_first(history.runs), seed)


def _setting(method: Tunable, values: Values) -> Setting:
    try:
        return method.configuration(values)
    except InputError as error:
        return str(error)


def _hold_final(history: History, design: Design, runner: TrialRunner) -> None:
    """The best of many trials was probably lucky, so the choice rests on new seeds alone."""
    method, fresh = history.method, range(design.runs + 1, design.runs + design.final_runs + 1)
    order = best_first(history.runs)
    if method.starts_at_defaults:  # they are always a finalist, and win a tie
        order = [0, *(trial for trial in order if trial)]
    finalists = [
        trial
        for trial in order
        if history.runs[trial].error is None and history.tried.index(history.tried[trial]) == trial
    ][: design.finalists]
    settings = [_setting(method, history.tried[trial]) for trial in finalists]
    history.final = dict(zip(finalists, runner.run(settings, fresh), strict=True))
    if method.starts_at_defaults:
        history.baseline = history.final.get(0)
    elif method.untuned is not None and finalists:
        (history.baseline,) = runner.run([method.untuned], fresh)
