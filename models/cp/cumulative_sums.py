"""The cumulative model under any sums of makespan, waiting and tugs, one of them with a cap."""

from itertools import pairwise
from typing import Any

from ortools.sat.python import cp_model

from models.bounds.harbour.network import starts_within
from models.bounds.paper.resources import Resources
from models.contract.budget import Clock
from models.contract.incumbent import Cap, Incumbent
from models.cp.cumulative import CumulativeModel
from models.problem.costs import costs_of
from models.problem.harbour import harbour_of
from models.problem.objectives import MAKESPAN, WAITING
from models.problem.schedule import Schedule
from models.reductions.aggregate import Aggregate
from models.reductions.compaction import left_shift
from models.reductions.epsilon import most_wanted

_LONGEST_BACKWARD = 20_000  # minutes, as every start's values are listed


class CumulativeSums(CumulativeModel):
    """Admits a best schedule of those that beat `best`, whose objectives `can_be_counted`."""

    def __init__(
        self, aggregate: Aggregate, best: Incumbent, resources: Resources, clock: Clock
    ) -> None:
        self._harbour, most = harbour_of(best.instance), most_wanted(best)
        self._caps = [Cap(best.objective, most), *([best.cap] if best.cap else [])]
        self._costss = [costs_of(self._harbour, cap.objective) for cap in self._caps]
        # Pushing ships against the end changes only their waiting.
        is_late_free = not any(t.makespan or any(t.waiting) for t in self._costss[1:])
        is_backward = best.objective is MAKESPAN and is_late_free and most <= _LONGEST_BACKWARD
        direction = MAKESPAN if is_backward else WAITING
        super().__init__(aggregate, direction, resources, best.bound, most, clock)
        if best.cap and is_backward:
            self.model.add(self._costss[1].per_tug * self._all_at_work <= best.cap.most)

    def read(self, solver: cp_model.CpSolver) -> Schedule:
        return left_shift(self._harbour.instance, super().read(solver))

    def _fleet(self) -> tuple[list[Any], Any]:
        counts, fleet = super()._fleet()
        if not any(costs.per_tug for costs in self._costss):
            return counts, fleet
        at_work = [self.model.new_int_var(0, count, "") for count in counts]
        in_all = self.model.new_int_var(0, fleet, "")
        self.model.add(in_all == sum(at_work))
        return at_work, in_all

    def _time_forward(self, most: int) -> None:
        model, harbour, origin = self.model, self._harbour, self._harbour.instance.first_arrival
        latest = [harbour.horizon - duration for duration in harbour.duration]
        for cap in self._caps:
            latest = starts_within(harbour, cap, latest)
        span, waits = model.new_int_var(0, harbour.horizon - origin, ""), []
        for j, arrival in enumerate(harbour.arrival):
            begin = self._begin[j] = model.new_int_var(arrival - origin, latest[j] - origin, "")
            model.add(span >= begin + harbour.duration[j])
            waits.append(begin + origin - arrival)
        for group in self._aggregate.groups:
            for earlier, later in pairwise(group.ships):
                model.add(self._begin[earlier] <= self._begin[later])
        limits = [self._value, *(cap.most for cap in self._caps[1:])]
        for costs, limit in zip(self._costss, limits, strict=True):
            waiting = cp_model.LinearExpr.weighted_sum(waits, costs.waiting)
            model.add(waiting + costs.makespan * span + costs.per_tug * self._all_at_work <= limit)
