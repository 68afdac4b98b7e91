import json
import shutil
import sqlite3
import warnings
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

import workbench
from experiments.exhibits.figures.study_fronts import median_fronts
from experiments.reports.front_tables import quality_table, summary_table
from experiments.reports.study_report import write_study_report
from experiments.reports.wide_tables import wide_table
from experiments.results.comparing import compare_runs
from experiments.results.frames import DoubtfulProof
from experiments.results.views import presented
from experiments.running.runner import preview
from experiments.studies import store
from experiments.studies.design import FrontPresentation, seed_key
from experiments.studies.store import encode_front
from models.contract.front import Front, Point, WeightedBound
from tests.experiments.cells import named_rows
from tests.experiments.reports.typesetting import in_article, needs_latex, typeset
from workbench import InputError, StudyResults
from workbench.studies.run import solve_again
from workbench.studies.study_file import read_study

EXACT = [(100, 50), (150, 20), (200, 10)]
FAMILY = {"harbour": True, "ships": 4, "fleets": 4}
BASE = {"objectives": ["fuel", "waiting"], "instances": [{**FAMILY, "seeds": 1}], "runs": 2}
REAL = BASE | {
    "methods": [{"method": "nsga2", "evaluations": 500}, {"method": "fcfs", "runs": 1}],
    "reference": "cpsat",
}


def front(values, status="partial", proven=False, **more):
    points = tuple(Point(each, (), proven or status == "complete") for each in values)
    return Front("nsga2", ("fuel", "waiting"), status, points, evaluations=1, **more)


def made(folder, fronts, runs=1, instances=1):
    """A stored study of A, B and a reference R. `fronts(label, place, run)` gives each run's."""
    methods = [{"method": "nsga2", "label": x, "evaluations": k} for k, x in enumerate("AB", 1)]
    family = {**FAMILY, "seeds": list(range(instances))}
    design = {"instances": [family], "runs": runs, "methods": methods, "reference": "nsga2"}
    study = read_study(BASE | design)
    with store.writing(folder) as writer:
        writer.begin(study)
        ended = []
        for task in study.tasks():
            label = task.configuration.label if task.configuration in study.configurations else "R"
            found = fronts(label, study.instances.index(task.instance), task.id.run)
            if found is None:
                ended.append(store.Finished(task.id, failure="it broke"))
            else:
                points = tuple(point._replace(found_by="nsga2") for point in found.points)
                found = replace(found, points=points)
                ended.append(
                    store.Finished(
                        task.id, "{}", store.RunRow.of_front(found), front=encode_front(found)
                    )
                )
        writer.add(ended)
    return StudyResults(folder)


def once(folder, **fronts):
    return made(folder, lambda label, place, run: fronts[label])


def sql(folder, query, *values):
    with closing(sqlite3.connect(folder / store.FILE)) as db, db:
        return db.execute(query, values).fetchall()


@pytest.fixture(scope="module")
def real(tmp_path_factory):
    """It is run in the folder of a study of the first format."""
    folder = tmp_path_factory.mktemp("fronts")
    shutil.copy(Path(__file__).parents[2] / "data/study-format-1" / store.FILE, folder)
    before = sql(folder, "SELECT instance, method, run, seed, value, schedule FROM runs")
    with pytest.warns(UserWarning, match="earlier settings"):
        study = workbench.run_study(REAL, folder, jobs=1, report=False)
    after = sql(folder, "SELECT instance, method, run, seed, value, schedule FROM runs")
    assert set(before) < set(after)
    return study


def test_every_point_comes_back_with_its_schedule(real):
    ((name, instance),) = real.instances.items()
    assert real.references["reference_status"].tolist() == ["proven"]
    for run in real.runs.itertuples():
        budget = {"evaluations": 500} if run.method == "nsga2" else {}
        again = workbench.front(instance, method=run.method, seed=run.seed, **budget)
        assert real.front(name, run.method, run.run).points == again.points
    exact = real.front(name)
    assert exact.complete
    assert exact.values == real.front(name, "cpsat (reference)").values
    assert all(workbench.check(instance, exact.result(k)) == [] for k in range(len(exact.points)))
    points = pd.read_csv(real.folder / "points.csv")
    assert len(points) == real.runs["points"].sum() + len(exact.points)
    assert points["first"].equals(points["fuel"])


def test_it_resumes(real):
    with pytest.warns(UserWarning, match="earlier settings"):
        left = preview(read_study(REAL | {"runs": 3}), real.folder)
    assert [(task.configuration.label, task.id.run) for task in left] == [("nsga2", 3)]


