"""Greedy insertion with blinks, of one movement into several routes at one start time.

A sweep goes through the times at which some tug could be there. At each, every tug offers its
cheapest gap so far, a team is chosen from the offers, and a promising team is put on trial.
"""

from heuristics.kernels.random_numbers import random_share
from heuristics.search.harbour.plan import Plan
from heuristics.search.harbour.prices import chain_price, knock_on, trial
from heuristics.search.harbour.routes import fare, first_gap, is_idle, least_fare, link
from heuristics.search.harbour.teams import choose_team
from heuristics.search.harbour.timing import reached
from models.compiling import inline_kernel, kernel
from models.contract.incumbent import NO_VALUE
from models.problem.harbour import NONE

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
