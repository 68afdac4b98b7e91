"""The views of a stored study that reports take, under one objective or two."""

import copy
from collections import Counter
from collections.abc import Collection
from dataclasses import asdict
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from experiments.results.flags import Flags
from experiments.results.frames import StudyResults, reference_words
from experiments.results.wording import SCORE_WORDS, integral_note, quantity, unit_words
from experiments.statistics.arithmetic import amounts, places_for
from experiments.statistics.indicators import REFERENCE_POINT
from experiments.statistics.primal_integral import Basis
from experiments.statistics.scores import Block, blocks
from experiments.statistics.sentences import listed
from experiments.studies.design import (
    FrontMeasure,
    FrontPresentation,
    Measure,
    Presentation,
    check_measure,
    is_edited,
)
from models.problem.errors import counted, unknown
from models.problem.objectives import as_objective, is_harbour


class StudyView:
    """What reports need of any study, whether it has one objective or two."""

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
                **each,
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
    def members(self) -> str:
        """The word for an instance's ships."""
        study = self._study
        goals = map(as_objective, study.objectives)
        harbours = (is_harbour(x, goal) for goal in goals for x in study.instances.values())
        return "movements" if study.has_fronts or any(harbours) else "ships"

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
    def flags(self) -> Flags:
        return self._study.records.flags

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
        return [self.flags.credited(method) for method in self._study.methods]

    @property
    def proofs(self) -> dict[tuple[str, str], int]:
        """By instance and method, the runs that proved their own value or front, where any did."""
        runs = self._study.runs
        proven = runs[runs["status"].isin(["optimal", "complete"])]
        return Counter(zip(proven["instance"], proven["method"], strict=True))

    @property
    def missed(self) -> pd.Series:
        return self._study.missed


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
    part.records.flags = Flags(part.records.runs, part.methods)
    if "summary" in vars(study):
        part.summary = within(study.summary)
    return part


def presented(study: StudyResults, choices: Presentation | FrontPresentation) -> StudyResults:
    """The same runs under another `[report]`. The store stays as it is."""
    if choices.control not in (None, *study.methods):
        raise unknown("control method", choices.control, study.methods)
    if isinstance(choices, Presentation):
        references = [each["label"] for each in study.records.plan["references"]]
        choices.check_gantt([*study.methods, *references])
    check_measure(choices.measure, study.records.flags.policies)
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


class ObjectiveView(StudyView):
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
        self.policies = self.flags.policies
        self.gap_word = "regret" if self.policies else "gap"
        self.score_words = self.words_for(self.report.measure)
        status = self.statuses
        self.bounds = int((status == "bound").sum())
        # The instances whose gaps are to the best known value, for want of any bound.
        self.unbounded = int((status == "best-known").sum())
        self.proven = int((status == "optimal").sum())
        self.measured: list[str] = list(status.index[~status.isin(["infeasible", "no-solution"])])
        self.reference_word = reference_words(status, bool(self.policies))
        self.has_no_bounds = self.objective.is_own and not self.proven + self.bounds
        self.quantity = quantity(self.objective)

    def words_for(self, measure: Measure) -> str:
        """A measure's name, to follow "the" or "mean"."""
        return self.gap_word if measure == "gap" else SCORE_WORDS[measure]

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
        if declared := self._study.records.declared:
            return (
                f" The bounds from solving for {declared} rest on the declaration that "
                f"{self.objective} is never below {declared}, which is assumed and not proven."
            )
        if self.objective.is_own or not any(map(is_edited, self.references)):
            return ""
        return " The reference comes from an edited model, whose constraints the methods ignore."

    @property
    def basis(self) -> Basis:
        return self._study.records.basis

    @property
    def integral_note(self) -> str:
        """What the primal integral is in this study. It has no space before it."""
        return integral_note(self._study.records.runs, self.basis) + self.flags.claims_note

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
        "HV = 100 × hypervolume of the run's front / hypervolume of the reference front; higher is "
        "better. A front's hypervolume is the area that it dominates, up to the reference point. "
        "A run with no point has HV = 0.",
        higher_is_better=True,
        factor=100,
        places=2,
    ),
    "igd+": Indicator(
        "igd_plus",
        "IGD+",
        "IGD+",
        "IGD+ (scaled)",
        "IGD+ = the mean of d(r) over the points r of the reference front; lower is better. Here "
        "d(r) is the least Euclidean length of max(a − r, 0) over the run's points a, in scaled "
        "objectives. A run with no point has no IGD+.",
        higher_is_better=False,
        factor=1,
        places=4,
    ),
    "exact": Indicator(
        "exact_share",
        "share of exact points found",
        "Exact (%)",
        "Exact points found (%)",
        "Exact = 100 × Pareto-optimal points found / all Pareto-optimal points; higher is better. "
        "It is measured only where the reference front is proven complete.",
        higher_is_better=True,
        factor=100,
        places=1,
    ),
}


class FrontView(StudyView):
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
            " Each objective is scaled so that the instance's reference front runs from 0 to 1. "
            f"The hypervolume's reference point is ({REFERENCE_POINT}, {REFERENCE_POINT})."
        )
        if (self._study.references["points"] == 1).any():
            text += (
                " Where that front is one point r, a value x is scaled to (x − r) / |r|, or left "
                "as it is if r = 0."
            )
        return text

    @property
    def standard(self) -> str:
        """What the reference fronts are."""
        if not self.unproven:
            return "Every reference front is proven complete." if self.proven else ""
        best_known = "the best known: the points that no run of this study dominates"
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
            f"{self.scale_note} The reference front is proven complete on "
            f"{counted(len(self.proven), 'instance')}"
            + (f", and is the best known on {len(self.unproven):,}." if self.unproven else ".")
        )

    @property
    def note(self) -> str:
        return f" {self.indicator.definition}{self.scale_note} {self.standard}".rstrip()
