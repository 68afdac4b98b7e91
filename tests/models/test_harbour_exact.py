"""`milp`, `cpsat` and `rule-exact` in harbours, against enumeration."""

import itertools
import warnings
from dataclasses import replace
from functools import cache

import pytest

from models.bounds.harbour import combined
from models.contract.budget import Budget
from models.contract.evidence import FalseBound
from models.contract.incumbent import Incumbent
from models.contract.method import Method, Outcome
from models.cp import cpsat as cpsat_method
from models.cp import rule_exact as rule_method
from models.mip import milp as milp_method
from models.mip import rounds
from models.mip.milp import Params
from models.mip.solver import Answer, solve_mip
from models.problem.errors import InputError
from models.problem.hybrid_rule import decode, is_late
from models.problem.objectives import COST, MAKESPAN, OBJECTIVES, WAITING, as_objective
from tests.enumeration import optimum as enumerated
from tests.harbours import EXAMPLE, drawn_harbour, harbour_optima, rostered_harbour
from tests.magnitudes import is_false
from tests.support import feasible_teams
from workbench import Instance, Ship, Tug

pytestmark = pytest.mark.xdist_group("harbour")  # they share enumerations and compiled code

WITH_TUGS = as_objective("fuel + waiting + 30*tugs")
GOALS = (*OBJECTIVES, WITH_TUGS)


def nothing(*arguments):
    return Outcome(None)


def milp(instance, objective, budget, seed, params):
    return milp_method.solve(instance, objective, budget, seed, Params(), nothing)


def textbook(instance, objective, budget, seed, params):
    return milp_method.solve(instance, objective, budget, seed, Params("textbook"), nothing)


def rule_exact(instance, objective, budget, seed, params):
    return rule_method.solve(instance, objective, budget, seed, None, nothing)


cpsat = cpsat_method.solve


def run(solver, instance, objective, seconds=30):
    with warnings.catch_warnings(action="error"):
        return Method("exact", solver, objective)(instance, Budget(seconds), 0)


@cache
def rule_optima(instance):
    teams = [feasible_teams(instance, j) for j in range(len(instance.ships))]
    schedules = (decode(instance, matrix) for matrix in itertools.product(*teams))
    on_time = [schedule for schedule in schedules if not is_late(instance, schedule)]
    return {o.name: min((o.value(instance, s) for s in on_time), default=None) for o in GOALS}


@pytest.mark.parametrize(("solver", "seeds"), [(cpsat, 12), (milp, 8), (textbook, 2)])
def test_optima_and_infeasibility_are_proven(solver, seeds):
    for seed, objective in itertools.product(range(seeds), OBJECTIVES):
        instance = drawn_harbour(seed)
        optimum, result = harbour_optima(instance)[objective.name], run(solver, instance, objective)
        status = "infeasible" if optimum is None else "optimal"
        assert (result.status, result.value) == (status, optimum), (seed, objective.name)


def test_rule_exact_finds_the_best_matrix_and_never_says_infeasible():
    for instance in map(drawn_harbour, range(10)):
        optima = rule_optima(instance)
        for objective in OBJECTIVES:
            optimum, result = optima[objective.name], run(rule_exact, instance, objective)
            status = "no-solution" if optimum is None else "optimal"
            assert (result.status, result.value) == (status, optimum)


@pytest.mark.parametrize("solver", [cpsat, milp, rule_exact])
def test_a_clock_cut_short_proves_nothing_false(solver):
    for seed, seconds in itertools.product(range(8), (1e-6, 0.01, 0.03)):
        instance, objective = drawn_harbour(seed), OBJECTIVES[seed % 3]
        optima = rule_optima(instance) if solver is rule_exact else harbour_optima(instance)
        result = run(solver, instance, objective, seconds)
        if (optimum := optima[objective.name]) is None:
            assert result.value is None
        else:
            assert result.status != "infeasible"
            assert (result.lower_bound or 0) <= optimum
            assert result.value is None or optimum <= result.value


def rostered_tasks(solver, seeds):
    """Each with its optimum, which for `rule-exact` is the rule's."""
    for seed, objective in itertools.product(seeds, (COST, MAKESPAN, WITH_TUGS)):
        instance = rostered_harbour(seed, 3 if solver is textbook else 4)
        if solver is rule_exact:
            yield instance, objective, rule_optima(instance)[objective.name]
        else:
            yield instance, objective, enumerated(instance, objective.name)


@pytest.mark.parametrize(
    ("solver", "seeds"), [(cpsat, 6), (milp, 5), (textbook, 1), (rule_exact, 5)]
)
def test_rosters_and_start_positions(solver, seeds):
    for instance, objective, optimum in rostered_tasks(solver, range(seeds)):
        result = run(solver, instance, objective)
        none = "no-solution" if solver is rule_exact else "infeasible"
        assert (result.status, result.value) == (none if optimum is None else "optimal", optimum)


@pytest.mark.parametrize("solver", [cpsat, milp, rule_exact])
def test_with_rosters_a_clock_cut_short_proves_nothing_false(solver):
    limits = itertools.cycle((1e-6, 0.01, 0.02, 0.04))
    for instance, objective, optimum in rostered_tasks(solver, range(5)):
        assert not is_false(run(solver, instance, objective, next(limits)), optimum)


def tow(name, arrival, place="far", duration=5, **more):
    need = {"tugs": 1, "horsepower": 0, "duration": duration}
    return Ship(name, None, arrival, origin=place, destination=place, **need, **more)


FAR_APART = {"places": ("base", "far"), "sailing": [[0, 40], [40, 0]]}


