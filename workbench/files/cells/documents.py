"""JSON and TOML files, with errors that name the file and the place."""

import json
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from models.problem.errors import InputError
from workbench.files.cells.reading import Reading
from workbench.files.cells.text import decode, read_bytes


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put a place before the message of any input error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def read_json(path: Path) -> Any:
    return parse_json(decode(read_bytes(path), path, Reading()), path)


def parse_json(text: str, path: Path) -> Any:
    try:
        with located(path):
            return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        found = text[error.pos : error.pos + 12].partition("\n")[0]
        raise InputError(f"{path}, {place}: not valid JSON at {found!r}: {error.msg}") from None
    except InputError:
        raise
    except (RecursionError, ValueError) as error:
        raise InputError(f"{path} is not valid JSON: {error}") from None


def read_toml(path: Path) -> dict[str, Any]:
    text = decode(read_bytes(path), path, Reading())
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:  # a number of too many digits is a ValueError
        hint = ". It holds no-break spaces: retype them as plain ones" if "\xa0" in text else ""
        raise InputError(f"{path} is not valid TOML: {error}{hint}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        keys = [key for key, _ in pairs]
        raise InputError(
            f"an object has the key {next(k for k in keys if keys.count(k) > 1)!r} twice"
        )
    return members
