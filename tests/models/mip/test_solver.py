import json
import signal
import sys

import psutil
import pytest

from models.contract.cbc_program import Cbc
from models.contract.evidence import FalseBound
from models.mip import solver as mip_solver
from tests.support import brute_force, fault, make_instance, run_command, start_command, wait_until
from workbench import InputError, solve, suite

TEXTBOOK, COLD = {"formulation": "textbook"}, {"warm_start": False}
LOG = "Cbc0010I After 100 nodes, 9 on tree, 1e+50 best solution, best possible 119.5 (1 seconds)"


@pytest.fixture(autouse=True)
def proofs_left_to_the_solver(monkeypatch):
    monkeypatch.setattr("models.bounds.paper.time_indexed._MOST_COLUMNS", -1)


@pytest.fixture
def fake_cbc(tmp_path, monkeypatch, time_is_up):
    """A program that creates the file `TIME_IS_UP` thereby ends the run's time."""

    def install(program):
        script = tmp_path / "cbc"
        program = program.replace("TIME_IS_UP", repr(str(time_is_up)))
        script.write_text(f"#!{sys.executable}\nimport os, signal, time\n{program}\n")
        script.chmod(0o755)
        monkeypatch.setattr(mip_solver, "find_cbc", lambda: Cbc(str(script), "2.10"))

    return install


def test_cbc_passes_over_the_rank_of_a_variable_in_no_row(monkeypatch):
    ranks = {"in_no_row": 1, "y_2_1": 2}
    monkeypatch.setattr("models.mip.paper.FlowModel.branching_order", lambda model: ranks)
    result = solve(make_instance(), "milp", objective="waiting", params=COLD)
    assert (result.status, result.value) == ("optimal", brute_force(make_instance(), "waiting"))


def test_a_time_out_with_an_incumbent(time_is_up, monkeypatch):
    def until_a_solution(command, *task, run=mip_solver._run):
        code = run([*command[:2], "-maxSolutions", "1", *command[2:]], *task)
        time_is_up.touch()
        return code

    monkeypatch.setattr(mip_solver, "_run", until_a_solution)
    result = solve(suite("paper:small")[8], "milp", params=TEXTBOOK)
    assert result.status == "feasible"
    assert result.lower_bound < 155 <= result.value


def test_a_time_out_with_no_incumbent():
    command = [
        "solve",
        "paper:middle/30x12-3333",
        "--method",
        "milp",
        "--time-limit",
        1e-9,
        "--json",
    ]
    done = run_command(*command, "--param", "formulation=textbook")
    result = json.loads(done.stdout)
    assert (done.exit_code, result["status"], result["value"]) == (1, "no-solution", None)
    assert result["lower_bound"] <= 340


def test_a_killed_solver_leaves_status_and_bound_true(fake_cbc):
    fake_cbc(f"print({LOG!r}, flush=True); os.kill(os.getpid(), 9)")
    with pytest.warns(UserWarning, match="ended with code"):
        result = solve(make_instance(), "milp", params=TEXTBOOK)
    assert (result.status, result.lower_bound) == ("no-solution", 120)
    with pytest.warns(UserWarning, match="ended with code"):
        result = solve(suite("paper:small")[3], "milp")
    assert (result.status, result.lower_bound, result.value) == ("feasible", 130, 145)


@pytest.mark.parametrize("params", [COLD, TEXTBOOK])
@pytest.mark.parametrize("bound", ["209.5", "4.1758337e+11"])
def test_a_bound_above_a_known_schedule_is_thrown_away(fake_cbc, params, bound):
    fake_cbc(f"print({LOG.replace('119.5', bound)!r}); open('answer', 'w').write('Stopped')")
    with pytest.warns(FalseBound, match="but a schedule of .* exists"):
        result = solve(fault("false-optimal"), "milp", params=params)
    assert result.status != "optimal"
    assert result.lower_bound <= 173


@pytest.mark.parametrize("limit", [0.03, 0.1, 0.4, 0.8, 3600])
def test_no_limit_gives_a_false_optimum(limit):
    result = solve(fault("false-optimal"), "milp", time_limit=limit, params=COLD)
    assert result.lower_bound <= 173 <= result.value
    assert limit < 3600 or result.status == "optimal"


