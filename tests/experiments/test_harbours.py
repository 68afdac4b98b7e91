import json
from importlib.resources import files

import pytest

from tests.support import run_command
from workbench import InputError, Instance, generate_harbour, solve, suite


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


def test_the_command_generates_a_harbour():
    done = run_command("generate", "--harbour", "--ships", 9, "--fleet", "4000x3", "--seed", 2)
    assert Instance.from_dict(json.loads(done.stdout)) == generate_harbour(9, [4000] * 3, seed=2)


@pytest.mark.parametrize("size", ["small", "middle", "large"])
def test_the_suites_values_lie_between_their_bounds_and_fcfs(size):
    lines = (files("experiments") / f"data/harbours-{size}.jsonl").read_text().splitlines()
    for row, instance in zip(map(json.loads, lines), suite(f"harbour:{size}"), strict=True):
        assert len(row["best_known"]) == 3
        for objective, best in row["best_known"].items():
            greedy = solve(instance, "fcfs", objective=objective).value
            assert row["lower_bound"][objective] <= best <= greedy
