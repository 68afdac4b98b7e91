"""First come, first served: the plain schedule from which every search and model can start."""

import heapq
from collections.abc import Sequence

from models.contract.budget import Clock
from models.problem.checker import check_schedule
from models.problem.harbour import NONE, Harbour, harbour_of
from models.problem.instance import Instance
from models.problem.objectives import WAITING
from models.problem.resources import MAX_OFFSET
from models.problem.schedule import Schedule
from models.problem.timetable import Timetable
from models.reductions.compaction import left_shift

_MOST_PLAIN_CELLS = 200_000  # a fifth of a second, which is less than Numba takes to load
_CELLS_PER_SHIP = 10  # a ship's own work, in tugs


def is_large(instance: Instance) -> bool:
    """Whether a loop over every movement and every tug is worth compiling."""
    return len(instance.ships) * (len(instance.tugs) + _CELLS_PER_SHIP) > _MOST_PLAIN_CELLS


def load(instance: Instance) -> None:
    """Compile what dispatching on this instance will need, so that no run's clock counts it."""
    if is_large(instance):
        from models.compiled.decoder import PlanDecoder

        first = instance.ships[harbour_of(instance).order[0]]
        PlanDecoder(instance.part([first]), WAITING).dispatched(nearest=False)


def dispatched(instance: Instance, clock: Clock, nearest: bool = False) -> Schedule | None:
    """A dispatch rule's result. In the paper's problem, a ship whose team is idle moves up."""
    schedule = first_ready_first_served(harbour_of(instance), nearest)
    return left_shift(instance, schedule, clock) if schedule and not instance.features else schedule


def first_come_first_served(instance: Instance) -> Schedule:
    """For the paper's problem, which has no window to miss."""
    schedule = first_ready_first_served(harbour_of(instance))
    assert schedule is not None
    return schedule


def first_ready_first_served(harbour: Harbour, nearest: bool = False) -> Schedule | None:
    """Serve movements as they become ready, each as early as a small and weak team can be there.

    It takes only tugs that could then be back within their shifts. None if it misses a window.
    One whose berth is held waits for the holder's departure. With `nearest`
    the team is as small, and near rather than weak.
    """
    h, table = harbour, Timetable(harbour)
    nearest = nearest and bool(h.instance.places)  # else the weakest are as near
    if is_large(h.instance) and not h.capacity:
        from models.compiled.decoder import PlanDecoder

        return PlanDecoder(h.instance, WAITING).dispatched(nearest)
    queue = sorted((h.arrival[j], j) for j in h.movements if h.predecessor[j] == NONE)
    blocked: dict[int, list[tuple[int, int]]] = {}  # by the resource in their way
    for j in h.movements if h.capacity else ():
        for use in h.uses[j]:
            if use.begin <= -min(MAX_OFFSET, max(1, h.latest_start[j])):  # it lies there already
                table.occupancy.reserve(j, use)
    while queue:
        ready, j = heapq.heappop(queue)
        start, there = table.first_team(j, ready)
        if not there and h.uses[j]:
            blocked.setdefault(table.occupancy.in_the_way, []).append((ready, j))
            continue
        if not there or start > h.latest_start[j]:
            return None
        table.serve(j, choose_team(table, j, there, nearest), start)
        if (following := h.follower[j]) != NONE:
            heapq.heappush(queue, (table.ready(following), following))
        for use in (*h.holds_until(j), *h.uses[j]) if blocked else ():
            for waiting in blocked.pop(use.resource, ()):
                heapq.heappush(queue, waiting)
    schedule = tuple(table.jobs)
    return None if h.capacity and check_schedule(h.instance, schedule) else schedule


def choose_team(table: Timetable, j: int, there: Sequence[int], nearest: bool) -> list[int]:
    """The fewest of these tugs for movement j, each the first with which the rest can suffice.

    The first is the weakest; or the nearest, and of equals the weakest.
    """
    h, power = table.harbour, table.harbour.power
    free = sorted(there, key=power.__getitem__)
    size = next(n for n in range(h.least_tugs[j], len(free) + 1) if h.suffices(free[-n:], j))
    team, open_members = [], free[-size:]  # the strongest, whom others displace while they may
    spare = sum(power[i] for i in open_members) - h.least_power[j]
    if nearest:
        free.sort(key=lambda i: h.sailing[table.place[i]][h.origin[j]])
    for i in free:
        displaced = i if i in open_members else open_members[0]
        if (loss := power[displaced] - power[i]) <= spare:
            spare -= loss
            team.append(i)
            open_members.remove(displaced)
            if not open_members:
                break
    return team
