"""The two ways in which a step disturbs the plan: a ruin, and an exchange between two routes."""

import math

from heuristics.kernels.instructions import widened
from heuristics.kernels.random_numbers import random_below, random_share
from heuristics.search.harbour.plan import Plan
from heuristics.search.harbour.routes import (
    is_depot,
    job_from,
    job_until,
    position_at,
    remove,
    setting_out,
    tug_of,
)
from heuristics.search.harbour.timing import (
    delay_cost,
    enqueue,
    leg,
    note_change,
    reached,
    ready,
    retime,
)
from models.compiling import inline_kernel, kernel
from models.contract.incumbent import NO_VALUE
from models.problem.harbour import NONE

_LONGEST_STRING = 10
_NEARBY, _FURTHEST = 4, 30  # visits of each tug, either side of the seed's start
_ACROSS, _SPLIT, _WITH_CHAIN, _AT_FAULT = 0.2, 0.3, 0.2, 0.3  # chances
_SPARE_MORE = 0.4  # the chance that a split string spares one more visit
_WHOLE_TUG, _MOST_OF_TUG = 0.1, 200  # where tugs have a price: the chance, and the most visits
_FURTHER_BACK = 0.6  # the chance of each step from a late movement to one that it waits for

_LONGEST_STRETCH = 100  # visits
_ANY_TUG = 0.1  # the chance of a partner that is drawn among all tugs, and not by its work
_MARGIN = 5  # temperatures: a stretch that is dearer by more will hardly make up for it


@kernel
def ruin(p: Plan) -> None:
    """Adjacent string removal (Christiaens and Vanden Berghe 2020). It fills `p.removed`.

    It draws a seed movement, and removes a string of consecutive movements from each of the few
    tugs that pass nearest to it, in both place and time. A string may run on into the tug's next
    shift, and a movement leaves its whole team.
    """
    state, seed = p.state[0], _seed(p)
    state.removed = 0
    at_work = _find_nearest(p, seed)
    longest = min(_LONGEST_STRING, max(2.0, p.movements / at_work))
    if random_share(p.rng) < _ACROSS:  # short strings of many routes free whole teams at once
        longest = 2.0
    strings = int(1 + random_share(p.rng) * (4 * state.mean_removed / (1 + longest) - 1))
    _mark(p, seed)
    for _ in range(min(strings, 1 + random_below(p.rng, p.movements))):
        nearest = 0
        for i in range(len(p.tugs)):
            if p.tugs[i].distance < p.tugs[nearest].distance:
                nearest = i
        if p.tugs[nearest].distance == math.inf:
            break
        p.tugs[nearest].distance = math.inf
        _mark_string(p, p.tugs[nearest].nearest, int(1 + random_share(p.rng) * longest))
    other = p.nodes[seed].follower if p.nodes[seed].follower != NONE else p.nodes[seed].predecessor
    if other != NONE and random_share(p.rng) < _WITH_CHAIN:
        _mark(p, other)
    if state.tug_cost and random_share(p.rng) < _WHOLE_TUG:
        _mark_tug(p, tug_of(p, _any_visit(p, seed)))
    for row in range(state.removed):
        p.nodes[p.removed[row]].is_removed = False
        remove(p, p.removed[row])
    retime(p)


@inline_kernel
def _any_visit(p: Plan, j: int) -> int:
    return j * p.largest_team + random_below(p.rng, p.nodes[j].team_size)


@inline_kernel
def _seed(p: Plan) -> int:
    """Any movement; or, now and then, one that is late or has a part in making another late."""
    state = p.state[0]
    overruns = state.overrun > 0 if state.is_deadline else state.makespan_cost > 0
    if not (state.lateness or overruns) or random_share(p.rng) > _AT_FAULT:
        return random_below(p.rng, p.movements)
    seed = faults = 0
    for j in range(len(p.nodes)):
        node = p.nodes[j]
        ends_late = j < p.movements and node.start + node.duration > state.deadline
        if node.start > node.latest_start or (ends_late and not state.lateness):
            faults += 1
            if random_below(p.rng, faults) == 0:
                seed = j
    while seed >= p.movements or random_share(p.rng) < _FURTHER_BACK:
        before = p.visits[p.visits[_any_visit(p, seed)].before].node
        if p.nodes[seed].predecessor != NONE and random_share(p.rng) < 0.5:
            before = p.nodes[seed].predecessor
        if before >= p.movements:
            break
        seed = before
    return seed


