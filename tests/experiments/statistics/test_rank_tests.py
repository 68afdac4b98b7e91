import numpy as np
import pandas as pd
import pytest

from experiments.statistics.rank_tests import a12, against, pairwise_runs, win_tie_loss
from experiments.statistics.scores import mean_gaps, mean_interval


def runs(instance="x", reference=10, **values):
    rows = [
        (instance, method, value, reference) for method, each in values.items() for value in each
    ]
    return pd.DataFrame(rows, columns=["instance", "method", "value", "reference"])


def test_a12_by_hand():
    assert a12(np.array([1, 2]), np.array([2, 3])) == 3.5 / 4
    assert a12(np.array([5, 5]), np.array([5, 5, 5])) == 0.5


def test_wins_ties_and_untestable_pairs():
    found = pairwise_runs(runs(a=range(8), b=range(10, 18), c=range(10, 18), d=[0]))
    assert found["outcome"].tolist() == ["win", "win", "no test", "tie", "no test", "no test"]
    assert found["holm_p_value"][0] == pytest.approx(3 * 2 / 12870)
    assert win_tie_loss(found).iloc[0].tolist() == ["a", "b", 1, 0, 0, 0]


def test_holm_counts_the_tests_made_with_the_control_apart_from_the_others():
    samples = runs(a=range(5), b=range(10, 15), c=range(20, 25), d=[0])
    found = pairwise_runs(samples, control="b")
    assert found["holm_p_value"].dropna().tolist() == pytest.approx([4 / 252, 2 / 252, 4 / 252])
    signs = against(found, "b").set_index("method")
    assert signs["outcome"].to_dict() == {"a": "win", "c": "loss", "d": "no test"}
    assert signs["comparisons"].dropna().tolist() == [2, 2]


def test_a_test_that_no_values_could_pass_is_no_tie():
    # With 3 runs each, the least p is 2/20.
    assert pairwise_runs(runs(a=range(3), b=range(10, 13)))["outcome"].tolist() == ["no test"]


def test_identical_methods_with_many_ties_rarely_win():
    rng, trials = np.random.default_rng(2), 600
    draws = rng.choice([0, 1, 5], (trials, 3, 20), p=[0.7, 0.2, 0.1])
    found = pairwise_runs(pd.concat(runs(k, a=a, b=b, c=c) for k, (a, b, c) in enumerate(draws)))
    assert (
        found[found["outcome"] != "tie"]["instance"].nunique() / trials
        <= 0.05 + 2 * (0.0475 / trials) ** 0.5
    )


def test_intervals():
    assert mean_interval(np.array([3.0, 3.0])) == (3, 3)
    assert np.isnan(mean_interval(np.array([3.0]))).all()
    assert mean_interval(np.tile([0.0, 2.0], 50)) == pytest.approx((0.804, 1.196), abs=0.03)


def test_mean_gaps_use_minutes_if_an_optimum_is_0_and_hide_no_failure():
    assert mean_gaps(runs(a=[11, 13])).loc["x", "a"] == 20
    assert mean_gaps(pd.concat([runs(a=[11, 13]), runs("y", 0, a=[4])]))["a"].tolist() == [2, 4]
    assert np.isnan(mean_gaps(runs(a=[11, None])).loc["x", "a"])
