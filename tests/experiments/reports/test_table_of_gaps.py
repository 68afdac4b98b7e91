"""The table of gaps, on runs that are written by hand."""

import contextlib
import re
import shutil
import sqlite3
import warnings

import pandas as pd
import pytest

from experiments.reports.grid import unproven_note
from experiments.reports.optimality import optimality_tables
from experiments.reports.study_report import write_study_report
from tests.experiments.cells import bold, cell, cells, column, group
from tests.experiments.stored import run, stored_study
from tests.support import ROOT, TABLE_2
from workbench import InputError, StudyResults, generate
from workbench.studies.study_file import read_study

INSTANCES = [
    generate(ships, TABLE_2, seed=seed, name=name)
    for seed, (name, ships) in enumerate({"c": 4, "b": 3, "a": 3}.items())
]
AUTO, MILP, GAP = "auto (reference)", "milp (reference)", "ga: Gap (%)"
SMALL, LARGE = f"3×{len(TABLE_2)}", f"4×{len(TABLE_2)}"


def study_of(folder, rows, **design):
    """`rows` has, by label, the runs on a, b and c."""
    runs_of = {
        (x, m): runs for m, each in rows.items() for x, runs in zip("abc", each, strict=False)
    }
    design = {"instances": INSTANCES, "methods": ["ga"], "reference": "auto", "runs": 2} | design
    return stored_study(folder, design, runs_of)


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
    assert list(zip(column(table, "Instance"), column(table, "Size"), strict=True)) == [
        *(("a", SMALL), ("b", SMALL), ("c†", LARGE)),
        *(("Average (2)", SMALL), ("Proven (2)", ""), ("All (3)†", "")),
    ]
    assert group(table, "a", AUTO) == ("1000", "1000", "0.00", "yes", "1.00")
    assert group(table, "c", AUTO) == ("1300", "1000", "30.00", "no", "1.00")  # not idpso's 1100
    assert group(table, "Proven (2)", AUTO) == ("1500.0", "1500.0", "0.00", "2/2", "1.00")
    assert group(table, "All (3)", AUTO) == ("1433.3", "1333.3", "10.00", "2/3", "1.00")
    assert group(table, "a", "ga") == ("1000", "1050.0", "5.00", "1.00")
    assert column(table, GAP) == ["5.00", "10.00", "30.00", "7.50", "7.50", "15.00"]
    assert column(table, "idpso: Gap (%)") == ["1.00‡", "none", "10.00", "–", "–", "–"]
    assert [bold(table, name) for name in "abc"] == [[GAP], [GAP], ["idpso: Gap (%)"]]
    assert re.search("†.*a lower bound", table.caption)


@pytest.mark.parametrize(("bound", "level"), [(1000, "optimum"), (900, "lower bound")])
def test_the_formula_names_what_the_gap_is_to(tmp_path, bound, level):
    table = table_of(tmp_path, {AUTO: [[run(1000, "auto", bound)]] * 3, "ga": [[1100] * 2] * 3})
    assert f"100 × (mean − {level}) / {level}" in table.caption


def test_one_mark_for_bounds_and_best_known_values_says_which_is_which():
    note = unproven_note({"a": "optimal", "b": "bound", "c": "best-known", "d": "bound"})
    assert re.search("On c, .*best known.*larger.*other.*lower bound.*smaller", note)
    assert "best known" not in unproven_note({"b": "bound"})
    assert unproven_note({"a": "optimal"}) == ""


