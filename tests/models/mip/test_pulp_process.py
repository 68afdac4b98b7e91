"""What the solvers other than CBC are told, and what is believed of them."""

from types import SimpleNamespace

import pulp
import pytest

from models.mip import pulp_process


@pytest.fixture
def asked(tmp_path, monkeypatch):
    """Writes a model whose optimum is 3. HiGHS solves it, whichever solver is asked for."""
    monkeypatch.chdir(tmp_path)
    problem, options, get_solver = pulp.LpProblem("least"), {}, pulp.getSolver
    problem += (x := problem.add_variable("x", 0, 9, "Integer"))
    problem += x >= 2.5
    problem.writeMPS("model.mps")

    def highs(name, **given):
        options.update(given)
        return get_solver("HiGHS", msg=False)

    monkeypatch.setattr(pulp, "getSolver", highs)
    return options


def test_a_slow_start_shortens_the_solvers_time(asked, monkeypatch):
    moments = iter([107, 108, 109])  # after its imports, after reading, after solving
    monkeypatch.setattr(pulp_process, "time", SimpleNamespace(monotonic=lambda: next(moments)))
    assert pulp_process.solve("HiGHS", 120, 2) == {"values": {"x": 3}, "bound": 3}
    assert asked == {"msg": False, "timeLimit": 11, "gapRel": 0, "threads": 2}


def test_gurobi_gets_its_gap_and_threads_by_its_own_names(asked):
    pulp_process._solver("GUROBI", 10, 3)
    assert (asked["MIPGap"], asked["Threads"]) == (0, 3)


@pytest.mark.parametrize("name", ["GUROBI_CMD", "CPLEX_CMD", "MOSEK", "COPT", "CUOPT", "CPSAT"])
def test_a_verdict_that_may_be_false_gives_a_schedule_and_no_bound(asked, name):
    answer = pulp_process.solve(name, 1e12, 1)
    assert (answer["values"], "bound" in answer) == ({"x": 3}, False)
    assert f"no bound or proof from {name}" in answer["failure"]
