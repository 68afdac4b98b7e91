"""Each method against one control, by their mean ranks (Demšar 2006, section 3.2.2)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from scipy import stats

from experiments.statistics.holm import holm


@dataclass(frozen=True)
class ControlTest:
    """Two-sided. `z` is positive where `method` ranks ahead of the control."""

    method: str
    z: float | None = None
    p_value: float | None = None
    holm_p_value: float | None = None
    better: str | None = None


def control_tests(
    mean_ranks: Mapping[str, float], instances: int, control: str, alpha: float, gate_open: bool
) -> tuple[ControlTest, ...]:
    """With Holm's correction over the k - 1 tests. A closed gate leaves no method `better`."""
    others = [name for name in mean_ranks if name != control]
    if instances < 2 or control not in mean_ranks:
        return tuple(map(ControlTest, others))
    k = len(mean_ranks)
    error = math.sqrt(k * (k + 1) / (6 * instances))
    scores = [(mean_ranks[control] - mean_ranks[name]) / error for name in others]
    p_values = [float(2 * stats.norm.sf(abs(z))) for z in scores]
    tests = []
    for name, z, p, adjusted in zip(others, scores, p_values, holm(p_values), strict=True):
        shown = gate_open and adjusted is not None and adjusted <= alpha
        better = name if z > 0 else control
        tests.append(ControlTest(name, z, p, adjusted, better if shown else None))
    return tuple(tests)
