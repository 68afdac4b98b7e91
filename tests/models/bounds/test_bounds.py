import pytest
from hypothesis import given

from experiments.instances.suites import suite
from models.bounds.paper import resources, workload
from models.bounds.paper.lagrangian import LagrangianRelaxation
from models.bounds.paper.workload import MakespanBound
from models.contract.budget import Clock
from models.problem.instance import Instance
from models.problem.members import Ship, Tug
from models.reductions.aggregate import Aggregate
from models.reductions.time_grid import reachable_makespans
from tests.support import brute_force, instances, make_instance


def relaxation(instance, horizon, deadline):
    aggregate = Aggregate(instance)
    fleet = resources.fleet_resources(aggregate, MakespanBound(aggregate, Clock()))
    return LagrangianRelaxation(aggregate, fleet, horizon, deadline)


@pytest.mark.parametrize(
    "limits", [{}, {"_MOST_PARTS": 0}, {"_MOST_TEAMS": 2}], ids=["sets", "teams", "rounded"]
)
@given(instances())
def test_no_workload_bound_exceeds_the_optimum(limits, instance):
    optimum = brute_force(instance, "makespan")
    with pytest.MonkeyPatch.context() as patch:
        for name, value in limits.items():
            patch.setattr(workload, name, value)
        assert MakespanBound(Aggregate(instance), Clock()).value <= optimum
    assert reachable_makespans(instance, optimum, optimum) == [optimum]


@given(instances())
def test_no_priced_bound_exceeds_the_optimum(instance):
    makespan = brute_force(instance, "makespan")
    assert relaxation(instance, makespan, True).improve(1.0, 30, Clock())[0] <= 0
    assert relaxation(instance, makespan, False).improve(0.3, 30, Clock())[0] <= brute_force(
        instance, "waiting"
    )


def test_workload_bounds_at_50_and_80_ships():
    named = {instance.name: Aggregate(instance) for instance in suite("paper:middle")}
    assert [MakespanBound(named[name], Clock()).value for name in ("50x12-3333", "80x15-3444")] == [
        583,
        605,
    ]


def test_prices_see_a_queue_at_one_tug():
    queue = make_instance([(90, 0)] * 3, [2600])
    assert relaxation(queue, 119, True).improve(1.0, 100, Clock())[0] > 0
    assert 110 <= relaxation(queue, 120, False).improve(2.0, 300, Clock())[0] <= 0 + 40 + 80


def test_an_expired_clock_still_gives_a_valid_bound():
    assert 480 <= MakespanBound(Aggregate(suite("paper:middle")[-1]), Clock(0)).value <= 605


def test_jobs_that_differ_only_in_duration_share_one_row_of_the_workload_lp(monkeypatch):
    # Three tugs hold one pair at a time, so the 40 jobs go one by one.
    ships = [Ship(f"J{d}", None, 0, tugs=2, horsepower=0, duration=d) for d in range(1, 41)]
    instance = Instance(tuple(ships), tuple(Tug(f"T{i}", 4000) for i in range(3)))
    rows, weights = set(), workload.SetsProgram.weights

    def spied(program, work, clock):
        rows.add(len(work))
        return weights(program, work, clock)

    monkeypatch.setattr(workload.SetsProgram, "weights", spied)
    assert MakespanBound(Aggregate(instance), Clock()).value == 40 * 41 // 2
    assert rows == {1}
