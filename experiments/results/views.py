"""What reports need of any study, whether it has one objective or two."""

from collections import Counter
from typing import Any

import pandas as pd

from experiments.results.flags import Marks
from experiments.results.frames import StudyResults
from experiments.statistics.coverage import Block, blocks
from experiments.studies.design import FrontPresentation, Presentation


class Outline:
    known_words = "with a known schedule"  # the instances in `known`
    higher_is_better = False

    def __init__(self, study: StudyResults) -> None:
        self._study = study
        self.seed: int = study.records.plan["seed"]
        self.unfinished = study.records.unfinished
        self.doubts = study.doubts("DIR")
        self.environments: list[dict[str, Any]] = study.records.environments
        self.references = [
            {
                **study.records.settings[each["key"]],
                "ships": each["ships"],
                "only": each.get("only"),
            }
            for each in study.records.plan["references"]
        ]
        # The instances of each method that runs on only some.
        self.only: dict[str, list[str]] = {
            method["label"]: [
                each["name"]
                for each in study.records.plan["instances"]
                if study.records.takes(method, each)
            ]
            for method in study.records.plan["methods"]
            if "only" in method
        }
        kind = FrontPresentation if study.has_fronts else Presentation
        self.report = kind(**study.records.plan.get("report", {}))
        self.statuses = status = study.references.set_index("instance")["reference_status"]
        self.infeasible: list[str] = list(status.index[status == "infeasible"])
        self.unsolved: list[str] = list(status.index[status == "no-solution"])
        self.known = study.known

    @property
    def rounding_note(self) -> str:
        return ""

    @property
    def scores(self) -> pd.DataFrame:
        """The summary, with the number of runs that were `scored`, and so are in its `mean`."""
        return self._study.summary.assign(scored=self._study.summary["runs"])

    @property
    def control(self) -> str:
        """The method that the others are tested against: the chosen one, or else the first."""
        methods = self._study.methods
        chosen = self.report.control
        return chosen if chosen is not None and chosen in methods else next(iter(methods))

    @property
    def marks(self) -> Marks:
        return self._study.records.marks

    @property
    def cells(self) -> pd.DataFrame:
        """The rows of the summary on instances with a known schedule."""
        summary = self._study.summary
        return summary[summary["instance"].isin(self.known)]

    @property
    def blocks(self) -> list[Block]:
        return blocks(self.cells)

    @property
    def labels(self) -> list[str]:
        """The methods' names as figures show them."""
        return [self.marks.credited(method) for method in self._study.methods]

    @property
    def proofs(self) -> dict[tuple[str, str], int]:
        """By instance and method, the runs that proved their own value or front, where any did."""
        runs = self._study.runs
        proven = runs[runs["status"].isin(["optimal", "complete"])]
        return Counter(zip(proven["instance"], proven["method"], strict=True))

    @property
    def missed(self) -> pd.Series:
        return self._study.missed
