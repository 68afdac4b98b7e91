"""The table of gaps, on runs that are written by hand."""

import contextlib
import re
import shutil
import sqlite3
import warnings

import pandas as pd
import pytest

from experiments.exhibits.escaping import Bold
from experiments.reports.optimality import optimality_tables
from experiments.reports.study_report import write_study_report
from tests.experiments.stored import run, stored_study
from tests.support import ROOT, TABLE_2
from workbench import StudyResults, generate

INSTANCES = [
    generate(ships, TABLE_2, seed=seed, name=name)
    for seed, (name, ships) in enumerate({"c": 4, "b": 3, "a": 3}.items())
]
AUTO = "auto (reference)"
SMALL, LARGE = f"3×{len(TABLE_2)}", f"4×{len(TABLE_2)}"


def study_of(folder, rows, **design):
    """`rows` has, by label, the runs on a, b and c."""
    cells = {(x, m): runs for m, each in rows.items() for x, runs in zip("abc", each, strict=False)}
    design = {"instances": INSTANCES, "methods": ["ga"], "reference": "auto", "runs": 2} | design
    return stored_study(folder, design, cells)


def table_of(folder, rows, **design):
    (table,) = optimality_tables(study_of(folder, rows, **design))
    return table


def proven(value, method="auto"):
    return [run(value, method, value)]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    rows = {
        AUTO: [proven(1000), proven(2000), [run(1300, "auto", 1000)]],
        "ga": [[1000, 1100], [2100, 2300], [1200, 1400]],
        "idpso": [[1010, None], [None, None], [1100, 1100]],
    }
    return study_of(tmp_path_factory.mktemp("gaps"), rows, methods=["ga", "idpso"])


def test_the_table_worked_by_hand(study):
    (table,) = optimality_tables(study)
    assert [row[:6] for row in table.rows] == [
        ("a", SMALL, "1000", "1000", "yes", "1.00"),
        ("b", SMALL, "2000", "2000", "yes", "1.00"),
        ("c†", LARGE, "1300", "1000", "no", "1.00"),  # and not the 1100 that idpso found
        ("Average (2)", SMALL, "1500.0", "1500.0", "2/2", "1.00"),
        ("Average (1)†", LARGE, "1300.0", "1000.0", "0/1", "1.00"),
        ("Proven (2)", "", "1500.0", "1500.0", "2/2", "1.00"),
        ("All (3)†", "", "1433.3", "1333.3", "2/3", "1.00"),
    ]
    assert table.rows[0][6:] == (
        "1000",
        "1050.0",
        "5.00",
        "1.00",
        "1010",
        "1010.0",
        "1.00‡",
        "1.00",
    )
    assert [row[8] for row in table.rows[1:]] == [
        "10.00",
        "30.00",
        "7.50",
        "30.00",
        "7.50",
        "15.00",
    ]
    assert [row[12] for row in table.rows[1:]] == ["none", "10.00", "–", "10.00", "–", "–"]
    bold = [[k for k, cell in enumerate(row) if isinstance(cell, Bold)] for row in table.rows[:3]]
    assert bold == [[8], [8], [12]]
    assert "the row's gaps are to a lower bound" in table.caption


@pytest.mark.usefixtures("no_figures")
def test_it_leads_the_report_in_every_form(study):
    write_study_report(study)
    page = (study.folder / "report.html").read_text()
    assert page.index(AUTO) < page.index('id="findings"')
    assert page.count(f"<span>{AUTO}") == 1
    files = {path.suffix: path for path in study.folder.glob("tables/optimality-gaps.*")}
    assert "| ga: Gap (%) |" in files[".md"].read_text()
    assert '<th colspan="4"><span>ga</span>' in files[".html"].read_text()
    assert r"\cmidrule(lr){3-6}" in files[".tex"].read_text()
    data = pd.read_csv(files[".csv"])
    assert data["row"].tolist() == ["instance"] * 3 + ["size", "size", "proven", "all"]
    last = data.iloc[-1]
    assert last[["exact_value", "ga gap_percent"]].tolist() == pytest.approx([4300 / 3, 15])
    assert last[["reference_status", "idpso runs", "idpso unsolved"]].tolist() == ["mixed", 3, 3]
    assert pd.isna(last["idpso mean"])


def test_a_study_without_a_reference_has_none(tmp_path):
    study = study_of(tmp_path, {"ga": [[1000, 1000]] * 3}, reference=False)
    assert optimality_tables(study) == []


def test_the_exact_method_gets_no_credit_for_others_schedules(tmp_path):
    exact = [[run(1100, "milp", 1000)], [run(1000, "local-search", 1000)], [run(None, bound=900)]]
    rows = {"milp (reference)": exact, "ga": [[1000, 1000]] * 3}
    table = table_of(tmp_path, rows, reference="milp")
    assert [(row[0], *row[2:5]) for row in table.rows[:3]] == [
        ("a", "1100", "1000", "no"),
        ("b", "1000°", "1000", "yes"),
        ("c†", "none", "900", "no"),
    ]
    assert table.rows[-1][2] == "–"
    assert "(milp from local-search)" in table.caption
    assert "other runs complete one" in table.caption


