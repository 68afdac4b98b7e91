"""The one keeper of a run's front, of who found each point, and of the proofs that stand."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Generic, NamedTuple, TypeVar

from models.contract.evidence import NO_SCHEDULE, checked_values, warn_of_false_bound
from models.contract.front import Front, Point, Status, WeightedBound
from models.contract.result import utilisation_of
from models.problem.decimals import Exact, plain
from models.problem.errors import MethodError
from models.problem.instance import Instance
from models.problem.pair import Pair, Values
from models.problem.schedule import Schedule, in_ship_order

_NONE_FOUND = "no schedule was found within the budget, which does not prove that there is none"

Item = TypeVar("Item")


class Archive(Generic[Item]):
    """The non-dominated points seen so far, each with an item.

    `firsts` rise and `seconds` fall. Of equal points, the earliest stays.
    """

    def __init__(self) -> None:
        self.firsts: list[float] = []
        self.seconds: list[float] = []
        self.items: list[Item] = []

    def __len__(self) -> int:
        return len(self.items)

    def __iter__(self) -> Iterator[tuple[Values, Item]]:
        return zip(zip(self.firsts, self.seconds, strict=True), self.items, strict=True)

    def __contains__(self, values: Values) -> bool:
        place = bisect_left(self.firsts, values[0])
        return place < len(self) and (self.firsts[place], self.seconds[place]) == values

    def covers(self, values: Values) -> bool:
        """Whether some point is as good in both."""
        place = bisect_right(self.firsts, values[0])
        return place > 0 and self.seconds[place - 1] <= values[1]

    def add(self, values: Values, item: Item) -> bool:
        """Keep it unless it is covered, and say whether it is kept."""
        if self.covers(values):
            return False
        begin = end = bisect_left(self.firsts, values[0])
        while end < len(self) and self.seconds[end] >= values[1]:
            end += 1
        self.firsts[begin:end], self.seconds[begin:end] = [values[0]], [values[1]]
        self.items[begin:end] = [item]
        return True


class Entry(NamedTuple):
    """Most entries are soon beaten, so a schedule is built only when it is wanted."""

    schedule: Callable[[], Schedule]
    found_by: str | None = None  # None for the method that keeps this


class IncumbentFront:
    """What a solver for two objectives works on, and hands back. Values are in its pair's units.

    A solver sets `is_complete` once it has proved that every schedule is covered by the archive;
    with no point, that says that there is no schedule, and `reason` may say why.
    """

    def __init__(self, instance: Instance, pair: Pair) -> None:
        self.instance, self.pair = instance, pair
        self.steps: tuple[Exact, Exact] = (1, 1)  # what a unit of each value is in the user's
        self.archive: Archive[Entry] = Archive()
        self.bounds: list[WeightedBound] = []
        self.is_complete = self.interrupted = False
        self.evaluations: int | None = None
        self.reason: str | None = None
        self.ruled_out: list[Values] = []
        self.is_refuted = False
        self._proven: set[Values] = set()

    def offer(self, schedule: Schedule | None, found_by: str | None = None) -> bool:
        """Keep a feasible schedule unless it is covered, and say whether it is kept."""
        if not schedule:
            return False
        return self.add(self.pair.values(self.instance, schedule), lambda: schedule, found_by)

    def add(self, values: Values, schedule: Callable[[], Schedule], by: str | None = None) -> bool:
        """As `offer`, for known values and a schedule that is built only if it is wanted."""
        if not self.archive.add(values, Entry(schedule, by)):
            return False
        is_ousting = any(each not in self.archive for each in self._proven)
        if self.is_complete or is_ousting or self.is_ruled_out(values):
            self._refute(f"a proof left no room for the point {values}")
        for bound in [each for each in self.bounds if _excess(each, values) < 0]:
            self.bounds.remove(bound)
            warn_of_false_bound(f"{bound} is above the point {values}")
        return True

    def prove(self, values: Values) -> None:
        """No schedule is as good as this point in both objectives, and better in one."""
        if values in self.archive:
            self._proven.add(values)
        else:
            self._refute(f"the point {values} was called proven, and another beats it")

    def rule_out(self, corner: Values) -> None:
        """No schedule is as good as this in both objectives. Either value may be infinite."""
        if self.archive.covers(corner):
            self._refute(f"a proof left no room for a point as good as {corner}")
        elif not (self.is_refuted or self.is_ruled_out(corner)):
            others = (each for each in self.ruled_out if not _is_within(each, corner))
            self.ruled_out = [*others, corner]

    def is_ruled_out(self, values: Values) -> bool:
        """Whether a proof says that no schedule is as good as this in both objectives."""
        return any(_is_within(values, corner) for corner in self.ruled_out)

    def bound(self, weights: tuple[int, int], value: int) -> None:
        """Every schedule comes to at least `value` at these weights."""
        bound = WeightedBound(weights, value)
        if below := [x for x, _ in self.archive if _excess(bound, x) < 0]:
            warn_of_false_bound(f"{bound} is above the point {below[0]}")
        elif not any(each.weights == weights and each.value >= value for each in self.bounds):
            self.bounds = [*(each for each in self.bounds if each.weights != weights), bound]

    def is_proven(self, values: Values) -> bool:
        """A point that meets a bound with two positive weights could not be bettered either."""
        meets = any(all(each.weights) and not _excess(each, values) for each in self.bounds)
        return meets or (not self.is_refuted and (self.is_complete or values in self._proven))

    @property
    def has_whole_proof(self) -> bool:
        """A solver that has once been refuted is believed no more."""
        return self.is_complete and not self.is_refuted

    def drop_proofs(self) -> None:
        """Believe none of the solver's proofs, past or to come. Weighted bounds stay."""
        self.is_complete, self.is_refuted = False, True
        self._proven.clear()
        self.ruled_out.clear()

    def _refute(self, fault: str) -> None:
        self.drop_proofs()
        warn_of_false_bound(fault)


