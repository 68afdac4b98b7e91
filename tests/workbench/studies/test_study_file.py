import math
import re

import pytest

from tests.support import make_instance, run_command
from workbench import InputError, write_instance
from workbench.studies.study_file import bundled_studies, read_study

BASE = 'instances = ["paper:small/5x4-1111"]\n'
GA = '[[methods]]\nmethod = "ga"\n'


def seeds(**changes):
    design = {"instances": [make_instance()], "methods": ["ga"], "runs": 2, "reference": False}
    return {task.id for task in read_study(design | changes).tasks()}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (BASE + "run = 3\n" + GA, "did you mean 'runs'"),
        (
            BASE + GA + "evaluation = 5",
            "entry 1: the entry: unknown key 'evaluation'; did you mean",
        ),
        (BASE + GA + 'params = { repiar = "trim" }', "did you mean 'repair'"),
        (BASE + GA + 'grid = { repair = ["add", "trimm"] }', "did you mean 'trim'"),
        (BASE + GA + "grid = { mutation = [] }", "needs some values"),
        (BASE + GA + "runs = 0", "runs must be at least 1"),
        (BASE + GA + 'params = { stopping = "budget" }', "needs a time limit"),
        (BASE + GA + GA, "label 'ga' is taken"),
        (BASE + '[[methods]]\nmethod = "idspo"', "did you mean 'idpso'"),
        (BASE + '[[methods]]\nmethod = "none.py:solve"', "none.py: No such file"),
        (BASE + '[[methods]]\nmethod = "mine.py:slove"', "did you mean 'solve'"),
        (BASE + '[[methods]]\nmethod = "mine.py:solve"\nparams = { a = 1 }', "argument 'a'"),
        (BASE + '[[methods]]\nmethod = "broken.py:solve"', "ZeroDivisionError"),
        (BASE + 'reference = "milpp"\n' + GA, "reference: unknown method"),
        (BASE + "format = 2\n" + GA, "upgrade"),
        (BASE, "no methods"),
        ('instances = ["paper:smal"]\n' + GA, "did you mean 'paper:small'"),
        ('instances = ["mine/*.json"]\n' + GA, "no file matches"),
        ('instances = ["large"]\n[[methods]]\nmethod = "rule-exact"', "takes up to 30 ships"),
        ('instances = ["large"]\n[[methods]]\nmethod = "milp"', "takes up to 100 ships"),
        ("instances = [", "not valid TOML"),
    ],
)
def test_a_bad_study_is_refused_before_any_work(tmp_path, text, cause):
    (tmp_path / "mine.py").write_text("def solve(instance, rng, evaluate): pass")
    (tmp_path / "broken.py").write_text("1 / 0")
    (tmp_path / "study.toml").write_text(text)
    done = run_command("run", tmp_path / "study.toml", "--out", tmp_path / "out")
    assert done.exit_code == 2
    assert cause in done.stderr
    assert not (tmp_path / "out").exists()


def test_a_grid_and_a_dry_run(tmp_path):
    grid = 'grid = { repair = ["add", "trim"], evaluations = [10, 20] }'
    (tmp_path / "study.toml").write_text(BASE + "runs = 3\n" + GA + grid, encoding="utf-16")
    done = run_command("run", tmp_path / "study.toml", "--dry-run", "--out", tmp_path / "out")
    assert re.search(r"ga \(repair=trim, evaluations=20\) +3 +3", done.stdout)
    assert "12 runs to do, and 1 " in done.stdout
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("methods", "instances", "only", "words"),
    [
        (1, 1, "", None),
        (2, 5, "", "run on 5 instances; a verdict needs at least 6"),
        (2, 6, "", None),
        (2, 12, 'only = ["paper:small"]', None),
        (2, 12, 'only = ["5x4-1111"]', "run on 1 instance;"),
        (6, 7, "", "8 against the control, and 10"),
        (6, 8, "", "enough against the control, but the table of all pairs needs 10"),
        (6, 10, "", None),
    ],
)
def test_a_dry_run_says_when_instances_are_too_few(tmp_path, methods, instances, only, words):
    family = f"{{ ships = 3, fleets = '4000x4', seeds = {list(range(instances))} }}"
    (tmp_path / "study.toml").write_text(
        f"instances = [{family}, {'' if not only else repr('paper:small')}]\nruns = 1\n{GA}"
        f"grid = {{ evaluations = {list(range(1, methods + 1))} }}\n{only}"
    )
    done = run_command("run", tmp_path / "study.toml", "--dry-run")
    said = " ".join(done.stdout.split())
    assert done.exit_code == 0
    assert words in said if words else "Too few" not in said


