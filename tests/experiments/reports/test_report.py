import csv
import html
import re
import shutil
import subprocess

import pandas as pd
import pytest
from matplotlib.figure import Figure

import workbench
from experiments.exhibits.escaping import for_latex, for_spreadsheet, from_spreadsheet
from experiments.exhibits.figures.convergence import convergence_data
from experiments.exhibits.figures.profiles import profile_data, target_data
from experiments.exhibits.table import Table
from experiments.reports.findings import findings
from tests.support import TABLE_2, fault, make_instance, run_command, small_references
from workbench import Instance, Ship, Tug, generate, run_study

AWKWARD = ["A_1 & 50% $x$ <b>", "=1+1", r"[é] _ß \emph{~^} #|"]
RULE_BOUND = next(row for row in small_references() if row["rule_optimum"] > row["optimum"])


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    ships = [Ship(name, 150, 0) for name in AWKWARD]
    named = Instance(ships, [Tug(name, 3000) for name in AWKWARD], name=AWKWARD[0])
    methods = zip(("idpso", "bdpso", "ga"), AWKWARD, strict=True)
    design = {
        "name": AWKWARD[0],
        "instances": [named, RULE_BOUND["instance"], generate(30, TABLE_2 * 3, name=AWKWARD[1])],
        "methods": [{"method": method, "label": label} for method, label in methods],
        "reference": [{"evaluations": 300_000}, {"method": "rule-exact", "max_ships": 7}],
        "runs": 4,
        "evaluations": 500,
        "claims": True,
    }
    return run_study(design, tmp_path_factory.mktemp("study"), jobs=1)


pytestmark = pytest.mark.xdist_group("report")


def test_the_summary_follows_from_the_runs(study):
    row = study.summary[study.summary["instance"] == RULE_BOUND["instance"].name].iloc[0]
    values = study.runs.query("instance == @row.instance and method == @row.method")["value"]
    assert (row["best"], row["mean"], row["median"]) == (
        values.min(),
        values.mean(),
        values.median(),
    )
    assert row["deviation"] == pytest.approx(values.std())
    assert row["gap_percent"] == pytest.approx(100 * (values.mean() / RULE_BOUND["optimum"] - 1))
    assert row["rule_gap_minutes"] == RULE_BOUND["rule_optimum"] - RULE_BOUND["optimum"]
    assert row["rule_gap_percent"] + row["search_gap_percent"] == pytest.approx(row["gap_percent"])
    assert study.summary["hits"].tolist()[:6] == [4, 4, 4, 0, 0, 0]
    assert study.summary["evaluations_to_optimum"][0] == 1


def test_gaps_to_a_bound_are_marked_and_count_no_hits(study):
    assert study.references["reference_status"].tolist() == ["optimal", "optimal", "bound"]
    assert study.summary["hits"][6:].isna().all()
    rows = (study.folder / "tables/gaps.md").read_text().splitlines()
    assert [row.count("†") for row in rows[2:5]] == [0, 0, 1]


def test_the_page_is_whole_in_itself_with_verdicts_first(study):
    page = (study.folder / "report.html").read_text()
    assert "<b>" not in page
    assert html.escape(AWKWARD[0]) in page
    assert not re.search(r'(src|href)="(?!data:|#)', page)
    assert (
        page.index("IDPSO always beats") < page.index("Mean gap over") < page.index('id="tables"')
    )


def test_spreadsheets_get_no_formula(study):
    for path in study.folder.rglob("*.csv"):
        cells = [cell for row in csv.reader(path.read_text().splitlines()) for cell in row]
        assert not any(cell.startswith("=") for cell in cells)
    assert "'=1+1" in (study.folder / "runs.csv").read_text()
    for text in ("=1", "'=1", "'a", "-b", "@c"):
        assert from_spreadsheet(for_spreadsheet(text)) == text


def test_compare_reads_runs_csv_as_the_report_does(study):
    assert (
        run_command("compare", study.folder / "runs.csv", "--out", study.folder / "again").exit_code
        == 0
    )
    for name in ("ranks.csv", "wilcoxon.csv"):
        assert (study.folder / "again/tables" / name).read_text() == (
            study.folder / "tables" / name
        ).read_text()


def test_each_figure_has_three_formats_its_data_and_truetype_fonts(study):
    figures = list((study.folder / "figures").glob("*.pdf"))
    assert len(figures) == 6 + 2 * 3
    for path in figures:
        assert all(path.with_suffix(suffix).exists() for suffix in (".svg", ".png", ".csv"))
        assert b"/FontFile2" in path.read_bytes()
        assert b"/Type3" not in path.read_bytes()


@pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="needs LaTeX"
)
def test_everything_compiles_in_latex_and_names_stay_text(study, tmp_path):
    parts = [rf"\noindent\input{{{path}}}\par" for path in (study.folder / "tables").glob("*.tex")]
    parts += [
        rf"\noindent\includegraphics{{{path}}}\par"
        for path in (study.folder / "figures").glob("*.pdf")
    ]
    preamble = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
    odd = for_latex('船 Ж α ς ā ą ž "q" `t` -- ½ ™ \U0001f6a2')
    (tmp_path / "paper.tex").write_text("\n".join([preamble, *parts, odd, r"\end{document}"]))
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper"],
        cwd=tmp_path,
        capture_output=True,
    )
    assert done.returncode == 0, done.stdout.decode(errors="replace")[-1500:]
    typeset = subprocess.check_output(["pdftotext", tmp_path / "paper.pdf", "-"], text=True)
    assert "1 & 50% $x$ <b>" in typeset
    drawn = subprocess.check_output(
        ["pdftotext", study.folder / "figures/gaps.pdf", "-"], text=True
    )
    assert all(name in drawn for name in AWKWARD)


def test_the_data_behind_the_curves(study):
    curve = convergence_data(study, AWKWARD[1]).query("method == '=1+1'")
    assert curve["median"].is_monotonic_decreasing
    assert curve.iloc[-1][["evaluations", "median"]].tolist() == [500, study.summary["median"][7]]
    assert profile_data(study).groupby("method")["share"].max().tolist() == [1, 1, 1]
    assert target_data(study).groupby("method")["share"].max().tolist() == pytest.approx(
        [1 / 3] * 3
    )


def test_plots_draw_on_the_axes_given(study):
    arguments = {
        "plot_gantt": (make_instance(), workbench.solve(make_instance())),
        "plot_convergence": (study, AWKWARD[1]),
        "plot_critical_difference": (
            workbench.compare(
                study.summary.pivot(index="instance", columns="method", values="mean")
            ),
        ),
    }
    plots = {name for name in workbench.__all__ if name.startswith("plot_")}
    plots -= {"plot_fronts", "plot_attainment"}  # see test_front_studies.py
    plots -= {"plot_regret"}  # see test_regret.py
    for name in sorted(plots - {"plot_fleet_size", "plot_parameter"}):  # see test_figures.py
        ax = Figure().subplots()
        assert getattr(workbench, name)(*arguments.get(name, (study,)), ax=ax) is ax
        assert ax.lines


@pytest.mark.usefixtures("blank_figures")
def test_an_optimum_of_0_is_reported_in_minutes(tmp_path):
    calm = make_instance([(90, 0), (90, 0)])
    design = {
        "instances": [calm],
        "methods": ["random"],
        "objective": "waiting",
        "runs": 1,
        "evaluations": 1,
    }
    found = run_study(design, tmp_path, jobs=1)
    assert found.runs["gap_percent"].isna().all()
    assert found.runs["gap_minutes"][0] == found.runs["value"][0]
    assert "mean − optimum, in minutes" in (tmp_path / "tables/gaps.md").read_text()


@pytest.mark.parametrize(("instances", "tabulars"), [(12, 1), (13, 1), (14, 2)])
def test_a_table_is_split_only_if_it_overflows_a_page(instances, tabulars):
    rows = [["size", "IDPSO"], ["", "BDPSO"], ["", "GA"]] * instances
    text = Table("t", "", ["Size", "Method"], rows, pd.DataFrame()).latex()
    assert text.count("\\begin{tabular}") == text.count("\\midrule\nsize") == tabulars


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
@pytest.mark.parametrize(
    ("rows", "options", "around"),
    [
        (200, "", "%s"),
        (200, "12pt", r"\begin{table}[h]\centering\caption{Mine}%s\end{table}"),
        (200, "twocolumn", r"\begin{table*}\small\begin{center}%s\end{center}\end{table*}"),
        (3000, "", r"\begin{table}%s\caption{Mine}\end{table}"),
    ],
)
def test_every_row_of_a_long_table_is_on_a_page(tmp_path, rows, options, around):
    cells = [[f"row{n}", "1"] for n in range(rows)]
    Table("long", "", ["Name", "Value"], cells, pd.DataFrame()).save(tmp_path)
    body = around % r"\input{long}"
    (tmp_path / "paper.tex").write_text(
        rf"\documentclass[{options}]{{article}}\usepackage{{booktabs}}"
        rf"\begin{{document}}Text.\par{body}\end{{document}}"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper"]
    subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
    typeset = subprocess.check_output(["pdftotext", tmp_path / "paper.pdf", "-"], text=True)
    assert re.findall(r"row\d+", typeset) == [row[0] for row in cells]


@pytest.mark.parametrize(
    ("references", "says"),
    [
        (["auto"], "not measured.*rule-exact"),
        (
            ["auto", "rule-exact"],
            "on 1 of the 2 instances.*by up to 26",
        ),
        (["auto", {"method": "rule-exact", "max_ships": 1}], "cost is not measured on 6x5"),
    ],
)
def test_the_cost_of_the_rule_is_given_only_where_it_was_measured(tmp_path, references, says):
    design = {
        "instances": [fault("rule-costs-26"), make_instance([(90, 0)])],
        "methods": ["ga"],
        "reference": references,
        "runs": 1,
        "evaluations": 100,
    }
    found = run_study(design, tmp_path, jobs=1, report=False)
    assert re.search(says, " ".join(findings(found)))
