"""The opponents over plans, and the rule `nearest`."""

import math
from dataclasses import replace

import numpy as np
import pytest

from heuristics.baselines.plans.genetic import Params, breed, breeding
from heuristics.baselines.plans.run import Search
from heuristics.baselines.plans.swarm import fit_keys, new_reader, read_keys
from heuristics.kernels import driving
from heuristics.kernels.plans import schedule_of
from models.compiled.decoder import ORDER, PlanDecoder, decode_listed
from models.contract.budget import Budget
from models.problem.checker import check_schedule
from models.problem.harbour import harbour_of
from models.problem.objectives import COST, as_objective
from models.reductions import dispatch
from models.reductions.dispatch import first_ready_first_served
from tests.enumeration import optimum
from tests.harbours import drawn_harbour, weighted_task
from tests.support import make_instance
from workbench import InputError, Instance, Ship, Tug, check, generate, generate_harbour, solve

EVERY_OPPONENT = pytest.mark.parametrize("method", ["plan-sa", "plan-ga", "plan-pso"])
HARBOUR = generate_harbour(20, 6, seed=3, windows=0.8)


def trajectory(result):
    return [(point.evaluations, point.value) for point in result.trace], result.schedule


@EVERY_OPPONENT
def test_it_beats_fcfs_and_a_seed_repeats_it_however_it_is_sliced(method, monkeypatch):
    first = solve(HARBOUR, method, objective="cost", seed=3, evaluations=20_000)
    monkeypatch.setattr(driving, "_CELLS_PER_SLICE", 20_000)
    again, other = (
        solve(HARBOUR, method, objective="cost", seed=seed, evaluations=20_000, time_limit=600)
        for seed in (3, 4)
    )
    assert trajectory(first) == trajectory(again) != trajectory(other)
    assert (first.evaluations, first.found_by, first.lower_bound) == (20_000, method, None)
    assert first.value == first.trace[-1].value < solve(HARBOUR, "fcfs", objective="cost").value


def idle(instance, rng, evaluate):
    evaluate.plan(*evaluate.fcfs_plan())


@pytest.mark.parametrize("method", ["plan-sa", "plan-ga", "plan-pso", idle])
def test_an_unbeaten_first_plan_is_credited_to_fcfs(method):
    found = solve(HARBOUR, method, objective="cost", evaluations=1)
    assert (found.value, found.found_by) == (solve(HARBOUR, "fcfs", objective="cost").value, "fcfs")


@EVERY_OPPONENT
def test_it_sets_out_from_a_first_schedule(method):
    start = solve(HARBOUR, "plan-sa", objective="cost", evaluations=20_000)
    found = solve(HARBOUR, method, objective="cost", evaluations=2, start=start)
    assert (found.value, found.found_by) == (start.value, "plan-sa")


@pytest.mark.parametrize(
    ("method", "params", "least"),
    [("plan-sa", {}, 30), ("plan-ga", {}, 30), ("plan-pso", {"bias": 30, "reach": 3}, 26)],
)
def test_tiny_harbours_against_enumeration(method, params, least):
    hits = 0
    for seed in range(30):
        instance, objective = weighted_task(seed)
        best = optimum(instance, objective)
        found = solve(
            instance, method, objective=objective, evaluations=10_000, params=params
        ).value
        assert found is None or found >= best
        hits += found == best
    assert hits >= least


@pytest.mark.parametrize("method", ["plan-sa", "plan-ga"])
def test_tugs_are_freed_where_they_count(method):
    instance = generate_harbour(30, 8, seed=1, windows=0, shifts=0)
    assert solve(instance, method, objective="tugs", evaluations=20_000).value <= 3


@EVERY_OPPONENT
def test_the_papers_example_and_the_least_instance(method):
    assert solve(make_instance(), method).value == 145
    assert solve(make_instance([(90, 0)], [2600]), method, time_limit=0.01).value == 40


@EVERY_OPPONENT
def test_a_users_function_may_forbid_the_first_plan_and_be_negative(method):
    instance = generate_harbour(6, 5, seed=2, windows=0, shifts=0)
    barred = solve(instance, "fcfs").schedule[0]

    def goal(instance, schedule):
        job = next(job for job in schedule if job.ship == barred.ship)
        return math.inf if barred.tugs[0] in job.tugs else COST.value(instance, schedule) - 1e6

    found = solve(instance, method, objective=goal, evaluations=1500)
    assert (found.evaluations, check(instance, found, goal)) == (1500, [])
    assert found.value < 1.1 * solve(instance, "fcfs", objective="cost").value - 1e6


