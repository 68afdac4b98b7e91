"""A first schedule from the user."""

from dataclasses import replace

import pytest

from tests.support import make_instance
from workbench import InputError, generate_harbour, solve

pytestmark = pytest.mark.xdist_group("harbour")
TASKS = [(make_instance(), "waiting"), (generate_harbour(5, 3, seed=2), "fuel + 0.25*waiting")]


@pytest.mark.parametrize(("instance", "objective"), TASKS, ids=["paper", "harbour"])
@pytest.mark.parametrize("method", ["auto", "local-search", "milp", "cpsat", "ga", "random"])
def test_a_first_schedule_that_is_not_beaten_keeps_its_credit(instance, objective, method):
    best = replace(solve(instance, objective=objective), found_by="mine")
    limits = {"objective": objective, "evaluations": 1, "time_limit": 1e-3}
    assert best.value < solve(instance, "fcfs", objective=objective).value
    for start, finder in ((best, "mine"), (best.schedule, "start")):
        result = solve(instance, method, start=start, **limits)
        assert (result.value, result.found_by) == (best.value, finder)


@pytest.mark.parametrize(("instance", "objective"), TASKS, ids=["paper", "harbour"])
@pytest.mark.parametrize("method", ["auto", "milp", "cpsat", "rule-exact"])
def test_a_poor_first_schedule_is_improved_on(instance, objective, method):
    poor = solve(instance, "random", objective=objective, evaluations=200, seed=1)
    result = solve(instance, method, objective=objective, start=poor)
    assert result.value == solve(instance, method, objective=objective).value < poor.value
    assert (result.status, result.found_by != "random") == ("optimal", True)


def test_a_first_schedule_is_checked_and_fcfs_takes_none():
    good = solve(make_instance(), "fcfs")
    with pytest.raises(InputError, match=r"first schedule is not feasible.*missing-ship"):
        solve(make_instance(), "cpsat", start=good.schedule[1:])
    with pytest.raises(InputError, match="takes no first one"):
        solve(make_instance(), "fcfs", start=good)
