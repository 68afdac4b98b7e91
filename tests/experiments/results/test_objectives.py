"""Studies under weighted sums and under a user's function, whose values are not whole."""

import csv
import json
import re
import warnings

import pytest

from experiments.reports.study_report import cautions, write_study_report
from experiments.reports.study_tables import gap_table, summary_table
from experiments.statistics.scores import mean_gaps
from tests.experiments.stored import run, stored_study
from tests.support import run_command
from workbench import Instance, Ship, StudyResults, Tug, run_study
from workbench.studies.study_file import read_study

# One tug serves two ships for 40 minutes each, so the second waits for 40.
PAIR = Instance(
    [Ship(name, 90, 0, tugs=1, horsepower=1000, duration=40) for name in "AB"],
    [Tug("T", 4000, working_cost=0.101)],
    name="pair",
)
JOBS = [{"ship": s, "tugs": ["T"], "start": t, "end": t + 40} for s, t in (("A", 0), ("B", 40))]
VARIANT = """
def gain(instance, schedule):
    return -next(job.start for job in schedule if job.ship == "B") / 3 - 1

def in_turn(instance, rng, evaluate):
    return [dict(ship=s, tugs=["T"], start=t, end=t + 40) for s, t in zip("AB", (0, 40))]

def keep(model):
    pass
"""
EDITED = {"method": "milp", "params": {"extend": "variant.py:keep"}}


@pytest.fixture
def variant(tmp_path, monkeypatch):
    (tmp_path / "variant.py").write_text(VARIANT)
    monkeypatch.chdir(tmp_path)
    return tmp_path / "variant.py"


def by_hand(folder, objective, rows, reference=False):
    runs = max(map(len, rows.values()))
    methods = [label for label in rows if "reference" not in label]
    design = {"instances": [PAIR], "objective": objective, "methods": methods, "runs": runs}
    rows = {("pair", label): each for label, each in rows.items()}
    return stored_study(folder, design | {"reference": reference}, rows)


def test_a_sum_is_stored_with_its_terms_and_found_in_any_order(tmp_path):
    design = {"instances": [PAIR], "methods": ["fcfs"], "runs": 1, "reference": False}
    for objective in ("fuel + 0.25*waiting", "0.25*waiting + fuel"):
        with warnings.catch_warnings(action="error"):
            study = run_study(design | {"objective": objective}, tmp_path, jobs=1, report=False)
    terms = {"makespan": 80, "waiting": 40, "delay": 40, "fuel": 8.08, "tugs": 1, "tardiness": 0}
    assert (study.result("pair").value, study.result("pair").terms) == (18.08, terms)
    (row,) = csv.DictReader((tmp_path / "runs.csv").read_text().splitlines())
    expected = {"value": "18.08", "reference": "8.08", "reference_status": "bound"}
    expected |= {"gap_minutes": "10", "delay": "40", "fuel": "8.08", "tugs_used": "1", "reason": ""}
    assert {name: row[name] for name in expected} == expected


def test_fractions_are_printed_in_full_and_whole_values_whole(tmp_path):
    rows = {"ga": [run(10.1, bound=10.1)] * 3, "random": [10.1, 10.3, 12], "idpso": [10.1] * 3}
    study = by_hand(tmp_path, "fuel", rows, {"method": "milp", "max_ships": 1})
    assert study.references["reference_status"].tolist() == ["bound"]  # `ga` is under the rule
    rows["milp"] = rows.pop("ga")
    study = by_hand(tmp_path / "free", "fuel", rows)
    assert study.runs["gap_minutes"].tolist()[:3] == [0, 0.2, 1.9]
    assert study.summary["hits"].tolist() == [1, 3, 3]
    assert mean_gaps(study.runs)["idpso"].tolist() == [0]  # though 3 * 10.1 / 3 is not 10.1
    assert gap_table(study).rows == [("pair", "10.1", "6.9", "0.0", "0.0*")]


