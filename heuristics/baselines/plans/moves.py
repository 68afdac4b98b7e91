"""The neighbours of a plan: the annealer's moves, and the genetic algorithm's mutations.

Each leaves an order that is a permutation, and teams that suffice or are open.

A plan is kept in order of start, and a move begins with the movement at a random position:

- Release (5%, only where the objective counts `tugs`): one of its tugs hands all its work to tugs
  that have some.
- Otherwise, with the chance `reorder`, a shift or a swap, equally often. A shift takes it up to
  `reach` positions away, and on until it has passed one that shares a tug with it. A swap trades
  positions and teams with one up to `reach` away. An exchange follows 30% of these. After another
  35%, the decoder chooses anew the teams of the changed positions, and of some more.
- Otherwise an exchange (98%), in which one of its tugs and another trade their work over one, a few
  or many positions; or a resize (2%), in which its team takes on or drops spare tugs.

A changed team gets random tugs until it suffices, and then loses those that it can spare.
"""

from typing import NamedTuple

from heuristics.kernels.random_numbers import random_below, random_share
from models.arrays import Array
from models.compiled.decoder import MEMBERS, ORDER, SIZES
from models.compiled.layout import Layout, is_allowed
from models.compiling import inline_kernel, kernel

_NONE = -1
_RESIZE = 0.02  # of the moves on teams
_RELEASE, _DRAWS = 0.05, 8  # its chance, and its draws for each successor
# Cumulative chances: of an exchange's stretch, and of what follows a change of order.
_ONE_TEAM, _SOME_TEAMS = 0.25, 0.6
_THEN_EXCHANGE, _THEN_OPEN = 0.3, 0.65


class Mix(NamedTuple):
    """With the chance `reorder`, a movement goes up to `reach` positions from where it is."""

    reorder: float
    reach: int
    counts_tugs: bool


@kernel
def move(plan: Array, layout: Layout, rng: Array, mix: Mix) -> None:
    position = random_below(rng, plan.shape[1])
    if mix.counts_tugs and random_share(rng) < _RELEASE:
        _release(plan, layout, rng, plan[ORDER, position])
    elif random_share(rng) < mix.reorder:
        target, then = _reorder(plan, layout, rng, position, mix.reach), random_share(rng)
        if then < _THEN_EXCHANGE:
            _exchange(plan, layout, rng, target)
        elif then < _THEN_OPEN:
            _open(plan, position, target, random_below(rng, 2 * len(layout.tugs)))
    elif random_share(rng) < _RESIZE:
        _resize(plan, layout, rng, plan[ORDER, position])
    else:
        _exchange(plan, layout, rng, position)


@inline_kernel
def _reorder(plan: Array, layout: Layout, rng: Array, position: int, reach: int) -> int:
    """Returns the movement's new position. Short steps are the likelier."""
    step, way = 1 + random_below(rng, 1 + random_below(rng, reach)), 2 * random_below(rng, 2) - 1
    target = min(max(position + way * step, 0), plan.shape[1] - 1)
    if random_below(rng, 2):
        _swap(plan, layout, rng, position, target)
        return target
    if not len(layout.uses):
        target = _past_a_rival(plan, target, plan[ORDER, position], way)
    _shift(plan[ORDER], position, target)
    return target


@inline_kernel
def _open(plan: Array, position: int, target: int, beyond: int) -> None:
    """Leave to the decoder the teams between two positions, and of some more."""
    for j in plan[ORDER, min(position, target) : max(position, target) + beyond + 1]:
        plan[SIZES, j] = 0


@inline_kernel
def _past_a_rival(plan: Array, position: int, j: int, step: int) -> int:
    """The next position whose team may have a tug of j's: to pass others changes nothing."""
    while (
        0 <= position + step < plan.shape[1]
        and plan[SIZES, j]
        and plan[SIZES, plan[ORDER, position]]
    ):
        for row in range(MEMBERS, MEMBERS + plan[SIZES, j]):
            if _row_of(plan, plan[ORDER, position], plan[row, j]) != _NONE:
                return position
        position += step
    return position


@inline_kernel
def _shift(order: Array, position: int, target: int) -> None:
    j, step = order[position], 1 if target > position else -1
    for place in range(position, target, step):
        order[place] = order[place + step]
    order[target] = j


@inline_kernel
def _swap(plan: Array, layout: Layout, rng: Array, position: int, target: int) -> None:
    """Two movements change positions, and each takes over the other's team."""
    j, k = plan[ORDER, position], plan[ORDER, target]
    plan[ORDER, position], plan[ORDER, target] = k, j
    for row in range(SIZES, len(plan)):
        plan[row, j], plan[row, k] = plan[row, k], plan[row, j]
    _repair(plan, layout, rng, j, _NONE)
    _repair(plan, layout, rng, k, _NONE)


