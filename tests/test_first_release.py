"""What was written against a release, or by it, still works. Never regenerate its files."""

import inspect
import json
import shutil

import pytest
import typer

import workbench
from experiments.exhibits.table import write_csv
from experiments.running.runner import preview
from tests.support import ROOT, run_command
from workbench.cli import app
from workbench.studies.study_file import read_study

INTERFACE = json.loads((ROOT / "tests/data/interface-0.1.0.json").read_text())


def test_every_name_keeps_its_parameters_in_their_order():
    for name, old in INTERFACE["names"].items():
        offered = getattr(workbench, name)
        now = inspect.signature(offered).parameters if old else {}
        assert [each for each in now if each in old] == old
        assert all(p.default is not p.empty for each, p in now.items() if each not in old)


def test_every_command_keeps_its_flags():
    commands = typer.main.get_command(app).commands
    for name, old in INTERFACE["flags"].items():
        assert set(old) <= {x for p in commands[name].params for x in (*p.opts, *p.secondary_opts)}


def copied(name, tmp_path):
    return shutil.copytree(ROOT / "tests/data" / name, tmp_path / "old")


def assert_holds(frame, path):
    """Every cell of a CSV file that a release wrote is in the frame, under the same name."""
    stored, again = path.read_text(), path.with_name("again.csv")
    write_csv(frame[stored.partition("\n")[0].split(",")], again)
    assert again.read_text() == stored


@pytest.mark.filterwarnings("ignore:2 stored runs belong")
@pytest.mark.parametrize("name", ["study-format-1", "study-0.3.0", "fronts-0.3.0"])
def test_an_old_study_opens_whole_and_built_in_methods_need_no_run(name, tmp_path):
    folder = copied(name, tmp_path)
    study = workbench.StudyResults(folder)
    assert_holds(study.runs, folder / "runs.csv")
    if study.has_fronts:
        assert_holds(study.fronts.points, folder / "points.csv")
    for run in study.runs.itertuples():
        key = run.instance, run.method, run.run
        result = study.front(*key).result(0) if study.has_fronts else study.result(*key)
        assert workbench.check(study.instances[run.instance], result) == []
    left = preview(read_study(folder / "study.toml"), folder)
    assert {task.configuration.label for task in left} <= {"mine.py:solve"}


def test_a_result_of_version_0_3_opens_whole():
    stored = json.loads((ROOT / "tests/data/result-0.3.0.json").read_text())
    instance = workbench.suite("harbour:small")[0]
    result = workbench.Result.from_dict(stored, instance)
    assert workbench.check(instance, result) == []
    again = json.loads(json.dumps(result.to_dict()))
    assert all(again[key] == stored[key] for key in stored.keys() - {"format"})


@pytest.mark.parametrize("name", ["study-with-plug-in", "study-of-harbours"])
def test_an_old_study_opens_whole_and_repeats_only_its_plug_ins_runs(name, tmp_path):
    """Nothing is known of the files that those runs read."""
    folder = copied(name, tmp_path)
    old = workbench.StudyResults(folder).runs
    assert_holds(old, folder / "runs.csv")
    done = run_command("run", folder / "study.toml", "--out", folder, "--no-report")
    is_own = old["method"] == "mine.py:solve"
    assert (done.exit_code, f"{is_own.sum()} stored runs belong" in done.stderr) == (0, True)
    new = workbench.StudyResults(folder).runs
    assert new["found_by"].notna().equals(is_own)  # which the earlier releases did not store
    assert new["seconds"][~is_own].equals(old["seconds"][~is_own])
