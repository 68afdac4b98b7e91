"""The one keeper of a run's best schedule, of who found it, and of the bounds that stand."""

import math
from typing import Any, NamedTuple

from models.contract.budget import Start
from models.contract.evidence import NO_SCHEDULE, is_credible
from models.contract.method import Outcome
from models.problem.instance import Instance
from models.problem.objectives import Objective
from models.problem.schedule import Schedule

NO_VALUE = 2**62


class Cap(NamedTuple):
    """Only schedules that come to at most so much under a second objective count."""

    objective: Objective
    most: int


class Incumbent:
    """The best schedule so far, and the best bound that no schedule refutes, in whole numbers.

    `value` is NO_VALUE until there is a schedule. An infinite bound says that there is none.
    """

    cap: Cap | None = None  # in a step of the epsilon-constraint method

    def __init__(
        self, instance: Instance, objective: Objective, start: Start | None = None
    ) -> None:
        self.instance, self.objective = instance, objective
        self.schedule: Schedule | None = None
        self.found_by: str | None = None  # None for the method that keeps this
        self.value, self.bound, self.is_impossible = NO_VALUE, 0, False
        self.prices: Any = None
        self._claims: dict[float, str] = {}
        self.prove(objective.floor(instance), "the plain bound")
        if start is not None:
            self.offer(*start)

    @property
    def has_schedule(self) -> bool:
        return self.value < NO_VALUE

    @property
    def is_open(self) -> bool:
        """Whether a better schedule may still exist."""
        return self.bound < self.value and not self.is_impossible

    def value_of(self, schedule: Schedule) -> int:
        """A schedule's value under the objective."""
        return self.objective.value(self.instance, schedule)

    def offer(self, schedule: Schedule | None, found_by: str | None = None) -> bool:
        """Keep a feasible schedule if it is better, and say whether it is."""
        if not schedule or (value := self.value_of(schedule)) >= self.value:
            return False
        self.schedule, self.found_by = schedule, found_by
        self.lower(value)
        return True

    def lower(self, value: int) -> None:
        """Take the value of a better schedule, which the caller holds."""
        self.value = value
        self.refute(value)

    def refute(self, value: int) -> None:
        """There is a schedule of this value, so any bound above it is a fault."""
        if value < self.bound or self.is_impossible:
            claims, self._claims, self.bound, self.is_impossible = self._claims, {}, 0, False
            for bound, source in claims.items():
                if is_credible(bound, value, source):
                    self.prove(bound, source)

    def prove(self, bound: float | None, source: str) -> None:
        """Take a lower bound from `source`, unless the schedule refutes it."""
        if bound is None or (self.has_schedule and not is_credible(bound, self.value, source)):
            return
        self._claims[bound] = source
        if bound == math.inf:
            self.is_impossible = True
        else:
            self.bound = max(self.bound, int(bound))

    def take(self, found: Outcome, source: str) -> None:
        """Take the schedule and the bound of another solver, named `source`."""
        self.offer(found.schedule, found.found_by)
        self.prove(math.inf if found.infeasible else found.lower_bound, source)
        self.prices = found.prices or self.prices

    def outcome(self, interrupted: bool = False) -> Outcome:
        """All that is known, as a solver hands it back."""
        return Outcome(
            self.schedule,
            self.bound,
            interrupted=interrupted,
            infeasible=NO_SCHEDULE if self.is_impossible else None,
            found_by=self.found_by,
            prices=self.prices,
        )
