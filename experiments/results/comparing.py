"""Comparing methods across instances, from a study."""

import warnings
from dataclasses import replace

import pandas as pd

from experiments.results.frames import StudyResults
from experiments.results.views import FrontView, ObjectiveView, StudyView
from experiments.statistics import across
from experiments.statistics.across import Comparison
from experiments.statistics.arithmetic import without_noise
from experiments.statistics.rank_tests import pairwise_runs
from experiments.statistics.scores import mean_integrals, misses_last, scores_with_misses
from experiments.studies.design import shared_plans


def compare_with_cautions(study: StudyResults, alpha: float, control: str | None) -> Comparison:
    """As `compare_study`, with a warning for each caution that the report would print."""
    view = StudyView(study)
    if view.unfinished:
        warnings.warn("the study is unfinished: only the runs that ended count", stacklevel=3)
    for caution in [*view.flags.cautions(), *view.flags.borrowings()]:
        warnings.warn(caution, stacklevel=3)
    return compare_study(study, alpha, control)


def compare_runs(study: StudyResults) -> pd.DataFrame:
    """The tests on each instance. Every table takes them from here, so that none can disagree.

    They are of the final values under every measure, since tables print them beside those values.
    """
    view, runs, missed = StudyView(study), study.runs, study.missed
    if study.has_fronts:
        fronts = FrontView(study)
        runs, missed = fronts.costs, fronts.unscored_misses
    runs = misses_last(runs.assign(value=runs["value"].astype(float).map(without_noise)), missed)
    return pairwise_runs(runs, control=view.control, untested=view.flags.borrowed_cells)


def compare_study(
    study: StudyResults, alpha: float = 0.05, control: str | None = None
) -> Comparison:
    """The tests across instances, on the measure that the study's `[report]` chooses."""
    plans = shared_plans(study.instances.values())
    scores, instances, words = (_indicators if study.has_fronts else _gaps)(study, plans)
    comparison = across.compare(
        scores.reindex(index=instances, columns=list(study.methods)),
        alpha=alpha,
        control=StudyView(study).control if control is None else control,
        plans=plans,
    )
    if study.has_fronts and FrontView(study).higher_is_better:  # its scores were negated
        comparison = replace(comparison, direction="higher is better")
    return replace(comparison, score=words)


def _gaps(study: StudyResults, plans: dict[str, str]) -> tuple[pd.DataFrame, list[str], str]:
    """The scores, of which less is better; the instances that have them; and their name."""
    view = ObjectiveView(study)
    if view.report.measure == "integral":
        scores = mean_integrals(study.runs)
    else:
        runs = study.runs if view.report.measure == "gap" else view.runs_against_best_known
        scores = scores_with_misses(runs, view.missed, plans)
    return scores, view.measured, view.score_words


def _indicators(study: StudyResults, plans: dict[str, str]) -> tuple[pd.DataFrame, list[str], str]:
    view = FrontView(study)
    scores = scores_with_misses(view.costs, view.unscored_misses, plans)
    return scores, view.known, view.indicator.words
