"""The parameters of `local-search`."""

import pytest

from heuristics.search.parameters import Params
from tests.support import TABLE_2
from workbench import InputError, generate, generate_harbour, solve
from workbench.methods import built_in_method

PLAIN, HARBOUR = generate(30, TABLE_2 * 2, seed=1), generate_harbour(30, 8, seed=1)


def trajectory(instance, **params):
    most = 1000 if instance.features else 30_000
    found = solve(instance, "local-search", objective="waiting", evaluations=most, params=params)
    return [(point.evaluations, point.value) for point in found.trace]


@pytest.mark.parametrize(
    ("instance", "name", "value"),
    [
        (PLAIN, "width", 40),
        (PLAIN, "widening", 7),
        (HARBOUR, "hot", 3),
        (HARBOUR, "cold", 0.3),
        (HARBOUR, "removed", 3),
        (HARBOUR, "blink", 0.3),
    ],
)
def test_each_changes_the_search_and_is_refused_where_it_could_not(instance, name, value):
    assert trajectory(instance, **{name: value}) != trajectory(instance)
    with pytest.raises(InputError, match=f"{name} has no effect"):
        trajectory(PLAIN if instance is HARBOUR else HARBOUR, **{name: value})


def test_a_default_is_no_part_of_a_stored_runs_key():
    assert built_in_method("local-search", params={"hot": Params.hot}).settings == {}
    assert built_in_method("local-search", params={"hot": 1}).settings == {"hot": 1}
