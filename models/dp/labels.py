"""Partial schedules: how one is extended by a movement, bounded, and dominated by another."""

from typing import NamedTuple

import numpy as np

from models.arrays import Array
from models.bounds.harbour.flow.grid import BARRED
from models.compiled.layout import blank_records
from models.compiling import inline_kernel, kernel
from models.dp.tables import Tables
from models.lanes import lowest_one
from models.problem.harbour import NEVER, NONE

Record = np.record
_MOST_COMPARED = 400  # a longer look costs more time than the states that it would save
STATE = np.dtype(
    [
        ("served", np.int64),  # a bit for each movement
        ("cost", np.int64),
        ("bound", np.int64),  # on any whole schedule that it leads to
        ("now", np.int32),  # nothing more starts before this
        ("last_end", np.int32),
        ("next", np.int32),  # with the same hash
        ("parent", np.int32),  # with the next three, the move that led here
        ("start", np.int32),
        ("movement", np.int16),
        ("team", np.int16),
        ("stranded", np.int16),  # the slots that could not sail straight home in time
        ("is_dominated", np.int16),
    ],
    align=True,
)
TUG = np.dtype([("free", np.int32), ("spot", np.uint16), ("shift", np.uint16)], align=True)


class Layer(NamedTuple):
    """The states that have served one number of movements. `size` has one entry."""

    states: Array
    tugs: Array  # [state, slot]; a tug's shifts count from 0
    ready: Array  # [state, chain]: its next movement's ready time if that is a delay, or else 0
    buckets: Array  # a hash table of lists, by the set served
    size: Array


class Scratch(NamedTuple):
    """The state that is being extended."""

    heads: Array  # the movements that could be next
    tugs: Array  # [slot], in the shifts of the start that is being tried
    joining: Array  # [slot]: what the cost and the bound gain if it joins the team
    names: Array  # [slot]: follows the tugs as they change slots


def empty_layer(t: Tables, capacity: int) -> Layer:
    """A layer with room for so many states."""
    return Layer(
        np.zeros(capacity, STATE),
        np.zeros((capacity, len(t.slots)), TUG),
        np.zeros((capacity, t.movements["chain"].max() + 1), np.int32),
        np.full(1 << min(capacity, 2**18).bit_length(), NONE, np.int32),
        np.zeros(1, np.int64),
    )


def new_scratch(t: Tables) -> Scratch:
    """Scratch space in which each slot has its first tug's name."""
    heads = blank_records(len(t.movements), "movement", "ready")
    joining = blank_records(len(t.slots), "cost", "bound")
    return Scratch(heads, np.zeros(len(t.slots), TUG), joining, t.slots["tug"].copy())


@kernel
def expand(t: Tables, old: Layer, first: int, last: int, new: Layer, limit: int, s: Scratch) -> int:
    """Admit the successors whose bound is at most `limit`. Returns the first state not expanded."""
    for parent in range(first, last):
        state = old.states[parent]
        count, floor = _list_heads(t, state, old.ready[parent], s), t.scale * state.cost
        for slot in range(len(t.slots)):
            tug = old.tugs[parent, slot]
            floor += _tug_bound(t, slot, tug.free, tug.spot, tug.shift, state.now)
        for head in range(count):
            opens = t.layout.movements[s.heads[head].movement].earliest
            if floor + _ships_bound(t, s, count, NONE, opens, state.last_end) > limit:
                break  # the others must wait too long, and longer still for any later movement
            if not _try_starts(t, old, parent, head, count, new, limit, floor, s):
                return parent
    return last


@inline_kernel
def _list_heads(t: Tables, state: Record, ready: Array, s: Scratch) -> int:
    left, count = ~state.served & ((1 << len(t.order)) - 1), 0
    while left:
        j, left = t.order[lowest_one(left)], left & (left - 1)
        if not t.movements[j].needs & ~state.served:
            delayed = 0 if t.movements[j].chain == NONE else ready[t.movements[j].chain]
            s.heads[count].movement = j
            s.heads[count].ready = max(t.layout.movements[j].earliest, state.now, delayed)
            count += 1
    return count


@inline_kernel
def _chain_bound(t: Tables, j: int, start: int) -> int:
    if start > t.movements[j].latest:
        return BARRED
    behind = max(0, start - t.layout.movements[j].earliest)
    return t.onward[t.windows[j].first + min(behind, t.windows[j].width)]


