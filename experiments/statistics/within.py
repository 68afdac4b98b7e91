"""Comparing methods on one instance, with the run as the unit."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

from experiments.statistics.exact import rank_sum_p
from experiments.statistics.holm import holm

_COLUMNS = ["instance", "first", "second", "a12", "p_value", "holm_p_value", "outcome", "p_method"]
OUTCOMES = ("win", "tie", "loss", "no test")


def a12(first: np.ndarray, second: np.ndarray) -> float:
    """Vargha and Delaney's chance that a run of `first` is lower, with ties counted half."""
    ranks = stats.rankdata(np.concatenate([second, first]))
    return float((ranks[: len(second)].mean() - (len(second) + 1) / 2) / len(first))


def pairwise_runs(
    runs: pd.DataFrame, alpha: float = 0.05, control: str | None = None
) -> pd.DataFrame:
    """Mann-Whitney's two-sided test for each pair on each instance, with Holm's per instance.

    The outcome is that of `first`. A tie means that no difference was shown. Given a
    `control`, the pairs are only those with it, and it is `second`.
    """
    rows = []
    for instance, solved in runs[runs["value"].notna()].groupby("instance", sort=False):
        by_method = solved.groupby("method", sort=False)["value"]
        samples = {method: values.to_numpy(float) for method, values in by_method}
        pairs = list(combinations(samples, 2))
        if control is not None:
            pairs = [(m, control) for m in samples if m != control and control in samples]
        tests = [_mann_whitney(samples[a], samples[b]) for a, b in pairs]
        corrected = holm([p for p, _ in tests])
        for (a, b), (p, how), adjusted in zip(pairs, tests, corrected, strict=True):
            effect = a12(samples[a], samples[b])
            decided = "win" if effect > 0.5 else "loss"
            outcome = "no test" if adjusted is None else decided if adjusted <= alpha else "tie"
            rows.append((instance, a, b, effect, p, adjusted, outcome, how))
    return pd.DataFrame(rows, columns=_COLUMNS)


def win_tie_loss(pairwise: pd.DataFrame) -> pd.DataFrame:
    """Per pair of methods, the number of instances with each outcome."""
    rows = [
        (*pair, *((outcomes == name).sum() for name in OUTCOMES))
        for pair, outcomes in pairwise.groupby(["first", "second"], sort=False)["outcome"]
    ]
    return pd.DataFrame(rows, columns=["first", "second", *OUTCOMES])


def _mann_whitney(first: np.ndarray, second: np.ndarray) -> tuple[float | None, str | None]:
    if min(len(first), len(second)) < 2:
        return None, None
    if np.ptp(np.concatenate([first, second])) == 0:
        return 1.0, "exact"
    return rank_sum_p(first, second)
