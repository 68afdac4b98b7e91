import pytest
from hypothesis import given, settings

from benchmarks.ports import long_busy_periods
from heuristics.search.parameters import Params
from heuristics.search.periods import waiting
from heuristics.search.periods.solver import PeriodSolver, RunContext
from models.contract.budget import NO_LIMIT
from models.problem.checker import check_schedule
from models.problem.objectives import WAITING
from models.reductions.periods import Periods
from tests.support import brute_force, instances, make_instance
from workbench import solve

CONTEXT = RunContext(0, NO_LIMIT, lambda: 10**9, Params(widening=2))


@settings(max_examples=40)
@given(instances(max_ships=6, max_tugs=3))
def test_no_step_in_a_peak_passes_the_optimum(instance):
    for peak in Periods(instance, WAITING).open():
        optimum = brute_force(peak.instance, "waiting")
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(waiting, "_EQUAL_WIDTH", 1)
            patch.setattr(waiting, "PLAIN_WIDTH", 1)
            patch.setattr(waiting, "_SMALL_PEAK_WIDTHS", (1,))
            patch.setattr(waiting, "ITERATIONS", 5)
            for step in waiting._steps_in(PeriodSolver(peak, True, CONTEXT)):
                assert step.bound <= optimum


def test_a_beam_holds_a_ship_back_until_the_start_that_it_is_given():
    # The long ship (85 minutes, both tugs) should wait for two short ones (40) that come at 1.
    instance = make_instance([(335, 0), (90, 1), (90, 1)], [8000, 8000])
    (period,) = Periods(instance, WAITING).open()
    assert period.value == 84 + 84
    step = PeriodSolver(period, True, CONTEXT).search_not_before({instance.ships[0].id: 41}, 1)
    assert check_schedule(instance, step.schedule) == []
    assert (WAITING.value(instance, step.schedule), step.bound) == (41, 0)


def test_a_list_of_long_busy_periods_comes_near_its_bound():
    instance = long_busy_periods(seed=11, calls=1200, minutes=11_000)
    result = solve(instance, "local-search", objective="waiting", evaluations=1_500_000)
    assert 0.97 * result.value <= result.lower_bound
    assert result.value < 0.9 * solve(instance, "fcfs", objective="waiting").value
