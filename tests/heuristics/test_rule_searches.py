import signal
import threading

import numpy as np
import pytest

from heuristics import rule_search
from heuristics.kernels.positions import empty_positions, pack, unpack
from heuristics.kernels.random_numbers import random_below, random_share
from heuristics.kernels.repair import draw_position, repair
from models.problem import compiling
from models.problem.hybrid_rule import decode, teams_of_matrix
from models.problem.method import Interrupted
from models.problem.schedule import makespan
from tests.support import make_instance, small_references
from workbench import InputError, solve, suite

EVERY_SEARCH = pytest.mark.parametrize("method", ["idpso", "bdpso", "ga", "random"])
MIDDLE = suite("paper:middle")[0]


def trajectory(result):
    return [(point.evaluations, point.value) for point in result.trace]


@EVERY_SEARCH
def test_a_seed_repeats_the_whole_run_however_it_is_sliced(method, monkeypatch):
    first = solve(MIDDLE, method, seed=3, evaluations=2345)
    monkeypatch.setattr(rule_search, "_CELLS_PER_SLICE", 2000)
    again, other = (solve(MIDDLE, method, seed=seed, evaluations=2345) for seed in (3, 4))
    assert (trajectory(first), first.schedule) == (trajectory(again), again.schedule)
    assert trajectory(first) != trajectory(other)
    assert (first.evaluations, first.status, first.trace[-1].value) == (
        2345,
        "feasible",
        first.value,
    )


@pytest.mark.parametrize("method", ["idpso", "bdpso"])
def test_the_swarms_equal_pseudocode_2_written_with_sets(method):
    run, size = rule_search.start_run(MIDDLE, "makespan", 5, rule_search.Readings()), 6

    def repaired(bits):
        repair(run.problem, bits, False, run.rng)
        return {tuple(cell) for cell in np.argwhere(unpack(MIDDLE, bits)[0]).tolist()}

    def matrix(cells):
        return [[(i, j) in cells for j in range(15)] for i in range(10)]

    def attracted(v, towards):
        if method == "bdpso" or not towards:
            return v | towards
        c, ends = random_share(run.rng), [random_below(run.rng, len(towards)) for _ in "ab"]
        substring = set(sorted(towards)[min(ends) : max(ends) + 1])
        return v | substring if c <= 0.5 else v - substring

    x, v, own, best, found = {}, {}, {}, (10**9, None), []
    for evaluation in range(300):
        i, bits = evaluation % size, empty_positions(MIDDLE)
        if evaluation < size:
            draw_position(run.problem, bits, False, run.rng)
            v[i], own[i] = set(), (10**9, None)
        else:
            v[i] = attracted(attracted(v[i], own[i][1] ^ x[i]), best[1] ^ x[i])
            bits = pack(MIDDLE, np.array([matrix(x[i] ^ v[i])]))[0]
        x[i] = repaired(bits)
        value = makespan(MIDDLE, decode(MIDDLE, teams_of_matrix(MIDDLE, matrix(x[i]))))
        own[i] = (value, x[i]) if value < own[i][0] else own[i]
        if value < best[0]:
            best = value, x[i]
            found.append((evaluation + 1, value))
    assert (
        trajectory(solve(MIDDLE, method, seed=5, evaluations=300, params={"particles": size}))
        == found
    )


@pytest.mark.parametrize(
    ("method", "ships", "evaluations"),
    [("idpso", 10, 100_100), ("bdpso", 11, 300_200), ("ga", 11, 150_100)],
)
def test_the_papers_parameters_by_size(method, ships, evaluations):
    # With one tug every position is the same, so only the no-improvement rule can end the run.
    assert solve(make_instance([(90, 0)] * ships, [2600]), method).evaluations == evaluations


def test_both_stopping_rules():
    assert solve(MIDDLE, "idpso", params={"particles": 10, "iterations": 7}).evaluations == 80
    result = solve(MIDDLE, "ga", params={"population": 10, "no_improvement": 5})
    assert result.evaluations == 10 * ((result.trace[-1].evaluations - 1) // 10 + 1 + 5)


def test_an_evaluation_budget_replaces_the_papers_rules_unless_asked():
    one_tug = make_instance([(90, 0)], [2600])
    assert solve(one_tug, "ga", evaluations=200_000).evaluations == 200_000
    assert (
        solve(one_tug, "ga", evaluations=200_000, params={"stopping": "paper"}).evaluations
        == 150_100
    )
    with pytest.raises(InputError, match="needs a time limit"):
        solve(one_tug, "ga", params={"stopping": "budget"})


@EVERY_SEARCH
def test_no_search_under_the_rule_beats_the_rule_optimum(method):
    for row in small_references():
        result = solve(row["instance"], method, evaluations=3000, params={"repair": "trim"})
        assert result.value >= row["rule_optimum"]


@pytest.mark.parametrize("params", [{}, {"selection": "roulette"}, {"mutate": "ship"}])
def test_the_ga_learns(params):
    blind = solve(MIDDLE, "random", evaluations=50_000)
    assert solve(MIDDLE, "ga", evaluations=50_000, params=params).value < blind.value


@pytest.mark.parametrize("method", ["idpso", "local-search", "cpsat"])
def test_ctrl_c_hands_back_the_best_so_far(method):
    hard = suite("paper:middle")[-1]
    solve(make_instance(), method)
    threading.Timer(1, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(Interrupted) as stop:
        solve(hard, method, evaluations=10**15)
    assert len(stop.value.result.schedule) == 80


def test_kernels_compile_where_no_cache_can_be_written():
    scope = {}
    exec("def double(x): return 2 * x", scope)  # with no file, Numba has nowhere to cache it
    assert compiling.kernel(scope["double"])(4) == 8
