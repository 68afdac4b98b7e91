"""A key that we do not know may be a constraint."""

import json
import pickle

import pytest

from models.problem.rules import TABLE_1
from tests.support import make_instance, run_command
from workbench import InputError, Instance, Ship, read_instance, solve, write_instance

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def saved(tmp_path):
    def save(content, name="port.json"):
        (tmp_path / name).write_text(json.dumps(content))
        return tmp_path / name

    return save


@pytest.mark.parametrize("version", [1, 2])
def test_one_refusal_names_each_key_and_its_place(saved, version):
    data = make_instance().to_dict() | {"format": version, "remarks": "May", "berths": 2}
    for ship in data["ships"][1:]:
        ship |= {"deadline": 30, "note": None}
    data["tugs"][3]["fixed_cost"] = 500
    keys = (
        r"'berths' \(at the top level\), 'deadline' \(ships, entry 2 and 3 more\), "
        r"'fixed_cost' \(tugs, entry 4\)"
    )
    with pytest.raises(
        InputError, match=f"{keys}.*--ignore berths,deadline,fixed_cost.*attributes"
    ):
        read_instance(saved(data))
    with pytest.raises(InputError, match=f"{keys}[^-]*attributes"):
        Instance.from_dict(data)
    for ignore in ("berths, deadline,fixed_cost", ["berths", "deadline", "fixed_cost"]):
        assert read_instance(saved(data), ignore=ignore) == make_instance()


@pytest.mark.parametrize("key", ["rule", "Rules", "ruels", "sailings", "fromat", "epoc"])
def test_a_misspelling_at_the_top_level_is_no_remark(key):
    with pytest.raises(InputError, match=f"'{key}' .*did you mean"):
        Instance.from_dict(make_instance().to_dict() | {key: "text"})


@pytest.mark.parametrize("version", [{}, {"format": 1}])
def test_a_key_of_ours_counts_in_any_format(saved, version):
    data = {"ships": [{"id": "A", "length": 90, "arrival": 0, "latest_start": 5}], **version}
    data["tugs"] = [{"id": "T", "horsepower": 2600}]
    assert read_instance(saved(data)).ships[0].latest_start == 5
    assert read_instance(saved(data), ignore="latest_start").ships[0].latest_start is None


def test_attributes_are_kept_and_reach_the_users_code(saved, tmp_path):
    data = make_instance().to_dict()
    data["ships"][4]["attributes"] = {"urgent": True, "imo": 1234567}
    data["tugs"][0]["attributes"] = {"built": [1999]}
    instance = read_instance(saved(data))
    write_instance(instance, tmp_path / "again.json")
    assert (
        instance == read_instance(tmp_path / "again.json") == pickle.loads(pickle.dumps(instance))
    )
    assert (instance.to_dict()["format"], instance.features) == (4, frozenset())
    assert instance.fingerprint != make_instance().fingerprint

    def urgent_starts(instance, schedule):
        pairs = zip(instance.ships, schedule, strict=True)
        return sum(job.start for ship, job in pairs if ship.attributes.get("urgent"))

    assert solve(instance, "plan-sa", objective=urgent_starts, evaluations=500).value == 20


@pytest.mark.parametrize("attributes", [[1], {1: 2}, {"a": float("nan")}, {"a": {1}}])
def test_attributes_must_survive_saving(attributes):
    with pytest.raises(InputError, match="attributes must be"):
        Ship("A", 90, 0, attributes=attributes)


def test_a_fleet_and_rules_have_no_unknown_keys_either(saved):
    port, rows = saved(make_instance().to_dict()), TABLE_1.to_list()
    tugs = [{"name": name, "horsepower": 4000, "fixed_cost": 9} for name in ("Ada", "Bo")]
    files = {
        "fleet": saved({"owner": "Port", "tugs": tugs}, "fleet.json"),
        "rules": saved({"rules": rows, "wind": 6}, "rules.json"),
    }
    with pytest.raises(InputError, match=r"(?s)2 things.*--ignore wind.*--ignore fixed_cost"):
        read_instance(port, **files)
    instance = read_instance(port, **files, ignore="wind,fixed_cost")
    assert [tug.id for tug in instance.tugs] == ["Ada", "Bo"]
    rows[0]["wind"] = 6
    with pytest.raises(InputError, match="row 1: unknown key 'wind'"):
        read_instance(port, rules=rows)


def test_a_study_may_ignore_keys(saved, tmp_path):
    data = make_instance().to_dict()
    data["ships"][0]["deadline"] = 5
    saved(data)
    for setting, code in (("", 2), ('ignore = ["deadline"]', 0)):
        study = tmp_path / "study.toml"
        study.write_text(f'instances = ["port.json"]\nmethods = ["fcfs"]\n{setting}')
        assert run_command("run", study, "--dry-run").exit_code == code
