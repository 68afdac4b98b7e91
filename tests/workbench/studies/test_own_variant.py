"""A user's objective function, and `extend`."""

import json
import math
import pickle
import runpy

import pytest

from models.contract.budget import Budget
from models.problem.objectives import MAKESPAN, WAITING, as_objective
from models.problem.terms import makespan
from tests.enumeration import every_schedule
from tests.harbours import weighted_task
from tests.support import MATRIX_9, ROOT, TABLE_2, make_instance
from workbench import InputError, Instance, MethodError, check, generate, generate_harbour, solve
from workbench.methods import find_method, find_objective

EXAMPLE, VARIANT = make_instance(), ROOT / "examples/my_variant.py"
HARBOUR = generate_harbour(7, 5, shifts=0, load=0.5, windows=0.2)  # many matrices are late
SEARCHES = [
    ("idpso", {"particles": 9}),
    ("bdpso", {"particles": 9, "ties": "replace", "repair": "trim"}),
    ("ga", {"population": 9}),
    ("ga", {"population": 9, "selection": "roulette", "elite": False}),
    ("random", {}),
]


def trajectory(result):
    return [(point.evaluations, point.value) for point in result.trace], result.schedule


@pytest.mark.parametrize(("method", "params"), SEARCHES)
def test_a_function_gives_the_seeded_result_of_the_sum_that_it_equals(method, params):
    tasks = [(generate(9, TABLE_2 * 2, seed=1), "makespan"), (HARBOUR, "makespan")]
    for instance, text in [*tasks, (HARBOUR, "0.004*waiting + 0.002*tugs")]:
        built_in, own = (
            solve(instance, method, objective=goal, seed=3, evaluations=300, params=params)
            for goal in (text, as_objective(text).value)
        )
        assert trajectory(built_in) == trajectory(own)
        assert (len(own.trace) > 1, own.lower_bound, own.evaluations) == (True, None, 300)


def sample(instance, rng, evaluate):
    teams = evaluate.repair(rng.random((50, *evaluate.shape)) < 0.5)
    return teams[evaluate(teams).argmin()]


@pytest.mark.parametrize("method", ["idpso", "bdpso", "ga", "random", sample])
def test_values_may_be_negative_and_infinity_forbids(method):
    def longest_without_t1_on_j1(instance, schedule):
        return math.inf if "T1" in schedule[0].tugs else -float(makespan(instance, schedule))

    result = solve(EXAMPLE, method, objective=longest_without_t1_on_j1, evaluations=200)
    assert (result.value, type(result.value)) == (-result.makespan, int)
    assert result.objective == "longest_without_t1_on_j1()"
    assert check(EXAMPLE, result) == check(EXAMPLE, result, longest_without_t1_on_j1) == []
    assert [v.rule for v in check(EXAMPLE, result, lambda *_: 1)] == ["figures"]
    assert [v.rule for v in check(EXAMPLE, result, lambda *_: math.inf)] == ["forbidden"]
    nothing = solve(EXAMPLE, method, objective=lambda *_: math.inf, evaluations=200)
    assert nothing.status == "no-solution"


def test_the_roulette_refuses_negative_shares_and_survives_a_forbidden_generation():
    params, values = {"selection": "roulette", "elite": False, "population": 4}, [0]
    with pytest.raises(InputError, match=r"above -1.*add a constant"):
        solve(EXAMPLE, "ga", objective=lambda *_: -1, params=params)

    def only_the_first(instance, schedule):
        values.append(schedule)
        return 0 if schedule == values[1] else math.inf

    params["mutation"] = 0.5
    assert solve(EXAMPLE, "ga", objective=only_the_first, evaluations=99, params=params).value == 0


@pytest.mark.parametrize("method", ["idpso", "bdpso", "ga", "random"])
def test_the_first_individual_has_the_teams_of_the_first_schedule(method):
    first, seen = solve(EXAMPLE, lambda *_: [[1] * 5] * 4), []

    def watch(instance, schedule):
        seen.append(set(schedule))
        return 1

    solve(EXAMPLE, method, objective=watch, evaluations=2, start=first, params={"repair": "trim"})
    assert seen[0] == set(first.schedule) != seen[1]


