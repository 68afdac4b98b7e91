"""The loop: ruin and recreate, exchange, and accept as simulated annealing does.

Windows and shifts may be missed, at a price per minute that adapts as in PyVRP (Wouda, Lan and
Kool 2024). Only a plan that misses none is recorded. Makespan is lowered through a deadline just
under the best so far, whose overrun has a price too. Where it is one term of several, it is priced
as it is, and the deadline only tells an insertion whether it would lengthen the plan.
"""

import math
from collections.abc import Iterator
from itertools import repeat

from heuristics.kernels.random_numbers import random_below, random_share
from heuristics.search.harbour.insertion import insert, insert_alone
from heuristics.search.harbour.moves import exchange, ruin
from heuristics.search.harbour.plan import PENALTY_RANGE, Plan
from heuristics.search.harbour.routes import fleet_figures, keep, undo
from heuristics.search.parameters import Params
from models.compiling import inline_kernel, kernel

_BOLD_BLINK = 0.2
_BOLD = 0.03  # the chance of a step that looks further, and overlooks more
_EXTRA_TUG, _SWEEP = 0.05, 0.2  # the chances of an insertion in it; a sweep may take a tug along
_EXCHANGES = 12  # after each ruin; together they take less time than it does
_PENALTY_STEPS, _FEASIBLE_SHARE = 50, 0.8
_PENALTY_UP, _PENALTY_DOWN = 1.25, 0.9


@kernel
def anneal(p: Plan, steps: int) -> int:
    """Stops early at a value as low as the `goal`. Returns the number of steps taken."""
    state = p.state[0]
    for step in range(steps):
        state.is_bold = random_share(p.rng) < _BOLD
        state.blink = _BOLD_BLINK if state.is_bold else state.usual_blink
        allowed = _score(p) + _allowance(p)
        _follow_last_end(p, 1)
        ruin(p)
        _accept_or_undo(p, allowed, _recreate(p, allowed))
        score = _score(p)
        for _ in range(min(_EXCHANGES, 4 * (len(p.tugs) - 1))):
            allowance = _allowance(p)
            if exchange(p, allowance):
                _accept_or_undo(p, score + allowance, True)
                score = _score(p)
        state.temperature *= state.cooling
        _adapt_penalty(p)
        if state.best <= state.goal:
            return step + 1
    return steps


@inline_kernel
def _allowance(p: Plan) -> float:
    """By how much the next change may raise the score. Drawn first, it cuts hopeless ones short."""
    return -p.state[0].temperature * math.log(random_share(p.rng))


@kernel
def _accept_or_undo(p: Plan, allowed: float, is_candidate: bool) -> None:
    if is_candidate and (record(p) or _score(p) < allowed):
        keep(p)
    else:
        undo(p)


@inline_kernel
def _score(p: Plan) -> float:
    s = p.state[0]
    value = s.fare_weight * s.fares + s.waiting_weight * s.waiting
    value += s.overrun_weight * s.overrun if s.chases_deadline else _fleet_price(p)
    return value + s.penalty * s.late


@inline_kernel
def _fleet_price(p: Plan) -> int:
    """Of the makespan and of the tugs at work."""
    s = p.state[0]
    if not (s.makespan_rate or s.per_tug):
        return 0
    last_end, at_work = fleet_figures(p)
    return s.makespan_rate * (last_end - s.first_arrival) + s.per_tug * at_work


@inline_kernel
def _follow_last_end(p: Plan, less: int) -> None:
    s = p.state[0]
    if s.makespan_rate and not s.chases_deadline:
        s.deadline = fleet_figures(p)[0] - less


@inline_kernel
def _recreate(p: Plan, allowed: float) -> bool:
    """False if blinks, cycles or the allowed score left a movement without a team."""
    state = p.state[0]
    _sort_removed(p)
    is_capped = not (state.is_bold or state.kept_late) and (
        state.chases_deadline or not (state.makespan_rate or state.per_tug)
    )
    for row in range(state.removed):
        j = p.removed[row]
        node = p.nodes[j]
        _follow_last_end(p, 0)
        most = allowed - _score(p) + state.noise * p.seats if is_capped else math.inf
        extra = state.is_bold and node.tugs < p.seats and random_share(p.rng) < _EXTRA_TUG
        is_alone = node.tugs + extra == 1 and node.horsepower <= state.weakest
        if is_alone and not (state.is_bold and random_share(p.rng) < _SWEEP):
            if not insert_alone(p, j, most):
                return False
        elif not insert(p, j, node.tugs + extra, node.start, most):
            return False
    return True


@inline_kernel
def _sort_removed(p: Plan) -> None:
    """At random, earliest first, largest first, or most urgent first."""
    order = random_below(p.rng, 10)
    for row in range(p.state[0].removed):
        j, draw = p.removed[row], random_share(p.rng)
        node = p.nodes[j]
        if order < 4:
            node.rank = draw
        elif order < 7:
            node.rank = node.start + draw * node.duration
        elif order < 9:
            node.rank = -node.tugs * node.duration * (1 + draw)
        else:
            node.rank = node.latest - node.start + draw
        place = row
        while place and p.nodes[p.removed[place - 1]].rank > node.rank:
            p.removed[place], place = p.removed[place - 1], place - 1
        p.removed[place] = j


