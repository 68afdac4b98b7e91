"""The weights that lead the search under each objective, its rounds and their temperatures."""

from collections.abc import Iterator
from itertools import repeat

from heuristics.search.harbour.plan import PENALTY_RANGE, Plan
from heuristics.search.parameters import Params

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
