"""The arrays that the annealer works on: the harbour's layout, with the search's fields added.

Each shift has a route. A *node* is a movement or a *depot*: a shift's setting out, or its coming
home. A *visit* is one tug's part in a node, and a route is a linked list of visits from depot to
depot. A tug's routes are linked too, in order of time. A *position* is where a movement could be
inserted, and is named by the visit before it.

A node has one start, which keeps its team synchronised. A movement that has no team for the moment
starts as soon as it is ready. Fields named `kept_` hold the last accepted plan, and those named
`best_` the best feasible one.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from heuristics.kernels.random_numbers import seeded
from models.arrays import Array
from models.compiled.layout import Layout, layout_of
from models.contract.incumbent import NO_VALUE
from models.problem.harbour import NEVER, NONE, Harbour
from models.problem.objectives import Objective
from models.problem.schedule import Schedule
from models.problem.timetable import timetable_of_shifts


class Node:
    """Beside the fields of `Layout.movements`."""

    start: np.int64
    # A start later than this holds up the follower, which waits the less for it. So a chain's
    # waiting is a sum of terms of one start each.
    waits_until: np.int64
    lag: np.int64  # the least minutes from this start to the follower's
    team_size: np.int64
    is_queued: np.int64
    is_changed: np.int64  # since the last accepted plan
    pushed_to: np.int64  # its start, if the insertion that is being priced were made
    is_awaited: np.int64  # by the movement of that insertion
    is_removed: np.int64
    kept_start: np.int64
    kept_team_size: np.int64
    best_start: np.int64
    best_team_size: np.int64
    rank: np.float64  # in the order in which removed movements go back


class Visit:
    """A tug's first visit is its own `before`, and its last its own `after`."""

    node: np.uint32  # an index with no sign is quicker, as it cannot count from the end
    shift: np.uint32
    before: np.uint32
    after: np.uint32
    kept_shift: np.uint32
    kept_before: np.uint32
    kept_after: np.uint32
    best_shift: np.uint32


class Route:
    """Beside the fields of `Layout.shifts`."""

    cursor: np.int64  # the visit that was found last, from which the next search sets out


class Tug:
    """Beside the fields of `Layout.tugs`. It *offers* one position to the movement in hand."""

    jobs: np.int64  # in all its shifts
    kept_jobs: np.int64
    twin: np.int64  # an earlier tug that is the same in every way
    next_position: np.int64  # the next that an insertion will look at,
    next_start: np.int64  # and the earliest start there
    offer: np.int64
    offer_start: np.int64
    own_cost: np.float64  # of the offer: fuel, and the price of one more tug at work
    delay_cost: np.float64  # of the delays that it causes along the route,
    priced_at: np.int64  # if the movement starts at this minute
    cost: np.float64  # the sum of the two
    is_chosen: np.int64  # for the team that is being priced
    position: np.int64  # in the best team so far
    nearest: np.int64  # its visit nearest to the seed of a ruin,
    distance: np.float64  # and how near that is


class Queued:
    """An entry of the queue of nodes whose starts may have to change."""

    start: np.int64
    node: np.int64


class State:
    """The plan's totals, the objective, and the settings and counters of the search."""

    fuel: np.int64
    waiting: np.int64  # at each movement's cost for a minute
    overrun: np.int64  # the minutes by which movements end after the deadline
    lateness: np.int64  # the minutes by which windows and the ends of shifts are missed
    kept_fuel: np.int64
    kept_waiting: np.int64
    kept_overrun: np.int64
    kept_lateness: np.int64
    queued: np.int64  # these three count the entries in use of the plan's lists
    changed: np.int64
    removed: np.int64

    counts_fuel: np.int64  # or else it is busy minutes, which only break ties
    is_deadline: np.int64  # the makespan is the whole objective
    makespan_cost: np.int64
    tug_cost: np.int64
    first_arrival: np.int64
    longest_leg: np.int64
    weakest: np.int64  # the least power of any tug

    fuel_weight: np.float64  # the weights of the totals in the score that is annealed
    waiting_weight: np.float64
    overrun_weight: np.float64
    penalty: np.float64  # that of lateness
    least_penalty: np.float64
    deadline: np.int64
    best: np.int64  # the value of the best feasible plan
    goal: np.int64  # a value at which `anneal` returns
    steps: np.int64  # since the penalty was last adapted
    feasible_steps: np.int64
    temperature: np.float64
    cooling: np.float64  # its factor for one step
    is_exploring: np.int64  # this step looks further, and overlooks more
    blink: np.float64  # the chance that this step overlooks a position
    usual_blink: np.float64
    mean_removed: np.float64
    noise: np.float64  # the most that is added to a position's cost, to break ties


class Plan(NamedTuple):
    """The nodes are the movements, then each shift's setting out, then each one's coming home.

    Node j has `team_size` visits, from `j * largest_team` on. Everything is numbered as in
    `Harbour`, the tugs too. No array is larger than the nodes times the largest team.
    """

    movements: int
    largest_team: int
    nodes: Array
    visits: Array
    shifts: Array
    tugs: Array
    sailing_to: Array
    queue: Array  # a binary heap by start, from entry 1
    changed: Array  # the nodes that differ from the last accepted plan
    removed: Array  # the movements that this step has to put back
    state: Array  # one record
    rng: Array


