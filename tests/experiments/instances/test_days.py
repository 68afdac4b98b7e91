import json

import numpy as np
import pytest

from experiments.instances.days import error_size, plan_key
from experiments.instances.generators import generate_port
from tests.support import run_command
from workbench import (
    InputError,
    Instance,
    Resource,
    Ship,
    Tug,
    Use,
    check,
    generate,
    generate_day,
    generate_harbour,
    solve,
    suite,
)
from workbench.studies.instances import family_size
from workbench.studies.study_file import read_study

PLANS = [generate(6, [4000, 4000, 2600]), generate_harbour(10, 5, shifts=1), generate_port(10, 1)]


@pytest.mark.parametrize("errors", [1, 3])
def test_the_errors_have_the_stated_sizes(errors):
    plan = Instance([Ship(j, 350, 9000) for j in range(1500)], [Tug("A", 9000), Tug("B", 9000)])
    ships = generate_day(plan, errors, notice=2000).ships
    assert {(s.forecasts[0], s.expected_duration) for s in ships} == {((0, 9000), 85)}
    assert {minute for s in ships for minute, _ in s.forecasts} == {0, 7000}
    for drawn, mean, deviation in (
        ([s.forecasts[-1][1] - 9000 for s in ships], 20, 42),
        ([s.arrival - s.forecasts[-1][1] for s in ships], 7, 10),
        ([s.duration / 85 - 1 for s in ships], 0, 0.15),
    ):
        assert np.mean(drawn) / errors == pytest.approx(mean, abs=0.1 * deviation)
        assert np.std(drawn) / errors == pytest.approx(deviation, rel=0.1)


@pytest.mark.parametrize("plan", PLANS)
def test_with_no_errors_the_day_goes_as_planned(plan):
    day = generate_day(plan, 0)
    assert [(s.id, s.arrival, s.forecasts) for s in day.ships] == [
        (s.id, s.arrival, ((0, s.arrival),)) for s in plan.ships
    ]
    assert [s.duration for s in day.ships] == [need.duration for need in plan.needs]
    assert [s.due for s in day.ships] == [s.due or s.latest_start for s in plan.ships]
    assert error_size(day) == 0


@pytest.mark.parametrize("plan", PLANS)
def test_a_policy_finishes_every_day_and_all_have_one_key(plan):
    days = [
        generate_day(plan, errors, notice, unannounced, seed)
        for seed, errors in enumerate([0, 1, 3, 10])
        for notice, unannounced in [(120, 0), (0, 0.4), (5000, 1)]
    ]
    for day in days:
        schedule = solve(day, "online-fcfs", objective="cost").schedule
        assert schedule
        assert check(day, schedule) == []
    assert len({plan_key(Instance.from_dict(day.to_dict())) for day in days}) == 1
    assert generate_day(plan, seed=1) == days[3] != generate_day(plan, seed=2)


def test_other_plans_have_other_keys_and_other_errors():
    plans = [*PLANS, generate(6, [4000, 4000, 2600], interval=6), generate(6, [4000] * 3)]
    for unannounced in (0, 1):
        days = [generate_day(plan, unannounced=unannounced) for plan in plans]
        assert len({*map(plan_key, plans + days)}) == 10
    assert error_size(generate_day(plans[0])) != error_size(generate_day(plans[-1]))


def test_days_made_by_hand_have_a_key_and_a_size_of_errors():
    def day(*arrivals):
        forecasts = [[(0, 50), (9, 70)], [(0, 80)], []]
        ships = [Ship(j, 90, arrivals[j], forecasts=forecasts[j]) for j in range(3)]
        return Instance(ships, [Tug("A", 4000)])

    assert plan_key(day(60, 50, 5)) == plan_key(day(40, 99, 7))
    assert (error_size(day(60, 50, 5)), error_size(PLANS[0])) == (20, 0)


@pytest.mark.parametrize("seed", range(5))
def test_nothing_tells_of_an_unannounced_call_before_it_comes(seed):
    day = generate_day(generate_harbour(20, 5), 3, unannounced=0.5, seed=seed)
    heard = {s.id: s.forecasts[0][0] if s.forecasts else s.arrival for s in day.ships}
    assert list(heard) == [f"M{n}" for n in range(1, 21)]
    assert list(heard.values()) == sorted(heard.values())
    assert {bool(s.forecasts) for s in day.ships if not s.after} == {True, False}
    assert all(heard[s.id] == heard[s.after] for s in day.ships if s.after)


def test_deadlines_go_but_breaks_and_days_off_stay():
    tugs = [Tug("A", 4000, shifts=[(0, 50), (90, 200)]), Tug("B", 4000, available_until=0)]
    ship = Ship("Ash", 90, 0, latest_start=9, due=30, uses=[Use("lock", begin=38)])
    plan = Instance([ship], tugs, resources=[Resource("lock", 1, [(60, 70), (300, None)])])
    days = [generate_day(plan, 3, seed=seed) for seed in range(9)]
    assert [tug.roster for tug in days[0].tugs] == [((0, 50), (90, None)), ((None, 0),)]
    assert (days[0].ships[0].due, days[0].resources[0].closed) == (9, ((60, 70),))
    assert min(day.ships[0].duration for day in days) == 39


def test_the_tides_go_on_for_late_ships():
    planned, late = (x.resources[-1].closed for x in (PLANS[2], generate_day(PLANS[2], 10)))
    assert late[: len(planned)] == planned
    assert np.diff([low for low, _ in late[len(planned) - 1 :]]).tolist() == [745] * 3


@pytest.mark.parametrize("options", [{"errors": -1}, {"notice": 0.5}, {"unannounced": 10}])
def test_wrong_options_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        generate_day(PLANS[0], **options)


def test_the_command_draws_the_same_day():
    flags = "--ships 6 --fleet 4000x2,2600 --errors 3 --notice 9 --unannounced 0.5 --outcome 2"
    day = Instance.from_dict(json.loads(run_command("generate", *flags.split()).stdout))
    assert day == generate_day(PLANS[0], 3, 9, 0.5, 2)


@pytest.mark.filterwarnings("error")
def test_a_family_draws_several_outcomes_of_each_plan():
    family = {"ships": 6, "fleets": "4000x2,2600", "seeds": [0, 1], "errors": [0, 3], "outcomes": 2}
    days = read_study({"instances": [family], "methods": ["online-fcfs"]}).instances
    assert days[:3] == tuple(generate_day(PLANS[0], x, seed=n) for x, n in [(0, 0), (3, 0), (3, 1)])
    assert (family_size(family), len(days), len({*map(plan_key, days)})) == ((6, 36), 6, 2)
    with pytest.raises(InputError, match="up to 10,000"):
        family_size(family | {"outcomes": 9000})


def test_the_bundled_days_are_of_the_middle_suites():
    plans = suite("harbour:middle") + suite("port:middle")
    assert suite("day:middle") == [generate_day(plan, x) for plan in plans for x in (1, 3)]
