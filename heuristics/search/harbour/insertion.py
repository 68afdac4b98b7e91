"""Greedy insertion with blinks, of one movement into several routes at one start time.

A sweep goes through the times at which some tug could be there. At each, every tug offers its
cheapest gap so far, a team is chosen from the offers, and a promising team is put on trial.
"""

import math

from heuristics.kernels.random_numbers import random_share
from heuristics.search.harbour.plan import Plan
from heuristics.search.harbour.routes import (
    fare,
    first_gap,
    gap_at,
    is_idle,
    least_fare,
    link,
    seat,
)
from heuristics.search.harbour.timing import (
    HORIZON,
    along_route,
    chain_price,
    knock_on,
    reached,
    retime,
    settle,
    trial,
)
from models.arrays import Array
from models.compiling import inline_kernel, kernel
from models.contract.incumbent import NO_VALUE
from models.problem.harbour import NEVER, NONE

_MOST_TIMES = 500  # ends a sweep in which waiting is free


@kernel
def insert(p: Plan, j: int, count: int, since: int, most: float) -> bool:
    """Give movement j at least `count` tugs for less than `most`, from about the time `since`."""
    node, best = p.nodes[j], most
    least, start = _open_sweep(p, j, since)
    for times in range(NO_VALUE):
        if start == NO_VALUE or (times > _MOST_TIMES and best < most):
            break
        # An offer that costs this much is of no use, however cheap the rest of the team.
        limit = best - chain_price(p, j, start) - (count - 1) * least
        if limit <= least:
            break
        has_news, following = _take_offers(p, j, start, limit)
        if has_news:
            _reprice(p, j, start, limit)
            if choose_team(p.tugs, count, node.horsepower, p.seats):
                best = _try_team(p, j, best)
        start = following
    if best < most:
        link(p, j)
    return best < most


@inline_kernel
def _aim(p: Plan, i: int, j: int, gap: int) -> None:
    """Make `gap` the next that tug i will offer."""
    tug, before = p.tugs[i], p.visits[gap].node
    tug.next_gap = gap
    if before >= p.movements + len(p.tugs):
        tug.next_start = NO_VALUE
    else:
        tug.next_start = max(p.nodes[j].start, reached(p, before, p.nodes[before].start, j))


@inline_kernel
def _open_sweep(p: Plan, j: int, since: int) -> tuple[float, int]:
    """Returns an estimate of the least that a tug can ask, and the first time."""
    least, first = NO_VALUE, NO_VALUE
    for i in range(len(p.tugs)):
        _aim(p, i, j, first_gap(p, i, since))
        p.tugs[i].offer, first = NONE, min(first, p.tugs[i].next_start)
        least = min(least, least_fare(p, i, j))
    return p.state[0].fare_weight * least, first


@inline_kernel
def _take_offers(p: Plan, j: int, start: int, limit: float) -> tuple[bool, int]:
    """Look at the gaps that open by `start`. Returns whether any is offered, and the next time."""
    state, has_news, following = p.state[0], False, NO_VALUE
    for i in range(len(p.tugs)):
        tug = p.tugs[i]
        while tug.next_start <= start:
            gap, opens, after = tug.next_gap, tug.next_start, p.visits[tug.next_gap].after
            _aim(p, i, j, after)
            asked = state.fare_weight * fare(p, i, p.visits[gap].node, j, p.visits[after].node)
            if state.per_tug and is_idle(p, i):
                asked += state.per_tug
            if asked >= limit:
                continue
            draw = random_share(p.rng)
            if draw < state.blink:
                continue
            delays = knock_on(p, gap, j, start, limit - asked)
            if asked + delays >= limit:
                continue
            if tug.offer != NONE and tug.fare + tug.knock_on < asked + delays:
                _reprice_offer(p, i, j, start, limit)
                if tug.offer != NONE and tug.fare + tug.knock_on < asked + delays:
                    continue
            tug.offer, tug.offer_start, tug.priced_at = gap, opens, start
            tug.fare, tug.knock_on, has_news = asked + state.noise * draw, delays, True
        following = min(following, tug.next_start)
    return has_news, following


@inline_kernel
def _reprice_offer(p: Plan, i: int, j: int, start: int, limit: float) -> None:
    tug = p.tugs[i]
    if tug.priced_at != start and tug.fare + tug.knock_on < limit:
        tug.knock_on, tug.priced_at = knock_on(p, tug.offer, j, start, limit - tug.fare), start
    tug.price = tug.fare + tug.knock_on
    if tug.price >= limit:
        tug.offer = NONE


@inline_kernel
def _reprice(p: Plan, j: int, start: int, limit: float) -> None:
    for i in range(len(p.tugs)):
        if p.tugs[i].offer != NONE:
            _reprice_offer(p, i, j, start, limit)


@inline_kernel
def _try_team(p: Plan, j: int, best: float) -> float:
    """Note the chosen team's gaps if it costs less than `best`. Returns the lower price."""
    start, price, worst = 0, 0.0, 0.0
    for tug in p.tugs:
        if tug.is_chosen:
            start, worst = max(start, tug.offer_start), max(worst, tug.knock_on)
            price += tug.fare + min(0.0, tug.knock_on)
    if price + worst + chain_price(p, j, start) >= best:  # routes may share their delays
        return best
    price += trial(p, j, start, best - price)
    if price >= best:
        return best
    for tug in p.tugs:
        tug.best_gap = tug.offer if tug.is_chosen else NONE
    return price


