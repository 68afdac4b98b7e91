"""Workers, the store, resuming and the cluster, all against one study's undisturbed results."""

import contextlib
import resource
import shutil
import signal
import sqlite3
import subprocess
import sys

import psutil
import pytest
from distributed import Client, LocalCluster

from experiments.studies import store
from experiments.studies.design import Configuration
from tests.support import ROOT, make_instance, run_command, start_command, wait_until, without_times
from workbench import StudyResults, run_study
from workbench.studies.run import run_and_report
from workbench.studies.study_file import read_study

STUDY = """
instances = ["paper:small/5x4-1111", "paper:small/6x7-1222"]
runs = 10
evaluations = 400
reference = "local-search"
methods = ["idpso", "local-search", "slow.py:solve"]
"""
SLOW = """
import time
from beside import PAUSE

def solve(instance, rng, evaluate):
    time.sleep(PAUSE)
    evaluate(evaluate.repair(rng.random((9, *evaluate.shape)) < 0.3))
"""
FAULTY = """
import os, time
def raises(*_): raise ValueError("no luck")
def exits(*_): raise SystemExit(3)
def hangs(*_): time.sleep(999)
def dies(*_): os.kill(os.getpid(), 9)
def cheats(*_): return [[1, 1, 1, 1, 1], [0] * 5, [0] * 5, [0] * 5]
def talks(*_): print("noise"); return [[1] * 5] * 4
"""
RUNS = 2 * 10 * 3 + 2
pytestmark = pytest.mark.xdist_group("running")


def write_study(folder):
    for name, text in (("study.toml", STUDY), ("slow.py", SLOW), ("beside.py", "PAUSE = 0.1")):
        (folder / name).write_text(text)
    return folder / "study.toml"


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    folder = tmp_path_factory.mktemp("expected")
    return without_times(run_study(write_study(folder), folder / "out", jobs=1, report=False).runs)


def stored(out):
    with (
        contextlib.suppress(sqlite3.Error),
        contextlib.closing(sqlite3.connect(f"file:{out}/study.sqlite?mode=rw", uri=True)) as db,
    ):
        return db.execute("SELECT instance, method, run, seconds FROM runs").fetchall()
    return []


def start(folder, **options):
    return start_command(
        "run", write_study(folder), "--out", folder / "out", "--jobs", 2, "--no-report", **options
    )


def assert_resumes(folder, expected):
    """On two jobs, to what one job gives."""
    before = stored(folder / "out")
    assert (
        without_times(run_study(folder / "study.toml", folder / "out", jobs=2, report=False).runs)
        == expected
    )
    after = stored(folder / "out")
    assert len(after) == RUNS
    assert set(before) <= set(after)
    again = run_command("run", folder / "study.toml", "--out", folder / "out", "--dry-run")
    assert "0 runs to do" in again.stdout


@pytest.mark.usefixtures("blank_figures")
def test_sigkill_at_several_moments_and_ctrl_c_lose_nothing(tmp_path, expected):
    out, kept = tmp_path / "out", set()
    for runs, sent in (
        (0, signal.SIGKILL),
        (15, signal.SIGINT),
        (30, signal.SIGKILL),
    ):
        process = start(tmp_path, stall_at=runs + 10)
        wait_until(lambda runs=runs: (out / "study.sqlite").exists() and len(stored(out)) >= runs)
        workers = psutil.Process(process.pid).children()
        process.send_signal(sent)
        _, errors = process.communicate()
        assert (process.returncode, "Traceback" in errors) == (
            130 if sent == signal.SIGINT else -9,
            False,
        )
        assert all(
            not each.is_running() or wait_until(lambda each=each: gone(each)) for each in workers
        )
        assert kept <= (kept := set(stored(out)))
    assert len(kept) < RUNS
    done = run_command("report", out)
    assert (done.exit_code, "unfinished" in done.stderr) == (0, True)
    with pytest.warns(UserWarning, match="report .* was not updated"):
        assert_resumes(tmp_path, expected)


def gone(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def test_a_failing_write_stops_the_study_and_loses_nothing(tmp_path, expected):
    process = start(
        tmp_path,
        stall_at=RUNS,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (70_000,) * 2),
    )
    _, errors = process.communicate()
    assert (process.returncode, "cannot write" in errors, "Traceback" in errors) == (1, True, False)
    assert 0 < len(stored(tmp_path / "out")) < RUNS
    assert_resumes(tmp_path, expected)


