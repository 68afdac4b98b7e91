"""Policies as methods: their parameters, budgets and refusals."""

import signal

import pytest

import workbench
from heuristics.baselines.plans import annealing
from models.contract.budget import Budget
from models.contract.method import Interrupted
from models.problem.errors import InputError
from tests.heuristics.online.test_simulator import DAY, POLICIES
from workbench.method_table import METHODS
from workbench.methods import built_in_method
from workbench.parameters import describe_parameters

PLANNING = POLICIES[1:]


def own_policy(view, rng):
    return workbench.solve(view.instance, "fcfs")


def last_end(instance, schedule):
    return max(job.end for job in schedule)


def test_each_horizon_is_described_in_its_own_sense():
    milp, hedge = (describe_parameters(METHODS[x].parameters()) for x in ("milp", "online-hedge"))
    assert "horizon = N (with extend: the minute by which all work ends)" in milp
    assert hedge[0].startswith("method = plan-sa (")
    assert hedge[1].startswith("horizon = N (plan only the ships due within")


@pytest.mark.parametrize("method", [*POLICIES, own_policy])
def test_a_first_schedule_is_refused(method):
    with pytest.raises(InputError, match="would tell it the future"):
        workbench.solve(DAY, method, start=workbench.solve(DAY, "fcfs"))


@pytest.mark.parametrize("method", PLANNING[1:])
def test_the_budget_is_for_each_decision(method, monkeypatch):
    budgets, search = [], annealing.Search
    workbench.solve(DAY, method, evaluations=1)  # to warm up
    monkeypatch.setattr(annealing, "Search", lambda *x: budgets.append(x[2]) or search(*x))
    result = workbench.solve(DAY, method, evaluations=7, time_limit=1000)
    assert [(round(x.time_limit, -2), x.evaluations) for x in budgets] == [
        (1000, 7)
    ] * result.decisions


@pytest.mark.parametrize("method", PLANNING)
def test_ctrl_c_in_a_search_ends_the_day(method, monkeypatch):
    workbench.solve(DAY, method, evaluations=1)
    advance = annealing._advance
    monkeypatch.setattr(
        annealing, "_advance", lambda *x: signal.raise_signal(signal.SIGINT) or advance(*x)
    )
    with pytest.raises(Interrupted) as caught:
        workbench.solve(DAY, method)
    assert caught.value.result.status == "no-solution"


@pytest.mark.parametrize("method", PLANNING)
def test_a_method_that_cannot_plan_the_day_is_refused(method):
    port = workbench.generate_harbour(6, 4, pilots=1)
    with pytest.raises(InputError, match=r"with local-search, but .* resources: set its") as caught:
        workbench.solve(port, method, params={"method": "local-search"})
    assert "plan-sa" in str(caught.value)
    assert str(caught.value).count("online-") == 1


def test_a_horizon_lets_a_method_plan_a_day_that_is_too_large_for_it():
    def check(**params):
        method = built_in_method("online-replan", "cost", {"method": "rule-exact", **params})
        method.check(workbench.generate_harbour(40, 4), Budget())

    with pytest.raises(InputError, match=r"up to 30 ships.*horizon=240"):
        check()
    check(horizon=240)


def test_only_a_users_policy_takes_a_users_objective():
    """The built-in ones would ask the function about parts of a day."""
    for method in POLICIES:
        with pytest.raises(InputError, match=r"function of yours.*: use a policy of your own$"):
            workbench.solve(DAY, method, objective=last_end)
    assert workbench.solve(DAY, own_policy, objective=last_end).value == 140


def test_an_offline_method_is_not_refused_in_favour_of_a_policy():
    with pytest.raises(InputError, match="use auto") as caught:
        workbench.solve(workbench.generate_harbour(6, 4, pilots=1), "local-search")
    assert "online" not in str(caught.value)