@pytest.mark.parametrize("method", ["plan-ga", "plan-pso"])
def test_a_function_gives_the_seeded_result_of_the_sum_that_it_equals(method):
    text = "fuel + 0.25*waiting"
    built_in, own = (
        solve(HARBOUR, method, objective=goal, evaluations=400)
        for goal in (text, as_objective(text).value)
    )
    assert trajectory(built_in) == trajectory(own)


@pytest.mark.parametrize("seed", range(12))
def test_every_child_is_a_plan_whose_value_the_checker_confirms(seed):
    instance = drawn_harbour(seed, movements=7, tugs=2 + seed % 4, limits=0)
    run, decoder = Search(instance, COST, Budget(), seed).run, PlanDecoder(instance, COST)
    plans, how = (
        [run.first.copy() for _ in range(3)],
        breeding(Params(mutation=0.8), 7, as_objective("tugs")),
    )
    for _ in range(60):
        breed(run, how, *plans)
        value, lateness = decode_listed(plans[2], run.decoder)
        schedule = schedule_of(decoder, plans[2])
        assert (check_schedule(instance, schedule), lateness) == ([], 0)
        assert value == COST.value(instance, schedule)
        plans = [plans[1], plans[2], plans[0]]


@pytest.mark.parametrize("seed", range(6))
def test_keys_can_be_fitted_to_a_plan(seed):
    run = Search(generate_harbour(30, 8, seed=seed), COST, Budget(), 0).run
    reader, keys = new_reader(run.decoder, run.first, 0.3), np.zeros(30 * 9, np.float32)
    keys[run.first[ORDER]] = np.arange(30)
    fit_keys(keys, run.first, run.decoder, reader)
    read = np.zeros_like(run.first)
    read[ORDER] = np.arange(30)
    read_keys(keys, read, run.decoder, reader)
    assert decode_listed(read, run.decoder) == decode_listed(run.first, run.decoder)


@pytest.mark.parametrize(
    ("method", "params", "message"),
    [
        ("plan-sa", {"hot": 0}, "plan-sa: hot must be from"),
        ("plan-ga", {"mutation": 1}, "mutation must be from 0 to 0.99"),
        ("plan-pso", {"topology": "star"}, "Known: global, ring"),
        ("local-search", {"width": 50}, "anneals.*width has no effect"),
    ],
)
def test_a_wrong_parameter_is_named(method, params, message):
    with pytest.raises(InputError, match=message):
        solve(HARBOUR, method, params=params)


def test_nearest_takes_as_few_tugs_as_fcfs_and_each_as_near_as_can_be():
    minutes = {"A": (1000, 1), "B": (2000, 2), "C": (3000, 3), "D": (4000, 9), "E": (2000, 8)}
    places = ["quay", *minutes]
    sailing = [[0] * 6, *([leg, *[0] * 5] for _, leg in minutes.values())]
    tugs = [Tug(name, power, base=name) for name, (power, _) in minutes.items()]

    def team(method, horsepower):
        ship = Ship(
            "J",
            None,
            0,
            origin="quay",
            destination="quay",
            tugs=2,
            horsepower=horsepower,
            duration=9,
        )
        return "".join(
            solve(Instance([ship], tugs, places=places, sailing=sailing), method).schedule[0].tugs
        )

    assert [team("nearest", x) for x in (3000, 4000, 5000, 6000, 9000)] == [
        "AB",
        "AC",
        "AD",
        "BD",
        "BCD",
    ]
    assert team("fcfs", 7000) == team("nearest", 7000) == "CD"


@pytest.mark.parametrize("seed", range(5))
def test_nearest_picks_the_same_with_no_places_as_with_a_single_one(seed):
    plain = generate(25, "1000x3,2000x2,2600x3,4000x2,5000x1", seed=seed)
    ships = [replace(ship, origin="quay", destination="quay") for ship in plain.ships]
    quay = Instance(ships, plain.tugs, places=["quay"], sailing=[[0]])
    first, second = (first_ready_first_served(harbour_of(each), True) for each in (plain, quay))
    assert first == second


def test_nearest_sails_less_than_fcfs_and_is_the_same_when_compiled(monkeypatch):
    instance = generate_harbour(60, 12, seed=1, windows=0, shifts=0, load=0.3)
    near, plain = (solve(instance, rule, objective="fuel") for rule in ("nearest", "fcfs"))
    h = harbour_of(instance)
    legs = [
        sum(sum(h.legs(i, route)) for i, route in enumerate(h.routes(found.schedule)))
        for found in (near, plain)
    ]
    assert legs[0] < 0.9 * legs[1]
    monkeypatch.setattr(dispatch, "_MOST_PLAIN_CELLS", 0)
    assert solve(instance, "nearest", objective="fuel").schedule == near.schedule
