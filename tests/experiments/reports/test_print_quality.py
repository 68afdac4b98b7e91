"""Panels, signs, captions and code in sentences."""

import re

import pandas as pd
import pytest

from experiments.exhibits.escaping import Bold
from experiments.exhibits.latex import Group, panels
from experiments.exhibits.table import Table
from experiments.reports.study_report import write_study_report
from experiments.results.views import presented
from experiments.studies.design import Presentation
from tests.experiments.cells import bold, cells, column, named
from tests.experiments.reports.typesetting import in_article, needs_latex, typeset
from tests.experiments.stored import run, stored_study
from tests.support import TABLE_2
from workbench import generate

INSTANCES = [generate(3, TABLE_2, seed=k, name=name) for k, name in enumerate("xy")]


def marked_study(folder, objective="cost"):
    """Gaps are to bounds. All runs overran; `milp` borrowed, and on y `ga` missed."""
    rows = {
        **{(x, "auto (reference)"): [run(2000, "auto", 900)] for x in "xy"},
        ("x", "milp"): [run(1000, "local-search", 1000)] * 2,
        ("y", "milp"): [run(1000, "milp", 900)] * 2,
        ("x", "ga"): [1100, 1200],
        ("y", "ga"): [1100, None],
    }
    methods = [{"method": method, "time_limit": 0.1} for method in ("milp", "ga")]
    design = {"instances": INSTANCES, "methods": methods, "runs": 2, "reference": "auto"}
    return stored_study(folder, design | {"objective": objective}, rows)


@pytest.mark.usefixtures("no_figures")
def test_each_mark_is_explained_and_the_note_says_which_method_has_which_fault(tmp_path):
    report = write_study_report(marked_study(tmp_path))
    for table in report.tables:
        text = " ".join(each for row in (table.header, *table.rows) for each in row)
        assert all(f" {mark} " in table.caption for mark in re.findall("[†‡§*]", text)), table.name
    assert not re.search("%[†‡]", " ".join(report.findings))
    wide = named(report, "wide")
    assert cells(wide, "x", "milp§", "ga§") == ("1000.0 ± 0.0*", "1150.0 ± 70.7")
    assert bold(wide, "x") == []
    assert re.search(r"§.*milp and ga overran.*\(milp from local-search\)", wide.caption)


def test_two_marks_on_a_cell_are_both_raised():
    text = Table("t", "", ["A", "B"], [["x", "1.5‡§"]], pd.DataFrame()).latex()
    assert r"1.5\rlap{\textsuperscript{$\ddagger$}\textsuperscript{$\S$}}" in text


@pytest.mark.usefixtures("no_figures")
def test_the_report_names_the_measure_of_its_tests(tmp_path):
    study = presented(marked_study(tmp_path), Presentation(measure="integral"))
    report = write_study_report(study)
    tables = {table.name: table for table in report.tables}
    for name in ("wide", "control", "wilcoxon", "ranks"):
        assert "the mean primal integral" in tables[name].caption
    assert "final values" in tables["mann-whitney"].caption
    assert all("mean primal integral" in " ".join(x) for x in (report.findings, report.method))
    integrals = [f"{x:.4f}" for x in study.summary["mean_primal_integral"]]
    assert column(tables["summary"], "Integral") == integrals
    assert not any("cost units" in table.markdown() for table in report.tables)


def test_our_code_is_set_as_code_and_a_users_backticks_stay():
    caption = "As `extend` edited `<b>_`."
    table = Table("t", caption, ["A", "`extend`"], [["1", "2"]], pd.DataFrame(), fitted=True)
    assert r"As \texttt{extend} edited \textasciigrave{}\textless{}b" in table.latex()
    assert r"As `extend` edited \`\<b\>\_\`." in table.markdown()
    assert "<th>`extend`</th>" in table.html()


@pytest.mark.usefixtures("no_figures")
def test_the_page_has_no_raw_backtick(tmp_path):
    rows = {(x, m): [1000] for x in "xy" for m in ("ga", "auto (reference)")}
    design = {"instances": INSTANCES, "methods": ["ga"], "runs": 1, "claims": True}
    write_study_report(stored_study(tmp_path, design | {"reference": "auto"}, rows))
    page = (tmp_path / "report.html").read_text()
    assert "<code>rule-exact</code>" in page
    assert "`" not in page


@pytest.mark.parametrize(
    ("groups", "sizes"), [(3, [3]), (4, [2, 2]), (5, [3, 2]), (7, [3, 2, 2]), (9, [3, 3, 3])]
)
def test_panels_are_balanced(groups, sizes):
    assert list(map(len, panels(80, [125] * groups))) == sizes


def panels_set(folder, table):
    """Compile the table, and give each block's width and size of type, in points."""
    spy = (
        r"\sbox2{\tugbenchshow%s}"
        r"{\tugbenchtype\typeout{PANEL \the\wd2 \csname f@size\endcsname}}\usebox2"
    )
    source = re.sub(r"\\tugbenchshow({\d+}{\d+})", lambda found: spy % found[1], table.latex())
    (folder / "t.tex").write_text(source)
    typeset(folder, in_article(folder))
    found = re.findall(r"PANEL ([\d.]+)pt([\d.]+)", (folder / "paper.log").read_text())
    return [float(width) for width, _ in found], [float(size) for _, size in found]


@needs_latex
def test_five_methods_share_one_panel(tmp_path):
    rows = [["harbour-30x8-seed19", Bold("21580.4 ± 251.0"), *["21758.2 ± 2262.2‡ ≈"] * 4]]
    table = Table("t", "", ["Instance", *["local-search"] * 5], rows, pd.DataFrame(), fitted=True)
    (_,), (size,) = panels_set(tmp_path, table)
    assert size >= 7


@needs_latex
@pytest.mark.parametrize(("groups", "instances"), [(2, 3), (5, 10), (9, 50)])
def test_panels_are_equally_wide_and_their_type_reads(tmp_path, groups, instances):
    header = ["Instance", "Size", *["Best", "Mean", "Gap (%)", "Time (s)"] * groups]
    figures = ["111795", "112345.6", Bold("12.34‡"), "10.00"] * groups
    rows = [[f"harbour-200x20-seed{k}†", "200×20", *figures] for k in range(instances)]
    names = [Group(f"method {k} (population=100, repair=add)", 4) for k in range(groups)]
    layout = {"footer": 2, "fitted": True, "keys": 1, "groups": names}
    table = Table("t", "Note.", header, rows, pd.DataFrame(), **layout)
    widths, sizes = panels_set(tmp_path, table)
    assert max(widths) - min(widths) < 0.5
    assert min(sizes) == max(sizes) >= 7
    assert table.latex().count("112345.6") == groups * instances
