import itertools
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from experiments.exhibits.comparison_tables import comparison_tables
from experiments.exhibits.figures.critical_difference import joined_groups
from experiments.statistics.across import compare
from experiments.statistics.rank_tests import holm, rank_sum_p
from experiments.statistics.sentences import describe
from tests.support import SHARED, run_command

needs_shared = pytest.mark.skipif(
    not (SHARED / "stats").is_dir(), reason="the published tables are absent"
)


def compared(name, *flags):
    return json.loads(run_command("compare", SHARED / "stats" / name, "--json", *flags).stdout)


def published(table, statistic):
    rows = pd.read_csv(SHARED / "stats/published_statistics.csv").fillna("")
    rows = rows[(rows["table"] == table) & (rows["statistic"] == statistic)]
    return dict(zip(rows["subject"], rows["value"], strict=True))


@needs_shared
@pytest.mark.parametrize(
    ("table", "arguments", "corrected", "difference"),
    [
        ("demsar2006", ["demsar2006_ranks.csv"], 10.228, 1.25),
        ("garcia_herrera2008", ["garcia_herrera2008_accuracy.csv", "--maximize"], 39.913, 1.1137),
    ],
)
def test_published_statistics(table, arguments, corrected, difference):
    found = compared(*arguments)
    test = found["friedman"]
    assert found["mean_ranks"] == pytest.approx(published(table, "mean_rank"), abs=5e-4)
    assert test["uncorrected_statistic"] == pytest.approx(
        published(table, "friedman_chi2")[""], abs=5e-3
    )
    assert test["iman_davenport_statistic"] == pytest.approx(
        published(table, "iman_davenport_F")[""], abs=5e-3
    )
    assert test["statistic"] == pytest.approx(corrected, abs=5e-4)
    assert found["critical_difference"] == pytest.approx(
        difference, abs=5e-3 if difference > 1.2 else 2e-4
    )
    for ours, theirs in (
        ("uncorrected_p_value", "friedman_p"),
        ("iman_davenport_p_value", "iman_davenport_p"),
    ):
        for value in published(table, theirs).values():
            assert test[ours] == pytest.approx(value, rel=1e-3)


@needs_shared
def test_demsars_wilcoxon_and_second_level():
    found = compared("demsar2006_auc.csv", "--maximize", "--alpha", 0.1)
    assert [found["pairs"][0][key] for key in ("second", "r_minus", "r_plus")] == ["C4.5+m", 93, 12]
    assert found["critical_difference"] == pytest.approx(1.12, abs=5e-3)


def test_friedman_by_hand():
    # Rank sums 5, 8 and 11 over 4 instances: 12 / (4 * 3 * 4) * 210 - 3 * 4 * 4 = 4.5.
    found = compare(pd.DataFrame({"a": [1, 1, 1, 2], "b": [2, 2, 3, 1], "c": [3, 3, 2, 3]}))
    assert found.mean_ranks == {"a": 1.25, "b": 2, "c": 2.75}
    assert found.friedman.statistic == found.friedman.uncorrected_statistic == pytest.approx(4.5)
    assert found.friedman.iman_davenport_statistic == pytest.approx(3 * 4.5 / (8 - 4.5))
    assert found.critical_difference == pytest.approx(2.343 * (12 / 24) ** 0.5, abs=1e-3)
    assert joined_groups(found) == [["a", "b", "c"]]


@given(st.lists(st.integers(-3, 3), min_size=2, max_size=14))
def test_wilcoxon_equals_trying_every_sign(lead):
    (pair,) = compare(pd.DataFrame({"a": 0, "b": lead})).pairs
    signed = np.sign(lead) * stats.rankdata(np.abs(lead))
    sums = np.array(list(itertools.product((-1, 1), repeat=len(lead)))) @ signed
    assert pair.p_value == pytest.approx(np.mean(np.abs(sums) >= abs(signed.sum())))
    assert pair.p_method == "exact"


def test_wilcoxon_equals_scipys_exact_test_without_ties():
    lead = [n * (-1) ** (n % 3 == 0) for n in range(1, 41)]
    (pair,) = compare(pd.DataFrame({"a": 0, "b": lead})).pairs
    assert pair.p_value == pytest.approx(stats.wilcoxon(lead, method="exact").pvalue)


