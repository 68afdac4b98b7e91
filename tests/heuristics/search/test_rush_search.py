import pytest
from hypothesis import given, settings

from benchmarks.ports import long_busy_periods
from heuristics.search.parameters import Params
from heuristics.search.periods import waiting as rush_search
from heuristics.search.periods.solver import Passes, Setting
from models.contract.budget import NO_LIMIT
from models.problem.checker import check_schedule
from models.problem.objectives import WAITING
from models.reductions.periods import Periods
from tests.support import brute_force, instances, make_instance
from workbench import solve

SETTING = Setting(0, NO_LIMIT, lambda: 10**9, Params(widening=2))


@settings(max_examples=40)
@given(instances(max_ships=6, max_tugs=3))
def test_no_step_in_a_rush_passes_the_optimum(instance):
    for rush in Periods(instance, WAITING).open():
        optimum = brute_force(rush.instance, "waiting")
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(rush_search, "_EQUAL_WIDTH", 1)
            patch.setattr(rush_search, "UNPRICED_WIDTH", 1)
            patch.setattr(rush_search, "_SMALL_RUSH_WIDTHS", (1,))
            patch.setattr(rush_search, "ITERATIONS", 5)
            for step in rush_search._steps_in(Passes(rush, True, SETTING)):
                assert step.bound <= optimum


def test_a_pass_holds_a_ship_back_until_the_start_that_it_is_given():
    # The long ship (85 minutes, both tugs) should wait for two short ones (40) that come at 1.
    instance = make_instance([(335, 0), (90, 1), (90, 1)], [8000, 8000])
    (period,) = Periods(instance, WAITING).open()
    assert period.value == 84 + 84
    step = Passes(period, True, SETTING).follow({instance.ships[0].id: 41}, 1)
    assert check_schedule(instance, step.schedule) == []
    assert (WAITING.value(instance, step.schedule), step.bound) == (41, 0)


def test_a_list_of_long_busy_periods_comes_near_its_bound():
    instance = long_busy_periods(seed=11, calls=1200, minutes=11_000)
    result = solve(instance, "local-search", objective="waiting", evaluations=1_500_000)
    assert 0.97 * result.value <= result.lower_bound
    assert result.value < 0.9 * solve(instance, "fcfs", objective="waiting").value
