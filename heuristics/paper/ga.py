"""The genetic algorithm. The paper gives its sizes and rates; its operators are parameters."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from heuristics.kernels.driving import improves, must_wait
from heuristics.kernels.hybrid_rule import evaluate
from heuristics.kernels.positions import copy_position, flip
from heuristics.kernels.random_numbers import random_below, random_share
from heuristics.kernels.repair import draw_position, draw_team, repair
from heuristics.paper.rule_search import (
    PAPER_READING,
    Run,
    Stopping,
    drive,
    population_of,
    start_run,
)
from heuristics.paper.velocity import cells_before
from models.arrays import Array
from models.compiled.timing import LATE
from models.compiling import inline_kernel, kernel
from models.contract.budget import Budget
from models.contract.method import Algorithm, Outcome
from models.problem.errors import InputError, whole
from models.problem.instance import Instance
from models.problem.objectives import BREACHED, Objective, OwnObjective
from models.problem.schedule import Schedule

ITERATIONS, NO_IMPROVEMENT = 3000, 1500
_LONGEST_ODDS = 10_000  # against a spin of the wheel, under a user's function
CELL, SHIP, TUG, CHILD, REDRAW = range(5)
_UNITS = {"cell": CELL, "ship": SHIP, "tug": TUG, "child": CHILD, "redraw": REDRAW}


@dataclass(frozen=True)
class Params(Stopping):
    """`mutation` is the chance of a flip in each cell, ship's team or child, as `mutate` says.

    With `mutate="redraw"` it is the chance that a child has one team drawn afresh.
    """

    PAPER: ClassVar[Mapping[str, Any]] = PAPER_READING["ga"]

    population: int = 100
    crossover: float = 0.8
    mutation: float = 0.01
    mutate: Literal["cell", "ship", "child", "redraw"] = "cell"
    selection: Literal["tournament", "roulette"] = "tournament"
    cut: Literal["ship", "tug", "cell"] | None = None
    elite: bool | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        whole(self.population, "population", 2)
        for name in ("crossover", "mutation"):
            if not 0 <= getattr(self, name) <= 1:
                raise InputError(f"{name} is a probability, from 0 to 1, not {getattr(self, name)}")


class Population(NamedTuple):
    crossover: float
    mutation: float
    mutate: int
    cut: int
    roulette: bool
    elite: bool
    in_harbour: bool
    unit: float  # what 1 of the objective comes to in the kernels' whole numbers
    generations: Array  # parents and children change places each generation
    values: Array


def solve(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: Params
) -> Outcome:
    run, size = start_run(instance, objective, budget, seed, params), params.population
    population = Population(
        float(params.crossover),
        float(params.mutation),
        _UNITS[params.mutate],
        _UNITS[params.cut or "ship"],
        params.selection == "roulette",
        params.elite is not False,
        bool(instance.features) if run.asks else run.problem.harbour is not None,
        float(1 / objective.in_whole_numbers(instance)[1]),
        np.stack([population_of(instance, size)] * 2),
        np.zeros((2, size)),
    )
    limit = params.limit(budget, size, ITERATIONS, NO_IMPROVEMENT)
    if population.roulette and isinstance(objective, OwnObjective):
        objective = replace(objective, function=partial(_value_for_wheel, objective))
    return drive(instance, objective, run, budget, partial(_advance, run, population), limit)


def _value_for_wheel(objective: Objective, instance: Instance, schedule: Schedule) -> float:
    if (value := objective.score(instance, schedule)) <= -1:
        raise InputError(
            f"ga: the roulette's shares are 1 / (1 + value), so values must be above -1, and "
            f"{objective} gave {value}: add a constant to it, or use selection=tournament"
        )
    return value


def first_matrix(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: None
) -> Outcome:
    """The GA at its strongest, as a start for `rule-exact`."""
    return solve(instance, objective, budget, seed, Params(repair="trim", mutation=0.03))


@kernel
def _advance(run: Run, population: Population, first: int, last: int) -> int:
    size = population.values.shape[1]
    for evaluation in range(first, last):
        side, slot = (evaluation // size) & 1, evaluation % size
        child = population.generations[side, slot]
        if not run.is_waiting[0]:
            if evaluation < size:
                draw_position(run.problem, child, run.start, run.rng)
            else:
                parents, values = population.generations[1 - side], population.values[1 - side]
                if slot == 0 and population.elite:
                    _keep_elite(run, parents, values)
                mother = _select(run, population, values)
                father = _select(run, population, values)
                _breed(run, population, parents[mother], parents[father], child)
                _mutate(run, population, child)
            repair(run.problem, child, run.start, run.repair, run.rng)
            if run.has_first and evaluation == 0:
                copy_position(run.best, child)
            run.value[0] = evaluate(run.problem, child)
        if must_wait(run, child):
            return evaluation
        population.values[side, slot] = run.value[0]
        if improves(run, child, run.value[0]):
            return evaluation + 1
    return last


@inline_kernel
def _keep_elite(run: Run, members: Array, values: Array) -> None:
    """If no member is as good as the best so far, that one replaces the worst."""
    worst = 0
    for slot in range(len(values)):
        if values[slot] == run.best_value[0]:
            return
        if values[slot] > values[worst]:
            worst = slot
    copy_position(run.best, members[worst])
    values[worst] = run.best_value[0]


@inline_kernel
def _select(run: Run, population: Population, values: Array) -> int:
    """A binary tournament, or a wheel with shares of 1 / (1 + value), spun by rejection."""
    one = random_below(run.rng, len(values))
    # Breaches of a user's rule would all get the same share, and so give no direction.
    if not population.roulette or (run.asks and BREACHED <= run.best_value[0] < LATE):
        other = random_below(run.rng, len(values))
        return one if values[one] <= values[other] else other
    least, unit = run.best_value[0], population.unit
    # If all are late or penalised, and the best so far is not, none would ever be taken.
    if population.in_harbour or (run.asks and unit + values[one] > _LONGEST_ODDS * (unit + least)):
        least = values[one]
        for value in values:
            least = min(least, value)
    while random_share(run.rng) * (unit + values[one]) > unit + least:
        one = random_below(run.rng, len(values))
    return one


@inline_kernel
def _breed(run: Run, population: Population, mother: Array, father: Array, child: Array) -> None:
    """One-point crossover: between two ships, two tugs' rows, or any two cells, row by row."""
    ships, tugs = len(run.problem.arrival), run.problem.tugs
    if random_share(run.rng) >= population.crossover:
        copy_position(mother, child)
    elif population.cut == SHIP:
        cross(mother, father, 1 + random_below(run.rng, ships - 1), child)
    else:
        step = ships if population.cut == TUG else 1
        cut = step * (1 + random_below(run.rng, tugs * ships // step - 1))
        cross_rows(mother, father, (cut // ships, cut % ships), child)


@inline_kernel
def _mutate(run: Run, population: Population, child: Array) -> None:
    ships, tugs, rng = len(run.problem.arrival), run.problem.tugs, run.rng
    if population.mutate < CHILD:
        mutate(child, tugs, ships, population.mutation, population.mutate == CELL, rng)
    elif random_share(rng) < population.mutation:
        ship = random_below(rng, ships)
        if population.mutate == CHILD:
            flip(child, random_below(rng, tugs), ship)
        else:
            draw_team(run.problem, child, ship, run.start, rng)


@inline_kernel
def cross_rows(mother: Array, father: Array, cell: tuple[int, int], child: Array) -> None:
    """The cells before this one, tug by tug, are the mother's, and the others the father's."""
    for chunk in range(child.shape[0]):
        for word in range(child.shape[1]):
            hers = cells_before(cell, 0, chunk, word)
            child[chunk, word] = (mother[chunk, word] & hers) | (father[chunk, word] & ~hers)


@inline_kernel
def cross(mother: Array, father: Array, cut: int, child: Array) -> None:
    """The first `cut` ships take the mother's teams, the others the father's."""
    split = (1 << (16 * (cut & 3))) - 1
    for chunk in range(child.shape[0]):
        for word in range(child.shape[1]):
            hers = -1 if word < cut >> 2 else split if word == cut >> 2 else 0
            child[chunk, word] = (mother[chunk, word] & hers) | (father[chunk, word] & ~hers)


@inline_kernel
def mutate(child: Array, tugs: int, ships: int, rate: float, per_cell: bool, rng: Array) -> None:
    """Gaps between mutated genes are geometric, so one draw per flip replaces one per gene."""
    if rate == 0:
        return
    genes, scale = ships * tugs if per_cell else ships, 1 / math.log1p(-rate)
    gene = -1
    while True:
        gene += 1 + int(min(math.log(random_share(rng)) * scale, genes))
        if gene >= genes:
            return
        flip(child, gene // ships if per_cell else random_below(rng, tugs), gene % ships)


ALGORITHM = Algorithm(solve, Params, check_budget=Params.check)
FIRST_MATRIX = Algorithm(first_matrix)
