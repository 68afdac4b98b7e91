import numpy as np
import pytest

from heuristics.kernels.hybrid_rule import evaluate
from heuristics.kernels.positions import compile_problem, pack
from models.compiled.timing import LATE
from models.problem.checker import check_figures, check_schedule
from models.problem.harbour import harbour_of
from models.problem.hybrid_rule import decode, sequence, sequence_by_first_fit, teams_of_matrix
from models.problem.objectives import COST, MAKESPAN, WAITING
from tests.harbours import drawn_harbour, harbour_references, lateness
from tests.support import TABLE_2, make_instance
from workbench import generate, solve


def matrix_for(instance, seed):
    rng = np.random.default_rng(seed)
    matrix = rng.random((len(instance.tugs), len(instance.ships))) < rng.random() ** 2
    matrix[rng.integers(len(matrix), size=matrix.shape[1]), range(matrix.shape[1])] = True
    return matrix


@pytest.mark.parametrize("objective", [MAKESPAN, WAITING, COST], ids=str)
@pytest.mark.parametrize("size", [(4, 3, 0.3), (9, 17, 0), (150, 40, 0), (150, 5, 0.3)])
def test_the_compiled_decoder_equals_the_plain_one_and_the_checker(objective, size):
    for seed in range(25):
        instance = drawn_harbour(seed, *size)
        matrix = matrix_for(instance, seed)
        schedule = decode(instance, teams_of_matrix(instance, matrix))
        late = lateness(instance, schedule)
        value = evaluate(compile_problem(instance, objective), pack(instance, matrix[None])[0])
        assert value == (LATE + late if late else objective.value(instance, schedule))
        broken = {each.rule for each in check_schedule(instance, schedule)}
        assert bool(broken - {"tug-count", "horsepower"}) == bool(late)
        stated = {"objective": objective.name, "value": objective.value(instance, schedule)}
        assert check_figures(instance, schedule, stated) == []


def test_the_papers_rule_is_the_simplest_case():
    for seed in range(20):
        instance = generate(30, TABLE_2 * 3, seed=seed, arrivals="poisson")
        teams = teams_of_matrix(instance, matrix_for(instance, seed))
        assert sequence_by_first_fit(harbour_of(instance), teams) == sequence(instance, teams)


def blind(instance, rng, evaluate):
    while True:
        evaluate(evaluate.repair(rng.random((50, *evaluate.shape)) < 0.3))


@pytest.mark.parametrize("method", ["fcfs", "random", "idpso", "bdpso", "ga", blind])
def test_no_method_beats_an_optimum_or_returns_a_late_schedule(method):
    found = 0
    params = {"reading": "paper"} if method == "ga" else {}
    for row in harbour_references():
        for objective, optimum in row["optima"].items():
            r = solve(row["instance"], method, objective=objective, evaluations=600, params=params)
            assert r.value is None or r.value >= optimum
            assert r.status != "infeasible" or optimum is None
            found += r.value is not None
    assert found >= 60


def test_cost_on_the_papers_problem_is_tug_minutes_plus_waiting():
    result = solve(make_instance(), "ga", objective="cost", evaluations=20_000)
    worked = sum(len(job.tugs) * (job.end - job.start) for job in result.schedule)
    assert result.value == worked + result.total_waiting