@kernel
def choose_team(tugs: Array, count: int, horsepower: int, seats: int) -> bool:
    """Set `is_chosen`, greedily and then by exchanges. False if the offers make no team."""
    lowest = 0.0
    for tug in tugs:
        tug.is_chosen = False
        if tug.offer != NONE:
            lowest = min(lowest, tug.price)
    size = power = 0
    while size < count or power < horsepower:
        share = max(0, horsepower - power) / max(1, count - size)
        pick = _best_value(tugs, share, lowest)
        if pick == NONE or size == seats:
            return False
        tugs[pick].is_chosen = True
        size, power = size + 1, power + tugs[pick].horsepower
    if horsepower:
        size = _trim(tugs, size, count, power - horsepower)
    for tug in tugs:  # a tug may gain by being carried along
        if tug.offer != NONE and not tug.is_chosen and tug.price < 0 and size < seats:
            tug.is_chosen, size = True, size + 1
    return True


@inline_kernel
def _best_value(tugs: Array, share: float, lowest: float) -> int:
    """The cheapest tug left, where one with less than its `share` of the power counts as less."""
    pick, least = NONE, math.inf
    for i in range(len(tugs)):
        tug = tugs[i]
        if tug.offer != NONE and not tug.is_chosen:
            price = tug.price - lowest
            if tug.horsepower < share:
                price *= share / tug.horsepower
            if price < least:
                pick, least = i, price
    return pick


@inline_kernel
def _trim(tugs: Array, size: int, count: int, surplus: int) -> int:
    """Spend spare horsepower on dropping tugs, or on cheaper ones. Returns the new size."""
    for member in tugs:
        if member.is_chosen and size > count and member.horsepower <= surplus:
            member.is_chosen, size, surplus = False, size - 1, surplus - member.horsepower
    for i in range(len(tugs)):
        if tugs[i].is_chosen:
            pick, needed = i, tugs[i].horsepower - surplus
            for k in range(len(tugs)):
                is_free = tugs[k].offer != NONE and not tugs[k].is_chosen
                if is_free and tugs[k].horsepower >= needed and tugs[k].price < tugs[pick].price:
                    pick = k
            tugs[i].is_chosen = False
            tugs[pick].is_chosen, surplus = True, tugs[pick].horsepower - needed
    return size


_MOST_GAPS = 100  # of one route, where waiting is free


@kernel
def insert_alone(p: Plan, j: int, most: float) -> bool:
    """Put movement j into the cheapest gap, if that costs less than `most`."""
    best, best_gap = most, NONE
    last_tug = p.visits[j * p.seats].kept_tug  # it has a good price, which cuts the others short
    for turn in range(len(p.tugs)):
        i = last_tug + turn - (len(p.tugs) if last_tug + turn >= len(p.tugs) else 0)
        twin = p.tugs[i].twin
        if twin != NONE and is_idle(p, i) and is_idle(p, twin):
            continue
        price, gap = _cheapest_gap(p, i, j, best)
        if gap != NONE:
            best, best_gap = price, gap
    if best_gap != NONE:
        seat(p, j, best_gap)
        settle(p, j)
        retime(p)
    return best_gap != NONE


@inline_kernel
def _cheapest_gap(p: Plan, i: int, j: int, best: float) -> tuple[float, int]:
    node, state, best_gap = p.nodes[j], p.state[0], NONE
    opening = state.per_tug if state.per_tug and is_idle(p, i) else 0
    free_until = node.start if node.rate or node.follower != NONE else node.latest
    gap = first_gap(p, i, node.start)
    for _ in range(_MOST_GAPS):
        before, following = p.visits[gap].node, p.visits[gap].after
        after, since = p.visits[following].node, p.nodes[before].start
        if since > free_until and (
            chain_price(p, j, since) + state.fare_weight * least_fare(p, i, j) >= best
        ):
            break
        asked = state.fare_weight * fare(p, i, before, j, after) + opening
        if asked < best:
            draw = random_share(p.rng)
            if draw >= state.blink:
                asked += state.noise * draw
                price = asked + _delays(p, gap, j, best - asked)
                if price < best:
                    best, best_gap = price, gap
        if after >= p.movements:
            break
        gap = following
    return best, best_gap


@inline_kernel
def _delays(p: Plan, gap: int, j: int, limit: float) -> float:
    """Their price, of which a part will do once it reaches the limit."""
    node, before = p.nodes[j], p.visits[gap].node
    start = max(node.start, reached(p, before, p.nodes[before].start, j))
    own = chain_price(p, j, start)
    if own >= limit:
        return own
    others, is_whole = along_route(p, gap, j, start, limit - own, HORIZON)
    if own + others >= limit or (is_whole and node.follower == NONE):
        return own + others
    for tug in p.tugs:
        tug.is_chosen = False
    tug = p.tugs[p.visits[gap].tug]
    tug.is_chosen, tug.offer = True, gap
    return min(0.0, others) + trial(p, j, start, limit - min(0.0, others))


_AFTER_ALL = 2 * NEVER


@kernel
def insert_all(p: Plan, movements: Array) -> None:
    """A predecessor must come before its follower. Then the ends of the routes always do."""
    for j in movements:
        if not insert(p, j, p.nodes[j].tugs, p.nodes[j].start, math.inf):
            insert(p, j, p.nodes[j].tugs, _AFTER_ALL, math.inf)


@kernel
def append_all(p: Plan, movements: Array, teams: Array) -> None:
    """Put each movement at the end of its team's routes. `teams` is [movement, tug]."""
    for j in movements:
        for tug in range(len(p.tugs)):
            p.tugs[tug].best_gap = gap_at(p, tug, _AFTER_ALL) if teams[j, tug] else NONE
        link(p, j)