def test_a_false_proof_is_solved_again(real, tmp_path):
    shutil.copy(real.folder / store.FILE, tmp_path)
    (name,) = real.instances
    key = real.fronts.all_runs["id"][0]
    false = replace(real.front(name), method="cpsat", points=real.front(name).points[1:])
    sql(
        tmp_path,
        "UPDATE fronts SET front=?, schedules=? WHERE method=?",
        *encode_front(false),
        key[1],
    )
    with store.writing(tmp_path) as writer, pytest.warns(UserWarning, match="solved again"):
        assert solve_again(tmp_path, writer, 1) == (1, 1)
    with warnings.catch_warnings(action="error"):
        mended = StudyResults(tmp_path)
    assert mended.front(name).complete
    assert mended.runs.equals(real.runs)
    assert named_rows(quality_table(mended))[0]["cpsat (reference): Proof"] == "complete"


def test_a_doubtful_front_is_not_complete(real, monkeypatch):
    monkeypatch.setattr("experiments.results.audit.could_be_false", lambda *run: True)
    with pytest.warns(DoubtfulProof, match="proof of cpsat .* earlier tugbench"):
        front = StudyResults(real.folder).front(*real.instances)
    assert front.values == real.front(*real.instances).values
    assert not front.complete
    assert not any(point.proven for point in front.points)


def test_indicators_of_a_proven_front(tmp_path):
    study = once(
        tmp_path, R=front(EXACT, "complete"), A=front([(100, 50), (180, 26)]), B=front([(900, 900)])
    )
    a, b = study.runs.to_dict("records")
    assert a["hypervolume_share"] == pytest.approx(0.29 / 0.585)
    assert (a["exact_share"], b["hypervolume_share"], b["points_beyond"]) == (1 / 3, 0, 1)
    assert study.runs["best_known_share"].isna().all()
    scale = study.references.iloc[0]
    assert (scale["first_reference_point"], scale["second_reference_point"]) == (210, 54)
    row = named_rows(quality_table(study))[0]
    assert (row["Front (points)"], row["nsga2 (reference): Proof"]) == ("3", "complete")
    assert [row[f"A: {x}"] for x in ("HV (%)", "IGD+", "Exact (%)")] == ["49.57", "0.2451", "33.3"]


def test_with_no_proof_the_reference_is_the_union_and_no_share_is_called_exact(tmp_path):
    study = once(tmp_path, R=front(EXACT[:1]), A=front(EXACT[1:]), B=front([(160, 30)]))
    assert study.front(*study.instances).values == EXACT
    assert study.references["reference_status"].tolist() == ["best-known"]
    assert study.runs["exact_share"].isna().all()
    assert study.runs["best_known_share"].tolist() == [2 / 3, 0]
    for table in (quality_table(study), summary_table(study)):
        assert "Exact (%)" not in table.header
        assert "best known" in table.caption


@pytest.mark.parametrize(
    ("claim", "words"),
    [
        (front(EXACT[::2], "complete"), "its front is complete"),
        (front([(100, 50), (160, 25)], proven=True), "dominates the point"),
        (front([(100, 90)], bounds=(WeightedBound((1, 2), 191),)), "at least 191"),
        (front([], "infeasible"), "there is no schedule"),
    ],
)
def test_a_refuted_claim_is_named_and_never_used(tmp_path, claim, words):
    with pytest.warns(DoubtfulProof, match=words):
        study = once(tmp_path, R=claim, A=front(EXACT[1:2]), B=front([]))
    reference = study.front(*study.instances)
    assert (reference.complete, reference.bounds) == (False, ())
    assert not any(point.proven for point in reference.points)
    assert not study.front(*study.instances, "nsga2 (reference)").complete
    assert study.runs["exact_share"].isna().all()


@pytest.mark.parametrize("measure", ["hypervolume", "igd+", "exact"])
@pytest.mark.parametrize("poor", [front(EXACT[:1]), front([], "no-solution")])
def test_the_nearer_method_wins_under_every_measure(tmp_path, measure, poor):
    fronts = {"R": front(EXACT, "complete"), "A": poor, "B": front(EXACT[:2])}
    study = made(tmp_path, lambda label, place, run: fronts[label], runs=4, instances=6)
    study = presented(study, FrontPresentation(measure=measure))
    assert workbench.compare(study).pairs[0].better == "B"
    assert workbench.compare(study).direction.startswith("lower" if measure == "igd+" else "higher")
    assert set(compare_runs(study)["outcome"]) == {"loss"}
    row = named_rows(wide_table(study))[0]
    assert [type(row[method]).__name__ for method in "AB"] == ["str", "Bold"]


