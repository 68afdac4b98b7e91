import dataclasses
import json
import re
from collections import Counter
from importlib.resources import files

import pytest

from benchmarks import records
from experiments.exhibits.figures.sensitivity import fleet_data
from experiments.instances.suites import HARBOUR_FILES
from tests.support import run_command
from workbench import (
    InputError,
    Instance,
    Result,
    check,
    generate_harbour,
    read_instance,
    record,
    run_study,
    solve,
    suite,
)


@pytest.mark.parametrize(("movements", "tugs"), [(1, 2), (7, 3), (60, [2600] * 9), (300, 20)])
def test_a_generated_harbour_follows_its_seed_and_has_a_schedule(movements, tugs):
    for seed in range(6):
        harbour = generate_harbour(movements, tugs, seed=seed, windows=0.9, shifts=0.9, load=1.5)
        assert len(harbour.ships) == movements
        assert solve(harbour, "fcfs").status == "feasible"
    assert generate_harbour(movements, tugs, seed=1) == generate_harbour(movements, tugs, seed=1)


def test_each_feature_can_be_left_out():
    assert len(generate_harbour(40, 10).features) == 4
    assert generate_harbour(40, 10, departures=0, windows=0, shifts=0).features == {"sailing times"}
    with pytest.raises(InputError, match="windows is a share"):
        generate_harbour(5, 3, windows=30)


def test_seeded_harbours_stay_as_they_were_released():
    drawn = [generate_harbour(9, tugs, seed=3) for tugs in (3, 6, "2600x2,4000x3")]
    assert [each.fingerprint[:12] for each in drawn] == [
        "aacf006e6a5e",
        "eefb0f404596",
        "f7c7f291c7e6",
    ]


@pytest.mark.parametrize("fleets", [(3, 5, 9), ("2600,4000x2", "2600x2,4000x3", "2600x4,4000x4")])
def test_ships_for_holds_all_but_the_tugs_and_a_larger_fleet_includes_a_smaller(fleets):
    def unnamed(harbour):
        return Counter(dataclasses.replace(tug, id="T") for tug in harbour.tugs)

    for seed in range(5):
        options = {"seed": seed, "windows": 0.9, "shifts": 0.7}
        drawn = [generate_harbour(12, x, ships_for=fleets[0], **options) for x in fleets]
        assert drawn[0] == generate_harbour(12, fleets[0], **options)
        assert len({(each.ships, each.places, each.sailing) for each in drawn}) == 1
        assert unnamed(drawn[0]) < unnamed(drawn[1]) < unnamed(drawn[2])


@pytest.mark.parametrize("fleet", [1, True, 2.5])
def test_a_bad_ships_for_is_named(fleet):
    with pytest.raises(InputError, match="ships_for must be"):
        generate_harbour(5, 3, ships_for=fleet)


@pytest.mark.usefixtures("blank_figures")
def test_a_family_gives_the_figure_by_fleet_size_or_says_how_to_get_it(tmp_path, caplog):
    def run(folder, **options):
        family = {"harbour": True, "ships": 5, "fleets": [3, 4, 6], "seeds": [1, 2], **options}
        design = {"instances": [family], "methods": [{"method": "fcfs"}], "reference": False}
        return run_study(design | {"runs": 1}, folder, jobs=1, report=bool(options))

    caplog.set_level("INFO", "tugbench")
    held = run(tmp_path / "held", ships_for=3)
    assert "ships_for" not in caplog.text
    assert (held.folder / "figures/fleet-size.pdf").exists()
    assert fleet_data(held)[["tugs", "instances"]].to_numpy().tolist() == [[3, 2], [4, 2], [6, 2]]
    as_before = run(tmp_path / "free").instances["harbour-5x6-seed2"]
    assert as_before == generate_harbour(5, 6, seed=2)
    assert "set its ships_for to the smallest fleet" in caplog.text


def test_the_command_generates_a_harbour():
    done = run_command("generate", "--harbour", "--ships", 9, "--fleet", "4000x3", "--seed", 2)
    assert Instance.from_dict(json.loads(done.stdout)) == generate_harbour(9, [4000] * 3, seed=2)


@pytest.mark.parametrize("name", HARBOUR_FILES)
def test_every_record_has_a_schedule_of_its_value_and_no_higher_bound(name):
    lines = (files("experiments") / "data" / HARBOUR_FILES[name]).read_text().splitlines()
    for row, instance in zip(map(json.loads, lines), suite(name), strict=True):
        for objective in ("makespan", "waiting", "cost"):
            stated = {"objective": objective, "schedule": row["schedules"][objective]}
            stated |= {
                "value": row["best_known"][objective],
                "lower_bound": row["lower_bound"][objective],
            }
            assert check(instance, Result.from_dict(stated)) == []
    assert check(instance, record(f"{name}/{instance.name}", "delay + fuel")) == []


@pytest.mark.parametrize("name", ["harbour:small-varied", "harbour:middle-varied"])
def test_the_varied_suites_are_drawn_as_their_names_say(name):
    for instance in suite(name):
        movements, tugs, load, windows = map(int, re.findall(r"\d+", instance.name))
        shares = {"load": load / 100, "windows": windows / 100, "name": instance.name}
        seed = int(f"{movements}{load}{windows}")
        assert instance == generate_harbour(movements, tugs, seed=seed, **shares)
    assert set(Counter(len(each.ships) for each in suite(name)).values()) == {10}


def test_a_record_never_gets_worse(tmp_path):
    path, best = tmp_path / "records.jsonl", record("harbour:small/h5x3", "cost")
    instance = read_instance("harbour:small/h5x3")
    path.write_text(json.dumps({"instance": instance.to_dict()}))
    worse = solve(instance, "fcfs", objective="cost")
    for found in (worse, best, worse):
        records.keep(path, "h5x3", found)
    (row,) = records.read_rows(path)
    assert row["best_known"]["cost"] == row["lower_bound"]["cost"] == best.value < worse.value
    with pytest.raises(RuntimeError, match="above a known schedule"):
        records.keep(path, "h5x3", dataclasses.replace(worse, lower_bound=worse.value))
    assert records.read_rows(path) == [row]
