"""The figures of a results section: effort, parameters, fleets, widths and windows."""

import dataclasses
from datetime import datetime
from itertools import pairwise

import pytest
from matplotlib.figure import Figure

import workbench
from experiments.exhibits.charts import comparison_charts, study_charts
from experiments.exhibits.figures import style
from experiments.exhibits.figures.gantt_layout import ship_colours
from experiments.exhibits.figures.sensitivity import fleet_data, parameter_data
from experiments.results.views import selection
from tests.support import run_command

LONG = "Sampling under a rather long name"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    grid = {"evaluations": [1, 5, 40]}
    design = {
        "instances": [{"ships": 6, "fleets": ["2600x2,4000x2", "2600x2,4000x4"], "seeds": [1, 2]}],
        "methods": [{"method": "random", "label": LONG, "grid": grid}, "fcfs"],
        "runs": 2,
        "reference": False,
        "report": {"figure_width": "column", "convergence": "evaluations"},
    }
    return workbench.run_study(design, tmp_path_factory.mktemp("study"), jobs=1, report=False)


def test_a_method_with_no_evaluations_is_named(tmp_path):
    design = {
        "instances": ["paper:small/5x4-1111"],
        "methods": [{"method": "random", "evaluations": 9}, "cpsat"],
        "runs": 1,
        "reference": False,
        "report": {"convergence": "evaluations"},
    }
    study = workbench.run_study(design, tmp_path, jobs=1, report=False)
    name = next(iter(study.instances))
    for against, label in ((None, "Evaluations"), ("seconds", "Time (s)")):
        ax = workbench.plot_convergence(study, name, Figure().subplots(), against)
        keys = " ".join(text.get_text() for text in ax.get_legend().get_texts())
        assert (ax.get_xlabel(), "counts no" in keys) == (label, against is None)


def test_a_parameters_points_are_mean_gaps_and_a_bound_is_called_one(study):
    data = parameter_data(study, "evaluations").set_index("method")
    means = study.runs.groupby("method")["gap_percent"].mean()
    assert list(data["gap_percent"]) == pytest.approx(list(means[data.index]))
    assert (
        "bound" in workbench.plot_parameter(study, "evaluations", Figure().subplots()).get_ylabel()
    )
    with pytest.raises(workbench.InputError, match="evaluations"):
        workbench.plot_parameter(study, "heat")


def test_fleets_are_compared_on_the_same_ships_only(study):
    names = list(study.instances)
    assert set(fleet_data(study)["instances"]) == {2}
    data = fleet_data(selection(study, names[:3], ["fcfs"]))
    values = study.summary.query("method == 'fcfs'").set_index("instance")["mean"]
    assert list(data["mean"]) == [values[names[0]], values[names[2]]]
    with pytest.raises(workbench.InputError, match="same ships"):
        workbench.plot_fleet_size(selection(study, names[:2], ["fcfs"]))


def test_every_figure_fits_a_column(study):
    means = study.summary.pivot(index="instance", columns="method", values="mean")
    charts = [*comparison_charts(workbench.compare(means), "column"), *study_charts(study)][:10]
    assert {"fleet-size", "parameter-evaluations"} <= {chart.name for chart in charts}
    for chart in charts:
        figure = style.drawn(chart.draw, chart.size)
        figure.draw_without_rendering()
        box = figure.get_tightbbox()
        assert min(box.x0, box.y0, style.COLUMN - box.x1, chart.size[1] - box.y1) > -0.01, (
            chart.name
        )
        assert figure.axes[0].get_position().width > 0.3, chart.name


def test_a_long_list_is_cut_and_says_so_and_neighbours_differ():
    instance = workbench.generate(300, "2600x2,4000x4", seed=1)
    instance = dataclasses.replace(instance, epoch=datetime(2024, 3, 1))
    result = workbench.solve(instance, "fcfs")

    def drawn(window):
        return workbench.plot_gantt(instance, result, Figure().subplots(), window)

    assert "Busiest period" in drawn(None).get_xlabel()
    assert drawn("whole").get_xlabel() == "Time"
    by_clock = drawn((datetime(2024, 3, 1, 2), "2024-03-01 05:00"))
    assert by_clock.get_xlim() == drawn("120..300").get_xlim()
    served = sum(job.start < 300 and job.end > 120 for job in result.schedule)
    assert f"Window: {served} of 300 ships" in by_clock.get_xlabel()
    rows = [ship.id for ship in instance.ships]
    colours, jobs = (
        ship_colours(rows, result.schedule),
        sorted(result.schedule, key=lambda j: j.start),
    )
    for line in (rows, *([j.ship for j in jobs if tug.id in j.tugs] for tug in instance.tugs)):
        assert all(colours[a] != colours[b] for a, b in pairwise(line))


@pytest.mark.parametrize(
    ("window", "why"),
    [
        ("soon", "FROM..TO"),
        ("9..3", "end after"),
        ("6:00..7:00", "minutes"),
        ("9e5..1e6", "no ship"),
    ],
)
def test_a_bad_window_is_explained(window, why, tmp_path):
    flags = "--method", "fcfs", "--gantt", tmp_path / "chart.png", "--gantt-window", window
    done = run_command("solve", "paper:small/5x4-1111", *flags)
    assert done.exit_code != 0
    assert why in done.stderr
