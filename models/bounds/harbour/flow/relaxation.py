"""What is relaxed: the groups of tugs that share multipliers, and the teams that they can form."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from models.arrays import Array
from models.bounds.harbour.windows import allowed_table
from models.compiled.layout import Layout, layout_of, records
from models.contract.scaling import MOST_VALUE
from models.lanes import LANES
from models.problem.costs import Costs, ceiling, costs_of
from models.problem.harbour import NEVER, NONE, Harbour
from models.problem.objectives import Objective

FINEST_SCALE = 1024
_MOST_TEAMS, _MOST_IN_ALL = 600, 20_000  # for one need, and for all

Team = tuple[tuple[int, int], ...]
"""Pairs of a group and its number of tugs."""


class Teams(NamedTuple):
    """The teams of need n are those from `first[n]` to `first[n + 1]`, and so for their `parts`."""

    need: Array  # [movement]
    first: Array
    first_part: Array
    parts: Array  # records of a `group` and its number of `tugs`


class Relaxation(NamedTuple):
    """Tugs of one group share their multipliers, which count in units of 1 / `scale`."""

    harbour: Harbour
    costs: Costs
    layout: Layout
    groups: list[list[int]]
    teams: Teams
    scale: int

    def group_of(self, tug: int) -> int:
        """The number of the tug's group."""
        return next(g for g, tugs in enumerate(self.groups) if tug in tugs)

    def sorts(self, up_to: str) -> list[list[int]]:
        """The sets of tugs that are `alike`, and in one group too."""
        return [
            own
            for tugs in alike(self.harbour, self.costs, up_to)
            for group in self.groups
            if (own := [i for i in tugs if i in group])
        ]


class Traits(NamedTuple):
    """How tugs can differ. Groups that are too many give up the last traits first."""

    power: int
    rates: tuple[int, int]
    roster: tuple[tuple[int | None, int | None], ...]
    places: tuple[int, int]  # its `at`, and its base where it must pay or hurry to get back
    allowed: bytes  # for each movement, whether the tug may serve it
    base: int


def relaxation_of(harbour: Harbour, objective: Objective) -> Relaxation:
    """With the finest scale at which no schedule's value reaches `MOST_VALUE`."""
    costs = costs_of(harbour, objective)
    room = (MOST_VALUE - 1) // ceiling(harbour, costs)
    scale = max(1, min(FINEST_SCALE // highest_rate(costs), room))
    layout = layout_of(harbour, objective)
    return Relaxation(harbour, costs, layout, *_grouped(harbour, costs), scale)


def highest_rate(costs: Costs) -> int:
    """The highest cost of a minute, where a tug's fixed cost is spread over a hundred."""
    per_tug = -(-costs.per_tug // 100)
    return max(*costs.waiting, costs.tardiness, *costs.sailing, *costs.working, per_tug)


def alike(harbour: Harbour, costs: Costs, up_to: str) -> list[list[int]]:
    """The sets of tugs that are equal in their `Traits`, up to the one that is named."""
    depth, groups = Traits._fields.index(up_to) + 1, defaultdict(list)
    allowed = allowed_table(harbour)
    for i, tug in enumerate(harbour.instance.tugs):
        first = harbour.shifts[harbour.shifts_of[i][0]]
        at = NONE if first.origin == first.base else first.origin
        home = first.base if costs.sailing[i] or first.end < NEVER else NONE
        rates = costs.sailing[i], costs.working[i]
        traits = Traits(
            first.power, rates, tug.roster, (at, home), allowed[i].tobytes(), first.base
        )
        groups[traits[:depth]].append(i)
    return list(groups.values())


def _grouped(harbour: Harbour, costs: Costs) -> tuple[list[list[int]], Teams]:
    """The finest groups that fit in a vector, and whose teams can be listed."""
    by_power = sorted(harbour.fleet, key=harbour.power.__getitem__)
    traits = ("allowed", "places", "roster", "rates", "power")
    choices = [alike(harbour, costs, trait) for trait in traits]
    choices += [
        [part.tolist() for part in np.array_split(by_power, n) if len(part)] for n in (8, 3, 1)
    ]
    return next(
        (groups, teams)
        for groups in choices
        if len(groups) <= LANES and (teams := _listed(harbour, groups))
    )


def _listed(harbour: Harbour, groups: list[list[int]]) -> Teams | None:
    """A group is as strong as its strongest tug. One group has one team for each need."""
    strengths = [
        (max(harbour.power[i] for i in tugs), len(tugs), g) for g, tugs in enumerate(groups)
    ]
    strengths.sort(reverse=True)
    pairs = list(zip(harbour.least_tugs, harbour.least_power, strict=True))
    needs = {need: n for n, need in enumerate(dict.fromkeys(pairs))}
    teams: list[Team] = []
    first = [0]
    for need in needs:
        teams += islice(_minimal_teams(strengths, *need), _MOST_TEAMS + 1)
        if len(teams) - first[-1] > _MOST_TEAMS or (len(teams) > _MOST_IN_ALL and len(groups) > 1):
            return None
        first.append(len(teams))
    group, tugs = np.array([part for team in teams for part in team]).T
    return Teams(
        np.array([needs[pair] for pair in pairs]),
        np.array(first),
        np.cumsum([0, *map(len, teams)]),
        records(group=group, tugs=tugs),
    )


def _minimal_teams(groups: Sequence[tuple[int, int, int]], tugs: int, power: int) -> Iterator[Team]:
    """Tugs join from the strongest down until they suffice, so none can be spared."""
    for at, (strength, size, group) in enumerate(groups):
        if sum(g[1] for g in groups[at:]) < tugs or sum(g[0] * g[1] for g in groups[at:]) < power:
            return
        for count in range(1, size + 1):
            left = tugs - count, power - count * strength
            if max(left) <= 0:
                yield ((group, count),)
                break
            yield from (((group, count), *rest) for rest in _minimal_teams(groups[at + 1 :], *left))
