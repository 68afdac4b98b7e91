"""A harbour's schedule in tables, in the chart and on the terminal."""

import csv
import dataclasses
import json
from datetime import datetime
from itertools import pairwise

import pytest
from matplotlib.figure import Figure

from experiments.exhibits.figures.gantt import gantt_data
from experiments.exhibits.timetable import movement_rows, tug_days, tug_rows
from tests.harbours import EXAMPLE, drawn_harbour, harbour_references
from tests.support import run_command
from workbench import Instance, Job, Result, check, generate_harbour, plot_gantt, solve
from workbench.files.contents.schedules import result_tables

SCHEDULE = (
    Job("Ash", ("T1", "T2"), 20, 68),
    Job("Barge", ("T2",), 70, 95),
    Job("Ash out", ("T1", "T2"), 550, 598),
)
RESULT = dataclasses.replace(Result.from_dict({"schedule": []}), schedule=SCHEDULE)
HARBOUR = Instance.from_dict(EXAMPLE)


def saved(folder, name, content):
    (folder / name).write_text(json.dumps(content))
    return folder / name


def test_the_tables_are_in_the_ports_clock():
    assert check(HARBOUR, RESULT) == []
    timed = dataclasses.replace(HARBOUR, epoch=datetime(1900, 1, 1, 6))
    ships, tugs = ([",".join(row) for row in table[1:]] for table in result_tables(timed, RESULT))
    assert ships == [
        "Ash,180,station,berth 1,06:00,07:00,06:20,07:08,20,100,T1 + T2",
        "Barge,,berth 1,base,06:30,,07:10,07:35,40,40,T2",
        "Ash out,180,berth 1,station,15:08,,15:10,15:58,2,10,T1 + T2",
    ]
    assert tugs == [
        "T1,4000,base,2,06:00,16:20,42,482,96,16.1,84,288",
        "T2,2600,,3,06:20,15:58,8,449,121,20.2,8,121",
    ]


@pytest.mark.parametrize("seed", range(8))
def test_the_parts_add_up_to_the_checked_cost_and_fill_each_tugs_day(seed):
    instance = drawn_harbour(seed, movements=6, limits=0)
    result = solve(instance, "fcfs", objective="cost")
    assert check(instance, result) == []
    ships, tugs = movement_rows(instance, result.schedule), tug_rows(instance, result.schedule)
    paid = sum(tug.cost_of_sailing + tug.cost_of_working for tug in tugs)
    assert paid + sum(ship.cost_of_waiting for ship in ships) == result.value
    for day in tug_days(instance, result.schedule):
        assert all(a.end == b.start for a, b in pairwise(day))


def test_the_chart_has_the_legs_from_and_to_the_base():
    own = gantt_data(HARBOUR, RESULT).query("tug == 'T1' and activity == 'sailing'")
    assert own[["start", "end"]].to_numpy().tolist() == [[0, 20], [598, 620]]
    ax = plot_gantt(HARBOUR, RESULT, Figure().subplots())
    keys = {text.get_text() for text in ax.get_legend().get_texts()}
    assert keys == {"ready", "latest start", "waiting", "serving", "sailing"}
    assert ax.get_xlim()[1] > 620


def test_many_movements_share_rows_and_every_tug_keeps_its_label():
    instance = generate_harbour(200, 12, seed=1)
    ax = plot_gantt(instance, solve(instance, "fcfs"), Figure(figsize=(7, 7)).subplots())
    labels = [label.get_text() for label in ax.get_yticklabels()]
    assert (labels[0], len(labels)) == ("200 movements", 13)


def test_solve_and_check_give_the_cost_in_its_parts(tmp_path):
    path, tugs = saved(tmp_path, "harbour.json", EXAMPLE), tmp_path / "tugs.csv"
    done = run_command("solve", path, "--method", "fcfs", "--objective", "cost", "--tugs-csv", tugs)
    rows = list(csv.DictReader(tugs.read_text().splitlines()))
    assert f"sailing {sum(int(row['cost_of_sailing']) for row in rows)}," in done.stdout
    assert "min" not in done.stdout.splitlines()[-1]
    checked = run_command("check", path, saved(tmp_path, "result.json", RESULT.to_dict()))
    assert "Cost 651: sailing 92, working 409, ships' waiting 150." in checked.stdout


def test_no_schedule_is_told_apart_from_infeasible_and_neither_passes_a_check(tmp_path):
    late = {**EXAMPLE, "ships": [{**EXAMPLE["ships"][0], "latest_start": 5}]}
    hard = next(row for row in harbour_references() if row["instance"].name == "harbour-5")
    cases = (
        (late, "the instance is infeasible", "'Ash'", "not that proof"),
        (hard["instance"].to_dict(), "no schedule was found", "--method auto", "nothing to check"),
    )
    for content, standing, why, answer in cases:
        path = saved(tmp_path, "harbour.json", content)
        done = run_command("solve", path, "--method", "fcfs")
        assert (done.exit_code, standing in done.stdout, why in done.stdout) == (1, True, True)
        done = run_command("solve", path, "--method", "fcfs", "--json")
        assert (done.exit_code, why in done.stderr) == (1, True)
        checked = run_command("check", path, saved(tmp_path, "r.json", json.loads(done.stdout)))
        assert (checked.exit_code, answer in checked.stdout) == (1, True)
    wrong = dataclasses.replace(RESULT, status="infeasible")
    assert [each.rule for each in check(HARBOUR, wrong)] == ["status"]
