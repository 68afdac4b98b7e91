"""The arrays that the search works on: a harbour, its routes, and the scratch space of one run.

A node is a movement, or a tug's leaving its base, or its coming home. A visit is one tug's part
in a node, and a route is a linked list of visits. A node has one start, which keeps its team
synchronised. A movement that has no team for the moment starts as soon as it is ready.
"""

from typing import NamedTuple

import numpy as np

from heuristics.kernels.plans import largest_team
from heuristics.kernels.random_numbers import seeded
from models.arrays import Array
from models.contract.incumbent import NO_VALUE
from models.problem.costs import costs_of
from models.problem.harbour import NEVER, NONE, Harbour
from models.problem.objectives import Objective


class Node:
    """Delay past `passed_on` is the follower's, so waiting is a sum of terms of one start each."""

    start: np.int64
    duration: np.int64
    origin: np.uint32  # an index with no sign is quicker, as it cannot count from the end
    destination: np.uint32
    latest: np.int64
    rate: np.int64
    passed_on: np.int64
    follower: np.int64
    stay: np.int64
    size: np.int64
    arrival: np.int64
    earliest: np.int64
    predecessor: np.int64
    tugs: np.int64
    horsepower: np.int64
    is_queued: np.int64
    pushed_to: np.int64
    is_barred: np.int64
    is_changed: np.int64
    is_removed: np.int64
    kept_start: np.int64
    kept_size: np.int64
    best_start: np.int64
    best_size: np.int64
    rank: np.float64


class Visit:
    """One tug's part in a node, as a link of its route."""

    node: np.uint32
    tug: np.uint32
    before: np.uint32
    after: np.uint32
    kept_tug: np.uint32
    kept_before: np.uint32
    kept_after: np.uint32
    best_tug: np.uint32


class Route:
    """A gap is named by the visit before it. A tug offers its best one to the movement in hand."""

    horsepower: np.int64
    sailing_rate: np.int64
    working_rate: np.int64
    twin: np.int64  # an earlier tug that is the same in every way
    finger: np.int64
    next_gap: np.int64
    next_start: np.int64
    offer: np.int64
    offer_start: np.int64
    priced_at: np.int64
    is_chosen: np.int64
    best_gap: np.int64
    fare: np.float64
    knock_on: np.float64
    price: np.float64
    distance: np.float64


class State:
    """The plan's totals, and the search's settings."""

    fares: np.int64
    waiting: np.int64
    overrun: np.int64
    late: np.int64
    kept_fares: np.int64
    kept_waiting: np.int64
    kept_overrun: np.int64
    kept_late: np.int64
    deadline: np.int64
    best: np.int64
    goal: np.int64
    steps: np.int64
    feasible_steps: np.int64
    queued: np.int64
    changed: np.int64
    removed: np.int64
    longest_leg: np.int64
    weakest: np.int64  # the least horsepower of any tug
    is_bold: np.int64
    counts_fares: np.int64  # or else they only break ties
    chases_deadline: np.int64  # where the makespan is the whole objective
    makespan_rate: np.int64
    per_tug: np.int64
    first_arrival: np.int64
    fare_weight: np.float64
    waiting_weight: np.float64
    overrun_weight: np.float64
    penalty: np.float64
    least_penalty: np.float64
    temperature: np.float64
    cooling: np.float64
    blink: np.float64
    usual_blink: np.float64
    mean_removed: np.float64
    noise: np.float64


def zeros(count: int, record: type) -> Array:
    return np.zeros(count, list(record.__annotations__.items()))


PENALTY_RANGE = 1e6  # the highest price of lateness, over the least


class Plan(NamedTuple):
    """Node j has the visits from `j * seats` on. `state` is one record, of totals and settings."""

    movements: int
    seats: int
    nodes: Array
    visits: Array
    tugs: Array
    sailing: Array
    queue: Array
    changed: Array
    removed: Array
    state: Array
    rng: Array


