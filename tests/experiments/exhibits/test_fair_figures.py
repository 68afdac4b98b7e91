"""Unequal sets of instances, runs with no schedule, and schedules that another method found."""

import pytest
from matplotlib.figure import Figure

import workbench
from experiments.exhibits.charts import absent_charts
from experiments.exhibits.figures.convergence import convergence_data, curve_labels
from experiments.exhibits.figures.gaps import gaps_data, size_data
from experiments.exhibits.figures.profiles import profile_data, target_data
from experiments.exhibits.figures.sensitivity import parameter_data
from experiments.reports.findings import findings
from experiments.reports.study_tables import gap_table
from experiments.reports.wide_tables import wide_table
from experiments.results.comparing import compare_study
from experiments.statistics.scores import success_text
from tests.experiments.cells import bold, cell, cells, column
from tests.experiments.stored import run, stored_study
from tests.support import TABLE_2

INSTANCES = [workbench.generate(3, TABLE_2, seed=k, name=name) for k, name in enumerate("xy")]
FEW, MANY = "random (evaluations=1)", "random (evaluations=2)"
GRID = {"method": "random", "grid": {"evaluations": [1, 2]}}
OPTIMAL = run(1000, bound=1000)


def study_of(folder, methods, rows, reference=OPTIMAL):
    design = {"instances": INSTANCES, "methods": methods, "runs": len(next(iter(rows.values())))}
    references = {(name, "auto (reference)"): [reference] for name in "xy"}
    return stored_study(folder, design | {"reference": "auto"}, rows | references)


def test_an_instance_that_a_method_was_not_given_is_not_its_failure(tmp_path):
    rows = {("x", "cpsat"): [OPTIMAL], ("x", "ga"): [1100], ("y", "ga"): [1000]}
    study = study_of(tmp_path, ["ga", {"method": "cpsat", "only": ["x"]}], rows)
    assert profile_data(study).to_numpy().tolist() == [["ga", 1.1, 1], ["cpsat", 1, 1]]
    assert set(gaps_data(study)["instance"]) == {"x"}
    assert target_data(study)["method"].tolist() == ["cpsat"]
    assert size_data(study)["gap_percent"].tolist() == [0, 10]
    assert gaps_data(study, 2)[["method", "gap_percent"]].to_numpy().tolist() == [
        ["ga", 10],
        ["ga", 0],
    ]
    assert "on 1 of the 2 instances" in workbench.plot_gaps(study, Figure().subplots()).get_xlabel()
    assert "was not run on every instance: cpsat" in wide_table(study).caption
    assert "2 instances with a known schedule: cpsat on 1." in " ".join(findings(study))
    with pytest.raises(workbench.InputError, match="part"):
        gaps_data(study, 3)


def test_the_runs_that_succeeded_keep_their_figures_beside_their_share(tmp_path):
    rows = {
        ("x", FEW): [1100, None],
        ("y", FEW): [1200, 1400],
        **{(name, MANY): [1000, 1600] for name in "xy"},
    }
    study = study_of(tmp_path, [GRID], rows)
    data = parameter_data(study, "evaluations")
    assert data[["gap_percent", "success"]].to_numpy().tolist() == [[20, 0.75], [30, 1]]
    ax = workbench.plot_parameter(study, "evaluations", Figure().subplots())
    assert [text.get_text() for text in ax.texts][1:] == ["75%", "100%"]
    table = wide_table(study)
    assert cells(table, "Average", FEW, MANY) == ("1200.0‡", "1300.0")
    assert cells(table, "Runs solved", FEW, MANY) == ("75%", "100%")
    assert bold(table, "Average") == [MANY]
    assert "20.0% (over the 75% of runs with a schedule)" in " ".join(findings(study))


def test_a_rate_is_never_rounded_to_all_or_none():
    assert [success_text(x) for x in (0, 0.001, 0.999, 1)] == ["0%", "1%", "99%", "100%"]


def test_an_absent_figure_or_average_has_its_reason(tmp_path):
    rows = {(x, m): [1000 if m == "fcfs" else None] for x in "xy" for m in (FEW, MANY, "fcfs")}
    study = study_of(tmp_path, [GRID, "fcfs"], rows)
    (reason,) = absent_charts(study, compare_study(study))
    assert "effect of evaluations: no run of its grid found a schedule" in reason
    assert f"has no schedule on some instance: {FEW}, {MANY}" in wide_table(study).caption


def test_a_curve_starts_with_the_median_run_and_keeps_every_run(tmp_path):
    runs = [run(1000, first=1), run(1100, first=4), run(1200, first=10), run(900, first=90), None]
    few = [*runs[1:3], None, None, None]
    study = study_of(tmp_path, ["ga"], {("x", "ga"): runs, ("y", "ga"): few}, run(900))
    curve = convergence_data(study, "x").dropna(subset="median")
    columns = ["evaluations", "median", "with_schedule"]
    assert curve[columns].iloc[0].tolist() == pytest.approx([10, 1200, 0.6])
    assert curve[columns].iloc[-1].tolist() == pytest.approx([100, 1100, 0.8])
    assert curve_labels(study, "x", "evaluations") == ["ga (4/5 solved)"]
    ax = workbench.plot_convergence(study, "y", Figure().subplots())
    assert set(ax.lines[0].get_ydata()) == {1100}
    assert ax.get_legend().get_texts()[0].get_text() == "ga (2/5 solved; best run)"


def test_another_methods_schedule_is_marked_and_wins_nothing(tmp_path):
    rows = {
        **{(name, "ga"): [1200] * 5 for name in "xy"},
        ("x", "milp"): [run(1000, "local-search", bound=900)] * 5,
        ("y", "milp"): [run(1000, "milp", bound=1000)] * 5,
        **{(name, "rule-exact"): [run(1200, "rule-exact", bound=1200)] * 5 for name in "xy"},
    }
    study = study_of(tmp_path, ["ga", "milp", "rule-exact"], rows, reference=run(1300))
    table = wide_table(study)
    assert column(table, "milp")[:4] == ["1000.0 ± 0.0§", "1000.0 ± 0.0* +", "1000.0§", "0/0/1"]
    assert [bold(table, row) for row in ("x", "y", "Average")] == [[], ["milp"], []]
    assert cell(table, "x", "rule-exact") == "1200.0 ± 0.0 ≈"  # its proof is not of the optimum
    assert "rule-exact proved its value the best under the hybrid rule" in table.caption
    assert "(milp from local-search)" in table.caption
    assert "1 to 2 comparisons" in table.caption
    assert table.data["milp borrowed"][:2].tolist() == [5, 0]
    assert table.data["milp proven"][:2].tolist() == [0, 5]
    assert column(gap_table(study), "milp") == ["11.1§", "0.0*"]
    assert "5 of its 10 runs" in " ".join(findings(study))
