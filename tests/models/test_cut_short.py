"""What is left of each long step when its clock has expired."""

import dataclasses

import pytest

from models.bounds.harbour.windows import TimeWindows
from models.bounds.paper import workload
from models.bounds.paper.workload import MakespanBound, fluid_bound
from models.contract.budget import Budget, Clock
from models.problem.checker import check_schedule
from models.problem.harbour import Harbour
from models.problem.objectives import MAKESPAN, WAITING
from models.reductions import compaction, dispatch, periods
from models.reductions.aggregate import Aggregate
from models.reductions.dispatch import first_ready_first_served
from tests.support import TABLE_2, brute_force
from workbench import generate, generate_harbour, solve


@pytest.mark.parametrize("cut", ["sets", "teams", "counted"])
def test_the_workload_bounds_hold_without_their_lp(cut, monkeypatch):
    monkeypatch.setattr(workload, "_MOST_PARTS", 0 if cut == "teams" else 999)
    monkeypatch.setattr(workload, "MOST_GROUPS", 0 if cut == "counted" else 999)
    monkeypatch.setattr(workload, "_LP_SECONDS", 0)
    for seed in range(4):
        instance = generate(4, TABLE_2[:4], seed=seed)
        ships = [dataclasses.replace(ship, arrival=ship.arrival % 9) for ship in instance.ships]
        aggregate = Aggregate(instance := dataclasses.replace(instance, ships=ships))
        bound = MakespanBound(aggregate, Clock(0))
        assert bound.value <= brute_force(instance, "makespan")
        assert fluid_bound(aggregate, bound.weights(1)[0]) <= brute_force(instance, "waiting")


@pytest.mark.parametrize("objective", [MAKESPAN, WAITING], ids=str)
def test_periods_with_no_time_still_hold_a_whole_schedule(objective, monkeypatch):
    monkeypatch.setattr(compaction, "_ALWAYS_SHIFTED", 5)
    monkeypatch.setattr(periods, "_ALWAYS_MADE", 1)
    instance = generate(60, TABLE_2, seed=1)
    ships = [dataclasses.replace(s, arrival=j // 6 * 900) for j, s in enumerate(instance.ships)]
    instance = dataclasses.replace(instance, ships=ships)
    found = periods.Periods(instance, objective, Clock(0))
    assert not check_schedule(instance, found.schedule())
    assert found.bound <= found.value == objective.value(instance, found.schedule())


@pytest.mark.parametrize("method", ["local-search", "cpsat"])
def test_a_step_that_is_dropped_leaves_the_first_schedule(method, monkeypatch):
    instance = generate(20, TABLE_2, seed=1)
    first = solve(instance, "fcfs", objective="waiting").value
    solve(instance, method, objective="waiting", time_limit=1e-3)  # warms up with a sound clock
    monkeypatch.setattr(Clock, "check", _expire)
    result = solve(instance, method, objective="waiting", time_limit=60)
    assert (result.status, result.value) == ("feasible", first)


def _expire(clock):
    raise TimeoutError


def test_the_compiled_loops_equal_the_plain_ones(monkeypatch):
    def found(harbour):
        reach = TimeWindows(harbour)
        return first_ready_first_served(harbour), reach.earliest, reach.latest, reach.obstacle

    drawn = [generate_harbour(30, 7, seed=seed, shifts=0.8, load=2) for seed in range(6)]
    fewer = [dataclasses.replace(each, tugs=each.tugs[2:]) for each in drawn]
    harbours = [Harbour(each) for each in drawn + fewer]
    plain = list(map(found, harbours))
    monkeypatch.setattr(dispatch, "_MOST_PLAIN_CELLS", 0)
    assert list(map(found, harbours)) == plain


def test_preparation_is_taken_off_the_limit():
    assert [Budget(2).less(spent).time_limit for spent in (0.01, 0.5, 9)] == [2, 1.5, 1e-3]
