"""Floating-point solvers on numbers of every size, and the guards against their errors."""

import math

import pulp
import pytest

from models.contract.evidence import FalseBound
from models.mip import rounds
from models.mip.solver import Answer
from tests.enumeration import optimum
from tests.magnitudes import is_false, wide_harbour, wide_paper_instance
from tests.support import fault, make_instance
from workbench import Instance, Ship, Tug, generate_harbour, solve

pytestmark = [
    pytest.mark.xdist_group("harbour"),
    pytest.mark.filterwarnings("ignore:milp takes no bound"),
    pytest.mark.filterwarnings("error:the solver cbc ended"),
]
WARM, COLD, TEXTBOOK = {}, {"warm_start": False}, {"formulation": "textbook"}
EACH_WAY = pytest.mark.parametrize("params", [WARM, COLD, TEXTBOOK], ids=["warm", "cold", "text"])


@EACH_WAY
@pytest.mark.parametrize(
    ("name", "objective", "least", "is_proven"),
    [
        ("harbour-false-optimal", "cost", 2245, True),
        ("harbour-false-optimal-pulp4", "cost", 647, True),
        ("harbour-false-infeasible", "cost", 30171886664, False),
        ("harbour-false-bound", "waiting", 8999997, False),
    ],
)
def test_harbours_that_once_had_false_proofs(name, objective, least, is_proven, params):
    result = solve(fault(name), "milp", objective=objective, params=params)
    assert result.lower_bound <= least <= result.value
    assert result.status == "optimal" or not is_proven


@EACH_WAY
def test_a_sample_of_every_magnitude(params):
    for seed in range(12):
        instance = wide_harbour(seed) if seed % 4 else wide_paper_instance(seed)
        objective = ("cost", "waiting", "makespan")[seed % 3]
        result = solve(instance, "milp", objective=objective, params=params, time_limit=1)
        assert not is_false(result, optimum(instance, objective)), seed


@pytest.mark.parametrize(("objective", "least"), [("makespan", 90_000_080), ("waiting", 2 * 35)])
def test_idle_years_cost_no_proof(objective, least):
    instance = make_instance([(90, at + year) for year in (0, 90_000_000) for at in (0, 5)], [4000])
    result = solve(instance, "milp", objective=objective, params=TEXTBOOK)
    assert (result.status, result.value) == ("optimal", least)


def test_a_model_with_too_large_a_number_proves_nothing():
    ships = [Ship("A", 90, 0), Ship("B", 90, 0), Ship("C", 90, 0, after="A", stay=10**6)]
    with pytest.warns(UserWarning, match="coefficient 1,000,120, .* trusted up to 1,000,000"):
        result = solve(
            Instance(ships, [Tug("T", 4000)]), "milp", objective="waiting", params=TEXTBOOK
        )
    assert (result.status, result.value, result.lower_bound) == ("feasible", 40, 0)


@pytest.mark.parametrize("params", [COLD, TEXTBOOK], ids=["cold", "text"])
@pytest.mark.parametrize(
    "instance", [fault("false-optimal"), generate_harbour(6, 3, seed=2)], ids=["paper", "harbour"]
)
@pytest.mark.usefixtures("time_is_up")
def test_a_search_refutes_a_false_verdict_of_infeasible(instance, params, monkeypatch):
    monkeypatch.setattr("models.bounds.paper.time_indexed._MOST_COLUMNS", -1)
    monkeypatch.setattr(rounds, "solve_mip", lambda *task: Answer(bound=math.inf))
    with pytest.warns(FalseBound):
        result = solve(instance, "milp", objective="waiting", params=params)
    assert result.found_by == "local-search"
    assert result.lower_bound <= result.value < solve(instance, "fcfs", objective="waiting").value


def test_a_solver_that_refutes_its_own_bound_proves_nothing(monkeypatch):
    instance, solve_mip, answers = generate_harbour(4, 3, seed=2), rounds.solve_mip, []

    def first_too_high(model, *task):
        if not answers:  # a dearer schedule, with a bound just below it
            model.problem += pulp.lpSum(model.serves[0].values()) == 3
        answers.append(solve_mip(model, *task))
        return answers[-1]._replace(bound=answers[-1].bound - (len(answers) == 1))

    monkeypatch.setattr(rounds, "solve_mip", first_too_high)
    with pytest.warns(FalseBound):
        result = solve(instance, "milp", objective="cost", params=TEXTBOOK)
    assert (result.status, result.value, len(answers)) == ("feasible", optimum(instance, "cost"), 2)
