"""A user's constraints and objective, against enumeration."""

import math
import runpy

import pulp
import pytest

from models.contract.budget import Budget
from models.contract.method import Method
from models.contract.scaling import solve_in_whole_numbers
from models.mip import milp, rounds
from models.mip.solver import Answer
from models.problem.checker import checked_terms
from models.problem.harbour import harbour_of
from models.problem.objectives import OwnObjective, as_objective
from tests.enumeration import every_schedule
from tests.harbours import rostered_harbour, weighted_task
from tests.support import ROOT
from workbench import InputError, Instance, MethodError, Ship, Tug, read_instance

TWINS = Instance([Ship("A", 90, 100), Ship("B", 90, 100)], [Tug(name, 4000) for name in "PQ"])
FAULT = ROOT / "tests/data/faults/extend"
ONE_SHIP = read_instance(FAULT / "one-ship.json")
VARIANTS = runpy.run_path(str(FAULT / "variants.py"))


def run(instance, objective, extend, **params):
    def solver(*task):
        return solve_in_whole_numbers(lambda *whole: milp.solve(*whole, search=None), *task)

    goal = (
        OwnObjective("own()", function=objective)
        if callable(objective)
        else as_objective(objective)
    )
    return Method("milp", solver, goal, milp.Params(extend=extend, **params))(
        instance, Budget(3600), 0
    )


def test_a_barred_tug_and_a_required_spare_agree_with_enumeration():
    def extend(model):
        model.problem += model.serves["T0", "J0"] == 0
        model.problem += model.serves["T1", "J1"] + model.serves["T2", "J1"] == 2

    def is_allowed(jobs):
        teams = {job.ship: set(job.tugs) for job in jobs}
        return "T0" not in teams["J0"] and {"T1", "T2"} <= teams["J1"]

    for instance, text in (weighted_task(seed, 3) for seed in range(10)):
        allowed = (spent for jobs, spent in every_schedule(instance) if is_allowed(jobs))
        least = min((float(spent.value(as_objective(text))) for spent in allowed), default=None)
        result = run(instance, text, extend)
        assert result.value == least
        steps = least / as_objective(text).in_whole_numbers(instance)[1]
        margin = 0 if steps < 10**7 else 2e-5 * least  # one step is then within CBC's tolerance
        assert least - margin <= result.lower_bound <= least


def test_a_tug_with_several_shifts_is_one_tug():
    def extend(model):
        model.problem += model.serves["T0", "J0"] == 0
        model.problem += model.serves["T1", "J1"] == 1
        model.problem += model.terms["tugs"] <= 2

    def is_allowed(jobs, spent):
        teams = {job.ship: job.tugs for job in jobs}
        return "T0" not in teams["J0"] and "T1" in teams["J1"] and spent.tugs <= 2

    for instance in (rostered_harbour(seed, 3) for seed in range(6)):
        allowed = (spent for jobs, spent in every_schedule(instance) if is_allowed(jobs, spent))
        least = min((spent.fuel + spent.delay for spent in allowed), default=None)
        result = run(instance, "cost", extend)
        assert (result.status, result.value) == (
            "infeasible" if least is None else "optimal",
            least,
        )


@pytest.mark.parametrize("term", ["makespan", "waiting", "delay", "fuel", "tugs"])
def test_a_term_is_exact_even_where_it_is_maximised(term):
    def extend(model):
        model.problem.setObjective(7.5 - model.terms[term])

    def own(instance, schedule):
        return 7.5 - float(checked_terms(instance, schedule)[term])

    for instance in (weighted_task(2, 3)[0], weighted_task(3, 3)[0], rostered_harbour(1, 3)):
        result = run(instance, own, extend, horizon=5000)
        assert (result.status, result.value) == ("optimal", pytest.approx(7.5 - result.terms[term]))


@pytest.mark.parametrize("minute", [130, 9000])
def test_a_movement_may_be_held_back(minute):
    def extend(model):
        model.problem += model.start["B"] >= minute

    result = run(TWINS, "waiting", extend)
    assert (result.status, result.value) == ("optimal", minute - 100)


