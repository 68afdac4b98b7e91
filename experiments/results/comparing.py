"""Comparing methods across instances, from a study."""

import warnings
from dataclasses import replace

import pandas as pd

from experiments.statistics.arithmetic import without_noise
from experiments.results.views import ObjectiveView
from experiments.results.views import FrontView
from experiments.results.views import StudyView
from experiments.results.frames import StudyResults
from experiments.statistics import across
from experiments.statistics.across import Comparison
from experiments.statistics.scores import mean_integrals
from experiments.statistics.scores import misses_last, scores_with_misses
from experiments.statistics.rank_tests import pairwise_runs


def compare_with_cautions(study: StudyResults, alpha: float, control: str | None) -> Comparison:
    """As `compare_study`, with a warning for each caution that the report would print."""
    details = StudyView(study)
    if details.unfinished:
        warnings.warn("the study is unfinished: only the runs that ended count", stacklevel=3)
    for caution in [*details.flags.cautions(), *details.flags.borrowings()]:
        warnings.warn(caution, stacklevel=3)
    return compare_study(study, alpha, control)


def compare_runs(study: StudyResults) -> pd.DataFrame:
    """The tests on each instance. Every table takes them from here, so that none can disagree.

    They are of the final values under every measure, since tables print them beside those values.
    """
    details, runs, missed = StudyView(study), study.runs, study.missed
    if study.has_fronts:
        fronts = FrontView(study)
        runs, missed = fronts.costs, fronts.unscored_misses
    runs = misses_last(runs.assign(value=runs["value"].astype(float).map(without_noise)), missed)
    return pairwise_runs(runs, control=details.control, untested=details.flags.borrowed_cells)


def compare_study(
    study: StudyResults, alpha: float = 0.05, control: str | None = None
) -> Comparison:
    scores, instances, words = (_indicators if study.has_fronts else _gaps)(study)
    comparison = across.compare(
        scores.reindex(index=instances, columns=list(study.methods)),
        alpha=alpha,
        control=StudyView(study).control if control is None else control,
    )
    if study.has_fronts and FrontView(study).higher_is_better:  # its scores were negated
        comparison = replace(comparison, direction="higher is better")
    return replace(comparison, score=words)


def _gaps(study: StudyResults) -> tuple[pd.DataFrame, list[str], str]:
    """The scores, of which less is better; the instances that have them; and their name."""
    details = ObjectiveView(study)
    if details.report.measure == "integral":
        scores = mean_integrals(study.runs)
    else:
        runs = study.runs if details.report.measure == "gap" else details.runs_against_best_known
        scores = scores_with_misses(runs, details.missed)
    return scores, details.measured, details.score_words


def _indicators(study: StudyResults) -> tuple[pd.DataFrame, list[str], str]:
    details = FrontView(study)
    scores = scores_with_misses(details.costs, details.unscored_misses)
    return scores, details.known, details.indicator.words
