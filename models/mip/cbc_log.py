"""What CBC has proven, read from its solution file and its log.

docs/exact-methods.md lists each figure that CBC prints, and why most are not believed.
"""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

_NUMBER = r"(-?\d+(?:\.\d*)?(?:e[+-]?\d+)?)"
_PROGRESS = re.compile(
    rf"^Cbc0010I After \d+ nodes, \d+ on tree, {_NUMBER} best solution, best possible {_NUMBER} ",
    re.MULTILINE,
)


class Answer(NamedTuple):
    """`bound` is infinite for a model proven infeasible. `values` are not yet to be trusted.

    `failure` tells the user why the solver gave less than it was asked for.
    """

    values: Mapping[str, float] | None = None
    bound: float = -math.inf
    failure: str | None = None

    @property
    def whole_bound(self) -> float:
        """The bound on a value that is a whole number and not negative."""
        bound = max(self.bound, 0)
        # The margin covers tolerances, and the six digits that CBC prints.
        return math.ceil(bound * (1 - 1e-5) - 0.01) if bound < math.inf else bound


def read_cbc(solution: str, log: str, time_used: float) -> Answer:
    """`time_used` is the share of its limit that CBC took, by our clock."""
    verdict, *lines = solution.splitlines() or [""]
    searched = time_used < 1 and "Cbc0001I Search completed" in log
    if verdict.startswith(("Infeasible", "Integer infeasible")):
        # Preprocessing that runs out of time says "infeasible", and its time is counted twice.
        return Answer(bound=math.inf if searched or time_used < 0.5 else logged_bound(log))
    rows = [line.replace("**", "").split() for line in lines]
    values = {row[1]: float(row[2]) for row in rows if len(row) >= 3}
    # A time-out just after the first LP also says "Optimal", of that LP, but logs no result.
    if time_used < 1 and "Result - Optimal solution found" in log:
        if verdict.startswith("Optimal - objective value"):
            return Answer(values, float(verdict.split()[-1]))
        # Newer versions end so even on a gap of 0. The printed bound says how much is proven.
        final = re.search(rf"^Lower bound: +{_NUMBER}$", log, re.MULTILINE)
        if verdict.startswith("Optimal (within gap tolerance)") and final:
            return Answer(values, float(final[1]))
    return Answer(None if "no integer solution" in verdict else values, logged_bound(log))


def logged_bound(log: str) -> float:
    """The bound of a search that did not finish.

    Progress lines are printed only while time is left. The closing lines are not read: they may
    give the objective of an LP that the limit broke off.
    """
    first = re.findall(rf"^Continuous objective value is {_NUMBER} ", log, re.MULTILINE)
    # A tree whose nodes are all worse than the best solution says nothing of that solution.
    later = [bound for best, bound in _PROGRESS.findall(log) if float(bound) < float(best)]
    return max(map(float, first[:1] + later[-1:]), default=-math.inf)