@pytest.mark.usefixtures("no_figures")
def test_it_leads_the_tables_in_every_form(study):
    write_study_report(study)
    page = (study.folder / "report.html").read_text()
    assert page.index('id="findings"') < page.index(AUTO) < page.index('id="tables"')
    assert page.count(f"<span>{AUTO}") == 1
    files = {path.suffix: path for path in study.folder.glob("tables/optimality-gaps.*")}
    assert "| ga: Gap (%) |" in files[".md"].read_text()
    assert '<th colspan="4"><span>ga</span>' in files[".html"].read_text()
    assert r"\cmidrule(lr){3-7}" in files[".tex"].read_text()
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
    assert column(table, "Instance")[:3] == ["a", "b", "c†"]
    assert [group(table, name, MILP)[:-1] for name in "abc"] == [
        ("1100", "1000", "10.00", "no"),
        ("1000§", "1000", "0.00", "yes"),
        ("none", "900", "–", "no"),
    ]
    assert cell(table, "All (3)", f"{MILP}: Value") == "–"
    assert "(milp from local-search)" in table.caption
    assert "other runs prove" in table.caption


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
    assert [each.name for each in table.groups] == ["Reference methods", "cpsat (reference)", "ga"]
    assert cell(table, "a", "Reference") == "1000"  # which is not milp's bound
    assert group(table, "a", "Reference methods") == ("milp", "1000", "900", "0.00", "no", "1.00")
    assert group(table, "a", "cpsat (reference)") == ("1000", "1000", "0.00", "yes", "1.00")
    assert cell(table, "c", "Reference methods: Method") == "auto"
    assert column(table, GAP) == ["10.00", "–", "20.00", "–", "–"]
    assert "keeps to the hybrid rule: rule-exact" in table.caption


def test_a_labelled_reference_has_the_gap_of_a_method_that_equals_it(tmp_path):
    rows = {"Exact": [[run(1023, "auto", 1000)]] * 3, "ga": [[1023] * 2] * 3}
    table = table_of(tmp_path, rows, reference={"label": "Exact"})
    assert cells(table, "a", "Exact: Gap (%)", GAP) == ("2.30", "2.30")
    design = {"instances": INSTANCES, "methods": ["ga"]}
    plain, labelled = (read_study(design | {"reference": x}) for x in ({}, {"label": "Exact"}))
    assert [task.id for task in plain.tasks()] == [task.id for task in labelled.tasks()]
    with pytest.raises(InputError, match="a method has the label 'ga'"):
        read_study(design | {"reference": {"label": "ga"}})


def test_a_rule_optimum_is_no_optimum(tmp_path):
    rows = {"rule-exact (reference)": [proven(5000, "rule-exact")] * 3, "ga": [[5000, 5000]] * 3}
    table = table_of(tmp_path, rows, reference="rule-exact")
    assert column(table, "Instance")[0] == "a†"
    assert column(table, "rule-exact (reference): Proof") == [*["rule"] * 3, "0/2", "0/3"]
    reference, gap = map(float, cells(table, "a", "Reference", GAP))
    assert gap == pytest.approx(100 * (5000 / reference - 1), abs=0.01)


def test_a_false_bound_is_not_printed(tmp_path):
    with pytest.warns(UserWarning, match="That bound is false"):
        table = table_of(tmp_path, {AUTO: [proven(1000)] * 3, "ga": [[900, 900]] * 3})
    assert column(table, "Instance")[0] == "a†"
    assert group(table, "a", AUTO)[:2] == ("1000", "–")
    assert cell(table, "a", f"{AUTO}: Proof") == "refuted"


def test_a_reference_of_0_puts_all_gaps_in_minutes(tmp_path):
    rows = {AUTO: [proven(0), proven(10), proven(10)], "ga": [[0, 3], [10, 20], [10, 10]]}
    table = table_of(tmp_path, rows, objective="waiting")
    assert column(table, "ga: Gap (min)") == ["1.5", "5.0", "0.0", "3.2", "2.2"]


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
    assert [cells(table, name, f"{AUTO}: Proof", GAP) for name in "abc"] == [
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
    shown = "Instance", "Reference", f"{MILP}: Proof", "ga: Gap"
    assert [cells(table, name, *shown) for name in "abc"] == [
        ("a", "-2", "yes", "0.5"),
        ("b", "-2", "yes", "0.0"),
        ("c†", "-3", "beaten", "1.0"),
    ]


def test_a_store_of_format_1_says_that_it_knows_no_finder(tmp_path):
    shutil.copy(ROOT / "tests/data/study-format-1/study.sqlite", tmp_path)
    (table,) = optimality_tables(StudyResults(tmp_path))
    for name in column(table, "Instance")[:2]:
        value, bound, _, proof, _ = group(table, name, table.groups[0].name)
        assert (value, proof) == (bound, "yes")
    assert "was not recorded" in table.caption
