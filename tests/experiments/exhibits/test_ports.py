"""Resources and due times in results, tables and charts."""

import json
import random
from dataclasses import replace

import pytest

from experiments.exhibits.figures.gantt import gantt_data
from experiments.exhibits.timetable import causes_of_waits
from models.contract.result import utilisation_of
from models.problem.checker import check_schedule, ready_times
from models.problem.harbour import harbour_of
from models.problem.timetable import timetable
from tests.experiments.exhibits.test_broken_schedules import chart, outlines
from tests.harbours import drawn_port
from tests.support import run_command
from workbench import (
    Front,
    InputError,
    Instance,
    Job,
    Resource,
    Result,
    Ship,
    Tug,
    Use,
    check,
    front,
    practice,
    run_study,
    solve,
    write_instance,
)

IN, OUT = (Use("channel", end=20, direction=way) for way in ("in", "out"))
PILOT = Use("pilots", begin=-10)
PORT = Instance(  # each movement takes 40 minutes
    [
        Ship("A", 90, 0, uses=[IN, PILOT, Use("berth", until_follower=True, end=5)]),
        Ship("B", 90, 5, due=12, uses=[OUT, PILOT]),
        Ship("C", 90, 10, uses=[Use("berth", end=100)]),
        Ship("D", 90, 0, after="A", stay=10, uses=[Use("tide", amount=2)]),
        Ship("E", 90, 30),
        Ship("F", 90, 150),
    ],
    [Tug(name, 3000) for name in "XYZ"],
    resources=[
        Resource("channel", 2),
        Resource("pilots", 2),
        Resource("berth"),
        Resource("tide", 4, [(45, 70), (190, None)]),
    ],
)
SCHEDULE = tuple(
    Job(ship, (tug,), start, start + 40)
    for ship, tug, start in zip("ABCDEF", "XYZYXX", (0, 20, 75, 70, 40, 160), strict=True)
)
# The makespan runs from 0 to 200, which cuts A's pilot short.
SHARES = {"channel": 40 / 400, "pilots": 90 / 400, "berth": 175 / 200, "tide": 80 / (4 * 165)}
RESULT = replace(Result.from_dict({"schedule": []}), schedule=SCHEDULE)


def test_utilisation_is_of_the_open_minutes_of_the_makespan():
    assert check_schedule(PORT, SCHEDULE) == []
    assert utilisation_of(PORT, SCHEDULE) == SHARES
    shut = replace(PORT, resources=[*PORT.resources, Resource("lock", 1, [(None, 500)])])
    assert utilisation_of(shut, SCHEDULE)["lock"] == 0


def test_a_wrong_utilisation_is_found():
    assert check(PORT, replace(RESULT, utilisation=SHARES)) == []
    wrong = check(PORT, replace(RESULT, utilisation={"berth": 0.9, "lock": 0}))
    assert [each.message for each in wrong] == [
        "the utilisation of berth is given as 0.9, and the schedule has 0.875",
        "the utilisation of lock is given as 0, and the instance has no such resource",
    ]


def test_results_fronts_and_stores_keep_utilisation_and_tardiness(tmp_path):
    result = solve(PORT, "fcfs", objective="cost")
    assert result.utilisation == utilisation_of(PORT, result.schedule)
    assert Result.from_dict(json.loads(json.dumps(result.to_dict()))) == result
    design = {"instances": [replace(PORT, name="port")], "methods": ["fcfs"], "reference": False}
    study = run_study(design | {"runs": 1, "objective": "cost"}, tmp_path, jobs=1, report=False)
    assert study.runs["tardiness"].tolist() == [result.terms["tardiness"]] == [8]
    assert study.result("port").utilisation == result.utilisation
    found = front(PORT, ("tardiness", "tugs"), "nsga2", evaluations=200)
    point = Front.from_dict(found.to_dict()).result(0)
    assert point.utilisation == utilisation_of(PORT, point.schedule)
    assert check(PORT, found) == []


