"""Each method against one control: a verdict by Wilcoxon-Holm, and a z test that supports it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from scipy import stats

from experiments.statistics.holm import holm


@dataclass(frozen=True)
class ControlTest:
    """`better` is the verdict, by `wilcoxon_holm_p_value`: corrected over the control's pairs.

    The rest is the two-sided test on mean ranks of Demšar (2006, section 3.2.2), which decides
    nothing. `z` is positive where `method` ranks ahead of the control.
    """

    method: str
    z: float | None = None
    p_value: float | None = None
    holm_p_value: float | None = None
    better: str | None = None
    wilcoxon_holm_p_value: float | None = None


def control_tests(
    mean_ranks: Mapping[str, float], instances: int, control: str
) -> tuple[ControlTest, ...]:
    """With Holm's correction over the k - 1 tests. The caller adds the verdicts."""
    others = [name for name in mean_ranks if name != control]
    if instances < 2 or control not in mean_ranks:
        return tuple(map(ControlTest, others))
    k = len(mean_ranks)
    error = math.sqrt(k * (k + 1) / (6 * instances))
    scores = [(mean_ranks[control] - mean_ranks[name]) / error for name in others]
    p_values = [float(2 * stats.norm.sf(abs(z))) for z in scores]
    return tuple(map(ControlTest, others, scores, p_values, holm(p_values)))
