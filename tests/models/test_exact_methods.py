"""The same behaviour is asked of every exact method."""

import time

import pytest
from hypothesis import given, settings

from models.bounds.paper.resources import counted_tugs
from models.bounds.paper.workload import MakespanBound
from models.contract.budget import Clock
from models.cp import cumulative
from models.cp.rule_exact import RuleModel
from models.cp.solver import CpRun
from models.mip import paper
from models.problem.objectives import as_objective
from models.reductions.aggregate import Aggregate
from tests.support import (
    TABLE_3,
    avoidable_waits,
    brute_force,
    instances,
    make_instance,
    rule_brute_force,
    small_references,
)
from workbench import generate, solve, suite

METHODS = {
    "milp": ("milp", {}),
    "milp-cold": ("milp", {"warm_start": False}),
    "cpsat": ("cpsat", {}),
    "auto": ("auto", {}),
}
EVERY_METHOD = pytest.mark.parametrize(("method", "params"), METHODS.values(), ids=METHODS)
EACH_OBJECTIVE = pytest.mark.parametrize("objective", ["makespan", "waiting"])
ROWS = small_references()


def proven(instance, method, objective="makespan", params=None):
    result = solve(instance, method, objective=objective, params=params)
    assert result.status == "optimal"
    return result.value


@EVERY_METHOD
@pytest.mark.parametrize(
    ("fleet", "optimum", "at_once"),
    [((2600, 3200, 3400, 4000), 145, 135), ((2600, 3200, 3200, 3400, 3400, 4000, 4000), 85, 80)],
)
def test_the_first_two_rows_of_table_6(method, params, fleet, optimum, at_once):
    assert proven(make_instance(TABLE_3, fleet), method, params=params) == optimum
    assert (
        proven(make_instance([(x, 0) for x, _ in TABLE_3], fleet), method, params=params) == at_once
    )


@EVERY_METHOD
def test_a_sample_of_the_reference_optima(method, params):
    for row in [row for row in ROWS if len(row["instance"].ships) <= 5][::4]:
        assert proven(row["instance"], method, "makespan", params) == row["optimum"]
        assert proven(row["instance"], method, "waiting", params) == row["waiting_optimum"]


@EACH_OBJECTIVE
@pytest.mark.parametrize(
    ("method", "params"),
    [*METHODS.values(), ("milp", {"formulation": "textbook"})],
    ids=[*METHODS, "textbook"],
)
@settings(max_examples=20)
@given(instances(max_ships=4))
def test_no_cut_removes_the_optimum_under_any_rules(objective, method, params, instance):
    result = solve(instance, method, objective=objective, params=params)
    assert (result.status, result.value) == ("optimal", brute_force(instance, objective))
    assert avoidable_waits(instance, result.schedule) == []


@pytest.mark.parametrize(("method", "params"), [METHODS["milp-cold"], METHODS["cpsat"]])
def test_models_also_work_where_teams_cannot_be_listed(method, params, monkeypatch):
    monkeypatch.setattr(paper, "_MOST_LISTED_TEAMS", 0)
    monkeypatch.setattr(cumulative, "_MOST_LISTED_TEAMS", 0)
    assert proven(make_instance(), method, params=params) == 145


@EVERY_METHOD
def test_a_long_call_list_is_solved_period_by_period(method, params):
    days = make_instance([(x, day * 1440 + at) for day in range(25) for x, at in TABLE_3])
    assert proven(days, method, params=params) == 24 * 1440 + 145
    if method != "milp":
        assert proven(days, method, "waiting") == 25 * brute_force(make_instance(), "waiting")


@EVERY_METHOD
def test_a_time_out_keeps_a_schedule_and_a_true_bound(method, params, monkeypatch):
    """No clock runs until the method has made its bound, however long that takes."""
    instance, make, elapsed = suite("paper:middle")[5], MakespanBound.__init__, Clock.elapsed.fget
    times, last = [], time.perf_counter() + 120
    own = int((method, params) == ("milp", {}))  # the warm start makes one first

    def made(bound, aggregate, clock):
        make(bound, aggregate, clock)
        if len(aggregate.instance.ships) > len(instance.ships) / 2:  # and not to warm up
            times.append(time.perf_counter())

    def held(clock):
        return min(elapsed(clock), max(0, time.perf_counter() - min([*times[own:], last])))

    monkeypatch.setattr(MakespanBound, "__init__", made)
    monkeypatch.setattr(Clock, "elapsed", property(held))
    result = solve(instance, method, time_limit=0.5, params=params)
    assert result.status == "feasible"
    assert 335 <= result.lower_bound <= 340


@EVERY_METHOD
def test_a_fleet_of_many_horsepowers(method, params):
    instance = generate(12, range(2000, 5000, 40), seed=1)
    pairs = zip(instance.ships, instance.needs, strict=True)
    assert proven(instance, method, params=params) == max(s.arrival + n.duration for s, n in pairs)


def test_the_rule_optimum_where_it_is_above_the_optimum():
    rows = [row for row in ROWS if row["rule_optimum"] > row["optimum"]][:6]
    assert [proven(row["instance"], "rule-exact") for row in rows] == [
        row["rule_optimum"] for row in rows
    ]


@EACH_OBJECTIVE
@settings(max_examples=30)
@given(instances(max_ships=4, max_tugs=3))
def test_the_rule_model_equals_trying_every_matrix(objective, instance):
    aggregate = Aggregate(instance)
    built = RuleModel(aggregate, as_objective(objective), counted_tugs(aggregate), 0, 999)
    found = CpRun(lambda: built, 1000, Clock(60), 1, 0).wait(Clock())
    best = rule_brute_force(instance, objective)
    assert found.lower_bound == as_objective(objective).value(instance, found.schedule) == best
    assert proven(instance, "rule-exact", objective) == best
