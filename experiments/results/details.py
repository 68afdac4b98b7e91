"""The views of a stored study that reports take, and users do not."""

import copy
from collections.abc import Collection
from dataclasses import asdict
from functools import cached_property
from typing import Any

import pandas as pd

from experiments.statistics.arithmetic import places_for
from experiments.statistics.primal_integral import Basis
from experiments.results.flags import Marks
from experiments.results.views import Outline
from experiments.statistics.arithmetic import amounts
from experiments.results.frames import StudyResults, reference_words
from experiments.studies.design import FrontPresentation, Presentation, is_edited
from experiments.results.wording import SCORE_WORDS, integral_note, quantity, unit_words
from models.problem.errors import unknown
from models.problem.objectives import as_objective, is_harbour


def selection(
    study: StudyResults, instances: Collection[str], methods: Collection[str]
) -> StudyResults:
    """A part of a study, to report on by itself. Its references still come from all the runs."""

    def within(frame: pd.DataFrame) -> pd.DataFrame:
        kept = frame["instance"].isin(instances) & frame["method"].isin(methods)
        return frame[kept].reset_index(drop=True)

    part = _copy(study)
    part.records.basis = study.records.basis
    planned = [each for each in study.records.plan["instances"] if each["name"] in instances]
    part.records.plan = {**study.records.plan, "instances": planned}
    part.instances = {name: each for name, each in study.instances.items() if name in instances}
    part.methods = {label: each for label, each in study.methods.items() if label in methods}
    references = study.references
    part.references = references[references["instance"].isin(instances)].reset_index(drop=True)
    part.records.runs, part.runs = within(study.records.runs), within(study.runs)
    part.records.marks = Marks(part.records.runs, part.methods)
    if "summary" in vars(study):
        part.summary = within(study.summary)
    return part


def presented(study: StudyResults, choices: Presentation | FrontPresentation) -> StudyResults:
    """The same runs under another `[report]`. The store stays as it is."""
    if choices.control not in (None, *study.methods):
        raise unknown("control method", choices.control, study.methods)
    shown = _copy(study)
    shown.records.plan = {**study.records.plan, "report": asdict(choices)}
    axes = (each.records.plan.get("report", {}).get("convergence") for each in (study, shown))
    if len(set(axes)) > 1:
        # The primal integrals are over that axis.
        for owner, name in ((shown.records, "basis"), (shown, "runs"), (shown, "summary")):
            vars(owner).pop(name, None)
    return shown


def _copy(study: StudyResults) -> StudyResults:
    twin = copy.copy(study)
    twin.records = copy.copy(study.records)
    return twin


class Details(Outline):
    """What reports need of a study beyond its public frames, where it has one objective."""

    report: Presentation

    def __init__(self, study: StudyResults) -> None:
        study.require_one_objective()
        super().__init__(study)
        self.objective = as_objective(study.objective)
        self.is_harbour = any(is_harbour(x, self.objective) for x in study.instances.values())
        self.asks_for_claims: bool = study.records.plan["claims"]
        is_papers = not self.is_harbour and self.objective.key in ("makespan", "waiting")
        self.claims = self.asks_for_claims and is_papers
        # For each method that is a point of a grid: the grid's label, and the point's values.
        self.points: dict[str, tuple[str, dict[str, Any]]] = {
            method["label"]: (method["grid"], method["point"])
            for method in study.records.plan["methods"]
            if "point" in method and method["label"] in study.methods
        }
        self.traces: pd.Series = study.records.runs["trace"]
        # Percentages of different instances can only be pooled if every instance has one.
        self.in_percent = bool((study.references["reference"].dropna() > 0).all())
        self.gap = "gap_percent" if self.in_percent else "gap_minutes"
        self.unit = "%" if self.in_percent else self.objective.unit
        self.unit_words = unit_words(self.objective)
        self.score_words = SCORE_WORDS[self.report.measure]  # to follow "the" or "mean"
        self.members = "movements" if self.is_harbour else "ships"
        status = self.statuses
        self.bounds = int((status == "bound").sum())
        # The instances whose gaps are to the best known value, for want of any bound.
        self.unbounded = int((status == "best-known").sum())
        self.proven = int((status == "optimal").sum())
        self.measured: list[str] = list(status.index[~status.isin(["infeasible", "no-solution"])])
        self.reference_word = reference_words(status)
        self.has_no_bounds = self.objective.is_own and not self.proven + self.bounds
        self.quantity = quantity(self.objective)

    @cached_property
    def _precision(self) -> tuple[int, bool]:
        study = self._study
        values = study.records.all_runs["value"], study.references["reference"]
        return places_for(value for column in values for value in column.dropna().unique())

    def places(self, usual: int = 0) -> int:
        """The decimals of a figure in the objective's unit: more where values are fractions."""
        return max(usual, self._precision[0])

    @property
    def gap_places(self) -> int:
        return 1 if self.in_percent else self.places(1)

    @property
    def rounding_note(self) -> str:
        places, rounds = self._precision
        return f" Values are rounded to {places} decimals; the CSV is not." if rounds else ""

    @property
    def edited_note(self) -> str:
        """Where the reference solves another problem than the methods do."""
        if self.objective.is_own or not any(map(is_edited, self.references)):
            return ""
        return " The reference comes from an edited model, whose constraints the others do not see."

    @property
    def basis(self) -> Basis:
        return self._study.records.basis

    @property
    def integral_note(self) -> str:
        """What the primal integral is in this study. It has no space before it."""
        return integral_note(self._study.records.runs, self.basis)

    @property
    def score_note(self) -> str:
        """Which score each kind of test takes, with what it makes of a run with no schedule."""
        text = f"The tests across instances score a method by its mean {self.score_words}"
        if self.report.measure == "integral" and self.missed.any():
            text += ", in which a run with no schedule counts as 1"
        return f"{text}. The tests within an instance compare the runs' final values."

    @property
    def finder_unknown(self) -> list[str]:
        """Methods that give bounds, with schedules stored before finders were recorded."""
        runs = self._study.runs
        old = runs[runs["value"].notna() & runs["lower_bound"].notna() & runs["found_by"].isna()]
        return list(old["method"].unique())

    @property
    def runs_against_best_known(self) -> pd.DataFrame:
        """The runs' values, with the best known value in place of the reference."""
        runs = self._study.runs[["instance", "method", "value"]]
        best = self._study.references.set_index("instance")["best_known"]
        return runs.assign(reference=amounts(runs["instance"].map(best), runs.index))

    @property
    def misses(self) -> pd.Series:
        """Per row of the summary, the number of missed runs."""
        runs, summary = self._study.runs, self._study.summary
        counts = self.missed.groupby([runs["instance"], runs["method"]]).sum()
        cells = zip(summary["instance"], summary["method"], strict=True)
        return pd.Series([counts[cell] for cell in cells], summary.index, int)

    @property
    def best_under_rule(self) -> pd.Series:
        """Per instance, the least value of any run under the hybrid rule."""
        runs = self._study.records.all_runs
        return runs[runs["under_rule"].astype(bool)].groupby("instance")["value"].min()
