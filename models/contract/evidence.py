"""What a solver's claims must pass: its schedules the checker, and its bounds the schedules."""

import warnings
from collections.abc import Iterable
from typing import Any

from models.problem.checker import check_schedule, checked_terms
from models.problem.decimals import plain
from models.problem.errors import MethodError
from models.problem.instance import Instance
from models.problem.objectives import Objective
from models.problem.schedule import Schedule

NO_SCHEDULE = "no choice of teams and routes keeps every window and every shift"


class FalseBound(UserWarning):
    """A solver gave a lower bound above the value of a known schedule."""


def is_credible(bound: float | None, known_value: float, source: str) -> bool:
    """False, with a warning, where a schedule of `known_value` refutes the bound."""
    if bound is None or bound <= known_value:
        return True
    warn_of_false_bound(
        f"{source} gave a lower bound of {bound}, but a schedule of {known_value} exists"
    )
    return False


def warn_of_false_bound(fault: str) -> None:
    """A bound that a schedule contradicts is a fault, and proves nothing. It is never clamped."""
    warnings.warn(
        f"{fault}. The bound is thrown away; please report this, with the instance",
        FalseBound,
        stacklevel=3,
    )


def broken_rules(instance: Instance, schedule: Schedule) -> str:
    """The checker's first few violations in one line, which is empty for a feasible schedule."""
    return "; ".join(map(str, check_schedule(instance, schedule)[:5]))


def checked_values(
    method: str, instance: Instance, schedule: Schedule, objectives: Iterable[Objective]
) -> tuple[list[Any], dict[str, Any]]:
    """The checker's value of a method's schedule under each objective, and its terms.

    Raises a MethodError if the schedule breaks a rule.
    """
    if causes := broken_rules(instance, schedule):
        raise MethodError(f"{method} returned a wrong schedule: {causes}")
    terms = checked_terms(instance, schedule)
    values = [
        each.value(instance, schedule) if each.is_own else each.of_terms(terms)
        for each in objectives
    ]
    return values, {name: plain(term) for name, term in terms.items()}
