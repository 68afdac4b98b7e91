"""A first plan: by insertion in order of time, or from a schedule."""

import math

from heuristics.search.harbour.insertion import insert
from heuristics.search.harbour.plan import Plan
from heuristics.search.harbour.routes import gap_at, link
from models.arrays import Array
from models.compiling import kernel
from models.problem.harbour import NEVER, NONE

_AFTER_ALL = 2 * NEVER


@kernel
def insert_all(p: Plan, movements: Array) -> None:
    """A predecessor must come before its follower. Then the ends of the routes always do."""
    for j in movements:
        if not insert(p, j, p.nodes[j].tugs, p.nodes[j].start, math.inf):
            insert(p, j, p.nodes[j].tugs, _AFTER_ALL, math.inf)


@kernel
def append_all(p: Plan, movements: Array, teams: Array) -> None:
    """Put each movement at the end of its team's routes. `teams` is [movement, tug]."""
    for j in movements:
        for tug in range(len(p.tugs)):
            p.tugs[tug].best_gap = gap_at(p, tug, _AFTER_ALL) if teams[j, tug] else NONE
        link(p, j)
