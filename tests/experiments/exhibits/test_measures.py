"""Figures follow a report's measure."""

from itertools import islice

import pytest
from matplotlib.figure import Figure

import workbench
from experiments.exhibits.charts import comparison_charts, study_charts
from experiments.results.comparing import compare_study
from experiments.results.views import presented
from experiments.studies.design import Presentation
from tests.experiments.stored import run, stored_study

NAMES = "5x4-1111", "6x7-1222"
FEW, MANY = "random (evaluations=50)", "random (evaluations=100)"
RUNS = {FEW: [1250, None], MANY: [run(1000, first=51), 2000], "fcfs": [1600, 1600]}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    design = {
        "instances": [f"paper:small/{name}" for name in NAMES],
        "methods": [{"method": "random", "grid": {"evaluations": [50, 100]}}, "fcfs"],
        "runs": 2,
    }
    rows = {(name, label): runs for name in NAMES for label, runs in RUNS.items()}
    return stored_study(tmp_path_factory.mktemp("study"), design, rows)


def charts_by(study, measure):
    shown = presented(study, Presentation(measure=measure))
    # The stored runs have no schedules, so stop before the first Gantt chart.
    charts = [*comparison_charts(compare_study(shown)), *islice(study_charts(shown), 7)]
    return {chart.name: chart for chart in charts}


@pytest.mark.parametrize(
    ("measure", "words", "column", "runs", "means"),
    [
        ("deviation", "deviation", "deviation_percent", [25, 0, 100, 60, 60], [25, 50]),
        ("integral", "primal", "primal_integral", [0.2, 1, 0.5, 0.5, 0.375, 0.375], [0.6, 0.5]),
    ],
)
def test_data_axes_and_captions_are_of_the_measure(study, measure, words, column, runs, means):
    charts, usual = charts_by(study, measure), charts_by(study, "gap")
    assert list(charts["gaps"].data[column]) == pytest.approx(runs * 2)
    assert list(charts["parameter-evaluations"].data[column]) == pytest.approx(means)
    for name in ("gaps", "gap-by-size", "parameter-evaluations", f"convergence-{NAMES[0]}"):
        chart, before = charts[name], list(usual[name].data)
        assert list(chart.data)[: len(before)] == before
        ax = chart.draw(Figure().subplots())
        assert words in (ax.get_xlabel() + ax.get_ylabel()).lower()
        assert words in chart.caption
    line = charts["parameter-evaluations"].draw(Figure().subplots()).lines[0]
    assert list(line.get_ydata()) == pytest.approx(means)
    assert words in charts["critical-difference"].caption
    assert f"does not show the {words}" in charts["time-to-target"].caption


def test_the_profile_and_convergence_of_integrals(study):
    charts = charts_by(study, "integral")
    behind = charts["performance-profile"].data["primal_integral_above_best"]
    assert list(behind) == pytest.approx([0.225, 0.125, 0])
    curve = charts[f"convergence-{NAMES[0]}"].data.query("method == 'fcfs'")
    assert set(curve["median_primal_gap"]) == {0.375}


def test_the_plot_functions_draw_gaps_unless_they_are_told_otherwise(study):
    shown = presented(study, Presentation(measure="integral"))
    assert workbench.plot_gaps(shown, Figure().subplots()).get_xlabel().startswith("Gap")
    with pytest.raises(workbench.InputError, match="integral"):
        workbench.plot_gaps(shown, measure="integrl")