@pytest.mark.parametrize("solver", [cpsat, milp, textbook, rule_exact])
def test_a_tug_counts_once_and_sails_in_each_shift_that_works(solver):
    ada = Tug("Ada", 1, base="base", at="far", shifts=[(0, 100), (200, 300), (400, 500)])
    instance = Instance([tow("A", 0), tow("B", 440)], [ada], **FAR_APART)
    result = run(solver, instance, as_objective("fuel + 1000*tugs"))
    legs = 3 if solver is rule_exact else 2  # outside the rule, A may wait and go with B
    assert (result.status, result.value) == ("optimal", 1000 + legs * 40 + 2 * 5)


@pytest.mark.parametrize("solver", [cpsat, milp, textbook, rule_exact])
def test_a_tug_with_no_base_begins_its_next_shift_anywhere(solver):
    ships = [tow("A", 0, latest_start=0), tow("B", 10, "base", latest_start=10)]
    instance = Instance(ships, [Tug("T", 1, shifts=[(None, 5), (10, None)])], **FAR_APART)
    result = run(solver, instance, WAITING)
    assert (result.status, result.value) == ("optimal", 0)


def test_rule_exact_bounds_the_rule_optimum_after_each_matrix_that_it_cuts_off(monkeypatch):
    bounds, take = [], Incumbent.take

    def watched(best, found, source):
        take(best, found, source)
        bounds.append(best.bound)

    monkeypatch.setattr(Incumbent, "take", watched)
    most_rounds = 0
    for instance, objective, optimum in rostered_tasks(rule_exact, (3, 32, 33)):
        bounds.clear()
        assert run(rule_exact, instance, objective).value == optimum
        assert optimum is None or max(bounds, default=0) <= optimum
        most_rounds = max(most_rounds, len(bounds))
    assert most_rounds > 2


@pytest.mark.parametrize("solver", [cpsat, milp, textbook])
def test_a_spare_tug_rides_along_where_that_is_a_short_cut(solver):
    def movement(name, arrival, place, tugs):
        need = {"tugs": tugs, "horsepower": 0, "duration": 5}
        return Ship(name, None, arrival, origin=place, destination="far", **need)

    instance = Instance(
        [movement("out", 0, "base", 1), movement("there", 5, "far", 2)],
        [Tug(name, 1, base="base", available_from=0) for name in "AB"],
        places=("base", "far"),
        sailing=[[0, 90], [90, 0]],
    )
    result = run(solver, instance, WAITING)
    assert (result.status, result.value, result.schedule[0].tugs) == ("optimal", 0, ("A", "B"))


@pytest.mark.parametrize("solver", [cpsat, milp, textbook])
def test_no_schedule_for_no_plain_reason(solver):
    ships = [Ship(f"J{j}", 90, 0, latest_start=60) for j in range(3)]
    result = run(solver, Instance(ships, [Tug("T", 4000)]), COST)
    assert result.status == "infeasible"
    assert "window" in result.reason


def test_a_cost_past_the_margin_of_cbc_is_still_proven():
    plain = Instance.from_dict(EXAMPLE)
    dear = replace(plain, tugs=[replace(t, working_cost=9001, sailing_cost=7) for t in plain.tugs])
    result = run(milp, dear, COST)
    assert (result.status, result.value) == ("optimal", harbour_optima(dear)["cost"])


def test_cbc_is_tried_again_after_it_aborts(monkeypatch):
    def aborts_unless_cautious(*arguments, cautious=False):
        return solve_mip(*arguments, cautious) if cautious else Answer(failure="it aborted")

    monkeypatch.setattr(rounds, "solve_mip", aborts_unless_cautious)
    instance = Instance.from_dict(EXAMPLE)
    assert run(textbook, instance, COST).lower_bound == harbour_optima(instance)["cost"]


@pytest.mark.parametrize("solver", [cpsat, milp])
def test_windows_narrowed_by_prices_keep_an_optimum(solver, monkeypatch):
    monkeypatch.setattr(combined, "_FEW_MOVEMENTS", 0)
    monkeypatch.setattr("models.bounds.harbour.flow.bound._ONE_ROUND", 50)
    combined.load(drawn_harbour(0), COST)
    for seed, objective in itertools.product(range(8), (WAITING, COST)):
        instance = drawn_harbour(seed)
        assert run(solver, instance, objective).value == harbour_optima(instance)[objective.name]
    for instance, objective, optimum in rostered_tasks(solver, range(3)):
        assert run(solver, instance, objective).value == optimum


@pytest.mark.parametrize("solver", [cpsat, milp])
def test_a_refuted_bound_is_thrown_away(solver, monkeypatch):
    monkeypatch.setattr(combined, "_simple_bounds", lambda *arguments: (0, 10**9))
    instance = Instance.from_dict(EXAMPLE)
    with pytest.warns(FalseBound):
        found = solver(instance, COST, Budget(30), 0, None)
    assert found.lower_bound == harbour_optima(instance)["cost"]


def test_large_harbours_are_refused_with_a_way_out():
    large = Instance([Ship(f"J{j}", 90, j) for j in range(700)], [Tug("T", 4000)])
    assert not cpsat_method.fits(large)
    for module in (cpsat_method, milp_method):
        with pytest.raises(InputError, match="too large"):
            module.check_size(large, COST, Params())


def test_every_shift_counts_towards_the_size():
    tug = Tug("T", 4000, shifts=[(100 * n, 100 * n + 90) for n in range(500)])
    instance = Instance([Ship(f"J{j}", 90, j) for j in range(30)], [tug])
    for module in (cpsat_method, milp_method):
        with pytest.raises(InputError, match="500 shifts is too large"):
            module.check_size(instance, COST, Params())
