"""What `check` says of schedules that break rules, and of figures with no objective."""

import json
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pytest

import workbench
from tests.support import run_command
from workbench import Instance, Job, Ship, Tug

NEED = {"tugs": 1, "horsepower": 0, "duration": 30}
PORT = Instance(
    [
        Ship("In", None, 10, origin="Sea", destination="Quay", latest_start=40, **NEED),
        Ship("Out", None, 60, origin="Quay", destination="Sea", after="In", stay=30, **NEED),
        Ship("O'Neil 2", None, 100, origin="Sea", destination="Quay", waiting_cost=2.5, **NEED),
    ],
    [Tug("X", 3000), Tug("Y", 3000, base="Quay", available_from=90, available_until=150)],
    places=("Sea", "Quay"),
    sailing=((0, 20), (20, 0)),
    epoch=datetime(1900, 1, 1, 6),
)
GOOD = [Job("In", ("X",), 10, 40), Job("Out", ("X",), 70, 100), Job("O'Neil 2", ("X",), 104, 134)]
JOBS = [{"ship": j.ship, "tugs": j.tugs[0], "start": j.start, "end": j.end} for j in GOOD]


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    workbench.write_instance(PORT, "port.json")


def check(content, *flags):
    Path("r.json").write_text(json.dumps(content))
    return run_command("check", "port.json", "r.json", *flags)


@pytest.mark.parametrize(
    ("job", "rule", "words"),
    [
        (Job("In", ("X",), 9, 39), "arrival", "In starts 1 minute before it is ready: at 06:09"),
        (Job("In", ("X",), 45, 75), "window", "5 minutes too late: at 06:45, and it must start by"),
        (Job("In", ("X",), 10, 35), "duration", "gets 25 minutes and needs 30: 5 too few"),
        (Job("Out", ("X",), 62, 92), "after", "Out starts 8 minutes too soon: at 07:02"),
        (Job("Out", ("X",), 80, 110), "overlap", "O'Neil 2 6 minutes before it is free: at 07:44"),
        (Job("O'Neil 2", ("X",), 45, 75), "sailing", "15 minutes before it can be there: at 06:45"),
        (Job("Out", ("Y",), 70, 100), "shift", "20 minutes before its shift: at 07:10"),
        (Job("Out", ("Y",), 110, 140), "shift", "10 minutes after its shift: at 08:40"),
    ],
)
def test_a_broken_rule_is_said_in_the_ports_clock_and_by_how_much(job, rule, words):
    schedule = [job if each.ship == job.ship else each for each in GOOD]
    assert words in {each.rule: each.message for each in workbench.check(PORT, schedule)}[rule]


def test_the_json_gives_each_violations_ship_tug_amount_and_other():
    late = [JOBS[0], JOBS[1] | {"start": 80, "end": 110}, JOBS[2]]
    point = {"values": [90, 4], "schedule": [job | {"tugs": ["X"]} for job in late]}
    for stated in (late, {"objectives": ["fuel", "waiting"], "points": [point]}):
        (found,) = json.loads(check(stated, "--json").stdout)["violations"]
        del found["message"]
        assert found == {
            "rule": "overlap",
            "ship": "O'Neil 2",
            "tug": "X",
            "amount": 6,
            "other": "Out",
            "resource": None,
        }


def test_the_terms_are_given_where_rules_are_broken():
    early = [JOBS[0] | {"start": 0}, *JOBS[1:]]
    done = check(early, "--json", "--objective", "cost", "--gantt", "chart.svg")
    found = json.loads(done.stdout)
    assert (done.exit_code, found["feasible"], found["value"]) == (1, False, 110)
    terms = {"makespan": 134, "waiting": 4, "delay": 10, "fuel": 100, "tugs": 1, "tardiness": 0}
    assert found["terms"] == terms
    assert Path("chart.svg").exists()


@pytest.mark.parametrize(
    ("jobs", "reason"),
    [
        (JOBS[1:], "ship 'In' is never served"),
        ([*JOBS, JOBS[0]], "ship 'In' is served 2 times"),
        ([*JOBS, JOBS[0] | {"ship": "Ghost"}], "ship 'Ghost' is not in the instance"),
        ([JOBS[0] | {"tugs": "W"}, *JOBS[1:]], "tug 'W' of ship In is not in the fleet"),
        ([JOBS[0] | {"end": 5}, *JOBS[1:]], "ship In ends before it starts"),
    ],
)
def test_where_there_are_no_terms_the_reason_is_said(jobs, reason):
    done = check(jobs, "--gantt", "chart.svg")
    assert (done.exit_code, reason in done.stdout) == (1, True)
    assert "chart.svg is not drawn" in done.stderr
    assert json.loads(check(jobs, "--json").stdout)["why_no_terms"] == reason


@pytest.mark.parametrize(
    ("figures", "flags", "code", "said"),
    [
        ({}, [], 0, "Terms: makespan 124, waiting 4, delay 10, fuel 90, tugs 1."),
        ({"value": 100}, [], 0, "equals the schedule's cost"),
        ({"value": 124}, [], 0, "equals the schedule's makespan"),
        ({"value": 100, "lower_bound": 110}, [], 1, "(the objective is cost)"),
        ({"value": 99, "objective": None}, [], 1, "99 with no objective"),
        ({"value": 124}, ["--objective", "cost"], 1, "the schedule has 100"),
        ({"lower_bound": 500}, [], 0, "bound and status are unchecked"),
        ({"cost": 100, "fuel": 90}, [], 0, "is feasible"),
        ({"cost": 124}, [], 1, "cost is given as 124, and the schedule has 100"),
        ({"waiting": 0}, [], 1, "waiting is given as 0"),
        ({"total_cost": 7}, [], 0, "not read: 'total_cost'"),
        ({"objective": "makespan", "value": 124}, ["--objective", "cost"], 0, "cost = 100."),
        ({"objective": "cost", "value": 124}, ["--objective", "makespan"], 1, "has 100"),
    ],
)
def test_a_figure_is_judged_only_under_its_own_objective(figures, flags, code, said):
    done = check({"schedule": JOBS, **figures}, *flags)
    assert (done.exit_code, said in done.stdout + done.stderr) == (code, True)


def test_a_lone_tug_needs_no_list_in_python_either():
    assert workbench.check(PORT, JOBS) == workbench.check(PORT, {"schedule": JOBS}) == []
    assert workbench.check(PORT, [replace(job, tugs="X") for job in GOOD]) == []
