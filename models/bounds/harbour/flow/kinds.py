"""Tugs that share prices, and the teams that they can form."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from models.arrays import Array
from models.lanes import LANES
from models.problem.costs import Costs
from models.problem.harbour import NEVER, NONE, Harbour

_MOST_TEAMS, _MOST_IN_ALL = 600, 20_000  # for one need, and for all

Team = tuple[tuple[int, int], ...]
"""Pairs of a group and its number of tugs."""


class Teams(NamedTuple):
    """The teams of need n are those from `first[n]` to `first[n + 1]`, and so for their `parts`."""

    need: Array  # [movement]
    first: Array
    first_part: Array
    parts: Array  # [part, group or count]


def alike(harbour: Harbour, costs: Costs, depth: int = 6) -> list[list[int]]:
    """Tugs that are equal in their first `depth` traits, of seven.

    The sixth is the base where it still matters after a tug has left it, and the last the base.
    """
    h, groups = harbour, defaultdict(list)
    home = [
        h.base[i] if costs.sailing[i] or h.available_until[i] < NEVER else NONE for i in h.fleet
    ]
    traits = [h.power, costs.sailing, costs.working, h.available_from, h.available_until]
    for i in h.fleet:
        groups[tuple(trait[i] for trait in [*traits, home, h.base][:depth])].append(i)
    return list(groups.values())


def grouped(harbour: Harbour, costs: Costs) -> tuple[list[list[int]], Teams]:
    """The finest groups that fit in a vector, and whose teams can be listed."""
    by_power = sorted(harbour.fleet, key=harbour.power.__getitem__)
    choices = [alike(harbour, costs, depth) for depth in (6, 5, 3, 1)]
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
    return Teams(
        np.array([needs[pair] for pair in pairs]),
        np.array(first),
        np.cumsum([0, *map(len, teams)]),
        np.array([part for team in teams for part in team]),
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
