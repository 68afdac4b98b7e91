"""Each method on each instance, in figures."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

RESAMPLES = 2000
_COLUMNS = [
    *("instance", "method", "runs", "unsolved", "reference", "reference_status"),
    *("best", "mean", "median", "deviation", "gap_minutes", "gap_minutes_low", "gap_minutes_high"),
    *("gap_percent", "gap_percent_low", "gap_percent_high", "rule_gap_minutes", "rule_gap_percent"),
    *("search_gap_minutes", "search_gap_percent", "hits", "seconds_to_optimum"),
    *("evaluations_to_optimum", "seconds", "evaluations"),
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
    """Figures are over the runs with a schedule; `unsolved` counts the others.

    The runs that `missed` a known schedule count in the effort, and as no hit. So do, in the
    effort, the runs on a harbour that has none.
    """
    rule_optima = dict(zip(references["instance"], references["rule_optimum"], strict=True))
    rows = []
    for (instance, method), group in runs.groupby(["instance", "method"], sort=False):
        solved = group[group["value"].notna()]
        row: dict[str, Any] = {"instance": instance, "method": method, "runs": len(solved)}
        row |= {name: group[name].iloc[0] for name in ("reference", "reference_status")}
        row["unsolved"] = len(group) - len(solved)
        if len(solved):
            row |= _figures(solved, rule_optima[instance] if method in under_rule else None)
        if missed[group.index].any() or pd.isna(row["reference"]):
            row |= {name: group[name].astype(float).mean() for name in ("seconds", "evaluations")}
            if row["reference_status"] == "optimal":
                row.setdefault("hits", 0)
        rows.append(row)
    table = pd.DataFrame(rows, columns=_COLUMNS).astype(dict.fromkeys(_COLUMNS[6:], float))
    return table.astype({"reference": "Int64"}) if table["reference"].hasnans else table


def _figures(solved: pd.DataFrame, rule_optimum: Any) -> dict[str, Any]:
    values, reference = solved["value"].to_numpy(float), int(solved["reference"].iloc[0])
    low, high = mean_interval(values - reference)
    gaps = {"gap_{}": values.mean() - reference, "gap_{}_low": low, "gap_{}_high": high}
    figures: dict[str, Any] = {
        "best": values.min(),
        "mean": values.mean(),
        "median": np.median(values),
        "deviation": values.std(ddof=1) if len(values) > 1 else math.nan,
    }
    if solved["reference_status"].iloc[0] == "optimal":
        figures["hits"] = (values == reference).sum()
        if pd.notna(rule_optimum):
            gaps["rule_gap_{}"] = rule_optimum - reference
            gaps["search_gap_{}"] = values.mean() - rule_optimum
    for name, minutes in gaps.items():
        figures[name.format("minutes")] = minutes
        figures[name.format("percent")] = 100 * minutes / reference if reference else math.nan
    for name in ("seconds_to_optimum", "evaluations_to_optimum"):
        known = solved[name].dropna().to_numpy(float)
        figures[name] = np.median(known) if len(known) else math.nan
    return figures | {
        name: solved[name].astype(float).mean() for name in ("seconds", "evaluations")
    }
