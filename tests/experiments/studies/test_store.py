"""The finder of each schedule in the store, and stores from before it was kept."""

import contextlib
import shutil
import sqlite3

import pytest

from experiments.reports.findings import findings
from experiments.running.runner import preview
from experiments.studies import store
from experiments.studies.design import RunId
from experiments.studies.user_files import FileUse, Origin, Version
from tests.experiments.stored import run, stored_study
from tests.support import ROOT
from workbench import StudyResults
from workbench.studies.study_file import read_study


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
    assert study.runs["tardiness"].tolist() == [0] * len(study.runs)
    assert study.result("5x4-1111", "GA", 2).found_by is None


@pytest.mark.filterwarnings("ignore:1 stored runs belong")
def test_a_store_of_format_1_is_migrated_whole_and_goes_on(tmp_path):
    folder = shutil.copytree(ROOT / "tests/data/study-format-1", tmp_path / "old")
    before, runs = sql(folder, "SELECT * FROM runs"), StudyResults(folder).runs
    with store.writing(folder) as writer:
        writer.add([store.Finished(RunId(*before[0][:2], 99, 0), "{}", run(900, "fcfs"))])
    assert sql(folder, "PRAGMA user_version") == [(4,)]
    *kept, added = sql(folder, "SELECT * FROM runs")
    assert kept == [(*row, *[None] * 7) for row in before]
    assert store.RunRow._make(added[5:]) == run(900, "fcfs")
    assert StudyResults(folder).runs.equals(runs)
    with store.writing(tmp_path / "new"):
        columns = "PRAGMA table_info(runs)"
        assert sql(folder, columns) == sql(tmp_path / "new", columns)
    assert preview(read_study(folder / "study.toml"), folder) == []


@pytest.mark.parametrize("name", ["study-format-1", "study-of-harbours"])
def test_an_earlier_store_is_migrated_whole_and_records_files(name, tmp_path):
    folder = shutil.copytree(ROOT / "tests/data" / name, tmp_path / "old")
    before, runs = sql(folder, "SELECT * FROM runs"), StudyResults(folder).runs
    files = (FileUse(Version.of(Origin("code", "home"), 1), "caf\udce9.csv", "hash"),)
    with store.writing(folder) as writer:
        writer.add([store.Finished(RunId(*before[0][:2], 99, 0), "{}", run(9000), files=files)])
    with store.writing(folder) as writer:
        assert [each[:4] for each in writer.files()] == [("code_1", files[0].path, "hash", "home")]
    assert sql(folder, "PRAGMA user_version") == [(4,)]
    assert sql(folder, "SELECT * FROM fronts") == []
    assert [row[: len(before[0])] for row in sql(folder, "SELECT * FROM runs")[:-1]] == before
    assert StudyResults(folder).runs.equals(runs)


def test_a_migration_that_fails_half_way_leaves_the_store_as_it_was(tmp_path, monkeypatch):
    folder = shutil.copytree(ROOT / "tests/data/study-format-1", tmp_path / "old")
    before = sql(folder, "SELECT sql FROM sqlite_master")
    monkeypatch.setitem(store._LATER, "reason", "(")
    with pytest.raises(store.StoreError), store.writing(folder):
        pass
    assert sql(folder, "SELECT sql FROM sqlite_master") == before
    assert sql(folder, "PRAGMA user_version") == [(1,)]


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
