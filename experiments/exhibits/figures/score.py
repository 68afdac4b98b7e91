"""The score that a figure plots: gaps, deviations or primal integrals, and its words."""

from typing import get_args

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from experiments.results.frames import StudyResults
from experiments.results.views import ObjectiveView
from experiments.results.wording import SCORE_WORDS, short_unit
from experiments.studies.design import Measure
from models.problem.errors import unknown

LINEAR_UP_TO = 0.01


def spread_integrals(ax: Axes, integrals: pd.Series) -> bool:
    """Make the x axis logarithmic if a few runs with no schedule would crowd the rest at 0."""
    crowded = bool(integrals.max() > 0.5 and integrals.median() < 0.15)
    if crowded:
        ax.set_xscale("symlog", linthresh=LINEAR_UP_TO, linscale=0.5, subs=range(2, 10))
        ax.set_xticks([0, LINEAR_UP_TO, 0.1, 1], ["0", f"{LINEAR_UP_TO:g}", "0.1", "1"])
        ax.set_xlim(-LINEAR_UP_TO / 5, 1.25)
    return crowded


class Score:
    """`column` holds it in `runs` and `cells`. A figure's data has the gap under every measure."""

    def __init__(self, study: StudyResults, measure: Measure = "gap") -> None:
        if measure not in get_args(Measure):
            raise unknown("measure", measure, get_args(Measure))
        self._study, self.details, self.measure = study, ObjectiveView(study), measure
        self.best = study.references.set_index("instance")["best_known"].astype(float)
        details, self.words = self.details, SCORE_WORDS[measure]
        self.in_percent = bool((self.best.dropna() > 0).all())
        if measure == "gap":
            self.title, self.column, self.in_percent = "Gap", details.gap, details.in_percent
            self.words += f" to {details.reference_word}"
        elif measure == "deviation":
            self.title = "Deviation"
            self.column = "deviation_percent" if self.in_percent else "deviation_absolute"
        else:
            self.title, self.column = "Primal integral", "primal_integral"

    @property
    def counts_misses(self) -> bool:
        """Whether a run with no schedule has a score, and so a place in every mean."""
        return self.measure == "integral"

    @property
    def added(self) -> list[str]:
        """The column that ends a figure's data, unless it is the gap."""
        return [] if self.measure == "gap" else [self.column]

    def label(self, before: str = "") -> str:
        unit = "(%)" if self.in_percent else f"({short_unit(self.details.objective)})"
        if self.measure == "integral":
            unit = f"over {self.details.basis.axis}"
        text = f"{before} {self.words} {unit}".lstrip()
        return text[0].upper() + text[1:]

    @property
    def runs(self) -> pd.DataFrame:
        return self._with_deviation(self._study.runs, "value")

    @property
    def cells(self) -> pd.DataFrame:
        """The means of each method on each instance with a known schedule."""
        cells = self.details.cells.rename(columns={"mean_primal_integral": "primal_integral"})
        return self._with_deviation(cells, "mean")

    def deviations(self, values: np.ndarray, best: np.ndarray | float) -> np.ndarray:
        return 100 * (values - best) / best if self.in_percent else values - best

    def _with_deviation(self, frame: pd.DataFrame, value: str) -> pd.DataFrame:
        if self.measure != "deviation":
            return frame
        values, best = frame[value].astype(float), frame["instance"].map(self.best)
        return frame.assign(**{self.column: self.deviations(values.to_numpy(), best.to_numpy())})