@kernel
def _exchange(plan: Array, layout: Layout, rng: Array, position: int) -> None:
    """A tug of this team and one outside it exchange their work over a stretch of the order."""
    ships, fleet, j = plan.shape[1], len(layout.tugs), plan[ORDER, position]
    if not 0 < plan[SIZES, j] < fleet:
        return
    one = _any_member(plan, rng, j)
    other = _outsider(plan, fleet, rng, j)
    kind = random_share(rng)
    longest = fleet if kind < _SOME_TEAMS else ships
    length = 0 if kind < _ONE_TEAM else 1 + random_below(rng, longest)
    first, last = (
        (position, position + length) if random_below(rng, 2) else (position - length, position)
    )
    for k in plan[ORDER, max(first, 0) : last + 1]:
        row, other_row = _row_of(plan, k, one), _row_of(plan, k, other)
        if (row == _NONE) != (other_row == _NONE):
            newcomer = one if row == _NONE else other
            plan[max(row, other_row), k] = newcomer
            _repair(plan, layout, rng, k, newcomer)


@inline_kernel
def _release(plan: Array, layout: Layout, rng: Array, j: int) -> None:
    """One of j's tugs hands all its work to tugs that have some. No exchange would free it."""
    tug = _any_member(plan, rng, j)
    for k in range(plan.shape[1]):
        row = _row_of(plan, k, tug)
        for _ in range(0 if row == _NONE else _DRAWS):
            successor = _any_member(plan, rng, random_below(rng, plan.shape[1]))
            if _row_of(plan, k, successor) == _NONE:
                plan[row, k] = successor
                _repair(plan, layout, rng, k, successor)
                break


@inline_kernel
def _any_member(plan: Array, rng: Array, j: int) -> int:
    """Of an open team, a former member."""
    return plan[MEMBERS + random_below(rng, plan[SIZES, j]), j]


@inline_kernel
def _resize(plan: Array, layout: Layout, rng: Array, j: int) -> None:
    """Take on a tug that is not needed, or let such tugs go."""
    size = plan[SIZES, j]
    _repair(plan, layout, rng, j, _NONE)
    if plan[SIZES, j] == size and size < min(len(plan) - MEMBERS, layout.movements[j].most_tugs):
        _take_on(plan, layout, rng, j)


@kernel
def _repair(plan: Array, layout: Layout, rng: Array, j: int, stays: int) -> None:
    """Drop the tugs that are not allowed, and add others at random until the team suffices.

    Then drop each that it can spare, but `stays`.
    """
    tugs, movement = layout.tugs, layout.movements[j]
    least, spare = movement.least_tugs, -movement.least_power
    for row in range(MEMBERS + plan[SIZES, j] - 1, MEMBERS - 1, -1):
        if is_allowed(layout, j, plan[row, j]):
            spare += tugs[plan[row, j]].power
        else:
            plan[SIZES, j] -= 1
            plan[row, j] = plan[MEMBERS + plan[SIZES, j], j]
    while spare < 0 or plan[SIZES, j] < least:
        spare += tugs[_take_on(plan, layout, rng, j)].power
    row = MEMBERS
    while plan[SIZES, j] > least and row < MEMBERS + plan[SIZES, j]:
        if plan[row, j] != stays and tugs[plan[row, j]].power <= spare:
            spare -= tugs[plan[row, j]].power
            plan[SIZES, j] -= 1
            plan[row, j] = plan[MEMBERS + plan[SIZES, j], j]
        else:
            row += 1


@inline_kernel
def _take_on(plan: Array, layout: Layout, rng: Array, j: int) -> int:
    """The new tug gets any row, so that no member is always the first to be dropped."""
    tug, size = _outsider(plan, len(layout.tugs), rng, j), plan[SIZES, j]
    while not is_allowed(layout, j, tug):
        tug = _outsider(plan, len(layout.tugs), rng, j)
    row = MEMBERS + random_below(rng, size + 1)
    plan[MEMBERS + size, j] = plan[row, j]
    plan[row, j], plan[SIZES, j] = tug, size + 1
    return tug


@inline_kernel
def _outsider(plan: Array, fleet: int, rng: Array, j: int) -> int:
    while True:
        tug = random_below(rng, fleet)
        if _row_of(plan, j, tug) == _NONE:
            return tug


@inline_kernel
def _row_of(plan: Array, j: int, tug: int) -> int:
    found, end = _NONE, MEMBERS + plan[SIZES, j]
    for row in range(MEMBERS, len(plan)):  # of one length for all teams, so its end is foreseen
        found = row if (plan[row, j] == tug) & (row < end) else found
    return found
