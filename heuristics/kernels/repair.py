"""First positions, and the paper's "mutation to a feasible assignment"."""

from heuristics.kernels.instructions import lowest_one
from heuristics.kernels.positions import EVERY_SHIP, TUG_UNIT, Problem, flip, has_tug, team_of
from heuristics.kernels.random_numbers import random_below, random_bits
from models.problem.compiling import Array, inline_kernel, kernel


@kernel
def draw_position(problem: Problem, position: Array, minimal: bool, rng: Array) -> None:
    """A fair coin per cell or, if `minimal`, for each ship a random team with no tug to spare."""
    chunks, words = position.shape
    spare_bits = 16 * (4 * words - len(problem.arrival))
    for chunk in range(chunks):
        fleet = 0 if minimal else ((1 << min(16, problem.tugs - 16 * chunk)) - 1) * EVERY_SHIP
        for word in range(words):
            position[chunk, word] = random_bits(rng) & fleet
        if spare_bits:
            position[chunk, words - 1] &= (1 << (64 - spare_bits)) - 1
    if minimal:
        repair(problem, position, minimal, rng)


@kernel
def repair(problem: Problem, position: Array, trim: bool, rng: Array) -> None:
    """Add random tugs to each team until (8) holds; with `trim`, then drop those not needed."""
    if len(position) == 1 and not trim:  # the common case, with constants for the compiler
        _repair(problem, position, 1, False, rng)
    else:
        _repair(problem, position, len(position), trim, rng)


@kernel
def is_feasible(problem: Problem, position: Array) -> bool:
    for ship in range(len(problem.arrival)):
        if not _suffices(problem, ship, _team_strength(problem, position, len(position), ship)):
            return False
    return True


@inline_kernel
def _repair(problem: Problem, position: Array, chunks: int, trim: bool, rng: Array) -> None:
    for ship in range(len(problem.arrival)):
        strength = _team_strength(problem, position, chunks, ship)
        while not _suffices(problem, ship, strength):
            tug = random_below(rng, problem.tugs)
            if not has_tug(position, tug, ship):
                flip(position, tug, ship)
                strength += _tug_strength(problem, tug)
        if trim:
            _trim(problem, position, ship, strength, rng)


@inline_kernel
def _trim(problem: Problem, position: Array, ship: int, strength: int, rng: Array) -> None:
    """Visit the team in random order. A tug that is needed once stays needed, so once is enough."""
    size = 0
    for chunk in range(len(position)):
        team = team_of(position, chunk, ship)
        while team:
            problem.members[size] = 16 * chunk + lowest_one(team)
            size += 1
            team &= team - 1
    while size and strength // TUG_UNIT > problem.least_tugs[ship]:
        pick = random_below(rng, size)
        size -= 1
        tug, problem.members[pick] = problem.members[pick], problem.members[size]
        if _suffices(problem, ship, strength - _tug_strength(problem, tug)):
            flip(position, tug, ship)
            strength -= _tug_strength(problem, tug)


@inline_kernel
def _suffices(problem: Problem, ship: int, strength: int) -> bool:
    """Constraints (8)."""
    enough_tugs = strength >= problem.least_tugs[ship] * TUG_UNIT
    return enough_tugs & (strength & (TUG_UNIT - 1) >= problem.least_power[ship])


@inline_kernel
def _team_strength(problem: Problem, position: Array, chunks: int, ship: int) -> int:
    strength = 0
    for chunk in range(chunks):
        team = team_of(position, chunk, ship)
        strength += problem.strength[2 * chunk, team & 255]
        strength += problem.strength[2 * chunk + 1, team >> 8]
    return strength


@inline_kernel
def _tug_strength(problem: Problem, tug: int) -> int:
    return problem.strength[tug >> 3, 1 << (tug & 7)]
