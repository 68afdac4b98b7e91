"""The one compiled decoder of a harbour: each movement in turn, as early as the rules allow.

It takes an order alone, an order with a matrix of teams, a listed plan, or a dispatch rule.
"""

import math
from typing import Any

import numpy as np
from numpy import uint64 as index

from models.arrays import Array
from models.compiled.layout import Layout, layout_of
from models.compiled.teams import gather, lean_team, nearest_team
from models.compiled.timing import (
    Decoder,
    finish,
    new_decoder,
    ranked,
    ready_time,
    reset_tugs,
    serve,
    serve_and_price,
)
from models.compiling import inline_kernel, kernel
from models.problem.harbour import NONE, harbour_of
from models.problem.instance import Instance
from models.problem.objectives import Objective
from models.problem.schedule import Schedule
from models.problem.timetable import timetable

NO_PERMUTATION, NOT_BINARY = -1, -2
ORDER, SIZES, MEMBERS = range(3)
"""The rows of a listed plan: the order, each team's size, and from MEMBERS on its tugs."""

_NO_TEAMS = np.zeros((0, 0), np.int64)
_UNSEEN, _SEEN, _HELD, _SERVED = range(4)
_MOVEMENT_BITS = 17


class PlanDecoder:
    """The decoder as Python calls it, under an objective that is `in_whole_numbers`."""

    def __init__(self, instance: Instance, objective: Objective) -> None:
        self._harbour = harbour_of(instance)
        self.arrays = new_decoder(layout_of(self._harbour, objective))
        self._plain = (tuple(self.arrays.layout), *self.arrays[1:])  # passed faster than named ones
        self._has_chosen = False  # whether the arrays hold teams of its own choice

    def value(self, order: Array, teams: Array | None = None) -> float:
        """The `ranked` value. Both are int64, in C's order. Below 0 is the code of a fault."""
        self._has_chosen = teams is None
        return _decode_one(order, _NO_TEAMS if teams is None else teams, self._plain)

    def values(self, orders: Array, teams: Array | None = None) -> Array:
        """As `value`, for stacks."""
        self._has_chosen, found = teams is None, np.empty(len(orders))
        if teams is None:
            teams = np.zeros((len(orders), 0, 0), np.int64)
        _decode_all(orders, teams, found, self.arrays)
        return found

    def schedule(self, order: Array, teams: Array | None = None) -> Schedule:
        """The kernel's teams and sequence, timed by the plain reference."""
        jobs = self.arrays.jobs
        may_be_there = teams is None and self._has_chosen and jobs["size"].all()
        if not (may_be_there and np.array_equal(order, np.argsort(jobs["position"]))):
            self.value(order, teams)
        return self._in_hand()

    def in_order_of_time(self) -> Schedule:
        """A start for a search where `fcfs` finds nothing. It may be late."""
        return self.schedule(np.array(self._harbour.order))

    def dispatched(self, nearest: bool) -> Schedule | None:
        """As `models.reductions.dispatch.first_come_first_served`."""
        self._has_chosen, queue = False, np.empty(len(self.arrays.jobs) + 1, np.int64)
        return self._in_hand() if _dispatch(self.arrays, queue, nearest) else None

    def _in_hand(self) -> Schedule:
        layout, jobs, _, members = self.arrays[:4]
        rows = layout.tugs["row"][members[:, : jobs["size"].max()]].tolist()
        teams = [row[:size] for row, size in zip(rows, jobs["size"].tolist(), strict=True)]
        return timetable(self._harbour, teams, np.argsort(jobs["position"]).tolist())


@kernel
def decode_listed(plan: Array, decoder: Decoder) -> tuple[float, int]:
    """The value and lateness of a listed plan, whose order and teams are taken on trust.

    A team of no tugs is open: it is chosen as for an order alone, and written into the plan.
    """
    jobs = decoder.jobs
    for j in range(len(jobs)):
        jobs[j].status, jobs[j].size = _SEEN, plan[SIZES, j]
    value, lateness = _serve_all(decoder, plan[ORDER], plan[MEMBERS:].T, True)
    for j in range(len(jobs)):
        plan[SIZES, j] = jobs[j].size
    return float(value), lateness


@kernel
def _decode_one(order: Array, teams: Array, plain: Any) -> float:
    return _decode(order, teams, Decoder(Layout(*plain[0]), *plain[1:]))


@kernel
def _decode_all(orders: Array, teams: Array, found: Array, decoder: Decoder) -> None:
    for k in range(len(orders)):
        found[k] = _decode(orders[k], teams[k], decoder)


