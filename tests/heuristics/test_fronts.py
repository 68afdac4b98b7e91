"""`nsga2`, the evaluator for two objectives, and `auto` beyond the reach of a proof."""

import itertools
import math
from functools import partial

import moocore
import numpy as np
import pytest

from heuristics.baselines.plans.nsga2 import rank_and_crowd
from heuristics.kernels import driving
from heuristics.search import front as auto
from heuristics.search.front import tightest
from models.contract.front import WeightedBound
from models.contract.incumbent_front import Archive
from models.problem.objectives import as_objective
from tests.support import ROOT, TABLE_2, make_instance
from workbench import (
    InputError,
    MethodError,
    front,
    generate,
    generate_harbour,
    record,
    solve,
    suite,
)

HARBOUR, PAIR = generate_harbour(15, 5, seed=4), ("fuel", "waiting")


def efficient(points):
    return sorted(
        {p for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points)}
    )


@pytest.mark.parametrize("seed", range(5))
def test_the_archive_keeps_the_efficient_points_and_the_first_of_equals(seed):
    points = [tuple(p) for p in np.random.default_rng(seed).integers(12, size=(40, 2)).tolist()]
    archive = Archive()
    for place, point in enumerate(points):
        archive.add(point, place)
    assert list(archive) == [(point, points.index(point)) for point in efficient(points)]


def sorted_and_crowded(points):
    ranks, crowding = np.empty(len(points), np.int64), np.empty(len(points))
    rank_and_crowd(np.array(points, float), ranks, crowding, np.empty((3, len(points)), np.int64))
    return ranks.tolist(), crowding.tolist()


def test_sorting_and_crowding_by_hand():
    ranks, crowding = sorted_and_crowded([(0, 10), (1, 6), (1, 6), (2, 7), (4, 2), (8, 0)])
    assert ranks == [0, 0, 1, 2, 0, 0]
    assert crowding == [math.inf, 4 / 8 + 8 / 10, math.inf, math.inf, 7 / 8 + 6 / 10, math.inf]


def test_sorting_agrees_with_moocore():
    points = np.unique(np.random.default_rng(1).integers(30, size=(200, 2)), axis=0)
    theirs = moocore.pareto_rank(points)
    assert sorted_and_crowded(points)[0] == (theirs - theirs.min()).tolist()


@pytest.mark.parametrize("method", ["nsga2", "auto"])
def test_a_seed_repeats_a_front_however_it_is_sliced(method, monkeypatch):
    first = front(HARBOUR, PAIR, method, seed=3, evaluations=7777, threads=1)
    monkeypatch.setattr(driving, "_CELLS_PER_SLICE", 2000)
    again, other = (front(HARBOUR, PAIR, method, seed=k, evaluations=7777) for k in (3, 4))
    assert first.points == again.points != other.points
    assert (first.evaluations, first.status, first.values) == (
        7777,
        "partial",
        efficient(first.values),
    )


def test_nsga2_takes_a_users_function_which_may_forbid():
    built_in = front(HARBOUR, PAIR, "nsga2", evaluations=500)
    own = front(HARBOUR, ("fuel", as_objective("waiting").value), "nsga2", evaluations=500)
    assert own.values == built_in.values

    def without_t1_at_first(instance, schedule):
        return math.inf if "T1" in schedule[0].tugs else -0.5 * max(job.end for job in schedule)

    found = front(make_instance(), ("waiting", without_t1_at_first), "nsga2", evaluations=500)
    teams = [next(job.tugs for job in p.schedule if job.ship == "J1") for p in found.points]
    assert len(teams) > 1
    assert not any("T1" in team for team in teams)
    with pytest.raises(InputError, match=r"auto cannot minimise a function.*use nsga2, a plug-in"):
        front(HARBOUR, ("waiting", without_t1_at_first))


def test_the_plan_of_fcfs_is_credited_to_it():
    def idle(instance, rng, evaluate):
        evaluate.plan(*evaluate.fcfs_plan())

    terms = solve(HARBOUR, "fcfs").terms
    for method in ("nsga2", "auto", "fcfs", idle):
        (point,) = front(HARBOUR, PAIR, method, evaluations=1).points
        assert (point.values, point.found_by) == ((terms["fuel"], terms["waiting"]), "fcfs")


