"""Exact rank tests, Holm's correction, and comparing methods on one instance.

Ties are the usual case against optima, so each test counts the equally likely arrangements of the
ranks as they are. Where that would take long, it gives the normal approximation, with the variance
of those same ranks.
"""

import math
from collections.abc import Container, Iterator, Sequence
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

_MOST_STEPS = 200_000_000  # some tenths of a second
_MOST_STEPS_PER_INSTANCE = 30_000_000  # a report has a test for every pair on every instance


class PValue(NamedTuple):
    """A p-value, and whether it is exact or from the normal approximation."""

    value: float
    method: Literal["exact", "normal"]


def signed_rank_p(signed_ranks: np.ndarray) -> PValue:
    """The two-sided p-value of Wilcoxon's (1945) signed-rank test.

    Zeros are left out: they add the same to both sides, whatever the signs, and count only through
    the ranks that they take.
    """
    sizes = np.rint(2 * np.abs(signed_ranks)).astype(np.int64)  # tied ranks are halves
    tail = int(min(sizes[signed_ranks > 0].sum(), sizes[signed_ranks < 0].sum()))
    if tail * len(sizes) > _MOST_STEPS:
        z = abs(signed_ranks.sum()) / np.sqrt((signed_ranks**2).sum())
        return PValue(float(2 * stats.norm.sf(z)), "normal")
    chance = np.zeros(tail + 1)  # of each sum of the negative ranks, up to the tail
    chance[0] = 1
    for size in sizes:
        if size <= tail:
            chance[size:] += chance[:-size].copy()
        chance /= 2
    return PValue(min(1.0, 2 * float(chance.sum())), "exact")


def rank_sum_p(first: np.ndarray, second: np.ndarray) -> PValue:
    """The two-sided p-value of Mann and Whitney's (1947) test: twice the smaller tail."""
    fewer, more = sorted((first, second), key=len)
    pooled = np.concatenate([fewer, more])
    _, place, ties = np.unique(pooled, return_inverse=True, return_counts=True)
    ranks = 2 * np.cumsum(ties) - ties  # doubled, less one
    ranks -= ranks[0]
    ranks //= max(1, np.gcd.reduce(ranks))
    picked, most = len(fewer), int(np.sort(ranks[place])[-len(fewer) :].sum())
    if len(pooled) * picked * most > _MOST_STEPS_PER_INSTANCE or len(pooled) > 1000:
        return PValue(float(stats.mannwhitneyu(first, second).pvalue), "normal")
    ways = np.zeros((picked + 1, most + 1))  # to pick so many runs, with such a sum of ranks
    ways[0, 0] = 1
    for rank in ranks[place]:
        ways[1:, rank:] += ways[:-1, : most + 1 - rank].copy()
    seen, sums = ranks[place[:picked]].sum(), ways[picked] / ways[picked].sum()
    return PValue(min(1.0, 2 * float(min(sums[: seen + 1].sum(), sums[seen:].sum()))), "exact")


def holm(p_values: Sequence[float | None]) -> list[float | None]:
    """The p-values as adjusted by Holm (1979), in the order given. A None stays None."""
    made = sorted((p, place) for place, p in enumerate(p_values) if p is not None)
    scaled = [p * (len(made) - rank) for rank, (p, _) in enumerate(made)]
    adjusted: list[float | None] = [None] * len(p_values)
    for (_, place), p in zip(made, np.maximum.accumulate(scaled), strict=True):
        adjusted[place] = min(1.0, float(p))
    return adjusted


_COLUMNS = [
    *("instance", "first", "second", "a12"),
    *("p_value", "holm_p_value", "outcome", "p_method", "comparisons"),
]
_NO_TEST = (None, None, "no test", None, None)
OUTCOMES = ("win", "tie", "loss", "no test")


def a12(first: np.ndarray, second: np.ndarray) -> float:
    """Vargha and Delaney's (2000) chance that a run of `first` is lower, with ties counted half."""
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
