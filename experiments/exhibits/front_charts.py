"""Which figures the report of a study of two objectives holds, and why it lacks any."""

from collections.abc import Iterator
from functools import partial

from experiments.exhibits.chart import (
    BOXES,
    MOST_SHOWN_INSTANCES,
    NO_DIAGRAM,
    Chart,
    drawn_over,
    new_slug,
    spread_by_size,
)
from experiments.exhibits.figures import (
    study_fronts,
    style,
)
from experiments.exhibits.figures.fronts import attainment_data, fronts_data
from experiments.exhibits.figures.gaps import boxes_size
from experiments.results.frames import StudyResults
from experiments.results.views import FrontView
from experiments.statistics.across import Comparison
from experiments.statistics.sentences import listed
from models.problem.errors import counted

_TELLING = 3  # a reference front of fewer points shows little of a trade-off


def front_charts(study: StudyResults) -> Iterator[Chart]:
    """The spread of the indicator, and then the fronts on a few instances."""
    view = FrontView(study)
    width, words = style.WIDTHS[view.report.figure_width], view.indicator.words
    for part, block in enumerate(view.blocks, 1):
        yield Chart(
            "indicator" if part == 1 else f"indicator-{part}",
            f"The spread of the {words}",
            BOXES.format(words) + drawn_over(study, block) + view.note + view.flags.credit_note,
            partial(study_fronts.draw_spread, study, block),
            boxes_size(study, width, partial(study_fronts.spread_labels, study, block)),
            study_fronts.spread_data(study, block),
        )
    slugs: set[str] = set()
    for name in _shown_fronts(study):
        yield from _front_instance_charts(study, name, new_slug(name, "instance", slugs), width)


def absent_front_charts(study: StudyResults, comparison: Comparison) -> list[str]:
    """Why each figure that the report lacks is not drawn."""
    if not (shown := _shown_fronts(study)):
        return ["No front is drawn: no run has found a schedule."]
    lines = [NO_DIAGRAM] if comparison.critical_difference is None else []
    if len(shown) < len(study.instances):
        lines.append(
            f"Fronts are drawn for {len(shown)} of the {len(study.instances):,} instances, spread "
            f"by size. Where there is a choice, it is among fronts of {_TELLING} points or more. "
            "In Python, plot_fronts and plot_attainment draw any other."
        )
    if any(not _has_several_runs(study, name) for name in shown):
        lines.append("Attainment is drawn only where some method has several runs.")
    return lines


def _shown_fronts(study: StudyResults) -> list[str]:
    if len(study.known) <= MOST_SHOWN_INSTANCES:
        return spread_by_size(study, study.known)
    telling = study.references["instance"][study.references["points"] >= _TELLING]
    return spread_by_size(study, set(telling) or study.known)


def _has_several_runs(study: StudyResults, name: str) -> bool:
    return any(len(runs) > 1 for runs in study_fronts.fronts_by_method(study, name).values())


def _front_instance_charts(
    study: StudyResults, name: str, slug: str, width: float | None
) -> Iterator[Chart]:
    reference, medians = (
        study_fronts.reference_front(study, name),
        study_fronts.median_fronts(study, name),
    )
    points = counted(len(reference.points), "point")
    ground = (
        f" The exact front has {points}, and is proven complete."
        if reference.complete
        else f" The best known front, of all runs together, has {points}, and is not proven."
    ) + study.records.flags.credit_note
    # The legend also has the reference, the bounds and the two kinds of marker.
    size = style.size_for([*study.methods, *["hollow: not proven"] * 4], width or style.COLUMN)
    absent = [m for m in study.methods if study.records.flags.credited(m, name) not in medians]
    yield Chart(
        f"fronts-{slug}",
        f"Fronts on {name}",
        "The front of each method's median run by hypervolume. With an even number of runs, it "
        "is the worse of the middle two."
        + (f" With no finished run here: {listed(absent)}." if absent else "")
        + ground,
        lambda ax: study_fronts.plot_fronts(study, name, ax),
        size,
        fronts_data(medians, reference),
    )
    if _has_several_runs(study, name):
        yield Chart(
            f"attainment-{slug}",
            f"Attainment on {name}",
            "Each method's 50% attainment surface: at least half of its runs found a schedule as "
            "good, in both objectives, as any point on the line. The band runs from the 25% to "
            "the 75% surface." + ground,
            partial(study_fronts.plot_attainment, study, name),
            size,
            attainment_data(study_fronts.fronts_by_method(study, name), reference),
        )