def test_seeds_depend_on_content_and_settings_alone():
    other = make_instance([(90, 0)])
    assert seeds() < seeds(instances=[other, make_instance()], methods=["fcfs", "ga"], runs=3)
    assert seeds() == seeds(
        instances=[make_instance(name="new")], methods=[{"method": "ga", "label": "x"}]
    )
    assert seeds() == seeds(methods=[{"method": "ga", "params": {"repair": "add"}}])
    for change in (
        {"seed": 1},
        {"evaluations": 5},
        {"objective": "waiting"},
        {"instances": [other]},
    ):
        assert not {each.seed for each in seeds()} & {each.seed for each in seeds(**change)}


def test_globs_are_relative_to_the_file_and_copies_count_once(tmp_path):
    (tmp_path / "mine").mkdir()
    for name, length in (("a", 90), ("b", 91), ("c", 90)):
        write_instance(make_instance([(length, 0)]), tmp_path / f"mine/{name}.json")
    (tmp_path / "study.toml").write_text('instances = ["mine/*.json", "mine/a.json"]\n' + GA)
    with pytest.warns(UserWarning, match="c.json has the same content"):
        assert [each.name for each in read_study(tmp_path / "study.toml").instances] == ["a", "b"]


def test_every_bundled_study_reads():
    runs = {
        name: sum(1 for _ in read_study(f"bundled:{name}").tasks()) for name in bundled_studies()
    }
    assert runs["replication"] == 12 * (3 * (20 + 10 + 5 + 10) + 10) + 24 + 22
    with pytest.raises(InputError, match="did you mean 'replication'"):
        read_study("bundled:replicate")


def test_every_method_of_the_harbour_study_runs_on_enough_instances_for_its_tests():
    study = read_study("bundled:harbours")
    assert all(each.takes(x) for each in study.configurations for x in study.instances)
    assert math.comb(len(study.configurations), 2) * 2 ** (1 - len(study.instances)) < 0.001
    assert next(e.runs for e in study.configurations if e.label == study.report.control) >= 10


def test_overrides_replace_runs_and_budgets_but_not_a_grids_own():
    methods = [
        {"method": "ga", "runs": 7, "evaluations": 900},
        {"method": "random", "grid": {"evaluations": [1, 2]}},
    ]
    design = {"instances": ["paper:small/5x4-1111"], "methods": methods}
    with pytest.warns(UserWarning, match="a grid varies evaluations"):
        study = read_study(design, overrides={"runs": 2, "evaluations": 50, "time_limit": 3})
    everyone = *study.configurations, *study.references
    assert [(e.runs, e.budget.evaluations, e.budget.time_limit) for e in everyone] == [
        *((2, 50, 3), (2, 1, 3), (2, 2, 3)),
        (1, None, 3),
    ]
    assert study.name == "study (with runs = 2, evaluations = 50, time_limit = 3)"


def test_the_flags_of_run_are_overrides():
    done = run_command("run", "bundled:harbours", "--dry-run", "--runs", 2)
    assert "288 runs to do" in done.stdout  # 24 harbours, 6 methods
    done = run_command("run", "bundled:harbours", "--dry-run", "--runs", 0)
    assert (done.exit_code, "runs" in done.stderr, "bundled" in done.stderr) == (2, True, False)
