"""Adjacent string removal (Christiaens and Vanden Berghe 2020), near in both place and time."""

import math

from heuristics.kernels.random_numbers import random_below, random_share
from heuristics.search.harbour.plan import Plan
from heuristics.search.harbour.routes import gap_at, is_idle, leaving, unlink
from heuristics.search.harbour.timing import leg, retime
from models.compiling import inline_kernel, kernel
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
