"""The hybrid rule over bit sets. Tests hold it equal to `models.problem.hybrid_rule`."""

from heuristics.kernels.instructions import (
    PASS_LANES,
    TUG_LANES,
    disjoint_lanes,
    latest_lane,
    lowest_one,
    set_lanes,
)
from heuristics.kernels.positions import Problem, team_of
from models.problem.compiling import Array, inline_kernel, kernel


@kernel
def evaluate(problem: Problem, position: Array) -> int:
    """The objective's value for a feasible position."""
    if len(position) == 1:  # as a constant, one chunk lets the compiler drop the inner loops
        return _decode(problem, position, 1)
    return _decode(problem, position, len(position))


@inline_kernel
def _decode(problem: Problem, position: Array, chunks: int) -> int:
    _assign_passes(problem, position, chunks)
    _sort_by_pass(problem)
    return _time_sequence(problem, position, chunks)


@inline_kernel
def _assign_passes(problem: Problem, position: Array, chunks: int) -> None:
    """Pseudocode 1: a ship's pass is the first that none of its tugs has used."""
    used = problem.pass_tugs  # [block of 64 passes, chunk, pass]
    for cell in range(len(used)):
        used[cell] = 0
    for ship in range(len(problem.arrival)):
        first = -PASS_LANES
        open_passes = 0
        while open_passes == 0:
            first += PASS_LANES
            open_passes = -1
            for chunk in range(chunks):
                offset = first * chunks + chunk * PASS_LANES
                open_passes &= disjoint_lanes(used, offset, team_of(position, chunk, ship))
        lane = lowest_one(open_passes)
        for chunk in range(chunks):
            used[first * chunks + chunk * PASS_LANES + lane] |= team_of(position, chunk, ship)
        problem.pass_of[ship] = first + lane


@inline_kernel
def _sort_by_pass(problem: Problem) -> None:
    """A counting sort, which keeps arrival order within a pass."""
    start, ships = problem.pass_start, len(problem.arrival)
    for turn in range(ships):
        start[turn] = 0
    for ship in range(ships):
        start[problem.pass_of[ship]] += 1
    total = 0
    for turn in range(ships):
        total, start[turn] = total + start[turn], total
    for ship in range(ships):
        problem.order[start[problem.pass_of[ship]]] = ship
        start[problem.pass_of[ship]] += 1


@inline_kernel
def _time_sequence(problem: Problem, position: Array, chunks: int) -> int:
    """Equations (4), (6) and (7)."""
    for tug in range(chunks * TUG_LANES):
        problem.free_at[tug] = 0
    last_end = waited = 0
    for ship in problem.order:
        start = problem.arrival[ship]
        for chunk in range(chunks):
            team = team_of(position, chunk, ship)
            start = max(start, latest_lane(problem.free_at, chunk * TUG_LANES, team))
        end = start + problem.duration[ship]
        for chunk in range(chunks):
            set_lanes(problem.free_at, chunk * TUG_LANES, team_of(position, chunk, ship), end)
        last_end = max(last_end, end)
        waited += start - problem.arrival[ship]
    return waited if problem.waiting else last_end
