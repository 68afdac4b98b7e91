"""Comparing methods on one instance, with the run as the unit."""

import math
from collections.abc import Container, Iterator
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

from experiments.statistics.exact import rank_sum_p
from experiments.statistics.holm import holm

_COLUMNS = [
    *("instance", "first", "second", "a12"),
    *("p_value", "holm_p_value", "outcome", "p_method", "comparisons"),
]
_NO_TEST = (None, None, "no test", None, None)
OUTCOMES = ("win", "tie", "loss", "no test")


def a12(first: np.ndarray, second: np.ndarray) -> float:
    """Vargha and Delaney's chance that a run of `first` is lower, with ties counted half."""
    ranks = stats.rankdata(np.concatenate([second, first]))
    return float((ranks[: len(second)].mean() - (len(second) + 1) / 2) / len(first))


def pairwise_runs(
    runs: pd.DataFrame,
    alpha: float = 0.05,
    control: str | None = None,
    untested: Container[tuple[str, str]] = (),
) -> pd.DataFrame:
    """Mann-Whitney's two-sided test for each pair on each instance.

    The outcome is that of `first`. A tie means that no difference was shown, by a test that could
    have shown one. On each instance Holm's correction is over the pairs with the `control`, and
    apart from them over the others; `comparisons` is the number of tests made in the pair's group.
    `untested` holds the (instance, method) that get no test.
    """
    rows = []
    for instance, solved in runs[runs["value"].notna()].groupby("instance", sort=False):
        by_method = solved.groupby("method", sort=False)["value"]
        samples = {str(method): values.to_numpy(float) for method, values in by_method}
        tested = {m for m in samples if len(samples[m]) > 1 and (instance, m) not in untested}
        pairs = list(combinations(samples, 2))
        found: dict[tuple[str, str], tuple[object, ...]] = {}
        for with_control in (True, False):
            group = [p for p in pairs if (control in p) == with_control and tested.issuperset(p)]
            found |= zip(group, _corrected(group, samples, alpha), strict=True)
        rows += [
            (instance, a, b, a12(samples[a], samples[b]), *found.get((a, b), _NO_TEST))
            for a, b in pairs
        ]
    return pd.DataFrame(rows, columns=_COLUMNS).astype({"comparisons": "Int64"})


def against(pairwise: pd.DataFrame, control: str) -> pd.DataFrame:
    """The pairs with the control, from the side of the other `method`."""
    as_second = pairwise[pairwise["second"] == control].rename(columns={"first": "method"})
    as_first = pairwise[pairwise["first"] == control].rename(columns={"second": "method"})
    turned = as_first["outcome"].replace({"win": "loss", "loss": "win"})
    columns = ["instance", "method", "outcome", "holm_p_value", "comparisons"]
    return pd.concat([as_second[columns], as_first.assign(outcome=turned)[columns]])


def win_tie_loss(pairwise: pd.DataFrame) -> pd.DataFrame:
    """Per pair of methods, the number of instances with each outcome."""
    rows = [
        (*pair, *((outcomes == name).sum() for name in OUTCOMES))
        for pair, outcomes in pairwise.groupby(["first", "second"], sort=False)["outcome"]
    ]
    return pd.DataFrame(rows, columns=["first", "second", *OUTCOMES])


def _corrected(
    pairs: list[tuple[str, str]], samples: dict[str, np.ndarray], alpha: float
) -> Iterator[tuple[object, ...]]:
    tests = [_mann_whitney(samples[a], samples[b]) for a, b in pairs]
    # What each test would give if every run of one method beat every run of the other.
    least = [2 / math.comb(len(samples[a]) + len(samples[b]), len(samples[a])) for a, b in pairs]
    corrected = holm([p for p, _ in tests])
    for (a, b), (p, how), adjusted, best in zip(pairs, tests, corrected, holm(least), strict=True):
        if best is None or adjusted is None or best > alpha:
            outcome = "no test"
        elif adjusted > alpha:
            outcome = "tie"
        else:
            outcome = "win" if a12(samples[a], samples[b]) > 0.5 else "loss"
        yield p, adjusted, outcome, how, len(pairs)


def _mann_whitney(first: np.ndarray, second: np.ndarray) -> tuple[float, str]:
    if np.ptp(np.concatenate([first, second])) == 0:
        return 1.0, "exact"
    return rank_sum_p(first, second)
