"""First positions, and the paper's "mutation to a feasible assignment"."""

from heuristics.kernels.positions import EVERY_SHIP, TUG_UNIT, Problem, flip, has_tug, team_of
from heuristics.kernels.random_numbers import random_below, random_bits
from models.arrays import Array
from models.compiling import inline_kernel, kernel
from models.lanes import lowest_one

UNIFORM, MINIMAL, DRAWS = range(3)
ADD, TRIM, FLIP, REDRAW = range(4)
MOST_REDRAWS = 64  # then tugs are added: where few teams suffice, chance alone might take for ever


@kernel
def draw_position(problem: Problem, position: Array, start: int, rng: Array) -> None:
    """A fair coin per cell; a team with no tug to spare; or a team drawn with repeats."""
    chunks, words = position.shape
    spare_bits = 16 * (4 * words - len(problem.arrival))
    for chunk in range(chunks):
        fleet = _fleet(problem, chunk) * EVERY_SHIP if start == UNIFORM else 0
        for word in range(words):
            position[chunk, word] = random_bits(rng) & fleet
        if spare_bits:
            position[chunk, words - 1] &= (1 << (64 - spare_bits)) - 1
    if start != UNIFORM:
        for ship in range(len(problem.arrival)):
            draw_team(problem, position, ship, start, rng)


@kernel
def draw_team(problem: Problem, position: Array, ship: int, start: int, rng: Array) -> None:
    """A new team for one ship, drawn as first teams are. It need not suffice."""
    shift = 16 * (ship & 3)
    for chunk in range(len(position)):
        team = random_bits(rng) & _fleet(problem, chunk) if start == UNIFORM else 0
        position[chunk, ship >> 2] = position[chunk, ship >> 2] & ~(0xFFFF << shift) | team << shift
    if start == DRAWS:
        for _ in range(1 + random_below(rng, problem.tugs)):
            tug = random_below(rng, problem.tugs)
            position[tug >> 4, ship >> 2] |= 1 << (shift + (tug & 15))
    elif start == MINIMAL:
        _trim(problem, position, ship, _add(problem, position, ship, 0, rng), rng)


@kernel
def repair(problem: Problem, position: Array, start: int, way: int, rng: Array) -> None:
    """Change each weak team until (8) holds. With TRIM, then drop every tug that is not needed.

    Tugs that are not allowed are dropped first.
    """
    _drop_barred(problem, position)
    if len(position) == 1 and way == ADD:  # the common case, with constants for the compiler
        _repair(problem, position, 1, start, ADD, rng)
    else:
        _repair(problem, position, len(position), start, way, rng)


@kernel
def is_feasible(problem: Problem, position: Array) -> bool:
    """Whether every team suffices, and has only tugs that are allowed."""
    for chunk in range(len(problem.barred)):
        for word in range(position.shape[1]):
            if position[chunk, word] & problem.barred[chunk, word]:
                return False
    for ship in range(len(problem.arrival)):
        if not _suffices(problem, ship, _team_strength(problem, position, len(position), ship)):
            return False
    return True


@inline_kernel
def _repair(
    problem: Problem, position: Array, chunks: int, start: int, way: int, rng: Array
) -> None:
    for ship in range(len(problem.arrival)):
        strength = _team_strength(problem, position, chunks, ship)
        if not _suffices(problem, ship, strength):
            if way >= FLIP:
                strength = _shake(problem, position, ship, start, way, rng)
            strength = _add(problem, position, ship, strength, rng)
        if way == TRIM:
            _trim(problem, position, ship, strength, rng)


@inline_kernel
def _drop_barred(problem: Problem, position: Array) -> None:
    for chunk in range(len(problem.barred)):
        for word in range(position.shape[1]):
            position[chunk, word] &= ~problem.barred[chunk, word]


@inline_kernel
def _add(problem: Problem, position: Array, ship: int, strength: int, rng: Array) -> int:
    while not _suffices(problem, ship, strength):
        tug = random_below(rng, problem.tugs)
        is_barred = len(problem.barred) and has_tug(problem.barred, tug, ship)
        if not (is_barred or has_tug(position, tug, ship)):
            flip(position, tug, ship)
            strength += _tug_strength(problem, tug)
    return strength


@inline_kernel
def _shake(problem: Problem, position: Array, ship: int, start: int, way: int, rng: Array) -> int:
    """Flip a random cell of a weak team, or draw it afresh, until it suffices."""
    strength = 0
    for _ in range(MOST_REDRAWS):
        if way == FLIP:
            flip(position, random_below(rng, problem.tugs), ship)
        else:
            draw_team(problem, position, ship, start, rng)
        _drop_barred(problem, position)
        strength = _team_strength(problem, position, len(position), ship)
        if _suffices(problem, ship, strength):
            break
    return strength


@inline_kernel
def _fleet(problem: Problem, chunk: int) -> int:
    return (1 << min(16, problem.tugs - 16 * chunk)) - 1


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