@inline_kernel
def _find_nearest(p: Plan, seed: int) -> int:
    """Set each tug's `nearest` and `distance`. Returns the number of tugs at work.

    A distance is the minutes of sailing, plus a random share of those between the two starts, plus
    noise.
    """
    node, time_weight = p.nodes[seed], random_share(p.rng) ** 2
    blur = random_share(p.rng) ** 2 * (node.duration + p.state[0].longest_leg)
    at_work = 0
    for i in range(len(p.tugs)):
        tug = p.tugs[i]
        tug.distance = math.inf
        if not tug.jobs:
            continue
        at_work += 1
        visit, behind = job_until(p, position_at(p, i, node.start)), 0
        while not is_depot(p, visit) and behind < _FURTHEST:
            other = p.nodes[p.visits[visit].node]
            if behind >= _NEARBY and (other.waiting_cost or other.latest_start < node.arrival):
                break
            visit, behind = job_until(p, p.visits[visit].before), behind + 1
        for ahead in range(-behind, _FURTHEST):
            visit = job_from(p, p.visits[visit].after)
            j = p.visits[visit].node
            if j >= p.movements:
                break
            if ahead >= _NEARBY and (node.waiting_cost or p.nodes[j].arrival > node.latest_start):
                break
            distance = min(leg(p, seed, j), leg(p, j, seed))
            distance += time_weight * abs(p.nodes[j].start - node.start)
            if j == seed:
                tug.distance, tug.nearest = 0, visit
            elif distance < tug.distance:
                distance += blur * random_share(p.rng)
                if distance < tug.distance:
                    tug.distance, tug.nearest = distance, visit
    return at_work


@inline_kernel
def _mark_string(p: Plan, visit: int, length: int) -> None:
    """A string of visits through this one. A split string spares some in its middle."""
    first_spared = spared = 0
    if length > 1 and random_share(p.rng) < _SPLIT:
        first_spared, spared = 1 + random_below(p.rng, length - 1), 1
        while random_share(p.rng) < _SPARE_MORE:
            spared += 1
    for _ in range(random_below(p.rng, length + spared)):
        earlier = job_until(p, p.visits[visit].before)
        if not is_depot(p, earlier):
            visit = earlier
    for index in range(length + spared):
        if is_depot(p, visit):
            break
        if not first_spared <= index < first_spared + spared:
            _mark(p, p.visits[visit].node)
        visit = job_from(p, p.visits[visit].after)


@inline_kernel
def _mark_tug(p: Plan, tug: int) -> None:
    """All its work, since strings alone would seldom leave a tug with none."""
    visit = setting_out(p, p.tugs[tug].first_shift)
    for _ in range(min(_MOST_OF_TUG, p.tugs[tug].jobs)):
        visit = job_from(p, p.visits[visit].after)
        _mark(p, p.visits[visit].node)


@inline_kernel
def _mark(p: Plan, j: int) -> None:
    if not p.nodes[j].is_removed:
        p.nodes[j].is_removed = True
        p.removed[p.state[0].removed] = j
        p.state[0].removed += 1


@kernel
def exchange(p: Plan, allowance: float) -> bool:
    """Two tugs swap their work for a stretch of time, which insertion could do only by chance.

    The stretch begins at a random visit, and lies within one shift of each tug. Returns False, with
    nothing changed, unless some stretch seems to cost less than the allowance. Both routes are cut
    at the same two times, so every link still goes forward and none closes a cycle.
    """
    visit = _any_visit(p, random_below(p.rng, p.movements))
    other = tug_of(p, _any_visit(p, random_below(p.rng, p.movements)))
    if random_share(p.rng) < _ANY_TUG:
        other = random_below(p.rng, len(p.tugs))
    if other == tug_of(p, visit):
        return False
    cut = widened(p.visits[visit].before)
    other_cut = position_at(p, other, p.nodes[p.visits[visit].node].start)
    end, other_end = _ends(p, cut, other_cut, allowance)
    if end == NONE:
        return False
    p.state[0].fuel -= _fuel(p, cut, end) + _fuel(p, other_cut, other_end)
    _hand_over(p, p.visits[other_cut].after, other_end, cut, end)
    _hand_over(p, visit, end, other_cut, other_end)
    p.state[0].fuel += _fuel(p, cut, end) + _fuel(p, other_cut, other_end)
    retime(p)
    return True


