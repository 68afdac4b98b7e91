"""No method's bound passes the enumerated optimum, wherever its search is cut short."""

import dataclasses
import itertools
from functools import cache

import numpy as np
import pytest

from models.contract.budget import Clock
from models.problem.rules import Rules, ShipClass
from models.reductions.periods import Periods
from tests.support import brute_force, fault, make_instance, rule_brute_force
from workbench import Ship, solve

EACH_OBJECTIVE = pytest.mark.parametrize("objective", ["makespan", "waiting"])
METHODS = {
    "local-search": ("local-search", {}),
    "auto": ("auto", {}),
    "cpsat": ("cpsat", {}),
    "milp": ("milp", {}),
    "milp-cold": ("milp", {"warm_start": False}),
    "textbook": ("milp", {"formulation": "textbook"}),
}
optimum_of = cache(brute_force)


def drawn(seed, periods, ships=5):
    """Crowds that arrive so far apart that some busy periods touch, and some do not."""
    rng = np.random.default_rng(seed)
    fleet = rng.integers(1, 4, rng.integers(1, 4)).tolist()
    rules = Rules(
        tuple(
            ShipClass(
                rng.integers(sum(fleet)), 1 + rng.integers(len(fleet)), rng.integers(2, 60), k
            )
            for k in (1, 2, 3)
        )
    )
    calls = [
        (int(rng.integers(1, 4)), int(rng.integers(60)) + 35 * ships * period)
        for period in range(periods)
        for _ in range(ships)
    ]
    return make_instance(calls, fleet, rules)


@pytest.fixture
def offered(monkeypatch):
    """Each bound that a period is offered, before any guard, with that period's ships."""
    seen, offer = set(), Periods.offer

    def spy(self, period, schedule, bound=None, found_by=None):
        seen.add((dataclasses.replace(period.instance, name=""), bound or 0))
        offer(self, period, schedule, bound, found_by)

    monkeypatch.setattr(Periods, "offer", spy)
    return seen


def assert_sound(offered, objective):
    assert all(bound <= optimum_of(part, objective) for part, bound in offered if bound)


@pytest.mark.parametrize("method", ["auto", "local-search"])
def test_states_cut_off_by_the_limit_only_show_that_the_optimum_exceeds_it(method):
    result = solve(fault("bound-above-optimum"), method, objective="waiting")
    assert (result.status, result.value, result.lower_bound) == ("optimal", 289, 289)
    once = fault("bound-above-optimum")
    later = [Ship(f"{ship.id} again", ship.length, ship.arrival + 5000) for ship in once.ships]
    twice = solve(
        dataclasses.replace(once, ships=(*once.ships, *later)), method, objective="waiting"
    )
    assert twice.value == twice.lower_bound == 2 * 289


@EACH_OBJECTIVE
@pytest.mark.parametrize("few_ships", [0, 9], ids=["priced", "unpriced"])
@pytest.mark.parametrize("periods", [1, 2])
def test_the_search_at_any_budget(objective, few_ships, periods, offered, monkeypatch):
    monkeypatch.setattr("heuristics.search.local_search._FEW_SHIPS", few_ships)
    for seed in range(7):
        instance = drawn(seed, periods, 6 // periods)
        for evaluations in (2, 20, 60, 5000):
            result = solve(instance, "local-search", objective=objective, evaluations=evaluations)
            assert result.lower_bound <= optimum_of(instance, objective) <= result.value
    assert_sound(offered, objective)


def expire_after(looks, monkeypatch):
    """Time runs out at a given look at the clock, so that the cut does not depend on speed."""
    count, left = itertools.count(), Clock.__dict__["remaining"].fget
    monkeypatch.setattr(
        Clock, "remaining", property(lambda self: left(self) if next(count) < looks else 0.0)
    )


@EACH_OBJECTIVE
@pytest.mark.parametrize(("method", "params"), METHODS.values(), ids=METHODS)
@pytest.mark.filterwarnings("ignore:the solver cbc ended")
def test_every_method_wherever_time_runs_out(objective, method, params, offered):
    solve(make_instance(), method, objective=objective, params=params, time_limit=0.01)
    for seed, looks in enumerate([0, 1, 3, 5, 8, 12, 18, 25, 40, 70]):
        instance = drawn(seed, 1 + seed % 2, 6 - 3 * (seed % 2))
        with pytest.MonkeyPatch.context() as patch:
            expire_after(looks, patch)
            result = solve(instance, method, objective=objective, params=params)
        assert (result.lower_bound or 0) <= optimum_of(instance, objective)
    assert_sound(offered, objective)


@EACH_OBJECTIVE
def test_the_rule_bound_wherever_time_runs_out(objective):
    for seed, looks in enumerate([0, 2, 5, 10, 20, 50, 10**6]):
        instance = drawn(seed, 1 + seed % 2, 4 - 2 * (seed % 2))
        with pytest.MonkeyPatch.context() as patch:
            expire_after(looks, patch)
            result = solve(instance, "rule-exact", objective=objective)
        assert result.lower_bound <= rule_brute_force(instance, objective) <= result.value
