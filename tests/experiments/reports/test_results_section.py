"""The wide table, the deviation, the marks, and the manual's article."""

import contextlib
import json
import re
import shutil
import sqlite3

import pandas as pd
import pytest

from experiments.exhibits.chart import Chart
from experiments.exhibits.escaping import Bold
from experiments.exhibits.table import Table
from experiments.reports.study_report import write_study_report
from experiments.reports.wide_tables import deviation_table, wide_table
from experiments.results.views import ObjectiveView, presented
from experiments.studies.design import Presentation
from tests.experiments.cells import bold, cell, cells, column, named
from tests.experiments.reports.typesetting import in_article, needs_latex, typeset
from tests.figures import draw_only
from tests.support import ROOT, TABLE_2, run_command
from workbench import InputError, StudyResults, compare, generate, run_study, solve

pytestmark = pytest.mark.xdist_group("results-section")
PLUGINS = """
import workbench

def counted(instance, rng, evaluate):
    evaluate.order([range(len(instance.ships))] * 20)

def uncounted(instance, rng, evaluate):
    return workbench.solve(instance, "fcfs").schedule

def better_off_the_books(instance, rng, evaluate):
    evaluate.order([range(len(instance.ships))[::-1]] * 20)
    return workbench.solve(instance, "local-search", evaluations=500).schedule
"""
STRONG = "<b>strong"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    design = {
        "instances": [generate(n, TABLE_2, seed=1, name=f"n{n}") for n in (30, 9)],
        "methods": [
            {"method": "random", "evaluations": 1, "time_limit": 10},
            {"method": "local-search", "evaluations": 2000, "label": STRONG},
            {"method": "fcfs", "runs": 1},
        ],
        "reference": False,
        "runs": 6,
    }
    return run_study(design, tmp_path_factory.mktemp("section"), jobs=1, report=False)


@pytest.fixture
def no_drawing(monkeypatch):
    def save_blank(chart, folder):
        (folder / "figures").mkdir(exist_ok=True)
        chart.paths(folder)["svg"].write_text("")

    monkeypatch.setattr(Chart, "save", save_blank)


def altered(study, folder, change, method):
    """A copy of the study, with a change to the method's first run on the instance n9."""
    seed = study.runs.query("instance == 'n9' and method == @method")["seed"].iloc[0]
    shutil.copy(study.folder / "study.sqlite", folder)
    with contextlib.closing(sqlite3.connect(folder / "study.sqlite")) as db, db:
        db.execute(f"{change} WHERE seed = {seed}")
    return StudyResults(folder)


def test_the_wide_table_follows_from_the_runs(study):
    table = wide_table(study)
    assert column(table, "Instance") == ["n9", "n30", "Average", "W/T/L of random", "Verdict"]
    assert "1 comparison" in table.caption  # fcfs has one run, and so no test
    values = study.runs.query("method == @STRONG").groupby("instance")["value"]
    expected = f"{values.mean()['n9']:.1f} ± {values.std()['n9']:.1f} +"
    assert cell(table, "n9", STRONG).replace("*", "") == expected
    assert bold(table, "n30") == [STRONG]
    assert cell(table, "Average", STRONG) == f"{values.mean().mean():.1f}"
    assert cells(table, "W/T/L of random", *study.methods) == ("control", "0/0/2", "–")
    assert table.data[f"{STRONG} outcome"].dropna().tolist() == ["win", "win", 0, 0, 2, "too few"]
    assert "<b>" not in table.html()
    assert table.html().count("<strong>") == len(re.findall(r"& \\textbf", table.latex())) >= 3
    turned = wide_table(presented(study, Presentation(control=STRONG)))
    assert cell(turned, "n9", "random").endswith(" −")
    assert cells(turned, f"W/T/L of {STRONG}", "random", STRONG) == ("2/0/0", "control")


@pytest.mark.parametrize(
    "change", ["DELETE FROM runs", "UPDATE runs SET value = NULL, status = 'no-solution'"]
)
def test_a_missing_or_unsolved_run_flatters_no_method(study, tmp_path, change):
    found = altered(study, tmp_path, change, STRONG)
    for table in (wide_table(found), deviation_table(found)):
        for row in ("n9", "Average"):
            assert "‡" in cell(table, row, STRONG)
            assert STRONG not in bold(table, row)


def test_the_deviation_is_from_the_best_known_value(study):
    runs = study.runs.query("instance == 'n30'")
    expected = 100 * (runs.query("method == 'random'")["value"].mean() / runs["value"].min() - 1)
    table = deviation_table(study)
    assert cells(table, "n30", "Best known", "random") == (
        str(runs["value"].min()),
        f"{expected:.2f}",
    )
    assert "gap" not in table.markdown()


