"""Solvers work in whole numbers. Users' weights and rates may have decimals."""

from dataclasses import replace
from typing import Any

from models.contract.budget import Budget
from models.contract.method import Outcome, Solver
from models.problem.decimals import plain
from models.problem.errors import InputError
from models.problem.harbour import harbour_of
from models.problem.instance import Instance
from models.problem.objectives import OBJECTIVES, Objective
from models.problem.tariff import tariff_of

MOST_VALUE = 2**50  # a float holds it exactly, and a late schedule scores more


def solve_in_whole_numbers(
    solver: Solver, instance: Instance, objective: Objective, budget: Budget, seed: int, params: Any
) -> Outcome:
    whole, step = objective.in_whole_numbers(instance)
    found = solver(instance, whole, budget, seed, params)
    if step == 1:
        return found
    bound = None if found.lower_bound is None else plain(step * found.lower_bound)
    trace = tuple(point._replace(value=plain(step * point.value)) for point in found.trace)
    return replace(found, lower_bound=bound, trace=trace)


def refuse_large_values(instance: Instance, objective: Objective) -> None:
    """By the most that a schedule with no needless delay could come to."""
    whole, step = objective.in_whole_numbers(instance)
    if whole in OBJECTIVES or whole.is_own:
        return
    harbour = harbour_of(instance)
    tariff, end = tariff_of(harbour, whole), harbour.horizon
    most = sum(rate * (end - at) for rate, at in zip(tariff.waiting, harbour.arrival, strict=True))
    busy = sum(harbour.duration) + (len(harbour.movements) + 1) * int(harbour.sailing_array.max())
    most += tariff.makespan * (end - instance.first_arrival) + tariff.per_tug * len(harbour.fleet)
    most += sum(map(max, tariff.sailing, tariff.working)) * busy
    if most >= MOST_VALUE:
        raise InputError(
            f"{objective} could come to {float(most * step):.3g} on this instance, in steps of "
            f"{float(step):g}, which is more than can be counted exactly: use smaller weights "
            "or rates, or fewer decimals"
        )
