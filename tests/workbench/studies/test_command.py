import json
import os
import shutil
import signal
import subprocess
import sys

import psutil
import pytest

from experiments.instances.suites import suite
from experiments.reports.study_tables import effort_table
from experiments.reports.wide_tables import wide_table
from models.contract.budget import Budget
from models.problem.errors import InputError
from models.problem.objectives import MAKESPAN
from tests.support import ROOT, make_instance, run_command, start_command, wait_until
from workbench import Instance, MethodError, run_study, solve, tune_study
from workbench.methods import find_command
from workbench.studies.study_file import read_study

EXAMPLE = make_instance()
# All tugs serve each ship in turn. The first further argument is an idle time before each.
SERIAL = """
import json, os, sys
instance, jobs, end = json.load(open(sys.argv[1])), [], 0
for ship in instance["ships"]:
    rule = next(r for r in instance["rules"] if ship["length"] <= r.get("max_length", 1e9)
                and ship["length"] < r.get("below_length", 1e9))
    start = max(end, ship["arrival"]) + int((sys.argv[3:] or [0])[0])
    end = start + rule["duration"]
    team = [tug["id"] for tug in instance["tugs"]]
    jobs.append(dict(ship=ship["id"], tugs=team, start=start, end=end))
value = end - min(ship["arrival"] for ship in instance["ships"])
result = {"schedule": jobs}
"""
WRITE = "\njson.dump(result, open(sys.argv[2], 'w'))\n"
COMMAND = [sys.executable, "-S", "mine.py", "{instance}", "{result}"]
# Its grandchild leaves the session, and loses its parent.
HANG = """
import time
if os.path.exists("hang"):
    if not os.fork():
        os.setsid()
        if os.fork():
            os._exit(0)
    print(os.getpid(), os.path.dirname(sys.argv[1]), file=open("pids", "a"), flush=True)
    print("stuck", file=sys.stderr, flush=True)
    time.sleep(600)
"""
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it adopts orphans")


@pytest.fixture(autouse=True)
def program(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "example.json").write_text(json.dumps(EXAMPLE.to_dict()))

    def write(more=""):
        (tmp_path / "mine.py").write_text(SERIAL + more + WRITE)

    write()
    return write


def study(folder, method="", top="", words=()):
    (folder / "study.toml").write_text(
        f'instances = ["example.json"]\nruns = 1\nreference = false\n{top}\n[[methods]]\n'
        f'label = "mine"\ncommand = {json.dumps([*COMMAND, *words])}\n{method}'
    )
    return folder / "study.toml"


def test_placeholders_are_filled_with_no_shell_and_the_name_is_withheld(program, tmp_path):
    program("json.dump([sys.argv[4:], instance], open('seen', 'w'))")
    words = ["0", "{seed}", "{time_limit}", "n={evaluations}", "{objective}", "{a}", "{{{b}}}"]
    limits = {"seed": 7, "time_limit": 2.5, "evaluations": 9, "objective": "waiting"}
    solve(EXAMPLE, COMMAND + words, params={"a": "$HOME; {seed} *", "b": True}, **limits)
    arguments, instance = json.loads((tmp_path / "seen").read_text())
    assert arguments == ["7", "2.5", "n=9", "waiting", "$HOME; {seed} *", "{true}"]
    assert "name" not in instance
    assert Instance.from_dict(instance).fingerprint == EXAMPLE.fingerprint


def test_figures_are_recomputed_and_a_bound_proves_nothing(program):
    plain = solve(EXAMPLE, COMMAND)
    program(
        "result |= dict(status='optimal', value=1, lower_bound=value, evaluations=5,"
        " trace=[[1, 0, 999], [2, 0, 999], [4, 0.5, value - 1e-9]])"
    )
    result = solve(EXAMPLE, COMMAND)
    assert (result.status, result.value, result.lower_bound) == ("feasible", plain.value, None)
    assert (plain.evaluations, result.evaluations) == (None, 5)
    assert result.trace == ((1, 0, 999), (4, 0.5, plain.value))
    program("result = dict(status='infeasible', schedule=[])")
    assert solve(EXAMPLE, COMMAND).status == "no-solution"


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("sys.exit(3)", "exit code 3"),
        ("os.kill(os.getpid(), 9)", "signal 9"),
        ("sys.exit()", "wrote no file"),
        ("jobs.pop()", "wrong schedule: missing-ship"),
        ("result = {}", "has no 'schedule'"),
        ("open(sys.argv[2], 'w').write('{'); sys.exit()", "cannot be used"),
        ("result['trace'] = [[1, 0, 1]]", "claims 1, and the schedule's value"),
        ("result['trace'] = [[1, 0, 'a']]", "must be a number"),
        ("result['evaluations'] = -1", "evaluations"),
        ("os.write(1, b'x' * 10**7); os.write(2, b'x' * 10**7 + b'last words'); os._exit(1)", "1"),
    ],
)
def test_a_failure_has_its_cause_and_the_end_of_stderr(program, fault, cause):
    program(f"os.write(2, b'first\\n\\xff last words')\n{fault}")
    with pytest.raises(MethodError, match=cause) as caught:
        solve(EXAMPLE, COMMAND)
    assert str(caught.value).splitlines()[0].endswith("last words")
    assert len(str(caught.value)) < 3000


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ({"command": [*COMMAND, "{sead}"]}, "did you mean 'seed'"),
        ({"command": [*COMMAND, "{time_limit}"]}, "has no value"),
        ({"command": ["./gone", *COMMAND[3:]]}, "is missing"),
        ({"command": ["./mine.py", *COMMAND[3:]]}, "not executable"),
        ({"command": COMMAND[:-1]}, "no argument with {result}"),
        ({"command": "./solver {instance}"}, "a list of words"),
        ({"command": COMMAND, "params": {"heat": 1}}, "no effect"),
        ({"command": COMMAND, "method": "ga"}, "not both"),
    ],
)
def test_a_wrong_command_is_refused_before_any_work(entry, cause):
    with pytest.raises(InputError, match=cause):
        read_study({"instances": ["example.json"], "methods": [entry]})