@pytest.mark.filterwarnings("ignore:the solver cbc ended")
def test_a_model_that_aborts_cbc_claims_no_more_than_was_proven():
    result = solve(fault("cbc-aborts"), "milp", objective="waiting", params=COLD)
    assert result.lower_bound <= brute_force(fault("cbc-aborts"), "waiting") == 227 <= result.value


def test_a_solver_that_overruns_is_killed(fake_cbc, tmp_path):
    note = tmp_path / "pid"
    fake_cbc(
        f"signal.signal(2, signal.SIG_IGN); open({str(note)!r}, 'w').write(str(os.getpid()))\n"
        "open(TIME_IS_UP, 'w'); time.sleep(999)"
    )
    assert solve(make_instance(), "milp", params=TEXTBOOK).status == "no-solution"
    assert not psutil.pid_exists(int(note.read_text()))


def test_infeasible_at_the_time_limit_is_no_proof(fake_cbc, time_is_up, monkeypatch):
    monkeypatch.setattr(mip_solver, "_GRACE", 999)
    fake_cbc(
        "signal.signal(2, lambda *_: (open('answer', 'w').write('Infeasible'), exit()))\n"
        "open(TIME_IS_UP, 'w')\nwhile True: time.sleep(0.01)"
    )
    assert solve(suite("paper:small")[3], "milp").status == "feasible"
    assert time_is_up.exists()


def test_values_that_break_constraints_are_not_believed(fake_cbc):
    fake_cbc("open('answer', 'w').write('Stopped on time - objective value 1\\n0 x_1_1 1 0')")
    assert solve(make_instance(), "milp", params=TEXTBOOK).status == "no-solution"


def test_ctrl_c_prints_the_best_and_leaves_no_solver():
    process = start_command("solve", "paper:middle/20x10-2233", "--method", "milp", "--json")

    def solvers():
        try:
            return [c for c in psutil.Process(process.pid).children() if "model.mps" in c.cmdline()]
        except psutil.Error:
            return []

    (solver,) = wait_until(solvers)
    process.send_signal(signal.SIGINT)
    result = json.loads(process.communicate()[0])
    assert (process.returncode, result["status"]) == (130, "feasible")
    assert not solver.is_running()


@pytest.mark.parametrize("params", [COLD, TEXTBOOK])
def test_highs(params):
    result = solve(
        make_instance(), "milp", objective="waiting", params={"solver": "highs", **params}
    )
    assert (result.status, result.value) == (
        "optimal",
        solve(make_instance(), objective="waiting").value,
    )


def test_highs_proves_by_infeasibility():
    assert solve(suite("paper:small")[3], "milp", params={"solver": "HiGHS"}).lower_bound == 145


def test_highs_keeps_its_schedule_and_bound_when_time_is_up(time_is_up, tmp_path, monkeypatch):
    """It stops at its first schedule, returns after the signal, and is killed as it exits."""
    (tmp_path / "sitecustomize.py").write_text(
        f"""
import atexit, os, signal, highspy

def run(highs, run=highspy.Highs.run):
    highs.setOptionValue("objective_target", 1e6)
    run(highs)
    open({str(time_is_up)!r}, "w")
    os.kill(os.getpid(), signal.SIGINT)

highspy.Highs.run = run
atexit.register(os.kill, os.getpid(), signal.SIGKILL)
"""
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setattr(mip_solver, "_GRACE", 999)
    result = solve(suite("paper:small")[8], "milp", params={"solver": "highs", **TEXTBOOK})
    assert (result.status, result.found_by, time_is_up.exists()) == ("feasible", "milp", True)
    assert 100 < result.lower_bound < 155 <= result.value


@pytest.mark.parametrize(
    ("name", "cause"), [("mosek", "cannot find"), ("gurobo", "did you mean 'gurobi'")]
)
def test_missing_solvers_are_named(name, cause):
    with pytest.raises(InputError, match=cause):
        solve(make_instance(), "milp", params={"solver": name})
