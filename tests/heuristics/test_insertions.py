import math

import numpy as np
import pytest

from heuristics.evaluator import BudgetSpent, Evaluator, best_scored
from heuristics.front_evaluator import FrontEvaluator
from models.compiled.timing import LATE
from models.contract.budget import Budget
from models.problem.checker import check_schedule
from models.problem.objectives import COST, WAITING, OwnObjective, as_objective
from models.problem.pair import Pair
from tests.harbours import drawn_harbour, drawn_port, rostered_harbour
from tests.support import make_instance
from workbench import InputError, Instance, Resource, Ship, Tug, Use, generate_harbour

ALL_TERMS = as_objective("cost + 0.5*makespan + 9*tugs + tardiness")


def roomy_harbour(seed, movements, tugs):
    return generate_harbour(3 * movements, 2 * tugs, seed=seed)


@pytest.mark.parametrize("draw", [drawn_harbour, rostered_harbour, drawn_port, roomy_harbour])
def test_the_shortcuts_change_no_value(draw):
    for seed in range(25):
        instance, rng = draw(seed, 8, 4), np.random.default_rng(seed)
        evaluate = Evaluator(instance, ALL_TERMS if seed % 2 else COST, Budget(), 0)
        whole, teams = evaluate.fcfs_plan()
        whole = rng.permutation(whole) if seed % 5 == 0 else whole
        assert evaluate.partial(whole, teams).value == evaluate.plan(whole, teams)
        out = rng.permutation(whole)[: 1 + seed % 3]
        order, ship = whole[~np.isin(whole, out)], out[0]
        # Asked for all ways at one position, it can neither give up early nor skip a team.
        every = [
            way
            for position in range(len(order) + 1)
            for way in evaluate.insertions(order, teams, ship, 999, [position])
        ]
        for way in every:
            assert way.value == evaluate.partial(*way.plan).value
            assert len(out) > 1 or way.value == evaluate.plan(*way.plan)
            assert way.plan.order[way.position] == ship
        values = [way.value for way in evaluate.insertions(order, teams, ship, 9999)]
        assert values == sorted(values)
        assert set(values) == {way.value for way in every}
        for count in (1, 3):
            best = evaluate.insertions(order, teams, ship, count)
            assert [way.value for way in best] == values[:count]


def test_a_ship_that_is_left_out_starts_when_ready_and_takes_nothing():
    need = {"tugs": 1, "horsepower": 1000, "duration": 10}
    ships = [
        Ship("in", None, 0, uses=[Use("berth", end=0, until_follower=True)], **need),
        Ship("out", None, 0, after="in", stay=30, **need),
        Ship("other", None, 5, uses=[Use("berth")], **need),
    ]
    instance = Instance(
        name="berth", ships=ships, tugs=[Tug("T", 1000)], resources=[Resource("berth", 1)]
    )
    evaluate, teams = Evaluator(instance, WAITING, Budget(), 0), np.ones((1, 3))
    value, starts = evaluate.partial([0, 2], teams)  # the berth is held until "out" is ready
    assert (value, starts.tolist()) == (35, [0, 40, 40])
    value, starts = evaluate.partial([2, 1], teams)  # nothing holds it, and "out" keeps its time
    assert (value, starts.tolist()) == (0, [0, 40, 5])


def test_only_a_whole_plan_is_a_result():
    instance = generate_harbour(12, 5, windows=0, shifts=0)
    evaluate = Evaluator(instance, COST, Budget(), 0)
    order, teams = evaluate.fcfs_plan()
    assert evaluate.partial([], teams).value == 0
    (way,) = evaluate.insertions(order[2:], teams, order[1])
    assert way.value < LATE
    assert best_scored(evaluate).schedule is None
    (way,) = evaluate.insertions(*way.plan, order[0])
    way.plan.teams[:] = 0
    found = best_scored(evaluate)
    assert not check_schedule(instance, found.schedule)
    assert COST.value(instance, found.schedule) == way.value == found.trace[-1].value


def test_it_charges_by_movements_decoded():
    evaluate, teams, counts = Evaluator(make_instance(), WAITING, Budget(), 0), np.ones((4, 5)), []
    for _ in range(6):  # two movements of five each time
        evaluate.partial([0, 1], teams)
        counts.append(evaluate.evaluations)
    assert counts == [1, 1, 2, 2, 2, 3]
    # At the end: the four before it once, itself to choose a team, and itself with each team.
    evaluate = Evaluator(make_instance(), WAITING, Budget(), 0)
    for _ in range(5):
        ways = evaluate.insertions([0, 1, 3, 4], teams, 2, 99, [4])
    assert evaluate.evaluations == 4 + 1 + len(ways)


@pytest.mark.parametrize("most", [1, 2, 7])
def test_an_insertion_ends_at_the_budget(most):
    instance = generate_harbour(30, 8, windows=0, shifts=0)
    evaluate = Evaluator(instance, COST, Budget(evaluations=most), 0)
    order, teams = evaluate.fcfs_plan()
    with pytest.raises(BudgetSpent):
        evaluate.insertions(order[1:], teams, order[0], 99)
    assert evaluate.evaluations == most
    assert bool(best_scored(evaluate).schedule) == (most > 1)


def test_a_weak_team_counts_only_if_its_ship_is_in_the_plan():
    evaluate, teams = Evaluator(make_instance(), WAITING, Budget(), 0), np.ones((4, 5))
    teams[:, 1] = 0
    assert evaluate.partial([0], teams).value == 0
    assert evaluate.partial([0, 1], teams).value == math.inf
    assert evaluate.insertions([0, 1], teams, 2) == []


@pytest.mark.parametrize(
    ("order", "more", "says"),
    [
        ([0, 0], (1,), "0 is repeated"),
        ([5], (1,), "from 0 to 4, not 5"),
        ([0.5], (1,), "whole numbers"),
        ([0], (0,), "in the order already"),
        ([0], (-1,), "from 0 to 4, not -1"),
        ([0], (1, 0), "count must be"),
        ([0], (1, 1, [2]), "positions must be from 0 to 1"),
    ],
)
def test_bad_insertions_are_refused(order, more, says):
    with pytest.raises(InputError, match=says):
        Evaluator(make_instance(), WAITING, Budget(), 0).insertions(order, np.ones((4, 5)), *more)


def test_a_function_and_a_front_refuse_partial_plans():
    own = OwnObjective("mine()", function=lambda instance, schedule: 0)
    with pytest.raises(InputError, match="needs a whole schedule"):
        Evaluator(make_instance(), own, Budget(), 0).partial([0], np.ones((4, 5)))
    evaluate = FrontEvaluator(make_instance(), Pair(COST, WAITING), Budget(), 0)
    with pytest.raises(InputError, match="need one objective"):
        evaluate.insertions([0], np.ones((4, 5)), 1)
