"""From runs to the figures and scores of each method on each instance."""

import math
import operator
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from experiments.statistics.arithmetic import amounts, difference, is_fractional, mean

RESAMPLES = 2000
_COLUMNS = [
    *("instance", "method", "runs", "unsolved", "reference", "reference_status"),
    *("best", "mean", "median", "deviation", "gap_minutes", "gap_minutes_low", "gap_minutes_high"),
    *("gap_percent", "gap_percent_low", "gap_percent_high", "rule_gap_minutes", "rule_gap_percent"),
    *("search_gap_minutes", "search_gap_percent", "mean_primal_integral", "hits"),
    *("seconds_to_optimum", "evaluations_to_optimum", "seconds", "evaluations"),
]


def mean_interval(values: np.ndarray) -> tuple[float, float]:
    """The 95% percentile bootstrap interval of the mean. One value has none."""
    if len(values) < 2:
        return math.nan, math.nan
    if np.ptp(values) == 0:
        return float(values[0]), float(values[0])
    low, high = stats.bootstrap(
        (np.sort(values),),
        np.mean,
        n_resamples=RESAMPLES,
        batch=max(1, 2_000_000 // len(values)),
        method="percentile",
        rng=np.random.default_rng(0),
    ).confidence_interval
    return float(low), float(high)


def summarise(
    runs: pd.DataFrame, references: pd.DataFrame, under_rule: Collection[str], missed: pd.Series
) -> pd.DataFrame:
    """A row per instance and method, from the frames of `StudyResults`.

    Figures are over the runs with a schedule; `unsolved` counts the others. The runs that `missed`
    a known schedule count in the effort and the primal integral, and as no hit. So do, in the
    effort, the runs on a harbour that has none.
    """
    rule_optima = dict(zip(references["instance"], references["rule_optimum"], strict=True))
    rows = []
    for (instance, method), group in runs.groupby(["instance", "method"], sort=False):
        solved = group[group["value"].notna()]
        row: dict[str, Any] = {"instance": instance, "method": method, "runs": len(solved)}
        row |= {name: group[name].iloc[0] for name in ("reference", "reference_status")}
        row["unsolved"] = len(group) - len(solved)
        row["mean_primal_integral"] = group["primal_integral"].mean()
        if len(solved):
            row |= _figures(solved, rule_optima[instance] if method in under_rule else None)
        if missed[group.index].any() or pd.isna(row["reference"]):
            row |= {name: group[name].astype(float).mean() for name in ("seconds", "evaluations")}
            if row["reference_status"] == "optimal":
                row.setdefault("hits", 0)
        rows.append(row)
    table = pd.DataFrame(rows, columns=_COLUMNS).astype(dict.fromkeys(_COLUMNS[6:], float))
    return table.assign(reference=amounts(row["reference"] for row in rows))


def _figures(solved: pd.DataFrame, rule_optimum: Any) -> dict[str, Any]:
    values, reference = solved["value"].to_numpy(float), float(solved["reference"].iloc[0])
    behind, average = solved["gap_minutes"].to_numpy(float), mean(values)
    low, high = mean_interval(behind)
    less = difference if is_fractional([*values, reference]) else operator.sub
    gaps = {"gap_{}": less(average, reference), "gap_{}_low": low, "gap_{}_high": high}
    spread = values if np.ptp(values) else values - values[0]  # equal values have exactly none
    figures: dict[str, Any] = {
        "best": values.min(),
        "mean": average,
        "median": np.median(values),
        "deviation": spread.std(ddof=1) if len(values) > 1 else math.nan,
    }
    if solved["reference_status"].iloc[0] == "optimal":
        figures["hits"] = (behind == 0).sum()
        if pd.notna(rule_optimum):
            gaps["rule_gap_{}"] = less(rule_optimum, reference)
            gaps["search_gap_{}"] = less(average, rule_optimum)
    for name, minutes in gaps.items():
        figures[name.format("minutes")] = minutes
        figures[name.format("percent")] = 100 * minutes / reference if reference > 0 else math.nan
    for name in ("seconds_to_optimum", "evaluations_to_optimum"):
        known = solved[name].dropna().to_numpy(float)
        figures[name] = np.median(known) if len(known) else math.nan
    return figures | {
        name: solved[name].astype(float).mean() for name in ("seconds", "evaluations")
    }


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


def scores_with_misses(
    runs: pd.DataFrame, missed: pd.Series, plans: Mapping[str, str] | None = None
) -> pd.DataFrame:
    """Mean gaps, but behind all of them each method that missed, by its share of misses.

    The penalty is further from the worst gap than the best is, so that to Wilcoxon's test a miss
    against a schedule is a larger difference than any between two schedules. Given each instance's
    plan, it holds for all of a plan's instances, so that their average does not dilute it.
    """
    gaps = mean_gaps(runs)
    if not missed.any():
        return gaps
    shares = missed.groupby([runs["instance"], runs["method"]]).mean().unstack().reindex_like(gaps)
    if plans:
        shares = shares.groupby(plans.get).transform("mean").where(shares.notna())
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
        """The frame's rows of these instances and methods."""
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
