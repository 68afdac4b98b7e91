"""The figures of a study of two objectives."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes

from experiments.exhibits.figures.fronts import draw_attainment, draw_fronts
from experiments.exhibits.figures.gaps import draw_box
from experiments.exhibits.figures.style import axes_or_new, is_narrow, wrapped
from experiments.results.frames import StudyResults, ranked
from experiments.results.views import FrontView
from experiments.statistics.scores import Block
from models.contract.front import Front
from models.problem.errors import InputError, unknown


def plot_fronts(
    study: StudyResults | Front | Mapping[str, Front],
    instance: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Each method's median run by hypervolume on an instance, with the reference front.

    In place of a study and an instance, it takes one front, or several by their labels.
    """
    if isinstance(study, StudyResults):
        fronts, reference = median_fronts(study, instance), reference_front(study, instance)
    else:
        given = {study.method: study} if isinstance(study, Front) else study
        if not (isinstance(given, Mapping) and all(isinstance(x, Front) for x in given.values())):
            raise InputError(
                f"plot_fronts takes a study, a Front, or fronts by label, not {study!r:.60}"
            )
        if instance is not None:
            raise InputError("only a study needs an instance: with fronts, give the axes as ax=")
        fronts, reference = {str(label): front for label, front in given.items()}, None
    draw_fronts(ax := axes_or_new(ax), fronts, reference)
    return ax


def plot_attainment(study: StudyResults, instance: str, ax: Axes | None = None) -> Axes:
    """What half of each method's runs attain on an instance, with a band between the quartiles."""
    if not isinstance(study, StudyResults):
        raise InputError(f"plot_attainment takes a study's results, not {type(study).__name__}")
    runs, reference = fronts_by_method(study, instance), reference_front(study, instance)
    draw_attainment(ax := axes_or_new(ax), runs, reference)
    return ax


def reference_front(study: StudyResults, instance: str | None) -> Front:
    """The exact or best known front of one of the study's instances."""
    references = study.fronts.stored.references
    if instance is None:
        raise InputError(f"name one of the study's instances, such as {next(iter(references))!r}")
    if instance not in references:
        raise unknown("instance", instance, references)
    return references[instance]


def fronts_by_method(study: StudyResults, instance: str | None) -> dict[str, list[Front]]:
    """Each method's fronts on an instance, from its best run to its worst, without the failed."""
    reference_front(study, instance)
    runs, fronts = study.fronts.all_runs, study.fronts.stored.fronts
    runs = runs[(runs["instance"] == instance) & ~runs["is_reference"]]
    runs = ranked(runs[runs["status"] != "failed"])
    return {
        study.records.flags.credited(method, instance): [
            fronts[key] for key in runs["id"][runs["method"] == method]
        ]
        for method in study.methods
    }


def median_fronts(study: StudyResults, instance: str | None) -> dict[str, Front]:
    """Each method's median run by hypervolume: of an even number, the worse of the middle two."""
    runs = fronts_by_method(study, instance)
    return {label: fronts[len(fronts) // 2] for label, fronts in runs.items() if fronts}


def spread_data(study: StudyResults, block: Block) -> pd.DataFrame:
    """The indicator that the tests use, for each run on the block's instances."""
    column = FrontView(study).indicator.column
    return block.of(study.runs)[["instance", "method", "run", "reference_status", column]]


def spread_labels(study: StudyResults, block: Block, narrow: bool) -> list[str]:
    """The names beside the boxes. They say where a box leaves runs out."""
    view, data = FrontView(study), spread_data(study, block)
    labels = []
    for method, label in zip(study.methods, view.labels, strict=True):
        scored = data[view.indicator.column][data["method"] == method].notna()
        note = "" if scored.all() else f"({scored.sum():,} of {len(scored):,} runs)"
        note = note if method in block.methods else "(not run on all)"
        labels.append(f"{wrapped(label, 24 if narrow else 34)}\n{note}".strip())
    return labels


def draw_spread(study: StudyResults, block: Block, ax: Axes) -> None:
    """A box per method, of the indicator that the tests use."""
    indicator, data = FrontView(study).indicator, spread_data(study, block)
    for position, method in enumerate(study.methods):
        scores = data[indicator.column][data["method"] == method].dropna()
        draw_box(ax, position, indicator.factor * scores.to_numpy(float))
    ax.set_yticks(range(len(study.methods)), spread_labels(study, block, is_narrow(ax)))
    ax.set(ylim=(len(study.methods) - 0.4, -0.6), xlabel=wrapped(indicator.axis, 24))
