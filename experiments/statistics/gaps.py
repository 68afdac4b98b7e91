"""From runs to one score per instance and method."""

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
