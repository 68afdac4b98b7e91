"""The improved discrete swarm: velocities follow (22). `plain/idpso.py` says the same, to read."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from heuristics.paper import paper_reading
from heuristics.paper.swarm import SwarmParams, fly
from models.contract.budget import Budget
from models.contract.method import Algorithm, Outcome
from models.problem.instance import Instance
from models.problem.objectives import Objective


@dataclass(frozen=True)
class Params(SwarmParams):
    PAPER: ClassVar[Mapping[str, Any]] = paper_reading.IDPSO

    order: Literal["tug", "ship"] | None = None


def solve(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: Params
) -> Outcome:
    return fly(
        instance,
        objective,
        budget,
        seed,
        params,
        with_coefficients=True,
        by_ship=params.order == "ship",
    )


ALGORITHM = Algorithm(solve, Params, check_budget=Params.check)