def test_a_plug_in_gets_both_values_and_its_front_is_of_all_that_it_scored():
    instance, seen = generate_harbour(6, 4, seed=1, windows=0, shifts=0), []

    def mixed(instance, rng, evaluate):
        assert evaluate.objectives == ("0.3*fuel", "waiting")
        order, teams = evaluate.fcfs_plan()
        details = evaluate.details(order, teams)
        assert details.value.tolist() == evaluate.schedule(details.jobs).tolist()
        assert details.value[1] == details.terms["waiting"]
        assert evaluate.plan(order, 0 * teams).tolist() == [math.inf, math.inf]
        seen.append(details.value)
        for _ in itertools.count():
            matrices = evaluate.repair(rng.random((5, *evaluate.shape)) < 0.3, trim=True)
            seen.extend([*evaluate(matrices), evaluate(matrices[0]), evaluate.keys(rng.random(6))])
            seen.extend([*evaluate.plan(order, matrices), *evaluate.keys(rng.random((3, 6)))])
            assert evaluate.archive.tolist() == [[*p] for p in efficient([*map(tuple, seen)])]

    found = front(instance, ("0.3*fuel", "waiting"), mixed, evaluations=3 + 15 * 8)
    assert (found.evaluations, len(seen)) == (123, 121)
    assert found.values == efficient([*map(tuple, seen)])


def test_a_stack_past_the_budget_is_scored_in_part():
    def greedy(instance, rng, evaluate):
        evaluate.keys(rng.random((50, 5)))

    found = front(make_instance(), ("makespan", "waiting"), greedy, evaluations=7)
    assert (found.evaluations, bool(found.points)) == (7, True)
    with pytest.raises(MethodError, match="scored nothing"):
        front(HARBOUR, PAIR, lambda instance, rng, evaluate: None)


def test_the_example_wraps_pymoo():
    pytest.importorskip("pymoo")
    found = front(HARBOUR, PAIR, f"{ROOT}/examples/with_pymoo_front.py:solve", evaluations=2000)
    assert found.evaluations == 2000
    assert found.values[0][0] < solve(HARBOUR, "fcfs").terms["fuel"]


def _first_turns_only(run, search, best, turns=0):
    run(search, best, turns)


@pytest.mark.parametrize("threads", [1, 2])
def test_autos_bounds_are_below_schedules_that_it_has_not_seen(threads, monkeypatch):
    # The run ends once it has its bounds, and no clock cuts them short.
    monkeypatch.setattr(auto, "_run", partial(_first_turns_only, auto._run))
    monkeypatch.setattr("models.bounds.harbour.flow.bound._ONE_ROUND", 50)
    monkeypatch.setattr("heuristics.search.front._FIRST_STEPS", 2)
    instance = suite("harbour:middle")[1]
    found = front(instance, ("0.5*fuel", "delay"), time_limit=10**6, threads=threads)
    known = [record("harbour:middle/h30x8", goal).terms for goal in ("cost", "waiting", "makespan")]
    assert (found.complete, any(all(bound.weights) for bound in found.bounds)) == (False, True)
    for (first, second), value in found.bounds:
        assert value <= min(first * 0.5 * x["fuel"] + second * x["delay"] for x in known)


def test_a_bound_that_follows_from_two_others_is_left_out():
    ends = [WeightedBound((0, 1), 4), WeightedBound((1, 0), 10)]
    assert tightest([*ends, WeightedBound((2, 1), 24)]) == ends
    assert len(tightest([*ends, WeightedBound((2, 1), 25)])) == 3


def test_a_point_that_is_best_in_both_is_the_whole_front_at_any_size():
    quiet = generate(300, TABLE_2, seed=1, interval=500)
    found = front(quiet, ("makespan", "waiting"), evaluations=10**6)
    assert (found.complete, len(found.points), found.points[0].proven) == (True, 1, True)
