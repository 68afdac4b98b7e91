"""The loop of simulated annealing, and its weights, rounds and temperatures.

It lowers a *score*: the objective, and small weights that break its ties. Windows and the ends of
shifts may be missed, at a penalty for each minute that adapts as in PyVRP (Wouda, Lan and Kool
2024). Only a plan that misses none is recorded. The makespan is lowered through a deadline just
under the best so far, whose overrun is part of the score. Where the makespan is one term of
several, it is priced as it is, and the deadline only tells an insertion whether it would lengthen
the plan.
"""

import math
from collections.abc import Iterator
from itertools import repeat

from heuristics.kernels.random_numbers import random_below, random_share
from heuristics.search.harbour.insertion import insert_alone, insert_team
from heuristics.search.harbour.moves import exchange, ruin
from heuristics.search.harbour.plan import Plan
from heuristics.search.harbour.routes import fleet_figures, keep, undo
from heuristics.search.parameters import Params
from models.compiling import inline_kernel, kernel

_EXPLORING, _EXPLORING_BLINK = 0.03, 0.2  # the chance of such a step, and of a blink in it
# In such a step, the chances that a movement gets a tug more than it needs, and that one which
# needs a single tug is inserted as a team, which may take another tug along.
_EXTRA_TUG, _AS_TEAM = 0.05, 0.2
_EXCHANGES = 12  # after each ruin; together they take less time than it does

_PENALTY_STEPS, _FEASIBLE_SHARE = 50, 0.8
_PENALTY_UP, _PENALTY_DOWN = 1.25, 0.9
_PENALTY_RANGE = 1e6  # the highest penalty, over the least
_FIRST_PENALTY, _LEAST_PENALTY, _NOISE = 100.0, 0.05, 0.01  # times the cost of a minute
_UNDER_DEADLINE = (0.3, 0.1, 1.0)  # the weights of fuel, waiting and overrun
_BUSY_MINUTE = 0.05  # times the cost of a minute's wait

GROWTH = 4  # of a round's steps, over those of the last
_FIRST_ROUND, _SETTLING_ROUND, _LONGEST_ROUND = 10, 160, 2000  # steps for each movement
_RESTARTS, _MOST_RESTARTED = 20, 120  # rounds of one length; movements
_REPAIR_START, _REPAIR_END = 0.1, 0.01  # temperatures, times the penalty for one movement's length


@kernel
def anneal(p: Plan, steps: int) -> int:
    """Take so many steps, or stop early at the state's `goal`. Returns the number taken.

    A step ruins and recreates the plan (Christiaens and Vanden Berghe 2020), tries a few exchanges
    between tugs, and cools. A change that raises the score by d is accepted with the chance
    exp(-d / temperature).
    """
    state = p.state[0]
    for step in range(steps):
        state.is_exploring = random_share(p.rng) < _EXPLORING
        state.blink = _EXPLORING_BLINK if state.is_exploring else state.usual_blink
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
def _accept_or_undo(p: Plan, allowed: float, is_whole: bool) -> None:
    if is_whole and (record(p) or _score(p) < allowed):
        keep(p)
    else:
        undo(p)


@inline_kernel
def _score(p: Plan) -> float:
    s = p.state[0]
    value = s.fuel_weight * s.fuel + s.waiting_weight * s.waiting
    value += s.overrun_weight * s.overrun if s.is_deadline else _fleet_cost(p)
    return value + s.penalty * s.lateness


@inline_kernel
def _fleet_cost(p: Plan) -> int:
    """Of the makespan and of the tugs at work."""
    s = p.state[0]
    if not (s.makespan_cost or s.tug_cost):
        return 0
    last_end, at_work = fleet_figures(p)
    return s.makespan_cost * (last_end - s.first_arrival) + s.tug_cost * at_work


@inline_kernel
def _follow_last_end(p: Plan, less: int) -> None:
    """Where the makespan is one term of several, the deadline is the plan's end, less so much."""
    s = p.state[0]
    if s.makespan_cost and not s.is_deadline:
        s.deadline = fleet_figures(p)[0] - less


@inline_kernel
def _recreate(p: Plan, allowed: float) -> bool:
    """Insert the removed movements. False if blinks, cycles or the allowed score left one out."""
    state = p.state[0]
    _sort_removed(p)
    is_capped = not (state.is_exploring or state.kept_lateness) and (
        state.is_deadline or not (state.makespan_cost or state.tug_cost)
    )
    for row in range(state.removed):
        j = p.removed[row]
        node = p.nodes[j]
        _follow_last_end(p, 0)
        most = allowed - _score(p) + state.noise * p.largest_team if is_capped else math.inf
        has_room = node.least_tugs < p.largest_team
        extra = state.is_exploring and has_room and random_share(p.rng) < _EXTRA_TUG
        is_alone = node.least_tugs + extra == 1 and node.least_power <= state.weakest
        if is_alone and not (state.is_exploring and random_share(p.rng) < _AS_TEAM):
            if not insert_alone(p, j, most):
                return False
        elif not insert_team(p, j, node.least_tugs + extra, node.start, most):
            return False
    return True


@inline_kernel
def _sort_removed(p: Plan) -> None:
    """At random, earliest first, largest first, or most urgent first, in the ratio 4:3:2:1."""
    order = random_below(p.rng, 10)
    for row in range(p.state[0].removed):
        j, draw = p.removed[row], random_share(p.rng)
        node = p.nodes[j]
        if order < 4:
            node.rank = draw
        elif order < 7:
            node.rank = node.start + draw * node.duration
        elif order < 9:
            node.rank = -node.least_tugs * node.duration * (1 + draw)
        else:
            node.rank = node.latest_start - node.start + draw
        place = row
        while place and p.nodes[p.removed[place - 1]].rank > node.rank:
            p.removed[place], place = p.removed[place - 1], place - 1
        p.removed[place] = j