@kernel
def _decode(order: Array, teams: Array, decoder: Decoder) -> float:
    """`teams` is a matrix, or has no rows. One with a team that is too weak scores infinity."""
    if not _is_permutation(order, decoder.jobs):
        return NO_PERMUTATION
    bits, all_suffice = 0, True
    for i in range(teams.shape[0]):
        for j in range(teams.shape[1]):
            bits |= teams[i, j]
    if not 0 <= bits <= 1:
        return NOT_BINARY
    for j in range(teams.shape[1]):
        all_suffice &= _read_team(decoder, teams, j)
    value, lateness = _serve_all(decoder, order, decoder.members, not len(teams))
    return ranked(float(value), lateness) if all_suffice else math.inf


@inline_kernel
def _serve_all(
    decoder: Decoder, order: Array, members: Array, fills_empty_teams: bool
) -> tuple[int, int]:
    """A movement that is listed before its predecessor is held back until just after it."""
    movements, jobs = decoder.layout.movements, decoder.jobs
    reset_tugs(decoder)
    last_end = cost = late = position = 0
    for listed in order:
        j: Any = np.int64(listed)
        jobs[index(j)].status = _HELD
        while j != NONE and jobs[index(j)].status == _HELD:
            movement, job = movements[index(j)], jobs[index(j)]
            before = movement.predecessor
            if before != NONE and jobs[index(before)].status != _SERVED:
                break
            ready, team = ready_time(decoder, j), members[index(j)]
            if fills_empty_teams and not job.size:
                job.size = _first_team(decoder, j, ready, team)
            end, paid, missed = serve_and_price(decoder, j, team[: job.size], ready)
            last_end, cost, late = max(last_end, end), cost + paid, late + missed
            job.status, job.position, position = _SERVED, position, position + 1
            j = movement.follower
    return finish(decoder, last_end, cost, late)


@inline_kernel
def _first_team(decoder: Decoder, j: int, ready: int, team: Array) -> int:
    """A lean team that can come first. Shifts give way only if no team fits in them."""
    count, keeps_shifts = 0, True
    while not count:
        count, keeps_shifts = gather(decoder, j, ready, keeps_shifts)[1], False
    return lean_team(decoder, j, count, team, True)


@inline_kernel
def _is_permutation(order: Array, jobs: Array) -> bool:
    """It also empties the teams."""
    for j in range(len(jobs)):
        jobs[j].status, jobs[j].size = _UNSEEN, 0
    for j in order:
        if not 0 <= j < len(order) or jobs[index(j)].status != _UNSEEN:
            return False
        jobs[index(j)].status = _SEEN
    return True


@inline_kernel
def _read_team(decoder: Decoder, teams: Array, j: int) -> bool:
    """List the matrix's team, and say whether it suffices."""
    tugs, movement = decoder.layout.tugs, decoder.layout.movements[j]
    size = power = 0
    for i in range(len(tugs)):
        serves = teams[index(tugs[i].row), j]
        decoder.members[j, index(size)] = i
        size, power = size + serves, power + serves * tugs[i].power
    decoder.jobs[j].size = size
    return size >= movement.least_tugs and power >= movement.least_power


@kernel
def _dispatch(decoder: Decoder, queue: Array, nearest: bool) -> bool:
    """Serve movements as they become ready. False if one misses its window, or has no team."""
    movements, waiting = decoder.layout.movements, 0
    reset_tugs(decoder)
    for j in range(len(movements)):
        if movements[j].predecessor == NONE:
            waiting = _push(queue, waiting, ready_time(decoder, j) << _MOVEMENT_BITS | j)
    for position in range(len(movements)):
        ready, j = queue[1] >> _MOVEMENT_BITS, queue[1] & (2**_MOVEMENT_BITS - 1)
        waiting, job, team = _pop(queue, waiting), decoder.jobs[j], decoder.members[j]
        start, count = gather(decoder, j, ready, True)
        if not count or start > movements[j].latest_start:
            return False
        if nearest:
            job.size = nearest_team(decoder, j, count, team)
        else:
            job.size = lean_team(decoder, j, count, team, False)
        job.position = position
        serve(decoder, j, team[: job.size], start)
        k = movements[j].follower
        if k != NONE:
            waiting = _push(queue, waiting, ready_time(decoder, k) << _MOVEMENT_BITS | k)
    return True


@inline_kernel
def _push(heap: Array, size: int, key: int) -> int:
    """Add to a binary heap, whose least key is at 1. Returns its new size."""
    place = size + 1
    while place > 1 and heap[place // 2] > key:
        heap[place], place = heap[place // 2], place // 2
    heap[place] = key
    return size + 1


@inline_kernel
def _pop(heap: Array, size: int) -> int:
    """Take away its least key. Returns its new size."""
    key, place = heap[size], 1
    while 2 * place < size:
        child = 2 * place + (heap[2 * place + 1] < heap[2 * place])
        if heap[child] >= key:
            break
        heap[place], place = heap[child], child
    heap[place] = key
    return size - 1
