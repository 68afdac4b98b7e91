import json
from dataclasses import replace
from pathlib import Path

import pytest

import workbench
from models.contract.front import WeightedBound
from tests.support import make_instance, run_command
from workbench import Front, Instance, Job, Ship, Tug

# Two ships arrive together for 40 minutes of one tug: one waits, or two tugs work.
TWINS = make_instance([(87, 0), (87, 0)], [2600, 2600])
SEARCH = ("--objectives", "tugs,waiting", "--method", "nsga2", "--evaluations", 500)
BY_HAND = {
    "objectives": ["tugs", "waiting"],
    "complete": True,
    "points": [
        {
            "values": values,
            "proven": True,
            "schedule": [
                {"ship": "J1", "tugs": ["T1"], "start": 0, "end": 40},
                {"ship": "J2", "tugs": [tug], "start": values[1], "end": values[1] + 40},
            ],
        }
        for values, tug in (([1, 40], "T1"), ([2, 0], "T2"))
    ],
}


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    workbench.write_instance(TWINS, "twins.json")
    Path("front.json").write_text(json.dumps(BY_HAND))


def front(*flags):
    return run_command("front", "twins.json", *flags)


def test_a_search_prints_its_points_and_claims_no_proof():
    done = front(*SEARCH, "--csv", "points.csv", "--plot", "front.svg")
    assert done.exit_code == 0
    assert "2 points, 0 proven; the front is not known to be complete" in done.stdout
    rows = [line.split(",")[:4] for line in Path("points.csv").read_text().splitlines()]
    assert rows[0] == ["point", "tugs", "waiting", "proven"]
    assert rows[1:] == [["1", "1", "40", "no"], ["2", "2", "0", "no"]]
    assert "nsga2 (partial)" in Path("front.svg").read_text()


@pytest.mark.parametrize(("point", "waiting"), [(1, 40), (2, 0), (-1, 0)])
def test_a_point_of_a_saved_front_is_a_result_that_check_accepts(point, waiting):
    Path("saved.json").write_text(front(*SEARCH, "--json").stdout)
    assert run_command("check", "twins.json", "saved.json").exit_code == 0
    assert front("--load", "saved.json", "--point", point, "--result", "one.json").exit_code == 0
    done = run_command("check", "twins.json", "one.json")
    assert (done.exit_code, f"total waiting {waiting} min" in done.stdout) == (0, True)


def test_a_point_that_is_not_there_costs_no_run():
    done = front(*SEARCH, "--json", "--point", 3, "--result", "one.json")
    assert (done.exit_code, "the front has 2 points" in done.stderr) == (2, True)
    assert Front.from_dict(json.loads(done.stdout)).values == [(1, 40), (2, 0)]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--objectives fuel,fuel", "same objective"),
        ("--objectives fuel,waiting,tugs", "two objectives, not 3"),
        ("--plot front.txt", "must end in"),
        ("--gantt chart.pdf", "--point N"),
        ("--point 0", "counts from 1"),
        ("--point 1 --json", "--result FILE"),
        ("--point 1 --csv a.csv --ships-csv a.csv", "two flags"),
        ("--load front.json --csv front.json", "one of the inputs"),
        ("--load front.json --time-limit 5", "--time-limit has no effect"),
        ("--load twins.json", "not a front"),
    ],
)
def test_a_slip_is_refused_before_any_work(flags, cause):
    done = front(*flags.split())
    assert (done.exit_code, done.stdout) == (2, "")
    assert cause in done.stderr


def test_a_front_of_another_instance_is_not_loaded():
    done = run_command("front", "paper:small/5x4-1111", "--load", "front.json")
    assert (done.exit_code, "of this instance" in done.stderr) == (2, True)


def test_an_instance_with_no_schedule_has_an_empty_front_and_a_reason():
    late = Instance((Ship("A", 87, 0),), (Tug("T", 2600, available_until=10),))
    workbench.write_instance(late, "twins.json")
    done = front(*SEARCH, "--json", "--csv", "points.csv")
    found = json.loads(done.stdout)
    assert (done.exit_code, found["points"], found["status"]) == (1, [], "infeasible")
    assert found["reason"].rstrip(".") in done.stderr
    assert [x.rule for x in workbench.check(late, Front.from_dict(found))] == ["no-schedule"]


def test_ctrl_c_prints_the_points_so_far():
    Path("stop.py").write_text(
        "def solve(instance, rng, evaluate):\n"
        "    evaluate.order([0, 1])\n"
        "    raise KeyboardInterrupt\n"
    )
    done = front("--objectives", "tugs,waiting", "--method", "stop.py:solve", "--json")
    assert done.exit_code == 130
    assert Front.from_dict(json.loads(done.stdout)).values == [(2, 0)]


def test_check_says_what_it_cannot_confirm():
    done = run_command("check", "twins.json", "front.json")
    assert done.exit_code == 0
    assert "it is complete" in done.stdout
    assert "Only a solver" in done.stdout
    found = json.loads(run_command("check", "twins.json", "front.json", "--json").stdout)
    assert (found["verified"], found["unconfirmed"]) == (True, ["complete", "proven"])


def test_check_names_each_fault_of_a_front():
    good = Front.from_dict(BY_HAND)
    one, two = good.points
    clash = (Job("J1", ("T1",), 0, 40), Job("J2", ("T1",), 0, 40))

    def faults(**changes):
        return [x.rule for x in workbench.check(TWINS, replace(good, **changes))]

    assert faults(bounds=(WeightedBound((40, 1), 80),)) == []
    assert faults(bounds=(WeightedBound((40, 1), 81),)) == ["bound", "bound"]
    assert faults(points=(one._replace(values=(1, 39)), two._replace(values=(3, 0)))) == [
        "figures",
        "figures",
    ]
    assert faults(points=(one._replace(terms={"makespan": 40}), two)) == ["figures"]
    assert faults(points=(one, two, two)) == ["dominated"]
    assert faults(points=(two, one)) == ["order"]
    assert faults(status="infeasible") == ["status"]
    [broken] = workbench.check(TWINS, replace(good, points=(one, two._replace(schedule=clash))))
    assert broken.message.startswith("point 2: ")


def test_a_function_of_a_front_is_checked_only_when_it_is_given():
    named = replace(Front.from_dict(BY_HAND), objectives=("tugs", "absent.py:late"))
    assert workbench.check(TWINS, named) == []
    assert workbench.check(TWINS, named, lambda _, jobs: max(job.start for job in jobs)) == []
    assert [x.rule for x in workbench.check(TWINS, named, lambda _, jobs: 0)] == ["figures"]


def test_check_takes_a_bare_list_of_jobs():
    jobs = Front.from_dict(BY_HAND).points[0].schedule
    assert workbench.check(TWINS, jobs) == []
    assert workbench.check(TWINS, BY_HAND["points"][1]["schedule"]) == []
    assert "J2" in workbench.check(TWINS, jobs[:1])[0].message


def test_solve_and_methods_point_to_front():
    done = run_command("solve", "twins.json", "--objective", "fuel,waiting")
    assert (done.exit_code, "tugbench front" in done.stderr) == (2, True)
    assert "--point N" in run_command("solve", "twins.json", "--start", "front.json").stderr
    assert "nsga2" in run_command("methods").stdout.partition("two objectives")[2]
