"""From runs to one score per instance and method, and what such a score rests on."""

from typing import NamedTuple

import pandas as pd

from experiments.statistics.arithmetic import difference, is_fractional, mean


def mean_gaps(runs: pd.DataFrame) -> pd.DataFrame:
    """A row per instance and a column per method: in per cent, or absolute if a reference is not
    above 0.

    A method with a failed or empty run on an instance has no score there, since leaving its
    failures out would flatter it.
    """
    cells = runs.astype({"value": float, "reference": float}).groupby(
        ["instance", "method"], sort=False
    )
    means = cells["value"].mean().where(cells["value"].count() == cells.size())
    gaps = means - cells["reference"].first()
    if is_fractional(runs["value"].dropna()):  # where a float's error would break ties
        means = cells["value"].agg(mean).where(means.notna())
        gaps[:] = list(map(difference, means, cells["reference"].first()))
    if (runs["reference"].dropna() > 0).all():
        gaps = 100 * gaps / cells["reference"].first()
    return _by_method(gaps, runs)


def mean_integrals(runs: pd.DataFrame) -> pd.DataFrame:
    """Likewise of the primal integrals, in which a run with no schedule already counts as 1."""
    cells = runs.groupby(["instance", "method"], sort=False)["primal_integral"]
    return _by_method(cells.mean().where(cells.count() == cells.size()), runs)


def _by_method(cells: pd.Series, runs: pd.DataFrame) -> pd.DataFrame:
    return cells.unstack().reindex(index=runs["instance"].unique(), columns=runs["method"].unique())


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


class Block(NamedTuple):
    """Methods that have all run these instances, so that their figures can be compared."""

    instances: list[str]
    methods: list[str]

    def of(self, frame: pd.DataFrame) -> pd.DataFrame:
        return frame[frame["instance"].isin(self.instances) & frame["method"].isin(self.methods)]


def blocks(cells: pd.DataFrame) -> list[Block]:
    """From rows of `instance` and `method`: what all methods share, and then each one's own set.

    With every method on every instance, there is one block.
    """
    by_method = cells.groupby("method", sort=False)["instance"]
    ran = {str(method): frozenset(instances) for method, instances in by_method}
    if not ran:
        return []
    shared = frozenset.intersection(*ran.values())
    order = list(cells["instance"].unique())
    return [
        Block([x for x in order if x in chosen], [m for m in ran if ran[m] >= chosen])
        for chosen in dict.fromkeys([shared, *sorted(ran.values(), key=len, reverse=True)])
        if chosen
    ]


def success(cells: pd.DataFrame) -> float:
    """The share of the runs that gave a schedule, in some rows of a summary. With none, NaN."""
    ended = cells["runs"].sum() + cells["unsolved"].sum()
    return float(cells["runs"].sum() / ended) if ended else float("nan")


def success_text(share: float) -> str:
    """In whole per cent, but never rounded to all or to none."""
    percent = round(100 * share)
    return f"{min(max(percent, 1), 99) if 0 < share < 1 else percent}%"
