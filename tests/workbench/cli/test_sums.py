"""Sums, a user's function and a first schedule, on the command line."""

import json

import pytest

from tests.experiments.results.test_objectives import JOBS, PAIR, VARIANT
from tests.support import run_command
from workbench import InputError, read_instance, write_instance


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_instance(PAIR, tmp_path / "pair.json")
    (tmp_path / "variant.py").write_text(VARIANT)
    return tmp_path


def test_a_sum_is_printed_and_checked_with_its_terms(folder):
    solve = "solve", "pair.json", "--method", "fcfs", "--objective", "fuel + 0.25*waiting"
    text = run_command(*solve, "--tugs-csv", "tugs.csv").stdout
    assert "fuel + 0.25*waiting = 18.08 is feasible" in text
    assert "delay 40, fuel 8.08, tugs 1." in text
    assert (folder / "tugs.csv").read_text().endswith(",0,8.08\n")
    (folder / "r.json").write_text(run_command(*solve, "--json").stdout)
    assert json.loads(run_command("check", "pair.json", "r.json", "--json").stdout) == {
        "feasible": True,
        "violations": [],
        "objective": "fuel + 0.25*waiting",
        "value": 18.08,
        "terms": {
            "makespan": 80,
            "waiting": 40,
            "delay": 40,
            "fuel": 8.08,
            "tugs": 1,
            "tardiness": 0,
        },
    }


def test_a_value_under_a_function_is_checked_only_with_that_function(folder):
    result = {"objective": "variant.py:gain", "value": -7, "schedule": JOBS}
    (folder / "r.json").write_text(json.dumps(result))
    done = run_command("check", "pair.json", "r.json")
    assert (done.exit_code, "unchecked" in done.stdout) == (0, True)
    done = run_command("check", "pair.json", "r.json", "--objective", "variant.py:gain", "--json")
    verdict = json.loads(done.stdout)
    assert (done.exit_code, verdict["feasible"], verdict["value"]) == (1, True, -40 / 3 - 1)
    assert [each["rule"] for each in verdict["violations"]] == ["figures"]


@pytest.mark.parametrize("content", [JOBS, {"schedule": JOBS}])
def test_a_first_schedule_is_read_from_a_file(content, folder):
    (folder / "r.json").write_text(json.dumps(content))
    method = "--method", "variant.py:in_turn"
    done = run_command("solve", "pair.json", *method, "--start", "r.json", "--json")
    assert json.loads(done.stdout)["found_by"] == "start"  # which the method only equals


def test_rates_have_three_decimals_and_none_is_rounded_in_silence(folder, caplog):
    def rate(header, cell, **options):
        (folder / "calls.csv").write_text("ship,length,arrival\nA,90,0\n")
        (folder / "tugs.csv").write_text(f"tug;hp;{header}\nT;4000;{cell}\n")
        columns = {"sailing_cost": header}
        found = read_instance("calls.csv", fleet="tugs.csv", columns=columns, **options)
        return found.tugs[0].sailing_cost

    assert (rate("sailing cost", "2,7"), rate("sailing cost per hour", 162)) == (2.7, 2.7)
    assert rate("sailing cost", "1,250", decimal="comma") == 1.25
    with caplog.at_level("INFO", "tugbench"):
        assert rate("sailing cost per hour", 100) == 1.667
    assert "rounded to three decimals" in caplog.text
    for cell, cause in (("1,250", "--decimal"), ("0.0005", "three decimals"), ("-1", "at least 0")):
        with pytest.raises(InputError, match=cause):
            rate("sailing cost", cell)
