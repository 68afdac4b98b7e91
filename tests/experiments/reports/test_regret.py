"""Policies in studies and tunings: regret, hindsight, and days that share a plan."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import workbench
from experiments.exhibits.charts import study_charts
from experiments.exhibits.figures.gantt import gantt_data
from experiments.exhibits.figures.regret import regret_data
from experiments.reports.findings import findings
from experiments.reports.optimality import optimality_tables
from experiments.reports.study_tables import effort_table, gap_formula
from experiments.reports.wide_tables import wide_table
from experiments.results.views import ObjectiveView
from experiments.statistics.sentences import describe
from experiments.tuning.search import Runs, instances_won
from tests.experiments.cells import bold, cell
from tests.experiments.stored import run, stored_study
from workbench import InputError, Instance, Job, Ship, Tug
from workbench.cli.printing import print_result
from workbench.cli.studies import _print_work
from workbench.studies.study_file import read_study


def day(plan, error):
    """One ship, which is planned for minute 100 and comes late."""
    ship = Ship("Ash", 80 + plan, 100 + error, forecasts=[(0, 100)], expected_duration=30)
    return Instance([ship], [Tug("T1", 4000)], name=f"p{plan}e{error}")


DAYS = [day(plan, error) for plan in (1, 2) for error in (0, 10, 30)]
METHODS = ["online-fcfs", "online-replan", "fcfs"]
DESIGN = {"instances": DAYS, "methods": METHODS, "runs": 1, "time_limit": 0.1, "reference": "auto"}


def stored(folder, bound=1000, changes=None):
    """The optimum is 1,000. Replanning loses 1 for each minute of error, and the rule 200."""
    rows = {}
    for each in DAYS:
        error = each.ships[0].arrival - 100
        rows[each.name, "auto (reference)"] = [run(1000, "auto", bound)]
        rows[each.name, "online-fcfs"] = [run(1200)._replace(decisions=50)]
        rows[each.name, "online-replan"] = [run(1010 + error)._replace(decisions=4)]
        rows[each.name, "fcfs"] = [run(1005)._replace(seconds=0.01)]
    return stored_study(folder, DESIGN, rows | (changes or {}))


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return stored(tmp_path_factory.mktemp("regret"))


def test_a_policys_effort_is_by_the_decision(study):
    assert study.records.flags.kinds == []  # though a run takes ten times the limit
    own = study.runs.query("method == 'online-replan'")
    assert set(own["seconds_per_decision"]) == {0.25}
    assert own["primal_integral"].isna().all()
    assert study.result("p1e0", "online-replan").decisions == 4
    assert effort_table(study).rows[0][-2:] == ("50", "20.00")
    assert "online-replan 250.0 ms (4 decisions a run)" in " ".join(findings(study))


def test_hindsight_is_labelled_and_never_bold(study):
    (table,) = optimality_tables(study)
    assert bold(table, "p1e10") == ["online-replan: Regret (%)"]
    assert cell(table, "p1e10", "fcfs (hindsight): Gap (%)") == "0.50"
    assert cell(table, "p1e10", "online-replan: Decision (ms)") == "250.0"
    assert bold(wide_table(study), "p1e10") == ["online-replan"]
    assert (
        "Mean regret over 6 instances, to the hindsight optimum: online-fcfs 20.0%; "
        "online-replan 2.3%; fcfs (hindsight) 0.5%."
    ) in findings(study)


def test_regret_to_a_bound_is_not_called_regret_to_the_optimum(tmp_path):
    study = stored(tmp_path, bound=800)
    assert gap_formula(ObjectiveView(study)) == "Regret = 100 × (mean − lower bound) / lower bound."
    ax = workbench.plot_regret(study, Figure().subplots())
    assert ax.get_ylabel().replace("\n", " ") == "Regret to a lower bound (%)"


def test_the_days_of_a_plan_are_one_observation(study, capsys):
    comparison = workbench.compare(study)
    assert (comparison.instances, comparison.to_dict()["unit"]) == (2, "plan")
    assert comparison.pair("online-replan", "online-fcfs").p_value == 0.5  # and not 2 / 2**6
    assert any("averaged first" in line for line in describe(comparison))
    _print_work(read_study(DESIGN), None)
    assert "run on 2 plans" in " ".join(capsys.readouterr().out.split())
    first, second = Runs(np.array([[1], [1], [9], [1]])), Runs(np.array([[2], [2], [2], [2]]))
    assert (instances_won(first, second), instances_won(first, second, [*"aaab"])) == (3, 1)


def test_a_day_with_no_solution_puts_a_policy_last_on_its_plan(tmp_path):
    study = stored(tmp_path, changes={("p1e0", "online-replan"): [run(None)._replace(decisions=1)]})
    pair = workbench.compare(study).pair("online-replan", "online-fcfs")
    assert (pair.wins, pair.losses) == (1, 1)
    assert regret_data(study).query("instance == 'p1e0'")["third"].isna().all()


def test_the_figure_joins_the_means_of_each_third(study):
    ax = workbench.plot_regret(study, Figure().subplots())
    lines = [line.get_xydata().tolist() for line in ax.lines if line.get_linestyle() != "None"]
    assert lines[1] == [[0, 1], [10, 2], [30, 4]]
    assert ax.get_legend().get_texts()[2].get_text() == "fcfs (hindsight)"


def test_what_a_policy_cannot_be_or_have_is_refused(study):
    with pytest.raises(InputError, match="online-fcfs is a policy, and regret"):
        read_study(DESIGN | {"reference": "online-fcfs"})
    with pytest.raises(InputError, match=r"primal integral.*online-fcfs is a policy"):
        read_study(DESIGN | {"report": {"measure": "integral"}})
    with pytest.raises(InputError, match="online-fcfs is a policy"):
        workbench.plot_time_to_target(study, Figure().subplots())


def test_a_policy_hangs_only_after_the_time_for_all_its_decisions():
    rule, _, offline = read_study(DESIGN | {"time_limit": 1000}).configurations
    assert offline.hang_limit(DAYS[0]) == 2010
    assert rule.hang_limit(DAYS[0]) == 3600 + 2 * 3 * 1000  # a forecast, the arrival and the end


def test_a_users_policy_runs_in_a_study(tmp_path):
    def at_once(view, rng):
        return [Job(x.id, ("T1",), view.now, view.now + 30) for x in view.instance.ships]

    design = {"instances": DAYS[:2], "runs": 1, "evaluations": 99, "reference": False}
    study = workbench.run_study(design, tmp_path, jobs=1, methods={"mine": at_once}, report=False)
    assert study.runs["decisions"].tolist() == [1, 1]
    assert study.records.flags.cautions() == []
    names = [chart.name for chart in study_charts(study)]
    assert "regret" in names
    assert not [name for name in names if name.startswith(("convergence", "time-to-target"))]


def test_the_gantt_chart_and_solve_show_the_day(capsys):
    result = workbench.solve(DAYS[2], "online-fcfs", objective="cost")
    forecasts = gantt_data(DAYS[2], result).query("activity == 'forecast'")
    assert forecasts[["start", "end"]].to_numpy().tolist() == [[100, 130]]
    legend = workbench.plot_gantt(DAYS[2], result, Figure().subplots()).get_legend()
    assert {"first forecast", "true arrival"} <= {text.get_text() for text in legend.get_texts()}
    print_result(DAYS[2], result)
    assert f"{result.decisions} decision" in capsys.readouterr().out
    print_result(DAYS[2], workbench.solve(DAYS[2], lambda view, rng: []))
    assert "Ship Ash was never served. With hindsight" in capsys.readouterr().out