def empty_plan(harbour: Harbour, objective: Objective, seed: int) -> Plan:
    """Every tug stays at home. Where fuel is free, a fare is a tug's busy minutes."""
    count, fleet, seats = len(harbour.movements), len(harbour.fleet), largest_team(harbour)
    nodes = _nodes(harbour, objective)
    visits = zeros(len(nodes) * seats, Visit)
    visits["node"] = np.arange(len(visits)) // seats
    leaving = (count + np.arange(fleet)) * seats
    home = leaving + fleet * seats
    visits["tug"][leaving] = visits["tug"][home] = harbour.fleet
    visits["after"][leaving], visits["before"][home] = home, leaving
    for name in ("tug", "before", "after"):
        visits[f"kept_{name}"] = visits[name]
    tugs, costs = zeros(fleet, Route), costs_of(harbour, objective)
    tugs["horsepower"], tugs["finger"] = harbour.power, leaving
    tugs["sailing_rate"] = costs.sailing if costs.has_fuel else 1
    tugs["working_rate"] = costs.working if costs.has_fuel else 1
    tugs["twin"] = _twins(harbour, tugs)
    sailing, state = harbour.sailing_array, zeros(1, State)
    state["deadline"], state["best"], state["longest_leg"] = NEVER, NO_VALUE, sailing.max()
    state["counts_fares"], state["chases_deadline"] = costs.has_fuel, objective.is_deadline
    state["makespan_rate"], state["per_tug"] = costs.makespan, costs.per_tug
    state["first_arrival"] = harbour.instance.first_arrival
    state["weakest"] = min(harbour.power)
    queue = np.zeros((len(nodes) + 1, 2), np.int64)
    changed, removed = np.zeros((2, len(nodes)), np.int64)
    return Plan(
        count, seats, nodes, visits, tugs, sailing, queue, changed, removed, state, seeded(seed)
    )


def _nodes(harbour: Harbour, objective: Objective) -> Array:
    count, fleet = len(harbour.movements), len(harbour.fleet)
    nodes = zeros(count + 2 * fleet, Node)
    nodes["latest"] = nodes["passed_on"] = NEVER
    nodes["predecessor"] = nodes["follower"] = NONE
    movements, bases = nodes[:count], nodes[count:]
    for name in ("duration", "origin", "destination", "arrival", "earliest"):
        movements[name] = getattr(harbour, name)
    movements["predecessor"], movements["follower"] = harbour.predecessor, harbour.follower
    movements["latest"] = harbour.latest_start
    movements["rate"] = 1 if objective.is_deadline else costs_of(harbour, objective).waiting
    movements["tugs"] = harbour.least_tugs
    movements["horsepower"] = harbour.least_power
    for j, follower in enumerate(harbour.follower):
        if follower != NONE:  # here a stay is the predecessor's, and counts from its start
            stay = movements["stay"][j] = harbour.duration[j] + harbour.stay[follower]
            movements["passed_on"][j] = harbour.arrival[follower] - stay
    bases["origin"] = bases["destination"] = harbour.base * 2
    bases["earliest"], bases["size"] = harbour.available_from * 2, 1
    bases["latest"][fleet:] = harbour.available_until
    nodes["start"] = nodes["kept_start"] = nodes["earliest"]
    nodes["kept_size"] = nodes["size"]
    return nodes


def _twins(harbour: Harbour, tugs: Array) -> list[int]:
    shifts = zip(harbour.base, harbour.available_from, harbour.available_until, strict=True)
    engines = tugs[["horsepower", "sailing_rate", "working_rate"]].tolist()
    last_of: dict[object, int] = {}
    twins = []
    for tug, kind in enumerate(zip(shifts, engines, strict=True)):
        twins.append(last_of.get(kind, NONE))
        last_of[kind] = tug
    return twins


def best_routes(plan: Plan) -> tuple[list[list[int]], list[int]]:
    """The teams of the best feasible plan, and its movements in order of time."""
    movements = plan.nodes[: plan.movements]
    seated = plan.visits["best_tug"].reshape(-1, plan.seats)[: plan.movements].tolist()
    teams = [row[:size] for row, size in zip(seated, movements["best_size"].tolist(), strict=True)]
    return teams, np.argsort(movements["best_start"], kind="stable").tolist()
