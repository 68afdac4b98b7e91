import signal
import threading
from dataclasses import replace

import pytest

from heuristics.kernels import driving
from models import compiling
from models.contract.budget import Budget, Clock
from models.contract.method import Interrupted
from tests.support import make_instance, small_references
from workbench import InputError, solve, suite
from workbench.methods import built_in_method

EVERY_SEARCH = pytest.mark.parametrize("method", ["idpso", "bdpso", "ga", "random"])
MIDDLE = suite("paper:middle")[0]


def trajectory(result):
    return [(point.evaluations, point.value) for point in result.trace]


@EVERY_SEARCH
def test_a_seed_repeats_the_whole_run_however_it_is_sliced(method, monkeypatch):
    first = solve(MIDDLE, method, seed=3, evaluations=2345)
    monkeypatch.setattr(driving, "_CELLS_PER_SLICE", 2000)
    again, other = (solve(MIDDLE, method, seed=seed, evaluations=2345) for seed in (3, 4))
    assert (trajectory(first), first.schedule) == (trajectory(again), again.schedule)
    assert trajectory(first) != trajectory(other)
    assert (first.evaluations, first.status, first.trace[-1].value) == (
        2345,
        "feasible",
        first.value,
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
def test_ctrl_c_hands_back_the_best_so_far(method, monkeypatch):
    hard, run = suite("paper:middle")[-1], built_in_method(method)
    run(make_instance(), Budget(), 0)
    since, remaining, once = Clock(), Clock.remaining.fget, threading.Lock()

    def look(clock):
        """Ctrl-C comes when the search looks at its clock, however long it took to begin."""
        is_searching = signal.getsignal(signal.SIGINT) is not signal.default_int_handler
        if is_searching and since.elapsed > 1 and once.acquire(blocking=False):
            signal.raise_signal(signal.SIGINT)
        return remaining(clock)

    monkeypatch.setattr(Clock, "remaining", property(look))
    with pytest.raises(Interrupted) as stop:
        replace(run, warm_up=lambda is_harbour: None)(hard, Budget(120, 10**15), 0)
    assert len(stop.value.result.schedule) == 80


def test_kernels_compile_where_no_cache_can_be_written():
    scope = {}
    exec("def double(x): return 2 * x", scope)  # with no file, Numba has nowhere to cache it
    assert compiling.kernel(scope["double"])(4) == 8
