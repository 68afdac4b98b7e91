"""The compiled methods make exactly the moves of the plain ones, under every reading."""

import inspect
import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from heuristics.kernels.random_numbers import random_below, random_bits, random_share, seeded
from heuristics.paper.plain import bdpso, ga, idpso
from heuristics.paper.rule_search import PAPER_READING
from models.problem.hybrid_rule import decode, teams_of_matrix
from models.problem.terms import makespan
from tests.support import ROOT, TABLE_2, make_instance
from workbench import generate, solve, suite

SHARED = {"init": ["uniform", "minimal", "draws"], "repair": ["add", "trim", "flip", "redraw"]}
SWARM = {"ties": ["keep", "replace"], "velocity": ["empty", "tugs", "ships", "cells"]}
CHOICES = {
    idpso: {**SWARM, "order": ["tug", "ship"], "particles": [5]},
    bdpso: {**SWARM, "particles": [5]},
    ga: {
        "selection": ["tournament", "roulette"],
        "cut": ["ship", "tug", "cell"],
        "mutate": ["cell", "ship", "child", "redraw"],
        "elite": [True, False],
        "mutation": [0.05, 0.4],
        "population": [6],
    },
}
EACH_METHOD = pytest.mark.parametrize("plain", CHOICES, ids=["idpso", "bdpso", "ga"])
INSTANCES = [
    make_instance(),
    generate(9, TABLE_2 * 2, seed=1, arrivals="together"),
    generate(6, [900] * 19, seed=2),
    generate(3, [1000] * 8, mix=[0, 0, 0, 1, 1]),  # few teams suffice
    make_instance([(90, 0)], [2600]),
]


class KernelNumbers:
    """The kernels' random numbers, behind NumPy's interface."""

    def __init__(self, seed):
        self.state = seeded(seed)

    def random(self):
        return random_share(self.state)

    def geometric(self, rate):
        return 1 + int(math.log(self.random()) * (1 / math.log1p(-rate)))

    def integers(self, count, size=None):
        if size is None:
            return random_below(self.state, count)
        tugs, ships = size if isinstance(size, tuple) else (size, 1)
        words = [[random_bits(self.state) for _ in range(0, ships, 4)] for _ in range(0, tugs, 16)]
        coins = [
            [words[i // 16][j // 4] >> (16 * (j % 4) + i % 16) & 1 for j in range(ships)]
            for i in range(tugs)
        ]
        return np.reshape(coins, size)


def name_of(plain):
    return plain.__name__.rpartition(".")[2]


@EACH_METHOD
@settings(max_examples=50)
@given(st.data(), st.sampled_from(INSTANCES), st.integers(0, 99))
def test_the_compiled_method_equals_the_plain_one(plain, data, instance, seed):
    params = {key: data.draw(st.sampled_from(x)) for key, x in (SHARED | CHOICES[plain]).items()}
    params |= {"iterations": 14, "no_improvement": 8}
    values = []

    def evaluate(matrix):
        values.append(makespan(instance, decode(instance, teams_of_matrix(instance, matrix))))
        return values[-1]

    plain.solve(instance, KernelNumbers(seed), evaluate, **params)
    result = solve(instance, name_of(plain), seed=seed, params=params)
    gains = [(n + 1, x) for n, x in enumerate(values) if x < min(values[:n], default=math.inf)]
    assert [(point.evaluations, point.value) for point in result.trace] == gains
    assert result.evaluations == len(values)


@EACH_METHOD
def test_a_plain_file_is_a_plug_in_whose_defaults_are_the_papers_reading(plain):
    defaults = {k: p.default for k, p in inspect.signature(plain.solve).parameters.items()}
    assert PAPER_READING[name_of(plain)].items() <= defaults.items()
    assert solve(make_instance(), f"{plain.__file__}:solve", evaluations=300).evaluations == 300


@EACH_METHOD
def test_single_parameters_override_the_papers_reading(plain):
    def run(**params):
        result = solve(INSTANCES[1], name_of(plain), evaluations=3000, params=params)
        return result.schedule

    chosen = PAPER_READING[name_of(plain)]
    assert run(reading="paper") == run(**chosen) != run()
    assert (
        run(reading="paper", repair="trim") == run(**chosen | {"repair": "trim"}) != run(**chosen)
    )


def test_seeded_results_are_those_of_the_first_release():
    instances = {each.name: each for each in suite("paper:middle") + suite("large")}
    for line in (ROOT / "tests/data/seeded-0.1.0.jsonl").read_text().splitlines():
        name, method, objective, params, value, starts = json.loads(line)
        result = solve(
            instances[name], method, objective=objective, seed=7, evaluations=1500, params=params
        )
        assert (result.value, sum(job.start * len(job.tugs) for job in result.schedule)) == (
            value,
            starts,
        )