def test_the_median_run_is_drawn_and_the_best_is_returned(tmp_path):
    study = made(tmp_path, lambda label, place, run: front(EXACT[:run]), runs=3)
    (name,) = study.instances
    assert median_fronts(study, name)["A"].values == EXACT[:2]
    assert study.front(name, "A").values == EXACT
    for given in ((study, name), (front(EXACT),), ({"mine": front(EXACT)},)):
        assert workbench.plot_fronts(*given, ax=Figure().subplots()).lines
    assert workbench.plot_attainment(study, name, ax=Figure().subplots()).lines


def awkward(label, place, run):
    """Proven infeasible; unknown; one point, with a failure and a miss; and best known."""
    if place < 2:
        return front([], "infeasible" if (label, place) == ("R", 0) else "no-solution")
    if place == 2:
        by_run = [front([(5, 0)]), None if label == "A" else front([], "no-solution")]
        return front([(5, 0)], "complete") if label == "R" else by_run[run - 1]
    return front(EXACT[:run])


@pytest.fixture(scope="module")
def reported(tmp_path_factory):
    study = made(tmp_path_factory.mktemp("awkward"), awkward, runs=2, instances=4)
    return study, write_study_report(study)


def test_a_report_of_awkward_instances_hides_nothing(reported):
    study, report = reported
    statuses = ["infeasible", "no-solution", "proven", "best-known"]
    assert study.references["reference_status"].tolist() == statuses
    assert len(study.failures) == 1
    rows = named_rows(report.tables[0])
    assert [row["Front (points)"] for row in rows[:4]] == ["infeasible", "unknown", "1", "2"]
    assert [rows[2][f"{method}: HV (%)"] for method in "AB"] == ["100.00‡", "50.00"]
    assert all("(1.1, 1.1)" in x.caption for x in report.tables if x.name != "instances")
    assert workbench.compare(study).left_out == (list(study.instances)[2],)
    text = " ".join(report.findings)
    assert "Proven infeasible: 1 instance" in text
    assert "no point, where a schedule is known: B 1 of 4" in text


@pytest.mark.parametrize("ended", [0, 1, 2])
def test_a_study_that_has_barely_begun_has_a_report(tmp_path, monkeypatch, ended):
    monkeypatch.setattr("experiments.exhibits.charts.study_charts", lambda study: [])
    made(tmp_path, lambda label, place, run: front(EXACT))
    for table in ("runs", "fronts"):
        sql(tmp_path, f"DELETE FROM {table} WHERE rowid > ?", ended)
    study = StudyResults(tmp_path)
    assert f"unfinished: {3 - ended} run" in write_study_report(study).cautions[0]
    assert "Runs to go" in study._repr_html_()


@needs_latex
def test_the_leading_table_fits_an_article(reported, tmp_path):
    shutil.copy(reported[0].folder / "tables/front-quality.tex", tmp_path / "t.tex")
    assert "infeasible" in typeset(tmp_path, in_article(tmp_path))


def test_figures_and_results_for_one_objective_refuse_it(reported):
    study = reported[0]
    name = list(study.instances)[-1]
    arguments = {"plot_convergence": [name], "plot_parameter": ["evaluations"]}
    others = {"plot_fronts", "plot_attainment", "plot_gantt", "plot_critical_difference"}
    for plot in {x for x in workbench.__all__ if x.startswith("plot_")} - others:
        with pytest.raises(InputError, match=r"one objective.*plot_fronts"):
            getattr(workbench, plot)(study, *arguments.get(plot, []), ax=Figure().subplots())
    with pytest.raises(InputError, match=r"use front\("):
        study.result(name)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"objective": "cost"}, "not both"),
        ({"objectives": ["fuel", "2*fuel"]}, "the same objective"),
        ({"objectives": ["fuel", "waiting", "tugs"]}, "not 3"),
        ({"methods": ["ga"]}, "takes one objective"),
        ({"claims": True}, "remove claims"),
        ({"report": {"measure": "gap"}}, "hypervolume"),
        ({"tune": {}}, "cannot be tuned"),
    ],
)
def test_a_wrong_study_is_refused(change, words):
    with pytest.raises(InputError, match=words):
        read_study(REAL | change)


def test_an_edit_to_either_function_keeps_the_seeds_and_makes_new_runs(tmp_path):
    configurations = []
    for factor in (1, 2):
        code = tmp_path / "own.py"
        code.write_text(f"def last(instance, jobs):\n    return {factor} * jobs[-1].end\n")
        design = {"objectives": [f"{code}:last", "fuel"], "methods": ["nsga2"]}
        study = read_study(BASE | design)
        configurations += study.configurations
        assert not study.references
    first, second = (json.loads(json.dumps(each.settings)) for each in configurations)
    assert first != second
    assert seed_key(first) == seed_key(second)
