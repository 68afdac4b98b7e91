from types import SimpleNamespace

import pytest
from hypothesis import given

from heuristics.search.beam import model
from heuristics.search.beam.search import Beam
from models.bounds.paper import resources, workload
from models.bounds.paper.lagrangian import LagrangianRelaxation
from models.bounds.paper.workload import MakespanBound
from models.contract.budget import Clock
from models.problem.checker import check_schedule
from models.problem.objectives import as_objective
from models.reductions.aggregate import Aggregate
from tests.support import avoidable_waits, brute_force, instances, small_references
from workbench import generate, solve, suite

EACH_OBJECTIVE = pytest.mark.parametrize("objective", ["makespan", "waiting"])


def run_with_duals(instance, objective, limit, horizon):
    aggregate, waiting = Aggregate(instance), objective == "waiting"
    fleet = resources.fleet_resources(aggregate, MakespanBound(aggregate, Clock()))
    _, duals = LagrangianRelaxation(aggregate, fleet, horizon, not waiting).improve(
        0.5, 30, Clock()
    )
    beam = Beam(aggregate, 0)
    guide = model.build_guide(aggregate, beam.model, waiting, fleet, duals)
    return beam.search(guide, limit, 20_000, lambda: 10**9)


def plain_run(instance, hold=True):
    aggregate = Aggregate(instance)
    beam = Beam(aggregate, 0)
    if not hold:
        beam.model.most_taken[:] = len(instance.tugs)
    guide = model.build_guide(aggregate, beam.model, True, resources.counted_tugs(aggregate), None)
    found = beam.search(guide, 10**6, 20_000, lambda: 10**9)
    assert found.exhaustive
    assert check_schedule(instance, found.schedule) == []
    value = as_objective("waiting").value(instance, found.schedule)
    return SimpleNamespace(value=value, evaluations=found.evaluations)


@EACH_OBJECTIVE
@pytest.mark.parametrize("table", [True, False], ids=["table", "rounded"])
@given(instances())
def test_no_bound_or_dominance_loses_the_optimum(objective, table, instance):
    optimum = brute_force(instance, objective)
    with pytest.MonkeyPatch.context() as patch:
        if not table:
            patch.setattr(workload, "_MOST_PARTS", 0)
            patch.setattr(resources, "_MOST_KINDS", 2)
        found = run_with_duals(instance, objective, optimum, brute_force(instance, "makespan"))
    assert found.exhaustive
    assert check_schedule(instance, found.schedule) == []
    assert as_objective(objective).value(instance, found.schedule) == optimum


@given(instances(max_ships=6, max_tugs=5, min_tugs=3))
def test_holding_tugs_until_they_are_needed_loses_no_optimum(instance):
    assert plain_run(instance).value == brute_force(instance, "waiting")


def test_holding_tugs_until_they_are_needed_cuts_the_search_short():
    instance = generate(60, [5000] * 12, arrivals="poisson", interval=12, seed=3)
    held, plain = plain_run(instance), plain_run(instance, hold=False)
    assert held.value == plain.value > 0
    assert held.evaluations < 0.9 * plain.evaluations


def test_runs_with_duals_reach_the_reference_optima():
    for row in small_references()[::3]:
        for objective, key in (("makespan", "optimum"), ("waiting", "waiting_optimum")):
            assert run_with_duals(row["instance"], objective, row[key], row["optimum"]).schedule


def test_the_search_proves_all_reference_optima():
    for row in small_references():
        for objective, key in (("makespan", "optimum"), ("waiting", "waiting_optimum")):
            result = solve(row["instance"], "local-search", objective=objective)
            assert result.value == result.lower_bound == row[key]


@EACH_OBJECTIVE
@given(instances(max_ships=5, max_tugs=5))
def test_made_teams_are_feasible_and_prove_nothing_false(objective, instance):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(model, "MOST_LISTED_TEAMS", 0)
        result = solve(instance, "local-search", objective=objective, evaluations=3000)
    assert result.lower_bound <= brute_force(instance, objective) <= result.value


@EACH_OBJECTIVE
@pytest.mark.parametrize("method", ["local-search", "auto"])
def test_a_seed_and_a_budget_repeat_on_any_number_of_threads(objective, method):
    instance = suite("paper:middle")[5]
    one, two = (
        solve(instance, method, objective=objective, seed=2, evaluations=60_000, threads=n)
        for n in (1, 2)
    )
    assert (one.schedule, one.evaluations) == (two.schedule, two.evaluations)
    assert one.evaluations <= 60_000
    assert one.value < solve(instance, "fcfs", objective=objective).value
    assert avoidable_waits(instance, one.schedule) == []


@pytest.mark.parametrize("fleet", [range(2200, 5200, 100), [2600, 4000] * 40], ids=["mixed", "80"])
def test_large_fleets_come_near_the_bound(fleet):
    result = solve(
        generate(300, fleet, interval=0.5, seed=1), "local-search", evaluations=2_000_000
    )
    assert result.value <= 1.1 * result.lower_bound