def test_the_store_never_uses_a_write_ahead_log_and_folds_in_an_old_one(tmp_path):
    folder = shutil.copytree(ROOT / "tests/data/study-format-1", tmp_path / "old")
    killed = (
        "import os, sqlite3; db = sqlite3.connect('study.sqlite'); "
        "db.executescript('PRAGMA journal_mode = WAL; UPDATE runs SET seconds = 7'); os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", killed], cwd=folder, check=True)
    assert (folder / "study.sqlite-wal").exists()
    with store.writing(folder), contextlib.closing(sqlite3.connect(folder / store.FILE)) as db:
        assert db.execute("PRAGMA journal_mode").fetchone() == ("delete",)
        assert not (folder / "study.sqlite-wal").exists()
    assert set(StudyResults(folder).runs["seconds"]) == {7}


def test_a_second_process_is_told(tmp_path):
    with store.writing(tmp_path / "out"):
        process = start(tmp_path)
        assert "another process" in process.communicate()[1]
    assert process.returncode == 2


@pytest.mark.usefixtures("blank_figures")
def test_each_kind_of_failure_is_recorded_and_the_others_go_on(tmp_path, monkeypatch):
    limit = Configuration.hang_limit  # it is kept for the run that hangs: the others may take long
    monkeypatch.setattr(
        Configuration,
        "hang_limit",
        lambda self, instance: limit(self, instance) if "hangs" in self.label else 999,
    )
    (tmp_path / "faulty.py").write_text(FAULTY)
    causes = {
        "raises": "ValueError: no luck",
        "exits": "SystemExit",
        "hangs": "timed out",
        "dies": "signal 9",
        "cheats": "horsepower",
    }
    methods = [f"faulty.py:{name}" for name in (*causes, "talks")]
    text = 'instances = ["paper:small/5x4-1111"]\nruns = 1\ntimeout = 0.5\nreference = false\n'
    text += f"methods = {methods}"
    (tmp_path / "study.toml").write_text(text)
    command = ["run", tmp_path / "study.toml", "--out", tmp_path / "out"]
    assert run_command(*command).exit_code == 1
    runs = StudyResults(tmp_path / "out").runs
    assert runs["status"].tolist() == ["failed"] * 5 + ["feasible"]
    assert all(cause in error for cause, error in zip(causes.values(), runs["error"], strict=False))
    assert "5 runs to do" in run_command(*command, "--dry-run").stdout


def test_a_dask_cluster_gives_the_same_also_when_a_worker_is_killed(tmp_path, expected):
    study = read_study(write_study(tmp_path))
    options = {
        "n_workers": 0,
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard": False},
    }
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        command += ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
        workers = [
            subprocess.Popen(command, cwd=tmp_path.parent, stderr=subprocess.DEVNULL) for _ in "ab"
        ]
        try:
            client.wait_for_workers(2, timeout=120)
            flags = [
                "--out",
                tmp_path / "whole",
                "--scheduler",
                cluster.scheduler_address,
                "--no-report",
            ]
            assert run_command("run", tmp_path / "study.toml", *flags).exit_code == 0
            for name in ("slow.py", "beside.py"):
                (tmp_path / name).unlink()  # the workers can have the code from the tasks alone

            def kill_one(done, total):
                if done == 10:
                    workers[0].kill()

            results, _ = run_and_report(study, tmp_path / "out", None, client, False, kill_one)
            assert workers[0].wait(120) == -signal.SIGKILL
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert (
        without_times(results.runs)
        == without_times(StudyResults(tmp_path / "whole").runs)
        == expected
    )


@pytest.mark.parametrize("change", ["PRAGMA user_version = 5", "PRAGMA application_id = 1", None])
def test_a_newer_foreign_or_damaged_store_is_left_alone(tmp_path, change):
    path = tmp_path / "study.sqlite"
    path.write_bytes(
        (ROOT / "tests/data/study-format-1/study.sqlite").read_bytes()
        if change
        else b"my notes" * 99
    )
    if change:
        with contextlib.closing(sqlite3.connect(path)) as db:
            db.execute(change)
    before = path.read_bytes()
    assert run_command("run", write_study(tmp_path), "--out", tmp_path).exit_code == 2
    assert run_command("report", tmp_path).exit_code == 2
    assert path.read_bytes() == before


@pytest.mark.usefixtures("blank_figures")
def test_a_new_report_removes_only_its_own_stale_files(tmp_path):
    design = {"methods": ["fcfs"], "runs": 1, "reference": False}
    run_study(design | {"instances": [make_instance(name="one")]}, tmp_path)
    (tmp_path / "figures/mine.pdf").write_text("mine")
    run_study(design | {"instances": [make_instance(name="two")]}, tmp_path)
    names = {path.name for path in (tmp_path / "figures").iterdir()}
    assert {"mine.pdf", "gantt-two.pdf"} <= names
    assert "gantt-one.pdf" not in names
