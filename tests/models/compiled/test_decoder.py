"""The compiled decoder, the plain reference and the checker agree, with rosters too."""

import numpy as np
import pytest

import workbench
from heuristics.evaluator import Evaluator
from heuristics.front_evaluator import FrontEvaluator
from models.compiled.decoder import PlanDecoder
from models.compiled.timing import LATE
from models.contract.budget import Budget
from models.problem import hybrid_rule
from models.problem.checker import check_schedule, checked_terms
from models.problem.harbour import harbour_of
from models.problem.objectives import as_objective
from models.problem.pair import Pair
from models.problem.timetable import held_back
from models.reductions.dispatch import first_ready_first_served
from tests.harbours import drawn_port, rostered_harbour
from workbench import Instance, Job, Ship, Tug

GOAL = as_objective("makespan + delay + fuel + 7*tugs + 3*tardiness")


def score(instance, schedule):
    """By the checker alone."""
    if broken := check_schedule(instance, schedule):
        assert {each.rule for each in broken} <= {"window", "shift"}
        return LATE + sum(each.amount for each in broken)
    assert GOAL.value(instance, schedule) == GOAL.of_terms(checked_terms(instance, schedule))
    return GOAL.value(instance, schedule)


@pytest.mark.parametrize("seed", range(25))
def test_orders_plans_and_matrices_score_what_the_checker_finds(seed):
    instance, rng = rostered_harbour(seed, 7, 4), np.random.default_rng(seed)
    decoder, evaluate = PlanDecoder(instance, GOAL), Evaluator(instance, GOAL, Budget(), seed)
    for _ in range(10):
        order, teams = rng.permutation(7), evaluate.repair(rng.random((4, 7)) < 0.3).copy()
        assert decoder.value(order) == score(instance, decoder.schedule(order))
        assert decoder.value(order, teams) == score(instance, decoder.schedule(order, teams))
        by_rule = hybrid_rule.decode(instance, hybrid_rule.teams_of_matrix(instance, teams))
        assert evaluate(teams) == score(instance, by_rule)


@pytest.mark.parametrize("seed", range(40))
def test_in_a_port_a_plan_is_on_time_only_if_the_checker_passes_it(seed):
    instance, rng = drawn_port(seed, 9, 4), np.random.default_rng(seed)
    decoder, evaluate = PlanDecoder(instance, GOAL), Evaluator(instance, GOAL, Budget(), seed)
    for _ in range(10):
        order, teams = rng.permutation(9), evaluate.repair(rng.random((4, 9)) < 0.3).copy()
        rows = hybrid_rule.teams_of_matrix(instance, teams)
        for value, schedule in (
            (decoder.value(order), decoder.schedule(order)),
            (decoder.value(order, teams), held_back(harbour_of(instance), rows, order.tolist())),
            (evaluate(teams), hybrid_rule.decode(instance, rows)),
        ):
            if check_schedule(instance, schedule):
                assert value > LATE
            else:  # a ship that was served by force may have been lucky
                assert value == GOAL.value(instance, schedule) or value >= LATE + 1440


@pytest.mark.parametrize("nearest", [False, True])
def test_the_dispatch_rules_are_the_same_plain_and_compiled(nearest):
    found = []
    for instance in (rostered_harbour(seed, 9, 7) for seed in range(60)):
        found.append(first_ready_first_served(harbour_of(instance), nearest))
        assert found[-1] == PlanDecoder(instance, GOAL).dispatched(nearest)
        assert not (found[-1] and check_schedule(instance, found[-1]))
    assert 30 < sum(map(bool, found)) < 60


@pytest.mark.parametrize("method", ["fcfs", "nearest", "random", "plan-sa", "plan-pso"])
def test_a_tug_goes_home_between_shifts_and_counts_once(method):
    need = {"tugs": 1, "horsepower": 0, "duration": 20, "origin": "sea", "destination": "quay"}
    instance = Instance(
        (Ship("A", None, 0, **need), Ship("B", None, 50, **need)),
        (Tug("Ada", 1, base="base", at="sea", shifts=[(0, 60), (100, 200)]),),
        places=("base", "sea", "quay"),
        sailing=((0, 15, 5), (15, 0, 10), (5, 10, 0)),
    )
    result = workbench.solve(instance, method, objective="cost", evaluations=200)
    assert result.schedule == (Job("A", ("Ada",), 0, 20), Job("B", ("Ada",), 115, 135))
    assert (result.terms["fuel"], result.terms["tugs"]) == (20 + 5 + 15 + 20 + 5, 1)


def test_a_front_decodes_a_matrix_that_is_stored_by_columns():
    instance = rostered_harbour(0, 7, 4)
    evaluate = FrontEvaluator(instance, Pair(GOAL, as_objective("fuel")), Budget(), 0)
    order, teams = np.arange(7), evaluate.repair(np.zeros((4, 7)))
    by_rows, by_columns = (evaluate._of_plan(order, teams.copy(way)) for way in "CF")
    assert by_rows == by_columns