def test_the_table_of_movements_says_what_each_waited_for(tmp_path):
    bars = gantt_data(PORT, RESULT).dropna(subset="waited_for")
    assert dict(zip(bars["ship"], bars["waited_for"], strict=True)) == {
        "B": "channel (opposed)",
        "C": "berth (full)",
        "D": "tide (closed)",
        "E": "tugs",
        "F": "held back",
    }
    write_instance(PORT, port := tmp_path / "port.json")
    text = run_command("solve", port, "--method", "fcfs", "--csv", tmp_path / "jobs.csv").stdout
    assert "channel (opposed)" in text
    assert "tardiness 8." in text
    assert "Utilisation: channel" in run_command("check", port, tmp_path / "jobs.csv").stdout


def test_the_causes_of_a_wait_are_the_rules_that_a_sooner_start_breaks():
    states, seen = {"closed": "closed", "direction": "opposed", "capacity": "full"}, set()
    for seed in range(300):
        harbour, rng = harbour_of(port := drawn_port(seed, movements=5)), random.Random(seed)
        order = rng.sample(harbour.order, len(harbour.order))
        teams = [rng.sample(list(own), rng.randint(1, len(own))) for own in harbour.allowed]
        schedule = timetable(harbour, teams, order)
        if any(x.resource or x.rule == "shift" for x in check_schedule(port, schedule)):
            continue
        ready = ready_times(port, schedule)
        for ship, causes in causes_of_waits(port, schedule).items():
            sooner = tuple(
                replace(job, start=job.start - 1, end=job.end - 1) if job.ship == ship else job
                for job in schedule
            )
            broken = {
                (x.resource, states.get(x.rule))
                for x in check_schedule(port, sooner)
                if x.resource or x.rule in ("overlap", "sailing", "shift")
            }
            at_first = tuple(
                replace(job, start=ready[ship], end=ready[ship] + job.end - job.start)
                if job.ship == ship
                else job
                for job in schedule
            )
            first = {(x.resource, states.get(x.rule)) for x in check_schedule(port, at_first)}
            assert {name for name, _ in causes} >= {name for name, _ in broken}
            assert set(causes) <= broken | {x for x in first if x[0]}
            seen |= {cause.state for cause in causes}
    assert seen == {None, *states.values()}


def test_a_resource_has_lanes_and_a_letter_that_marks_the_waits_for_it():
    ax = chart(PORT, SCHEDULE)
    rows = {label.get_text(): label.get_position()[1] for label in ax.get_yticklabels()}
    assert list(rows.items())[-4:] == [
        ("a: channel (2) 10%", 10),
        ("b: pilots (2) 22%", 11.5),
        ("c: berth (1) 88%", 13),
        ("d: tide (4) 12%", 14),
    ]
    marks = {x.get_text(): x.get_position()[1] for x in ax.texts if x.get_text().islower()}
    assert marks == {"a": rows["B"], "c": rows["C"], "d": rows["D"]}
    assert {"due", "closed", "waits for tugs"} < {x.get_text() for x in ax.get_legend().get_texts()}


def test_a_broken_rule_is_outlined_on_its_resource():
    early = (*SCHEDULE[:3], Job("D", ("Y",), 60, 100), *SCHEDULE[4:])
    assert outlines(chart(PORT, early)) == [(60, 70, 14)]


def test_practice_refuses_resources_and_keeps_due_times_and_allowed_tugs():
    with pytest.raises(InputError, match="cannot be retimed with resources"):
        practice((PORT, SCHEDULE), method="fcfs")
    port = Instance([Ship("A", 90, 0, due=5, allowed_tugs=["X"])], PORT.tugs)
    found = practice((port, [Job("A", ("X",), 30, 70)]), method="fcfs")
    assert found.to_frame()["tardiness"].tolist() == [25, 0, 0, 0]
    assert "Tardiness" in found.table().header
    found = practice((port, [Job("A", ("Y",), 30, 70)]), method="fcfs").to_dict()
    assert found["saving"] is None
    assert "1 of 1 job has a tug that is not allowed" in found["verdict"]
