"""When two spellings are one place's or one tug's name."""

import re
from functools import lru_cache

from workbench.files.cells.headers import folded

_SHIFT = re.compile(r" \(shift \d+\)$")


@lru_cache(maxsize=16_384)
def name_key(name: str) -> str:
    """The same whatever the name's case, accents and spaces."""
    return "".join(folded(name).split()).replace("_", "")


def shift_name(tug: str, number: int) -> str:
    return f"{tug} (shift {number})"


@lru_cache(maxsize=4096)
def owner_of(tug_id: str) -> str:
    """The name of the tug whose shift this is, or the id itself."""
    return _SHIFT.sub("", tug_id)