@pytest.mark.usefixtures("blank_figures")
def test_an_own_objective_is_measured_by_the_best_known_and_reports_without_its_file(variant):
    rows = {"ga": [-1 / 3, -1 / 3], "random": [-0.25, 0]}
    rows = {m: [run(x)._replace(schedule=json.dumps(JOBS)) for x in xs] for m, xs in rows.items()}
    by_hand(variant.parent, "variant.py:gain", rows)
    variant.unlink()
    study = StudyResults(variant.parent)
    assert study.references[["reference", "reference_status"]].values.tolist() == [
        [-1 / 3, "best-known"]
    ]
    assert study.runs["gap_percent"].isna().all()
    assert study.runs["seconds_to_optimum"].isna().all()
    assert gap_table(study).rows == [("pair", "-0.333333†", "0.000000", "0.208333")]
    assert "rounded to 6 decimals" in summary_table(study).caption
    write_study_report(study)
    page = (variant.parent / "report.html").read_text() + study._repr_html_()
    assert not re.findall(r".{0,40}(?:optim|bound).{0,20}", page.replace(str(variant.parent), ""))


def test_an_edit_of_the_users_code_makes_new_runs_with_the_same_seeds(variant):
    design = {"instances": [PAIR], "objective": "variant.py:gain", "methods": ["ga"], "runs": 1}
    before = [task.id for task in read_study(design | {"reference": EDITED}).tasks()]
    variant.write_text(VARIANT.replace("/ 3", "/ 30"))
    after = [task.id for task in read_study(design | {"reference": EDITED}).tasks()]
    assert [each.seed for each in before] == [each.seed for each in after]
    assert not set(before) & set(after)


@pytest.mark.filterwarnings("ignore:.*outside the evaluator")
def test_an_own_objective_travels_to_a_worker(variant):
    design = {"instances": [PAIR], "objective": "variant.py:gain", "runs": 1, "evaluations": 5}
    study = run_study(design | {"methods": ["variant.py:in_turn"]}, "out", jobs=1, report=False)
    assert study.runs["value"].tolist() == [-40 / 3 - 1]


@pytest.mark.parametrize(("found", "status"), [(-1.5, "optimal"), (-3, "best-known")])
def test_an_edited_reference_gives_the_optimum_unless_it_is_beaten(found, status, variant):
    rows = {"ga": [found], "milp (reference)": [run(-2, bound=-2)]}
    with warnings.catch_warnings(record=True, action="always") as caught:
        study = by_hand(variant.parent, "variant.py:gain", rows, EDITED)
    assert study.references["reference_status"].tolist() == [status]
    assert study.references["reference"].tolist() == [min(found, -2)]
    said = " ".join(str(each.message) for each in caught)
    assert ("do not state the same problem" in said, "false" in said) == (found < -2, False)
    assert "No stored bound" in run_command("reprove", variant.parent).stderr


def test_under_a_sum_an_edited_bound_counts_only_from_a_reference(variant):
    rows = {"fcfs": [100], "milp (reference)": [run(90, bound=90)]}
    with pytest.warns(UserWarning, match="other methods do not see its constraints"):
        assert by_hand(variant.parent, "makespan", rows, EDITED).references["reference"][0] == 90
    assert "from an edited model" in gap_table(StudyResults(variant.parent)).caption
    design = {"instances": [PAIR], "methods": [EDITED], "runs": 1}
    study = stored_study(variant.parent / "b", design, {("pair", "milp"): [run(90, bound=90)]})
    assert gap_table(study).rows == [("pair", "40†", "125.0")]
    assert "the best in its edited model" in gap_table(study).caption


def test_a_scored_candidate_is_stored_and_reported_as_one(variant):
    design = {"instances": [PAIR], "methods": [{"method": "variant.py:in_turn", "label": "Mine"}]}
    rows = {("pair", "Mine"): [run(80)._replace(reason="it returned a worse one"), run(80)]}
    study = stored_study(variant.parent, design | {"runs": 2}, rows)
    assert study.result("pair", "Mine", 1).reason == "it returned a worse one"
    assert "In 1 of the 2 runs of Mine" in " ".join(cautions(study))
