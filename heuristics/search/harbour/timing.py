"""Start times: each as early as the routes allow, and what a delay costs.

Changes spread in order of the old starts. Every movement takes time, so that order puts a node
after all that it waits for, and each is settled once.
"""

import math

from heuristics.search.harbour.plan import Plan
from models.compiling import inline_kernel, kernel
from models.problem.harbour import NONE


@inline_kernel
def leg(p: Plan, j: int, k: int) -> int:
    """The minutes of sailing between two nodes. A tug with no work stays where it is."""
    if j >= p.movements and k >= p.movements:
        return 0
    return p.sailing[p.nodes[j].destination, p.nodes[k].origin]


@inline_kernel
def reached(p: Plan, j: int, start: int, k: int) -> int:
    """When a tug that starts node j at `start` can be at node k."""
    return start + p.nodes[j].duration + leg(p, j, k)


@inline_kernel
def ready(p: Plan, j: int) -> int:
    node = p.nodes[j]
    if node.predecessor == NONE:
        return node.arrival
    before = p.nodes[node.predecessor]
    return max(node.arrival, before.start + before.stay)


@inline_kernel
def _changes(p: Plan, j: int, old: int, new: int) -> tuple[int, int, int]:
    """What moving a start adds to waiting, to the overrun of the deadline, and to lateness."""
    node = p.nodes[j]
    waiting = node.rate * (min(new, node.passed_on) - min(old, node.passed_on))
    due = p.state[0].deadline - node.duration
    overrun = max(new, due) - max(old, due) if j < p.movements else 0
    return waiting, overrun, max(new, node.latest) - max(old, node.latest)


@inline_kernel
def delay_price(p: Plan, j: int, old: int, new: int) -> float:
    state = p.state[0]
    waiting, overrun, late = _changes(p, j, old, new)
    return state.waiting_weight * waiting + state.overrun_weight * overrun + state.penalty * late


@inline_kernel
def note_change(p: Plan, j: int) -> None:
    if not p.nodes[j].is_changed:
        p.nodes[j].is_changed = True
        p.changed[p.state[0].changed] = j
        p.state[0].changed += 1


@inline_kernel
def enqueue(p: Plan, j: int) -> None:
    """`queue` is a binary heap of (start, node), from row 1."""
    node, queue = p.nodes[j], p.queue
    if node.is_queued:
        return
    node.is_queued = True
    p.state[0].queued += 1
    row = p.state[0].queued
    while row > 1 and queue[row >> 1, 0] > node.start:
        queue[row, 0], queue[row, 1] = queue[row >> 1, 0], queue[row >> 1, 1]
        row >>= 1
    queue[row, 0], queue[row, 1] = node.start, j


@inline_kernel
def dequeue(p: Plan) -> int:
    queue, last = p.queue, p.state[0].queued
    first, row = queue[1, 1], 1
    while 2 * row < last:
        child = 2 * row + (queue[2 * row + 1, 0] < queue[2 * row, 0])
        if queue[child, 0] >= queue[last, 0]:
            break
        queue[row, 0], queue[row, 1] = queue[child, 0], queue[child, 1]
        row = child
    queue[row, 0], queue[row, 1] = queue[last, 0], queue[last, 1]
    p.state[0].queued -= 1
    p.nodes[first].is_queued = False
    return first


@inline_kernel
def is_lone(p: Plan, j: int) -> bool:
    """Whether node j waits for one tug alone, and only that tug waits for it."""
    node = p.nodes[j]
    return node.size == 1 and node.predecessor == NONE and node.follower == NONE


@inline_kernel
def _move_start(p: Plan, j: int, start: int) -> None:
    node, state = p.nodes[j], p.state[0]
    note_change(p, j)
    waiting, overrun, late = _changes(p, j, node.start, start)
    state.waiting += waiting
    state.overrun += overrun
    state.late += late
    node.start = start


@inline_kernel
def _pass_along(p: Plan, visit: int) -> None:
    """Settle the lone nodes after a visit at once, and queue the next node if that may change."""
    while True:
        j, visit = p.visits[visit].node, p.visits[visit].after
        k = p.visits[visit].node
        if not is_lone(p, k):
            enqueue(p, k)
            return
        start = max(p.nodes[k].arrival, reached(p, j, p.nodes[j].start, k))
        if start == p.nodes[k].start:
            return
        _move_start(p, k, start)
        if k >= p.movements:
            return


@kernel
def settle(p: Plan, j: int) -> None:
    """Start node j as soon as it can, and pass that on if it is a change."""
    node, start = p.nodes[j], ready(p, j)
    for visit in range(j * p.seats, j * p.seats + node.size):
        before = p.visits[p.visits[visit].before].node
        start = max(start, reached(p, before, p.nodes[before].start, j))
    if start == node.start:
        return
    _move_start(p, j, start)
    if j < p.movements:
        for visit in range(j * p.seats, j * p.seats + node.size):
            _pass_along(p, visit)
        if node.follower != NONE:
            enqueue(p, node.follower)


@kernel
def retime(p: Plan) -> None:
    while p.state[0].queued:
        settle(p, dequeue(p))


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
