import json
import math

import pandas as pd
import pytest

from experiments.exhibits.comparison_tables import comparison_tables
from experiments.exhibits.figures.critical_difference import joined_groups, unjoined_pairs
from experiments.statistics.across import compare
from experiments.statistics.sentences import describe
from tests.experiments.cells import named_rows
from tests.support import SHARED, run_command
from workbench import InputError

SWEEP = pd.DataFrame({"a": [1] * 8, "b": [2] * 8, "<c>": [3] * 8})


@pytest.mark.skipif(not (SHARED / "stats").is_dir(), reason="the published tables are absent")
def test_demsars_holm_example():
    done = run_command("compare", SHARED / "stats/demsar2006_ranks.csv", "--json", "--control=C4.5")
    tests = {f"C4.5 vs {t['method']}": t for t in json.loads(done.stdout)["against_control"]}
    printed = pd.read_csv(SHARED / "stats/published_statistics.csv")
    printed = printed[printed["statistic"].str.match("z$|raw_p_holm")]
    assert len(printed) == 6
    for row in printed.itertuples():
        test = tests[row.subject]
        assert test["z" if row.statistic == "z" else "p_value"] == pytest.approx(
            row.value, abs=2e-3
        )
        if row.statistic != "z":
            assert (test["holm_p_value"] <= 0.05) == ("rejects" in row.statistic)


def test_by_hand():
    # The standard error is sqrt(3 * 4 / (6 * 8)) = 0.5.
    b, c = compare(SWEEP, control="a").against_control
    assert (b.z, c.z) == pytest.approx((-2, -4))
    assert b.holm_p_value == pytest.approx(math.erfc(2 / math.sqrt(2)))
    assert c.holm_p_value == pytest.approx(2 * math.erfc(4 / math.sqrt(2)))
    assert (b.better, c.better) == ("a", "a")
    assert compare(SWEEP, control="a", maximize=True).against_control[1].better == "<c>"


def control_rows(comparison):
    rows = named_rows(comparison_tables(comparison)[-1])
    counts = f"W/T/L of {comparison.control}"
    return {row["Method"]: (row[counts], row["Holm p"], row["Verdict"]) for row in rows}


def test_a_method_that_wins_11_and_loses_none_is_better_everywhere():
    # a is always just ahead of b, and c is first or last. Mean ranks of 16/11, 27/11 and 23/11 give
    # Friedman's χ² = 62/11 with p = 0.06. Wilcoxon's p is 2/2048, times 2 for Holm.
    found = compare(pd.DataFrame({"a": 2, "b": 3, "c": [1] * 5 + [4] * 6}), control="b")
    assert found.friedman.statistic == pytest.approx(62 / 11)
    assert [test.better for test in found.against_control] == ["a", None]
    assert control_rows(found)["a"] == ("0/0/11", "0.002", "better")
    assert "over the 2 comparisons with the control" in comparison_tables(found)[-1].caption
    text = " ".join(describe(found))
    assert "a is better than b: ahead on 11 of 11" in text
    assert "b, is worse than a; it is not shown to differ from c" in text
    assert "shows no difference" not in text
    assert joined_groups(found) == [["a", "c"], ["c", "b"]]


def test_no_bar_covers_a_pair_that_differs():
    # b is always just behind a, while c is behind both on 8 instances and far ahead on 3.
    found = compare(pd.DataFrame({"a": 20, "b": 21, "c": [0] * 3 + [22] * 8}))
    assert [pair.better for pair in found.pairs] == ["a", None, None]
    assert (joined_groups(found), unjoined_pairs(found)) == ([["b", "c"]], ["a and c"])


def test_a_sweep_of_too_few_instances_is_not_called_a_draw():
    assert control_rows(compare(SWEEP[:5], control="a"))["b"] == ("5/0/0", "0.125", "too few")


@pytest.mark.parametrize("control", "acf")
def test_the_table_against_a_control_corrects_over_its_own_comparisons(control):
    # A sweep of 8 has p = 2/256: times 5 that is 0.039, and times all 15 pairs 0.117.
    found = compare(pd.DataFrame([range(6)] * 8, columns=list("abcdef")), control=control)
    assert {(pair.holm_p_value, pair.better) for pair in found.pairs} == {(15 / 128, None)}
    for test in found.against_control:
        assert (test.wilcoxon_holm_p_value, test.better) == (5 / 128, min(test.method, control))
        word = "better" if test.method < control else "worse"
        assert control_rows(found)[test.method][1:] == ("0.039", word)
    *_, pairs, against = comparison_tables(found)
    assert "over all 15 pairs" in pairs.caption
    assert "Too few" not in against.caption
    assert "5 comparisons" in describe(found)[-1]
    assert "<td>0.0391</td>" in found._repr_html_()


def test_each_test_against_the_control_keeps_its_own_p_value():
    scores = pd.DataFrame({"a": [1] * 4 + [3] * 4, "b": 2, "c": 5})
    a, c = compare(scores, control="b").against_control
    assert (a.wilcoxon_holm_p_value, c.wilcoxon_holm_p_value) == (1, 2 / 128)


def test_too_little_evidence_names_no_better_method():
    (two,) = compare(SWEEP.iloc[:4, :2], control="a").against_control
    assert two.p_value < 0.05
    assert two.better is None  # Wilcoxon's exact p is 0.125
    for scores in (SWEEP[:1], SWEEP.assign(a=math.nan)):
        assert [t.p_value for t in compare(scores, control="a").against_control] == [None, None]


def test_a_table_has_a_control_only_if_one_is_named():
    assert compare(SWEEP).against_control == ()
    with pytest.raises(InputError, match="unknown control method 'd'"):
        compare(SWEEP, control="d")


def test_a_notebook_shows_names_as_text():
    shown = compare(SWEEP, control="<c>")._repr_html_()
    assert "<td>&lt;c&gt;</td><td>3.000</td>" in shown
    assert "<c>" not in shown
