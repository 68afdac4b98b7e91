"""An objective as four kinds of price. A model that knows these knows every sum of terms."""

from functools import lru_cache
from typing import NamedTuple

from models.problem.decimals import Exact, exact
from models.problem.harbour import Harbour
from models.problem.objectives import Objective


class Tariff(NamedTuple):
    """Whole numbers. All but `per_tug` are for a minute."""

    makespan: int
    waiting: list[int]  # by movement; the same along a chain
    sailing: list[int]  # by tug
    working: list[int]
    per_tug: int  # that works

    @property
    def has_fares(self) -> bool:
        return any(self.sailing) or any(self.working)


@lru_cache(maxsize=4)
def tariff_of(harbour: Harbour, objective: Objective) -> Tariff:
    """The objective must be `in_whole_numbers`. Shared between callers, so it is read-only."""
    w, tugs = objective.weights, harbour.instance.tugs
    waiting = {r: _whole(w.waiting + w.delay * exact(r)) for r in set(harbour.waiting_cost)}
    return Tariff(
        _whole(w.makespan),
        [waiting[rate] for rate in harbour.waiting_cost],
        [_whole(w.fuel * exact(tug.sailing_cost)) for tug in tugs],
        [_whole(w.fuel * exact(tug.working_cost)) for tug in tugs],
        _whole(w.tugs),
    )


def ceiling(harbour: Harbour, tariff: Tariff) -> int:
    """The most that a schedule with no needless delay can come to."""
    h, end = harbour, harbour.horizon
    waits = sum(rate * (end - at) for rate, at in zip(tariff.waiting, h.earliest, strict=True))
    busy = sum(h.duration) + (len(h.movements) + 1) * max(h.longest_leg_to)
    fares = sum(map(max, tariff.sailing, tariff.working)) * busy
    span = tariff.makespan * (end - h.instance.first_arrival)
    return waits + fares + span + tariff.per_tug * len(h.fleet)


def _whole(price: Exact) -> int:
    assert price.denominator == 1
    return int(price)
