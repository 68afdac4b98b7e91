"""Rank tests whose p-values stay exact with ties, which are the usual case against optima.

Each counts the equally likely arrangements of the ranks as they are. Where that would take long,
it gives the normal approximation, with the variance of those same ranks.
"""

from typing import Literal, NamedTuple

import numpy as np
from scipy import stats

_MOST_STEPS = 200_000_000  # some tenths of a second
_MOST_STEPS_PER_INSTANCE = 30_000_000  # a report has a test for every pair on every instance


class PValue(NamedTuple):
    value: float
    method: Literal["exact", "normal"]


def signed_rank_p(signed_ranks: np.ndarray) -> PValue:
    """Wilcoxon's, two-sided. Zeros are left out: they add the same to both sides, whatever the
    signs, and count only through the ranks that they take."""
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
    """Mann-Whitney's, two-sided: twice the smaller tail."""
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
