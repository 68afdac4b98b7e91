"""Comparing methods across instances, with the instance as the unit (Demšar 2006, JMLR 7)."""

import dataclasses
import math
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from experiments.statistics.exact import signed_rank_p
from experiments.statistics.holm import holm
from models.problem.errors import InputError, number

FORMAT = 1
_DIGITS = 12  # scores that agree this far differ only by rounding in floating point


@dataclass(frozen=True)
class Friedman:
    """`statistic` is corrected for ties. Iman and Davenport's F comes from the uncorrected one."""

    statistic: float | None = None
    p_value: float | None = None
    uncorrected_statistic: float | None = None
    uncorrected_p_value: float | None = None
    iman_davenport_statistic: float | None = None
    iman_davenport_p_value: float | None = None
    note: str | None = None


@dataclass(frozen=True)
class Pair:
    """Wilcoxon's two-sided test. Wins and `r_plus` are on the side of `first`."""

    first: str
    second: str
    wins: int
    ties: int
    losses: int
    r_plus: float
    r_minus: float
    p_value: float | None
    holm_p_value: float | None = None
    better: str | None = None
    p_method: str | None = None  # "exact" or "normal"


@dataclass(frozen=True)
class Comparison:
    """Rank 1 is best. A pair has a `better` method only where Friedman's test, if made, agrees."""

    alpha: float
    instances: int
    left_out: tuple[str, ...]
    without_results: tuple[str, ...]
    mean_ranks: dict[str, float]
    friedman: Friedman
    critical_difference: float | None
    pairs: tuple[Pair, ...]

    def to_dict(self) -> dict[str, Any]:
        """As `tugbench compare --json` prints it."""
        return {"format": FORMAT, **dataclasses.asdict(self)}


def compare(scores: pd.DataFrame, *, maximize: bool = False, alpha: float = 0.05) -> Comparison:
    """Compare the columns (methods) of a table with a row per instance.

    Methods with no score at all are left out, and then instances with a score missing.
    """
    if not 0 < number(alpha, "alpha") < 1:
        raise InputError(f"alpha must lie between 0 and 1, not {alpha}")
    table = _numeric(scores)
    present = table.loc[:, table.notna().any()]
    complete = present.dropna() if len(present.columns) else present.iloc[:0]
    names = [str(name) for name in complete.columns] if len(complete) else []
    costs = _rounded(complete.to_numpy(), complete.to_numpy()) * (-1 if maximize else 1)
    ranks = stats.rankdata(costs, axis=1).mean(axis=0) if names else np.zeros(0)
    friedman = _friedman(costs, ranks)
    pairs = [
        _wilcoxon(names[a], names[b], costs[:, a], costs[:, b])
        for a, b in combinations(range(len(names)), 2)
    ]
    gate_open = friedman.p_value is None or friedman.p_value <= alpha
    for place, p in enumerate(holm([pair.p_value for pair in pairs])):
        pair = pairs[place]
        better = pair.first if pair.r_plus > pair.r_minus else pair.second
        shown = gate_open and p is not None and p <= alpha
        pairs[place] = dataclasses.replace(pair, holm_p_value=p, better=better if shown else None)
    return Comparison(
        alpha=alpha,
        instances=len(complete),
        left_out=tuple(map(str, present.index[present.isna().any(axis=1)])),
        without_results=tuple(str(name) for name in table.columns if name not in present.columns),
        mean_ranks=dict(zip(names, ranks.tolist(), strict=True)),
        friedman=friedman,
        critical_difference=critical_difference(len(names), len(complete), alpha),
        pairs=tuple(pairs),
    )


@cache
def critical_difference(methods: int, instances: int, alpha: float) -> float | None:
    """Nemenyi's, with infinite degrees of freedom as in Demšar's table."""
    if methods < 2 or instances < 2:
        return None
    q = stats.studentized_range.ppf(1 - alpha, methods, np.inf) / math.sqrt(2)
    return float(q * math.sqrt(methods * (methods + 1) / (6 * instances)))


def _numeric(scores: pd.DataFrame) -> pd.DataFrame:
    if scores.columns.map(str).has_duplicates:
        raise InputError("two methods have the same name")
    try:
        table = scores.astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"scores must be numbers, with instances as the index: {error}") from None
    if np.isinf(table.to_numpy()).any():
        raise InputError("a score is infinite: leave the cell empty, or give it a finite penalty")
    return table


def _rounded(values: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """Rounded to `_DIGITS` digits of the scale, so that 0.3 - 0.2 ties with 0.2 - 0.1."""
    places = _DIGITS - np.floor(np.log10(np.where(scale == 0, 1, np.abs(scale))))
    rounded = [round(float(x), int(n)) for x, n in zip(values.flat, places.flat, strict=True)]
    return np.reshape(rounded, values.shape)


def _friedman(costs: np.ndarray, ranks: np.ndarray) -> Friedman:
    n, k = costs.shape
    if n == 0:
        return Friedman(note="no instance has a result from every method")
    if k == 1:
        return Friedman(note="there is only one method")
    if n == 1:
        return Friedman(note="there is only one instance, and its runs are not instances")
    if k == 2:
        return Friedman(note="with two methods, Wilcoxon's test is the one to use")
    if (costs == costs[:, :1]).all():
        return Friedman(0.0, 1.0, 0.0, 1.0, 0.0, 1.0, "all methods tie on every instance")
    corrected = stats.friedmanchisquare(*costs.T)
    plain = float(12 * n / (k * (k + 1)) * ((ranks - (k + 1) / 2) ** 2).sum())
    head = (
        float(corrected.statistic),
        float(corrected.pvalue),
        plain,
        float(stats.chi2.sf(plain, k - 1)),
    )
    if math.isclose(plain, n * (k - 1)):
        note = "every instance ranks the methods alike, so F is infinite and its p-value is exact"
        return Friedman(*head, None, math.exp(-(n - 1) * math.lgamma(k + 1)), note)
    f = (n - 1) * plain / (n * (k - 1) - plain)
    return Friedman(*head, f, float(stats.f.sf(f, k - 1, (k - 1) * (n - 1))))


def _wilcoxon(first: str, second: str, ours: np.ndarray, theirs: np.ndarray) -> Pair:
    """Zeros split their ranks between the two sides, as in Demšar."""
    lead = _rounded(theirs - ours, np.maximum(np.abs(ours), np.abs(theirs)))
    ranks = stats.rankdata(np.abs(lead))
    shared = ranks[lead == 0].sum() / 2
    counts = int((lead > 0).sum()), int((lead == 0).sum()), int((lead < 0).sum())
    sums = float(ranks[lead > 0].sum() + shared), float(ranks[lead < 0].sum() + shared)
    if len(lead) < 2:
        return Pair(first, second, *counts, *sums, None)
    p = signed_rank_p((np.sign(lead) * ranks)[lead != 0])
    return Pair(first, second, *counts, *sums, p.value, p_method=p.method)