@inline_kernel
def _adapt_penalty(p: Plan) -> None:
    """Raise it if too few of the last steps ended feasible, and lower it otherwise."""
    s = p.state[0]
    s.steps += 1
    s.feasible_steps += s.lateness == 0
    if s.steps == _PENALTY_STEPS:
        is_lax = s.feasible_steps < _FEASIBLE_SHARE * s.steps
        s.penalty *= _PENALTY_UP if is_lax else _PENALTY_DOWN
        s.penalty = min(max(s.penalty, s.least_penalty), _PENALTY_RANGE * s.least_penalty)
        s.steps = s.feasible_steps = 0


@kernel
def record(p: Plan) -> bool:
    """Note a whole plan if it is feasible and the best so far, and say whether it is."""
    s = p.state[0]
    if s.lateness or (s.is_deadline and s.overrun):
        return False
    value = _fleet_cost(p)
    if not s.is_deadline:
        value += s.waiting + (s.fuel if s.counts_fuel else 0)
    if value >= s.best:
        return False
    for j in range(p.movements):
        node = p.nodes[j]
        node.best_start, node.best_team_size = node.start, node.team_size
        for visit in range(j * p.largest_team, j * p.largest_team + node.team_size):
            p.visits[visit].best_shift = p.visits[visit].shift
    s.best = value
    if s.is_deadline:
        s.deadline = s.first_arrival + value - 1
        for j in range(p.movements):
            s.overrun += p.nodes[j].start + p.nodes[j].duration > s.deadline
    return True


def set_weights(plan: Plan, params: Params) -> None:
    """Give a new plan the weights of its score, and the user's parameters."""
    state = plan.state[0]
    state["mean_removed"], state["usual_blink"] = params.removed, params.blink
    state["fuel_weight"], state["waiting_weight"], state["overrun_weight"] = _weights(plan)
    minute = _cost_of_a_minute(plan)
    state["penalty"], state["least_penalty"] = _FIRST_PENALTY * minute, _LEAST_PENALTY * minute
    state["noise"] = _NOISE * minute


def _weights(plan: Plan) -> tuple[float, float, float]:
    """What is no part of the objective breaks its ties, for plans that leave the tugs more time."""
    state, movements = plan.state[0], plan.nodes[: plan.movements]
    if state["is_deadline"]:
        return _UNDER_DEADLINE
    minute = (
        movements["waiting_cost"].mean()
        or state["makespan_cost"] / len(plan.tugs)
        or state["tug_cost"] / movements["duration"].mean()
    )
    return 1.0 if state["counts_fuel"] else _BUSY_MINUTE * minute, 1.0, state["makespan_cost"]


def _cost_of_a_minute(plan: Plan) -> float:
    state, movements = plan.state[0], plan.nodes[: plan.movements]
    sailing = state["fuel_weight"] * plan.tugs["sailing_cost"].mean()
    waiting = state["waiting_weight"] * movements["waiting_cost"].mean()
    tug = state["tug_cost"] / movements["duration"].mean()
    return float(max(sailing, waiting, state["overrun_weight"], tug)) or 1.0


def round_lengths(plan: Plan) -> Iterator[int]:
    """The steps of each round of cooling, without end. Each is `GROWTH` times the last, to a limit.

    Where only fuel counts, the routes' outline freezes early and by chance, so many short rounds
    do better than one long one. Not so in a large harbour, whose parts are seldom lucky at once.
    """
    state, length = plan.state[0], _FIRST_ROUND
    counts_more = plan.nodes["waiting_cost"].any() or state["makespan_cost"] or state["tug_cost"]
    restarts = 1 if counts_more or plan.movements > _MOST_RESTARTED else _RESTARTS
    while True:
        yield from repeat(length * plan.movements, restarts if length >= _SETTLING_ROUND else 1)
        length = min(GROWTH * length, _LONGEST_ROUND)


def temperatures(plan: Plan, params: Params) -> tuple[float, float]:
    """A round's start and end temperatures: `hot` and `cold` times a visit's avoidable cost.

    That is what the plan now spends on a visit beyond the least work, on average. It is taken to be
    at least the cost of two minutes, and a fifth of a tug's price.
    """
    state, movements = plan.state[0], plan.nodes[: plan.movements]
    work = (movements["least_tugs"] * movements["duration"]).sum() * plan.tugs["working_cost"].min()
    spent = state["fuel_weight"] * (state["fuel"] - work)
    spent += state["waiting_weight"] * state["waiting"]
    per_visit = float(spent) / movements["team_size"].sum()
    scale = max(per_visit, 2 * _cost_of_a_minute(plan), state["tug_cost"] / 5)
    return params.hot * scale, params.cold * scale


def begin_repair(plan: Plan) -> tuple[float, float]:
    """For a plan that has never been feasible: the highest penalty, so that only lateness counts.

    Returns the start and end temperatures that suit it.
    """
    penalty = plan.state["penalty"] = _PENALTY_RANGE * float(plan.state["least_penalty"][0])
    duration = float(plan.nodes["duration"][: plan.movements].mean())
    return _REPAIR_START * duration * penalty, _REPAIR_END * duration * penalty


def end_repair(plan: Plan) -> None:
    """Go back to the first penalty."""
    plan.state["penalty"] = _FIRST_PENALTY * _cost_of_a_minute(plan)
