"""Partial plans, and a movement's best insertions into one, on the one decoder.

At each position it tries the movement's team in the matrix, the team that the decoder would choose,
and each that differs from the latter in one tug. Four shortcuts save decoding, and change no value:

- What comes before a position is decoded once, for all its teams and all later positions.
- A trial ends once it cannot be among the best. No cost or lateness is negative, and the teams
  that are still to come must be paid for their work.
- Without resources, a team is not tried again after movements that share no tug with it. They
  and the inserted one do not affect each other, so the schedule would be the same.
- Without resources, a trial ends once its tugs and its followers' ready times are as they were in
  the best trial at that point of the order. From there on the two are the same.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from heuristics.kernels.plans import Plan
from models.arrays import Array
from models.compiled.decoder import (
    DUE,
    LEFT_OUT,
    SERVED,
    UNSEEN,
    Tally,
    begin,
    read_team,
    serve_until,
)
from models.compiled.layout import is_allowed, layout_of
from models.compiled.timing import Decoder, finish, new_decoder, ranked, ready_time
from models.compiling import entry_point, inline_kernel, kernel
from models.problem.harbour import NONE, harbour_of
from models.problem.instance import Instance
from models.problem.objectives import Objective

_DECODED, _ALLOWANCE, _TRIED, _HAS_TRAIL = range(4)
_COST, _LATE, _LAST_END, _TUGS = range(4)  # a trail's columns; each tug has three
_LATEST, _BEST = range(2)


class Work(NamedTuple):
    """The state of a search for insertions. Teams are 0/1 rows, over the tugs weakest first."""

    decoder: Decoder
    order: Array  # those left out, and then the plan, through which the inserted movement moves
    live: tuple[Array, ...]  # flat views of all that decoding changes
    saved: tuple[Array, ...]  # and their copies, from just before the inserted movement
    saved_tugs: Array  # the tugs' copy, as records
    prefix: Array  # the `Tally` at that point
    counts: Array  # by _DECODED and the rest
    work_left: Array  # by entry of the order: the cost of the teams' work from there on
    own: Array  # the inserted movement's team in the matrix
    team: Array
    tried: Array  # the teams that would give nothing new at this position
    trails: Array  # [_LATEST or _BEST, entry]: the state; sums so far, or in _BEST still to come
    ready: Array  # by follower, in the best trial


class Inserter:
    """The kernels as Python calls them, under an objective that is `in_whole_numbers`."""

    def __init__(self, instance: Instance, objective: Objective) -> None:
        decoder = new_decoder(layout_of(harbour_of(instance), objective))
        ships, fleet = decoder.members.shape
        state = decoder.tugs, decoder.jobs, decoder.resources, decoder.bookings
        live = tuple(each.view(np.int64) for each in state)
        saved = tuple(each.copy() for each in live)
        self._rows = np.argsort(decoder.layout.tugs["row"])
        self._work = work = Work(
            decoder=decoder,
            order=np.zeros(ships, np.int64),
            live=live,
            saved=saved,
            saved_tugs=saved[0].view(decoder.tugs.dtype),
            prefix=np.zeros(len(Tally._fields), np.int64),
            counts=np.zeros(4, np.int64),
            work_left=np.zeros(ships + 1, np.int64),
            own=np.zeros(fleet, bool),
            team=np.zeros(fleet, bool),
            tried=np.zeros((fleet**2 + 2, fleet), bool),
            trails=np.zeros((2, ships + 1, _TUGS + 3 * fleet), np.int64),
            ready=np.zeros(ships, np.int64),
        )
        row, matrix = np.zeros(0, np.int64), np.zeros((0, 0), np.int64)
        self._load = entry_point(_load, work, row, matrix, 0)
        self._value = entry_point(_value, work)
        self._try_at = entry_point(_try_at, work, 0, np.zeros(0), matrix)

    def timed(self, order: Array, teams: Array) -> tuple[float, Array]:
        """The `ranked` value and the starts; or if a team is too weak, infinity and no starts."""
        if not self._load(self._work, order, teams, NONE):
            return math.inf, np.zeros(0, np.int64)
        return self._value(self._work), self._work.decoder.jobs["start"].copy()

    def best(
        self,
        plan: Plan,
        j: int,
        positions: Array,
        count: int,
        allowance: int,
        must_stop: Callable[[], bool],
    ) -> tuple[list[tuple[float, int, Array]], int, bool]:
        """The best values, each with its position and team; how many movements were decoded; and
        whether the search was cut short, by `must_stop` or at its `allowance` of movements."""
        work, counts = self._work, self._work.counts
        if not self._load(work, *plan, j):
            return [], len(plan.order), False
        counts[_ALLOWANCE] = allowance = min(allowance, 2**62)
        count = min(count, len(positions) * len(work.tried))
        values, ways = np.full(count, math.inf), np.zeros((count, 1 + len(work.team)), np.int64)
        left_out, is_cut = len(work.order) - len(plan.order) - 1, False
        for k, position in enumerate(positions.tolist()):
            if is_cut := bool(k) and must_stop():
                break
            if is_cut := not self._try_at(work, left_out + position, values, ways):
                break
        found = [
            (float(values[k]), int(ways[k, 0]) - left_out, ways[k, 1:][self._rows])
            for k in np.flatnonzero(values < math.inf).tolist()
        ]
        return found, min(int(counts[_DECODED]), allowance), is_cut


@kernel
def _load(work: Work, order: Array, teams: Array, inserted: int) -> bool:
    """Take a plan in hand, with `inserted` first unless it is NONE. False if a team is too weak."""
    decoder, jobs, tugs = work.decoder, work.decoder.jobs, work.decoder.layout.tugs
    for j in range(len(jobs)):
        jobs[j].status, jobs[j].size = UNSEEN, LEFT_OUT
    first = len(jobs) - len(order)
    for k in range(len(order) - 1, -1, -1):
        j, rate = order[k], 0
        if not read_team(decoder, teams, j):
            return False
        for i in decoder.members[j, : jobs[j].size]:
            rate += tugs[i].working_cost
        cost = rate * decoder.layout.movements[j].duration
        work.order[first + k], work.work_left[first + k] = j, work.work_left[first + k + 1] + cost
    if inserted != NONE:
        jobs[inserted].size, work.order[first - 1] = 0, inserted
        for i in range(len(tugs)):
            work.own[i] = teams[tugs[i].row, inserted] != 0
    entry = 0
    for j in range(len(jobs)):
        if jobs[j].size == LEFT_OUT:
            work.order[entry], entry = j, entry + 1
    work.counts[_DECODED] = work.counts[_TRIED] = work.counts[_HAS_TRAIL] = 0
    _save(work, serve_until(decoder, work.order, begin(decoder), entry))
    return True


@kernel
def _value(work: Work) -> float:
    tally = serve_until(work.decoder, work.order, _restore(work), len(work.order))
    value, late = _finish(work.decoder, tally)
    return ranked(float(value), late)


@kernel
def _try_at(work: Work, entry: int, values: Array, ways: Array) -> bool:
    """Try each team at this entry of the order. False once the allowance is spent."""
    decoder, team = work.decoder, work.team
    _move_to(work, entry)
    j, tally = work.order[entry], _restore(work)
    while decoder.jobs[j].status != SERVED:  # its team is open, so the decoder chooses one
        tally = _step(work, tally, tally.listed + 1)
    for i in range(len(team)):
        team[i] = False
    for i in decoder.members[j, : decoder.jobs[j].size]:
        team[i] = True
    _try_team(work, work.own, entry, values, ways)
    _try_team(work, team, entry, values, ways)
    for leaves in range(len(team)):
        for joins in range(len(team) if team[leaves] else 0):
            if not team[joins]:
                team[leaves], team[joins] = False, True
                _try_team(work, team, entry, values, ways)
                team[leaves], team[joins] = True, False
    return work.counts[_DECODED] <= work.counts[_ALLOWANCE]


@inline_kernel
def _move_to(work: Work, entry: int) -> None:
    """Move the inserted movement on, and serve those that it passes."""
    decoder, order, tally = work.decoder, work.order, _restore(work)
    j = order[tally.listed]
    for k in range(tally.listed, entry):
        order[k], order[k + 1] = order[k + 1], j
    was_held = _is_held(decoder, j)
    tally = _step(work, tally, entry)
    if not _is_held(decoder, j):  # else it is served after its predecessor, just as before
        if was_held or len(decoder.resources) or _pulls_a_follower(decoder, j):
            work.counts[_TRIED] = 0
        _forget_teams_that_worked(work)
    _save(work, tally)


@inline_kernel
def _is_held(decoder: Decoder, j: int) -> bool:
    before = decoder.layout.movements[j].predecessor
    return before != NONE and decoder.jobs[before].status != SERVED


@inline_kernel
def _pulls_a_follower(decoder: Decoder, j: int) -> bool:
    """Whether a follower has had its turn, so that it moves through the order with j."""
    k = decoder.layout.movements[j].follower
    while k != NONE and decoder.jobs[k].size == LEFT_OUT:
        k = decoder.layout.movements[k].follower
    return k != NONE and decoder.jobs[k].status == DUE


@inline_kernel
def _forget_teams_that_worked(work: Work) -> None:
    tried, kept = work.tried, 0
    for k in range(work.counts[_TRIED]):
        has_worked = False
        for i in range(tried.shape[1]):
            has_worked |= tried[k, i] and work.decoder.tugs[i].free_at != work.saved_tugs[i].free_at
            tried[kept, i] = tried[k, i]
        kept += not has_worked
    work.counts[_TRIED] = kept


@kernel
def _try_team(work: Work, team: Array, entry: int, values: Array, ways: Array) -> None:
    """If it is among the best, it takes its rank in `values`, and in `ways` with its entry."""
    decoder, j, counts = work.decoder, work.order[entry], work.counts
    movement, size, power = decoder.layout.movements[j], 0, 0
    for i in range(len(team)):
        if team[i]:
            if not is_allowed(decoder.layout, j, i):
                return
            decoder.members[j, size] = i
            size, power = size + 1, power + decoder.layout.tugs[i].power
    if size < movement.least_tugs or power < movement.least_power or not _is_new(work, team):
        return
    tally = _restore(work)
    decoder.jobs[j].size = size
    value, rank = _trial(work, tally, values[0], values[-1]), len(values) - 1
    if value >= values[rank] or counts[_DECODED] > counts[_ALLOWANCE]:
        return
    while rank and values[rank - 1] > value:
        values[rank] = values[rank - 1]
        _copy(ways[rank - 1], ways[rank])
        rank -= 1
    values[rank], ways[rank, 0] = value, entry
    for i in range(len(team)):
        ways[rank, 1 + i] = team[i]


@inline_kernel
def _is_new(work: Work, team: Array) -> bool:
    """It also notes the team as tried."""
    count = work.counts[_TRIED]
    for k in range(count):
        i = 0
        while i < len(team) and work.tried[k, i] == team[i]:
            i += 1
        if i == len(team):
            return False
    if count < len(work.tried):
        _copy(team, work.tried[count])
        work.counts[_TRIED] += 1
    return True


@inline_kernel
def _trial(work: Work, tally: Tally, best: float, to_beat: float) -> float:
    """The `ranked` value of the plan in hand; or infinity, once it cannot be below `to_beat`."""
    decoder, inserted, first = work.decoder, work.order[tally.listed], tally.listed + 1
    has_trail = not len(decoder.resources)
    while True:
        tally = _step(work, tally, tally.listed + 1)
        if tally.served == len(work.order):
            value, late = _finish(decoder, tally)
            break
        if ranked(float(tally.cost + work.work_left[tally.listed]), tally.late) >= to_beat:
            return math.inf
        if has_trail and _meets_the_best(work, tally, inserted):
            rest = work.trails[_BEST, tally.listed]
            value, late = tally.cost + rest[_COST], tally.late + rest[_LATE]
            break
    if has_trail and ranked(float(value), late) < best:
        _keep_trail(work, first, tally.listed, value, late)
    return ranked(float(value), late)


@inline_kernel
def _meets_the_best(work: Work, tally: Tally, inserted: int) -> bool:
    """Note the trial's state, and say whether the best trial had the same at this point."""
    decoder, state = work.decoder, work.trails[_LATEST, tally.listed]
    state[_COST], state[_LATE], state[_LAST_END] = tally.cost, tally.late, tally.last_end
    for i in range(len(decoder.tugs)):
        tug, k = decoder.tugs[i], _TUGS + 3 * i
        state[k], state[k + 1], state[k + 2] = tug.free_at, tug.place, tug.shift
    if not work.counts[_HAS_TRAIL] or _is_held(decoder, inserted):
        return False
    for k in range(_LAST_END, len(state)):
        if state[k] != work.trails[_BEST, tally.listed, k]:
            return False
    for j in range(len(decoder.jobs)):
        is_next = decoder.jobs[j].status != SERVED and not _is_held(decoder, j)
        if is_next and ready_time(decoder, j) != work.ready[j]:
            return False
    return True


