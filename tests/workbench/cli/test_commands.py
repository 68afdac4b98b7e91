import json
import subprocess
import sys

import pytest

from tests.support import ROOT, make_instance, run_command, start_command
from workbench import Result, read_instance, write_instance
from workbench.cli import app
from workbench.method_table import METHODS

EXAMPLE = "paper:small/5x4-1111"
CALLS = [ROOT / "examples/calls.csv", "--fleet", ROOT / "examples/tugs.csv"]


@pytest.mark.parametrize("objective", ["makespan", "waiting"])
@pytest.mark.parametrize("method", METHODS)
def test_every_method_gives_a_result_that_check_accepts(tmp_path, method, objective):
    done = run_command(
        "solve",
        EXAMPLE,
        "--method",
        method,
        "--objective",
        objective,
        "--json",
        "--evaluations",
        2000,
    )
    result = json.loads(done.stdout)
    assert (result["format"], result["method"], result["objective"]) == (4, method, objective)
    assert result["value"] == result["makespan" if objective == "makespan" else "total_waiting"]
    assert Result.from_dict(result).to_dict() == result
    (tmp_path / "result.json").write_text(done.stdout)
    assert run_command("check", EXAMPLE, tmp_path / "result.json").exit_code == 0


def test_check_names_the_broken_rule(tmp_path):
    result = json.loads(run_command("solve", EXAMPLE, "--json").stdout)
    result["schedule"][0]["end"] -= 1
    (tmp_path / "result.json").write_text(json.dumps(result))
    done = run_command("check", EXAMPLE, tmp_path / "result.json")
    assert (done.exit_code, done.stdout.partition(":")[0]) == (1, "duration")


@pytest.mark.parametrize(
    ("edit", "flags", "cause"),
    [
        (("", ""), ["--fleet", "2600,2600"], "cannot move ship 'J2'"),
        (("245", "-245"), [], "length must be above 0"),
        (('"J2"', '"J1"'), [], "repeated ship id"),
        (("245", "245,"), [], "line 6, column"),
        (('"length": 245', '"length": 1, "length": 245'), [], "'length' twice"),
        (("", ""), ["--method", "idspo"], "did you mean 'idpso'"),
        (("", ""), ["--method", "ga", "--param", "mutaton=1"], "did you mean 'mutation'"),
        (("", ""), ["--method", "ga", "--param", "mutation=2"], "probability"),
        (("", ""), ["--method", "ga", "--param", "population=1e12"], "memory"),
        (("", ""), ["--param", "x"], "KEY=VALUE"),
        (("", ""), ["--objective", "wait"], "did you mean 'waiting'"),
        (("", ""), ["--time-limit", "nan"], "finite"),
        (("", ""), ["--seed", "-1"], "at least 0"),
        (("", ""), ["--gantt", "chart.doc"], "must end in"),
        (("", ""), ["--csv", "instance.json"], "one of the inputs"),
    ],
)
def test_bad_input_exits_with_2_and_the_cause(tmp_path, monkeypatch, edit, flags, cause):
    monkeypatch.chdir(tmp_path)
    write_instance(make_instance(), "instance.json")
    (tmp_path / "instance.json").write_text((tmp_path / "instance.json").read_text().replace(*edit))
    done = run_command("solve", "instance.json", *flags)
    assert (done.exit_code, done.stdout) == (2, "")
    assert cause in done.stderr


def test_a_call_list_comes_back_in_its_own_clock_and_names(tmp_path):
    outputs = [
        "--csv",
        tmp_path / "ships.csv",
        "--tugs-csv",
        tmp_path / "tugs.csv",
        "--gantt",
        tmp_path / "g.svg",
    ]
    done = run_command("solve", *CALLS, "--method", "fcfs", *outputs)
    assert "length = 'LOA (m)'" in done.stderr
    assert "2026-03-14 23:28" in done.stdout
    first = "Alder,182.5,2026-03-14 22:40,2026-03-14 22:40,2026-03-14 23:28,0,North + East"
    assert (tmp_path / "ships.csv").read_text().splitlines()[1] == first
    assert (tmp_path / "tugs.csv").read_text().splitlines()[1].startswith("North,2600,")
    assert "2026-03-15" in (tmp_path / "g.svg").read_text()


def test_generate_and_convert_write_instances(tmp_path):
    run_command(
        "generate",
        "--ships",
        7,
        "--fleet",
        "4000x3",
        "--arrivals",
        "together",
        "--out",
        tmp_path / "a.json",
    )
    assert [ship.arrival for ship in read_instance(tmp_path / "a.json").ships] == [0] * 7
    run_command("convert", *CALLS, "--out", tmp_path / "b.json")
    assert read_instance(tmp_path / "b.json") == read_instance(CALLS[0], fleet=CALLS[2])


@pytest.mark.parametrize("method", ["milp", "cpsat", "rule-exact"])
def test_a_method_refuses_what_is_too_large_and_suggests_another(method):
    done = run_command("solve", "large/2000x80", "--method", method)
    assert (done.exit_code, "use auto" in done.stderr) == (2, True)


@pytest.mark.parametrize(
    "command", [None, *(each.callback.__name__ for each in app.registered_commands)]
)
def test_every_help_has_an_example(command):
    text = run_command(*filter(None, [command]), "--help").stdout
    assert f"tugbench {command or ''}" in text.partition("Example")[2]


def test_methods_lists_parameters():
    assert "repair = add | trim" in run_command("methods").stdout


def test_a_users_models_py_disturbs_no_command_and_is_named_on_import(tmp_path):
    (tmp_path / "models.py").write_text("raise SystemExit('mine')")
    (tmp_path / "study.toml").write_text(f'instances = ["{EXAMPLE}"]\nmethods = ["fcfs"]\nruns = 1')
    process = start_command("run", "study.toml", "--out", "out", "--no-report", cwd=tmp_path)
    assert "Written" in process.communicate()[1]
    assert process.returncode == 0
    done = subprocess.run(
        [sys.executable, "-c", "import workbench"], cwd=tmp_path, capture_output=True, text=True
    )
    assert "models.py shadows" in done.stderr


@pytest.mark.parametrize("command", ["solve", "check", "convert", "run", "report", "compare"])
def test_a_missing_argument_is_named(command):
    done = run_command(command)
    assert (done.exit_code, "Error: Missing argument" in done.stderr) == (2, True)
