"""JSON and TOML files: errors that name the file and the place, and keys that are not ours."""

import json
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from models.problem.errors import InputError
from models.problem.member_lists import unknown_keys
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


def known_part(top: Mapping[str, Any], source: object, reading: Reading) -> dict[str, Any]:
    """An instance's JSON, or a part of one, without its remarks and the keys of --ignore."""
    ignored = _names(reading.option("ignore"))

    def without(entry: Any, keys: Any) -> Any:
        return (
            {k: x for k, x in entry.items() if k not in keys}
            if isinstance(entry, Mapping)
            else entry
        )

    def stripped(keys: Any) -> dict[str, Any]:
        lists = {n: top[n] for n in ("ships", "tugs") if keys and isinstance(top.get(n), list)}
        return without(top, keys) | {
            n: [without(x, keys) for x in each] for n, each in lists.items()
        }

    top = stripped(ignored)
    if found := unknown_keys(top):
        way = reading.way("ignore", ",".join(dict.fromkeys(key for key, _ in found)))
        again = "add each to --ignore, or " * bool(ignored)
        listed = ", ".join(text for _, text in found)
        cause = f"unknown keys, which may be constraints that no schedule would keep: {listed}"
        mend = f'{again}move your own data into "attributes", on a ship or a tug'
        reading.doubt(str(source), cause, way, mend=mend)
    return stripped({key for key, _ in found})


def _names(given: Any) -> list[str]:
    return [
        str(name).strip() for name in (given.split(",") if isinstance(given, str) else given or ())
    ]
