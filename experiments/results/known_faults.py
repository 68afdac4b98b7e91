"""Which stored runs come from a release whose proofs could be false in their case."""

import contextlib
import json
from collections.abc import Iterator, Mapping
from typing import Any

from models.contract.scaling import MOST_VALUE, largest_value
from models.problem.errors import InputError
from models.problem.instance import Instance
from models.problem.objectives import COST, MAKESPAN, Objective, as_objective

_FAULTY_RELEASES = ("0.1.0", "0.2.0", "0.3.0")
_CBC = ("cbc", "pulp_cbc_cmd", "coin_cmd")
_HIGHS = ("highs", "highs_cmd")
_MOST_IN_DYNAMIC_PROGRAM = 2**41


def could_be_false(
    settings: Mapping[str, Any], environment: Mapping[str, Any], instance: str
) -> bool:
    """Whether a known fault could touch a run's bound, its "infeasible" or its front's proofs.

    The arguments are the run's own as the store has them: `instance` is its JSON.
    """
    release = environment.get("tugbench", "0.1.0")
    if release not in _FAULTY_RELEASES:
        return False
    method, objective = settings["method"], settings["objective"]
    if method == "milp":
        solver = str(settings["params"].get("solver", "cbc")).lower()
        # `extend` had a horizon that nobody chose, and other solvers were given no gap of 0.
        if "extend" in settings["params"] or solver not in (*_CBC, *_HIGHS):
            return True
        # The CBC of PuLP 4 was misread.
        if release == "0.1.0":
            return solver in _CBC and not environment.get("pulp", "").startswith("3.")
        # A solver's preprocessing could falsify its proofs on harbours.
        if release == "0.2.0" and (objective == "cost" or instance.startswith('{"format": 2,')):
            return True
    # The beam overstated its bound on waiting.
    if release == "0.1.0":
        return method in ("auto", "local-search", "rule-exact") and objective == "waiting"
    return any(
        largest_value(Instance.from_dict(json.loads(instance)), each) >= limit
        for each, limit in _limits_of_scale(method, objective)
    )


def _limits_of_scale(method: str, objective: str) -> Iterator[tuple[Objective, int]]:
    """Each objective of a run whose values could overflow, with the value from which they could."""
    names = objective.split(", ")
    for name in names:
        with contextlib.suppress(InputError):  # a user's function, which has no bound
            each = as_objective(name)
            is_weighted = len(names) == 1 and each.weights.makespan and each != MAKESPAN
            if each == COST:  # its size was not checked
                yield each, MOST_VALUE
            elif method == "auto" and is_weighted:  # the scale left out the makespan's weight
                yield each, _MOST_IN_DYNAMIC_PROGRAM
