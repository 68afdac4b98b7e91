"""`tugbench tune`, from its file to the study that it writes."""

import contextlib
import re
import shutil
import signal
import sqlite3
import sys
import tomllib

import pandas as pd
import pytest

from tests.support import ROOT, run_command, start_command, wait_until
from workbench import InputError, MethodError, run_study, suite, tune_study, write_instance
from workbench.studies.study_file import read_study
from workbench.studies.tune import study_text
from workbench.studies.tuning_file import read_tuning

STUDY = """
instances = ["paper:small/5x4-1111"]
objective = "waiting"
evaluations = 60
runs = 2
reference = false

[tune]
instances = [{ ships = [7, 8], fleets = ["2600x2,4000x2"], seeds = [5] }]
trials = 14
runs = 2
final_runs = 3

[[methods]]
method = "mine.py:solve"
label = "Mine & co"
ranges = { tries = { low = 1, high = 60, log = true }, idle = { low = 0, high = 1 } }

[[methods]]
method = "ga"
ranges = { population = { low = 2, high = 20 }, crossover = { low = 0, high = 1 } }

[[methods]]
method = "fcfs"
"""
MINE = """
def solve(instance, rng, evaluate, tries=1, idle=0.5):
    for _ in range(tries):
        evaluate.order(rng.permutation(len(instance.ships)))

def brittle(instance, rng, evaluate, kind):
    if kind != "sound":
        raise ValueError(f"no {kind}")
    solve(instance, rng, evaluate)

def below_zero(instance, schedule):
    return sum(job.start for job in schedule) - 10**6
"""
OUTPUTS = ("tuned.toml", "tuning/trials.csv", "tuning/tables/parameters.tex")
pytestmark = [pytest.mark.xdist_group("tuning"), pytest.mark.usefixtures("blank_figures")]


@pytest.fixture(scope="module", autouse=True)
def _kept_workers(kept_worker):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("experiments.running.runner.Worker", kept_worker)
        yield


def write_study(folder, text=STUDY):
    (folder / "mine.py").write_text(MINE)
    (folder / "study.toml").write_text(text)
    return folder / "study.toml"


def design(*methods, **changes):
    return tomllib.loads(STUDY) | {"methods": list(methods)} | changes


def outputs(out):
    return [(out / name).read_text() for name in OUTPUTS]


def stored(out):
    path = f"file:{out}/tuning/study.sqlite?mode=rw"
    with (
        contextlib.suppress(sqlite3.Error),
        contextlib.closing(sqlite3.connect(path, uri=True)) as db,
    ):
        return set(db.execute("SELECT instance, method, run, seed, seconds FROM runs"))
    return set()


@pytest.fixture(scope="module")
def tuned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tuned")
    return tune_study(write_study(folder), folder / "out", jobs=1)


def test_it_finds_better_values_with_equal_effort_on_the_training_instances_alone(tuned):
    out, trials = tuned.study.parent, tuned.trials
    assert tuned.chosen["Mine & co"]["tries"] > 10
    assert trials["method"].value_counts().to_dict() == {"Mine & co": 14, "ga": 14}
    # The GA's default population lies outside its range.
    assert trials[trials["is_default"]][["method", "trial"]].to_numpy().tolist() == [
        ["Mine & co", 1]
    ]
    assert trials["params.crossover"].nunique() > 5 < trials["params.idle"].nunique()
    table = pd.read_csv(out / "tuning/tables/parameters.csv")
    assert table["tuned"].tolist() == [True] * 4 + [False]
    assert table["training_gain_percent"][0] > 0
    assert ",14,0,2,2,5,3,60," in (out / "tuning/tables/parameters.csv").read_text()
    assert table["training_gain_percent"][:4].notna().all()
    assert r"Mine \& co" in (out / "tuning/tables/parameters.tex").read_text()
    assert (out / "tuning/figures/effect-mine-co.pdf").read_bytes().startswith(b"%PDF")
    seeds = {(instance, seed) for instance, _, _, seed, _ in stored(out)}
    assert len(seeds) == 2 * (2 + 3)  # shared by all trials, and new in the final
    training = read_tuning(out.parent / "study.toml").design.instances
    assert {instance for instance, _ in seeds} == {each.fingerprint[:32] for each in training}