def test_infeasibility_names_its_horizon():
    def extend(model):
        model.problem += model.start["B"] >= 9000

    result = run(TWINS, "makespan", extend, horizon=5000)
    assert (result.status, "by minute 5,000" in result.reason) == ("infeasible", True)


def test_a_gain_by_delay_is_proven_only_within_a_horizon_that_is_given():
    task = VARIANTS["tide"], VARIANTS["near_tide"]
    with pytest.warns(UserWarning, match="end by minute 1,480.*set the parameter horizon"):
        result = run(ONE_SHIP, *task)
    assert (result.status, result.lower_bound) == ("feasible", None)
    with_window = Instance([Ship("A", 90, 0, latest_start=4000)], ONE_SHIP.tugs)
    for result in (run(ONE_SHIP, *task, horizon=4000), run(with_window, *task)):
        assert (result.status, result.value) == ("optimal", 0)


def now_or_much_later(model):
    """Either both ships wait for 1,000 minutes, or B alone for 1,700."""
    is_later = model.problem.add_variable("is_later", 0, 1, "Integer")
    model.problem += model.start["A"] >= 100 + 1000 * (1 - is_later)
    model.problem += model.start["B"] >= 1100 + 700 * is_later


def test_a_better_schedule_beyond_the_first_horizon_is_found():
    result = run(TWINS, "waiting", now_or_much_later)
    assert (result.status, result.value) == ("optimal", 1700)


def test_a_bound_holds_beyond_the_horizon_when_the_search_is_cut_short(monkeypatch):
    answers = [rounds.solve_mip]
    monkeypatch.setattr(
        rounds, "solve_mip", lambda *task: answers.pop()(*task) if answers else Answer()
    )
    result = run(TWINS, "waiting", now_or_much_later)
    # The first horizon is 100 + 2 * 40 + 1,440, and a ship that ends later has waited 1,481.
    assert (result.status, result.value, result.lower_bound) == ("feasible", 2000, 1481)


@pytest.mark.filterwarnings("ignore:milp has searched only")
def test_a_derived_horizon_agrees_with_a_generous_one(monkeypatch):
    monkeypatch.setattr("models.mip.extended._FIRST_SLACK", 1)

    def extend(model):
        is_later = model.problem.add_variable("is_later", 0, 1, "Integer")
        last = harbour_of(model.instance).horizon
        model.problem += model.start["J0"] >= (last - 60) * (1 - is_later)
        model.problem += model.start["J1"] >= (last + 10) * is_later

    proven = 0
    for instance, text in (weighted_task(seed, 3) for seed in range(8)):
        derived, stated = (run(instance, text, extend, horizon=end) for end in (None, 20_000))
        if stated.value is not None:
            assert derived.lower_bound <= stated.value <= derived.value
        assert derived.status != "infeasible" or stated.status == "infeasible"
        proven += derived.status == "optimal"
    assert proven >= 3


def test_where_waiting_is_free_the_objective_gives_no_horizon():
    def one_tug_only_next_week(model):
        model.problem += model.start["B"] >= 9000 * (2 - model.terms["tugs"])

    with pytest.warns(UserWarning, match="set the parameter horizon"):
        result = run(TWINS, "tugs", one_tug_only_next_week)
    assert (result.status, result.value, result.lower_bound) == ("feasible", 2, 1)
    assert run(TWINS, "tugs", one_tug_only_next_week, horizon=10_000).value == 1


@pytest.mark.parametrize(
    "hold",
    [
        lambda model: model.problem.addConstraint(model.start["B"] >= 900_000),
        lambda model: model.problem.addConstraint(model.start["B"] == 900_000),
        lambda model: model.problem.addConstraint(-model.terms["waiting"] <= -900_000),
        lambda model: model.problem.addConstraint(model.start["B"] - model.start["A"] >= 900_000),
    ],
)
def test_no_schedule_within_a_horizon_of_ours_is_no_proof(hold):
    with pytest.warns(UserWarning, match="set the parameter horizon"):
        assert run(TWINS, "waiting", hold).status == "no-solution"


