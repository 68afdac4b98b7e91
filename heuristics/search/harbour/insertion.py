"""Greedy insertion with blinks (Christiaens and Vanden Berghe 2020), for teams.

A movement goes into its cheapest positions, but each position is overlooked with a small chance: a
*blink*. The cost counts fuel, the movement's own wait and the delays to others. The search for
positions begins in each tug's shift at the time when the movement is ready. It goes on into later
shifts only until the wait alone costs more than the best position so far.
"""

import math

from heuristics.kernels.random_numbers import random_share
from heuristics.search.harbour.plan import Plan
from heuristics.search.harbour.routes import (
    add_visit,
    added_fuel,
    is_depot,
    is_home,
    next_position,
    position_at,
)
from heuristics.search.harbour.timing import (
    HORIZON,
    chain_cost,
    propagated_cost,
    reached,
    retime,
    route_delay_cost,
    sailing,
    settle,
)
from models.arrays import Array
from models.compiling import inline_kernel, kernel
from models.contract.incumbent import NO_VALUE
from models.problem.harbour import NEVER, NONE

_LOOK_BACK = 30  # visits that a movement may overtake, if their waiting is free
_MOST_STARTS, _MOST_POSITIONS = 500, 100  # for a team, and of one tug, where waiting is free
_OFFER_HORIZON = 8  # nodes along which an offer's delays are priced
_AFTER_ALL = 2 * NEVER


@kernel
def insert_all(p: Plan, movements: Array) -> None:
    """Insert these movements in turn, of which a predecessor must come before its follower.

    Where every team that is tried would close a cycle, the ends of the routes never do.
    """
    for j in movements:
        if not insert_team(p, j, p.nodes[j].least_tugs, p.nodes[j].start, math.inf):
            insert_team(p, j, p.nodes[j].least_tugs, _AFTER_ALL, math.inf)


@kernel
def insert_team(p: Plan, j: int, count: int, since: int, most: float) -> bool:
    """Give movement j at least `count` tugs, if that costs less than `most`, and say whether.

    It goes through the starts at which some tug could be there, from about the minute `since`. At
    each, every tug offers its cheapest position so far, and a team is chosen from the offers. A
    promising team is then priced with the delays that it causes on all routes.
    """
    node, best = p.nodes[j], most
    least, start = _open_offers(p, j, since)
    for tried in range(NO_VALUE):
        if start == NO_VALUE or (tried > _MOST_STARTS and best < most):
            break
        # An offer that costs this much is of no use, however cheap the rest of the team.
        limit = best - chain_cost(p, j, start) - (count - 1) * least
        if limit <= least:
            break
        has_news, following = _take_offers(p, j, start, limit)
        if has_news:
            for i in range(len(p.tugs)):
                if p.tugs[i].offer != NONE:
                    _reprice_offer(p, i, j, start, limit)
            if _choose_team(p.tugs, count, node.least_power, p.largest_team):
                best = _try_team(p, j, best)
        start = following
    if best < most:
        for tug in p.tugs:
            if tug.position != NONE:
                add_visit(p, j, tug.position)
        settle(p, j)
        retime(p)
    return best < most


@kernel
def insert_alone(p: Plan, j: int, most: float) -> bool:
    """As `insert_team`, for a movement that any one tug can make: no common start is needed."""
    best, best_position = most, NONE
    # Its last tug comes first, since that has a low cost, which cuts the others short.
    first = p.shifts[p.visits[j * p.largest_team].kept_shift].tug
    for counted in range(first, first + len(p.tugs)):
        i = counted - len(p.tugs) if counted >= len(p.tugs) else counted
        twin = p.tugs[i].twin
        if twin != NONE and not (p.tugs[i].jobs or p.tugs[twin].jobs):
            continue
        cost, position = _cheapest_position(p, i, j, best)
        if position != NONE:
            best, best_position = cost, position
    if best_position != NONE:
        add_visit(p, j, best_position)
        settle(p, j)
        retime(p)
    return best_position != NONE


@inline_kernel
def _first_position(p: Plan, tug: int, since: int) -> int:
    """A tug's earliest position that is worth a look, for a movement that is ready by `since`."""
    position = position_at(p, tug, since)
    for overtaken in range(_LOOK_BACK):
        other = p.nodes[p.visits[position].node]
        is_dear = other.waiting_cost > 0 and overtaken > p.state[0].is_exploring
        if is_depot(p, position) or other.latest_start < since or is_dear:
            break
        position = p.visits[position].before
    return position


