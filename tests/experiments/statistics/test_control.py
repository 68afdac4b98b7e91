import json
import math

import pandas as pd
import pytest

from experiments.comparing import compare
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
            assert test["better"] == (test["method"] if "rejects" in row.statistic else None)


def test_by_hand():
    # The standard error is sqrt(3 * 4 / (6 * 8)) = 0.5.
    b, c = compare(SWEEP, control="a").against_control
    assert (b.z, c.z) == pytest.approx((-2, -4))
    assert b.holm_p_value == pytest.approx(math.erfc(2 / math.sqrt(2)))
    assert c.holm_p_value == pytest.approx(2 * math.erfc(4 / math.sqrt(2)))
    assert (b.better, c.better) == ("a", "a")
    assert compare(SWEEP, control="a", maximize=True).against_control[1].better == "<c>"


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
