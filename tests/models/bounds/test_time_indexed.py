import threading

import numpy as np
import pytest
from hypothesis import given, settings

from heuristics.search import auto, local_search
from heuristics.search.periods import waiting
from heuristics.search.periods.makespan import on_one_thread, on_two_threads
from models.bounds.paper.time_indexed import TimeIndexed
from models.bounds.paper.workload import MakespanBound, fluid_bound
from models.contract.budget import Clock
from models.problem.rules import Rules, ShipClass
from models.reductions.aggregate import Aggregate, with_equal_tugs
from models.reductions.periods import peaks
from tests.support import TABLE_2, brute_force, instances, make_instance
from workbench import generate, solve, suite


def program(instance, deadline):
    return TimeIndexed.of(Aggregate(instance), deadline)


@settings(max_examples=40)
@given(instances())
def test_the_optimum_is_never_refuted_by_the_lp_or_by_any_other_duals(instance):
    optimum = brute_force(instance, "makespan")
    lp, rng = program(instance, optimum + 5), np.random.default_rng(optimum)
    least = MakespanBound(Aggregate(instance), Clock()).value
    assert (
        lp.raised(least, optimum + 5, Clock(0)) <= lp.raised(least, optimum + 5, Clock()) <= optimum
    )
    shape = len(lp._used), len(lp._columns(optimum).grid)
    assert not any(lp.refutes(rng.random(shape) ** power, optimum) for power in (1, 9, 99))


def test_rounding_sees_that_three_tugs_make_one_pair():
    pairs = make_instance([(1, 0)] * 3, [1, 1, 1], Rules((ShipClass(0, 2, 10),)))
    assert program(pairs, 40).raised(20, 40, Clock()) == 30


def test_the_bound_at_30_ships():
    instance = suite("paper:middle")[5]
    assert program(instance, 345).raised(335, 345, Clock()) == 340
    assert solve(instance, "local-search", evaluations=10**9).status == "optimal"


@pytest.mark.parametrize("evaluations", [300, 3000, 10**7])
@settings(max_examples=25)
@given(instances(max_ships=6, max_tugs=3))
def test_bounding_on_one_thread_keeps_the_optimum(evaluations, instance):
    def at_once(solver):
        yield from on_one_thread(solver, program(solver.period.instance, solver.period.value))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(local_search, "_FEW_SHIPS", 0)
        patch.setattr(local_search, "makespan_steps", at_once)
        result = solve(instance, "local-search", evaluations=evaluations)
    assert result.lower_bound <= brute_force(instance, "makespan") <= result.value
    assert evaluations < 10**7 or result.status == "optimal"


@settings(max_examples=25)
@given(instances(max_ships=6, max_tugs=3))
def test_bounding_on_two_threads_proves_the_optimum_and_leaves_no_thread(instance):
    def at_once(solver):
        lp = program(solver.period.instance, solver.period.value)
        yield from on_two_threads(solver, lp, iter(()), solver.context.spare_thread)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(auto, "_MOST_PROVABLE_SHIPS", 0)
        patch.setattr(local_search, "_FEW_SHIPS", 0)
        patch.setattr(local_search, "makespan_steps", at_once)
        result = solve(instance, "auto", time_limit=60, threads=2)
    assert result.lower_bound == brute_force(instance, "makespan") == result.value
    assert not [each for each in threading.enumerate() if each.name.startswith("lower-bound")]


def test_an_error_on_the_second_thread_is_not_lost(monkeypatch):
    monkeypatch.setattr(TimeIndexed, "raising", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        solve(suite("paper:middle")[-1], "auto", time_limit=60, threads=2)


def fluid(instance):
    aggregate = Aggregate(instance)
    return fluid_bound(aggregate, MakespanBound(aggregate, Clock()).weights(1)[0])


@given(instances())
def test_the_fluid_bound_and_the_peaks_stay_below_the_least_waiting(instance):
    optimum = brute_force(instance, "waiting")
    assert fluid(instance) <= optimum
    parts = peaks(instance, solve(instance, "fcfs").schedule, 3)
    assert sum(brute_force(with_equal_tugs(part), "waiting") for part in parts) <= optimum


def test_the_fluid_bound_is_exact_for_a_queue_at_one_tug():
    assert fluid(make_instance([(90, 0)] * 4, [2600])) == 40 + 80 + 120


@pytest.mark.parametrize("evaluations", [5, 40, 200, 10**6])
@settings(max_examples=25)
@given(instances(max_ships=6, max_tugs=3))
def test_the_search_of_peaks_at_any_budget(evaluations, instance):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(local_search, "_FEW_SHIPS", 0)
        patch.setattr("heuristics.search.periods.solver.MOST_MINUTES", 0)
        patch.setattr(waiting, "_MOST_PEAK_SHIPS", 4)
        result = solve(instance, "local-search", objective="waiting", evaluations=evaluations)
    assert result.lower_bound <= brute_force(instance, "waiting") <= result.value


def test_a_queue_of_over_50_000_minutes_has_a_bound():
    queue = generate(1500, [4000, 4000], interval=20, seed=1)
    result = solve(queue, "local-search", objective="waiting", evaluations=60_000)
    assert result.makespan > 50_000
    assert result.lower_bound > 0.9 * result.value


def test_every_period_gets_a_beam_and_a_bound_before_any_gets_more():
    day = generate(12, TABLE_2, seed=1).ships
    instance = make_instance([(s.length, s.arrival + 1440 * n) for n in range(6) for s in day])
    result, greedy = (
        solve(instance, m, objective="waiting", evaluations=12_000) for m in ("auto", "fcfs")
    )
    ends = {job.ship: job.start for job in greedy.schedule}
    changed = {job.start // 1440 for job in result.schedule if job.start != ends[job.ship]}
    assert len(changed) == 6
    assert result.value / 2 < result.lower_bound <= result.value < greedy.value
