"""`plan-pso`: a particle swarm (Kennedy and Eberhart 1995) with inertia, over random keys."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from heuristics.baselines.plans.keys import Reader, fit_keys, new_reader, read_keys
from heuristics.baselines.plans.run import Run, Search, copies, score
from heuristics.kernels.driving import check_range, improves, must_wait
from heuristics.kernels.random_numbers import fill_with_bits, random_below, random_share
from models.arrays import Array
from models.compiled.decoder import ORDER
from models.compiling import inline_kernel, kernel
from models.contract.budget import Budget
from models.contract.method import Algorithm, Outcome
from models.problem.instance import Instance
from models.problem.objectives import Objective

_FASTEST = np.float32(0.5)
_SLOWEST = np.float32(1e-6)  # a speed that dwindled on would be denormal, which is slow to compute
_PER_DRAW = 2.0**-16


@dataclass(frozen=True)
class Params:
    """A key of 1 is worth `reach` positions of the order, or `bias` mean durations of a tug's time.

    `turbulence` is the chance of each further key that is disturbed in a particle's step.
    """

    particles: int = 117
    inertia: float = 0.446
    cognitive: float = 2.09
    social: float = 0.8
    topology: Literal["global", "ring"] = "global"
    turbulence: float = 0.733
    reach: int = 19
    bias: float = 0.309

    def __post_init__(self) -> None:
        check_range(self, 1, 100_000, "particles", "reach")
        check_range(self, 0, 1, "inertia")
        check_range(self, 0, 4, "cognitive", "social")
        check_range(self, 0, 0.99, "turbulence")
        check_range(self, 0.001, 1000, "bias")


class Swarm(NamedTuple):
    weights: tuple[np.float32, ...]
    is_ring: bool
    turbulence: float
    positions: Array
    velocities: Array
    own_bests: Array
    own_values: Array
    leader: Array
    plans: Array
    words: Array  # random bits, of which `draws` is a view
    draws: Array
    reader: Reader


def solve(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: Params
) -> Outcome:
    """One particle has the first plan's keys. The others have its order, and are disturbed."""
    search = Search(instance, objective, budget, seed)
    run, size, ships = search.run, params.particles, len(instance.ships)
    keys = np.zeros(ships * (1 + len(instance.tugs)), np.float32)
    keys[run.first[ORDER]] = np.arange(ships) / params.reach
    positions, velocities, own_bests = copies(keys, 3, size)
    velocities[:] = 0
    reader = new_reader(run.decoder, run.first, params.bias)
    fit_keys(positions[0], run.first, run.decoder, reader)
    words = np.zeros(-(-len(keys) // 2), np.int64)
    weights = params.inertia, params.cognitive * _PER_DRAW, params.social * _PER_DRAW
    swarm = Swarm(
        tuple(map(np.float32, weights)),
        params.topology == "ring",
        params.turbulence,
        positions,
        velocities,
        own_bests,
        np.full(size, math.inf),
        np.zeros(1, np.int64),
        copies(run.first, size),
        words,
        words.view(np.uint16).reshape(2, -1),
        reader,
    )
    return search.outcome(partial(_advance, run, swarm))


@kernel
def _advance(run: Run, swarm: Swarm, first: int, last: int) -> int:
    size = len(swarm.positions)
    for evaluation in range(first, last):
        particle = evaluation % size
        position, plan = swarm.positions[particle], swarm.plans[particle]
        if not run.is_waiting[0]:
            if evaluation >= size:
                _fly(swarm, particle, run.rng)
                while random_share(run.rng) < swarm.turbulence:
                    _disturb(position, run.rng)
            elif evaluation:
                for _ in range(random_below(run.rng, len(position))):
                    _disturb(position, run.rng)
            if evaluation:
                read_keys(position, plan, run.decoder, swarm.reader)
            score(run, plan)
        if must_wait(run, plan):
            return evaluation
        _remember(swarm, particle, run.value[0])
        if improves(run, plan, run.value[0]):
            return evaluation + 1
    return last


@inline_kernel
def _fly(swarm: Swarm, particle: int, rng: Array) -> None:
    """v = inertia v + cognitive r1 (own best - x) + social r2 (guide's best - x); x += v."""
    fill_with_bits(swarm.words, rng)
    x, v = swarm.positions[particle], swarm.velocities[particle]
    own, guide = swarm.own_bests[particle], swarm.own_bests[_guide(swarm, particle)]
    inertia, cognitive, social = swarm.weights
    for k in range(len(x)):
        speed = inertia * v[k] + cognitive * np.float32(swarm.draws[0, k]) * (own[k] - x[k])
        speed += social * np.float32(swarm.draws[1, k]) * (guide[k] - x[k])
        speed = min(max(speed, -_FASTEST), _FASTEST) if abs(speed) > _SLOWEST else np.float32(0)
        v[k], x[k] = speed, x[k] + speed


@inline_kernel
def _guide(swarm: Swarm, particle: int) -> int:
    """The particle with the best past, in the swarm or among this one and its two neighbours."""
    if not swarm.is_ring:
        return swarm.leader[0]
    values, guide = swarm.own_values, particle
    for other in (particle - 1, particle + 1 - len(values)):  # both may count from the end
        guide = other if values[other] < values[guide] else guide
    return guide


@inline_kernel
def _disturb(position: Array, rng: Array) -> None:
    position[random_below(rng, len(position))] += 2 * random_share(rng) - 1


@inline_kernel
def _remember(swarm: Swarm, particle: int, value: float) -> None:
    """A tie counts as a new best, so that the swarm can cross the many keys of one plan."""
    if value > swarm.own_values[particle]:
        return
    swarm.own_values[particle] = value
    own, position = swarm.own_bests[particle], swarm.positions[particle]
    for k in range(len(own)):
        own[k] = position[k]
    if value <= swarm.own_values[swarm.leader[0]]:
        swarm.leader[0] = particle


ALGORITHM = Algorithm(solve, Params)
