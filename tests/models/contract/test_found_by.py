"""A schedule is credited to the method that found it."""

import pytest

from tests.support import make_instance
from workbench import Instance, Result, Ship, Tug, solve

pytestmark = pytest.mark.xdist_group("harbour")
COLD = {"warm_start": False}
# The short ship should go first, though it comes a minute later.
OVERTAKING = Instance([Ship("A", 320, 0), Ship("B", 90, 1)], [Tug(name, 4000) for name in "PQ"])
ALONE = make_instance([(90, 0)])


@pytest.mark.parametrize("objective", ["waiting", "cost"])
@pytest.mark.parametrize(
    ("instance", "method", "params", "finder"),
    [
        (OVERTAKING, "milp", {}, "local-search"),
        (OVERTAKING, "milp", COLD, "milp"),
        (OVERTAKING, "milp", {"formulation": "textbook"}, "milp"),
        (OVERTAKING, "cpsat", {}, "cpsat"),
        (OVERTAKING, "rule-exact", {}, "ga"),
        (OVERTAKING, "fcfs", {}, "fcfs"),
        (ALONE, "milp", {}, "fcfs"),
        (ALONE, "cpsat", {}, "fcfs"),
    ],
)
def test_the_finder_is_named(instance, method, params, finder, objective):
    result = solve(instance, method, objective=objective, params=params)
    assert result.found_by == Result.from_dict(result.to_dict()).found_by == finder


def test_with_no_schedule_there_is_no_finder():
    ships = [Ship(name, 90, 0, latest_start=0) for name in "AB"]
    assert solve(Instance(ships, [Tug("T", 4000)]), "cpsat").found_by is None
