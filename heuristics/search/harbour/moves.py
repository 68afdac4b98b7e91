"""Adjacent string removal (Christiaens and Vanden Berghe 2020), near in both place and time."""

import math

from heuristics.kernels.instructions import widened
from heuristics.kernels.random_numbers import random_below, random_share
from heuristics.search.harbour.plan import Plan
from heuristics.search.harbour.routes import gap_at, is_idle, leaving, unlink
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

_LONGEST_STRING = 10
_NEARBY, _FURTHEST = 4, 30  # visits of each route, either side of the seed's start
_ACROSS, _SPLIT, _WITH_CHAIN, _AT_FAULT = 0.2, 0.3, 0.2, 0.3  # chances
_SPARE_MORE = 0.4  # the chance that a split string spares one more visit
_WHOLE_ROUTE, _LONGEST_ROUTE = 0.1, 200  # where tugs have a price: its chance, and its visits
_FURTHER_BACK = 0.6  # the chance of each step from a late movement to one that it waits for


@kernel
def ruin(p: Plan) -> None:
    """Remove a string from each of a few routes that pass near a seed, and list the movements."""
    state, seed = p.state[0], _seed(p)
    state.removed = 0
    at_work = _find_nearest(p, seed)
    longest = min(_LONGEST_STRING, max(2.0, p.movements / at_work))
    if random_share(p.rng) < _ACROSS:  # short strings of many routes free whole teams at once
        longest = 2.0
    strings = int(1 + random_share(p.rng) * (4 * state.mean_removed / (1 + longest) - 1))
    _mark(p, seed)
    for _ in range(min(strings, 1 + random_below(p.rng, p.movements))):
        nearest = 0
        for i in range(len(p.tugs)):
            if p.tugs[i].distance < p.tugs[nearest].distance:
                nearest = i
        if p.tugs[nearest].distance == math.inf:
            break
        p.tugs[nearest].distance = math.inf
        _mark_string(p, p.tugs[nearest].finger, int(1 + random_share(p.rng) * longest))
    other = p.nodes[seed].follower if p.nodes[seed].follower != NONE else p.nodes[seed].predecessor
    if other != NONE and random_share(p.rng) < _WITH_CHAIN:
        _mark(p, other)
    if state.per_tug and random_share(p.rng) < _WHOLE_ROUTE:
        _mark_route(p, p.visits[seed * p.seats + random_below(p.rng, p.nodes[seed].size)].tug + 0)
    for row in range(state.removed):
        p.nodes[p.removed[row]].is_removed = False
        unlink(p, p.removed[row])
    retime(p)


@inline_kernel
def _seed(p: Plan) -> int:
    """Any movement; or, now and then, one that is late or has a part in making another late."""
    state = p.state[0]
    overruns = state.overrun > 0 if state.chases_deadline else state.makespan_rate > 0
    if not (state.late or overruns) or random_share(p.rng) > _AT_FAULT:
        return random_below(p.rng, p.movements)
    seed = faults = 0
    for j in range(len(p.nodes)):
        node = p.nodes[j]
        ends_late = j < p.movements and node.start + node.duration > state.deadline
        if node.start > node.latest or (ends_late and not state.late):
            faults += 1
            if random_below(p.rng, faults) == 0:
                seed = j
    while seed >= p.movements or random_share(p.rng) < _FURTHER_BACK:
        visit = seed * p.seats + random_below(p.rng, p.nodes[seed].size)
        before = p.visits[p.visits[visit].before].node
        if p.nodes[seed].predecessor != NONE and random_share(p.rng) < 0.5:
            before = p.nodes[seed].predecessor
        if before >= p.movements:
            break
        seed = before
    return seed


@inline_kernel
def _find_nearest(p: Plan, seed: int) -> int:
    """Put each tug's finger on its visit nearest to the seed. Returns the tugs at work."""
    node, time_weight = p.nodes[seed], random_share(p.rng) ** 2
    blur = random_share(p.rng) ** 2 * (node.duration + p.state[0].longest_leg)
    at_work = 0
    for i in range(len(p.tugs)):
        tug = p.tugs[i]
        tug.distance = math.inf
        if is_idle(p, i):
            continue
        at_work += 1
        visit, behind = gap_at(p, i, node.start), 0
        while visit != leaving(p, i) and behind < _FURTHEST:
            other = p.nodes[p.visits[visit].node]
            if behind >= _NEARBY and (other.rate or other.latest < node.arrival):
                break
            visit, behind = p.visits[visit].before, behind + 1
        for ahead in range(-behind, _FURTHEST):
            visit = p.visits[visit].after
            j = p.visits[visit].node
            if j >= p.movements:
                break
            if ahead >= _NEARBY and (node.rate or p.nodes[j].arrival > node.latest):
                break
            distance = min(leg(p, seed, j), leg(p, j, seed))
            distance += time_weight * abs(p.nodes[j].start - node.start)
            if j == seed:
                tug.distance, tug.finger = 0, visit
            elif distance < tug.distance:
                distance += blur * random_share(p.rng)
                if distance < tug.distance:
                    tug.distance, tug.finger = distance, visit
    return at_work


@inline_kernel
def _mark_string(p: Plan, visit: int, length: int) -> None:
    """A string of visits through this one. A split string spares some in its middle."""
    first_spared = spared = 0
    if length > 1 and random_share(p.rng) < _SPLIT:
        first_spared, spared = 1 + random_below(p.rng, length - 1), 1
        while random_share(p.rng) < _SPARE_MORE:
            spared += 1
    for _ in range(random_below(p.rng, length + spared)):
        if p.visits[p.visits[visit].before].node < p.movements:
            visit = p.visits[visit].before
    for position in range(length + spared):
        if p.visits[visit].node >= p.movements:
            break
        if not first_spared <= position < first_spared + spared:
            _mark(p, p.visits[visit].node)
        visit = p.visits[visit].after


@inline_kernel
def _mark_route(p: Plan, tug: int) -> None:
    """Strings alone would seldom leave a tug with no work."""
    visit = p.visits[leaving(p, tug)].after
    for _ in range(_LONGEST_ROUTE):
        if p.visits[visit].node >= p.movements:
            break
        _mark(p, p.visits[visit].node)
        visit = p.visits[visit].after


@inline_kernel
def _mark(p: Plan, j: int) -> None:
    if not p.nodes[j].is_removed:
        p.nodes[j].is_removed = True
        p.removed[p.state[0].removed] = j
        p.state[0].removed += 1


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
