"""Which figures a report holds, with their captions and data, and why it lacks any."""

from collections.abc import Iterator
from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from experiments.exhibits.chart import (
    BOXES,
    NO_DIAGRAM,
    Chart,
    drawn_over,
    new_slug,
    spread_by_size,
)
from experiments.exhibits.figures import (
    convergence,
    critical_difference,
    gantt,
    gaps,
    profiles,
    regret,
    scores,
    sensitivity,
    style,
)
from experiments.exhibits.figures.scores import Score
from experiments.exhibits.front_charts import absent_front_charts, front_charts
from experiments.exhibits.timetable import shown_terms
from experiments.results.flags import UNCREDITED, Flags
from experiments.results.frames import StudyResults
from experiments.results.views import ObjectiveView
from experiments.results.wording import noun
from experiments.statistics.across import Comparison
from experiments.statistics.scores import Block
from models.problem.terms import cost_parts

_LEAST_REACHED = 0.2  # of some method's runs, for a figure of the time to the target


def comparison_charts(
    comparison: Comparison, figure_width: str | None = None, flags: Flags | None = None
) -> Iterator[Chart]:
    """The critical-difference diagram, if there is one. `figure_width` is "column" or "page"."""
    note = flags.credit_note if flags else ""
    labels = {name: flags.credited(name) for name in comparison.mean_ranks} if flags else None
    if comparison.critical_difference is not None:
        by = f", by the mean {comparison.score}" if comparison.score else ""
        caption = (
            f"Each method's mean rank over {comparison.observations}{by} "
            f"({comparison.direction}); 1 is best. A bar joins methods that are not shown to "
            "differ by Wilcoxon's signed-rank test with Holm's correction, however far apart "
            "their ranks are."
        )
        if unjoined := critical_difference.unjoined_pairs(comparison):
            caption += (
                f" Also not shown to differ, though no bar joins them: {'; '.join(unjoined)}."
            )
        yield Chart(
            "critical-difference",
            "Critical-difference diagram",
            caption + comparison.plan_note + note,
            partial(critical_difference.plot_critical_difference, comparison, labels=labels),
            critical_difference.diagram_size(comparison, style.WIDTHS[figure_width]),
            critical_difference.diagram_data(comparison),
        )


def study_charts(study: StudyResults) -> Iterator[Chart]:
    """The figures of a study's runs, under one objective or two."""
    return front_charts(study) if study.has_fronts else _objective_charts(study)


def _objective_charts(study: StudyResults) -> Iterator[Chart]:
    if not (shown := _shown_instances(study)):
        return
    view = ObjectiveView(study)
    width = style.WIDTHS[view.report.figure_width]
    for part in range(1, len(view.blocks) + 1):
        yield from _regret_charts(study, part, width)
        yield from _pooled_charts(study, part, width)
    yield from _size_charts(study, width)
    yield from _parameter_charts(study, width)
    yield from _fleet_charts(study, width)
    slugs: set[str] = set()
    for name in shown:
        slug = new_slug(name, "instance", slugs)
        yield from _convergence_charts(study, name, slug, width)
        yield _gantt_chart(study, name, slug, width)


def _shown_instances(study: StudyResults) -> list[str]:
    return spread_by_size(study, set(study.runs.dropna(subset="value")["instance"]))


def _regret_charts(study: StudyResults, part: int, width: float | None) -> Iterator[Chart]:
    if not regret.errors_vary(study, part):
        return
    score, block = Score(study), scores.chosen_block(study, part)
    data = regret.regret_data(study, part)
    caption = (
        f"The {score.words}, against the mean absolute error of an instance's first forecasts. A "
        "small marker is the mean over the runs on one instance. A line joins the means of the "
        "instances in each third, by the size of their errors."
    )
    if (data["reference_status"] == "bound").any():
        caption += " A hollow marker rests on a lower bound, so it may overstate the regret."
    if data["third"].hasnans:
        caption += " The lines leave out every instance on which some run found no schedule."
    yield Chart(
        "regret" if part == 1 else f"regret-{part}",
        "Regret by the size of the errors",
        caption + score.formula + drawn_over(study, block) + score.view.flags.credit_note,
        partial(regret.plot_regret, study, part=part),
        style.size_for(scores.block_labels(study, block), width),
        data,
    )