def test_references_by_size_share_columns_and_rivals_do_not(tmp_path):
    references = [
        {"method": "milp", "max_ships": 3},
        {"method": "auto", "min_ships": 4},
        {"method": "cpsat", "only": ["a"]},
        {"method": "rule-exact"},
    ]
    rows = {
        "milp (reference)": [[run(1000, "milp", 900)], proven(1000, "milp")],
        AUTO: [[], [], proven(1000)],
        "cpsat (reference)": [proven(1000, "cpsat")],
        "rule-exact (reference)": [proven(1100, "rule-exact")] * 3,
        "ga": [[1100, 1100], [], [1200, 1200]],
    }
    methods = [{"method": "ga", "only": ["a", "c"]}]
    table = table_of(tmp_path, rows, reference=references, methods=methods)
    assert list(table.groups) == [("Reference", 5), ("cpsat (reference)", 4), ("ga", 4)]
    assert table.header[2] == "Gaps to"  # since on a, that is not milp's bound
    assert table.rows[0][2:11] == (
        "1000",
        "milp",
        "1000",
        "900",
        "no",
        "1.00",
        "1000",
        "1000",
        "yes",
    )
    assert table.rows[2][3] == "auto"
    assert [row[-2] for row in table.rows] == ["10.00", "–", "20.00", "–", "20.00", "–"]
    assert "keeps to the hybrid rule: rule-exact" in table.caption


def test_a_rule_optimum_is_no_optimum(tmp_path):
    rows = {"rule-exact (reference)": [proven(5000, "rule-exact")] * 3, "ga": [[5000, 5000]] * 3}
    table = table_of(tmp_path, rows, reference="rule-exact")
    name, _, reference, *exact = table.rows[0][:6]
    assert (name, exact, table.rows[-1][5]) == ("a†", ["5000", "5000", "rule"], "0/3")
    assert float(table.rows[0][-2]) == pytest.approx(100 * (5000 / int(reference) - 1), abs=0.01)


def test_a_false_bound_is_not_printed(tmp_path):
    with pytest.warns(UserWarning, match="That bound is false"):
        table = table_of(tmp_path, {AUTO: [proven(1000)] * 3, "ga": [[900, 900]] * 3})
    assert (table.rows[0][0], *table.rows[0][3:6]) == ("a†", "1000", "–", "refuted")


def test_a_reference_of_0_puts_all_gaps_in_minutes(tmp_path):
    rows = {AUTO: [proven(0), proven(10), proven(10)], "ga": [[0, 3], [10, 20], [10, 10]]}
    table = table_of(tmp_path, rows, objective="waiting")
    assert table.header[-2] == "Gap (min)"
    assert [row[-2] for row in table.rows] == ["1.5", "5.0", "0.0", "3.2", "0.0", "2.2"]


def test_failed_unfinished_and_infeasible_runs(tmp_path):
    infeasible = ("infeasible", *run(None)[1:])
    rows = {
        AUTO: [proven(1000), [infeasible], [run(777)]],
        "ga": [[1001] * 2, [None] * 2, [888] * 2],
    }
    study_of(tmp_path, rows, objective="cost")
    with contextlib.closing(sqlite3.connect(tmp_path / "study.sqlite")) as db, db:
        db.executescript(
            "INSERT INTO failures (instance, method, run, seed, cause) "
            "SELECT instance, method, run, seed, 'fell' FROM runs WHERE value = 888; "
            "DELETE FROM runs WHERE value IN (777, 888)"
        )
    (table,) = optimality_tables(StudyResults(tmp_path))
    proof = table.header.index("Proof")
    assert [(row[proof], row[-2]) for row in table.rows] == [
        ("yes", "0.10"),
        ("infeasible", "none"),
        ("to do", "failed"),
    ]


def test_under_a_users_objective_a_beaten_model_is_no_reference(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text("def f(instance, schedule): return 0\ndef g(model): pass")
    monkeypatch.chdir(tmp_path)
    reference = {"method": "milp", "params": {"extend": "mine.py:g"}}
    rows = {"milp (reference)": [proven(-2, "milp")] * 3, "ga": [[-1.5] * 2, [-2] * 2, [-3, -1]]}
    with warnings.catch_warnings(action="ignore"):
        table = table_of(tmp_path, rows, objective="mine.py:f", reference=reference)
    assert [(row[0], row[2], row[5], row[-2]) for row in table.rows[:3]] == [
        ("a", "-2", "yes", "0.5"),
        ("b", "-2", "yes", "0.0"),
        ("c#", "-3", "beaten", "1.0"),
    ]


def test_a_store_of_format_1_says_that_it_knows_no_finder(tmp_path):
    shutil.copy(ROOT / "tests/data/study-format-1/study.sqlite", tmp_path)
    (table,) = optimality_tables(StudyResults(tmp_path))
    assert all(re.fullmatch(r"(\d+) \1 yes", " ".join(row[2:5])) for row in table.rows[:2])
    assert "was not recorded" in table.caption
