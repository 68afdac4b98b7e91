import numpy as np
import pytest

from models.bounds.harbour import successors, windows
from models.bounds.harbour.combined import harbour_bound
from models.contract.budget import Clock
from models.problem.costs import costs_of
from models.problem.harbour import harbour_of
from models.problem.objectives import COST, MAKESPAN, WAITING
from tests.harbours import EXAMPLE, drawn_harbour, harbour_optima, harbour_references
from workbench import Instance

EACH_OBJECTIVE = pytest.mark.parametrize("objective", [MAKESPAN, WAITING, COST], ids=str)
pytestmark = pytest.mark.xdist_group("harbour")  # they share enumerations and compiled code


@EACH_OBJECTIVE
@pytest.mark.parametrize("cut", ["whole", "one round", "no time", "one class", "many places"])
def test_no_bound_exceeds_the_enumerated_optimum(objective, cut, monkeypatch):
    monkeypatch.setattr(successors, "_ROUNDS", 1 if cut == "one round" else 4)
    monkeypatch.setattr(successors, "_MOST_CLASSES", 1 if cut == "one class" else 16)
    monkeypatch.setattr(windows, "MOST_PLACES", 0 if cut == "many places" else 400)
    for instance in map(drawn_harbour, range(16)):
        if (optimum := harbour_optima(instance)[objective.name]) is not None:
            assert (
                harbour_bound(instance, objective, Clock(0 if cut == "no time" else None))
                <= optimum
            )


@EACH_OBJECTIVE
def test_no_bound_exceeds_a_reference_optimum(objective):
    for row in harbour_references()[::2]:
        if (optimum := row["optima"][objective.name]) is not None:
            assert harbour_bound(row["instance"], objective, Clock()) <= optimum


def test_any_prices_give_a_bound():
    rng = np.random.default_rng(1)
    for instance in map(drawn_harbour, range(16)):
        if (optimum := harbour_optima(instance)["cost"]) is not None:
            harbour = harbour_of(instance)
            classes = [[0], [1], [2]]
            network = successors._successions(
                harbour, windows.TimeWindows(harbour), classes, costs_of(harbour, COST), Clock()
            )
            prices = rng.normal(0, 5, network.room.shape), rng.uniform(0, 30, network.needs.shape)
            assert successors.proven(network, *prices) <= optimum


def test_the_bounds_see_sailing_and_forced_waits():
    # T1 must sail 20 minutes to Ash, and both tugs are needed there.
    instance = Instance.from_dict(EXAMPLE)
    assert harbour_bound(instance, MAKESPAN, Clock()) == 20 + 48 + 480 + 48
    assert 20 < harbour_bound(instance, WAITING, Clock()) <= 20 + 38
    assert 600 <= harbour_bound(instance, COST, Clock()) <= harbour_optima(instance)["cost"]