@inline_kernel
def _ships_bound(t: Tables, s: Scratch, count: int, moved: int, now: int, last_end: int) -> int:
    """What the chains pay from `now` on, with the makespan. Head `moved` has started then."""
    total = 0
    for head in range(count):
        j, start = s.heads[head].movement, max(now, s.heads[head].ready)
        last_end = max(last_end, start + t.movements[j].tail)
        if head != moved:
            total += _chain_bound(t, j, start)
        elif t.layout.movements[j].follower != NONE:
            total += _chain_bound(t, t.layout.movements[j].follower, now + t.movements[j].lag)
    return total + t.scale * t.layout.makespan_cost * (last_end - t.layout.first_arrival)


@inline_kernel
def _tug_bound(t: Tables, slot: int, free: int, spot: int, shift: int, now: int) -> int:
    """Its costs from here on, less the multipliers that it could earn."""
    shift, home = t.slots[slot].first_shift + shift, t.least_home[slot, spot]
    end = t.layout.shifts[shift].end
    least = home.cost if free + home.minutes <= end else BARRED
    beyond = t.waiting.shape[1] - 1  # from which nothing starts
    for origin in range(t.least_legs.shape[1]):
        minute = max(now, free + t.least_legs[spot, origin])
        at = min(minute - t.first_ready, beyond) if minute < end else beyond
        onward = t.waiting[slot, np.uint64(at), origin]
        least = min(least, t.least_costs[slot, spot, origin] + onward)
    least += t.later[shift]
    if t.spots[spot].is_unused:
        return min(0, least + t.scale * t.spots[spot].fixed_cost)
    return least


@inline_kernel
def _shift(t: Tables, slot: int, tug: Record) -> Record:
    return t.layout.shifts[t.slots[slot].first_shift + tug.shift]


@inline_kernel
def _way_home(t: Tables, slot: int, tug: Record) -> int:
    """The minutes to its base. A shift with no work has none."""
    spot = t.spots[tug.spot]
    return spot.is_at_work * t.layout.sailing_to[_shift(t, slot, tug).base, spot.place]


@inline_kernel
def _is_stranded(t: Tables, slot: int, tug: Record) -> bool:
    return tug.free + _way_home(t, slot, tug) > _shift(t, slot, tug).end


@inline_kernel
def _end_shifts(t: Tables, tugs: Array, minute: int) -> tuple[int, int]:
    """Move each tug on to its shift of this minute, or else to its next or last.

    Returns the cost of sailing home, `BARRED` if a tug is late; and when the next shift is over.
    """
    cost, next_end = 0, NEVER
    for slot in range(len(t.slots)):
        tug = tugs[slot]
        while tug.shift + 1 < t.slots[slot].shifts:
            shift = _shift(t, slot, tug)
            if shift.end > minute:
                next_end = min(next_end, shift.end)
                break
            if _is_stranded(t, slot, tug):
                return BARRED, NEVER
            cost += shift.sailing_cost * _way_home(t, slot, tug)
            tug.shift += 1
            tug.free = _shift(t, slot, tug).begin
            is_unused = t.spots[tug.spot].is_unused
            tug.spot = t.slots[slot].unused_spot if is_unused else t.slots[slot].resting_spot
    return cost, next_end


@kernel
def _try_starts(
    t: Tables,
    old: Layer,
    parent: int,
    head: int,
    count: int,
    new: Layer,
    limit: int,
    floor: int,
    s: Scratch,
) -> bool:
    """At each minute at which another tug has come, try every team that was waiting for it.

    `floor` is the parent's bound without the ships' part. Returns False once `new` is full.
    """
    j, ready, state = s.heads[head].movement, s.heads[head].ready, old.states[parent]
    m, own = t.layout.movements[j], t.movements[j]
    passed_on = NEVER if m.follower == NONE else t.windows[m.follower].slack
    for slot in range(len(t.slots)):
        s.tugs[slot] = old.tugs[parent, slot]
    so_far, following, next_end = state.cost, ready, ready
    while following <= own.latest:
        start = following
        if start >= next_end:
            if start > ready and floor + _ships_bound(t, s, count, NONE, start, 0) > limit:
                break  # this shift is too late, and so are the rest
            home, next_end = _end_shifts(t, s.tugs, start)
            if home == BARRED:
                break
            so_far += home
        present, come, following = _muster(t, s.tugs, j, ready, start)
        following = min(following, next_end)
        if not come:
            continue
        if new.size[0] + own.end_team - own.first_team >= len(new.states):
            return False
        cost = so_far + m.waiting_cost * min(start - m.earliest, passed_on)
        cost += t.layout.tardiness_cost * max(0, start - m.due)
        bound = t.scale * cost + _ships_bound(t, s, count, head, start, state.last_end)
        bound += _cost_joining(t, s, j, start, present)
        twins = _twins(t, s.tugs)
        for listed in range(own.first_team, own.end_team):
            team = t.teams[listed]
            if team & come and not team & ~present and not team & twins & ~(team << 1):
                more_cost, more_bound = _sum_over(team, s.joining)
                if bound + more_bound <= limit:
                    child = new.states[new.size[0]]
                    child.cost, child.bound = cost + more_cost, bound + more_bound
                    child.parent, child.movement, child.team, child.start = parent, j, team, start
                    _serve(t, old, new, s)
                    _admit(t, new)
    return True