def empty_plan(harbour: Harbour, objective: Objective, largest_team: int, seed: int) -> Plan:
    """The plan in which no movement has a team, with room for teams up to the size given."""
    layout, state = layout_of(harbour, objective), _records(1, State)
    count, nodes = len(layout.movements), _nodes(layout)
    tugs = _extended(np.sort(layout.tugs, order="row"), Tug)
    shifts = _extended(layout.shifts, Route)
    shifts["tug"] = layout.tugs["row"][shifts["tug"]]
    shifts["cursor"] = (count + np.arange(len(shifts))) * largest_team
    tugs["twin"] = _twins(tugs, layout.shifts)

    state["counts_fuel"] = tugs["sailing_cost"].any() or tugs["working_cost"].any()
    if not state["counts_fuel"][0]:
        for each in (tugs, shifts):
            each["sailing_cost"] = each["working_cost"] = 1
    if objective.is_deadline:
        state["is_deadline"] = nodes["waiting_cost"][:count] = 1
    state["makespan_cost"], state["tug_cost"] = layout.makespan_cost, layout.tug_cost
    state["first_arrival"], state["longest_leg"] = layout.first_arrival, layout.sailing_to.max()
    state["weakest"], state["deadline"], state["best"] = tugs["power"].min(), NEVER, NO_VALUE
    state["lateness"] = (nodes["start"] - nodes["latest_start"]).clip(0).sum()

    visits = _empty_routes(len(nodes), largest_team, shifts)
    queue, (changed, removed) = _records(len(nodes) + 1, Queued), np.zeros((2, len(nodes)), int)
    tables = nodes, visits, shifts, tugs, layout.sailing_to
    return Plan(count, largest_team, *tables, queue, changed, removed, state, seeded(seed))


def best_schedule(plan: Plan, harbour: Harbour) -> Schedule:
    """The best feasible plan so far, as the plain reference times it."""
    movements = plan.nodes[: plan.movements]
    rows = plan.visits["best_shift"].reshape(-1, plan.largest_team)[: plan.movements].tolist()
    sizes = movements["best_team_size"].tolist()
    teams = [row[:size] for row, size in zip(rows, sizes, strict=True)]
    order = np.argsort(movements["best_start"], kind="stable").tolist()
    return timetable_of_shifts(harbour, teams, order)


def _nodes(layout: Layout) -> Array:
    """A depot is a movement of no duration. Coming home has the shift's end as its window."""
    shifts, count = layout.shifts, len(layout.movements)
    nodes = _extended(layout.movements, Node, extra=2 * len(shifts))
    depots = nodes[count:]
    depots["origin"] = depots["destination"] = np.append(shifts["origin"], shifts["base"])
    depots["earliest"], depots["team_size"] = np.tile(shifts["begin"], 2), 1
    depots["latest_start"] = np.append(np.full(len(shifts), NEVER), shifts["end"])
    depots["predecessor"] = depots["follower"] = NONE

    followed = np.flatnonzero(nodes["follower"] != NONE)
    followers = layout.movements[nodes["follower"][followed]]
    nodes["lag"][followed] = lags = nodes["duration"][followed] + followers["stay"]
    nodes["waits_until"] = NEVER
    nodes["waits_until"][followed] = followers["arrival"] - lags
    nodes["start"] = nodes["kept_start"] = nodes["earliest"]
    nodes["kept_team_size"] = nodes["team_size"]
    return nodes


def _empty_routes(nodes: int, largest_team: int, shifts: Array) -> Array:
    visits = _records(nodes * largest_team, Visit)
    visits["node"] = np.arange(len(visits)) // largest_team
    out = shifts["cursor"]
    home = out + len(shifts) * largest_team
    visits["shift"][out] = visits["shift"][home] = np.arange(len(shifts))
    visits["before"][out], visits["after"][out] = out, home
    visits["before"][home], visits["after"][home] = out, home
    earlier = np.flatnonzero(shifts["tug"][:-1] == shifts["tug"][1:])  # of one tug's two shifts
    visits["after"][home[earlier]] = out[earlier + 1]
    visits["before"][out[earlier + 1]] = home[earlier]
    for name in ("shift", "before", "after"):
        visits[f"kept_{name}"] = visits[name]
    return visits


def _twins(tugs: Array, shifts: Array) -> list[int]:
    """For each tug, the last before it whose shifts differ in nothing but their tug."""
    rows = shifts[[name for name in shifts.dtype.names or () if name != "tug"]].tolist()
    last_of: dict[object, int] = {}
    twins = []
    for i, (first, last) in enumerate(tugs[["first_shift", "last_shift"]].tolist()):
        kind = tuple(rows[first : last + 1])
        twins.append(last_of.get(kind, NONE))
        last_of[kind] = i
    return twins


def _records(count: int, fields: type) -> Array:
    return np.zeros(count, _record_type((), fields))


def _extended(records: Array, fields: type, extra: int = 0) -> Array:
    """A copy of the layout's records with more fields and `extra` more records, all 0."""
    names = records.dtype.names or ()
    copy = np.zeros(len(records) + extra, _record_type(names, fields))
    copy[list(names)][: len(records)] = records
    return copy


@cache
def _record_type(names: tuple[str, ...], fields: type) -> np.dtype:
    columns = [*((name, np.int64) for name in names), *fields.__annotations__.items()]
    return np.dtype(columns, align=True)
