"""The figures that a report lacks, and why."""

from experiments.exhibits.charts import shown_instances
from experiments.exhibits.figures import fleet_size, parameter
from experiments.exhibits.figures.score import Score
from experiments.results.frames import StudyResults
from experiments.results.views import ObjectiveView
from experiments.statistics.across import Comparison

NO_DIAGRAM = (
    "There is no critical-difference diagram: it needs two methods, and two instances on which "
    "every method has a score."
)


def absent_charts(study: StudyResults, comparison: Comparison) -> list[str]:
    """Why each figure that the report lacks is not drawn."""
    if not (shown := shown_instances(study)):
        return ["No figure of the runs is drawn: no method has found a schedule."]
    lines, score = [], Score(study, ObjectiveView(study).report.measure)
    if comparison.critical_difference is None:
        lines.append(NO_DIAGRAM)
    for name in parameter.varied_parameters(study):
        data = parameter.parameter_data(study, name, score.measure)
        if data[score.column].isna().all():
            why = "its grid's points have run no instance in common that has a known schedule"
            if data["instances"].any():
                what = "has a primal integral" if score.counts_misses else "found a schedule"
                why = f"no run of its grid {what} on the instances that all its points have run"
            lines.append(f"There is no figure of the effect of {name}: {why}.")
    fleets = {tuple(tug.horsepower for tug in each.tugs) for each in study.instances.values()}
    if len(fleets) > 1 and not fleet_size.compared_fleets(study):
        lines.append(
            "There is no figure by fleet size: no two instances have the same ships on different "
            "fleets."
        )
    if len(shown) < len(study.instances):
        lines.append(
            f"Convergence and schedules are drawn for {len(shown)} of the "
            f"{len(study.instances):,} instances, spread by size over those that a method solved."
        )
    return lines
