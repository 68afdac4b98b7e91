"""What reports need of a study of two objectives, under one indicator."""

from typing import NamedTuple

import pandas as pd

from experiments.statistics.indicators import REFERENCE_POINT
from experiments.results.views import Outline
from experiments.results.frames import StudyResults
from experiments.statistics.sentences import counted, listed
from experiments.studies.design import FrontMeasure, FrontPresentation


class Indicator(NamedTuple):
    """`words` follow "the" or "mean". It is printed times `factor`, with `places` decimals."""

    column: str
    words: str
    heading: str
    axis: str
    definition: str
    higher_is_better: bool
    factor: int
    places: int


INDICATORS: dict[FrontMeasure, Indicator] = {
    "hypervolume": Indicator(
        "hypervolume_share",
        "hypervolume",
        "HV (%)",
        "Hypervolume (% of the reference front's)",
        "HV is the hypervolume, in per cent of the reference front's; higher is better. A point "
        "beyond the reference point adds none, and a run with no point has 0.",
        higher_is_better=True,
        factor=100,
        places=2,
    ),
    "igd+": Indicator(
        "igd_plus",
        "IGD+",
        "IGD+",
        "IGD+ (scaled)",
        "IGD+ is the mean scaled distance by which a run's nearest point falls short of each point "
        "of the reference front; lower is better. A run with no point has none.",
        higher_is_better=False,
        factor=1,
        places=4,
    ),
    "exact": Indicator(
        "exact_share",
        "share of exact points found",
        "Exact (%)",
        "Exact points found (%)",
        "Exact is the share of the exact front's points that a run found, in per cent; higher is "
        "better. It is measured only where that front is proven.",
        higher_is_better=True,
        factor=100,
        places=1,
    ),
}


class FrontDetails(Outline):
    """The indicator is the one that `[report]` chooses, unless a `measure` is given."""

    report: FrontPresentation

    def __init__(self, study: StudyResults, measure: FrontMeasure | None = None) -> None:
        super().__init__(study)
        self.measure = measure or self.report.measure
        self.indicator = INDICATORS[self.measure]
        self.proven: list[str] = list(self.statuses.index[self.statuses == "proven"])
        self.unproven: list[str] = list(self.statuses.index[self.statuses == "best-known"])
        self.higher_is_better = self.indicator.higher_is_better
        if self.measure == "exact":
            self.known, self.known_words = self.proven, "with a proven front"

    @property
    def costs(self) -> pd.DataFrame:
        """The runs as the tests take them: with a `value` of which less is better."""
        runs = self._study.runs
        sign = -1 if self.indicator.higher_is_better else 1
        return runs[["instance", "method"]].assign(
            value=sign * runs[self.indicator.column], reference=0
        )

    @property
    def unscored_misses(self) -> pd.Series:
        """Per run: whether it has no point, and for that reason no IGD+."""
        return self.missed & (self.measure == "igd+")

    @property
    def scores(self) -> pd.DataFrame:
        """The summary, with the indicator as it is printed and the runs that were `scored`."""
        runs, summary, column = self._study.runs, self._study.summary, self.indicator.column
        counts = runs.groupby(["instance", "method"], sort=False)[column].count()
        return summary.assign(
            mean=self.indicator.factor * summary[column],
            deviation=self.indicator.factor * summary[f"{column}_sd"],
            scored=counts.to_numpy(),
        )

    @property
    def scale_note(self) -> str:
        """For every table and figure of indicators. It begins with a space."""
        text = (
            f" The reference point is ({REFERENCE_POINT}, {REFERENCE_POINT}), with each objective "
            "scaled so that the instance's reference front runs from 0 to 1."
        )
        if (self._study.references["points"] == 1).any():
            text += (
                " Where that front is one point, it is at 0, and each unit is the size of its "
                "value (1 if that is 0)."
            )
        return text

    @property
    def standard(self) -> str:
        """What the reference fronts are."""
        if not self.unproven:
            return "Every reference front is proven complete." if self.proven else ""
        best_known = "the best known: the points that no run of this study beats"
        if not self.proven:
            return f"No reference front is proven complete. Each is only {best_known}."
        total = counted(len(self.proven) + len(self.unproven), "instance")
        return (
            f"The reference front is proven complete on {len(self.proven):,} of {total}. On "
            f"{listed(self.unproven)} it is only {best_known}."
        )

    @property
    def brief_note(self) -> str:
        """For a table of tests, which shows no indicator itself."""
        return (
            f"{self.scale_note} The front is proven on {counted(len(self.proven), 'instance')}"
            + (f", and only the best known on {len(self.unproven):,}." if self.unproven else ".")
        )

    @property
    def note(self) -> str:
        return f" {self.indicator.definition}{self.scale_note} {self.standard}".rstrip()
