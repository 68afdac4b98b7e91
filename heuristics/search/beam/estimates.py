"""Lower bounds on the best completion of a partial schedule. They rank states, and rule them out.

Both are bounds of `models.bounds.paper`, applied to the ships and the capacity that are left. The
workload bound is the time by which each resource can have carried all that work. The Lagrangian
bound is the least that those ships cost at the duals, less the dual value of that capacity.
"""

from typing import NamedTuple

import numpy as np

from heuristics.search.beam.model import LAST_MINUTE, BeamModel, Guide
from models.arrays import Array
from models.compiling import inline_kernel
from models.lanes import LANES, filled, greatest, row, set_row, total


class Scratch(NamedTuple):
    """Worked out once per state, for all its moves. An event is a time when tugs free up."""

    order: Array
    idle: Array
    starts: Array  # [move]
    earliest: Array  # [group]
    arrived: Array  # [group]: its first ship that arrives after `earliest`
    event_time: Array
    event_part: Array  # the index of the idle part of the fleet
    event_idle: Array  # what that part can carry
    event_load: Array  # the capacity that is not free from then on, plus all work not yet started
    event_value: Array  # the dual value of the capacity that is free from then on


def new_scratch(model: BeamModel) -> Scratch:
    """Allocate the working space for one state."""
    slots, groups = len(model.power) + 1, len(model.ships)
    sizes = slots, slots, len(model.team_size), groups, groups, slots, slots
    counters = [np.zeros(size, np.int64) for size in sizes]
    return Scratch._make([*counters, *np.zeros((3, slots, LANES))])


@inline_kernel
def prepare(model: BeamModel, guide: Guide, scratch: Scratch, free: Array, served: Array) -> None:
    """Fill in a state's events, from `scratch.order` and `scratch.earliest`."""
    time = scratch.event_time
    last, part, idle = -1, 0, filled(0)
    for place in range(len(model.power)):
        slot = scratch.order[place]
        last += place == 0 or free[slot] > time[last]
        part += guide.slot_stride[slot]
        time[last], scratch.event_part[last] = free[slot], part
        idle = row(guide.capacity, part) if part else idle + row(guide.slot_weight, slot)
        set_row(scratch.event_idle, last, idle)
    time[last + 1] = LAST_MINUTE
    load, capacity_value, whole = filled(0), filled(0), idle
    for group in range(len(served)):
        load = load + filled(model.ships[group] - served[group]) * row(guide.group_work, group)
        scratch.arrived[group] = _first_after(model.arrival[group], scratch.earliest[group])
    for event in range(last, -1, -1):
        idle = row(scratch.event_idle, event)
        load = load + filled(time[event + 1] - time[event]) * (whole - idle)
        capacity_value = capacity_value + idle * _dual_sum(guide, time[event], time[event + 1])
        set_row(scratch.event_load, event, load)
        set_row(scratch.event_value, event, capacity_value)
    set_row(scratch.event_idle, len(model.power), whole)


@inline_kernel
def fleet_after(
    model: BeamModel, guide: Guide, scratch: Scratch, move: int, start: int, end: int
) -> tuple[float, float]:
    """Return the workload bound and the dual value of the capacity left, once a move is made."""
    time, event = scratch.event_time, 0
    while time[event + 1] <= start:
        event += 1
    idle, whole = row(scratch.event_idle, event), row(scratch.event_idle, len(model.power))
    load = row(scratch.event_load, event) - filled(start - time[event]) * (whole - idle)
    load = load - row(guide.group_work, model.move_group[move])
    capacity_value = row(scratch.event_value, event) - idle * _dual_sum(guide, time[event], start)
    team, taken = 0, filled(0)
    for member in range(model.team_size[move]):
        team += guide.slot_stride[model.team_slots[move, member]]
        if not team:
            taken = taken + row(guide.slot_weight, model.team_slots[move, member])
    now = start
    while now < end:
        until = min(end, time[event + 1]) if team else end
        if team:
            part = scratch.event_part[event]
            taken = row(guide.capacity, part) - row(guide.capacity, part - team)
        load = load + taken * filled(until - now)
        capacity_value = capacity_value - taken * _dual_sum(guide, now, until)
        now, event = until, event + 1
    return start + greatest(load), total(capacity_value)


@inline_kernel
def ships_cost_after(
    model: BeamModel, guide: Guide, scratch: Scratch, served: Array, moved: int, start: int
) -> tuple[float, float]:
    """Return the least cost of the ships left at the duals, and its soft minimum.

    One ship of the group `moved` starts at `start`, and no other can start sooner.
    """
    least = soft = waited = 0.0
    for group in range(len(served)):
        first = served[group] + (group == moved)
        if first < model.ships[group]:
            now, later = max(start, scratch.earliest[group]), max(first, scratch.arrived[group])
            while model.arrival[group, later] <= now:
                later += 1
            minute, present = min(now, guide.costs.shape[1] - 1), later - first
            least += present * guide.costs[group, minute, 0] + guide.costs_from[group, later, 0]
            soft += present * guide.costs[group, minute, 1] + guide.costs_from[group, later, 1]
            soft += guide.symmetry_penalty[group, first]
            if guide.waiting:
                arrivals = guide.arrival_from[group, first] - guide.arrival_from[group, later]
                waited += present * now - arrivals
    return least + waited, soft + waited


@inline_kernel
def _dual_sum(guide: Guide, start: int, end: int):  # type: ignore[no-untyped-def]
    last = len(guide.after) - 1
    return row(guide.after, min(start, last)) - row(guide.after, min(end, last))


@inline_kernel
def _first_after(arrivals: Array, time: int) -> int:
    low, high = 0, len(arrivals) - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if arrivals[middle] <= time else (low, middle)
    return low
