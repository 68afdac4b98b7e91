"""Which figures a report holds, and saving each with its data."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from experiments.details import Details
from experiments.report.figures import (
    convergence,
    critical_difference,
    fleet_size,
    gantt,
    gaps,
    parameter,
    profiles,
    style,
)
from experiments.report.table import write_csv
from experiments.results import StudyResults
from experiments.statistics.across import Comparison
from models.problem.objectives import COST, cost_parts

MOST_SHOWN_INSTANCES = 4


class Chart(NamedTuple):
    name: str
    title: str
    caption: str
    draw: Callable[[Axes], object]
    size: tuple[float, float]
    data: pd.DataFrame

    def paths(self, folder: Path) -> dict[str, Path]:
        return {
            kind: folder / f"figures/{self.name}.{kind}" for kind in ("pdf", "svg", "png", "csv")
        }

    def save(self, folder: Path) -> None:
        *pictures, data = self.paths(folder).values()
        data.parent.mkdir(parents=True, exist_ok=True)
        style.save(style.drawn(self.draw, self.size), pictures)
        write_csv(self.data, data)


def comparison_charts(comparison: Comparison, figure_width: str | None = None) -> Iterator[Chart]:
    if comparison.critical_difference is not None:
        yield Chart(
            "critical-difference",
            "Critical-difference diagram",
            "Mean ranks; 1 is best. A bar joins methods that Nemenyi's test does not tell apart.",
            partial(critical_difference.plot_critical_difference, comparison),
            critical_difference.diagram_size(comparison, style.WIDTHS[figure_width]),
            critical_difference.diagram_data(comparison),
        )


def study_charts(study: StudyResults) -> Iterator[Chart]:
    solved = set(study.runs.dropna(subset="value")["instance"])
    if not solved:
        return
    details = Details(study)
    width = style.WIDTHS[details.report.figure_width]
    size = style.size_for(list(study.methods), width)
    missed = bool(details.missed.any())
    yield Chart(
        "gaps",
        "The spread of the gaps",
        f"Gaps of all runs to {details.reference_word}: quartiles, extremes, and the mean marked."
        + " Runs with no schedule have no gap, and are counted under the name." * missed,
        partial(gaps.plot_gaps, study),
        gaps.gaps_size(study, width),
        gaps.gaps_data(study),
    )
    by_size = gaps.size_data(study)
    for name, title, caption, draw, data in (
        (
            "gap-by-size",
            "Gap by size",
            f"The mean gap to {details.reference_word}, by the number of {details.members}."
            + " A method has no point at a size where a run found no schedule." * missed,
            gaps.plot_gap_by_size,
            by_size,
        ),
        (
            "time-by-size",
            "Time by size",
            f"The mean time of a run, by the number of {details.members}.",
            gaps.plot_time_by_size,
            by_size,
        ),
        (
            "performance-profile",
            "Performance profile",
            "How often each method's mean is near the best mean."
            + " It never is where one of its runs found no schedule." * missed,
            profiles.plot_performance_profile,
            profiles.profile_data(study),
        ),
        (
            "time-to-target",
            "Time to target",
            "The runs that have reached the best known value, by time.",
            profiles.plot_time_to_target,
            profiles.target_data(study),
        ),
    ):
        yield Chart(name, title, caption, partial(draw, study), size, data)
    yield from _parameter_charts(study, width)
    yield from _fleet_charts(study, size)
    names = sorted(
        (name for name in study.instances if name in solved),
        key=lambda n: len(study.instances[n].ships),
    )
    places = np.unique(np.linspace(len(names) - 1, 0, MOST_SHOWN_INSTANCES).round().astype(int))
    slugs: set[str] = set()
    for name in (names[place] for place in places):
        yield from _instance_charts(study, name, _new_slug(name, "instance", slugs), width)


def _new_slug(name: str, fallback: str, taken: set[str]) -> str:
    slug = re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")[:60] or fallback
    slug += f"-{len(taken) + 1}" * (slug in taken)
    taken.add(slug)
    return slug


def _parameter_charts(study: StudyResults, width: float | None) -> Iterator[Chart]:
    details = Details(study)
    slugs: set[str] = set()
    for name in parameter.varied_parameters(study):
        data = parameter.parameter_data(study, name)
        if data[details.gap].notna().any():
            yield Chart(
                f"parameter-{_new_slug(name, 'value', slugs)}",
                f"The effect of {name}",
                f"The mean gap to {details.reference_word}, over the instances that every point "
                "of the grid has run. Along a line, the other parameters are fixed."
                + " There is no point where a run found no schedule."
                * bool(details.missed.any()),
                partial(parameter.plot_parameter, study, name),
                style.size_for(parameter.line_labels(data), width),
                data,
            )


def _fleet_charts(study: StudyResults, size: tuple[float, float]) -> Iterator[Chart]:
    if fleets := fleet_size.compared_fleets(study):
        data, used = fleet_size.fleet_data(study), sum(map(len, fleets.values()))
        yield Chart(
            "fleet-size",
            f"{Details(study).objective.title} by fleet size",
            "Each method's mean, with the same ships on every fleet. A filled hexagon is the "
            "optimum, and a hollow one a lower bound."
            + f" It covers {used:,} of the {len(study.instances):,} instances."
            * (used < len(study.instances))
            + " A method has no point where it lacks a schedule." * bool(data["mean"].hasnans),
            partial(fleet_size.plot_fleet_size, study),
            size,
            data,
        )


def _instance_charts(
    study: StudyResults, name: str, slug: str, width: float | None
) -> Iterator[Chart]:
    details = Details(study)
    missed = bool(details.missed[study.runs["instance"] == name].any())
    curves = convergence.convergence_data(study, name)
    effort = curves.columns[1]
    absent = convergence.uncounted_methods(study, name) if effort == "evaluations" else []
    yield Chart(
        f"convergence-{slug}",
        f"Convergence on {name}",
        "The best value so far of the median run, with a band between the quartiles."
        + " Runs with no schedule rank last, so a line or band may be absent." * missed
        + f" Not drawn, for counting no evaluations: {', '.join(absent)}." * bool(absent),
        partial(convergence.plot_convergence, study, name),
        style.size_for(convergence.curve_labels(study, name, effort), width),
        curves,
    )
    instance, best = study.instances[name], study.result(name)
    parts = ""
    if details.objective is COST:
        split = cost_parts(instance, best.schedule)._asdict()
        parts = f" ({', '.join(f'{part} {amount}' for part, amount in split.items())})"
    yield Chart(
        f"gantt-{slug}",
        f"The best schedule found for {name}",
        f"Its {study.objective} is {best.value} {details.objective.unit}{parts}, by {best.method}. "
        "Tugs show their horsepower, and their share of time at work."
        + gantt.window_caption(instance, best, width),
        partial(gantt.plot_gantt, instance, best),
        gantt.gantt_size(instance, best, width),
        gantt.gantt_data(instance, best),
    )
