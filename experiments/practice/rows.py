"""The four rows of a port's case study, and the savings of our two on the port's."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from experiments.practice.plans import allowing, brought_forward
from experiments.statistics.arithmetic import difference
from models.contract.result import Result
from models.problem.checker import (
    Violation,
    check_schedule,
    checked_terms,
    measured_violations,
    why_no_terms,
)
from models.problem.decimals import exact, plain
from models.problem.instance import Instance
from models.problem.objectives import Objective
from models.problem.schedule import Schedule, in_ship_order
from models.problem.terms import Terms

PORT = "the port"  # as `found_by`


@dataclass(frozen=True)
class Row:
    """A schedule with its figures. A user's function may give it no `value`."""

    value: float | None
    feasible: bool
    terms: dict[str, float]
    schedule: Schedule = field(repr=False)
    breaks: list[Violation] = field(repr=False)

    @classmethod
    def of(cls, instance: Instance, objective: Objective, schedule: Schedule) -> "Row":
        """The checker's terms and violations of a schedule that serves every ship once."""
        schedule = in_ship_order(instance, schedule)
        terms = None if why_no_terms(instance, schedule) else checked_terms(instance, schedule)
        assert terms is not None
        feasible = not check_schedule(instance, schedule)
        value = None if objective.is_own else objective.of_terms(terms)
        if objective.is_own and feasible:
            value = objective.value(instance, schedule)
        if value == math.inf:
            value, feasible = None, False
        figures = {name: plain(terms[name]) for name in Terms._fields}
        return cls(value, feasible, figures, schedule, measured_violations(instance, schedule))


def baseline(instance: Instance, objective: Objective, logged: Row, strict: Row) -> Row:
    """The port's plan, charged with nothing that retiming adds: the row that a saving is from.

    `strict` is the plan retimed under all constraints, which serves where that worsens no term.
    """
    row = Row.of(instance, objective, brought_forward(instance, logged.schedule))
    # An early start counts as no wait, so it must not lengthen the makespan either.
    last_end = max(job.end for job in row.schedule)
    terms = row.terms | {"makespan": max(0, last_end - instance.first_arrival)}
    if all(strict.terms[name] <= term for name, term in terms.items()):
        row = strict
    elif objective.is_own:  # which is asked only about feasible schedules
        allowed, schedule = allowing(instance, row.schedule)
        row = replace(row, terms=terms, value=Row.of(allowed, objective, schedule).value)
    else:
        value = objective.of_terms({name: exact(term) for name, term in terms.items()})
        row = replace(row, terms=terms, value=value)
    if row.value is None:
        return logged if logged.feasible else row
    # An earlier start can be the worse one, as under a user's function.
    return min(row, strict, logged, key=lambda each: math.inf if each.value is None else each.value)


class Saving(NamedTuple):
    """On the port's retimed plan. No schedule saves more than `most`, if known."""

    amount: float
    percent: float | None
    most: float | None
    most_percent: float | None


@dataclass(frozen=True)
class Rows:
    """`best` is the schedule of `result`, if it has one. `eased` counts the lowered needs.

    `dispatch` is likewise that of `dispatch_result`, whose policy knew of each job `notice` minutes
    ahead, and took it to last its `usual` duration. `strict` is the port's plan retimed under all
    constraints, even where that holds a job back.
    """

    instance: Instance = field(repr=False)
    logged: Row
    retimed: Row
    dispatch: Row | None
    best: Row | None
    dispatch_result: Result
    result: Result
    notice: int
    usual: dict[str, int] = field(repr=False)
    strict: Row = field(repr=False)
    eased: int = 0
    unknown_power: bool = False

    @property
    def unmet(self) -> set[str]:
        """The constraints that the port's plan breaks, whether or not its jobs are held back."""
        return {b.rule for b in self.retimed.breaks} & {b.rule for b in self.strict.breaks}

    @property
    def saving(self) -> Saving | None:
        """With hindsight.

        None if the port's plan has no value or an `unmet` rule, or if we have no schedule.
        """
        return self._saving(self.result.value)

    @property
    def dispatch_saving(self) -> Saving | None:
        """Without hindsight. As `saving`, but also None if our dispatch did worse than the port."""
        return None if self.dispatch_loss else self._saving(self.dispatch_result.value)

    @property
    def dispatch_loss(self) -> float:
        """By how much our dispatch did worse than the port's retimed plan, if it did."""
        base, value = self.retimed.value, self.dispatch_result.value
        return 0 if base is None or value is None else difference(max(base, value), base)

    def _saving(self, value: float | None) -> Saving | None:
        base, bound = self.retimed.value, self.result.lower_bound
        if self.unmet or base is None or value is None:
            return None
        # The port may have done better than our model allows. It can then keep its own plan.
        amount = difference(base, min(base, value))
        most = None if bound is None else difference(base, min(base, bound))
        shares = [100 * x / base if x is not None and base > 0 else None for x in (amount, most)]
        return Saving(amount, shares[0], most, shares[1])

    @property
    def named(self) -> dict[str, Row | None]:
        """The rows, by their keys in the JSON."""
        return {
            "logged": self.logged,
            "retimed": self.retimed,
            "dispatch": self.dispatch,
            "best": self.best,
        }
