import pytest

from tests.support import run_command
from workbench import InputError
from workbench.studies import instances, study_file
from workbench.studies.study_file import read_study
from workbench.studies.tuning_file import read_tuning

ONE = "paper:small/5x4-1111"
FAMILY = {"ships": 5, "fleets": "4000x4", "seeds": range(10_000)}
TUNED = {"method": "ga", "ranges": {"population": {"low": 10, "high": 20}}, "evaluations": 50}
VAST_GRID = {name: range(1, 1001) for name in ("iterations", "no_improvement", "timeout")}


@pytest.fixture
def nothing_is_expanded(monkeypatch):
    def fail(*_):
        raise AssertionError("expanded before the refusal")

    monkeypatch.setattr(study_file, "grid_points", fail)
    monkeypatch.setattr(instances, "_fleet", fail)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"methods": [{"method": "ga", "grid": VAST_GRID}]}, "has 20,000,000,000 runs"),
        ({"methods": [{"method": "ga", "grid": {"timeout": range(10**30)}}]}, "more values than"),
        ({"methods": [{"method": "ga", "grid": {"timeout": range(10_001)}}]}, "10,001 methods"),
        ({"methods": ["ga", "fcfs"], "runs": 500_001}, "has 1,000,002 runs"),
        ({"instances": ["paper:small"], "runs": 100_000}, "limit is 1,000,000"),
        ({"instances": [FAMILY] * 6}, "has 1,200,000 runs"),
        ({"instances": [FAMILY | {"seeds": range(10**30)}]}, "up to 10,000 instances"),
        ({"instances": [FAMILY | {"ships": 100_000}]}, "1,000,000,000 ships"),
    ],
)
def test_too_large_a_study_is_refused(nothing_is_expanded, changes, cause):
    with pytest.raises(InputError, match=cause):
        read_study({"instances": [ONE], "methods": ["ga"]} | changes)


@pytest.mark.parametrize(
    ("method", "tune", "trials", "cause"),
    [
        (TUNED | {"grid": VAST_GRID}, {}, None, "the study has 20,000,000,000 runs"),
        (TUNED, {"instances": [FAMILY]}, None, "finals have 2,000,000 runs"),
        (TUNED, {"runs": 100}, 10_000, "finals have 1,000,050 runs"),
    ],
)
def test_too_large_a_tuning_is_refused(nothing_is_expanded, method, tune, trials, cause):
    tune = {"instances": [FAMILY | {"seeds": 1}]} | tune
    with pytest.raises(InputError, match=cause):
        read_tuning({"instances": [ONE], "methods": [method], "tune": tune}, trials)


def test_a_study_at_the_limit_is_taken_and_only_counts_its_own_instances():
    methods = [{"method": "fcfs", "only": "5x4-1111"}]
    study = read_study({"instances": ["paper:small"], "methods": methods, "runs": 1_000_000})
    assert study.configurations[0].runs == 1_000_000


def test_the_flag_counts_in_place_of_the_files_runs(tmp_path):
    path = tmp_path / "study.toml"
    path.write_text('instances = ["paper:small"]\nruns = 10000000\nmethods = ["ga"]')
    assert run_command("run", path, "--dry-run", "--runs", 1).exit_code == 0
    done = run_command("run", path, "--runs", 500_000, "--out", tmp_path / "out")
    assert (done.exit_code, "the limit is 1,000,000" in done.stderr) == (2, True)
    assert not (tmp_path / "out").exists()
