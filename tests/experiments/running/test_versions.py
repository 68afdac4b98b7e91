"""A run is reused only if no file that a user's function read for it has changed."""

import contextlib
import shutil

import pytest

from experiments.running.runner import preview
from tests.support import make_instance
from workbench import StudyResults, run_study, tune_study
from workbench.studies.study_file import read_study

pytestmark = [
    pytest.mark.xdist_group("versions"),
    pytest.mark.filterwarnings("ignore:.*(earlier settings|are stale|evaluation|as edited)"),
]

HEAD = """
import functools, os, sqlite3, subprocess, sys, tempfile, warnings
from pathlib import Path
HERE = Path(__file__).parent
sys.path.insert(0, str(HERE.parent / "lib"))
TEAMS = [[1] * 5] * 4
"""
MINE = """
def imports(*_):
    from tools import outer
    outer.table()
    return TEAMS

def imports_too(*_):
    return imports()

def probes(*_):
    try: (HERE / "override.txt").read_text()
    except OSError: pass
    return TEAMS

def starts(*_):
    subprocess.run([sys.executable, "-S", HERE / "program.py", HERE / "answer.txt"], check=True)
    (HERE / "answer.txt").read_text()
    return TEAMS

def keeps_notes(instance, rng, evaluate):
    with open(HERE / "log.txt", "a") as log: print("a run", file=log)
    cache = HERE / "cache.txt"
    (HERE / "next.txt").write_text((cache.read_text() if cache.exists() else "") + "x")
    os.replace(HERE / "next.txt", cache)
    db = sqlite3.connect(HERE / "notes.db")
    db.executescript("CREATE TABLE IF NOT EXISTS t (x); INSERT INTO t VALUES (1)")
    db.close()
    try: (HERE / "defaults.txt").read_text()
    except OSError: (HERE / "defaults.txt").write_text("1")
    with tempfile.NamedTemporaryFile() as scratch: open(scratch.name).close()
    return TEAMS

def goal(instance, schedule):
    return int((HERE / "goal.txt").read_text())

def extend(model):
    (HERE / "extend.txt").read_text()
"""
TWIN = "(HERE / 'twin.txt').read_text()\ndef solve(*_): return TEAMS"
FILES = {
    "code/mine.py": HEAD + MINE,
    "code/twin.py": HEAD + TWIN,
    "other/twin.py": HEAD + TWIN,
    "code/program.py": "import os, sys; open(sys.argv[1], 'w').write(str(os.getpid()))",
    "lib/tools/outer.py": "import functools, inner\ntable = functools.cache(inner.TABLE.read_text)",
    "lib/inner.py": "import pathlib\nTABLE = pathlib.Path(__file__).with_name('table.txt')",
    **dict.fromkeys(("lib/table.txt", "code/goal.txt", "code/extend.txt"), "1"),
    **dict.fromkeys(("code/twin.txt", "other/twin.txt"), "1"),
}
NAMES = ["imports", "imports_too", "probes", "starts", "keeps_notes"]


def write_files(folder):
    for name, text in FILES.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


def design(folder):
    scope = {"__name__": "__main__", "__file__": str(folder / "code/twin.py")}
    text = "def solve(*_):\n open(__file__[:-7] + 'goal.txt').close()\n return [[1] * 5] * 4"
    exec(compile(text, scope["__file__"], "exec"), scope)
    methods = {
        **{name: f"{folder}/code/mine.py:{name}" for name in NAMES},
        **{name: f"{folder}/{name}/twin.py" for name in ("code", "other")},
        "callable": scope["solve"],
        "random": "random",
    }
    return {
        "instances": [make_instance()],
        "runs": 2,
        "evaluations": 5,
        "reference": False,
        "methods": [{"label": label, "method": method} for label, method in methods.items()],
    }


def to_do(study, out):
    return {task.configuration.label for task in preview(read_study(study), out)}


@contextlib.contextmanager
def edited(path):
    before = path.read_text() if path.exists() else None
    path.write_text(f"{before}\n")
    try:
        yield
    finally:
        path.unlink() if before is None else path.write_text(before)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """It is moved after its study has run."""
    first = write_files(tmp_path_factory.mktemp("first"))
    assert run_study(design(first), first / "out", jobs=1, report=False).failures.empty
    return first.rename(first.with_name("moved"))


