"""What an insertion would cost through the delays that it causes, without making it."""

import math

from heuristics.search.harbour.plan import Plan
from heuristics.search.harbour.timing import delay_price, dequeue, enqueue, is_lone, reached, ready
from models.compiling import inline_kernel, kernel
from models.problem.harbour import NONE

_ROUTE_HORIZON, HORIZON = 8, 40  # in nodes: a delay that lasts longer is followed no further


@inline_kernel
def chain_price(p: Plan, j: int, start: int) -> float:
    """Of putting off movement j until `start`, and its follower with it."""
    node = p.nodes[j]
    price = delay_price(p, j, node.start, start)
    if node.follower != NONE and start + node.stay > p.nodes[node.follower].start:
        price += delay_price(p, node.follower, p.nodes[node.follower].start, start + node.stay)
    return price


@inline_kernel
def along_route(
    p: Plan, gap: int, j: int, start: int, limit: float, horizon: int
) -> tuple[float, bool]:
    """The price of the delays along one route, and whether they are known to go no further.

    The price is negative where j is a short cut.
    """
    visit = p.visits[gap].after
    before, k = p.visits[gap].node, p.visits[visit].node
    start = reached(p, j, start, k)
    if start < p.nodes[k].start == reached(p, before, p.nodes[before].start, k):
        return delay_price(p, k, p.nodes[k].start, max(start, ready(p, k))), True
    price, is_whole = 0.0, True
    for _ in range(horizon):
        if start <= p.nodes[k].start:
            return price, is_whole
        price, is_whole = price + chain_price(p, k, start), is_whole and is_lone(p, k)
        if k >= p.movements or price >= limit:
            return price, is_whole
        visit = p.visits[visit].after
        start, k = reached(p, k, start, p.visits[visit].node), p.visits[visit].node
    return price, False


@inline_kernel
def knock_on(p: Plan, gap: int, j: int, start: int, limit: float) -> float:
    return along_route(p, gap, j, start, limit, _ROUTE_HORIZON)[0]


@inline_kernel
def _push(p: Plan, j: int, start: int) -> None:
    node = p.nodes[j]
    if start > node.start:
        node.pushed_to = max(start, node.pushed_to) if node.is_queued else start
        enqueue(p, j)


@inline_kernel
def _bar(p: Plan, j: int, is_barred: bool) -> None:
    """Mark all that movement j would wait for."""
    for tug in p.tugs:
        if tug.is_chosen:
            p.nodes[p.visits[tug.offer].node].is_barred = is_barred
    if p.nodes[j].predecessor != NONE:
        p.nodes[p.nodes[j].predecessor].is_barred = is_barred


@kernel
def trial(p: Plan, j: int, start: int, limit: float) -> float:
    """The price of the delays on all routes, with the chosen team. Infinite for a cycle.

    There is a cycle just if the delay comes round to a node that j waits for. Those all start
    before j, so the delay is followed at least that far.
    """
    _bar(p, j, True)
    for tug in p.tugs:
        if tug.is_chosen:
            k = p.visits[p.visits[tug.offer].after].node
            _push(p, k, reached(p, j, start, k))
    if p.nodes[j].follower != NONE:
        _push(p, p.nodes[j].follower, start + p.nodes[j].stay)
    price, followed = delay_price(p, j, p.nodes[j].start, start), 0
    while p.state[0].queued:
        k = dequeue(p)
        node, followed = p.nodes[k], followed + 1
        price += math.inf if node.is_barred else delay_price(p, k, node.start, node.pushed_to)
        is_far = followed > HORIZON and node.start >= start
        if k >= p.movements or price >= limit or is_far:
            continue
        for visit in range(k * p.seats, k * p.seats + node.size):
            after = p.visits[p.visits[visit].after].node
            _push(p, after, reached(p, k, node.pushed_to, after))
        if node.follower != NONE:
            _push(p, node.follower, node.pushed_to + node.stay)
    _bar(p, j, False)
    return price
