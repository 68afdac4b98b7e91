"""Changes to the routes, and keeping or undoing them in time that does not grow with the plan."""

from heuristics.search.harbour.plan import Plan
from heuristics.search.harbour.timing import enqueue, leg, note_change, retime, settle
from models.compiling import inline_kernel, kernel
from models.problem.harbour import NONE

_LOOK_BACK = 30  # visits that a movement may overtake, if their waiting is free


@inline_kernel
def fare(p: Plan, tug: int, before: int, j: int, after: int) -> int:
    """What a tug's sailing and work cost more with movement j between two nodes."""
    detour = leg(p, before, j) + leg(p, j, after) - leg(p, before, after)
    return p.tugs[tug].sailing_rate * detour + p.tugs[tug].working_rate * p.nodes[j].duration


@inline_kernel
def leaving(p: Plan, tug: int) -> int:
    """The first visit of a route."""
    return (p.movements + tug) * p.seats


@inline_kernel
def is_idle(p: Plan, tug: int) -> bool:
    return p.visits[p.visits[leaving(p, tug)].after].node >= p.movements


@kernel
def fleet_figures(p: Plan) -> tuple[int, int]:
    """The last end of any route, and the number of tugs at work."""
    last_end = at_work = 0
    for tug in range(len(p.tugs)):
        if not is_idle(p, tug):
            last = p.nodes[p.visits[p.visits[leaving(p, tug + len(p.tugs))].before].node]
            last_end, at_work = max(last_end, last.start + last.duration), at_work + 1
    return last_end, at_work


@inline_kernel
def gap_at(p: Plan, tug: int, time: int) -> int:
    """A tug's last visit that starts before `time`. The walk sets out from the last one found."""
    visit = p.tugs[tug].finger
    j = p.visits[visit].node
    if visit - j * p.seats >= p.nodes[j].size or p.visits[visit].tug != tug:
        visit = leaving(p, tug)
    while visit != leaving(p, tug) and p.nodes[p.visits[visit].node].start >= time:
        visit = p.visits[visit].before
    while True:
        j = p.visits[p.visits[visit].after].node
        if j >= p.movements or p.nodes[j].start >= time:
            break
        visit = p.visits[visit].after
    p.tugs[tug].finger = visit
    return visit


@inline_kernel
def first_gap(p: Plan, tug: int, since: int) -> int:
    """The earliest gap of a route that is worth a look, for a movement that is ready by `since`."""
    gap = gap_at(p, tug, since)
    for overtaken in range(_LOOK_BACK):
        other = p.nodes[p.visits[gap].node]
        is_dear = other.rate > 0 and overtaken > p.state[0].is_bold
        if gap == leaving(p, tug) or other.latest < since or is_dear:
            break
        gap = p.visits[gap].before
    return gap


@inline_kernel
def least_fare(p: Plan, tug: int, j: int) -> int:
    """An estimate of the least that a tug can ask for movement j."""
    node, state = p.nodes[j], p.state[0]
    saved = state.longest_leg if state.is_bold else p.sailing[node.origin, node.destination]
    return p.tugs[tug].working_rate * node.duration - p.tugs[tug].sailing_rate * saved


@kernel
def seat(p: Plan, j: int, gap: int) -> None:
    """Put movement j into a gap. `settle` and `retime` must follow, once its team is whole."""
    new = j * p.seats + p.nodes[j].size
    visit, before, after = p.visits[new], p.visits[gap], p.visits[p.visits[gap].after]
    p.nodes[j].size += 1
    visit.tug, visit.before, visit.after = before.tug, gap, before.after
    before.after = after.before = new
    p.state[0].fares += fare(p, visit.tug, before.node, j, after.node)
    note_change(p, j)
    note_change(p, before.node)
    note_change(p, after.node)
    enqueue(p, after.node)


@kernel
def link(p: Plan, j: int) -> None:
    """Put movement j into each tug's `best_gap`, if it has one, and bring the times up to date."""
    for tug in p.tugs:
        if tug.best_gap != NONE:
            seat(p, j, tug.best_gap)
    settle(p, j)
    retime(p)


@kernel
def unlink(p: Plan, j: int) -> None:
    """Take movement j from its team. `retime` must follow."""
    for place in range(j * p.seats, j * p.seats + p.nodes[j].size):
        visit = p.visits[place]
        before, after = p.visits[visit.before], p.visits[visit.after]
        before.after, after.before = visit.after, visit.before
        p.tugs[visit.tug].finger = visit.before
        p.state[0].fares -= fare(p, visit.tug, before.node, j, after.node)
        note_change(p, before.node)
        note_change(p, after.node)
        enqueue(p, after.node)
    p.nodes[j].size = 0
    note_change(p, j)
    enqueue(p, j)


@kernel
def keep(p: Plan) -> None:
    s = p.state[0]
    for row in range(s.changed):
        j = p.changed[row]
        node = p.nodes[j]
        node.kept_start, node.kept_size, node.is_changed = node.start, node.size, False
        for place in range(j * p.seats, j * p.seats + node.size):
            v = p.visits[place]
            v.kept_tug, v.kept_before, v.kept_after = v.tug, v.before, v.after
    s.kept_fares, s.kept_waiting, s.kept_overrun = s.fares, s.waiting, s.overrun
    s.kept_late, s.changed = s.late, 0


@kernel
def undo(p: Plan) -> None:
    s = p.state[0]
    for row in range(s.changed):
        j = p.changed[row]
        node = p.nodes[j]
        node.start, node.size, node.is_changed = node.kept_start, node.kept_size, False
        for place in range(j * p.seats, j * p.seats + node.size):
            v = p.visits[place]
            v.tug, v.before, v.after = v.kept_tug, v.kept_before, v.kept_after
    s.fares, s.waiting, s.overrun = s.kept_fares, s.kept_waiting, s.kept_overrun
    s.late, s.changed = s.kept_late, 0
