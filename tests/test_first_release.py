"""What was written against a release, or by it, still works. Never regenerate its files."""

import inspect
import json
import shutil

import pytest
import typer

import workbench
from tests.support import ROOT, run_command
from workbench.cli import app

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


@pytest.mark.parametrize("name", ["study-with-plug-in", "study-of-harbours"])
def test_an_old_study_opens_whole_and_repeats_only_its_plug_ins_runs(name, tmp_path):
    """Nothing is known of the files that those runs read."""
    folder = shutil.copytree(ROOT / "tests/data" / name, tmp_path / "old")
    header, *rows = (folder / "runs.csv").read_text().splitlines()
    old = workbench.StudyResults(folder).runs
    assert old.loc[:, :"error"].to_csv(index=False).splitlines() == [header, *rows]
    done = run_command("run", folder / "study.toml", "--out", folder, "--no-report")
    is_own = old["method"] == "mine.py:solve"
    assert (done.exit_code, f"{is_own.sum()} stored runs belong" in done.stderr) == (0, True)
    new = workbench.StudyResults(folder).runs
    assert new["found_by"].notna().equals(is_own)  # which the earlier releases did not store
    assert new["seconds"][~is_own].equals(old["seconds"][~is_own])
