"""The instance and the duals, as the beam's kernels read them."""

from typing import NamedTuple

import numpy as np

from models.arrays import Array
from models.bounds.paper.lagrangian import DualTables
from models.bounds.paper.resources import Resources
from models.lanes import LANES
from models.reductions.aggregate import Aggregate, strides
from models.reductions.time_grid import grid_waits

LAST_MINUTE = 2**31 - 1
MOST_LISTED_TEAMS = 400
MADE_TEAMS = 40  # per group and state, where the teams are too many to list


class BeamModel(NamedTuple):
    """The ships by group, the tugs, and the moves.

    A state holds its tugs in slots: by rising horsepower, and within a kind by time.
    """

    power: Array  # [slot]
    kind: Array  # [slot]
    kind_end: Array  # [slot]: the first slot of the next kind
    least_power: Array  # [group]
    least_tugs: Array
    duration: Array
    ships: Array
    arrival: Array  # [group, ship of the group], and LAST_MINUTE past its last
    queue: Array  # [place in the order of all arrivals]: the group, the ship of the group, the time
    place: Array  # [group, ship of the group]: in `queue`, and its length past the last
    most_taken: Array  # [group, kind]: no minimal team has more
    listed: bool
    first_move: Array  # [group], and the number of moves at the end
    move_group: Array
    team_size: Array  # [move]; 0 where there is no such move
    team_slots: Array  # [move, member]
    grid_wait: Array  # [minutes before the target]: how long until a start is worth trying


class Guide(NamedTuple):
    """The resources and duals that bound and rank states. Each resource has a lane of a vector."""

    waiting: bool
    group_work: Array  # [group]: the weighted minutes of one ship
    slot_weight: Array
    slot_stride: Array
    capacity: Array  # empty where capacity is the sum of the slots' weights
    after: Array  # [minute]: the sum of the duals from then on
    costs: Array  # [group, minute, least or soft], less the minute itself under waiting
    costs_from: Array  # [group, ship, least or soft]: the sum for that ship and the later ones
    arrival_from: Array  # [group, ship]: the sum of their arrivals
    symmetry_penalty: (
        Array  # [group, ships served]: what it adds to a score to leave so many of the group
    )


def build_model(aggregate: Aggregate) -> BeamModel:
    """Lay out an instance, with all its minimal teams as moves if they are few enough."""
    groups, origin = aggregate.groups, aggregate.instance.first_arrival
    kind = np.repeat(np.arange(len(aggregate.counts)), aggregate.counts)
    ends = np.cumsum(aggregate.counts)
    arrival = np.full((len(groups), max(len(group.ships) for group in groups) + 1), LAST_MINUTE)
    for row, group in zip(arrival, groups, strict=True):
        row[: len(group.ships)] = np.array(group.arrivals) - origin
    group_of, ship_of = np.nonzero(arrival < LAST_MINUTE)
    queue = np.column_stack([group_of, ship_of, arrival[group_of, ship_of]])
    queue = queue[np.argsort(queue[:, 2], kind="stable")]
    place = np.full_like(arrival, len(queue))
    place[queue[:, 0], queue[:, 1]] = np.arange(len(queue))
    least_power = np.array([group.horsepower for group in groups])
    least_tugs = np.array([group.tugs for group in groups])
    alone = np.maximum(-(-least_power[:, None] // np.array(aggregate.powers)), least_tugs[:, None])
    listed = aggregate.minimal_teams(MOST_LISTED_TEAMS)
    moves = [len(teams) for teams in listed] if listed else [MADE_TEAMS] * len(groups)
    sizes, slots = np.zeros(sum(moves), np.int64), np.zeros((sum(moves), len(kind)), np.uint32)
    rank_in_kind = np.arange(len(kind)) - (ends - aggregate.counts)[kind]
    for move, team in enumerate(team for teams in listed or [] for team in teams):
        sizes[move] = sum(team)
        slots[move, : sum(team)] = np.flatnonzero(rank_in_kind < np.array(team)[kind])
    return BeamModel(
        power=np.array(aggregate.powers)[kind],
        kind=kind,
        kind_end=ends[kind],
        least_power=least_power,
        least_tugs=least_tugs,
        duration=np.array([group.duration for group in groups]),
        ships=np.array([len(group.ships) for group in groups]),
        arrival=arrival,
        queue=queue,
        place=place,
        most_taken=alone,
        listed=listed is not None,
        first_move=np.cumsum([0, *moves]),
        move_group=np.repeat(np.arange(len(groups)), moves),
        team_size=sizes,
        team_slots=slots,
        grid_wait=grid_waits(aggregate),
    )


def build_guide(
    aggregate: Aggregate,
    model: BeamModel,
    waiting: bool,
    resources: Resources,
    duals: DualTables | None,
    symmetry_weight: float = 0.0,
) -> Guide:
    """Lay out resources and their duals. With no duals, only the workload bound guides the beam.

    The soft minimum counts the n! orders of n like ships apart, and so favours putting off one
    group. Against that, the ranking adds `symmetry_weight` × log n! for the n ships left of each
    group. No bound uses it.
    """

    def lanes(table: Array) -> Array:
        return np.ascontiguousarray(np.pad(table, ((0, 0), (0, LANES - table.shape[1]))))

    def from_each(values: Array) -> Array:
        values[model.arrival == LAST_MINUTE] = 0
        return np.ascontiguousarray(np.cumsum(values[:, ::-1], axis=1)[:, ::-1], float)

    costs = np.zeros((len(model.ships), 1, 2))
    if duals is not None:
        costs = np.stack([duals.least_cost, duals.soft_cost], axis=2)
        costs -= waiting * np.arange(costs.shape[1])[:, None]
    minute = np.minimum(model.arrival, costs.shape[1] - 1)
    left = model.ships[:, None] - np.arange(model.arrival.shape[1])
    tabled = resources.capacity is not None
    return Guide(
        waiting=waiting,
        group_work=lanes(resources.group * model.duration[:, None]),
        slot_weight=lanes(resources.kind[model.kind]),
        slot_stride=strides(aggregate.counts)[model.kind] if tabled else np.zeros_like(model.kind),
        capacity=lanes(np.zeros((0, 1)) if resources.capacity is None else resources.capacity),
        after=lanes(np.zeros((1, 1)) if duals is None else duals.after),
        costs=costs,
        costs_from=from_each(np.take_along_axis(costs, minute[:, :, None], axis=1)),
        arrival_from=from_each(model.arrival.copy()),
        symmetry_penalty=symmetry_weight * from_each(np.log(np.maximum(left, 1))),
    )
