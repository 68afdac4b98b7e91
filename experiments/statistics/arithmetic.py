"""Arithmetic on objective values, which are decimals held in floats."""

import math
from collections.abc import Collection, Iterable
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from models.problem.decimals import plain

if TYPE_CHECKING:
    import pandas as pd

_DIGITS = 14  # beyond these, a user's function differs by the order of its additions alone
_EXACT_PLACES = 6  # a weight and a rate have three each
_SHOWN_DIGITS, _MOST_PLACES = 6, 15


def is_fractional(values: Iterable[float]) -> bool:
    """Whether any value is not whole."""
    return any(value % 1 > 0 for value in values)


def difference(value: float, other: float) -> float:
    """As on paper: 10.3 less 10.1 is 0.2, and 0.1 + 0.2 less 0.3 is 0."""
    if math.isnan(value) or math.isnan(other):
        return math.nan
    if is_fractional((value, other)) and math.isclose(value, other, rel_tol=10**-_DIGITS):
        return 0
    return plain(_decimal(value) - _decimal(other))


def mean(values: Collection[float]) -> float:
    """That of equal values is that value, and their order does not matter."""
    return float(sum(map(_decimal, values)) / len(values))


def without_noise(value: float) -> float:
    """For tests of ranks, in which the last bit would make a tie a win."""
    return float(f"{value:.{_DIGITS}g}") if value % 1 > 0 else value


def places_for(values: Iterable[float]) -> tuple[int, bool]:
    """The decimals with which to print these values, and whether that rounds any."""
    decimals = [_decimal(value) for value in set(values) if value % 1 > 0]
    needed = max((-int(each.as_tuple().exponent) for each in decimals), default=0)
    if needed <= _EXACT_PLACES:
        return needed, False
    largest = max(each.adjusted() for each in decimals)
    least = min(each.adjusted() for each in decimals if each.adjusted() > largest - _SHOWN_DIGITS)
    places = min(max(_SHOWN_DIGITS - 1 - least, 2), _MOST_PLACES, needed)
    return places, places < needed


def amounts(values: Iterable[Any], index: "pd.Index | None" = None) -> "pd.Series":
    """A column of Int64 where that holds every value, and else of Float64."""
    import pandas as pd  # a result is printed without it

    given = [None if pd.isna(value) else value for value in values]
    whole = all(value % 1 == 0 and abs(value) < 2**62 for value in given if value is not None)
    return pd.Series(given, index, "Int64" if whole else "Float64")


def _decimal(value: float) -> Decimal:
    return Decimal(str(value))
