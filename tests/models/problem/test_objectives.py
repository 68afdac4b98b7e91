import pickle
from fractions import Fraction

import pytest

from models.problem.objectives import COST, MAKESPAN, WAITING, as_objective
from workbench import InputError, Instance, Result, Ship, Tug, check, solve

# B waits 40 minutes for the one tug that is strong enough, which works for 80.
PAIR = Instance(
    [Ship("A", 90, 0, waiting_cost=9), Ship("B", 90, 0, waiting_cost=2.7)],
    [Tug("T", 4000, working_cost=0.101), Tug("weak", 10)],
)


@pytest.mark.parametrize(
    ("text", "name", "key"),
    [
        ("fuel+.25 * Waiting", "fuel + 0.25*waiting", "0.25*waiting + fuel"),
        ("delay + 1.0*fuel + 0*tugs", "delay + fuel", "cost"),
        ("tugs*100 + 2*cost + tugs", "101*tugs + 2*cost", "2*delay + 2*fuel + 101*tugs"),
    ],
)
def test_a_sum_has_one_key_however_it_is_written(text, name, key):
    objective = pickle.loads(pickle.dumps(as_objective(text)))
    assert (objective.name, objective.key) == (name, key)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("fuel + 2*wating", "did you mean 'waiting'"),
        ("fuel - waiting", "cannot be read at 'fuel - waiting'"),
        ("fuel + ", "cannot be read at ''"),
        ("fuel + -1*waiting", "weight of waiting must be at least 0"),
        ("0.0001*fuel", "may have three decimals"),
        ("0*fuel", "no weight above 0"),
        (3, "is text such as"),
    ],
)
def test_a_bad_objective_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        as_objective(text)


def test_solvers_get_the_least_whole_multiple():
    def scaled(text, instance=PAIR):
        objective, step = as_objective(text).in_whole_numbers(instance)
        return objective if objective.over_periods else tuple(objective.weights), step

    assert scaled("2.5*makespan") == (MAKESPAN, Fraction(5, 2))
    assert scaled("delay + waiting", Instance([Ship("A", 90, 0)], PAIR.tugs)) == (WAITING, 2)
    assert scaled("delay") == ((0, 0, Fraction(10, 9), 0, 0, 0), Fraction(9, 10))
    assert scaled("cost") == (tuple(1000 * w for w in COST.weights), Fraction(1, 1000))


def test_a_result_has_every_term_and_writes_whole_values_whole():
    result = solve(PAIR, "fcfs", objective="fuel + 0.333*delay")
    times = {"makespan": 80, "waiting": 40, "tardiness": 0}
    assert result.terms == times | {"delay": 108, "fuel": 8.08, "tugs": 1}
    assert (result.value, type(result.terms["delay"])) == (44.044, int)
    assert Result.from_dict(result.to_dict()) == result
    assert (result.to_dict()["format"], check(PAIR, result)) == (4, [])
    wrong = Result.from_dict(result.to_dict() | {"value": 44.045, "terms": {"fuel": 8}})
    assert [each.rule for each in check(PAIR, wrong)] == ["figures", "figures"]


def test_rates_may_have_three_decimals():
    assert Instance.from_dict(PAIR.to_dict() | {"format": 2}) == PAIR
    assert Tug("T", 1, sailing_cost=0.1 + 0.2).sailing_cost == 0.3
    with pytest.raises(InputError, match="tug 'T': sailing_cost may have three decimals"):
        Tug("T", 1, sailing_cost=1 / 3)


def test_a_value_too_large_to_count_exactly_is_refused():
    ships = [Ship("A", 90, 0, waiting_cost=99999.999), Ship("B", 90, 10**6)]
    with pytest.raises(InputError, match="fewer decimals"):
        solve(Instance(ships, PAIR.tugs), "fcfs", objective="999.999*delay + fuel")
