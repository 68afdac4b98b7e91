"""Runs that found no schedule where one is known. They count as worse than any that found one."""

import pandas as pd

from experiments.statistics.gaps import mean_gaps


def scores_with_misses(runs: pd.DataFrame, missed: pd.Series) -> pd.DataFrame:
    """Mean gaps, but behind all of them each method that missed, by its share of misses.

    The penalty is further from the worst gap than the best is, so that to Wilcoxon's test a miss
    against a schedule is a larger difference than any between two schedules.
    """
    gaps = mean_gaps(runs)
    if not missed.any():
        return gaps
    shares = missed.groupby([runs["instance"], runs["method"]]).mean().unstack().reindex_like(gaps)
    known = gaps.fillna(0).to_numpy()
    penalty = 2 * known.max(initial=0) - known.min(initial=0) + 1
    return gaps.mask(shares > 0, penalty * (1 + shares))


def misses_last(runs: pd.DataFrame, missed: pd.Series) -> pd.DataFrame:
    """For tests of ranks: the misses get one value, above all others."""
    if not missed.any():
        return runs
    return runs.assign(value=runs["value"].mask(missed, runs["value"].fillna(0).max() + 1))
