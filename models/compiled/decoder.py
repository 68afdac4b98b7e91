"""The one compiled decoder of a harbour: each movement in turn, as early as the rules allow.

It takes an order alone, an order with a matrix of teams, a listed plan, or a dispatch rule.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64 as index

from models.arrays import Array
from models.compiled.layout import is_allowed, layout_of
from models.compiled.occupancy import book, end_hold, first_fit, reset_resources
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
    team_start,
)
from models.compiling import entry_point, inline_kernel, kernel
from models.problem.harbour import NEVER, NONE, harbour_of
from models.problem.instance import Instance
from models.problem.objectives import Objective
from models.problem.schedule import Schedule
from models.problem.timetable import held_back, timetable

NO_PERMUTATION, NOT_BINARY = -1, -2
ORDER, SIZES, MEMBERS = range(3)
"""The rows of a listed plan: the order, each team's size, and from MEMBERS on its tugs."""

_NO_TEAMS = np.zeros((0, 0), np.int64)
UNSEEN, _SEEN, DUE, SERVED = range(4)
LEFT_OUT = -1
"""The team size of a movement that a partial plan lacks. It starts when it is ready, takes no tug
or resource, and costs nothing. That times its follower, and ends its predecessor's holds."""
_DEADLOCK_MINUTES = 1440  # the lateness of a movement that no hold ever makes room for
_MOVEMENT_BITS = 17


class Tally(NamedTuple):
    """How far a decoding has come, and its sums so far."""

    last_end: int
    cost: int
    late: int
    served: int
    listed: int  # entries of the order that were read
    blocked: int
    decoded: int  # movements served, less those left out


class PlanDecoder:
    """The decoder as Python calls it, under an objective that is `in_whole_numbers`."""

    def __init__(self, instance: Instance, objective: Objective) -> None:
        self._harbour = harbour_of(instance)
        self.arrays = new_decoder(layout_of(self._harbour, objective))
        self._has_chosen = False  # whether the arrays hold teams of its own choice

    def value(self, order: Array, teams: Array | None = None) -> float:
        """The `ranked` value of one order or plan. Below 0 is the code of a fault."""
        self._has_chosen = teams is None
        order = np.ascontiguousarray(order, np.int64)  # an entry point checks no types
        teams = _NO_TEAMS if teams is None else np.ascontiguousarray(teams, np.int64)
        assert order.ndim + 1 == teams.ndim == 2
        return self._decode(order, teams, self.arrays)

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
            value = self.value(order, teams)
            if teams is not None and value == math.inf:  # which the kernel does not time
                rows = [np.flatnonzero(column).tolist() for column in teams.T]
                return held_back(self._harbour, rows, order.tolist())
        return self._in_hand()

    def in_order_of_time(self) -> Schedule:
        """A start for a search where `fcfs` finds nothing. It may be late."""
        return self.schedule(np.array(self._harbour.order))

    def dispatched(self, nearest: bool) -> Schedule | None:
        """As `models.reductions.dispatch.first_come_first_served`."""
        self._has_chosen, queue = False, np.empty(len(self.arrays.jobs) + 1, np.int64)
        return self._in_hand() if _dispatch(self.arrays, queue, nearest) else None

    @cached_property
    def _decode(self) -> Callable[[Array, Array, Decoder], float]:
        return entry_point(_decode, np.zeros(0, np.int64), _NO_TEAMS, self.arrays)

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
    value, lateness = _serve_all(decoder, plan[ORDER], plan[MEMBERS:].T)
    for j in range(len(jobs)):
        plan[SIZES, j] = jobs[j].size
    return float(value), lateness


@kernel
def _decode_all(orders: Array, teams: Array, found: Array, decoder: Decoder) -> None:
    for k in range(len(orders)):
        found[k] = _decode(orders[k], teams[k], decoder)


