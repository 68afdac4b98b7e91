"""Ships and tugs as they stand in JSON. A field at its default is left out."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from models.problem.errors import InputError, fields, items, unknown
from models.problem.members import Ship, Tug
from models.problem.unknown_keys import Ignored, is_misspelt, warn_of

Member = TypeVar("Member", Ship, Tug)
_PAPER_KEYS: dict[type, tuple[str, ...]] = {
    Ship: ("id", "length", "arrival"),
    Tug: ("id", "horsepower"),
}
_HARBOUR_DEFAULTS: dict[type, dict[str, Any]] = {
    Ship: {
        **dict.fromkeys(("from", "to", "latest_start", "after")),
        "stay": 0,
        **dict.fromkeys(("waiting_cost", "tugs", "horsepower", "duration")),
    },
    Tug: {
        **dict.fromkeys(("base", "available_from", "available_until")),
        **dict.fromkeys(("sailing_cost", "working_cost"), 1),
    },
}
_FIELD = {"from": "origin", "to": "destination"}


def harbour_fields(member: Ship | Tug) -> dict[str, Any]:
    """What it states beyond format 1, under the keys of format 2."""
    defaults = _HARBOUR_DEFAULTS[type(member)].items()
    stated = {
        key: x for key, plain in defaults if (x := getattr(member, _FIELD.get(key, key))) != plain
    }
    if stated.get("waiting_cost") == 1:
        del stated["waiting_cost"]
    return stated


def member_to_dict(member: Ship | Tug) -> dict[str, Any]:
    paper = {key: x for key in _PAPER_KEYS[type(member)] if (x := getattr(member, key)) is not None}
    return paper | harbour_fields(member)


def members_from_list(
    top: Mapping[str, Any], key: str, kind: type[Member], version: int
) -> tuple[Member, ...]:
    """Other keys are left out, as are those of format 2 in format 1: see `warn_of_unread_keys`."""
    members: list[Member] = []
    paper: tuple[str, ...] = _PAPER_KEYS[kind]
    known: dict[str, Any] = _HARBOUR_DEFAULTS[kind]
    others: dict[str, str] = {}
    for position, entry in enumerate(items(top[key], repr(key)), start=1):
        place = f"{key}, entry {position}"
        has_own_need = version > 1 and isinstance(entry, Mapping) and "duration" in entry
        values = fields(entry, place, [n for n in paper if n != "length" or not has_own_need], None)
        extra = {name: x for name, x in values.items() if name not in paper and x is not None}
        others = dict.fromkeys(extra, place) | others
        stated = {_FIELD.get(n, n): x for n, x in extra.items() if version > 1 and n in known}
        try:
            members.append(kind(*map(values.get, paper), **stated))  # type: ignore[arg-type]
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    for name, place in others.items():
        is_unknown = version > 1 and name not in known
        if is_unknown and (name in _FIELD.values() or is_misspelt(name, known)):
            raise InputError(f"{place}: {unknown('key', name, [*paper, *known])}")
    return tuple(members)


def warn_of_unread_keys(
    top: Mapping[str, Any], version: int, source: object, others: Iterable[Ignored] = ()
) -> None:
    """Name what `members_from_list` left out of the lists in `top`, along with `others`."""
    ignored = list(others)
    for key, kind in (("ships", Ship), ("tugs", Tug)):
        paper, harbour = _PAPER_KEYS[kind], _HARBOUR_DEFAULTS[kind]
        known = f"in {key}: {', '.join([*paper, *harbour])}"
        entries: dict[str, list[int]] = {}
        for position, entry in enumerate(top.get(key, ()), start=1):
            for name, value in entry.items():
                is_read = name in paper or (name in harbour and (version > 1 or value is None))
                if not is_read:
                    entries.setdefault(name, []).append(position)
        for name, (first, *rest) in entries.items():
            place = f"{key}, entry {first}" + (f" and {len(rest):,} more" if rest else "")
            if name in harbour:
                warnings.warn(
                    f"{source}: {place}: {name!r} is ignored in format 1. "
                    'To use it, set "format": 2',
                    stacklevel=1,
                )
            else:
                ignored.append(Ignored(name, place, known))
    warn_of(ignored, source)
