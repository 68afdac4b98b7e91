"""Turning a user's parameter values, typed or as text, into a method's parameter dataclass."""

import contextlib
import dataclasses
import types
import typing
from collections.abc import Callable, Mapping
from typing import Any, Literal

from models.problem.errors import InputError, number, unknown, whole

_DESCRIBED = {
    "extend": "FILE.py:FUNCTION (edits the model before it is solved)",
    "horizon": "N (with extend: the minute by which all work ends)",
}


def build_parameters(method: str, kind: type[Any] | None, given: Mapping[str, Any]) -> Any:
    """The dataclass `kind` with the given values, or None for a method that has no parameters.

    Raises an InputError, in the name of `method`, for an unknown key or a wrong value.
    """
    hints = _hints(kind)
    for key in given:
        if key not in hints:
            raise unknown(f"{method} parameter", key, hints)
    if kind is None:
        return None
    if given.get("reading") == "paper":
        given = {**kind.PAPER, **given}
    try:
        return kind(**{key: _converted(value, hints[key], key) for key, value in given.items()})
    except InputError as error:
        raise InputError(f"{method}: {error}") from None


def _hints(kind: type | None) -> dict[str, Any]:
    hints = typing.get_type_hints(kind) if kind else {}
    return {field.name: hints[field.name] for field in dataclasses.fields(kind)} if kind else {}


def _converted(value: Any, hint: Any, name: str) -> Any:
    origin, options = typing.get_origin(hint), typing.get_args(hint)
    if origin in (typing.Union, types.UnionType):
        return None if value is None else _converted(value, options[0], name)
    if origin is Literal:
        if value not in options:
            raise unknown(name, value, options)
        return value
    if origin is Callable:  # or the name of one, which the table of methods loads
        return value
    if hint is bool:
        if str(value).lower() not in ("true", "false"):
            raise InputError(f"{name} must be true or false, not {value!r}")
        return str(value).lower() == "true"
    if hint is str:
        return str(value)
    if isinstance(value, str):
        with contextlib.suppress(ValueError):
            value = float(value)
    return whole(value, name, most=2**62) if hint is int else float(number(value, name))


def describe_parameters(kind: type[Any] | None) -> list[str]:
    """A line per parameter, with its default first among any choices."""
    if kind is None:
        return []
    fields, lines = {each.name: each for each in dataclasses.fields(kind)}, []
    for name, hint in _hints(kind).items():
        default = fields[name].default
        if note := fields[name].metadata.get("note"):
            lines.append(f"{name} = {'N' if default is None else default} ({note})")
            continue
        if name in _DESCRIBED:
            lines.append(f"{name} = {_DESCRIBED[name]}")
            continue
        inner = typing.get_args(hint)[0] if default is None else hint
        choices = " | ".join(typing.get_args(inner))
        if name == "reading":
            chosen = ", ".join(f"{key}={str(x).lower()}" for key, x in kind.PAPER.items())
            lines.append(f"reading = paper (sets {chosen})")
        elif inner is bool and default is None:
            lines.append(f"{name} = true")
        elif default is None and (not choices or name == "stopping"):
            lines.append(f"{name} = {choices or 'N'} (by default as in the paper)")
        else:
            lines.append(f"{name} = {choices or str(default).lower()}")
    return lines
