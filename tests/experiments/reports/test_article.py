"""A study's article, the tables of instances and terms, and whose schedule a chart shows."""

import re
import subprocess

import pandas as pd
import pytest

from experiments.exhibits.charts import study_charts
from experiments.exhibits.escaping import Bold
from experiments.exhibits.table import Table
from experiments.reports.article import METHODS_IN_WORDS
from experiments.reports.descriptive_tables import instances_table, terms_table
from experiments.reports.study_report import write_study_report
from experiments.results.views import presented
from experiments.studies.design import Presentation
from tests.experiments.cells import cells, named_rows
from tests.experiments.reports.typesetting import in_article, needs_latex, typeset
from tests.figures import draw_only
from workbench import InputError, Instance, Ship, Tug, run_study
from workbench.method_table import FRONT_METHODS, METHODS

pytestmark = pytest.mark.xdist_group("article")
MINE = r"50% & \mine_#1"
NEED = {"tugs": 1, "horsepower": 1000, "duration": 30}
PORT = Instance(
    [Ship("A", None, 10, latest_start=99, **NEED), Ship("B", None, 20, **NEED | {"tugs": 2})],
    [Tug("T", 2000), Tug("U", 2000, available_from=30)],
    name="port_$1",
)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    design = {
        "name": "Ours & theirs",
        "instances": [PORT],
        "objective": "cost",
        "methods": [{"method": "nearest", "label": MINE, "runs": 2}, "fcfs"],
        "reference": {"method": "fcfs", "label": "Rule"},
        "runs": 1,
    }
    return run_study(design, tmp_path_factory.mktemp("article"), jobs=1, report=False)


def test_the_instances_and_the_terms_worked_by_hand(study):
    # From minute 10 to 50, the tugs are on duty for 40 + 20 minutes, and the work is 30 + 2 × 30.
    (row,) = named_rows(instances_table(study))
    assert list(row.values()) == ["port_$1", "2", "2", "40", "1.50", "1", "1"]
    assert list(row)[-2:] == ["Windows", "Shifts"]
    # B waits for T from minute 20 to 40, and ends at 70.
    names = "Objective", "Makespan", "Waiting", "Fuel", "Tugs"
    assert cells(terms_table(study), "fcfs", *names) == ("110.0", "60.0", "20.0", "90.0", "2.0")


def test_the_gantt_chart_is_the_controls_unless_another_is_chosen(study):
    def title(**choices):
        *_, chart = study_charts(presented(study, Presentation(**choices)))
        return chart.title.removeprefix("The best schedule of ").removesuffix(" for port_$1")

    assert [title(), title(control="fcfs"), title(gantt="Rule")] == [MINE, "fcfs", "Rule"]
    with pytest.raises(InputError, match=r"report\.gantt"):
        title(gantt="nobody")


@needs_latex
def test_the_article_is_of_its_own_study_and_compiles(study, monkeypatch):
    draw_only(monkeypatch, "gaps", "convergence-port-1", "gantt-port-1")
    write_study_report(study)
    typeset(study.folder, study.folder / "article.tex")
    text = " ".join(typeset(study.folder, study.folder / "article.tex").split())
    assert "on 1 instance with 2 movements and 2 tugs" in text
    assert "The method fcfs is first come, first served." in text
    assert "We ran fcfs once on each instance." in text
    assert re.search(r"We ran 50% & \\mine.#1 twice", text)
    assert "No optimum is proven. All gaps are to a lower bound." in text
    assert not re.search(r"\?\?|tuned|Wilcoxon signed-rank test at", text)


def test_the_article_can_describe_every_built_in_method():
    assert METHODS_IN_WORDS.keys() == {*METHODS, *FRONT_METHODS}


@pytest.mark.usefixtures("no_figures")
@pytest.mark.parametrize("method", ["fcfs", "nobody"])
def test_the_tuning_of_another_study_is_left_out(study, method):
    folder = study.folder / "tuning/tables"
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "parameters.tex").write_text("")
    (folder / "parameters.csv").write_text(f"method,tuned,parameter,chosen\n{method},True,x,1\n")
    write_study_report(study)
    assert "tab:tuning" not in (study.folder / "article.tex").read_text()


@needs_latex
def test_the_signs_of_a_column_line_up(tmp_path):
    column = ["1.5 ± 0.2", Bold("1234.5 ± 112.3 ≈"), "-12.0 ± 10.0‡§ −", "7.0"]
    Table("t", "", ["A", "B"], [["x", x] for x in column], pd.DataFrame(), fitted=True).save(
        tmp_path
    )
    typeset(tmp_path, in_article(tmp_path))
    boxes = subprocess.check_output(["pdftotext", "-bbox", tmp_path / "paper.pdf", "-"], text=True)
    places = list(map(float, re.findall(r'xMin="([\d.]+)"[^>]*>±', boxes)))
    assert places == pytest.approx([places[0]] * 3, abs=0.01)