@inline_kernel
def _ends(p: Plan, cut: int, other_cut: int, allowance: float) -> tuple[int, int]:
    """The visits before which the stretches end, drawn among those within the allowance.

    They end where the tugs meet at the latest, or where a movement would lack power.
    """
    one, other = p.visits[cut].shift, p.visits[other_cut].shift
    last, other_last = p.visits[cut].node, p.visits[other_cut].node
    end, other_end = p.visits[cut].after, p.visits[other_cut].after
    gain = p.shifts[other].power - p.shifts[one].power
    dearer = p.state[0].fuel_weight * (p.shifts[other].working_cost - p.shifts[one].working_cost)
    cost, found, drawn = 0.0, 0, (NONE, NONE)
    for _ in range(_LONGEST_STRETCH):
        j, k = p.visits[end].node, p.visits[other_end].node
        if j == k or min(j, k) >= p.movements:
            break
        if _start(p, j) <= _start(p, k):
            if gain < 0 and _surplus(p, j) + gain < 0:
                break
            cost += _link_cost(p, other, other_last, end) + dearer * p.nodes[j].duration
            other_last, end = j, p.visits[end].after
        else:
            if gain > 0 and _surplus(p, k) - gain < 0:
                break
            cost += _link_cost(p, one, last, other_end) - dearer * p.nodes[k].duration
            last, other_end = k, p.visits[other_end].after
        if cost > allowance + _MARGIN * p.state[0].temperature:
            break
        closing = _link_cost(p, one, last, end) + _link_cost(p, other, other_last, other_end)
        if cost + closing < allowance:
            found += 1
            if random_below(p.rng, found) == 0:
                drawn = (widened(end), widened(other_end))
    return drawn


@inline_kernel
def _link_cost(p: Plan, shift: int, j: int, visit: int) -> float:
    """What it costs more if this shift's tug comes to a visit from node j, by that link alone."""
    k, before = p.visits[visit].node, p.visits[p.visits[visit].before].node
    sailed = p.shifts[shift].sailing_cost * leg(p, j, k)
    sailed -= p.shifts[p.visits[visit].shift].sailing_cost * leg(p, before, k)
    cost, old = p.state[0].fuel_weight * sailed, p.nodes[k].start
    new = reached(p, j, p.nodes[j].start, k)
    if new > old or reached(p, before, p.nodes[before].start, k) == old:
        cost += delay_cost(p, k, old, max(new, ready(p, k)))
    return cost


@inline_kernel
def _start(p: Plan, j: int) -> int:
    return p.nodes[j].start if j < p.movements else NO_VALUE


@inline_kernel
def _surplus(p: Plan, j: int) -> int:
    """The power that movement j has to spare."""
    surplus = -p.nodes[j].least_power
    for visit in range(j * p.largest_team, j * p.largest_team + p.nodes[j].team_size):
        surplus += p.shifts[p.visits[visit].shift].power
    return surplus


@inline_kernel
def _fuel(p: Plan, visit: int, end: int) -> int:
    """Of a route, from the end of one visit to the end of another."""
    shift, fuel = p.shifts[p.visits[visit].shift], 0
    while visit != end:
        j, visit = p.visits[visit].node, p.visits[visit].after
        k = p.visits[visit].node
        fuel += shift.sailing_cost * leg(p, j, k) + shift.working_cost * p.nodes[k].duration
    return fuel


@inline_kernel
def _hand_over(p: Plan, visit: int, stop: int, cut: int, end: int) -> None:
    """Put the visits from `visit` up to `stop` between `cut` and `end`, in another route."""
    last = cut
    while visit != stop:
        p.tugs[tug_of(p, visit)].jobs -= 1
        p.tugs[tug_of(p, cut)].jobs += 1
        p.visits[visit].shift, p.visits[visit].before = p.visits[cut].shift, last
        p.visits[last].after = visit
        note_change(p, p.visits[visit].node)
        last, visit = visit, p.visits[visit].after
    p.visits[last].after, p.visits[end].before = end, last
    note_change(p, p.visits[cut].node)
    note_change(p, p.visits[end].node)
    enqueue(p, p.visits[p.visits[cut].after].node)
    enqueue(p, p.visits[end].node)
