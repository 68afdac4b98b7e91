"""An objective as cost coefficients. A model that knows these knows every sum of terms."""

from functools import lru_cache
from typing import NamedTuple

from models.problem.decimals import Exact, exact
from models.problem.harbour import Harbour
from models.problem.objectives import Objective


class Costs(NamedTuple):
    """Whole numbers. All but `per_tug` are for a minute."""

    makespan: int
    waiting: list[int]  # by movement; the same along a chain
    sailing: list[int]  # by tug
    working: list[int]
    per_tug: int  # that works, in however many shifts
    tardiness: int

    @property
    def has_fuel(self) -> bool:
        return any(self.sailing) or any(self.working)


@lru_cache(maxsize=4)
def costs_of(harbour: Harbour, objective: Objective) -> Costs:
    """The objective must be `in_whole_numbers`. Shared between callers, so it is read-only."""
    w, tugs = objective.weights, harbour.instance.tugs
    waiting = {r: _whole(w.waiting + w.delay * exact(r)) for r in set(harbour.waiting_cost)}
    return Costs(
        _whole(w.makespan),
        [waiting[rate] for rate in harbour.waiting_cost],
        [_whole(w.fuel * exact(tug.sailing_cost)) for tug in tugs],
        [_whole(w.fuel * exact(tug.working_cost)) for tug in tugs],
        _whole(w.tugs),
        _whole(w.tardiness) if "due times" in harbour.instance.features else 0,
    )


def ceiling(harbour: Harbour, costs: Costs) -> int:
    """The most that a schedule with no needless delay can come to."""
    h, end = harbour, harbour.horizon
    waits = sum(rate * (end - at) for rate, at in zip(costs.waiting, h.earliest, strict=True))
    routes = min(len(h.movements), max(map(len, h.shifts_of)))  # of one tug
    busy = sum(h.duration) + (len(h.movements) + routes) * max(h.longest_leg_to)
    fuel = sum(map(max, costs.sailing, costs.working)) * busy
    span = costs.makespan * (end - h.instance.first_arrival)
    waits += costs.tardiness * sum(max(0, end - due) for due in h.due)
    return waits + fuel + span + costs.per_tug * len(h.fleet)


def _whole(coefficient: Exact) -> int:
    assert coefficient.denominator == 1
    return int(coefficient)
