"""Effort that was not counted is never shown as equal."""

import pandas as pd
import pytest

from experiments.exhibits.escaping import Bold
from experiments.exhibits.figures.convergence import curve_labels
from experiments.exhibits.figures.sensitivity import line_labels, parameter_data
from experiments.reports.study_report import write_study_report
from experiments.results.flags import Flags
from experiments.studies.design import CODE_HASH
from tests.support import ROOT
from workbench import StudyResults, run_study

PLUGINS = """
import workbench

def search(instance, evaluations=2000):
    return workbench.solve(instance, "plan-sa", objective="cost", evaluations=evaluations).schedule

def returns(instance, rng, evaluate):
    return search(instance)

def scores(instance, rng, evaluate, finalists=1):
    for _ in range(finalists):
        evaluate.schedule(search(instance))

def scores_a_front(instance, rng, evaluate):
    for point in workbench.front(instance, evaluate.objectives, "nsga2", evaluations=2000).points:
        evaluate.schedule(point.schedule)
"""
EXAMPLES = [f"{ROOT}/examples/{x}.py:solve" for x in ("my_search", "annealer", "late_acceptance")]


def study_of(folder, methods, **design):
    (folder / "mine.py").write_text(PLUGINS)
    own = [each | {"method": f"{folder}/mine.py:{each['label']}"} for each in methods]
    design |= {"instances": ["harbour:small/h8x4"], "runs": 1, "evaluations": 100}
    design["methods"] = own + design.pop("others")
    with pytest.warns(UserWarning, match="may have searched outside the evaluator"):
        return run_study(design, folder / "out", jobs=1, report=False)


def bold(report):
    return [x for table in report.tables for row in table.rows for x in row if isinstance(x, Bold)]


@pytest.mark.usefixtures("no_figures")
def test_a_private_search_is_marked_whether_or_not_its_result_is_scored(tmp_path):
    methods = [{"label": "returns"}, {"label": "scores", "grid": {"finalists": [1, 5]}}]
    study = study_of(tmp_path, methods, others=EXAMPLES, objective="cost", reference="fcfs")
    private = list(study.methods)[:3]
    assert [m for m in study.methods if study.records.flags.count("uncounted", m)] == private
    assert study.runs["value"][:3].max() < study.runs["value"][3:].min()
    report = write_study_report(study)
    assert bold(report) == []
    means = next(line for line in report.findings if line.startswith("Mean gap"))
    marked = [m in private or bool(study.records.flags.count("borrowed", m)) for m in study.methods]
    assert [f"{m}§" in means for m in study.methods] == marked
    labels = curve_labels(study, "h8x4", "evaluations")
    assert ["§" in label for label in labels] == marked
    assert line_labels(parameter_data(study, "finalists")) == ["scores§"]


@pytest.mark.usefixtures("blank_figures")
def test_a_front_that_was_found_privately_is_marked(tmp_path):
    design = {"objectives": ["fuel", "waiting"], "others": ["nsga2"], "reference": False}
    study = study_of(tmp_path, [{"label": "scores_a_front"}], **design)
    assert [study.records.flags.signs(method) for method in study.methods] == ["§", ""]
    assert not [cell for cell in bold(write_study_report(study)) if "§" in cell]


@pytest.mark.parametrize(
    ("budget", "time_limit", "made", "seconds", "is_marked"),
    [
        (2000, None, 1, 0.001, True),
        (2000, None, 1799, 9999, True),
        (2000, None, 1800, 0.001, False),  # the last generation did not fit
        (None, None, 2000, 1, True),  # of the default budget
        (None, None, 100_000, 1, False),
        (2000, 10, 50, 1, True),
        (2000, 10, 50, 9.99, False),  # a slow machine
        (2000, 10, 1, 10.1, True),  # and a private search on one
        (None, 10, 50, 1, False),  # the budget is time, which is all counted
        (None, 10, 1, 10.1, True),
    ],
)
def test_what_counts_as_a_spent_budget(budget, time_limit, made, seconds, is_marked):
    run = {"instance": "x", "method": "m", "value": 7, "evaluations": made, "seconds": seconds}
    run |= {"trace": "[[1, 0.0, 7]]", "borrowed": False, "found_by": "m", "reason": None}
    settings = {"evaluations": budget, "time_limit": time_limit, "params": {CODE_HASH: ""}}
    assert Flags(pd.DataFrame([run]), {"m": settings}).signs("m") == "§" * is_marked


def test_an_earlier_releases_plug_in_that_spent_its_budget_is_unmarked():
    assert StudyResults(ROOT / "tests/data/study-with-plug-in").records.flags.kinds == []
