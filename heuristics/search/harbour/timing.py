"""Start times, each as early as the routes allow, and the cost of the delays that a change causes.

A change spreads along routes and from a movement to its follower, in order of the old starts. Every
movement takes time, so that order puts a node after all that it waits for, and each is settled
once. `retime` makes the change; `route_delay_cost` and `propagated_cost` only price it.
"""

import math

import numpy as np

from heuristics.search.harbour.plan import Plan
from models.compiling import inline_kernel, kernel
from models.problem.harbour import NONE

HORIZON = 40  # in nodes: the pricing of a delay that lasts longer follows it no further


@inline_kernel
def sailing(p: Plan, here: int, there: int) -> int:
    """The minutes between two places."""
    return p.sailing_to[np.uint64(there), np.uint64(here)]  # an index with no sign is quicker


@inline_kernel
def leg(p: Plan, j: int, k: int) -> int:
    """The minutes of sailing between two nodes. In a shift with no work, the tug stays put."""
    if j >= p.movements and k >= p.movements:
        return 0
    return sailing(p, p.nodes[j].destination, p.nodes[k].origin)


@inline_kernel
def reached(p: Plan, j: int, start: int, k: int) -> int:
    """When a tug that starts node j at `start` can be at node k."""
    return start + p.nodes[j].duration + leg(p, j, k)


@inline_kernel
def ready(p: Plan, j: int) -> int:
    """As `Harbour.ready`."""
    node = p.nodes[j]
    if node.predecessor == NONE:
        return node.arrival
    before = p.nodes[node.predecessor]
    return max(node.arrival, before.start + before.lag)


@inline_kernel
def _changes(p: Plan, j: int, old: int, new: int) -> tuple[int, int, int]:
    """What moving a start adds to waiting, to the overrun of the deadline, and to lateness."""
    node = p.nodes[j]
    waiting = node.waiting_cost * (min(new, node.waits_until) - min(old, node.waits_until))
    due = p.state[0].deadline - node.duration
    overrun = max(new, due) - max(old, due) if j < p.movements else 0
    return waiting, overrun, max(new, node.latest_start) - max(old, node.latest_start)


@inline_kernel
def note_change(p: Plan, j: int) -> None:
    """List node j among those that `keep` and `undo` must see to."""
    if not p.nodes[j].is_changed:
        p.nodes[j].is_changed = True
        p.changed[p.state[0].changed] = j
        p.state[0].changed += 1


@inline_kernel
def enqueue(p: Plan, j: int) -> None:
    """Queue node j, whose start may have to change, unless it is queued already."""
    node, queue = p.nodes[j], p.queue
    if node.is_queued:
        return
    node.is_queued = True
    p.state[0].queued += 1
    row = p.state[0].queued
    while row > 1 and queue[row >> 1].start > node.start:
        queue[row].start, queue[row].node = queue[row >> 1].start, queue[row >> 1].node
        row >>= 1
    queue[row].start, queue[row].node = node.start, j


@inline_kernel
def _dequeue(p: Plan) -> int:
    queue, last = p.queue, p.state[0].queued
    first, row = queue[1].node, 1
    while 2 * row < last:
        child = 2 * row + (queue[2 * row + 1].start < queue[2 * row].start)
        if queue[child].start >= queue[last].start:
            break
        queue[row].start, queue[row].node = queue[child].start, queue[child].node
        row = child
    queue[row].start, queue[row].node = queue[last].start, queue[last].node
    p.state[0].queued -= 1
    p.nodes[first].is_queued = False
    return first


@inline_kernel
def _is_lone(p: Plan, j: int) -> bool:
    """Whether node j waits for one tug alone, and only that tug waits for it."""
    node = p.nodes[j]
    return node.team_size == 1 and node.predecessor == NONE and node.follower == NONE


@inline_kernel
def _move_start(p: Plan, j: int, start: int) -> None:
    node, state = p.nodes[j], p.state[0]
    note_change(p, j)
    waiting, overrun, lateness = _changes(p, j, node.start, start)
    state.waiting += waiting
    state.overrun += overrun
    state.lateness += lateness
    node.start = start


@inline_kernel
def _pass_along(p: Plan, visit: int) -> None:
    """Settle the lone nodes after a visit at once, and queue the next node if that may change."""
    while True:
        j, visit = p.visits[visit].node, p.visits[visit].after
        k = p.visits[visit].node
        if not _is_lone(p, k):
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
    """Start node j once it is ready and its team is there, and pass on any change."""
    node, start = p.nodes[j], ready(p, j)
    for visit in range(j * p.largest_team, j * p.largest_team + node.team_size):
        before = p.visits[p.visits[visit].before].node
        start = max(start, reached(p, before, p.nodes[before].start, j))
    if start == node.start:
        return
    _move_start(p, j, start)
    if j < p.movements:
        for visit in range(j * p.largest_team, j * p.largest_team + node.team_size):
            _pass_along(p, visit)
        if node.follower != NONE:
            enqueue(p, node.follower)