@inline_kernel
def _muster(t: Tables, tugs: Array, j: int, ready: int, start: int) -> tuple[int, int, int]:
    """The slots that can serve j at `start`, those that could no sooner, and the next arrival."""
    m, present, come, following = t.layout.movements[j], 0, 0, NEVER
    for slot in range(len(t.slots)):
        tug = tugs[slot]
        there = max(ready, tug.free + t.layout.sailing_to[m.origin, t.spots[tug.spot].place])
        if there > start:
            following = min(following, there)
        elif start + m.duration <= _shift(t, slot, tug).end:
            present |= 1 << slot
            come |= (there == start) << slot
    return present, come, following


@inline_kernel
def _cost_joining(t: Tables, s: Scratch, j: int, start: int, present: int) -> int:
    """Set `joining` for the slots that are present. Returns the tugs' bound if none joins."""
    m, total = t.layout.movements[j], 0
    for slot in range(len(t.slots)):
        tug = s.tugs[slot]
        idle = _tug_bound(t, slot, tug.free, tug.spot, tug.shift, start)
        total += idle
        if present >> slot & 1:
            shift, spot = _shift(t, slot, tug), t.spots[tug.spot]
            sailing = shift.sailing_cost * t.layout.sailing_to[m.origin, spot.place]
            cost = spot.fixed_cost + sailing + shift.working_cost * m.duration
            after = _tug_bound(t, slot, start + m.duration, t.movements[j].spot, tug.shift, start)
            s.joining[slot].cost, s.joining[slot].bound = cost, t.scale * cost + after - idle
    return total


@inline_kernel
def _twins(t: Tables, tugs: Array) -> int:
    """The slots whose tug is just like the one before, and so joins a team only after it."""
    twins = 0
    for slot in range(1, len(tugs)):
        if t.slots[slot].sort == t.slots[slot - 1].sort:
            twins |= (_key(tugs[slot]) == _key(tugs[slot - 1])) << slot
    return twins


@inline_kernel
def _key(tug: Record) -> tuple[int, int]:
    """Tugs of a sort have one roster, so `_end_shifts` keeps them in one shift."""
    return tug.free, tug.spot


@inline_kernel
def _sum_over(team: int, joining: Array) -> tuple[int, int]:
    cost, bound = 0, 0
    while team:
        member, team = joining[np.uint64(lowest_one(team))], team & (team - 1)
        cost, bound = cost + member.cost, bound + member.bound
    return cost, bound


@kernel
def replay(t: Tables, old: Layer, new: Layer, s: Scratch) -> None:
    """Make again the move of the state past the end of `new`, so that `s.names` follows it."""
    child = new.states[new.size[0]]
    for slot in range(len(t.slots)):
        s.tugs[slot] = old.tugs[child.parent, slot]
    _end_shifts(t, s.tugs, child.start)
    _serve(t, old, new, s)


