"""From a partial schedule to those with one more movement, and the bound on each."""

from typing import NamedTuple

import numpy as np

from models.arrays import Array
from models.bounds.harbour.flow.grid import BARRED
from models.compiling import inline_kernel, kernel
from models.dp.states import LAST_END, NOW, TUGS, Layer, admit
from models.dp.tables import Tables
from models.lanes import lowest_one
from models.problem.harbour import NEVER, NONE


class Scratch(NamedTuple):
    """By slot, but for the first two. `tugs` follows the tugs as they change slots."""

    heads: Array  # the movements that could be next
    ready: Array
    there: Array
    fare: Array
    gain: Array  # what the bound gains if it joins the team
    tugs: Array


@kernel
def expand(t: Tables, old: Layer, first: int, last: int, new: Layer, limit: int, s: Scratch) -> int:
    """Admit the successors whose bound is at most `limit`. Returns the first state not expanded."""
    for parent in range(first, last):
        if new.size[0] + len(t.movements.teams) >= len(new.states):
            return parent
        row, state = old.rows[parent], old.states[parent]
        count, tugs = _list_heads(t, row, state.served, s), 0
        for slot in range(len(t.fleet.sort)):
            tugs += _tug_bound(t, slot, row[TUGS + 2 * slot], row[TUGS + 2 * slot + 1], row[NOW])
        for head in range(count):
            opens = t.movements.earliest[s.heads[head]]
            if state.cost + tugs + _ships_bound(t, s, count, NONE, opens, row[LAST_END]) > limit:
                break  # the others must wait too long, and longer still for any later movement
            _try_starts(t, old, parent, head, count, new, limit, s)
    return last


@inline_kernel
def _list_heads(t: Tables, row: Array, served: int, s: Scratch) -> int:
    m, count = t.movements, 0
    left = ~served & ((1 << len(m.earliest)) - 1)
    while left:
        j, left = lowest_one(left), left & (left - 1)
        if not m.needs[j] & ~served:
            delayed = 0 if m.chain[j] == NONE else row[TUGS + 2 * len(t.fleet.sort) + m.chain[j]]
            s.heads[count], s.ready[count] = j, max(m.earliest[j], row[NOW], delayed)
            count += 1
    return count


@inline_kernel
def _chain_bound(t: Tables, j: int, start: int) -> int:
    m = t.movements
    if start > m.latest[j]:
        return BARRED
    return m.onward[m.first_column[j] + min(start - m.earliest[j], m.columns[j])]


@inline_kernel
def _ships_bound(t: Tables, s: Scratch, count: int, moved: int, now: int, last_end: int) -> int:
    """What the chains pay from `now` on, with the makespan. Head `moved` has started then."""
    m, total = t.movements, 0
    for head in range(count):
        j, start = s.heads[head], max(now, s.ready[head])
        last_end = max(last_end, start + m.tail[j])
        if head != moved:
            total += _chain_bound(t, j, start)
        elif m.follower[j] != NONE:
            total += _chain_bound(t, m.follower[j], max(m.earliest[m.follower[j]], now + m.lag[j]))
    return total + t.makespan_rate * (last_end - t.first_arrival)


@inline_kernel
def _tug_bound(t: Tables, slot: int, free: int, spot: int, now: int) -> int:
    """Its fares from here on, less the prices that it could earn."""
    f, least = t.fleet, BARRED
    if free + f.least_home_legs[slot, spot] <= f.until[slot]:
        least = f.least_home_fares[slot, spot]
    for origin in range(f.legs.shape[1]):
        minute = max(now, free + f.least_legs[spot, origin]) - t.first_ready
        onward = f.waiting[slot, np.uint64(min(minute, f.waiting.shape[1] - 1)), origin]
        least = min(least, f.least_fares[slot, spot, origin] + onward)
    return least


