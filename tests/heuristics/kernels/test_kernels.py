"""The compiled operators, against the paper's examples and the plain definitions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from heuristics.kernels.hybrid_rule import evaluate
from heuristics.kernels.positions import compile_problem, empty_positions, pack, schedule_of, unpack
from heuristics.kernels.random_numbers import seeded
from heuristics.kernels.repair import ADD, TRIM, UNIFORM, draw_position, is_feasible, repair
from heuristics.paper import velocity
from heuristics.paper.ga import cross, mutate
from heuristics.paper.swarm import add_scaled
from models.problem.checker import check_schedule
from models.problem.harbour import harbour_of
from models.problem.hybrid_rule import sequence, sequence_by_first_fit
from models.problem.objectives import MAKESPAN, as_objective
from tests.support import MATRIX_9, instances, make_instance
from workbench import generate

EXAMPLE = make_instance()
V_I, V_J = {(2, 3), (3, 2), (3, 3), (4, 2)}, {(1, 5), (3, 2)}
V_1 = {(1, 5), (3, 2), (2, 3)}
SEEDS = st.integers(0, 1000)
ANY_FLEET = st.one_of(instances(12, 16), instances(12, 40, 17), instances(9, 90, 65))


def position(matrix, instance=EXAMPLE):
    return pack(instance, np.array([matrix]))[0]


def as_bits(cells):
    return position([[(i, j) in cells for j in range(1, 6)] for i in range(1, 5)])


def as_cells(bits, instance=EXAMPLE):
    return {(int(i) + 1, int(j) + 1) for i, j in np.argwhere(unpack(instance, bits)[0])}


def test_equation_14_and_its_inverse():
    before = position([[1, 0, 1, 0, 0], [0, 1, 1, 0, 0], [0, 1, 0, 0, 1], [0, 0, 0, 1, 1]])
    after = position([[1, 0, 1, 0, 0], [0, 1, 0, 0, 0], [0, 0, 1, 0, 1], [0, 1, 0, 1, 1]])
    cells = empty_positions(EXAMPLE)
    assert velocity.difference(after, before, cells) == 4
    assert as_cells(cells) == V_I
    velocity.move(before, cells)
    assert (before == after).all()


@pytest.mark.parametrize(
    ("operator", "expected"),
    [(velocity.unite, V_I | {(1, 5)}), (velocity.subtract, {(2, 3), (3, 3), (4, 2)})],
)
def test_equation_18(operator, expected):
    bits = as_bits(V_I)
    operator(bits, as_bits(V_J))
    assert as_cells(bits) == expected


@pytest.mark.parametrize(
    ("a", "b", "expected"), [(1, 3, V_I - {(4, 2)}), (2, 3, {(3, 2), (3, 3)}), (1, 4, V_I)]
)
def test_equation_20(a, b, expected):
    bits = as_bits(V_I)
    velocity.keep_substring(bits, a, b)
    assert as_cells(bits) == expected


@pytest.mark.parametrize(
    ("c", "a", "b", "expected"),
    [
        (0.5, 1, 3, V_1 | {(3, 3)}),
        (0.2, 2, 3, V_1 | {(3, 3)}),
        (0.2, 4, 4, V_1 | {(4, 2)}),
        (0.7, 1, 3, {(1, 5)}),
        (0.7, 2, 3, {(1, 5), (2, 3)}),
        (0.7, 4, 4, V_1),
    ],
)
def test_table_4(c, a, b, expected):
    bits = as_bits(V_1)
    add_scaled(bits, as_bits(V_I), c, a, b, False)
    assert as_cells(bits) == expected


@pytest.mark.parametrize("by_ship", [False, True])
@given(st.integers(1, 13), st.integers(3, 70), SEEDS)
def test_substrings_count_in_the_order_asked_for(by_ship, ships, tugs, seed):
    instance, rng = generate(ships, [4000] * tugs), np.random.default_rng(seed)
    matrix = rng.random((tugs, ships)) < rng.random()
    matrix[rng.integers(tugs), 0] = True
    bits = position(matrix, instance)
    cells = sorted(as_cells(bits, instance), key=lambda cell: cell[::-1] if by_ship else cell)
    a, b = sorted(rng.integers(1, len(cells) + 1, 2))
    (velocity.keep_substring_by_ship if by_ship else velocity.keep_substring)(bits, a, b)
    assert as_cells(bits, instance) == set(cells[a - 1 : b])


def test_matrix_9():
    assert evaluate(compile_problem(EXAMPLE, MAKESPAN), position(MATRIX_9)) == 145


def assert_decodes_as_plain(instance, objective, minimal, seed):
    problem, bits = compile_problem(instance, as_objective(objective)), empty_positions(instance)
    draw_position(problem, bits, int(minimal), seeded(seed))
    repair(problem, bits, UNIFORM, ADD, seeded(seed + 1))
    schedule = schedule_of(instance, bits)
    assert check_schedule(instance, schedule) == []
    assert evaluate(problem, bits) == as_objective(objective).value(instance, schedule)


@pytest.mark.parametrize("objective", ["makespan", "waiting"])
@given(ANY_FLEET, st.booleans(), SEEDS)
def test_the_compiled_decoder_equals_the_plain_one(objective, instance, minimal, seed):
    assert_decodes_as_plain(instance, objective, minimal, seed)


@given(ANY_FLEET, st.data())
def test_first_fit_gives_the_order_of_pseudocode_1(instance, data):
    team = st.sets(st.integers(0, len(instance.tugs) - 1), max_size=4)
    teams = [data.draw(team) for _ in instance.ships]
    assert sequence_by_first_fit(harbour_of(instance), teams) == sequence(instance, teams)


@pytest.mark.parametrize(("ships", "tugs"), [(64, 70), (65, 70), (300, 15), (700, 16), (200, 256)])
@pytest.mark.parametrize("minimal", [False, True])
def test_the_decoder_with_many_passes(ships, tugs, minimal):
    assert_decodes_as_plain(
        generate(ships, range(2600, 2600 + tugs), seed=1), "waiting", minimal, 1
    )


@given(ANY_FLEET, SEEDS)
def test_add_only_adds_and_trim_leaves_no_tug_to_spare(instance, seed):
    problem = compile_problem(instance, MAKESPAN)
    matrix = np.random.default_rng(seed).random((len(instance.tugs), len(instance.ships))) < 0.2
    bits = position(matrix, instance)
    repair(problem, bits, UNIFORM, ADD, seeded(seed))
    assert (unpack(instance, bits)[0] >= matrix).all()
    repair(problem, bits, UNIFORM, TRIM, seeded(seed))
    assert is_feasible(problem, bits)
    trimmed = unpack(instance, bits)[0]
    for cell in np.argwhere(trimmed):
        fewer = trimmed.copy()
        fewer[tuple(cell)] = 0
        assert not is_feasible(problem, position(fewer, instance))


@pytest.mark.parametrize("cut", range(6))
def test_crossover_cuts_between_ships(cut):
    child = empty_positions(EXAMPLE)
    cross(position(np.ones((4, 5), bool)), empty_positions(EXAMPLE), cut, child)
    assert unpack(EXAMPLE, child)[0].sum(axis=0).tolist() == [4] * cut + [0] * (5 - cut)


@pytest.mark.parametrize("rate", [0, 0.1, 1])
def test_each_cell_mutates_at_the_rate(rate):
    children, rng = empty_positions(EXAMPLE, 4000), seeded(1)
    for child in children:
        mutate(child, 4, 5, float(rate), True, rng)
    assert unpack(EXAMPLE, children).mean(axis=0) == pytest.approx(np.full((4, 5), rate), abs=0.02)