@inline_kernel
def _serve(t: Tables, old: Layer, new: Layer, s: Scratch) -> None:
    """Complete the state just past the end of `new`, from its move and from `s.tugs`."""
    child, tugs, ready = new.states[new.size[0]], new.tugs[new.size[0]], new.ready[new.size[0]]
    parent, start = old.states[child.parent], child.start
    m, own = t.layout.movements[child.movement], t.movements[child.movement]
    child.served = parent.served | own.bit
    left = ~child.served & ((1 << len(t.order)) - 1)
    opens = t.layout.movements[t.order[lowest_one(left)]].earliest if left else start
    child.now, child.last_end = max(start, opens), max(parent.last_end, start + own.tail)
    for chain in range(len(ready)):
        ready[chain] = 0 if chain == own.chain else old.ready[child.parent, chain]
    if m.follower != NONE and start + own.lag > t.layout.movements[m.follower].earliest:
        ready[t.movements[m.follower].chain] = start + own.lag
    for slot in range(len(t.slots)):
        tugs[slot] = s.tugs[slot]
        tug = tugs[slot]
        if child.team >> slot & 1:
            tug.free, tug.spot = start + m.duration, own.spot
        spot = t.spots[tug.spot]
        if t.slots[slot].forgets and spot.is_at_work and tug.free + spot.longest_leg <= child.now:
            tug.free, tug.spot = 0, t.nowhere
        _sort_in(t, tugs, slot, s.names)
    child.stranded = 0
    for slot in range(len(t.slots)):
        child.stranded |= _is_stranded(t, slot, tugs[slot]) << slot


@inline_kernel
def _sort_in(t: Tables, tugs: Array, slot: int, names: Array) -> None:
    """Tugs of a sort stand in order of free time, so that like states look alike."""
    while slot and t.slots[slot].sort == t.slots[slot - 1].sort:
        a, b = tugs[slot - 1], tugs[slot]
        if _key(a) <= _key(b):
            break
        a.free, a.spot, b.free, b.spot = b.free, b.spot, a.free, a.spot
        names[slot - 1], names[slot] = names[slot], names[slot - 1]
        slot -= 1


@inline_kernel
def _bucket(layer: Layer, served: int) -> int:
    return (served * 0x2545F4914F6CDD1D >> 40) & (len(layer.buckets) - 1)


@kernel
def link_all(layer: Layer) -> None:
    """Build the hash table anew. The first states come first in their lists."""
    layer.buckets[:] = NONE
    for at in range(layer.size[0] - 1, -1, -1):
        bucket = _bucket(layer, layer.states[at].served)
        layer.states[at].next, layer.buckets[bucket] = layer.buckets[bucket], at


@inline_kernel
def _admit(t: Tables, layer: Layer) -> None:
    """Keep the state just past the layer's end, unless another dominates it.

    One that does moves to the front of its list, since it is likely to again.
    """
    at = layer.size[0]
    new = layer.states[at]
    bucket = _bucket(layer, new.served)
    previous, other = NONE, layer.buckets[bucket] + 0
    for _ in range(_MOST_COMPARED):
        if other == NONE:
            break
        old = layer.states[other]
        following = old.next + 0
        if old.served == new.served:
            if old.bound <= new.bound and _dominates(t, layer, other, at):
                if previous != NONE:
                    layer.states[previous].next, old.next = following, layer.buckets[bucket]
                    layer.buckets[bucket] = other
                return
            if new.bound <= old.bound and _dominates(t, layer, at, other):
                old.is_dominated, other = True, following
                if previous == NONE:
                    layer.buckets[bucket] = following
                else:
                    layer.states[previous].next = following
                continue
        previous, other = other, following
    new.next, new.is_dominated, layer.buckets[bucket] = layer.buckets[bucket], False, at
    layer.size[0] += 1


@inline_kernel
def _dominates(t: Tables, layer: Layer, one: int, other: int) -> bool:
    """Whether `one` can do all that `other` can, no later and at no more cost.

    Both have served the same movements. The last start and the ready times of `one` are no later.
    Each of its tugs is in the same shift, reaches every origin no later or before the other's last
    start, and can get home if the other's can. Its value is no higher, even with the most that each
    tug's next leg, and its last end, could cost more.
    """
    a, b = layer.states[one], layer.states[other]
    if a.now > b.now:
        return False
    extra = a.cost - b.cost
    for slot in range(len(t.slots)):
        x, y = layer.tugs[one, slot], layer.tugs[other, slot]
        is_later = x.free + t.lag[x.spot, y.spot] > y.free
        if (x.shift != y.shift) | is_later & (x.free + t.spots[x.spot].longest_leg > b.now):
            return False
        extra += t.dearer[slot, x.spot, y.spot]
    extra += t.layout.makespan_cost * max(0, a.last_end - b.last_end)
    if extra > 0 or a.stranded & ~b.stranded:
        return False
    is_later = False
    for chain in range(layer.ready.shape[1]):
        is_later |= layer.ready[one, chain] > max(layer.ready[other, chain], b.now)
    return not is_later