@inline_kernel
def _least_fuel(p: Plan, tug: int, j: int) -> int:
    """An estimate of the least that movement j can add to a tug's fuel."""
    node, state = p.nodes[j], p.state[0]
    saved = state.longest_leg if state.is_exploring else sailing(p, node.origin, node.destination)
    return p.tugs[tug].working_cost * node.duration - p.tugs[tug].sailing_cost * saved


@inline_kernel
def _own_cost(p: Plan, tug: int, position: int, j: int) -> float:
    """Of movement j in this position: the fuel, and the price of a tug that has no work yet."""
    state, visit = p.state[0], p.visits[position]
    cost = state.fuel_weight * added_fuel(p, visit.shift, visit.node, j, p.visits[visit.after].node)
    return cost + state.tug_cost if state.tug_cost and not p.tugs[tug].jobs else cost


@inline_kernel
def _start_in(p: Plan, position: int, j: int) -> int:
    """The earliest start of movement j in this position."""
    before = p.visits[position].node
    return max(p.nodes[j].start, reached(p, before, p.nodes[before].start, j))


@inline_kernel
def _cheapest_position(p: Plan, i: int, j: int, best: float) -> tuple[float, int]:
    """The cost and the position, of tug i alone. NONE unless that costs less than `best`."""
    node, state, best_position = p.nodes[j], p.state[0], NONE
    free_until = node.start if node.waiting_cost or node.follower != NONE else node.latest_start
    position = _first_position(p, i, node.start)
    for _ in range(_MOST_POSITIONS):
        since = p.nodes[p.visits[position].node].start
        if since > free_until and (
            chain_cost(p, j, since) + state.fuel_weight * _least_fuel(p, i, j) >= best
        ):
            break
        cost = _own_cost(p, i, position, j)
        if cost < best:
            draw = random_share(p.rng)
            if draw >= state.blink:
                cost += state.noise * draw
                cost += _delays_alone(p, i, position, j, best - cost)
                if cost < best:
                    best, best_position = cost, position
        position = next_position(p, position)
        if is_home(p, position):
            break
    return best, best_position


@inline_kernel
def _delays_alone(p: Plan, i: int, position: int, j: int, limit: float) -> float:
    """Their cost if tug i alone makes movement j. A part will do, once it reaches the limit."""
    start = _start_in(p, position, j)
    own = chain_cost(p, j, start)
    if own >= limit:
        return own
    others, is_whole = route_delay_cost(p, position, j, start, limit - own, HORIZON)
    if own + others >= limit or (is_whole and p.nodes[j].follower == NONE):
        return own + others
    for tug in p.tugs:
        tug.is_chosen = False
    p.tugs[i].is_chosen, p.tugs[i].offer = True, position
    return min(0.0, others) + propagated_cost(p, j, start, limit - min(0.0, others))


@inline_kernel
def _aim(p: Plan, i: int, j: int, position: int) -> None:
    """Make this position the next that tug i will look at."""
    p.tugs[i].next_position = position
    p.tugs[i].next_start = NO_VALUE if is_home(p, position) else _start_in(p, position, j)


@inline_kernel
def _open_offers(p: Plan, j: int, since: int) -> tuple[float, int]:
    """Returns an estimate of the least cost of an offer, and the first start."""
    least, first = NO_VALUE, NO_VALUE
    for i in range(len(p.tugs)):
        _aim(p, i, j, _first_position(p, i, since))
        p.tugs[i].offer, first = NONE, min(first, p.tugs[i].next_start)
        least = min(least, _least_fuel(p, i, j))
    return p.state[0].fuel_weight * least, first


