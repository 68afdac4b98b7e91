"""Adjacent string removal (Christiaens and Vanden Berghe 2020), near in both place and time."""

import math

from heuristics.kernels.random_numbers import random_below, random_share
from heuristics.search.harbour.plan import Plan
from heuristics.search.harbour.routes import gap_at, leaving, unlink
from heuristics.search.harbour.timing import leg, retime
from models.compiling import inline_kernel, kernel
from models.problem.harbour import NONE

_LONGEST_STRING = 8
_NEARBY = 4  # visits of each route, either side of the seed's start
_ACROSS, _SPLIT, _WITH_CHAIN, _AT_FAULT = 0.5, 0.3, 0.2, 0.3  # chances
_WHOLE_ROUTE, _LONGEST_ROUTE = 0.1, 200  # where tugs have a price: its chance, and its visits
_FURTHER_BACK = 0.6  # the chance of each step from a late movement to one that it waits for


@kernel
def ruin(p: Plan) -> None:
    """Remove a string from each of a few routes that pass near a seed, and list the movements."""
    state, seed = p.state[0], _seed(p)
    state.removed = 0
    _find_nearest(p, seed)
    longest = min(_LONGEST_STRING, max(2.0, p.movements / len(p.tugs)))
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
def _find_nearest(p: Plan, seed: int) -> None:
    """Put each tug's finger on its visit nearest to the seed, and note the distance."""
    start, time_weight = p.nodes[seed].start, random_share(p.rng) ** 2
    blur = random_share(p.rng) ** 2 * (p.nodes[seed].duration + p.state[0].longest_leg)
    for i in range(len(p.tugs)):
        tug, visit = p.tugs[i], gap_at(p, i, start)
        tug.distance = math.inf
        for _ in range(_NEARBY):
            if visit != leaving(p, i):
                visit = p.visits[visit].before
        for _ in range(2 * _NEARBY):
            visit = p.visits[visit].after
            j = p.visits[visit].node
            if j >= p.movements:
                break
            distance = min(leg(p, seed, j), leg(p, j, seed)) + blur * random_share(p.rng)
            distance = 0 if j == seed else distance + time_weight * abs(p.nodes[j].start - start)
            if distance < tug.distance:
                tug.distance, tug.finger = distance, visit


@inline_kernel
def _mark_string(p: Plan, visit: int, length: int) -> None:
    """A string of visits through this one. A split string spares one in its middle."""
    spared = NONE
    if length > 1 and random_share(p.rng) < _SPLIT:
        spared, length = 1 + random_below(p.rng, length - 1), length + 1
    for _ in range(random_below(p.rng, length)):
        if p.visits[p.visits[visit].before].node < p.movements:
            visit = p.visits[visit].before
    for position in range(length):
        if p.visits[visit].node >= p.movements:
            break
        if position != spared:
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
