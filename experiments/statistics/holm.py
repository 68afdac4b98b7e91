"""Holm's (1979) correction for several tests."""

from collections.abc import Sequence

import numpy as np


def holm(p_values: Sequence[float | None]) -> list[float | None]:
    """Adjusted p-values, in the order given. A test that was not made stays None."""
    made = sorted((p, place) for place, p in enumerate(p_values) if p is not None)
    scaled = [p * (len(made) - rank) for rank, (p, _) in enumerate(made)]
    adjusted: list[float | None] = [None] * len(p_values)
    for (_, place), p in zip(made, np.maximum.accumulate(scaled), strict=True):
        adjusted[place] = min(1.0, float(p))
    return adjusted
