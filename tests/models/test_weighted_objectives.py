"""Every method and bound under sums of terms, against enumeration."""

import json

import pytest

from models.bounds.harbour.combined import harbour_bound
from models.contract.budget import Clock
from models.problem.objectives import as_objective
from tests.enumeration import optimum
from tests.harbours import weighted_task
from tests.support import ROOT, make_instance
from workbench import Instance, check, solve

pytestmark = pytest.mark.xdist_group("harbour")
EXACT = {
    "auto": ("auto", {}),
    "cpsat": ("cpsat", {}),
    "milp": ("milp", {"warm_start": False}),
    "textbook": ("milp", {"formulation": "textbook"}),
}


@pytest.mark.parametrize(("method", "params"), EXACT.values(), ids=EXACT)
def test_exact_methods_prove_the_enumerated_optimum(method, params):
    for seed in range(3 if "formulation" in params else 10 if method == "milp" else 20):
        instance, objective = weighted_task(seed)
        least = optimum(instance, objective)
        result = solve(instance, method, objective=objective, params=params)
        assert (result.status, result.value) == (
            "infeasible" if least is None else "optimal",
            least,
        )
        assert least is None or check(instance, result) == []


@pytest.mark.parametrize("seconds", [0, None])
def test_no_bound_exceeds_the_enumerated_optimum(seconds):
    for instance, text in map(weighted_task, range(20)):
        objective, step = as_objective(text).in_whole_numbers(instance)
        if (least := optimum(instance, text)) is not None:
            assert as_objective(text).floor(instance) <= least
            assert float(step * harbour_bound(instance, objective, Clock(seconds))) <= least


@pytest.mark.parametrize(("method", "hits"), [("local-search", 19), ("ga", 10), ("random", 10)])
def test_searches_minimise_the_sum(method, hits):
    tasks = list(map(weighted_task, range(20)))
    found = [solve(each, method, objective=text, evaluations=3000) for each, text in tasks]
    assert sum(r.value == optimum(*task) for r, task in zip(found, tasks, strict=True)) >= hits
    assert all(
        r.trace[-1].value == r.value and r.trace[-1].seconds < r.seconds for r in found if r.trace
    )


@pytest.mark.parametrize("weight", [0.25, 1, 10])
def test_a_reference_front_holds_the_optimum_of_its_weighting(weight):
    row = json.loads((ROOT / "tests/data/fronts.jsonl").read_text().splitlines()[0])
    result = solve(Instance.from_dict(row["instance"]), objective=f"fuel + {weight}*waiting")
    assert result.value == result.lower_bound == min(f + weight * w for f, w in row["front"])


@pytest.mark.parametrize(
    ("objective", "least"), [("0.5*makespan", 72.5), ("tugs", 2), ("1000*tugs + makespan", 2240)]
)
def test_the_papers_example_by_hand(objective, least):
    # Two tugs take the three large ships in turn (195 minutes), and the small ones side by side
    # (40), from minute 5.
    result = solve(make_instance(), objective=objective)
    assert (result.status, result.value) == ("optimal", least)