@kernel
def _decode(order: Array, teams: Array, decoder: Decoder) -> float:
    """`teams` is a matrix, or has no rows. A team that is weak or not allowed scores infinity."""
    if not _is_permutation(order, decoder.jobs):
        return NO_PERMUTATION
    bits, all_suffice = 0, True
    for i in range(teams.shape[0]):
        for j in range(teams.shape[1]):
            bits |= teams[i, j]
    if not 0 <= bits <= 1:
        return NOT_BINARY
    for j in range(teams.shape[1]):
        all_suffice &= read_team(decoder, teams, j)
    if not all_suffice:
        return math.inf
    value, lateness = decode_members(order, decoder)
    return ranked(float(value), lateness)


@kernel
def decode_members(order: Array, decoder: Decoder) -> tuple[int, int]:
    """The value and lateness of an order, with the teams that `decoder` holds.

    A team of no tugs is chosen here. No job's status may be left from an earlier plan.
    """
    return _serve_all(decoder, order, decoder.members)


@inline_kernel
def _serve_all(decoder: Decoder, order: Array, members: Array) -> tuple[int, int]:
    """With a constant for `is_port`, a harbour with no resources gets a loop without them."""
    if len(decoder.resources):
        return _serve_in_turn(decoder, order, members, True)
    return _serve_in_turn(decoder, order, members, False)


@inline_kernel
def _serve_in_turn(
    decoder: Decoder, order: Array, members: Array, is_port: bool
) -> tuple[int, int]:
    tally = _serve_on(decoder, order, members, begin(decoder), len(order), is_port, False)
    return finish(decoder, tally.last_end, tally.cost, tally.late)


@inline_kernel
def begin(decoder: Decoder) -> Tally:
    """No tug has worked, and nothing is booked."""
    reset_tugs(decoder)
    reset_resources(decoder)
    return Tally(0, 0, 0, 0, 0, 0, 0)


@kernel
def serve_until(decoder: Decoder, order: Array, tally: Tally, stop: int) -> Tally:
    """Go on with a plan that may be partial, and pause before entry `stop` of its order."""
    is_port = len(decoder.resources) > 0
    return _serve_on(decoder, order, decoder.members, tally, stop, is_port, True)


@inline_kernel
def _serve_on(
    decoder: Decoder,
    order: Array,
    members: Array,
    tally: Tally,
    stop: int,
    is_port: bool,
    is_partial: bool,
) -> Tally:
    """As `models.problem.timetable.held_back`, with the blocked in the jobs' field `queue`."""
    movements, jobs, freed = decoder.layout.movements, decoder.jobs, 0
    last_end, cost, late, position, listed, blocked, decoded = tally
    j: Any = NONE
    while position < len(order):
        is_forced = False
        if j == NONE or jobs[index(j)].status != DUE:
            if is_port and (freed or listed == len(order)):
                j, is_forced = _unblock(jobs, blocked, not freed), not freed
                blocked, freed = blocked - 1, max(0, freed - 1)
            elif is_partial and listed == stop:
                break
            else:
                j, listed = np.int64(order[listed]), listed + 1
            jobs[index(j)].status = DUE
        movement, job, team = movements[index(j)], jobs[index(j)], members[index(j)]
        if movement.predecessor != NONE and jobs[index(movement.predecessor)].status != SERVED:
            j = NONE
            continue
        minute = ready = ready_time(decoder, j)
        is_in = not is_partial or job.size != LEFT_OUT
        has_uses = is_port and is_in and movement.first_use < movement.uses_end and not is_forced
        if not job.size:
            job.size, minute = _first_team(decoder, j, ready, team, has_uses)
        elif has_uses:
            minute = _first_start(decoder, j, team[: job.size], ready)
        if has_uses and minute >= NEVER:
            jobs[blocked].queue, blocked, j = j, blocked + 1, NONE
            continue
        if is_in:
            end, paid, missed = serve_and_price(decoder, j, team[: job.size], ready, minute)
            last_end, cost, late = max(last_end, end), cost + paid, late + missed
            decoded += 1
        else:
            job.start = ready
        if is_port:
            missed, more = _book_and_free(decoder, j, blocked, is_partial)
            late, freed = late + missed + is_forced * _DEADLOCK_MINUTES, freed + more
        job.status, job.position, position = SERVED, position, position + 1
        j = movement.follower
    return Tally(last_end, cost, late, position, listed, blocked, decoded)


