"""The fleet as a few renewable resources, for the relaxations, the beam and the models' cuts."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from models.bounds.paper.workload import MakespanBound
from models.reductions.aggregate import Aggregate, RelaxedFleet, sub_fleets

MOST_RESOURCES = 16
_MOST_TEAMS = 120
_MOST_KINDS = 8


@dataclass(frozen=True)
class Resources:
    """Ways (the last axis) to weigh ships and tugs such that all work at one time weighs at most 1.

    `group` is the least that a ship weighs. The most that some idle tugs can carry is the row of
    `capacity` at the sum of their kinds' `strides` or, with no such table, the sum of their rows
    of `kind`. `teams[g]` has a row of weights for each team that group g could do no better than.
    """

    group: NDArray[np.float64]
    kind: NDArray[np.float64]
    capacity: NDArray[np.float64] | None
    teams: list[NDArray[np.float64]]


def counted_tugs(aggregate: Aggregate) -> Resources:
    """Return the plainest resource, which needs no LP: every tug weighs the same."""
    tugs = len(aggregate.instance.tugs)
    group = np.array([[each.tugs / tugs] for each in aggregate.groups])
    return Resources(
        group, np.full((len(aggregate.counts), 1), 1 / tugs), None, list(group[:, None])
    )


def fleet_resources(aggregate: Aggregate, workload: MakespanBound) -> Resources:
    """Return one resource for each set of workload weights, and then one for each kind of tug.

    A fleet with many kinds or teams has its horsepowers rounded up first.
    """
    fleet = RelaxedFleet(aggregate, _MOST_TEAMS, _MOST_KINDS, workload.clock)
    weights = workload.weights(MOST_RESOURCES - len(fleet.counts))
    share = np.diag(1 / np.array(fleet.counts))
    by_group = np.array([each.group / each.full for each in weights]).T
    teams = [
        np.hstack([np.tile(least, (len(listed), 1)), listed @ share])
        for least, listed in zip(by_group, fleet.teams, strict=True)
    ]
    by_kind = np.array([each.kind / each.full for each in weights]).T
    tables = [each.table / each.full for each in weights if each.table is not None]
    capacity = None
    if tables:
        idle = sub_fleets(aggregate.counts)
        capacity = np.column_stack([*tables, idle @ share[fleet.kind_of]])
    group = np.array([listed.min(axis=0) for listed in teams])
    return Resources(group, np.hstack([by_kind, share[fleet.kind_of]]), capacity, teams)
