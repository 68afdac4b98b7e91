"""Stores with bounds as earlier versions could write them."""

import contextlib
import json
import sqlite3
import warnings

import pytest

from experiments.results.audit import could_be_false
from experiments.results.frames import DoubtfulProof
from models.problem.schedule import schedule_to_list
from tests.support import fault, run_command
from workbench import Instance, Ship, StudyResults, Tug, run_study, solve

INSTANCE = fault("false-optimal")
OLD = {"tugbench": "0.1.0", "pulp": "4.3.1"}
LAST = {"tugbench": "0.3.0"}


def design(method):
    return {"instances": [INSTANCE], "methods": [method], "runs": 1, "reference": "milp"}


def sql(folder, statement, *values):
    with contextlib.closing(sqlite3.connect(folder / "study.sqlite")) as db, db:
        return db.execute(statement, values).fetchall()


def store_false_optimum(folder, method, environment=OLD):
    run_study(design(method), folder, jobs=1, report=False)
    schedule = json.dumps(schedule_to_list(solve(INSTANCE, "fcfs").schedule))
    sql(folder, "UPDATE environments SET environment = ?", json.dumps(environment))
    sql(
        folder,
        "UPDATE runs SET value = 208, lower_bound = 208, makespan = 208, schedule = ?, "
        "trace = '[[0, 1, 208]]' WHERE evaluations IS NULL",
        schedule,
    )
    return sql(folder, "SELECT * FROM runs")


def reference(folder):
    with warnings.catch_warnings(action="error"):
        row = StudyResults(folder).references.iloc[0]
    return row["reference"], row["reference_status"]


def test_a_better_schedule_refutes_a_stored_optimum_and_the_reference_is_solved_again(tmp_path):
    method = {"method": "ga", "evaluations": 20_000, "params": {"repair": "trim"}}
    before = store_false_optimum(tmp_path, method)
    with pytest.warns(UserWarning, match="bound of 208, but the study holds a schedule of"):
        opened = StudyResults(tmp_path)
    assert opened.runs["reference_status"].tolist() == ["bound"]
    assert (opened.runs["gap_minutes"] > 0).all()
    with pytest.warns(UserWarning, match="solved again"):
        run_study(design(method), tmp_path, jobs=1, report=False)
    assert reference(tmp_path) == (173, "optimal")
    with warnings.catch_warnings(action="error"):
        run_study(design(method), tmp_path, jobs=1, report=False)
    assert sql(tmp_path, "SELECT * FROM runs")[:-1] == before


@pytest.mark.usefixtures("blank_figures")
def test_a_doubtful_proof_does_not_count_and_can_be_proven_again(tmp_path):
    before = store_false_optimum(tmp_path, "fcfs")
    with pytest.warns(DoubtfulProof, match="milp .* not used.* reprove"):
        opened = StudyResults(tmp_path)
    assert opened.runs["reference_status"].tolist() == ["bound"]
    assert run_command("reprove", tmp_path).exit_code == 0
    assert reference(tmp_path) == (173, "optimal")
    assert "could be false" not in (tmp_path / "report.html").read_text()
    assert StudyResults(tmp_path).runs["gap_minutes"].tolist() == [208 - 173]
    assert "No stored bound" in run_command("reprove", tmp_path).stderr
    assert sql(tmp_path, "SELECT * FROM runs")[:-1] == before


def test_only_the_runs_that_could_go_wrong_are_doubted(tmp_path):
    store_false_optimum(tmp_path, "fcfs", OLD | {"pulp": "3.3.2"})
    assert reference(tmp_path) == (208, "optimal")
    waiting = design("fcfs") | {"objective": "waiting", "reference": "auto"}
    run_study(waiting, tmp_path / "waiting", jobs=1, report=False)
    assert reference(tmp_path / "waiting")[1] == "optimal"
    sql(tmp_path / "waiting", "UPDATE environments SET environment = ?", json.dumps(OLD))
    with pytest.warns(DoubtfulProof, match="auto"):
        StudyResults(tmp_path / "waiting")


@pytest.mark.parametrize("closes", [0, 90], ids=["infeasible", "optimal"])
def test_proofs_by_milp_on_harbours_in_version_0_2_are_doubted(closes, tmp_path):
    harbour = Instance([Ship(n, 90, 0, latest_start=closes) for n in "AB"], [Tug("T", 4000)])
    reference = {"method": "milp", "params": {"formulation": "textbook"}}
    study = design("fcfs") | {"instances": [harbour], "reference": reference}
    run_study(study, tmp_path, jobs=1, report=False)
    sql(tmp_path, "UPDATE environments SET environment = ?", json.dumps({"tugbench": "0.2.0"}))
    as_then = json.dumps(harbour.to_dict() | {"format": 2})
    sql(tmp_path, "UPDATE instances SET instance = ?", as_then)
    with pytest.warns(DoubtfulProof, match="milp"):
        status = StudyResults(tmp_path).references["reference_status"][0]
    assert status not in ("optimal", "infeasible")


def near_tide(model):
    model.problem += model.start["A"] >= 10


@pytest.mark.filterwarnings("ignore:.*model as edited")  # fcfs does not keep the added constraint
@pytest.mark.parametrize(
    ("reference_run", "release", "optimum"),
    [
        ("milp", OLD, 40),
        ({"method": "milp", "params": {"extend": near_tide, "horizon": 99}}, LAST, 50),
    ],
)
def test_running_a_study_solves_its_doubtful_proofs_again_once(
    reference_run, release, optimum, tmp_path
):
    one_ship = Instance([Ship("A", 90, 0, latest_start=20)], [Tug("T", 4000)])
    study = design("fcfs") | {"instances": [one_ship], "reference": reference_run}
    run_study(study, tmp_path, jobs=1, report=False)
    sql(tmp_path, "UPDATE environments SET environment = ?", json.dumps(release))
    with pytest.warns(DoubtfulProof, match="not used"):
        assert StudyResults(tmp_path).records.all_runs["lower_bound"].isna().all()
    with pytest.warns(UserWarning, match="solved again"):
        run_study(study, tmp_path, jobs=1, report=False)
    again = run_study(study, tmp_path, jobs=1, report=False)
    assert not again.records.audit.faults
    assert again.records.all_runs["lower_bound"].max() == optimum
    assert sql(tmp_path, "SELECT COUNT(*) FROM runs") == [(3,)]


@pytest.mark.parametrize(
    ("method", "objective", "params", "doubted"),
    [
        ("auto", "1000000*makespan + 0.001*waiting", {}, True),
        ("cpsat", "1000000*makespan + 0.001*waiting", {}, False),
        ("auto", "makespan + waiting", {}, False),
        ("auto", "cost", {}, False),
        ("auto", "mine.py:makespan #1a2b", {}, False),
        ("milp", "waiting", {"extend": "mine.py:rule"}, True),
        ("milp", "fuel, waiting", {"solver": "GUROBI_CMD"}, True),
        ("milp", "waiting", {"solver": "highs"}, False),
    ],
)
def test_the_proofs_of_version_0_3_that_its_faults_could_touch(method, objective, params, doubted):
    settings = {"method": method, "objective": objective, "params": params}
    instance = json.dumps(fault("huge-weight").to_dict())
    assert could_be_false(settings, LAST, instance) == doubted
    assert not could_be_false(settings, {"tugbench": "0.4.0"}, instance)