@kernel
def retime(p: Plan) -> None:
    """Settle the queued nodes and all that they affect. The totals follow."""
    while p.state[0].queued:
        settle(p, _dequeue(p))


@inline_kernel
def delay_cost(p: Plan, j: int, old: int, new: int) -> float:
    """What moving the start of node j alone would add to the score."""
    s = p.state[0]
    waiting, overrun, lateness = _changes(p, j, old, new)
    return s.waiting_weight * waiting + s.overrun_weight * overrun + s.penalty * lateness


@inline_kernel
def chain_cost(p: Plan, j: int, start: int) -> float:
    """The cost of putting off movement j until `start`, and its follower with it."""
    node = p.nodes[j]
    cost = delay_cost(p, j, node.start, start)
    if node.follower != NONE and start + node.lag > p.nodes[node.follower].start:
        cost += delay_cost(p, node.follower, p.nodes[node.follower].start, start + node.lag)
    return cost


@inline_kernel
def route_delay_cost(
    p: Plan, position: int, j: int, start: int, limit: float, horizon: int
) -> tuple[float, bool]:
    """The cost of the delays along one route, if movement j starts in this position at `start`.

    It stops at the cost `limit`, or after `horizon` nodes. It also returns whether the delays are
    known to reach no other node. The cost is negative where j is a short cut.
    """
    visit = p.visits[position].after
    before, k = p.visits[position].node, p.visits[visit].node
    start = reached(p, j, start, k)
    if start < p.nodes[k].start == reached(p, before, p.nodes[before].start, k):
        return delay_cost(p, k, p.nodes[k].start, max(start, ready(p, k))), True
    cost, is_whole = 0.0, True
    for _ in range(horizon):
        if start <= p.nodes[k].start:
            return cost, is_whole
        cost, is_whole = cost + chain_cost(p, k, start), is_whole and _is_lone(p, k)
        if k >= p.movements or cost >= limit:
            return cost, is_whole
        visit = p.visits[visit].after
        start, k = reached(p, k, start, p.visits[visit].node), p.visits[visit].node
    return cost, False


@kernel
def propagated_cost(p: Plan, j: int, start: int, limit: float) -> float:
    """The cost of the delays on all routes, if movement j takes the chosen offers at `start`.

    It stops at the cost `limit`. It is infinite where tugs would wait for each other in a cycle,
    which is just when the delay comes round to a node that j waits for. Those all start before j,
    so the delay is followed at least that far.
    """
    _mark_awaited(p, j, True)
    for tug in p.tugs:
        if tug.is_chosen:
            k = p.visits[p.visits[tug.offer].after].node
            _push(p, k, reached(p, j, start, k))
    if p.nodes[j].follower != NONE:
        _push(p, p.nodes[j].follower, start + p.nodes[j].lag)
    cost, followed = delay_cost(p, j, p.nodes[j].start, start), 0
    while p.state[0].queued:
        k = _dequeue(p)
        node, followed = p.nodes[k], followed + 1
        cost += math.inf if node.is_awaited else delay_cost(p, k, node.start, node.pushed_to)
        is_far = followed > HORIZON and node.start >= start
        if k >= p.movements or cost >= limit or is_far:
            continue
        for visit in range(k * p.largest_team, k * p.largest_team + node.team_size):
            after = p.visits[p.visits[visit].after].node
            _push(p, after, reached(p, k, node.pushed_to, after))
        if node.follower != NONE:
            _push(p, node.follower, node.pushed_to + node.lag)
    _mark_awaited(p, j, False)
    return cost


@inline_kernel
def _push(p: Plan, j: int, start: int) -> None:
    node = p.nodes[j]
    if start > node.start:
        node.pushed_to = max(start, node.pushed_to) if node.is_queued else start
        enqueue(p, j)


@inline_kernel
def _mark_awaited(p: Plan, j: int, is_awaited: bool) -> None:
    for tug in p.tugs:
        if tug.is_chosen:
            p.nodes[p.visits[tug.offer].node].is_awaited = is_awaited
    if p.nodes[j].predecessor != NONE:
        p.nodes[p.nodes[j].predecessor].is_awaited = is_awaited