def test_a_raised_bound_holds_a_movement_back_too():
    def extend(model):
        model.start["B"].lowBound = 9000

    result = run(TWINS, "waiting", extend)
    assert (result.status, result.value) == ("optimal", 8900)


@pytest.mark.filterwarnings("error")
def test_constraints_that_never_gain_by_delay_need_no_horizon():
    def apart(model):
        for tug in "PQ":
            model.problem += model.serves[tug, "A"] + model.serves[tug, "B"] <= 1
        model.problem += model.start["B"] <= 500

    def impossible(model):
        model.problem += model.terms["makespan"] <= 39

    result = run(TWINS, "tugs", apart)
    assert (result.status, result.value) == ("optimal", 2)
    assert run(TWINS, "tugs", impossible).status == "infeasible"


def test_a_start_in_no_constraint_is_read():
    result = run(Instance([Ship("A", 90, 100)], ONE_SHIP.tugs), "tugs", lambda model: None)
    assert (result.status, result.value) == ("optimal", 1)


def test_an_objective_with_no_least_value_is_not_infeasible():
    def extend(model):
        model.problem.setObjective(model.problem.add_variable("free"))

    result = run(TWINS, lambda *task: 0, extend, solver="highs")
    assert (result.status, result.lower_bound) == ("no-solution", None)


@pytest.mark.parametrize(("said", "cause"), [(3, "gives 3"), (math.inf, "forbids it")])
def test_a_function_that_disagrees_with_the_model_is_an_error(said, cause):
    with pytest.raises(MethodError, match=f"best schedule 1, and the function {cause}"):
        run(
            TWINS, lambda *task: said, lambda model: model.problem.setObjective(model.terms["tugs"])
        )


def test_the_objective_is_set_just_where_there_is_a_function():
    with pytest.raises(InputError, match="must set the model's objective"):
        run(TWINS, lambda *task: 0, lambda model: None)
    with pytest.raises(InputError, match="give that as the objective"):
        run(
            TWINS,
            "cost",
            lambda model: model.problem.setObjective(pulp.lpSum(model.start.values())),
        )


@pytest.mark.parametrize("solver", ["cbc", "highs"])
def test_variables_whose_names_become_equal_stay_apart(solver):
    result = run(ONE_SHIP, "waiting", VARIANTS["like_names"], solver=solver)
    assert (result.status, result.value) == ("optimal", 0)


@pytest.mark.parametrize("solver", ["cbc", "highs"])
def test_no_name_of_a_variable_or_a_row_matters(solver):
    names = ["waiting", "value", "own_objective", "S_1", "OBJ", "total", "ends_1", "ours_1", "RHS"]
    names += ["user_30", "_C1", "a b", "a-b", "a b", "long" * 500, "Å\n*", "", "'MARKER'"]

    def extend(model):
        steps = [model.problem.add_variable(name, 0) for name in names]
        for minutes, (name, step) in enumerate(zip(names, steps, strict=True)):
            model.problem.add_variable(name)  # in no row
            model.problem += step >= minutes, name
        model.problem += model.start["A"] >= pulp.lpSum(steps)
        model.problem += model.terms["makespan"] <= 999

    result = run(ONE_SHIP, "waiting", extend, solver=solver)
    assert (result.status, result.value) == ("optimal", sum(range(len(names))))


@pytest.mark.parametrize("unit", [1, 1e-9])
def test_the_unit_of_an_objective_does_not_matter(unit):
    ships = [Ship(name, 90, 0) for name in "ABC"]
    weights = {"A": unit, "B": 3 * unit, "C": 2 * unit}

    def weighted(instance, schedule):
        return sum(weights[job.ship] * job.start for job in schedule)

    def extend(model):
        model.problem.setObjective(pulp.lpSum(w * model.start[j] for j, w in weights.items()))

    result = run(Instance(ships, [Tug("T", 4000)]), weighted, extend)
    assert (result.status, result.value) == ("optimal", pytest.approx(160 * unit, 1e-9, 0))
