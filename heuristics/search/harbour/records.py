"""The fields of a plan's arrays. Those named `kept_` hold the last accepted plan, and those named
`best_` the best feasible one."""

import numpy as np

from models.arrays import Array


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