@inline_kernel
def _adapt_penalty(p: Plan) -> None:
    s = p.state[0]
    s.steps += 1
    s.feasible_steps += s.late == 0
    if s.steps == _PENALTY_STEPS:
        is_lax = s.feasible_steps < _FEASIBLE_SHARE * s.steps
        s.penalty *= _PENALTY_UP if is_lax else _PENALTY_DOWN
        s.penalty = min(max(s.penalty, s.least_penalty), PENALTY_RANGE * s.least_penalty)
        s.steps = s.feasible_steps = 0


@kernel
def record(p: Plan) -> bool:
    """Note a whole plan if it is feasible and the best so far."""
    s = p.state[0]
    if s.late or (s.chases_deadline and s.overrun):
        return False
    value = _fleet_price(p)
    if not s.chases_deadline:
        value += s.waiting + (s.fares if s.counts_fares else 0)
    if value >= s.best:
        return False
    for j in range(p.movements):
        node = p.nodes[j]
        node.best_start, node.best_size = node.start, node.size
        for seat in range(j * p.seats, j * p.seats + node.size):
            p.visits[seat].best_tug = p.visits[seat].tug
    s.best = value
    if s.chases_deadline:
        s.deadline = s.first_arrival + value - 1
        for j in range(p.movements):
            s.overrun += p.nodes[j].start + p.nodes[j].duration > s.deadline
    return True


# What is no part of the objective breaks its many ties, in favour of plans that leave the tugs
# more time.
_UNDER_DEADLINE = (0.3, 0.1, 1.0)  # the weights of fares, waiting and overrun
_BUSY_MINUTE = 0.05  # times the price of a minute's wait
_RESCUE_HOT, _RESCUE_COLD = 0.1, 0.01  # times the penalty for being one movement late
_FIRST_PENALTY, _LEAST_PENALTY, _NOISE = 100.0, 0.05, 0.01  # times the price of a minute
_FIRST_ROUND, _SETTLING_ROUND, _LONGEST_ROUND = 10, 160, 2000  # steps for each movement
GROWTH = 4
_RESTARTS, _MOST_RESTARTED = 20, 120  # rounds of one length; movements


def set_weights(plan: Plan, params: Params) -> None:
    state = plan.state[0]
    state["mean_removed"], state["usual_blink"] = params.removed, params.blink
    state["fare_weight"], state["waiting_weight"], state["overrun_weight"] = _weights(plan)
    minute = _price_of_a_minute(plan)
    state["penalty"], state["least_penalty"] = _FIRST_PENALTY * minute, _LEAST_PENALTY * minute
    state["noise"] = _NOISE * minute
    movements = plan.nodes[: plan.movements]
    state["late"] = (movements["start"] - movements["latest"]).clip(0).sum()


def _weights(plan: Plan) -> tuple[float, float, float]:
    state, movements = plan.state[0], plan.nodes[: plan.movements]
    if state["chases_deadline"]:
        return _UNDER_DEADLINE
    minute = (
        movements["rate"].mean()
        or state["makespan_rate"] / len(plan.tugs)
        or state["per_tug"] / movements["duration"].mean()
    )
    return 1.0 if state["counts_fares"] else _BUSY_MINUTE * minute, 1.0, state["makespan_rate"]


def round_lengths(plan: Plan) -> Iterator[int]:
    """The steps of each round, without end.

    Where only fuel counts, the routes' outline freezes early and by chance, so many short rounds
    do better than one long one. Not so in a large harbour, whose parts are seldom lucky at once.
    """
    state, length = plan.state[0], _FIRST_ROUND
    counts_more = plan.nodes["rate"].any() or state["makespan_rate"] or state["per_tug"]
    restarts = 1 if counts_more or plan.movements > _MOST_RESTARTED else _RESTARTS
    while True:
        yield from repeat(length * plan.movements, restarts if length >= _SETTLING_ROUND else 1)
        length = min(GROWTH * length, _LONGEST_ROUND)


def temperatures(plan: Plan, params: Params) -> tuple[float, float]:
    """The first and last of a round, in proportion to what the plan spends beyond plain work."""
    state, movements = plan.state[0], plan.nodes[: plan.movements]
    work = (movements["tugs"] * movements["duration"]).sum() * plan.tugs["working_rate"].min()
    spent = state["fare_weight"] * (state["fares"] - work)
    spent += state["waiting_weight"] * state["waiting"]
    per_visit = float(spent) / movements["size"].sum()
    scale = max(per_visit, 2 * _price_of_a_minute(plan), state["per_tug"] / 5)
    return params.hot * scale, params.cold * scale


def rescue_temperatures(plan: Plan) -> tuple[float, float]:
    """For a plan that has never been feasible. At the highest penalty, only lateness counts."""
    penalty = plan.state["penalty"] = PENALTY_RANGE * float(plan.state["least_penalty"][0])
    duration = float(plan.nodes["duration"][: plan.movements].mean())
    return _RESCUE_HOT * duration * penalty, _RESCUE_COLD * duration * penalty


def end_rescue(plan: Plan) -> None:
    plan.state["penalty"] = _FIRST_PENALTY * _price_of_a_minute(plan)


def _price_of_a_minute(plan: Plan) -> float:
    state = plan.state[0]
    sailing = state["fare_weight"] * plan.tugs["sailing_rate"].mean()
    waiting = state["waiting_weight"] * plan.nodes["rate"][: plan.movements].mean()
    tug = state["per_tug"] / plan.nodes["duration"][: plan.movements].mean()
    return float(max(sailing, waiting, state["overrun_weight"], tug)) or 1.0
