"""The neighbours of a plan: the annealer's moves, and the genetic algorithm's mutations.

Each leaves an order that is a permutation, and teams that suffice or are open.
"""

from typing import NamedTuple

from heuristics.kernels.order_decoder import (
    LEAST_POWER,
    LEAST_TUGS,
    ORDER,
    POWER,
    SEATS,
    SIZES,
    Tables,
)
from heuristics.kernels.random_numbers import random_below, random_share
from models.arrays import Array
from models.compiling import inline_kernel, kernel

_NONE = -1
_RESIZE = 0.02  # of the moves on teams
_RELEASE, _DRAWS = 0.05, 8  # its chance, and its draws for each successor
# Cumulative chances: of an exchange's stretch, and of what follows a change of order.
_ONE_TEAM, _SOME_TEAMS = 0.25, 0.6
_THEN_EXCHANGE, _THEN_OPEN = 0.3, 0.65


class Mix(NamedTuple):
    """With the chance `reorder`, a movement goes up to `reach` turns from where it is."""

    reorder: float
    reach: int
    counts_tugs: bool


@kernel
def move(plan: Array, tables: Tables, rng: Array, mix: Mix) -> None:
    turn = random_below(rng, plan.shape[1])
    if mix.counts_tugs and random_share(rng) < _RELEASE:
        _release(plan, tables, rng, plan[ORDER, turn])
    elif random_share(rng) < mix.reorder:
        target, then = _reorder(plan, tables, rng, turn, mix.reach), random_share(rng)
        if then < _THEN_EXCHANGE:
            _exchange(plan, tables, rng, target)
        elif then < _THEN_OPEN:
            _open(plan, turn, target, random_below(rng, 2 * tables[1].shape[1]))
    elif random_share(rng) < _RESIZE:
        _resize(plan, tables, rng, plan[ORDER, turn])
    else:
        _exchange(plan, tables, rng, turn)


@inline_kernel
def _reorder(plan: Array, tables: Tables, rng: Array, turn: int, reach: int) -> int:
    """Returns the movement's new turn. Short steps are the likelier."""
    step, way = 1 + random_below(rng, 1 + random_below(rng, reach)), 2 * random_below(rng, 2) - 1
    target = min(max(turn + way * step, 0), plan.shape[1] - 1)
    if random_below(rng, 2):
        _swap(plan, tables, rng, turn, target)
        return target
    target = _past_a_rival(plan, target, plan[ORDER, turn], way)
    _shift(plan[ORDER], turn, target)
    return target


@inline_kernel
def _open(plan: Array, turn: int, target: int, beyond: int) -> None:
    """Leave to the decoder the teams between two turns, and of some more."""
    for j in plan[ORDER, min(turn, target) : max(turn, target) + beyond + 1]:
        plan[SIZES, j] = 0


@inline_kernel
def _past_a_rival(plan: Array, turn: int, j: int, step: int) -> int:
    """The next turn whose team may have a tug of j's, since passing any other changes nothing."""
    while 0 <= turn + step < plan.shape[1] and plan[SIZES, j] and plan[SIZES, plan[ORDER, turn]]:
        for row in range(SEATS, SEATS + plan[SIZES, j]):
            if _seat_of(plan, plan[ORDER, turn], plan[row, j]) != _NONE:
                return turn
        turn += step
    return turn


@inline_kernel
def _shift(order: Array, turn: int, target: int) -> None:
    j, step = order[turn], 1 if target > turn else -1
    for place in range(turn, target, step):
        order[place] = order[place + step]
    order[target] = j


@inline_kernel
def _swap(plan: Array, tables: Tables, rng: Array, turn: int, target: int) -> None:
    """Two movements change turns, and each takes over the other's team."""
    j, k = plan[ORDER, turn], plan[ORDER, target]
    plan[ORDER, turn], plan[ORDER, target] = k, j
    for row in range(SIZES, len(plan)):
        plan[row, j], plan[row, k] = plan[row, k], plan[row, j]
    _mend(plan, tables, rng, j, _NONE)
    _mend(plan, tables, rng, k, _NONE)


