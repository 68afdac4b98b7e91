"""Teams by kind, compaction, first come first served, and busy periods."""

from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from models.problem.checker import check_schedule
from models.problem.hybrid_rule import decode
from models.problem.objectives import MAKESPAN, WAITING
from models.problem.rules import Rules, ShipClass
from models.reductions.aggregate import Aggregate
from models.reductions.compaction import left_shift
from models.reductions.dispatch import first_come_first_served
from models.reductions.periods import Periods
from tests.support import avoidable_waits, feasible_teams, instances, make_instance
from workbench import solve


@given(instances(max_tugs=6))
def test_minimal_teams_are_all_and_only_those_with_no_tug_to_spare(instance):
    aggregate = Aggregate(instance)
    for group, listed in zip(aggregate.groups, aggregate.minimal_teams(10_000), strict=True):
        teams = set(map(frozenset, feasible_teams(instance, group.ships[0])))
        minimal = [team for team in teams if not any(team - {tug} in teams for tug in team)]
        kinds = [Counter(instance.tugs[i].horsepower for i in team) for team in minimal]
        assert sorted(listed) == sorted({tuple(k[p] for p in aggregate.powers) for k in kinds})


def test_listing_gives_up_on_a_fleet_of_many_horsepowers():
    assert Aggregate(make_instance(fleet=range(500, 756))).minimal_teams(1000) is None


@given(instances(max_ships=9), st.data())
def test_left_shift_delays_no_ship_and_leaves_no_avoidable_wait(instance, data):
    ships = range(len(instance.ships))
    before = decode(
        instance, [data.draw(st.sampled_from(feasible_teams(instance, j))) for j in ships]
    )
    after = left_shift(instance, before)
    starts = {job.ship: job.start for job in before}
    assert check_schedule(instance, after) == []
    assert all(job.start <= starts[job.ship] for job in after)
    assert avoidable_waits(instance, after) == []


def test_first_come_first_served_by_hand():
    jobs = first_come_first_served(make_instance())
    assert [(job.start, job.tugs) for job in jobs] == [
        (0, ("T1",)),
        (5, ("T2", "T3")),
        (65, ("T2", "T4")),
        (40, ("T1",)),
        (140, ("T1", "T4")),
    ]


def test_a_period_that_runs_into_the_next_is_joined_with_it():
    # Alone, the first three ships wait least if the long one is held back, past minute 24.
    rules = Rules((ShipClass(0, 1, 2, max_length=1), ShipClass(0, 1, 20)))
    instance = make_instance([(2, 0), (1, 1), (1, 1), (2, 24)], [1], rules)
    periods = Periods(instance, WAITING)
    (first,) = periods.open()
    alone = solve(first.instance, objective="waiting")
    assert (periods.value, alone.value) == (40, 7)
    periods.offer(first, alone.schedule, alone.lower_bound)
    assert (periods.bound, periods.value, len(first.ships)) == (7, 8, 4)
    assert check_schedule(instance, periods.schedule()) == []


def test_a_bound_that_a_later_schedule_refutes_is_dropped():
    periods = Periods(make_instance(), MAKESPAN)
    (period,) = periods.open()
    periods.offer(period, None, 150)
    with pytest.warns(UserWarning, match="bound of 150, but a schedule of 145"):
        periods.offer(period, solve(make_instance()).schedule)
    assert periods.bound < periods.value == 145