@inline_kernel
def _first_team(
    decoder: Decoder, j: int, ready: int, team: Array, has_uses: bool
) -> tuple[int, int]:
    """The size of a lean team that can come first, and its start; or 0 and `NEVER` if j is blocked.

    Shifts give way only if no team fits in them.
    """
    minute, keeps_shifts = ready, True
    while True:
        fit = first_fit(decoder, j, minute) if has_uses else minute
        if fit >= NEVER:
            return 0, NEVER
        minute, count = gather(decoder, j, fit, keeps_shifts)
        if not count:
            minute, keeps_shifts = ready, False
        elif minute == fit or not has_uses:
            return lean_team(decoder, j, count, team, True), minute


@inline_kernel
def _first_start(decoder: Decoder, j: int, team: Array, minute: int) -> int:
    """As `Timetable.first_start`. Without rosters, a team that has come can wait."""
    while True:
        there = team_start(decoder, j, team, minute)
        minute = first_fit(decoder, j, there)
        if minute in (there, NEVER) or len(decoder.layout.shifts) == len(decoder.tugs):
            return minute


@inline_kernel
def _book_and_free(decoder: Decoder, j: int, blocked: int, is_partial: bool) -> tuple[int, int]:
    """End the holds that last until j, and book its uses.

    Returns the holds' minutes in closed intervals, and how many blocked movements they free.
    """
    layout, jobs, late, freed = decoder.layout, decoder.jobs, 0, 0
    start, before = jobs[index(j)].start, layout.movements[index(j)].predecessor
    if before != NONE and not (is_partial and jobs[index(before)].size == LEFT_OUT):
        held = layout.movements[index(before)]
        for u in range(held.first_use, held.uses_end):
            if layout.uses[index(u)].until == j:
                late += end_hold(decoder, u, start)
                for k in range(blocked):
                    other = jobs[index(jobs[k].queue)]
                    if other.blocked_by == layout.uses[index(u)].resource:
                        other.blocked_by, freed = NONE, freed + 1
    if not (is_partial and jobs[index(j)].size == LEFT_OUT):
        book(decoder, j, start)
    return late, freed


@inline_kernel
def _unblock(jobs: Array, blocked: int, takes_any: bool) -> int:
    """Take the first freed movement out of the queue, or simply the first."""
    k = 0
    while not takes_any and jobs[index(jobs[k].queue)].blocked_by != NONE:
        k += 1
    j = jobs[k].queue
    for later in range(k + 1, blocked):
        jobs[later - 1].queue = jobs[later].queue
    return j


@inline_kernel
def _is_permutation(order: Array, jobs: Array) -> bool:
    """It also empties the teams."""
    for j in range(len(jobs)):
        jobs[j].status, jobs[j].size = UNSEEN, 0
    for j in order:
        if not 0 <= j < len(order) or jobs[index(j)].status != UNSEEN:
            return False
        jobs[index(j)].status = _SEEN
    return True


@inline_kernel
def read_team(decoder: Decoder, teams: Array, j: int) -> bool:
    """List the matrix's team, and say whether it suffices."""
    tugs, movement = decoder.layout.tugs, decoder.layout.movements[j]
    size = power = 0
    for i in range(len(tugs)):
        serves = teams[index(tugs[i].row), j]
        decoder.members[j, index(size)] = i
        size, power = size + serves, power + serves * tugs[i].power
    decoder.jobs[j].size = size
    for k in range(size if len(decoder.layout.allowed) else 0):
        if not is_allowed(decoder.layout, j, decoder.members[j, k]):
            return False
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
