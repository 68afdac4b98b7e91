"""In Python a schedule is in the order of the ships, and in JSON in order of start."""

import json
import runpy

import pytest

from tests.support import ROOT
from workbench import Front, Result, front, practice, read_instance, record, run_study, solve

NAME = "harbour:small/h8x4"
HARBOUR = read_instance(NAME)
SHIPS = [ship.id for ship in HARBOUR.ships]
VARIANT = f"{ROOT}/examples/my_variant.py"
fairness = runpy.run_path(VARIANT)["fairness"]


def ships(found):
    return [job.ship for job in found.schedule]


def test_an_objective_function_gives_a_results_schedule_its_value():
    result = solve(HARBOUR, f"{VARIANT}:solve", objective=f"{VARIANT}:fairness", evaluations=200)
    assert fairness(HARBOUR, result.schedule) == (result.value, 0)
    data = json.loads(json.dumps(result.to_dict()))
    starts = [job["start"] for job in data["schedule"]]
    assert starts == sorted(starts) == result.to_frame()["start"].tolist()
    bare, whole = Result.from_dict(data), Result.from_dict(data, HARBOUR)
    assert ships(bare) == [job["ship"] for job in data["schedule"]] != SHIPS
    assert whole.schedule == result.schedule
    assert len({bare, whole, result}) == 1
    data["schedule"][0]["start"] += 1
    assert Result.from_dict(data) != result


def test_the_points_of_a_front():
    found = front(HARBOUR, ("fuel", "waiting"), "nsga2", evaluations=200)
    data = found.to_dict()
    for point in data["points"]:
        assert point["schedule"] == sorted(point["schedule"], key=lambda job: job["start"])
    assert Front.from_dict(data) == found
    for each in (*found.points, found.result(0), *Front.from_dict(data, HARBOUR).points):
        assert ships(each) == SHIPS


def test_a_record_and_the_rows_of_practice():
    best = record(NAME, "cost")
    logged = sorted(best.schedule, key=lambda job: job.start)
    found = practice((HARBOUR, logged), method="fcfs")
    assert found.result.found_by == "the port"
    for each in (best, found.result, found.logged, found.retimed, found.best):
        assert ships(each) == SHIPS


@pytest.mark.parametrize("has_fronts", [False, True])
def test_what_a_study_stored(tmp_path, has_fronts):
    design = {"instances": [NAME], "runs": 1, "evaluations": 200, "reference": False}
    if has_fronts:
        design |= {"methods": ["nsga2"], "objectives": ["fuel", "waiting"]}
    study = run_study({"methods": ["fcfs"], **design}, tmp_path, jobs=1, report=False)
    found = study.front("h8x4").result(0) if has_fronts else study.result("h8x4")
    assert ships(found) == SHIPS
