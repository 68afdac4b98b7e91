"""Numbers with up to three decimals: floats for users, and exact fractions for arithmetic."""

import math
from fractions import Fraction
from typing import Any

from models.problem.errors import InputError, number

Exact = Any  # an int or a Fraction, which mypy cannot tell apart from floats
THOUSAND = 1000


def three_decimals(value: object, what: str, most: int) -> float:
    """A rate or a weight. It forgives what is left of a binary fraction, as in 0.1 + 0.2."""
    checked = number(value, what)
    if not 0 <= checked <= most:
        limit = "at least 0" if checked < 0 else f"at most {most:,}"
        raise InputError(f"{what} must be {limit}, not {value!r}")
    if abs(checked - round(checked, 3)) > 1e-12 * checked:
        raise InputError(
            f"{what} may have three decimals, not {value!r}: round it, or use a smaller unit"
        )
    return number(round(checked, 3), what)


def thousandths(value: float) -> int:
    return round(value * THOUSAND)


def exact(value: float) -> Exact:
    return value if isinstance(value, int) else Fraction(thousandths(value), THOUSAND)


def plain(value: Exact) -> float:
    """An int where the value is whole, and else the nearest float."""
    return int(value) if value == int(value) else float(value)


def unrounded_at_most(value: float) -> Fraction:
    """The greatest exact value that `plain` could have rounded to this one."""
    return Fraction(value) + Fraction(math.ulp(value)) / 2
