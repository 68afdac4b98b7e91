"""How near a set of points is to a reference front. Both objectives are minimised."""

from collections.abc import Sequence
from typing import NamedTuple

import moocore
import numpy as np

from models.problem.pair import Values

REFERENCE_POINT = 1.1  # in each scaled objective, so that a front's two ends add some volume


class Indicators(NamedTuple):
    """`share` is of the reference front's points. `beyond` counts points that add no volume."""

    hypervolume: float
    igd_plus: float
    share: float
    beyond: int


class NormalisedFront:
    """Scales each objective so that the reference front runs from 0 to 1, whatever the runs do.

    A front of one point has no range. Its unit is then the size of its value, or 1 if that is 0.
    """

    def __init__(self, front: Sequence[Values]) -> None:
        self._points, values = set(front), np.array(front, float)
        self.least, self.most = values.min(axis=0), values.max(axis=0)
        size = np.where(self.least == 0, 1, np.abs(self.least))
        self.unit = np.where(self.most > self.least, self.most - self.least, size)
        self.reference_point = self.least + REFERENCE_POINT * self.unit
        self._scaled = self._scale(front)
        self.volume = _volume(self._scaled)

    def measure(self, points: Sequence[Values]) -> Indicators:
        """The points' hypervolume (Zitzler and Thiele 1999) as a share of this front's, and their
        IGD+ (Ishibuchi et al. 2015). With no point there is no distance, so IGD+ is NaN."""
        if not points:
            return Indicators(0.0, np.nan, 0.0, 0)
        scaled = self._scale(points)
        return Indicators(
            _volume(scaled) / self.volume,
            float(moocore.igd_plus(scaled, ref=self._scaled)),
            len(self._points.intersection(points)) / len(self._points),
            int((scaled >= REFERENCE_POINT).any(axis=1).sum()),
        )

    def _scale(self, points: Sequence[Values]) -> np.ndarray:
        return (np.array(points, float) - self.least) / self.unit


def _volume(scaled: np.ndarray) -> float:
    inside = scaled[(scaled < REFERENCE_POINT).all(axis=1)]
    return float(moocore.hypervolume(inside, ref=[REFERENCE_POINT] * 2)) if len(inside) else 0.0
