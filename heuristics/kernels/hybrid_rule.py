"""The hybrid rule over bit sets. Tests hold it equal to `models.problem.hybrid_rule`.

Each pass tests 64 ships at once. That is faster than looking up each ship's first unused pass,
because it reads only the teams, which do not change, and needs no sorting afterwards. In a
harbour the rule gives only the sequence, and the one compiled decoder times it.
"""

import numpy as np

from heuristics.kernels.instructions import (
    SHIP_LANES,
    TUG_LANES,
    disjoint_lanes,
    latest_lane,
    set_lanes,
)
from heuristics.kernels.positions import InHarbour, Problem
from models.arrays import Array
from models.compiled.decoder import UNSEEN, decode_members
from models.compiled.timing import ranked
from models.compiling import inline_kernel, kernel
from models.lanes import lowest_one
from models.problem.harbour import NONE


@kernel
def evaluate(problem: Problem, position: Array) -> int:
    """The objective's value for a position whose teams suffice."""
    return _by_kind(problem, problem.harbour, position)


@inline_kernel
def _by_kind(problem: Problem, harbour: InHarbour | None, position: Array) -> int:
    if harbour is not None:  # Numba settles this as it compiles, since `harbour` is an argument
        _reset(problem, position, len(position))
        return _decode_in_harbour(harbour, problem.teams)
    if len(position) == 1:  # as a constant, one chunk lets the compiler drop the inner loops
        return _decode(problem, position, 1)
    return _decode(problem, position, len(position))


@inline_kernel
def _decode(problem: Problem, position: Array, chunks: int) -> int:
    """Pseudocode 1."""
    _reset(problem, position, chunks)
    waiting, blocks = problem.unserved, len(problem.unserved)
    first_block = total_start = 0
    while first_block < blocks:
        for chunk in range(chunks):
            problem.busy[chunk] = 0
        total_start += _serve(problem, chunks, first_block, waiting[first_block])
        for block in range(first_block, blocks):
            ready = waiting[block] & _untouched(problem, chunks, block)
            while ready:
                total_start += _serve(problem, chunks, block, ready)
                ready &= _untouched(problem, chunks, block)
        while first_block < blocks and not waiting[first_block]:
            first_block += 1
    return (
        total_start - problem.arrival_sum if problem.counts_waiting else _last_end(problem, chunks)
    )


@inline_kernel
def _reset(problem: Problem, position: Array, chunks: int) -> None:
    for chunk in range(chunks):
        set_lanes(problem.free_at, chunk * TUG_LANES, 0xFFFF, 0)
        for word in range(position.shape[1]):
            problem.team_words[chunk, word] = position[chunk, word]
    for block in range(len(problem.unserved)):
        problem.unserved[block] = problem.all_ships[block]


@inline_kernel
def _untouched(problem: Problem, chunks: int, block: int) -> int:
    """The ships of a block whose teams have no tug that is busy in this pass."""
    ships = -1
    for chunk in range(chunks):
        offset = chunk * problem.teams.shape[1] + block * SHIP_LANES
        ships &= disjoint_lanes(problem.teams, offset, problem.busy[chunk])
    return ships


@inline_kernel
def _serve(problem: Problem, chunks: int, block: int, ready: int) -> int:
    """Equations (6) and (7), for the first of the ready ships. It returns the start."""
    ship = np.uint64(block * SHIP_LANES + lowest_one(ready))  # unsigned: no test for wrapping
    problem.unserved[block] ^= ready & -ready
    start = problem.arrival[ship]
    for chunk in range(chunks):
        start = max(
            start, latest_lane(problem.free_at, chunk * TUG_LANES, problem.teams[chunk, ship])
        )
    for chunk in range(chunks):
        team = problem.teams[chunk, ship]
        set_lanes(problem.free_at, chunk * TUG_LANES, team, start + problem.duration[ship])
        problem.busy[chunk] |= team
    return start


@inline_kernel
def _last_end(problem: Problem, chunks: int) -> int:
    """Equation (4)."""
    end = 0
    for chunk in range(chunks):
        end = max(end, latest_lane(problem.free_at, chunk * TUG_LANES, 0xFFFF))
    return end


@kernel
def _decode_in_harbour(h: InHarbour, teams: Array) -> int:
    """The `ranked` value. `teams` is [chunk, ship]."""
    _sequence(h, teams)
    jobs, members = h.decoder.jobs, h.decoder.members
    for j in range(len(jobs)):
        size = 0
        for chunk in range(len(teams)):
            left = int(teams[chunk, np.uint64(h.column[j])])
            while left:
                row = np.uint64(TUG_LANES * chunk + lowest_one(left))
                members[j, np.uint64(size)] = h.tug_of_row[row]
                size, left = size + 1, left & (left - 1)
        jobs[j].status, jobs[j].size = UNSEEN, size
    return int(ranked(*decode_members(h.order[:-1], h.decoder)))


@inline_kernel
def _sequence(h: InHarbour, teams: Array) -> None:
    """Each movement takes the first pass that has its team free, 64 passes at a look."""
    h.first_of_pass[:] = 0
    h.taken[:] = 0
    for j in h.by_time:
        column, before = h.column[j], h.decoder.layout.movements[j].predecessor
        first, free = (0 if before == NONE else h.own_pass[before]) - SHIP_LANES, 0
        while not free:
            first, free = first + SHIP_LANES, -1
            for chunk in range(len(teams)):
                offset = chunk * h.taken.shape[1] + first
                free &= disjoint_lanes(h.taken, offset, teams[chunk, column])
        h.own_pass[j] = own = first + lowest_one(free)
        h.first_of_pass[own + 1] += 1
        for chunk in range(len(teams)):
            h.taken[chunk, own] |= teams[chunk, column]
    for number in range(len(h.by_time)):
        h.first_of_pass[number + 1] += h.first_of_pass[number]
    for j in h.by_time:
        h.order[h.first_of_pass[h.own_pass[j]]] = j
        h.first_of_pass[h.own_pass[j]] += 1
