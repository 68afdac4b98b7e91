"""Finding one's way along the routes, changing them, and keeping or undoing the changes.

Keeping and undoing take time in proportion to what has changed, and not to the size of the plan.
"""

from heuristics.search.harbour.plan import Plan
from heuristics.search.harbour.timing import enqueue, leg, note_change, retime, settle
from models.arrays import Array
from models.compiling import inline_kernel, kernel
from models.problem.harbour import NONE


@inline_kernel
def setting_out(p: Plan, shift: int) -> int:
    """The first visit of a route."""
    return (p.movements + shift) * p.largest_team


@inline_kernel
def coming_home(p: Plan, shift: int) -> int:
    """The last visit of a route."""
    return setting_out(p, len(p.shifts) + shift)


@inline_kernel
def is_depot(p: Plan, visit: int) -> bool:
    """Whether a visit is the first or last of its route."""
    return p.visits[visit].node >= p.movements


@inline_kernel
def is_home(p: Plan, visit: int) -> bool:
    """Whether a visit is the last of its route."""
    return p.visits[visit].node >= p.movements + len(p.shifts)


@inline_kernel
def tug_of(p: Plan, visit: int) -> int:
    """The tug that makes a visit."""
    return p.shifts[p.visits[visit].shift].tug


@inline_kernel
def job_from(p: Plan, visit: int) -> int:
    """The tug's first visit to a movement from this visit on, in any shift; or else a depot."""
    while is_depot(p, visit) and p.visits[visit].after != visit:
        visit = p.visits[visit].after
    return visit


@inline_kernel
def job_until(p: Plan, visit: int) -> int:
    """The tug's last visit to a movement up to this visit, in any shift; or else a depot."""
    while is_depot(p, visit) and p.visits[visit].before != visit:
        visit = p.visits[visit].before
    return visit


@inline_kernel
def next_position(p: Plan, position: int) -> int:
    """The tug's next position, in this shift or the next. After its last, one that `is_home`."""
    visit = p.visits[position].after
    return p.visits[visit].after if is_depot(p, visit) else visit


@inline_kernel
def _shift_at(p: Plan, tug: int, minute: int) -> int:
    """As `Harbour.shift_at`."""
    low, high = p.tugs[tug].first_shift, p.tugs[tug].last_shift
    while low < high:
        middle = (low + high + 1) >> 1
        low, high = (middle, high) if p.shifts[middle].begin <= minute else (low, middle - 1)
    return low


@inline_kernel
def position_at(p: Plan, tug: int, minute: int) -> int:
    """The position after all that starts before a minute, in the tug's shift at that minute."""
    shift = _shift_at(p, tug, minute)
    visit = p.shifts[shift].cursor
    j = p.visits[visit].node
    if visit - j * p.largest_team >= p.nodes[j].team_size or p.visits[visit].shift != shift:
        visit = setting_out(p, shift)  # the cursor's visit has left this route
    while not is_depot(p, visit) and p.nodes[p.visits[visit].node].start >= minute:
        visit = p.visits[visit].before
    while True:
        j = p.visits[p.visits[visit].after].node
        if j >= p.movements or p.nodes[j].start >= minute:
            break
        visit = p.visits[visit].after
    p.shifts[shift].cursor = visit
    return visit


@kernel
def fleet_figures(p: Plan) -> tuple[int, int]:
    """The end of the last movement, and the number of tugs that work in any shift."""
    last_end = at_work = 0
    for tug in p.tugs:
        if tug.jobs:
            last = p.nodes[p.visits[job_until(p, coming_home(p, tug.last_shift))].node]
            last_end, at_work = max(last_end, last.start + last.duration), at_work + 1
    return last_end, at_work


@inline_kernel
def added_fuel(p: Plan, shift: int, before: int, j: int, after: int) -> int:
    """What a route's sailing and work cost more with movement j between two nodes."""
    route, detour = p.shifts[shift], leg(p, before, j) + leg(p, j, after) - leg(p, before, after)
    return route.sailing_cost * detour + route.working_cost * p.nodes[j].duration


@kernel
def add_visit(p: Plan, j: int, position: int) -> None:
    """Put movement j into one route. `settle` and `retime` must follow, once its team is whole."""
    new = j * p.largest_team + p.nodes[j].team_size
    visit, before, after = p.visits[new], p.visits[position], p.visits[p.visits[position].after]
    p.nodes[j].team_size += 1
    visit.shift, visit.before, visit.after = before.shift, position, before.after
    before.after = after.before = new
    p.tugs[tug_of(p, new)].jobs += 1
    p.state[0].fuel += added_fuel(p, visit.shift, before.node, j, after.node)
    note_change(p, j)
    note_change(p, before.node)
    note_change(p, after.node)
    enqueue(p, after.node)


@kernel
def append_all(p: Plan, movements: Array, teams: Array) -> None:
    """Put each movement in turn at the end of its team's routes.

    Row j of `teams` has the shifts that serve movement j, and then NONE.
    """
    for j in movements:
        for member in range(p.largest_team):
            if teams[j, member] != NONE:
                add_visit(p, j, p.visits[coming_home(p, teams[j, member])].before + 0)
        settle(p, j)
        retime(p)


@kernel
def remove(p: Plan, j: int) -> None:
    """Take movement j out of its team's routes. `retime` must follow."""
    for index in range(j * p.largest_team, j * p.largest_team + p.nodes[j].team_size):
        visit = p.visits[index]
        before, after = p.visits[visit.before], p.visits[visit.after]
        before.after, after.before = visit.after, visit.before
        p.shifts[visit.shift].cursor = visit.before
        p.tugs[tug_of(p, index)].jobs -= 1
        p.state[0].fuel -= added_fuel(p, visit.shift, before.node, j, after.node)
        note_change(p, before.node)
        note_change(p, after.node)
        enqueue(p, after.node)
    p.nodes[j].team_size = 0
    note_change(p, j)
    enqueue(p, j)


@kernel
def keep(p: Plan) -> None:
    """Accept the plan as it is now."""
    s = p.state[0]
    for row in range(s.changed):
        j = p.changed[row]
        node = p.nodes[j]
        node.kept_start, node.kept_team_size, node.is_changed = node.start, node.team_size, False
        for index in range(j * p.largest_team, j * p.largest_team + node.team_size):
            v = p.visits[index]
            v.kept_shift, v.kept_before, v.kept_after = v.shift, v.before, v.after
    for tug in p.tugs:
        tug.kept_jobs = tug.jobs
    s.kept_fuel, s.kept_waiting, s.kept_overrun = s.fuel, s.waiting, s.overrun
    s.kept_lateness, s.changed = s.lateness, 0


@kernel
def undo(p: Plan) -> None:
    """Go back to the last accepted plan."""
    s = p.state[0]
    for row in range(s.changed):
        j = p.changed[row]
        node = p.nodes[j]
        node.start, node.team_size, node.is_changed = node.kept_start, node.kept_team_size, False
        for index in range(j * p.largest_team, j * p.largest_team + node.team_size):
            v = p.visits[index]
            v.shift, v.before, v.after = v.kept_shift, v.kept_before, v.kept_after
    for tug in p.tugs:
        tug.jobs = tug.kept_jobs
    s.fuel, s.waiting, s.overrun = s.kept_fuel, s.kept_waiting, s.kept_overrun
    s.lateness, s.changed = s.kept_lateness, 0
