"""The one rule for a bound that a schedule contradicts: it is a fault, and proves nothing."""

import warnings


class FalseBound(UserWarning):
    """A solver gave a lower bound above the value of a known schedule."""


def is_credible(bound: float | None, known_value: float, source: str) -> bool:
    """False, with a warning, where a schedule of `known_value` refutes the bound."""
    if bound is None or bound <= known_value:
        return True
    warnings.warn(
        f"{source} gave a lower bound of {bound}, but a schedule of {known_value} exists. "
        "The bound is thrown away; please report this, with the instance",
        FalseBound,
        stacklevel=2,
    )
    return False