@pytest.mark.parametrize(
    ("name", "stale"),
    [
        ("lib/tools/outer.py", {"imports", "imports_too"}),
        ("lib/inner.py", {"imports", "imports_too"}),
        ("lib/table.txt", {"imports", "imports_too"}),
        ("code/override.txt", {"probes"}),
        ("code/program.py", {"starts"}),
        ("code/defaults.txt", {"keeps_notes"}),
        ("code/goal.txt", {"callable"}),
        ("other/twin.txt", {"other"}),
        ("code/log.txt", set()),
        ("code/cache.txt", set()),
        ("code/answer.txt", set()),
    ],
)
def test_an_edit_makes_just_the_runs_that_read_the_file_stale(project, name, stale):
    with edited(project / name):
        assert to_do(design(project), project / "out") == stale
    assert to_do(design(project), project / "out") == set()


def test_a_copy_follows_its_own_files(project, tmp_path):
    copy = shutil.copytree(project, tmp_path / "copy")
    assert to_do(design(copy), copy / "out") == set()
    with edited(copy / "code/twin.txt"):
        assert to_do(design(copy), copy / "out") == {"code"}


def test_an_objectives_data_makes_new_runs_with_the_same_seeds(tmp_path):
    folder, out = write_files(tmp_path / "project"), tmp_path / "out"
    goal = folder / "code/goal.txt"
    study = design(folder) | {"objective": f"{folder}/code/mine.py:goal"}
    study["methods"] = [study["methods"][0], study["methods"][-1]]

    def runs_with(value):
        goal.write_text(value)
        return run_study(study, out, jobs=1, report=False).runs

    first = runs_with("1")
    with pytest.warns(UserWarning, match="goal.txt has changed"):
        second = runs_with("2")
    assert (set(first["value"]), set(second["value"])) == ({1}, {2})
    assert set(second["reference"]) == {2}  # the stale runs' better value plays no part
    assert first["seed"].equals(second["seed"])
    with edited(folder / "lib/table.txt"):
        assert to_do(study, out) == {"imports"}
    assert runs_with("1").equals(first)
    shutil.rmtree(folder)
    assert StudyResults(out).runs.equals(first)


def test_an_extensions_data_counts(tmp_path):
    method = {"method": "milp", "params": {"extend": f"{tmp_path}/code/mine.py:extend"}}
    study = {"instances": [make_instance([(90, 0)])], "runs": 1, "reference": False}
    study["methods"], out = [method], write_files(tmp_path) / "out"
    run_study(study, out, jobs=1, report=False)
    assert to_do(study, out) == set()
    with edited(tmp_path / "code/extend.txt"):
        assert to_do(study, out) == {"milp"}


def test_runs_from_before_and_after_an_edit_are_not_mixed(tmp_path):
    (data := tmp_path / "data.txt").write_text("1")
    name = str(data)

    def goal(instance, schedule):
        with open(name) as file:
            return int(file.read())

    def edits(*_):
        import os

        os.link(f"{name}.new", f"{name}.link")  # by calls that are not watched, as a user would
        os.unlink(name)
        os.link(f"{name}.link", name)
        return [[1] * 5] * 4

    (tmp_path / "data.txt.new").write_text("2")
    study = {"instances": [make_instance()], "objective": goal, "runs": 1, "reference": False}
    methods = {"before": lambda *_: [[1] * 5] * 4, "after": edits}
    with pytest.warns(UserWarning, match="failed"):
        runs = run_study(study, tmp_path / "out", methods=methods, jobs=1, report=False).runs
    assert runs["status"].tolist() == ["feasible", "failed"]
    assert "data.txt changed while the study ran" in runs["error"][1]
    assert len(preview(read_study(study, methods), tmp_path / "out")) == 2


@pytest.mark.usefixtures("blank_figures")
def test_a_tuning_follows_its_data(tmp_path):
    pytest.importorskip("optuna")
    (tmp_path / "mine.py").write_text(
        f"{HEAD}def solve(instance, rng, evaluate, size=1):\n"
        "    if size != int((HERE / 'size.txt').read_text()): raise ValueError\n"
        "    evaluate(TEAMS)"
    )
    study = {
        "instances": ["paper:small/6x7-1222"],
        "evaluations": 5,
        "methods": [{"method": f"{tmp_path}/mine.py", "label": "M", "ranges": {"size": [1, 2]}}],
        "tune": {"instances": [make_instance()], "trials": 2, "runs": 1, "final_runs": 1},
    }
    for size in (1, 2):
        (tmp_path / "size.txt").write_text(str(size))
        with pytest.warns(UserWarning, match="fail"):
            assert tune_study(study, tmp_path / "out", jobs=1).chosen == {"M": {"size": size}}
