"""The one keeper of a run's front, of who found each point, and of the proofs that stand."""

import warnings
from collections.abc import Callable
from typing import NamedTuple

from models.contract.archive import Archive
from models.contract.evidence import FalseBound
from models.contract.front import WeightedBound
from models.problem.instance import Instance
from models.problem.pair import Pair, Values
from models.problem.schedule import Schedule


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
        if not self.archive.add(values, Entry(schedule, by)):
            return False
        is_ousting = any(each not in self.archive for each in self._proven)
        if self.is_complete or is_ousting or self.is_ruled_out(values):
            self._refute(f"a proof left no room for the point {values}")
        for bound in [each for each in self.bounds if _excess(each, values) < 0]:
            self.bounds.remove(bound)
            _warn(f"{bound} is above the point {values}")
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
        return any(_is_within(values, corner) for corner in self.ruled_out)

    def bound(self, weights: tuple[int, int], value: int) -> None:
        bound = WeightedBound(weights, value)
        if below := [x for x, _ in self.archive if _excess(bound, x) < 0]:
            _warn(f"{bound} is above the point {below[0]}")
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
        self.is_complete, self.is_refuted = False, True
        self._proven.clear()
        self.ruled_out.clear()

    def _refute(self, fault: str) -> None:
        self.drop_proofs()
        _warn(fault)


def _is_within(values: Values, corner: Values) -> bool:
    return values[0] <= corner[0] and values[1] <= corner[1]


def _excess(bound: WeightedBound, values: Values) -> float:
    return bound.weights[0] * values[0] + bound.weights[1] * values[1] - bound.value


def _warn(fault: str) -> None:
    warnings.warn(
        f"{fault}. The bound is thrown away; please report this, with the instance",
        FalseBound,
        stacklevel=3,
    )
