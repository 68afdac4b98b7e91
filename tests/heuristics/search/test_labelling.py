import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from heuristics.search.beam.layers import Layer
from heuristics.search.labelling import dominance
from heuristics.search.labelling import search as labelling
from heuristics.search.parameters import Params
from heuristics.search.periods import deadlines
from heuristics.search.periods.solver import PeriodSolver, RunContext
from models.bounds.paper.time_indexed import TimeIndexed
from models.contract.budget import Clock
from models.problem.checker import check_schedule
from models.problem.objectives import MAKESPAN
from models.reductions.periods import Period
from tests.support import brute_force, instances
from workbench import generate, solve, suite

FIFTEEN_SHIPS = generate(15, suite("paper:middle")[0].tugs, seed=5)


def steps_of(instance, deadline, allowance=lambda: 10**9):
    period = Period(instance, MAKESPAN, None, 0)
    solver = PeriodSolver(period, False, RunContext(0, Clock(), allowance, Params()))
    program = TimeIndexed.of(solver.aggregate, deadline)
    multipliers = program.solve(deadline, Clock()).multipliers
    solver.resources = program.resources(solver.resources)
    return deadlines.DeadlineLabelling(solver, program, multipliers).steps()


def assert_settles(instance, optimum):
    *_, found = steps_of(instance, optimum)
    assert check_schedule(instance, found.schedule) == []
    assert (MAKESPAN.value(instance, found.schedule), found.bound) == (optimum, 0)
    lone_ends = (
        ship.arrival + need.duration
        for ship, need in zip(instance.ships, instance.needs, strict=True)
    )
    if optimum > max(lone_ends) - instance.first_arrival:
        *_, refuted = steps_of(instance, optimum - 1)
        assert (refuted.schedule, refuted.bound) == (None, optimum)


def solve_at_every_layer(patch):
    patch.setattr(deadlines, "_LEAST_LAYER", 0)
    patch.setattr(deadlines, "_LEAST_CREDIT", 0)
    patch.setattr(deadlines, "_STATES_PER_COLUMN", 0.02)


@settings(max_examples=25)
@given(instances(max_ships=6, max_tugs=4))
def test_labelling_with_the_lps_duals_settles_each_deadline_as_enumeration_does(instance):
    with pytest.MonkeyPatch.context() as patch:
        solve_at_every_layer(patch)
        assert_settles(instance, brute_force(instance, "makespan"))


@settings(max_examples=25)
@given(instances(max_ships=6, max_tugs=4))
def test_no_duals_at_all_lose_the_optimum(instance):
    rng = np.random.default_rng(0)

    def any_multipliers(self, left, deadline, clock):
        return 1000 * rng.random((len(left.resources), deadline)) ** rng.choice([1, 9, 99])

    with pytest.MonkeyPatch.context() as patch:
        solve_at_every_layer(patch)
        patch.setattr(TimeIndexed, "multipliers_for", any_multipliers)
        assert_settles(instance, brute_force(instance, "makespan"))


@pytest.fixture(scope="module")
def optimum_of_fifteen():
    result = solve(FIFTEEN_SHIPS, "cpsat")
    assert result.status == "optimal"
    return result.value


def test_new_duals_and_dominance_each_cut_the_labelling_short(monkeypatch, optimum_of_fifteen):
    def evaluations():
        return sum(step.evaluations for step in steps_of(FIFTEEN_SHIPS, optimum_of_fifteen))

    def without_twins(layer):
        yield np.unique(np.hstack([layer.served, layer.free]), axis=0, return_index=True)[1]

    assert_settles(FIFTEEN_SHIPS, optimum_of_fifteen)
    with_both = evaluations()
    monkeypatch.setattr(deadlines, "_LEAST_LAYER", np.inf)
    uncut = evaluations()
    monkeypatch.setattr(labelling, "undominated", without_twins)
    assert with_both < uncut / 2 < evaluations() / 4


def test_labelling_that_overflows_claims_nothing(monkeypatch, optimum_of_fifteen):
    monkeypatch.setattr(labelling, "_MOST_BYTES", 20_000)
    steps = list(steps_of(FIFTEEN_SHIPS, optimum_of_fifteen))
    assert steps
    assert not any(step.schedule or step.bound for step in steps)


def test_labelling_keeps_to_its_allowance_and_goes_on_where_it_stopped(optimum_of_fifteen):
    left, pauses = [0], 0
    for step in steps_of(FIFTEEN_SHIPS, optimum_of_fifteen, lambda: left[0]):
        left[0] -= step.evaluations
        assert left[0] >= 0
        if step.out_of_budget:
            left[0], pauses = 5000, pauses + 1
    *_, unbroken = steps_of(FIFTEEN_SHIPS, optimum_of_fifteen)
    assert pauses > 1
    assert step.schedule == unbroken.schedule


@given(st.integers(0, 10**6), st.integers(0, 400), st.sampled_from([3, 16, 20]), st.integers(1, 99))
def test_the_undominated_states_are_those_of_the_definition(seed, states, tugs, per_slice):
    rng = np.random.default_rng(seed)
    free = np.zeros((states, -(-tugs // 16) * 16), np.int32)
    free[:, rng.choice(tugs, 4)] = rng.integers(250, 262, (states, 4))
    served = rng.choice(
        np.array([0, 1, 29], np.int32), (states, 2)
    )  # (29, 0) hashes as (0, 1) does
    layer = Layer(free, served, np.zeros(states, np.int64), *np.zeros((2, states), np.int32))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(dominance, "_STATES_PER_SLICE", per_slice)
        kept = [state for part in dominance.undominated(layer) for state in part]
    is_no_later = (free[:, None] <= free).all(axis=2) & (served[:, None] == served).all(axis=2)
    is_beaten = (is_no_later & ~is_no_later.T).any(axis=0)
    rows = np.hstack([served, free])
    assert sorted(rows[kept].tolist()) == np.unique(rows[~is_beaten], axis=0).tolist()
