"""Plans: an order with a matrix of teams."""

import itertools
import math

import numpy as np
import pytest

from heuristics.evaluator import Evaluator, best_scored
from models.compiled.timing import LATE
from models.contract.budget import Budget
from models.problem.checker import check_schedule
from models.problem.objectives import MAKESPAN, as_objective
from tests.enumeration import optimum
from tests.harbours import weighted_task
from tests.support import MATRIX_9, ROOT, feasible_teams, make_instance
from workbench import InputError, MethodError, generate_harbour, solve
from workbench.methods import find_objective

EXAMPLE = make_instance()
EVERY_TUG = np.ones((4, 5), bool)


def evaluator(instance, objective):
    return Evaluator(instance, find_objective(objective, ROOT), Budget(), 0)


def every_plan(instance):
    ships, tugs = range(len(instance.ships)), range(len(instance.tugs))
    columns = [[np.isin(tugs, team) for team in feasible_teams(instance, j)] for j in ships]
    teams = np.array(list(itertools.product(*columns))).swapaxes(1, 2)
    return itertools.permutations(ships), teams


def test_the_best_plan_is_the_optimum():
    for instance, objective in map(weighted_task, range(20)):
        evaluate, (orders, teams) = evaluator(instance, objective), every_plan(instance)
        least = min(evaluate.plan(order, teams).min() for order in orders)
        best = best_scored(evaluate)
        assert (None if least >= LATE else least) == optimum(instance, objective)
        if least < LATE:
            assert best.trace[-1].value == evaluate.schedule(best.schedule) == least


def test_a_plans_value_is_that_of_its_details_under_a_sum_and_under_a_function():
    kinds = set()
    for seed in range(40):
        (instance, text), rng = weighted_task(seed, 6, 4), np.random.default_rng(seed)
        goal, plan = as_objective(text), (rng.permutation(6), rng.random((4, 6)) < 0.75)
        evaluate = evaluator(instance, text)
        value, starts, terms, lateness, jobs = evaluate.details(*plan)
        assert (evaluate.evaluations, starts.tolist()) == (1, [job.start for job in jobs])
        broken = {violation.rule for violation in check_schedule(instance, jobs)}
        if broken & {"tug-count", "horsepower"}:
            assert value == math.inf
        else:
            assert value == (LATE + lateness if broken else goal.value(instance, jobs))
            assert broken or value == pytest.approx(goal.of_terms(terms))
        kinds.add((value >= LATE, value == math.inf))

        def scores(each, plan=plan):
            order, teams = plan
            one = each.plan(order, teams), each.order(order), each.keys(order), each(teams)
            stacks = each.plan([order] * 2, [teams] * 2), each.order([order]), each([teams] * 2)
            return one, [stack.tolist() for stack in stacks], each.schedule(jobs)  # noqa: B023

        assert scores(evaluate) == scores(evaluator(instance, goal.value))
    assert len(kinds) == 3


def test_the_plans_of_fcfs_and_of_the_first_schedule():
    scored = []
    for instance in (EXAMPLE, generate_harbour(9, 4, seed=2)):
        greedy = solve(instance, "fcfs", objective="cost")
        poor = solve(instance, "random", objective="cost", evaluations=500)

        def search(instance, rng, evaluate):
            evaluate.plan(*evaluate.start_plan() or evaluate.fcfs_plan())
            scored.append(best_scored(evaluate).schedule)

        for start in (None, poor):
            assert solve(instance, search, objective="cost", start=start).evaluations == 1
            assert set(scored[-1]) == set((start or greedy).schedule)


def test_an_order_is_decoded_afresh_after_a_plan_with_that_order():
    evaluate, order = evaluator(EXAMPLE, "makespan"), [2, 0, 3, 1, 4]
    assert evaluate.order(order) == 145 < evaluate.plan(order, EVERY_TUG)
    assert MAKESPAN.value(EXAMPLE, best_scored(evaluate).schedule) == 145


def test_a_stack_of_plans_is_cut_at_the_budget():
    def search(instance, rng, evaluate):
        evaluate.plan([2, 0, 3, 1, 4], [EVERY_TUG, EVERY_TUG, MATRIX_9])

    assert [solve(EXAMPLE, search, evaluations=n).value for n in (2, 3)] == [285, 145]


@pytest.mark.parametrize(
    ("order", "teams", "says"),
    [
        ([0, 1, 2, 3, 3], EVERY_TUG, "lacks 4"),
        (range(5), EVERY_TUG.T, r"shape \(4, 5\)"),
        (range(5), 256 * EVERY_TUG, "only 0 and 1"),
        (range(5), [EVERY_TUG, -1 * EVERY_TUG], "only 0 and 1"),
        (range(5), EVERY_TUG / 2, "only 0 and 1"),
        ([range(5)] * 3, [EVERY_TUG] * 2, "3 orders and 2 matrices"),
    ],
)
def test_bad_plans_are_refused_with_the_users_line(order, teams, says):
    with pytest.raises(InputError, match=rf"{says}.*test_plans.py, line \d+"):
        solve(EXAMPLE, lambda instance, rng, evaluate: evaluate.plan(order, teams))
    with pytest.raises(MethodError, match="must return"):
        solve(EXAMPLE, lambda *_: (order, teams))


def test_a_result_that_is_not_what_was_returned_says_so():
    def search(instance, rng, evaluate):
        evaluate(MATRIX_9)
        return range(5), EVERY_TUG

    with pytest.warns(UserWarning, match="value 145, and not what it returned, whose value is 275"):
        result = solve(EXAMPLE, search)
    assert (result.value, "in an objective function" in result.reason) == (145, True)
