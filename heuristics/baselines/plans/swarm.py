"""`plan-pso`: a particle swarm (Kennedy and Eberhart 1995) with inertia, over random keys.

The keys (Bean 1994) are one for each ship, and then each ship's one for each tug. Ships are served
in the order of their keys. A tug's key holds it back from a ship, by so many minutes: a ship takes
the tugs that then seem soonest and nearest, until they suffice.

A key moves by at most 0.5 in a step. No keys give a team with a tug to spare.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from heuristics.baselines.plans.run import Run, Search, copies, score
from heuristics.kernels.driving import check_range, improves, must_wait
from heuristics.kernels.random_numbers import fill_with_bits, random_below, random_share
from models.arrays import Array
from models.compiled.decoder import MEMBERS, ORDER, SIZES
from models.compiled.layout import is_allowed
from models.compiled.timing import Decoder, leg_to, ready_time, reset_tugs, serve, window
from models.compiling import inline_kernel, kernel
from models.contract.budget import Budget
from models.contract.method import Algorithm, Outcome
from models.problem.harbour import NONE
from models.problem.instance import Instance
from models.problem.objectives import Objective

_FASTEST = np.float32(0.5)
_SLOWEST = np.float32(1e-6)  # a speed that dwindled on would be denormal, which is slow to compute
_PER_DRAW = 2.0**-16
_TUG_BITS = 8  # a tug's rank and its number share one word, so that none ties
_OFF_SHIFT, _TAKEN = 2**40, 2**62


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


class Reader(NamedTuple):
    """How keys are read, with scratch space."""

    minutes: float  # that a tug's key of 1 stands for
    chains: Array  # the ships, each after its predecessor
    priorities: Array  # by ship
    ranks: Array  # by tug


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


def new_reader(decoder: Decoder, first: Array, bias: float) -> Reader:
    """`first` is a listed plan in order of start, and `bias` is in mean durations."""
    minutes = bias * float(decoder.layout.movements["duration"].mean())
    ranks = np.zeros(len(decoder.tugs), np.int64)
    return Reader(minutes, first[ORDER].copy(), np.zeros(first.shape[1]), ranks)


@kernel
def read_keys(keys: Array, plan: Array, decoder: Decoder, reader: Reader) -> None:
    """Write the keys' plan. `plan` comes with some order, which is quick to sort if it is near."""
    _sort(keys, plan[ORDER], decoder, reader)
    reset_tugs(decoder)
    for j in plan[ORDER]:
        team, ready = plan[MEMBERS:, j], _rank_tugs(keys, decoder, reader, j)
        plan[SIZES, j] = size = _take(decoder, reader.ranks, team, j)
        serve(decoder, j, team[:size], ready)


@kernel
def fit_keys(keys: Array, plan: Array, decoder: Decoder, reader: Reader) -> None:
    """Hold back each tug that would come before one of the plan's own, by just enough."""
    reset_tugs(decoder)
    for j in plan[ORDER]:
        team = plan[MEMBERS : MEMBERS + plan[SIZES, j], j]
        ready = _rank_tugs(keys, decoder, reader, j)
        last, ranks, own = -_TAKEN, reader.ranks, keys[_first_key(reader, j) :]
        for i in team:
            last, ranks[i] = max(last, ranks[i]), _TAKEN
        for i in range(len(ranks)):
            lead = (last - ranks[i]) >> _TUG_BITS
            if 0 <= lead < _OFF_SHIFT // 2:
                own[i] += (lead + 1.5) * 1.001 / reader.minutes
        serve(decoder, j, team, ready)


@inline_kernel
def _sort(keys: Array, order: Array, decoder: Decoder, reader: Reader) -> None:
    """A follower comes no sooner than just after its predecessor."""
    priorities = reader.priorities
    for j in reader.chains:
        before = decoder.layout.movements[j].predecessor
        priorities[j] = keys[j] if before == NONE else max(keys[j], priorities[before] + 1e-6)
    for position in range(1, len(order)):
        j, place = order[position], position
        while place and priorities[order[place - 1]] > priorities[j]:
            order[place], place = order[place - 1], place - 1
        order[place] = j


@inline_kernel
def _first_key(reader: Reader, j: int) -> int:
    """Of ship j's keys for the tugs."""
    return len(reader.priorities) + j * len(reader.ranks)


@inline_kernel
def _rank_tugs(keys: Array, decoder: Decoder, reader: Reader, j: int) -> int:
    """By first start, plus sailing, plus key; last, if off shift. Returns when j is ready."""
    ready, own = ready_time(decoder, j), keys[_first_key(reader, j) :]
    for i in range(len(reader.ranks)):
        first, last, _ = window(decoder, i, j, ready)
        rank = first + leg_to(decoder, i, j) + int(reader.minutes * own[i])
        reader.ranks[i] = (rank + _OFF_SHIFT * (first > last)) << _TUG_BITS | i
        if not is_allowed(decoder.layout, j, i):
            reader.ranks[i] = _TAKEN
    return ready


@inline_kernel
def _take(decoder: Decoder, ranks: Array, team: Array, j: int) -> int:
    """The best ranked until they suffice, less any of them that the later ones make needless."""
    tugs, movement = decoder.layout.tugs, decoder.layout.movements[j]
    least, missing, size = movement.least_tugs, movement.least_power, 0
    first = second = third = _TAKEN
    while size < least or missing > 0:
        if first == _TAKEN:  # most teams need only one such pass
            for rank in ranks:
                third = min(third, max(second, rank))
                second = min(second, max(first, rank))
                first = min(first, rank)
        tug = np.uint8(first & (2**_TUG_BITS - 1))
        team[np.uint64(size)], ranks[tug] = tug, _TAKEN
        size, missing = size + 1, missing - tugs[tug].power
        first, second, third = second, third, _TAKEN
    place = size - 1
    while place and size > least:
        place -= 1
        if missing + tugs[team[place]].power <= 0:
            size, missing = size - 1, missing + tugs[team[place]].power
            team[place] = team[size]
    return size
