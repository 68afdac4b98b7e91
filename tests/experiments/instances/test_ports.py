import json
import random
from dataclasses import replace

import pytest

from experiments.instances.generators import generate_port
from experiments.instances.port_draws import LOW_WATER, TIDE
from experiments.instances.suites import PORT_SEEDS
from models.problem.errors import InputError
from models.problem.harbour import Harbour
from models.problem.timetable import timetable
from tests.support import run_command
from workbench import Instance, check, generate_harbour, solve, suite
from workbench.studies.instances import family

OPTIONS = {
    "berth_capacity": 1,
    "pilots": 2,
    "channel": 15,
    "tides": 0.3,
    "due_times": 0.5,
    "allowed_tugs": 0.5,
}


@pytest.mark.parametrize("seed", range(60))
def test_fcfs_schedules_every_generated_port(seed):
    rng = random.Random(seed)
    options = {
        "berths": rng.choice([1, 2, 8]),
        "berth_capacity": rng.choice([None, 1, 2]),
        "pilots": rng.choice([None, 1, 3]),
        "channel": rng.choice([None, 15, 120]),
        **{key: rng.choice([0, 0.4, 1]) for key in ("tides", "due_times", "allowed_tugs")},
        **{key: rng.choice([0, 0.5, 1]) for key in ("departures", "windows", "shifts")},
    }
    port = generate_harbour(rng.randint(1, 25), rng.randint(2, 7), seed=seed, **options)
    result = solve(port, "fcfs", objective="cost")
    assert result.schedule
    assert check(port, result) == []


@pytest.mark.parametrize("option", OPTIONS)
def test_an_option_adds_its_rule_and_keeps_the_traffic(option):
    plain, port = (generate_harbour(20, 6, **x) for x in ({}, {option: OPTIONS[option]}))
    assert len(port.features - plain.features) == 1
    assert port.tugs == plain.tugs
    for ours, theirs in zip(port.ships, plain.ships, strict=True):
        assert (ours.id, ours.length, ours.arrival) == (theirs.id, theirs.length, theirs.arrival)


def test_the_tides_outlast_the_worst_plan():
    port = generate_harbour(30, 2, tides=1, pilots=1, windows=0, shifts=0, load=5)
    h = Harbour(port)
    visits = [j for j in h.order[::-1] if port.ships[j].after is None]
    order = [k for j in visits for k in (j, h.follower[j]) if k >= 0]
    last = max(job.end for job in timetable(h, [[0, 1]] * 30, order))
    begin, end = port.resources[-1].closed[-1]
    assert end - begin == LOW_WATER
    assert last <= begin + TIDE


def test_a_larger_fleet_has_the_same_tugs_barred():
    small = [4000, 4000, 3200, 2600]
    one = generate_harbour(12, small, allowed_tugs=1)
    other = generate_harbour(12, [3400, *small], allowed_tugs=1, ships_for=small)
    assert "allowed tugs" in one.features
    for ours, theirs in zip(one.ships, other.ships, strict=True):
        moved = ours.allowed_tugs and ("T1", *(f"T{int(x[1]) + 1}" for x in ours.allowed_tugs))
        assert theirs.allowed_tugs == moved


@pytest.mark.parametrize("option", OPTIONS)
@pytest.mark.parametrize("value", [-1, 1.5, "many"])
def test_a_bad_option_is_refused(option, value):
    with pytest.raises(InputError):
        generate_harbour(5, 3, **{option: value})


def test_the_command_and_a_family_take_the_options(tmp_path):
    flags = [x for key, value in OPTIONS.items() for x in (f"--{key.replace('_', '-')}", value)]
    port = generate_harbour(9, [4000] * 3, **OPTIONS)
    done = run_command("generate", "--harbour", "--ships", 9, "--fleet", "4000x3", *flags)
    assert Instance.from_dict(json.loads(done.stdout)) == port
    entry = {"harbour": True, "ships": 9, "fleets": "4000x3", **OPTIONS}
    assert list(family(entry, tmp_path)) == [port]
    assert "--pilots needs --harbour" in run_command("generate", "--pilots", 2).stderr


@pytest.mark.parametrize("name", ["port:small", "port:middle", "port:large"])
def test_the_bundled_ports_are_drawn_from_their_seeds(name):
    for port in suite(name):
        size = len(port.ships)
        assert port == replace(generate_port(size, PORT_SEEDS[size]), name=port.name)
