"""Insertion of a movement that any one tug can make, which needs no sweep for a common time."""

from heuristics.kernels.random_numbers import random_share
from heuristics.search.harbour.plan import Plan
from heuristics.search.harbour.prices import HORIZON, along_route, chain_price, trial
from heuristics.search.harbour.routes import fare, first_gap, is_idle, least_fare, seat
from heuristics.search.harbour.timing import reached, retime, settle
from models.compiling import inline_kernel, kernel
from models.problem.harbour import NONE

_MOST_GAPS = 100  # of one route, where waiting is free


@kernel
def insert_alone(p: Plan, j: int, most: float) -> bool:
    """Put movement j into the cheapest gap, if that costs less than `most`."""
    best, best_gap = most, NONE
    last_tug = p.visits[j * p.seats].kept_tug  # it has a good price, which cuts the others short
    for turn in range(len(p.tugs)):
        i = last_tug + turn - (len(p.tugs) if last_tug + turn >= len(p.tugs) else 0)
        twin = p.tugs[i].twin
        if twin != NONE and is_idle(p, i) and is_idle(p, twin):
            continue
        price, gap = _cheapest_gap(p, i, j, best)
        if gap != NONE:
            best, best_gap = price, gap
    if best_gap != NONE:
        seat(p, j, best_gap)
        settle(p, j)
        retime(p)
    return best_gap != NONE


@inline_kernel
def _cheapest_gap(p: Plan, i: int, j: int, best: float) -> tuple[float, int]:
    node, state, best_gap = p.nodes[j], p.state[0], NONE
    opening = state.per_tug if state.per_tug and is_idle(p, i) else 0
    free_until = node.start if node.rate or node.follower != NONE else node.latest
    gap = first_gap(p, i, node.start)
    for _ in range(_MOST_GAPS):
        before, following = p.visits[gap].node, p.visits[gap].after
        after, since = p.visits[following].node, p.nodes[before].start
        if since > free_until and (
            chain_price(p, j, since) + state.fare_weight * least_fare(p, i, j) >= best
        ):
            break
        asked = state.fare_weight * fare(p, i, before, j, after) + opening
        if asked < best:
            draw = random_share(p.rng)
            if draw >= state.blink:
                asked += state.noise * draw
                price = asked + _delays(p, gap, j, best - asked)
                if price < best:
                    best, best_gap = price, gap
        if after >= p.movements:
            break
        gap = following
    return best, best_gap


@inline_kernel
def _delays(p: Plan, gap: int, j: int, limit: float) -> float:
    """Their price, of which a part will do once it reaches the limit."""
    node, before = p.nodes[j], p.visits[gap].node
    start = max(node.start, reached(p, before, p.nodes[before].start, j))
    own = chain_price(p, j, start)
    if own >= limit:
        return own
    others, is_whole = along_route(p, gap, j, start, limit - own, HORIZON)
    if own + others >= limit or (is_whole and node.follower == NONE):
        return own + others
    for tug in p.tugs:
        tug.is_chosen = False
    tug = p.tugs[p.visits[gap].tug]
    tug.is_chosen, tug.offer = True, gap
    return min(0.0, others) + trial(p, j, start, limit - min(0.0, others))
