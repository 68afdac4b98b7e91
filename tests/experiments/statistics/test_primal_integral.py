"""The primal integral, on runs that are worked out by hand."""

import json
import math
import shutil

import pandas as pd
import pytest

import workbench
from experiments.results.comparing import compare_runs
from experiments.results.views import ObjectiveView, presented, selection
from experiments.results.wording import quantity
from experiments.statistics.primal_integral import Basis, basis_of, primal_gap, primal_integrals
from experiments.studies.design import Presentation
from models.problem.objectives import as_objective
from tests.experiments.stored import run, stored_study
from tests.support import ROOT

NAME = "5x4-1111"


def traced(*points, evaluations=100, seconds=1.0):
    row = run(points[-1][2])
    return row._replace(evaluations=evaluations, seconds=seconds, trace=json.dumps(points))


def study_of(folder, rows, **report):
    methods = [
        {"method": "random", "label": label, "evaluations": 100 - k, "runs": len(runs)}
        for k, (label, runs) in enumerate(rows.items())
    ]
    design = {"instances": [f"paper:small/{NAME}"], "methods": methods, "report": report}
    return stored_study(folder, design, {(NAME, label): runs for label, runs in rows.items()})


ROWS = {
    "slow": [traced((11, 0.1, 2000), (51, 0.5, 1000)), None],
    "quick": [traced((1, 0.2, 1250), evaluations=1, seconds=0.25)],
}


@pytest.mark.parametrize(
    ("value", "best", "gap"),
    [
        *((125, 100, 0.2), (0, 0, 0), (3, 0, 1), (-8, -10, 0.2), (0, -10, 1), (4, -10, 1)),
        *((0.1 + 0.2, 0.3, 0), (math.inf, 5, 1), (math.nan, 0, 1)),
    ],
)
def test_the_primal_gap(value, best, gap):
    assert primal_gap([value], best).tolist() == [gap]


def test_over_evaluations_an_early_stop_keeps_its_value_and_a_miss_is_one(tmp_path):
    study = study_of(tmp_path, ROWS)
    assert list(study.runs["primal_integral"]) == pytest.approx([0.1 + 0.4 * 0.5, 1, 0.2])
    assert list(study.summary["mean_primal_integral"]) == pytest.approx([0.65, 0.2])
    assert " 100 evaluations" in ObjectiveView(study).integral_note
    assert " 100 evaluations" in ObjectiveView(selection(study, [NAME], ["quick"])).integral_note


def test_it_follows_the_axis_of_convergence(tmp_path):
    study = study_of(tmp_path, ROWS)
    before = list(study.summary["mean_primal_integral"])
    timed = presented(study, Presentation(convergence="seconds"))
    assert list(timed.summary["mean_primal_integral"]) == pytest.approx([0.65, 0.2 + 0.8 * 0.2])
    assert " 1 second " in ObjectiveView(timed).integral_note
    assert list(study.summary["mean_primal_integral"]) == before


def test_a_method_with_no_count_and_no_trace_is_named(tmp_path):
    rows = {**ROWS, "exact": [traced((0, 0.5, 1000), evaluations=None, seconds=0.5)]}
    study = study_of(tmp_path, rows)
    assert study.runs["primal_integral"].iloc[-1] == 0.5
    assert ObjectiveView(study).integral_note.endswith("run: exact.")
    counted = presented(study, Presentation(measure="integral", convergence="evaluations"))
    assert list(counted.runs["primal_integral"].isna()) == [False, False, False, True]
    assert ObjectiveView(counted).integral_note.endswith("no evaluations: exact.")
    assert workbench.compare(counted).without_results == ("exact",)


@pytest.mark.parametrize(
    ("time_limit", "evaluations", "spent", "horizon"),
    [(10, None, 2, 10), (10, None, 14, 10), (None, 50, 2, 2), (10, 50, 2, 2), (10, 50, 14, 10)],
)
def test_the_horizon_is_the_budget_that_binds(time_limit, evaluations, spent, horizon):
    row = {"instance": "x", "method": "m", "status": "feasible", "value": 1, "evaluations": 5}
    methods = {"m": {"time_limit": time_limit, "evaluations": evaluations, "params": {}}}
    basis = basis_of(pd.DataFrame([row | {"seconds": spent}]), methods, "seconds")
    assert basis.horizons == {"x": horizon}


def test_what_comes_after_the_horizon_a_failure_and_an_unsolved_instance():
    rows = [
        ("x", "feasible", "[[1, 2.0, -5], [2, 12.0, -10]]", -10),
        ("x", "failed", None, -10),
        ("y", "no-solution", "[]", None),
        ("z", "no-solution", "[]", 7),
    ]
    runs = pd.DataFrame(rows, columns=["instance", "status", "trace", "best_known"])
    found = primal_integrals(runs.assign(method="m"), Basis("seconds", {"x": 10}, []))
    assert list(found) == pytest.approx([0.6, math.nan, math.nan, 1], nan_ok=True)


def test_the_measure_decides_the_ranks_and_not_the_tests_within_an_instance(tmp_path):
    rows = {"late": [run(1000, first=91)] * 4, "early": [run(1250)] * 4}
    study = study_of(tmp_path, rows)
    by_speed = presented(study, Presentation(measure="integral"))
    assert workbench.compare(study).mean_ranks == {"late": 1, "early": 2}
    assert workbench.compare(by_speed).mean_ranks == {"late": 2, "early": 1}
    assert list(compare_runs(by_speed)["outcome"]) == ["win"]
    assert "final values" in ObjectiveView(by_speed).score_note


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("store", sorted(ROOT.glob("tests/data/study*/study.sqlite")))
def test_earlier_stores_have_it_and_no_run_beats_its_final_gap(store, tmp_path):
    shutil.copy(store, tmp_path)
    study = workbench.StudyResults(tmp_path)
    runs = study.runs.merge(study.references[["instance", "best_known"]]).dropna(subset="value")
    assert len(runs)
    for each in runs.itertuples():
        assert primal_gap([each.value], each.best_known)[0] - 1e-12 <= each.primal_integral <= 1


def test_no_caption_names_a_thing_in_units_of_itself():
    names = ("makespan", "cost", "fuel + delay", "delay", "tugs", "2*tugs", "mine.py:risk")
    assert [quantity(as_objective(name)) for name in names] == [
        *("The makespan in minutes", "The cost", "The cost", "The cost of delay"),
        *("The number of tugs at work", "The value of 2*tugs", "The value of mine.py:risk"),
    ]