def test_the_tuned_study_runs_from_anywhere_and_shares_the_folder(tuned, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    before = outputs(tuned.study.parent)
    results = run_study(tuned.study, tuned.study.parent, jobs=1)
    assert (list(results.methods), len(results.runs)) == (["Mine & co", "ga", "fcfs"], 6)
    for label, values in tuned.chosen.items():
        assert values.items() <= results.methods[label]["params"].items()
    assert outputs(tuned.study.parent) == before
    assert "holds a tuning" in run_command("report", tuned.study.parent / "tuning").stderr


def test_more_trials_continue_and_another_seed_differs(tuned, tmp_path):
    study, out = write_study(tmp_path), tmp_path / "out"
    tune_study(study, out, jobs=1, trials=11)
    before = stored(out)
    done = run_command("tune", study, "--out", out, "--jobs", 1)
    assert (done.exit_code, "Not tuned: fcfs" in done.stdout) == (0, True)
    assert outputs(out) == outputs(tuned.study.parent)
    assert before < stored(out)
    other = tune_study(write_study(tmp_path, "seed = 1" + STUDY), out, jobs=1, trials=3)
    assert other.trials["params.idle"][1] != tuned.trials["params.idle"][1]


def test_ctrl_c_and_a_kill_on_two_jobs_change_nothing(tuned, tmp_path, monkeypatch):
    study, out = write_study(tmp_path), tmp_path / "out"

    def interrupt(done, total):
        if done == 2:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr("workbench.cli.studies._show_progress", interrupt)
        assert run_command("tune", study, "--out", out, "--jobs", 1).exit_code == 130
    process = start_command("tune", study, "--out", out, "--jobs", 2, stall_at=90)
    wait_until(lambda: len(stored(out)) >= 85)  # past the random trials
    process.kill()
    process.communicate()
    assert (process.returncode, (out / "tuned.toml").exists()) == (-signal.SIGKILL, False)
    before = stored(out)
    tune_study(study, out, jobs=1)
    assert outputs(out) == outputs(tuned.study.parent)
    assert before < stored(out)
    assert len(stored(out)) == len(stored(tuned.study.parent))


def test_failing_trials_are_told_under_an_objective_of_ones_own(tmp_path, monkeypatch):
    monkeypatch.chdir(write_study(tmp_path).parent)
    method = {"method": "mine.py:brittle", "ranges": {"kind": ["luck", "sound", "hope"]}}
    study = design(method, objective="mine.py:below_zero")
    with pytest.warns(UserWarning, match="of mine.py:brittle failed .*no (luck|hope)"):
        tuning = tune_study(study, "out", jobs=1, trials=3)
    assert tuning.chosen == {"mine.py:brittle": {"kind": "sound"}}
    assert tuning.trials["error"].count() == 2
    assert read_study(tuning.study).objective.is_own
    method["ranges"]["kind"].remove("sound")
    with pytest.warns(UserWarning, match="failed"), pytest.raises(MethodError, match="no values"):
        tune_study(study, "other", jobs=1, trials=3)
    assert not (tmp_path / "other/tuned.toml").exists()


def test_an_instance_in_both_sets_is_refused_under_any_name(tmp_path):
    write_instance(suite("paper:small")[0], tmp_path / "copy.json")
    name = suite("paper:small")[0].name
    study = design(
        {"method": "ga", "ranges": {"repair": ["add", "trim"]}},
        instances=["paper:small"],
        tune={"instances": [{"path": tmp_path / "copy.json", "name": "fresh"}]},
    )
    with pytest.raises(InputError, match=rf"hold fresh \(the test instance {name}\)"):
        tune_study(study, tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("population =", "populace =", "entry 2: unknown ga parameter 'populace'"),
        ("tries =", "trys =", "entry 1: .*unexpected keyword argument 'trys'"),
        ("low = 2,", "low = 1,", "ranges.population, at 1: ga: population must be at least 2"),
        ("low = 2,", "low = 2.5,", "at 2.5: ga: population must be a whole number"),
        ("low = 2,", "low = 20,", "ranges.population: low must be below high"),
        ("low = 2,", "lo = 2,", "unknown key 'lo'"),
        ("low = 1, high = 60", "low = 0, high = 60", "low must be above 0"),
        ("high = 60", "high = inf", "high must be a finite number"),
        ("high = 60", "high = 1e20", "ends must lie between"),
        ("{ low = 2, high = 20 }", "[]", "two choices or more"),
        ("{ low = 2, high = 20 }", "[4, 6, 4]", "4 is there twice"),
        ("{ low = 2, high = 20 }", "7", "or a list of choices"),
        ("population = { low = 2, high = 20 }", 'repair = ["add", "x", "trim"]', "repair, at x"),
        ("population =", "evaluations =", "a limit is not tuned"),
        ('"ga"', '"ga"\nparams = { crossover = 1 }', "crossover is in params as well"),
        ('"ga"', '"ga"\ngrid = { crossover = [1] }', "crossover is in grid as well"),
        ('"fcfs"', '"fcfz"', "entry 3: unknown method"),
        ("evaluations = 60", "", "Mine & co has no budget"),
        ("trials = 14", "trials = 0", r"\[tune\]: trials must be at least 1"),
        ("trials = 14", "trails = 14", "unknown key 'trails'"),
        ("[tune]", "[report]", r"no \[tune\] table"),
        ("ranges =", "# ranges =", "no method has ranges"),
    ],
)
def test_a_bad_file_is_refused_before_any_work(tmp_path, old, new, message):
    study = write_study(tmp_path, STUDY.replace(old, new))
    done = run_command("tune", study, "--out", tmp_path / "out")
    assert (done.exit_code, (tmp_path / "out").exists()) == (2, False)
    assert re.search(message, done.stderr)