@kernel
def _try_starts(
    t: Tables, old: Layer, parent: int, head: int, count: int, new: Layer, limit: int, s: Scratch
) -> None:
    """At each minute at which another tug has come, every team that was waiting for it."""
    m, f, row, j = t.movements, t.fleet, old.rows[parent], s.heads[head]
    slots, twins, start, present = len(f.sort), 0, NEVER, 0
    for slot in range(slots):
        at = TUGS + 2 * slot
        s.there[slot] = max(s.ready[head], row[at] + f.legs[row[at + 1], m.origin[j]])
        s.fare[slot] = f.fares[slot, row[at + 1], m.origin[j]] + f.working[slot] * m.duration[j]
        if slot and f.sort[slot] == f.sort[slot - 1]:
            twins |= (row[at] == row[at - 2] and row[at + 1] == row[at - 1]) << slot
        start = min(start, s.there[slot])
    while start <= m.latest[j]:
        cost = old.states[parent].cost + m.rate[j] * min(start - m.earliest[j], m.passed_on[j])
        bound = cost + _ships_bound(t, s, count, head, start, row[LAST_END])
        come, following = 0, NEVER
        for slot in range(slots):
            idle = _tug_bound(t, slot, row[TUGS + 2 * slot], row[TUGS + 2 * slot + 1], start)
            bound += idle
            if s.there[slot] > start:
                following = min(following, s.there[slot])
                continue
            come |= (s.there[slot] == start) << slot
            after = _tug_bound(t, slot, start + m.duration[j], m.destination[j], start)
            s.gain[slot] = s.fare[slot] + after - idle
        present |= come
        for listed in range(m.first_team[j], m.first_team[j + 1]):
            team = m.teams[listed]
            if team & come and not team & ~present and not team & twins & ~(team << 1):
                with_team = bound + _sum_over(team, s.gain)
                if with_team <= limit:
                    state = new.states[new.size[0]]
                    state.served, state.parent = old.states[parent].served | 1 << j, parent
                    state.cost, state.bound = cost + _sum_over(team, s.fare), with_team
                    state.movement, state.team = j, team
                    state.stranded = serve(
                        t, row, state.served, j, team, new.rows[new.size[0]], s.tugs
                    )
                    admit(t, new)
        start = following


@inline_kernel
def _sum_over(team: int, values: Array) -> int:
    total = 0
    while team:
        total, team = total + values[np.uint64(lowest_one(team))], team & (team - 1)
    return total


@kernel
def serve(t: Tables, old: Array, served: int, j: int, team: int, new: Array, tugs: Array) -> int:
    """Write the row in which the team has served movement j. Returns the stranded slots."""
    m, f, slots = t.movements, t.fleet, len(t.fleet.sort)
    chains = TUGS + 2 * slots
    start = max(m.earliest[j], old[NOW], 0 if m.chain[j] == NONE else old[chains + m.chain[j]])
    for at in range(len(old)):
        new[at] = old[at]
    for slot in range(slots):
        if team >> slot & 1:
            start = max(start, old[TUGS + 2 * slot] + f.legs[old[TUGS + 2 * slot + 1], m.origin[j]])
    left = ~served & ((1 << len(m.earliest)) - 1)
    now = new[NOW] = max(start, m.earliest[lowest_one(left)]) if left else start
    new[LAST_END] = max(old[LAST_END], start + m.tail[j])
    if m.chain[j] != NONE:
        new[chains + m.chain[j]] = 0
    if m.follower[j] != NONE and start + m.lag[j] > m.earliest[m.follower[j]]:
        new[chains + m.chain[m.follower[j]]] = start + m.lag[j]
    stranded = 0
    for slot in range(slots):
        at = TUGS + 2 * slot
        if team >> slot & 1:
            new[at], new[at + 1] = start + m.duration[j], m.destination[j]
        if f.forgets[slot] and new[at + 1] <= t.nowhere and new[at] + f.longest[new[at + 1]] <= now:
            new[at], new[at + 1] = 0, t.nowhere
        _sort_in(t, new, slot, tugs)
    for slot in range(slots):
        back = new[TUGS + 2 * slot] + f.home_legs[slot, new[TUGS + 2 * slot + 1]]
        stranded |= (back > f.until[slot]) << slot
    return stranded


@inline_kernel
def _sort_in(t: Tables, row: Array, slot: int, tugs: Array) -> None:
    """Tugs of a sort stand in order of free time, so that like states look alike."""
    while slot and t.fleet.sort[slot] == t.fleet.sort[slot - 1]:
        at = TUGS + 2 * slot
        if (row[at - 2], row[at - 1]) <= (row[at], row[at + 1]):
            break
        row[at - 2], row[at - 1], row[at], row[at + 1] = (
            row[at],
            row[at + 1],
            row[at - 2],
            row[at - 1],
        )
        tugs[slot - 1], tugs[slot] = tugs[slot], tugs[slot - 1]
        slot -= 1
