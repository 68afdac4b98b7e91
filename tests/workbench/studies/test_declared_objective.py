"""What a user's objective may use: `terms`, `at_least`, and an amount of violation."""

import math
import sys
from dataclasses import replace

import pytest

from experiments.reports.findings import findings
from models.compiled.timing import LATE
from models.mip.rounds import Rounds
from models.mip.solver import Answer
from models.problem.objectives import BREACHED, Breach
from tests.support import ROOT, TABLE_2
from workbench import (
    InputError,
    MethodError,
    at_least,
    check,
    front,
    generate,
    read_instance,
    run_study,
    solve,
    terms,
)
from workbench.cli.printing import explanation
from workbench.methods import find_objective

HARBOUR = read_instance("harbour:small/h6x3")
DAY = generate(12, TABLE_2 * 2, seed=1)
SPARED = {tug.id for tug in DAY.tugs[:4]}


def sparing(instance, schedule):
    """A random schedule all but never keeps the rule, and one that breaks it has a lower value."""
    used = sum(tug in SPARED for job in schedule for tug in job.tugs)
    return terms(instance, schedule)["waiting"] + 1000 * (not used), used


def test_terms_are_those_of_a_result_with_the_cost():
    found = solve(HARBOUR, "fcfs", objective="cost")
    assert terms(HARBOUR, found) == terms(HARBOUR, found.schedule[::-1])
    assert terms(HARBOUR, found) == {**found.terms, "cost": found.value}
    with pytest.raises(InputError, match="has no terms"):
        terms(HARBOUR, found.schedule[1:])


def test_breaches_rank_by_amount_between_values_and_late_plans():
    amounts = [5e-324, 1e-9, 1, 1.00001, 2, 1e15, sys.float_info.max]
    scores = [Breach.of(amount) for amount in amounts]
    assert scores == sorted(set(scores))
    assert 10**15 < BREACHED <= scores[0] < scores[-1] < LATE


@pytest.mark.parametrize(
    ("method", "params"),
    [
        ("plan-sa", {}),
        ("plan-ga", {"population": 10}),
        ("ga", {"population": 10, "selection": "roulette", "repair": "trim"}),
    ],
)
def test_a_violation_leads_a_search_to_an_allowed_schedule(method, params):
    found = solve(DAY, method, objective=sparing, evaluations=2200, params=params)
    assert sparing(DAY, found.schedule) == (found.value, 0)
    assert found.trace[0].evaluations > 1
    assert all(1000 <= point.value < 10**6 for point in found.trace)


def tries_everything(instance, rng, evaluate):
    evaluate.plan(*evaluate.fcfs_plan())
    evaluate.order([range(6), range(6)])
    evaluate.schedule(solve(instance, "fcfs").schedule)


@pytest.mark.parametrize("method", ["idpso", "bdpso", "random", "plan-pso", tries_everything])
def test_a_schedule_with_a_violation_is_never_a_result(method):
    found = solve(HARBOUR, method, objective=lambda i, s: (1, 1e-9), evaluations=30)
    assert (found.status, found.trace) == ("no-solution", ())


def test_a_front_has_only_allowed_points():
    found = front(DAY, ("makespan", sparing), "nsga2", evaluations=1500, params={"population": 10})
    assert {sparing(DAY, point.schedule)[1] for point in found.points} == {0}
    for pair in (("fuel", lambda i, s: (1, 2)), (lambda i, s: (1, 2), "fuel")):
        assert not front(HARBOUR, pair, tries_everything, evaluations=9).points


def test_check_gives_the_amount_of_a_violation():
    (fault,) = check(HARBOUR, solve(HARBOUR, "fcfs"), objective=lambda i, s: (1, 2.5))
    assert (fault.rule, fault.message[-20:]) == ("forbidden", "its violation is 2.5")


@pytest.mark.parametrize("returned", [(1, -1), (1, math.nan), (1, None), (math.nan, 1), (1, 0, 0)])
def test_a_wrong_pair_is_refused(returned):
    with pytest.raises(MethodError, match="returned"):
        solve(HARBOUR, "plan-sa", objective=lambda i, s: returned, evaluations=1)


def test_a_false_declaration_is_an_error_with_both_values():
    cost = solve(HARBOUR, "fcfs", objective="cost").value
    with pytest.raises(MethodError, match=f"returned 7: .* at least cost, which is {cost} "):
        solve(HARBOUR, "plan-sa", objective=at_least("cost")(lambda i, s: 7), evaluations=1)
    for wrong in ("costs", "mine.py:f", sparing):
        with pytest.raises(InputError):
            at_least(wrong)


def test_the_declaration_is_part_of_the_key():
    goal = find_objective("examples/my_variant.py:fairness", ROOT)
    others = (None, find_objective("cost", ROOT))
    assert len({goal.key, *(replace(goal, at_least=each).key for each in others)}) == 3


def test_a_declared_bound_is_the_reference_and_stays_a_bound_where_it_is_met(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import workbench\n@workbench.at_least('cost')\n"
        "def same(instance, schedule): return workbench.terms(instance, schedule)['cost'], 0\n"
    )
    study = {
        "objective": f"{tmp_path}/mine.py:same",
        "instances": ["harbour:small/h6x3"],
        "methods": ["plan-sa"],
        "runs": 1,
        "evaluations": 20,
    }
    results = run_study(study, tmp_path / "out", jobs=1, report=False)
    (row,) = results.references.itertuples()
    optimum = solve(HARBOUR, objective="cost").lower_bound
    assert (row.reference, row.best_known, row.reference_status) == (optimum, optimum, "bound")
    assert set(results.records.all_runs["status"]) == {"feasible"}
    assert "is never below cost, which is assumed" in " ".join(findings(results))


def test_highs_is_named_where_cbc_finds_nothing(monkeypatch):
    monkeypatch.setattr(Rounds, "answer", lambda *arguments: Answer())
    found = solve(HARBOUR, "milp", objective="cost", params={"extend": lambda model: None})
    assert "tugbench[highs], and set the parameter solver=highs" in explanation(found, HARBOUR)
    assert "--method" not in explanation(found, HARBOUR)  # no other would keep the constraints
