"""Two tugs exchange their work for a stretch of time, which insertion could do only by chance."""

from heuristics.kernels.random_numbers import random_below
from heuristics.search.harbour.plan import Plan
from heuristics.search.harbour.routes import gap_at
from heuristics.search.harbour.timing import enqueue, leg, note_change, retime
from models.compiling import inline_kernel, kernel
from models.contract.best import NO_VALUE

_LONGEST = 40  # visits


@kernel
def exchange(p: Plan) -> None:
    """Between a tug of a random movement and any other, from that movement's start."""
    j = random_below(p.rng, p.movements)
    one = p.visits[j * p.seats + random_below(p.rng, p.nodes[j].size)].tug + 0  # as 64 bits
    other = random_below(p.rng, len(p.tugs))
    if other != one:
        _exchange(p, one, other, p.nodes[j].start)
        retime(p)


@inline_kernel
def _exchange(p: Plan, one: int, other: int, time: int) -> None:
    """From `time` until they meet, or for a random while.

    Both routes are cut at the same two times, so every link still goes forward and none closes a
    cycle. The stretch ends before a movement that would be left short of horsepower.
    """
    gap, other_gap = gap_at(p, one, time), gap_at(p, other, time)
    end, other_end = p.visits[gap].after, p.visits[other_gap].after
    gain = p.tugs[other].horsepower - p.tugs[one].horsepower
    for _ in range(1 + random_below(p.rng, 1 + random_below(p.rng, _LONGEST))):
        j, k = p.visits[end].node, p.visits[other_end].node
        if j == k or min(j, k) >= p.movements:
            break
        if _start(p, j) <= _start(p, k):
            if _surplus(p, j) + gain < 0:
                break
            end = p.visits[end].after
        else:
            if _surplus(p, k) - gain < 0:
                break
            other_end = p.visits[other_end].after
    p.state[0].fares -= _fares(p, gap, end) + _fares(p, other_gap, other_end)
    first, other_first = p.visits[gap].after, p.visits[other_gap].after
    _hand_over(p, other_first, other_end, gap, end)
    _hand_over(p, first, end, other_gap, other_end)
    p.state[0].fares += _fares(p, gap, end) + _fares(p, other_gap, other_end)


@inline_kernel
def _start(p: Plan, j: int) -> int:
    return p.nodes[j].start if j < p.movements else NO_VALUE


@inline_kernel
def _surplus(p: Plan, j: int) -> int:
    surplus = -p.nodes[j].horsepower
    for visit in range(j * p.seats, j * p.seats + p.nodes[j].size):
        surplus += p.tugs[p.visits[visit].tug].horsepower
    return surplus


@inline_kernel
def _fares(p: Plan, visit: int, end: int) -> int:
    """Of a route, from the end of one visit to the end of another."""
    tug, fares = p.tugs[p.visits[visit].tug], 0
    while visit != end:
        j, visit = p.visits[visit].node, p.visits[visit].after
        k = p.visits[visit].node
        fares += tug.sailing_rate * leg(p, j, k) + tug.working_rate * p.nodes[k].duration
    return fares


@inline_kernel
def _hand_over(p: Plan, visit: int, stop: int, gap: int, end: int) -> None:
    """Put the visits from `visit` up to `stop` between `gap` and `end`, in another route."""
    last = gap
    while visit != stop:
        p.visits[visit].tug, p.visits[visit].before = p.visits[gap].tug, last
        p.visits[last].after = visit
        note_change(p, p.visits[visit].node)
        last, visit = visit, p.visits[visit].after
    p.visits[last].after, p.visits[end].before = end, last
    note_change(p, p.visits[gap].node)
    note_change(p, p.visits[end].node)
    enqueue(p, p.visits[p.visits[gap].after].node)
    enqueue(p, p.visits[end].node)
