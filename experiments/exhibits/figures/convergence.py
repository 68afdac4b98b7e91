"""The best value against the effort spent, on one instance."""

import json

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from experiments.exhibits.figures.scores import Score
from experiments.exhibits.figures.style import (
    REFERENCE_KEYS,
    axes_or_new,
    legend,
    look,
    objective_label,
    wrapped,
)
from experiments.results.frames import StudyResults
from experiments.results.views import ObjectiveView
from experiments.statistics.primal_integral import Effort, primal_gap
from experiments.studies.design import Measure, refuse_policies
from models.problem.decimals import plain
from models.problem.errors import unknown

_FIGURES = ("lower_quartile", "median", "upper_quartile", "with_schedule", "best")
_CURVES = ("lower_quartile", "median", "upper_quartile", "best")
_SUBJECTS = {
    "gap": "The best value found so far",
    "deviation": "The deviation of the best value so far from the best known value",
    "integral": "The primal gap of the best value so far to the best known value",
}
_NEARLY = 1.1  # a method that stops within this factor of the last needs no line to go on
_POINTS = 80
_MOST_RUNS = 1000
_NO_SCHEDULE = 1e300  # finite, since percentiles cannot interpolate infinity


def _with_curves(study: StudyResults, runs: pd.DataFrame, instance: str) -> pd.DataFrame:
    """A policy has no curve, since it has no schedule until its day is over."""
    is_search = ~runs["method"].isin(study.records.flags.policies)
    return runs[(runs["instance"] == instance) & runs["value"].notna() & is_search]


def uncounted_methods(study: StudyResults, instance: str) -> list[str]:
    """The methods with a run on this instance that found a schedule and counted no evaluations."""
    runs = _with_curves(study, study.runs, instance)
    return list(runs["method"][runs["evaluations"].fillna(0) == 0].unique())


def curve_labels(study: StudyResults, instance: str, effort: str) -> list[str]:
    """The legend's labels. They say why a method has no curve, or how many runs it solved."""
    absent = uncounted_methods(study, instance) if effort == "evaluations" else []
    runs, flags = study.runs[study.runs["instance"] == instance], ObjectiveView(study).flags
    ended = runs[runs["status"] != "failed"].groupby("method")["value"]
    without_median = {m for m, values in ended if 0 < values.count() <= len(values) / 2}
    labels = []
    for method in study.methods:
        values, name = runs["value"][runs["method"] == method], flags.credited(method, instance)
        if method in flags.policies:
            labels.append(f"Not drawn, a policy: {name}")
        elif method in absent:
            labels.append(f"Not drawn, counts no evaluations: {name}")
        elif values.empty:
            labels.append(f"{name} (not run)")
        elif values.hasnans:
            shown = "; best run" if method in without_median else ""
            labels.append(f"{name} ({values.count():,}/{len(values):,} solved{shown})")
        else:
            labels.append(name)
    return labels


def convergence_data(
    study: StudyResults, instance: str, against: Effort | None = None, measure: Measure = "gap"
) -> pd.DataFrame:
    """The median and quartiles over the runs. A run that has stopped keeps its last value.

    Unless `against` or the study chooses, effort is in evaluations where every method counts
    them, and otherwise in seconds.
    Every point is over the same runs. Those with no schedule yet rank last, a figure that depends
    on one is left empty, and `with_schedule` is the share of the others. `best` is the least.
    Under another measure than the gap, the curves follow again as deviations or primal gaps.
    """
    if instance not in study.instances:
        raise unknown("instance", instance, study.instances)
    if against not in (None, "evaluations", "seconds"):
        raise unknown("measure of effort", against, ("evaluations", "seconds"))
    score = Score(study, measure)
    view = score.view
    if measure == "integral":
        against = against or view.basis.axis
    runs = study.runs.assign(trace=view.traces)
    missed = runs[view.missed & (runs["instance"] == instance)]["method"].value_counts()
    runs = _with_curves(study, runs, instance)
    uncounted = uncounted_methods(study, instance)
    by_time = uncounted or view.flags.timed_commands
    effort = against or view.report.convergence or ("seconds" if by_time else "evaluations")
    if effort == "evaluations":
        runs = runs[~runs["method"].isin(uncounted)]
    parts = []
    for method, group in runs.groupby("method", sort=False):
        traces = [np.array(json.loads(text)) for text in group["trace"][:_MOST_RUNS]]
        steps = [trace[:, [0 if effort == "evaluations" else 1, 2]] for trace in traces]
        misses = round(missed.get(method, 0) * len(traces) / len(group))
        grid, figures = _curve(steps, misses, float(group[effort].max()))
        columns = dict(zip(_FIGURES, figures, strict=True))
        parts.append(pd.DataFrame({"method": method, effort: grid, **columns}))
    empty = pd.DataFrame(columns=["method", effort, *_FIGURES])
    reference = study.references.set_index("instance").loc[instance]
    data = pd.concat(parts, ignore_index=True) if parts else empty
    level = reference["reference"]
    data = data.assign(
        reference=level if pd.isna(level) else plain(level),
        reference_status=reference["reference_status"],
    )
    best = float(score.best[instance])
    rescaled = primal_gap if measure == "integral" else score.deviations
    for curve in _CURVES if score.added else ():
        values = data[curve].to_numpy(float)
        scores = rescaled(values, best)
        data[_column(curve, score)] = np.where(np.isnan(values), np.nan, scores)
    return data


