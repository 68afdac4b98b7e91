"""The three rows of a port's case study, and the saving between the last two."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from experiments.amounts import difference
from experiments.exhibits.breaks import Break, breaks_of
from models.contract.result import Result
from models.problem.as_given import terms_as_given
from models.problem.checker import check_schedule
from models.problem.decimals import plain
from models.problem.instance import Instance
from models.problem.objectives import Objective
from models.problem.schedule import Schedule, in_ship_order
from models.problem.terms import Terms

PORT = "the port"  # as `found_by`


@dataclass(frozen=True)
class Row:
    """A schedule with its figures. A user's function gives a `value` only to a feasible one."""

    value: float | None
    feasible: bool
    terms: dict[str, float]
    schedule: Schedule = field(repr=False)
    breaks: list[Break] = field(repr=False)

    @classmethod
    def of(cls, instance: Instance, objective: Objective, schedule: Schedule) -> "Row":
        schedule = in_ship_order(instance, schedule)
        terms = terms_as_given(instance, schedule)
        assert terms is not None
        feasible = not check_schedule(instance, schedule)
        value = None if objective.is_own else objective.of_terms(terms)
        if objective.is_own and feasible:
            value = objective.value(instance, schedule)
        if value == math.inf:
            value, feasible = None, False
        figures = {name: plain(terms[name]) for name in Terms._fields}
        return cls(value, feasible, figures, schedule, breaks_of(instance, schedule))


class Saving(NamedTuple):
    """On the port's retimed plan. No schedule saves more than `most`, where there is a bound."""

    amount: float
    percent: float | None
    most: float | None
    most_percent: float | None


@dataclass(frozen=True)
class Rows:
    """`best` is the schedule of `result`, if it has one. `eased` counts the lowered needs."""

    instance: Instance = field(repr=False)
    logged: Row
    retimed: Row
    best: Row | None
    result: Result
    eased: int = 0

    @property
    def saving(self) -> Saving | None:
        """None unless both schedules keep the same rules."""
        base, value, bound = self.retimed.value, self.result.value, self.result.lower_bound
        if not self.retimed.feasible or base is None or value is None:
            return None
        amount, most = difference(base, value), None if bound is None else difference(base, bound)
        shares = [100 * x / base if x is not None and base > 0 else None for x in (amount, most)]
        return Saving(amount, shares[0], most, shares[1])

    @property
    def named(self) -> dict[str, Row | None]:
        return {"logged": self.logged, "retimed": self.retimed, "best": self.best}
