"""Start times: each as early as the routes allow, and what a delay costs.

Changes spread in order of the old starts. Every movement takes time, so that order puts a node
after all that it waits for, and each is settled once.
"""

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
