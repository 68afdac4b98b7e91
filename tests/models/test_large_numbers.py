"""Weights, rates and clocks as large as are accepted give no false proof, and no huge table."""

import tracemalloc
from dataclasses import replace

import pytest

from models.bounds.harbour.combined import harbour_bound, makespan_bound
from models.bounds.harbour.flow.bound import FlowBound
from models.bounds.harbour.network import Network
from models.contract.budget import Clock
from models.contract.incumbent import Incumbent
from models.contract.scaling import largest_value
from models.dp.program import Program
from models.problem.harbour import harbour_of
from models.problem.members import MAX_ARRIVAL, MAX_RATE
from models.problem.objectives import COST, as_objective
from tests.harbours import weighted_task
from tests.magnitudes import lopsided_task, on_a_later_clock
from tests.models.test_ground_truth import finished, relaxed
from tests.support import fault
from workbench import InputError, Instance, Ship, Tug, check, front, read_instance, solve

pytestmark = pytest.mark.xdist_group("harbour")


def assert_no_false_bound(instance, text):
    """The program sets out from nothing, and from `fcfs`, which the search has beaten."""
    found = solve(instance, "local-search", objective=text, evaluations=1000)
    flow, objective, _ = relaxed(instance, text, 10)
    least, best = objective.value(instance, found.schedule), Incumbent(instance, objective)
    assert harbour_bound(instance, objective, Clock()) <= least
    if flow is None:
        return
    assert makespan_bound(instance, objective, Clock()) + flow.proof.bound <= least
    program = Program(flow.proof, Network(harbour_of(instance), objective, None))
    for known in (None, solve(instance, "fcfs").schedule):
        best.offer(known)
        claim = finished(program.search(best, 20, Clock()))
        assert not claim.infeasible
        assert claim.lower_bound <= least


def test_a_weight_that_dwarfs_the_others_gives_no_false_proof():
    assert_no_false_bound(fault("huge-weight"), "1000000*makespan + 0.001*waiting")


@pytest.mark.parametrize("seed", range(22, 30))
def test_nor_do_other_lopsided_weights(seed):
    assert_no_false_bound(*lopsided_task(seed))


def test_no_schedule_without_needless_delay_passes_the_largest_value():
    for instance, text in map(weighted_task, range(20)):
        objective = as_objective(text).in_whole_numbers(instance)[0]
        for seed in range(3):
            if schedule := solve(instance, "random", seed=seed, evaluations=1).schedule:
                assert objective.value(instance, schedule) <= largest_value(instance, objective)


def test_a_cost_that_cannot_be_counted_exactly_is_refused_as_any_other_sum_is():
    ships = [Ship(f"J{j}", 50, 0, waiting_cost=MAX_RATE) for j in range(120)]
    instance = Instance(ships, [Tug("T", 4000, available_from=MAX_ARRIVAL)])
    with pytest.raises(InputError, match="more than can be counted exactly"):
        solve(instance, "ga", objective="cost", evaluations=10)
    with pytest.raises(InputError, match="more than can be counted exactly"):
        front(instance, ("cost", "makespan"), "nsga2", evaluations=10)
    fewer = replace(instance, ships=ships[:100])
    waits = sum(MAX_ARRIVAL + 40 * j for j in range(100))
    assert solve(fewer, "ga", objective="cost", evaluations=10).value == MAX_RATE * waits + 4000


def test_followers_that_arrive_long_before_the_work_take_no_more_room():
    peaks = []
    plain = read_instance("harbour:small/h12x5")
    for instance in (plain, plain, on_a_later_clock(plain, 100_000)):  # the first one compiles
        tracemalloc.start()
        flow, objective, _ = relaxed(instance, "cost", 1)
        Program(flow.proof, Network(harbour_of(instance), objective, None))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


def test_auto_proves_the_optimum_on_a_late_clock():
    result = solve(fault("early-follower"), objective="cost", time_limit=10**4, threads=1)
    assert (result.status, result.value) == ("optimal", 5750)


@pytest.mark.parametrize(("count", "is_taken"), [(400, True), (401, False)])
def test_the_flow_takes_400_places(count, is_taken):
    places = [f"P{p}" for p in range(count)]
    ships = [Ship("J", 50, 0, origin="P0", destination="P1")]
    instance = Instance(ships, [Tug("T", 4000)], places=places, sailing=[[1] * count] * count)
    assert (FlowBound.obstacle(harbour_of(instance), COST) is None) == is_taken


def test_a_point_with_more_digits_than_a_float_is_not_below_the_bound_that_it_meets():
    ships = [Ship(f"J{j}", 50, 0, waiting_cost=99_999.999) for j in range(3)]
    instance = Instance(ships, [Tug("T", 4000)])
    for weight in range(999_995, 1_000_000):
        found = front(instance, (f"{weight}.999*delay", "makespan"), evaluations=2000)
        assert found.complete
        assert check(instance, found) == []
