"""Scores, ranges and proposals, with no runs."""

import math

import numpy as np
import pytest

from experiments.tuning.design import as_range
from experiments.tuning.sampler import propose
from experiments.tuning.search import Runs, best_first, deviations, gain, instances_won, mean_ranks

INF = math.inf


def runs(*rows, error=None):
    return Runs(np.array(rows, float), error)


def test_mean_ranks_by_hand():
    # Of 1, 2, 2, 4 the ranks are 12.5, 50, 50, 87.5. Of -5, 0, none, none: 12.5, 37.5, 75, 75.
    trials = [runs([1, 2], [INF, INF]), runs([2, 4], [-5, 0])]
    assert mean_ranks(trials).tolist() == [53.125, 46.875]


def test_scores_ignore_each_instances_scale_and_sign_and_the_order_of_trials():
    rng = np.random.default_rng(1)
    values = rng.integers(0, 6, (9, 3, 4)).astype(float)
    ranks = mean_ranks(list(map(Runs, values)))
    moved = values * [[1], [1000], [0.001]] - [[0], [10**6], [3]]
    order = rng.permutation(9)
    assert mean_ranks(list(map(Runs, moved[order]))).tolist() == ranks[order].tolist()


def test_a_run_with_no_schedule_outweighs_any_values_and_a_failure_outweighs_that():
    trials = [runs([0, 0, INF], error="x"), runs([1, INF, INF]), runs([1, 1, INF]), runs([9, 9, 9])]
    assert best_first([*trials, trials[3]]) == [3, 4, 2, 1, 0]


def test_gains_and_deviations_by_hand():
    before, after = runs([100, 100], [-10, -10], [0, 0]), runs([80, 100], [-12, -12], [0, 0])
    assert gain(after, before) == pytest.approx(10)
    assert (instances_won(after, before), instances_won(before, after)) == (2, 0)
    assert gain(runs([1]), runs([0])) is gain(runs([1]), runs([INF])) is None
    assert instances_won(runs([9, 9]), runs([1, INF])) == 1
    assert np.isnan(deviations([before, after])).all()
    found = deviations([runs([10, 12], [INF, INF]), runs([INF, 11], [INF, INF])])
    np.testing.assert_equal(found, [10, np.nan])


def test_rounding_keeps_within_the_range_and_leaves_room_to_choose():
    assert as_range({"low": 1e-6, "high": 1.0, "log": True}).rounded(0.000123456) == 0.000123
    narrow = as_range({"low": 0.99901234, "high": 0.9999})
    assert [narrow.rounded(x) for x in (0.9990124, 0.9994567)] == [0.99901234, 0.999457]


def test_proposals_close_in_on_the_best_values_and_do_not_repeat():
    ranges = {"x": as_range({"low": 0.0, "high": 1.0}), "y": as_range([[1], True, 1])}
    tried, errors = [], []
    for _ in range(40):
        values = propose(ranges, tried, np.argsort(errors).tolist(), seed=3)
        assert values not in tried
        tried.append(values)
        errors.append(abs(values["x"] - 0.8) + (values["y"] is not True))
    assert sum(error < 0.15 for error in errors[10:]) >= 9  # blind draws would give 3