@pytest.mark.parametrize(("wins", "ties"), [(14, 36), (2, 0), (20, 3000), (900, 100)])
def test_a_clean_sweep_with_any_number_of_ties(wins, ties):
    lead = [1 + n % 4 for n in range(wins)] + [0] * ties
    (pair,) = compare(pd.DataFrame({"a": 0, "b": lead})).pairs
    assert (pair.p_value, pair.p_method) == (2.0 ** (1 - wins), "exact")


def test_a_huge_table_gets_the_normal_approximation_and_says_so():
    # All ranks are equal, so this is the sign test.
    found = compare(pd.DataFrame({"a": 0, "b": [1] * 1050 + [-1] * 950 + [0] * 5000}))
    assert found.pairs[0].p_method == "normal"
    assert found.pairs[0].p_value == pytest.approx(stats.binomtest(950, 2000).pvalue, rel=0.1)
    assert "normal approximation" in comparison_tables(found)[-1].caption


@given(*[st.lists(st.integers(0, 3), min_size=2, max_size=6)] * 2)
def test_mann_whitney_equals_trying_every_split(first, second):
    ranks = stats.rankdata(first + second)
    sums = np.array([sum(part) for part in itertools.combinations(ranks, len(first))])
    seen = ranks[: len(first)].sum()
    expected = min(1, 2 * np.mean(sums <= seen), 2 * np.mean(sums >= seen))
    assert rank_sum_p(np.array(first), np.array(second)) == (pytest.approx(expected), "exact")


def test_differences_that_are_equal_on_paper_tie():
    (pair,) = compare(pd.DataFrame({"a": [0.3, 0.1, 0.1 + 0.2], "b": [0.2, 0.2, 0.3]})).pairs
    assert (pair.wins, pair.ties, pair.losses, pair.r_plus, pair.r_minus) == (1, 1, 1, 3, 3)


def test_holm_by_hand():
    assert holm([0.04, None, 0.01, 0.03]) == pytest.approx([0.06, None, 0.03, 0.06])


@pytest.mark.parametrize(
    ("columns", "says"),
    [
        ({"a": [0, 0], "b": [0, 0], "c": [0, 0]}, "All methods tie"),
        ({"a": [0, 0], "b": [0, 0]}, "No difference was shown"),
        ({"a": [1, 2]}, "only one method"),
        ({"a": [1], "b": [2], "c": [3]}, "only one instance"),
        ({"a": [1] * 6, "b": [2] * 6}, "a is better than b: ahead on 6 of 6"),
        ({"a": [1] * 3, "b": [2] * 3, "c": [3] * 3}, "cannot reach that level"),
        ({"a": [1, None], "b": [None, 2]}, "no instance has a result from every method"),
        ({"a": [1, 2, None], "b": [2, 3, 1]}, "leave out 1 instance with a result missing: 2"),
        ({"a": [1, 2], "b": [None, None]}, "with no results: b"),
        ({"a": [1] * 8, "b": [2] * 8, "c": [3] * 8}, "b is better than c: ahead on 8 of 8"),
        ({}, "no instance has a result"),
    ],
)
def test_awkward_tables_get_an_answer_or_a_reason(columns, says):
    found = compare(pd.DataFrame(columns))
    json.dumps(found.to_dict(), allow_nan=False)
    assert says in " ".join(describe(found))


@pytest.mark.parametrize(("instances", "methods"), [(12, 3), (22, 4), (30, 2)])
def test_identical_methods_with_many_ties_are_rarely_told_apart(instances, methods):
    rng, trials = np.random.default_rng(1), 250
    tables = rng.choice([0, 1, 2.5], (trials, instances, methods), p=[0.7, 0.2, 0.1])
    found = [compare(pd.DataFrame(table)) for table in tables]
    most = 0.05 + 2 * (0.05 * 0.95 / trials) ** 0.5
    for name in ("p_value", "iman_davenport_p_value"):
        assert np.mean([(getattr(each.friedman, name) or 1) <= 0.05 for each in found]) <= most
    assert (
        np.mean([min(pair.holm_p_value for pair in each.pairs) <= 0.05 for each in found]) <= most
    )