@inline_kernel
def _keep_trail(work: Work, first: int, end: int, value: int, late: int) -> None:
    """The latest trial is the best. From `end` on, its trail is that of the former best."""
    for entry in range(first, end):
        state = work.trails[_BEST, entry]
        _copy(work.trails[_LATEST, entry], state)
        state[_COST], state[_LATE] = value - state[_COST], late - state[_LATE]
    for j in range(len(work.ready)):
        if not _is_held(work.decoder, j):
            work.ready[j] = ready_time(work.decoder, j)
    work.counts[_HAS_TRAIL] = True


@inline_kernel
def _finish(decoder: Decoder, tally: Tally) -> tuple[int, int]:
    """A plan of no movements has no length."""
    last_end = max(tally.last_end, decoder.layout.first_arrival)
    return finish(decoder, last_end, tally.cost, tally.late)


@inline_kernel
def _step(work: Work, tally: Tally, stop: int) -> Tally:
    """All decoding for insertions passes through here, and is counted."""
    after = serve_until(work.decoder, work.order, tally, stop)
    work.counts[_DECODED] += after.decoded - tally.decoded
    return after


@kernel
def _save(work: Work, tally: Tally) -> None:
    for k in range(len(work.live)):
        _copy(work.live[k], work.saved[k])
    for k in range(len(tally)):
        work.prefix[k] = tally[k]


@kernel
def _restore(work: Work) -> Tally:
    for k in range(len(work.live)):
        _copy(work.saved[k], work.live[k])
    at = work.prefix
    return Tally(at[0], at[1], at[2], at[3], at[4], at[5], at[6])


@inline_kernel
def _copy(source: Array, target: Array) -> None:
    for k in range(len(source)):
        target[k] = source[k]