def test_other_refusals(tmp_path, monkeypatch):
    study = write_study(tmp_path)
    assert "still to be tuned" in run_command("run", study, "--dry-run").stderr
    with pytest.raises(InputError, match="one of the inputs"):
        tune_study(shutil.copy(study, tmp_path / "tuned.toml"), tmp_path)
    method = {"method": "ga", "ranges": {"repair": ["add", "trim"]}}
    with pytest.raises(InputError, match=r"instances: tuned\.toml cannot hold"):
        tune_study(design(method, instances=suite("paper:small")[:1]), tmp_path)
    monkeypatch.setitem(sys.modules, "optuna", None)
    assert "pip install '.[tune]'" in run_command("tune", study, "--dry-run").stderr


def test_a_grids_points_are_tuned_apart_and_unequal_budgets_are_told():
    method = {"method": "ga", "ranges": {"elite": [True, False]}, "grid": {"evaluations": [9, 99]}}
    study = design(method)
    with pytest.warns(UserWarning, match=r"same effort: ga \(evaluations=9\) has 9 evaluations"):
        read_tuning(study)
    study["tune"]["evaluations"] = 30
    file = read_tuning(study)
    assert [each.budget.evaluations for each in file.design.methods] == [30, 30]
    configurations = read_study(
        file.with_values([{"elite": True}, {"elite": False}])
    ).configurations
    assert [(e.label, e.budget.evaluations, e.method.params.elite) for e in configurations] == [
        ("ga (evaluations=9)", 9, True),
        ("ga (evaluations=99)", 99, False),
    ]


@pytest.mark.filterwarnings("ignore:.*the reference is the model as edited")
@pytest.mark.parametrize("name", ["port", "own-variant", "own-algorithm", "paths"])
def test_a_study_means_the_same_from_another_folder(name, tmp_path):
    home = shutil.copytree(ROOT / "examples", tmp_path / "my [1] files")
    (home / "paths.toml").write_text("""
        fleet = "tugs.csv"
        [[methods]]
        method = "annealer.py"
        [[instances]]
        path = "call*.csv"
        [[instances]]
        path = "paper:small/5x4-1111"
        [[instances]]
        ships = 4
        fleets = ["tugs.csv", "4000x3"]
        [[instances]]
        path = "visits.csv"
        fleet = "harbour-tugs.csv"
        sailing = "sailing.csv"
        station = "Pilot station"
    """)
    (out := tmp_path / "far" / "away").mkdir(parents=True)
    (link := tmp_path / "link").symlink_to(out)
    content = tomllib.loads((home / f"{name}.toml").read_text())
    (link / f"{name}.toml").write_text(study_text(content, home, link))
    assert read_study(link / f"{name}.toml").plan() == read_study(home / f"{name}.toml").plan()


def test_the_manuals_study_is_sound(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    guide = (ROOT / "docs/guides/own-algorithm.md").read_text()
    (text,) = (each for each in re.findall(r"```toml\n(.*?)```", guide, re.S) if "[tune]" in each)
    done = run_command("tune", write_study(tmp_path, text), "--dry-run")
    assert (done.exit_code, "has 40 trials of 3 runs" in done.stdout) == (0, True)
