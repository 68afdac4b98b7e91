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
def test_a_study_with_a_plug_in_resumes_with_nothing_run_again(name, tmp_path):
    folder = shutil.copytree(ROOT / "tests/data" / name, tmp_path / "old")
    before = {name: (folder / name).read_bytes() for name in ("study.sqlite", "runs.csv")}
    done = run_command("run", folder / "study.toml", "--out", folder, "--no-report")
    assert (done.exit_code, "warning" in done.stderr) == (0, False)
    assert (folder / "study.sqlite").read_bytes() == before["study.sqlite"]
    header, *rows = before["runs.csv"].decode().splitlines()
    widened = [f"{header},found_by,delay,fuel,tugs_used,reason", *(f"{row},,,,," for row in rows)]
    lines = (folder / "runs.csv").read_text().splitlines()
    assert [line.rpartition(",")[0] for line in lines] == widened
    assert lines[0].endswith(",primal_integral")
