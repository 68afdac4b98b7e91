"""The errors that users meet, and the checks of single values that raise them."""

import difflib
import math
from collections.abc import Collection, Iterable, Mapping
from numbers import Real
from typing import Any


class InputError(ValueError):
    """Bad input. The message names the cause and the place; the command exits with 2."""


class MethodError(RuntimeError):
    """A method failed, or returned something that the checker refuses; the command exits with 1."""


def counted(count: int, noun: str) -> str:
    """As in "1 tug" or "2 tugs"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones, with the nearest as a suggestion."""
    choices = list(known)
    nearest = difflib.get_close_matches(str(name).lower(), choices, n=1)
    hint = f"; did you mean {nearest[0]!r}?" if nearest else "."
    return InputError(f"unknown {what} {name!r}{hint} Known: {', '.join(choices) or 'none'}")


def number(value: object, what: str) -> float:
    """A finite number, as a plain int where it is whole."""
    if isinstance(value, bool) or not isinstance(value, int | float | Real):
        raise InputError(f"{what} must be a number, not {value!r}")
    try:
        real = float(value)
    except OverflowError:
        raise InputError(f"{what} is too large: it has over 308 digits") from None
    if isinstance(value, int):
        return value
    if not math.isfinite(real):
        raise InputError(f"{what} must be a finite number, not {value!r}")
    return int(real) if real.is_integer() else real


def positive(value: object, what: str) -> float:
    checked = number(value, what)
    if checked <= 0:
        raise InputError(f"{what} must be above 0, not {value!r}")
    return checked


def whole(value: object, what: str, least: int = 0, most: int | None = None) -> int:
    checked = number(value, what)
    if not isinstance(checked, int):
        raise InputError(f"{what} must be a whole number, not {value!r}")
    if checked < least:
        raise InputError(f"{what} must be at least {least:,}, not {value!r}")
    if most is not None and checked > most:
        raise InputError(f"{what} must be at most {most:,}, not {value!r}")
    return checked


def identifier(value: object, what: str) -> str:
    """An id or a name, which may be given as a whole number."""
    if isinstance(value, bool) or not isinstance(value, str | int) or not str(value).strip():
        raise InputError(f"{what} must be some text, not {value!r}")
    return str(value)


def fields(
    data: object, what: str, required: Collection[str], optional: Collection[str] | None = ()
) -> Mapping[str, Any]:
    """An object with the required keys. `optional=None` lets any further key pass."""
    if not isinstance(data, Mapping):
        raise InputError(f"{what} must be an object with {', '.join(required)}, not {data!r:.60}")
    if optional is not None:
        for key in data:
            if key not in required and key not in optional:
                raise InputError(f"{what}: {unknown('key', key, [*required, *optional])}")
    for key in required:
        if key not in data:
            raise InputError(f"{what} has no {key!r}")
    return data


def items(data: object, what: str) -> list[Any]:
    if not isinstance(data, list | tuple):
        raise InputError(f"{what} must be a list, not {data!r:.60}")
    return list(data)


def check_format(data: Mapping[str, Any], what: str, newest: int) -> None:
    version = whole(data.get("format", 1), f"the {what}'s format", least=1)
    if version > newest:
        raise InputError(
            f"this {what} has format {version}, and this tugbench reads up to format {newest}: "
            "upgrade tugbench"
        )
