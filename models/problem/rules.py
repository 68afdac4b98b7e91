"""The table that turns a ship's length into what it needs (the paper's Table 1 by default)."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from models.problem.errors import InputError, fields, items, positive, whole

MAX_HORSEPOWER = 1_000_000
MAX_DURATION = 10_000


@dataclass(frozen=True, slots=True)
class ShipClass:
    """One row of the rules: the least total horsepower (PS), least tugs, and minutes needed.

    The row covers lengths up to and including `max_length`, or those under `below_length`.
    The last row may give neither, and then covers all longer ships.
    """

    horsepower: int
    tugs: int
    duration: int
    max_length: float | None = None
    below_length: float | None = None

    def __post_init__(self) -> None:
        ranges = {
            "horsepower": (0, MAX_HORSEPOWER),
            "tugs": (1, None),
            "duration": (1, MAX_DURATION),
        }
        for name, (least, most) in ranges.items():
            object.__setattr__(self, name, whole(getattr(self, name), name, least, most))
        if self.max_length is not None and self.below_length is not None:
            raise InputError("give max_length or below_length, not both")
        for name in ("max_length", "below_length"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, positive(getattr(self, name), name))

    def covers(self, length: float) -> bool:
        if self.below_length is not None:
            return length < self.below_length
        return self.max_length is None or length <= self.max_length


@dataclass(frozen=True, slots=True)
class Rules:
    """Ship classes by rising length. A ship falls in the first that covers it."""

    classes: tuple[ShipClass, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "classes", tuple(self.classes))
        if not self.classes:
            raise InputError("the rules have no rows")
        for row, (lower, upper) in enumerate(pairwise(self.classes), start=2):
            if _reach(upper) <= _reach(lower):
                raise InputError(
                    f"rules, row {row}: lengths must rise from row to row, "
                    "and only the last row may have no limit"
                )

    def classify(self, length: float) -> ShipClass | None:
        return next((row for row in self.classes if row.covers(length)), None)

    def to_list(self) -> list[dict[str, Any]]:
        keys = ("max_length", "below_length", "horsepower", "tugs", "duration")
        return [
            {key: getattr(row, key) for key in keys if getattr(row, key) is not None}
            for row in self.classes
        ]

    @classmethod
    def from_list(cls, data: object) -> "Rules":
        classes = []
        for row, entry in enumerate(items(data, "rules"), start=1):
            place = f"rules, row {row}"
            values = fields(
                entry, place, ("horsepower", "tugs", "duration"), ("max_length", "below_length")
            )
            try:
                classes.append(ShipClass(**values))
            except InputError as error:
                raise InputError(f"{place}: {error}") from None
        return cls(tuple(classes))


def _reach(row: ShipClass) -> tuple[float, bool]:
    return row.max_length or row.below_length or float("inf"), row.below_length is None


TABLE_1 = Rules(
    (
        ShipClass(2600, 1, 40, max_length=100),
        ShipClass(5200, 2, 48, max_length=200),
        ShipClass(6400, 2, 60, max_length=250),
        ShipClass(6800, 2, 75, below_length=300),
        ShipClass(8000, 2, 85),
    )
)