@pytest.mark.parametrize(
    ("body", "says"),
    [
        ("statistics.mean([])", r"raised StatisticsError: .*mine.py, line 4\)"),
        ("float('nan')", r"mine.py, line 3\) returned NaN"),
        ("None", r"mine.py, line 3\) returned None: return a number"),
        ("float('-inf')", "returned -inf"),
        ("2**50", "between -10"),
    ],
)
def test_a_faulty_function_is_reported_with_its_file_and_line(body, says, tmp_path):
    path = tmp_path / "mine.py"
    path.write_text(f"import statistics\n\ndef f(instance, schedule):\n    return {body}\n")
    for given in ("mine.py:f", runpy.run_path(str(path))["f"]):
        sent = pickle.loads(pickle.dumps(find_objective(given, tmp_path, serialised=True)))
        with pytest.raises(MethodError, match=says):
            solve(EXAMPLE, "random", objective=sent)


@pytest.mark.parametrize("method", ["auto", "milp", "fcfs"])
def test_a_method_that_cannot_take_a_function_says_which_can(method):
    able = "use idpso, bdpso, ga, random, plan-sa, plan-ga, plan-pso, milp with extend, a plug-in"
    with pytest.raises(InputError, match=f"{method} cannot minimise .*makespan..: {able}"):
        solve(EXAMPLE, method, objective=makespan)


def test_extend_is_loaded_stored_by_name_and_blamed(tmp_path):
    def found(text):
        (tmp_path / "mine.py").write_text(text)
        method = find_method("milp", WAITING, {"extend": "mine.py:f"}, tmp_path, serialised=True)
        return pickle.loads(pickle.dumps(method))

    first, edited = found("def f(model): pass"), found("def f(model):\n    model.start['?']")
    assert first.settings["extend"] == "mine.py:f"
    assert first.settings != edited.settings
    with pytest.raises(MethodError, match=r"mine.py:f raised KeyError.*mine.py, line 2"):
        solve(EXAMPLE, "milp", params={"extend": edited.params.extend})
    start = solve(EXAMPLE, lambda *_: MATRIX_9)
    with pytest.raises(InputError, match="cannot tell that a first schedule"):
        solve(EXAMPLE, "milp", params={"extend": lambda model: None}, start=start)
    with pytest.raises(InputError, match="extend is a function"):
        solve(EXAMPLE, "milp", params={"extend": 3})


def test_the_examples_function_and_extension_agree_with_enumeration():
    goal, values = find_objective(f"{VARIANT}:fairness", ROOT), []
    for seed in (0, 1, 2, 3, 5, 6):
        drawn = json.dumps(weighted_task(seed, 3, 4)[0].to_dict())
        instance = Instance.from_dict(json.loads(drawn.replace("P1", "berth 1")))
        least = min(
            (goal.value(instance, jobs) for jobs, _ in every_schedule(instance)), default=math.inf
        )
        result = solve(instance, "milp", objective=goal, params={"extend": f"{VARIANT}:extend"})
        assert result.value == result.lower_bound == (None if least == math.inf else least)
        values.append(result.value)
    assert any(isinstance(value, float) for value in values)


def test_the_examples_annealer_reaches_the_optimum_of_its_extension():
    harbour = generate_harbour(5, 4, berths=1, windows=0, shifts=0, seed=1)
    task = {"objective": f"{VARIANT}:fairness", "evaluations": 1000}
    proven = solve(harbour, "milp", params={"extend": f"{VARIANT}:extend"}, **task)
    assert solve(harbour, f"{VARIANT}:solve", **task).value == proven.lower_bound


def test_a_plug_ins_exception_keeps_its_type_and_in_a_study_begins_with_its_place():
    def broken(instance, rng, evaluate):
        rng.integers(0, -1)

    with pytest.raises(ValueError, match="high"):
        solve(EXAMPLE, broken)
    with pytest.raises(MethodError, match=r"^ValueError: .*test_own_variant.py, line \d+\)\n"):
        find_method(broken, MAKESPAN, {}, ROOT, serialised=True)(EXAMPLE, Budget(), 0)
