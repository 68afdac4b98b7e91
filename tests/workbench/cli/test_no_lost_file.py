"""No command replaces a file that the user did not name and that tugbench did not write."""

import json
import shutil
from pathlib import Path

import pytest

from experiments.studies.out_folder import MANIFEST, publishing
from models.problem.errors import InputError
from tests.support import ROOT, run_command

pytestmark = pytest.mark.usefixtures("blank_figures")

STUDY = """
instances = ["paper:small/5x4-1111"]
methods = ["fcfs"]
runs = 1
reference = false
"""
TUNING = """
instances = ["paper:small/5x4-1111"]
evaluations = 50
methods = [{ method = "ga", ranges = { mutation = [0.1, 0.2] } }]
tune = { instances = ["paper:small/6x7-1222"], trials = 2, runs = 1 }
"""
LOG = ("log.csv", "--fleet", "log-tugs.csv", "--sailing", "log-sailing.csv", "--method", "fcfs")
COMMANDS = {
    "run": ("run", "study.toml"),
    "tune": ("tune", "tuning.toml"),
    "compare": ("compare", "scores.csv"),
    "practice": ("practice", *LOG),
}


@pytest.fixture(autouse=True)
def _in_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    Path("study.toml").write_text(STUDY)
    Path("tuning.toml").write_text(TUNING)


def own_file(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("mine")
    return path


def publish(folder, outdated=(), **texts):
    with publishing(folder, outdated) as draft:
        for name, text in texts.items():
            (draft / name).write_text(text)


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("run", "runs.csv"),
        ("run", "report.html"),
        ("run", "tables/summary.tex"),
        ("tune", "tuned.toml"),
        ("tune", "tuning/trials.csv"),
        ("compare", "report.html"),
        ("compare", "tables/ranks.csv"),
        ("practice", "instance.json"),
        ("practice", "gantt.pdf"),
    ],
)
def test_a_users_file_in_the_folder_is_named_and_kept(command, name):
    mine = own_file(Path("out", name))
    for _ in range(2):  # the first attempt must not make the folder ours
        done = run_command(*COMMANDS[command], "--out", "out")
        assert done.exit_code == 2
        assert f"would replace {name.removeprefix('tuning/')}" in done.stderr
        assert mine.read_text() == "mine"


def test_a_study_is_refused_before_any_run():
    own_file(Path("out/runs.csv"))
    run_command("run", "study.toml", "--out", "out")
    assert [path.name for path in Path("out").iterdir()] == ["runs.csv"]


def test_a_report_replaces_its_own_files_until_they_are_edited():
    other = own_file(Path("out/tables/mine.tex"))
    assert run_command("run", "study.toml", "--out", "out").exit_code == 0
    assert run_command("run", "study.toml", "--out", "out", "--runs", 2).exit_code == 0
    edited = own_file(Path("out/tables/summary.tex"))
    assert "would replace tables/summary.tex" in run_command("report", "out").stderr
    assert other.read_text() == edited.read_text() == "mine"
    edited.unlink()
    assert run_command("report", "out").exit_code == 0


def test_a_store_beside_a_users_table_does_not_make_it_ours():
    shutil.copytree(ROOT / "tests/data/study-format-1", "old")
    assert run_command("report", "old").exit_code == 0
    mine = own_file(Path("copy/runs.csv"))
    shutil.copy("old/study.sqlite", "copy")
    assert run_command("report", "copy").exit_code == 2
    assert mine.read_text() == "mine"


def test_only_our_unedited_files_are_removed_as_outdated():
    folder = Path("out")
    publish(folder, a="1", b="1", c="1")
    for name in "bd":
        own_file(folder / name)
    publish(folder, ["*"], c="2")
    found = {path.name: path.read_text() for path in folder.glob("[a-z]")}
    assert found == {"b": "mine", "c": "2", "d": "mine"}


def test_a_refusal_moves_no_file():
    publish(folder := Path("out"), a="1")
    own_file(folder / "b")
    with pytest.raises(InputError, match="would replace b in out"):
        publish(folder, a="2", b="2")
    assert sorted(path.name for path in folder.iterdir()) == [MANIFEST, "a", "b"]
    assert (folder / "a").read_text() == "1"


def test_the_files_in_a_manifest_of_format_1_are_ours():
    for name in ("report.html", "a", "b"):
        own_file(Path("out", name))
    Path("out", MANIFEST).write_text(json.dumps(["a"]))
    publish(Path("out"), **{"a": "1", "report.html": "1"})
    assert Path("out/a").read_text() == Path("out/report.html").read_text() == "1"
    with pytest.raises(InputError, match="would replace b"):
        publish(Path("out"), b="1")


@pytest.mark.parametrize(
    "command",
    [
        ("solve", "harbour.json", "--csv", "x", "--tugs-csv", "sub/../x"),
        ("solve", "harbour.json", "--csv", "x", "--certificate", "x"),
        ("front", "harbour.json", "--csv", "x", "--point", 1, "--result", "x"),
        ("practice", *LOG, "--out", "x", "--gantt", "x/gantt-logged.pdf"),
    ],
)
def test_two_flags_may_not_name_one_file(command):
    done = run_command(*command)
    assert done.exit_code == 2
    assert "two flags name it" in done.stderr
    assert not Path("x").exists()


@pytest.mark.parametrize(
    "flags",
    [
        ("--method", "my_variant.py:solve"),
        ("--objective", "my_variant.py:fairness"),
        ("--method", "milp", "--param", "extend=my_variant.py:extend"),
    ],
)
def test_the_users_code_is_an_input(flags):
    done = run_command("solve", "harbour.json", *flags, "--csv", "my_variant.py")
    assert "it is one of the inputs" in done.stderr