def test_solve_takes_a_command():
    done = run_command("solve", "example.json", "--command", " ".join(COMMAND), "--json")
    assert json.loads(done.stdout)["value"] == solve(EXAMPLE, COMMAND).value


def test_a_changed_file_changes_the_key_and_not_the_seeds(tmp_path):
    def configuration():
        entry = {"command": ["./run", *COMMAND[2:], "--with={file}"], "params": {"file": "a.ini"}}
        return read_study({"instances": ["example.json"], "methods": [entry]}).configurations[0]

    (tmp_path / "run").write_text(f'#!/bin/sh\nexec {sys.executable} "$1" "$2" "$3"\n')
    (tmp_path / "run").chmod(0o755)
    seen = [configuration()]
    assert configuration().key == seen[0].key
    for name in ("run", "mine.py", "a.ini"):
        with (tmp_path / name).open("a") as file:
            file.write("# edited\n")
        with pytest.raises(MethodError, match=f"{name}, which has changed"):
            seen[-1].method(EXAMPLE, Budget(), 0)
        seen.append(configuration())
    assert (len({each.key for each in seen}), len({each.seeding for each in seen})) == (4, 1)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.usefixtures("blank_figures")
def test_a_tuned_command_runs_from_elsewhere_and_its_effort_is_a_claim(program, tmp_path):
    pytest.importorskip("optuna")
    program("result |= dict(evaluations=10, lower_bound=value, status='optimal')")
    tune = '[tune]\ninstances = ["paper:small/5x4-1111"]\ntrials = 2\nruns = 1\nfinal_runs = 1'
    timed = f'[[methods]]\nlabel = "timed"\ntime_limit = 600\ncommand = {json.dumps(COMMAND)}'
    method = f"evaluations = 10\nranges = {{ idle = [0, 1] }}\n{timed}"
    (tmp_path / "example.json").write_text(
        json.dumps(EXAMPLE.altered(ships=EXAMPLE.ships[:3]).to_dict())
    )
    tuning = tune_study(study(tmp_path, method, tune, ["{idle}"]), tmp_path / "a/b", jobs=1)
    assert set(tuning.trials["params.idle"]) <= {0, 1}
    os.chdir(ROOT)
    results = run_study(tuning.study, tmp_path / "out", jobs=1, report=False)
    assert list(results.runs["status"]) == ["feasible"] * 2
    assert results.runs["lower_bound"].isna().all()
    assert (results.runs["reference"] < results.runs["value"]).all()  # the plain bound
    assert results.records.basis.axis == "seconds"
    flags = results.records.flags
    assert (flags.credited("mine"), flags.credited("timed")) == ("mine§", "timed")
    assert flags.note.endswith(": mine counts its own evaluations, which cannot be checked.")
    assert "is bold, unless it is that of mine§." in wide_table(results).caption
    assert "of mine and timed are self-reported" in effort_table(results).caption


def left_behind(folder):
    lines = [line.split(maxsplit=1) for line in (folder / "pids").read_text().splitlines()]
    return [pid for pid, scratch in lines if psutil.pid_exists(int(pid)) or os.path.exists(scratch)]


@on_linux
def test_a_hang_is_a_failure_that_leaves_nothing(program, tmp_path):
    program(HANG)
    for name in ("hang", "pids"):
        (tmp_path / name).touch()
    with pytest.raises(MethodError, match=r"timed out after 0\.3 s"):
        find_command(COMMAND, MAKESPAN, {}, timeout=0.3)(EXAMPLE, Budget(), 0)
    assert not left_behind(tmp_path)


@on_linux
@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_study_leaves_no_process_and_resumes(program, tmp_path, number):
    program(HANG)
    for name in ("hang", "pids"):
        (tmp_path / name).touch()
    with start_command("run", study(tmp_path), "--out", tmp_path / "out", "--jobs", "1") as process:
        wait_until(lambda: len(left_behind(tmp_path)) == 2)
        process.send_signal(number)
    wait_until(lambda: not left_behind(tmp_path))
    (tmp_path / "hang").unlink()
    with pytest.warns(UserWarning, match="not on equal terms"):
        results = run_study(study(tmp_path), tmp_path / "out", jobs=1, report=False)
    assert list(results.runs["status"]) == ["feasible"]


@pytest.mark.skipif(not shutil.which("c++"), reason="there is no C++ compiler")
def test_the_example_in_cpp_keeps_every_rule_and_knows_its_value():
    source = ROOT / "examples/cpp/solver.cpp"
    subprocess.run(["c++", "-std=c++17", "-o", "solver", source], check=True)
    words = ["./solver", "{instance}", "{result}", "{seed}", "objective={objective}"]
    objective = "cost + 0.5*makespan + waiting + 7*tugs + 2*tardiness"
    for instance in [EXAMPLE, suite("harbour:small")[-1], *suite("port:middle")]:
        result = solve(instance, [*words, "evaluations=60"], objective=objective)
        assert (result.status, result.evaluations) == ("feasible", 60)
        assert result.trace[-1].seconds < result.seconds  # so the last point is the program's
