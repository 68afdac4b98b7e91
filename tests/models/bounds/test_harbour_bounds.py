import pytest

from models.bounds.harbour import windows
from models.bounds.harbour.combined import harbour_bound
from models.contract.budget import Clock
from models.problem.objectives import COST, MAKESPAN, WAITING
from tests.harbours import (
    EXAMPLE,
    drawn_harbour,
    drawn_port,
    harbour_optima,
    harbour_references,
    rostered_harbour,
)
from workbench import Instance

EACH_OBJECTIVE = pytest.mark.parametrize("objective", [MAKESPAN, WAITING, COST], ids=str)
pytestmark = pytest.mark.xdist_group("harbour")  # they share enumerations and compiled code


@EACH_OBJECTIVE
@pytest.mark.parametrize("cut", ["whole", "no time", "many places"])
def test_no_bound_exceeds_the_enumerated_optimum(objective, cut, monkeypatch):
    monkeypatch.setattr(windows, "MOST_PLACES", 0 if cut == "many places" else 400)
    for instance in [
        *map(drawn_harbour, range(16)),
        *map(rostered_harbour, range(16)),
        *map(drawn_port, range(8)),
    ]:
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


def test_the_bounds_see_sailing_and_forced_waits():
    # T1 must sail 20 minutes to Ash, and both tugs are needed there.
    instance = Instance.from_dict(EXAMPLE)
    assert harbour_bound(instance, MAKESPAN, Clock()) == 20 + 48 + 480 + 48
    assert 20 < harbour_bound(instance, WAITING, Clock()) <= 20 + 38
    assert 600 <= harbour_bound(instance, COST, Clock()) <= harbour_optima(instance)["cost"]