@inline_kernel
def _take_offers(p: Plan, j: int, start: int, limit: float) -> tuple[bool, int]:
    """Look at the positions that allow `start`. Returns whether any is offered; the next start."""
    state, has_news, following = p.state[0], False, NO_VALUE
    for i in range(len(p.tugs)):
        tug = p.tugs[i]
        while tug.next_start <= start:
            position, opens = tug.next_position, tug.next_start
            _aim(p, i, j, next_position(p, position))
            own = _own_cost(p, i, position, j)
            if own >= limit:
                continue
            draw = random_share(p.rng)
            if draw < state.blink:
                continue
            delays = route_delay_cost(p, position, j, start, limit - own, _OFFER_HORIZON)[0]
            if own + delays >= limit:
                continue
            if tug.offer != NONE and tug.own_cost + tug.delay_cost < own + delays:
                _reprice_offer(p, i, j, start, limit)
                if tug.offer != NONE and tug.own_cost + tug.delay_cost < own + delays:
                    continue
            tug.offer, tug.offer_start, tug.priced_at = position, opens, start
            tug.own_cost, tug.delay_cost, has_news = own + state.noise * draw, delays, True
        following = min(following, tug.next_start)
    return has_news, following


@inline_kernel
def _reprice_offer(p: Plan, i: int, j: int, start: int, limit: float) -> None:
    """For a later start. An offer that reaches the limit is withdrawn."""
    tug = p.tugs[i]
    if tug.priced_at != start and tug.own_cost + tug.delay_cost < limit:
        left, tug.priced_at = limit - tug.own_cost, start
        tug.delay_cost = route_delay_cost(p, tug.offer, j, start, left, _OFFER_HORIZON)[0]
    tug.cost = tug.own_cost + tug.delay_cost
    if tug.cost >= limit:
        tug.offer = NONE


@inline_kernel
def _try_team(p: Plan, j: int, best: float) -> float:
    """Note the chosen team's positions if it costs less than `best`. Returns the lower cost."""
    start, cost, worst = 0, 0.0, 0.0
    for tug in p.tugs:
        if tug.is_chosen:
            start, worst = max(start, tug.offer_start), max(worst, tug.delay_cost)
            cost += tug.own_cost + min(0.0, tug.delay_cost)
    if cost + worst + chain_cost(p, j, start) >= best:  # routes may share their delays
        return best
    cost += propagated_cost(p, j, start, best - cost)
    if cost >= best:
        return best
    for tug in p.tugs:
        tug.position = tug.offer if tug.is_chosen else NONE
    return cost


@kernel
def _choose_team(tugs: Array, count: int, least_power: int, largest_team: int) -> bool:
    """Set `is_chosen` for a cheap team with enough tugs and power: greedily, then by exchanges.

    False if the offers make no team.
    """
    lowest = 0.0
    for tug in tugs:
        tug.is_chosen = False
        if tug.offer != NONE:
            lowest = min(lowest, tug.cost)
    size = power = 0
    while size < count or power < least_power:
        share = max(0, least_power - power) / max(1, count - size)
        pick = _best_value(tugs, share, lowest)
        if pick == NONE or size == largest_team:
            return False
        tugs[pick].is_chosen = True
        size, power = size + 1, power + tugs[pick].power
    if least_power:
        size = _trim(tugs, size, count, power - least_power)
    for tug in tugs:  # a tug may gain by being carried along
        if tug.offer != NONE and not tug.is_chosen and tug.cost < 0 and size < largest_team:
            tug.is_chosen, size = True, size + 1
    return True


@inline_kernel
def _best_value(tugs: Array, share: float, lowest: float) -> int:
    """The cheapest tug left, where one with less than its `share` of the power counts as dearer."""
    pick, least = NONE, math.inf
    for i in range(len(tugs)):
        tug = tugs[i]
        if tug.offer != NONE and not tug.is_chosen:
            cost = tug.cost - lowest
            if tug.power < share:
                cost *= share / tug.power
            if cost < least:
                pick, least = i, cost
    return pick


@inline_kernel
def _trim(tugs: Array, size: int, count: int, surplus: int) -> int:
    """Spend spare power on dropping tugs, or on cheaper ones. Returns the new team size."""
    for member in tugs:
        if member.is_chosen and size > count and member.power <= surplus:
            member.is_chosen, size, surplus = False, size - 1, surplus - member.power
    for i in range(len(tugs)):
        if tugs[i].is_chosen:
            pick, needed = i, tugs[i].power - surplus
            for k in range(len(tugs)):
                is_free = tugs[k].offer != NONE and not tugs[k].is_chosen
                if is_free and tugs[k].power >= needed and tugs[k].cost < tugs[pick].cost:
                    pick = k
            tugs[i].is_chosen = False
            tugs[pick].is_chosen, surplus = True, tugs[pick].power - needed
    return size