def test_flags_override_the_report_and_leave_the_store(study, no_drawing):
    before = (study.folder / "study.sqlite").read_bytes()
    flags = "--control=fcfs --measure=deviation --convergence=seconds --figure-width=page"
    assert run_command("report", study.folder, *flags.split()).exit_code == 0
    assert "against fcfs" in (study.folder / "tables/control.md").read_text()
    assert "is its mean deviation" in (study.folder / "report.html").read_text()
    assert (study.folder / "study.sqlite").read_bytes() == before
    for flag in ("--control", "--measure", "--convergence", "--figure-width"):
        done = run_command("report", study.folder, flag, "wrong")
        assert (done.exit_code, "wrong" in done.stderr) == (2, True)


def test_compare_takes_a_study(study):
    comparison = compare(study)
    assert (comparison.control, comparison.mean_ranks[STRONG]) == ("random", 1)
    done = run_command("compare", study.folder, "--json", "--control", "fcfs")
    assert done.stdout.strip() == json.dumps(compare(study, control="fcfs").to_dict())
    with pytest.raises(InputError, match="leave out maximize"):
        compare(study, maximize=True)


def test_a_notebook_shows_studies_and_results_as_text(study):
    for shown in (study._repr_html_(), study.result("n9", STRONG)._repr_html_()):
        assert "<td>&lt;b&gt;strong</td>" in shown
    result = solve(study.instances["n9"], "fcfs")
    assert f"<th>value</th><td>{result.value}</td>" in result._repr_html_()


def test_an_overrun_is_marked_in_every_table_of_results(study, tmp_path, no_drawing):
    slightly_late = altered(study, tmp_path, "UPDATE runs SET seconds = 10.9", "random")
    assert ObjectiveView(slightly_late).flags.cautions() == []
    report = write_study_report(altered(study, tmp_path, "UPDATE runs SET seconds = 12", "random"))
    assert "since 1 run of random overran" in report.cautions[0]
    unmarked = {t.name for t in report.tables if "§" not in str(t.rows) or "§" not in t.caption}
    assert unmarked == {"friedman", "instances", "table7"}  # which name no method, or lack n9
    marked = ["§" in cell(named(report, "wide"), x, "random") for x in ("n9", "n30", "Average")]
    assert marked == [True, False, True]


def test_a_schedule_from_no_counted_evaluation_is_marked(study, tmp_path):
    (tmp_path / "mine.py").write_text(PLUGINS)
    names = re.findall(r"def (\w+)", PLUGINS)
    methods = [{"method": f"{tmp_path}/mine.py:{name}", "label": name} for name in names]
    design = {"instances": [study.instances["n9"]], "methods": [*methods, "fcfs"], "runs": 1}
    design |= {"evaluations": 20, "reference": False}
    with pytest.warns(UserWarning, match="outside the evaluator"):
        found = run_study(design, tmp_path / "out", jobs=1, report=False)
    assert ["§" in x for x in cells(wide_table(found), "n9", *found.methods)] == [
        False,
        True,
        True,
        False,
    ]


@needs_latex
def test_the_manuals_article_compiles_within_its_margins(tmp_path, monkeypatch):
    shown = "gaps", "critical-difference", "convergence-harbour-30x8-seed4"
    draw_only(monkeypatch, *shown, "gantt-harbour-10x4-seed1")
    shutil.copy(ROOT / "examples/late_acceptance.py", tmp_path)
    design = (ROOT / "examples/comparison.toml").read_text()
    design = re.sub(r"(evaluations|time_limit) = \d+", "evaluations = 200", design)
    (tmp_path / "study.toml").write_text(re.sub(r"(runs|trials) = \d+", r"\1 = 2", design))
    out = tmp_path / "results/comparison"
    for command, study in (("tune", tmp_path / "study.toml"), ("run", out / "tuned.toml")):
        assert run_command(command, study, "--out", out, "--jobs=1").exit_code == 0
    text = typeset(out, out / "article.tex")
    assert text.index("10x4-seed1") < text.index("20x6-seed1") < text.index("W/T/L of")
    assert "The parameters of LAHC, SA, GA and PSO were tuned" in " ".join(text.split())
    assert (
        r"history & \{1, \dots{}, 1000\} & log"
        in (out / "tuning/tables/parameters.tex").read_text()
    )


@needs_latex
@pytest.mark.parametrize(
    ("methods", "instances", "name", "float_"),
    [
        (3, 12, "GA", "table"),
        (14, 45, "A_very_long & awkward name (population=100, repair=add) ", "table*"),
        (5, 20, "W" * 60 + "船舶调度", "table*"),
    ],
)
def test_many_and_long_names_keep_within_the_page(tmp_path, methods, instances, name, float_):
    header = ["Instance", *(f"{name}{k}" for k in range(methods))]
    rows = [[f"{name} {n}", *[Bold("1234.5 ± 12.3 ≈")] * methods] for n in range(instances)]
    Table("t", f"Against {name}.", header, rows, pd.DataFrame(), footer=2, fitted=True).save(
        tmp_path
    )
    assert typeset(tmp_path, in_article(tmp_path, float_)).count("1234.5") == methods * instances