def _pooled_charts(study: StudyResults, part: int, width: float | None) -> Iterator[Chart]:
    """The figures that pool instances, for one set that their methods have all run."""
    score, block = _score(study), scores.chosen_block(study, part)
    view, measure = score.view, score.measure
    suffix, over = (
        "" if part == 1 else f"-{part}",
        drawn_over(study, block) + view.flags.credit_note,
    )
    spread = BOXES.format(score.words) + score.formula
    shares = profiles.profile_data(study, part, measure)
    compared = score.words if measure == "integral" else "value"
    near = "at most x times" if "ratio" in shares else "at most x above"
    profile = (
        f"For each x, the share of instances on which a method's mean {compared} is {near} the "
        "best method's (Dolan and Moré 2002)."
    )
    if score.counts_misses:
        spread += f" {view.integral_note}"
        profile += _unscored(score)
    elif block.of(study.summary)["unsolved"].any():
        spread += (
            " A box covers only the runs that found a schedule, which may be those on the easier "
            "instances. Their share is under the method's name."
        )
        profile += " An instance never counts for a method if one of its runs found no schedule."
    size = style.size_for(scores.block_labels(study, block), width)
    yield Chart(
        f"gaps{suffix}",
        f"The spread of the {score.title.lower()}s",
        spread + over,
        partial(gaps.plot_gaps, study, part=part, measure=measure),
        gaps.gaps_size(study, width, part),
        gaps.gaps_data(study, part, measure),
    )
    yield Chart(
        f"performance-profile{suffix}",
        "Performance profile",
        profile + over,
        partial(profiles.plot_performance_profile, study, part=part, measure=measure),
        size,
        shares,
    )
    if view.policies or not _reaches_targets(study, block):
        return
    yield Chart(
        f"time-to-target{suffix}",
        "Time to target",
        "The share of runs that have reached the best known value within each time."
        + _unmoved(score)
        + view.flags.claims_note
        + over,
        partial(profiles.plot_time_to_target, study, part=part),
        size,
        profiles.target_data(study, part=part),
    )


def _reaches_targets(study: StudyResults, block: Block) -> bool:
    """Whether some method reaches the best known value often enough for a curve to show."""
    runs = block.of(ObjectiveView(study).runs_against_best_known)
    reached = (runs["value"] <= runs["reference"]).fillna(False)
    return bool(reached.groupby(runs["method"]).mean().max() >= _LEAST_REACHED)


def _size_charts(study: StudyResults, width: float | None) -> Iterator[Chart]:
    score = _score(study)
    view, data = score.view, gaps.size_data(study, score.measure)
    size = style.size_for(view.labels, width)
    by = f"by the number of {view.members}."
    if len(view.blocks) > 1:
        by += " At each size, all points are means over the same instances."
    by += view.flags.credit_note
    yield Chart(
        "gap-by-size",
        f"{score.title} by size",
        f"The mean {score.words}, {by}{score.formula}"
        + _rate_note(data, score.counts_misses)
        + _unscored(score),
        partial(gaps.plot_gap_by_size, study, measure=score.measure),
        _with_room_for_rates(size, data, "method"),
        data,
    )
    yield Chart(
        "time-by-size",
        "Time by size",
        f"The mean time of a run, {by}"
        + (" A policy's run is all its decisions together." if view.policies else ""),
        partial(gaps.plot_time_by_size, study),
        size,
        data,
    )


def _score(study: StudyResults) -> Score:
    return Score(study, ObjectiveView(study).report.measure)


def _unmoved(score: Score) -> str:
    """For a figure that cannot follow the measure."""
    return f" It does not show the {score.words}, which the tests compare." if score.added else ""


def _unscored(score: Score) -> str:
    absent = score.view.basis.uncounted if score.measure == "integral" else []
    return f" Not drawn, since they count no evaluations: {', '.join(absent)}." if absent else ""


def _rate_note(data: pd.DataFrame, counts_misses: bool = False) -> str:
    if not (data["success"] < 1).any():
        return ""
    return (
        " Where some runs found no schedule, the percentage above is the share that found one."
        + (
            " The others have a primal integral of 1."
            if counts_misses
            else " The point is over those runs alone, which flatters the method. "
            "At 0% there is no point."
        )
    )


def _with_room_for_rates(
    size: tuple[float, float], data: pd.DataFrame, line: str
) -> tuple[float, float]:
    rows = data[line][data["success"] < 1].nunique()
    return size[0], size[1] + 0.14 * rows


def _parameter_charts(study: StudyResults, width: float | None) -> Iterator[Chart]:
    score = _score(study)
    slugs: set[str] = set()
    for name in sensitivity.varied_parameters(study):
        data = sensitivity.parameter_data(study, name, score.measure)
        if data[score.column].notna().any():
            yield Chart(
                f"parameter-{new_slug(name, 'value', slugs)}",
                f"The effect of {name}",
                f"The mean {score.words}, over the instances that every point "
                "of the grid has run. Along a line, the other parameters are fixed."
                + score.formula
                + _rate_note(data, score.counts_misses)
                + _unscored(score)
                + (score.view.flags.credit_note if any(x in data for x in UNCREDITED) else ""),
                partial(sensitivity.plot_parameter, study, name, measure=score.measure),
                _with_room_for_rates(
                    style.size_for(sensitivity.line_labels(data), width), data, "line"
                ),
                data,
            )


def _fleet_charts(study: StudyResults, width: float | None) -> Iterator[Chart]:
    if not (fleets := sensitivity.compared_fleets(study)):
        return
    view, data = ObjectiveView(study), sensitivity.fleet_data(study)
    caption = f"Each method's mean {noun(view.objective)}, with the same ships on every fleet."
    caption += _unmoved(_score(study))
    if not view.has_no_bounds:
        caption += " A filled hexagon is the optimum, and a hollow one a lower bound."
    if view.unbounded:
        caption += " A hollow square is the best known value."
    if (used := sum(map(len, fleets.values()))) < len(study.instances):
        caption += f" It covers {used:,} of the {len(study.instances):,} instances."
    if data["mean"].hasnans:
        caption += " A method has no point where it has no schedule for one of the instances."
    yield Chart(
        "fleet-size",
        f"{view.objective.title} by fleet size",
        caption + _rate_note(data) + view.flags.credit_note,
        partial(sensitivity.plot_fleet_size, study),
        _with_room_for_rates(style.size_for(view.labels, width), data, "method"),
        data,
    )


