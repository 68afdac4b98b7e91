"""Two tugs exchange their work for a stretch of time, which insertion could do only by chance."""

from heuristics.kernels.instructions import widened
from heuristics.kernels.random_numbers import random_below, random_share
from heuristics.search.harbour.plan import Plan
from heuristics.search.harbour.routes import gap_at
from heuristics.search.harbour.timing import (
    delay_price,
    enqueue,
    leg,
    note_change,
    reached,
    ready,
    retime,
)
from models.compiling import inline_kernel, kernel
from models.contract.incumbent import NO_VALUE
from models.problem.harbour import NONE

_LONGEST = 100  # visits
_ANY_TUG = 0.1  # the chance of a partner that is drawn among all tugs, and not by its work
_MARGIN = 5  # temperatures: a stretch that is dearer by more will hardly make up for it


@kernel
def exchange(p: Plan, allowance: float) -> bool:
    """From a random visit on, if some stretch seems to cost less than the allowance.

    Both routes are cut at the same two times, so every link still goes forward and none closes a
    cycle.
    """
    visit, other = _any_visit(p), widened(p.visits[_any_visit(p)].tug)
    if random_share(p.rng) < _ANY_TUG:
        other = random_below(p.rng, len(p.tugs))
    if other == p.visits[visit].tug:
        return False
    gap = widened(p.visits[visit].before)
    other_gap = gap_at(p, other, p.nodes[p.visits[visit].node].start)
    end, other_end = _ends(p, gap, other_gap, allowance)
    if end == NONE:
        return False
    p.state[0].fares -= _fares(p, gap, end) + _fares(p, other_gap, other_end)
    _hand_over(p, p.visits[other_gap].after, other_end, gap, end)
    _hand_over(p, visit, end, other_gap, other_end)
    p.state[0].fares += _fares(p, gap, end) + _fares(p, other_gap, other_end)
    retime(p)
    return True


@inline_kernel
def _any_visit(p: Plan) -> int:
    j = random_below(p.rng, p.movements)
    return j * p.seats + random_below(p.rng, p.nodes[j].size)


@inline_kernel
def _ends(p: Plan, gap: int, other_gap: int, allowance: float) -> tuple[int, int]:
    """The visits before which the stretches end, drawn among those within the allowance.

    They end where the tugs meet at the latest, or where a movement would lack horsepower.
    """
    one, other = p.visits[gap].tug, p.visits[other_gap].tug
    last, other_last = p.visits[gap].node, p.visits[other_gap].node
    end, other_end = p.visits[gap].after, p.visits[other_gap].after
    gain = p.tugs[other].horsepower - p.tugs[one].horsepower
    dearer = p.state[0].fare_weight * (p.tugs[other].working_rate - p.tugs[one].working_rate)
    price, found, drawn = 0.0, 0, (NONE, NONE)
    for _ in range(_LONGEST):
        j, k = p.visits[end].node, p.visits[other_end].node
        if j == k or min(j, k) >= p.movements:
            break
        if _start(p, j) <= _start(p, k):
            if gain < 0 and _surplus(p, j) + gain < 0:
                break
            price += _link_price(p, other, other_last, end) + dearer * p.nodes[j].duration
            other_last, end = j, p.visits[end].after
        else:
            if gain > 0 and _surplus(p, k) - gain < 0:
                break
            price += _link_price(p, one, last, other_end) - dearer * p.nodes[k].duration
            last, other_end = k, p.visits[other_end].after
        if price > allowance + _MARGIN * p.state[0].temperature:
            break
        closing = _link_price(p, one, last, end) + _link_price(p, other, other_last, other_end)
        if price + closing < allowance:
            found += 1
            if random_below(p.rng, found) == 0:
                drawn = (widened(end), widened(other_end))
    return drawn


@inline_kernel
def _link_price(p: Plan, tug: int, j: int, visit: int) -> float:
    """What it costs more if this tug comes to a visit from node j, by that link alone."""
    k, before = p.visits[visit].node, p.visits[p.visits[visit].before].node
    sailed = p.tugs[tug].sailing_rate * leg(p, j, k)
    sailed -= p.tugs[p.visits[visit].tug].sailing_rate * leg(p, before, k)
    price, old = p.state[0].fare_weight * sailed, p.nodes[k].start
    new = reached(p, j, p.nodes[j].start, k)
    if new > old or reached(p, before, p.nodes[before].start, k) == old:
        price += delay_price(p, k, old, max(new, ready(p, k)))
    return price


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
