"""The finder of each schedule in the store, and stores from before it was kept."""

import contextlib
import shutil
import sqlite3

import pandas as pd

from experiments import store
from experiments.writing.findings import findings
from tests.experiments.stored import run, stored_study
from tests.support import ROOT
from workbench import StudyResults, run_study


def sql(folder, query):
    with contextlib.closing(sqlite3.connect(folder / store.FILE)) as db:
        return db.execute(query).fetchall()


def test_reading_a_store_of_format_1_writes_nothing(tmp_path, monkeypatch):
    folder = shutil.copytree(ROOT / "tests/data/study-format-1", tmp_path / "old")
    connect = sqlite3.connect

    def read_only(path, **options):  # permissions would not bind a superuser
        return connect(f"{path.as_uri()}?mode=ro", uri=True, **options)

    monkeypatch.setattr(sqlite3, "connect", read_only)
    study = StudyResults(folder)
    assert study.runs["found_by"].isna().all()
    assert study.result("5x4-1111", "GA", 2).found_by is None


def test_a_store_of_format_1_is_migrated_whole_and_goes_on(tmp_path):
    folder = shutil.copytree(ROOT / "tests/data/study-format-1", tmp_path / "old")
    before = sql(folder, "SELECT * FROM runs")
    study = run_study(folder / "study.toml", folder, jobs=1, report=False)
    assert sql(folder, "PRAGMA user_version") == [(2,)]
    assert sql(folder, "SELECT * FROM runs") == [(*row, None) for row in before]
    with store.writing(tmp_path / "new"):
        columns = "PRAGMA table_info(runs)"
        assert sql(folder, columns) == sql(tmp_path / "new", columns)
    assert list(pd.read_csv(folder / "runs.csv"))[-2:] == ["error", "found_by"]
    assert len(study.runs) == len(pd.read_csv(ROOT / "tests/data/study-format-1/runs.csv"))


def test_a_methods_own_schedule_is_found_by_its_label(tmp_path):
    name = "5x4-1111"
    design = {
        "instances": [f"paper:small/{name}"],
        "methods": [{"method": "milp", "label": "MILP"}],
        "runs": 4,
    }
    rows = [run(900, "milp"), run(900, "fcfs"), run(None), run(900, None, bound=1)]
    study = stored_study(tmp_path, design, {(name, "MILP"): rows})
    assert study.runs["found_by"].fillna("").tolist() == ["MILP", "fcfs", "", ""]
    assert [study.result(name, "MILP", k).found_by for k in (1, 2, 4)] == ["MILP", "fcfs", None]
    assert "Runs of MILP were stored with no record" in " ".join(findings(study))