def _convergence_charts(
    study: StudyResults, name: str, slug: str, width: float | None
) -> Iterator[Chart]:
    score = _score(study)
    view, curves = score.view, convergence.convergence_data(study, name, None, score.measure)
    effort = curves.columns[1]
    if view.policies and curves.empty:
        return
    yield Chart(
        f"convergence-{slug}",
        f"Convergence on {name}",
        convergence.convergence_caption(study, name, curves, score),
        partial(convergence.plot_convergence, study, name, measure=score.measure),
        style.size_for(convergence.curve_labels(study, name, effort), width),
        curves,
    )


def _gantt_chart(study: StudyResults, name: str, slug: str, width: float | None) -> Chart:
    """Of the chosen method's best schedule or, where it has none, of the study's best."""
    view, runs = ObjectiveView(study), study.records.all_runs.dropna(subset="value")
    runs, chosen = runs[runs["instance"] == name], view.report.gantt or view.control
    method, absent = chosen, ""
    if not (runs["method"] == chosen).any():
        method, absent = runs["method"].iloc[runs["value"].argmin()], f" {chosen} has none here."
    instance, best = study.instances[name], study.result(name, method)
    title = f"The best schedule of {view.flags.named(method)} for {name}"
    source = f" It came from {best.found_by}." if best.found_by not in (None, method) else ""
    source += (
        " It was made with hindsight." if view.policies and method not in study.methods else ""
    )
    wide, high = gantt.gantt_size(instance, best, width)

    def draw(ax: Axes) -> None:
        ax.figure.suptitle(style.wrapped(title, int(15 * wide)), fontsize=style.SMALL + 1)
        gantt.plot_gantt(instance, best, ax)

    objective, split = view.objective, {}
    if objective.key == "cost":
        parts = cost_parts(instance, best.schedule)
        split = {"sailing": parts.sailing, "working": parts.working, "delay": parts.waiting}
    elif not objective.name.isalpha():
        used = objective.weights._asdict()
        shown = shown_terms(instance) if objective.is_own else [t for t in used if used[t]]
        split = {t: x for t, x in (best.terms or {}).items() if t in shown}
    each = f" ({', '.join(f'{part} {amount}' for part, amount in split.items())})" if split else ""
    what, unit = noun(objective), " min" if objective.unit == "min" else ""
    return Chart(
        f"gantt-{slug}",
        title,
        f"Its {what} is {best.value}{unit}{each}.{source}{absent} "
        + gantt.gantt_caption(instance, best, width),
        draw,
        (wide, high + 0.2),
        gantt.gantt_data(instance, best),
    )


def absent_charts(study: StudyResults, comparison: Comparison) -> list[str]:
    """Why each figure that the report lacks is not drawn."""
    if study.has_fronts:
        return absent_front_charts(study, comparison)
    if not (shown := _shown_instances(study)):
        return ["No figure of the runs is drawn: no method has found a schedule."]
    lines, score = [], Score(study, ObjectiveView(study).report.measure)
    if comparison.critical_difference is None:
        lines.append(NO_DIAGRAM)
    if score.view.policies:
        lines.append(
            "A policy has no schedule until its day is over, so it has no convergence curve, "
            "primal integral or time to a target."
        )
        if not regret.errors_vary(study):
            lines.append(
                "There is no figure of regret by the size of the errors: it needs instances whose "
                "forecasts are off by different amounts."
            )
    elif not any(_reaches_targets(study, block) for block in score.view.blocks):
        lines.append(
            "There is no figure of the time to a target: no method reaches the best known value "
            f"in {_LEAST_REACHED:.0%} of its runs."
        )
    for name in sensitivity.varied_parameters(study):
        data = sensitivity.parameter_data(study, name, score.measure)
        if data[score.column].isna().all():
            why = "its grid's points have run no instance in common that has a known schedule"
            if data["instances"].any():
                what = "has a primal integral" if score.counts_misses else "found a schedule"
                why = f"no run of its grid {what} on the instances that all its points have run"
            lines.append(f"There is no figure of the effect of {name}: {why}.")
    fleets = {tuple(tug.horsepower for tug in each.tugs) for each in study.instances.values()}
    if len(fleets) > 1 and not sensitivity.compared_fleets(study):
        lines.append(
            "There is no figure by fleet size: no two instances have the same ships on different "
            "fleets."
        )
    if len(shown) < len(study.instances):
        what = "Schedules" if score.view.policies else "Convergence and schedules"
        lines.append(
            f"{what} are drawn for {len(shown)} of the "
            f"{len(study.instances):,} instances, spread by size over those that a method solved."
        )
    return lines
