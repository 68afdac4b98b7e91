"""The primal integral: how good a run's best schedule was, on average over its effort.

After Berthold (2013), "Measuring the impact of primal heuristics", Operations Research Letters 41.
"""

import json
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from experiments.studies.design import is_timed_command

Effort = Literal["evaluations", "seconds"]

_LIMITS = {"evaluations": "evaluations", "seconds": "time_limit"}
_NOISE = 1e-14  # as in `amounts.difference`


class Basis(NamedTuple):
    """What a study's integrals share. The `uncounted` methods have no place on the axis."""

    axis: Effort
    horizons: dict[str, float]
    uncounted: list[str]


def basis_of(
    runs: pd.DataFrame, methods: Mapping[str, Mapping[str, Any]], chosen: Effort | None
) -> Basis:
    """An instance's horizon is the largest budget of any run on it.

    A method with no limit on the axis, or with one on the other axis too, counts with what it
    spent. So neither an overrun nor a limit that is only a safeguard stretches the horizon.
    """
    counts_none = runs["value"].notna() & (runs["evaluations"].fillna(0) == 0)
    uncounted = list(runs["method"][counts_none].unique())
    by_time = uncounted or any(map(is_timed_command, methods.values()))
    axis: Effort = chosen or ("seconds" if by_time else "evaluations")
    left_out = uncounted if axis == "evaluations" else []
    ended = runs[(runs["status"] != "failed") & ~runs["method"].isin(left_out)]
    limits = {
        name: ended["method"].map({m: each[key] for m, each in methods.items()}).astype(float)
        for name, key in _LIMITS.items()
    }
    own = limits.pop(axis)
    (other,) = limits.values()
    spent = ended[axis].astype(float).clip(upper=own)
    longest = own.where(other.isna()).fillna(spent).groupby(ended["instance"]).max()
    return Basis(axis, {str(name): float(x) for name, x in longest.items() if x > 0}, left_out)


def primal_gap(values: ArrayLike, best: float) -> np.ndarray:
    """|value - best| / max(|value|, |best|), and 1 if their signs differ or there is no value."""
    given = np.asarray(values, float)
    larger = np.maximum(np.abs(given), abs(best))
    with np.errstate(invalid="ignore"):
        gaps = np.fmin(np.abs(given - best) / larger, 1)
    return np.where((larger == 0) | (gaps <= _NOISE), 0.0, gaps)


def primal_integrals(runs: pd.DataFrame, basis: Basis) -> pd.Series:
    """Per run, from its `trace` and `best_known`. One that failed has none, nor has any run on an
    instance with no known schedule."""
    integrals = pd.Series(np.nan, runs.index)
    measured = runs["best_known"].notna() & (runs["status"] != "failed")
    measured &= ~runs["method"].isin(basis.uncounted)
    for instance, group in runs[measured][["instance", "trace", "best_known"]].groupby("instance"):
        # Only runs with no schedule can leave an instance without a horizon, and any gives them 1.
        horizon, best = basis.horizons.get(str(instance), 1), float(group["best_known"].iloc[0])
        integrals[group.index] = _mean_gaps(group["trace"].tolist(), best, basis.axis, horizon)
    return integrals


def _mean_gaps(traces: Sequence[str], best: float, axis: Effort, horizon: float) -> np.ndarray:
    """All the traces' points are in one array, since a study may have millions."""
    lengths = np.array([text.count("[") - 1 for text in traces])
    numbers = ",".join(text for text, n in zip(traces, lengths, strict=True) if n)
    flat = json.loads(f"[{numbers.replace('[', '').replace(']', '')}]")
    evaluations, seconds, values = np.array(flat, float).reshape(-1, 3).T
    # An evaluation counts with the gap that it leaves, so a first one's schedule holds throughout.
    starts = np.clip(evaluations - 1 if axis == "evaluations" else seconds, 0, horizon)
    traced, past_last = lengths > 0, np.cumsum(lengths)
    ends = np.roll(starts, -1)
    ends[past_last[traced] - 1] = horizon
    before_first = np.full(len(traces), float(horizon))
    before_first[traced] = starts[(past_last - lengths)[traced]]
    owners = np.repeat(np.arange(len(traces)), lengths)
    areas = np.bincount(owners, primal_gap(values, best) * (ends - starts), len(traces))
    return np.asarray((before_first + areas) / horizon)
