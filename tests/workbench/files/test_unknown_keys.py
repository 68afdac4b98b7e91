import json
import warnings

import pytest

from models.problem.rules import TABLE_1
from tests.support import SHARED, make_instance, run_command
from workbench import InputError, Instance, read_instance


@pytest.fixture
def saved(tmp_path):
    def save(content, name="port.json"):
        (tmp_path / name).write_text(json.dumps(content))
        return tmp_path / name

    return save


def told(*arguments, **options):
    """The instance, and the warnings in reading it."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        return read_instance(*arguments, **options), [str(each.message) for each in caught]


def with_unknown_keys(version=2):
    data = make_instance().to_dict() | {"format": version, "remarks": "May"}
    for ship in data["ships"][1:]:
        ship["deadline"] = 30
    data["ships"][2] |= {"allowed_tugs": ["T1"], "remarks": None}
    data["tugs"][3]["fixed_cost"] = 500
    return data


@pytest.mark.parametrize("version", [1, 2])
def test_one_warning_names_each_key_and_its_place(saved, version):
    path = saved(with_unknown_keys(version))
    instance, (warning,) = told(path)
    assert instance == make_instance()
    assert warning.startswith(f"{path}: unknown keys are ignored")
    assert (
        "'remarks' (top level; ships, entry 3), 'deadline' (ships, entry 2 and 3 more), "
        "'allowed_tugs' (ships, entry 3), 'fixed_cost' (tugs, entry 4). Known"
    ) in warning


def test_known_keys_give_no_warning(saved):
    data = make_instance().to_dict()
    data["ships"][0]["latest_start"] = None
    assert told(saved(data))[1] == []
    assert told("harbour:small/h8x4")[1] == []


@pytest.mark.parametrize("key", ["rule", "Rules", "ruels", "sailings", "fromat"])
def test_a_misspelling_at_the_top_level_is_refused(key):
    with pytest.raises(InputError, match=f"unknown key '{key}'; did you mean"):
        Instance.from_dict(make_instance().to_dict() | {key: []})


def test_a_misspelling_on_a_ship_is_refused_in_format_2_and_named_in_format_1(saved):
    data = make_instance().to_dict()
    data["ships"][0]["latest_strat"] = 5
    assert "'latest_strat' (ships, entry 1)" in told(saved(data))[1][0]
    with pytest.raises(InputError, match="did you mean 'latest_start'"):
        Instance.from_dict(data | {"format": 2})


def test_a_fleet_warns_once_and_not_of_the_names_that_it_uses(saved):
    tugs = [{"name": name, "horsepower": 4000, "fixed_cost": 9} for name in ("Ada", "Bo", "Cy")]
    tugs[1]["base"] = "quay"
    fleet = saved({"owner": "Port", "tugs": tugs}, "fleet.json")
    instance, (too_new, unknown) = told(saved(make_instance().to_dict()), fleet=fleet)
    assert [tug.id for tug in instance.tugs] == ["Ada", "Bo", "Cy"]
    assert too_new.startswith(f"{fleet}: tugs, entry 2: 'base' is ignored in format 1")
    assert ": 'owner' (top level), 'fixed_cost' (tugs, entry 1 and 2 more). Known" in unknown


def test_rules_warn_at_the_top_level_and_refuse_in_a_row(saved):
    port, rows = saved(make_instance().to_dict()), TABLE_1.to_list()
    (warning,) = told(port, rules=saved({"rules": rows, "wind": 6}, "rules.json"))[1]
    assert "rules.json: unknown keys" in warning
    assert "'wind' (top level)" in warning
    rows[0]["wind"] = 6
    with pytest.raises(InputError, match="row 1: unknown key 'wind'"):
        read_instance(port, rules=rows)


def test_the_commands_show_the_warning_once(saved, tmp_path):
    path = saved(with_unknown_keys())
    study = tmp_path / "study.toml"
    study.write_text('instances = ["port.json"]\n[[methods]]\nmethod = "fcfs"')
    for command in (("solve", path, "--method", "fcfs"), ("run", study, "--dry-run")):
        done = run_command(*command)
        assert (done.exit_code, done.stderr.count("'deadline'")) == (0, 1)
        assert f"warning: {path}: unknown keys" in done.stderr


@pytest.mark.skipif(not SHARED.exists(), reason="needs ../shared")
def test_a_ports_remarks_are_named_and_do_not_stop_it():
    done = run_command("solve", SHARED / "ports/jobs/remarks.json", "--json")
    assert (done.exit_code, json.loads(done.stdout)["value"]) == (0, 40)
    assert "'remarks' (top level)" in done.stderr
