"""The keys of a JSON file that are not ours. One may be a constraint, so none is passed over."""

from collections.abc import Mapping
from typing import Any

from models.problem.member_lists import unknown_keys
from workbench.files.cells.reading import Reading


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