def _is_within(values: Values, corner: Values) -> bool:
    return values[0] <= corner[0] and values[1] <= corner[1]


def _excess(bound: WeightedBound, values: Values) -> float:
    return bound.weights[0] * values[0] + bound.weights[1] * values[1] - bound.value


def checked_front(
    method: str, pair: Pair, found: IncumbentFront, seed: int, seconds: float
) -> Front:
    """What a solver found, in the units of the user's `pair` and with every point checked."""
    is_whole, reason = found.has_whole_proof, found.reason
    points = tuple(_checked_point(method, pair, found, *each) for each in found.archive)
    status: Status = "complete" if is_whole else "partial"
    if not points:
        status = "infeasible" if is_whole else "no-solution"
        reason = reason or (NO_SCHEDULE if is_whole else _NONE_FOUND)
    names = pair.first.name, pair.second.name
    bounds = tuple(_rescaled(each, found.steps) for each in found.bounds if points)
    return Front(method, names, status, points, bounds, seed, found.evaluations, seconds, reason)


def _checked_point(
    method: str, pair: Pair, found: IncumbentFront, stated: Values, entry: Entry
) -> Point:
    schedule = entry.schedule()
    (first, second), terms = checked_values(method, found.instance, schedule, pair)
    recorded = tuple(plain(step * Fraction(x)) for step, x in zip(found.steps, stated, strict=True))
    if recorded != (first, second):
        raise MethodError(f"{method} recorded {recorded} and returned {(first, second)}")
    jobs = in_ship_order(found.instance, schedule)
    finder, shares = entry.found_by or method, utilisation_of(found.instance, jobs)
    return Point((first, second), jobs, found.is_proven(stated), finder, terms, shares)


def _rescaled(bound: WeightedBound, steps: tuple[Exact, Exact]) -> WeightedBound:
    """For the user's units, and still in whole numbers."""
    weights = [Fraction(weight) / step for weight, step in zip(bound.weights, steps, strict=True)]
    scale = math.lcm(*(weight.denominator for weight in weights))
    return WeightedBound((int(scale * weights[0]), int(scale * weights[1])), scale * bound.value)
