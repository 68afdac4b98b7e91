"""Keys of a JSON file that we do not read. One may be a constraint, so none goes unmentioned."""

import difflib
import warnings
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple


class Ignored(NamedTuple):
    """A key, where it stands, and the keys that are read there."""

    key: str
    place: str
    known: str


def is_misspelt(key: object, known: Iterable[str]) -> bool:
    return bool(difflib.get_close_matches(str(key).lower(), list(known), 1, 0.8))


def at_top_level(top: Mapping[str, Any], known: Collection[str]) -> list[Ignored]:
    listed = f"at the top level: {', '.join(known)}"
    return [Ignored(key, "top level", listed) for key in top if key not in known]


def warn_of(ignored: Collection[Ignored], source: object) -> None:
    """One warning for a whole file, which names each key once."""
    if not ignored:
        return
    places: dict[str, list[str]] = {}
    for each in ignored:
        places.setdefault(each.key, []).append(each.place)
    keys = ", ".join(f"{key!r} ({'; '.join(where)})" for key, where in places.items())
    known = "; ".join(dict.fromkeys(each.known for each in ignored))
    warnings.warn(
        f"{source}: unknown keys are ignored, and no schedule takes account of them: {keys}. "
        f"Known {known}",
        stacklevel=1,
    )
