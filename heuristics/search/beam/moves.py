"""The moves from a state: their teams, their starts, and the states that they lead to."""

from heuristics.search.beam.model import LAST_MINUTE, MADE_TEAMS, BeamModel
from models.arrays import Array
from models.compiling import inline_kernel, kernel

_LATER_STARTS = 8
_PASSED_OVER = 8  # ships that were served out of turn, before the look ahead ends


@inline_kernel
def on_grid(model: BeamModel, time: int, target: int) -> int:
    """The first start worth trying from this time on, if all must end by `target`."""
    left = target - time
    return time + model.grid_wait[left] if 0 <= left < len(model.grid_wait) else time


@inline_kernel
def start_of(model: BeamModel, free: Array, served: Array, move: int, target: int) -> int:
    """Return a move's earliest start, or LAST_MINUTE if it has no ship or no team."""
    group = model.move_group[move]
    start = model.arrival[group, served[group]]
    for member in range(model.team_size[move]):
        start = max(start, free[model.team_slots[move, member]])
    return on_grid(model, start, target) if model.team_size[move] else LAST_MINUTE


@inline_kernel
def apply_move(
    model: BeamModel, free: Array, served: Array, move: int, start: int, target: int
) -> None:
    """Change a state in place, by a move that starts at `start`."""
    group = model.move_group[move]
    end = on_grid(model, start + model.duration[group], target)
    served[group] += 1
    for member in range(model.team_size[move] - 1, -1, -1):  # each sinks to its place in its kind
        slot = int(model.team_slots[move, member])
        while slot + 1 < model.kind_end[slot] and free[slot + 1] < end:
            free[slot] = free[slot + 1]
            slot += 1
        free[slot] = end
    next_arrival = LAST_MINUTE
    for other in range(len(served)):
        next_arrival = min(next_arrival, model.arrival[other, served[other]])
    now = start if next_arrival == LAST_MINUTE else max(start, on_grid(model, next_arrival, target))
    for slot in range(len(model.power)):
        free[slot] = max(free[slot], now)
    if target < 0 and next_arrival < LAST_MINUTE:
        _hold_until_needed(model, free, served)


@inline_kernel
def _hold_until_needed(model: BeamModel, free: Array, served: Array) -> None:
    """Count a kind's n-th tug as busy until ships that could take n of that kind have arrived.

    No start changes, since any schedule can use the tugs that are free first. States that differ
    only before then become one.
    """
    first = len(model.queue)
    for group in range(len(served)):
        first = min(first, model.place[group, served[group]])
    slot = 0
    while slot < len(model.power):
        kind, end = model.kind[slot], model.kind_end[slot]
        place, last = first, min(len(model.queue), first + end - slot + _PASSED_OVER) - 1
        while slot < end:
            group, time = model.queue[place, 0], model.queue[place, 2]
            taken = model.most_taken[group, kind] * (model.queue[place, 1] >= served[group])
            until = end if place == last else min(end, slot + taken)
            while slot < until:
                free[slot] = max(free[slot], time)
                slot += 1
            place += 1


@inline_kernel
def sort_by_time(model: BeamModel, free: Array, order: Array) -> None:
    """Fill `order` with the slots, by the time at which they are free."""
    for slot in range(len(model.power)):
        place = slot
        while place and free[order[place - 1]] > free[slot]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = slot


@kernel
def make_teams(
    model: BeamModel, free: Array, served: Array, group: int, order: Array, idle: Array
) -> None:
    """Where teams are too many to list, make a few for one group from the tugs that are free first.

    `order` holds the slots by time. Each team is built round one tug: at the earliest start any
    idle one, and at each later start the one that has just come free.
    """
    move, last_move = model.first_move[group], model.first_move[group + 1]
    for unused in range(move, last_move):
        model.team_size[unused] = 0
    arrival, tugs = model.arrival[group, served[group]], len(model.power)
    count = power = starts = 0
    while arrival != LAST_MINUTE and count < tugs and starts <= _LATER_STARTS:
        newest = order[count]
        _insert(idle, count, newest)
        count += 1
        power += model.power[newest]
        if power < model.least_power[group] or count < model.least_tugs[group]:
            continue
        if not starts and count < tugs and free[order[count]] <= max(arrival, free[newest]):
            continue
        anchors = 1 if starts else min(count, MADE_TEAMS // 2 - _LATER_STARTS)
        for choice in range(2 * anchors):
            anchor = newest if starts else idle[choice // 2 * count // anchors]
            filled = _complete(model, move, anchor, idle[:count], choice % 2 == 0)
            move += 1
            if choice % 2 and not filled:  # the same team as the one before
                model.team_size[move - 1] = 0
        starts += 1


@inline_kernel
def _complete(model: BeamModel, move: int, anchor: int, idle: Array, strong_fill: bool) -> bool:
    """Add the weakest tug that completes the team; until one does, the strongest or weakest."""
    group, team = model.move_group[move], model.team_slots[move]
    team[0], size, filled = anchor, 1, False
    missing = model.least_power[group] - model.power[anchor]
    low, high = 0, len(idle) - 1
    while missing > 0 or size < model.least_tugs[group]:
        low += idle[low] == anchor
        high -= idle[high] == anchor
        if size + 1 >= model.least_tugs[group] and model.power[idle[high]] >= missing:
            while idle[low] == anchor or model.power[idle[low]] < missing:
                low += 1
            slot = idle[low]
        else:
            slot, filled = idle[high] if strong_fill else idle[low], True
            low, high = (low, high - 1) if strong_fill else (low + 1, high)
        _insert(team, size, slot)
        size += 1
        missing -= model.power[slot]
    model.team_size[move] = size
    return filled


@inline_kernel
def _insert(slots: Array, count: int, slot: int) -> None:
    while count and slots[count - 1] > slot:
        slots[count] = slots[count - 1]
        count -= 1
    slots[count] = slot
