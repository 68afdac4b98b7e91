"""Comparing trials. Only the order of an instance's values counts: not their scale or sign."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.arrays import Array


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


def instances_won(first: Runs, second: Runs) -> int:
    """By fewer runs with no schedule, and then by the others' values."""

    def standing(row: Array) -> tuple[int, float]:
        return int(np.isinf(row).sum()), float(np.sort(row[np.isfinite(row)]).sum())

    return sum(standing(a) < standing(b) for a, b in zip(first.values, second.values, strict=True))
