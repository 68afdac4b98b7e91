"""Studies in which some runs, and some instances, have no schedule."""

import contextlib
import re
import shutil
import sqlite3

import pandas as pd
import pytest

from experiments.exhibits.chart import Chart
from experiments.exhibits.charts import study_charts
from experiments.exhibits.figures.convergence import convergence_data
from experiments.exhibits.figures.gaps import size_data
from experiments.exhibits.figures.profiles import profile_data
from experiments.reports.study_report import compare_study, write_study_report
from experiments.statistics.across import compare
from experiments.statistics.rank_tests import pairwise_runs
from experiments.statistics.scores import misses_last, scores_with_misses
from tests.experiments.cells import cell, cells, named
from tests.harbours import EXAMPLE, harbour_references
from workbench import Instance, StudyResults, run_study

pytestmark = pytest.mark.xdist_group("harbour-report")
HARBOURS = {row["instance"].name: row["instance"] for row in harbour_references()}
LATE = Instance.from_dict(
    {**EXAMPLE, "name": "late", "ships": [{**EXAMPLE["ships"][0], "latest_start": 5}]}
)
DESIGN = {
    # `fcfs` solves harbour-7, and blind sampling does not. Neither solves harbour-6.
    "instances": [Instance.from_dict(EXAMPLE), HARBOURS["harbour-7"], HARBOURS["harbour-6"], LATE],
    "methods": ["fcfs", {"method": "random", "evaluations": 3}],
    "objective": "cost",
    "reference": False,
    "runs": 2,
    "claims": True,
}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return run_study(DESIGN, tmp_path_factory.mktemp("harbours"), jobs=1, report=False)


def altered(study, folder, statement):
    shutil.copy(study.folder / "study.sqlite", folder)
    with contextlib.closing(sqlite3.connect(folder / "study.sqlite")) as db, db:
        db.executescript(statement)


def test_instances_without_a_schedule_have_no_reference_and_no_gap(study):
    references = study.references
    assert references["reference_status"].tolist() == ["bound"] * 2 + ["no-solution", "infeasible"]
    assert references["reference"].isna().tolist() == [False, False, True, True]
    rest = study.runs[study.runs["instance"].isin(["harbour-6", "late"])]
    assert rest[["gap_minutes", "gap_percent"]].isna().all(axis=None)


def test_the_report_names_them_and_never_gives_cost_in_minutes(study, monkeypatch):
    def save_blank(chart, folder):
        (folder / "figures").mkdir(exist_ok=True)
        chart.paths(folder)["svg"].write_text("")

    monkeypatch.setattr(Chart, "save", save_blank)  # drawing takes most of the time
    report = write_study_report(study)
    findings = " ".join(report.findings)
    assert "Proven infeasible: 1 instance (late)" in findings
    assert "no proof that there is none: 1 instance (harbour-6)" in findings
    assert re.search(r"where one is known: random \d of 4", findings)
    assert [verdict for _, verdict, _ in report.verdicts] == ["cannot be tested"] * 5
    page = (study.folder / "report.html").read_text()
    page = re.sub(
        r"(?s)<summary>The (instances|terms of).*?</details>", "", page
    )  # these are times
    assert not re.search(r"\bmin(utes)?\b", page)
    gaps = named(report, "gaps")
    assert cells(gaps, "late", "Reference", "fcfs", "random") == ("infeasible", "–", "–")
    assert cell(gaps, "harbour-7", "random") == "none"


def test_a_method_is_not_flattered_by_its_misses(study):
    comparison = compare_study(study)
    assert (comparison.instances, comparison.left_out) == (2, ())
    assert profile_data(study).query("method == 'random'")["share"].max() <= 0.5
    sizes = size_data(study).set_index(["ships", "method"])["gap_percent"]
    assert sizes[len(HARBOURS["harbour-7"].ships)].isna().tolist() == [False, True]
    assert set(convergence_data(study, "harbour-7")["method"]) == {"fcfs"}


def test_a_few_good_runs_lose_to_a_method_that_always_finds_a_schedule():
    values = {"lucky": [100] + [None] * 9, "steady": [150] * 10}
    runs = pd.DataFrame(
        [(k, m, value, 100) for k in range(8) for m in values for value in values[m]],
        columns=["instance", "method", "value", "reference"],
    )
    missed = runs["value"].isna()
    assert compare(scores_with_misses(runs, missed)).pairs[0].better == "steady"
    assert set(pairwise_runs(misses_last(runs, missed))["outcome"]) == {"loss"}


def test_a_schedule_refutes_a_stored_infeasible_which_is_solved_again(study, tmp_path):
    altered(study, tmp_path, "UPDATE runs SET status = 'infeasible' WHERE status = 'no-solution'")
    with pytest.warns(UserWarning, match="harbour-7, random .* no schedule"):
        opened = StudyResults(tmp_path)
    assert opened.references["reference_status"][1] == "bound"
    assert "infeasible" not in set(opened.runs.query("instance == 'harbour-7'")["status"])
    with pytest.warns(UserWarning, match="is solved again"):
        again = run_study(DESIGN, tmp_path, jobs=1, report=False)
    assert again.references["reference_status"][1] == "bound"


@pytest.mark.usefixtures("blank_figures")
def test_no_schedule_under_the_hybrid_rule_is_no_proof(tmp_path):
    design = DESIGN | {"instances": [HARBOURS["harbour-6"]], "methods": ["rule-exact"], "runs": 1}
    ruled = run_study(design, tmp_path, jobs=1, report=False)
    assert ruled.runs[["status", "reference_status"]].to_numpy().tolist() == [["no-solution"] * 2]


def test_a_study_in_which_nothing_is_solved_has_a_report(study, tmp_path):
    shutil.copy(study.folder / "study.sqlite", tmp_path)
    with pytest.warns(UserWarning, match="earlier settings"):
        empty = run_study(DESIGN | {"instances": DESIGN["instances"][2:]}, tmp_path, jobs=1)
    assert list(study_charts(empty)) == []
    assert "Mean gaps are not measured" in (tmp_path / "report.html").read_text()