def convergence_caption(study: StudyResults, name: str, curves: pd.DataFrame, score: Score) -> str:
    """How to read the figure of the instance `name`, whose `convergence_data` is `curves`."""
    view, effort = score.view, curves.columns[1]
    caption = (
        f"{_SUBJECTS[score.measure]}: the median over the runs, with a band between the quartiles."
    )
    if _stops_early(curves):
        caption += " A line with no markers continues the last value of a method that has stopped."
    if view.missed[study.runs["instance"] == name].any() or curves["median"].hasnans:
        caption += (
            " Runs with no schedule yet rank last, so a line starts once over half of all the runs "
            "have one, and a band once over three quarters do. If half or fewer ever do, a thin "
            "line with hollow markers shows the best run so far."
        )
    kinds = {study.methods[method]["under_rule"] for method in curves["method"].unique()}
    if effort == "evaluations" and len(kinds) > 1:
        caption += " An evaluation is not the same work in every method: compare their times too."
    if effort == "evaluations" and (absent := uncounted_methods(study, name)):
        caption += f" Not drawn, since they count no evaluations: {', '.join(absent)}."
    is_marked = any(view.flags.credited(method, name) != method for method in study.methods)
    return caption + view.flags.claims_note + (view.flags.credit_note if is_marked else "")


def _stops_early(data: pd.DataFrame) -> bool:
    """Whether the figure of this data carries some method's last value on."""
    ends = data.groupby("method")[data.columns[1]].max()
    return bool((ends < ends.max() / _NEARLY).any())


def _column(curve: str, score: Score) -> str:
    if score.measure == "gap":
        return curve
    return f"{curve}_{'primal_gap' if score.measure == 'integral' else score.column}"


def _curve(steps: list[np.ndarray], misses: int, end: float) -> tuple[np.ndarray, list[np.ndarray]]:
    """Efforts, and the `_FIGURES` at each, from the (effort, value) rows of each solved run."""
    firsts = np.maximum(np.sort([run[0, 0] for run in steps]), 1e-6)
    median_first = firsts[(len(steps) + misses) // 2 :][:1]
    spaced = np.geomspace(firsts[0], max(firsts[-1], end), _POINTS)
    grid = np.unique([*spaced, *median_first])
    values = np.full((len(steps) + misses, len(grid)), _NO_SCHEDULE)
    for row, run in enumerate(steps):
        reached = np.searchsorted(run[:, 0], grid * (1 + 1e-9), "right")
        values[row, reached > 0] = run[reached[reached > 0] - 1, 1]
    quartiles = np.percentile(values, [25, 50, 75], axis=0)
    known = np.where(quartiles < _NO_SCHEDULE / 8, quartiles, np.nan)
    return grid, [*known, (values < _NO_SCHEDULE).mean(axis=0), values.min(axis=0)]


def plot_convergence(
    study: StudyResults,
    instance: str,
    ax: Axes | None = None,
    against: Effort | None = None,
    measure: Measure = "gap",
) -> Axes:
    """Each method's median with a band between its quartiles, above the optimum or a bound.

    It is of the objective itself or, by `measure`, of the deviation or the primal gap.
    """
    data, ax = convergence_data(study, instance, against, measure), axes_or_new(ax)
    effort, score = data.columns[1], Score(study, measure)
    if not score.view.flags.with_hindsight:
        refuse_policies(score.view.policies, "a convergence curve", "use plot_gaps")
    lower, median, upper, best = (_column(curve, score) for curve in _CURVES)
    end = data[effort].max()
    for position, method in enumerate(study.methods):
        curve, style = data[data["method"] == method], look(position)
        x = curve[effort].to_numpy(float)
        marked = [*range(3 + 2 * position % 15, len(x) - 1, 16), len(x) - 1] if len(x) else []
        y = curve[median]
        if y.isna().all():
            y, style = curve[best], look(position, linewidth=0.5, markerfacecolor="white")
        marked += np.flatnonzero(y.notna())[:1].tolist()  # where it finds its first schedule
        ax.plot(x, y, markevery=marked, **style)
        if len(x) and x[-1] < end / _NEARLY:  # or a dispatch rule would be a single dot
            kept = look(position, marker="", linewidth=0.6, zorder=1.9)
            ax.plot([x[-1], end], [y.iloc[-1]] * 2, **kept)
        band = curve[lower].to_numpy(float), curve[upper].to_numpy(float)
        ax.fill_between(x, *band, color=style["color"], alpha=0.15, linewidth=0)
    reference = study.references.set_index("instance").loc[instance]
    status, keys = str(reference["reference_status"]), []
    if score.added and status == "bound":
        status = "best-known"
    if label := REFERENCE_KEYS.get(status):
        level = 0 if score.added else float(reference["reference"])  # type: ignore[arg-type]
        line = ax.axhline(level, color="0.45", linewidth=0.7)
        ax.update_datalim([(1, level)], updatex=False)
        ax.autoscale_view()
        keys = [(line, label)]
    shown = "Primal gap" if measure == "integral" else wrapped(score.label(), 28)
    ax.set(
        xscale="log",
        xlabel="Evaluations" if effort == "evaluations" else "Time (s)",
        ylabel=shown if score.added else objective_label(score.view.objective),
    )
    legend(ax, curve_labels(study, instance, effort), keys)
    return ax