@kernel
def _exchange(plan: Array, tables: Tables, rng: Array, turn: int) -> None:
    """A tug of this turn's team and one outside it exchange their work over a stretch of turns."""
    ships, fleet, j = plan.shape[1], tables[1].shape[1], plan[ORDER, turn]
    if not 0 < plan[SIZES, j] < fleet:
        return
    one = _any_member(plan, rng, j)
    other = _outsider(plan, fleet, rng, j)
    kind = random_share(rng)
    longest = fleet if kind < _SOME_TEAMS else ships
    length = 0 if kind < _ONE_TEAM else 1 + random_below(rng, longest)
    first, last = (turn, turn + length) if random_below(rng, 2) else (turn - length, turn)
    for k in plan[ORDER, max(first, 0) : last + 1]:
        seat, other_seat = _seat_of(plan, k, one), _seat_of(plan, k, other)
        if (seat == _NONE) != (other_seat == _NONE):
            newcomer = one if seat == _NONE else other
            plan[max(seat, other_seat), k] = newcomer
            _mend(plan, tables, rng, k, newcomer)


@inline_kernel
def _release(plan: Array, tables: Tables, rng: Array, j: int) -> None:
    """One of j's tugs hands all its work to tugs that have some. No exchange would free it."""
    tug = _any_member(plan, rng, j)
    for k in range(plan.shape[1]):
        seat = _seat_of(plan, k, tug)
        for _ in range(0 if seat == _NONE else _DRAWS):
            successor = _any_member(plan, rng, random_below(rng, plan.shape[1]))
            if _seat_of(plan, k, successor) == _NONE:
                plan[seat, k] = successor
                _mend(plan, tables, rng, k, successor)
                break


@inline_kernel
def _any_member(plan: Array, rng: Array, j: int) -> int:
    """Of an open team, a former member."""
    return plan[SEATS + random_below(rng, plan[SIZES, j]), j]


@inline_kernel
def _resize(plan: Array, tables: Tables, rng: Array, j: int) -> None:
    """Take on a tug that is not needed, or let such tugs go."""
    size = plan[SIZES, j]
    _mend(plan, tables, rng, j, _NONE)
    if plan[SIZES, j] == size and SEATS + size < len(plan):
        _take_on(plan, tables, rng, j)


@kernel
def _mend(plan: Array, tables: Tables, rng: Array, j: int, stays: int) -> None:
    """Add tugs at random until the team suffices. Then drop each that it can spare, but `stays`."""
    power, least = tables[1][POWER], tables[0][LEAST_TUGS, j]
    spare = -tables[0][LEAST_POWER, j]
    for row in range(SEATS, SEATS + plan[SIZES, j]):
        spare += power[plan[row, j]]
    while spare < 0 or plan[SIZES, j] < least:
        spare += power[_take_on(plan, tables, rng, j)]
    row = SEATS
    while plan[SIZES, j] > least and row < SEATS + plan[SIZES, j]:
        if plan[row, j] != stays and power[plan[row, j]] <= spare:
            spare -= power[plan[row, j]]
            plan[SIZES, j] -= 1
            plan[row, j] = plan[SEATS + plan[SIZES, j], j]
        else:
            row += 1


@inline_kernel
def _take_on(plan: Array, tables: Tables, rng: Array, j: int) -> int:
    """The new tug gets any seat, so that no member is always the first to be dropped."""
    tug, size = _outsider(plan, tables[1].shape[1], rng, j), plan[SIZES, j]
    row = SEATS + random_below(rng, size + 1)
    plan[SEATS + size, j] = plan[row, j]
    plan[row, j], plan[SIZES, j] = tug, size + 1
    return tug


@inline_kernel
def _outsider(plan: Array, fleet: int, rng: Array, j: int) -> int:
    while True:
        tug = random_below(rng, fleet)
        if _seat_of(plan, j, tug) == _NONE:
            return tug


@inline_kernel
def _seat_of(plan: Array, j: int, tug: int) -> int:
    found, end = _NONE, SEATS + plan[SIZES, j]
    for row in range(SEATS, len(plan)):  # of one length for all teams, so its end is foreseen
        found = row if (plan[row, j] == tug) & (row < end) else found
    return found
