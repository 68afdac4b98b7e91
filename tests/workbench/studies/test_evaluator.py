import dataclasses
import itertools
import math

import numpy as np
import pytest
from hypothesis import given

from heuristics.evaluator import Evaluator, best_scored
from models.compiled.decoder import PlanDecoder
from models.compiled.timing import LATE
from models.contract.budget import Budget
from models.problem.objectives import COST, MAKESPAN, WAITING
from models.reductions.dispatch import first_come_first_served
from tests.harbours import drawn_harbour, lateness
from tests.support import ROOT, instances, make_instance
from workbench import InputError, generate, generate_harbour, run_study, solve

EXAMPLE = make_instance()
BEST = solve(EXAMPLE, "cpsat").schedule


def test_an_order_by_hand():
    # J3 takes 3200 + 4000 at 10; J2 and J5 need one of those, and J1 and J4 share the 2600.
    evaluate = Evaluator(EXAMPLE, MAKESPAN, Budget(), 0)
    assert evaluate.order([2, 0, 3, 1, 4]) == evaluate.keys([0.2, 7, 0.1, 3, 7]) == 145
    jobs = {job.ship: (job.start, job.tugs) for job in best_scored(evaluate).schedule}
    assert (jobs["J3"], jobs["J1"], jobs["J4"]) == ((10, ("T2", "T4")), (0, ("T1",)), (15, ("T3",)))


@given(instances(max_ships=8, max_tugs=6))
def test_the_order_of_arrival_is_first_come_first_served(instance):
    def powers(schedule):
        power = {tug.id: tug.horsepower for tug in instance.tugs}
        return [(job.ship, job.start, sorted(map(power.get, job.tugs))) for job in schedule]

    distinct = len({tug.horsepower for tug in instance.tugs}) == len(instance.tugs)
    found = PlanDecoder(instance, WAITING).schedule(np.array(instance.arrival_order))
    assert (
        powers(found)[: None if distinct else 2]
        == powers(first_come_first_served(instance))[: None if distinct else 2]
    )


@pytest.mark.parametrize("objective", [MAKESPAN, WAITING, COST], ids=str)
def test_an_orders_value_is_that_of_its_schedule_in_a_harbour(objective):
    for seed in range(60):
        instance = drawn_harbour(seed, 9, 5, 0.15 * (seed % 3))
        order, decoder = (
            np.random.default_rng(seed).permutation(9),
            PlanDecoder(instance, objective),
        )
        schedule = decoder.schedule(order)
        late = lateness(instance, schedule)
        assert decoder.value(order) == (
            LATE + late if late else objective.value(instance, schedule)
        )
        assert (
            solve(instance, lambda *_, order=order: order, objective=objective.name).status
            != "feasible"
            or not late
        )


@pytest.mark.parametrize(
    "score",
    [
        lambda rng, evaluate: evaluate.order(rng.permutation(5)),
        lambda rng, evaluate: evaluate.keys(rng.random((50, 5))),
        lambda rng, evaluate: evaluate.schedule(BEST[rng.integers(2) :]),
    ],
    ids=["order", "keys", "schedule"],
)
def test_a_loop_for_ever_stops_at_exactly_its_budget(score):
    def endless(instance, rng, evaluate):
        while True:
            score(rng, evaluate)

    result = solve(EXAMPLE, endless, evaluations=777)
    assert (result.evaluations, result.value, result.trace[-1].value) == (777, 145, 145)


def test_an_algorithm_that_only_polls_stops_on_time():
    def polls(instance, rng, evaluate):
        while not evaluate.exhausted:
            pass
        assert (evaluate.progress, evaluate.objective) == (1, "waiting")
        assert (evaluate.budget.time_limit, evaluate.budget.evaluations) == (0.05, None)

    assert solve(EXAMPLE, polls, objective="waiting", time_limit=0.05).status == "no-solution"


def test_schedules_are_checked_and_the_best_is_kept_whatever_the_user_does_to_it():
    evaluate, order = (
        Evaluator(EXAMPLE, MAKESPAN, Budget(evaluations=4), 0),
        np.array([2, 0, 3, 1, 4]),
    )
    assert evaluate.schedule([dataclasses.replace(job, start=0) for job in BEST]) == math.inf
    assert evaluate.order(order) == 145
    order[:] = range(5)
    assert MAKESPAN.value(EXAMPLE, best_scored(evaluate).schedule) == 145
    assert evaluate.progress == 0.5


@pytest.mark.parametrize(
    ("order", "says"),
    [
        ([0, 1, 2], "each of the 5"),
        ([0, 1, 2, 3, 3], "lacks 4"),
        ([[1, 2, 3, 4, 5]], "lacks 0"),
        ([0.5] * 5, "evaluate.keys"),
    ],
)
def test_bad_orders_are_refused(order, says):
    with pytest.raises(InputError, match=says):
        Evaluator(EXAMPLE, MAKESPAN, Budget(), 0).order(order)


@pytest.mark.parametrize(
    ("file", "library"),
    [
        ("annealer", "numpy"),
        ("with_mealpy", "mealpy"),
        ("with_pymoo", "pymoo"),
        ("with_alns", "alns"),
    ],
)
def test_the_examples_repeat_with_their_seed(file, library):
    pytest.importorskip(library)
    harbour = generate_harbour(12, 5, windows=0, shifts=0)
    for instance, objective in ((generate(15, "2600x2,4000x3"), "waiting"), (harbour, "cost")):
        first, again, other = (
            solve(
                instance,
                f"{ROOT}/examples/{file}.py:solve",
                objective=objective,
                seed=s,
                evaluations=400,
            )
            for s in (1, 1, 2)
        )
        assert (first.evaluations, first.schedule) == (400, again.schedule)
        assert [p.value for p in first.trace] != [p.value for p in other.trace]
        assert first.value < first.trace[0].value


def test_an_edit_runs_a_plug_in_again_with_the_same_seeds(tmp_path):
    def run():
        design = {"instances": [EXAMPLE], "methods": [f"{tmp_path}/mine.py:solve"], "runs": 2}
        return run_study(
            design | {"evaluations": 9, "reference": False}, tmp_path, jobs=1, report=False
        ).runs

    (tmp_path / "mine.py").write_text(code := (ROOT / "examples/annealer.py").read_text())
    before = run()
    (tmp_path / "mine.py").write_text(f"{code}# a comment\n")
    with pytest.warns(UserWarning, match="2 stored runs belong to earlier"):
        assert run()[["seed", "value"]].equals(before[["seed", "value"]])


def test_a_study_takes_families_functions_and_numpy_grids(tmp_path):
    def mine(instance, rng, evaluate, tries=1):
        evaluate.keys(rng.random((tries, len(instance.ships))))

    drawn = {
        "ships": np.array([8, 10]),
        "fleets": ["4000x2", "4000x3"],
        "seeds": range(2),
        "interval": 9,
    }
    methods = [mine, {"method": mine, "label": "more", "grid": {"tries": np.arange(2, 4)}}]
    design = {"instances": [drawn], "methods": methods, "runs": 1, "reference": False}
    study = run_study(design, tmp_path, jobs=1, report=False)
    assert list(study.instances) == [
        f"{n}x{m}-seed{s}" for n, m, s in itertools.product((8, 10), (2, 3), (0, 1))
    ]
    assert study.instances["8x2-seed1"].ships == generate(8, [4000] * 3, seed=1, interval=9).ships
    assert study.runs["evaluations"].tolist()[:3] == [1, 2, 3]
