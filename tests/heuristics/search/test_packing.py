import itertools
import random

import pytest
from hypothesis import given

from heuristics.search.packing.filling_beam import FillingBeam
from heuristics.search.packing.model import MOST_WAITING, build_model
from heuristics.search.packing.search import Packer, suits, warm_up
from models.problem.checker import check_schedule
from models.problem.instance import Instance
from models.problem.members import Ship, Tug
from models.problem.objectives import MAKESPAN
from models.problem.rules import MAX_DURATION
from models.reductions.aggregate import Aggregate, Service
from tests.support import TABLE_2, instances, make_instance, small_references
from workbench.methods import built_in_method

NO_BEST = 2**62


@pytest.fixture(scope="module", autouse=True)
def compiled():
    warm_up()


def different_ships(count, last_arrival, longest=150):
    rng = random.Random(count)
    ships = tuple(
        Ship(
            f"J{j}",
            None,
            1000 + rng.randint(0, last_arrival),
            tugs=rng.randint(1, 3),
            horsepower=rng.randint(0, 16_000),
            duration=rng.randint(1, longest),
        )
        for j in range(count)
    )
    return Instance(ships, tuple(Tug(f"T{i}", power) for i, power in enumerate(TABLE_2 * 2)))


def pack(instance, evaluations, best=NO_BEST, bound=0, seed=0):
    return Packer(Aggregate(instance), seed).improve(best, bound, evaluations)


@given(instances(max_ships=8, max_tugs=6))
def test_schedules_are_feasible_with_arrivals_and_mixed_tugs(instance):
    schedule, used = pack(instance, 20_000)
    assert check_schedule(instance, schedule) == []
    assert used == 20_000


@pytest.mark.parametrize(
    "instance",
    [
        different_ships(2 * MOST_WAITING, 0),
        different_ships(2 * MOST_WAITING, 5000),
        different_ships(30, 99_000_000),
        different_ships(30, 50_000, MAX_DURATION),
    ],
    ids=["all at once", "long queue", "far apart", "long jobs"],
)
def test_schedules_are_feasible_at_the_extremes(instance):
    assert check_schedule(instance, pack(instance, 50_000)[0]) == []


def full_day(tugs, minutes, jobs):
    """Jobs of one to three equal tugs that keep the whole fleet at work for so many minutes."""
    rng, ships = random.Random(0), []
    for size in [1, 2, 3] * (tugs // 6):
        ends = [0, *sorted(rng.sample(range(1, minutes), jobs - 1)), minutes]
        ships += [
            Ship(f"J{len(ships)}.{end}", None, 0, tugs=size, horsepower=0, duration=end - start)
            for start, end in itertools.pairwise(ends)
        ]
    return Instance(tuple(ships), tuple(Tug(f"T{i}", 4000) for i in range(tugs)))


def test_best_fit_and_the_beam_fill_a_day_and_stop_at_the_bound():
    instance = full_day(12, 300, 4)
    schedule, used = pack(instance, 5_000_000, bound=300)
    assert check_schedule(instance, schedule) == []
    assert MAKESPAN.value(instance, schedule) == 300
    assert used < 5_000_000


def test_it_returns_nothing_that_fails_to_beat_the_best():
    for row in small_references():
        assert pack(row["instance"], 2000, best=row["optimum"]) == (None, 2000)


@pytest.mark.parametrize("size", [85, 1000, 34_000])
def test_slices_do_not_change_its_course(size):
    instance, total = different_ships(30, 300), 510_000
    packer, best, last = Packer(Aggregate(instance), 0), NO_BEST, None
    for _ in range(total // size):
        schedule, used = packer.improve(best, 0, size)
        assert used == size
        if schedule:
            assert MAKESPAN.value(instance, schedule) < best
            best, last = MAKESPAN.value(instance, schedule), schedule
    assert last == pack(instance, total)[0]
    assert last != pack(instance, total, seed=1)[0]


def fill(instance, best, evaluations, bound=0):
    """The schedules that the filling beam finds alone, each checked to beat the one before."""
    aggregate = Aggregate(instance)
    model, schedules = build_model(aggregate), []
    beam = FillingBeam(model, 0)
    while beam.spent < evaluations and best > bound:
        if plan := beam.run(best, bound, evaluations)[0]:
            starts = (plan.start + instance.first_arrival).tolist()
            teams = map(tuple, plan.team.tolist())
            schedules.append(aggregate.schedule(map(Service, model.ship.tolist(), starts, teams)))
            assert check_schedule(instance, schedules[-1]) == []
            assert MAKESPAN.value(instance, schedules[-1]) < best
            best = MAKESPAN.value(instance, schedules[-1])
    return best


def one_by_one(instance):
    last = max(ship.arrival for ship in instance.ships) - instance.first_arrival
    return last + sum(need.duration for need in instance.needs)


@given(instances(max_ships=8, max_tugs=6))
def test_the_filling_beam_gives_feasible_schedules_by_its_deadline(instance):
    assert fill(instance, 2 * one_by_one(instance) + 2, 20_000) <= one_by_one(instance)


@pytest.mark.parametrize(
    "instance",
    [different_ships(30, 99_000_000), different_ships(30, 50_000, MAX_DURATION)],
    ids=["far apart", "long jobs"],
)
def test_the_filling_beam_at_the_extremes(instance):
    assert fill(instance, 2 * one_by_one(instance), 100_000) <= one_by_one(instance)


def test_the_filling_beam_nearly_fills_a_day_that_lacks_a_job():
    whole = full_day(18, 1000, 7)
    instance = Instance(whole.ships[1:], whole.tugs)
    least = sum(need.tugs * need.duration for need in instance.needs) / 18
    assert fill(instance, 1100, 3_000_000) <= 1.01 * least


def test_it_suits_only_ships_that_differ():
    assert suits(Aggregate(different_ships(30, 300)))
    one_of_each_class = [(length, 0) for length in (90, 150, 220, 280, 350)]
    assert not suits(Aggregate(make_instance(one_of_each_class)))


@pytest.mark.parametrize("method", ["auto", "local-search", "milp", "rule-exact"])
def test_it_is_compiled_before_the_clock_starts_and_only_where_it_may_run(method, monkeypatch):
    calls = []
    monkeypatch.setattr("heuristics.search.packing.search.warm_up", lambda: calls.append(method))
    alike = make_instance([(length, 0) for length in (90, 150, 220, 280, 350) * 4])
    built_in_method(method).load(alike)
    built_in_method(method, objective="waiting").load(different_ships(20, 300))
    assert calls == []
    built_in_method(method).load(different_ships(20, 300))
    assert calls == [method]
